//! What is asked of a chain.

use crate::model::{Fault, FaultKind, Measure, Problem, Quantity};
use crate::numeric::Objective;

/// The expectation of a reward. A probability is that of a reward of one for a hit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Question {
    pub objective: Objective,
    /// The time of a mean, or the end of a total; else zero.
    pub horizon: f64,
    /// It holds the reward of every state.
    pub reward_range: [f64; 2],
    /// See [`Request::ends_when_idle`](crate::numeric::Request::ends_when_idle).
    pub ends_when_idle: bool,
}

impl Question {
    pub(crate) const PROBABILITY: Question = Question {
        objective: Objective::Probability,
        horizon: 0.0,
        reward_range: [0.0, 1.0],
        ends_when_idle: false,
    };

    /// That of a problem's quantity.
    pub(crate) fn of(problem: &Problem, quantity: &Quantity) -> Result<Question, Fault> {
        let (objective, horizon) = match quantity.measure {
            Measure::Mean(time) => (Objective::Mean, problem.constants[time]),
            Measure::Total(time) => (Objective::Total, problem.constants[time]),
            Measure::Until => (Objective::Until, 0.0),
            Measure::LongRun => (Objective::LongRun, 0.0),
        };
        if !(0.0..f64::INFINITY).contains(&horizon) {
            let name = problem.formula().map_or("", |formula| &formula.name);
            let message = format!(
                "property `{name}`: the time is {horizon}, and must be finite and not negative"
            );
            return Err(Fault::early(FaultKind::Bound, horizon, message));
        }
        let [low, high] = quantity.range.map(|slot| problem.constants[slot]);
        let reward_range =
            if low <= high { [low, high] } else { [f64::NEG_INFINITY, f64::INFINITY] };
        Ok(Question { objective, horizon, reward_range, ends_when_idle: quantity.ends_when_idle })
    }

    pub(crate) fn is_probability(&self) -> bool {
        self.objective == Objective::Probability
    }

    /// Whether paths have no deadline and may come back to a state any number of times.
    pub(crate) fn recurs(&self) -> bool {
        matches!(self.objective, Objective::Until | Objective::LongRun)
    }

    /// Whether it is a reward over a finite time.
    pub(crate) fn has_horizon(&self) -> bool {
        matches!(self.objective, Objective::Mean | Objective::Total)
    }

    /// Whether it is a reward that no jump has a part in.
    pub(crate) fn reads_only_the_start(&self, problem: &Problem) -> bool {
        let steps = if self.objective == Objective::Total && problem.definition.discrete {
            1.0
        } else {
            0.0
        };
        self.has_horizon() && self.horizon <= steps && !problem.is_clocked()
    }

    /// Whether a chain with a frontier can give it bounds that meet.
    pub(crate) fn is_bounded_by_a_part(&self) -> bool {
        let has_range = self.reward_range.iter().all(|end| end.is_finite());
        self.is_probability() || (self.has_horizon() && has_range)
    }
}
