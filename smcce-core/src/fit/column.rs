//! One command's factors along one axis, smoothed as far as the counts call for.
//!
//! The logarithms of the factors are taken to be a random walk over the bins, with a few jumps.
//! The size of its steps is the one that makes the counts most likely, and may be zero.

/// Added to the firings and to their expectation. It keeps a step finite, and moves no fixed point.
const DAMPING: f64 = 0.25;
/// The firings, in effective paths, that a bin keeps when a table would switch a command off.
const KEPT_ALIVE: f64 = 0.5;
/// The gain in log-likelihood that a column needs to be used at all.
const EVIDENCE: f64 = 3.0;
/// The standard deviations of the walk's steps, of which the likeliest is chosen.
const STEP_SIZES: [f64; 8] = [0.0, 0.002, 0.006, 0.02, 0.05, 0.12, 0.3, 1.0];

/// What the paths did with one command in one bin.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BinCounts {
    pub fired: f64,
    /// Under the tilt as it is fitted so far.
    pub expected: f64,
    /// The part of `expected` in which another command could have fired instead.
    pub contested: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub ln_factors: Vec<f64>,
    /// Jumps into bins where the command all but never fires. They are remembered, because once
    /// the factor is small the counts no longer show how sure that is.
    lasting_jumps: Vec<f64>,
    pub used: bool,
}

/// A noisy reading of a bin's logarithm.
#[derive(Clone, Copy)]
struct Reading {
    value: f64,
    precision: f64,
}

impl Column {
    pub(super) fn new(bins: usize) -> Column {
        Column { ln_factors: vec![0.0; bins], lasting_jumps: vec![0.0; bins], used: false }
    }

    /// One step of the paper's update in every bin, followed by smoothing.
    pub(super) fn improve(&mut self, counts: &[BinCounts]) {
        let readings: Vec<Reading> =
            counts.iter().zip(&self.ln_factors).map(|(c, &ln)| read(c, ln)).collect();
        let mut jumps = self.lasting_jumps.clone();
        let mut earlier: Option<usize> = None;
        for (bin, reading) in readings.iter().enumerate().filter(|(_, r)| r.precision > 0.0) {
            if let Some(earlier) = earlier.replace(bin) {
                let gap = reading.value - readings[earlier].value;
                let noise = 1.0 / reading.precision + 1.0 / readings[earlier].precision;
                if gap * gap > 12.0 * noise {
                    jumps[bin] = jumps[bin].max(gap * gap);
                    if counts[bin].fired.min(counts[earlier].fired) < 3.0 {
                        self.lasting_jumps[bin] = jumps[bin];
                    }
                }
            }
        }
        let level = filter(&readings, |_| 0.0, |_| {});
        let likelihoods =
            STEP_SIZES.map(|size| filter(&readings, |bin| size * size + jumps[bin], |_| {}));
        let best = (0..STEP_SIZES.len())
            .fold(0, |a, b| if likelihoods[b] > likelihoods[a] + 0.2 { b } else { a });
        self.used = likelihoods[best] > level + EVIDENCE
            || self.lasting_jumps.iter().any(|&jump| jump > 0.0);
        if !self.used {
            return self.ln_factors.fill(0.0);
        }
        let variance = |bin: usize| STEP_SIZES[best] * STEP_SIZES[best] + jumps[bin];
        let mut beliefs = Vec::with_capacity(readings.len());
        filter(&readings, variance, |belief| beliefs.push(belief));
        let mut later = beliefs.last().map_or(0.0, |belief| belief.value);
        for (bin, belief) in beliefs.iter().enumerate().rev() {
            let slack =
                if bin + 1 < beliefs.len() { belief.precision * variance(bin + 1) } else { 0.0 };
            later = (later + slack * belief.value) / (1.0 + slack);
            self.ln_factors[bin] = later;
        }
    }
}

fn read(counts: &BinCounts, ln_factor: f64) -> Reading {
    let BinCounts { fired, expected, contested } = *counts;
    if expected <= 0.0 {
        return Reading { value: 0.0, precision: 0.0 };
    }
    let without_table = expected * libm::exp(-ln_factor);
    let kept = (without_table - expected).clamp(0.0, KEPT_ALIVE);
    let wanted = fired + kept + DAMPING;
    let got = expected + DAMPING;
    let step = libm::log(wanted / got);
    // With the logarithmic mean as precision, precision times step is the likelihood's slope.
    let mean = if step.abs() > 1e-9 { (wanted - got) / step } else { got };
    let precision =
        mean.min(2.0 * (fired + kept + expected)) * (4.0 * contested / expected).min(1.0);
    Reading { value: ln_factor + step, precision: if precision > 1e-6 { precision } else { 0.0 } }
}

/// A Kalman filter along the bins. Reports the belief after each, and gives the log-likelihood.
fn filter(
    readings: &[Reading],
    variance: impl Fn(usize) -> f64,
    mut report: impl FnMut(Reading),
) -> f64 {
    let mut belief = Reading { value: 0.0, precision: 0.0 };
    let mut misfit = 0.0;
    let mut spread = 1.0;
    for (bin, reading) in readings.iter().enumerate() {
        belief.precision /= 1.0 + belief.precision * variance(bin);
        if reading.precision > 0.0 {
            let gap = reading.value - belief.value;
            let precision = belief.precision + reading.precision;
            if belief.precision > 0.0 {
                misfit += gap * gap * belief.precision * reading.precision / precision;
                spread *= precision / belief.precision;
            }
            belief =
                Reading { value: belief.value + gap * reading.precision / precision, precision };
            if spread > 1e100 {
                misfit += libm::log(std::mem::replace(&mut spread, 1.0));
            }
        }
        report(belief);
    }
    -0.5 * (misfit + libm::log(spread))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fitted(fired: &[f64], exposure: f64) -> Column {
        let mut column = Column::new(fired.len());
        for _ in 0..10 {
            let counts = fired.iter().zip(&column.ln_factors).map(|(&fired, ln)| {
                let expected = exposure * ln.exp();
                BinCounts { fired, expected, contested: expected }
            });
            column.improve(&counts.collect::<Vec<_>>());
        }
        column
    }

    #[test]
    fn poisson_noise_is_not_fitted() {
        assert!(!fitted(&[92.0, 108.0, 101.0, 87.0, 111.0, 99.0], 100.0).used);
    }

    #[test]
    fn a_clear_pattern_is_fitted_and_an_unseen_bin_stays_possible() {
        let factors: Vec<f64> =
            fitted(&[0.0, 4e3, 4e3, 2e4], 1e4).ln_factors.iter().map(|ln| ln.exp()).collect();
        assert!((1e-5..1e-3).contains(&factors[0]), "{factors:?}");
        assert!((factors[1] - 0.4).abs() < 0.01 && (factors[3] - 2.0).abs() < 0.02, "{factors:?}");
    }
}
