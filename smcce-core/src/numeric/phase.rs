//! The nodes that paths can reach, and compact copies of the parts that are solved at once.

use super::chain::Chain;
use super::number::{Number, ROUNDING, sum};
use super::wide::Wide;

/// The place of a node that is not in the phase being laid out.
const NOWHERE: u32 = u32::MAX;

/// Where the paths from a chain's start can go.
pub(super) struct Layout<'c> {
    pub chain: &'c Chain,
    /// For each phase, its live nodes that can be reached.
    pub members: Vec<Vec<u32>>,
    /// The other nodes that can be reached: ends, faults and the frontier.
    pub stops: Vec<u32>,
    /// Room for numbering a phase, so that this costs nothing for the nodes outside it.
    places: Vec<u32>,
}

/// Some nodes numbered anew: the *live* ones that jump, and then those that only receive.
#[derive(Debug)]
pub(super) struct Phase {
    /// The node of the chain at each place.
    pub nodes: Vec<u32>,
    pub live: usize,
    /// The jumps from place `i` are `jumps[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    jumps: Vec<(u32, f64)>,
}

impl<'c> Layout<'c> {
    pub fn new(chain: &'c Chain) -> Layout<'c> {
        Layout::from_node(chain, chain.start)
    }

    /// The same for the paths from another node.
    pub fn from_node(chain: &'c Chain, start: u32) -> Layout<'c> {
        let mut reached = vec![false; chain.nodes.len()];
        reached[start as usize] = true;
        let mut pending = vec![start];
        while let Some(id) = pending.pop() {
            if !chain.is_live(id) {
                continue;
            }
            let mut meet = |to: u32| {
                if !std::mem::replace(&mut reached[to as usize], true) {
                    pending.push(to);
                }
            };
            let node = &chain.nodes[id as usize];
            if chain.spans[node.phase as usize].length() > 0.0 {
                chain.edges(&node.jumps).iter().for_each(|jump| meet(jump.0));
            }
            chain.exits(id).for_each(|exit| meet(exit.0));
        }
        Layout::of(chain, |id| reached[id as usize])
    }

    /// The same for the nodes that `counts` accepts, whether or not they can be reached.
    pub fn of(chain: &'c Chain, counts: impl Fn(u32) -> bool) -> Layout<'c> {
        let mut layout = Layout {
            chain,
            members: vec![Vec::new(); chain.spans.len()],
            stops: Vec::new(),
            places: vec![NOWHERE; chain.nodes.len()],
        };
        for id in (0..chain.nodes.len() as u32).filter(|&id| counts(id)) {
            match chain.is_live(id) {
                true => layout.members[chain.nodes[id as usize].phase as usize].push(id),
                false => layout.stops.push(id),
            }
        }
        layout
    }

    /// Lays out these live nodes. Given a jump's two nodes, `target` says where it is to lead, if
    /// it is to be kept.
    pub fn phase(
        &mut self,
        mut nodes: Vec<u32>,
        target: impl Fn(u32, u32) -> Option<u32>,
    ) -> Phase {
        let live = nodes.len();
        nodes.iter().zip(0..).for_each(|(&id, place)| self.places[id as usize] = place);
        let mut starts = vec![0];
        let mut jumps = Vec::new();
        for from in 0..live {
            let id = nodes[from];
            for &(to, weight) in self.chain.edges(&self.chain.nodes[id as usize].jumps) {
                let Some(to) = target(id, to) else { continue };
                if self.places[to as usize] == NOWHERE {
                    self.places[to as usize] = nodes.len() as u32;
                    nodes.push(to);
                }
                jumps.push((self.places[to as usize], weight));
            }
            starts.push(jumps.len() as u32);
        }
        nodes.iter().for_each(|&id| self.places[id as usize] = NOWHERE);
        Phase { nodes, live, starts, jumps }
    }
}

impl Phase {
    /// Where the jumps from a live place are among all.
    #[inline]
    pub fn row(&self, from: usize) -> std::ops::Range<usize> {
        self.starts[from] as usize..self.starts[from + 1] as usize
    }

    /// The jumps from a live place, each with its target's place and its weight.
    #[inline]
    pub fn jumps(&self, from: usize) -> &[(u32, f64)] {
        &self.jumps[self.row(from)]
    }

    /// The sum of their weights.
    #[inline]
    pub fn total(&self, from: usize) -> Wide {
        match self.jumps(from).iter().map(|jump| jump.1).sum() {
            f64::INFINITY => sum(self.jumps(from).iter().map(|jump| Wide::from(jump.1))),
            total => total.into(),
        }
    }

    /// The same jumps with their probabilities.
    #[inline]
    pub fn shares(&self, from: usize) -> impl Iterator<Item = (u32, Wide)> {
        let total = self.total(from);
        self.jumps(from).iter().map(move |&(to, weight)| (to, Wide::from(weight) / total))
    }

    /// Those of all the places, one row after another.
    pub fn all_shares<T: Number>(&self) -> Vec<(u32, T)> {
        let shares = (0..self.live).flat_map(|from| self.shares(from));
        shares.map(|(to, share)| (to, T::from_wide(share))).collect()
    }

    /// Whether every jump leads to a later place, so that one pass solves it.
    pub fn is_ordered(&self) -> bool {
        (0..self.live).all(|from| self.jumps(from).iter().all(|jump| jump.0 as usize > from))
    }

    /// Its nodes and jumps, which is what one sweep costs.
    pub fn size(&self) -> f64 {
        (self.nodes.len() + self.jumps.len()) as f64
    }

    /// A bound on the relative error of one pass over all its jumps.
    pub fn rounding(&self) -> f64 {
        2.0 * ROUNDING * self.size()
    }
}
