//! The likelihood ratio of the paths in flight.

use std::f64::consts::LN_2;

use super::row::Row;
use crate::lanes::Vector;
use crate::lanes::math::{MANTISSA, ONE};

/// A path's density under the tilt over its true density: `mantissa 2^exponent e^drift`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ratio {
    pub mantissa: Row,
    pub exponent: Row<u64>,
    pub drift: Row,
    /// A factor that the first half of a step leaves for the second.
    pub(super) pending: Row,
}

impl Ratio {
    /// Takes no logarithm: it multiplies, and moves the exponent out.
    #[inline(always)]
    pub(super) fn multiply<V: Vector>(&mut self, token: V::Token, first: usize, factor: V) {
        let bits = (self.mantissa.get::<V>(token, first) * factor).into_bits();
        let exponent = V::add_bits(bits >> 52, V::splat_bits(token, 1023_u64.wrapping_neg()));
        self.exponent.set::<V>(first, V::add_bits(self.exponent.get::<V>(token, first), exponent));
        let mantissa = (bits & V::splat_bits(token, MANTISSA)) | V::splat_bits(token, ONE);
        self.mantissa.set(first, V::of_bits(mantissa));
    }

    /// A lane's ratio, as the mantissa and the logarithm of the rest.
    #[inline(always)]
    pub(crate) fn density(&self, lane: usize) -> (f64, f64) {
        (self.mantissa[lane], self.exponent[lane].cast_signed() as f64 * LN_2 + self.drift[lane])
    }
}
