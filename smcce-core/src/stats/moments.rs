//! Sums of weights that are given by their logarithms, so that 1e-400 and its square both work.

/// `ln(e^a + e^b)`
pub(crate) fn ln_add(a: f64, b: f64) -> f64 {
    let (small, large) = if a < b { (a, b) } else { (b, a) };
    if small == f64::NEG_INFINITY { large } else { large + libm::log1p(libm::exp(small - large)) }
}

/// The sum and the sum of squares of some weights, in units of the largest.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Moments {
    pub count: u64,
    pub ln_largest: f64,
    sum: f64,
    squares: f64,
}

impl Default for Moments {
    fn default() -> Moments {
        Moments { count: 0, ln_largest: f64::NEG_INFINITY, sum: 0.0, squares: 0.0 }
    }
}

impl FromIterator<f64> for Moments {
    fn from_iter<I: IntoIterator<Item = f64>>(ln_weights: I) -> Moments {
        let mut moments = Moments::default();
        for ln_weight in ln_weights {
            moments.add(ln_weight);
        }
        moments
    }
}

impl Moments {
    /// Of weights that are given in the unit of the largest.
    pub(crate) fn in_unit(count: u64, ln_largest: f64, sum: f64, squares: f64) -> Moments {
        Moments { count, ln_largest, sum, squares }
    }

    /// Gives the factor that took the earlier sums to the new unit, and the weight in that unit.
    #[inline]
    pub(crate) fn add(&mut self, ln_weight: f64) -> [f64; 2] {
        self.merge(&Moments { count: 1, ln_largest: ln_weight, sum: 1.0, squares: 1.0 })
    }

    /// Gives the factors that took each side's sums to the new unit.
    #[inline]
    pub(crate) fn merge(&mut self, other: &Moments) -> [f64; 2] {
        let [mine, theirs] = match other.ln_largest - self.ln_largest {
            _ if other.ln_largest == f64::NEG_INFINITY => [1.0, 0.0],
            0.0 => [1.0, 1.0],
            gap if gap > 0.0 => [libm::exp(-gap), 1.0],
            gap => [1.0, libm::exp(gap)],
        };
        self.count += other.count;
        self.ln_largest = self.ln_largest.max(other.ln_largest);
        self.sum = self.sum * mine + other.sum * theirs;
        self.squares = self.squares * mine * mine + other.squares * theirs * theirs;
        [mine, theirs]
    }

    pub(crate) fn ln_sum(&self) -> f64 {
        self.ln_largest + libm::log(self.sum)
    }

    /// The largest weight over the sum.
    pub(crate) fn largest_share(&self) -> f64 {
        1.0 / self.sum
    }

    /// The number of equal weights that would be as informative.
    pub(crate) fn effective(&self) -> f64 {
        if self.sum > 0.0 { self.sum * self.sum / self.squares } else { 0.0 }
    }

    /// Variance over squared mean, when zeros make the weights up to `paths`.
    pub(crate) fn relative_variance(&self, paths: u64) -> f64 {
        let paths = paths as f64;
        (paths / self.effective() - 1.0).max(0.0) * paths / (paths - 1.0).max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_sums_match_plain_ones_far_below_the_least_float() {
        let ln = |weight: f64| weight.ln() - 2000.0;
        let mut moments: Moments = [1.0].map(ln).into_iter().collect();
        // Each side in turn has the largest weight, and so sets the unit.
        moments.merge(&[2.0, 9.0].map(ln).into_iter().collect());
        moments.merge(&[4.0, 4.0].map(ln).into_iter().collect());
        moments.merge(&Moments::default());
        assert!((moments.ln_sum() - ln(20.0)).abs() < 1e-11);
        assert!((moments.effective() - 400.0 / 118.0).abs() < 1e-11);
        assert!((moments.largest_share() - 0.45).abs() < 1e-11);
        // With five zeros the mean is 2, and the variance (118 - 40) / 9.
        assert!((moments.relative_variance(10) - 78.0 / 36.0).abs() < 1e-11);
    }
}
