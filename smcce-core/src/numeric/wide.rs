//! A float with the digits of an `f64`, and a range far beyond 1e-308 and 1e308.

use std::cmp::Ordering;
use std::f64::consts::LN_2;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// The binary exponent of one step of the scale. A product of two mantissas is within one step.
const STEP: i64 = 512;
/// The natural logarithm of one step.
const LN_STEP: f64 = STEP as f64 * LN_2;
/// Past this scale, which is about e^4e14, a number overflows to infinity or underflows to zero.
const MOST_SCALE: i64 = 1 << 40;
/// An `f64` is within this many steps of one.
const FLOAT_STEPS: i64 = 3;

/// `mantissa * 2^(512 scale)`, where the size of the mantissa is at least 2^-256 and below 2^256.
///
/// Each operation rounds as that of an `f64` does. Zero has no sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Wide {
    mantissa: f64,
    scale: i64,
}

const fn two_to(exponent: i64) -> f64 {
    f64::from_bits(((1023 + exponent) as u64) << 52)
}

impl Wide {
    // The scales of the special values make a sum take the right operand.
    pub(crate) const ZERO: Wide = Wide { mantissa: 0.0, scale: -4 * MOST_SCALE };
    pub(crate) const ONE: Wide = Wide { mantissa: 1.0, scale: 0 };
    pub(crate) const INFINITY: Wide = Wide { mantissa: f64::INFINITY, scale: 4 * MOST_SCALE };
    pub(crate) const NEG_INFINITY: Wide = Wide { mantissa: f64::NEG_INFINITY, ..Wide::INFINITY };
    pub(crate) const NAN: Wide = Wide { mantissa: f64::NAN, scale: 8 * MOST_SCALE };

    #[inline(always)]
    fn new(mantissa: f64, scale: i64) -> Wide {
        let in_range = (two_to(-STEP / 2)..two_to(STEP / 2)).contains(&mantissa.abs());
        if in_range && (-MOST_SCALE..=MOST_SCALE).contains(&scale) {
            Wide { mantissa, scale }
        } else if mantissa == 0.0 {
            Wide::ZERO
        } else {
            Wide::rescaled(mantissa, scale)
        }
    }

    fn rescaled(mut mantissa: f64, mut scale: i64) -> Wide {
        if mantissa.is_nan() {
            return Wide::NAN;
        }
        while mantissa.abs() < two_to(-STEP / 2) {
            mantissa *= two_to(STEP);
            scale -= 1;
        }
        while mantissa.abs() >= two_to(STEP / 2) && mantissa.is_finite() {
            mantissa *= two_to(-STEP);
            scale += 1;
        }
        if mantissa.is_infinite() || scale > MOST_SCALE {
            Wide { mantissa: f64::INFINITY.copysign(mantissa), ..Wide::INFINITY }
        } else if scale < -MOST_SCALE {
            Wide::ZERO
        } else {
            Wide { mantissa, scale }
        }
    }

    #[inline]
    pub(crate) fn abs(self) -> Wide {
        Wide { mantissa: self.mantissa.abs(), ..self }
    }

    /// Like that of an `f64`, it passes over a NaN.
    #[inline]
    pub(crate) fn min(self, other: Wide) -> Wide {
        if other < self || self.is_nan() { other } else { self }
    }

    /// Like that of an `f64`, it passes over a NaN.
    #[inline]
    pub(crate) fn max(self, other: Wide) -> Wide {
        if other > self || self.is_nan() { other } else { self }
    }

    pub(crate) fn sqrt(self) -> Wide {
        let odd_step = two_to(STEP * self.scale.rem_euclid(2));
        Wide::new((self.mantissa * odd_step).sqrt(), self.scale.div_euclid(2))
    }

    pub(crate) fn ln(self) -> f64 {
        libm::log(self.mantissa) + self.scale as f64 * LN_STEP
    }

    /// Its relative error is about that of one rounding, times the size of `ln`.
    pub(crate) fn exp(ln: f64) -> Wide {
        let limit = 2.0 * MOST_SCALE as f64;
        let scale = (ln / LN_STEP).round().clamp(-limit, limit);
        Wide::new(libm::exp(ln - scale * LN_STEP), scale as i64)
    }

    /// The nearest `f64`, which may be zero or infinite.
    #[inline]
    pub(crate) fn float(self) -> f64 {
        if self.scale == 0 || self.is_zero() {
            return self.mantissa;
        }
        libm::ldexp(self.mantissa, (STEP * self.scale.clamp(-FLOAT_STEPS, FLOAT_STEPS)) as i32)
    }

    /// The binary logarithm of its size, rounded down. It saturates at about 2^29 either way.
    #[inline]
    pub(crate) fn exponent(self) -> i32 {
        let own = (self.mantissa.abs().to_bits() >> 52) as i32 - 1023;
        own + (STEP * self.scale.clamp(-1 << 20, 1 << 20)) as i32
    }

    #[inline(always)]
    pub(crate) fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    #[inline]
    pub(crate) fn is_nan(self) -> bool {
        self.mantissa.is_nan()
    }

    #[inline]
    pub(crate) fn is_finite(self) -> bool {
        self.mantissa.is_finite()
    }

    /// The product, where zero times infinity is zero: nothing of an unbounded amount is nothing.
    pub(super) fn times(self, other: Wide) -> Wide {
        if self.is_zero() || other.is_zero() { Wide::ZERO } else { self * other }
    }
}

impl Default for Wide {
    fn default() -> Wide {
        Wide::ZERO
    }
}

impl From<f64> for Wide {
    #[inline(always)]
    fn from(value: f64) -> Wide {
        Wide::new(value, 0)
    }
}

impl PartialOrd for Wide {
    #[inline]
    fn partial_cmp(&self, other: &Wide) -> Option<Ordering> {
        match self.scale.cmp(&other.scale) {
            Ordering::Equal => self.mantissa.partial_cmp(&other.mantissa),
            Ordering::Greater => self.mantissa.partial_cmp(&0.0),
            Ordering::Less => 0.0.partial_cmp(&other.mantissa),
        }
    }
}

impl Add for Wide {
    type Output = Wide;
    #[inline(always)]
    fn add(self, other: Wide) -> Wide {
        let (large, small) = if self.scale >= other.scale { (self, other) } else { (other, self) };
        match large.scale - small.scale {
            0 => Wide::new(large.mantissa + small.mantissa, large.scale),
            1 => Wide::new(large.mantissa + small.mantissa * two_to(-STEP), large.scale),
            _ => large,
        }
    }
}

impl AddAssign for Wide {
    #[inline(always)]
    fn add_assign(&mut self, other: Wide) {
        *self = *self + other;
    }
}

impl Neg for Wide {
    type Output = Wide;
    #[inline(always)]
    fn neg(self) -> Wide {
        // Unlike a negation, this leaves zero without a sign.
        Wide { mantissa: 0.0 - self.mantissa, ..self }
    }
}

impl Sub for Wide {
    type Output = Wide;
    #[inline(always)]
    fn sub(self, other: Wide) -> Wide {
        self + -other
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
