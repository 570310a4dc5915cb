//! A chain over states and the monitor, in phases that end where a window opens or closes.

use std::ops::Range;

/// The first nodes are ends of paths. A verdict that the chain cannot tell is `UNKNOWN`.
pub(super) const MISS: u32 = 0;
pub(super) const UNKNOWN: u32 = 1;
pub(super) const FAULT: u32 = 2;
/// A hit by command `k` is `FIRST_HIT + k`, and after those comes one that no jump made.
pub(super) const FIRST_HIT: u32 = 3;

/// How long a phase lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Span {
    /// Its jumps have rates.
    Time(f64),
    /// This many jumps, which have probabilities. Its exits are one jump more.
    Steps(f64),
    /// Its jumps have probabilities, and it has no exits.
    Forever,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Node {
    pub phase: u32,
    /// Without this it is an end, or on the frontier.
    pub expanded: bool,
    /// Among the chain's edges: its jumps within the phase, and where the phase's end takes it.
    pub jumps: Range<u32>,
    pub exits: Range<u32>,
    /// Equal for nodes that the monitor cannot tell apart.
    pub look: u64,
    /// The end of a path that stays among such nodes for ever.
    pub lasting: u32,
}

#[derive(Debug)]
pub(super) struct Chain {
    pub spans: Vec<Span>,
    /// The number of nodes that are ends.
    pub ends: u32,
    pub start: u32,
    pub nodes: Vec<Node>,
    pub edges: Vec<(u32, f64)>,
}

/// One phase with its nodes numbered anew: those that jump, and then those that only receive.
#[derive(Debug)]
pub(super) struct Phase {
    pub nodes: Vec<u32>,
    pub live: usize,
    /// The jumps of live node `i` are `jumps[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    jumps: Vec<(u32, f64)>,
}

impl Chain {
    pub fn edges(&self, range: &Range<u32>) -> &[(u32, f64)] {
        &self.edges[range.start as usize..range.end as usize]
    }

    pub fn is_hit(&self, node: u32) -> bool {
        (FIRST_HIT..self.ends).contains(&node)
    }

    pub fn on_frontier(&self, node: u32) -> bool {
        node >= self.ends && !self.nodes[node as usize].expanded
    }

    /// With `reflecting`, a jump to the frontier leaves its node where it is.
    pub fn phase(&self, phase: usize, reflecting: bool) -> Phase {
        let lives = |node: &Node| node.expanded && node.phase as usize == phase;
        let mut nodes: Vec<u32> =
            (0..self.nodes.len() as u32).filter(|&id| lives(&self.nodes[id as usize])).collect();
        let (live, mut places) = (nodes.len(), vec![u32::MAX; self.nodes.len()]);
        nodes.iter().zip(0..).for_each(|(&id, place)| places[id as usize] = place);
        let (mut starts, mut jumps) = (vec![0], Vec::new());
        for from in 0..live {
            let id = nodes[from];
            for &(to, weight) in self.edges(&self.nodes[id as usize].jumps) {
                let to = if reflecting && self.on_frontier(to) { id } else { to };
                if places[to as usize] == u32::MAX {
                    places[to as usize] = nodes.len() as u32;
                    nodes.push(to);
                }
                jumps.push((places[to as usize], weight));
            }
            starts.push(jumps.len() as u32);
        }
        Phase { nodes, live, starts, jumps }
    }
}

impl Phase {
    /// One of `size` nodes, the first of which have these jumps.
    pub fn new<R: IntoIterator<Item = (u32, f64)>>(
        size: usize,
        rows: impl Iterator<Item = R>,
    ) -> Phase {
        let (mut starts, mut jumps) = (vec![0], Vec::new());
        for row in rows {
            jumps.extend(row);
            starts.push(jumps.len() as u32);
        }
        Phase { nodes: (0..size as u32).collect(), live: starts.len() - 1, starts, jumps }
    }

    /// The jumps of a live node.
    #[inline]
    pub fn jumps(&self, from: usize) -> &[(u32, f64)] {
        &self.jumps[self.starts[from] as usize..self.starts[from + 1] as usize]
    }

    /// Those that lead to another node.
    #[inline]
    pub fn moves(&self, from: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        let jumps = self.jumps(from).iter().map(|&(to, weight)| (to as usize, weight));
        jumps.filter(move |&(to, _)| to != from)
    }

    /// The live nodes, each before all that it moves to; none if some lie on a cycle.
    pub fn acyclic_order(&self) -> Option<Vec<usize>> {
        let mut sources = vec![0_u32; self.nodes.len()];
        (0..self.live).flat_map(|from| self.moves(from)).for_each(|(to, _)| sources[to] += 1);
        let mut order: Vec<usize> = (0..self.live).filter(|&node| sources[node] == 0).collect();
        for place in 0..self.live {
            for (to, _) in self.moves(*order.get(place)?) {
                sources[to] -= 1;
                if sources[to] == 0 && to < self.live {
                    order.push(to);
                }
            }
        }
        Some(order)
    }

    /// Its nodes and jumps, which is what one sweep costs.
    pub fn size(&self) -> f64 {
        (self.nodes.len() + self.jumps.len()) as f64
    }
}
