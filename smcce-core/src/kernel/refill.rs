//! Putting lanes in the initial state and giving them new paths, a vector at a time.

use super::queue::{FIELDS, Queue};
use super::row::{LANES, Row, among, lanes_of};
use super::rows::{Lanes, Roster};
use crate::lanes::Vector;

impl Lanes {
    /// Puts a lane in the initial state, where the rates of an idle one are safe to evaluate.
    pub(crate) fn clear(&mut self, lane: usize, initial: &[f64]) {
        self.cleared |= 1 << lane;
        self.clear_vector::<f64>((), lane, true, initial);
    }

    /// Clears a set of lanes, and gives the queue's next paths to as many as it has, from the lowest.
    /// The rest are left idle.
    #[inline(always)]
    pub(crate) fn refill<W: Vector>(
        &mut self,
        token: W::Token,
        set: u32,
        queue: &mut Queue,
        iteration: u64,
        initial: &[f64],
    ) {
        self.cleared |= set;
        if queue.ready() < LANES || set & !self.live != 0 {
            for (rank, lane) in lanes_of(set).enumerate() {
                if rank < queue.ready() { self.occupy(lane) } else { self.vacate(lane) }
            }
        }
        if set.is_power_of_two() {
            let lane = set.trailing_zeros() as usize;
            return self.refill_vector::<f64>((), lane, set, queue, iteration, initial);
        }
        for vector in 0..LANES / W::WIDTH {
            let first = vector * W::WIDTH;
            if set >> first & ((1 << W::WIDTH) - 1) != 0 {
                self.refill_vector::<W>(token, first, set, queue, iteration, initial);
            }
        }
    }

    #[inline(always)]
    fn refill_vector<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        set: u32,
        queue: &mut Queue,
        iteration: u64,
        initial: &[f64],
    ) {
        let vacant = among::<V>(token, set, first);
        let fields = queue.take(V::bitmask(vacant).count_ones() as usize);
        let Roster { slot, number, born } = &mut self.roster;
        let [a, b] = &mut self.draws.random;
        let rows: [&mut Row<u64>; FIELDS] = [slot, number, a, b];
        for field in 0..FIELDS {
            let old = rows[field].get::<V>(token, first);
            rows[field].set::<V>(first, V::deal_bits(token, vacant, fields[field], old));
        }
        born.replace::<V>(token, first, vacant, V::splat_bits(token, iteration));
        self.clear_vector::<V>(token, first, vacant, initial);
    }

    #[inline(always)]
    fn clear_vector<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        vacant: V::Mask,
        initial: &[f64],
    ) {
        for (row, &value) in self.state.iter_mut().zip(initial) {
            row.replace(token, first, vacant, V::splat(token, value));
        }
        let zero = V::splat(token, 0.0);
        self.time.replace(token, first, vacant, zero);
        if self.mode.weighted {
            let ratio = &mut self.ratio;
            ratio.mantissa.replace(token, first, vacant, V::splat(token, 1.0));
            ratio.exponent.replace::<V>(token, first, vacant, zero.into_bits());
            if self.mode.timed {
                ratio.drift.replace(token, first, vacant, zero);
            }
        }
    }
}
