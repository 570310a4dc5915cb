//! Keeping a state's hidden variables up with the time.

use std::cell::RefCell;

use super::timetable::{Timetable, samples};
use super::{Fault, FaultKind, Follower, Kind, Log, Problem, Schedule, Timing, UNSETTLED};

/// The share by which a term may vary over a window, at the least and at the most.
const SLACK: [f64; 2] = [0.02, 0.25];
/// Between those it is this many over a path's jumps that read the time. A tilt cannot hold back the
/// hidden commands, so they should fire only a few times.
const HIDDEN_JUMPS: f64 = 4.0;

/// The most windows of time, and the most times of events, that a chain follows.
pub(crate) const MOST_MOMENTS: usize = 2000;
/// As many of them as serve a rough model, or a question that has no deadline.
pub(crate) const FEW_MOMENTS: usize = 100;

thread_local! {
    /// Kept, so that a path allocates nothing.
    static CONDITIONS: RefCell<Vec<f64>> = RefCell::default();
}

/// The valuation of a state whose initial values have yet to be drawn. No atom holds in it.
pub(crate) const UNDRAWN: u32 = 1 << 31;

impl Problem {
    /// Runs the events of time zero, which are over before a path begins unless they draw. Then
    /// the initial state is only a typical one, and each path has those events as its first moment.
    pub(super) fn open(&mut self, schedule: &Schedule) -> Result<(), Fault> {
        for rule in &schedule.events {
            let (value, rule_is) = match rule.timing {
                Timing::At(slot) if !(0.0..).contains(&self.constants[slot]) => {
                    (self.constants[slot], "time must be zero or more")
                }
                Timing::Every(slot) if !(f64::MIN_POSITIVE..).contains(&self.constants[slot]) => {
                    (self.constants[slot], "period must be above zero")
                }
                _ => continue,
            };
            let message =
                format!("event `{}`: its {rule_is}, but is {}", rule.name, Kind::Real.show(value));
            return Err(Fault::early(FaultKind::Parameter, value, message));
        }
        let mut state = self.initial.clone();
        self.stamp(schedule, &mut state, 0.0);
        if schedule.starts_at_random {
            // If that has a fault, paths will show it.
            _ = self.draw_initial_values(schedule, &mut state, &mut ());
            state[schedule.latches()] = 0.0;
            self.opening.see(0, &state);
            self.initial = state;
            return Ok(());
        }
        self.set_latches(schedule, &mut state);
        if let Some(opened) =
            schedule.may_tie.then(|| self.in_any_order(schedule, &state)).flatten()
        {
            (self.initial, self.opening) = opened;
            return Ok(());
        }
        let mut opening = Log::default();
        opening.see(0, &state);
        self.cascade(schedule, &mut state, true, &mut opening)?;
        (self.initial, self.opening) = (state, opening);
        Ok(())
    }

    /// Notes the conditions that hold from the start, and so have not turned true.
    fn set_latches(&self, schedule: &Schedule, state: &mut [f64]) {
        CONDITIONS.with_borrow_mut(|holds| {
            holds.resize(2 * schedule.events.len(), 0.0);
            self.definition.run(schedule.conditions, &self.constants, state, holds);
            for (event, rule) in schedule.events.iter().enumerate() {
                let waits = matches!(rule.timing, Timing::When { at_start: false, .. });
                state[schedule.latches() + event] = if waits { holds[2 * event] } else { 0.0 };
            }
        });
    }

    fn draw_initial_values(
        &self,
        schedule: &Schedule,
        state: &mut [f64],
        follower: &mut dyn Follower,
    ) -> Result<(), Fault> {
        self.apply(&schedule.events[0].effect, self.commands(), None, state, follower)?;
        self.set_latches(schedule, state);
        state[schedule.latches()] = 1.0;
        follower.see(self.commands(), state);
        Ok(())
    }

    #[inline]
    pub(crate) fn starts_at_random(&self) -> bool {
        self.definition.schedule().is_some_and(|own| own.starts_at_random)
    }

    /// Whether a command or an event draws, but for the initial values.
    pub(crate) fn draws_after_the_start(&self) -> bool {
        self.definition.schedule().is_some_and(|schedule| {
            let first = schedule.events.first().filter(|_| schedule.starts_at_random);
            schedule.draws.len() > first.map_or(0, |rule| rule.effect.draws.len())
        })
    }

    /// Whether the clock does more than to draw the initial values.
    pub(crate) fn is_clocked_after_the_start(&self) -> bool {
        let Some(schedule) = self.definition.schedule().filter(|own| own.starts_at_random) else {
            return self.is_clocked();
        };
        self.reward_reads_time
            || schedule.events_read_time
            || schedule.terms() < self.initial.len()
            || schedule.events[1..].iter().any(|rule| !matches!(rule.timing, Timing::When { .. }))
    }

    /// Whether a state's initial values have yet to be drawn.
    #[inline]
    pub(crate) fn is_undrawn(&self, state: &[f64]) -> bool {
        self.definition
            .schedule()
            .is_some_and(|own| own.starts_at_random && state[own.latches()] == 0.0)
    }

    /// Gives the state that paths start in. The terms of `initial` become their means, for whatever
    /// needs only a rough model.
    pub(super) fn wind(&mut self, schedule: &Schedule) -> Result<Vec<f64>, Fault> {
        let (mut state, mut rates) = (self.initial.clone(), vec![0.0; self.commands()]);
        let span = self.windows.deadlines().last().copied().unwrap_or(1.0);
        let (mut means, mut jumps) = (vec![0.0; state.len() - schedule.terms()], 0.0);
        for (count, time) in (1..).map(f64::from).zip(samples(span)) {
            self.stamp(schedule, &mut state, time);
            self.rates(&state, &mut rates);
            let total: f64 = schedule.thinned.iter().map(|&command| rates[command]).sum();
            jumps += (total * span - jumps) / count;
            let terms = means.iter_mut().zip(&state[schedule.terms()..]);
            terms
                .filter(|(_, value)| value.is_finite())
                .for_each(|(mean, value)| *mean += (value - *mean) / count);
        }
        self.initial[schedule.terms()..].copy_from_slice(&means);
        if schedule.clocked {
            let slack = if jumps.is_nan() { SLACK[0] } else { HIDDEN_JUMPS / jumps };
            self.timetable = Timetable::new(span, slack.clamp(SLACK[0], SLACK[1]));
            state[schedule.due()] =
                if self.is_undrawn(&state) { 0.0 } else { self.due_after(schedule, 0.0) };
            self.enter_window(schedule, &mut state, 0.0)?;
        }
        Ok(if schedule.clocked { state } else { self.initial.clone() })
    }

    /// Makes the time and the terms those of one moment.
    pub(crate) fn stamp(&self, schedule: &Schedule, state: &mut [f64], time: f64) {
        state[schedule.now()] = time;
        self.definition.run(
            schedule.values,
            &self.constants,
            &[time],
            &mut state[schedule.terms()..],
        );
    }

    /// The next moment at which a path needs the schedule, where `variable` reads its state.
    #[inline]
    pub(crate) fn next_moment(&self, variable: impl Fn(usize) -> f64) -> f64 {
        let clocked = self.definition.schedule().filter(|schedule| schedule.clocked);
        clocked.map_or(f64::INFINITY, |own| variable(own.end()).min(variable(own.due())))
    }

    /// Takes a path to its next moment, and tells whether any event happened there.
    pub(crate) fn pass_moment(
        &self,
        schedule: &Schedule,
        state: &mut [f64],
        follower: &mut dyn Follower,
    ) -> Result<bool, Fault> {
        let time = self.next_moment(|variable| state[variable]);
        if time == state[schedule.due()] {
            state[schedule.due()] = self.due_after(schedule, time);
        }
        let happened = self.run_events_at(schedule, state, time, follower)?;
        self.enter_window(schedule, state, time).map(|()| happened)
    }

    /// Runs the events that a time brings, and tells whether there were any.
    pub(crate) fn run_events_at(
        &self,
        schedule: &Schedule,
        state: &mut [f64],
        time: f64,
        follower: &mut dyn Follower,
    ) -> Result<bool, Fault> {
        if schedule.events.is_empty() {
            return Ok(false);
        }
        self.stamp(schedule, state, time);
        let is_undrawn = self.is_undrawn(state);
        if is_undrawn {
            self.draw_initial_values(schedule, state, follower)?;
        }
        Ok(self.cascade(schedule, state, true, follower)? || is_undrawn)
    }

    /// Runs the events that a command has set off. False if it left the schedule nothing to do.
    pub(crate) fn settle(
        &self,
        schedule: &Schedule,
        state: &mut [f64],
        time: f64,
        follower: &mut dyn Follower,
    ) -> Result<bool, Fault> {
        if self.is_settled(state) {
            return Ok(false);
        }
        self.stamp(schedule, state, time);
        self.cascade(schedule, state, false, follower)?;
        if schedule.clocked {
            self.enter_window(schedule, state, time)?;
        }
        Ok(true)
    }

    pub(crate) fn is_settled(&self, state: &[f64]) -> bool {
        let valuation = self.definition.readings(usize::MAX).valuation;
        self.definition.value(valuation, &self.constants, state, 0) < UNSETTLED
    }

    /// The next time of each event that the clock sets off, in order and without repeats.
    pub(crate) fn next_times_of_events(&self, time: f64) -> Vec<f64> {
        let events = self.definition.schedule().map_or(&[][..], |own| &own.events);
        let times = events.iter().map(|rule| rule.timing.after(&self.constants, time));
        let mut times: Vec<f64> = times.filter(|time| time.is_finite()).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        times
    }

    fn due_after(&self, schedule: &Schedule, time: f64) -> f64 {
        let times = schedule.events.iter().map(|rule| rule.timing.after(&self.constants, time));
        times.fold(f64::INFINITY, f64::min)
    }

    /// Bounds the terms from a time on, for as long as no condition can turn.
    fn enter_window(&self, schedule: &Schedule, state: &mut [f64], time: f64) -> Result<(), Fault> {
        state[schedule.now()] = time;
        loop {
            match self.timetable.window(self, state[schedule.window()] as usize) {
                Some((end, _)) if end <= time => state[schedule.window()] += 1.0,
                Some((end, ends)) => {
                    state[schedule.end()] = end;
                    state[schedule.terms()..].copy_from_slice(ends);
                    break;
                }
                None => {
                    let what = "what reads the time has changed too often to be followed further; end sooner, or give the property a time bound";
                    return Err(self.fault(FaultKind::Bound, None, state, time, what));
                }
            }
        }
        if !schedule.events.is_empty() && !self.is_settled(state) {
            self.narrow(schedule, state, &mut |state| self.is_settled(state));
        }
        Ok(())
    }

    /// Ends the window as late as it is `sound`, or else after this one moment.
    pub(crate) fn narrow(
        &self,
        schedule: &Schedule,
        state: &mut [f64],
        sound: &mut dyn FnMut(&[f64]) -> bool,
    ) {
        let (mut good, mut bad) =
            (state[schedule.now()].next_up().to_bits(), state[schedule.end()].to_bits());
        while good + 1 < bad {
            let middle = good.midpoint(bad);
            self.cut_short(schedule, state, f64::from_bits(middle));
            if sound(state) { good = middle } else { bad = middle }
        }
        self.cut_short(schedule, state, f64::from_bits(good));
    }

    pub(crate) fn cut_short(&self, schedule: &Schedule, state: &mut [f64], end: f64) {
        let span = [state[schedule.now()], end.next_down()];
        let fill = if span[0] == span[1] { schedule.values } else { schedule.enclose };
        self.definition.run(fill, &self.constants, &span, &mut state[schedule.terms()..]);
        state[schedule.end()] = end;
    }

    /// Whether nothing will ever change this state.
    pub(crate) fn is_at_rest(&self, schedule: &Schedule, state: &[f64]) -> bool {
        let mut restless = [0.0];
        self.definition.run(schedule.restless, &self.constants, state, &mut restless);
        restless[0] == 0.0 && !self.is_undrawn(state)
    }

    /// The times of the first few events that the clock decides, up to the span of a path.
    pub(crate) fn appointments(&self, most: usize) -> impl Iterator<Item = f64> {
        self.appointments_until(most, self.timetable.span)
    }

    fn appointments_until(&self, most: usize, last: f64) -> impl Iterator<Item = f64> {
        let after = |time: &f64| self.definition.schedule().map(|own| self.due_after(own, *time));
        std::iter::successors(after(&0.0), after).take(most).take_while(move |&time| time <= last)
    }

    /// Times that are spread over a span, and in step with no period.
    pub(crate) fn times_across(&self, span: f64) -> impl Iterator<Item = f64> + use<> {
        samples(span)
    }

    /// The end of a window of time, by its number, and the ends of the terms over it.
    pub(crate) fn window(&self, index: usize) -> Option<(f64, &[f64])> {
        self.timetable.window(self, index)
    }

    /// Whether events or switches depend on the clock, which mean rates would hide.
    pub(crate) fn jumps_with_the_clock(&self) -> bool {
        let clocked = self.definition.schedule().filter(|own| own.clocked);
        clocked.is_some_and(|own| !own.events.is_empty() || own.switches.contains(&true))
    }

    /// The first few moments of each kind within the span of a path, each with whether anything jumps there.
    pub(crate) fn moments(&self, most: usize) -> impl Iterator<Item = (f64, bool)> {
        self.moments_until(most, self.timetable.span)
    }

    /// The first few times at which anything jumps, in their order and up to the last deadline if
    /// there is one.
    pub(crate) fn first_jumps_of_the_clock(&self) -> Vec<f64> {
        if !self.jumps_with_the_clock() {
            return Vec::new();
        }
        let last = self.windows.deadlines().last().copied().unwrap_or(f64::MAX);
        let mut moments: Vec<_> = self.moments_until(MOST_MOMENTS / 4, last).collect();
        moments.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Past these, moments of one kind would be listed without those of the other.
        moments.truncate(MOST_MOMENTS / 4);
        let jumps = moments.into_iter().filter_map(|(time, is_sharp)| is_sharp.then_some(time));
        jumps.take(FEW_MOMENTS).collect()
    }

    /// Sets the clock's own variables as they are at the start, and its terms to their means.
    pub(crate) fn forget_the_clock(&self, state: &mut [f64]) {
        if let Some(schedule) = self.definition.schedule() {
            let clock = (schedule.hidden..schedule.latches()).chain(schedule.terms()..state.len());
            clock.for_each(|variable| state[variable] = self.initial[variable]);
        }
    }

    /// The same on a copy.
    pub(crate) fn without_the_clock(&self, state: &[f64]) -> Vec<f64> {
        let mut own = state.to_vec();
        self.forget_the_clock(&mut own);
        own
    }

    /// The first few moments of each kind up to a time, each with whether anything jumps there.
    pub(crate) fn moments_until(
        &self,
        most: usize,
        last: f64,
    ) -> impl Iterator<Item = (f64, bool)> {
        let window = move |index| {
            self.definition.schedule().filter(|own| own.clocked)?;
            let (end, ends) = self.timetable.window(self, index)?;
            let later = (end <= last).then(|| self.timetable.window(self, index + 1))??.1;
            let mut pairs = ends.chunks(2).zip(later.chunks(2));
            Some((end, pairs.any(|(a, b)| a[0] == a[1] && b[0] == b[1] && a != b)))
        };
        let appointments = self.appointments_until(most, last).map(|time| (time, true));
        (0..most).map_while(window).chain(appointments)
    }
}
