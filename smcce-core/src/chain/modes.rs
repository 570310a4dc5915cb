//! All that a monitor remembers of a path, as numbered modes.

use rustc_hash::FxHashMap;

use super::graph::Span;
use crate::model::{Clock, Problem};
use crate::simulate::{Monitor, MonitorState, Now, Verdict};

/// Where an event takes the monitor.
#[derive(Clone, Copy, Debug)]
pub(super) enum Next {
    Mode(u32),
    /// Undecided if it would have to remember a time, which a chain cannot.
    End(Verdict),
}

/// What happens to a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Move {
    /// A jump within a phase.
    Jump,
    /// The end of a phase: the time passes its deadline, or the jump that its deadline counts.
    Exit,
    /// The state lasts for ever.
    Stay,
    /// A stretch of time has lasted long enough.
    Mature,
}

#[derive(Debug)]
struct Mode<'a> {
    monitor: Monitor<'a>,
    phase: u32,
    /// Stands for the number of jumps. It only follows them where the phases do not.
    steps: u64,
}

#[derive(Debug)]
pub(super) struct Modes<'a> {
    problem: &'a Problem,
    /// Where the phases end, in time or else in jumps.
    deadlines: Vec<f64>,
    in_time: bool,
    /// A stretch of time ends at a constant rate, which is wrong but will do for a guide.
    rough: bool,
    modes: Vec<Mode<'a>>,
    numbers: FxHashMap<(MonitorState, u32, u64, Vec<u64>), u32>,
    moves: FxHashMap<(u32, u32, Move), Next>,
}

impl<'a> Modes<'a> {
    pub fn new(problem: &'a Problem, rough: bool) -> Modes<'a> {
        let windows = &problem.windows;
        let in_time = windows.times.iter().any(|moment| moment.at > 0.0);
        let moments = if in_time { &windows.times } else { &windows.steps };
        let mut deadlines: Vec<f64> = moments.iter().map(|m| m.at).filter(|&at| at > 0.0).collect();
        deadlines.dedup();
        let (modes, numbers, moves) = Default::default();
        Modes { problem, deadlines, in_time, rough, modes, numbers, moves }
    }

    /// Where a phase begins on the clock that ends it.
    pub fn beginning(&self, phase: usize) -> f64 {
        phase.checked_sub(1).map_or(0.0, |earlier| self.deadlines[earlier])
    }

    pub fn spans(&self) -> Vec<Span> {
        let span = |(phase, end): (usize, &f64)| match end - self.beginning(phase) {
            length if self.in_time => Span::Time(length),
            length => Span::Steps(length - 1.0),
        };
        self.deadlines.iter().enumerate().map(span).chain([Span::Forever]).collect()
    }

    pub fn phase(&self, mode: u32) -> u32 {
        self.modes[mode as usize].phase
    }

    /// What a guide tells modes apart by.
    pub fn label(&self, mode: u32) -> u32 {
        self.modes[mode as usize].monitor.progress.label()
    }

    /// The first stretch of time that is under way, and its length.
    pub fn stretch(&self, mode: u32) -> Option<(usize, f64)> {
        let holding = self.modes[mode as usize].monitor.progress.holding;
        let mut stretches = self.problem.windows.stretches.iter().enumerate();
        let found = stretches.find(|(_, s)| s.clock == Clock::Time && holding >> s.timer & 1 == 1);
        found.map(|(index, stretch)| (index, stretch.duration))
    }

    pub fn first(&mut self, valuation: u32) -> Next {
        let monitor = Monitor::new(self.problem, Now { valuation, ..Now::default() });
        self.number(Mode { monitor, phase: 0, steps: 0 })
    }

    /// `valuation` is that of the state after the move.
    #[inline]
    pub fn after(&mut self, mode: u32, what: Move, valuation: u32) -> Next {
        if let Some(&next) = self.moves.get(&(mode, valuation, what)) {
            return next;
        }
        let next = self.work_out(mode, what, valuation);
        self.moves.insert((mode, valuation, what), next);
        next
    }

    fn work_out(&mut self, mode: u32, what: Move, valuation: u32) -> Next {
        let Mode { ref monitor, phase, steps } = self.modes[mode as usize];
        let (mut monitor, phase) = (monitor.clone(), phase + u32::from(what == Move::Exit));
        let beginning = self.beginning(phase as usize);
        let mut now = Now { valuation, time: if self.in_time { beginning } else { 0.0 }, steps };
        match what {
            Move::Stay => return Next::End(monitor.stay_for_ever(now)),
            Move::Mature => {
                self.stretch(mode).inspect(|&(index, _)| monitor.since[index] = f64::MIN);
                monitor.wake(now);
            }
            Move::Exit if self.in_time => monitor.wake(now),
            Move::Exit | Move::Jump => {
                now.steps = match self.in_time {
                    true => steps + u64::from(monitor.awaits_a_step()),
                    false => beginning as u64,
                };
                // A stretch grows by one jump, however far the stand-in has moved.
                monitor
                    .since
                    .iter_mut()
                    .for_each(|since| *since += (now.steps - steps) as f64 - 1.0);
                monitor.enter(now);
            }
        }
        self.number(Mode { monitor, phase, steps: now.steps })
    }

    fn number(&mut self, mut mode: Mode<'a>) -> Next {
        if let Some(verdict) = mode.monitor.verdict() {
            return Next::End(verdict);
        }
        let progress = mode.monitor.progress;
        for (stretch, since) in self.problem.windows.stretches.iter().zip(&mut mode.monitor.since) {
            match progress.holding >> stretch.timer & 1 {
                0 => *since = 0.0,
                _ if stretch.clock == Clock::Time && self.rough => *since = f64::INFINITY,
                _ if stretch.clock == Clock::Time => return Next::End(Verdict::Undecided),
                _ => {}
            }
        }
        let since = mode.monitor.since.iter().map(|since| since.to_bits()).collect();
        let number = self.numbers.entry((progress, mode.phase, mode.steps, since));
        Next::Mode(*number.or_insert_with(|| {
            self.modes.push(mode);
            self.modes.len() as u32 - 1
        }))
    }

    /// About what they take up.
    pub fn bytes(&self) -> usize {
        300 * self.modes.len() + 48 * self.moves.len()
    }
}
