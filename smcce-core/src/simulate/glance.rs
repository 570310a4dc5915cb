//! The visits that most jumps need, which move only the automaton, a cell or a guide.
//!
//! Each part of the work goes through all its lanes before the next, with few branches on the data.

use super::watch::Now;
use super::{Observer, Verdict, Walker};
use crate::kernel::{LANES, lanes_of};
use crate::lanes::math::TWO_TO_52;
use crate::model::{ACCEPT, Event, Problem, REJECT};

/// A larger table would cost a block more to fill than it saves.
const MOST_MOVES: usize = 1024;

/// What entering a state does to a small automaton, as a table.
pub(super) struct Moves {
    valuations: u32,
    /// For each state and valuation: the next state, and the valuation that leaves that as it is.
    table: Vec<(u32, f64)>,
}

impl Moves {
    pub(super) fn new(problem: &Problem) -> Option<Moves> {
        let formula = problem.formula()?;
        let (automaton, timers, atoms) =
            (&formula.automaton, formula.timers.len(), formula.atoms.len());
        let size = automaton
            .states(timers)
            .checked_shl(atoms.min(16) as u32)
            .filter(|&size| size <= MOST_MOVES)?;
        let enter = |state, valuation| {
            automaton.follow(automaton.diagram(timers, state, Event::Enter), valuation)
        };
        let entry = |index: u32| {
            let valuation = index % (1 << atoms);
            let next = enter(index >> atoms, valuation);
            (next, if enter(next, valuation) == next { valuation.into() } else { -1.0 })
        };
        Some(Moves { valuations: 1 << atoms, table: (0..size as u32).map(entry).collect() })
    }
}

impl<O: Observer> Walker<'_, O> {
    /// Sees to what it can of some lanes that have jumped and are not due. Gives those whose paths
    /// it has finished, and those that need a full visit.
    #[inline(always)]
    pub(super) fn glance(&mut self, jumped: u32) -> [u32; 2] {
        let Some(moves) = &self.moves else { return [0, self.follow_quiet(jumped)] };
        let lanes = &mut *self.lanes;
        let (table, valuations, mut ended) = (&moves.table[..], moves.valuations, 0);
        for lane in lanes_of(jumped) {
            let state = &mut self.flights[lane].watch.progress.state;
            let valuation = (lanes.valuation[lane] + TWO_TO_52).to_bits() as u32;
            let (next, quiet) = table[(*state * valuations + valuation) as usize];
            (*state, lanes.quiet[lane]) = (next, quiet);
            ended |= u32::from(matches!(next, ACCEPT | REJECT)) << lane;
        }
        for lane in lanes_of(ended) {
            let flight = &mut self.flights[lane];
            flight.now.steps = self.iteration - flight.born;
            flight.last_command = self.lanes.command[lane] as usize;
            let hit = flight.watch.progress.state == ACCEPT;
            self.finish(lane, if hit { Verdict::Hit } else { Verdict::Miss });
        }
        if self.steering.is_some() {
            lanes_of(jumped & !ended).for_each(|lane| self.steer_on(lane));
        } else if !self.job.grid.axes.is_empty() {
            lanes_of(jumped & !ended).for_each(|lane| self.follow_cell(lane));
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
        let (lanes, flight) = (&mut *self.lanes, &mut self.flights[lane % LANES]);
        if flight.steered {
            let (time, steps) = (lanes.time[lane], self.iteration - flight.born);
            flight.now = Now { valuation: lanes.valuation[lane] as u32, time, steps };
            (flight.last_command, lanes.quiet[lane]) = (lanes.command[lane] as usize, -1.0);
            self.leave_cell(lane);
            self.follow_guide(lane, true);
        }
    }
}
