//! The expected visits in a chain of up to millions of nodes, however stiff it is.
//!
//! Where small sets of nodes cut the chain apart, as they do with two variables, it is eliminated in
//! the order of a nested dissection. Otherwise it is solved by aggregation and disaggregation, and
//! the residuals bound the error.

mod aggregation;
mod anderson;
mod dissection;
mod levels;
mod multifrontal;
mod residuals;
mod system;

pub(super) use aggregation::by_aggregation;
pub(super) use multifrontal::by_dissection;

use super::context::{Context, Method};
use super::phase::Phase;

/// With fewer nodes, elimination one by one or sweeps are quick enough.
pub(crate) const LARGE_CHAIN: usize = 10_000;
/// A row of nodes has two jumps for each, and nothing beats eliminating those one by one.
const ROW_SIZE: f64 = 3.01;
/// About the work of aggregation, for each node and jump. Dissection goes first if it takes less.
pub(super) const AGGREGATION_WORK: f64 = 300.0;

/// Whether one of these methods is to be tried on a phase.
pub(super) fn suits(phase: &Phase, context: &Context<'_>, method: Method) -> bool {
    let is_large = phase.live >= LARGE_CHAIN && phase.size() > ROW_SIZE * phase.live as f64;
    context.forces(method) || (context.forced.is_empty() && is_large)
}
