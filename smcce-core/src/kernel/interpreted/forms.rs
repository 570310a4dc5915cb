//! The masked and the listed step, with tapes in the place of compiled code.

use super::machine::{Machine, output, run};
use crate::kernel::code::{Outlook, is_sound};
use crate::kernel::firing::Targets;
use crate::kernel::groups::{GROUP, Sums};
use crate::kernel::limits::LARGEST_COUNT;
use crate::kernel::listed;
use crate::kernel::masked::{add_pair, number_commands};
use crate::kernel::mode::Mode;
use crate::kernel::row::{LANES, Row, Strip};
use crate::kernel::rows::Lanes;
use crate::kernel::step::{Setting, Step, StepForm, give_back};
use crate::lanes::{Twin, Vector, VectorLevel, at_level};

pub(in crate::kernel) fn advance(
    machine: &Machine,
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    machine.prepare(constants, lanes);
    let copy = match (machine.listed.is_empty(), lanes.mode.is_plain() && !lanes.mode.careful) {
        (true, _) if lanes.mode.timers => advance_as::<false, false, true>,
        (false, _) if lanes.mode.timers => advance_as::<true, false, true>,
        (true, true) => advance_as::<false, true, false>,
        (true, false) => advance_as::<false, false, false>,
        (false, _) => advance_as::<true, false, false>,
    };
    copy(machine, level, constants, lanes, budget)
}

/// A small model's step is so short that the tests of the mode show in it, so there is a copy of
/// the loop for `PLAIN` paths.
fn advance_as<const LISTED: bool, const PLAIN: bool, const TIMERS: bool>(
    machine: &Machine,
    level: VectorLevel,
    constants: &[f64],
    lanes: &mut Lanes,
    budget: u64,
) -> u64 {
    let mut room = std::mem::take(&mut lanes.room);
    let done = at_level!(level, |token: V, W| {
        let Mode { property, timed, .. } = lanes.mode;
        let mode = if PLAIN { Mode { property, timed, ..Mode::default() } } else { lanes.mode };
        let mode = if TIMERS { mode.with_timers() } else { mode };
        let width = if W::WIDTH == LANES { LANES } else { lanes.width() };
        let form =
            &mut Taped::<LISTED, TIMERS> { machine, sums: &mut room[..machine.rate_rows.len()] };
        lanes.lend(
            Setting { constants, mode, width },
            #[inline(always)]
            |step| step.run::<V, W, _>(token, form, budget),
        )
    });
    give_back(&mut lanes.room, room);
    done
}

struct Taped<'a, const LISTED: bool, const TIMERS: bool> {
    machine: &'a Machine,
    /// A row for each command: the running sums of the tilted rates, of which the last is infinite;
    /// or those before each group.
    sums: &'a mut [Row],
}

impl<const LISTED: bool, const TIMERS: bool> StepForm for Taped<'_, LISTED, TIMERS> {
    #[inline(always)]
    fn step<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        step: &mut Step<'_>,
    ) -> u32 {
        let machine = self.machine;
        let vectors = step.width.div_ceil(W::WIDTH);
        if TIMERS {
            step.foresee_timers::<W>(token);
        }
        step.price::<W>(token, machine);
        for vector in 0..vectors {
            self.sum_and_hold::<W>(token, step, vector * W::WIDTH);
        }
        if LISTED {
            let starts = &self.sums[..self.sums.len().div_ceil(GROUP)];
            let rates = &step.state[machine.rate_rows.clone()];
            let sums = Sums { rates, lambdas: step.lambdas, starts };
            let fired = sums.choose::<V, W>(token, step.setting(), step.lanes);
            if TIMERS {
                step.name_expired();
            }
            machine.lists().write(step, fired);
        }
        let valuation = &machine.readers(step.mode.property).valuation;
        let mut quiet = 0;
        for vector in 0..vectors {
            let first = vector * W::WIDTH;
            if !LISTED {
                self.fire::<W>(token, step, first);
            }
            if TIMERS {
                step.settle::<W>(token, first);
                machine.show_timers_the_rates::<W>(token, step, first);
            }
            run::<W>(token, valuation, step.state, first);
            quiet |=
                step.rests_on::<W>(token, first, output(token, valuation, 0, step.state, first));
        }
        if TIMERS {
            quiet &= step.follow_timers::<W>(token);
        }
        quiet & step.observe::<W, W>(token, machine)
    }

    #[inline(always)]
    fn report<W: Vector>(&mut self, token: W::Token, step: &mut Step<'_>) {
        if !LISTED {
            number_commands::<W>(token, step, self.sums);
        }
    }

    #[inline(always)]
    fn follow_links<V: Vector>(token: V::Token, step: &mut Step<'_>, jumped: u32) -> u32 {
        let commands = step.lambdas.len();
        step.lanes.links.follow::<V>(token, commands, jumped, &step.lanes.command, step.lambdas)
    }
}

impl<const LISTED: bool, const TIMERS: bool> Taped<'_, LISTED, TIMERS> {
    /// Sums the rates, and spends the holding time.
    #[inline(always)]
    fn sum_and_hold<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>, first: usize) {
        let (machine, mode, commands) = (self.machine, step.mode, self.sums.len());
        let zero = V::splat(token, 0.0);
        run::<V>(token, &machine.rates, step.state, first);
        let never = V::splat_mask(token, false);
        let mut outlook = Outlook { looping: never, violated: never };
        if machine.has_outlook {
            outlook.looping = zero.less(output(token, &machine.rates, commands, step.state, first));
            outlook.violated =
                zero.less(output(token, &machine.rates, commands + 1, step.state, first));
        }
        let rows = &mut step.state[machine.rate_rows.start..][..commands];
        // A constant rate may never be written anew, but the factor is 0 or 1 and can be repeated.
        for k in 0..if mode.sliced { commands } else { 0 } {
            let rate: V = rows[k].get(token, first);
            rows[k].set(first, rate * V::splat(token, step.lanes.kept[k]));
        }
        let rates = Strip { rows: &*rows, token, first };
        let unproved = if machine.signs_proved && !mode.careful { 0 } else { commands };
        let sound = is_sound::<V>(token, &rates, unproved, outlook);
        let total = self.sum::<V>(&rates, None);
        let tilted = match mode.weighted {
            true => self.sum::<V>(&rates, Some(&step.lambdas[..commands])),
            false => total,
        };
        let stay = step.hold::<V>(token, first, total, tilted, sound);
        if TIMERS {
            let ends = step.expire::<V>(token, first, total, sound);
            if !LISTED {
                Step::choose_expired::<V>(token, first, ends, self.sums);
            }
        }
        if mode.gather {
            let rates = Strip { rows: &step.state[machine.rate_rows.clone()], token, first };
            step.lanes.account::<V>(token, stay, &rates, commands);
        }
    }

    /// Keeps the sums that the choice of a command needs, and gives the total.
    #[inline(always)]
    fn sum<V: Vector>(&mut self, rates: &Strip<&[Row], V::Token>, lambdas: Option<&[Row]>) -> V {
        let &Strip { rows, token, first } = rates;
        if LISTED {
            return listed::sum_groups::<V>(token, rows, lambdas, self.sums, first);
        }
        // A first sum of zero changes no bit, so no pair is treated as the first.
        let mut total = V::splat(token, 0.0);
        let (pairs, odd) = rows.as_chunks::<2>();
        let kept = &mut self.sums.as_chunks_mut::<2>().0[..pairs.len()];
        for pair in 0..pairs.len() {
            let rates = Strip { rows: &pairs[pair][..], token, first };
            let lambdas = lambdas.map(|rows| Strip { rows: &rows[2 * pair..][..2], token, first });
            let [one, both] = add_pair::<V>(0, total, &rates, 2, lambdas.as_ref());
            kept[pair][0].set(first, total + one);
            total = total + both;
            kept[pair][1].set(first, total);
        }
        if !odd.is_empty() {
            let rates = Strip { rows: odd, token, first };
            let lambdas = lambdas.map(|own| Strip { rows: &own[rows.len() - 1..], token, first });
            total = total + add_pair::<V>(0, total, &rates, 1, lambdas.as_ref())[0];
        }
        if let Some(last) = self.sums.last_mut() {
            last.set(first, V::splat(token, f64::INFINITY));
        }
        total
    }

    /// Fires one vector of lanes, with every update masked.
    #[inline(always)]
    fn fire<V: Vector>(&mut self, token: V::Token, step: &mut Step<'_>, first: usize) {
        let (machine, mode) = (self.machine, step.mode);
        let target = step.targets().get::<V>(token, first);
        let targets = Targets { sums: self.sums, token, first, target };
        if mode.weighted {
            step.weigh::<V>(targets);
        }
        if mode.gather {
            step.count_firings::<V>(targets);
        }
        let lean = usize::from(step.lanes.lean);
        if let Some(increments) = machine.updates.increments.as_ref().filter(|_| !mode.careful) {
            return increments[lean].apply::<V>(targets, step.state);
        }
        let chosen = &mut step.state[machine.chosen_rows.start..][..targets.sums.len()];
        let mut earlier = V::splat_mask(token, false);
        for k in 0..chosen.len() {
            let up_to = targets.up_to(k);
            chosen[k].set(first, V::splat(token, 1.0).only_where(up_to ^ earlier));
            earlier = up_to;
        }
        let in_place = machine.updates.in_place.as_ref().filter(|_| !mode.careful);
        let program = match in_place {
            Some(programs) => &programs[lean],
            None => &machine.updates.apart,
        };
        run::<V>(token, program, step.state, first);
        if in_place.is_none() {
            self.store_within_ranges::<V>(token, step, first, targets.fired());
        }
    }

    /// Stores the next state, except in the lanes whose commands are refused, which are signalled.
    #[inline(always)]
    fn store_within_ranges<V: Vector>(
        &self,
        token: V::Token,
        step: &mut Step<'_>,
        first: usize,
        fired: V::Mask,
    ) {
        let (program, variables) = (&self.machine.updates.apart, self.machine.variables);
        let (rows, lanes) = (&mut *step.state, &mut *step.lanes);
        let mut refused = V::splat(token, 0.0).less(output(token, program, variables, rows, first));
        for i in 0..if step.mode.careful { variables } else { 0 } {
            let next: V = output(token, program, i, rows, first);
            let large = V::splat(token, LARGEST_COUNT).less(next.magnitude());
            refused = refused | (large & !next.equals(rows[i].get(token, first)));
        }
        refused = refused & fired;
        let any_refused = V::any(refused);
        lanes.signals.refused |= V::bitmask(refused) << first;
        for i in 0..variables {
            let mut next: V = output(token, program, i, rows, first);
            if any_refused {
                lanes.refused[i].set(first, next);
                next = V::select(refused, rows[i].get(token, first), next);
            }
            rows[i].set(first, next);
        }
    }
}
