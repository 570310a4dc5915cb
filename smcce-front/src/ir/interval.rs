//! Interval arithmetic. Rounding is monotone, so the ends need no outward rounding.

use super::{Curve, Op};
use crate::limits::LARGEST_COUNT;

const INFINITY: f64 = f64::INFINITY;

/// The values from `low` to `high`, and perhaps NaN. False and true are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    pub nan: bool,
}

impl Interval {
    pub const BOOLEAN: Interval = Interval::new(0.0, 1.0);
    pub const ANYTHING: Interval = Interval { low: -INFINITY, high: INFINITY, nan: true };

    pub const fn new(low: f64, high: f64) -> Interval {
        if low.is_nan() || high.is_nan() {
            Self::ANYTHING
        } else {
            Interval { low, high, nan: false }
        }
    }

    pub fn point(value: f64) -> Interval {
        Interval::new(value, value)
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high && !self.nan
    }

    pub fn is_finite(self) -> bool {
        !self.nan && self.low.is_finite() && self.high.is_finite()
    }

    /// The largest size of a number in it.
    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    /// Whether it is a number, and not this one.
    pub fn excludes(self, value: f64) -> bool {
        !self.nan && (value < self.low || self.high < value)
    }

    pub fn meet(self, other: Interval) -> Interval {
        let nan = self.nan && other.nan;
        Interval { low: self.low.max(other.low), high: self.high.min(other.high), nan }
    }

    fn hull(self, other: Interval) -> Interval {
        Interval::new(self.low.min(other.low), self.high.max(other.high))
            .or_nan(self.nan || other.nan)
    }

    fn or_nan(self, nan: bool) -> Interval {
        Interval { nan: self.nan || nan, ..self }
    }

    fn is_unbounded(self) -> bool {
        self.low == -INFINITY || self.high == INFINITY
    }

    fn map(self, increasing: fn(f64) -> f64) -> Interval {
        Interval::new(increasing(self.low), increasing(self.high)).or_nan(self.nan)
    }

    fn negated(self) -> Interval {
        Interval { low: -self.high, high: -self.low, ..self }
    }

    fn plus(self, b: Interval) -> Interval {
        let cancels = |a: Interval, b: Interval| a.high == INFINITY && b.low == -INFINITY;
        let nan = self.nan || b.nan || cancels(self, b) || cancels(b, self);
        Interval::new(self.low + b.low, self.high + b.high).or_nan(nan)
    }

    /// The hull of an operation on the ends. Next to `0 * inf` and `inf / inf` lies zero.
    fn corners(self, b: Interval, operation: fn(f64, f64) -> f64) -> Interval {
        let mut hull = Interval { low: INFINITY, high: -INFINITY, nan: self.nan || b.nan };
        for (x, y) in
            [(self.low, b.low), (self.low, b.high), (self.high, b.low), (self.high, b.high)]
        {
            let value = operation(x, y);
            hull = hull.hull(Interval::point(if value.is_nan() { 0.0 } else { value }));
        }
        hull
    }

    fn verdict(surely: bool, never: bool) -> Interval {
        Interval::new(f64::from(surely && !never), f64::from(!never))
    }

    /// What an operation can give.
    pub fn apply(op: Op, operands: &[Interval]) -> Interval {
        let get = |i: usize| operands.get(i).copied().unwrap_or(Self::ANYTHING);
        let a = get(0);
        let b = get(1);
        let c = get(2);
        let numbers = !a.nan && !b.nan;
        match op {
            Op::Add => a.plus(b),
            Op::Subtract => a.plus(b.negated()),
            Op::Multiply => {
                let undefined = |a: Interval, b: Interval| a.is_unbounded() && !b.excludes(0.0);
                a.corners(b, |x, y| x * y).or_nan(undefined(a, b) || undefined(b, a))
            }
            Op::Divide if b.low > 0.0 || b.high < 0.0 => {
                a.corners(b, |x, y| x / y).or_nan(a.is_unbounded() && b.is_unbounded())
            }
            Op::Remainder => {
                let modulus = b.magnitude();
                Interval::new(a.low.max(-modulus).min(0.0), a.high.min(modulus).max(0.0))
                    .or_nan(!(a.is_finite() && b.is_finite() && b.excludes(0.0)))
            }
            Op::Negate => a.negated(),
            Op::Min | Op::Max => {
                let pick = if op == Op::Min { f64::min } else { f64::max };
                let picked = Interval::new(pick(a.low, b.low), pick(a.high, b.high));
                if a.nan { picked.hull(b) } else { picked.or_nan(b.nan) }
            }
            Op::Abs => Interval::new(a.low.max(-a.high).max(0.0), a.high.max(-a.low)).or_nan(a.nan),
            Op::Floor => a.map(f64::floor),
            Op::Ceil => a.map(f64::ceil),
            Op::Sqrt => a.map(|x| x.max(0.0).sqrt()).or_nan(a.low < 0.0),
            Op::Exp => Interval::new(0.0, INFINITY).or_nan(a.nan),
            Op::Curve(Curve::Arctan) => Interval::new(-2.0, 2.0).or_nan(a.nan),
            Op::Curve(_) => Interval::new(-1.0, 1.0).or_nan(!a.is_finite()),
            Op::Ln if a.low >= 1.0 => Interval::new(0.0, a.high).or_nan(a.nan),
            // The library's power may be a little off either way.
            Op::Pow if a.low >= 0.0 && b.low >= 0.0 && numbers => {
                Interval::new(0.0, 2.0 * libm::pow(a.high.max(1.0), b.high)).or_nan(true)
            }
            Op::Pow if a.low >= 0.0 => Interval::new(0.0, INFINITY).or_nan(true),
            Op::Less => Self::verdict(numbers && a.high < b.low, a.low >= b.high),
            Op::AtMost => Self::verdict(numbers && a.high <= b.low, a.low > b.high),
            Op::Equal => {
                let same = numbers && a.low == b.high && a.high == b.low;
                Self::verdict(same, a.high < b.low || b.high < a.low)
            }
            Op::Not => Interval::new(1.0 - a.high, 1.0 - a.low),
            Op::And => Interval::new(a.low.min(b.low), a.high.min(b.high)),
            Op::Or => Interval::new(a.low.max(b.low), a.high.max(b.high)),
            Op::If if a.low == 1.0 => b,
            Op::If if a.high == 0.0 => c,
            Op::If => b.hull(c),
            Op::Draw(_) => Interval::new(0.0, LARGEST_COUNT),
            Op::AddWhere => a.hull(a.plus(c)),
            _ => Self::ANYTHING,
        }
    }
}
