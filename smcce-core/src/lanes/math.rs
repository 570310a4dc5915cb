//! Elementary functions that give the same bits on every machine and at every width.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use super::Vector;

pub(crate) const MANTISSA: u64 = (1 << 52) - 1;
pub(crate) const ONE: u64 = 1023 << 52;
/// Added to a small whole number, it leaves that in the last bits of the float.
pub(crate) const TWO_TO_52: f64 = 4_503_599_627_370_496.0;

/// `coefficients[0] + coefficients[1] x + ...`
#[inline(always)]
fn polynomial<V: Vector, const N: usize>(token: V::Token, x: V, coefficients: [f64; N]) -> V {
    let mut sum = V::splat(token, coefficients[N - 1]);
    for i in (0..N - 1).rev() {
        sum = sum.fused(x, V::splat(token, coefficients[i]));
    }
    sum
}

/// Writes a positive normal `x` as `2^k (1 + s) / (1 - s)` with `|s| < 0.172`, and gives `(k, s)`.
#[inline(always)]
pub(crate) fn reduce<V: Vector>(token: V::Token, x: V) -> (V, V) {
    let half_root = FRAC_1_SQRT_2.to_bits();
    let shifted = V::add_bits(x.into_bits(), V::splat_bits(token, ONE - half_root));
    let biased = V::of_bits((shifted >> 52) | V::splat_bits(token, TWO_TO_52.to_bits()));
    let fraction = shifted & V::splat_bits(token, MANTISSA);
    let m = V::of_bits(V::add_bits(fraction, V::splat_bits(token, half_root)));
    let one = V::splat(token, 1.0);
    (biased - V::splat(token, TWO_TO_52 + 1023.0), (m - one) / (m + one))
}

/// The same in fewer operations, for an `x` from `2^-60` to one.
#[inline(always)]
pub(crate) fn reduce_fraction<V: Vector>(token: V::Token, x: V) -> (V, V) {
    let shifted = V::add_bits(x.into_bits(), V::splat_bits(token, ONE - FRAC_1_SQRT_2.to_bits()));
    let power = shifted & V::splat_bits(token, !MANTISSA);
    // Only the last six bits of its exponent vary. Moved into the mantissa, they give the float
    // `(k + 127) 2^-1014`.
    let unit = V::splat(token, f64::from_bits(ONE + (1014 << 52)));
    let k = V::of_bits(power >> 6).fused(unit, V::splat(token, -127.0));
    (k, (x - V::of_bits(power)) / (x + V::of_bits(power)))
}

/// `-log2 x` from what [`reduce`] gives, within 1e-9 of its value: the step loop's logarithm.
#[inline(always)]
pub(crate) fn minus_log2<V: Vector>(token: V::Token, (k, s): (V, V)) -> V {
    // Interpolates -2 atanh(s) / s, as a function of s^2, at Chebyshev nodes.
    const SERIES: [f64; 4] = [
        -1.999999998631318 * LOG2_E,
        -0.666668153381643 * LOG2_E,
        -0.39974850516889615 * LOG2_E,
        -0.29924390484522867 * LOG2_E,
    ];
    polynomial(token, s * s, SERIES).fused(s, -k)
}

/// The natural logarithm.
#[inline(always)]
pub fn ln<V: Vector>(token: V::Token, x: V) -> V {
    const SERIES: [f64; 11] = {
        let mut series = [0.0; 11];
        let mut i = 0;
        while i < 11 {
            series[i] = 2.0 / (2 * i + 1) as f64;
            i += 1;
        }
        series
    };
    let zero = V::splat(token, 0.0);
    let infinity = V::splat(token, f64::INFINITY);
    let subnormal = x.less(V::splat(token, f64::MIN_POSITIVE));
    let (k, s) = reduce(token, V::select(subnormal, x * V::splat(token, TWO_TO_52), x));
    let k = k.add_where(subnormal, V::splat(token, -52.0));
    let value = polynomial(token, s * s, SERIES).fused(s, k * V::splat(token, LN_2));
    let edge = V::select(x.less(zero), V::splat(token, f64::NAN), x);
    let edge = V::select(x.equals(zero), -infinity, edge);
    V::select(zero.less(x) & x.less(infinity), value, edge)
}

/// `2^k` for a whole `k` from -1022 to 1023.
#[inline(always)]
fn two_to<V: Vector>(token: V::Token, k: V) -> V {
    V::of_bits((k + V::splat(token, TWO_TO_52 + 1023.0)).into_bits() << 52)
}

/// The exponential function.
#[inline(always)]
pub fn exp<V: Vector>(token: V::Token, x: V) -> V {
    const LN_2_REMAINDER: f64 = 2.319_046_813_846_299_6e-17;
    const SERIES: [f64; 14] = {
        let mut series = [1.0; 14];
        let mut i = 1;
        while i < 14 {
            series[i] = series[i - 1] / i as f64;
            i += 1;
        }
        series
    };
    let half = V::splat(token, 0.5);
    let clamped = V::splat(token, 800.0).lesser(V::splat(token, -800.0).greater(x));
    let k = clamped.fused(V::splat(token, LOG2_E), half).round_down();
    let r = k.fused(V::splat(token, -LN_2), clamped);
    let r = k.fused(V::splat(token, -LN_2_REMAINDER), r);
    // Two factors, so that results at the edges of the range overflow and underflow properly.
    let first = (k * half).round_down();
    let value = polynomial(token, r, SERIES) * two_to(token, first) * two_to(token, k - first);
    V::select(x.equals(x), value, x)
}

/// `2^x` within 1e-9 of its value, in few steps that wait for each other. `x` must not be NaN.
#[inline(always)]
pub(crate) fn quick_exp2<V: Vector>(token: V::Token, x: V) -> V {
    const SERIES: [f64; 9] = {
        let mut series = [1.0; 9];
        let mut i = 1;
        while i < 9 {
            series[i] = series[i - 1] * LN_2 / i as f64;
            i += 1;
        }
        series
    };
    let half = V::splat(token, 0.5);
    let clamped = V::splat(token, 1100.0).lesser(V::splat(token, -1100.0).greater(x));
    let k = (clamped + half).round_down();
    let r = clamped - k;
    let [a, b, c, d, e, f, g, h, i] = SERIES;
    let (square, early) = (r * r, polynomial(token, r, [a, b]));
    let early = polynomial(token, r, [c, d]).fused(square, early);
    let late = polynomial(token, r, [g, h, i]).fused(square, polynomial(token, r, [e, f]));
    let first = (k * half).round_down();
    late.fused(square * square, early) * two_to(token, first) * two_to(token, k - first)
}

/// `base` to the power `exponent`, exact wherever the result can be written.
#[inline(always)]
pub fn pow<V: Vector>(token: V::Token, base: V, exponent: V) -> V {
    let zero = V::splat(token, 0.0);
    let one = V::splat(token, 1.0);
    let size = exponent.magnitude();
    let whole = size.round_down().equals(size) & size.less(V::splat(token, TWO_TO_52));
    let mut left = V::select(whole, size, zero);
    let mut square = base;
    let mut product = one;
    while V::any(zero.less(left)) {
        let half = (left * V::splat(token, 0.5)).round_down();
        product = V::select((half + half).less(left), product * square, product);
        left = half;
        square = square * square;
    }
    if V::any(exponent.less(zero)) {
        // The inverse of a product that overflowed may still be one of the least floats.
        let lost = exponent.less(zero) & V::splat(token, f64::MAX).less(product.magnitude());
        product = V::select(exponent.less(zero), one / product, product);
        if V::any(lost) {
            let power = V::call(token, lost, [base, exponent], |[x, y]| libm::pow(x, y));
            product = V::select(lost, power, product);
        }
    }
    if V::any(!whole) {
        product = V::select(whole, product, exp(token, exponent * ln(token, base)));
        // Such a power can be exact only if it comes of square roots that are, ten of them at most.
        let root = base.root();
        let parts = exponent * V::splat(token, 1024.0);
        let square =
            root.fused(root, zero - base).equals(zero) & zero.less(base) & !base.equals(one);
        let exact = square & !whole & parts.round_down().equals(parts);
        if V::any(exact) {
            let power = V::call(token, exact, [base, exponent], |[x, y]| libm::pow(x, y));
            product = V::select(exact, power, product);
        }
    }
    product
}

/// Rust's `%`: the remainder takes the sign of `a`. It is exact, and NaN where `b` is zero.
#[inline(always)]
pub fn remainder<V: Vector>(token: V::Token, a: V, b: V) -> V {
    let zero = V::splat(token, 0.0);
    let size = a.magnitude();
    let modulus = b.magnitude();
    let rest = (-(size / modulus).round_down()).fused(modulus, size);
    // The quotient may have been rounded up to a whole number.
    let rest = rest.add_where(rest.less(zero), modulus);
    V::select(a.less(zero), zero - rest, rest)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(got: f64, want: f64, tolerance: f64) {
        let same = got == want || (got.is_nan() && want.is_nan());
        assert!(same || (got - want).abs() <= tolerance * want.abs(), "{got:e} for {want:e}");
    }

    #[test]
    fn logarithms_match_std() {
        for i in 1..200_000 {
            let x = f64::from(i) / 200_000.0;
            for x in [x, x * 1e-15, 1.0 - x * 1e-9] {
                assert_close(minus_log2((), reduce((), x)), -x.log2(), 1e-9);
                assert_eq!(reduce_fraction((), x.max(1e-18)), reduce((), x.max(1e-18)));
                assert_close(ln((), x * 1e3), (x * 1e3).ln(), 1e-15);
            }
        }
        for x in [0.0, -1.0, 1.0, 5e-324, 1e308, f64::INFINITY, f64::NAN] {
            assert_close(ln((), x), x.ln(), 1e-15);
        }
    }

    #[test]
    fn exponential_matches_std() {
        for i in -70_000..70_000 {
            let x = f64::from(i) / 99.0;
            assert_close(exp((), x), x.exp(), 1e-15);
            assert_close(quick_exp2((), x), x.exp2(), 1e-9);
        }
        for x in [710.0, -746.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN] {
            assert_close(exp((), x), x.exp(), 0.0);
        }
    }

    #[test]
    fn powers_and_remainders_match_std() {
        for a in [-7.0, -2.5, 0.0, 0.3, 1.0, 2.0, 10.0, 1234.0_f64] {
            for b in [-3.0, -0.5, 0.0, 0.1, 1.0, 2.0, 2.7, 15.0] {
                assert_close(pow((), a, b), a.powf(b), 1e-14);
                assert_close(remainder((), a, b), a % b, 0.0);
            }
        }
        assert_eq!(pow((), 3.0, 33.0), 5_559_060_566_555_523.0);
    }

    #[test]
    fn a_power_that_can_be_written_is_exact() {
        for root in (2..60).map(f64::from).chain([0.5, 0.75, 1.5]) {
            for (degree, power) in [(2, 1), (2, 3), (2, 7), (4, 1), (4, 5), (8, 3)] {
                let [base, exact] = [degree, power].map(|n| (0..n).fold(1.0, |x, _| x * root));
                assert_eq!(pow((), base, f64::from(power) / f64::from(degree)), exact);
            }
        }
        assert_eq!(pow((), 16.0, -0.75), 0.125);
        assert_eq!(pow((), -2.0, -1073.0), -1e-323);
    }
}
