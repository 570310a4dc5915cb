//! The weights of a truncated Poisson law, by recurrence from its mode (Fox and Glynn, 1988).

use super::wide::Wide;

/// The weights fall short of the true ones by at most this many tails in all. The same holds for
/// their first moment, as a share of the mean.
pub(super) const TAILS_LOST: f64 = 4.0;

/// The probabilities of `first` jumps, of one more, and so on.
pub(super) struct Weights {
    pub first: u64,
    pub weights: Vec<Wide>,
}

impl Weights {
    pub fn exactly(jumps: f64) -> Weights {
        Weights { first: jumps as u64, weights: vec![Wide::ONE] }
    }

    /// Each side is cut where the last term and all beyond it have no more than `tail`.
    pub fn poisson(mean: f64, tail: Wide) -> Weights {
        let mode = mean as u64;
        // The terms beyond one fall faster than its ratio to the next, so a geometric series bounds
        // them. The total so far is less than the whole.
        let is_last =
            |weight: Wide, ratio: f64, total: Wide| weight <= tail * total * (1.0 - ratio).into();
        let mut weights = vec![Wide::ONE];
        let mut total = Wide::ONE;
        let mut weight = Wide::ONE;
        let mut first = mode;
        while first > 0 && !is_last(weight, first as f64 / mean, total) {
            weight = weight * (first as f64 / mean).into();
            first -= 1;
            weights.push(weight);
            total += weight;
        }
        weights.reverse();
        weight = Wide::ONE;
        let mut last = mode;
        while !is_last(weight, mean / (last + 1) as f64, total) {
            last += 1;
            weight = weight * Wide::from(mean) / (last as f64).into();
            weights.push(weight);
            total += weight;
        }
        // With both tails this is at least the whole, so no weight comes out too large.
        let whole = total * (Wide::ONE + tail + tail);
        weights.iter_mut().for_each(|weight| *weight = *weight / whole);
        Weights { first, weights }
    }

    /// The most jumps that have a weight.
    pub fn last(&self) -> u64 {
        self.first + self.weights.len() as u64 - 1
    }
}
