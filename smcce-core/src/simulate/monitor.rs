//! The monitor of one path at run time: its automaton's state and its timers.

use super::Verdict;
use super::origin::Origin;
use crate::lanes::scramble;
use crate::model::{ACCEPT, Clock, Event, Problem, REJECT, UNDRAWN};

/// Two times are one if they differ by this share, which is the rounding of a few sums.
const TIE: f64 = 8.0 * f64::EPSILON;

/// Where a path is when its monitor is consulted.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Now {
    pub valuation: u32,
    /// Counted from the monitor's [`Origin`].
    pub time: f64,
    pub steps: u64,
}

impl Now {
    pub(crate) fn on(&self, clock: Clock) -> f64 {
        if clock == Clock::Time { self.time } else { self.steps as f64 }
    }
}

/// The part of a [`Monitor`] that is plain data. The sets hold a bit for each timer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct MonitorState {
    pub state: u32,
    next_time: usize,
    next_step: usize,
    pub opened: u32,
    closed: u32,
    /// Stretches that are under way, and those whose outcome the automaton knows.
    pub holding: u32,
    pub settled: u32,
    /// It has read nothing yet, since the initial values have not been drawn.
    pub is_waiting: bool,
}

impl MonitorState {
    /// That of a monitor in this state, whose timers have yet to stir.
    pub(crate) fn at(state: u32) -> MonitorState {
        MonitorState { state, ..MonitorState::default() }
    }

    /// The automaton's state, of which there are 4,096 at most, and the stretches that are under way.
    #[inline]
    pub(crate) fn label(&self) -> u32 {
        self.state | self.holding << 12
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Monitor<'a> {
    problem: &'a Problem,
    pub progress: MonitorState,
    /// When each stretch that is under way began. The earliest start is the first to succeed.
    pub since: Vec<f64>,
    pub origin: Origin,
}

impl<'a> Monitor<'a> {
    /// The monitor once it has read the initial state.
    pub(crate) fn new(problem: &'a Problem, now: Now) -> Monitor<'a> {
        let mut monitor = Monitor::resume(problem, MonitorState::default(), Vec::new());
        monitor.begin(now);
        monitor
    }

    /// A monitor from the parts of one whose origin has not moved.
    pub(crate) fn resume(
        problem: &'a Problem,
        progress: MonitorState,
        since: Vec<f64>,
    ) -> Monitor<'a> {
        Monitor { problem, progress, since, origin: Origin::default() }
    }

    /// Forgets all, and reads the initial state.
    pub(crate) fn begin(&mut self, now: Now) {
        let problem = self.problem;
        let state = problem.formula().map_or(ACCEPT + 1, |formula| formula.automaton.start);
        self.progress = MonitorState::at(state);
        self.since.clear();
        self.since.resize(problem.windows.stretches.len(), 0.0);
        if now.valuation == UNDRAWN && problem.starts_at_random() {
            self.progress.is_waiting = true;
            return;
        }
        for moment in problem.windows.times.iter().take_while(|moment| moment.at < 0.0) {
            self.pass(moment.timer, moment.opens.then_some(Event::OpenBefore(moment.timer)), now);
            self.progress.next_time += 1;
        }
        self.enter(now);
        self.wake(now);
    }

    #[inline(always)]
    pub(crate) fn restart(&mut self, from: &Monitor<'_>) {
        self.progress = from.progress;
        self.origin = from.origin;
        self.since.iter_mut().zip(&from.since).for_each(|(to, from)| *to = *from);
    }

    #[inline]
    pub(crate) fn verdict(&self) -> Option<Verdict> {
        match self.progress.state {
            ACCEPT => Some(Verdict::Hit),
            REJECT => Some(Verdict::Miss),
            _ => None,
        }
    }

    #[inline]
    fn after(&self, event: Event, valuation: u32) -> u32 {
        let Some(formula) = self.problem.formula() else { return self.progress.state };
        let diagram = formula.automaton.diagram(formula.timers.len(), self.progress.state, event);
        formula.automaton.follow(diagram, valuation)
    }

    #[inline]
    fn read(&mut self, event: Event, now: Now) {
        self.progress.state = self.after(event, now.valuation);
    }

    /// The monitor after a jump into a state with this valuation, at which no timer stirs.
    pub(super) fn entered(mut self, valuation: u32) -> Self {
        self.progress.state = self.after(Event::Enter, valuation);
        self
    }

    /// Whether entering more states with this valuation would leave the automaton as it is.
    #[inline]
    pub(crate) fn rests_on(&self, valuation: u32) -> bool {
        self.after(Event::Enter, valuation) == self.progress.state
    }

    /// Whether a jump into a state with this valuation would change nothing at all.
    #[inline]
    pub(crate) fn ignores(&self, valuation: u32) -> bool {
        self.since.is_empty() && !self.awaits_a_step() && self.rests_on(valuation)
    }

    /// The path has jumped into a state.
    #[inline]
    pub(crate) fn enter(&mut self, now: Now) {
        if self.progress.is_waiting {
            return self.begin(now);
        }
        let moments = &self.problem.windows.steps;
        let steps = now.steps as f64;
        while let Some(moment) = moments.get(self.progress.next_step)
            && (moment.at < steps || (moment.at == steps && moment.opens))
        {
            self.pass(moment.timer, moment.opens.then_some(Event::OpenBefore(moment.timer)), now);
            self.progress.next_step += 1;
        }
        self.read(Event::Enter, now);
        self.follow_stretches(now);
        while let Some(moment) = moments.get(self.progress.next_step)
            && moment.at <= steps
        {
            self.pass(moment.timer, None, now);
            self.progress.next_step += 1;
            self.follow_stretches(now);
        }
    }

    /// Events have taken the path into a state, at a time that may be the very end of a window.
    pub(crate) fn meet(&mut self, now: Now) {
        if self.progress.is_waiting {
            return self.begin(Now { steps: 0, ..now });
        }
        for (index, stretch) in self.problem.windows.stretches.iter().enumerate() {
            let under_way =
                stretch.clock == Clock::Time && self.progress.holding >> stretch.timer & 1 == 1;
            if under_way && stretch.strict && now.time >= self.since[index] + stretch.duration {
                self.settle(stretch.timer, true, now);
            }
        }
        while let Some(moment) = self.problem.windows.times.get(self.progress.next_time)
            && moment.early
            && self.origin.until(moment.at) <= now.time
        {
            self.pass(moment.timer, moment.opens.then_some(Event::OpenBefore(moment.timer)), now);
            self.progress.next_time += 1;
        }
        self.enter(now);
        self.wake(now);
    }

    /// Time has reached an alarm while the path rests in a state.
    pub(crate) fn wake(&mut self, now: Now) {
        if self.progress.is_waiting {
            return;
        }
        while let Some(moment) = self.problem.windows.times.get(self.progress.next_time)
            && self.origin.until(moment.at) <= now.time
        {
            self.pass(moment.timer, moment.opens.then_some(Event::OpenDuring(moment.timer)), now);
            self.progress.next_time += 1;
            self.follow_stretches(now);
        }
        self.follow_stretches(now);
    }

    /// Counts time from now on, if a window has just opened or closed or a stretch has just begun.
    #[inline]
    pub(crate) fn move_origin(&mut self, now: &mut Now) {
        let windows = &self.problem.windows;
        let passed = windows.times[..self.progress.next_time].last();
        let timed = || {
            windows.stretches.iter().enumerate().filter(|(_, stretch)| stretch.clock == Clock::Time)
        };
        if let Some(moment) = passed.filter(|moment| self.origin.precedes(moment.at)) {
            self.origin = Origin::at(moment.at);
        } else if timed().any(|(index, _)| self.since[index] == now.time) {
            self.origin.advance(now.time);
        } else {
            return;
        }
        timed().for_each(|(index, _)| self.since[index] -= now.time);
        now.time = 0.0;
    }

    /// The state lasts for ever, which decides everything.
    pub(crate) fn stay_for_ever(&mut self, now: Now) -> Verdict {
        for stretch in &self.problem.windows.stretches {
            let MonitorState { holding, closed, settled, .. } = self.progress;
            let bit = 1 << stretch.timer;
            let will_start =
                closed & bit == 0 && now.valuation & stretch.trigger == stretch.trigger;
            if settled & bit == 0 {
                self.settle(stretch.timer, holding & bit != 0 || will_start, now);
            }
        }
        self.read(Event::Forever, now);
        self.verdict().unwrap_or(Verdict::Miss)
    }

    /// The next time, or number of jumps, at which the monitor must be consulted.
    #[inline]
    pub(crate) fn next(&self, clock: Clock) -> f64 {
        let windows = &self.problem.windows;
        let moment = match clock {
            Clock::Time => {
                windows.times.get(self.progress.next_time).map(|next| self.origin.until(next.at))
            }
            Clock::Steps => windows.steps.get(self.progress.next_step).map(|next| next.at),
        };
        let mut next = moment.unwrap_or(f64::INFINITY);
        for (stretch, since) in windows.stretches.iter().zip(&self.since) {
            if stretch.clock == clock && self.progress.holding >> stretch.timer & 1 == 1 {
                next = next.min(since + stretch.duration);
            }
        }
        next
    }

    /// The time from the origin to a moment of the model. One that only rounding tells from the end of
    /// a stretch is that end, as when a fixed delay is just as long.
    #[inline]
    pub(crate) fn until(&self, moment: f64) -> f64 {
        let time = self.origin.until(moment);
        if self.progress.holding == 0 || moment == f64::INFINITY {
            return time;
        }
        let end = self.next(Clock::Time);
        if (time - end).abs() <= TIE * moment { end } else { time }
    }

    /// When the first of the stretches in real time that are under way began.
    #[inline]
    pub(super) fn stretch_start(&self) -> Option<f64> {
        let mut stretches = self.problem.windows.stretches.iter().zip(&self.since);
        let under_way = stretches.find(|(stretch, _)| {
            stretch.clock == Clock::Time && self.progress.holding >> stretch.timer & 1 == 1
        });
        under_way.map(|(_, &since)| since)
    }

    /// A hash of all but the atoms that the next jump's effect depends on, if it ends no stretch.
    #[inline]
    pub(super) fn context(&self, now: Now) -> u64 {
        let MonitorState { opened, closed, settled, .. } = self.progress;
        let own = u64::from(self.progress.label()) | u64::from(opened & !closed & !settled) << 28;
        let counted = self.next(Clock::Steps) <= (now.steps + 1) as f64;
        scramble(own ^ if counted { scramble(now.steps) } else { 0 })
    }

    /// Whether a window has closed.
    pub(super) fn has_closed(&self) -> bool {
        self.progress.closed != 0
    }

    /// Whether some window has yet to open or close at a number of jumps.
    pub(crate) fn awaits_a_step(&self) -> bool {
        self.progress.next_step < self.problem.windows.steps.len()
    }

    /// Opens a window by the given event, or closes it. A stretch's window only gates its start.
    fn pass(&mut self, timer: usize, opening: Option<Event>, now: Now) {
        self.progress.opened |= 1 << timer;
        self.progress.closed |= u32::from(opening.is_none()) << timer;
        if self.problem.windows.stretches.iter().all(|stretch| stretch.timer != timer) {
            self.read(opening.unwrap_or(Event::Close(timer)), now);
        }
    }

    #[inline]
    fn follow_stretches(&mut self, now: Now) {
        for (index, stretch) in self.problem.windows.stretches.iter().enumerate() {
            let bit = 1 << stretch.timer;
            let progress = &mut self.progress;
            if progress.settled & bit != 0 {
                continue;
            }
            let open = progress.opened & !progress.closed & bit != 0;
            let triggered = now.valuation & stretch.trigger == stretch.trigger;
            if now.valuation & stretch.keep != stretch.keep {
                progress.holding &= !bit;
            } else if progress.holding & bit == 0 && open && triggered {
                progress.holding |= bit;
                self.since[index] = now.on(stretch.clock);
            }
            if progress.holding & bit == 0 {
                if progress.closed & bit != 0 {
                    self.settle(stretch.timer, false, now);
                }
            } else if now.on(stretch.clock) >= self.since[index] + stretch.duration
                && (now.on(stretch.clock) > self.since[index] || stretch.duration == 0.0)
            {
                self.settle(stretch.timer, true, now);
            }
        }
    }

    fn settle(&mut self, timer: usize, held: bool, now: Now) {
        self.progress.settled |= 1 << timer;
        self.progress.holding &= !(1 << timer);
        self.read(if held { Event::OpenDuring(timer) } else { Event::Close(timer) }, now);
    }
}

/// The verdict, if the initial state alone fixes it.
pub(crate) fn initial_verdict(problem: &Problem) -> Option<Verdict> {
    Monitor::new(problem, Now { valuation: problem.valuation(&problem.initial), ..Now::default() })
        .verdict()
}
