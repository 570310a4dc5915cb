//! The second half of a masked step: the command that each lane's target falls on is fired.
//!
//! Masks are made when they are first needed, and a variable is stored as soon as it is known.
//! Made all at once, they would not fit in the registers.

use super::code::{Choices, Code, Places, Values};
use super::limits::LARGEST_COUNT;
use super::row::{Row, Strip};
use super::step::Step;
use crate::lanes::Vector;

/// Where the targets of one vector of lanes fall among the running sums.
#[derive(Clone, Copy)]
pub(super) struct Targets<'a, V: Vector> {
    /// One for each command. The last is not read.
    pub sums: &'a [Row],
    pub token: V::Token,
    pub first: usize,
    /// NaN where no command fires.
    pub target: V,
}

impl<V: Vector> Targets<'_, V> {
    /// The lanes that fire this command or an earlier one.
    #[inline(always)]
    pub fn up_to(&self, command: usize) -> V::Mask {
        if command + 1 == self.sums.len() {
            return self.fired();
        }
        self.target.less(self.sums[command].get(self.token, self.first))
    }

    #[inline(always)]
    pub fn fired(&self) -> V::Mask {
        self.target.equals(self.target)
    }
}

/// Remembers what [`Targets::up_to`] has given. The commands that it is asked for must be constants, or
/// the compiler keeps it in memory.
struct Chosen<'a, V: Vector, const K: usize> {
    targets: Targets<'a, V>,
    masks: [Option<V::Mask>; K],
}

impl<V: Vector, const K: usize> Chosen<'_, V, K> {
    #[inline(always)]
    fn up_to(&mut self, command: usize) -> V::Mask {
        let mask = match self.masks[command] {
            Some(mask) => mask,
            None => self.targets.up_to(command),
        };
        self.masks[command] = Some(mask);
        mask
    }
}

impl<V: Vector, const K: usize> Choices<V> for Chosen<'_, V, K> {
    #[inline(always)]
    fn has(&mut self, command: usize) -> V::Mask {
        let Targets { sums, token, first, target } = self.targets;
        match command {
            0 => self.up_to(0),
            _ if command + 1 == K => sums[command - 1].get::<V>(token, first).at_most(target),
            _ => self.up_to(command) ^ self.up_to(command - 1),
        }
    }
}

/// The state of one vector of lanes, and its next one.
struct Jump<'a, V: Vector, const N: usize> {
    rows: &'a mut [Row],
    token: V::Token,
    first: usize,
    /// Whether new values go straight to the rows too.
    in_place: bool,
    /// Whether the variables that are `unread` are left as they are there.
    lean: bool,
    unread: [bool; N],
    next: [V; N],
}

impl<V: Vector, const N: usize> Values<V> for Jump<'_, V, N> {
    #[inline(always)]
    fn at(&self, variable: usize) -> V {
        self.rows[variable].get(self.token, self.first)
    }
}

impl<V: Vector, const N: usize> Places<V> for Jump<'_, V, N> {
    #[inline(always)]
    fn put(&mut self, variable: usize, value: V) {
        self.next[variable] = value;
        if self.in_place && !(self.unread[variable] && self.lean) {
            self.rows[variable].set(self.first, value);
        }
    }
}

impl Step<'_> {
    /// Fires one vector of lanes, and gives those whose monitors rest.
    #[inline(always)]
    pub fn fire<V: Vector, C: Code<N, K>, const N: usize, const K: usize>(
        &mut self,
        token: V::Token,
        sums: &[Row; K],
        first: usize,
    ) -> u32 {
        let mode = self.mode;
        let target = self.targets().get::<V>(token, first);
        let targets = Targets { sums, token, first, target };
        let lean = self.lanes.lean;
        if mode.weighted {
            self.weigh::<V>(targets);
        }
        let in_place = C::IN_PLACE && C::RANGES_PROVED && !mode.careful;
        let mut jump = Jump {
            rows: &mut self.state[..N],
            token,
            first,
            in_place,
            lean,
            unread: C::UNREAD,
            next: [target; N],
        };
        let refused =
            C::update(token, self.constants, &mut jump, &mut Chosen { targets, masks: [None; K] });
        if !in_place {
            let next = jump.next;
            self.store_within_ranges::<V, N>(token, first, next, refused, targets.fired());
        }
        if const { C::HAS_DELAYS } && mode.timers {
            self.settle::<V>(token, first);
        }
        let next = Strip { rows: &self.state[..N], token, first };
        let valuation = C::valuation(token, mode.property, self.constants, &next);
        if mode.gather {
            self.count_firings::<V>(targets);
        }
        self.rests_on::<V>(token, first, valuation)
    }

    /// Stores a next state, except in the lanes whose commands are refused, which are signalled.
    #[inline(always)]
    fn store_within_ranges<V: Vector, const N: usize>(
        &mut self,
        token: V::Token,
        first: usize,
        mut next: [V; N],
        mut refused: V::Mask,
        fired: V::Mask,
    ) {
        for i in 0..if self.mode.careful { N } else { 0 } {
            let large = V::splat(token, LARGEST_COUNT).less(next[i].magnitude());
            refused = refused | (large & !next[i].equals(self.state[i].get(token, first)));
        }
        refused = refused & fired;
        if V::any(refused) {
            self.lanes.signals.refused |= V::bitmask(refused) << first;
            for i in 0..N {
                self.lanes.refused[i].set(first, next[i]);
                next[i] = V::select(refused, self.state[i].get(token, first), next[i]);
            }
        }
        for i in 0..N {
            self.state[i].set(first, next[i]);
        }
    }

    /// In training, adds one to the chosen command's firings.
    #[inline(always)]
    pub fn count_firings<V: Vector>(&mut self, targets: Targets<'_, V>) {
        let Targets { token, first, .. } = targets;
        let sums = &mut self.lanes.sums[..targets.sums.len()];
        let one = V::splat(token, 1.0);
        let mut earlier = V::splat_mask(token, false);
        for k in 0..sums.len() {
            let firings = &mut sums[k][0];
            let mask = targets.up_to(k);
            let chosen = mask ^ std::mem::replace(&mut earlier, mask);
            firings.set(first, firings.get::<V>(token, first).add_where(chosen, one));
        }
    }

    /// Multiplies the ratio by the chosen command's lambda.
    #[inline(always)]
    pub fn weigh<V: Vector>(&mut self, targets: Targets<'_, V>) {
        let Targets { token, first, .. } = targets;
        let one = V::splat(targets.token, 1.0);
        let lambdas = &self.lambdas[..targets.sums.len()];
        let mut factor = one;
        for later in 0..lambdas.len() {
            let k = lambdas.len() - 1 - later;
            let lambda = lambdas[k].get(token, first);
            factor = if later == 0 { lambda } else { V::select(targets.up_to(k), lambda, factor) };
        }
        if !self.mode.timed {
            factor = factor * self.ratio().pending.get(token, first);
        }
        self.ratio().multiply(token, first, V::select(targets.fired(), factor, one));
    }
}
