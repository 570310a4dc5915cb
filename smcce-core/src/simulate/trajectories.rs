//! Paths of the model itself with no property, looked at on a grid of times or at every jump.
//!
//! Looking never changes a path: a jump that would pass a look is undone and drawn again later.

use super::timekeeper::{Happening, Timekeeper};
use crate::kernel::{LANES, Lanes, Mode, POLL_INTERVAL};
use crate::lanes::{Stream, VectorLevel, step_back};
use crate::model::{Error, Log, Problem, multiple};

/// The times `0, every, 2 every, ...` up to `until`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TimeGrid {
    pub every: f64,
    pub until: f64,
}

impl TimeGrid {
    pub(crate) fn count(&self) -> u64 {
        ((self.until / self.every * (1.0 + 1e-12)) as u64).saturating_add(1)
    }

    pub(crate) fn at(&self, index: u64) -> f64 {
        multiple(self.every, index as f64).min(self.until)
    }
}

/// Why a lane stopped.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pause {
    /// It is at the time that was asked for.
    Arrived,
    Jumped {
        command: usize,
        time: f64,
    },
    /// It has gone through the states of [`Trajectories::log`].
    Logged {
        time: f64,
    },
    /// Its state lasts for ever.
    Absorbed,
}

/// Lanes whose caller starts each path and says when to look at it next.
#[derive(Debug)]
pub(crate) struct Trajectories {
    lanes: Box<Lanes>,
    stream: Stream,
    level: VectorLevel,
    max_steps: u64,
    iteration: u64,
    born: [u64; LANES],
    /// In discrete time, the step at which a lane has arrived.
    arrival: [u64; LANES],
    /// In real time, when each lane is looked at next.
    looks: [f64; LANES],
    timekeeper: Option<Timekeeper>,
    state: Vec<f64>,
    rates: Vec<f64>,
}

impl Trajectories {
    pub(crate) fn new(
        problem: &Problem,
        stream: Stream,
        level: VectorLevel,
        max_steps: u64,
    ) -> Trajectories {
        let timed = problem.timed();
        let careful = problem.needs_care(max_steps);
        let kept = problem.kept_in_the_kernel();
        let mode = Mode {
            property: problem.property,
            timed,
            careful,
            sliced: !kept.is_empty(),
            ..Mode::default()
        };
        let mut lanes = Box::new(Lanes::new(&problem.origin, problem.commands(), mode));
        lanes.kept = kept;
        let state = problem.initial.clone();
        let rates = vec![0.0; problem.commands()];
        let looks = [0.0; LANES];
        let timekeeper = Timekeeper::new(problem);
        Trajectories {
            lanes,
            stream,
            level,
            max_steps,
            iteration: 0,
            born: [0; LANES],
            arrival: [u64::MAX; LANES],
            looks,
            timekeeper,
            state,
            rates,
        }
    }

    /// Starts a path in a lane, or with no number leaves the lane idle.
    pub(crate) fn start(&mut self, problem: &Problem, lane: usize, number: Option<u64>) {
        self.lanes.vacate(lane);
        self.lanes.clear(lane, &problem.origin);
        self.born[lane] = self.iteration;
        self.timekeeper.iter_mut().for_each(|keeper| keeper.restart(lane));
        if let Some(number) = number {
            self.lanes.launch(lane, self.stream.path(number));
        }
    }

    /// Sets the time at which a lane stops next, and whether it stops at each jump too.
    pub(crate) fn aim(&mut self, problem: &Problem, lane: usize, time: f64, every_jump: bool) {
        self.looks[lane] = time;
        self.lanes.alarm[lane] = time.min(self.next_moment(problem, lane));
        if let Some(keeper) = &mut self.timekeeper {
            keeper.log.clear();
            keeper.logged = u32::from(every_jump) << lane;
        }
        self.lanes.quiet[lane] = if every_jump { -1.0 } else { 0.0 };
        self.arrival[lane] = if self.lanes.mode.timed { u64::MAX } else { time as u64 };
    }

    fn next_moment(&self, problem: &Problem, lane: usize) -> f64 {
        self.timekeeper
            .as_ref()
            .map_or(f64::INFINITY, |keeper| keeper.next_moment(problem, &self.lanes, lane))
    }

    /// A lane's state, as it is seen at this time.
    pub(crate) fn state(&mut self, lane: usize, time: f64) -> &[f64] {
        self.lanes.read_state(lane, &mut self.state);
        self.timekeeper.iter().for_each(|keeper| self.state[keeper.schedule.now()] = time);
        &self.state
    }

    /// With a schedule, what the last lane that stops at each jump has done since it was aimed.
    pub(crate) fn log(&self) -> Option<&Log> {
        self.timekeeper.as_ref().map(|keeper| &keeper.log)
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.lanes.live == 0
    }

    pub(crate) fn steps(&self, lane: usize) -> u64 {
        self.iteration - self.born[lane]
    }

    /// Runs for a short while, and tells for each lane why it stopped, if it did.
    pub(crate) fn advance(
        &mut self,
        problem: &Problem,
        pauses: &mut [Option<Pause>],
    ) -> Result<(), Error> {
        let live = (0..pauses.len()).filter(|lane| self.lanes.live >> lane & 1 == 1);
        let left = |lane: usize| {
            self.arrival[lane].min(self.max_steps.saturating_add(1)) - self.steps(lane)
        };
        let budget = live.map(left).fold(POLL_INTERVAL, u64::min);
        self.iteration += problem.definition.kernel.advance(
            self.level,
            &problem.constants,
            &mut self.lanes,
            budget,
        );
        for (lane, pause) in pauses.iter_mut().enumerate() {
            *pause =
                if self.lanes.live >> lane & 1 == 1 { self.look(problem, lane)? } else { None };
        }
        Ok(())
    }

    fn look(&mut self, problem: &Problem, lane: usize) -> Result<Option<Pause>, Error> {
        let signals = self.lanes.signals;
        let among = |set: u32| (set & signals.attention) >> lane & 1 == 1;
        if among(signals.refused) {
            return Err(
                super::visit::refusal(problem, &self.lanes, lane, self.lanes.time[lane]).into()
            );
        }
        let mut happening = match (among(u32::MAX), among(signals.stuck), among(signals.late)) {
            (false, ..) => None,
            (_, _, true) => Some(Happening::Waiting),
            (_, stuck, _) => Some(self.explain(problem, lane, stuck)?),
        };
        let next = self.next_moment(problem, lane);
        if let Some(keeper) = &mut self.timekeeper {
            if happening == Some(Happening::Waiting) && next <= self.looks[lane] {
                self.lanes.time[lane] = next;
                happening = Some(keeper.at_moment(problem, &mut self.lanes, lane)?);
            }
            self.lanes.alarm[lane] =
                self.looks[lane].min(keeper.next_moment(problem, &self.lanes, lane));
        }
        let moved = happening.is_none_or(Happening::is_a_move);
        self.born[lane] += u64::from(!moved);
        let time =
            if self.lanes.mode.timed { self.lanes.time[lane] } else { self.steps(lane) as f64 };
        if self.steps(lane) > self.max_steps {
            return Err(Error::StepLimit { max_steps: self.max_steps, time });
        }
        let every_jump = self.lanes.quiet[lane] < 0.0;
        Ok(match happening {
            Some(Happening::Forever) => Some(Pause::Absorbed),
            Some(Happening::Waiting) => {
                self.lanes.launch(lane, step_back(self.lanes.draws.words(lane)));
                Some(Pause::Arrived)
            }
            Some(_) if moved && every_jump && self.timekeeper.is_some() => {
                Some(Pause::Logged { time })
            }
            Some(Happening::Command(command)) if every_jump => {
                Some(Pause::Jumped { command, time })
            }
            _ => (self.steps(lane) >= self.arrival[lane]).then_some(Pause::Arrived),
        })
    }

    /// What has happened to a lane that has jumped or is stuck.
    fn explain(&mut self, problem: &Problem, lane: usize, stuck: bool) -> Result<Happening, Error> {
        let time = self.lanes.time[lane];
        let lanes = &mut *self.lanes;
        Ok(match (&mut self.timekeeper, stuck) {
            (Some(keeper), true) => keeper.when_stuck(problem, lanes, lane, time)?,
            (Some(keeper), false) => keeper.after_jump(problem, lanes, lane, time)?,
            (None, false) => Happening::Command(lanes.command[lane] as usize),
            (None, true) => {
                problem.check_stuck(lanes.read_state(lane, &mut self.state), &mut self.rates)?;
                Happening::Forever
            }
        })
    }
}
