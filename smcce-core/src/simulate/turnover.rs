//! Ending paths, and starting the next ones in their lanes.

use super::flight::Alerts;
use super::{Observer, PathView, Score, Verdict, Walker};
use crate::kernel::{LANES, lanes_of};

impl<O: Observer> Walker<'_, O> {
    /// Fills the lanes, or finishes every path if the initial state decides them.
    pub(super) fn start(&mut self, paths: &mut impl Iterator<Item = u64>) {
        let all = (1 << LANES) - 1;
        let Some(verdict) = self.first.watch.verdict().filter(|_| !self.first.earning) else {
            return self.refill(all, paths);
        };
        self.lanes.clear(self.job.level, all, &self.job.problem.origin);
        for (slot, number) in paths.enumerate() {
            let flight = &mut self.flights[0];
            (flight.slot, flight.number) = (slot, number);
            flight.best = if verdict == Verdict::Hit { Score::GOAL } else { Score::WORST };
            self.finish(0, verdict);
        }
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, lane: usize, verdict: Verdict) {
        let (flight, grid) = (&self.flights[lane % LANES], self.job.grid);
        self.steps += flight.now.steps;
        self.observer.finish(&PathView { flight, lanes: &self.lanes, grid, lane }, verdict);
        self.leave_cell(lane);
    }

    /// Starts the next paths in some lanes, or leaves them idle in the initial state.
    #[inline(always)]
    pub(super) fn refill(&mut self, ended: u32, paths: &mut impl Iterator<Item = u64>) {
        let (grid, lanes, stream) = (self.job.grid, &mut *self.lanes, self.job.stream);
        lanes.clear(self.job.level, ended, &self.job.problem.origin);
        let (born, Alerts { quiet, steps, .. }) = (self.iteration, self.first_alerts);
        let (due, state) = (born.saturating_add(steps), self.first.watch.progress.state);
        let (mut slot, mut vacant) = (self.started, ended);
        while vacant != 0
            && let Some(number) = paths.next()
        {
            let lane = vacant.trailing_zeros() as usize % LANES;
            let flight = &mut self.flights[lane];
            (flight.slot, flight.number, flight.born, flight.due) = (slot, number, born, due);
            (flight.watch.progress.state, lanes.quiet[lane]) = (state, quiet);
            lanes.launch(lane, stream.path(number));
            (slot, vacant) = (slot + 1, vacant & (vacant - 1));
        }
        lanes.vacate(vacant);
        (self.started, self.next_due) = (slot, self.next_due.min(due));
        // That is all for a lane whose last path was only glanced at, and which keeps its lambdas.
        let fixed = grid.tilts() <= 1 && grid.axes.is_empty();
        for lane in lanes_of(ended & !vacant & if fixed { self.attended } else { u32::MAX }) {
            self.prepare(lane);
        }
        self.attended &= !ended;
    }

    /// Whatever else a new path needs.
    #[inline(never)]
    fn prepare(&mut self, lane: usize) {
        let (grid, flight) = (self.job.grid, &mut self.flights[lane % LANES]);
        let (attended, last_tilt) = (self.attended >> lane & 1 == 1, flight.tilt);
        let was_released = attended && flight.is_released(grid);
        flight.restart(&self.first);
        if grid.tilts() > 1 {
            flight.tilt = grid.choose(self.lanes.draw(lane));
        }
        if let Some(keeper) = &mut self.timekeeper {
            keeper.remember(&self.lanes, lane);
        }
        if O::EARNS {
            self.lanes.gain[lane] = 0.0;
        }
        if self.steering.is_some() {
            self.start_steering(lane);
        } else if was_released || flight.tilt != last_tilt || !grid.axes.is_empty() {
            self.enter_first_cell(lane);
        }
        let quiet = if self.flights[lane % LANES].steered { -1.0 } else { self.first_alerts.quiet };
        self.arm(lane, Alerts { quiet, ..self.first_alerts });
    }
}
