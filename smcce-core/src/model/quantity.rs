//! The problems that a quantity is put together from.

use super::{Fault, FaultKind, Kind, Problem, Quantity};

/// A question that leads toward a quantity. A *cycle* ends at the goal, or on coming back to the
/// regeneration state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    /// Is anything earned in the window?
    Window,
    /// Is anything earned in a cycle?
    Cycle,
    /// Does a cycle end at the goal?
    Reach,
    /// Is the goal met by the end of the window?
    Deadline,
}

/// The hidden arguments of a part, and where its paths start.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setting {
    pub window: [f64; 2],
    /// Without one, only the goal ends a cycle.
    pub regeneration: Option<Vec<f64>>,
    pub counted: Counted,
    pub start: Option<Vec<f64>>,
    /// Commands that never fire.
    pub disabled: Vec<usize>,
}

/// What the paths of a part earn.
#[derive(Clone, Debug, Default)]
pub(crate) enum Counted {
    /// A reward of one, which measures time.
    #[default]
    Time,
    /// These terms of the quantity's reward, and nothing if there are none.
    Terms(Vec<usize>),
}

/// What a path is worth, from the moment that it first earns anything.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Payoff {
    /// The reward at that moment.
    Instant,
    /// Its integral over these times, or its sum over these steps with both ends.
    Window([f64; 2]),
    /// Its integral to the end of the cycle.
    Cycle,
}

impl Problem {
    /// The problem of one part of this problem's quantity.
    pub(crate) fn part(
        &self,
        quantity: &Quantity,
        part: Part,
        setting: &Setting,
    ) -> Result<Problem, Fault> {
        let Setting { window, regeneration, counted, start, disabled } = setting;
        let terms = if let Counted::Terms(terms) = counted { &terms[..] } else { &[] };
        let flags = [regeneration.is_some(), matches!(counted, Counted::Time)].into_iter();
        let flags = flags.chain((0..quantity.terms.len()).map(|term| terms.contains(&term)));
        let place =
            quantity.variables.iter().map(|&v| regeneration.as_ref().unwrap_or(&self.initial)[v]);
        let hidden = window.iter().copied().chain(flags.map(f64::from)).chain(place);
        let arguments: Vec<f64> = self.arguments.iter().copied().chain(hidden).collect();
        let constants = self.definition.constants(&self.parameters, self.property, &arguments);
        let asked = quantity.parts.start + part as usize;
        let start = start.as_ref().unwrap_or(&self.initial).clone();
        let mut problem = Problem::bind(&self.definition, constants, asked, Some(quantity))?;
        problem.start_in(start)?;
        problem.arguments = arguments;
        // A command that cannot matter must not keep a path from being seen to last for ever.
        problem.kept = problem.relevance.kept();
        for &command in disabled {
            problem.kept.resize(problem.commands(), 1.0);
            problem.kept[command] = 0.0;
            problem.relevance.disable(command);
        }
        problem.payoff = match part {
            Part::Window if window[0] == window[1] => Payoff::Instant,
            Part::Window => Payoff::Window(*window),
            _ => Payoff::Cycle,
        };
        Ok(problem)
    }

    /// In a part: whether a valuation meets the goal of a total.
    #[inline]
    pub(crate) fn meets_goal(&self, valuation: u32) -> bool {
        valuation >> self.goal_atom() & 1 == 1
    }

    /// In a part: whether a valuation is that of the regeneration state.
    #[inline]
    pub(crate) fn regenerates(&self, valuation: u32) -> bool {
        valuation >> (self.goal_atom() + 1) & 1 == 1
    }

    /// The macro appends two atoms to those of a part's formula: the goal, and then regeneration.
    #[inline]
    fn goal_atom(&self) -> usize {
        self.formula().map_or(0, |formula| formula.atoms.len() - 2)
    }

    /// In a part, the terms that count.
    pub(crate) fn reward(&self, state: &[f64]) -> Result<f64, Fault> {
        let reward = self.definition.value(self.readings.reward, &self.constants, state, 0);
        if reward.is_finite() { Ok(reward) } else { Err(self.bad_reward(state, reward, "is")) }
    }

    pub(crate) fn bad_reward(&self, state: &[f64], value: f64, verb: &str) -> Fault {
        let what = format!("the reward {verb} {}", Kind::Real.show(value));
        self.fault(FaultKind::Requirement, None, state, value, &what)
    }
}
