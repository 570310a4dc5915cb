//! The masked update of a model whose commands only add, as in a reaction network.
//!
//! A variable gathers its increments straight from where the targets fall among the running sums.
//! On a tape, each would go through memory and wait for the one before.

use std::collections::BTreeMap;

use smcce_description::Description;

use crate::kernel::firing::Targets;
use crate::kernel::row::Row;
use crate::lanes::Vector;

/// The difference of two increments up to this size is exact.
const LARGEST: f64 = 4_294_967_296.0;

/// What a command adds to a variable, less what the next command does. Those of the chosen command
/// and of all later ones add up to its own increment, so each takes one comparison.
#[derive(Clone, Copy, Debug)]
struct Difference {
    command: usize,
    amount: f64,
}

#[derive(Debug)]
struct Changed {
    variable: usize,
    /// The last command first, so that every partial sum is some command's increment.
    differences: Vec<Difference>,
}

#[derive(Debug)]
pub(super) struct Increments(Vec<Changed>);

impl Increments {
    /// There are none unless every write is an increment. `is_kept` tells the variables that count.
    pub fn new(description: &Description, is_kept: impl Fn(usize) -> bool) -> Option<Increments> {
        let mut lists = vec![BTreeMap::<usize, f64>::new(); description.variables.len()];
        for (command, own) in description.commands.iter().enumerate() {
            let schedule = description.schedule.as_ref().filter(|_| !own.stirs.is_empty());
            let noted = schedule.map(|schedule| (schedule.candidate(), Some(1.0)));
            if own.effect.is_some() {
                return None;
            }
            for (variable, increment) in own.writes.iter().copied().chain(noted) {
                let increment = increment.filter(|size| size.abs() <= LARGEST)?;
                *lists[variable].entry(command).or_default() += increment;
                if let Some(earlier) = command.checked_sub(1) {
                    *lists[variable].entry(earlier).or_default() -= increment;
                }
            }
        }
        let changed = lists.into_iter().enumerate().map(|(variable, list)| {
            let all =
                list.into_iter().rev().map(|(command, amount)| Difference { command, amount });
            Changed { variable, differences: all.filter(|own| own.amount != 0.0).collect() }
        });
        let changed = changed.filter(|own| !own.differences.is_empty() && is_kept(own.variable));
        Some(Increments(changed.collect()))
    }

    /// The last of the running sums must be infinite. A target of NaN changes nothing.
    #[inline(always)]
    pub fn apply<V: Vector>(&self, targets: Targets<'_, V>, state: &mut [Row]) {
        let Targets { sums, token, first, target } = targets;
        for Changed { variable, differences } in &self.0 {
            let row = &mut state[*variable];
            let mut value: V = row.get(token, first);
            for &Difference { command, amount } in differences {
                let up_to = target.less(sums[command].get(token, first));
                value = value.add_where(up_to, V::splat(token, amount));
            }
            row.set(first, value);
        }
    }
}
