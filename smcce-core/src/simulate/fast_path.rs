//! The fast path: the visits that most jumps need, which move only the automaton, a cell or a guide.

use super::monitor::{Monitor, MonitorState, Now};
use super::{Observer, Simulator, Verdict};
use crate::kernel::{LANES, Move, Moves, lanes_of};
use crate::lanes::Vector;
use crate::model::Problem;

/// The problem's automaton as a table, if it is small. A path that ends leaves its lane as `first`
/// needs it.
pub(super) fn moves(problem: &Problem, first: Move) -> Option<Moves> {
    let formula = problem.formula()?;
    let stages = formula.automaton.states(formula.timers.len());
    Moves::new(stages, formula.atoms.len(), |state, valuation| {
        let monitor =
            Monitor::resume(problem, MonitorState::at(state), Vec::new()).entered(valuation);
        let quiet = if monitor.rests_on(valuation) { valuation.into() } else { -1.0 };
        match monitor.verdict() {
            Some(verdict) => Move { hit: Some(verdict == Verdict::Hit), ..first },
            None => Move { stage: monitor.progress.state, quiet, hit: None },
        }
    })
}

impl<O: Observer> Simulator<'_, O> {
    /// Sees to what it can of some lanes that have jumped and are not due. Gives those whose paths
    /// it has finished, and those that need a full visit.
    #[inline(always)]
    pub(super) fn fast_path<W: Vector>(&mut self, token: W::Token, jumped: u32) -> [u32; 2] {
        let Some(moves) = &self.moves else { return [0, self.follow_quiet(jumped)] };
        let [hits, misses] = moves.follow::<W>(token, &mut self.lanes, jumped);
        let ended = hits | misses;
        for lane in lanes_of(if O::SEES_MISSES { ended } else { hits }) {
            let path = &mut self.paths[lane];
            path.now.steps = self.iteration - self.lanes.roster.born[lane];
            path.last_command = self.lanes.command[lane] as usize;
            self.finish(lane, if hits >> lane & 1 == 1 { Verdict::Hit } else { Verdict::Miss });
        }
        for lane in lanes_of(if self.job.grid.axes.is_empty() { 0 } else { jumped & !ended }) {
            self.paths[lane].monitor.progress.state = self.lanes.stage[lane] as u32;
            if self.steering.is_some() { self.steer_on(lane) } else { self.follow_cell(lane) }
        }
        [ended, 0]
    }

    /// Moves on the lanes that have only left a cell, and gives the others.
    fn follow_quiet(&mut self, mut jumped: u32) -> u32 {
        for lane in lanes_of(jumped) {
            let lanes = &*self.lanes;
            if lanes.valuation[lane] == lanes.quiet[lane]
                && !(lanes.mode.score && lanes.nearest[lane] <= lanes.cut[lane])
            {
                self.follow_rows(lane, false);
                jumped &= !(1 << lane);
            }
        }
        jumped
    }

    /// Gives a guided path the lambdas of its new state, and links that to the last one.
    #[inline(always)]
    fn steer_on(&mut self, lane: usize) {
        let lanes = &mut *self.lanes;
        let path = &mut self.paths[lane % LANES];
        if path.steered {
            let time = lanes.time[lane];
            let steps = self.iteration - lanes.roster.born[lane];
            path.now = Now { valuation: lanes.valuation[lane] as u32, time, steps };
            path.last_command = lanes.command[lane] as usize;
            lanes.quiet[lane] = -1.0;
            self.leave_cell(lane);
            self.follow_guide(lane, true);
        }
    }
}
