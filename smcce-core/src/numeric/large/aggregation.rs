//! Expected visits by iteration, and certain bounds for them where those are needed.

use super::iteration::{Iteration, extended};
use super::residuals::bounded_visits;
use super::system::System;
use crate::numeric::context::Context;
use crate::numeric::number::ROUNDING;
use crate::numeric::phase::Phase;
use crate::numeric::visits::{Visits, all_cycles, unit_mass};
use crate::numeric::wide::Wide;
use crate::work::Stopped;

/// What is still to come is taken to be this many times the change of the last cycle.
const CHANGES_TO_COME: f64 = 5.0;
/// An iterate that changes by less than this share has the orders of magnitude right.
const ROUGH: f64 = 0.01;
/// The residuals add up along a path. Rounding alone leaves about this much for each jump.
const ROUNDING_PER_JUMP: f64 = 500.0 * ROUNDING;
/// Cutting paths at a node is no use unless they visit it more often than this.
const FEW_VISITS: f64 = 4.0;

/// The visits of a phase's system. With `needs_bounds` they are certain if the residuals allow it.
/// There are none if the iteration fails, or the budget runs out.
pub(in crate::numeric) fn by_aggregation(
    phase: &Phase,
    context: &mut Context<'_>,
    system: &System,
    needs_bounds: bool,
) -> Result<Option<Visits>, Stopped> {
    let mut iteration = Iteration::new(system, context, earlier_visits(phase, context, system));
    if !iteration.settle(context, ROUGH)? {
        return Ok(None);
    }
    if needs_bounds {
        let rough = iteration.visits();
        let is_short = rough.iter().sum::<f64>() * ROUNDING_PER_JUMP <= context.tolerance;
        let bounded = match is_short || rough.iter().all(|&visits| visits <= FEW_VISITS) {
            true => bounded_visits(phase, context, system, &mut iteration)?,
            false => in_cycles(phase, context, system, &system.spread(phase, &rough))?,
        };
        if bounded.is_some() {
            return Ok(bounded);
        }
    }
    let has_settled = iteration.settle(context, context.tolerance / CHANGES_TO_COME)?;
    Ok(has_settled.then(|| Visits {
        counts: system.spread(phase, &iteration.visits()),
        ln_error: CHANGES_TO_COME * iteration.change,
        missing: iteration.floor_visits().into(),
        is_certain: false,
    }))
}

/// Those of a smaller truncation, and zero for the nodes that it lacked.
fn earlier_visits(phase: &Phase, context: &Context<'_>, system: &System) -> Option<Vec<f64>> {
    let ln_most = context.ln_guess.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let of_node = |&node: &u32| match context.ln_guess.get(node as usize) {
        Some(ln_visits) if ln_visits.is_finite() => Wide::exp(ln_visits - ln_most),
        _ => Wide::ZERO,
    };
    let visits = || phase.nodes.iter().map(of_node).collect::<Vec<_>>();
    (context.is_truncated && ln_most.is_finite())
        .then(|| extended(system, system.gather(&visits())))
}

/// Bounds for long paths, which are cut into short cycles at the busiest node.
fn in_cycles(
    phase: &Phase,
    context: &mut Context<'_>,
    whole: &System,
    guess: &[Wide],
) -> Result<Option<Visits>, Stopped> {
    let node =
        (0..phase.live).fold(0, |best, own| if guess[own] > guess[best] { own } else { best });
    let mut until_the_node = |masses: &[Wide]| {
        let system = System::new(phase, masses, Some(node));
        let mut iteration = Iteration::new(&system, context, Some(system.gather(guess)));
        match iteration.settle(context, ROUGH)? {
            true => bounded_visits(phase, context, &system, &mut iteration),
            false => Ok(None),
        }
    };
    let Some(cycle) = until_the_node(&unit_mass(phase, node))? else { return Ok(None) };
    // The visits of a closed class have an arbitrary unit.
    if whole.cut.is_some() {
        return Ok(Some(cycle));
    }
    let mut masses = whole.spread(phase, &whole.starts);
    let at_the_node = std::mem::take(&mut masses[node]);
    let approach = match masses.iter().all(|mass| mass.is_zero()) {
        true => None,
        false => match until_the_node(&masses)? {
            None => return Ok(None),
            found => found,
        },
    };
    let mut visits = all_cycles(phase, node, at_the_node, approach, cycle);
    visits.ln_error += whole.ln_error;
    Ok(visits.ln_error.is_finite().then_some(visits))
}
