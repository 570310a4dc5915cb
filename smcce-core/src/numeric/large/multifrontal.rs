//! The elimination of Grassmann, Taksar and Heyman in dense fronts (Duff and Reid, 1983), in floats.
//!
//! A far-fetched way between two nodes would underflow, so weights under [`NEGLIGIBLE`] are dropped.
//! That changes one visit's fate with so small a chance, and what follows it takes no more jumps than
//! a path from the worst node does. A second solution, from all the nodes at once, bounds those.

use super::dissection::{Dissection, Front};
use super::system::System;
use crate::lanes::{Twin, VectorLevel, at_level};
use crate::numeric::context::Context;
use crate::numeric::front::pairwise_sum;
use crate::numeric::number::{ROUNDING, add_multiple};
use crate::numeric::phase::Phase;
use crate::numeric::visits::Visits;
use crate::numeric::wide::Wide;
use crate::work::Stopped;

/// The product of two larger weights is a normal float.
const NEGLIGIBLE: f64 = 1e-145;
/// What dropping them may have cost, over all the visits, if the solution is to be of any use.
const MOST_MISSING: f64 = 1e-20;
/// The pivots whose rows are applied in one pass, and the columns that registers hold meanwhile.
const PANEL: usize = 32;
const TILE: usize = 32;
/// The work of one product, of one entry of a front, and of one node or jump of a search.
const PRODUCT_WORK: f64 = 0.04;
const ENTRY_WORK: f64 = 0.6;
const SEARCH_WORK: f64 = 0.7;
/// The most entries that the factors may hold: 800 MB.
const MOST_ENTRIES: f64 = 1e8;
/// More than the roundings of one pivot's update of one row, in the sum of its own row too.
const UPDATE_ROUNDINGS: f64 = 32.0;
/// A front's last rows are the masses of two solutions: from the start, and from every node.
const SOLUTIONS: usize = 2;

/// The visits of paths that start with these masses, which sum to one, until they leave the live
/// places or jump to the `cut`. There are none if that would take more than `most_work`.
pub(in crate::numeric) fn by_dissection(
    phase: &Phase,
    context: &mut Context<'_>,
    masses: &[Wide],
    cut: Option<usize>,
    most_work: f64,
) -> Result<Option<Visits>, Stopped> {
    let system = System::new(phase, masses, cut);
    let most_work = most_work.min(context.work_left());
    let dissection = Dissection::new(&system, most_work / PRODUCT_WORK);
    context.spend(SEARCH_WORK * dissection.visited + 4.0 * system.size())?;
    let fronts = &dissection.fronts;
    let entries: f64 = fronts.iter().map(|own| (own.pivots.len() * own.rows()) as f64).sum();
    let total_work: f64 = fronts.iter().map(Front::work).sum();
    if fronts.is_empty() || entries > MOST_ENTRIES || total_work > most_work {
        return Ok(None);
    }

    let mut factors = Factors {
        system: &system,
        dissection: &dissection,
        columns: Vec::with_capacity(entries as usize),
        totals: Vec::with_capacity(system.len()),
        remainders: Vec::new(),
        indices: vec![0; system.len()],
    };
    let mut dense = Dense::default();
    for front in fronts {
        factors.take_out(front, &mut dense);
        context.spend(front.work())?;
    }
    let visits = factors.substitute();
    let all_jumps: f64 = visits.iter().map(|own| own[1]).sum();
    let counts: Vec<f64> = dissection.positions.iter().map(|&at| visits[at as usize][0]).collect();
    // A row drops no more weights than it has jumps and columns, each of which takes visits away
    // and may add others. The fronts that were gone by then multiply that once more.
    let missing = 16.0 * system.size() * NEGLIGIBLE * all_jumps * all_jumps;
    Ok((missing <= MOST_MISSING).then(|| Visits {
        counts: system.spread(phase, &counts),
        ln_error: system.ln_error + UPDATE_ROUNDINGS * ROUNDING * entries,
        missing: Wide::from(missing) * counts.iter().sum::<f64>().into(),
        is_certain: true,
    }))
}

impl Front {
    fn nodes(&self) -> usize {
        self.pivots.len() + self.boundary.len()
    }

    fn rows(&self) -> usize {
        self.nodes() + SOLUTIONS
    }

    fn work(&self) -> f64 {
        let [rows, rest] = [self.rows(), self.boundary.len() + SOLUTIONS].map(|n| n as f64);
        PRODUCT_WORK * (rows.powi(3) - rest.powi(3)) / 3.0
            + ENTRY_WORK * rows * (rows + TILE as f64)
    }
}

/// The weights among the nodes of one front. After theirs comes a column for the end of a path.
#[derive(Default)]
struct Dense {
    weights: Vec<f64>,
    /// Each row has a tile of zeros to spare.
    width: usize,
    /// The probabilities of a panel's pivots, tile by tile.
    packed: Vec<[f64; TILE]>,
}

/// What a front leaves among its boundary, with its last rows and column.
struct Remainder<'d> {
    boundary: &'d [u32],
    weights: Vec<f64>,
}

struct Factors<'d> {
    system: &'d System,
    dissection: &'d Dissection,
    /// For each front and each of its rows, the weights into its pivots as they went.
    columns: Vec<f64>,
    /// For each pivot, the weight of its jumps as it went.
    totals: Vec<f64>,
    remainders: Vec<Remainder<'d>>,
    /// For each position, its index in the present front.
    indices: Vec<u32>,
}

impl<'d> Factors<'d> {
    fn take_out(&mut self, front: &'d Front, dense: &mut Dense) {
        let (pivots, nodes) = (front.pivots.len(), front.nodes());
        self.assemble(front, dense);
        // Sums and products are never fused, so every vector unit gives the same bits.
        at_level!(VectorLevel::best(), |_token: _V, _W| dense.eliminate(pivots, &mut self.totals));
        let mut weights = Vec::with_capacity((front.rows() - pivots) * (nodes + 1 - pivots));
        for (index, row) in dense.weights.chunks(dense.width).enumerate() {
            self.columns.extend(&row[..pivots]);
            if index >= pivots {
                weights.extend(&row[pivots..=nodes]);
            }
        }
        self.remainders.push(Remainder { boundary: &front.boundary, weights });
    }

    fn assemble(&mut self, front: &Front, dense: &mut Dense) {
        let (Factors { system, dissection, .. }, nodes) = (&*self, front.nodes());
        let (system, dissection) = (*system, *dissection);
        let width = nodes + 1 + TILE;
        dense.width = width;
        dense.weights.clear();
        dense.weights.resize(front.rows() * width, 0.0);
        let members = front.pivots.clone().chain(front.boundary.iter().map(|&at| at as usize));
        members.zip(0..).for_each(|(position, index)| self.indices[position] = index);

        let (weights, indices) = (&mut dense.weights, &self.indices);
        for (index, &node) in dissection.order[front.pivots.clone()].iter().enumerate() {
            let node = node as usize;
            let placed = |(other, share)| (dissection.positions[other] as usize, share);
            for (to, share) in system.outgoing.row(node).map(placed) {
                if to >= front.pivots.start {
                    weights[index * width + indices[to] as usize] += share;
                }
            }
            for (from, share) in system.incoming.row(node).map(placed) {
                if from >= front.pivots.end {
                    weights[indices[from] as usize * width + index] += share;
                }
            }
            weights[index * width + nodes] = system.exits[node];
            weights[nodes * width + index] = system.starts[node];
            weights[(nodes + 1) * width + index] = 1.0;
        }
        for child in self.remainders.split_off(self.remainders.len() - front.children) {
            let own = child.boundary.iter().map(|&position| indices[position as usize] as usize);
            let own: Vec<usize> = own.chain(nodes..front.rows()).collect();
            for (&from, gains) in own.iter().zip(child.weights.chunks(child.boundary.len() + 1)) {
                let row = &mut weights[from * width..][..width];
                own.iter().zip(gains).for_each(|(&to, gain)| row[to] += gain);
            }
        }
    }

    /// The visits of both solutions to each position, from the last front back.
    fn substitute(mut self) -> Vec<[f64; SOLUTIONS]> {
        let mut visits = vec![[0.0; SOLUTIONS]; self.totals.len()];
        for front in self.dissection.fronts.iter().rev().filter(|own| !own.pivots.is_empty()) {
            let pivots = front.pivots.len();
            let first = self.columns.len() - pivots * front.rows();
            let row = |index: usize| &self.columns[first + index * pivots..][..pivots];
            for (solution, masses) in (front.nodes()..front.rows()).map(row).enumerate() {
                let mut inflows = masses.to_vec();
                for (index, &position) in (pivots..).zip(&front.boundary) {
                    add_multiple(&mut inflows, visits[position as usize][solution], row(index));
                }
                for (index, position) in front.pivots.clone().enumerate().rev() {
                    let count = inflows[index] / self.totals[position];
                    visits[position][solution] = count;
                    add_multiple(&mut inflows[..index], count, row(index));
                }
            }
            self.columns.truncate(first);
        }
        visits
    }
}

#[inline(always)]
fn flush(weight: &mut f64) -> f64 {
    *weight = if *weight < NEGLIGIBLE { 0.0 } else { *weight };
    *weight
}

/// Sends a row's weights into some pivots on along their probabilities, within the row's length.
/// `panel` has the rows of those pivots, of which the first has the index `first`.
#[inline(always)]
fn pass_on(row: &mut [f64], panel: &[f64], width: usize, first: usize) {
    for (pivot, shares) in (first..).zip(panel.chunks(width)) {
        let weight = flush(&mut row[pivot]);
        if weight != 0.0 {
            for (sum, share) in row[pivot + 1..].iter_mut().zip(&shares[pivot + 1..]) {
                *sum += weight * share;
            }
        }
    }
}

impl Dense {
    /// Afterwards it is laid out as a small chain's front is.
    #[inline(always)]
    fn eliminate(&mut self, pivots: usize, totals: &mut Vec<f64>) {
        let (width, columns) = (self.width, self.width - TILE);
        for first in (0..pivots).step_by(PANEL) {
            let end = (first + PANEL).min(pivots);
            let (panel, later) = self.weights[first * width..].split_at_mut((end - first) * width);
            for pivot in first..end {
                let (earlier, rest) = panel.split_at_mut((pivot - first) * width);
                pass_on(&mut rest[..columns], earlier, width, first);
                // What leads back to the pivot itself is left out, and never subtracted.
                let onward = &mut rest[pivot + 1..columns];
                let total = pairwise_sum(onward);
                for weight in onward {
                    *weight /= total;
                    flush(weight);
                }
                totals.push(total);
            }
            let tiles = (columns - end).div_ceil(TILE);
            self.packed.clear();
            for tile in 0..tiles {
                let rows = panel.chunks(width);
                self.packed.extend(rows.map(|row| row[end..].as_chunks::<TILE>().0[tile]));
            }
            for row in later.chunks_mut(width) {
                let (into, onward) = row.split_at_mut(end);
                pass_on(into, panel, width, first);
                if into[first..].iter().all(|&weight| weight == 0.0) {
                    continue;
                }
                let sums = onward.as_chunks_mut::<TILE>().0.iter_mut();
                for (tile, shares) in sums.zip(self.packed.chunks(end - first)) {
                    let mut sums = *tile;
                    for (weight, shares) in into[first..].iter().zip(shares) {
                        for (sum, share) in sums.iter_mut().zip(shares) {
                            *sum += weight * share;
                        }
                    }
                    *tile = sums;
                }
            }
        }
    }
}
