//! The law of a delay, by `statrs`.

use std::fmt;

use statrs::distribution::{ContinuousCDF, Gamma, LogNormal, Weibull};
use statrs::function::gamma::gamma;

use super::Draw;

/// The intervals of Simpson's rule on each smooth stretch.
const INTERVALS: usize = 4000;

#[derive(Clone, Copy)]
pub enum Law {
    Fixed(f64),
    Uniform(f64, f64),
    Weibull(f64, f64),
    Gamma(f64, f64),
    LogNormal(f64, f64),
}

/// A number to three digits, which its text holds exactly.
pub fn short(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap()
}

impl Law {
    /// One of any kind, with about this mean.
    pub fn draw(draw: &mut Draw, mean: f64) -> Law {
        let spread = draw.scale(0.2, 0.9);
        match draw.int(0..=3) {
            0 => Law::Fixed(short(mean)),
            1 => Law::Uniform(short(mean * (1.0 - spread)), short(mean * (1.0 + spread))),
            _ => Law::smooth(draw, mean),
        }
    }

    /// One that may be any positive time.
    pub fn smooth(draw: &mut Draw, mean: f64) -> Law {
        let (shape, sigma) = (short(draw.scale(0.7, 3.5)), short(draw.scale(0.2, 0.8)));
        match draw.int(0..=2) {
            0 => Law::Weibull(shape, short(mean)),
            1 => Law::Gamma(shape, short(mean / shape)),
            _ => Law::LogNormal(short(mean.ln() - sigma * sigma / 2.0), sigma),
        }
    }

    pub fn mean(self) -> f64 {
        match self {
            Law::Fixed(length) => length,
            Law::Uniform(low, high) => low.midpoint(high),
            Law::Weibull(shape, scale) => scale * gamma(1.0 + 1.0 / shape),
            Law::Gamma(shape, scale) => shape * scale,
            Law::LogNormal(mu, sigma) => (mu + sigma * sigma / 2.0).exp(),
        }
    }

    /// The chance that it is over by a time, and that it is not.
    pub fn chances(self, time: f64) -> [f64; 2] {
        let of = |law: &dyn ContinuousCDF<f64, f64>| [law.cdf(time), law.sf(time)];
        let over = |chance: f64| [chance, 1.0 - chance];
        match self {
            Law::Fixed(length) => over(f64::from(time >= length)),
            Law::Uniform(low, high) => over(((time - low) / (high - low)).clamp(0.0, 1.0)),
            Law::Weibull(shape, scale) => of(&Weibull::new(shape, scale).unwrap()),
            Law::Gamma(shape, scale) => of(&Gamma::new(shape, 1.0 / scale).unwrap()),
            Law::LogNormal(mu, sigma) => of(&LogNormal::new(mu, sigma).unwrap()),
        }
    }

    /// The integral up to `end` of a function of the time and of those chances.
    pub fn integral(self, end: f64, function: impl Fn(f64, [f64; 2]) -> f64) -> f64 {
        let kinks = match self {
            Law::Fixed(length) => [length; 2],
            Law::Uniform(low, high) => [low, high],
            _ => [self.mean(), 10.0 * self.mean()],
        };
        let ends = [0.0, kinks[0].min(end), kinks[1].min(end), end];
        let stretch = |ends: &[f64]| {
            let (from, length) = (ends[0], ends[1] - ends[0]);
            // The points crowd toward the start, where the law may have a pole.
            let term = |point: usize| {
                let share = point as f64 / INTERVALS as f64;
                let time = (from + length * share.powi(3)).min(ends[1].next_down()).max(from);
                let weight = if point == INTERVALS { 1.0 } else { [2.0, 4.0][point % 2] };
                weight * share * share * function(time, self.chances(time))
            };
            length * (1..=INTERVALS).map(term).sum::<f64>() / INTERVALS as f64
        };
        ends.windows(2).map(stretch).sum()
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Law::Fixed(length) => write!(f, "fixed({length})"),
            Law::Uniform(low, high) => write!(f, "uniform({low}, {high})"),
            Law::Weibull(shape, scale) => write!(f, "weibull({shape}, {scale})"),
            Law::Gamma(shape, scale) => write!(f, "gamma({shape}, {scale})"),
            Law::LogNormal(mu, sigma) => write!(f, "lognormal({mu}, {sigma})"),
        }
    }
}
