//! One value for each path in flight.

use std::ops::{Index, IndexMut};

use super::Values;
use crate::lanes::Vector;

/// The paths in flight. It is the same at every vector width, so that paths end in the same order.
pub(crate) const LANES: usize = 16;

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
