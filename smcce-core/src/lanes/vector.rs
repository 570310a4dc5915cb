//! The operations that one step needs, over any number of lanes.
//!
//! Every operation gives the same bits at every width. All are `#[inline(always)]`, because only
//! inlined code is compiled for the vector unit chosen at run time.

use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Neg, Not, Shl, Shr, Sub};

/// No vector has more lanes.
pub(crate) const WIDEST: usize = 16;

/// One `f64` for each of `WIDTH` independent paths. Plain `f64` is the vector of width one.
pub trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// Proof that the vector unit exists.
    type Token: Copy;
    /// One truth value a lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + BitXor<Output = Self::Mask>
        + Not<Output = Self::Mask>;
    /// One 64-bit word a lane.
    type Bits: Copy
        + BitAnd<Output = Self::Bits>
        + BitOr<Output = Self::Bits>
        + BitXor<Output = Self::Bits>
        + Shl<u32, Output = Self::Bits>
        + Shr<u32, Output = Self::Bits>;
    /// The number of lanes.
    const WIDTH: usize;

    /// Runs some work, which must be `#[inline(always)]`, with the vector unit switched on.
    fn with_unit<T>(token: Self::Token, work: impl FnOnce() -> T) -> T;
    /// `value` in every lane.
    fn splat(token: Self::Token, value: f64) -> Self;
    /// `value` in every lane of a mask.
    fn splat_mask(token: Self::Token, value: bool) -> Self::Mask;
    /// `value` in every lane of a word.
    fn splat_bits(token: Self::Token, value: u64) -> Self::Bits;
    /// Reads exactly `WIDTH` numbers.
    fn load(token: Self::Token, from: &[f64]) -> Self;
    /// Writes exactly `WIDTH` numbers.
    fn store(self, to: &mut [f64]);
    /// Reads exactly `WIDTH` words.
    fn load_bits(token: Self::Token, from: &[u64]) -> Self::Bits;
    /// Writes exactly `WIDTH` words.
    fn store_bits(bits: Self::Bits, to: &mut [u64]);
    /// The IEEE 754 representation.
    fn into_bits(self) -> Self::Bits;
    /// The inverse of [`Vector::into_bits`].
    fn of_bits(bits: Self::Bits) -> Self;
    /// Wrapping addition.
    fn add_bits(a: Self::Bits, b: Self::Bits) -> Self::Bits;
    /// Wrapping multiplication.
    fn multiply_bits(a: Self::Bits, b: Self::Bits) -> Self::Bits;
    /// The lanes of the mask take the first words of `from` in order, and the rest keep `others`.
    /// There must be `WIDTH` words to read.
    fn deal_bits(
        token: Self::Token,
        mask: Self::Mask,
        from: &[u64],
        others: Self::Bits,
    ) -> Self::Bits;
    /// Each word with its bytes in the opposite order.
    fn swap_bytes(bits: Self::Bits) -> Self::Bits;
    /// The lanes whose word has bit `index` set.
    fn has_bit(token: Self::Token, bits: Self::Bits, index: u32) -> Self::Mask;
    /// Lane `i` of the mask as bit `i`.
    fn bitmask(mask: Self::Mask) -> u32;

    /// `self < other`; false for NaN.
    fn less(self, other: Self) -> Self::Mask;
    /// `self <= other`; false for NaN.
    fn at_most(self, other: Self) -> Self::Mask;
    /// `self == other`; false for NaN.
    fn equals(self, other: Self) -> Self::Mask;
    /// `yes` where the mask is set, `no` elsewhere.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// `self` where the mask is set, zero elsewhere.
    fn only_where(self, mask: Self::Mask) -> Self;
    /// `self * factor + term` with one rounding.
    fn fused(self, factor: Self, term: Self) -> Self;
    /// The absolute value.
    fn magnitude(self) -> Self;
    /// The largest whole number not above `self`.
    fn round_down(self) -> Self;
    /// The smallest whole number not below `self`.
    fn round_up(self) -> Self;
    /// The square root.
    fn root(self) -> Self;

    /// `self + term` where the mask is set, `self` elsewhere.
    #[inline(always)]
    fn add_where(self, mask: Self::Mask, term: Self) -> Self {
        self + term.only_where(mask)
    }

    /// `self - term` where the mask is set, `self` elsewhere.
    #[inline(always)]
    fn subtract_where(self, mask: Self::Mask, term: Self) -> Self {
        self - term.only_where(mask)
    }

    /// The smaller one; `other` if either is NaN.
    #[inline(always)]
    fn lesser(self, other: Self) -> Self {
        Self::select(self.less(other), self, other)
    }

    /// The larger one; `other` if either is NaN.
    #[inline(always)]
    fn greater(self, other: Self) -> Self {
        Self::select(other.less(self), self, other)
    }

    /// Whether any lane is set.
    #[inline(always)]
    fn any(mask: Self::Mask) -> bool {
        Self::bitmask(mask) != 0
    }

    /// Whether every lane is set.
    #[inline(always)]
    fn all(mask: Self::Mask) -> bool {
        Self::bitmask(mask) == (1 << Self::WIDTH) - 1
    }

    /// Calls a scalar function in the `active` lanes, and gives zero in the others.
    #[inline(always)]
    fn call<const ARITY: usize>(
        token: Self::Token,
        active: Self::Mask,
        arguments: [Self; ARITY],
        function: impl Fn([f64; ARITY]) -> f64,
    ) -> Self {
        let mut columns = [[0.0; WIDEST]; ARITY];
        for (column, argument) in columns.iter_mut().zip(arguments) {
            argument.store(&mut column[..Self::WIDTH]);
        }
        let active = Self::bitmask(active);
        let mut results = [0.0; WIDEST];
        for (lane, result) in results[..Self::WIDTH].iter_mut().enumerate() {
            if active >> lane & 1 == 1 {
                *result = function(std::array::from_fn(|i| columns[i][lane]));
            }
        }
        Self::load(token, &results[..Self::WIDTH])
    }
}

impl Vector for f64 {
    type Token = ();
    type Mask = bool;
    type Bits = u64;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn with_unit<T>((): (), work: impl FnOnce() -> T) -> T {
        work()
    }
    #[inline(always)]
    fn splat((): (), value: f64) -> f64 {
        value
    }
    #[inline(always)]
    fn splat_mask((): (), value: bool) -> bool {
        value
    }
    #[inline(always)]
    fn splat_bits((): (), value: u64) -> u64 {
        value
    }
    #[inline(always)]
    fn load((): (), from: &[f64]) -> f64 {
        from[0]
    }
    #[inline(always)]
    fn store(self, to: &mut [f64]) {
        to[0] = self;
    }
    #[inline(always)]
    fn load_bits((): (), from: &[u64]) -> u64 {
        from[0]
    }
    #[inline(always)]
    fn store_bits(bits: u64, to: &mut [u64]) {
        to[0] = bits;
    }
    #[inline(always)]
    fn into_bits(self) -> u64 {
        self.to_bits()
    }
    #[inline(always)]
    fn of_bits(bits: u64) -> f64 {
        f64::from_bits(bits)
    }
    #[inline(always)]
    fn add_bits(a: u64, b: u64) -> u64 {
        a.wrapping_add(b)
    }
    #[inline(always)]
    fn multiply_bits(a: u64, b: u64) -> u64 {
        a.wrapping_mul(b)
    }
    #[inline(always)]
    fn deal_bits((): (), mask: bool, from: &[u64], others: u64) -> u64 {
        if mask { from[0] } else { others }
    }
    #[inline(always)]
    fn swap_bytes(bits: u64) -> u64 {
        bits.swap_bytes()
    }
    #[inline(always)]
    fn has_bit((): (), bits: u64, index: u32) -> bool {
        bits >> index & 1 == 1
    }
    #[inline(always)]
    fn bitmask(mask: bool) -> u32 {
        u32::from(mask)
    }
    #[inline(always)]
    fn less(self, other: f64) -> bool {
        self < other
    }
    #[inline(always)]
    fn at_most(self, other: f64) -> bool {
        self <= other
    }
    #[inline(always)]
    fn equals(self, other: f64) -> bool {
        self == other
    }
    #[inline(always)]
    fn select(mask: bool, yes: f64, no: f64) -> f64 {
        if mask { yes } else { no }
    }
    #[inline(always)]
    fn only_where(self, mask: bool) -> f64 {
        if mask { self } else { 0.0 }
    }
    #[inline(always)]
    fn add_where(self, mask: bool, term: f64) -> f64 {
        if mask { self + term } else { self }
    }
    #[inline(always)]
    fn subtract_where(self, mask: bool, term: f64) -> f64 {
        if mask { self - term } else { self }
    }
    #[inline(always)]
    fn fused(self, factor: f64, term: f64) -> f64 {
        self.mul_add(factor, term)
    }
    #[inline(always)]
    fn magnitude(self) -> f64 {
        self.abs()
    }
    #[inline(always)]
    fn round_down(self) -> f64 {
        self.floor()
    }
    #[inline(always)]
    fn round_up(self) -> f64 {
        self.ceil()
    }
    #[inline(always)]
    fn root(self) -> f64 {
        self.sqrt()
    }
}
