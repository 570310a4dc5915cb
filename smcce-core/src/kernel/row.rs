//! One value for each path in flight.

use std::hint::black_box;
use std::ops::{Index, IndexMut};

use super::code::Values;
use crate::lanes::Vector;

/// The paths in flight. It is the same at every vector width, so that paths end in the same order.
pub(crate) const LANES: usize = 16;

/// The set of them all, which has a bit for each.
pub(crate) const ALL_LANES: u32 = (1 << LANES) - 1;

/// The members of a set that has a bit for each lane.
#[inline(always)]
pub(crate) fn lanes_of(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then(|| set.trailing_zeros() as usize % LANES);
        set &= set.wrapping_sub(1);
        lane
    })
}

/// One value for each lane.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub(crate) struct Row<T = f64>([T; LANES]);

/// Each lane as a set of its own.
const LANE_BITS: Row<u64> = {
    let mut bits = [0; LANES];
    let mut lane = 0;
    while lane < LANES {
        bits[lane] = 1 << lane;
        lane += 1;
    }
    Row(bits)
};

/// The members of a set among one vector of lanes.
#[inline(always)]
pub(super) fn among<V: Vector>(token: V::Token, set: u32, first: usize) -> V::Mask {
    let one = V::splat(token, 1.0);
    let own = LANE_BITS.get::<V>(token, first);
    one.less(V::of_bits((own & V::splat_bits(token, set.into())) | one.into_bits()))
}

impl<T> Index<usize> for Row<T> {
    type Output = T;
    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane % LANES]
    }
}

impl<T> IndexMut<usize> for Row<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane % LANES]
    }
}

/// The lanes of the vector that starts at `first`. The masking spares the bounds checks.
#[inline(always)]
fn span<V: Vector>(first: usize) -> std::ops::Range<usize> {
    let first = first & (LANES - V::WIDTH);
    first..first + V::WIDTH
}

impl Row {
    pub(crate) fn filled(value: f64) -> Row {
        Row([value; LANES])
    }
    pub(crate) fn values(&self) -> &[f64; LANES] {
        &self.0
    }
    #[inline(always)]
    pub(super) fn get<V: Vector>(&self, token: V::Token, first: usize) -> V {
        V::load(token, &self.0[span::<V>(first)])
    }
    #[inline(always)]
    pub(super) fn set<V: Vector>(&mut self, first: usize, value: V) {
        value.store(&mut self.0[span::<V>(first)]);
    }
    /// Gives new values to the lanes of a mask.
    #[inline(always)]
    pub(super) fn replace<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        mask: V::Mask,
        new: V,
    ) {
        let values = V::select(mask, new, self.get(token, first));
        // Hidden from the compiler, whose masked stores are slow on some processors.
        black_box(self).set(first, values);
    }
}

impl Row<u64> {
    #[inline(always)]
    pub(super) fn get<V: Vector>(&self, token: V::Token, first: usize) -> V::Bits {
        V::load_bits(token, &self.0[span::<V>(first)])
    }
    #[inline(always)]
    pub(super) fn set<V: Vector>(&mut self, first: usize, value: V::Bits) {
        V::store_bits(value, &mut self.0[span::<V>(first)]);
    }
    #[inline(always)]
    pub(super) fn replace<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        mask: V::Mask,
        new: V::Bits,
    ) {
        let values = V::select(mask, V::of_bits(new), V::of_bits(self.get::<V>(token, first)));
        black_box(self).set::<V>(first, values.into_bits());
    }
}

/// One vector of lanes out of each of some rows.
pub(super) struct Strip<R, T> {
    pub rows: R,
    pub token: T,
    pub first: usize,
}

impl<V: Vector> Values<V> for Strip<&[Row], V::Token> {
    #[inline(always)]
    fn at(&self, index: usize) -> V {
        self.rows[index].get(self.token, self.first)
    }
}
