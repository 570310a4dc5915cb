//! Splitting: a path that nears the goal is copied, and each copy counts for less.
//!
//! No rate is changed, so there is no likelihood ratio to go wrong. The estimate is unbiased for any
//! coordinate. A poor one only makes it noisy, or low in all but a few runs, which the checks look for.

mod climb;
mod coordinate;
mod estimate;
mod forecast;
mod forest;
mod judge;
mod ladder;
mod probes;
mod returns;
mod routes;
mod stages;
mod suspects;
mod training;
mod trees;
mod yields;

pub(crate) use estimate::{Allowance, Outcome, Splitter};

use crate::execute::{Halt, Sampler};
use crate::explore::FarStates;
use crate::model::{Counted, Measure, Part, Problem, Quantity, Setting};
use crate::verdict::Warning;

/// Whether splitting can check its result. Its probes need the model's own rates in a state, and
/// within a "holds for d" it would have no coordinate but the time.
pub(crate) fn can_be_split(problem: &Problem) -> bool {
    problem.is_explorable() && problem.windows.stretches.is_empty()
}

/// What is estimated.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Sought<'q> {
    /// That of the sampler's problem.
    Probability,
    /// A long run or a total until a goal. `owner` is the problem of the property itself.
    Quantity { owner: &'q Problem, quantity: &'q Quantity },
}

/// The states that the checks start paths from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Suspects<'s> {
    pub far: &'s FarStates,
    /// For a quantity, those from which paths must come back.
    pub starts: &'s [Vec<f64>],
}

impl Sought<'_> {
    fn is_long_run(self) -> bool {
        matches!(self, Sought::Quantity { quantity, .. } if quantity.measure == Measure::LongRun)
    }

    fn is_quantity(self) -> bool {
        matches!(self, Sought::Quantity { .. })
    }

    /// What it means for a quantity that some path never comes back to the common states.
    fn if_stuck(self) -> Warning {
        match self.is_long_run() {
            true => Warning::Unsettled { drifting: false },
            false => Warning::GoalNotMet,
        }
    }

    /// Lends the sampler to the problem whose paths are split. Those of a quantity end at `horizon`.
    fn until<T>(
        self,
        horizon: f64,
        sampler: &mut Sampler<'_>,
        run: impl FnOnce(&mut Sampler<'_>) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let Sought::Quantity { owner, quantity } = self else { return run(sampler) };
        let end = if owner.definition.discrete { horizon.ceil() } else { horizon };
        let counted = Counted::Terms((0..quantity.terms.len()).collect());
        let setting = Setting { window: [end; 2], counted, ..Setting::default() };
        sampler.on(&owner.part(quantity, Part::Window, &setting)?, run)
    }

    /// The same with no end in sight.
    fn endless<T>(
        self,
        sampler: &mut Sampler<'_>,
        run: impl FnOnce(&mut Sampler<'_>) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let discrete = sampler.problem.definition.discrete;
        self.until(if discrete { 1e15 } else { 1e300 }, sampler, run)
    }
}
