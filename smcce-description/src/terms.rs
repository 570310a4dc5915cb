//! Many small expressions, grouped by shape so that a thousand like ones share one piece of code.

use std::ops::Range;

use crate::Tape;

record! {
    /// One expression of some [`Shapes`].
    #[derive(Copy)]
    pub struct Term {
        /// The place of its tape.
        pub shape: u32,
        /// Where its slots start.
        pub start: u32,
    }
}

record! {
    /// Expressions as tapes with slots.
    #[derive(Default)]
    pub struct Shapes {
        /// Each has one output. It reads no slot twice.
        pub tapes: Vec<Tape>,
        /// The expressions.
        pub terms: Vec<Term>,
        /// The indices of the values and constants that fill the shapes.
        pub slots: Vec<u32>,
    }
}

record! {
    /// Expressions over the state that a property is made of.
    #[derive(Default)]
    pub struct Terms {
        /// Their code.
        pub shapes: Shapes,
        /// The variables that each reads.
        pub reads: Vec<Vec<usize>>,
        /// For each, the literal that it multiplies a variable by, if that is all it does; else zero.
        pub multiples: Vec<f64>,
    }
}

impl Terms {
    /// The variable that a term is a multiple of, and the factor.
    pub fn multiple(&self, term: usize) -> Option<(usize, f64)> {
        self.reads(term).next().zip(Some(self.multiples[term]).filter(|&factor| factor != 0.0))
    }

    /// The variables that a term reads.
    pub fn reads(&self, term: usize) -> impl Iterator<Item = usize> {
        self.reads[term].iter().copied()
    }
}

record! {
    /// Terms that a property only reads together, such as those of `sum(i in 0..9, x[i]) >= 4`.
    pub struct Aggregate {
        /// Whether it reads how many of them have each value, rather than their sum.
        pub histogram: bool,
        /// Their places among the [`Terms`].
        pub terms: Range<usize>,
    }
}

/// A condition. It refers to earlier gates and to terms by their places in the [`Structure`].
#[derive(Clone, Debug, PartialEq)]
pub enum Gate {
    /// A term is not zero.
    Leaf(usize),
    /// A gate does not hold.
    Not(usize),
    /// All of some gates hold.
    All(Vec<usize>),
    /// One of them does.
    Any(Vec<usize>),
    /// A sum is compared with zero, as in "k of n".
    Threshold {
        /// Its terms, each after the gate under which it counts, if any. Such a one is constant.
        addends: Vec<(Option<usize>, usize)>,
        /// Whether the gate holds where the sum is below zero.
        below: bool,
        /// Whether it holds where the sum is zero.
        at: bool,
    },
}

variants!(Gate: Leaf(term), Not(input), All(inputs), Any(inputs), Threshold { addends, below, at });

record! {
    /// The atoms of a model's properties as trees of gates over small terms, like a fault tree.
    pub struct Structure {
        /// Each comes after those that it reads. They nest 64 deep at most.
        pub gates: Vec<Gate>,
        /// For each property or part of a quantity, the gate of each atom that is described.
        pub roots: Vec<Vec<Option<usize>>>,
        /// What the gates read.
        pub terms: Terms,
    }
}

impl Structure {
    /// The terms beneath a gate, from left to right.
    pub fn terms_under(&self, root: usize) -> Vec<usize> {
        let mut terms = Vec::new();
        self.collect_terms(root, &mut vec![false; self.gates.len()], &mut terms);
        terms
    }

    fn collect_terms(&self, gate: usize, seen: &mut [bool], terms: &mut Vec<usize>) {
        if std::mem::replace(&mut seen[gate], true) {
            return;
        }
        match &self.gates[gate] {
            Gate::Leaf(term) => terms.push(*term),
            Gate::Not(input) => self.collect_terms(*input, seen, terms),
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
