//! Sums of rates for all lanes: a few buckets that vectors scan, and beneath each a small tree.
//!
//! A sum is always added up afresh from its parts, so no total can drift.

use crate::kernel::row::{LANES, Row};
use crate::lanes::Vector;

/// A scan of more buckets costs more than another level of four children does.
const MOST_BUCKETS: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Tree {
    buckets: Vec<Row>,
    /// For each lane, its leaves and then each level above them, in groups of four.
    groups: Vec<[f64; 4]>,
    /// Where each level starts among a lane's groups, and how many those are.
    levels: Vec<usize>,
    stride: usize,
    /// As of the last [`Tree::survey`]: the total, the target's bucket, and its place within that.
    pub total: Row,
    bucket: Row,
    rest: Row,
}

impl Tree {
    pub fn new(leaves: usize) -> Tree {
        let depth = (1..).find(|depth| leaves <= MOST_BUCKETS << (2 * depth)).unwrap_or(1);
        let (buckets, mut stride) = (leaves.div_ceil(1 << (2 * depth)).max(1), 0);
        let sizes = (0..depth).rev().map(|above| buckets << (2 * above));
        let levels = sizes.map(|size| (stride, stride += size).0).collect();
        let (buckets, groups, [total, bucket, rest]) =
            (vec![Row::default(); buckets], vec![[0.0; 4]; LANES * stride], Default::default());
        Tree { buckets, groups, levels, stride, total, bucket, rest }
    }

    #[inline(always)]
    pub fn get(&self, lane: usize, leaf: usize) -> f64 {
        self.groups[lane * self.stride + leaf / 4][leaf % 4]
    }

    /// Sets a leaf and the sums above it.
    #[inline(always)]
    pub fn set(&mut self, lane: usize, leaf: usize, value: f64) {
        let (mut entry, mut sum) = (leaf, value);
        for &start in &self.levels {
            // The same bits as in `fill`, without waiting to read back what was just written.
            let group = &mut self.groups[lane * self.stride + start + entry / 4];
            let others = [1, 2, 3].map(|other| group[(entry ^ other) % 4]);
            group[entry % 4] = sum;
            (entry, sum) = (entry / 4, (sum + others[0]) + (others[1] + others[2]));
        }
        self.buckets[entry][lane] = sum;
    }

    /// Sets every leaf of a lane.
    pub fn fill(&mut self, lane: usize, values: impl Iterator<Item = f64>) {
        let groups = &mut self.groups[lane * self.stride..][..self.stride];
        groups.as_flattened_mut().iter_mut().zip(values).for_each(|(leaf, value)| *leaf = value);
        let sum = |[a, b, c, d]: [f64; 4]| (a + b) + (c + d);
        for pair in self.levels.windows(2) {
            (0..pair[1] - pair[0]).for_each(|group| {
                groups[pair[1] + group / 4][group % 4] = sum(groups[pair[0] + group])
            });
        }
        let top = self.stride - self.buckets.len();
        self.buckets
            .iter_mut()
            .zip(&groups[top..])
            .for_each(|(bucket, &group)| bucket[lane] = sum(group));
    }

    /// Finds the totals of one vector of lanes, and with draws from `[1, 2)` their buckets too.
    #[inline(always)]
    pub fn survey<V: Vector>(&mut self, token: V::Token, first: usize, draws: Option<&Row>) {
        let (zero, one) = (V::splat(token, 0.0), V::splat(token, 1.0));
        let mut total = zero;
        for bucket in &self.buckets {
            total = total + bucket.get(token, first);
        }
        self.total.set(first, total);
        let Some(draws) = draws else { return };
        let target = draws.get::<V>(token, first).fused(total, -total);
        let (mut sum, mut before, mut passed) = (zero, zero, zero);
        for bucket in &self.buckets[..self.buckets.len() - 1] {
            sum = sum + bucket.get(token, first);
            let past = sum.at_most(target);
            (before, passed) = (V::select(past, sum, before), passed.add_where(past, one));
        }
        self.bucket.set(first, passed);
        self.rest.set(first, target - before);
    }

    /// The leaf on which the surveyed target falls. It is positive if the total is.
    #[inline(always)]
    pub fn choose(&self, lane: usize) -> usize {
        let (mut entry, mut target, mut value) =
            (self.bucket[lane] as u8 as usize, self.rest[lane], 0.0);
        for &start in self.levels.iter().rev() {
            let group = &self.groups[lane * self.stride + start + entry];
            let before = [0.0, group[0], group[0] + group[1], group[0] + group[1] + group[2]];
            let child =
                before[1..].iter().map(|&sum| usize::from(sum <= target)).sum::<usize>() % 4;
            (target, value, entry) = (target - before[child], group[child], 4 * entry + child);
        }
        if value > 0.0 { entry } else { self.last_positive(lane, entry) }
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
            let (rate, mut tree) = (|leaf: usize| (leaf + 1) as f64 % 3.0, Tree::new(leaves));
            (0..leaves).for_each(|leaf| tree.set(0, leaf, 1e300));
            (0..leaves).for_each(|leaf| tree.set(0, leaf, rate(leaf)));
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
                assert_eq!((tree.total[lane], tree.choose(lane)), (total, owner));
            }
        }
    }
}
