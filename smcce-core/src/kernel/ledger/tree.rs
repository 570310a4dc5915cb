//! Sums of rates for all lanes: a few buckets that vectors scan, and beneath each a small tree.
//!
//! A sum is always added up afresh from its parts, so no total can drift.

use super::change::Change;
use crate::kernel::row::{LANES, Row, lanes_of};
use crate::lanes::Vector;

/// A scan of more buckets costs more than another level of four children does.
const MOST_BUCKETS: usize = 32;

#[derive(Clone, Debug)]
pub(in crate::kernel) struct Tree {
    buckets: Vec<Row>,
    /// For each lane, `stride` groups of four sums. The first groups are the parts of the buckets,
    /// and the parts of the lane's sum number `n` are the group that comes `n` after those.
    groups: Vec<[f64; 4]>,
    stride: usize,
    /// The levels of groups, and the number of the sum that is the first leaf.
    depth: usize,
    first_leaf: usize,
    /// As of the last [`Tree::survey`]: the total, the target's bucket, and its place within that.
    pub total: Row,
    bucket: Row<u64>,
    rest: Row,
}

impl Tree {
    pub fn new(leaves: usize) -> Tree {
        let depth = (1..).find(|depth| leaves <= MOST_BUCKETS << (2 * depth)).unwrap_or(1);
        let buckets = leaves.div_ceil(1 << (2 * depth)).max(1);
        let above = |depth: usize| (0..depth).map(|level| buckets << (2 * level)).sum::<usize>();
        let stride = above(depth);
        let first_leaf = 4 * above(depth - 1);
        let buckets = vec![Row::default(); buckets];
        let groups = vec![[0.0; 4]; LANES * stride];
        let (total, bucket, rest) = Default::default();
        Tree { buckets, groups, stride, depth, first_leaf, total, bucket, rest }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize, leaf: usize) -> f64 {
        self.groups.as_flattened()[4 * lane * self.stride + self.first_leaf + leaf]
    }

    /// A lane's leaves, and some zeros after them.
    pub fn leaves(&self, lane: usize) -> &[f64] {
        &self.groups[lane * self.stride..][..self.stride].as_flattened()[self.first_leaf..]
    }

    /// Sets some leaves, each times the factor of its lane and place, and the sums above them.
    #[inline(never)]
    pub fn set_all(&mut self, leaves: &[Change], factor: impl Fn(usize, usize) -> f64) {
        let buckets = &mut self.buckets[..];
        let groups = &mut self.groups[..];
        let stride = self.stride;
        let first_leaf = self.first_leaf;
        for change in leaves {
            let (lane, leaf) = change.place();
            let mut entry = first_leaf + leaf;
            let mut sum = factor(lane, leaf) * change.value;
            loop {
                // The same bits as in `fill`, without waiting to read back what was just written.
                let group = &mut groups[lane * stride + entry / 4];
                let others = [1, 2, 3].map(|other| group[(entry ^ other) % 4]);
                group[entry % 4] = sum;
                sum = (sum + others[0]) + (others[1] + others[2]);
                if let Some(bucket) = buckets.get_mut(entry / 4) {
                    bucket[lane] = sum;
                    break;
                }
                entry = entry / 4 - buckets.len();
            }
        }
    }

    /// Sets every leaf of a lane.
    pub fn fill(&mut self, lane: usize, values: impl Iterator<Item = f64>) {
        let groups = &mut self.groups[lane * self.stride..][..self.stride];
        let leaves = &mut groups.as_flattened_mut()[self.first_leaf..];
        leaves.iter_mut().zip(values).for_each(|(leaf, value)| *leaf = value);
        let sum = |[a, b, c, d]: [f64; 4]| (a + b) + (c + d);
        let buckets = self.buckets.len();
        for entry in (0..self.first_leaf).rev() {
            groups[entry / 4][entry % 4] = sum(groups[buckets + entry]);
        }
        self.buckets.iter_mut().zip(groups).for_each(|(bucket, group)| bucket[lane] = sum(*group));
    }

    /// Finds the totals of one vector of lanes, and with draws from `[1, 2)` their buckets too.
    #[inline(always)]
    pub fn survey<V: Vector>(&mut self, token: V::Token, first: usize, draws: Option<&Row>) {
        let zero = V::splat(token, 0.0);
        let mut total = zero;
        for bucket in &self.buckets {
            total = total + bucket.get(token, first);
        }
        self.total.set(first, total);
        let Some(draws) = draws else { return };
        let target = draws.get::<V>(token, first).fused(total, -total);
        let mut sum = zero;
        let mut before = zero;
        let mut passed = V::splat_bits(token, 0);
        let one = V::of_bits(V::splat_bits(token, 1));
        for bucket in &self.buckets[..self.buckets.len() - 1] {
            sum = sum + bucket.get(token, first);
            let past = sum.at_most(target);
            before = sum.only_where(past).greater(before);
            passed = V::add_bits(passed, one.only_where(past).into_bits());
        }
        self.bucket.set::<V>(first, passed);
        self.rest.set(first, target - before);
    }

    /// The leaves on which the surveyed targets of some lanes fall. Each is positive if its total is.
    #[inline(never)]
    pub fn choose(&self, lanes: u32, leaves: &mut Row<u64>) {
        let mut places = self.bucket;
        let mut targets = self.rest;
        let width = (u32::BITS - lanes.leading_zeros()) as usize;
        let buckets = self.buckets.len();
        for _ in 0..self.depth {
            for lane in 0..width {
                let place = places[lane] as usize;
                let group = &self.groups[lane * self.stride + place];
                // An index, since the compiler would make a branch of a choice between numbers.
                let before = [0.0, group[0], group[0] + group[1], group[0] + group[1] + group[2]];
                let passed = |child: usize| usize::from(before[child] <= targets[lane]);
                let child = (passed(1) + passed(2) + passed(3)) % 4;
                targets[lane] -= before[child];
                places[lane] = (buckets + 4 * place + child) as u64;
            }
        }
        for lane in lanes_of(lanes) {
            let leaf = places[lane] as usize - buckets - self.first_leaf;
            let positive = self.get(lane, leaf) > 0.0;
            leaves[lane] = if positive { leaf } else { self.last_positive(lane, leaf) } as u64;
        }
    }

    /// Rounding can carry the search just past the last positive leaf of a subtree.
    #[cold]
    fn last_positive(&self, lane: usize, before: usize) -> usize {
        (0..before).rfind(|&leaf| self.get(lane, leaf) > 0.0).unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_target_finds_its_positive_leaf() {
        for leaves in [1, 4, 5, 128, 129, 1000] {
            let rate = |leaf: usize| (leaf + 1) as f64 % 3.0;
            let mut tree = Tree::new(leaves);
            let all: Vec<Change> = (0..leaves).map(|leaf| Change::new(0, leaf, 1.0)).collect();
            tree.set_all(&all, |_, _| 1e300);
            tree.set_all(&all, |_, leaf| rate(leaf));
            tree.fill(1, (0..leaves).map(rate));
            let owners: Vec<usize> =
                (0..leaves).flat_map(|leaf| vec![leaf; rate(leaf) as usize]).collect();
            let total = owners.len() as f64;
            // A draw of 2 is past the end, as rounding might leave a target within a bucket.
            let draws =
                (0..owners.len()).map(|unit| (1.0 + (unit as f64 + 0.5) / total, owners[unit]));
            for ((draw, owner), lane) in
                draws.chain([(2.0, owners[owners.len() - 1])]).flat_map(|d| [(d, 0), (d, 1)])
            {
                tree.survey::<f64>((), lane, Some(&Row::filled(draw)));
                let mut leaves = Row::default();
                tree.choose(1 << lane, &mut leaves);
                assert_eq!((tree.total[lane], leaves[lane]), (total, owner as u64));
            }
        }
    }
}
