//! A float whose exponent neither underflows nor overflows.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

const RADIX_BITS: u64 = 256;
/// The mantissa stays within the root of the radix of one, so few operations have to rescale it.
const RADIX: f64 = f64::from_bits((1023 + RADIX_BITS) << 52);
const ROOT: f64 = f64::from_bits((1023 + RADIX_BITS / 2) << 52);

/// `mantissa * RADIX^exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Big {
    mantissa: f64,
    exponent: i64,
}

impl Big {
    /// Its exponent is below any other, so a sum needs no case for it.
    pub const ZERO: Big = Big { mantissa: 0.0, exponent: i64::MIN / 4 };
    pub const ONE: Big = Big { mantissa: 1.0, exponent: 0 };

    fn new(mut mantissa: f64, mut exponent: i64) -> Big {
        while !(1.0 / ROOT..ROOT).contains(&mantissa.abs()) {
            if mantissa == 0.0 {
                return Big::ZERO;
            }
            assert!(mantissa.is_finite(), "the oracle has met {mantissa}");
            let small = mantissa.abs() < 1.0;
            mantissa *= if small { RADIX } else { 1.0 / RADIX };
            exponent += if small { -1 } else { 1 };
        }
        Big { mantissa, exponent }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    pub fn is_negative(self) -> bool {
        self.mantissa < 0.0
    }

    pub fn abs(self) -> Big {
        Big { mantissa: self.mantissa.abs(), ..self }
    }

    /// The decimal logarithm of its size.
    pub fn log10(self) -> f64 {
        self.mantissa.abs().log10() + self.exponent as f64 * RADIX.log10()
    }

    /// The nearest `f64`, which may be zero or infinite.
    pub fn to_f64(self) -> f64 {
        let factor = if self.exponent < 0 { 1.0 / RADIX } else { RADIX };
        // Five factors take any mantissa beyond the floats.
        (0..self.exponent.abs().min(5)).fold(self.mantissa, |value, _| value * factor)
    }
}

impl From<f64> for Big {
    fn from(value: f64) -> Big {
        Big::new(value, 0)
    }
}

impl Add for Big {
    type Output = Big;

    fn add(self, other: Big) -> Big {
        let (high, low) =
            if self.exponent >= other.exponent { (self, other) } else { (other, self) };
        match high.exponent - low.exponent {
            0 => Big::new(high.mantissa + low.mantissa, high.exponent),
            1 => Big::new(high.mantissa + low.mantissa / RADIX, high.exponent),
            _ => high,
        }
    }
}

impl AddAssign for Big {
    fn add_assign(&mut self, other: Big) {
        *self = *self + other;
    }
}

impl Sub for Big {
    type Output = Big;

    fn sub(self, other: Big) -> Big {
        self + Big { mantissa: -other.mantissa, ..other }
    }
}

impl Mul for Big {
    type Output = Big;

    fn mul(self, other: Big) -> Big {
        Big::new(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Div for Big {
    type Output = Big;

    fn div(self, other: Big) -> Big {
        Big::new(self.mantissa / other.mantissa, self.exponent - other.exponent)
    }
}

impl Sum for Big {
    fn sum<I: Iterator<Item = Big>>(terms: I) -> Big {
        terms.fold(Big::ZERO, Big::add)
    }
}

pub fn dot(left: &[Big], right: &[Big]) -> Big {
    left.iter().zip(right).map(|(&left, &right)| left * right).sum()
}

/// Adds `factor * terms` to `sums`.
pub fn add_scaled(sums: &mut [Big], factor: Big, terms: &[Big]) {
    if !factor.is_zero() {
        sums.iter_mut().zip(terms).for_each(|(sum, &term)| *sum += factor * term);
    }
}
