//! From fresh paths to an interval, and results as users get them.

mod digits;
mod hypothesis;
mod monte_carlo;
mod result;
mod weighted;

pub(crate) use digits::show_probability;
pub use digits::{show_confidence, show_value};
pub use hypothesis::{Answer, Decision, Hypothesis};
pub(crate) use monte_carlo::{Count, monte_carlo};
pub use result::{
    Estimate, Importance, Route, Scenario, Sensitivity, Uncovered, has_a_figure, show_estimate,
    unoptimised,
};
pub(crate) use weighted::{
    finding_of, payoffs, planned_paths, weighted, weighted_with_spare_paths,
};
