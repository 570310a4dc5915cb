//! The ways in which a state of the ensemble can go on.

use super::luck::Replay;
use crate::model::{Expired, Fault, Problem, Schedule, Timers};
use crate::simulate::{Monitor, Now};

/// What may become of a particle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Command(usize),
    /// It rests: until the monitor's next alarm, or until a hidden command fires in vain.
    Rest,
    /// It comes to the next moment of the schedule, or to the end of a delay that is known.
    Moment,
    /// The random delay at this place ends.
    Expiry(usize),
}

impl Move {
    /// The command that it fires, if it is sure to fire one.
    pub fn command(self, problem: &Problem) -> Option<usize> {
        match self {
            Move::Command(command) => Some(command),
            Move::Expiry(place) => Some(problem.delays()[place].command),
            Move::Rest | Move::Moment => None,
        }
    }

    /// Makes it, and tells whether the state has changed, unless that has a fault.
    #[inline]
    pub fn apply(
        self,
        problem: &Problem,
        state: &mut [f64],
        timers: &mut Timers,
        (monitor, now): (&Monitor<'_>, &mut Now),
        replay: &mut Replay,
    ) -> Option<bool> {
        let moved = match (self, problem.definition.schedule()) {
            (Move::Command(command), None) => problem.fire(state, command).then_some(true)?,
            (_, None) | (Move::Rest, _) => false,
            (_, Some(schedule)) => {
                let time = monitor.origin.absolute(now.time);
                self.apply_in_time(problem, schedule, state, timers, time, replay).ok()?
            }
        };
        now.steps += u64::from(moved && !monitor.progress.is_waiting);
        Some(moved)
    }

    fn apply_in_time(
        self,
        problem: &Problem,
        schedule: &Schedule,
        state: &mut [f64],
        timers: &mut Timers,
        time: f64,
        follower: &mut Replay,
    ) -> Result<bool, Fault> {
        let of_the_clock = problem.next_moment(|variable| state[variable]);
        let moment = of_the_clock.min(timers.earliest());
        let time = time.min(moment.next_down());
        match self {
            Move::Command(command) => {
                problem.fire_drawing(state, command, follower)?;
                problem.settle(schedule, state, time, follower)?;
                timers.follow(problem, state, time, Some(command), follower)?;
            }
            Move::Expiry(place) => {
                timers.running[place] = None;
                timers.fire(
                    problem,
                    schedule,
                    state,
                    time,
                    problem.delays()[place].command,
                    follower,
                )?;
            }
            Move::Moment | Move::Rest => {
                let happened =
                    of_the_clock == moment && problem.pass_moment(schedule, state, follower)?;
                if happened {
                    timers.follow(problem, state, moment, None, follower)?;
                }
                return Ok(timers.expire(problem, schedule, state, moment, follower)?
                    != Expired::Nothing
                    || happened);
            }
        }
        if timers.earliest() <= time {
            timers.expire(problem, schedule, state, time, follower)?;
        }
        Ok(true)
    }

    #[inline]
    pub fn tell(self, monitor: &mut Monitor<'_>, now: Now, moved: bool) {
        match (self, moved) {
            (Move::Command(_), _) => monitor.enter(now),
            (_, true) => monitor.meet(now),
            _ => monitor.wake(now),
        }
    }
}
