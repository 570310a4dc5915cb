//! Exact values of small chains with rewards, timers and clocks. It shares no code with smcce.
//!
//! Unlike `solver`, it has no least value and no longest horizon, but it is slower for each state.
//! It gives up when its `Budget` is spent.

mod big;
mod chain;
mod schedule;
mod stretch;
mod transient;

use std::cell::Cell;

pub use big::Big;
pub use chain::{Chain, Fate};
pub use schedule::{Schedule, extrapolate};
pub use transient::{Progress, point_mass};

/// The multiplications that are left for one solution.
pub struct Budget(Cell<f64>);

impl Budget {
    pub fn new(work: f64) -> Budget {
        Budget(Cell::new(work))
    }

    /// None if so much is not left.
    pub fn spend(&self, work: f64) -> Option<()> {
        self.affords(work)?;
        self.0.set(self.0.get() - work);
        Some(())
    }

    fn affords(&self, work: f64) -> Option<()> {
        (work <= self.0.get()).then_some(())
    }
}
