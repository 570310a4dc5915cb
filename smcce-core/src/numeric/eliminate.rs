//! Taking the nodes out of a chain one by one, as Grassmann, Taksar and Heyman (1985) do.
//!
//! Nothing is subtracted, so it is exact however stiff the chain is. By the Markov chain tree
//! theorem, every solution is a ratio of two sums of products with one weight from each row. So a
//! relative error in a row changes it by twice that at most, and the errors of all updates add up.

use super::context::Context;
use super::factors::{Factors, Record};
use super::front::Front;
use super::number::Number;
use super::phase::Phase;
use super::remainder::{Remainder, Row};
use super::wide::Wide;
use crate::work::{Budget, Stopped};

/// The work of taking out one node, and that for each of its neighbours.
const NODE_WORK: f64 = 40.0;
const NEIGHBOUR_WORK: f64 = 4.0;
/// The work of going through one entry of a sparse row.
const ENTRY_WORK: f64 = 1.5;
/// The entries that may be held, for each node and jump of the phase. A plane lattice needs fewer.
const ROOM_PER_SIZE: f64 = 16.0;
/// Any phase may hold the first number of entries, and none more than the second.
const LEAST_ROOM: f64 = 3e6;
const MOST_ROOM: f64 = 3e7;

/// An elimination that can be taken up again. It works in `f64` until that would underflow.
pub(super) struct Elimination {
    weights: AnyWeights,
    remainder: Remainder,
    factors: Factors,
    room: usize,
}

enum AnyWeights {
    Float(Weights<f64>),
    Wide(Weights<Wide>),
}

/// All that depends on the type of the numbers.
struct Weights<T> {
    rows: Vec<Row<T>>,
    front: Front<T>,
}

/// Why it has paused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Finished,
    Unfinished,
    OutOfRoom,
}

impl Elimination {
    /// The phase has no jump from a node to itself, and is either transient or one closed class.
    pub fn new(phase: &Phase, masses: Vec<Wide>, record: Record) -> Elimination {
        let mut remainder = Remainder::new(phase);
        let is_tiny = |(_, share): (u32, Wide)| share.float().is_near_underflow();
        let weights = match (0..phase.live).any(|from| phase.shares(from).any(is_tiny)) {
            true => AnyWeights::Wide(Weights::new(remainder.first_rows(phase))),
            false => AnyWeights::Float(Weights::new(remainder.first_rows(phase))),
        };
        let factors = Factors::new(masses, record, 2.0 * phase.rounding());
        let room = (ROOM_PER_SIZE * phase.size()).clamp(LEAST_ROOM, MOST_ROOM) as usize;
        Elimination { weights, remainder, factors, room }
    }

    pub fn run(&mut self, context: &mut Context<'_>, budget: Budget) -> Result<Progress, Stopped> {
        while !budget.is_spent(context.meter) {
            let is_left = match &self.weights {
                AnyWeights::Float(weights) => self.remainder.choose_front(&weights.rows),
                AnyWeights::Wide(weights) => self.remainder.choose_front(&weights.rows),
            };
            if !is_left {
                return Ok(Progress::Finished);
            }
            let shape = &self.remainder.shape;
            let held = self.remainder.entries + self.factors.entries();
            if held + shape.sources.len() * shape.targets.len() > self.room {
                return Ok(Progress::OutOfRoom);
            }
            context.spend(self.take_out_front())?;
        }
        Ok(Progress::Unfinished)
    }

    /// Gives the work that it took.
    fn take_out_front(&mut self) -> f64 {
        loop {
            let work = match &mut self.weights {
                AnyWeights::Float(weights) => {
                    weights.take_out(&mut self.remainder, &mut self.factors)
                }
                AnyWeights::Wide(weights) => {
                    weights.take_out(&mut self.remainder, &mut self.factors)
                }
            };
            if let Some(work) = work {
                return work;
            } else if let AnyWeights::Float(weights) = &mut self.weights {
                let widen =
                    |row: Row<f64>| row.iter().map(|&(to, weight)| (to, weight.into())).collect();
                self.weights =
                    AnyWeights::Wide(Weights::new(weights.rows.drain(..).map(widen).collect()));
            }
        }
    }

    pub fn into_factors(self) -> Factors {
        self.factors
    }
}

impl<T: Number> Weights<T> {
    fn new(rows: Vec<Row<T>>) -> Self {
        Weights { rows, front: Front::new() }
    }

    /// Takes the pivots of the chosen front out, and gives the work. If that would underflow, it
    /// changes nothing.
    fn take_out(&mut self, remainder: &mut Remainder, factors: &mut Factors) -> Option<f64> {
        let gathered = remainder.gather(&self.rows, &mut self.front);
        let shape = &remainder.shape;
        let effort = self.front.eliminate(shape)?;
        factors.ln_error += effort.ln_error;
        for pivot in 0..shape.pivots {
            let place = shape.targets[pivot] as usize;
            let mass = factors.masses[place];
            let onward = shape.targets.iter().zip(self.front.row(pivot)).skip(pivot + 1);
            for (&to, share) in onward.filter(|(_, share)| !share.is_zero()) {
                factors.masses[to as usize] += mass * share.wide();
                if factors.record == Record::Rows {
                    factors.push_entry(to, share.wide());
                }
            }
            if factors.record == Record::Columns {
                for (index, &source) in shape.sources.iter().enumerate().skip(pivot + 1) {
                    factors.push_entry(source, self.front.row(index)[pivot].wide());
                }
            }
            factors.push_pivot(place, self.front.totals[pivot].wide());
        }
        let neighbours = shape.sources.len() + shape.targets.len() - 2;
        let entries = gathered + shape.sources.len() * shape.targets.len();
        let work = shape.pivots as f64 * NODE_WORK
            + neighbours as f64 * NEIGHBOUR_WORK
            + entries as f64 * ENTRY_WORK
            + effort.products as f64 * T::DENSE_WORK;
        remainder.scatter(&mut self.rows, &mut self.front);
        Some(work)
    }
}
