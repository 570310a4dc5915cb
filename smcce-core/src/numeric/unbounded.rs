//! Rewards with no deadline: the total until a goal, and the long-run average.
//!
//! Both follow from the expected visits to each node. The estimate is that of the truncated chain,
//! in which a jump out of the explored part leaves its node where it is.

use super::chain::{Chain, MISS};
use super::classes::Classes;
use super::context::Context;
use super::interval::{Bounds, Interval};
use super::large::LARGE_CHAIN;
use super::leaks::Leaks;
use super::number::sum;
use super::phase::{Layout, Phase};
use super::request::{Request, Solution};
use super::rewards::{declared_range, range_of, range_of_a_total};
use super::stays::{Earned, Stays};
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
    let limits = range_of_a_total(request.reward_range);
    let exactly = |value: Wide| {
        let bounds = Bounds::new(Interval::point(value), limits);
        Ok(Some(Leaks::default().solution(chain, bounds, value, true)))
    };
    let mut classes = Classes::new(&mut layout, context, |_| true)?;
    let is_idle =
        |class: &Vec<u32>| class.iter().all(|&node| chain.nodes[node as usize].reward == 0.0);
    let never_ends = classes.closed.iter().any(|class| !(request.ends_when_idle && is_idle(class)));
    let idle_classes = classes.closed.len();
    if chain.is_hit(chain.start) || (!never_ends && classes.transient.live == 0 && idle_classes > 0)
    {
        return exactly(Wide::ZERO);
    } else if never_ends || layout.stops.contains(&MISS) {
        return exactly(Wide::INFINITY);
    }
    let is_open = |node: u32| Leaks::is_undecided(chain, node);
    let is_complete = !layout.stops.iter().any(|&node| is_open(node));
    context.is_truncated = !is_complete;
    let mut leaks = Leaks::default();
    if !is_complete {
        let leaky = classes.transient;
        classes = Classes::new(&mut layout, context, |to| !is_open(to))?;
        let has_no_value = classes.closed.len() > idle_classes || !chain.is_live(chain.start);
        // In a large chain the dropped jumps stand in for the chance of one, to save a solution.
        if (has_no_value || leaky.live < LARGE_CHAIN)
            && !first_leaks(chain, &leaky, context, &is_open, &mut leaks)?
        {
            return Ok(None);
        } else if has_no_value {
            // Every path meets the frontier, so only the jumps before that show any progress.
            let ln_jumps = leaks.ln_jumps();
            let solution = leaks.solution(chain, Bounds::new(limits, limits), Wide::NAN, false);
            return Ok(Some(Solution { ln_jumps, ..solution }));
        }
    }
    let phase = &classes.transient;
    let Some(visits) = Visits::new(phase, context, place_of_start(chain, phase))? else {
        return Ok(None);
    };
    let stays = Stays::new(chain, phase, &visits);
    if !is_complete && phase.live >= LARGE_CHAIN {
        let dropped = stays.fluxes(chain).filter(|&(to, _)| is_open(to));
        dropped.for_each(|(to, flux)| leaks.add(chain, to, flux));
        leaks.note_visits(chain, &phase.nodes, visits.counts.iter().copied());
    }
    let ln_jumps = sum(visits.counts.iter().copied()).ln().max(0.0);
    let mut earned = Earned::new(chain);
    earned.add(chain, &stays, Wide::ONE);
    earned.errors.ln_factor += visits.ln_error;
    if earned.is_blurred(context) {
        return until(chain, request, context);
    }
    let bounds = match is_complete && earned.is_certain {
        true => Bounds::new(earned.interval(), Interval::EVERYTHING),
        false => Bounds::new(limits, limits),
    };
    let ln_frontier = leaks.at_frontier().ln();
    let solution = leaks.solution(chain, bounds, earned.parts.net(), earned.has_converged(context));
    let solution = Solution { is_bounded: earned.is_certain, ..solution };
    Ok(Some(if phase.live >= LARGE_CHAIN {
        Solution { ln_frontier, ln_jumps, ..solution }
    } else {
        solution
    }))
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
    context.is_truncated = !is_complete;
    let Classes { transient, closed, .. } = Classes::new(&mut layout, context, |to| !is_open(to))?;
    let limits = match is_complete {
        true => range_of(chain, closed.iter().flatten()),
        false => declared_range(request.reward_range),
    };
    let mut leaks = Leaks::default();
    if !is_complete {
        // A jump that is dropped before any closed class takes no time, but may decide the class.
        let members = transient.nodes[..transient.live].to_vec();
        let leaky =
            layout.phase(context.meter.team(), members, |from, to| (to != from).then_some(to));
        if !first_leaks(chain, &leaky, context, &is_open, &mut leaks)? {
            return Ok(None);
        }
    }
    if closed.is_empty() || (is_complete && limits.low == limits.high) {
        return Ok(Some(leaks.solution(chain, Bounds::new(limits, limits), Wide::NAN, false)));
    }
    let mut earned = Earned::new(chain);
    let Some(chances) = chances_of_classes(chain, &transient, &closed, context, &mut earned)?
    else {
        return Ok(None);
    };
    let mut ln_class_error: f64 = 0.0;
    for (class, chance) in closed.into_iter().zip(chances) {
        let Some((law, ln_error)) = Stays::stationary(&mut layout, context, class)? else {
            return Ok(None);
        };
        ln_class_error = ln_class_error.max(ln_error);
        earned.add(chain, &law, chance);
        if !is_complete {
            let total = sum(law.fluxes(chain).map(|(_, flux)| flux));
            for (to, flux) in law.fluxes(chain).filter(|&(to, _)| is_open(to)) {
                // A fault that can recur is met in the end.
                let amount = if chain.is_fault(to) { Wide::ONE } else { chance * flux / total };
                leaks.add(chain, to, amount);
            }
            leaks.note_visits(chain, law.nodes(), law.jumps(chain).map(|own| chance * own / total));
        }
    }
    earned.errors.ln_factor += ln_class_error;
    if earned.is_blurred(context) {
        return long_run(chain, request, context);
    }
    let interval = if is_complete && earned.is_certain { earned.interval() } else { limits };
    let converged = earned.has_converged(context);
    let solution =
        leaks.solution(chain, Bounds::new(interval, limits), earned.parts.net(), converged);
    Ok(Some(Solution { is_bounded: earned.is_certain, ..solution }))
}

/// The chance of ending up in each closed class. Their errors go to `earned`. There is no result if
/// the budget runs out.
pub(super) fn chances_of_classes(
    chain: &Chain,
    transient: &Phase,
    closed: &[Vec<u32>],
    context: &mut Context<'_>,
    earned: &mut Earned,
) -> Result<Option<Vec<Wide>>, Stopped> {
    if closed.len() <= 1 {
        return Ok(Some(vec![Wide::ONE]));
    }
    let Some(visits) = Visits::new(transient, context, place_of_start(chain, transient))? else {
        return Ok(None);
    };
    let mut arrivals = vec![Wide::ZERO; chain.nodes.len()];
    for (&node, arrived) in transient.nodes.iter().zip(visits.arrivals(transient)) {
        arrivals[node as usize] = arrived;
    }
    earned.errors.ln_factor += visits.ln_error;
    earned.errors.underflow += visits.missing;
    earned.is_certain = visits.is_certain;
    let chance = |class: &Vec<u32>| sum(class.iter().map(|&node| arrivals[node as usize]));
    Ok(Some(closed.iter().map(chance).collect()))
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
    leaks.note_visits(chain, &phase.nodes, visits.counts.iter().copied());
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
