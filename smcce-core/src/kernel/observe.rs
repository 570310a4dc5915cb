//! What the dense forms look at besides the rates: the property, the bins of the tables, the score
//! and the reward.
//!
//! A model's distances and rewards can be long. Their code is kept apart, so that it is compiled
//! once and not into every copy of the step loop.

use std::marker::PhantomData;

use super::code::Code;
use super::row::{LANES, Row, Strip};
use super::rows::{Lanes, bounded};
use super::step::{Setting, Step};
use crate::lanes::Vector;

/// Reads the property off one vector of lanes, which starts at `first`.
pub(super) trait Gauge: Copy {
    fn distance<V: Vector>(
        self,
        token: V::Token,
        setting: Setting<'_>,
        rows: &mut [Row],
        first: usize,
        aims: V::Bits,
    ) -> V;

    fn reward<V: Vector>(
        self,
        token: V::Token,
        setting: Setting<'_>,
        rows: &mut [Row],
        first: usize,
    ) -> V;
}

/// That of compiled code.
pub(super) struct Compiled<C, const N: usize, const K: usize>(pub PhantomData<C>);

impl<C, const N: usize, const K: usize> Clone for Compiled<C, N, K> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<C, const N: usize, const K: usize> Copy for Compiled<C, N, K> {}

impl<C: Code<N, K>, const N: usize, const K: usize> Gauge for Compiled<C, N, K> {
    #[inline(always)]
    fn distance<V: Vector>(
        self,
        token: V::Token,
        Setting { constants, mode, .. }: Setting<'_>,
        rows: &mut [Row],
        first: usize,
        aims: V::Bits,
    ) -> V {
        C::distance(
            token,
            mode.property,
            constants,
            &Strip { rows: &rows[..N], token, first },
            aims,
        )
    }

    #[inline(always)]
    fn reward<V: Vector>(
        self,
        token: V::Token,
        Setting { constants, mode, .. }: Setting<'_>,
        rows: &mut [Row],
        first: usize,
    ) -> V {
        C::reward(token, mode.property, constants, &Strip { rows: &rows[..N], token, first })
    }
}

impl Step<'_> {
    /// Keeps a vector of new valuations, and gives the lanes whose monitors they leave as they are.
    #[inline(always)]
    pub fn rests_on<V: Vector>(&mut self, token: V::Token, first: usize, valuation: V) -> u32 {
        self.lanes.valuation.set(first, valuation);
        V::bitmask(valuation.equals(self.lanes.quiet.get(token, first))) << first
    }

    /// The lanes that their new states leave within their bins, and short of their cut.
    #[inline(always)]
    pub fn observe<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        gauge: impl Gauge,
    ) -> u32 {
        let mode = self.mode;
        let mut calm = u32::MAX;
        if mode.score | mode.span || (mode.tabled && !self.lanes.distances.is_empty()) {
            calm = measure::<V>(token, gauge, self.setting(), self.lanes, self.state);
        }
        for vector in 0..if mode.tabled { self.width.div_ceil(W::WIDTH) } else { 0 } {
            let first = vector * W::WIDTH;
            let mut inside = W::splat_mask(token, true);
            for bounds in &self.lanes.bounds {
                let value: W = self.state[bounds.row].get(token, first);
                inside = inside
                    & bounds.low.get::<W>(token, first).at_most(value)
                    & value.less(bounds.high.get(token, first));
            }
            calm &= !(W::bitmask(!inside) << first);
        }
        calm
    }

    /// Works out the reward of the states that the lanes are about to leave.
    #[inline(always)]
    pub fn price<V: Vector>(&mut self, token: V::Token, gauge: impl Gauge) {
        if self.mode.earning {
            price::<V>(token, gauge, self.setting(), &mut self.lanes.reward, self.state);
        }
    }
}

/// Brings the distances, the score and the spans up to date. Gives the lanes short of their cut.
#[inline(never)]
fn measure<V: Vector>(
    token: V::Token,
    gauge: impl Gauge,
    setting @ Setting { mode, width, .. }: Setting<'_>,
    lanes: &mut Lanes,
    state: &mut [Row],
) -> u32 {
    V::with_unit(
        token,
        #[inline(always)]
        || {
            let mut reached = 0;
            for vector in 0..width.min(LANES).div_ceil(V::WIDTH) {
                let first = vector * V::WIDTH;
                for index in 0..lanes.distances.len() + usize::from(mode.score) {
                    let kept = lanes.distances.get(index);
                    let aims = match kept {
                        Some(&(_, aims)) => V::splat_bits(token, aims),
                        None => lanes.aims.get::<V>(token, first),
                    };
                    let distance: V = gauge.distance(token, setting, state, first, aims);
                    if let Some(&(row, _)) = kept {
                        state[row].set(first, bounded(token, distance));
                    } else {
                        lanes.nearest.set(first, distance.lesser(lanes.nearest.get(token, first)));
                        reached |=
                            V::bitmask(distance.at_most(lanes.cut.get(token, first))) << first;
                    }
                }
                for i in 0..if mode.span { lanes.spans.len() } else { 0 } {
                    let value = state[i].get::<V>(token, first);
                    let [least, most] = &mut lanes.spans[i];
                    least.set(first, value.lesser(least.get(token, first)));
                    most.set(first, value.greater(most.get(token, first)));
                }
            }
            !reached
        },
    )
}

#[inline(never)]
fn price<V: Vector>(
    token: V::Token,
    gauge: impl Gauge,
    setting @ Setting { width, .. }: Setting<'_>,
    reward: &mut Row,
    state: &mut [Row],
) {
    V::with_unit(
        token,
        #[inline(always)]
        || {
            for vector in 0..width.min(LANES).div_ceil(V::WIDTH) {
                let first = vector * V::WIDTH;
                reward.set::<V>(first, gauge.reward(token, setting, state, first));
            }
        },
    );
}
