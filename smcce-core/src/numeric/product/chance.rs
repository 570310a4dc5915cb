//! Bounds on a probability that varies over a slice of time, and their arithmetic.

use crate::numeric::interval::Interval;
use crate::numeric::number::ROUNDING;
use crate::numeric::wide::Wide;

pub(super) const ZERO: Interval = Interval { low: Wide::ZERO, high: Wide::ZERO };

/// It is not rounded outward.
pub(super) fn plus(a: Interval, b: Interval) -> Interval {
    Interval { low: a.low + b.low, high: a.high + b.high }
}

/// Of two intervals with no negative end. It is not rounded outward.
pub(super) fn times(a: Interval, b: Interval) -> Interval {
    Interval { low: a.low.times(b.low), high: a.high.times(b.high) }
}

/// The sum of two intervals of any sign, rounded outward.
pub(super) fn signed_plus(a: Interval, b: Interval) -> Interval {
    plus(a, b).widened(2.0 * ROUNDING)
}

/// Their product, rounded outward.
fn signed_times(a: Interval, b: Interval) -> Interval {
    if a == ZERO || b == ZERO {
        return ZERO;
    }
    let corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
    Interval::hull(corners).widened(2.0 * ROUNDING)
}

/// A function of time that is never negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chance {
    /// Holds its average over the slice.
    pub mean: Interval,
    /// Holds its value throughout the slice.
    pub range: Interval,
    /// Holds its derivative throughout, where the slice is the unit of time.
    pub slope: Interval,
}

/// Where one part is.
#[derive(Clone, Debug)]
pub(super) struct Law {
    /// For each class, that of being in it and of never having left the explored states.
    pub chances: Vec<Chance>,
    /// No less than the probability of having left them, by a fault or otherwise.
    pub outside: Wide,
    pub fault: Wide,
}

impl Chance {
    pub fn constant(value: Interval) -> Chance {
        Chance { mean: value, range: value, slope: ZERO }
    }

    /// Its mean and its range are not rounded outward.
    pub fn plus(self, other: Chance) -> Chance {
        Chance {
            mean: plus(self.mean, other.mean),
            range: plus(self.range, other.range),
            slope: signed_plus(self.slope, other.slope),
        }
    }

    /// The mean of a product is the product of the means, plus a covariance over time. The ends of
    /// its mean and of its range are within two roundings of true bounds.
    pub fn times(self, other: Chance) -> Chance {
        let range = times(self.range, other.range);
        let (first, second) = (times(self.range, other.mean), times(self.mean, other.range));
        let means = times(self.mean, other.mean).widened(2.0 * ROUNDING);
        let Interval { low, high } = plus(means, self.covariance(other));
        let mean = Interval {
            low: low.max(first.low).max(second.low),
            high: high.min(first.high).min(second.high),
        };
        let slope = signed_plus(
            signed_times(self.slope, other.range),
            signed_times(self.range, other.slope),
        );
        Chance { mean, range, slope }
    }

    /// It is a twelfth of the product of the slopes at some two moments (Ostrowski), and in size at
    /// most a quarter of the product of the ranges' widths (Grüss). The width of the first bound falls
    /// with the cube of the slice. The second serves where a slope is a difference of large flows.
    fn covariance(self, other: Chance) -> Interval {
        let size = self.range.width() * other.range.width() * (0.25 + ROUNDING).into();
        let Interval { low, high } = signed_times(self.slope, other.slope);
        let twelfths = Interval { low: low / 12.0.into(), high: high / 12.0.into() };
        let Interval { low, high } = twelfths.widened(2.0 * ROUNDING);
        Interval { low: low.max(-size), high: high.min(size) }
    }

    pub fn widened(self, share: f64) -> Chance {
        Chance { mean: self.mean.widened(share), range: self.range.widened(share), ..self }
    }
}
