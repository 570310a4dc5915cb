//! How much work a stage may do.

use super::Sampler;

/// A limit in units of work. One unit is a plain step of a small model, about 4 ns.
///
/// Work is counted and never timed, so that a seed fixes every decision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// The sampler's work at which it is spent.
    end: f64,
}

impl Budget {
    /// This much work from now on.
    pub(crate) fn new(sampler: &Sampler<'_>, work: f64) -> Budget {
        Budget { end: sampler.work + work }
    }

    /// The same, but no more than is left of this one.
    pub(crate) fn part(self, sampler: &Sampler<'_>, work: f64) -> Budget {
        Budget { end: self.end.min(sampler.work + work) }
    }

    pub(crate) fn left(self, sampler: &Sampler<'_>) -> f64 {
        (self.end - sampler.work).max(0.0)
    }

    #[inline]
    pub(crate) fn is_spent(self, sampler: &Sampler<'_>) -> bool {
        sampler.work >= self.end
    }
}
