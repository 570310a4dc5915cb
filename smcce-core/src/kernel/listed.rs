//! The step of a model with many commands, whose updates are a list.
//!
//! Only its rates are vector code. They are summed in small groups, in which each lane's command is
//! found, and the lane then writes just the few variables of that.

use std::marker::PhantomData;

use smcce_description::Write;

use super::code::{Code, Places, is_sound_in, show_timers_the_rates};
use super::groups::{GROUP, Sums};
use super::links::Fixed;
use super::observe::Compiled;
use super::row::{Row, Strip, lanes_of};
use super::shifts::{Shift, Shifts};
use super::step::{Step, StepForm};
use super::write::{allows, applied};
use crate::lanes::Vector;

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

/// Makes one command's updates.
pub(super) fn fire(writes: &[Write], constants: &[f64], state: &mut [f64]) {
    for write in writes {
        let value = &mut state[write.variable as usize];
        *value = applied(write, constants, *value);
    }
}

impl<C: Code<N, K>, const N: usize, const K: usize> StepForm for Listed<'_, C, N, K> {
    #[inline(always)]
    fn step<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
    ) -> u32 {
        let gauge = Compiled::<C, N, K>(PhantomData);
        if const { C::HAS_DELAYS } && step.mode.timers {
            step.foresee_timers::<W>(token);
        }
        step.price::<V>(token, gauge);
        let vectors = step.width.div_ceil(V::WIDTH);
        for vector in 0..vectors {
            self.sum_and_hold::<V>(token, step, vector * V::WIDTH);
        }
        let starts = &self.starts[..K.div_ceil(GROUP)];
        let sums = Sums { rates: self.rates, lambdas: step.lambdas, starts };
        let fired = sums.choose::<V, W>(token, step.setting(), step.lanes);
        if const { C::HAS_DELAYS } && step.mode.timers {
            step.name_expired();
        }
        Self::LISTS.write(step, fired);
        if const { C::HAS_DELAYS } && step.mode.timers {
            for vector in 0..vectors {
                step.settle::<V>(token, vector * V::WIDTH);
            }
        }
        let mut quiet = 0;
        for vector in 0..vectors {
            let first = vector * V::WIDTH;
            let next = Strip { rows: &step.state[..N], token, first };
            let valuation: V = C::valuation(token, step.mode.property, step.constants, &next);
            quiet |= step.rests_on(token, first, valuation);
        }
        if const { C::HAS_DELAYS } && step.mode.timers {
            show_timers_the_rates::<V, C, N, K>(token, step);
            quiet &= step.follow_timers::<W>(token);
        }
        quiet & step.observe::<V, W>(token, gauge)
    }

    #[inline(always)]
    fn report<W: Vector>(&mut self, _: W::Token, _: &mut Step<'_>) {}

    #[inline(always)]
    fn follow_links<V: Vector>(token: V::Token, step: &mut Step<'_>, jumped: u32) -> u32 {
        step.lanes.links.follow::<V>(token, Fixed::<K>, jumped, &step.lanes.command, step.lambdas)
    }
}

impl<C: Code<N, K>, const N: usize, const K: usize> Listed<'_, C, N, K> {
    const SHIFTS: &'static Option<[Shift; K]> = &Shift::table(C::WRITES);
    const LISTS: Lists<'static, &'static [Write]> = Lists {
        writes: C::WRITES,
        shifts: match Self::SHIFTS {
            Some(table) => Some(Shifts { table, width: Shifts::width_of(C::WRITES) }),
            None => None,
        },
        variables: N,
        ranges_proved: C::RANGES_PROVED,
    };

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
        let tilted = match mode.weighted {
            true => sum_groups(token, self.rates, Some(&step.lambdas[..K]), self.starts, first),
            false => total,
        };
        let rates = Strip { rows: &self.rates[..], token, first };
        let sound = is_sound_in::<V, C, N, K>(token, &rates, outlook, mode.careful);
        let stay = step.hold::<V>(token, first, total, tilted, sound);
        if const { C::HAS_DELAYS } && mode.timers {
            step.expire::<V>(token, first, total, sound);
        }
        if mode.gather {
            step.lanes.account::<V>(token, stay, &rates, K);
        }
    }
}

/// Keeps the sum before each group, under a tilt if there is one, and gives the total.
#[inline(always)]
pub(super) fn sum_groups<V: Vector>(
    token: V::Token,
    rates: &[Row],
    lambdas: Option<&[Row]>,
    starts: &mut [Row],
    first: usize,
) -> V {
    let mut total = V::splat(token, 0.0);
    for group in 0..rates.len().div_ceil(GROUP) {
        let start = group * GROUP;
        let mut sum = V::splat(token, 0.0);
        for k in start..start + GROUP {
            if k < rates.len() {
                let rate = rates[k].get(token, first);
                sum = match lambdas {
                    None if k == start => rate,
                    None => sum + rate,
                    Some(lambdas) if k == start => lambdas[k].get::<V>(token, first) * rate,
                    Some(lambdas) => lambdas[k].get::<V>(token, first).fused(rate, sum),
                };
            }
        }
        starts[group].set(first, total);
        total = total + sum;
    }
    total
}

/// What each command writes. `L` is one command's list.
pub(super) struct Lists<'a, L> {
    pub writes: &'a [L],
    pub shifts: Option<Shifts<'a>>,
    pub variables: usize,
    pub ranges_proved: bool,
}

impl<L: AsRef<[Write]>> Lists<'_, L> {
    /// Fires the commands of some lanes.
    #[inline(always)]
    pub fn write(self, step: &mut Step<'_>, fired: u32) {
        let constants = step.constants;
        let checks = step.mode.careful || !self.ranges_proved;
        let mut left = fired;
        if let Some(shifts) = self.shifts.filter(|_| !checks) {
            let state = &mut step.state[..self.variables];
            shifts.apply(std::mem::take(&mut left), &step.lanes.command, state);
        }
        for lane in lanes_of(left) {
            let writes = self.writes[step.lanes.command[lane] as usize].as_ref();
            let state = &mut *step.state;
            let value = |write: &Write, state: &[Row]| {
                applied(write, constants, state[write.variable as usize][lane])
            };
            if checks && !writes.iter().all(|write| allows(write, constants, value(write, state))) {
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
