//! A fill-reducing order by nested dissection (George, 1973). A level of a breadth-first search cuts
//! the nodes in two, each side is ordered in the same way, and the cut goes last.

use std::ops::Range;

use super::system::System;
use crate::numeric::phase::NOWHERE;
use crate::team::Hands;

/// A set of this many nodes or fewer is not cut again.
const LEAF: usize = 16;
/// A cut leaves at least this share of the nodes on each side, if one can.
const BALANCE: f64 = 0.35;
/// A node with this many times the mean number of neighbours, as one that a reset leads to, would
/// put all the others within two levels. Such nodes go last.
const HUB: usize = 20;
/// With fewer nodes, the two sides of a cut are not worth a thread each.
const SHARED_NODES: usize = 2000;

/// Some nodes that are eliminated together.
pub(super) struct Front {
    /// Their positions in the order.
    pub pivots: Range<usize>,
    /// Those of the later nodes that they are joined to by then, ascending.
    pub boundary: Vec<u32>,
    /// How many earlier fronts hand their remainders to it. They are the last that have not yet.
    pub children: usize,
}

#[derive(Default)]
pub(super) struct Dissection {
    /// The node at each position, and the position of each node.
    pub order: Vec<u32>,
    pub positions: Vec<u32>,
    pub fronts: Vec<Front>,
    /// The nodes and neighbours that finding it went through.
    pub visited: f64,
    /// Whether some cuts would take more products than are allowed.
    is_too_dear: bool,
}

/// Some nodes with their neighbours among each other. Each side of a cut gets a copy of its own,
/// which soon fits in the cache.
struct Graph {
    /// Their numbers in the system.
    nodes: Vec<u32>,
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Dissection {
    /// It has no fronts if the cuts around some node alone would take more than this many products.
    pub fn new(system: &System, most_products: f64, hands: Hands) -> Dissection {
        let graph = Graph::of(system);
        let most_neighbours = HUB * (1 + graph.neighbours.len() / system.len());
        let is_a_hub = |&node: &u32| graph.row(node).len() > most_neighbours;
        let hubs: Vec<u32> = (0..system.len() as u32).filter(is_a_hub).collect();
        let mut dissection = Dissection::default();
        dissection.separate(&graph, &hubs, most_products, hands);
        match dissection.is_too_dear {
            true => dissection.fronts.clear(),
            false => dissection.find_boundaries(&graph),
        }
        dissection
    }

    fn find_boundaries(&mut self, graph: &Graph) {
        self.positions = vec![0; self.order.len()];
        self.order.iter().zip(0..).for_each(|(&node, at)| self.positions[node as usize] = at);
        let mut waiting: Vec<usize> = Vec::new();
        let mut boundary = Vec::new();
        for index in 0..self.fronts.len() {
            let Front { pivots, children, .. } = &self.fronts[index];
            boundary.clear();
            for &node in &self.order[pivots.clone()] {
                boundary.extend(graph.row(node).iter().map(|&own| self.positions[own as usize]));
            }
            for child in waiting.drain(waiting.len() - children..) {
                boundary.extend(&self.fronts[child].boundary);
            }
            boundary.retain(|&position| position as usize >= pivots.end);
            boundary.sort_unstable();
            boundary.dedup();
            self.fronts[index].boundary = boundary.clone();
            waiting.push(index);
        }
    }

    /// Orders each connected part that a cut leaves, and then the cut.
    fn separate(&mut self, graph: &Graph, cut: &[u32], most_products: f64, hands: Hands) {
        let most_products = most_products - (cut.len() as f64).powi(3);
        self.is_too_dear |= most_products < 0.0;
        if self.is_too_dear {
            return;
        }
        let parts = graph.parts_without(cut);
        self.visited += 2.0 * (graph.nodes.len() + graph.neighbours.len()) as f64;
        let children = parts.len();
        self.dissect_all(parts, most_products, hands);
        self.add_front(cut.iter().map(|&node| graph.nodes[node as usize]), children);
    }

    fn dissect_all(&mut self, mut parts: Vec<Graph>, most_products: f64, hands: Hands) {
        if parts.len() < 2 || parts.iter().map(|own| own.nodes.len()).sum::<usize>() < SHARED_NODES
        {
            return parts.into_iter().for_each(|part| self.dissect(&part, most_products, hands));
        }
        let (later_parts, mut later) = (parts.split_off(parts.len() / 2), Dissection::default());
        hands.both(
            || self.dissect_all(parts, most_products, hands),
            || later.dissect_all(later_parts, most_products, hands),
        );
        let offset = self.order.len();
        let moved = |own: Front| Front {
            pivots: own.pivots.start + offset..own.pivots.end + offset,
            ..own
        };
        self.fronts.extend(later.fronts.into_iter().map(moved));
        self.order.extend(later.order);
        self.visited += later.visited;
        self.is_too_dear |= later.is_too_dear;
    }

    /// The graph is connected, and its last node is as far as any from the first.
    fn dissect(&mut self, graph: &Graph, most_products: f64, hands: Hands) {
        let count = graph.nodes.len();
        if count <= LEAF {
            return self.add_front(graph.nodes.iter().copied(), 0);
        }
        let side = (BALANCE * count as f64) as usize;
        let mut is_met = vec![false; count];
        is_met[count - 1] = true;
        let mut met = Vec::with_capacity(count);
        met.push(count as u32 - 1);
        let (mut level, mut cut) = (0..1, 0..count);
        while !level.is_empty() && level.start < count - side {
            if level.end > side && level.len() < cut.len() {
                cut = level.clone();
            }
            for index in level.clone() {
                for &node in graph.row(met[index]) {
                    if !std::mem::replace(&mut is_met[node as usize], true) {
                        met.push(node);
                    }
                }
            }
            level = level.end..met.len();
        }
        self.separate(graph, &met[cut], most_products, hands);
    }

    fn add_front(&mut self, pivots: impl Iterator<Item = u32>, children: usize) {
        let first = self.order.len();
        self.order.extend(pivots);
        self.fronts.push(Front { pivots: first..self.order.len(), boundary: Vec::new(), children });
    }
}

impl Graph {
    /// Two nodes are neighbours if either jumps to the other.
    fn of(system: &System) -> Graph {
        let nodes = (0..system.len() as u32).collect();
        let mut graph = Graph { nodes, starts: vec![0], neighbours: Vec::new() };
        // For each node, the last one that had it as a neighbour.
        let mut listed_by = vec![NOWHERE; system.len()];
        for node in 0..system.len() {
            for rows in [&system.outgoing, &system.incoming] {
                for &other in &rows.columns[rows.span(node)] {
                    if std::mem::replace(&mut listed_by[other as usize], node as u32) != node as u32
                    {
                        graph.neighbours.push(other);
                    }
                }
            }
            graph.starts.push(graph.neighbours.len() as u32);
        }
        graph
    }

    #[inline]
    fn row(&self, node: u32) -> &[u32] {
        let node = node as usize;
        &self.neighbours[self.starts[node] as usize..self.starts[node + 1] as usize]
    }

    /// The connected parts that a cut leaves, each numbered breadth first.
    fn parts_without(&self, cut: &[u32]) -> Vec<Graph> {
        const CUT: u32 = NOWHERE - 1;
        let mut numbers = vec![NOWHERE; self.nodes.len()];
        cut.iter().for_each(|&node| numbers[node as usize] = CUT);
        let mut parts = Vec::new();
        for first in 0..self.nodes.len() {
            if numbers[first] != NOWHERE {
                continue;
            }
            numbers[first] = 0;
            let mut part =
                Graph { nodes: vec![first as u32], starts: vec![0], neighbours: Vec::new() };
            while let Some(&node) = part.nodes.get(part.starts.len() - 1) {
                for &other in self.row(node) {
                    let number = &mut numbers[other as usize];
                    if *number == NOWHERE {
                        *number = part.nodes.len() as u32;
                        part.nodes.push(other);
                    }
                    if *number != CUT {
                        part.neighbours.push(*number);
                    }
                }
                part.starts.push(part.neighbours.len() as u32);
            }
            part.nodes.iter_mut().for_each(|node| *node = self.nodes[*node as usize]);
            parts.push(part);
        }
        parts
    }
}
