//! The atoms of a model's properties as trees of gates over small terms, like a fault tree.

use super::aggregate::Terms;

/// A condition. It refers to earlier gates and to terms by their places in the [`Structure`].
#[derive(Debug)]
pub enum Gate {
    /// A term is not zero.
    Leaf(usize),
    /// A gate does not hold.
    Not(usize),
    /// All of some gates hold.
    All(&'static [usize]),
    /// One of them does.
    Any(&'static [usize]),
    /// A sum is compared with zero, as in "k of n".
    Threshold {
        /// Its terms, each after the gate under which it counts, if any. Such a one is constant.
        addends: &'static [(Option<usize>, usize)],
        /// Whether the gate holds where the sum is below zero.
        below: bool,
        /// Whether it holds where the sum is zero.
        at: bool,
    },
}

/// The gates of all the properties.
#[derive(Debug)]
pub struct Structure {
    /// Each comes after those that it reads. They nest 64 deep at most.
    pub gates: &'static [Gate],
    /// For each property or part of a quantity, the gate of each atom that is described.
    pub roots: &'static [&'static [Option<usize>]],
    /// What the gates read.
    pub terms: Terms,
}

impl Structure {
    /// The terms beneath a gate, from left to right.
    pub(crate) fn terms_under(&self, root: usize) -> Vec<usize> {
        let mut terms = Vec::new();
        self.collect_terms(root, &mut vec![false; self.gates.len()], &mut terms);
        terms
    }

    fn collect_terms(&self, gate: usize, seen: &mut [bool], terms: &mut Vec<usize>) {
        if std::mem::replace(&mut seen[gate], true) {
            return;
        }
        match self.gates[gate] {
            Gate::Leaf(term) => terms.push(term),
            Gate::Not(input) => self.collect_terms(input, seen, terms),
            Gate::All(inputs) | Gate::Any(inputs) => {
                inputs.iter().for_each(|&input| self.collect_terms(input, seen, terms));
            }
            Gate::Threshold { addends, .. } => {
                for &(condition, term) in addends {
                    condition.into_iter().for_each(|input| self.collect_terms(input, seen, terms));
                    terms.push(term);
                }
            }
        }
    }
}
