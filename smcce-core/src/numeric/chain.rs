//! The explored part of a Markov chain, in phases that follow one another on the clock.

use std::ops::Range;

/// The first nodes are ends of paths. This one is for those that fail the property.
pub(crate) const MISS: u32 = 0;
/// The end of the paths whose verdict the chain cannot tell.
pub(crate) const UNKNOWN: u32 = 1;
/// The end of the paths that run into a fault of the model.
pub(crate) const FAULT: u32 = 2;
/// The other ends are hits, one for each route to the goal.
pub(crate) const FIRST_HIT: u32 = 3;

/// How long a phase lasts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Span {
    /// This long, and the weights of its jumps are rates.
    Time(f64),
    /// This many jumps, of which one from a node to itself counts. Its exits are one jump more.
    Steps(f64),
    /// It is the last, and has no exits.
    Forever,
}

impl Span {
    /// Its time, or its number of jumps.
    pub(super) fn length(self) -> f64 {
        match self {
            Span::Time(length) | Span::Steps(length) => length,
            Span::Forever => f64::INFINITY,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub phase: u32,
    /// Without this it is an end, or on the frontier.
    pub expanded: bool,
    /// Among the chain's edges, its jumps within the phase.
    pub jumps: Range<u32>,
    /// Among the chain's edges, where the end of the phase takes it.
    pub exits: Range<u32>,
    /// The end of a path that stays here for ever. With no jumps, [`FAULT`] or [`UNKNOWN`]
    /// ends it at once.
    pub lasting: u32,
    pub reward: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Chain {
    pub spans: Vec<Span>,
    /// Whether each jump of a phase that lasts for ever takes one unit of time.
    pub discrete: bool,
    /// The number of nodes that are ends.
    pub ends: u32,
    pub start: u32,
    pub nodes: Vec<Node>,
    /// Each has a target and a positive weight. The solvers normalise the weights.
    pub edges: Vec<(u32, f64)>,
}

impl Chain {
    #[inline]
    pub(crate) fn edges(&self, range: &Range<u32>) -> &[(u32, f64)] {
        &self.edges[range.start as usize..range.end as usize]
    }

    #[inline]
    pub(crate) fn is_hit(&self, node: u32) -> bool {
        (FIRST_HIT..self.ends).contains(&node)
    }

    #[inline]
    pub(crate) fn on_frontier(&self, node: u32) -> bool {
        node >= self.ends && !self.nodes[node as usize].expanded
    }

    /// Whether it is the end for faults, or a node whose own state has one.
    #[inline]
    pub(super) fn is_fault(&self, node: u32) -> bool {
        let own = &self.nodes[node as usize];
        node == FAULT || (own.expanded && own.jumps.is_empty() && own.lasting == FAULT)
    }

    /// Whether the chain knows how paths go on from it.
    #[inline]
    pub(super) fn is_live(&self, node: u32) -> bool {
        let is_lost = self.is_fault(node) || self.is_unknown(node);
        node >= self.ends && self.nodes[node as usize].expanded && !is_lost
    }

    /// Whether it is the end for what the chain cannot tell, or a node that it cannot go on from.
    #[inline]
    pub(super) fn is_unknown(&self, node: u32) -> bool {
        let own = &self.nodes[node as usize];
        node == UNKNOWN || (own.expanded && own.jumps.is_empty() && own.lasting == UNKNOWN)
    }
}
