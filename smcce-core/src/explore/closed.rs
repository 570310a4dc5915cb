//! The verdict of the paths that stay in a closed class for ever.

use std::cell::OnceCell;
use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Space;
use super::explorer::Explorer;
use crate::model::holds_in_closed_class;
use crate::numeric::{MISS, UNKNOWN};

/// Judges the closed classes of one chain.
pub(super) struct Judge<'e, 'a, S> {
    explorer: &'e Explorer<'a, S>,
    /// For each node, the one before it on a shortest path from the start.
    parents: OnceCell<Vec<u32>>,
}

impl<'e, 'a, S: Space> Judge<'e, 'a, S> {
    pub fn new(explorer: &'e Explorer<'a, S>) -> Self {
        Judge { explorer, parents: OnceCell::new() }
    }

    /// The end that a class stands for.
    pub fn end(&self, class: &[u32]) -> u32 {
        let Explorer { chain, labels, problem, modes, .. } = self.explorer;
        let repeats = modes.phases.repeat();
        let look = |&node: &u32| {
            let mode = labels[node as usize].mode;
            (if repeats { modes.label(mode) } else { mode }, self.valuation(node))
        };
        // The monitor cannot tell such a class from one state that lasts.
        if class.iter().all(|node| look(node) == look(&class[0])) {
            return chain.nodes[class[0] as usize].lasting;
        }
        // The way into a class is sought among jumps, and would miss what the clock did.
        let by_jumps_alone = !modes.phases.follow_the_clock();
        let Some(formula) = problem.formula().filter(|_| by_jumps_alone) else { return UNKNOWN };
        let places: FxHashMap<u32, u32> = class.iter().copied().zip(0..).collect();
        let successors = |&node: &u32| {
            let jumps = chain.edges(&chain.nodes[node as usize].jumps).iter();
            jumps.filter_map(|(to, _)| places.get(to).copied()).collect()
        };
        let successors: Vec<Vec<u32>> = class.iter().map(successors).collect();
        let valuations: Vec<u32> = class.iter().map(|&node| self.valuation(node)).collect();
        // The mode holds all that the way here still owes, so any way will do.
        match holds_in_closed_class(formula, &self.way_to(class[0]), &valuations, &successors, 0) {
            Some(true) => chain.ends - 1,
            Some(false) => MISS,
            None => UNKNOWN,
        }
    }

    fn valuation(&self, node: u32) -> u32 {
        self.explorer.space.valuation(self.explorer.labels[node as usize].place)
    }

    /// The valuations along a path from the start, up to the state before a node.
    fn way_to(&self, mut node: u32) -> Vec<u32> {
        let chain = &self.explorer.chain;
        let parents = self.parents.get_or_init(|| {
            let mut parents = vec![UNKNOWN; chain.nodes.len()];
            let mut queue = VecDeque::from([chain.start]);
            while let Some(from) = queue.pop_front() {
                for &(to, _) in chain.edges(&chain.nodes[from as usize].jumps) {
                    if to != chain.start && parents[to as usize] == UNKNOWN {
                        parents[to as usize] = from;
                        queue.push_back(to);
                    }
                }
            }
            parents
        });
        let mut way = Vec::new();
        while parents[node as usize] != UNKNOWN {
            node = parents[node as usize];
            way.push(self.valuation(node));
        }
        way.reverse();
        way
    }
}
