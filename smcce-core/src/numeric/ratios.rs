//! The bounds of Collatz and Wielandt.
//!
//! If a matrix with no negative entry multiplies each entry of a vector by a factor within some
//! range, then it does so again with the product, and so on for ever.

use super::number::{Number, ROUNDING};
use super::wide::Wide;

/// The range of those factors, as logarithms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ratios {
    pub ln_least: f64,
    pub ln_most: f64,
}

impl Ratios {
    /// Only as many entries count as `before` has.
    pub fn new<T: Number>(before: &[T], after: &[T]) -> Ratios {
        let mut least = Wide::INFINITY;
        let mut most = Wide::ZERO;
        for (&before, &after) in before.iter().zip(after) {
            // This is NaN, and is passed over, where both are zero.
            let ratio = after.wide() / before.wide();
            least = least.min(ratio);
            most = most.max(ratio);
        }
        Ratios { ln_least: least.min(most).ln(), ln_most: most.ln() }
    }

    /// A bound on the error of either logarithm.
    pub fn rounding(self) -> f64 {
        let size = |ln: f64| if ln.is_finite() { ln.abs() } else { 0.0 };
        2.0 * ROUNDING * (1.0 + size(self.ln_least).max(size(self.ln_most)))
    }
}
