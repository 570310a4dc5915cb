//! The paths that wait for a lane, seeded by vector code some way ahead.

use std::ops::Range;

use super::row::LANES;
use crate::lanes::{Stream, Twin, Vector, VectorLevel, at_level};

/// The paths that are seeded at once: enough to hide the setting up, and few enough for the cache.
const SEEDED: usize = 128;
/// Those that were left over come before them, and a vector may be read from the last one on.
const ROOM: usize = LANES + SEEDED + LANES;

/// What a path brings to its lane.
pub(super) const FIELDS: usize = 4;

#[derive(Debug)]
pub(crate) struct Queue {
    /// For each path: its slot, its number, and the two words of its generator.
    fields: [[u64; ROOM]; FIELDS],
    /// Where the seeded paths are in those.
    ready: Range<usize>,
    /// The places of the paths that are not seeded yet, and the place of the block's first path.
    later: Range<u64>,
    first: u64,
}

impl Queue {
    /// The paths of a block.
    pub(crate) fn new(places: Range<u64>) -> Queue {
        Queue { fields: [[0; ROOM]; FIELDS], ready: 0..0, first: places.start, later: places }
    }

    /// Seeds more paths if there are too few for all the lanes. `number` gives that of each place.
    #[inline(always)]
    pub(crate) fn top_up(
        &mut self,
        level: VectorLevel,
        stream: &Stream,
        number: impl Fn(u64) -> u64,
    ) {
        if self.ready.len() >= LANES || self.later.is_empty() {
            return;
        }
        self.fields.iter_mut().for_each(|field| field.copy_within(self.ready.clone(), 0));
        let left = self.ready.len();
        let [slots, numbers, ..] = &mut self.fields;
        let places =
            self.later.start..self.later.end.min(self.later.start.saturating_add(SEEDED as u64));
        self.ready = 0..left + places.clone().count();
        self.later.start = places.end;
        let first = self.first;
        for ((slot, own), place) in slots[left..].iter_mut().zip(&mut numbers[left..]).zip(places) {
            *slot = place - first;
            *own = number(place);
        }
        self.seed(level, stream, left);
    }

    fn seed(&mut self, level: VectorLevel, stream: &Stream, start: usize) {
        let [_, numbers, a, b] = &mut self.fields;
        let count = self.ready.end - start;
        at_level!(level, |token: V, _W| for vector in 0..count.div_ceil(V::WIDTH) {
            let first = start + vector * V::WIDTH;
            let numbers = V::load_bits(token, &numbers[first..first + V::WIDTH]);
            let words = stream.paths::<V>(token, numbers);
            V::store_bits(words[0], &mut a[first..first + V::WIDTH]);
            V::store_bits(words[1], &mut b[first..first + V::WIDTH]);
        });
    }

    /// Gives up the places of the paths that are not seeded yet.
    pub(crate) fn drain(&mut self) -> Range<u64> {
        std::mem::take(&mut self.later)
    }

    /// The seeded paths.
    #[inline(always)]
    pub(super) fn ready(&self) -> usize {
        self.ready.len()
    }

    /// Removes some paths, and gives each field from the first of them on. Past the last path of the
    /// queue it holds any numbers.
    #[inline(always)]
    pub(super) fn take(&mut self, paths: usize) -> [&[u64]; FIELDS] {
        let start = self.ready.start.min(ROOM - LANES);
        let [a, b, c, d] = &self.fields;
        self.ready.start = (start + paths).min(self.ready.end);
        [&a[start..][..LANES], &b[start..][..LANES], &c[start..][..LANES], &d[start..][..LANES]]
    }
}
