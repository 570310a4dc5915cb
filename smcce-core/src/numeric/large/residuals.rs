//! Certain bounds for an iterate, from its residuals.
//!
//! Let `x` miss `x = b + x P` by at most `r` at each node, and let `y - y P` be at least `r / c`
//! there. Since `P` has no negative entry and all paths end, the solution is within `c y` of `x`.
//! The solution for `b = x` is such a `y`: it is `x` times the mean age of a path at each node.

use super::aggregation::Iteration;
use super::system::System;
use crate::numeric::context::Context;
use crate::numeric::number::ROUNDING;
use crate::numeric::phase::Phase;
use crate::numeric::visits::{Visits, unit_mass};
use crate::numeric::wide::Wide;
use crate::work::Stopped;

/// `y` is good enough once `y - y P` is this share of `x` everywhere.
const LEAST_SLACK: f64 = 0.5;
/// Bounds that are further apart than this share are of no use.
const WIDEST: f64 = 0.01;

/// The visits of a path from a node until it leaves the phase or jumps to the `cut`.
pub(super) fn bounded_visits(
    phase: &Phase,
    context: &mut Context<'_>,
    from: usize,
    cut: usize,
    guess: &[Wide],
) -> Result<Option<Visits>, Stopped> {
    let system = System::new(phase, &unit_mass(phase, from), Some(cut));
    let mut iteration = Iteration::new(&system, &system.starts, system.gather(guess));
    while iteration.change > WIDEST {
        if !iteration.improve(context)? {
            return Ok(None);
        }
    }
    let rough = iteration.visits();
    let mut ageing = Iteration::new(&system, &rough, rough.clone());
    let (aged, slacks) = loop {
        if !ageing.improve(context)? {
            return Ok(None);
        }
        let aged = ageing.visits();
        let slacks: Vec<f64> = (0..system.len())
            .map(|node| Excess::at(&system, &aged, node))
            .map(|excess| excess.value - excess.rounding)
            .collect();
        if slacks.iter().zip(&rough).all(|(&slack, rough)| slack >= LEAST_SLACK * rough) {
            break (aged, slacks);
        }
    };

    let mut best: Option<(f64, Vec<f64>)> = None;
    while best.as_ref().is_none_or(|best| best.0 > context.tolerance)
        && iteration.improve(context)?
    {
        let visits = iteration.visits();
        let residuals = (0..system.len()).map(|node| {
            let excess = Excess::at(&system, &visits, node);
            ((excess.value - system.starts[node]).abs() + excess.rounding) / slacks[node]
        });
        let error = largest(residuals) * largest(aged.iter().zip(&visits).map(|(y, x)| y / x));
        if error < best.as_ref().map_or(WIDEST, |best| best.0) {
            best = Some((error, visits));
        }
    }
    Ok(best.map(|(error, visits)| Visits {
        counts: system.spread(phase, &visits),
        // It more than covers the logarithm of one less the error, and the roundings here.
        ln_error: (1.0 + 2.0 * WIDEST) * error + system.ln_error,
        missing: Wide::ZERO,
        is_certain: true,
    }))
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
