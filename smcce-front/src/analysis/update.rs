//! The next state, and the range checks that the guards do not make needless.

use std::collections::BTreeMap;

use crate::ir::{Command, Facts, Graph, Id, Model, Op, Type, Walker};
use crate::limits::LARGEST_COUNT;

/// An increment up to this size needs over 10^12 steps to take a variable to 2^53.
const SMALL_STEP: f64 = 1024.0;

/// From this many commands on, reading updates from a list is no slower than masking every one.
const FEWEST_LISTED: usize = 32;

/// Whether a model's updates go in a list: they are many, and each adds a literal or sets a constant.
pub fn are_listed(model: &Model) -> bool {
    let graph = &model.graph;
    let mut updates = model.commands.iter().flat_map(|command| &command.updates);
    model.commands.len() >= FEWEST_LISTED
        && updates.all(|&(variable, value)| {
            graph.is_fixed(value) || graph.increment(variable, value).is_some()
        })
}

pub struct Update {
    /// One number for each variable.
    pub next: Vec<Id>,
    /// The condition that some next value is outside its variable's range.
    pub escaped: Id,
}

impl Update {
    /// Whether the variables can be overwritten in order, because no update reads an earlier one.
    pub fn in_place(&self, graph: &Graph) -> bool {
        let mut walker = Walker::default();
        let roots = self.next.iter().chain([&self.escaped]);
        roots
            .enumerate()
            .all(|(own, &root)| walker.reads(graph, &[root]).iter().all(|&read| read >= own))
    }

    /// For each variable, whether neither `roots` nor the update of another one read it.
    pub fn unread(&self, graph: &Graph, mut roots: Vec<Id>) -> Vec<bool> {
        let mut walker = Walker::default();
        let mut unread = vec![true; self.next.len()];
        roots.push(self.escaped);
        walker.reads(graph, &roots).into_iter().for_each(|read| unread[read] = false);
        for (own, &next) in self.next.iter().enumerate() {
            walker.reads(graph, &[next]).into_iter().for_each(|read| unread[read] &= read == own);
        }
        unread
    }
}

pub fn plan(model: &mut Model) -> Update {
    let unproved = unproved(model);
    let Model { graph, variables, states, commands, .. } = model;

    // Commands that give a variable the same value share one operation.
    let mut writers = vec![BTreeMap::new(); states.len()];
    for (position, command) in commands.iter().enumerate() {
        let chosen = graph.input(Op::Chosen(position), Type::Boolean);
        for &(variable, value) in command.updates.iter().filter(|_| command.guard != Id::FALSE) {
            let any = writers[variable].entry(value).or_insert(Id::FALSE);
            *any = graph.or(*any, chosen);
        }
    }

    let mut update = Update { next: Vec::new(), escaped: Id::FALSE };
    let mut inside = Id::TRUE;
    for (variable, writers) in writers.into_iter().enumerate() {
        let mut next = graph.as_number(states[variable]);
        for (value, chosen) in writers {
            next = if let Some(increment) = graph.increment(variable, value) {
                let increment = graph.integer(increment);
                graph.add_where(next, chosen, increment)
            } else {
                let value = graph.as_number(value);
                graph.select(chosen, value, next)
            };
        }
        let [low, high] = ends(graph, variables[variable].range);
        for (unproved, (a, b)) in unproved[variable].into_iter().zip([(low, next), (next, high)]) {
            if unproved {
                let holds = graph.at_most(a, b);
                inside = graph.and(inside, holds);
            }
        }
        update.next.push(next);
    }
    update.escaped = graph.not(inside);
    update
}

/// The ends of a declared range, clamped to the integers that an `f64` holds exactly.
pub fn ends(graph: &mut Graph, [low, high]: [Option<Id>; 2]) -> [Id; 2] {
    let least = graph.integer(-LARGEST_COUNT);
    let greatest = graph.integer(LARGEST_COUNT);
    [
        low.map_or(least, |low| graph.max(least, low)),
        high.map_or(greatest, |high| graph.min(greatest, high)),
    ]
}

/// For each variable, whether some command may take it below its range, and whether above.
fn unproved(model: &mut Model) -> Vec<[bool; 2]> {
    let mut unproved = vec![[false; 2]; model.variables.len()];
    for command in &model.commands {
        let fires = fires(&mut model.graph, command);
        let facts = Facts::given(&model.graph, fires);
        for &(variable, value) in command.updates.iter().filter(|_| !facts.impossible()) {
            let step = model.graph.increment(variable, value);
            let range = facts.range(value);
            let small = step.is_some_and(|step| step.abs() <= SMALL_STEP);
            let modest = |end: f64| small || !range.nan && end <= LARGEST_COUNT / 2.0;
            let [low, high] = model.variables[variable].range;
            let above_low = step.is_some_and(|step| step >= 0.0)
                || modest(-range.low) && low.is_none_or(|low| facts.at_most(low, value));
            let below_high = step.is_some_and(|step| step <= 0.0)
                || modest(range.high) && high.is_none_or(|high| facts.at_most(value, high));
            unproved[variable][0] |= !above_low;
            unproved[variable][1] |= !below_high;
        }
    }
    unproved
}

/// What holds when a command is chosen: its guard, and that no factor of its rate is zero.
fn fires(graph: &mut Graph, command: &Command) -> Id {
    let mut known = command.guard;
    for factor in graph.flatten(Op::Multiply, command.rate) {
        if graph.is_integer(factor) && !graph.is_fixed(factor) {
            let zero = graph.equal(factor, Id::ZERO);
            let nonzero = graph.not(zero);
            known = graph.and(known, nonzero);
        }
    }
    known
}
