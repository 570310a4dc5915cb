//! [`Vector`] on the machine's vector registers.

use fearless_simd::prelude::*;

use super::Vector;

/// Implements [`Vector`] for one register type. `$own` are the methods that each unit does its own way.
macro_rules! register {
    ($unit:ty, $floats:ident, $words:ident, $mask:ident, $width:literal, { $($own:tt)* }) => {
        impl Vector for fearless_simd::$floats<$unit> {
            type Token = $unit;
            type Mask = fearless_simd::$mask<$unit>;
            type Bits = fearless_simd::$words<$unit>;
            const WIDTH: usize = $width;

            #[inline(always)]
            fn with_unit<T>(token: $unit, work: impl FnOnce() -> T) -> T {
                token.vectorize(
                    #[inline(always)]
                    || {
                        super::align_stack();
                        work()
                    },
                )
            }
            #[inline(always)]
            fn splat(token: $unit, value: f64) -> Self {
                SimdBase::splat(token, value)
            }
            #[inline(always)]
            fn splat_mask(token: $unit, value: bool) -> <Self as Vector>::Mask {
                SimdMask::splat(token, value)
            }
            #[inline(always)]
            fn splat_bits(token: $unit, value: u64) -> <Self as Vector>::Bits {
                SimdBase::splat(token, value)
            }
            #[inline(always)]
            fn load(token: $unit, from: &[f64]) -> Self {
                SimdBase::from_slice(token, from)
            }
            #[inline(always)]
            fn store(self, to: &mut [f64]) {
                self.store_slice(to);
            }
            #[inline(always)]
            fn load_bits(token: $unit, from: &[u64]) -> <Self as Vector>::Bits {
                SimdBase::from_slice(token, from)
            }
            #[inline(always)]
            fn store_bits(bits: <Self as Vector>::Bits, to: &mut [u64]) {
                bits.store_slice(to);
            }
            #[inline(always)]
            fn into_bits(self) -> <Self as Vector>::Bits {
                self.bitcast()
            }
            #[inline(always)]
            fn of_bits(bits: <Self as Vector>::Bits) -> Self {
                bits.bitcast()
            }
            #[inline(always)]
            fn add_bits(
                a: <Self as Vector>::Bits,
                b: <Self as Vector>::Bits,
            ) -> <Self as Vector>::Bits {
                a + b
            }
            #[inline(always)]
            fn multiply_bits(
                a: <Self as Vector>::Bits,
                b: <Self as Vector>::Bits,
            ) -> <Self as Vector>::Bits {
                a * b
            }
            #[inline(always)]
            fn deal_bits(
                token: $unit,
                mask: <Self as Vector>::Mask,
                from: &[u64],
                others: <Self as Vector>::Bits,
            ) -> <Self as Vector>::Bits {
                Self::load_bits(token, &from[..$width]).expand_merge(mask, others)
            }
            #[inline(always)]
            fn swap_bytes(bits: <Self as Vector>::Bits) -> <Self as Vector>::Bits {
                bits.swap_bytes()
            }
            #[inline(always)]
            fn has_bit(
                token: $unit,
                bits: <Self as Vector>::Bits,
                index: u32,
            ) -> <Self as Vector>::Mask {
                let bit = Self::splat_bits(token, 1 << index);
                (bits & bit).simd_eq(bit)
            }
            #[inline(always)]
            fn bitmask(mask: <Self as Vector>::Mask) -> u32 {
                mask.to_bitmask() as u32
            }
            #[inline(always)]
            fn less(self, other: Self) -> <Self as Vector>::Mask {
                self.simd_lt(other)
            }
            #[inline(always)]
            fn at_most(self, other: Self) -> <Self as Vector>::Mask {
                self.simd_le(other)
            }
            #[inline(always)]
            fn equals(self, other: Self) -> <Self as Vector>::Mask {
                self.simd_eq(other)
            }
            #[inline(always)]
            fn select(mask: <Self as Vector>::Mask, yes: Self, no: Self) -> Self {
                mask.select(yes, no)
            }
            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                self.mul_add_precise(factor, term)
            }
            #[inline(always)]
            fn magnitude(self) -> Self {
                self.abs()
            }
            #[inline(always)]
            fn round_down(self) -> Self {
                self.floor()
            }
            #[inline(always)]
            fn round_up(self) -> Self {
                self.ceil()
            }
            #[inline(always)]
            fn root(self) -> Self {
                self.sqrt()
            }
            $($own)*
        }
    };
}

#[cfg(target_arch = "x86_64")]
register!(fearless_simd::Avx512, f64x8, u64x8, mask64x8, 8, {
    #[inline(always)]
    fn only_where(self, mask: <Self as Vector>::Mask) -> Self {
        mask.select(self, SimdBase::splat(self.simd, 0.0))
    }
    #[inline(always)]
    fn add_where(self, mask: <Self as Vector>::Mask, term: Self) -> Self {
        mask.select(self + term, self)
    }
    #[inline(always)]
    fn subtract_where(self, mask: <Self as Vector>::Mask, term: Self) -> Self {
        mask.select(self - term, self)
    }
});

#[cfg(target_arch = "x86_64")]
register!(fearless_simd::Avx2, f64x4, u64x4, mask64x4, 4, {
    #[inline(always)]
    fn only_where(self, mask: <Self as Vector>::Mask) -> Self {
        let mask: std::arch::x86_64::__m256i = mask.into();
        Self::of_bits(self.into_bits() & fearless_simd::u64x4::simd_from(self.simd, mask))
    }
    // These two instructions give their second operand for NaN and for equal zeros.
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        self.min(other)
    }
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        self.max(other)
    }
});

#[cfg(target_arch = "aarch64")]
register!(fearless_simd::Neon, f64x2, u64x2, mask64x2, 2, {
    #[inline(always)]
    fn only_where(self, mask: <Self as Vector>::Mask) -> Self {
        mask.select(self, SimdBase::splat(self.simd, 0.0))
    }
});

#[cfg(test)]
mod tests {
    use crate::lanes::{Twin, Vector, VectorLevel, at_level};

    #[test]
    fn every_unit_takes_the_same_extremes() {
        let values = [f64::NAN, -0.0, 0.0, 1.0, f64::INFINITY];
        for (level, a, b) in VectorLevel::available()
            .into_iter()
            .flat_map(|level| values.map(|a| values.map(|b| (level, a, b))).concat())
        {
            let found = at_level!(level, |token: V, W| {
                let a = W::splat(token, a);
                let b = W::splat(token, b);
                let mut found = [[0.0; 16]; 2];
                a.lesser(b).store(&mut found[0][..W::WIDTH]);
                a.greater(b).store(&mut found[1][..W::WIDTH]);
                found.map(|row| row[V::WIDTH - 1].to_bits())
            });
            let wanted = [if a < b { a } else { b }, if b < a { a } else { b }];
            assert_eq!(found, wanted.map(f64::to_bits), "{a} and {b} on {level}");
        }
    }
}
