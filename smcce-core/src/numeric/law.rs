//! A reward that is never negative, split by the group of the node that earns it.
//!
//! With a reward of one, that is the law of the group. One solution serves all the groups, but for a
//! total and for a long run under a clock.

use super::chain::Chain;
use super::classes::Classes;
use super::context::Context;
use super::embedded;
use super::errors::Errors;
use super::flow::Flow;
use super::interval::{Bounds, Interval};
use super::number::ROUNDING;
use super::phase::Layout;
use super::request::{CONVERGED_TOLERANCES, Objective, Request};
use super::rewards::declared_range;
use super::solve::solve;
use super::stays::{Earned, Stays};
use super::unbounded::chances_of_classes;
use super::wide::Wide;
use crate::work::{Budget, Stopped, WorkMeter};

/// What each group earns, in the senses of a [`Solution`](super::Solution).
#[derive(Clone, Debug)]
pub(crate) struct Law {
    pub estimates: Vec<Wide>,
    pub bounds: Vec<Bounds>,
    pub converged: bool,
}

/// The probability of each node, or its share of the time.
struct Masses {
    masses: Vec<Wide>,
    errors: Errors,
    /// The probability that has left the chain, unless that is not known.
    outside: Option<Wide>,
}

/// `groups` has one for each node, below `count`. There is no result if the budget runs out.
pub(crate) fn law(
    chain: &Chain,
    groups: &[u32],
    count: usize,
    request: &Request<'_>,
    meter: &mut dyn WorkMeter,
    budget: Budget,
) -> Result<Option<Law>, Stopped> {
    if request.objective == Objective::Total || embedded::is_needed(chain, request.objective) {
        return one_by_one(chain, groups, count, request, meter, budget);
    }
    let context = &mut Context::new(chain, meter, budget, request.tolerance, request.ln_loss);
    let found = match request.objective {
        Objective::LongRun => in_the_long_run(chain, context)?,
        _ => at_the_end(chain, context)?,
    };
    let Some(Masses { masses, mut errors, outside }) = found else { return Ok(None) };
    errors.ln_factor += 2.0 * ROUNDING * (chain.nodes.len() + chain.spans.len()) as f64;
    let mut estimates = vec![Wide::ZERO; count];
    for ((node, &group), mass) in
        chain.nodes.iter().zip(groups).zip(masses).filter(|own| own.0.0.reward > 0.0)
    {
        estimates[group as usize] += mass * node.reward.into();
    }
    let limits = Interval { low: Wide::ZERO, high: declared_range(request.reward_range).high };
    let enclose = |&estimate: &Wide| {
        let known = outside.map(|outside| Interval {
            low: errors.enclose(estimate, limits.high).low,
            high: errors.enclose(estimate + outside.times(limits.high), limits.high).high,
        });
        Bounds::new(known.unwrap_or(limits), limits)
    };
    let converged = errors.ln_factor <= CONVERGED_TOLERANCES * context.tolerance;
    Ok(Some(Law { bounds: estimates.iter().map(enclose).collect(), estimates, converged }))
}

fn at_the_end(chain: &Chain, context: &mut Context<'_>) -> Result<Option<Masses>, Stopped> {
    let (mut layout, mut flow) = (Layout::new(chain), Flow::new(chain));
    let mut outside = Wide::from(f64::from(!chain.is_live(chain.start)));
    for index in 0..chain.spans.len() {
        let Some(crossing) = flow.cross(&mut layout, context, index, &[])? else { return Ok(None) };
        outside += crossing.stopped;
    }
    let mut masses = vec![Wide::ZERO; chain.nodes.len()];
    for &node in layout.members.last().into_iter().flatten() {
        masses[node as usize] = flow.masses[node as usize];
    }
    Ok(Some(Masses { masses, errors: flow.errors, outside: Some(outside) }))
}

fn in_the_long_run(chain: &Chain, context: &mut Context<'_>) -> Result<Option<Masses>, Stopped> {
    let mut layout = Layout::new(chain);
    let is_complete = layout.stops.is_empty();
    context.is_truncated = !is_complete;
    context.may_drop_weights = false;
    let Classes { transient, closed, .. } =
        Classes::new(&mut layout, context, |to| chain.is_live(to))?;
    let mut earned = Earned::new(chain);
    let Some(chances) = chances_of_classes(chain, &transient, &closed, context, &mut earned)?
    else {
        return Ok(None);
    };
    let (mut masses, mut ln_class_error) = (vec![Wide::ZERO; chain.nodes.len()], 0.0_f64);
    for (class, chance) in closed.into_iter().zip(chances) {
        let Some((stays, ln_error)) = Stays::stationary(&mut layout, context, class)? else {
            return Ok(None);
        };
        ln_class_error = ln_class_error.max(ln_error);
        earned.add(chain, &stays, chance);
        stays
            .nodes()
            .iter()
            .zip(stays.times())
            .for_each(|(&node, &time)| masses[node as usize] = chance * time);
    }
    earned.errors.ln_factor += ln_class_error;
    Ok(Some(Masses {
        masses,
        errors: earned.errors,
        outside: (is_complete && earned.is_certain).then_some(Wide::ZERO),
    }))
}

fn one_by_one(
    chain: &Chain,
    groups: &[u32],
    count: usize,
    request: &Request<'_>,
    meter: &mut dyn WorkMeter,
    budget: Budget,
) -> Result<Option<Law>, Stopped> {
    let (mut own, mut law) =
        (chain.clone(), Law { estimates: Vec::new(), bounds: Vec::new(), converged: true });
    let request = Request { reward_range: [0.0, request.reward_range[1]], ..*request };
    for wanted in 0..count as u32 {
        for ((node, whole), &group) in own.nodes.iter_mut().zip(&chain.nodes).zip(groups) {
            node.reward = if group == wanted { whole.reward } else { 0.0 };
        }
        let started = meter.spent();
        meter.spend(chain.nodes.len() as f64)?;
        let Some(solution) = solve(&own, &request, meter, budget)? else { return Ok(None) };
        if (meter.spent() - started) * (count as f64 - f64::from(wanted) - 1.0) > budget.left(meter)
        {
            return Ok(None);
        }
        law.estimates.push(solution.estimate);
        law.bounds.push(solution.bounds);
        law.converged &= solution.converged;
    }
    Ok(Some(law))
}
