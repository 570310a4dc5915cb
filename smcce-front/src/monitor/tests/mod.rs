//! Monitors against the semantics, on chosen formulas and on random ones.

mod limits;
mod paths;
mod random;
mod shapes;

use std::collections::HashMap;

use super::{Atoms, Edge, Monitor, MonitorError, Temporal, Window, compile};

/// How many ids, from zero, stand for the bits of a state.
const VARIABLES: usize = 10_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Condition {
    Const(bool),
    Not(usize),
    And(usize, usize),
}

/// A store that hash-conses but does not simplify.
#[derive(Default)]
struct Store {
    conditions: Vec<Condition>,
    ids: HashMap<Condition, usize>,
}

impl Store {
    fn intern(&mut self, condition: Condition) -> usize {
        *self.ids.entry(condition).or_insert_with(|| {
            self.conditions.push(condition);
            VARIABLES + self.conditions.len() - 1
        })
    }

    fn holds(&self, id: usize, state: u32) -> bool {
        match id.checked_sub(VARIABLES).map(|index| self.conditions[index]) {
            None => state >> id & 1 == 1,
            Some(Condition::Const(value)) => value,
            Some(Condition::Not(p)) => !self.holds(p, state),
            Some(Condition::And(p, q)) => self.holds(p, state) && self.holds(q, state),
        }
    }
}

impl Atoms for Store {
    fn constant(&mut self, value: bool) -> usize {
        self.intern(Condition::Const(value))
    }

    fn not(&mut self, atom: usize) -> usize {
        self.intern(Condition::Not(atom))
    }

    fn and(&mut self, a: usize, b: usize) -> usize {
        self.intern(Condition::And(a, b))
    }
}

fn monitor(formula: &Temporal) -> Monitor {
    compile(formula, &mut Store::default()).expect("the formula has a monitor")
}

fn refusal(formula: &Temporal) -> MonitorError {
    compile(formula, &mut Store::default()).expect_err("the formula has no monitor")
}

fn live_states(monitor: &Monitor) -> usize {
    monitor.rows.len() / monitor.columns() - 2
}

/// `[<= bound]`. In these tests a bound's id is its value, and here its site too.
fn within(bound: usize) -> Option<Window> {
    Some(Window { steps: false, from: None, to: Some(Edge { bound, strict: false }), site: bound })
}

fn eventually(p: Temporal) -> Temporal {
    Temporal::eventually(None, p)
}

fn always(p: Temporal) -> Temporal {
    Temporal::always(None, p)
}
