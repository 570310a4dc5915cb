//! How a change of some variables spreads through the shared expressions.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::kernel::limits::LARGEST_COUNT;
use crate::kernel::plan::Plan;

#[derive(Debug)]
pub(in crate::kernel) struct Shared {
    /// The terms that read a changed value, each listed once.
    stale: BinaryHeap<Reverse<u32>>,
    /// A term that nothing needs counts as listed for good, and so is never evaluated.
    listed: Vec<bool>,
    /// For each sum, what its parts have gained since it was listed.
    gains: Vec<f64>,
}

impl Shared {
    /// `watched` tells for each value whether the property reads it.
    pub fn new(plan: &Plan, watched: &[bool]) -> Shared {
        let shared = plan.shared();
        let mut listed = vec![false; plan.shared()];
        for term in (plan.form.shared_by_commands..shared).rev() {
            let value = plan.form.readers.len() - shared + term;
            listed[term] = !watched[value]
                && plan.form.readers[value].iter().all(|&reader| listed[reader as usize]);
        }
        let stale = BinaryHeap::with_capacity(shared);
        Shared { stale, listed, gains: vec![0.0; shared] }
    }

    /// Notes that a value has grown by this much.
    #[inline(always)]
    pub fn note(&mut self, plan: &Plan, value: usize, gain: f64) {
        for &term in &plan.form.readers[value] {
            let Some(listed) = self.listed.get_mut(term as usize) else { break };
            self.gains[term as usize] += gain;
            if !std::mem::replace(listed, true) {
                self.stale.push(Reverse(term));
            }
        }
    }

    /// Brings the terms up to date in their order, so that none is ever evaluated on a mixture of
    /// old and new values. `moved` is told of each value that changes.
    #[inline(always)]
    pub fn settle(
        &mut self,
        plan: &Plan,
        constants: &[f64],
        values: &mut [f64],
        mut moved: impl FnMut(usize, f64),
    ) {
        let variables = values.len() - self.listed.len();
        while let Some(Reverse(term)) = self.stale.pop() {
            let (term, place) = (term as usize, variables + term as usize);
            let old = values[place];
            let gain = std::mem::take(&mut self.gains[term]);
            // Whole numbers this small add up exactly, so the sum cannot drift.
            let exact = plan.form.sums[term] && old.abs() + gain.abs() <= LARGEST_COUNT;
            let new = if exact { old + gain } else { plan.term(term, constants, values) };
            values[place] = new;
            self.listed[term] = false;
            if new.to_bits() != old.to_bits() {
                self.note(plan, place, new - old);
                moved(place, new);
            }
        }
    }
}
