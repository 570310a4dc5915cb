//! The changes that a jump makes, and the terms that they reach.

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
    /// Each one's place among the rates and requirements, its shape, and where its slots start.
    pub terms: Vec<[u32; 3]>,
}

impl Readers {
    pub fn new(plan: &Plan) -> Readers {
        let mut starts = vec![0];
        let mut terms = Vec::new();
        for readers in plan.readers {
            terms.extend(readers.iter().filter_map(|&term| {
                let [shape, start] = plan.terms[term as usize];
                Some([term.checked_sub(plan.shared() as u32)?, shape, start])
            }));
            starts.push(terms.len() as u32);
        }
        Readers { starts, terms }
    }
}
