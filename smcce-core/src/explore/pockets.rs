//! Pockets at the edge of a truncation: nodes whose only ways back lead over the frontier.
//!
//! The jumps to the frontier are dropped, so a pocket would hold a path for ever, and one among a
//! million nodes would leave the chain without a value.

use std::ops::Range;

use super::explorer::Explorer;
use super::{Room, Space};
use crate::work::{Stopped, WorkMeter};

/// The nodes that were met first are the chain's core: this share of them.
const CORE_SHARE: f64 = 0.25;
/// The sweeps that look for ways back. Most nodes have one through an earlier node.
const SWEEPS: usize = 4;
/// The longest way back that is opened, and the most that all of them may add to the chain.
const LONGEST_WAY: usize = 64;
const MOST_GROWTH: f64 = 1.1;

impl<S: Space> Explorer<'_, S> {
    /// Expands nodes along the fastest jumps out of each pocket, until they lead back.
    pub(super) fn open_pockets(
        &mut self,
        meter: &mut impl WorkMeter,
        room: Room,
    ) -> Result<(), Stopped> {
        if self.frontier_size() == 0 || self.chain.spans.len() > 1 {
            return Ok(());
        }
        let most_nodes = room.nodes.min((MOST_GROWTH * self.expanded as f64) as usize);
        let core = self.chain.ends + (CORE_SHARE * self.expanded as f64) as u32;
        let later = core..self.chain.nodes.len() as u32;
        let mut leads_back = self.ways_back(later.clone());
        meter.spend(self.chain.edges.len() as f64)?;
        for pocket in later {
            let (mut way, mut next) = (Vec::new(), Some(pocket));
            next = next.filter(|&node| self.chain.nodes[node as usize].expanded);
            while let Some(node) = next.filter(|&node| !leads_back[node as usize]) {
                if way.len() == LONGEST_WAY || self.expanded >= most_nodes {
                    break;
                } else if self.chain.on_frontier(node) {
                    meter.spend(self.expand(node))?;
                    leads_back.resize(self.chain.nodes.len(), false);
                }
                way.push(node);
                let jumps = self.chain.edges(&self.chain.nodes[node as usize].jumps).iter();
                let onward = jumps.filter(|jump| !way.contains(&jump.0));
                let rank = |jump: &(u32, f64)| (leads_back[jump.0 as usize], jump.1.to_bits());
                next = onward.max_by_key(|jump| rank(jump)).map(|jump| jump.0);
            }
            // One that found no way back is not tried again.
            way.iter().for_each(|&node| leads_back[node as usize] = true);
        }
        Ok(())
    }

    /// For each node, whether it was seen to lead to an end or to one before the `later` nodes.
    fn ways_back(&self, later: Range<u32>) -> Vec<bool> {
        let chain = &self.chain;
        let is_in_the_core = |node: u32| node < later.start && !chain.on_frontier(node);
        let mut leads_back: Vec<bool> = (0..later.end).map(is_in_the_core).collect();
        for node in (0..SWEEPS).flat_map(|_| later.start as usize..later.end as usize) {
            let mut jumps = chain.edges(&chain.nodes[node].jumps).iter();
            leads_back[node] = leads_back[node] || jumps.any(|jump| leads_back[jump.0 as usize]);
        }
        leads_back
    }
}
