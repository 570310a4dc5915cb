//! All that a question remembers of a path, as numbered modes: a formula's monitor, and the phase.

use rustc_hash::FxHashMap;

use super::Question;
use super::phases::Phases;
use crate::model::{Clock, Problem};
use crate::numeric::Objective;
use crate::simulate::{Monitor, MonitorState, Now, Verdict};

/// Where a move takes a mode.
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
    /// The end of a phase, at which events change the state.
    Events,
    /// The state lasts for ever.
    Stay,
    /// The condition of a "holds for d" has lasted long enough.
    Mature,
}

#[derive(Debug)]
struct Mode<'a> {
    /// A reward has none.
    monitor: Option<Monitor<'a>>,
    phase: u32,
    /// Stands for the number of jumps. It only follows them where the phases do not.
    steps: u64,
}

/// What tells modes apart.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Identity {
    monitor: MonitorState,
    phase: u32,
    steps: u64,
    /// The bits of the moments at which its stretches began.
    since: Vec<u64>,
}

#[derive(Debug)]
pub(super) struct Modes<'a> {
    problem: &'a Problem,
    objective: Objective,
    pub phases: Phases,
    /// Whether a stretch of real time makes the verdict unknown. Otherwise it goes on until a
    /// [`Move::Mature`].
    pub exact: bool,
    modes: Vec<Mode<'a>>,
    numbers: FxHashMap<Identity, u32>,
    /// By the mode, the valuation and the move.
    moves: FxHashMap<(u32, u32, Move), Next>,
}

impl<'a> Modes<'a> {
    pub fn new(problem: &'a Problem, question: &Question, phases: Phases, exact: bool) -> Self {
        Modes {
            problem,
            objective: question.objective,
            phases,
            exact,
            modes: Vec::new(),
            numbers: FxHashMap::default(),
            moves: FxHashMap::default(),
        }
    }

    pub fn phase(&self, mode: u32) -> u32 {
        self.modes[mode as usize].phase
    }

    /// What a guide tells modes apart by.
    pub fn label(&self, mode: u32) -> u32 {
        self.modes[mode as usize].monitor.as_ref().map_or(0, |monitor| monitor.progress.label())
    }

    /// The first stretch of real time that is under way, by its place among the problem's.
    pub fn stretch(&self, mode: u32) -> Option<usize> {
        let holding = self.modes[mode as usize].monitor.as_ref()?.progress.holding;
        let mut stretches = self.problem.windows.stretches.iter();
        stretches.position(|own| own.clock == Clock::Time && holding >> own.timer & 1 == 1)
    }

    pub fn first(&mut self, valuation: u32) -> Next {
        let now = Now { valuation, ..Now::default() };
        let monitor =
            (self.objective == Objective::Probability).then(|| Monitor::new(self.problem, now));
        self.number(Mode { monitor, phase: 0, steps: 0 }, valuation)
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
        let ends_its_phase = matches!(what, Move::Exit | Move::Events);
        let phase = if ends_its_phase { self.phases.after(phase) } else { phase };
        let Some(mut monitor) = monitor.clone() else {
            return match what {
                Move::Stay => Next::End(Verdict::Miss),
                _ => self.number(Mode { monitor: None, phase, steps }, valuation),
            };
        };
        let in_time = self.phases.in_time;
        let beginning = self.phases.beginning(phase as usize);
        let mut now = Now { valuation, time: if in_time { beginning } else { 0.0 }, steps };
        match what {
            Move::Stay => return Next::End(monitor.stay_for_ever(now)),
            Move::Mature => {
                self.stretch(mode).inspect(|&index| monitor.since[index] = f64::MIN);
                monitor.wake(now);
            }
            Move::Events => monitor.meet(now),
            Move::Exit if in_time => monitor.wake(now),
            Move::Exit | Move::Jump => {
                now.steps = match in_time {
                    true => steps + u64::from(monitor.awaits_a_step()),
                    false => beginning as u64,
                };
                // `now.steps` is not the true count. The start of each stretch moves with it, so
                // that the stretch is exactly one jump older.
                let shift = (now.steps - steps) as f64 - 1.0;
                monitor.since.iter_mut().for_each(|since| *since += shift);
                monitor.enter(now);
            }
        }
        self.number(Mode { monitor: Some(monitor), phase, steps: now.steps }, valuation)
    }

    fn number(&mut self, mut mode: Mode<'a>, valuation: u32) -> Next {
        if self.objective == Objective::Until && self.problem.meets_goal(valuation) {
            return Next::End(Verdict::Hit);
        }
        let (phase, steps) = (mode.phase, mode.steps);
        let mut identity =
            Identity { monitor: MonitorState::default(), phase, steps, since: Vec::new() };
        if let Some(monitor) = &mut mode.monitor {
            if let Some(verdict) = monitor.verdict() {
                return Next::End(verdict);
            }
            let progress = monitor.progress;
            for (stretch, since) in self.problem.windows.stretches.iter().zip(&mut monitor.since) {
                match progress.holding >> stretch.timer & 1 {
                    0 => *since = 0.0,
                    _ if stretch.clock == Clock::Steps => {}
                    _ if self.exact => return Next::End(Verdict::Undecided),
                    _ => *since = f64::INFINITY,
                }
            }
            identity.monitor = progress;
            identity.since = monitor.since.iter().map(|since| since.to_bits()).collect();
        }
        Next::Mode(*self.numbers.entry(identity).or_insert_with(|| {
            self.modes.push(mode);
            self.modes.len() as u32 - 1
        }))
    }

    /// About what they take up.
    pub fn bytes(&self) -> usize {
        (size_of::<Mode>() + size_of::<Identity>()) * self.modes.len()
            + size_of::<((u32, u32, Move), Next)>() * self.moves.len()
    }
}
