//! A fill-reducing order by nested dissection (George, 1973). A level of a breadth-first search cuts
//! the nodes in two, each side is ordered in the same way, and the cut goes last.

use std::ops::Range;

use super::system::System;

/// A set of this many nodes or fewer is not cut again.
const LEAF: usize = 16;
/// A cut leaves at least this share of the nodes on each side, if one can.
const BALANCE: f64 = 0.35;
/// A node with this many times the mean number of neighbours, as one that a reset leads to, would
/// put all the others within two levels. Such nodes go last.
const HUB: f64 = 20.0;

/// Some nodes that are eliminated together.
pub(super) struct Front {
    /// Their positions in the order.
    pub pivots: Range<usize>,
    /// Those of the later nodes that they are joined to by then, ascending.
    pub boundary: Vec<u32>,
    /// How many earlier fronts hand their remainders to it. They are the last that have not yet.
    pub children: usize,
}

pub(super) struct Dissection {
    /// The node at each position, and the position of each node.
    pub order: Vec<u32>,
    pub positions: Vec<u32>,
    pub fronts: Vec<Front>,
    /// The nodes and jumps that finding it went through.
    pub visited: f64,
}

struct Cutter<'s> {
    system: &'s System,
    /// The set that each node is in. A search moves the nodes that it meets to a new one.
    sets: Vec<u32>,
    next_set: u32,
    dissection: Dissection,
    /// The products that the cuts may yet cost.
    products_left: f64,
}

/// The nodes that a search met, in order, and where each level begins among them.
struct Levels {
    nodes: Vec<u32>,
    starts: Vec<usize>,
}

fn neighbours(system: &System, node: u32) -> impl Iterator<Item = u32> {
    let rows = [&system.outgoing, &system.incoming].into_iter();
    rows.flat_map(move |rows| &rows.columns[rows.span(node as usize)]).copied()
}

impl Dissection {
    /// It has no fronts if the cuts alone would take more than this many products.
    pub fn new(system: &System, most_products: f64) -> Dissection {
        let dissection =
            Dissection { order: vec![], positions: vec![], fronts: vec![], visited: 0.0 };
        let sets = vec![0; system.len()];
        let mut cutter =
            Cutter { system, sets, next_set: 1, dissection, products_left: most_products };
        let most_neighbours = (HUB * 2.0 * system.size() / system.len() as f64) as usize;
        let (hubs, others): (Vec<u32>, Vec<u32>) = (0..system.len() as u32)
            .partition(|&node| neighbours(system, node).count() > most_neighbours);
        cutter.separate(&hubs, &others, 0);
        let mut dissection = cutter.dissection;
        match cutter.products_left >= 0.0 {
            true => dissection.find_boundaries(system),
            false => dissection.fronts.clear(),
        }
        dissection
    }

    fn find_boundaries(&mut self, system: &System) {
        self.positions = vec![0; self.order.len()];
        self.order.iter().zip(0..).for_each(|(&node, at)| self.positions[node as usize] = at);
        let mut waiting: Vec<usize> = Vec::new();
        for index in 0..self.fronts.len() {
            let Front { pivots, children, .. } = &self.fronts[index];
            let own = self.order[pivots.clone()].iter().flat_map(|&node| neighbours(system, node));
            let mut boundary: Vec<u32> = own.map(|node| self.positions[node as usize]).collect();
            for child in waiting.split_off(waiting.len() - children) {
                boundary.extend(&self.fronts[child].boundary);
            }
            boundary.retain(|&position| position as usize >= pivots.end);
            boundary.sort_unstable();
            boundary.dedup();
            self.fronts[index].boundary = boundary;
            waiting.push(index);
        }
    }
}

impl Cutter<'_> {
    /// Orders each connected part of `rest`, which with the cut makes up a set, and then the cut.
    fn separate(&mut self, cut: &[u32], rest: &[u32], set: u32) {
        self.products_left -= (cut.len() as f64).powi(3);
        cut.iter().for_each(|&node| self.sets[node as usize] = u32::MAX);
        let mut children = 0;
        for &node in rest {
            if self.sets[node as usize] == set && self.products_left >= 0.0 {
                let part = self.search(node).nodes;
                self.dissect(part);
                children += 1;
            }
        }
        self.add_front(cut, children);
    }

    /// The nodes are connected, and the last is as far as any from the first.
    fn dissect(&mut self, nodes: Vec<u32>) {
        if nodes.len() <= LEAF {
            return self.add_front(&nodes, 0);
        }
        let Levels { nodes, starts } = self.search(nodes[nodes.len() - 1]);
        let side = (BALANCE * nodes.len() as f64) as usize;
        let levels = starts.windows(2).map(|ends| ends[0]..ends[1]);
        let middle = levels.filter(|level| level.end > side && level.start < nodes.len() - side);
        let cut = middle.min_by_key(Range::len).unwrap_or(0..nodes.len());
        self.separate(&nodes[cut], &nodes, self.sets[nodes[0] as usize]);
    }

    /// Breadth first, within the set of the first node.
    fn search(&mut self, first: u32) -> Levels {
        let (from, to) = (self.sets[first as usize], self.next_set);
        self.next_set += 1;
        self.sets[first as usize] = to;
        let (mut nodes, mut starts) = (vec![first], vec![0]);
        let mut done = 0;
        while done < nodes.len() {
            let end = nodes.len();
            starts.push(end);
            for index in done..end {
                neighbours(self.system, nodes[index]).for_each(|node| {
                    if self.sets[node as usize] == from {
                        self.sets[node as usize] = to;
                        nodes.push(node);
                    }
                });
            }
            done = end;
        }
        self.dissection.visited += self.system.size() * (done as f64 / self.system.len() as f64);
        Levels { nodes, starts }
    }

    fn add_front(&mut self, pivots: &[u32], children: usize) {
        let Dissection { order, fronts, .. } = &mut self.dissection;
        order.extend(pivots);
        let pivots = order.len() - pivots.len()..order.len();
        fronts.push(Front { pivots, boundary: Vec::new(), children });
    }
}
