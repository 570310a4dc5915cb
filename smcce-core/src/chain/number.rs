//! The numbers that a chain is solved in: `f64`, or one that goes far below 1e-308.

use std::f64::consts::LN_2;
use std::ops::{Add, Div, Mul};

/// A number that is never negative. There is no subtraction, so no digit is lost to cancelling.
pub(crate) trait Number:
    Copy + Add<Output = Self> + Mul<Output = Self> + Div<Output = Self> + From<f64>
{
    /// What an operation costs, in those on an `f64`.
    const COST: f64;
    /// More than a whole solution can lose to underflow, as a logarithm.
    const LN_UNDERFLOW: f64;

    fn ln(self) -> f64;
    fn exp(ln: f64) -> Self;
    fn is_zero(self) -> bool;
    /// It may underflow.
    fn float(self) -> f64;
}

impl Number for f64 {
    const COST: f64 = 1.0;
    const LN_UNDERFLOW: f64 = -640.0;

    fn ln(self) -> f64 {
        libm::log(self)
    }
    fn exp(ln: f64) -> f64 {
        libm::exp(ln)
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0.0
    }
    #[inline(always)]
    fn float(self) -> f64 {
        self
    }
}

/// `mantissa * 2^(512 scale)`, with a mantissa from 2^-256 to 2^256, or zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wide {
    mantissa: f64,
    scale: i64,
}

const fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

impl Wide {
    const ZERO: Wide = Wide { mantissa: 0.0, scale: i64::MIN / 4 };

    /// Its binary logarithm, rounded down.
    #[inline]
    pub(crate) fn exponent(self) -> i32 {
        (self.mantissa.to_bits() >> 52) as i32 - 1023
            + 512 * self.scale.clamp(-1 << 20, 1 << 20) as i32
    }

    #[inline(always)]
    fn new(mantissa: f64, scale: i64) -> Wide {
        match mantissa {
            0.0 => Wide::ZERO,
            _ if mantissa < two_to(-256) => {
                Wide { mantissa: mantissa * two_to(512), scale: scale - 1 }
            }
            _ if mantissa > two_to(256) => {
                Wide { mantissa: mantissa * two_to(-512), scale: scale + 1 }
            }
            _ => Wide { mantissa, scale },
        }
    }
}

impl From<f64> for Wide {
    fn from(value: f64) -> Wide {
        let once = Wide::new(value, 0);
        Wide::new(once.mantissa, once.scale)
    }
}

impl Add for Wide {
    type Output = Wide;
    #[inline(always)]
    fn add(self, other: Wide) -> Wide {
        let (large, small) = if self.scale >= other.scale { (self, other) } else { (other, self) };
        match large.scale - small.scale {
            0 => Wide::new(large.mantissa + small.mantissa, large.scale),
            1 => Wide::new(large.mantissa + small.mantissa * two_to(-512), large.scale),
            _ => large,
        }
    }
}

impl Mul for Wide {
    type Output = Wide;
    #[inline(always)]
    fn mul(self, other: Wide) -> Wide {
        Wide::new(self.mantissa * other.mantissa, self.scale + other.scale)
    }
}

impl Div for Wide {
    type Output = Wide;
    #[inline(always)]
    fn div(self, other: Wide) -> Wide {
        Wide::new(self.mantissa / other.mantissa, self.scale - other.scale)
    }
}

impl Number for Wide {
    const COST: f64 = 3.0;
    const LN_UNDERFLOW: f64 = f64::NEG_INFINITY;

    fn ln(self) -> f64 {
        libm::log(self.mantissa) + self.scale as f64 * 512.0 * LN_2
    }
    fn exp(ln: f64) -> Wide {
        if ln < -1e15 {
            return Wide::ZERO;
        }
        let scale = (ln / (512.0 * LN_2)).round();
        Wide::new(libm::exp(ln - scale * 512.0 * LN_2), scale as i64)
    }
    #[inline(always)]
    fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }
    fn float(self) -> f64 {
        match self.scale {
            0 => self.mantissa,
            scale => libm::ldexp(self.mantissa, 512 * scale.clamp(-4, 4) as i32),
        }
    }
}

pub(super) fn sum<T: Number>(terms: impl IntoIterator<Item = T>) -> T {
    terms.into_iter().fold(0.0.into(), |sum, term| sum + term)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_geometric_series_keeps_its_digits_far_below_the_least_float() {
        let powers = std::iter::successors(Some(Wide::from(1.0)), |&x| Some(x * 0.001.into()));
        let tail = sum(powers.skip(1000).take(500)) + 0.0.into();
        assert!((tail.ln() - (1000.0 * 0.001_f64.ln() - 0.999_f64.ln())).abs() < 1e-10);
        assert!(((tail / Wide::exp(1000.0 * 0.001_f64.ln())).float() - 1.0 / 0.999).abs() < 1e-10);
    }
}
