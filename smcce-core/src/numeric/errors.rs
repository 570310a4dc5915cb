//! How far computed probabilities can be from the true ones.
//!
//! The solvers only add, multiply and divide positive numbers, so rounding changes every result by
//! a bounded factor, however small the result is. What they leave out is bounded as a sum.

use super::interval::Interval;
use super::number::ROUNDING;
use super::wide::Wide;

/// More than the roundings that turn amounts into the ends of an interval.
const FINAL_ROUNDINGS: f64 = 8.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Errors {
    /// The logarithm of the factor by which any amount may be too large or too small.
    pub ln_factor: f64,
    /// The probability that was left out, and may belong anywhere.
    pub lost: Wide,
    /// The probability that underflow may have taken away or added.
    pub underflow: Wide,
}

impl Errors {
    pub fn relative(ln_factor: f64) -> Errors {
        Errors { ln_factor, ..Errors::default() }
    }

    /// Adds those of a further stage.
    pub fn add(&mut self, other: Errors) {
        self.ln_factor += other.ln_factor;
        self.lost += other.lost;
        self.underflow += other.underflow;
    }

    /// All the probability that is not accounted for.
    pub fn absolute(&self) -> Wide {
        self.lost + self.underflow
    }

    /// Holds the true expectation of something from zero to `most`, given the computed one.
    pub fn enclose(&self, computed: Wide, most: Wide) -> Interval {
        let factor =
            Wide::exp((self.ln_factor + FINAL_ROUNDINGS * ROUNDING) * (1.0 + 4.0 * ROUNDING));
        let low = computed / factor - self.underflow.times(most);
        let high = (computed + self.absolute().times(most)).times(factor);
        Interval { low: low.max(Wide::ZERO), high }
    }

    /// About the relative error of such an expectation.
    pub fn relative_to(&self, computed: Wide, most: Wide) -> f64 {
        let missing = self.absolute().times(most);
        self.ln_factor + if missing.is_zero() { 0.0 } else { (missing / computed).float() }
    }
}
