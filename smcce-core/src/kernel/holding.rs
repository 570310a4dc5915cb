//! What a step does once it has the total rate: it spends the holding time, and weighs that.

use super::code::Values;
use super::draws::holding_time;
use super::limits::LEAST_TOTAL;
use super::rows::Lanes;
use super::step::Step;
use crate::lanes::Vector;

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
    /// In training, the exposure of a rate of one.
    pub exposure: V,
}

impl Step<'_> {
    /// Spends the holding time, and turns the draw into a target among the sums of the tilted rates.
    ///
    /// `total` is the sum of the true rates, and `tilted` that of the tilted ones.
    /// A lane that is stuck or late is signalled, and its target is NaN.
    #[inline(always)]
    pub fn hold<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        total: V,
        tilted: V,
        sound: V::Mask,
    ) -> Stay<V> {
        let mode = self.mode;
        let one = V::splat(token, 1.0);
        let choice = &mut self.draws_and_time().0.choice;
        let target = choice.get::<V>(token, first).fused(tilted, -tilted);
        choice.set(first, target);
        let mut in_time = V::splat_mask(token, true);
        let mut time = one;
        let mut now = one;
        let mut later = one;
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
        let floor = self.lanes.floor.get::<V>(token, first);
        let mut ready = sound;
        // A branch, so that the jump need not wait for the logarithm and the division.
        if !V::all(sound & in_time & floor.at_most(target)) {
            seldom();
            let live = floor.equals(floor);
            ready = ready
                & live
                & V::splat(token, LEAST_TOTAL).at_most(total)
                & tilted.less(V::splat(token, f64::INFINITY));
            let fires = ready & in_time;
            let signals = &mut self.lanes.signals;
            signals.stuck |= V::bitmask(live & !ready) << first;
            signals.late |= V::bitmask(ready & !in_time) << first;
            let (draws, times) = self.draws_and_time();
            draws.choice.set(first, V::select(fires, target, V::splat(token, f64::NAN)));
            if mode.timed {
                times.set(first, V::select(fires, later, now));
            }
        }

        if mode.earning {
            let lanes = &mut *self.lanes;
            let counted = mode.timed | mode.discrete;
            let earned =
                lanes.reward.get::<V>(token, first) * if counted { time } else { one / total };
            lanes.gain.set(first, lanes.gain.get::<V>(token, first).add_where(ready, earned));
        }
        let over = if mode.sensing { total } else { tilted };
        let exposure = if mode.timed || !mode.gather { time } else { one / over };
        // The ratio gains `exp((total - tilted) time)`, or without time `total / tilted` at the jump.
        if mode.weighted {
            let ratio = self.ratio();
            if mode.timed {
                let drift: V = ratio.drift.get(token, first);
                ratio.drift.set(first, drift.add_where(ready, (total - tilted) * time));
            } else {
                ratio.pending.set(first, total / tilted);
            }
        }
        Stay { first, ready, exposure }
    }

    /// For a form that fires one lane at a time: weighs its jump, and counts it.
    #[inline(always)]
    pub fn weigh_jump(&mut self, lane: usize, command: usize) {
        if self.mode.weighted {
            let timed = self.mode.timed;
            let lambda = self.lambdas[command][lane];
            let ratio = self.ratio();
            let factor = if timed { lambda } else { lambda * ratio.pending[lane] };
            ratio.multiply::<f64>((), lane, factor);
        }
        if self.mode.gather {
            self.lanes.sums[command][0][lane] += 1.0;
        }
    }
}

impl Lanes {
    /// In training, where the rates of all the commands are at hand: adds the stay to their exposures.
    #[inline(always)]
    pub(super) fn account<V: Vector>(
        &mut self,
        token: V::Token,
        stay: Stay<V>,
        rates: &impl Values<V>,
        commands: usize,
    ) {
        let (sums, first) = (&mut self.sums[..commands], stay.first);
        for k in 0..commands {
            let exposure: V = sums[k][1].get(token, first);
            sums[k][1].set(first, exposure.add_where(stay.ready, rates.at(k) * stay.exposure));
        }
    }
}
