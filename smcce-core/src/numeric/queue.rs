//! The order of elimination: the node that can add the fewest jumps goes first (Markowitz, 1957).

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The nodes by their fill-in. That mostly grows, so a node is only put back once it comes up.
pub(super) struct Queue {
    /// Each ticket has a fill-in in its high half, and a node in its low half.
    heap: BinaryHeap<Reverse<u64>>,
    /// What each node is filed under, which is never more than its fill-in; none once it has gone.
    filed: Vec<Option<u32>>,
}

impl Queue {
    pub fn new(fill_ins: Vec<u32>) -> Queue {
        let heap = fill_ins.iter().enumerate().map(|(node, &fill_in)| Self::ticket(node, fill_in));
        Queue { heap: heap.collect(), filed: fill_ins.into_iter().map(Some).collect() }
    }

    fn ticket(node: usize, fill_in: u32) -> Reverse<u64> {
        Reverse(u64::from(fill_in) << 32 | node as u64)
    }

    fn file(&mut self, node: usize, fill_in: u32) {
        self.filed[node] = Some(fill_in);
        self.heap.push(Self::ticket(node, fill_in));
    }

    pub fn remove(&mut self, node: usize) {
        self.filed[node] = None;
    }

    pub fn has_gone(&self, node: usize) -> bool {
        self.filed[node].is_none()
    }

    /// Must be told whenever a node's fill-in may have fallen.
    pub fn lower(&mut self, node: usize, fill_in: u32) {
        if self.filed[node].is_some_and(|filed| fill_in < filed) {
            self.file(node, fill_in);
        }
    }

    pub fn pop(&mut self, fill_in: impl Fn(usize) -> u32) -> Option<usize> {
        loop {
            let Reverse(ticket) = self.heap.pop()?;
            let node = ticket as u32 as usize;
            let filed = (ticket >> 32) as u32;
            if self.filed[node].take_if(|latest| *latest == filed).is_some() {
                match fill_in(node) {
                    now if now == filed => return Some(node),
                    now => self.file(node, now),
                }
            }
        }
    }
}
