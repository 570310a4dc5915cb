//! The masked update of a model whose commands only add, as in a reaction network.
//!
//! A variable gathers its increments straight from where the targets fall among the running sums.
//! On a tape, each would go through memory and wait for the one before.

use smcce_description::Command;

use crate::kernel::row::Row;
use crate::lanes::Vector;

/// What some consecutive commands add to a variable.
#[derive(Clone, Copy, Debug)]
struct Increment {
    /// The first of them, and the one after the last.
    from: u32,
    to: u32,
    amount: f64,
}

#[derive(Debug)]
struct Changed {
    variable: usize,
    increments: Vec<Increment>,
}

#[derive(Debug)]
pub(super) struct Increments(Vec<Changed>);

impl Increments {
    /// There are none unless every write is an increment. `is_kept` tells the variables that count.
    pub fn new(
        commands: &[Command],
        variables: usize,
        is_kept: impl Fn(usize) -> bool,
    ) -> Option<Increments> {
        let mut lists = vec![Vec::<Increment>::new(); variables];
        for (from, command) in (0..).zip(commands) {
            for &(variable, amount) in &command.writes {
                let (amount, list) = (amount?, &mut lists[variable]);
                match list.last_mut() {
                    Some(last) if last.to == from && last.amount == amount => last.to += 1,
                    _ => list.push(Increment { from, to: from + 1, amount }),
                }
            }
        }
        let changed = lists.into_iter().enumerate();
        let changed = changed.filter(|(variable, list)| !list.is_empty() && is_kept(*variable));
        Some(Increments(changed.map(|(variable, increments)| Changed { variable, increments }).collect()))
    }

    /// `edges` has the sum before each command, and then infinity. A target of NaN changes nothing.
    #[inline(always)]
    pub fn apply<V: Vector>(
        &self,
        token: V::Token,
        target: V,
        edges: &[Row],
        state: &mut [Row],
        first: usize,
    ) {
        for Changed { variable, increments } in &self.0 {
            let row = &mut state[*variable];
            let mut value: V = row.get(token, first);
            for &Increment { from, to, amount } in increments {
                let is_chosen = edges[from as usize].get::<V>(token, first).at_most(target)
                    & target.less(edges[to as usize].get(token, first));
                value = value.add_where(is_chosen, V::splat(token, amount));
            }
            row.set(first, value);
        }
    }
}
