//! What every solver is given: how finely to solve, and how much work that may take.

use super::chain::Chain;
use super::number::ROUNDING;
use crate::work::{Budget, Stopped, WorkMeter};

/// A series is about as long as the logarithm of its loss, so that is never below this.
const LN_LEAST_LOSS: f64 = -1e7;
/// Nor is it above this, where a Poisson law would lose its mode.
const LN_MOST_LOSS: f64 = -5.0;

/// A way to solve a phase. The solvers choose, unless a test insists on one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    Elimination,
    Sweeps,
    Dissection,
    Aggregation,
    Series,
    Squaring,
    SetChains,
}

pub(super) struct Context<'m> {
    pub meter: &'m mut dyn WorkMeter,
    pub budget: Budget,
    /// The relative error that stopping an iteration may add.
    pub tolerance: f64,
    /// How many the chain has.
    pub phases: f64,
    /// The logarithm of the probability that cutting the series of one phase short may lose.
    pub ln_loss: f64,
    /// Whether the visits in a large chain may leave a trifle out, and whether they need no bounds.
    pub may_drop_weights: bool,
    pub is_truncated: bool,
    /// See [`Request::ln_guess`](super::Request::ln_guess).
    pub ln_guess: &'m [f64],
    /// Those that are used wherever they apply.
    pub forced: &'m [Method],
}

impl<'m> Context<'m> {
    /// The phases with a deadline share the tolerance and the loss.
    pub fn new(
        chain: &Chain,
        meter: &'m mut dyn WorkMeter,
        budget: Budget,
        tolerance: f64,
        ln_loss: f64,
    ) -> Self {
        let phases = chain.spans.len().max(1) as f64;
        let ln_loss = if ln_loss.is_nan() { LN_MOST_LOSS } else { ln_loss - libm::log(phases) };
        let ln_loss = ln_loss.clamp(LN_LEAST_LOSS, LN_MOST_LOSS);
        Context {
            meter,
            budget,
            tolerance: tolerance.max(ROUNDING),
            phases,
            ln_loss,
            may_drop_weights: true,
            is_truncated: false,
            ln_guess: &[],
            forced: &[],
        }
    }

    /// The relative error that one phase with a deadline may add.
    pub fn phase_tolerance(&self) -> f64 {
        self.tolerance / self.phases
    }

    #[inline]
    pub fn spend(&mut self, work: f64) -> Result<(), Stopped> {
        self.meter.spend(work)
    }

    pub fn is_spent(&self) -> bool {
        self.budget.is_spent(self.meter)
    }

    pub fn work_left(&self) -> f64 {
        self.budget.left(self.meter)
    }

    pub fn forces(&self, method: Method) -> bool {
        self.forced.contains(&method)
    }
}
