//! Independent estimates, and their errors under arithmetic to first order.

use std::ops::{Add, Div, Mul, Sub};

use crate::numeric::Wide;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Amount {
    pub value: Wide,
    /// The standard error.
    pub error: Wide,
}

fn hypot(a: Wide, b: Wide) -> Wide {
    (a * a + b * b).sqrt()
}

impl Amount {
    pub fn exactly(value: f64) -> Amount {
        Amount { value: value.into(), error: Wide::ZERO }
    }

    /// The mean of some independent samples.
    pub fn mean_of(samples: &[Wide]) -> Amount {
        let count = Wide::from(samples.len() as f64);
        let value = samples.iter().fold(Wide::ZERO, |sum, &own| sum + own) / count;
        let squares =
            samples.iter().fold(Wide::ZERO, |sum, &own| sum + (own - value) * (own - value));
        Amount { value, error: (squares / (count * (count - Wide::ONE))).sqrt() }
    }
}

impl Add for Amount {
    type Output = Amount;

    fn add(self, other: Amount) -> Amount {
        Amount { value: self.value + other.value, error: hypot(self.error, other.error) }
    }
}

impl Sub for Amount {
    type Output = Amount;

    fn sub(self, other: Amount) -> Amount {
        Amount { value: self.value - other.value, error: hypot(self.error, other.error) }
    }
}

impl Mul for Amount {
    type Output = Amount;

    fn mul(self, other: Amount) -> Amount {
        let error = hypot(self.error * other.value, other.error * self.value);
        Amount { value: self.value * other.value, error }
    }
}

impl Div for Amount {
    type Output = Amount;

    fn div(self, other: Amount) -> Amount {
        let value = self.value / other.value;
        Amount { value, error: hypot(self.error, other.error * value) / other.value.abs() }
    }
}
