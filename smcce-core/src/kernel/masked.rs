//! The step of a small model: every rate and every update is vector code, with no branch on the data.
//!
//! It has two halves, and all lanes take the first before any takes the second. Each half fits in
//! the registers, and the processor overlaps one vector's waits with the next one's work.

use std::marker::PhantomData;

use super::code::is_sound;
use super::row::{LANES, Row};
use super::step::{Form, Step};
use super::{Code, LARGEST_COUNT};
use crate::lanes::{Twin, Vector};

/// Up to this size, the registers hold most of what a step of two vectors needs.
pub(super) const SMALL_COMMANDS: usize = 8;

pub(super) struct Masked<'a, C, const N: usize, const K: usize> {
    /// The running sums of the tilted rates. The last one is not kept.
    pub sums: &'a mut [Row; K],
    pub code: PhantomData<C>,
}

impl<C: Code<N, K>, const N: usize, const K: usize> Form for Masked<'_, C, N, K> {
    #[inline(always)]
    fn step<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
    ) -> u32 {
        step.price::<V, C, N, K>(token);
        let quiet = if const { K <= SMALL_COMMANDS && 2 * V::WIDTH == LANES } {
            self.halves::<Twin<V>>(token, step)
        } else {
            self.halves::<V>(token, step)
        };
        quiet & step.watch::<V, W, C, N, K>(token)
    }

    /// Only now are the commands numbered, so that the usual way through keeps nothing for it.
    #[inline(always)]
    fn report<W: Vector>(&mut self, token: W::Token, step: &mut Step<'_>) {
        let minus_one = W::of_bits(W::splat_bits(token, u64::MAX));
        for vector in 0..step.width.div_ceil(W::WIDTH) {
            let first = vector * W::WIDTH;
            let target: W = step.targets().get(token, first);
            let mut command = W::splat_bits(token, K.saturating_sub(1) as u64);
            for k in 1..K {
                let earlier = target.less(self.sums[k - 1].get(token, first));
                command = W::add_bits(command, minus_one.only_where(earlier).into_bits());
            }
            step.lanes.command.set::<W>(first, command);
        }
    }

    #[inline(always)]
    fn follow_links(step: &mut Step<'_>, jumped: u32) -> u32 {
        step.lanes.links.follow::<K>(jumped, &step.lanes.command, step.lambdas)
    }
}

#[inline(always)]
fn load<V: Vector, const N: usize>(token: V::Token, rows: &[Row], first: usize) -> [V; N] {
    let mut state = [V::splat(token, 0.0); N];
    for i in 0..N {
        state[i] = rows[i].get(token, first);
    }
    state
}

impl<C: Code<N, K>, const N: usize, const K: usize> Masked<'_, C, N, K> {
    #[inline(always)]
    fn halves<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>) -> u32 {
        let (vectors, mut calm) = (step.width.div_ceil(V::WIDTH), 0);
        for vector in 0..vectors {
            self.aim::<V>(token, step, vector * V::WIDTH);
        }
        for vector in 0..vectors {
            calm |= self.fire::<V>(token, step, vector * V::WIDTH);
        }
        calm
    }

    /// Sums the rates, and spends the holding time.
    #[inline(always)]
    fn aim<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>, first: usize) {
        let (mode, zero) = (step.mode, V::splat(token, 0.0));
        let (state, mut rates) = (load::<V, N>(token, step.state, first), [zero; K]);
        let outlook = C::rates(token, step.constants, &state, &mut rates);
        if mode.sliced {
            for k in 0..K {
                rates[k] = rates[k] * V::splat(token, step.lanes.kept[k]);
            }
        }
        let sound = is_sound::<V, C, N, K>(token, &rates, outlook, mode.careful);
        // Running sums only grow at a positive rate, so rounding never chooses a disabled command.
        let (mut total, mut tilted) = (zero, zero);
        if mode.weighted {
            let lambdas = &step.lambdas[..K];
            for k in 0..K {
                let lambda: V = lambdas[k].get(token, first);
                total = if k == 0 { rates[0] } else { total + rates[k] };
                tilted = if k == 0 { lambda * rates[0] } else { lambda.fused(rates[k], tilted) };
                if k + 1 < K {
                    self.sums[k].set(first, tilted);
                }
            }
        } else {
            for k in 0..K {
                total = if k == 0 { rates[0] } else { total + rates[k] };
                if k + 1 < K {
                    self.sums[k].set(first, total);
                }
            }
            tilted = total;
        }
        let stay = step.hold::<V>(token, first, [total, tilted], sound);
        step.account::<V, K>(token, stay, &rates);
    }

    /// Fires the command that the target falls on, and gives the lanes whose monitors rest.
    #[inline(always)]
    fn fire<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>, first: usize) -> u32 {
        let (mode, never) = (step.mode, V::splat_mask(token, false));
        let target: V = step.targets().get(token, first);
        let (fired, mut chosen, mut earlier) = (target.equals(target), [never; K], never);
        for k in 0..K {
            chosen[k] = if k + 1 < K {
                let below = target.less(self.sums[k].get(token, first));
                below ^ std::mem::replace(&mut earlier, below)
            } else if k > 0 {
                self.sums[k - 1].get::<V>(token, first).at_most(target)
            } else {
                fired
            };
        }
        let state = load::<V, N>(token, step.state, first);
        let (mut next, mut refused) = C::update(token, step.constants, &state, &chosen);
        if mode.careful {
            for i in 0..N {
                let large = V::splat(token, LARGEST_COUNT).less(next[i].magnitude());
                refused = refused | (large & !next[i].equals(state[i]));
            }
        }
        refused = refused & fired;
        if V::any(refused) {
            step.lanes.signals.refused |= V::bitmask(refused) << first;
            for i in 0..N {
                step.lanes.refused[i].set(first, next[i]);
                next[i] = V::select(refused, state[i], next[i]);
            }
        }
        for i in 0..N {
            step.state[i].set(first, next[i]);
        }
        if mode.weighted {
            weigh::<V, K>(token, step, first, (&chosen, fired));
        }
        if mode.gather {
            let (sums, one) = (&mut step.lanes.sums[..K], V::splat(token, 1.0));
            for k in 0..K {
                let firings = &mut sums[k][0];
                firings.set(first, firings.get::<V>(token, first).add_where(chosen[k], one));
            }
        }
        let valuation = C::valuation(token, mode.property, step.constants, &next);
        step.rests_on::<V>(token, first, valuation)
    }
}

/// Multiplies each ratio by the chosen command's lambda.
#[inline(always)]
fn weigh<V: Vector, const K: usize>(
    token: V::Token,
    step: &mut Step<'_>,
    first: usize,
    (chosen, fired): (&[V::Mask; K], V::Mask),
) {
    let one = V::splat(token, 1.0);
    for tilt in 0..if step.mode.mixed { step.ratios.len() } else { 1 } {
        let (ratio, lambdas) = (&mut step.ratios[tilt], &step.lambdas[tilt * K..][..K]);
        let mut factor = one;
        for k in 0..K {
            let lambda = lambdas[k].get(token, first);
            factor = if k == 0 { lambda } else { V::select(chosen[k], lambda, factor) };
        }
        if !step.mode.timed {
            factor = factor * ratio.pending.get(token, first);
        }
        ratio.multiply(token, first, V::select(fired, factor, one));
    }
}
