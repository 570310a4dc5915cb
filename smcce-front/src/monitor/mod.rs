//! From a temporal formula to the tables of a finite monitor, by formula progression.
//!
//! `lower` rewrites the formula into shared `terms`. `obligations` gives each temporal operator a
//! Boolean variable, so that what a path still owes is a `bdd`, and `tableau` finds which values
//! those variables can take together. `explore` follows every event from every state, and
//! `minimise` merges the states that behave alike. `subformulas` lists the syntax, for the paths
//! that get no verdict.

mod bdd;
mod error;
mod explore;
mod formula;
mod lower;
mod minimise;
mod obligations;
mod subformulas;
mod tableau;
mod terms;
#[cfg(test)]
mod tests;

pub use error::MonitorError;
pub use formula::{Atoms, Edge, Temporal, Window};
use smcce_description::Subformula;

/// The most conditions that a monitor reads: a valuation is one `u32`.
const MAX_ATOMS: usize = 32;
/// The most bounded operators in a formula, after merging.
const MAX_TIMERS: usize = 16;
/// The most temporal operators in a formula, after merging. It bounds recursion over diagrams.
const MAX_OPERATORS: usize = 512;
/// The deepest nesting, negations aside. It bounds recursion over formulas.
const MAX_DEPTH: usize = 600;
/// The most live states of a monitor.
const MAX_STATES: usize = 4096;
/// The most decision nodes in a monitor's tables.
const MAX_NODES: usize = 1 << 16;
/// The steps on diagrams after which a formula is refused.
const MAX_WORK: usize = 1_000_000;
/// The steps on diagrams after which the search for impossible obligations is given up.
const MAX_TABLEAU_WORK: usize = 300_000;
/// The table entries visited after which minimisation is given up.
const MAX_MINIMISE_WORK: usize = 300_000;

// The encoding of the run time's `Automaton`.
const LEAF: u32 = 1 << 31;
const REJECT: u32 = 0;
const ACCEPT: u32 = 1;

/// The tables of the run time's `Automaton`, with the atoms and timers that they refer to.
#[derive(Clone, Debug, PartialEq)]
pub struct Monitor {
    /// The caller's id of the condition behind each bit of a valuation.
    pub atoms: Vec<usize>,
    pub timers: Vec<Timer>,
    pub start: u32,
    /// `2 + 3 * timers` references for each state.
    pub rows: Vec<u32>,
    /// `[bit, if it is false, if it is true]`, each after the nodes that it refers to.
    pub nodes: Vec<[u32; 3]>,
    /// The formula over the bits of a valuation. Empty if it has timers.
    pub syntax: Vec<Subformula>,
}

/// The window of one bounded operator. One with no `from` is open in the start state.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Timer {
    pub steps: bool,
    pub from: Option<Edge>,
    pub to: Option<Edge>,
    /// Present for `F[window](trigger && G[<= duration](keep))`.
    pub hold: Option<Hold>,
}

/// "Holds for d". `trigger` and `keep` are bit positions, and equal if there is no trigger.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hold {
    pub trigger: usize,
    pub keep: usize,
    pub steps: bool,
    pub duration: Edge,
}

/// Builds the monitor of a formula, adding to `atoms` the conditions that it merges.
pub fn compile(formula: &Temporal, atoms: &mut impl Atoms) -> Result<Monitor, MonitorError> {
    let mut terms = terms::Terms::new(atoms);
    let root = lower::lower(formula, &mut terms)?;
    let mut bdds = bdd::Bdds::new(MAX_WORK);
    let obligations = obligations::Obligations::of(root, &mut terms, &mut bdds)?;
    let feasible = bdds.within(MAX_TABLEAU_WORK, |bdds| tableau::feasible(&obligations, bdds));
    let independent_atoms = obligations.invariant == bdd::TRUE;
    // Calling everything feasible is sound: some verdicts merely come later than they could.
    let mut monitor = explore::explore(obligations, feasible.unwrap_or(bdd::TRUE), &mut bdds)?;

    // Events only tell apart what differs on paths that come to rest. States and atoms that matter
    // on other paths must stay, or a closed class that keeps moving would get the wrong verdict.
    let decided = monitor.start <= ACCEPT;
    let settled_by_rest = decided || subformulas::is_settled_by_rest(root, &terms);
    // With timers there is no syntax, so no such class is judged and any states may be merged.
    let timed = !monitor.timers.is_empty();
    if settled_by_rest || timed {
        minimise::merge_states(&mut monitor);
    }
    // The syntax takes a dropped atom for false, which must not contradict the other atoms.
    if settled_by_rest && (decided || timed || independent_atoms) {
        minimise::drop_unread_atoms(&mut monitor);
    }
    if !timed {
        monitor.syntax = if decided {
            vec![Subformula::Constant(monitor.start == ACCEPT)]
        } else {
            subformulas::list(root, &mut terms, &monitor.atoms)
        };
    }
    Ok(monitor)
}

impl Monitor {
    /// The number of references in a row.
    fn columns(&self) -> usize {
        2 + 3 * self.timers.len()
    }
}
