//! The one or two blocks that the paths in flight belong to.

use std::ops::Range;

use super::{Counts, Observer};
use crate::kernel::{Followed, seldom};
use crate::lanes::VectorLevel;

/// What a block of paths has yielded.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Block<O> {
    pub observer: O,
    pub counts: Counts,
}

impl<O: Observer> Block<O> {
    fn new(observer: O, places: &Range<u64>) -> Block<O> {
        Block { observer, counts: Counts { paths: places.end - places.start, ..Counts::default() } }
    }

    pub(super) fn closed(mut self, level: VectorLevel) -> Block<O> {
        self.observer.close(level, self.counts);
        self
    }
}

pub(super) struct Underway<O> {
    pub latest: Block<O>,
    /// The block that it overlaps, and the lanes that hold the paths of that.
    pub earlier: Option<Block<O>>,
    pub elders: u32,
}

impl<O: Observer> Underway<O> {
    pub fn new(observer: O, places: &Range<u64>) -> Underway<O> {
        Underway { latest: Block::new(observer, places), earlier: None, elders: 0 }
    }

    /// Begins another block beside the `live` lanes.
    pub fn overlap(&mut self, observer: O, places: &Range<u64>, live: u32) {
        let earlier = std::mem::replace(&mut self.latest, Block::new(observer, places));
        self.earlier = Some(earlier);
        self.elders = live;
    }

    /// The block of the path in a lane.
    #[inline(always)]
    pub fn of(&mut self, lane: usize) -> &mut Block<O> {
        if O::OVERLAPS
            && self.elders >> lane & 1 == 1
            && let Some(earlier) = &mut self.earlier
        {
            seldom();
            return earlier;
        }
        &mut self.latest
    }

    /// Charges each block with its lanes' share of some iterations, and of the visits after them.
    /// The links that it `followed` count as visits, so that no budget depends on what a memo holds.
    #[inline(always)]
    pub fn charge(&mut self, iterations: u64, live: u32, visited: u32, followed: Followed) {
        let charge = |block: &mut Block<O>, own: u32, followed: u64| {
            block.counts.steps += iterations * u64::from((live & own).count_ones());
            block.counts.visits += u64::from((visited & own).count_ones()) + followed;
        };
        charge(&mut self.latest, !self.elders, followed.latest);
        if let Some(earlier) = self.earlier.as_mut().filter(|_| O::OVERLAPS) {
            charge(earlier, self.elders, followed.earlier);
        }
    }
}
