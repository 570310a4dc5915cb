//! The timers of one path, which make it a generalised semi-Markov process (Glynn, 1989).
//!
//! They are no part of a state. Whatever walks the states alone sees a rough model, in which each
//! delay is exponential; that serves a guide, and proves nothing.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use smcce_description::Delay;

use super::{Fault, FaultKind, Follower, Kind, Log, Problem, Schedule};
use crate::kernel::TimerRow;
use crate::stats::{Amount, Duration, later_by};

/// A moment at which more delays end than can be pending is taken to have no end.
const MOST_AT_ONCE: usize = 2_000_000;
/// Times are too coarse for a delay, and for the jumps that race with it, once they are this share of
/// each apart.
const COARSE: f64 = 0.01;

/// That of a guarded command.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timer {
    pub law: Duration,
    pub start: f64,
    /// Infinite for a random one that a follower has yet to draw.
    pub due: f64,
    sum: Sum,
    /// For such a follower: the factor on its hazard, which is zero until it is drawn; the cumulative
    /// hazard at which it ends; and how much of that has been weighed.
    pub lambda: f64,
    pub last_hazard: f64,
    pub weighed: f64,
}

impl Duration {
    /// The time from which floats may be too coarse for it.
    pub(crate) fn blurred_from(self) -> f64 {
        COARSE * self.moments()[0] / f64::EPSILON
    }
}

impl Timer {
    #[inline]
    fn new(law: Duration, start: f64, due: f64, sum: Sum) -> Timer {
        Timer { law, start, due, sum, lambda: 0.0, last_hazard: 0.0, weighed: 0.0 }
    }
}

/// A time as some earlier one and the fixed delays since. Those are added up apart, so that delays
/// which began together and have the same length in all end together too.
#[derive(Clone, Copy, Debug, Default)]
struct Sum {
    anchor: f64,
    delays: f64,
}

impl Sum {
    fn at(anchor: f64) -> Sum {
        Sum { anchor, delays: 0.0 }
    }

    #[inline]
    fn time(self) -> f64 {
        if self.delays == 0.0 { self.anchor } else { later_by((), self.anchor, self.delays) }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ConstantDelay {
    pub command: usize,
    pub law: Duration,
    /// Whether its timer runs in the initial state.
    pub runs_at_first: bool,
}

/// One firing of a delayed reaction. The bits of a time are in its order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    due: u64,
    delay: usize,
    /// The parts of its [`Sum`].
    sum: [u64; 2],
}

/// What has happened at a moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Expired {
    Nothing,
    One(usize),
    Several,
}

#[derive(Debug, Default)]
pub(crate) struct Timers {
    /// For each delay, its timer; and for a queued one, how many firings are pending.
    pub running: Vec<Option<Timer>>,
    counts: Vec<u32>,
    pending: BinaryHeap<Reverse<Pending>>,
    /// When the first of them all ends.
    earliest: f64,
    /// When the latest ended.
    latest: Sum,
    /// Whether they have been started in the initial state, which is done at the time zero.
    has_begun: bool,
}

impl Clone for Timers {
    fn clone(&self) -> Timers {
        let mut copy = Timers::default();
        copy.clone_from(self);
        copy
    }

    /// It keeps its memory.
    fn clone_from(&mut self, other: &Timers) {
        self.running.clone_from(&other.running);
        self.counts.clone_from(&other.counts);
        self.pending.clone_from(&other.pending);
        (self.earliest, self.latest, self.has_begun) =
            (other.earliest, other.latest, other.has_begun);
    }
}

impl Timers {
    /// Those of a path that is about to begin.
    pub(crate) fn new(problem: &Problem) -> Timers {
        let delays = problem.delays().len();
        let mut timers =
            Timers { running: vec![None; delays], counts: vec![0; delays], ..Timers::default() };
        timers.restart();
        timers
    }

    pub(crate) fn restart(&mut self) {
        self.running.fill(None);
        self.counts.fill(0);
        self.pending.clear();
        self.latest = Sum::default();
        self.has_begun = self.running.is_empty();
        self.earliest = if self.has_begun { f64::INFINITY } else { 0.0 };
    }

    /// The next time at which they need a look.
    #[inline]
    pub(crate) fn earliest(&self) -> f64 {
        self.earliest
    }

    /// After any `due` was changed.
    #[inline]
    pub(crate) fn find_earliest(&mut self) {
        let pending = self.pending.peek().map_or(f64::INFINITY, |own| f64::from_bits(own.0.due));
        let first = self
            .running
            .iter()
            .flatten()
            .fold(pending, |first, own| if own.due < first { own.due } else { first });
        self.earliest = if self.has_begun { first } else { 0.0 };
    }

    /// It is a fault if a timer races with jumps so late that floats cannot tell which comes first.
    pub(crate) fn check_resolution(
        &self,
        problem: &Problem,
        state: &[f64],
        time: f64,
    ) -> Result<(), Fault> {
        let spacing = time.next_up() - time;
        if COARSE * (self.earliest - time) > spacing {
            return Ok(());
        }
        let mut rates = vec![0.0; problem.commands()];
        problem.rates(state, &mut rates);
        problem.delays().iter().for_each(|delay| rates[delay.command] = 0.0);
        let races = rates.iter().sum::<f64>() * spacing > COARSE;
        let is_blurred = |own: &(usize, Duration)| races && time > own.1.blurred_from();
        let Some((command, _)) = problem.durations_in(state).find(is_blurred) else {
            return Ok(());
        };
        let what = "this delay is too short to be timed so late";
        Err(problem.fault(FaultKind::Event, Some(command), state, time, what))
    }

    /// Copies them to the rows of a lane, and tells whether they have begun.
    pub(crate) fn store(&self, rows: &mut [TimerRow], lane: usize) -> bool {
        for row in rows {
            let timer = self.running[row.place];
            row.due[lane] = timer.map_or(f64::NAN, |own| own.due);
            if let Some(Timer { sum, due, .. }) = timer.filter(|own| own.law.is_fixed()) {
                let sum = if sum.time() == due { sum } else { Sum::at(due) };
                [row.anchor[lane], row.delays[lane]] = [sum.anchor, sum.delays];
            }
        }
        self.has_begun
    }

    /// Takes them back. Plain paths never ask when a timer started.
    pub(crate) fn load(&mut self, rows: &[TimerRow], lane: usize) {
        for TimerRow { place, law, due, anchor, delays, .. } in rows {
            let due = due[lane];
            let sum = match law.is_fixed() {
                true => Sum { anchor: anchor[lane], delays: delays[lane] },
                false => Sum::at(due),
            };
            self.running[*place] = (!due.is_nan()).then_some(Timer::new(*law, 0.0, due, sum));
        }
        self.find_earliest();
    }

    /// Starts and drops timers as the state asks, once a command has fired or else anything has happened.
    pub(crate) fn follow(
        &mut self,
        problem: &Problem,
        state: &[f64],
        time: f64,
        command: Option<usize>,
        follower: &mut dyn Follower,
    ) -> Result<(), Fault> {
        match command.filter(|_| self.has_begun).map(|own| &problem.definition.commands[own].stirs)
        {
            Some(stirred) if stirred.is_empty() => return Ok(()),
            Some(stirred) => stirred
                .iter()
                .try_for_each(|&place| self.update(problem, place, state, time, follower))?,
            None => (0..self.running.len())
                .try_for_each(|place| self.update(problem, place, state, time, follower))?,
        }
        self.has_begun = true;
        self.find_earliest();
        Ok(())
    }

    #[inline]
    fn update(
        &mut self,
        problem: &Problem,
        place: usize,
        state: &[f64],
        time: f64,
        follower: &mut dyn Follower,
    ) -> Result<(), Fault> {
        let delay = &problem.delays()[place];
        let [wanted, first, second] = problem.inputs(delay, state);
        let wanted = if problem.kept.get(delay.command) == Some(&0.0) { 0.0 } else { wanted };
        let running =
            if delay.is_queued { self.counts[place] } else { self.running[place].is_some().into() };
        if wanted == 0.0 {
            self.running[place] = None;
        }
        for _ in running..wanted as u32 {
            let law = problem.duration(delay, [first, second], state)?;
            let is_left = !delay.is_queued && !law.is_fixed() && follower.draws_delays();
            let sum = match law {
                _ if is_left => Sum::default(),
                Duration::Fixed(length) => {
                    let now = if self.latest.time() == time { self.latest } else { Sum::at(time) };
                    Sum { delays: later_by((), now.delays, length), ..now }
                }
                _ => Sum::at(time + follower.delay(law)),
            };
            // Only a delay of no length ends at once, however late it is.
            let due = match law {
                _ if is_left => f64::INFINITY,
                Duration::Fixed(0.0) => time,
                _ => sum.time().max(time.next_up()),
            };
            if delay.is_queued {
                self.counts[place] += 1;
                let sum = [sum.anchor, sum.delays].map(f64::to_bits);
                self.pending.push(Reverse(Pending { due: due.to_bits(), delay: place, sum }));
            } else {
                self.running[place] = Some(Timer::new(law, time, due, sum));
            }
            follower.starts(delay.command);
        }
        Ok(())
    }

    /// Fires the commands whose delays are over, in the order of their declarations, each with the events
    /// that it sets off. So one may drop the timer of a later one.
    pub(crate) fn expire(
        &mut self,
        problem: &Problem,
        schedule: &Schedule,
        state: &mut [f64],
        time: f64,
        follower: &mut dyn Follower,
    ) -> Result<Expired, Fault> {
        state[schedule.now()] = time;
        if !self.has_begun {
            self.follow(problem, state, time, None, follower)?;
        }
        let (mut expired, mut count) = (Expired::Nothing, 0);
        while let Some(place) = self.take_due(problem, time, follower) {
            let command = problem.delays()[place].command;
            count += 1;
            if count > MOST_AT_ONCE {
                let what = "delays of no length set each other off without end";
                return Err(problem.fault(FaultKind::Event, Some(command), state, 0.0, what));
            }
            self.fire(problem, schedule, state, time, command, follower)?;
            expired = if count == 1 { Expired::One(command) } else { Expired::Several };
        }
        Ok(expired)
    }

    /// Fires a command whose timer has been taken away.
    pub(crate) fn fire(
        &mut self,
        problem: &Problem,
        schedule: &Schedule,
        state: &mut [f64],
        time: f64,
        command: usize,
        follower: &mut dyn Follower,
    ) -> Result<(), Fault> {
        // The kernel has not seen a state that lasts no time.
        problem.check_requirements(state)?;
        problem.fire_drawing(state, command, follower)?;
        follower.see(command, state);
        if !schedule.events.is_empty() {
            problem.settle(schedule, state, time, follower)?;
        }
        self.follow(problem, state, time, Some(command), follower)
    }

    /// Takes away the first timer that has ended, and gives the place of its delay.
    #[inline]
    fn take_due(
        &mut self,
        problem: &Problem,
        time: f64,
        follower: &mut dyn Follower,
    ) -> Option<usize> {
        if self.earliest > time {
            return None;
        }
        let guarded =
            self.running.iter().position(|own| own.is_some_and(|timer| timer.due <= time));
        let queued = self
            .pending
            .peek()
            .filter(|own| f64::from_bits(own.0.due) <= time)
            .map(|own| own.0.delay);
        let place = guarded.into_iter().chain(queued).min()?;
        if queued == Some(place) {
            let [anchor, delays] = self.pending.pop()?.0.sum.map(f64::from_bits);
            self.latest = Sum { anchor, delays };
            self.counts[place] -= 1;
        } else {
            self.latest = self.running[place]?.sum;
        }
        follower.ends(problem.delays()[place].command, self.running[place].take());
        Some(place)
    }
}

/// Follows what happens before any path begins, and notes a draw, which cannot.
struct Opening {
    log: Log,
    draw: Option<usize>,
}

impl Follower for Opening {
    fn draw(&mut self, command: usize, law: Amount) -> f64 {
        self.draw = Some(command);
        law.mode()
    }

    fn see(&mut self, cause: usize, state: &[f64]) {
        self.log.see(cause, state);
    }
}

impl Problem {
    #[inline]
    pub(crate) fn delays(&self) -> &[Delay] {
        self.definition.schedule().map_or(&[], |schedule| &schedule.delays)
    }

    /// Whether the states alone make only a rough model.
    #[inline]
    pub(crate) fn has_delays(&self) -> bool {
        !self.delays().is_empty()
    }

    /// Ends the delays of no length in the initial state, which like the events of the time zero are
    /// over before a path begins. After a random start each path does that for itself.
    pub(super) fn end_the_first_delays(&mut self) -> Result<(), Fault> {
        let definition = self.definition.clone();
        let is_instant = |(_, law): (usize, Duration)| law == Duration::Fixed(0.0);
        let Some(schedule) = definition.schedule().filter(|own| !own.starts_at_random) else {
            return Ok(());
        };
        if !self.durations_in(&self.initial).any(is_instant) {
            return Ok(());
        }
        let mut state = self.origin[..self.initial.len()].to_vec();
        let mut opening = Opening { log: self.opening.clone(), draw: None };
        Timers::new(self).expire(self, schedule, &mut state, 0.0, &mut opening)?;
        if let Some(draw) = opening.draw {
            let what = "after a delay of no length it draws at the time zero; make that an initial value or an `at 0`";
            return Err(self.fault(FaultKind::Event, Some(draw), &self.initial, 0.0, what));
        }
        self.opening = opening.log;
        self.start_in(state)
    }

    pub(crate) fn has_draws(&self) -> bool {
        self.definition.schedule().is_some_and(|schedule| !schedule.draws.is_empty())
    }

    /// The number of a delay's timers in a state, and its arguments.
    #[inline]
    fn inputs(&self, delay: &Delay, state: &[f64]) -> [f64; 3] {
        let mut inputs = [0.0; 3];
        self.definition.run(delay.inputs, &self.constants, state, &mut inputs);
        inputs
    }

    #[inline]
    fn duration(
        &self,
        delay: &Delay,
        arguments: [f64; 2],
        state: &[f64],
    ) -> Result<Duration, Fault> {
        let Some((place, complaint)) = delay.law.fault(arguments.map(Some)) else {
            return Ok(Duration::new(delay.law, arguments));
        };
        let what = format!("{complaint} {}", Kind::Real.show(arguments[place]));
        Err(self.fault(FaultKind::Requirement, Some(delay.command), state, arguments[place], &what))
    }

    /// The commands whose timers run in a state, each with its law where that is sound.
    pub(crate) fn durations_in<'s>(
        &'s self,
        state: &'s [f64],
    ) -> impl Iterator<Item = (usize, Duration)> + 's {
        self.delays().iter().filter_map(move |delay| {
            let [timers, first, second] = self.inputs(delay, state);
            (timers > 0.0).then(|| {
                Some((delay.command, self.duration(delay, [first, second], state).ok()?))
            })?
        })
    }

    /// The delays whose laws are the same in every state.
    pub(crate) fn constant_delays(&self) -> impl Iterator<Item = ConstantDelay> {
        self.delays().iter().filter(|delay| delay.is_constant).filter_map(|delay| {
            let [timers, first, second] = self.inputs(delay, &self.initial);
            let law = self.duration(delay, [first, second], &self.initial).ok()?;
            Some(ConstantDelay { command: delay.command, law, runs_at_first: timers > 0.0 })
        })
    }

    /// The rows in which the kernel can keep the timers of plain paths, if all are simple enough and
    /// nothing else needs the simulator between steps.
    pub(crate) fn timer_rows(&self) -> Option<Vec<TimerRow>> {
        let schedule = self.definition.schedule()?;
        let is_alone = !schedule.clocked && schedule.events.is_empty() && schedule.draws.is_empty();
        if !(is_alone && self.has_delays() && self.timed() && self.definition.kernel.keeps_timers) {
            return None;
        }
        let delays = self.delays().iter().enumerate();
        let kept = delays.filter(|(_, delay)| self.kept.get(delay.command) != Some(&0.0));
        let row = |(place, delay): (usize, &Delay)| {
            let [_, first, second] = self.inputs(delay, &self.initial);
            let law = self.duration(delay, [first, second], &self.initial).ok()?;
            let is_simple = delay.is_constant && !delay.is_queued && law != Duration::Fixed(0.0);
            is_simple.then(|| TimerRow::new(place, delay.command, law))
        };
        kept.map(row).collect()
    }

    /// The rate of one of a delay's timers in the rough model. It is zero if an argument is wrong.
    pub(super) fn matching_rate(&self, delay: &Delay, state: &[f64]) -> f64 {
        let [_, first, second] = self.inputs(delay, state);
        let horizon = self.windows.deadlines().last().copied().unwrap_or(f64::INFINITY);
        self.duration(delay, [first, second], state).map_or(0.0, |law| law.matching_rate(horizon))
    }

    /// What the kernel multiplies each rate by; nothing if all are one. It leaves delays to the timers.
    pub(crate) fn kept_in_the_kernel(&self) -> Vec<f64> {
        let mut kept = self.kept.clone();
        for delay in self.delays() {
            kept.resize(self.commands(), 1.0);
            kept[delay.command] = 0.0;
        }
        kept
    }
}
