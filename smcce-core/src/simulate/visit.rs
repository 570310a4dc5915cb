//! The full visit to a path, for whatever the fast path cannot see to.

use super::path_state::Alerts;
use super::timekeeper::Happening;
use super::{Observer, PathView, Score, Simulator, Verdict};
use crate::kernel::{LANES, Lanes, Row};
use crate::model::{Fault, Problem};

impl<O: Observer> Simulator<'_, O> {
    /// Brings one lane's path up to date, and gives its verdict if it has ended.
    #[inline(never)]
    pub(super) fn attend(&mut self, lane: usize) -> Result<Option<Verdict>, Fault> {
        self.attended |= 1 << lane;
        let signals = self.lanes.signals;
        let among = |set: u32| set >> lane & 1 == 1;
        if among(signals.refused) {
            let time = self.paths[lane].monitor.origin.absolute(self.lanes.time[lane]);
            return Err(refusal(self.job.problem, &self.lanes, lane, time));
        }
        if among(signals.late) {
            // Holding times have no memory, so the path goes on from the alarm with a new draw.
            self.lanes.time[lane] = self.lanes.alarm[lane];
        }
        let happening = self.keep_time(lane, among(signals.stuck), among(signals.late))?;
        // Drawing the initial values is no step.
        let moved = happening.is_a_move() && !self.paths[lane].monitor.progress.is_waiting;
        self.blocks.of(lane).counts.steps -= u64::from(!moved);
        let job = &self.job;
        let lanes = &mut *self.lanes;
        let path = &mut self.paths[lane];
        lanes.roster.born[lane] += u64::from(!moved);
        path.now.steps = self.iteration - lanes.roster.born[lane];
        if self.moves.is_some() {
            path.monitor.progress.state = lanes.stage[lane] as u32;
        }
        path.now.time = lanes.time[lane];
        path.now.valuation = lanes.valuation[lane] as u32;
        if job.importance.is_some() {
            if moved && path.now.steps == 1 && job.problem.has_draws() {
                // The kernel saw the state before the draws, which is still the start.
                path.record_state(job, lanes.read_state(lane, &mut self.state));
            } else {
                path.record(lanes.nearest[lane]);
            }
        }
        path.last_command = self.rates.len();
        path.stuck = happening == Happening::Forever;
        let was_early = path.monitor.progress.opened == 0;
        match happening {
            Happening::Command(command) => {
                path.last_command = command;
                path.monitor.enter(path.now);
            }
            Happening::Expiry(command) => {
                path.last_command = command;
                path.monitor.meet(path.now);
            }
            Happening::Events => {
                self.steering.iter_mut().for_each(|steering| steering.lose_track(lane));
                path.monitor.meet(path.now);
            }
            Happening::Nothing | Happening::Waiting => path.monitor.wake(path.now),
            Happening::Impossible => return Ok(Some(Verdict::Miss)),
            Happening::Forever => {}
        }
        if O::TRACES && moved {
            if O::SENSES {
                self.blocks.latest.observer.leave_cell(&PathView {
                    path,
                    lanes,
                    grid: job.grid,
                    lane,
                });
                lanes.sums.iter_mut().flatten().for_each(|row| row[lane] = 0.0);
            }
            self.blocks.latest.observer.jump(&PathView { path, lanes, grid: job.grid, lane });
        }
        let mut verdict = match path.stuck {
            true => Some(path.monitor.stay_for_ever(path.now)),
            false => path.monitor.verdict(),
        };
        path.monitor.move_origin(&mut path.now);
        lanes.time[lane] = path.now.time;
        if let Some(importance) = job.importance {
            match verdict {
                None => path.take_aim(job, || lanes.read_state(lane, &mut self.state)),
                Some(Verdict::Hit) => path.best = Score::GOAL,
                Some(_) if was_early && (path.stuck || path.monitor.progress.opened != 0) => {
                    let score = importance
                        .at_the_deadline(job.problem, lanes.read_state(lane, &mut self.state));
                    path.best = score.unwrap_or(path.best);
                }
                Some(_) => {}
            }
            verdict = if path.best <= job.cut { Some(Verdict::Hit) } else { verdict };
        }
        if O::EARNS && verdict == Some(Verdict::Hit) && !self.has_earned_all(lane)? {
            verdict = None;
        }
        if verdict.is_none() && self.paths[lane].now.steps >= self.job.max_steps {
            verdict = Some(Verdict::Undecided);
        }
        if verdict.is_none() {
            if self.steering.is_some() {
                self.steer(lane)
            } else {
                self.follow_cell(lane)
            }
            if let Some(keeper) = &mut self.timekeeper {
                keeper.retilt_timers(self.job.problem, &mut self.lanes, lane);
            }
            self.arm(lane, self.paths[lane].alerts(&self.job, self.every_jump));
        }
        Ok(verdict)
    }

    /// Tells the kernel when a path next needs attention.
    #[inline(always)]
    pub(super) fn arm(&mut self, lane: usize, alerts: Alerts) {
        let lanes = &mut *self.lanes;
        let path = &mut self.paths[lane % LANES];
        lanes.quiet[lane] = alerts.quiet;
        lanes.alarm[lane] = alerts.time;
        if let Some(keeper) = &self.timekeeper {
            let next = keeper.next_moment(self.job.problem, lanes, lane);
            lanes.alarm[lane] = alerts.time.min(path.monitor.until(next).max(path.now.time));
            if lanes.mode.timers {
                keeper.lend_timers(lanes, lane, path.monitor.origin, alerts.time);
            }
        }
        if lanes.mode.score {
            lanes.nearest[lane] = f64::INFINITY;
            lanes.aims[lane] = alerts.aims;
            lanes.cut[lane] = alerts.cut;
        }
        path.due = alerts.steps;
        lanes.stage[lane] = path.monitor.progress.state.into();
        self.next_due = self.next_due.min(self.due(lane));
    }
}

/// The fault of a lane whose update the kernel refused.
pub(super) fn refusal(problem: &Problem, lanes: &Lanes, lane: usize, time: f64) -> Fault {
    let column = |rows: &[Row]| {
        rows[..problem.initial.len()].iter().map(|row| row[lane]).collect::<Vec<_>>()
    };
    let mut state = column(lanes.state_rows());
    problem.definition.schedule().inspect(|schedule| state[schedule.now()] = time);
    problem.refusal(lanes.command[lane] as usize, &state, &column(&lanes.refused))
}
