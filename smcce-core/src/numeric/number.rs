//! The numbers that a chain is solved in: `f64`, or [`Wide`] where that would underflow.

use std::ops::{Add, Div, Mul};

use super::wide::Wide;

/// Twice the relative error of one operation, which leaves room for errors of the second order.
pub(super) const ROUNDING: f64 = f64::EPSILON;
/// A probability with a smaller logarithm is too near to what an `f64` loses to underflow.
pub(super) const LN_LEAST_FLOAT: f64 = -550.0;

/// What the solvers need of a number. They do not subtract, so no digit is lost to cancelling.
pub(crate) trait Number:
    Copy
    + Send
    + Sync
    + PartialOrd
    + Add<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + From<f64>
{
    /// What an operation costs, in those on an `f64`.
    const COST: f64;
    /// The work of one term of a dense product. Only those of floats go side by side.
    const DENSE_WORK: f64;
    /// More than the probability that a whole solution can lose to underflow, as a logarithm.
    const LN_UNDERFLOW: f64;

    fn ln(self) -> f64;
    fn exp(ln: f64) -> Self;
    fn is_zero(self) -> bool;
    /// Whether a product of weights that are not zero may have lost digits.
    fn is_near_underflow(self) -> bool;
    /// It may underflow.
    fn float(self) -> f64;
    fn wide(self) -> Wide;
    /// It may underflow.
    fn from_wide(value: Wide) -> Self;
}

impl Number for f64 {
    const COST: f64 = 1.0;
    const DENSE_WORK: f64 = 0.08;
    const LN_UNDERFLOW: f64 = -640.0;

    fn ln(self) -> f64 {
        libm::log(self)
    }
    fn exp(ln: f64) -> f64 {
        libm::exp(ln)
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0.0
    }
    #[inline(always)]
    fn is_near_underflow(self) -> bool {
        self < f64::MIN_POSITIVE / ROUNDING
    }
    #[inline(always)]
    fn float(self) -> f64 {
        self
    }
    #[inline(always)]
    fn wide(self) -> Wide {
        self.into()
    }
    #[inline(always)]
    fn from_wide(value: Wide) -> f64 {
        value.float()
    }
}

impl Number for Wide {
    const COST: f64 = 3.0;
    const DENSE_WORK: f64 = 1.0;
    const LN_UNDERFLOW: f64 = -1e14;

    fn ln(self) -> f64 {
        Wide::ln(self)
    }
    fn exp(ln: f64) -> Wide {
        Wide::exp(ln)
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        Wide::is_zero(self)
    }
    /// That would take a path through more nodes than a chain can have.
    #[inline(always)]
    fn is_near_underflow(self) -> bool {
        false
    }
    #[inline(always)]
    fn float(self) -> f64 {
        Wide::float(self)
    }
    #[inline(always)]
    fn wide(self) -> Wide {
        self
    }
    #[inline(always)]
    fn from_wide(value: Wide) -> Wide {
        value
    }
}

pub(super) fn sum<T: Number>(terms: impl IntoIterator<Item = T>) -> T {
    terms.into_iter().fold(0.0.into(), |sum, term| sum + term)
}

/// Adds a multiple of one vector to another.
#[inline]
pub(super) fn add_multiple<T: Number>(sum: &mut [T], factor: T, terms: &[T]) {
    sum.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + factor * term);
}
