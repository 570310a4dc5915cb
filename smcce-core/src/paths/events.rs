//! One path, event by event or on a grid.

use super::Event;
use super::referee::Referee;
use crate::execute::Stop;
use crate::kernel::POLL_INTERVAL;
use crate::model::{Error, Follower, Log, Problem};
use crate::simulate::{Pause, TimeGrid, Trajectories};

/// The events of one path, from its initial state on. It ends after an error.
///
/// As an [`Iterator`] it clones each event; [`Events::advance`] lends it and never allocates.
#[derive(Debug)]
pub struct Events {
    problem: Problem,
    referee: Option<Referee>,
    trajectories: Trajectories,
    stop: Stop,
    seed: u64,
    until: f64,
    grid: Option<TimeGrid>,
    /// The path's number, and its events given so far.
    number: u64,
    given: u64,
    event: Event,
    /// With a schedule, the states of one moment and the next of them to give.
    pending: Log,
    next_pending: usize,
    absorbed: bool,
    /// The looks at the path so far.
    looks: u64,
    ended: bool,
    interrupted: bool,
}

impl Events {
    pub(super) fn new(
        problem: Problem,
        referee: Option<Referee>,
        trajectories: Trajectories,
        stop: Stop,
        seed: u64,
        until: f64,
        grid: Option<TimeGrid>,
    ) -> Events {
        let mut events = Events {
            event: Event::at_start(&problem, &problem.initial),
            pending: Log::default(),
            next_pending: 0,
            problem,
            referee,
            trajectories,
            stop,
            seed,
            until,
            grid,
            number: 0,
            given: 0,
            absorbed: false,
            looks: 0,
            ended: false,
            interrupted: false,
        };
        events.restart(0);
        events
    }

    /// Leaves this path, and starts the next. The paths are those of [`Simulation::traces`](crate::Simulation::traces).
    pub fn next_path(&mut self) {
        self.restart(self.number + 1);
    }

    /// When [`Simulation::stop`](crate::Simulation::stop) ended the path, if it has.
    pub fn stopping_time(&self) -> Option<f64> {
        (self.is_decided() && self.pending.get(self.next_pending).is_none())
            .then_some(self.event.time)
    }

    /// The seed, which repeats the path whatever the grid.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Whether the time limit or an interrupt ended the path early.
    pub fn interrupted(&self) -> bool {
        self.interrupted
    }

    /// The next event, lent until the next call.
    pub fn advance(&mut self) -> Option<Result<&Event, Error>> {
        self.given += 1;
        let moved = if self.given == 1 { Ok(true) } else { self.step() };
        self.ended = !matches!(moved, Ok(true));
        moved.map(|moved| moved.then_some(&self.event)).transpose()
    }

    fn step(&mut self) -> Result<bool, Error> {
        if self.ended || self.grid.is_some_and(|grid| self.given > grid.count()) {
            return Ok(false);
        }
        if self.give_pending() {
            return Ok(true);
        }
        if self.is_decided() {
            return Ok(false);
        }
        let before = self.trajectories.steps(0);
        let stop = std::mem::take(&mut self.stop);
        let pause = match self.grid {
            Some(grid) => {
                self.run_until(grid.at(self.given - 1), &|| stop.requested()).map(|()| None)
            }
            None => self.look(self.until, &|| stop.requested()),
        };
        self.stop = stop;
        Ok(match pause? {
            Some(Pause::Jumped { command, .. }) => {
                self.event.command = Some(self.problem.definition.lasting_names().causes[command]);
                self.show();
                true
            }
            Some(Pause::Logged { .. }) => {
                self.pending.clear();
                let entries = self.trajectories.log().into_iter().flat_map(Log::iter);
                entries.for_each(|(cause, state)| self.pending.see(cause, state));
                self.next_pending = 0;
                self.give_pending()
            }
            // A state that lasts was shown on the grid already, unless it is new.
            _ if self.absorbed && self.is_decided() => self.trajectories.steps(0) > before,
            _ => self.grid.is_some() && !self.interrupted,
        })
    }

    fn is_decided(&self) -> bool {
        self.referee.as_ref().is_some_and(|referee| referee.decided || self.absorbed)
    }

    /// Takes the path to a time, or to the moment that decides it.
    pub(super) fn run_until(&mut self, time: f64, give_up: &dyn Fn() -> bool) -> Result<(), Error> {
        self.pending.clear();
        while !self.is_decided() && self.look(time, give_up)?.is_some() {}
        self.show();
        Ok(())
    }

    /// Gives the next jump if that is watched and comes by `until`, and sets the event's time.
    fn look(&mut self, until: f64, give_up: &dyn Fn() -> bool) -> Result<Option<Pause>, Error> {
        let every_jump = self.grid.is_none() || self.referee.is_some();
        loop {
            let time = self.referee.as_ref().map_or(until, |referee| referee.alarm.min(until));
            self.trajectories.aim(&self.problem, 0, time, every_jump);
            let mut pause = [self.absorbed.then_some(Pause::Absorbed)];
            self.looks += 1;
            let mut asks = self.looks.is_multiple_of(POLL_INTERVAL);
            while pause[0].is_none() || asks {
                if asks && give_up() {
                    self.interrupted = true;
                    return Ok(None);
                }
                if pause[0].is_none() {
                    self.trajectories.advance(&self.problem, &mut pause)?;
                }
                asks = pause[0].is_none();
            }
            self.absorbed = pause[0] == Some(Pause::Absorbed);
            if let Some(Pause::Jumped { time, .. } | Pause::Logged { time }) = pause[0] {
                let first = self.trajectories.log().and_then(|log| log.get(0));
                let by_command = first.is_none_or(|(cause, _)| cause < self.problem.commands());
                if let Some(referee) = &mut self.referee {
                    referee.moved(self.trajectories.state(0, time), time, by_command);
                }
                self.event.time = time;
                return Ok(pause[0]);
            } else if self.is_decided() {
                return Ok(None);
            }
            self.event.time = time;
            self.referee.iter_mut().for_each(|referee| referee.rested(time));
            if time == until || self.is_decided() {
                return Ok(None);
            }
        }
    }

    fn show(&mut self) {
        self.event.state.read(&self.problem, self.trajectories.state(0, self.event.time));
    }

    /// Starts the path with this number.
    pub(super) fn restart(&mut self, number: u64) {
        let problem = &self.problem;
        self.trajectories.start(problem, 0, Some(number));
        self.referee.iter_mut().for_each(Referee::restart);
        self.pending.clear();
        problem
            .opening
            .iter()
            .filter(|_| self.grid.is_none())
            .for_each(|(cause, state)| self.pending.see(cause, state));
        self.next_pending = 1;
        self.event
            .state
            .read(problem, self.pending.get(0).map_or(&problem.initial, |first| first.1));
        self.event.time = 0.0;
        self.event.command = None;
        self.number = number;
        self.given = 0;
        self.absorbed = false;
        self.ended = self.interrupted;
    }

    pub(super) fn values(&self) -> &[f64] {
        self.event.state.values()
    }

    pub(super) fn steps(&self) -> u64 {
        self.trajectories.steps(0)
    }

    fn give_pending(&mut self) -> bool {
        let Some((cause, state)) = self.pending.get(self.next_pending) else { return false };
        self.event.command = Some(self.problem.definition.lasting_names().causes[cause]);
        self.event.state.read(&self.problem, state);
        self.next_pending += 1;
        true
    }
}

impl Iterator for Events {
    type Item = Result<Event, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().map(|event| event.cloned())
    }
}

impl std::iter::FusedIterator for Events {}
