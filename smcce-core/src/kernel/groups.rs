//! Finding each lane's command among rates that were summed in small groups.
//!
//! The sums within a group have the very bits of those that made the total, so they only grow at a
//! positive rate, and rounding never chooses a disabled command.

use super::row::{LANES, Row};
use super::rows::Lanes;
use super::step::Setting;
use crate::lanes::Vector;
use crate::lanes::math::TWO_TO_52;

/// The commands of a group.
pub(super) const GROUP: usize = 4;
/// Up to this many groups for each lane of the machine's vector, it is quicker to pass over the rates
/// of them all than to fetch those of one for each lane.
const GROUPS_A_LANE: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Sums<'a> {
    pub rates: &'a [Row],
    /// None for plain paths.
    pub lambdas: &'a [Row],
    /// For each group, the sum of the tilted rates before it.
    pub starts: &'a [Row],
}

impl Sums<'_> {
    /// Fills in `Lanes::command`, and gives the lanes that jump.
    #[inline(always)]
    pub fn choose<V: Vector, W: Vector<Token = V::Token>>(
        self,
        token: V::Token,
        Setting { mode, width, .. }: Setting<'_>,
        lanes: &mut Lanes,
    ) -> u32 {
        let in_vectors = V::WIDTH > 1 && self.starts.len() <= GROUPS_A_LANE * V::WIDTH;
        let mut fired = 0;
        for vector in 0..width.div_ceil(V::WIDTH) {
            let first = vector * V::WIDTH;
            let target: V = lanes.draws.choice.get(token, first);
            fired |= V::bitmask(target.equals(target)) << first;
            if in_vectors {
                let command = match mode.weighted {
                    true => self.command::<V, true>(token, first, target),
                    false => self.command::<V, false>(token, first, target),
                };
                lanes.command.set::<V>(first, command);
            }
        }
        if !in_vectors {
            self.find_groups::<W>(token, width, lanes);
            match mode.weighted {
                true => self.search::<true>(width, lanes),
                false => self.search::<false>(width, lanes),
            }
        }
        fired & lanes.live
    }

    /// Passes over the groups, and keeps the rates of the last that starts below the target.
    #[inline(always)]
    fn command<V: Vector, const WEIGHTED: bool>(
        self,
        token: V::Token,
        first: usize,
        target: V,
    ) -> V::Bits {
        let (zero, one) = (V::splat(token, 0.0), V::splat(token, 1.0));
        let (mut start, mut command) = (zero, V::splat(token, TWO_TO_52));
        let (mut rates, mut lambdas) = ([zero; GROUP - 1], [zero; GROUP - 1]);
        for group in 0..self.starts.len() {
            let own: V = self.starts[group].get(token, first);
            let is_reached = own.at_most(target);
            start = V::select(is_reached, own, start);
            let number = V::splat(token, TWO_TO_52 + (group * GROUP) as f64);
            command = V::select(is_reached, number, command);
            for place in 0..GROUP - 1 {
                let k = self.member(group, place);
                rates[place] = V::select(is_reached, self.rates[k].get(token, first), rates[place]);
                if WEIGHTED {
                    let lambda = self.lambdas[k].get(token, first);
                    lambdas[place] = V::select(is_reached, lambda, lambdas[place]);
                }
            }
        }
        let mut sum = zero;
        for place in 0..GROUP - 1 {
            sum = added::<V, WEIGHTED>(place, sum, rates[place], lambdas[place]);
            command = command.add_where((start + sum).at_most(target), one);
        }
        command.into_bits() ^ V::splat_bits(token, TWO_TO_52.to_bits())
    }

    /// Past the last command the sum is beyond the target, whatever is added.
    #[inline(always)]
    fn member(self, group: usize, place: usize) -> usize {
        (group * GROUP + place).min(self.rates.len() - 1)
    }

    /// Leaves each lane's group in `Lanes::command`.
    #[inline(always)]
    fn find_groups<W: Vector>(self, token: W::Token, width: usize, lanes: &mut Lanes) {
        let minus_one = W::of_bits(W::splat_bits(token, u64::MAX));
        for vector in 0..width.div_ceil(W::WIDTH) {
            let first = vector * W::WIDTH;
            let target: W = lanes.draws.choice.get(token, first);
            let mut found = W::splat_bits(token, self.starts.len() as u64 - 1);
            for group in 1..self.starts.len() {
                let earlier = target.less(self.starts[group].get(token, first));
                found = W::add_bits(found, minus_one.only_where(earlier).into_bits());
            }
            lanes.command.set::<W>(first, found);
        }
    }

    /// Turns the groups into commands. The searches come together, before any write, so that the
    /// processor overlaps their waits.
    #[inline(always)]
    fn search<const WEIGHTED: bool>(self, width: usize, lanes: &mut Lanes) {
        let lambdas = if WEIGHTED { &self.lambdas[..self.rates.len()] } else { self.rates };
        for lane in 0..width.min(LANES) {
            let group = (lanes.command[lane] as usize).min(self.starts.len() - 1);
            let (target, start) = (lanes.draws.choice[lane], self.starts[group][lane]);
            let (mut command, mut sum) = (group * GROUP, 0.0);
            for place in 0..GROUP - 1 {
                let k = self.member(group, place);
                sum = added::<f64, WEIGHTED>(place, sum, self.rates[k][lane], lambdas[k][lane]);
                command += usize::from(start + sum <= target);
            }
            lanes.command[lane] = command as u64;
        }
    }
}

/// The sum of a group up to one of its places.
#[inline(always)]
fn added<V: Vector, const WEIGHTED: bool>(place: usize, sum: V, rate: V, lambda: V) -> V {
    match (WEIGHTED, place) {
        (false, 0) => rate,
        (false, _) => sum + rate,
        (true, 0) => lambda * rate,
        (true, _) => lambda.fused(rate, sum),
    }
}
