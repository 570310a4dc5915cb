//! What a step does once it has the total rate: it spends the holding time, and weighs that.

use super::draws::holding_time;
use super::step::Step;
use super::{LEAST_TOTAL, Values};
use crate::lanes::Vector;

/// No lambda is large enough to give a target of this or more from a total below [`LEAST_TOTAL`],
/// and an infinite total gives one of NaN. So one comparison clears nearly every step.
pub(super) const SAFE_TARGET: f64 = 1e-99;

/// Tells the compiler to keep a branch out of the way.
#[cold]
#[inline]
pub(crate) fn seldom() {}

/// One vector of lanes, each in the state that it is about to leave.
#[derive(Clone, Copy)]
pub(super) struct Stay<V: Vector> {
    pub first: usize,
    /// Where a command can fire, though the alarm may come before it.
    pub ready: V::Mask,
    total: V,
    /// The time until the jump or the alarm.
    time: V,
    /// In training, the exposure of a rate of one.
    pub exposure: V,
}

impl Step<'_> {
    /// Spends the holding time, and turns the draw into a target among the sums of the tilted rates.
    ///
    /// A lane that is stuck or late is signalled, and its target is NaN.
    #[inline(always)]
    pub fn hold<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        [total, tilted]: [V; 2],
        sound: V::Mask,
    ) -> Stay<V> {
        let (mode, one) = (self.mode, V::splat(token, 1.0));
        let choice = &mut self.draws_and_time().0.choice;
        let target = choice.get::<V>(token, first).fused(tilted, -tilted);
        choice.set(first, target);
        let (mut in_time, mut time, mut now, mut later) =
            (V::splat_mask(token, true), one, one, one);
        if mode.timed {
            let alarm: V = self.lanes.alarm.get(token, first);
            let (draws, times) = self.draws_and_time();
            let (wait, scale) = holding_time::<V>(token, draws.wait(token, first), tilted);
            now = times.get(token, first);
            later = wait.fused(scale, now);
            times.set(first, later);
            in_time = later.less(alarm);
            time = V::select(in_time, wait * scale, alarm - now);
        }
        let (floor, mut ready) = (self.lanes.floor.get::<V>(token, first), sound);
        // A branch, so that the jump need not wait for the logarithm and the division.
        if !V::all(sound & in_time & floor.at_most(target)) {
            seldom();
            let live = floor.equals(floor);
            ready = ready
                & live
                & V::splat(token, LEAST_TOTAL).at_most(total)
                & tilted.less(V::splat(token, f64::INFINITY));
            let (fires, signals) = (ready & in_time, &mut self.lanes.signals);
            signals.stuck |= V::bitmask(live & !ready) << first;
            signals.late |= V::bitmask(ready & !in_time) << first;
            let (draws, times) = self.draws_and_time();
            draws.choice.set(first, V::select(fires, target, V::splat(token, f64::NAN)));
            if mode.timed {
                times.set(first, V::select(fires, later, now));
            }
        }

        if mode.earning {
            let (lanes, counted) = (&mut *self.lanes, mode.timed | mode.discrete);
            let earned =
                lanes.reward.get::<V>(token, first) * if counted { time } else { one / total };
            lanes.gain.set(first, lanes.gain.get::<V>(token, first).add_where(ready, earned));
        }
        let over = if mode.sensing { total } else { tilted };
        let exposure = if mode.timed || !mode.gather { time } else { one / over };
        let stay = Stay { first, ready, total, time, exposure };
        if mode.weighted {
            self.weigh_stay(token, 0, stay, tilted);
        }
        stay
    }

    /// A tilt's ratio gains `exp((total - tilted) time)`, or without time `total / tilted` at the jump.
    #[inline(always)]
    pub fn weigh_stay<V: Vector>(
        &mut self,
        token: V::Token,
        tilt: usize,
        stay: Stay<V>,
        tilted: V,
    ) {
        let (ratio, Stay { first, ready, total, time, .. }) = (&mut self.ratios[tilt], stay);
        if self.mode.timed {
            let drift: V = ratio.drift.get(token, first);
            ratio.drift.set(first, drift.add_where(ready, (total - tilted) * time));
        } else {
            ratio.pending.set(first, total / tilted);
        }
    }

    /// Where all `K` rates are at hand: weighs the stay under the other tilts, and adds its exposure.
    #[inline(always)]
    pub fn account<V: Vector, const K: usize>(
        &mut self,
        token: V::Token,
        stay: Stay<V>,
        rates: &impl Values<V>,
    ) {
        let first = stay.first;
        for tilt in 1..if self.mode.mixed { self.ratios.len() } else { 1 } {
            let (lambdas, mut tilted) = (&self.lambdas[tilt * K..][..K], V::splat(token, 0.0));
            for k in 0..K {
                tilted = lambdas[k].get::<V>(token, first).fused(rates.at(k), tilted);
            }
            self.weigh_stay(token, tilt, stay, tilted);
        }
        if self.mode.gather {
            let sums = &mut self.lanes.sums[..K];
            for k in 0..K {
                let exposure: V = sums[k][1].get(token, first);
                sums[k][1].set(first, exposure.add_where(stay.ready, rates.at(k) * stay.exposure));
            }
        }
    }

    /// For a form that fires one lane at a time: weighs its jump, and counts it.
    #[inline(always)]
    pub fn weigh_jump(&mut self, lane: usize, command: usize, commands: usize) {
        for tilt in 0..if self.mode.weighted { self.ratios.len() } else { 0 } {
            let (ratio, lambda) =
                (&mut self.ratios[tilt], self.lambdas[tilt * commands + command][lane]);
            let factor = if self.mode.timed { lambda } else { lambda * ratio.pending[lane] };
            ratio.multiply::<f64>((), lane, factor);
        }
        if self.mode.gather {
            self.lanes.sums[command][0][lane] += 1.0;
        }
    }
}
