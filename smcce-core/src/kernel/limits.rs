//! The limits within which a step is exact, and on how long the kernel runs unattended.

/// The largest magnitude of an integer variable: past it, `f64` skips whole numbers.
pub const LARGEST_COUNT: f64 = 9_007_199_254_740_991.0;
/// The least total rate of a state. Below it, rounding could choose no command at all.
pub(crate) const LEAST_TOTAL: f64 = 1e-200;
/// No lambda is large enough to give a target of this or more from a total below [`LEAST_TOTAL`],
/// and an infinite total gives one of NaN. So one comparison clears nearly every step.
pub(super) const SAFE_TARGET: f64 = 1e-99;
/// The iterations of the kernel between two polls of whether to stop.
pub(crate) const POLL_INTERVAL: u64 = 2048;
