//! The nodes that have been met but not expanded, the likeliest first.

/// Nodes by the binary exponent of the probability that flows into each.
#[derive(Debug)]
pub(super) struct Frontier {
    buckets: Vec<Vec<u32>>,
    top: usize,
    inflows: Vec<f64>,
}

impl Frontier {
    pub fn new() -> Frontier {
        Frontier { buckets: vec![Vec::new(); 2048], top: 0, inflows: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.buckets.iter_mut().for_each(Vec::clear);
        self.inflows.fill(0.0);
    }

    pub fn inflow(&self, node: u32) -> f64 {
        self.inflows[node as usize]
    }

    #[inline]
    pub fn add(&mut self, node: u32, inflow: f64) {
        if self.inflows.len() <= node as usize {
            self.inflows.resize(node as usize + 1, 0.0);
        }
        let bucket = |inflow: f64| (inflow.to_bits() >> 52) as usize;
        let before = self.inflows[node as usize];
        let after = (before + inflow).clamp(f64::MIN_POSITIVE, f64::MAX);
        self.inflows[node as usize] = after;
        if bucket(after) != bucket(before) {
            self.buckets[bucket(after)].push(node);
            self.top = self.top.max(bucket(after));
        }
    }

    /// A node may come more than once.
    pub fn pop(&mut self) -> Option<u32> {
        while self.top > 0 && self.buckets[self.top].is_empty() {
            self.top -= 1;
        }
        self.buckets[self.top].pop()
    }
}
