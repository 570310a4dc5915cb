//! The changes that a jump makes, and the terms that they reach.

use smcce_description::Term;

use crate::kernel::plan::Plan;
use crate::kernel::row::LANES;

/// A new number for one lane: of one of its values, or of one of its rates.
#[derive(Clone, Copy, Debug)]
pub(in crate::kernel) struct Change {
    pub lane: u32,
    index: u32,
    pub value: f64,
}

impl Change {
    #[inline(always)]
    pub fn new(lane: usize, index: usize, value: f64) -> Change {
        Change { lane: lane as u32, index: index as u32, value }
    }

    /// The lane, and the value or the command.
    #[inline(always)]
    pub fn place(&self) -> (usize, usize) {
        (self.lane as usize % LANES, self.index as usize)
    }
}

/// For each value in turn, the rates and requirements that read it, packed for the cache.
#[derive(Debug)]
pub(in crate::kernel) struct Readers {
    pub starts: Vec<u32>,
    /// Each one's place among the rates and requirements, and the term.
    pub terms: Vec<(u32, Term)>,
}

impl Readers {
    pub fn new(plan: &Plan) -> Readers {
        let mut starts = vec![0];
        let mut terms = Vec::new();
        for readers in &plan.form.readers {
            terms.extend(readers.iter().filter_map(|&term| {
                Some((term.checked_sub(plan.shared() as u32)?, plan.terms.terms[term as usize]))
            }));
            starts.push(terms.len() as u32);
        }
        Readers { starts, terms }
    }
}
