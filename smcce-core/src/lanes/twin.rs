//! Two vectors as one, so that the processor has other work while it waits for a result.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

use super::Vector;

/// Each operation runs on both halves in turn, which interleaves their chains of dependencies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Twin<T>(T, T);

macro_rules! operators {
    ($($operator:ident $method:ident ($($other:ident: $type:ty => $first:expr, $second:expr)?);)*) => {$(
        impl<T: $operator<Output = T>> $operator for Twin<T> {
            type Output = Self;
            #[inline(always)]
            fn $method(self $(, $other: $type)?) -> Self {
                Twin(self.0.$method($($first)?), self.1.$method($($second)?))
            }
        }
    )*};
}

operators! {
    Add add(other: Self => other.0, other.1);
    Sub sub(other: Self => other.0, other.1);
    Mul mul(other: Self => other.0, other.1);
    Div div(other: Self => other.0, other.1);
    BitAnd bitand(other: Self => other.0, other.1);
    BitOr bitor(other: Self => other.0, other.1);
    BitXor bitxor(other: Self => other.0, other.1);
    Neg neg();
    Not not();
}

impl<T: Shl<u32, Output = T>> Shl<u32> for Twin<T> {
    type Output = Self;
    #[inline(always)]
    fn shl(self, by: u32) -> Self {
        Twin(self.0 << by, self.1 << by)
    }
}

impl<T: Shr<u32, Output = T>> Shr<u32> for Twin<T> {
    type Output = Self;
    #[inline(always)]
    fn shr(self, by: u32) -> Self {
        Twin(self.0 >> by, self.1 >> by)
    }
}

/// Methods whose operands are all twins, and methods whose operands both halves share.
macro_rules! halves {
    ($($method:ident($($operand:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $method($($operand: $type),*) -> $result {
            Twin(V::$method($($operand.0),*), V::$method($($operand.1),*))
        }
    )*};
    (self $($method:ident($($operand:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $method(self $(, $operand: $type)*) -> $result {
            Twin(self.0.$method($($operand.0),*), self.1.$method($($operand.1),*))
        }
    )*};
    (shared $($method:ident($type:ty) -> $result:ty;)*) => {$(
        #[inline(always)]
        fn $method(token: V::Token, value: $type) -> $result {
            let half = V::$method(token, value);
            Twin(half, half)
        }
    )*};
}

impl<V: Vector> Vector for Twin<V> {
    type Token = V::Token;
    type Mask = Twin<V::Mask>;
    type Bits = Twin<V::Bits>;
    const WIDTH: usize = 2 * V::WIDTH;

    halves! { shared
        splat(f64) -> Self;
        splat_mask(bool) -> Self::Mask;
        splat_bits(u64) -> Self::Bits;
    }
    halves! {
        of_bits(bits: Self::Bits) -> Self;
        add_bits(a: Self::Bits, b: Self::Bits) -> Self::Bits;
        multiply_bits(a: Self::Bits, b: Self::Bits) -> Self::Bits;
        swap_bytes(bits: Self::Bits) -> Self::Bits;
        select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    }
    halves! { self
        into_bits() -> Self::Bits;
        less(other: Self) -> Self::Mask;
        at_most(other: Self) -> Self::Mask;
        equals(other: Self) -> Self::Mask;
        only_where(mask: Self::Mask) -> Self;
        add_where(mask: Self::Mask, term: Self) -> Self;
        subtract_where(mask: Self::Mask, term: Self) -> Self;
        lesser(other: Self) -> Self;
        greater(other: Self) -> Self;
        fused(factor: Self, term: Self) -> Self;
        magnitude() -> Self;
        round_down() -> Self;
        round_up() -> Self;
        root() -> Self;
    }

    #[inline(always)]
    fn with_unit<T>(token: V::Token, work: impl FnOnce() -> T) -> T {
        V::with_unit(token, work)
    }
    #[inline(always)]
    fn load(token: V::Token, from: &[f64]) -> Self {
        Twin(V::load(token, &from[..V::WIDTH]), V::load(token, &from[V::WIDTH..]))
    }
    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        self.0.store(&mut to[..V::WIDTH]);
        self.1.store(&mut to[V::WIDTH..]);
    }
    #[inline(always)]
    fn load_bits(token: V::Token, from: &[u64]) -> Self::Bits {
        Twin(V::load_bits(token, &from[..V::WIDTH]), V::load_bits(token, &from[V::WIDTH..]))
    }
    #[inline(always)]
    fn store_bits(bits: Self::Bits, to: &mut [u64]) {
        V::store_bits(bits.0, &mut to[..V::WIDTH]);
        V::store_bits(bits.1, &mut to[V::WIDTH..]);
    }
    #[inline(always)]
    fn deal_bits(
        token: V::Token,
        mask: Self::Mask,
        from: &[u64],
        others: Self::Bits,
    ) -> Self::Bits {
        let rest = &from[V::bitmask(mask.0).count_ones() as usize..];
        Twin(
            V::deal_bits(token, mask.0, from, others.0),
            V::deal_bits(token, mask.1, rest, others.1),
        )
    }
    #[inline(always)]
    fn has_bit(token: V::Token, bits: Self::Bits, index: u32) -> Self::Mask {
        Twin(V::has_bit(token, bits.0, index), V::has_bit(token, bits.1, index))
    }
    #[inline(always)]
    fn bitmask(mask: Self::Mask) -> u32 {
        V::bitmask(mask.0) | V::bitmask(mask.1) << V::WIDTH
    }
}
