//! Rewards with no deadline: the total until a goal, and the long-run average.
//!
//! Both follow from the expected visits to each node. The estimate is that of the truncated chain,
//! in which a jump out of the explored part leaves its node where it is.

use super::chain::{Chain, MISS};
use super::classes::Classes;
use super::context::Context;
use super::errors::Errors;
use super::interval::{Bounds, Interval};
use super::leaks::Leaks;
use super::number::{ROUNDING, sum};
use super::phase::{Layout, Phase};
use super::request::{CONVERGED_TOLERANCES, Request, Solution};
use super::rewards::{Parts, declared_range, range_of};
use super::visits::Visits;
use super::wide::Wide;
use crate::work::Stopped;

/// The expected total until a hit. There is no result if the budget runs out.
pub(super) fn until(
    chain: &Chain,
    request: &Request<'_>,
    context: &mut Context<'_>,
) -> Result<Option<Solution>, Stopped> {
    let mut layout = Layout::new(chain);
    let may_lose = declared_range(request.reward_range).low < Wide::ZERO;
    let low = if may_lose { Wide::NEG_INFINITY } else { Wide::ZERO };
    let limits = Interval { low, high: Wide::INFINITY };
    let exactly = |value: Wide| {
        let bounds = Bounds::new(Interval::point(value), limits);
        Ok(Some(Leaks::default().solution(chain, bounds, value, true)))
    };
    let mut classes = Classes::new(&mut layout, context, |_| true)?;
    if chain.is_hit(chain.start) {
        return exactly(Wide::ZERO);
    } else if !classes.closed.is_empty() || layout.stops.contains(&MISS) {
        return exactly(Wide::INFINITY);
    }
    let is_open = |node: u32| Leaks::is_undecided(chain, node);
    let is_complete = !layout.stops.iter().any(|&node| is_open(node));
    let mut leaks = Leaks::default();
    if !is_complete {
        if !first_leaks(chain, &classes.transient, context, &is_open, &mut leaks)? {
            return Ok(None);
        }
        classes = Classes::new(&mut layout, context, |to| !is_open(to))?;
        if !classes.closed.is_empty() || !chain.is_live(chain.start) {
            return Ok(Some(leaks.solution(chain, Bounds::new(limits, limits), Wide::NAN, false)));
        }
    }
    let phase = &classes.transient;
    let Some(visits) = Visits::new(phase, context, place_of_start(chain, phase))? else {
        return Ok(None);
    };
    let mut earned = Parts::default();
    for (&node, time) in phase.nodes.iter().zip(times(chain, phase, &visits)) {
        earned.add(time, Parts::of_node(chain, node));
    }
    let errors = Errors::relative(visits.ln_error + summing_error(chain));
    let interval = if is_complete { earned.enclose(&errors, Parts::default()) } else { limits };
    let bounds = Bounds::new(interval, if is_complete { Interval::EVERYTHING } else { limits });
    let converged = errors.ln_factor <= CONVERGED_TOLERANCES * context.tolerance;
    Ok(Some(leaks.solution(chain, bounds, earned.net(), converged)))
}

/// The average of each closed class, weighed by the chance of ending up in it. There is no result
/// if the budget runs out.
pub(super) fn long_run(
    chain: &Chain,
    request: &Request<'_>,
    context: &mut Context<'_>,
) -> Result<Option<Solution>, Stopped> {
    let mut layout = Layout::new(chain);
    let is_open = |node: u32| !chain.is_live(node);
    let is_complete = layout.stops.is_empty();
    let Classes { transient, closed } = Classes::new(&mut layout, context, |to| !is_open(to))?;
    let limits = match is_complete {
        true => range_of(chain, closed.iter().flatten()),
        false => declared_range(request.reward_range),
    };
    let mut leaks = Leaks::default();
    if !is_complete {
        // A jump that is dropped before any closed class takes no time, but may decide the class.
        let members = transient.nodes[..transient.live].to_vec();
        let leaky = layout.phase(members, |from, to| (to != from).then_some(to));
        if !first_leaks(chain, &leaky, context, &is_open, &mut leaks)? {
            return Ok(None);
        }
    }
    if closed.is_empty() || (is_complete && limits.low == limits.high) {
        return Ok(Some(leaks.solution(chain, Bounds::new(limits, limits), Wide::NAN, false)));
    }
    let mut chances = vec![Wide::ONE];
    let mut errors = Errors::relative(2.0 * summing_error(chain));
    if closed.len() > 1 {
        let Some(visits) = Visits::new(&transient, context, place_of_start(chain, &transient))?
        else {
            return Ok(None);
        };
        let mut arrivals = vec![Wide::ZERO; chain.nodes.len()];
        for (&node, arrived) in transient.nodes.iter().zip(visits.arrivals(&transient)) {
            arrivals[node as usize] = arrived;
        }
        let chance = |class: &Vec<u32>| sum(class.iter().map(|&node| arrivals[node as usize]));
        chances = closed.iter().map(chance).collect();
        errors.ln_factor += visits.ln_error;
    }
    let mut earned = Parts::default();
    let mut ln_class_error: f64 = 0.0;
    for (class, chance) in closed.into_iter().zip(chances) {
        let Some(law) = Stationary::new(&mut layout, context, class)? else { return Ok(None) };
        ln_class_error = ln_class_error.max(law.ln_error);
        for (&node, &share) in law.nodes.iter().zip(&law.shares) {
            earned.add(chance * share, Parts::of_node(chain, node));
        }
        if !is_complete {
            law.add_dropped(chain, chance, &mut leaks);
        }
    }
    errors.ln_factor += ln_class_error;
    let interval = if is_complete { earned.enclose(&errors, Parts::default()) } else { limits };
    let converged = errors.ln_factor <= CONVERGED_TOLERANCES * context.tolerance;
    Ok(Some(leaks.solution(chain, Bounds::new(interval, limits), earned.net(), converged)))
}

/// The long-run share of the time that is spent at each node of a closed class.
struct Stationary {
    nodes: Vec<u32>,
    shares: Vec<Wide>,
    ln_error: f64,
}

impl Stationary {
    fn new(
        layout: &mut Layout<'_>,
        context: &mut Context<'_>,
        class: Vec<u32>,
    ) -> Result<Option<Stationary>, Stopped> {
        let chain = layout.chain;
        if class.len() == 1 {
            return Ok(Some(Stationary { nodes: class, shares: vec![Wide::ONE], ln_error: 0.0 }));
        }
        let phase = layout.phase(class, |from, to| (to != from && chain.is_live(to)).then_some(to));
        let Some(visits) = Visits::new(&phase, context, None)? else { return Ok(None) };
        let mut shares: Vec<Wide> = times(chain, &phase, &visits).collect();
        let total = sum(shares.iter().copied());
        shares.iter_mut().for_each(|share| *share = *share / total);
        Ok(Some(Stationary { nodes: phase.nodes, shares, ln_error: 2.0 * visits.ln_error }))
    }

    /// Adds the share of its jumps that were dropped, times the chance of the class.
    fn add_dropped(&self, chain: &Chain, chance: Wide, leaks: &mut Leaks) {
        let fluxes = || {
            self.nodes.iter().zip(&self.shares).flat_map(|(&node, &share)| {
                let per_weight = share / weight_of_unit_time(chain, node);
                let jumps = chain.edges(&chain.nodes[node as usize].jumps).iter();
                jumps.map(move |&(to, weight)| (to, per_weight * weight.into()))
            })
        };
        let total = sum(fluxes().map(|(_, flux)| flux));
        for (to, flux) in fluxes().filter(|&(to, _)| !chain.is_live(to)) {
            // A fault that can recur is met in the end.
            let amount = if chain.is_fault(to) { Wide::ONE } else { chance * flux / total };
            leaks.add(chain, to, amount);
        }
    }
}

/// Adds the probability that the paths from the start leave a transient phase at each open node.
/// False if the budget runs out.
fn first_leaks(
    chain: &Chain,
    phase: &Phase,
    context: &mut Context<'_>,
    is_open: &dyn Fn(u32) -> bool,
    leaks: &mut Leaks,
) -> Result<bool, Stopped> {
    if is_open(chain.start) {
        leaks.add(chain, chain.start, Wide::ONE);
    }
    let can_leak = phase.nodes[phase.live..].iter().any(|&node| is_open(node));
    let Some(start) = place_of_start(chain, phase).filter(|_| can_leak) else { return Ok(true) };
    // Visits are found however rarely the phase is left, which plain absorbing sweeps are not.
    let Some(visits) = Visits::new(phase, context, Some(start))? else { return Ok(false) };
    for (&node, arrived) in phase.nodes.iter().zip(visits.arrivals(phase)) {
        if is_open(node) {
            leaks.add(chain, node, arrived);
        }
    }
    Ok(true)
}

fn place_of_start(chain: &Chain, phase: &Phase) -> Option<usize> {
    phase.nodes[..phase.live].iter().position(|&node| node == chain.start)
}

/// The expected time at each live place.
fn times(chain: &Chain, phase: &Phase, visits: &Visits) -> impl Iterator<Item = Wide> {
    visits.counts.iter().enumerate().map(|(place, &count)| {
        count * weight_of_unit_time(chain, phase.nodes[place]) / phase.total(place)
    })
}

/// The weight of a jump from this node that is taken once in a unit of time.
fn weight_of_unit_time(chain: &Chain, node: u32) -> Wide {
    let jumps = chain.edges(&chain.nodes[node as usize].jumps);
    if chain.discrete { sum(jumps.iter().map(|jump| Wide::from(jump.1))) } else { Wide::ONE }
}

/// A bound on the relative error of turning visits into times, and of summing over them.
fn summing_error(chain: &Chain) -> f64 {
    2.0 * ROUNDING * (chain.nodes.len() + chain.edges.len()) as f64
}
