//! The expected visits in a chain of up to millions of nodes, however stiff it is.
//!
//! Where small sets of nodes cut the chain apart, as they do with two variables, it is eliminated in
//! the order of a nested dissection. Otherwise it is solved by aggregation and disaggregation, and
//! the residuals bound the error.

mod aggregation;
mod anderson;
mod dense;
mod dissection;
mod iteration;
mod levels;
mod multifrontal;
mod residuals;
mod system;

pub(super) use aggregation::by_aggregation;
pub(super) use multifrontal::by_dissection;
pub(super) use system::System;

use super::context::{Context, Method};
use super::phase::Phase;

/// From this many nodes on, a solution is dear enough to plan for.
pub(crate) const LARGE_CHAIN: usize = 10_000;
/// With fewer nodes, elimination one by one or sweeps are quick enough.
const LEAST_NODES: usize = 1000;
/// A row of nodes has two jumps for each, and nothing beats eliminating those one by one.
const ROW_SIZE: f64 = 3.01;
/// A ring around the start is taken to be no more than this many times as long as the best cut.
const NARROWEST: f64 = 3.0;
/// About the work of aggregation, for each node and jump. Dissection goes first if it takes less.
const AGGREGATION_WORK: f64 = 300.0;
/// The work of setting a system up, for each node and jump.
pub(super) const SYSTEM_WORK: f64 = 4.0;

/// The work within which a dissection is the better way.
pub(super) fn cheap_work(phase: &Phase) -> f64 {
    AGGREGATION_WORK * phase.size().max(LARGE_CHAIN as f64)
}

/// Whether a dissection is likely to take more than this work. In the order of the layout, the jumps
/// from the first half of the places reach over a cut, which the best is seldom far smaller than.
fn is_too_wide(phase: &Phase, work: f64) -> bool {
    let half = phase.live / 2;
    let mut is_reached = vec![false; phase.live - half];
    for &(to, _) in (0..half).flat_map(|from| phase.jumps(from)) {
        if let Some(own) = is_reached.get_mut((to as usize).wrapping_sub(half)) {
            *own = true;
        }
    }
    let cut = is_reached.iter().filter(|&&own| own).count() as f64 / NARROWEST;
    multifrontal::PRODUCT_WORK * cut.powi(3) > work
}

/// Whether one of these methods is to be tried on a phase.
pub(super) fn suits(phase: &Phase, context: &Context<'_>, method: Method) -> bool {
    let is_large = phase.live >= LEAST_NODES && phase.size() > ROW_SIZE * phase.live as f64;
    context.forces(method) || (context.forced.is_empty() && is_large)
}
