//! The laws of random amounts: drawing them, tilting them, and listing their outcomes.

use std::f64::consts::FRAC_PI_2;

use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Distribution, Poisson};
use rand_xoshiro::Xoshiro256PlusPlus;
use smcce_description::{DrawLaw, LARGEST_COUNT};

/// No tilt takes a draw further than this deviate, whose tail has a chance of 1e-2000.
const FARTHEST: f64 = 96.0;
/// Each step between the rungs of a ladder of outcomes is this much longer than the last.
const RUNG_RATIO: f64 = 1.25;

/// A law with arguments that are within their domains.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Amount {
    Binomial { trials: f64, chance: f64 },
    Poisson { mean: f64 },
    Geometric { mean: f64 },
}

/// A draw under a tilt.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tilted {
    pub value: f64,
    /// The logarithm of its chance under the tilt over its true one.
    pub ln_ratio: f64,
    /// What the tilt multiplies the mean of: the value, or the failures if those are the rarer.
    pub count: f64,
    /// The mean of that under the tilt, over the lambda.
    pub exposure: f64,
}

/// The likelier values of a law.
#[derive(Clone, Debug, Default)]
pub(crate) struct Outcomes {
    /// Each with its chance, the likeliest first.
    pub values: Vec<(f64, f64)>,
    /// At least the chance of all the others.
    pub rest: f64,
}

impl Amount {
    /// With wrong arguments it is always zero.
    pub(crate) fn new(law: DrawLaw, [first, second]: [f64; 2]) -> Amount {
        let mut arguments = law.arguments().iter().zip([first, second]);
        match law {
            _ if !arguments.all(|(own, value)| own.1.holds(value)) => Amount::Poisson { mean: 0.0 },
            DrawLaw::Bernoulli => Amount::Binomial { trials: 1.0, chance: first },
            DrawLaw::Binomial => {
                Amount::Binomial { trials: first.min(LARGEST_COUNT), chance: second }
            }
            DrawLaw::Poisson => Amount::Poisson { mean: first },
            DrawLaw::Geometric => Amount::Geometric { mean: first },
        }
    }

    /// The likeliest value.
    pub(crate) fn mode(self) -> f64 {
        match self {
            Amount::Binomial { trials, chance } => ((trials + 1.0) * chance).floor().min(trials),
            Amount::Poisson { mean } => mean.floor(),
            Amount::Geometric { .. } => 0.0,
        }
    }

    /// A value, from a random number between zero and one.
    pub(crate) fn draw(self, uniform: f64) -> f64 {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(uniform.to_bits());
        match self {
            Amount::Binomial { trials, chance } => Binomial::new(trials as u64, chance)
                .map_or(0.0, |law| law.sample(&mut random) as f64),
            Amount::Poisson { mean: 0.0 } | Amount::Geometric { mean: 0.0 } => 0.0,
            // A mean that is too large for the sampler is too large for a count too.
            Amount::Poisson { mean } => {
                Poisson::new(mean).map_or(mean, |law| law.sample(&mut random))
            }
            Amount::Geometric { mean } => {
                (-libm::log1p(-random.random::<f64>()) / libm::log1p(1.0 / mean)).floor() + 0.0
            }
        }
    }

    /// A value that is possible, with little regard to how likely it is.
    pub(crate) fn draw_boldly(self, uniform: f64) -> f64 {
        // The first digits choose how far to go, and the later ones draw.
        let (reach, uniform) = (uniform, (1024.0 * uniform).fract());
        let bold = match self {
            Amount::Binomial { trials, chance } if chance > 0.0 && chance < 1.0 => {
                Amount::Binomial { trials, chance: reach }
            }
            Amount::Poisson { mean } | Amount::Geometric { mean } if mean > 0.0 => {
                Amount::Geometric { mean: (4.0 * reach) * mean.max(1.0) }
            }
            _ => self,
        };
        bold.draw(uniform)
    }

    /// The mode on the rung zero, and on each further one a value that is a quarter further from it,
    /// above or below, until the values end.
    pub(crate) fn on_rung(self, rung: i32) -> f64 {
        let (variance, last) = match self {
            Amount::Binomial { chance: 0.0 | 1.0, .. } => (0.0, 0.0),
            Amount::Binomial { trials, chance } => (trials * chance * (1.0 - chance), trials),
            Amount::Poisson { mean } => (mean, LARGEST_COUNT),
            Amount::Geometric { mean } => (mean * (1.0 + mean), LARGEST_COUNT),
        };
        if variance == 0.0 {
            return self.mode();
        }
        // The first rung is one unit away, or a quarter of a deviation if that is more.
        let unit = (variance.sqrt() / 4.0).max(1.0);
        let distance = (unit * (RUNG_RATIO.powi(rung.abs()) - 1.0) / (RUNG_RATIO - 1.0)).round();
        (self.mode() + distance.copysign(rung.into())).clamp(0.0, last)
    }

    /// The logarithm of a possible value's chance over that of the mode. It is rough for huge arguments.
    pub(crate) fn ln_chance_over_mode(self, value: f64) -> f64 {
        let (mode, ln_factorial) = (self.mode(), |count: f64| libm::lgamma(count + 1.0));
        let factorials = ln_factorial(mode) - ln_factorial(value);
        match self {
            _ if value == mode => 0.0,
            Amount::Binomial { trials, chance } => {
                let ln_odds = libm::log(chance) - libm::log1p(-chance);
                let failures = ln_factorial(trials - mode) - ln_factorial(trials - value);
                (value - mode) * ln_odds + factorials + failures
            }
            Amount::Poisson { mean } => (value - mode) * libm::log(mean) + factorials,
            Amount::Geometric { mean } => -value * libm::log1p(1.0 / mean),
        }
    }

    /// The lambda multiplies a mean, or for a binomial law the odds of its rarer outcome.
    pub(crate) fn draw_tilted(self, lambda: f64, uniform: f64) -> Tilted {
        // A guide's lambda may be far beyond what any outcome needs, and would only give absurd counts.
        let is_bold = lambda > 1.0 && !self.is_bounded();
        let lambda = if is_bold { lambda.min(self.lambda_toward(FARTHEST)) } else { lambda };
        let (count, exposure) = match self {
            Amount::Binomial { trials, chance } => {
                let rarer = chance.min(1.0 - chance);
                let total = 1.0 + rarer * (lambda - 1.0);
                let tilted = Amount::Binomial { trials, chance: (lambda * rarer / total).min(1.0) };
                (tilted.draw(uniform), trials * rarer / total)
            }
            Amount::Poisson { mean } => {
                (Amount::Poisson { mean: lambda * mean }.draw(uniform), mean)
            }
            Amount::Geometric { mean } => {
                (Amount::Geometric { mean: lambda * mean }.draw(uniform), mean)
            }
        };
        let value = match self {
            Amount::Binomial { trials, chance } if chance > 0.5 => trials - count,
            _ => count,
        };
        Tilted { value, ln_ratio: self.ln_ratio(lambda, count), count, exposure }
    }

    /// The logarithm of a count's chance under a lambda over its true one.
    pub(crate) fn ln_ratio(self, lambda: f64, count: f64) -> f64 {
        let ln_lambda = libm::log(lambda);
        match self {
            Amount::Binomial { trials, chance } => {
                count * ln_lambda - trials * libm::log1p(chance.min(1.0 - chance) * (lambda - 1.0))
            }
            Amount::Poisson { mean } => count * ln_lambda - mean * (lambda - 1.0),
            Amount::Geometric { mean } => {
                let of_zero = libm::log1p(mean) - libm::log1p(lambda * mean);
                count * (ln_lambda + of_zero) + of_zero
            }
        }
    }

    /// The lambda that takes the count about as far into a tail as a normal variate with this deviate is.
    /// A root and an arcsine give the Poisson and the binomial law a constant variance.
    pub(crate) fn lambda_toward(self, deviate: f64) -> f64 {
        let lambda = match self {
            Amount::Binomial { trials, chance } => {
                let (rarer, step) = (chance.min(1.0 - chance), 0.5 / trials.sqrt());
                let own = libm::asin(rarer.sqrt());
                let angle = (own + deviate * step).min(FRAC_PI_2 - step).max(own.min(step));
                libm::tan(angle).powi(2) * (1.0 - rarer) / rarer
            }
            Amount::Poisson { mean } => {
                (mean.sqrt() + deviate / 2.0).max(mean.sqrt().min(0.5)).powi(2) / mean
            }
            Amount::Geometric { mean } if deviate > 0.0 => {
                1.0 + deviate * deviate / 2.0 * (1.0 + 0.25 / mean)
            }
            Amount::Geometric { mean } => {
                libm::exp(-deviate * deviate / 2.0).max((0.25 / mean).min(1.0))
            }
        };
        // A law with one value has no tail.
        if lambda.is_normal() { lambda } else { 1.0 }
    }

    /// Whether it has a greatest value.
    pub(crate) fn is_bounded(self) -> bool {
        matches!(self, Amount::Binomial { .. })
    }

    /// The chance of the next value over that of this one. It never rises with the value.
    fn ratio(self, value: f64) -> f64 {
        match self {
            Amount::Binomial { trials, .. } if value >= trials => 0.0,
            Amount::Binomial { trials, chance } => {
                (trials - value) * chance / ((value + 1.0) * (1.0 - chance))
            }
            Amount::Poisson { mean } => mean / (value + 1.0),
            Amount::Geometric { mean } => mean / (1.0 + mean),
        }
    }

    /// The values that are at least `least` times as likely as the mode, unless they are over `most`.
    /// Their chances come from products of ratios, so they keep their digits for any arguments.
    pub(crate) fn outcomes(self, least: f64, most: usize) -> Option<Outcomes> {
        let mode = self.mode();
        let mut outcomes = Outcomes { values: vec![(mode, 1.0)], rest: 0.0 };
        for step in [1.0, -1.0] {
            let (mut value, mut weight) = (mode, 1.0);
            while value + step >= 0.0 {
                let ratio =
                    if step > 0.0 { self.ratio(value) } else { 1.0 / self.ratio(value - 1.0) };
                (value, weight) = (value + step, weight * ratio);
                if ratio == 0.0 {
                    break;
                } else if weight < least && ratio < 1.0 {
                    // The later ones fall at least as fast.
                    outcomes.rest += (weight / (1.0 - ratio)).max(f64::MIN_POSITIVE);
                    break;
                } else if outcomes.values.len() >= most {
                    return None;
                }
                outcomes.values.push((value, weight));
            }
        }
        let total = outcomes.values.iter().map(|own| own.1).sum::<f64>() + outcomes.rest;
        outcomes.values.iter_mut().for_each(|own| own.1 /= total);
        outcomes.rest /= total;
        Some(outcomes)
    }
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{self as truth, Discrete};

    use super::*;

    const LAWS: [Amount; 5] = [
        Amount::Binomial { trials: 40.0, chance: 0.3 },
        Amount::Binomial { trials: 7.0, chance: 0.95 },
        Amount::Poisson { mean: 0.2 },
        Amount::Poisson { mean: 300.0 },
        Amount::Geometric { mean: 4.0 },
    ];

    fn ln_chance(law: Amount, value: f64) -> f64 {
        match law {
            Amount::Binomial { trials, chance } => {
                truth::Binomial::new(chance, trials as u64).unwrap().ln_pmf(value as u64)
            }
            Amount::Poisson { mean } => truth::Poisson::new(mean).unwrap().ln_pmf(value as u64),
            Amount::Geometric { mean } => {
                truth::Geometric::new(1.0 / (1.0 + mean)).unwrap().ln_pmf(value as u64 + 1)
            }
        }
    }

    #[test]
    fn outcomes_have_their_chances() {
        for law in LAWS {
            let Outcomes { values, rest } = law.outcomes(1e-60, 4096).unwrap();
            assert!(rest < 1e-58 && (rest == 0.0) == law.is_bounded(), "{law:?}");
            assert!(
                values
                    .iter()
                    .all(|&(value, chance)| (chance.ln() - ln_chance(law, value)).abs() < 1e-9),
                "{law:?}"
            );
        }
        for chance in [0.0, 1.0] {
            let sure = Amount::Binomial { trials: 9.0, chance }.outcomes(1e-60, 4096).unwrap();
            assert_eq!((sure.values, sure.rest), (vec![(9.0 * chance, 1.0)], 0.0));
        }
    }

    #[test]
    fn rungs_lead_away_from_the_mode_and_have_their_chances() {
        for law in LAWS {
            let values: Vec<f64> = (-30..=30).map(|rung| law.on_rung(rung)).collect();
            assert!(values.is_sorted() && values[0] == 0.0 && values[30] == law.mode(), "{law:?}");
            for value in values {
                let exact = ln_chance(law, value) - ln_chance(law, law.mode());
                assert!((law.ln_chance_over_mode(value) - exact).abs() < 1e-6, "{law:?} {value}");
            }
        }
    }

    #[test]
    fn weights_undo_a_tilt() {
        const DRAWS: usize = 20_000;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
        for (law, lambda) in LAWS.into_iter().zip([0.7, 3.0, 5.0, 1.04, 1.5]) {
            let draws = (0..DRAWS).map(|_| law.draw_tilted(lambda, random.random()));
            let weights: Vec<f64> = draws
                .map(|own| f64::from(own.value == law.mode()) * (-own.ln_ratio).exp())
                .collect();
            let [mean, square] = [1, 2]
                .map(|power| weights.iter().map(|own| own.powi(power)).sum::<f64>() / DRAWS as f64);
            let error = ((square - mean * mean) / DRAWS as f64).sqrt();
            assert!((mean - ln_chance(law, law.mode()).exp()).abs() < 4.5 * error, "{law:?}");
        }
    }

    #[test]
    fn huge_arguments_keep_their_mean_and_their_spread() {
        const DRAWS: f64 = 4000.0;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(2);
        for (law, mean, variance) in [
            (Amount::Binomial { trials: 1e14, chance: 0.25 }, 2.5e13, 1.875e13),
            (Amount::Binomial { trials: 1e15, chance: 3e-15 }, 3.0, 3.0),
            (Amount::Poisson { mean: 1e13 }, 1e13, 1e13),
        ] {
            let scores: Vec<f64> = (0..DRAWS as usize)
                .map(|_| (law.draw(random.random()) - mean) / f64::sqrt(variance))
                .collect();
            let [first, second] =
                [1, 2].map(|power| scores.iter().map(|own| own.powi(power)).sum::<f64>() / DRAWS);
            assert!(
                first.abs() < 4.5 / DRAWS.sqrt()
                    && (second - 1.0).abs() < 4.5 * (2.4 / DRAWS).sqrt(),
                "{law:?}: {first} {second}"
            );
        }
    }
}
