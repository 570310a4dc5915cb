//! The laws of delays, by their cumulative hazard `H(age) = -ln P(delay > age)`.
//!
//! `H` of a delay is exponential with the rate one, so inverting it draws the delay, and a tilt of the
//! hazard only scales it. Both tails keep their digits.

use std::f64::consts::{LN_2, PI, SQRT_2};

use smcce_description::DelayLaw;
use statrs::function::erf::erfc_inv;

/// From this normal deviate on, the tail is too small for `erfc`, and its asymptotic series serves.
const FAR_DEVIATE: f64 = 37.0;
/// The cumulative hazard there.
const FAR_HAZARD: f64 = 689.0;
/// The series of the incomplete gamma function take a few times the root of the shape in terms.
const MOST_TERMS: usize = 1_000_000;
/// From this shape on, the cube root of a gamma variate is normal to more digits than those series keep.
const HUGE_SHAPE: f64 = 1e7;
/// Newton's method needs under ten steps, and gains a fixed length with each where it is far out.
const MOST_STEPS: usize = 200;
/// The rate that stands for a delay of zero.
const FASTEST: f64 = 1e12;

/// A law with arguments that are within their domains.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Duration {
    Fixed(f64),
    Uniform { low: f64, high: f64 },
    Exponential { rate: f64 },
    Weibull { shape: f64, scale: f64 },
    Gamma { shape: f64, scale: f64, ln_gamma: f64 },
    LogNormal { mu: f64, sigma: f64 },
}

impl Duration {
    #[inline]
    pub(crate) fn new(law: DelayLaw, [first, second]: [f64; 2]) -> Duration {
        match law {
            DelayLaw::Fixed => Duration::Fixed(first),
            DelayLaw::Uniform if first == second => Duration::Fixed(first),
            DelayLaw::Uniform => Duration::Uniform { low: first, high: second },
            DelayLaw::Exponential => Duration::Exponential { rate: first },
            DelayLaw::Weibull => Duration::Weibull { shape: first, scale: second },
            DelayLaw::Gamma => {
                Duration::Gamma { shape: first, scale: second, ln_gamma: libm::lgamma(first) }
            }
            DelayLaw::LogNormal => Duration::LogNormal { mu: first, sigma: second },
        }
    }

    pub(crate) fn is_fixed(self) -> bool {
        matches!(self, Duration::Fixed(_))
    }

    /// Its mean, and its variance over the square of that.
    pub(crate) fn moments(self) -> [f64; 2] {
        match self {
            Duration::Fixed(length) => [length, 0.0],
            Duration::Uniform { low, high } => {
                [low.midpoint(high), ((high - low) / (high + low)).powi(2) / 3.0]
            }
            Duration::Exponential { rate } => [1.0 / rate, 1.0],
            Duration::Weibull { shape, scale } => {
                let [first, second] = [1.0, 2.0].map(|order| libm::lgamma(1.0 + order / shape));
                [scale * libm::exp(first), libm::expm1(second - 2.0 * first)]
            }
            Duration::Gamma { shape, scale, .. } => [shape * scale, 1.0 / shape],
            Duration::LogNormal { mu, sigma } => {
                [libm::exp(mu + sigma * sigma / 2.0), libm::expm1(sigma * sigma)]
            }
        }
    }

    /// The rate of the exponential law that a rough model has in its place. If paths end before the
    /// mean, that is the mean hazard over the ages that they see.
    pub(crate) fn matching_rate(self, horizon: f64) -> f64 {
        let mean = self.moments()[0];
        let early = if horizon < mean { self.cumulative_hazard(horizon) / horizon } else { 0.0 };
        if early.is_normal() { early } else { 1.0 / mean }.clamp(f64::MIN_POSITIVE.sqrt(), FASTEST)
    }

    /// That of a fixed delay is zero until it ends.
    #[inline]
    pub(crate) fn cumulative_hazard(self, age: f64) -> f64 {
        match self {
            _ if age <= 0.0 => 0.0,
            Duration::Fixed(_) => 0.0,
            Duration::Uniform { low, high } => {
                -libm::log1p(-((age - low) / (high - low)).clamp(0.0, 1.0))
            }
            Duration::Exponential { rate } => rate * age,
            Duration::Weibull { shape, scale } => power(age / scale, shape),
            Duration::Gamma { shape, scale, ln_gamma } => {
                libm::exp(ln_gamma_hazard(shape, ln_gamma, age / scale))
            }
            Duration::LogNormal { mu, sigma } => normal_hazard((libm::log(age) - mu) / sigma),
        }
    }

    /// The derivative of that.
    pub(crate) fn hazard(self, age: f64) -> f64 {
        let age = age.max(f64::MIN_POSITIVE);
        let so_far = self.cumulative_hazard(age);
        match self {
            Duration::Fixed(_) => 0.0,
            Duration::Uniform { low, .. } if age < low => 0.0,
            Duration::Uniform { high, .. } => 1.0 / (high - age).max(f64::EPSILON * high),
            Duration::Exponential { rate } => rate,
            Duration::Weibull { shape, .. } => shape * so_far / age,
            Duration::Gamma { shape, scale, ln_gamma } => {
                libm::exp(ln_gamma_kernel(shape, ln_gamma, age / scale) + so_far) / age
            }
            Duration::LogNormal { mu, sigma } => {
                let deviate = (libm::log(age) - mu) / sigma;
                libm::exp(so_far - deviate * deviate / 2.0) / (sigma * age * (2.0 * PI).sqrt())
            }
        }
    }

    /// The age at which the cumulative hazard is this.
    #[inline]
    pub(crate) fn age_at(self, hazard: f64) -> f64 {
        match self {
            Duration::Fixed(length) => length,
            Duration::Uniform { low, high } => low - (high - low) * libm::expm1(-hazard),
            _ if hazard <= 0.0 => 0.0,
            Duration::Exponential { rate } => hazard / rate,
            Duration::Weibull { shape, scale } => scale * power(hazard, 1.0 / shape),
            Duration::Gamma { shape, scale, ln_gamma } => {
                scale * gamma_age(shape, ln_gamma, hazard)
            }
            Duration::LogNormal { mu, sigma } => libm::exp(mu + sigma * normal_deviate(hazard)),
        }
    }
}

/// It is quicker than `pow`, and a digit or two less exact.
#[inline]
fn power(base: f64, exponent: f64) -> f64 {
    libm::exp(exponent * libm::log(base))
}

/// The cumulative hazard of the standard normal law.
fn normal_hazard(deviate: f64) -> f64 {
    if deviate < 0.0 {
        -libm::log1p(-libm::erfc(-deviate / SQRT_2) / 2.0)
    } else if deviate < FAR_DEVIATE {
        LN_2 - libm::log(libm::erfc(deviate / SQRT_2))
    } else {
        let small = 1.0 / (deviate * deviate);
        let series = small * (1.0 - 3.0 * small * (1.0 - 5.0 * small));
        deviate * deviate / 2.0 + libm::log(deviate * (2.0 * PI).sqrt()) - libm::log1p(-series)
    }
}

/// Its inverse.
fn normal_deviate(hazard: f64) -> f64 {
    if hazard < LN_2 {
        -SQRT_2 * erfc_inv(-2.0 * libm::expm1(-hazard))
    } else if hazard < FAR_HAZARD {
        SQRT_2 * erfc_inv(2.0 * libm::exp(-hazard))
    } else {
        // The hazard is all but the deviate, so a few of Newton's steps with that slope do.
        (0..5).fold((2.0 * hazard).sqrt(), |deviate, _| {
            deviate - (normal_hazard(deviate) - hazard) / deviate
        })
    }
}

/// `ln(x^shape e^-x / Gamma(shape))`, which is that of `x` times the density.
fn ln_gamma_kernel(shape: f64, ln_gamma: f64, x: f64) -> f64 {
    shape * libm::log(x) - x - ln_gamma
}

/// The logarithm of the cumulative hazard of the gamma law with the scale one: from the power series of
/// the lower incomplete function, or from Legendre's continued fraction for the upper one.
fn ln_gamma_hazard(shape: f64, ln_gamma: f64, x: f64) -> f64 {
    if shape >= HUGE_SHAPE {
        let deviate = (libm::cbrt(x / shape) - 1.0 + 1.0 / (9.0 * shape)) * 3.0 * shape.sqrt();
        return libm::log(normal_hazard(deviate));
    }
    let kernel = ln_gamma_kernel(shape, ln_gamma, x);
    if x < shape + 1.0 {
        let terms = (1..MOST_TERMS).scan(1.0, |term, index| {
            *term *= x / (shape + index as f64);
            (*term > f64::EPSILON / 16.0).then_some(*term)
        });
        let ln_below = (kernel + libm::log((1.0 + terms.sum::<f64>()) / shape)).min(-f64::EPSILON);
        let below = libm::exp(ln_below);
        return if below < f64::EPSILON { ln_below } else { libm::log(-libm::log1p(-below)) };
    }
    // The fraction's convergents, by their ratios (Lentz, 1976).
    let mut denominator = x + 1.0 - shape;
    let (mut fraction, mut forward, mut backward) = (denominator, denominator, 0.0);
    for index in (1..MOST_TERMS).map(|index| index as f64) {
        let numerator = index * (shape - index);
        denominator += 2.0;
        backward = 1.0 / (denominator + numerator * backward);
        forward = denominator + numerator / forward;
        fraction *= forward * backward;
        if !((forward * backward - 1.0).abs()).gt(&f64::EPSILON) {
            break;
        }
    }
    libm::log(libm::log(fraction) - kernel)
}

/// Newton's method on the logarithms of the age and of its hazard. That curve rises and bends only one
/// way, so it converges from anywhere.
fn gamma_age(shape: f64, ln_gamma: f64, hazard: f64) -> f64 {
    let wanted = libm::log(hazard);
    // The cube root of a gamma variate is nearly normal (Wilson and Hilferty, 1931).
    let root = 1.0 - 1.0 / (9.0 * shape) + normal_deviate(hazard) / (3.0 * shape.sqrt());
    if shape >= HUGE_SHAPE {
        return shape * root.powi(3);
    }
    let least = (libm::log(-libm::expm1(-hazard)) + ln_gamma + libm::log(shape)) / shape;
    let mut ln_age = if root > 0.0 { least.max(libm::log(shape * root.powi(3))) } else { least };
    for _ in 0..MOST_STEPS {
        let age = libm::exp(ln_age);
        if !age.is_normal() {
            break;
        }
        let found = ln_gamma_hazard(shape, ln_gamma, age);
        let slope = libm::exp(ln_gamma_kernel(shape, ln_gamma, age) + libm::exp(found) - found);
        let step = ((wanted - found) / slope).clamp(-2.0, 2.0);
        if step.is_nan() {
            break;
        }
        ln_age += step;
        // The next step would be about the square of this one.
        if step.abs() < f64::EPSILON.sqrt() / (1.0 + shape.sqrt()) {
            break;
        }
    }
    libm::exp(ln_age)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{Continuous, ContinuousCDF, Gamma, LogNormal, Uniform, Weibull};

    use super::*;

    fn assert_is(own: Duration, truth: impl Continuous<f64, f64> + ContinuousCDF<f64, f64>) {
        for chance in [1e-4, 0.1, 0.5, 0.9, 0.9999] {
            let age = own.age_at(-(1.0_f64 - chance).ln());
            assert!((truth.cdf(age) / chance - 1.0).abs() < 1e-8, "{own:?} at {chance}");
            assert!(
                (own.hazard(age) * truth.sf(age) / truth.pdf(age) - 1.0).abs() < 1e-6,
                "{own:?} at {chance}"
            );
        }
    }

    #[test]
    fn each_law_has_its_quantiles_and_its_hazard() {
        assert_is(Duration::new(DelayLaw::Uniform, [0.5, 1.5]), Uniform::new(0.5, 1.5).unwrap());
        assert_is(
            Duration::new(DelayLaw::LogNormal, [3.0, 0.6]),
            LogNormal::new(3.0, 0.6).unwrap(),
        );
        for shape in [0.4, 1.0, 2.5, 40.0] {
            assert_is(
                Duration::new(DelayLaw::Weibull, [shape, 7.0]),
                Weibull::new(shape, 7.0).unwrap(),
            );
            assert_is(
                Duration::new(DelayLaw::Gamma, [shape, 4.0]),
                Gamma::new(shape, 0.25).unwrap(),
            );
        }
    }

    #[test]
    fn both_tails_keep_their_digits() {
        let laws = [DelayLaw::Weibull, DelayLaw::Gamma, DelayLaw::LogNormal];
        for own in laws
            .into_iter()
            .flat_map(|law| [0.5, 3.0, 1e4].map(|first| Duration::new(law, [first, 0.7])))
        {
            for hazard in [1e-100, 1e-12, 0.3, 30.0, 700.0, 1e4] {
                let age = own.age_at(hazard);
                let is_held = age.is_normal();
                assert!(
                    !is_held || (own.cumulative_hazard(age) / hazard - 1.0).abs() < 1e-7,
                    "{own:?} at {hazard}"
                );
            }
        }
    }
}
