//! The step of a small model: every rate and every update is vector code, with no branch on the data.
//!
//! It has two halves, and all lanes take the first before any takes the second. Each half fits in
//! the registers, and the processor overlaps one vector's waits with the next one's work.

use std::marker::PhantomData;

use super::code::{Code, Values, is_sound_in, show_timers_the_rates};
use super::links::Fixed;
use super::observe::Compiled;
use super::row::{LANES, Row, Strip};
use super::step::{Step, StepForm};
use crate::lanes::{Twin, Vector};

/// Up to this size, the registers hold most of what a step of two vectors needs.
pub(super) const SMALL_COMMANDS: usize = 8;

pub(super) struct Masked<'a, C, const N: usize, const K: usize> {
    /// The running sums of the tilted rates. The last one is not kept.
    pub sums: &'a mut [Row; K],
    pub code: PhantomData<C>,
}

impl<C: Code<N, K>, const N: usize, const K: usize> StepForm for Masked<'_, C, N, K> {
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
        let mut quiet = if const { K <= SMALL_COMMANDS && 2 * V::WIDTH == LANES } {
            self.halves::<Twin<V>>(token, step)
        } else {
            self.halves::<V>(token, step)
        };
        if const { C::HAS_DELAYS } && step.mode.timers {
            show_timers_the_rates::<V, C, N, K>(token, step);
            quiet &= step.follow_timers::<W>(token);
        }
        quiet & step.observe::<V, W>(token, gauge)
    }

    #[inline(always)]
    fn report<W: Vector>(&mut self, token: W::Token, step: &mut Step<'_>) {
        number_commands::<W>(token, step, self.sums);
    }

    #[inline(always)]
    fn follow_links<V: Vector>(token: V::Token, step: &mut Step<'_>, jumped: u32) -> u32 {
        step.lanes.links.follow::<V>(token, Fixed::<K>, jumped, &step.lanes.command, step.lambdas)
    }
}

/// Finds the commands that have just fired. That waits for a lane that needs attention, so that the
/// usual way through keeps nothing for it.
#[inline(always)]
pub(super) fn number_commands<W: Vector>(token: W::Token, step: &mut Step<'_>, sums: &[Row]) {
    if step.lanes.anonymous && step.lanes.signals.irregular() == 0 {
        return;
    }
    let minus_one = W::of_bits(W::splat_bits(token, u64::MAX));
    for vector in 0..step.width.div_ceil(W::WIDTH) {
        let first = vector * W::WIDTH;
        let target: W = step.targets().get(token, first);
        let mut command = W::splat_bits(token, sums.len().saturating_sub(1) as u64);
        for k in 1..sums.len() {
            let earlier = target.less(sums[k - 1].get(token, first));
            command = W::add_bits(command, minus_one.only_where(earlier).into_bits());
        }
        step.lanes.command.set::<W>(first, command);
    }
}

/// The running sums at a pair of commands, from the one before them. The pair is added up first,
/// which halves the chain of additions that a step waits for.
///
/// The sums only grow at a positive rate, so rounding never chooses a disabled command.
#[inline(always)]
pub(super) fn add_pair<V: Vector>(
    pair: usize,
    before: V,
    rates: &impl Values<V>,
    commands: usize,
    lambdas: Option<&Strip<&[Row], V::Token>>,
) -> [V; 2] {
    let a = 2 * pair;
    let b = 2 * pair + 1;
    let one = match lambdas {
        Some(lambdas) => rates.at(a) * lambdas.at(a),
        None => rates.at(a),
    };
    let both = match lambdas {
        _ if b == commands => one,
        Some(lambdas) => rates.at(b).fused(lambdas.at(b), one),
        None => one + rates.at(b),
    };
    if pair == 0 { [one, both] } else { [before + one, before + both] }
}

impl<C: Code<N, K>, const N: usize, const K: usize> Masked<'_, C, N, K> {
    #[inline(always)]
    fn halves<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>) -> u32 {
        let vectors = step.width.div_ceil(V::WIDTH);
        let mut calm = 0;
        for vector in 0..vectors {
            self.sum_and_hold::<V>(token, step, vector * V::WIDTH);
        }
        for vector in 0..vectors {
            calm |= step.fire::<V, C, N, K>(token, self.sums, vector * V::WIDTH);
        }
        calm
    }

    /// Sums the rates, and spends the holding time.
    #[inline(always)]
    fn sum_and_hold<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>, first: usize) {
        let mode = step.mode;
        let zero = V::splat(token, 0.0);
        let state = Strip { rows: &step.state[..N], token, first };
        let mut rates = [zero; K];
        let outlook = C::rates(token, step.constants, &state, &mut rates);
        if mode.sliced {
            for k in 0..K {
                rates[k] = rates[k] * V::splat(token, step.lanes.kept[k]);
            }
        }
        let sound = is_sound_in::<V, C, N, K>(token, &rates, outlook, mode.careful);
        let mut total = zero;
        for pair in 0..K.div_ceil(2) {
            let sums = add_pair::<V>(pair, total, &rates, K, None);
            total = sums[1];
            if !mode.weighted {
                self.keep(first, pair, sums);
            }
        }
        let mut tilted = total;
        if mode.weighted {
            let lambdas = Strip { rows: &step.lambdas[..K], token, first };
            for pair in 0..K.div_ceil(2) {
                let sums = add_pair::<V>(pair, tilted, &rates, K, Some(&lambdas));
                tilted = sums[1];
                self.keep(first, pair, sums);
            }
        }
        let stay = step.hold::<V>(token, first, total, tilted, sound);
        if const { C::HAS_DELAYS } && mode.timers {
            let ends = step.expire::<V>(token, first, total, sound);
            Step::choose_expired::<V>(token, first, ends, self.sums);
        }
        if mode.gather {
            step.lanes.account::<V>(token, stay, &rates, K);
        }
    }

    /// Keeps the running sums of a pair of commands.
    #[inline(always)]
    fn keep<V: Vector>(&mut self, first: usize, pair: usize, sums: [V; 2]) {
        for k in 0..2 {
            if 2 * pair + k + 1 < K {
                self.sums[2 * pair + k].set(first, sums[k]);
            }
        }
    }
}
