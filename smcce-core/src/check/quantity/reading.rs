//! The estimate of a quantity while it is put together.

use super::amount::Amount;
use crate::chain::Solved;
use crate::check::Check;
use crate::estimate::{Estimate, Finding, Method, Precision, Target, Warning};
use crate::stats::normal_quantile;

/// The standard errors by which an estimate may miss a bound by chance.
const CHANCE: f64 = 3.3;

pub(super) struct Reading {
    pub estimate: Estimate,
    /// The largest relative half-width of any part.
    pub coarsest: f64,
    /// No finer estimate is to be had.
    pub is_final: bool,
}

impl Reading {
    pub fn blank(check: &Check) -> Reading {
        let everything = [f64::NEG_INFINITY, f64::INFINITY];
        let (warnings, lambdas, rounds, routes, witnesses, sensitivity, not_covered) =
            Default::default();
        let estimate = Estimate {
            parameters: Vec::new(),
            property: String::new(),
            value: f64::NAN,
            probability: f64::NAN,
            log10_probability: f64::NAN,
            interval: everything,
            log10_interval: everything,
            bounds: everything,
            log10_bounds: everything,
            proved: false,
            states: 0,
            confidence: check.target.confidence,
            trusted: true,
            warnings,
            method: if check.method == Method::Auto { Method::MonteCarlo } else { check.method },
            checks: Vec::new(),
            stages: Vec::new(),
            paths: 0,
            hits: 0,
            undecided: 0,
            training_paths: 0,
            steps: 0,
            relative_variance: f64::NAN,
            relative_standard_error: f64::NAN,
            seed: 0,
            seconds: 0.0,
            commands: check.definition.shown_commands().map(str::to_owned).collect(),
            lambdas,
            rounds,
            routes,
            witnesses,
            tilt: None,
            sensitivity,
            not_covered,
        };
        Reading { estimate, coarsest: 0.0, is_final: false }
    }

    /// That of a probability.
    pub fn of(estimate: Estimate) -> Reading {
        let [low, high] = estimate.interval;
        Reading { coarsest: (high - low) / 2.0 / estimate.value, is_final: low == high, estimate }
    }

    pub fn doubt(&mut self, warning: Warning) {
        self.warn(warning);
        self.estimate.trusted = false;
    }

    fn warn(&mut self, warning: Warning) {
        let known =
            |other: &Warning| std::mem::discriminant(other) == std::mem::discriminant(&warning);
        if !self.estimate.warnings.iter().any(known) {
            self.estimate.warnings.push(warning);
        }
    }

    /// Takes over the doubts about a part.
    pub fn heed(&mut self, finding: &Finding) {
        self.estimate.trusted &= finding.trusted;
        for warning in &finding.warnings {
            match warning {
                Warning::DecidedAtStart => {}
                Warning::NoHits { .. } => self.doubt(Warning::NothingEarned),
                _ => self.warn(warning.clone()),
            }
        }
    }

    /// Counts the paths of a part that goes into the value.
    pub fn count(&mut self, finding: &Finding) {
        self.heed(finding);
        let estimate = &mut self.estimate;
        (estimate.paths, estimate.hits) =
            (estimate.paths + finding.paths, estimate.hits + finding.hits);
        estimate.undecided += finding.undecided;
        let error = normal_quantile(estimate.confidence) * finding.relative_standard_error;
        self.coarsest = self.coarsest.max(error);
    }

    /// An amount without error was proved.
    pub fn set(&mut self, Amount { value, error }: Amount) {
        let estimate = &mut self.estimate;
        let reach = normal_quantile(estimate.confidence) * error;
        (estimate.value, estimate.interval) = (value, [value - reach, value + reach]);
        estimate.relative_standard_error = error / value.abs();
        if error == 0.0 && estimate.trusted {
            (estimate.proved, estimate.bounds, self.is_final) = (true, [value; 2], true);
        } else if estimate.trusted && !(value + reach).is_finite() {
            self.doubt(Warning::OutOfRange);
        }
    }

    /// Doubts a value that certain bounds refute.
    pub fn confront(&mut self, [least, most]: [f64; 2]) {
        let Estimate { value, relative_standard_error, trusted, .. } = self.estimate;
        let gap = (value.clamp(least, most) - value).abs();
        if trusted && gap > CHANCE * relative_standard_error * value.abs() {
            self.doubt(Warning::Refuted);
        }
    }

    /// Brings in what the states show, which is the answer itself if `proved`.
    pub fn conclude(&mut self, Solved { bounds, value, is_final }: Solved, proved: bool) {
        let (estimate, [least, most]) = (&mut self.estimate, bounds);
        if proved {
            estimate.training_paths += std::mem::take(&mut estimate.paths);
            (estimate.hits, estimate.undecided, estimate.method) = (0, 0, Method::Auto);
            (estimate.value, estimate.interval, estimate.bounds) = (value, bounds, bounds);
            (estimate.proved, estimate.trusted, self.is_final) = (true, true, is_final);
            estimate.warnings.clear();
            self.coarsest = if least == most { 0.0 } else { (most - least) / value.abs() };
            estimate.relative_standard_error = self.coarsest / normal_quantile(estimate.confidence);
        } else if !(estimate.proved && estimate.trusted) {
            let ([low, high], inside) = (estimate.interval, estimate.value.clamp(least, most));
            // An interval that chance has put outside the bounds is moved back into them.
            let shift = inside - estimate.value;
            let interval = [(low + shift).max(least), (high + shift).min(most)];
            (estimate.value, estimate.bounds, estimate.proved) = (inside, bounds, false);
            estimate.interval = if estimate.trusted { interval } else { bounds };
        }
    }

    /// The reading of `(a x + b) / (c x + d)`.
    pub fn mapped(mut self, [a, b, c, d]: [f64; 4]) -> Reading {
        let map = |x: f64| match x.is_infinite() {
            true if c != 0.0 => a / c,
            true if a == 0.0 => b / d,
            true => a * x / d,
            false => (a * x + b) / (c * x + d),
        };
        let range = |[low, high]: [f64; 2]| {
            let (ends, pole) = ([map(low), map(high)], -d / c);
            let unknown =
                (c != 0.0 && low < pole && pole < high) || ends.iter().any(|end| end.is_nan());
            let outward = |end: f64, side: f64| {
                if low == high || !end.is_finite() {
                    end
                } else {
                    end + side * 4.0 * f64::EPSILON * end.abs()
                }
            };
            match unknown {
                true => [f64::NEG_INFINITY, f64::INFINITY],
                false => [outward(ends[0].min(ends[1]), -1.0), outward(ends[0].max(ends[1]), 1.0)],
            }
        };
        let (x, estimate) = (self.estimate.value, &mut self.estimate);
        (estimate.interval, estimate.bounds) = (range(estimate.interval), range(estimate.bounds));
        let slope = x * (a * d - b * c) / ((a * x + b) * (c * x + d));
        (estimate.value, estimate.relative_standard_error) =
            (map(x), estimate.relative_standard_error * slope.abs());
        for own in &mut estimate.sensitivity {
            let [low, high] = own.interval.map(|end| end * slope);
            (own.elasticity, own.interval) =
                (own.elasticity * slope, [low.min(high), low.max(high)]);
        }
        if estimate.value.is_nan() && estimate.trusted
            || estimate.value.is_infinite() && !estimate.proved
        {
            estimate.proved = false;
            self.doubt(Warning::OutOfRange);
        }
        self
    }

    /// How many times as wide the interval is as was asked for.
    pub fn excess(&self, target: Target) -> f64 {
        let Estimate { value, interval: [low, high], proved, .. } = self.estimate;
        let reach = if proved { high - low } else { (high - low) / 2.0 } * (1.0 - 1e-9);
        match target.precision {
            _ if low == high => 0.0,
            Precision::Relative(error) => reach / (error * value.abs()),
            Precision::Absolute(error) => reach / error,
            Precision::Paths(_) => 0.0,
        }
    }

    /// Fills in what follows from the rest.
    pub fn finish(self, is_probability: bool) -> Estimate {
        let mut estimate = self.estimate;
        // One that is no estimate of its probability counts as zero, as it does for a formula.
        estimate.probability = if is_probability { estimate.value.max(0.0) } else { f64::NAN };
        estimate.log10_probability = libm::log10(estimate.probability);
        estimate.log10_interval = estimate.interval.map(libm::log10);
        estimate.log10_bounds = estimate.bounds.map(libm::log10);
        estimate.relative_variance =
            estimate.relative_standard_error.powi(2) * estimate.paths as f64;
        estimate
    }
}
