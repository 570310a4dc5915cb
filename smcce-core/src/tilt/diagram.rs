//! A goal as a decision diagram over independent components, with the chances of their outcomes.
//!
//! Let `p_i(c)` be the chance that component `i`, from its present state, has outcome `c` after
//! some time. The chance `P` of the goal at that time is the sum over the diagram's paths of the
//! products of those, and it is linear in each `p_i` (Rauzy, 1993).
//!
//! A goal that may be met at any time up to a deadline is rare, so its chance is about the expected
//! number of entries into it. Their rate is `sum over i, c of f_i(c) dP/dp_i(c)` (Vesely, 1970),
//! where `f_i(c)` is the net flow into outcome `c` by the jumps that lead toward the goal.

use super::Factor;

/// The two ends of a diagram. Its decisions are numbered after them.
pub(crate) const MISSED: u32 = 0;
pub(crate) const MET: u32 = 1;
pub(crate) const ENDS: usize = 2;

/// A decision on the outcome of one component.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Branch {
    /// The component, by its place among the guide's factors.
    pub factor: usize,
    /// For each outcome, an end or an earlier decision.
    pub children: Vec<u32>,
}

/// What one component does. Both tables run over the horizons, then its cells, then its outcomes.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    /// How many outcomes the diagram tells apart.
    pub outcomes: usize,
    /// The chances `p`.
    pub chances: Vec<f64>,
    /// The flows `f`; none if the goal counts only at the deadline.
    pub flows: Vec<f64>,
}

/// The chances of a guide whose factors only tell the states of their components apart.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagram {
    /// The last is the root.
    pub branches: Vec<Branch>,
    /// One for each factor.
    pub forecasts: Vec<Forecast>,
    /// The times ahead that the forecasts hold. The first is the present. The next ones are the time
    /// that remains in each bin of the clock, from the last bin back. Earlier bins share the last.
    pub horizons: usize,
    /// The length of each bin, from the last back; none if the goal counts only at the deadline.
    pub lengths: Vec<f64>,
}

impl Diagram {
    /// Whether the goal may be met at any time up to the deadline.
    pub(crate) fn counts_entries(&self) -> bool {
        !self.lengths.is_empty()
    }

    /// The horizon of a bin that has this many after it.
    #[inline]
    pub(crate) fn horizon(&self, later_bins: usize) -> usize {
        (later_bins + 1).min(self.horizons - 1)
    }

    /// About the multiplications that the lambdas of one state take.
    pub(crate) fn operations(&self) -> usize {
        let edges: usize = self.branches.iter().map(|branch| branch.children.len()).sum();
        // Three an edge. With flows each is three, but vectors do several horizons at once.
        3 * edges * if self.counts_entries() { self.horizons } else { 1 }
    }

    /// What is wrong with a diagram that was stored, if anything.
    pub(super) fn validate(&self, factors: &[Factor], bins: usize) -> Result<(), &'static str> {
        let ensure = |holds: bool, cause| if holds { Ok(()) } else { Err(cause) };
        ensure(self.forecasts.len() == factors.len(), "there is not one forecast for each factor")?;
        ensure(!self.branches.is_empty(), "the diagram has no branch")?;
        for (branch, place) in self.branches.iter().zip(ENDS..) {
            let outcomes = self.forecasts.get(branch.factor).map(|forecast| forecast.outcomes);
            ensure(outcomes == Some(branch.children.len()), "a branch does not fit its factor")?;
            let ordered = branch.children.iter().all(|&child| (child as usize) < place);
            ensure(ordered, "a branch leads to one that is not before it")?;
        }
        ensure(self.horizons >= 2, "the diagram has fewer than two horizons")?;
        let covered = !self.counts_entries() || self.lengths.len() >= bins;
        ensure(covered, "the diagram lacks the length of some bin")?;
        for (forecast, factor) in self.forecasts.iter().zip(factors) {
            let size = self.horizons.saturating_mul(factor.keys.len());
            let size = size.saturating_mul(forecast.outcomes);
            let flows = if self.counts_entries() { size } else { 0 };
            let full = size > 0 && forecast.chances.len() == size && forecast.flows.len() == flows;
            ensure(
                full,
                "a forecast lacks a number for some horizon, cell or outcome, or has too many",
            )?;
        }
        Ok(())
    }
}

impl Forecast {
    /// Where a table holds one horizon, for a diagram that has so many.
    pub(crate) fn at(&self, horizon: usize, horizons: usize) -> std::ops::Range<usize> {
        let size = self.chances.len() / horizons;
        horizon * size..(horizon + 1) * size
    }
}
