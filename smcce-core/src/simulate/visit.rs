//! The full visit to a path, for whatever a glance cannot see to.

use super::flight::Alerts;
use super::timekeeper::Happening;
use super::{Observer, PathView, Score, Verdict, Walker};
use crate::kernel::{LANES, Lanes, Row};
use crate::model::{Fault, Problem};

impl<O: Observer> Walker<'_, O> {
    /// Brings one lane's path up to date, and gives its verdict if it has ended.
    #[inline(never)]
    pub(super) fn attend(&mut self, lane: usize) -> Result<Option<Verdict>, Fault> {
        self.attended |= 1 << lane;
        let (signals, among) = (self.lanes.signals, |set: u32| set >> lane & 1 == 1);
        if among(signals.refused) {
            let time = self.flights[lane].watch.origin.absolute(self.lanes.time[lane]);
            return Err(refusal(self.job.problem, &self.lanes, lane, time));
        }
        if among(signals.late) {
            // Holding times have no memory, so the path goes on from the alarm with a new draw.
            self.lanes.time[lane] = self.lanes.alarm[lane];
        }
        let happening = self.keep_time(lane, [signals.stuck, signals.late].map(among))?;
        let moved = matches!(happening, Happening::Command(_) | Happening::Events);
        self.blocks.of(lane).counts.steps -= u64::from(!moved);
        let (job, lanes, flight) = (&self.job, &mut *self.lanes, &mut self.flights[lane]);
        lanes.roster.born[lane] += u64::from(!moved);
        flight.now.steps = self.iteration - lanes.roster.born[lane];
        if self.moves.is_some() {
            flight.watch.progress.state = lanes.stage[lane] as u32;
        }
        flight.now.time = lanes.time[lane];
        flight.now.valuation = lanes.valuation[lane] as u32;
        if job.gauge.is_some() {
            flight.record(lanes.nearest[lane]);
        }
        (flight.last_command, flight.stuck) = (self.rates.len(), happening == Happening::Forever);
        match happening {
            Happening::Command(command) => {
                flight.last_command = command;
                flight.watch.enter(flight.now);
            }
            Happening::Events => flight.watch.meet(flight.now),
            Happening::Nothing | Happening::Waiting => flight.watch.wake(flight.now),
            Happening::Impossible => return Ok(Some(Verdict::Miss)),
            Happening::Forever => {}
        }
        if O::TRACES && moved {
            if O::SENSES {
                self.blocks.latest.observer.leave_cell(&PathView {
                    flight,
                    lanes,
                    grid: job.grid,
                    lane,
                });
                lanes.sums.iter_mut().flatten().for_each(|row| row[lane] = 0.0);
            }
            self.blocks.latest.observer.jump(&PathView { flight, lanes, grid: job.grid, lane });
        }
        let mut verdict = match flight.stuck {
            true => Some(flight.watch.stay_for_ever(flight.now)),
            false => flight.watch.verdict(),
        };
        flight.watch.move_origin(&mut flight.now);
        lanes.time[lane] = flight.now.time;
        if job.gauge.is_some() {
            match verdict {
                None => flight.take_aim(job, || lanes.read_state(lane, &mut self.state)),
                Some(Verdict::Hit) => flight.best = Score::GOAL,
                Some(_) => {}
            }
            verdict = if flight.best <= job.cut { Some(Verdict::Hit) } else { verdict };
        }
        if O::EARNS && verdict == Some(Verdict::Hit) && !self.has_earned_all(lane)? {
            verdict = None;
        }
        if verdict.is_none() && self.flights[lane].now.steps >= self.job.max_steps {
            verdict = Some(Verdict::Undecided);
        }
        if verdict.is_none() {
            if self.steering.is_some() {
                self.steer(lane)
            } else {
                self.follow_cell(lane)
            }
            self.arm(lane, self.flights[lane].alerts(&self.job, self.every_jump));
        }
        Ok(verdict)
    }

    /// Tells the kernel when a path next needs attention.
    #[inline(always)]
    pub(super) fn arm(&mut self, lane: usize, alerts: Alerts) {
        let (lanes, flight) = (&mut *self.lanes, &mut self.flights[lane % LANES]);
        (lanes.quiet[lane], lanes.alarm[lane]) = (alerts.quiet, alerts.time);
        if self.timekeeper.is_some() {
            let next = self.job.problem.next_moment(|variable| lanes.state[variable][lane]);
            lanes.alarm[lane] =
                alerts.time.min(flight.watch.origin.until(next).max(flight.now.time));
        }
        if lanes.mode.score {
            (lanes.nearest[lane], lanes.aims[lane], lanes.cut[lane]) =
                (f64::INFINITY, alerts.aims, alerts.cut);
        }
        (flight.due, lanes.stage[lane]) = (alerts.steps, flight.watch.progress.state.into());
        self.next_due = self.next_due.min(self.due(lane));
    }
}

/// The fault of a lane whose update the kernel refused.
pub(super) fn refusal(problem: &Problem, lanes: &Lanes, lane: usize, time: f64) -> Fault {
    let column = |rows: &[Row]| {
        rows[..problem.initial.len()].iter().map(|row| row[lane]).collect::<Vec<_>>()
    };
    let mut state = column(&lanes.state);
    problem.definition.schedule.inspect(|schedule| state[schedule.now()] = time);
    problem.refusal(lanes.command[lane] as usize, &state, &column(&lanes.refused))
}
