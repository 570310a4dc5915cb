//! A formula as a Boolean function of its obligations: the atoms and temporal operators in it.
//!
//! The first [`MAX_ATOMS`] levels of a diagram are the atoms of the state being read. Below them
//! each obligation has two: an even one for itself, and the next for itself one step later.

use std::collections::HashMap;

use super::bdd::{Bdd, Bdds, FALSE, TRUE, Work};
use super::terms::{Interval, Node, Term, Terms};
use super::{Hold, MAX_ATOMS, MAX_OPERATORS, MAX_TIMERS, MonitorError, Timer};

/// A claim about the path from its next state on. Operands are functions of earlier obligations.
#[derive(Clone, Copy)]
pub enum Obligation {
    Atom {
        bit: usize,
    },
    Next(Bdd),
    Until {
        left: Bdd,
        right: Bdd,
    },
    /// A bounded until whose window is open.
    Open {
        timer: usize,
        left: Bdd,
        right: Bdd,
    },
    /// One whose window is still to open; `open` is the index of the obligation that it becomes.
    Waiting {
        timer: usize,
        left: Bdd,
        right: Bdd,
        open: usize,
    },
    Hold {
        timer: usize,
    },
}

pub struct Obligations {
    pub list: Vec<Obligation>,
    /// The whole formula.
    pub root: Bdd,
    /// What is known to hold among the atoms, because some were merged from others.
    pub invariant: Bdd,
    pub atoms: Vec<usize>,
    pub timers: Vec<Timer>,
}

/// The level of the obligation at an index.
pub fn level(index: usize) -> u32 {
    (MAX_ATOMS + 2 * index) as u32
}

impl Obligations {
    pub fn of(root: Term, terms: &mut Terms, bdds: &mut Bdds) -> Result<Self, MonitorError> {
        let found = Self {
            list: Default::default(),
            root: TRUE,
            invariant: TRUE,
            atoms: Default::default(),
            timers: Default::default(),
        };
        let mut builder = Builder {
            terms,
            bdds,
            found,
            functions: Default::default(),
            conditions: Default::default(),
            variables: Default::default(),
            operators: 0,
        };
        builder.found.root = builder.function(root).map_err(|error| *error)?;
        builder.found.invariant = builder.invariant()?;
        Ok(builder.found)
    }
}

/// Boxed to keep the frames of the recursion small.
type Built<T = Bdd> = Result<T, Box<MonitorError>>;

struct Builder<'a, 'b> {
    terms: &'a mut Terms<'b>,
    bdds: &'a mut Bdds,
    found: Obligations,
    /// The function of each node seen so far.
    functions: HashMap<usize, Bdd>,
    /// The terms that became atoms.
    conditions: Vec<Term>,
    /// The obligation of each bit that has one.
    variables: HashMap<usize, Bdd>,
    operators: usize,
}

fn boxed<T>(work: Work<T>) -> Built<T> {
    work.map_err(|exhausted| Box::new(exhausted.into()))
}

fn check(count: usize, limit: usize, what: &str) -> Built<()> {
    if count > limit { Err(Box::new(MonitorError::too_many(what, limit))) } else { Ok(()) }
}

impl Builder<'_, '_> {
    fn function(&mut self, term: Term) -> Built {
        let positive = match self.functions.get(&term.node) {
            Some(&known) => known,
            None => self.translate(term.negated_if(term.negated))?,
        };
        self.functions.insert(term.node, positive);
        if term.negated { boxed(self.bdds.not(positive)) } else { Ok(positive) }
    }

    /// Conditions are taken last, so that an atom's level lies next to that of its operator. The
    /// tableau of a long chain of operators is exponential otherwise.
    fn translate(&mut self, term: Term) -> Built {
        match self.terms.node(term).clone() {
            Node::And(mut parts) if parts.is_empty() || !self.terms.is_condition(term) => {
                parts.sort_by_key(|&part| self.terms.is_condition(part));
                let mut all = TRUE;
                for part in parts {
                    let part = self.function(part)?;
                    all = boxed(self.bdds.and(all, part))?;
                }
                Ok(all)
            }
            Node::Atom(_) | Node::And(_) => self.atom(term),
            Node::Next(p) => {
                let p = self.function(p)?;
                self.operator(Obligation::Next(p))
            }
            Node::Until(left, window, right) => {
                if self.terms.is_condition(left) {
                    self.function(right)?;
                }
                let (left, right) = (self.function(left)?, self.function(right)?);
                self.until(left, window, right)
            }
            Node::Hold { window, trigger, keep, steps, duration } => {
                let (trigger, keep) = (self.bit(trigger)?, self.bit(keep)?);
                let timer = self.timer(window, Some(Hold { trigger, keep, steps, duration }))?;
                self.operator(Obligation::Hold { timer })
            }
        }
    }

    fn until(&mut self, left: Bdd, window: Interval, right: Bdd) -> Built {
        if !window.is_bounded() {
            return self.operator(Obligation::Until { left, right });
        }
        let timer = self.timer(window, None)?;
        let open = self.found.list.len();
        let opened = self.operator(Obligation::Open { timer, left, right })?;
        // A window with no start opens before anything is read, so it need never wait.
        match window.from {
            None => Ok(opened),
            Some(_) => Ok(self.variable(Obligation::Waiting { timer, left, right, open })),
        }
    }

    fn atom(&mut self, term: Term) -> Built {
        let bit = self.bit(term)?;
        self.conditions.push(term);
        if let Some(&known) = self.variables.get(&bit) {
            return Ok(known);
        }
        let variable = self.variable(Obligation::Atom { bit });
        self.variables.insert(bit, variable);
        Ok(variable)
    }

    fn bit(&mut self, condition: Term) -> Built<usize> {
        let id = self.terms.condition(condition);
        let atoms = &mut self.found.atoms;
        let bit = atoms.iter().position(|&known| known == id).unwrap_or_else(|| {
            atoms.push(id);
            atoms.len() - 1
        });
        check(atoms.len(), MAX_ATOMS, "separate conditions on the state")?;
        Ok(bit)
    }

    fn timer(
        &mut self,
        Interval { steps, from, to }: Interval,
        hold: Option<Hold>,
    ) -> Built<usize> {
        self.found.timers.push(Timer { steps, from, to, hold });
        check(self.found.timers.len(), MAX_TIMERS, "bounded operators")?;
        Ok(self.found.timers.len() - 1)
    }

    fn operator(&mut self, obligation: Obligation) -> Built {
        self.operators += 1;
        check(self.operators, MAX_OPERATORS, "temporal operators")?;
        Ok(self.variable(obligation))
    }

    fn variable(&mut self, obligation: Obligation) -> Bdd {
        self.found.list.push(obligation);
        self.bdds.variable(level(self.found.list.len() - 1))
    }

    /// Each merged atom lies between the bounds that its parts put on it.
    fn invariant(&mut self) -> Work {
        let mut invariant = TRUE;
        for term in std::mem::take(&mut self.conditions) {
            let (surely, possibly) = self.bounds(term)?;
            let doubtful = self.bdds.not(surely)?;
            let between = self.bdds.choose(self.functions[&term.node], possibly, doubtful)?;
            invariant = self.bdds.and(invariant, between)?;
        }
        Ok(invariant)
    }

    /// Where a condition's node surely holds and where it possibly does, by the other atoms.
    fn bounds(&mut self, term: Term) -> Work<(Bdd, Bdd)> {
        let Node::And(parts) = self.terms.node(term).clone() else { return Ok((FALSE, TRUE)) };
        let mut all = (TRUE, TRUE);
        for part in parts {
            let mut bounds = match self.functions.get(&part.node) {
                Some(&atom) => (atom, atom),
                None => self.bounds(part)?,
            };
            if part.negated {
                bounds = (self.bdds.not(bounds.1)?, self.bdds.not(bounds.0)?);
            }
            all = (self.bdds.and(all.0, bounds.0)?, self.bdds.and(all.1, bounds.1)?);
        }
        Ok(all)
    }
}
