//! The one meaning of a step outside the kernel: which commands a state enables, and where each leads.

use super::{Fault, Follower, Problem};
use crate::kernel::LEAST_TOTAL;

/// A command that can fire.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enabled {
    pub command: usize,
    /// Positive and finite. In a DTMC it is a weight, and its share of the total is a probability.
    pub rate: f64,
}

/// Why a state has no successors to list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unsound {
    /// A rate or a requirement is at fault; see [`Successors::fault`].
    Fault,
    /// A command that was sliced away breaks a requirement, which may hide one that matters.
    Unknown,
}

/// The successors of one state at a time, in room that is used again.
///
/// The model is *sliced* for the problem's question: commands that cannot affect it are never
/// enabled, and variables that cannot affect it may hold anything, so their ranges are not checked.
#[derive(Clone, Debug)]
pub(crate) struct Successors<'a> {
    problem: &'a Problem,
    sliced: bool,
    state: Vec<f64>,
    rates: Vec<f64>,
    enabled: Vec<Enabled>,
    total: f64,
    /// The state after `fired`, or else a copy of `state`.
    next: Vec<f64>,
    fired: Option<usize>,
    set_off_events: bool,
}

/// Tells a cascade of events which variables are sliced away.
struct Slice<'s>(&'s Successors<'s>);

impl Follower for Slice<'_> {
    fn checks(&self, variable: usize) -> bool {
        self.0.checks(variable)
    }
}

impl<'a> Successors<'a> {
    /// Those of the model as it is sliced for the problem.
    pub(crate) fn new(problem: &'a Problem) -> Successors<'a> {
        Successors {
            problem,
            sliced: true,
            state: problem.initial.clone(),
            rates: vec![0.0; problem.commands()],
            enabled: Vec::with_capacity(problem.commands()),
            total: 0.0,
            next: problem.initial.clone(),
            fired: None,
            set_off_events: false,
        }
    }

    /// Those of the whole model.
    pub(crate) fn unsliced(problem: &'a Problem) -> Successors<'a> {
        Successors { sliced: false, ..Successors::new(problem) }
    }

    /// Lists the commands that a state enables. There are none if it lasts for ever, or is unsound.
    pub(crate) fn enter(&mut self, state: &[f64]) -> Result<(), Unsound> {
        let problem = self.problem;
        self.state.copy_from_slice(state);
        self.next.copy_from_slice(state);
        self.fired = None;
        self.enabled.clear();
        self.total = 0.0;

        if let Some(broken) = problem.definition.violation(&problem.constants, state) {
            let matters = broken.command.is_none_or(|command| self.keeps(command));
            return Err(if matters { Unsound::Fault } else { Unsound::Unknown });
        }
        let looping = problem.definition.kernel.rates(&problem.constants, state, &mut self.rates);
        let mut valid = true;
        for command in 0..self.rates.len() {
            if !self.keeps(command) {
                self.rates[command] = 0.0;
            }
            let rate = self.rates[command];
            valid &= (0.0..f64::INFINITY).contains(&rate);
            if rate > 0.0 && !looping {
                self.enabled.push(Enabled { command, rate });
                self.total += rate;
            }
        }
        if valid && (self.total == 0.0 || (LEAST_TOTAL..f64::INFINITY).contains(&self.total)) {
            return Ok(());
        }
        self.enabled.clear();
        self.total = 0.0;
        Err(Unsound::Fault)
    }

    /// The state that was entered.
    pub(crate) fn state(&self) -> &[f64] {
        &self.state
    }

    #[inline]
    pub(crate) fn enabled(&self) -> &[Enabled] {
        &self.enabled
    }

    /// The sum of the enabled commands' rates.
    #[inline]
    pub(crate) fn total(&self) -> f64 {
        self.total
    }

    /// The enabled command that a number from zero to one picks, in proportion to some weight.
    pub(crate) fn choose(&self, weight: impl Fn(&Enabled) -> f64, uniform: f64) -> Option<usize> {
        let mut left = uniform * self.enabled.iter().map(&weight).sum::<f64>();
        let passes = |own: &&Enabled| {
            left -= weight(own);
            left < 0.0
        };
        self.enabled.iter().find(passes).or(self.enabled.last()).map(|own| own.command)
    }

    /// The state after a command and the events that it sets off, unless that has a fault.
    #[inline]
    pub(crate) fn after(&mut self, command: usize) -> Option<&[f64]> {
        let problem = self.problem;
        let schedule = problem.definition.schedule();
        match self.fired.replace(command) {
            Some(_) if schedule.is_some() => self.next.copy_from_slice(&self.state),
            Some(earlier) => problem.undo(&mut self.next, earlier, &self.state),
            None => {}
        }
        self.set_off_events = false;
        if !problem.fire_alone(&mut self.next, command) && self.first_outside().is_some() {
            return None;
        }
        let events = schedule.filter(|schedule| !schedule.events.is_empty());
        self.set_off_events = events.is_some() && !problem.is_settled(&self.next);
        if let Some(schedule) = events.filter(|_| self.set_off_events) {
            let mut next = std::mem::take(&mut self.next);
            let outcome = problem.cascade(schedule, &mut next, false, &mut Slice(self));
            self.next = next;
            outcome.ok()?;
        }
        Some(&self.next)
    }

    /// One jump of a plain path, by a number from zero to one. There is none if the state lasts for
    /// ever or has a fault.
    pub(crate) fn step(&mut self, state: &[f64], uniform: f64) -> Option<&[f64]> {
        self.enter(state).ok()?;
        self.after(self.choose(|own| own.rate, uniform)?)
    }

    /// Moves on by a command that a path is known to have fired, and lists nothing for the new state.
    pub(crate) fn follow(&mut self, command: usize) {
        self.after(command);
        self.state.copy_from_slice(&self.next);
        self.fired = None;
        self.enabled.clear();
        self.total = 0.0;
    }

    /// Whether the last command of [`Successors::after`] may have turned an event's condition.
    pub(crate) fn set_off_events(&self) -> bool {
        self.set_off_events
    }

    /// What was wrong with the last call of [`Successors::enter`] or [`Successors::after`].
    pub(crate) fn fault(&self) -> Option<Fault> {
        let problem = self.problem;
        let Some(command) = self.fired else {
            let requirements = problem.check_requirements(&self.state);
            return requirements.and_then(|()| problem.check_rates(&self.state, &self.rates)).err();
        };
        if let Some(outside) = self.first_outside() {
            return Some(problem.outside(Some(command), &self.state, outside));
        }
        let mut next = self.state.clone();
        problem.fire_alone(&mut next, command);
        problem.cascade(problem.definition.schedule()?, &mut next, false, &mut Slice(self)).err()
    }

    #[inline]
    fn keeps(&self, command: usize) -> bool {
        !self.sliced || self.problem.relevance.has_command(command)
    }

    fn checks(&self, variable: usize) -> bool {
        !self.sliced || self.problem.relevance.has_variable(variable)
    }

    /// A variable that the last command has taken out of its range, and its value.
    fn first_outside(&self) -> Option<(usize, f64)> {
        let writes = &self.problem.definition.commands[self.fired?].writes;
        let mut written = writes.iter().map(|&(variable, _)| (variable, self.next[variable]));
        written.find(|&(variable, value)| {
            let [low, high] = self.problem.range(variable);
            self.checks(variable) && !(low..=high).contains(&value)
        })
    }
}
