//! The nodes that have been met but not expanded, the likeliest first.

use std::collections::VecDeque;

/// Nodes by the binary exponent of what flows into each, and within that in the order that they came.
#[derive(Debug)]
pub(super) struct Frontier {
    buckets: Vec<VecDeque<u32>>,
    top: usize,
    inflows: Vec<f64>,
}

impl Frontier {
    pub fn new() -> Frontier {
        Frontier { buckets: vec![VecDeque::new(); 2048], top: 0, inflows: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.buckets.iter_mut().for_each(VecDeque::clear);
        self.inflows.fill(0.0);
    }

    pub fn inflow(&self, node: u32) -> f64 {
        self.inflows.get(node as usize).copied().unwrap_or(0.0)
    }

    #[inline]
    pub fn add(&mut self, node: u32, inflow: f64) {
        self.raise(node, self.inflow(node) + inflow);
    }

    /// Makes a node's inflow no less than this.
    #[inline]
    pub fn raise(&mut self, node: u32, inflow: f64) {
        if self.inflows.len() <= node as usize {
            self.inflows.resize(node as usize + 1, 0.0);
        }
        let bucket = |inflow: f64| (inflow.to_bits() >> 52) as usize;
        let before = self.inflows[node as usize];
        let after = before.max(inflow).clamp(f64::MIN_POSITIVE, f64::MAX);
        self.inflows[node as usize] = after;
        if bucket(after) != bucket(before) {
            self.buckets[bucket(after)].push_back(node);
            self.top = self.top.max(bucket(after));
        }
    }

    /// Takes up to this many of the likeliest nodes that are still `open`, all about as likely.
    pub fn take(&mut self, most: usize, open: impl Fn(u32) -> bool, batch: &mut Vec<u32>) {
        batch.clear();
        while batch.len() < most {
            match self.buckets[self.top].pop_front() {
                Some(node) => batch.extend(open(node).then_some(node)),
                None if batch.is_empty() && self.top > 0 => self.top -= 1,
                None => break,
            }
        }
    }
}
