//! The dense block in which a few nodes with the same neighbours are eliminated at once.

use super::number::{Number, ROUNDING, add_multiple, sum};

/// A sum of this many terms or fewer is not split in halves.
const SHORT_SUM: usize = 8;
/// The roundings of an update besides those of a row's sum: a quotient, a product and a sum.
const UPDATE_ROUNDINGS: usize = 3;

/// The nodes of a front. Both lists begin with its pivots.
#[derive(Default)]
pub(super) struct Shape {
    pub pivots: usize,
    /// After the pivots, those that jump to one.
    pub sources: Vec<u32>,
    /// After the pivots, those that one jumps to.
    pub targets: Vec<u32>,
}

/// The weights from each source of a front to each target.
///
/// Afterwards, the row of a pivot has its probabilities to the later targets. Its column has the
/// weights that led to it when it went. The rest is what the other sources have gained.
pub(super) struct Front<T> {
    width: usize,
    weights: Vec<T>,
    /// For each pivot, the weight of its jumps when it went.
    pub totals: Vec<T>,
    /// For each pivot, the least of its probabilities that is not zero.
    least_shares: Vec<T>,
}

/// What the elimination within a front took.
pub(super) struct Effort {
    pub products: usize,
    /// The logarithm of the factor by which its rounding may change a solution.
    pub ln_error: f64,
}

impl<T: Number> Front<T> {
    pub fn new() -> Self {
        Front { width: 0, weights: Vec::new(), totals: Vec::new(), least_shares: Vec::new() }
    }

    /// Makes it all zeros.
    pub fn reset(&mut self, shape: &Shape) {
        self.width = shape.targets.len();
        self.weights.clear();
        self.weights.resize(shape.sources.len() * self.width, 0.0.into());
        self.totals.clear();
        self.least_shares.clear();
    }

    #[inline]
    pub fn row(&mut self, source: usize) -> &mut [T] {
        &mut self.weights[source * self.width..][..self.width]
    }

    /// There is no result if a product would be near to underflow.
    pub fn eliminate(&mut self, shape: &Shape) -> Option<Effort> {
        let width = self.width;
        let mut updates = 0;
        let mut products = 0;
        for source in 0..shape.sources.len() {
            let (earlier, rest) = self.weights.split_at_mut(source * width);
            let row = &mut rest[..width];
            for (pivot, &least_share) in self.least_shares.iter().enumerate() {
                let weight = row[pivot];
                if weight.is_zero() {
                    continue;
                } else if (weight * least_share).is_near_underflow() {
                    return None;
                }
                let shares = &earlier[pivot * width..][pivot + 1..width];
                add_multiple(&mut row[pivot + 1..], weight, shares);
                updates += 1;
                products += shares.len();
            }
            if source < shape.pivots {
                // What leads back to the pivot itself is left out, and never subtracted.
                let onward = &mut row[source + 1..];
                let total = pairwise_sum(onward);
                let mut least_share = T::from(1.0);
                for weight in onward.iter_mut().filter(|weight| !weight.is_zero()) {
                    *weight = *weight / total;
                    if *weight < least_share {
                        least_share = *weight;
                    }
                }
                self.totals.push(total);
                self.least_shares.push(least_share);
            }
        }
        // Each pivot also takes part in the sums of the substitutions.
        let each = width.ilog2() as usize + SHORT_SUM.min(width) + UPDATE_ROUNDINGS;
        let roundings =
            (updates + 2 * shape.pivots) * each + shape.pivots * (width + shape.sources.len());
        Some(Effort { products, ln_error: ROUNDING * roundings as f64 })
    }
}

/// Its rounding grows only with the logarithm of the number of terms.
pub(super) fn pairwise_sum<T: Number>(terms: &[T]) -> T {
    if terms.len() <= SHORT_SUM {
        return sum(terms.iter().copied());
    }
    let (first, second) = terms.split_at(terms.len() / 2);
    pairwise_sum(first) + pairwise_sum(second)
}
