//! Delays from uniform numbers, with the same bits for one path as for a vector of them.

use std::f64::consts::LN_2;

use super::Duration;
use crate::lanes::Vector;
use crate::lanes::math::{TWO_TO_52, minus_log2, quick_exp2, reduce, reduce_fraction};

/// A sum of fixed delays that misses a time of nine decimals only by rounding is that time.
const DECIMALS: f64 = 1e9;

/// The formula that gives a delay from a uniform number `u`, with `H = -ln(1 - u)` and two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sampling {
    /// The first number. It needs no `u`.
    Fixed,
    /// `first + second u`
    Linear,
    /// `second H^first`
    Power,
    /// The inverse of the cumulative hazard, for these arguments.
    Gamma,
    LogNormal,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Recipe {
    pub sampling: Sampling,
    pub numbers: [f64; 2],
}

/// `u`, and the logarithm of `H`, which has the nine digits of a holding time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variate<V> {
    pub uniform: V,
    pub log2_hazard: V,
}

impl<V: Vector> Variate<V> {
    #[inline(always)]
    pub(crate) fn new(token: V::Token, uniform: V) -> Variate<V> {
        let left = V::splat(token, 1.0) - uniform;
        let hazard = minus_log2(token, reduce_fraction(token, left)) * V::splat(token, LN_2);
        let log2_hazard = -minus_log2(token, reduce(token, hazard));
        let is_positive = V::splat(token, 0.0).less(uniform);
        let least = V::splat(token, f64::NEG_INFINITY);
        Variate { uniform, log2_hazard: V::select(is_positive, log2_hazard, least) }
    }
}

impl Duration {
    #[inline]
    pub(crate) fn recipe(self) -> Recipe {
        let (sampling, numbers) = match self {
            Duration::Fixed(length) => (Sampling::Fixed, [length, 1.0]),
            Duration::Uniform { low, high } => (Sampling::Linear, [low, high - low]),
            Duration::Exponential { rate } => (Sampling::Power, [1.0, 1.0 / rate]),
            Duration::Weibull { shape, scale } => (Sampling::Power, [1.0 / shape, scale]),
            Duration::Gamma { shape, scale, .. } => (Sampling::Gamma, [shape, scale]),
            Duration::LogNormal { mu, sigma } => (Sampling::LogNormal, [mu, sigma]),
        };
        Recipe { sampling, numbers }
    }

    /// A random delay, from a number in `[0, 1)`.
    #[inline]
    pub(crate) fn sample(self, uniform: f64) -> f64 {
        let Recipe { sampling, numbers } = self.recipe();
        Sampling::sample((), sampling.splat::<f64>(()), numbers, Variate::new((), uniform))
    }
}

impl Sampling {
    #[inline(always)]
    pub(crate) fn splat<V: Vector>(self, token: V::Token) -> V {
        V::splat(token, f64::from(self as u8))
    }

    /// The delays of the lanes whose formula is a random one.
    #[inline(always)]
    pub(crate) fn sample<V: Vector>(
        token: V::Token,
        sampling: V,
        numbers: [V; 2],
        variate: Variate<V>,
    ) -> V {
        let ([first, second], Variate { uniform, log2_hazard }) = (numbers, variate);
        let mut delay = first + second * uniform;
        let is_power = sampling.equals(Sampling::Power.splat(token));
        if V::any(is_power) {
            delay = V::select(is_power, second * quick_exp2(token, first * log2_hazard), delay);
        }
        let is_other = Sampling::Power.splat::<V>(token).less(sampling);
        if V::any(is_other) {
            let others = V::call(token, is_other, [sampling, first, second, uniform], invert);
            delay = V::select(is_other, others, delay);
        }
        delay
    }
}

#[inline(never)]
fn invert([sampling, first, second, uniform]: [f64; 4]) -> f64 {
    let law = match sampling == Sampling::Gamma.splat::<f64>(()) {
        true => Duration::Gamma { shape: first, scale: second, ln_gamma: libm::lgamma(first) },
        false => Duration::LogNormal { mu: first, sigma: second },
    };
    law.age_at(-libm::log1p(-uniform))
}

/// The time after a fixed delay, as the modeller would add it up: three times 0.1 is 0.3.
#[inline(always)]
pub(crate) fn later_by<V: Vector>(token: V::Token, time: V, length: V) -> V {
    let (sum, decimals) = (time + length, V::splat(token, DECIMALS));
    let (scaled, whole) = (sum * decimals, V::splat(token, TWO_TO_52));
    // Adding that rounds to the nearest whole number, which a larger float is already.
    let short = V::select(scaled.less(whole), scaled + whole - whole, scaled) / decimals;
    let is_near = (short - sum).magnitude().at_most(V::splat(token, 2.0 * f64::EPSILON) * sum);
    V::select(is_near & time.less(short), short, sum)
}

#[cfg(test)]
mod tests {
    use smcce_description::DelayLaw;

    use super::*;

    #[test]
    fn a_sample_is_the_quantile_of_its_law() {
        for (law, arguments) in [
            (DelayLaw::Uniform, [0.2, 0.8]),
            (DelayLaw::Exponential, [3e-7, 0.0]),
            (DelayLaw::Weibull, [0.4, 5.0]),
            (DelayLaw::Weibull, [30.0, 1e6]),
            (DelayLaw::Gamma, [2.5, 3.0]),
            (DelayLaw::LogNormal, [-1.0, 2.0]),
        ] {
            let law = Duration::new(law, arguments);
            for uniform in [0.0, f64::EPSILON, 0.0625, 0.5, 0.75, 1.0 - f64::EPSILON] {
                let exact = law.age_at(-(-uniform).ln_1p());
                assert!((law.sample(uniform) - exact).abs() <= 1e-8 * exact, "{law:?} {uniform}");
            }
        }
    }
}
