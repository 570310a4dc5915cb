//! Binary fractions of any length: exact, or cut to a number of bits.

use std::ops::{Add, Mul, Sub};

use num_bigint::{BigInt, Sign};

use crate::numeric::Wide;

/// The precision of a number that is never cut.
const EXACT: u64 = u64::MAX / 4;
/// A positive number never gets a smaller exponent, which is far below what a `Wide` can hold.
const LEAST_EXPONENT: i64 = -1 << 60;

/// `mantissa * 2^exponent`. A result has the lesser precision of its operands.
#[derive(Clone, Debug)]
pub(super) struct Big {
    mantissa: BigInt,
    exponent: i64,
    precision: u64,
}

impl Big {
    pub const ZERO: Big = Big { mantissa: BigInt::ZERO, exponent: 0, precision: EXACT };

    pub fn exact(value: f64) -> Big {
        let (fraction, exponent) = libm::frexp(value);
        let mantissa = BigInt::from(libm::ldexp(fraction, 53) as i64);
        Big::new(mantissa, i64::from(exponent) - 53, EXACT)
    }

    /// An exact number has an odd mantissa.
    fn new(mantissa: BigInt, exponent: i64, precision: u64) -> Big {
        let cut = match precision {
            EXACT => mantissa.trailing_zeros().unwrap_or(0),
            _ => mantissa.bits().saturating_sub(precision),
        };
        let exponent = if mantissa.sign() == Sign::NoSign { 0 } else { exponent + cut as i64 };
        Big { mantissa: mantissa >> cut, exponent: exponent.max(LEAST_EXPONENT), precision }
    }

    pub fn cut_to(&self, precision: u64) -> Big {
        Big::new(self.mantissa.clone(), self.exponent, precision)
    }

    /// The same number, whose results are not cut any more.
    pub fn exactly(&self) -> Big {
        self.cut_to(EXACT)
    }

    pub fn is_zero(&self) -> bool {
        self.mantissa.sign() == Sign::NoSign
    }

    pub fn is_negative(&self) -> bool {
        self.mantissa.sign() == Sign::Minus
    }

    /// The least power of two that is above its size.
    pub fn magnitude(&self) -> i64 {
        self.exponent + self.mantissa.bits() as i64
    }

    pub fn halved(&self, times: i64) -> Big {
        Big::new(self.mantissa.clone(), self.exponent - times, self.precision)
    }

    pub fn over(&self, divisor: &Big, precision: u64) -> Big {
        let divisor =
            if divisor.mantissa.bits() > precision { &divisor.cut_to(precision) } else { divisor };
        let shift = (precision + divisor.mantissa.bits()).saturating_sub(self.mantissa.bits());
        let exponent = self.exponent - divisor.exponent - shift as i64;
        Big::new((&self.mantissa << shift) / &divisor.mantissa, exponent, precision)
    }

    /// The quotient of two exact numbers, which must be a binary fraction.
    pub fn divided_exactly(&self, divisor: &Big) -> Big {
        Big::new(&self.mantissa / &divisor.mantissa, self.exponent - divisor.exponent, EXACT)
    }

    /// Rounded to the nearest.
    pub fn wide(&self) -> Wide {
        let short = self.cut_to(100);
        let mut value = Wide::from(i128::try_from(short.mantissa).unwrap() as f64);
        let mut power = Wide::from(if short.exponent < 0 { 0.5 } else { 2.0 });
        let mut times = short.exponent.unsigned_abs();
        while times > 0 {
            if times % 2 == 1 {
                value = value * power;
            }
            power = power * power;
            times /= 2;
        }
        value
    }
}

impl Add for &Big {
    type Output = Big;
    fn add(self, other: &Big) -> Big {
        let precision = self.precision.min(other.precision);
        let is_lost = |small: &Big, large: &Big| {
            small.is_zero()
                || (!large.is_zero() && large.magnitude() - small.magnitude() > precision as i64)
        };
        if is_lost(other, self) {
            return self.cut_to(precision);
        } else if is_lost(self, other) {
            return other.cut_to(precision);
        }
        let (coarse, fine) =
            if self.exponent > other.exponent { (self, other) } else { (other, self) };
        let aligned = &coarse.mantissa << (coarse.exponent - fine.exponent);
        Big::new(aligned + &fine.mantissa, fine.exponent, precision)
    }
}

impl Sub for &Big {
    type Output = Big;
    fn sub(self, other: &Big) -> Big {
        self + &Big { mantissa: -&other.mantissa, ..*other }
    }
}

impl Mul for &Big {
    type Output = Big;
    fn mul(self, other: &Big) -> Big {
        let precision = self.precision.min(other.precision);
        Big::new(&self.mantissa * &other.mantissa, self.exponent + other.exponent, precision)
    }
}

/// Adds a product to a sum.
pub(super) fn add_product(sum: &mut Big, first: &Big, second: &Big) {
    if !first.is_zero() && !second.is_zero() {
        *sum = &*sum + &(first * second);
    }
}
