//! The monitor of a path that is being shown, which ends it once a property is decided.

use crate::model::{Clock, Problem};
use crate::simulate::{Monitor, MonitorState, Now};

#[derive(Debug)]
pub(super) struct Referee {
    /// The model with the property, which the path itself knows nothing of.
    problem: Problem,
    progress: MonitorState,
    since: Vec<f64>,
    now: Now,
    /// When the monitor must next be consulted, if the path has not moved by then.
    pub alarm: f64,
    pub decided: bool,
}

impl Referee {
    pub fn new(problem: Problem) -> Referee {
        let mut referee = Referee {
            problem,
            progress: MonitorState::default(),
            since: Vec::new(),
            now: Now::default(),
            alarm: 0.0,
            decided: false,
        };
        referee.restart();
        referee
    }

    pub fn restart(&mut self) {
        self.now =
            Now { valuation: self.problem.valuation(&self.problem.initial), ..Now::default() };
        self.consult(|monitor, now| monitor.begin(now));
    }

    /// The path has been taken into a state: by a command, or else by events alone.
    pub fn moved(&mut self, state: &[f64], time: f64, by_command: bool) {
        let valuation = self.problem.valuation(state);
        let steps = self.now.steps + u64::from(!self.progress.is_waiting);
        self.now = Now { valuation, time, steps };
        self.consult(
            |monitor, now| if by_command { monitor.enter(now) } else { monitor.meet(now) },
        );
    }

    /// It has rested until this time.
    pub fn rested(&mut self, time: f64) {
        self.now.time = time;
        self.consult(|monitor, now| monitor.wake(now));
    }

    fn consult(&mut self, tell: impl FnOnce(&mut Monitor<'_>, Now)) {
        let mut monitor =
            Monitor::resume(&self.problem, self.progress, std::mem::take(&mut self.since));
        tell(&mut monitor, self.now);
        self.decided = monitor.verdict().is_some();
        self.alarm = monitor.next(Clock::Time);
        self.progress = monitor.progress;
        self.since = monitor.since;
    }
}
