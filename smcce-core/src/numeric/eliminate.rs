//! Taking the nodes out of a chain one by one, as Grassmann, Taksar and Heyman (1985) do.
//!
//! Nothing is subtracted, so it is exact however stiff the chain is. By the Markov chain tree
//! theorem, every solution is a ratio of two sums of products with one weight from each row. So a
//! relative error in a row changes it by twice that at most, and the errors of all updates add up.

use super::context::Context;
use super::factors::{Factors, Record};
use super::number::{Number, ROUNDING, sum};
use super::phase::Phase;
use super::queue::Queue;
use super::wide::Wide;
use crate::work::{Budget, Stopped};

/// The work of one entry that is added to a row.
const ENTRY_WORK: f64 = 0.6;
/// The work of taking out one node, and that for each of its jumps.
const NODE_WORK: f64 = 40.0;
const JUMP_WORK: f64 = 10.0;
/// The most entries that may be added, which bounds the memory.
const MOST_FILL: usize = 16_000_000;
/// While no weight is smaller, no product of two underflows an `f64`.
const LEAST_FLOAT_WEIGHT: f64 = 1e-150;

/// An elimination that can be taken up again. It works in `f64` until a weight is too small.
pub(super) struct Elimination {
    rows: Rows,
    graph: Graph,
    factors: Factors,
}

enum Rows {
    Float(Vec<Vec<(u32, f64)>>),
    Wide(Vec<Vec<(u32, Wide)>>),
}

/// Why it has paused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Finished,
    Unfinished,
    OutOfRoom,
}

/// What does not depend on the type of the weights.
struct Graph {
    /// The nodes that jump to each, some of which have gone.
    sources: Vec<Vec<u32>>,
    /// The number of those that have not.
    degrees: Vec<u32>,
    /// Where each node is in the row that is being added to.
    positions: Vec<u32>,
    queue: Queue,
    /// The entries that have been added.
    fill: usize,
    has_tiny_weight: bool,
}

impl Elimination {
    /// The phase has no jump from a node to itself, and is either transient or one closed class.
    pub fn new(phase: &Phase, masses: Vec<Wide>, record: Record) -> Elimination {
        let mut graph = Graph {
            sources: vec![Vec::new(); phase.live],
            degrees: vec![0; phase.live],
            positions: vec![0; phase.nodes.len()],
            queue: Queue::new(Vec::new()),
            fill: 0,
            has_tiny_weight: false,
        };
        let is_tiny = |(_, share): (u32, Wide)| share.float() < LEAST_FLOAT_WEIGHT;
        let rows = match (0..phase.live).any(|from| phase.shares(from).any(is_tiny)) {
            true => Rows::Wide(graph.first_rows(phase)),
            false => Rows::Float(graph.first_rows(phase)),
        };
        Elimination { rows, graph, factors: Factors::new(masses, record, phase.rounding()) }
    }

    pub fn run(&mut self, context: &mut Context<'_>, budget: Budget) -> Result<Progress, Stopped> {
        while !budget.is_spent(context.meter) {
            if self.graph.fill > MOST_FILL {
                return Ok(Progress::OutOfRoom);
            }
            if self.graph.has_tiny_weight
                && let Rows::Float(rows) = &mut self.rows
            {
                let widen =
                    |row: Vec<(u32, f64)>| row.iter().map(|&(to, p)| (to, p.into())).collect();
                self.rows = Rows::Wide(rows.drain(..).map(widen).collect());
            }
            let work = match &mut self.rows {
                Rows::Float(rows) => self.graph.take_out_next(rows, &mut self.factors),
                Rows::Wide(rows) => self.graph.take_out_next(rows, &mut self.factors),
            };
            let Some(work) = work else { return Ok(Progress::Finished) };
            context.spend(work)?;
        }
        Ok(Progress::Unfinished)
    }

    pub fn into_factors(self) -> Factors {
        self.factors
    }
}

impl Graph {
    fn first_rows<T: Number>(&mut self, phase: &Phase) -> Vec<Vec<(u32, T)>> {
        let mut rows = vec![Vec::new(); phase.live];
        for (from, row) in rows.iter_mut().enumerate() {
            self.add(from, row, phase.shares(from).map(|(to, share)| (to, T::from_wide(share))));
        }
        let fill_ins = (0..phase.live).map(|node| fill_in(&self.degrees, &rows, node));
        self.queue = Queue::new(fill_ins.collect());
        self.fill = 0;
        rows
    }

    /// Gives the work that it took, or nothing if no node was left.
    fn take_out_next<T: Number>(
        &mut self,
        rows: &mut [Vec<(u32, T)>],
        factors: &mut Factors,
    ) -> Option<f64> {
        let pivot = self.queue.pop(|node| fill_in(&self.degrees, rows, node))?;
        let mut row = std::mem::take(&mut rows[pivot]);
        let total = sum(row.iter().map(|entry| entry.1));
        row.iter_mut().for_each(|entry| entry.1 = entry.1 / total);
        let mut entries = 0;
        for source in std::mem::take(&mut self.sources[pivot]) {
            let own = &mut rows[source as usize];
            // The row of a source that has gone is empty.
            let Some(position) = own.iter().position(|entry| entry.0 as usize == pivot) else {
                continue;
            };
            let weight = own.swap_remove(position).1;
            if factors.record == Record::Columns {
                factors.push_entry(source, weight.wide());
            }
            entries += own.len() + row.len();
            self.add(source as usize, own, row.iter().map(|&(to, share)| (to, weight * share)));
            self.queue.lower(source as usize, fill_in(&self.degrees, rows, source as usize));
        }
        let mass = factors.masses[pivot];
        for &(to, share) in &row {
            if factors.record == Record::Rows {
                factors.push_entry(to, share.wide());
            }
            let to = to as usize;
            factors.masses[to] += mass * share.wide();
            if to < rows.len() {
                self.degrees[to] -= 1;
                self.queue.lower(to, fill_in(&self.degrees, rows, to));
            }
        }
        factors.push_pivot(pivot, total.wide());
        // Each source's row, the masses and the substitution get a sum, a quotient, a product and
        // another sum.
        factors.ln_error +=
            ROUNDING * (f64::from(self.degrees[pivot]) + 2.0) * (row.len() + 4) as f64;
        Some(NODE_WORK + JUMP_WORK * row.len() as f64 + ENTRY_WORK * T::COST * entries as f64)
    }

    /// Adds jumps to a node's row, but none to itself.
    #[inline]
    fn add<T: Number>(
        &mut self,
        from: usize,
        row: &mut Vec<(u32, T)>,
        jumps: impl Iterator<Item = (u32, T)>,
    ) {
        row.iter()
            .zip(0..)
            .for_each(|(entry, position)| self.positions[entry.0 as usize] = position);
        for (to, weight) in jumps.filter(|jump| jump.0 as usize != from) {
            let position = &mut self.positions[to as usize];
            if let Some(entry) = row.get_mut(*position as usize).filter(|entry| entry.0 == to) {
                entry.1 = entry.1 + weight;
                continue;
            }
            *position = row.len() as u32;
            row.push((to, weight));
            self.fill += 1;
            self.has_tiny_weight |= weight < LEAST_FLOAT_WEIGHT.into();
            if let Some(sources) = self.sources.get_mut(to as usize) {
                sources.push(from as u32);
                self.degrees[to as usize] += 1;
            }
        }
    }
}

/// The most jumps that taking a node out could add.
fn fill_in<T>(degrees: &[u32], rows: &[Vec<T>], node: usize) -> u32 {
    degrees[node].saturating_mul(rows[node].len() as u32)
}
