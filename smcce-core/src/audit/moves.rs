//! The ways in which a state of the ensemble can go on.

use crate::lanes::scramble;
use crate::model::{Follower, Problem};
use crate::simulate::{Monitor, Now};

/// What may become of a particle.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Move {
    Command(usize),
    /// It rests: until the monitor's next alarm, or until a hidden command fires in vain.
    Rest,
    /// It comes to the next moment of the schedule.
    Moment,
}

impl Move {
    /// Makes it, and tells whether the state has changed, unless that has a fault.
    #[inline]
    pub fn apply(
        self,
        problem: &Problem,
        state: &mut [f64],
        (monitor, now): (&Monitor<'_>, &mut Now),
        chance: f64,
    ) -> Option<bool> {
        let (schedule, mut follower) = (problem.definition.schedule(), Tie(chance));
        let moved = match (self, schedule) {
            (Move::Command(command), None) => problem.fire(state, command).then_some(true)?,
            (Move::Command(command), Some(schedule)) => {
                let latest = problem.next_moment(|variable| state[variable]).next_down();
                let time = monitor.origin.absolute(now.time).min(latest);
                problem.fire_alone(state, command).then_some(())?;
                problem.settle(schedule, state, time, &mut follower).is_ok().then_some(true)?
            }
            (Move::Moment, Some(schedule)) => {
                problem.pass_moment(schedule, state, &mut follower).ok()?
            }
            _ => false,
        };
        now.steps += u64::from(moved);
        Some(moved)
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

/// Decides among events of one priority, in the same way each time that a branch is taken.
struct Tie(f64);

impl Follower for Tie {
    fn choose(&mut self, count: usize) -> Option<usize> {
        let next = (scramble(self.0.to_bits()) >> 11) as f64 / (1_u64 << 53) as f64;
        Some((std::mem::replace(&mut self.0, next) * count as f64) as usize)
    }
}
