//! Ending paths, and starting the next ones in their lanes.

use std::ops::Range;

use super::path_state::Alerts;
use super::{Block, Observer, PathView, Score, Simulator, Verdict};
use crate::kernel::{ALL_LANES, LANES, Queue, lanes_of};
use crate::lanes::Vector;

impl<O: Observer> Simulator<'_, O> {
    /// Takes on another block, once all the paths of this one have started. Those in flight are
    /// the earlier block's from now on.
    pub(crate) fn overlap(&mut self, observer: O, places: Range<u64>) {
        self.blocks.overlap(observer, &places, self.lanes.live);
        self.queue = Queue::new(places);
    }

    /// The earlier block, whose paths have all finished.
    pub(crate) fn close_earlier(&mut self) -> Option<Block<O>> {
        Some(self.blocks.earlier.take()?.closed(self.job.level))
    }

    /// The same for the last one.
    pub(crate) fn close(mut self) -> Block<O> {
        for (variable, [least, most]) in self.lanes.spans.iter().enumerate().filter(|_| O::SPANS) {
            let least = least.values().iter().copied().fold(f64::INFINITY, f64::min);
            let most = most.values().iter().copied().fold(f64::NEG_INFINITY, f64::max);
            self.blocks.latest.observer.span(variable, [least, most]);
        }
        self.blocks.latest.closed(self.job.level)
    }

    /// Fills the idle lanes, or finishes every path if the initial state decides them.
    pub(super) fn start(&mut self, number: &impl Fn(u64) -> u64) {
        let Some(verdict) = self.first.monitor.verdict().filter(|_| !self.first.earning) else {
            return self.refill::<f64>((), ALL_LANES & !self.lanes.live, number);
        };
        self.lanes.clear(0, &self.job.problem.origin);
        if O::EARNS && verdict == Verdict::Hit {
            let problem = self.job.problem;
            self.lanes.gain[0] = problem.reward(&problem.initial).unwrap_or(f64::INFINITY);
        }
        self.paths[0].best = if verdict == Verdict::Hit { Score::GOAL } else { Score::WORST };
        for (slot, place) in (0..).zip(self.queue.drain()) {
            self.lanes.roster.slot[0] = slot;
            self.lanes.roster.number[0] = number(place);
            self.finish(0, verdict);
        }
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, lane: usize, verdict: Verdict) {
        let path = &self.paths[lane % LANES];
        let grid = self.job.grid;
        let view = PathView { path, lanes: &self.lanes, grid, lane };
        self.blocks.of(lane).observer.finish(&view, verdict);
        self.leave_cell(lane);
    }

    /// Starts the next paths in some lanes, or leaves them idle in the initial state.
    #[inline(always)]
    pub(super) fn refill<W: Vector>(
        &mut self,
        token: W::Token,
        ended: u32,
        number: &impl Fn(u64) -> u64,
    ) {
        let job = &self.job;
        let born = self.iteration;
        self.queue.top_up(job.level, &job.stream, number);
        self.lanes.refill::<W>(token, ended, &mut self.queue, born, &job.problem.origin);
        self.next_due = self.next_due.min(born.saturating_add(self.first_alerts.steps));
        self.blocks.elders &= !ended;
        // That is all for a lane whose last path only took the fast path, and which keeps its lambdas.
        let fixed = job.grid.axes.is_empty();
        let started = ended & self.lanes.live;
        for lane in lanes_of(started & if fixed { self.attended } else { ALL_LANES }) {
            self.prepare(lane);
        }
        self.attended &= !started;
    }

    /// Whatever else a new path needs.
    #[inline(never)]
    fn prepare(&mut self, lane: usize) {
        let grid = self.job.grid;
        let path = &mut self.paths[lane % LANES];
        let attended = self.attended >> lane & 1 == 1;
        let was_released = attended && path.is_released(grid);
        path.restart(&self.first);
        if let Some(keeper) = &mut self.timekeeper {
            keeper.restart(lane);
            keeper.remember(&self.lanes, lane);
        }
        if O::EARNS {
            self.lanes.gain[lane] = 0.0;
        }
        if self.steering.is_some() {
            self.start_steering(lane);
        } else if was_released || !grid.axes.is_empty() {
            self.enter_first_cell(lane);
        }
        let quiet = if self.paths[lane % LANES].steered { -1.0 } else { self.first_alerts.quiet };
        self.arm(lane, Alerts { quiet, ..self.first_alerts });
    }
}
