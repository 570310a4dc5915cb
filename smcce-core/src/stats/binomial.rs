//! Exact intervals for plain Monte Carlo, and the sample sizes that they need.

use statrs::function::beta::beta_reg;

use super::normal_quantile;

/// The Clopper-Pearson interval, rounded outward.
///
/// It also holds when sampling stopped at a number of hits that was fixed in advance: the exact
/// lower bound is then the same, and the exact upper bound is smaller.
pub(crate) fn clopper_pearson(hits: u64, paths: u64, confidence: f64) -> [f64; 2] {
    let k = hits as f64;
    let n = paths as f64;
    let tail = (1.0 - confidence) / 2.0;
    let low =
        if hits == 0 { 0.0 } else { bisect(0.0, k / n, |p| beta_reg(k, n - k + 1.0, p) > tail)[0] };
    let high = if hits == paths {
        1.0
    } else if hits == 0 {
        -libm::expm1(libm::log(tail) / n)
    } else {
        bisect(k / n, 1.0, |p| beta_reg(k + 1.0, n - k, p) > 1.0 - tail)[1]
    };
    [low, high]
}

/// Brackets the point at which `past` turns true. The beta quantile of `statrs` can hang instead.
fn bisect(mut low: f64, mut high: f64, past: impl Fn(f64) -> bool) -> [f64; 2] {
    while high - low > 1e-12 * high && high > 1e-300 {
        let middle = low.midpoint(high);
        if past(middle) { high = middle } else { low = middle }
    }
    [low, high]
}

/// A number of paths whose interval reaches at most `error` to each side, whatever the hits.
pub(crate) fn paths_for_absolute_error(error: f64, confidence: f64) -> u64 {
    // The interval is widest at one half, where it is the normal one plus half a path each side.
    let normal = normal_quantile(confidence) / (2.0 * error);
    (normal * normal + 1.0 / error).ceil() as u64
}

/// A number of hits whose interval reaches at most `error` times the estimate to each side,
/// if at most the share `misses` of the paths miss.
pub(crate) fn hits_for_relative_error(error: f64, confidence: f64, misses: f64) -> u64 {
    let z = normal_quantile(confidence);
    let without_misses = -libm::log((1.0 - confidence) / 2.0) / error;
    (z * z * misses / (error * error) + 1.5 / error + 1.0).max(without_misses).ceil() as u64
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Binomial, Discrete, NegativeBinomial};

    use super::*;

    fn holds(hits: u64, paths: u64, p: f64) -> bool {
        let [low, high] = clopper_pearson(hits, paths, 0.95);
        (low..=high).contains(&p)
    }

    #[test]
    fn a_fixed_sample_covers_by_the_binomial_law() {
        for p in [0.001, 0.02, 0.48, 0.5, 0.97, 0.9995] {
            let law = Binomial::new(p, 300).unwrap();
            let coverage: f64 = (0..=300).filter(|&k| holds(k, 300, p)).map(|k| law.pmf(k)).sum();
            assert!((0.95..0.9999).contains(&coverage), "{coverage} at {p}");
        }
    }

    #[test]
    fn stopping_at_a_number_of_hits_covers_by_its_law() {
        let hits = hits_for_relative_error(0.5, 0.95, 1.0);
        for p in [0.01, 0.5, 0.9, 0.999] {
            let law = NegativeBinomial::new(hits as f64, p).unwrap();
            let misses = (0..(3.0 * hits as f64 / p) as u64).filter(|&m| holds(hits, hits + m, p));
            let coverage: f64 = misses.map(|m| law.pmf(m)).sum();
            assert!(coverage >= 0.95, "{coverage} at {p}");
        }
    }

    #[test]
    fn sample_sizes_reach_their_errors() {
        for confidence in [0.8, 0.95, 0.999] {
            for error in [0.3, 0.05, 0.002] {
                let paths = paths_for_absolute_error(error, confidence);
                let [low, high] = clopper_pearson(paths / 2, paths, confidence);
                assert!(
                    (0.8..=1.0).contains(&((high - low) / 2.0 / error)),
                    "{confidence} {error}"
                );
                for p in [1e-5, 0.3, 0.9] {
                    let hits = hits_for_relative_error(error, confidence, 1.0 - p);
                    let paths = (hits as f64 / p) as u64;
                    let [low, high] = clopper_pearson(hits, paths, confidence);
                    let estimate = hits as f64 / paths as f64;
                    assert!((high - low) / 2.0 <= error * estimate, "{confidence} {error} {p}");
                }
            }
        }
    }

    #[test]
    fn few_hits_in_many_paths_match_the_poisson_limits() {
        assert!((clopper_pearson(0, 100_000_000, 0.95)[1] / 3.688879e-8 - 1.0).abs() < 1e-6);
        let [low, high] = clopper_pearson(3, 1_000_000_000, 0.95);
        assert!((low / 0.618672e-9 - 1.0).abs() < 1e-4 && (high / 8.767273e-9 - 1.0).abs() < 1e-4);
    }
}
