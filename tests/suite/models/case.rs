//! A question with its exact value, and how an estimate is judged against that.

use std::f64::consts::LOG10_E;

use smcce::{Check, Estimate};

/// An honest estimate is further off than this once in a million runs.
pub const MOST_STANDARD_ERRORS: f64 = 5.0;
/// Exact values have seven digits, and proved bounds may be tighter.
const RELATIVE_MARGIN: f64 = 1e-6;
/// The width of an interval that reaches the default 5% to each side. No proof may be further off.
const WIDEST_PROOF: f64 = 0.1;
/// The standard errors to each side of a 95% interval.
const REACH: f64 = 1.96;

/// One question, with default settings but for the error.
#[derive(Clone)]
pub struct Case {
    pub name: String,
    pub check: Check,
    /// The logarithm of the exact value's size, which no `f64` need hold. It is infinite if the
    /// value is zero or infinite.
    pub log10_exact: f64,
    pub negative: bool,
    /// How far off the exact value may be beyond its seventh digit, as where terms cancel.
    pub margin: f64,
}

impl Case {
    pub fn new(name: impl Into<String>, check: Check, exact: f64) -> Case {
        Case { negative: exact < 0.0, ..Case::from_log10(name, check, exact.abs().log10()) }
    }

    /// A case whose value is positive, and may be beyond the floats.
    pub fn from_log10(name: impl Into<String>, check: Check, log10_exact: f64) -> Case {
        Case { name: name.into(), check, log10_exact, negative: false, margin: 0.0 }
    }

    pub fn with_margin(self, margin: f64) -> Case {
        Case { margin, ..self }
    }

    /// The exact value. Beyond the floats it is rounded to zero or infinity.
    pub fn exact(&self) -> f64 {
        let size = 10_f64.powf(self.log10_exact);
        if self.negative { -size } else { size }
    }

    /// Whether only the logarithms of an estimate can be compared with the exact value.
    fn is_beyond_floats(&self) -> bool {
        self.log10_exact.is_finite() && !self.exact().is_normal()
    }

    /// How far a finite value may be from `exact()` and still be the truth.
    fn slack(&self) -> f64 {
        let exact = self.exact();
        if exact.is_finite() { self.margin + RELATIVE_MARGIN * exact.abs() } else { 0.0 }
    }

    fn is_within(&self, [low, high]: [f64; 2], [log10_low, log10_high]: [f64; 2]) -> bool {
        if self.is_beyond_floats() {
            let slack = RELATIVE_MARGIN * LOG10_E;
            let above = low < 0.0 || log10_low - slack <= self.log10_exact;
            return above && self.log10_exact <= log10_high + slack;
        }
        (low - self.slack()..=high + self.slack()).contains(&self.exact())
    }

    pub fn is_in_interval(&self, estimate: &Estimate) -> bool {
        self.is_within(estimate.interval, estimate.log10_interval)
    }

    pub fn is_in_bounds(&self, estimate: &Estimate) -> bool {
        self.is_within(estimate.bounds, estimate.log10_bounds)
    }

    /// How far off an estimate is, in its own standard errors; infinite if it is NaN.
    pub fn standard_errors_off(&self, estimate: &Estimate) -> f64 {
        let off = if self.is_beyond_floats() {
            let [low, high] = estimate.log10_interval;
            let stated = estimate.log10_probability;
            let log10 = if stated.is_finite() { stated } else { low.midpoint(high) };
            (10_f64.powf(self.log10_exact - log10) - 1.0).abs() / estimate.relative_standard_error
        } else if self.gap(estimate) == 0.0 {
            0.0
        } else {
            self.gap(estimate) / standard_error(estimate)
        };
        if off.is_nan() { f64::INFINITY } else { off }
    }

    /// How far an estimate is from any value that may be the truth.
    fn gap(&self, estimate: &Estimate) -> f64 {
        let distance = (estimate.value - self.exact()).abs();
        let agrees = estimate.value == self.exact() || distance <= self.slack();
        if agrees { 0.0 } else { distance - self.slack() }
    }

    /// A proof is right if its bounds hold the exact value and its value is near that. Any other
    /// estimate is right within `MOST_STANDARD_ERRORS`.
    pub fn is_right(&self, estimate: &Estimate) -> bool {
        if !estimate.proved {
            return self.standard_errors_off(estimate) <= MOST_STANDARD_ERRORS;
        }
        let near = match self.exact() {
            f64::INFINITY if self.is_beyond_floats() => estimate.value >= f64::MAX,
            _ if self.is_beyond_floats() => estimate.value.abs() <= f64::MIN_POSITIVE,
            exact if exact.is_infinite() => estimate.value == exact,
            exact => self.gap(estimate) <= WIDEST_PROOF * exact.abs(),
        };
        near && self.is_in_bounds(estimate)
    }
}

/// Where every path agreed, as for a probability near one, only the interval tells the error.
fn standard_error(estimate: &Estimate) -> f64 {
    let stated = estimate.relative_standard_error * estimate.value.abs();
    let [low, high] = estimate.interval;
    if stated == 0.0 && (high - low).is_finite() { (high - low) / REACH } else { stated }
}
