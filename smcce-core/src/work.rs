//! Counting work, so that budgets need no clock and a seed fixes every decision.
//!
//! One unit is a plain step of a small model, about 4 ns.

use crate::team::Team;

/// The time limit or an interrupt has ended the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stopped;

/// Whoever keeps the count.
pub(crate) trait WorkMeter {
    /// All the work so far.
    fn spent(&self) -> f64;

    /// Adds to it, and now and then asks whether to stop.
    fn spend(&mut self, work: f64) -> Result<(), Stopped>;

    /// The threads that may share the work.
    fn team(&self) -> Team {
        Team::ALONE
    }
}

/// A limit on the work of one stage.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    /// The meter's count at which it is spent.
    end: f64,
}

impl Budget {
    /// This much work from now on.
    pub(crate) fn new(meter: &(impl WorkMeter + ?Sized), work: f64) -> Budget {
        Budget { end: meter.spent() + work }
    }

    /// The same, but no more than is left of this one.
    pub(crate) fn part(self, meter: &(impl WorkMeter + ?Sized), work: f64) -> Budget {
        Budget { end: self.end.min(meter.spent() + work) }
    }

    pub(crate) fn left(self, meter: &(impl WorkMeter + ?Sized)) -> f64 {
        (self.end - meter.spent()).max(0.0)
    }

    #[inline]
    pub(crate) fn is_spent(self, meter: &(impl WorkMeter + ?Sized)) -> bool {
        meter.spent() >= self.end
    }
}

/// One stage of a run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stage {
    /// Its name, such as `explore`. The names may change between releases.
    pub name: &'static str,
    /// What it cost, in units of about one plain step of a small model.
    pub work: f64,
    /// What came of it, in words.
    pub outcome: String,
}
