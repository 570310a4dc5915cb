//! From fresh paths to an interval, and to the reasons for doubting it.

mod digits;
mod finding;
mod hypothesis;
mod monte_carlo;
mod record;
mod result;
mod target;
mod warning;
mod weighted;

pub use digits::{show_confidence, show_value};
pub(crate) use finding::Finding;
pub use hypothesis::{Answer, Decision, Hypothesis};
pub(crate) use monte_carlo::{Count, monte_carlo};
pub use record::{CheckOutcome, CheckRecord, Stage};
pub use result::{Estimate, Method, Route, Sensitivity, Uncovered, show_estimate, unoptimised};
pub(crate) use target::{Precision, Target};
pub(crate) use warning::Situation;
pub use warning::Warning;
pub(crate) use weighted::{payoffs, weighted};
