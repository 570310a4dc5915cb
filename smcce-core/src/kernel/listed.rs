//! The step of a model with many commands, whose updates are a list.
//!
//! Only its rates are vector code. They are summed in small groups, vectors find each lane's group,
//! and the lane then finds its command and writes just the few variables of that.

use std::marker::PhantomData;

use super::code::{Code, Places, is_sound};
use super::row::{LANES, Row, Strip, lanes_of};
use super::shifts::Shifts;
use super::step::{Step, StepForm};
use super::write::Write;
use crate::lanes::Vector;

/// The commands among which a lane searches alone.
const GROUP: usize = 4;

pub(super) struct Listed<'a, C, const N: usize, const K: usize> {
    pub rates: &'a mut [Row; K],
    /// For each group, the sum of the tilted rates before it. The other rows are not used.
    pub starts: &'a mut [Row; K],
    pub code: PhantomData<C>,
}

/// Keeps rates as they come, in their order, and adds them up.
struct Summing<'a, V, const K: usize> {
    rates: &'a mut [Row; K],
    starts: &'a mut [Row; K],
    first: usize,
    /// Of the groups that are complete, and of the one that is not.
    total: V,
    group: V,
}

impl<V: Vector, const K: usize> Places<V> for Summing<'_, V, K> {
    #[inline(always)]
    fn put(&mut self, command: usize, rate: V) {
        self.rates[command].set(self.first, rate);
        if command.is_multiple_of(GROUP) {
            self.starts[command / GROUP].set(self.first, self.total);
            self.group = rate;
        } else {
            self.group = self.group + rate;
        }
        if command % GROUP == GROUP - 1 || command == K - 1 {
            self.total = self.total + self.group;
        }
    }
}

/// Makes one command's updates, and tells whether they kept within their ranges.
pub(super) fn fire(writes: &[Write], constants: &[f64], state: &mut [f64]) -> bool {
    writes.iter().fold(true, |inside, write| {
        let value = &mut state[write.variable as usize];
        *value = write.applied(constants, *value);
        inside & write.allows(constants, *value)
    })
}

impl<C: Code<N, K>, const N: usize, const K: usize> StepForm for Listed<'_, C, N, K> {
    #[inline(always)]
    fn step<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
    ) -> u32 {
        step.price::<V, C, N, K>(token);
        let vectors = step.width.div_ceil(V::WIDTH);
        for vector in 0..vectors {
            self.sum_and_hold::<V>(token, step, vector * V::WIDTH);
        }
        let fired = self.find_groups::<W>(token, step);
        // The searches come first and together, so that the processor overlaps their waits.
        if step.mode.weighted {
            self.find_commands::<true>(step);
        } else {
            self.find_commands::<false>(step);
        }
        Self::write(step, fired);
        let mut quiet = 0;
        for vector in 0..vectors {
            let first = vector * V::WIDTH;
            let next = Strip { rows: &step.state[..N], token, first };
            let valuation: V = C::valuation(token, step.mode.property, step.constants, &next);
            quiet |= step.rests_on(token, first, valuation);
        }
        quiet & step.observe::<V, W, C, N, K>(token)
    }

    #[inline(always)]
    fn report<W: Vector>(&mut self, _: W::Token, _: &mut Step<'_>) {}

    #[inline(always)]
    fn follow_links<V: Vector>(token: V::Token, step: &mut Step<'_>, jumped: u32) -> u32 {
        step.lanes.links.follow::<V, K>(token, jumped, &step.lanes.command, step.lambdas)
    }
}

impl<C: Code<N, K>, const N: usize, const K: usize> Listed<'_, C, N, K> {
    const GROUPS: usize = K.div_ceil(GROUP);
    const SHIFTS: &'static Option<Shifts<K>> = &Shifts::of(C::WRITES);

    /// Sums the rates, and spends the holding time.
    #[inline(always)]
    fn sum_and_hold<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>, first: usize) {
        let mode = step.mode;
        let zero = V::splat(token, 0.0);
        let state = Strip { rows: &step.state[..N], token, first };
        let mut summing =
            Summing { rates: self.rates, starts: self.starts, first, total: zero, group: zero };
        let outlook = C::rates::<V>(token, step.constants, &state, &mut summing);
        let mut total = summing.total;
        if mode.sliced {
            summing.total = zero;
            for k in 0..K {
                let kept = V::splat(token, step.lanes.kept[k]);
                summing.put(k, summing.rates[k].get::<V>(token, first) * kept);
            }
            total = summing.total;
        }
        let tilted =
            if mode.weighted { self.tilt(token, &step.lambdas[..K], first) } else { total };
        let rates = Strip { rows: &self.rates[..], token, first };
        let sound = is_sound::<V, C, N, K>(token, &rates, outlook, mode.careful);
        let stay = step.hold::<V>(token, first, total, tilted, sound);
        step.account::<V, K>(token, stay, &rates);
    }

    /// Sums the groups again under a tilt, and gives the total.
    #[inline(always)]
    fn tilt<V: Vector>(&mut self, token: V::Token, lambdas: &[Row], first: usize) -> V {
        let mut total = V::splat(token, 0.0);
        for group in 0..Self::GROUPS {
            let start = group * GROUP;
            let mut sum = V::splat(token, 0.0);
            for k in start..start + GROUP {
                if k < K {
                    let lambda = lambdas[k].get::<V>(token, first);
                    let rate = self.rates[k].get(token, first);
                    sum = if k == start { lambda * rate } else { lambda.fused(rate, sum) };
                }
            }
            self.starts[group].set(first, total);
            total = total + sum;
        }
        total
    }

    /// Leaves each lane's group in `Lanes::command`, and gives the lanes that jump.
    #[inline(always)]
    fn find_groups<W: Vector>(&self, token: W::Token, step: &mut Step<'_>) -> u32 {
        let minus_one = W::of_bits(W::splat_bits(token, u64::MAX));
        let mut fired = 0;
        for vector in 0..step.width.div_ceil(W::WIDTH) {
            let first = vector * W::WIDTH;
            let target: W = step.targets().get(token, first);
            let mut found = W::splat_bits(token, Self::GROUPS as u64 - 1);
            for group in 1..Self::GROUPS {
                let earlier = target.less(self.starts[group].get(token, first));
                found = W::add_bits(found, minus_one.only_where(earlier).into_bits());
            }
            step.lanes.command.set::<W>(first, found);
            fired |= W::bitmask(target.equals(target)) << first;
        }
        fired & step.lanes.live
    }

    /// Turns the groups into commands. These sums have the very bits of those that vectors made, so
    /// they only grow at a positive rate, and rounding never chooses a disabled command.
    #[inline(always)]
    fn find_commands<const WEIGHTED: bool>(&self, step: &mut Step<'_>) {
        let lanes = &mut *step.lanes;
        let lambdas = &step.lambdas[..if WEIGHTED { K } else { 0 }];
        for lane in 0..step.width.min(LANES) {
            let group = (lanes.command[lane] as usize).min(Self::GROUPS - 1);
            let target = lanes.draws.choice[lane];
            let start = self.starts[group][lane];
            let mut command = group * GROUP;
            let mut sum = 0.0;
            for place in 0..GROUP - 1 {
                // Past the last command the sum is beyond the target, whatever is added.
                let k = (group * GROUP + place).min(K - 1);
                sum = match (WEIGHTED, place) {
                    (false, 0) => self.rates[k][lane],
                    (false, _) => sum + self.rates[k][lane],
                    (true, 0) => lambdas[k][lane] * self.rates[k][lane],
                    (true, _) => lambdas[k][lane].mul_add(self.rates[k][lane], sum),
                };
                command += usize::from(start + sum <= target);
            }
            lanes.command[lane] = command as u64;
        }
    }

    /// Fires the commands of some lanes.
    #[inline(always)]
    fn write(step: &mut Step<'_>, fired: u32) {
        let constants = step.constants;
        let checks = step.mode.careful || !C::RANGES_PROVED;
        let mut left = fired;
        if let Some(shifts) = Self::SHIFTS.as_ref().filter(|_| !checks) {
            shifts.apply(std::mem::take(&mut left), &step.lanes.command, &mut step.state[..N]);
        }
        for lane in lanes_of(left) {
            let writes = C::WRITES[step.lanes.command[lane] as usize];
            let state = &mut *step.state;
            let value = |write: &Write, state: &[Row]| {
                write.applied(constants, state[write.variable as usize][lane])
            };
            if checks && !writes.iter().all(|write| write.allows(constants, value(write, state))) {
                let values = writes.iter().map(|write| (write, value(write, state)));
                step.lanes.refuse(lane, state, values);
                continue;
            }
            for write in writes {
                state[write.variable as usize][lane] = value(write, state);
            }
        }
        if step.mode.weighted | step.mode.gather {
            for lane in lanes_of(fired) {
                step.weigh_jump(lane, step.lanes.command[lane] as usize);
            }
        }
    }
}
