//! Progression: each event as a substitution of obligations, and the states that they reach.
//!
//! Every function here is constrained to the feasible obligations. Two states that no path tells
//! apart are therefore one diagram, and a state whose verdict is fixed is a constant.

use std::collections::HashMap;

use super::bdd::{Bdd, Bdds, Branch, FALSE, Substitution, TRUE, Work};
use super::obligations::{Obligation, Obligations, level};
use super::{ACCEPT, LEAF, MAX_ATOMS, MAX_NODES, MAX_STATES, Monitor, MonitorError, REJECT};

pub fn explore(
    obligations: Obligations,
    feasible: Bdd,
    bdds: &mut Bdds,
) -> Result<Monitor, MonitorError> {
    let Obligations { list, root, atoms, timers, .. } = obligations;
    let mut events = events(&list, timers.len(), feasible, bdds)?;
    let mut tables = Tables {
        states: vec![FALSE, TRUE],
        nodes: Vec::new(),
        references: HashMap::from([(FALSE, LEAF | REJECT), (TRUE, LEAF | ACCEPT)]),
    };
    let root = bdds.constrain(root, feasible)?;
    let start = tables.reference(root, bdds)? & !LEAF;
    let mut rows = Vec::new();
    while let Some(&state) = tables.states.get(rows.len() / events.len()) {
        for event in &mut events {
            let outcome = bdds.substitute(state, event)?;
            rows.push(tables.reference(outcome, bdds)?);
        }
    }
    Ok(Monitor { atoms, timers, start, rows, nodes: tables.nodes, syntax: Vec::new() })
}

/// What each event makes of each obligation, in the order of a row's columns.
fn events(
    obligations: &[Obligation],
    timers: usize,
    feasible: Bdd,
    bdds: &mut Bdds,
) -> Work<Vec<Substitution>> {
    let mut unchanged = Vec::new();
    for index in 0..obligations.len() {
        let variable = bdds.variable(level(index));
        unchanged.push(bdds.constrain(variable, feasible)?);
    }
    let mut enter = Substitution::new();
    let mut forever = Substitution::new();
    let mut ticks: Vec<_> = (0..3 * timers).map(|_| Substitution::new()).collect();
    for (index, &obligation) in obligations.iter().enumerate() {
        let level = level(index);
        let same = unchanged[index];
        ticks.iter_mut().for_each(|tick| tick.set(level, same));
        let mut on_timer = |timer: usize, open_before, open_during| {
            for (tick, image) in
                ticks[3 * timer..].iter_mut().zip([open_before, open_during, FALSE])
            {
                tick.set(level, image);
            }
        };
        let (entered, constant) = match obligation {
            Obligation::Atom { bit } => (bdds.variable(bit as u32), bdds.variable(bit as u32)),
            Obligation::Next(p) => {
                (bdds.constrain(p, feasible)?, bdds.substitute(p, &mut forever)?)
            }
            Obligation::Until { left, right } | Obligation::Open { left, right, .. } => {
                if let Obligation::Open { timer, .. } = obligation {
                    on_timer(timer, same, same);
                }
                let (p, q) =
                    (bdds.substitute(left, &mut enter)?, bdds.substitute(right, &mut enter)?);
                let deferred = bdds.and(p, same)?;
                (bdds.or(q, deferred)?, bdds.substitute(right, &mut forever)?)
            }
            Obligation::Waiting { timer, left, right, open } => {
                let (p, q) =
                    (bdds.substitute(left, &mut enter)?, bdds.substitute(right, &mut enter)?);
                on_timer(timer, unchanged[open], bdds.or(q, unchanged[open])?);
                (bdds.and(p, same)?, bdds.substitute(right, &mut forever)?)
            }
            Obligation::Hold { timer } => {
                on_timer(timer, same, TRUE);
                (same, FALSE)
            }
        };
        enter.set(level, entered);
        forever.set(level, constant);
    }
    Ok([enter, forever].into_iter().chain(ticks).collect())
}

/// The states and decision nodes found so far.
struct Tables {
    states: Vec<Bdd>,
    nodes: Vec<[u32; 3]>,
    references: HashMap<Bdd, u32>,
}

impl Tables {
    /// Cuts a diagram below its atoms: above the cut are decision nodes, and below it states.
    fn reference(&mut self, f: Bdd, bdds: &Bdds) -> Result<u32, MonitorError> {
        if let Some(&known) = self.references.get(&f) {
            return Ok(known);
        }
        let Branch { level, low, high } = bdds.top(f);
        let reference = if level < MAX_ATOMS as u32 {
            let node = [level, self.reference(low, bdds)?, self.reference(high, bdds)?];
            if self.nodes.len() == MAX_NODES {
                return Err(MonitorError::too_many("decisions in its monitor", MAX_NODES));
            }
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        } else {
            if self.states.len() == 2 + MAX_STATES {
                return Err(MonitorError::too_many("monitor states", MAX_STATES));
            }
            self.states.push(f);
            LEAF | (self.states.len() as u32 - 1)
        };
        self.references.insert(f, reference);
        Ok(reference)
    }
}
