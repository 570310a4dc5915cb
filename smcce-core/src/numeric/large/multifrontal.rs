//! The elimination of Grassmann, Taksar and Heyman in dense fronts (Duff and Reid, 1983), in floats.
//!
//! A far-fetched way between two nodes would underflow, so weights under [`NEGLIGIBLE`] are dropped.
//! That changes one visit's fate with so small a chance, and what follows it takes no more jumps than
//! a path from the worst node does. A second solution, from all the nodes at once, bounds those.

use std::ops::Range;

use super::dense::{Dense, NEGLIGIBLE, TILE};
use super::dissection::{Dissection, Front};
use super::system::System;
use crate::numeric::context::Context;
use crate::numeric::number::{ROUNDING, add_multiple};
use crate::numeric::phase::Phase;
use crate::numeric::visits::Visits;
use crate::numeric::wide::Wide;
use crate::team::Hands;
use crate::work::Stopped;

/// What dropping weights may have cost, over all the visits, if the solution is to be of any use.
const MOST_MISSING: f64 = 1e-20;
/// The most work of a subtree of fronts that one thread takes, and the tasks between two asks
/// whether to stop.
const SUBTREE_WORK: f64 = 2e6;
const TASKS_AT_ONCE: usize = 64;
/// The work of one product, of one entry of a front, and of one node or jump of a search.
pub(super) const PRODUCT_WORK: f64 = 0.04;
const ENTRY_WORK: f64 = 0.6;
const SEARCH_WORK: f64 = 0.7;
/// The most entries that the factors may hold: 800 MB.
const MOST_ENTRIES: f64 = 1e8;
/// More than the roundings of one pivot's update of one row, in the sum of its own row too.
const UPDATE_ROUNDINGS: f64 = 32.0;
/// A front's last rows are the masses of two solutions: from the start, and from every node.
const SOLUTIONS: usize = 2;

/// The visits of a phase's system. There are none if that would take more than `most_work`.
pub(in crate::numeric) fn by_dissection(
    phase: &Phase,
    context: &mut Context<'_>,
    system: &System,
    most_work: f64,
) -> Result<Option<Visits>, Stopped> {
    let (most_work, team) = (most_work.min(context.work_left()), context.meter.team());
    if super::is_too_wide(phase, most_work) {
        return Ok(None);
    }
    let most_products = most_work / PRODUCT_WORK;
    let dissection = team.run(system.size(), |hands| Dissection::new(system, most_products, hands));
    context.spend(SEARCH_WORK * dissection.visited)?;
    let fronts = &dissection.fronts;
    let entries: f64 = fronts.iter().map(|own| (own.pivots.len() * own.rows()) as f64).sum();
    let total_work: f64 = fronts.iter().map(Front::work).sum();
    if fronts.is_empty() || entries > MOST_ENTRIES || total_work > most_work {
        return Ok(None);
    }

    let (eliminator, mut factors) =
        (Eliminator { system, dissection: &dissection }, Factors::default());
    for tasks in tasks(fronts).chunks(TASKS_AT_ONCE) {
        let work = tasks.iter().map(|own| own.work).sum();
        team.run(work, |hands| eliminator.run(tasks, &mut factors, hands));
        context.spend(work)?;
    }
    let solution = |index: usize| eliminator.substitute(&factors.fronts, index);
    let (visits, from_every_node) =
        team.run(entries, |hands| hands.both(|| solution(0), || solution(1)));
    let all_jumps: f64 = from_every_node.iter().sum();
    let counts: Vec<f64> = dissection.positions.iter().map(|&at| visits[at as usize]).collect();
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

    /// That of a position among its nodes.
    #[inline]
    fn index(&self, position: usize) -> usize {
        match self.pivots.contains(&position) {
            true => position - self.pivots.start,
            false => {
                self.pivots.len() + self.boundary.partition_point(|&own| (own as usize) < position)
            }
        }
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

/// What a front leaves among its boundary, with its last rows and column.
struct Remainder<'d> {
    boundary: &'d [u32],
    weights: Vec<f64>,
}

/// What is kept of one front.
struct Factor {
    /// For each of its rows, the weights into its pivots as they went.
    columns: Vec<f64>,
    /// For each pivot, the weight of its jumps as it went.
    totals: Vec<f64>,
}

/// The elimination of some fronts in a row.
#[derive(Default)]
struct Factors<'d> {
    fronts: Vec<Factor>,
    /// Those that no later front has taken in yet.
    remainders: Vec<Remainder<'d>>,
}

/// A front with all those that lead to it, or a front that is too large for that, alone.
struct Task {
    fronts: Range<usize>,
    work: f64,
    is_subtree: bool,
}

/// All the fronts, in their order.
fn tasks(fronts: &[Front]) -> Vec<Task> {
    let mut tasks: Vec<Task> = Vec::new();
    for (index, front) in fronts.iter().enumerate() {
        // While they are all subtrees, the last tasks are the front's children.
        let first = tasks.len() - front.children;
        let work = front.work() + tasks[first..].iter().map(|own| own.work).sum::<f64>();
        if work <= SUBTREE_WORK && tasks[first..].iter().all(|own| own.is_subtree) {
            let start = tasks.drain(first..).next().map_or(index, |own| own.fronts.start);
            tasks.push(Task { fronts: start..index + 1, work, is_subtree: true });
        } else {
            tasks.push(Task { fronts: index..index + 1, work: front.work(), is_subtree: false });
        }
    }
    tasks
}

#[derive(Clone, Copy)]
struct Eliminator<'d> {
    system: &'d System,
    dissection: &'d Dissection,
}

impl<'d> Eliminator<'d> {
    /// Threads share the subtrees among some tasks, and then the rows of each larger front.
    fn run(self, tasks: &[Task], factors: &mut Factors<'d>, hands: Hands) {
        let fronts = |task: &Task| &self.dissection.fronts[task.fronts.clone()];
        let mut subtrees: Vec<Factors<'d>> = tasks.iter().map(|_| Factors::default()).collect();
        hands.each(
            tasks.iter().zip(&mut subtrees).filter(|own| own.0.is_subtree),
            |(task, own)| {
                let mut dense = Dense::default();
                fronts(task)
                    .iter()
                    .for_each(|front| self.take_out(front, &mut dense, own, Hands::ONE));
            },
        );
        let mut dense = Dense::default();
        for (task, subtree) in tasks.iter().zip(subtrees) {
            factors.fronts.extend(subtree.fronts);
            factors.remainders.extend(subtree.remainders);
            if !task.is_subtree {
                self.take_out(&fronts(task)[0], &mut dense, factors, hands);
            }
        }
    }

    fn take_out(
        self,
        front: &'d Front,
        dense: &mut Dense,
        factors: &mut Factors<'d>,
        hands: Hands,
    ) {
        let (pivots, nodes) = (front.pivots.len(), front.nodes());
        let children = factors.remainders.split_off(factors.remainders.len() - front.children);
        self.assemble(front, children, dense);
        let totals = dense.eliminate(pivots, hands);
        let mut columns = Vec::with_capacity(front.rows() * pivots);
        let mut weights = Vec::with_capacity((front.rows() - pivots) * (nodes + 1 - pivots));
        for (index, row) in dense.weights.chunks(dense.width).enumerate() {
            columns.extend(&row[..pivots]);
            if index >= pivots {
                weights.extend(&row[pivots..=nodes]);
            }
        }
        factors.fronts.push(Factor { columns, totals });
        factors.remainders.push(Remainder { boundary: &front.boundary, weights });
    }

    fn assemble(self, front: &Front, children: Vec<Remainder<'_>>, dense: &mut Dense) {
        let (Eliminator { system, dissection }, nodes) = (self, front.nodes());
        let width = nodes + 1 + TILE;
        dense.width = width;
        dense.weights.clear();
        dense.weights.resize(front.rows() * width, 0.0);
        let weights = &mut dense.weights;
        for (index, &node) in dissection.order[front.pivots.clone()].iter().enumerate() {
            let node = node as usize;
            let placed = |(other, share)| (dissection.positions[other] as usize, share);
            for (to, share) in system.outgoing.row(node).map(placed) {
                if to >= front.pivots.start {
                    weights[index * width + front.index(to)] += share;
                }
            }
            for (from, share) in system.incoming.row(node).map(placed) {
                if from >= front.pivots.end {
                    weights[front.index(from) * width + index] += share;
                }
            }
            weights[index * width + nodes] = system.exits[node];
            weights[nodes * width + index] = system.starts[node];
            weights[(nodes + 1) * width + index] = 1.0;
        }
        for child in children {
            let own = child.boundary.iter().map(|&position| front.index(position as usize));
            let own: Vec<usize> = own.chain(nodes..front.rows()).collect();
            for (&from, gains) in own.iter().zip(child.weights.chunks(child.boundary.len() + 1)) {
                let row = &mut weights[from * width..][..width];
                own.iter().zip(gains).for_each(|(&to, gain)| row[to] += gain);
            }
        }
    }

    /// The visits of one of the solutions to each position, from the last front back.
    fn substitute(self, factors: &[Factor], solution: usize) -> Vec<f64> {
        let mut visits = vec![0.0; self.system.len()];
        let mut inflows = Vec::new();
        for (front, Factor { columns, totals }) in self.dissection.fronts.iter().zip(factors).rev()
        {
            let pivots = front.pivots.len();
            let row = |index: usize| &columns[index * pivots..][..pivots];
            row(front.nodes() + solution).clone_into(&mut inflows);
            for (index, &position) in (pivots..).zip(&front.boundary) {
                add_multiple(&mut inflows, visits[position as usize], row(index));
            }
            for (index, position) in front.pivots.clone().enumerate().rev() {
                visits[position] = inflows[index] / totals[index];
                add_multiple(&mut inflows[..index], visits[position], row(index));
            }
        }
        visits
    }
}
