//! Running the events of one moment, each of which may set off more.

use std::cell::RefCell;

use smcce_description::Rule;

use super::{Fault, FaultKind, Problem, Schedule, Timer, Timing};
use crate::stats::{Amount, Duration};

/// A moment with more events than this is taken to have no end.
const LONGEST: usize = 10_000;

/// Whoever follows a path through its events.
pub(crate) trait Follower {
    /// A random number from zero to one, unless no chance can be had.
    fn uniform(&mut self) -> Option<f64> {
        None
    }

    /// One of so many equally likely alternatives.
    fn choose(&mut self, count: usize) -> Option<usize> {
        self.uniform().map(|uniform| (uniform * count as f64) as usize)
    }

    /// The value of the draw that a command stands for; without chance, the likeliest.
    fn draw(&mut self, _command: usize, law: Amount) -> f64 {
        self.uniform().map_or(law.mode(), |uniform| law.draw(uniform))
    }

    /// The cumulative hazard at which a delay that starts now ends; without chance, the median.
    fn last_hazard(&mut self) -> f64 {
        -libm::log1p(-self.uniform().unwrap_or(0.5))
    }

    /// The length of a random delay that starts now.
    fn delay(&mut self, law: Duration) -> f64 {
        law.age_at(self.last_hazard())
    }

    /// Whether it decides for itself when a guarded command's random delay ends.
    fn draws_delays(&self) -> bool {
        false
    }

    /// A timer of this command starts.
    fn starts(&mut self, _command: usize) {}

    /// One ends, and the command is about to fire. A queued one has no [`Timer`].
    fn ends(&mut self, _command: usize, _timer: Option<Timer>) {}

    /// Whether this variable's range is to be checked.
    fn checks(&self, _variable: usize) -> bool {
        true
    }

    /// Whether this event is to happen when its time comes.
    fn awaits(&self, _event: usize) -> bool {
        true
    }

    /// A command, or past those an event, has led to this state.
    fn see(&mut self, _cause: usize, _state: &[f64]) {}
}

impl Follower for () {}

/// The causes and the states of some jumps.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Log {
    pub causes: Vec<usize>,
    states: Vec<f64>,
}

impl Follower for Log {
    fn see(&mut self, cause: usize, state: &[f64]) {
        self.causes.push(cause);
        self.states.extend(state);
    }
}

impl Log {
    pub(crate) fn clear(&mut self) {
        self.causes.clear();
        self.states.clear();
    }

    pub(crate) fn get(&self, index: usize) -> Option<(usize, &[f64])> {
        let width = self.states.len().checked_div(self.causes.len())?;
        Some((*self.causes.get(index)?, &self.states[index * width..][..width]))
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (usize, &[f64])> {
        (0..).map_while(|index| self.get(index))
    }
}

/// The events that are yet to go, in the order of their numbers.
#[derive(Default)]
struct Queue {
    /// Each with the start, among the sources, of the state that it reads if that is an earlier one.
    waiting: Vec<(usize, Option<usize>)>,
    sources: Vec<f64>,
    values: Vec<f64>,
}

thread_local! {
    /// Kept, so that an event allocates nothing.
    static QUEUE: RefCell<Queue> = RefCell::default();
}

impl Queue {
    /// Notes the conditions that have turned.
    fn look(&mut self, problem: &Problem, schedule: &Schedule, state: &mut [f64]) {
        self.values.resize(2 * schedule.events.len(), 0.0);
        problem.definition.run(schedule.conditions, &problem.constants, state, &mut self.values);
        for (event, rule) in schedule.events.iter().enumerate() {
            let Timing::When { fleeting, early_values, .. } = rule.timing else { continue };
            let holds = self.values[2 * event];
            if holds > std::mem::replace(&mut state[schedule.latches() + event], holds) {
                let place = self.waiting.partition_point(|other| other.0 <= event);
                self.waiting.insert(place, (event, early_values.then_some(self.sources.len())));
                self.sources.extend(if early_values { &*state } else { &[] });
            } else if holds == 0.0 && fleeting {
                self.waiting.retain(|other| other.0 != event);
            }
        }
    }

    /// A priority that is no number has no place in the order.
    fn check_priorities(
        &self,
        problem: &Problem,
        schedule: &Schedule,
        state: &[f64],
    ) -> Result<(), Fault> {
        for &(event, _) in &self.waiting {
            let value = |own| problem.definition.value(own, &problem.constants, state, 0);
            if schedule.events[event].priority.is_some_and(|own| value(own).is_nan()) {
                let cause = Some(problem.commands() + event);
                return Err(problem.fault(
                    FaultKind::Event,
                    cause,
                    state,
                    f64::NAN,
                    "its priority is no number",
                ));
            }
        }
        Ok(())
    }

    /// The place of the one that goes next; or of two between which no chance could decide.
    fn next(
        &self,
        problem: &Problem,
        schedule: &Schedule,
        state: &[f64],
        follower: &mut dyn Follower,
    ) -> Result<usize, [usize; 2]> {
        let rank = |&(event, _): &(usize, Option<usize>)| {
            let value = |own| problem.definition.value(own, &problem.constants, state, 0);
            schedule.events[event].priority.map_or(f64::NEG_INFINITY, value)
        };
        let top = self.waiting.iter().map(rank).fold(f64::NEG_INFINITY, f64::max);
        let highest = (0..self.waiting.len()).filter(|&place| rank(&self.waiting[place]) == top);
        let first = highest.clone().next().unwrap_or(0);
        // The order of the groups changes nothing.
        let group = |place: usize| schedule.events[self.waiting[place].0].group;
        let mut tied = highest.filter(|&place| group(place) == group(first));
        let count = tied.clone().count();
        if count < 2 || !schedule.may_tie || top == f64::NEG_INFINITY {
            return Ok(first);
        }
        match follower.choose(count) {
            Some(chosen) => Ok(tied.nth(chosen).unwrap_or(first)),
            None => Err([first, tied.nth(1).unwrap_or(first)]),
        }
    }
}

impl Problem {
    /// Whether the clock brings an event at this very time.
    pub(crate) fn is_due(&self, rule: &Rule, time: f64) -> bool {
        rule.timing.after(&self.constants, time.next_down()) == time
    }

    /// Runs the events whose conditions have turned, and with `timed` those whose time it is.
    /// The terms must be those of this moment. Tells whether there were any.
    pub(super) fn cascade(
        &self,
        schedule: &Schedule,
        state: &mut [f64],
        timed: bool,
        follower: &mut dyn Follower,
    ) -> Result<bool, Fault> {
        QUEUE.with_borrow_mut(|queue| {
            let (now, events, mut endless) = (state[schedule.now()], &schedule.events, Vec::new());
            let due = |&event: &usize| follower.awaits(event) && self.is_due(&events[event], now);
            let first = usize::from(schedule.starts_at_random);
            queue.waiting.clear();
            queue.sources.clear();
            queue.waiting.extend((first..events.len()).filter(|_| timed).filter(due).map(|event| (event, None)));
            let has_conditions = events.iter().any(|rule| matches!(rule.timing, Timing::When { .. }));
            for count in 0..LONGEST {
                if has_conditions {
                    queue.look(self, schedule, state);
                }
                if queue.waiting.is_empty() {
                    return Ok(count > 0);
                }
                queue.check_priorities(self, schedule, state)?;
                let place = queue.next(self, schedule, state, follower).map_err(|places| {
                    let [a, b] = places.map(|place| &events[queue.waiting[place].0].name);
                    let what = format!("the events `{a}` and `{b}` have one priority at the very start, and their order decides the first state; give one of them a higher priority");
                    self.fault(FaultKind::Event, None, state, 0.0, &what)
                })?;
                let (event, source) = queue.waiting.remove(place);
                let source = source.map(|start| &queue.sources[start..][..state.len()]);
                self.apply(&events[event].effect, self.commands() + event, source, state, follower)?;
                follower.see(self.commands() + event, state);
                if count > LONGEST / 2 && !endless.contains(&event) {
                    endless.push(event);
                }
            }
            endless.sort_unstable();
            let names: Vec<&str> = endless.into_iter().map(|event| &*events[event].name).collect();
            let what = format!("the events `{}` set each other off without end", names.join("`, `"));
            Err(self.fault(FaultKind::Event, None, state, LONGEST as f64, &what))
        })
    }
}
