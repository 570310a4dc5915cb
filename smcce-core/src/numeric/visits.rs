//! The expected visits to each node: before a transient phase is left, or in the long run.
//!
//! Elimination gives them at once. Sweeps are cut into cycles at a regeneration node that is often
//! visited, so that they are short however rare leaving is. A bad choice of that node only makes
//! them lose the race: their bounds hold for any.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::absorb::pass_through;
use super::context::{Context, Method};
use super::eliminate::Elimination;
use super::factors::Record;
use super::large::{SYSTEM_WORK, System, by_aggregation, by_dissection, cheap_work, suits};
use super::number::{ROUNDING, sum};
use super::phase::Phase;
use super::ratios::Ratios;
use super::sweeps::{BATCH, Sweeper, Winner, forecast, order, race};
use super::wide::Wide;
use crate::work::Stopped;

/// The jumps, for each node, of the walk that looks for a regeneration node.
const WALK_PER_NODE: usize = 20;
const LONGEST_WALK: usize = 50_000;

/// Up to this share, twice the share covers the logarithm of one less it.
const MOST_DOUBT: f64 = 0.25;

pub(super) struct Visits {
    /// For each live place. In a closed class they have an arbitrary unit.
    pub counts: Vec<Wide>,
    /// The logarithm of the factor by which each may be off.
    pub ln_error: f64,
    /// What they may be off by besides, all together.
    pub missing: Wide,
    /// Without this the error is only an estimate, and gives no bounds.
    pub is_certain: bool,
}

impl Visits {
    fn within(counts: Vec<Wide>, ln_error: f64) -> Visits {
        Visits { counts, ln_error, missing: Wide::ZERO, is_certain: true }
    }

    /// Those from a start in a transient phase, or without one those of a closed class of several
    /// nodes. There is no result if the budget runs out before they have any bounds.
    pub fn new(
        phase: &Phase,
        context: &mut Context<'_>,
        start: Option<usize>,
    ) -> Result<Option<Visits>, Stopped> {
        let mut masses = vec![Wide::ZERO; phase.nodes.len()];
        if let Some(start) = start {
            masses[start] = Wide::ONE;
        }
        if phase.is_ordered() {
            pass_through(phase, context, &mut masses)?;
            masses.truncate(phase.live);
            return Ok(Some(Visits::within(masses, phase.rounding())));
        }
        let large = Visits::of_a_large_phase(phase, context, start)?;
        let is_final = |own: &Visits| own.is_certain || context.is_truncated;
        if large.as_ref().is_some_and(is_final) {
            return Ok(large);
        }
        let mut regeneration = None;
        let batch = |context: &mut Context<'_>| {
            regeneration.get_or_insert_with(|| Regeneration::new(phase, start)).batch(context)
        };
        let elimination = Elimination::new(phase, masses, Record::Columns);
        Ok(match race(phase, context, elimination, batch)? {
            Winner::Elimination(factors) => {
                Some(Visits::within(factors.visits(), factors.ln_error))
            }
            Winner::Sweeps | Winner::Neither => {
                regeneration.and_then(Regeneration::visits).or(large)
            }
        })
    }

    /// Dissection if it is cheap, then aggregation, and last dissection at any price.
    fn of_a_large_phase(
        phase: &Phase,
        context: &mut Context<'_>,
        start: Option<usize>,
    ) -> Result<Option<Visits>, Stopped> {
        let may_dissect = context.may_drop_weights && suits(phase, context, Method::Dissection);
        let may_aggregate = suits(phase, context, Method::Aggregation);
        if !(may_dissect || may_aggregate) {
            return Ok(None);
        }
        let first = start.unwrap_or_else(|| most_visited(phase, 0));
        let system = System::new(phase, &unit_mass(phase, first), start.is_none().then_some(first));
        context.spend(SYSTEM_WORK * system.size())?;
        let dissect = |context: &mut Context<'_>, most_work: f64| match may_dissect {
            true => by_dissection(phase, context, &system, most_work),
            false => Ok(None),
        };
        let cheap = dissect(context, cheap_work(phase))?;
        if cheap.is_some() || !may_aggregate {
            return Ok(cheap);
        }
        match by_aggregation(phase, context, &system, !context.is_truncated)? {
            Some(visits) if visits.is_certain || context.is_truncated => Ok(Some(visits)),
            estimate => Ok(dissect(context, f64::INFINITY)?.or(estimate)),
        }
    }

    /// The expected jumps into each place, live or not.
    pub fn arrivals(&self, phase: &Phase) -> Vec<Wide> {
        let mut arrivals = vec![Wide::ZERO; phase.nodes.len()];
        for (from, &count) in self.counts.iter().enumerate() {
            phase.shares(from).for_each(|(to, share)| arrivals[to as usize] += count * share);
        }
        arrivals
    }
}

/// The visits before the regeneration node is first reached, and those in one cycle from it.
struct Regeneration<'p> {
    phase: &'p Phase,
    sweeper: Sweeper<'p, Wide>,
    node: usize,
    /// There is none if paths start at that node, or never leave.
    approach: Option<Excursion>,
    cycle: Excursion,
}

impl<'p> Regeneration<'p> {
    fn new(phase: &'p Phase, start: Option<usize>) -> Self {
        let sweeper = Sweeper::new(phase);
        let node = most_visited(phase, start.unwrap_or(0));
        let approach = start.filter(|&start| start != node);
        let approach = approach.map(|start| Excursion::new(phase, &sweeper, start));
        let cycle = Excursion::new(phase, &sweeper, node);
        Regeneration { phase, sweeper, node, approach, cycle }
    }

    fn batch(&mut self, context: &mut Context<'_>) -> Result<f64, Stopped> {
        let mut batches_left: f64 = 0.0;
        for excursion in self.approach.iter_mut().chain([&mut self.cycle]) {
            if excursion.gap > context.tolerance {
                let ln_earlier = libm::log(excursion.gap);
                excursion.batch(self.phase, &self.sweeper, self.node);
                context.spend((BATCH + 2) as f64 * self.sweeper.sweep_work())?;
                let own =
                    forecast(ln_earlier, libm::log(excursion.gap), libm::log(context.tolerance));
                batches_left = batches_left.max(own);
            }
        }
        Ok(batches_left)
    }

    fn visits(self) -> Option<Visits> {
        let approach = match self.approach {
            Some(approach) => Some(approach.visits()?),
            None => None,
        };
        let at_the_node = f64::from(approach.is_none()).into();
        Some(all_cycles(self.phase, self.node, at_the_node, approach, self.cycle.visits()?))
    }
}

/// The visits in all, from those before a regeneration node is first reached and those in one cycle.
/// Paths start `at_the_node` with some probability, and have no approach then.
pub(super) fn all_cycles(
    phase: &Phase,
    node: usize,
    at_the_node: Wide,
    approach: Option<Visits>,
    cycle: Visits,
) -> Visits {
    if phase.live == phase.nodes.len() {
        return cycle;
    }
    let reaching =
        at_the_node + approach.as_ref().map_or(Wide::ZERO, |own| own.arrivals(phase)[node]);
    let mut visits = approach.unwrap_or_else(|| Visits::within(vec![Wide::ZERO; phase.live], 0.0));
    // The number of cycles is geometric.
    let leaving = sum(cycle.arrivals(phase).drain(phase.live..));
    let cycles = reaching / leaving;
    // What is missing from either may be missing from the chance that goes into that number.
    let doubt = if cycle.missing.is_zero() { Wide::ZERO } else { cycle.missing / leaving };
    let length = sum(cycle.counts.iter().copied()) + cycle.missing;
    visits.missing += (visits.missing * length / leaving + cycles * cycle.missing) * 4.0.into();
    visits.ln_error += if doubt < MOST_DOUBT.into() { 2.0 * doubt.float() } else { f64::INFINITY };
    visits.counts.iter_mut().zip(cycle.counts).for_each(|(all, each)| *all += cycles * each);
    visits.ln_error += 2.0 * (cycle.ln_error + phase.rounding());
    visits
}

/// The masses of a path that starts at one place.
pub(super) fn unit_mass(phase: &Phase, place: usize) -> Vec<Wide> {
    (0..phase.nodes.len()).map(|own| f64::from(own == place).into()).collect()
}

/// The paths from one node until they leave the phase or come to the regeneration node.
struct Excursion {
    /// What is still under way.
    masses: Vec<Wide>,
    /// The visits so far.
    counted: Vec<Wide>,
    /// The same with a lower bound on those to come.
    least: Vec<Wide>,
    /// By what share of that the visits to a node may be more.
    gap: f64,
    ln_rounding: f64,
}

impl Excursion {
    fn new(phase: &Phase, sweeper: &Sweeper<'_, Wide>, from: usize) -> Excursion {
        let mut masses = vec![Wide::ZERO; phase.nodes.len()];
        let mut counted = vec![Wide::ZERO; phase.live];
        masses[from] = Wide::ONE;
        counted[from] = sweeper.push(&mut masses, from);
        let ln_rounding = sweeper.ln_error;
        Excursion { masses, counted, least: Vec::new(), gap: f64::INFINITY, ln_rounding }
    }

    /// Once a batch shrinks every mass by a factor in some range, so does each later one, and the
    /// visits to come lie between two geometric series.
    fn batch(&mut self, phase: &Phase, sweeper: &Sweeper<'_, Wide>, regeneration: usize) {
        self.masses[regeneration] = Wide::ZERO;
        let before = self.masses[..phase.live].to_vec();
        let mut gained = vec![Wide::ZERO; phase.live];
        for sweep in 0..BATCH {
            for from in order(phase, sweep).filter(|&from| from != regeneration) {
                gained[from] += sweeper.push(&mut self.masses, from);
            }
        }
        self.masses[regeneration] = Wide::ZERO;
        self.counted.iter_mut().zip(&gained).for_each(|(count, &gain)| *count += gain);
        self.ln_rounding += sweeper.ln_error;
        let ratios = Ratios::new(&before, &self.masses);
        let ln_error = sweeper.ln_error + ratios.rounding();
        if ratios.ln_most + ln_error >= 0.0 {
            return;
        }
        // The sum of r, r^2, r^3 and so on is 1 / (1 / r - 1).
        let series = |ln_ratio: f64| Wide::ONE / libm::expm1(-ln_ratio).into();
        let fewest = series(ratios.ln_least - ln_error);
        let most = series(ratios.ln_most + ln_error).max(Wide::exp(ratios.ln_most + ln_error));
        let pairs = self.counted.iter().zip(&gained);
        self.least = pairs.map(|(&count, &gain)| count + gain * fewest).collect();
        let shares = gained.iter().zip(&self.least).map(|(&gain, &least)| gain / least);
        let gap = shares.fold(Wide::ZERO, Wide::max) * (most - fewest);
        self.gap = gap.float().max(ROUNDING);
    }

    fn visits(self) -> Option<Visits> {
        let ln_error = self.gap + 2.0 * self.ln_rounding;
        ln_error.is_finite().then_some(Visits::within(self.least, ln_error))
    }
}

/// The place that a random walk enters most often. When it leaves the phase, it starts again.
pub(super) fn most_visited(phase: &Phase, start: usize) -> usize {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
    let mut entries = vec![0_u32; phase.live];
    let mut place = start;
    for _ in 0..(WALK_PER_NODE * phase.live).min(LONGEST_WALK) {
        let mut left: f64 = random.random();
        let chosen = phase.shares(place).find(|(_, share)| {
            left -= share.float();
            left < 0.0
        });
        place = chosen.map(|jump| jump.0 as usize).filter(|&to| to < phase.live).unwrap_or(start);
        entries[place] += 1;
    }
    (0..phase.live).max_by_key(|&place| entries[place]).unwrap_or(start)
}
