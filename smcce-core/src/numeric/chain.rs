//! The explored part of a Markov chain, in phases that follow one another on the clock.

use std::ops::Range;

use super::number::sum;
use super::wide::Wide;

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
    /// It is the last, and has no exits. It has no nodes if the one before leads back to an earlier one.
    Forever,
}

impl Span {
    /// Its time, or its number of jumps.
    pub(crate) fn length(self) -> f64 {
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
    /// The end of a path that stays here for ever. With no jumps, [`FAULT`] ends it at once, and
    /// with no exits either, so does [`UNKNOWN`].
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
        let own = &self.nodes[node as usize];
        let is_unknown = own.lasting == UNKNOWN && own.exits.is_empty();
        let ends_at_once = own.jumps.is_empty() && (own.lasting == FAULT || is_unknown);
        node >= self.ends && own.expanded && !ends_at_once
    }

    /// The node, other than the start, whose stays add most to the variance of a path's duration: the
    /// chance of getting there by jumps to later nodes, times the square of the mean stay.
    pub(crate) fn most_lingering(&self) -> Option<u32> {
        let mut chances = vec![Wide::ZERO; self.nodes.len()];
        chances[self.start as usize] = Wide::ONE;
        let (mut lingering, mut largest) = (None, Wide::ZERO);
        for id in self.ends..self.nodes.len() as u32 {
            let jumps = self.edges(&self.nodes[id as usize].jumps);
            let away = jumps.iter().filter(|jump| jump.0 != id);
            let total = sum(away.clone().map(|jump| Wide::from(jump.1)));
            if total.is_zero() {
                continue;
            }
            let chance = chances[id as usize];
            for &(to, weight) in away.filter(|jump| jump.0 > id) {
                chances[to as usize] += chance * Wide::from(weight) / total;
            }
            let stay = match self.discrete {
                true => sum(jumps.iter().map(|jump| Wide::from(jump.1))) / total,
                false => Wide::ONE / total,
            };
            if id != self.start && chance * stay * stay > largest {
                (lingering, largest) = (Some(id), chance * stay * stay);
            }
        }
        lingering
    }

    /// Where the end of its phase takes a live node. At the end of the last phase it stays.
    pub(super) fn exits(&self, id: u32) -> impl Iterator<Item = (u32, f64)> + Clone {
        let node = &self.nodes[id as usize];
        let phase = node.phase as usize;
        let stays = phase + 1 == self.spans.len() || self.spans[phase] == Span::Forever;
        let listed = if stays { &[] } else { self.edges(&node.exits) };
        let otherwise = match stays {
            true => id,
            false if node.jumps.is_empty() => node.lasting,
            false => UNKNOWN,
        };
        listed.iter().copied().chain(listed.is_empty().then_some((otherwise, 1.0)))
    }

    /// The same with probabilities for weights.
    pub(super) fn exit_shares(&self, id: u32) -> impl Iterator<Item = (u32, Wide)> {
        let total = sum(self.exits(id).map(|exit| Wide::from(exit.1)));
        self.exits(id).map(move |(to, weight)| (to, Wide::from(weight) / total))
    }
}
