//! A property's conditions as sums of small terms, which a command changes only a few of.

use std::ops::Range;

/// Terms that a property only reads together, such as those of `sum(i in 0..9, x[i]) >= 4`.
#[derive(Debug)]
pub struct Aggregate {
    /// Whether it reads how many of them have each value, rather than their sum.
    pub histogram: bool,
    /// Their places among the [`Terms`].
    pub terms: Range<usize>,
}

/// Expressions over the state, grouped by shape as in a [`Plan`](crate::kernel::Plan).
#[derive(Debug)]
pub struct Terms {
    /// Each one's shape, where its slots start, and the variables that it reads.
    pub terms: &'static [(u32, u32, &'static [u32])],
    /// For each, the literal that it multiplies a variable by, if that is all it does; else zero.
    pub multiples: &'static [f64],
    /// The indices of the variables and constants that fill the shapes.
    pub slots: &'static [u32],
    /// Evaluates a shape.
    pub evaluate: fn(shape: u32, slots: &[u32], constants: &[f64], state: &[f64]) -> f64,
}

impl Terms {
    #[inline]
    pub(crate) fn value(&self, term: usize, constants: &[f64], state: &[f64]) -> f64 {
        let (shape, start, _) = self.terms[term];
        (self.evaluate)(shape, &self.slots[start as usize..], constants, state)
    }

    /// The variable that a term is a multiple of, and the factor.
    pub(crate) fn multiple(&self, term: usize) -> Option<(usize, f64)> {
        self.reads(term).next().zip(Some(self.multiples[term]).filter(|&factor| factor != 0.0))
    }

    pub(crate) fn reads(&self, term: usize) -> impl Iterator<Item = usize> + use<> {
        self.terms[term].2.iter().map(|&variable| variable as usize)
    }
}
