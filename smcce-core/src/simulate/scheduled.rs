//! The visits to a path of a model that has a schedule.

use super::timekeeper::Happening;
use super::{Observer, PathView, Simulator};
use crate::kernel::bounded;
use crate::model::Fault;

impl<O: Observer> Simulator<'_, O> {
    /// What has happened to a path for which the kernel has stopped.
    pub(super) fn keep_time(
        &mut self,
        lane: usize,
        stuck: bool,
        late: bool,
    ) -> Result<Happening, Fault> {
        let problem = self.job.problem;
        let lanes = &mut *self.lanes;
        let path = &self.paths[lane];
        let Some(keeper) = &mut self.timekeeper else {
            return match (stuck, late) {
                (true, _) => problem
                    .check_stuck(lanes.read_state(lane, &mut self.state), &mut self.rates)
                    .map(|()| Happening::Forever),
                (_, true) => Ok(Happening::Nothing),
                _ => Ok(Happening::Command(lanes.command[lane] as usize)),
            };
        };
        let origin = path.monitor.origin;
        let now = keeper.schedule.now();
        let time = origin.absolute(lanes.time[lane]);
        let has_expired = keeper.recall_timers(lanes, lane);
        let mut happening = match (stuck, late) {
            _ if has_expired => Happening::Expiry(lanes.command[lane] as usize),
            (true, _) => keeper.when_stuck(problem, lanes, lane, time)?,
            (_, true) => Happening::Waiting,
            _ => keeper.after_jump(problem, lanes, lane, time)?,
        };
        let earns_by_the_clock = O::EARNS && problem.reward_reads_time;
        if happening == Happening::Forever && earns_by_the_clock && lanes.alarm[lane].is_finite() {
            happening = Happening::Waiting;
        }
        if happening == Happening::Waiting {
            let rest = lanes.alarm[lane] - lanes.time[lane];
            if lanes.mode.earning && rest > 0.0 {
                lanes.gain[lane] +=
                    rest * problem.reward(lanes.read_state(lane, &mut self.state))?;
            }
            lanes.time[lane] = lanes.alarm[lane];
            happening = Happening::Nothing;
            let next = keeper.next_moment(problem, lanes, lane);
            if path.monitor.until(next) <= lanes.time[lane] {
                happening = keeper.at_moment(problem, lanes, lane)?;
            } else {
                lanes.state[now][lane] = origin
                    .absolute(lanes.time[lane])
                    .min(next.next_down())
                    .max(lanes.state[now][lane]);
                keeper.weigh_timers(problem, lanes, lane, lanes.state[now][lane]);
            }
        }
        if earns_by_the_clock {
            let time = lanes.state[now][lane];
            lanes.gain[lane] += keeper.earned(problem, lanes, lane, time)?;
        }
        if !keeper.schedule.thinned.is_empty() || earns_by_the_clock {
            keeper.remember(lanes, lane);
        }
        let state = lanes.read_state(lane, &mut self.state);
        keeper.check_resolution(problem, state, lane)?;
        lanes.valuation[lane] = problem.valuation(state).into();
        for &(row, aims) in &lanes.distances {
            lanes.state[row][lane] = bounded((), problem.distance(state, aims));
        }
        if O::TRACES {
            self.blocks
                .latest
                .observer
                .happened(&PathView { path, lanes, grid: self.job.grid, lane }, &keeper.log);
            keeper.log.clear();
        }
        Ok(happening)
    }

    /// A hidden command follows its own where that is raised. It cannot be lowered, as only the
    /// integral of its whole rate is known.
    #[inline]
    pub(super) fn tilt_hidden(&mut self, lane: usize) {
        let thinned = self.job.problem.definition.thinned();
        let commands = self.lanes.sums.len();
        if self.lanes.mode.weighted {
            for (hidden, &own) in (commands - thinned.len()..).zip(thinned) {
                let lambda = self.lanes.lambdas[own][lane].max(1.0);
                self.lanes.set_lambda(lane, hidden, lambda);
            }
        }
    }

    /// In training, a hidden command's firings and exposure count for its own.
    #[inline]
    pub(super) fn credit_hidden(&mut self, lane: usize) {
        let thinned = self.job.problem.definition.thinned();
        let sums = &mut self.lanes.sums;
        for (hidden, &own) in (sums.len() - thinned.len()..).zip(thinned) {
            let taken = sums[hidden].each_mut().map(|row| std::mem::take(&mut row[lane]));
            sums[own].iter_mut().zip(taken).for_each(|(row, sum)| row[lane] += sum);
        }
    }
}
