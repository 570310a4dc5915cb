//! The one meaning of a step outside the kernel: which commands a state enables, and where each leads.
//!
//! A command with a delay has the rate of a rough model. One that draws has an outcome at random,
//! unless all of them are asked for.

use super::{Branch, Fault, Follower, Problem};
use crate::kernel::LEAST_TOTAL;
use crate::lanes::scramble;
use crate::stats::Amount;

/// A command that can fire.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Enabled {
    pub command: usize,
    /// Positive and finite. In a DTMC it is a weight, and its share of the total is a probability.
    pub rate: f64,
}

/// Where a command has led.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Outcome {
    pub state: Vec<f64>,
    pub set_off_events: bool,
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
    /// The number of draws so far, and of those before the last command.
    draws: [u64; 2],
    is_bold: bool,
}

/// Tells a cascade of events which variables are sliced away, and makes its draws.
struct Slice<'a> {
    problem: &'a Problem,
    sliced: bool,
    draws: u64,
    is_bold: bool,
}

impl Follower for Slice<'_> {
    fn checks(&self, variable: usize) -> bool {
        !self.sliced || self.problem.relevance.has_variable(variable)
    }

    fn draw(&mut self, _: usize, law: Amount) -> f64 {
        self.draws += 1;
        let uniform = (scramble(self.draws) >> 11) as f64 / (1_u64 << 53) as f64;
        if self.is_bold { law.draw_boldly(uniform) } else { law.draw(uniform) }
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
            draws: [0; 2],
            is_bold: false,
        }
    }

    /// The same, where a draw may have any outcome that is possible. Each `salt` gives others.
    pub(crate) fn bold(problem: &'a Problem, salt: u64) -> Successors<'a> {
        Successors { is_bold: true, draws: [salt >> 1; 2], ..Successors::new(problem) }
    }

    /// Those of the whole model.
    pub(crate) fn unsliced(problem: &'a Problem) -> Successors<'a> {
        Successors { sliced: false, ..Successors::new(problem) }
    }

    /// Lists the commands that a state enables. There are none if it lasts for ever, or is unsound.
    pub(crate) fn enter(&mut self, state: &[f64]) -> Result<(), Unsound> {
        let problem = self.problem;
        self.state.copy_from_slice(state);
        if let Some(schedule) = problem.definition.schedule().filter(|own| own.starts_at_random) {
            // The typical initial state stands for those that may be drawn.
            self.state[schedule.latches()] = 1.0;
        }
        self.next.copy_from_slice(&self.state);
        self.fired = None;
        self.enabled.clear();
        self.total = 0.0;

        if let Some(broken) = problem.definition.violation(&problem.constants, state) {
            let matters = broken.command.is_none_or(|command| self.keeps(command));
            return Err(if matters { Unsound::Fault } else { Unsound::Unknown });
        }
        let looping = problem.definition.kernel.rates(&problem.constants, state, &mut self.rates);
        for (delay, known) in problem.delays().iter().zip(&problem.matching_rates) {
            if self.rates[delay.command] > 0.0 {
                self.rates[delay.command] *=
                    known.unwrap_or_else(|| problem.matching_rate(delay, state));
            }
        }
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
        if schedule.is_none() {
            let is_sound =
                problem.fire_alone(&mut self.next, command) || self.first_outside().is_none();
            return is_sound.then_some(&self.next);
        }
        let mut slice = self.slice(self.draws[0]);
        let outcome = fire_with_events(
            problem,
            &mut self.next,
            command,
            &mut slice,
            &mut self.set_off_events,
        );
        self.draws = [slice.draws, self.draws[0]];
        outcome.is_ok().then_some(&self.next)
    }

    /// The same where a follower makes the draws.
    pub(crate) fn after_drawing(
        &self,
        command: usize,
        draws: &mut dyn Follower,
    ) -> Option<Vec<f64>> {
        self.outcome(command, draws).ok().map(|outcome| outcome.state)
    }

    /// Every way in which that can turn out, with whether it set off events; and the work that it took.
    pub(crate) fn branches(&self, command: usize) -> (Vec<Branch<Result<Outcome, Fault>>>, usize) {
        self.problem.branches(!self.sliced, |follower| self.outcome(command, follower))
    }

    fn outcome(&self, command: usize, draws: &mut dyn Follower) -> Result<Outcome, Fault> {
        let (mut state, mut set_off_events) = (self.state.clone(), false);
        fire_with_events(self.problem, &mut state, command, draws, &mut set_off_events)?;
        Ok(Outcome { state, set_off_events })
    }

    fn slice(&self, draws: u64) -> Slice<'a> {
        Slice { problem: self.problem, sliced: self.sliced, draws, is_bold: self.is_bold }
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
        if problem.definition.schedule().is_none() {
            return Some(problem.outside(Some(command), &self.state, self.first_outside()?));
        }
        let mut slice = self.slice(self.draws[1]);
        fire_with_events(problem, &mut self.state.clone(), command, &mut slice, &mut false).err()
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

/// Notes whether the command may have turned an event's condition.
fn fire_with_events(
    problem: &Problem,
    state: &mut [f64],
    command: usize,
    follower: &mut dyn Follower,
    set_off_events: &mut bool,
) -> Result<(), Fault> {
    problem.fire_drawing(state, command, follower)?;
    let events = problem.definition.schedule().filter(|schedule| !schedule.events.is_empty());
    if let Some(schedule) = events.filter(|_| !problem.is_settled(state)) {
        *set_off_events = true;
        problem.cascade(schedule, state, false, follower)?;
    }
    Ok(())
}
