//! What leaves the explored part of a chain: to the frontier, to a fault, or to the unknown end.

use super::chain::{Chain, MISS};
use super::interval::Bounds;
use super::number::sum;
use super::request::Solution;
use super::wide::Wide;

#[derive(Default)]
pub(super) struct Leaks {
    /// A node may come more than once.
    frontier: Vec<(u32, Wide)>,
    pub fault: Wide,
    unknown: Wide,
    /// Those to each node in the same unit, if any were noted.
    visits: Vec<Wide>,
}

impl Leaks {
    /// Whether a path that gets to this node may still hit the goal or miss it.
    pub fn is_undecided(chain: &Chain, node: u32) -> bool {
        node != MISS && !chain.is_hit(node) && !chain.is_live(node)
    }

    /// Any node but a fault or one of the frontier counts as unknown.
    pub fn add(&mut self, chain: &Chain, node: u32, amount: Wide) {
        if amount.is_zero() {
            return;
        }
        if chain.on_frontier(node) {
            self.frontier.push((node, amount));
        } else if chain.is_fault(node) {
            self.fault += amount;
        } else {
            self.unknown += amount;
        }
    }

    pub fn note_visits(
        &mut self,
        chain: &Chain,
        nodes: &[u32],
        visits: impl Iterator<Item = Wide>,
    ) {
        self.visits.resize(chain.nodes.len(), Wide::ZERO);
        nodes.iter().zip(visits).for_each(|(&node, own)| self.visits[node as usize] = own);
    }

    /// The logarithm of all those visits, or zero if they are fewer than one.
    pub fn ln_jumps(&self) -> f64 {
        sum(self.visits.iter().copied()).ln().max(0.0)
    }

    pub fn at_frontier(&self) -> Wide {
        sum(self.frontier.iter().map(|leak| leak.1))
    }

    pub fn total(&self) -> Wide {
        self.at_frontier() + self.fault + self.unknown
    }

    /// A solution with these leaks, no routes, and no phase that settled. Bounds that are a point
    /// are the estimate too.
    pub fn solution(
        mut self,
        chain: &Chain,
        bounds: Bounds,
        estimate: Wide,
        converged: bool,
    ) -> Solution {
        let at_frontier = self.at_frontier();
        self.frontier.sort_by_key(|leak| leak.0);
        let inflows = self.frontier.chunk_by(|a, b| a.0 == b.0).map(|leaks| {
            (leaks[0].0, (sum(leaks.iter().map(|leak| leak.1)) / at_frontier).float())
        });
        let interval = bounds.interval();
        let is_exact = interval.low == interval.high;
        Solution {
            bounds,
            estimate: if is_exact { interval.low } else { estimate },
            converged: converged || is_exact,
            ln_frontier: at_frontier.ln().min(0.0),
            ln_jumps: 0.0,
            is_bounded: true,
            inflows: inflows.collect(),
            ln_visits: self.visits.iter().map(|&own| (own / at_frontier).ln()).collect(),
            ln_fault: self.fault.ln().min(0.0),
            ln_unknown: self.unknown.ln().min(0.0),
            routes: Vec::new(),
            settled: vec![f64::INFINITY; chain.spans.len()],
        }
    }
}
