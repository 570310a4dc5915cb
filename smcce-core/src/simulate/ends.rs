//! The hits of a block of paths, which are weighed together and whose order does not matter.
//!
//! That order depends on the paths of other blocks that were in flight beside them. So weights are
//! added as whole numbers, whose sums are the same in any order.

use super::PathView;
use crate::lanes::{VectorLevel, exp_of_each, ln_of_each};
use crate::stats::{Moments, Tail};

/// Adding this to a number from zero to one leaves it, as a count of [`GRAIN`]s, in the last bits.
const OFFSET: f64 = 8.0;
const GRAIN: f64 = OFFSET * f64::EPSILON;
/// The most weights whose grains a word can count.
pub(crate) const MOST_HITS: u64 = (u64::MAX as f64 * GRAIN) as u64 - 1;

#[derive(Clone, Copy, Debug)]
struct Hit {
    density: (f64, f64),
    last_command: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Ends {
    hits: Vec<Hit>,
    /// The logarithms of the weights of the paths that were cut off.
    undecided: Vec<f64>,
}

#[inline(always)]
fn grains(share: f64) -> u64 {
    (share + OFFSET).to_bits().wrapping_sub(OFFSET.to_bits())
}

impl Ends {
    #[inline(always)]
    pub fn hit(&mut self, path: &PathView<'_>) {
        self.hits.push(Hit { density: path.density(), last_command: path.last_command() });
    }

    pub fn cut_off(&mut self, path: &PathView<'_>) {
        self.undecided.push(path.ln_weight());
    }

    pub fn undecided(&mut self) -> Moments {
        self.undecided.sort_by(f64::total_cmp);
        self.undecided.iter().copied().collect()
    }

    /// Shows the hits' weights to an empty tail. Gives their moments, and in the unit of those
    /// their sum for each of the `routes`.
    pub fn weigh(&self, level: VectorLevel, tail: &mut Tail, routes: usize) -> (Moments, Vec<f64>) {
        let mut weights: Vec<f64> = self.hits.iter().map(|hit| hit.density.0).collect();
        ln_of_each(level, &mut weights);
        weights.iter_mut().zip(&self.hits).for_each(|(own, hit)| *own = -(*own + hit.density.1));
        tail.extend(&weights);
        let ln_largest = tail.largest();
        // If every weight is zero, a finite unit keeps the differences from being NaN.
        weights.iter_mut().for_each(|ln_weight| *ln_weight -= ln_largest.max(f64::MIN));
        exp_of_each(level, &mut weights);
        let mut sums = vec![0; routes];
        let mut squares = 0;
        let mut grain = GRAIN;
        // A NaN cannot be counted in grains, so the sums are made NaN instead.
        if weights.iter().fold(false, |found, weight| found | weight.is_nan()) {
            grain = f64::NAN;
            weights.clear();
        }
        for (&weight, hit) in weights.iter().zip(&self.hits) {
            sums[hit.last_command] += grains(weight);
            squares += grains(weight * weight);
        }
        let number = |grains: u64| grains as f64 * grain;
        let sum = number(sums.iter().sum());
        let moments = Moments::in_unit(self.hits.len() as u64, ln_largest, sum, number(squares));
        (moments, sums.into_iter().map(number).collect())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    fn weigh(hits: Vec<Hit>) -> (Moments, Vec<f64>) {
        let ends = Ends { hits, undecided: Vec::new() };
        ends.weigh(VectorLevel::best(), &mut Tail::new(MOST_HITS), 3)
    }

    #[test]
    fn a_full_block_has_its_sum_in_any_order() {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        // Without a spread every weight is the largest, and the words are as full as they get.
        for spread in [0.0, 1.0, 60.0] {
            let mut hit = |_| Hit {
                density: (1.0, 900.0 + spread * random.random::<f64>()),
                last_command: random.random_range(0..3),
            };
            let hits: Vec<Hit> = (0..MOST_HITS).map(&mut hit).collect();
            let wanted: Moments = hits.iter().map(|hit| -hit.density.1).collect();
            let reversed = weigh(hits.iter().rev().copied().collect());
            let found = weigh(hits);
            assert_eq!(format!("{found:?}"), format!("{reversed:?}"));
            assert!((found.0.ln_sum() - wanted.ln_sum()).abs() < 1e-11, "{spread}");
            assert!((found.0.effective() / wanted.effective() - 1.0).abs() < 1e-11, "{spread}");
        }
    }

    #[test]
    fn a_weight_that_is_no_number_spoils_the_sum() {
        let hits = [2.0, f64::NAN].map(|ln| Hit { density: (1.0, ln), last_command: 0 });
        assert!(weigh(hits.to_vec()).0.ln_sum().is_nan());
    }
}
