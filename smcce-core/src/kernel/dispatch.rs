//! Entry points to one model's code, which let the rest of the crate be compiled once.

use super::code::{Code, Readings};
use super::dense::Dense;
use super::plan::Plan;
use super::rows::Lanes;
use super::sparse;
use crate::lanes::VectorLevel;

/// A model's code, with its type erased.
#[derive(Debug)]
pub struct Kernel {
    backend: Backend,
    pub(crate) valuation: fn(property: usize, constants: &[f64], state: &[f64]) -> f64,
    pub(crate) distance: fn(property: usize, constants: &[f64], state: &[f64], aims: u64) -> f64,
    pub(crate) reward: fn(property: usize, constants: &[f64], state: &[f64]) -> f64,
    /// The cost of a step in units of work, one being a step of a small model, and what a tilt
    /// adds. They are counts, so that no decision reads the clock.
    pub(crate) step_cost: f64,
    pub(crate) tilt_cost: f64,
}

#[derive(Debug)]
enum Backend {
    Dense(Dense),
    Sparse(&'static Plan),
}

impl Kernel {
    /// The kernel that evaluates every rate at every step.
    pub const fn dense<C: Code<N, K>, const N: usize, const K: usize>() -> Kernel {
        Kernel {
            backend: Backend::Dense(Dense::of::<C, N, K>()),
            valuation: |property, constants, state| {
                C::valuation((), property, constants, &state[..N])
            },
            distance: |property, constants, state, aims| {
                C::distance((), property, constants, &state[..N], aims)
            },
            reward: |property, constants, state| C::reward((), property, constants, &state[..N]),
            step_cost: 1.0 + (N + K) as f64 / 16.0,
            tilt_cost: K as f64 / 10.0,
        }
    }

    /// The kernel that evaluates only the rates that a step has changed.
    pub const fn sparse(plan: &'static Plan, readings: Readings) -> Kernel {
        let Readings { valuation, distance, reward } = readings;
        let cost = plan.cost;
        Kernel {
            backend: Backend::Sparse(plan),
            valuation,
            distance,
            reward,
            step_cost: cost,
            tilt_cost: cost / 3.0,
        }
    }

    /// Steps the lanes until one needs attention or the budget is spent, and gives the count.
    #[inline]
    pub(crate) fn advance(
        &self,
        level: VectorLevel,
        constants: &[f64],
        lanes: &mut Lanes,
        budget: u64,
    ) -> u64 {
        match &self.backend {
            Backend::Dense(dense) => (dense.advance)(level, constants, lanes, budget),
            Backend::Sparse(plan) => sparse::advance(plan, level, constants, lanes, budget),
        }
    }

    /// Writes one state's rates, and tells whether the state only loops on itself.
    pub(crate) fn rates(&self, constants: &[f64], state: &[f64], rates: &mut [f64]) -> bool {
        match &self.backend {
            Backend::Dense(dense) => (dense.rates)(constants, state, rates),
            Backend::Sparse(plan) => plan.rates(constants, state, rates),
        }
    }

    /// Fires an enabled command, and tells whether the state is still within its ranges.
    pub(crate) fn fire(&self, constants: &[f64], state: &mut [f64], command: usize) -> bool {
        match &self.backend {
            Backend::Dense(dense) => (dense.fire)(constants, state, command),
            Backend::Sparse(plan) => plan.fire(constants, state, command),
        }
    }
}
