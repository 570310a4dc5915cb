//! What is asked of a chain, and what comes back.

use super::interval::Bounds;
use super::wide::Wide;

/// An estimate has converged if its relative error is within this many times the tolerance.
pub(super) const CONVERGED_TOLERANCES: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Objective {
    /// That of ending in a hit. The last phase lasts for ever.
    Probability,
    /// The expected reward at the end of the last phase.
    Mean,
    /// The expected integral of the reward over all phases, or its sum over their steps.
    Total,
    /// The expected total until a hit, which is infinite if there may be none.
    Until,
    /// The long-run average of each closed class, weighed by the chance of ending up in it.
    LongRun,
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'r> {
    pub objective: Objective,
    /// Holds the reward of any state, explored or not. Its ends may be infinite.
    pub reward_range: [f64; 2],
    /// Whether a total until a hit also ends in a closed class that earns nothing.
    pub ends_when_idle: bool,
    /// The relative error that stopping an iteration may add.
    pub tolerance: f64,
    /// The logarithm of the probability that cutting series short may lose. For a reward it is
    /// lowered as far as the tolerance needs.
    pub ln_loss: f64,
    /// The `ln_visits` of a smaller truncation, for an iteration to start from. There may be none.
    pub ln_guess: &'r [f64],
    /// For a probability, the end of the paths that stay in a closed class of several nodes.
    pub closed_class: &'r dyn Fn(&[u32]) -> u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    /// They hold whatever happens past the frontier, an unknown end or a fault.
    pub bounds: Bounds,
    /// For a probability, that of a hit among the paths that the chain decides. For a reward, the
    /// value of the truncated chain: up to a time, what the explored nodes earn; without one, the
    /// value once all jumps out of them are dropped. It is NaN if there is no such value.
    pub estimate: Wide,
    /// Whether the estimate is that to within about ten times the tolerance, relative to the sizes
    /// of its positive and negative parts.
    pub converged: bool,
    /// Without this the bounds owe nothing to the estimate, though no path leaves the chain.
    pub is_bounded: bool,
    /// The logarithm of the probability of meeting the frontier. In the long run, it is the share
    /// of the jumps that were dropped there. For a total in a large chain, it is their number,
    /// which may be more than one.
    pub ln_frontier: f64,
    /// For a total until a hit, the logarithm of the expected jumps until then; else zero.
    pub ln_jumps: f64,
    /// Nodes of the frontier, each with its share of that.
    pub inflows: Vec<(u32, f64)>,
    /// Where a truncation has no deadline, the logarithms of each node's visits in the unit of those.
    pub ln_visits: Vec<f64>,
    /// The same measure for faults. In the long run, one that recurs is certain.
    pub ln_fault: f64,
    /// The same measure for the unknown end.
    pub ln_unknown: f64,
    /// For a probability, the share of each hit among all.
    pub routes: Vec<f64>,
    /// For each phase, the length after which nothing changed but the scale; else infinity.
    pub settled: Vec<f64>,
}

impl Solution {
    /// The logarithm of what meets the frontier: for each jump, where paths have no deadline.
    pub(crate) fn ln_dropped_share(&self) -> f64 {
        self.ln_frontier - self.ln_jumps
    }
}
