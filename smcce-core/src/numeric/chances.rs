//! The chance of a hit from each node, on bins of the clock. It is to steer by, and has no bounds.

use super::bins::Bins;
use super::chain::{Chain, Span};
use super::classes::Classes;
use super::context::Context;
use super::eliminate::Elimination;
use super::factors::Record;
use super::number::{LN_LEAST_FLOAT, Number, sum};
use super::phase::{Layout, Phase};
use super::propagate::Propagator;
use super::series::Direction;
use super::sweeps::{BATCH, Sweeper, Winner, order, race};
use super::uniformise::Uniformised;
use super::wide::Wide;
use crate::work::{Budget, Stopped, WorkMeter};

/// The relative change in a sweep below which chances are good enough to steer by.
const TOLERANCE: f64 = 1e-5;
/// The series of a bin may lose this share of the square root of the probability, as a logarithm.
const LN_LOSS: f64 = -7.0;
/// Chances are given this many times what the probabilities took to settle, since a goal may stir a
/// slow change that the start does not.
const SETTLING: f64 = 2.0;
/// However small the budget, chances are not taken to have settled before this many jumps.
const FEWEST_JUMPS: f64 = 1e4;
/// The work of handing over one chance.
const KEEP_WORK: f64 = 5.0;

/// Gets the moment at which a bin begins, and each node with the logarithm of its chance.
pub(crate) type Keep<'k> = &'k mut dyn FnMut(f64, &mut dyn Iterator<Item = (u32, f64)>);

/// What is known from solving forward.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hints<'h> {
    pub ln_probability: f64,
    pub settled: &'h [f64],
    /// The frontier is out of reach, so paths need not be kept away from it.
    pub reflecting: bool,
}

/// Gives the bins from the last to the first. On the clock of jumps, a bin has the chances of the
/// nodes that its jumps lead to. A closed class is a hit if staying at each of its nodes is one.
///
/// The result has the logarithm of each node's chance at the very beginning of its phase.
pub(crate) fn chances(
    chain: &Chain,
    hints: Hints<'_>,
    meter: &mut dyn WorkMeter,
    budget: Budget,
    keep: Keep<'_>,
) -> Result<Vec<f64>, Stopped> {
    let ln_known =
        if hints.ln_probability.is_finite() { hints.ln_probability } else { LN_LEAST_FLOAT };
    let mut context = Context::new(chain, meter, budget, TOLERANCE, ln_known / 2.0 + LN_LOSS);
    match hints.ln_probability < LN_LEAST_FLOAT {
        true => all_phases::<Wide>(chain, hints, &mut context, keep),
        false => all_phases::<f64>(chain, hints, &mut context, keep),
    }
}

fn all_phases<T: Number>(
    chain: &Chain,
    hints: Hints<'_>,
    context: &mut Context<'_>,
    keep: Keep<'_>,
) -> Result<Vec<f64>, Stopped> {
    let mut layout = Layout::of(chain, |_| true);
    let plan = Bins::plan(&layout);
    let allowance = context.work_left();
    let mut all: Vec<Wide> =
        (0..chain.nodes.len() as u32).map(|node| f64::from(chain.is_hit(node)).into()).collect();
    for (index, (&span, bins)) in chain.spans.iter().zip(plan).enumerate().rev() {
        if span == Span::Forever {
            without_deadline::<T>(&mut layout, context, &mut all)?;
            let members = layout.members[index].iter();
            keep(bins.beginning, &mut members.map(|&node| (node, all[node as usize].ln())));
            continue;
        }
        let in_steps = matches!(span, Span::Steps(_));
        if in_steps {
            let later = layout.members.get(index + 1).into_iter().flatten();
            keep(
                bins.beginning + span.length(),
                &mut later.map(|&node| (node, all[node as usize].ln())),
            );
        }
        let phase =
            layout.phase(context.meter.team(), layout.members[index].clone(), |from, to| {
                let to = if hints.reflecting && chain.on_frontier(to) { from } else { to };
                (in_steps || to != from).then_some(to)
            });
        let (live, others) = phase.nodes.split_at(phase.live);
        let at_the_end =
            |&node: &u32| sum(chain.exit_shares(node).map(|(to, p)| p * all[to as usize]));
        let given =
            live.iter().map(at_the_end).chain(others.iter().map(|&node| all[node as usize]));
        let mut vector: Vec<T> = given.map(T::from_wide).collect();
        // A phase that is too short for its rate to be a float changes nothing that a guide sees.
        if span.length() >= f64::MIN_POSITIVE {
            let matrix = Uniformised::new(&phase, span, &[]);
            let propagator = Propagator::new(&matrix, context, Direction::Backward);
            let rate = matrix.rate.float();
            let settled =
                hints.settled.get(index).map_or(f64::INFINITY, |length| SETTLING * length);
            let horizon = settled.min(propagator.reach(allowance).max(FEWEST_JUMPS) / rate);
            let horizon = if in_steps { horizon.ceil() } else { horizon };
            let mut backward =
                Backward { propagator, rate, vector, remaining: 0.0, earlier: None, horizon };
            backward.through(context, span, bins, &mut |moment, chances| {
                keep(
                    moment,
                    &mut live.iter().zip(chances).map(|(&node, chance)| (node, chance.ln())),
                );
            })?;
            vector = backward.vector;
        }
        live.iter().zip(vector).for_each(|(&node, chance)| all[node as usize] = chance.wide());
    }
    Ok(all.into_iter().map(Wide::ln).collect())
}

/// Fills in the chances of the last phase. Sweeps may leave them low.
fn without_deadline<T: Number>(
    layout: &mut Layout<'_>,
    context: &mut Context<'_>,
    all: &mut [Wide],
) -> Result<(), Stopped> {
    let chain = layout.chain;
    let Classes { transient: phase, closed, .. } = Classes::new(layout, context, |_| true)?;
    for class in closed {
        let hits = class.iter().all(|&node| chain.is_hit(chain.nodes[node as usize].lasting));
        class.iter().for_each(|&node| all[node as usize] = f64::from(hits).into());
    }
    let mut values: Vec<Wide> = phase.nodes.iter().map(|&node| all[node as usize]).collect();
    if phase.is_ordered() {
        for from in (0..phase.live).rev() {
            values[from] = sum(phase.shares(from).map(|(to, share)| share * values[to as usize]));
        }
    } else {
        with_cycles::<T>(&phase, context, &mut values)?;
    }
    phase.nodes.iter().zip(values).for_each(|(&node, value)| all[node as usize] = value);
    Ok(())
}

fn with_cycles<T: Number>(
    phase: &Phase,
    context: &mut Context<'_>,
    values: &mut [Wide],
) -> Result<(), Stopped> {
    let mut swept: Vec<T> = values.iter().map(|&value| T::from_wide(value)).collect();
    let mut sweeper = None;
    let mut batches = 0.0;
    let batch = |context: &mut Context<'_>| {
        let sweeper = sweeper.get_or_insert_with(|| Sweeper::<T>::new(phase));
        let unmoved = T::from(1.0 + context.tolerance);
        for sweep in 1..=BATCH {
            let mut has_moved = false;
            for from in order(phase, sweep) {
                let onward =
                    sum(sweeper.shares(from).iter().map(|&(to, p)| p * swept[to as usize]));
                has_moved |= onward > swept[from] * unmoved;
                swept[from] = onward;
            }
            context.spend(sweeper.sweep_work())?;
            if !has_moved {
                return Ok(0.0);
            }
        }
        // With no forecast, the best guess is that they are half done.
        batches += 1.0;
        Ok(batches)
    };
    let elimination = Elimination::new(phase, vec![Wide::ZERO; values.len()], Record::Rows);
    match race(phase, context, elimination, batch)? {
        Winner::Elimination(factors) => factors.substitute(values),
        _ => values.iter_mut().zip(swept).for_each(|(value, swept)| *value = swept.wide()),
    }
    Ok(())
}

/// The chances in one phase, with ever more of it remaining.
struct Backward<'a, T> {
    propagator: Propagator<'a, T>,
    /// The jumps in a unit of the clock.
    rate: f64,
    vector: Vec<T>,
    remaining: f64,
    /// What remained a while ago, and the chances then.
    earlier: Option<(f64, Vec<T>)>,
    /// Past this the chain has settled, and the chances go on as they have lately.
    horizon: f64,
}

impl<T: Number> Backward<'_, T> {
    fn through(
        &mut self,
        context: &mut Context<'_>,
        span: Span,
        bins: Bins,
        keep: &mut dyn FnMut(f64, &[T]),
    ) -> Result<(), Stopped> {
        let length = span.length();
        let mut near = 0.0;
        while near < length {
            let far = bins.far_end(near);
            let in_steps = matches!(span, Span::Steps(_));
            let middle =
                if in_steps { near.midpoint(far - 1.0).floor() } else { near.midpoint(far) };
            self.go_to(context, middle)?;
            let mut chances = self.vector.clone();
            if in_steps && far - near > 1.0 {
                // Two jumps in a row, for a chain that alternates between two sets of nodes.
                self.go_to(context, middle + 1.0)?;
                let pairs = chances.iter_mut().zip(&self.vector);
                pairs.for_each(|(first, &second)| *first = (*first + second) * 0.5.into());
            }
            keep(bins.beginning + (length - far), &chances);
            context.spend(KEEP_WORK * chances.len() as f64)?;
            near = far;
        }
        self.go_to(context, length)
    }

    fn go_to(&mut self, context: &mut Context<'_>, remaining: f64) -> Result<(), Stopped> {
        // A long step stops twice on its way past the horizon, to see how the chances go on.
        for stop in [self.horizon, 2.0 * self.horizon] {
            if self.remaining <= self.horizon && self.remaining < stop && stop < remaining {
                self.step_to(context, stop)?;
            }
        }
        self.step_to(context, remaining)
    }

    fn step_to(&mut self, context: &mut Context<'_>, remaining: f64) -> Result<(), Stopped> {
        let before = (self.remaining, self.vector.clone());
        let step = remaining - self.remaining;
        match &self.earlier {
            Some((then, earlier)) if self.remaining > self.horizon => {
                let repeats = step / (self.remaining - then);
                for (chance, &earlier) in self.vector.iter_mut().zip(earlier) {
                    *chance = extrapolated(earlier, *chance, repeats);
                }
            }
            _ => _ = self.propagator.advance(context, &mut self.vector, step * self.rate)?,
        }
        if step * self.rate > 1.0 {
            self.earlier = Some(before);
        }
        self.remaining = remaining;
        Ok(())
    }
}

/// What rises goes on by equal amounts, and what falls by equal factors.
fn extrapolated<T: Number>(earlier: T, now: T, repeats: f64) -> T {
    if now.is_zero() {
        return now;
    }
    let later = match (earlier / now).float() {
        ratio if ratio <= 1.0 => now * (1.0 + (1.0 - ratio) * repeats).into(),
        ratio => now * T::exp(-repeats * libm::log(ratio)),
    };
    if later < 1.0.into() { later } else { 1.0.into() }
}
