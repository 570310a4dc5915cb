//! The limits within which a step is exact, and on how long the kernel runs unattended.

pub use smcce_description::LARGEST_COUNT;

/// The most rows of distances that follow the variables.
pub(crate) const MOST_DISTANCES: usize = 6;
/// The least total rate of a state. Below it, rounding could choose no command at all.
pub(crate) const LEAST_TOTAL: f64 = 1e-200;
/// No lambda is large enough to give a target of this or more from a total below [`LEAST_TOTAL`],
/// and an infinite total gives one of NaN. So one comparison clears nearly every step.
pub(super) const SAFE_TARGET: f64 = 1e-99;
/// The iterations of the kernel between two polls of whether to stop.
pub(crate) const POLL_INTERVAL: u64 = 2048;
