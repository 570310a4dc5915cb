//! Certain bounds for an iterate, from its residuals.
//!
//! Let `x` miss `x = b + x P` by at most `r` at each node, and let `y - y P` be at least `r / c`
//! there. Since `P` has no negative entry and all paths end, the solution is within `c y` of `x`.
//! The solution for `b = x` is such a `y`: it is `x` times the mean age of a path at each node.

use super::iteration::Iteration;
use super::system::System;
use crate::numeric::context::Context;
use crate::numeric::number::ROUNDING;
use crate::numeric::phase::Phase;
use crate::numeric::visits::Visits;
use crate::work::Stopped;

/// `y` is good enough once `y - y P` is this share of `x` everywhere.
const LEAST_SLACK: f64 = 0.5;
/// Bounds that are further apart than this share are of no use.
const WIDEST: f64 = 0.01;
/// The floor of an iteration is a residual too. That of `y` is this many times as high, which makes
/// it a small one. Nodes with few visits beside this higher floor get no relative bound.
const FLOOR_RATIO: f64 = 1e20;
/// The nodes whose residuals a thread works out at a time.
const PIECE: usize = 8192;

/// The visits of a phase's system, given an iteration that has their orders of magnitude.
pub(super) fn bounded_visits(
    phase: &Phase,
    context: &mut Context<'_>,
    system: &System,
    iteration: &mut Iteration,
) -> Result<Option<Visits>, Stopped> {
    let (rough, floor) = (iteration.visits(), FLOOR_RATIO * iteration.floor);
    let raised = rough.iter().map(|visits| visits + floor).collect();
    let mut ageing = context
        .meter
        .team()
        .run(system.size(), |hands| iteration.like(system, &rough, floor, raised, hands));
    // The error of an entry of `y` is felt in its slack as many times as the mean age.
    let length: f64 = rough.iter().sum();
    let (aged, slacks) = loop {
        // The other iteration has as far to go, and further.
        let is_unsettled = iteration.change * length > context.tolerance;
        if !ageing.improve_beside(context, is_unsettled.then_some(&mut *iteration))? {
            return Ok(None);
        } else if ageing.change * length.sqrt() > 1.0 {
            continue;
        }
        let aged = ageing.visits();
        let slacks = at_each_node(system, context, &aged, |_, own| own.value - own.rounding)?;
        let is_enough = |(&slack, rough): (&f64, &f64)| slack >= LEAST_SLACK * (rough + floor);
        if slacks.iter().zip(&rough).all(is_enough) {
            break (aged, slacks);
        }
    };
    drop(ageing);

    let is_faint = |visits: f64| visits < FLOOR_RATIO * floor;
    let mut best: Option<(f64, Visits)> = None;
    // About the error for each share by which a cycle still changes the iterate.
    let mut gain = 1.0;
    while best.as_ref().is_none_or(|best| best.0 > context.tolerance) {
        let goes_on = iteration.improve(context)?;
        if goes_on && gain * iteration.change > context.tolerance {
            continue;
        }
        let visits = iteration.visits();
        let residual = |node: usize, own: Excess| {
            ((own.value - system.starts[node]).abs() + own.rounding) / slacks[node]
        };
        let factor = largest(at_each_node(system, context, &visits, residual)?.into_iter());
        let pairs = || aged.iter().zip(&visits);
        let error = factor * largest(pairs().filter(|own| !is_faint(*own.1)).map(|(y, x)| y / x));
        if error < best.as_ref().map_or(WIDEST, |best| best.0) {
            let faint: f64 = pairs().filter(|own| is_faint(*own.1)).map(|own| own.0).sum();
            let bounded = Visits {
                counts: system.spread(phase, &visits),
                // It more than covers the logarithm of one less the error, and the roundings here.
                ln_error: (1.0 + 2.0 * WIDEST) * error + system.ln_error,
                missing: (2.0 * factor * faint).into(),
                is_certain: true,
            };
            best = Some((error, bounded));
        }
        gain = error / iteration.change / 2.0;
        if !goes_on {
            break;
        }
    }
    Ok(best.map(|best| best.1))
}

/// Some function of each node and the excess of a vector there.
fn at_each_node(
    system: &System,
    context: &mut Context<'_>,
    vector: &[f64],
    function: impl Fn(usize, Excess) -> f64 + Sync,
) -> Result<Vec<f64>, Stopped> {
    let mut values = vec![0.0; system.len()];
    context.meter.team().run(system.size(), |hands| {
        hands.each(values.chunks_mut(PIECE).zip((0..).step_by(PIECE)), |(values, first)| {
            for (value, node) in values.iter_mut().zip(first..) {
                *value = function(node, Excess::at(system, vector, node));
            }
        });
    });
    context.spend(system.size())?;
    Ok(values)
}

/// `x - x P` at one node: what leaves it, less what comes to it.
struct Excess {
    value: f64,
    rounding: f64,
}

impl Excess {
    fn at(system: &System, vector: &[f64], node: usize) -> Excess {
        let inflow = system.incoming.dot(node, vector);
        let jumps = system.incoming.span(node).len() + system.outgoing.span(node).len();
        let rounding = ROUNDING * (jumps + 4) as f64 * (inflow + vector[node]);
        let total = system.outgoing.row(node).map(|jump| jump.1).sum::<f64>() + system.exits[node];
        Excess { value: vector[node] * total - inflow, rounding }
    }
}

/// It is infinite if any is NaN.
fn largest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(0.0, |most, own| if own.is_nan() { f64::INFINITY } else { most.max(own) })
}
