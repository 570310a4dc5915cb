//! Closed intervals, and those that are certain to hold the truth.

use super::number::ROUNDING;
use super::wide::Wide;

/// All the numbers from `low` to `high`, either of which may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: Wide,
    pub high: Wide,
}

/// `(a x + b) / (c x + d)`, or its limit if `x` is infinite.
pub(crate) fn mapped(x: Wide, map: [f64; 4]) -> Wide {
    let [a, b, c, d] = map.map(Wide::from);
    if x.abs() == Wide::INFINITY && !c.is_zero() {
        return a / c;
    }
    if x.is_nan() { x } else { (a.times(x) + b) / (c.times(x) + d) }
}

impl Interval {
    pub(crate) const EVERYTHING: Interval =
        Interval { low: Wide::NEG_INFINITY, high: Wide::INFINITY };

    pub(crate) fn point(x: Wide) -> Interval {
        Interval { low: x, high: x }
    }

    /// It is zero for a point, even an infinite one.
    pub(crate) fn width(self) -> Wide {
        if self.low == self.high { Wide::ZERO } else { self.high - self.low }
    }

    /// The width over the end that is nearer to zero. It is never NaN.
    pub(crate) fn relative_width(self) -> f64 {
        if self.low == self.high {
            0.0
        } else if self.contains(Wide::ZERO) || !self.width().is_finite() {
            f64::INFINITY
        } else {
            (self.width() / self.low.abs().min(self.high.abs())).float()
        }
    }

    /// The nearest number within it. A NaN stays one.
    pub(crate) fn clamp(self, x: Wide) -> Wide {
        if x.is_nan() { x } else { x.max(self.low).min(self.high) }
    }

    pub(crate) fn contains(self, x: Wide) -> bool {
        self.low <= x && x <= self.high
    }

    /// Its image under `(a x + b) / (c x + d)`, rounded outward. A point stays a point.
    pub(crate) fn mapped(self, map: [f64; 4]) -> Interval {
        if self.low == self.high {
            return Interval::hull([mapped(self.low, map)]);
        }
        let [a, b, c, d] = map.map(Wide::from);
        let ends = [self.low, self.high];
        let denominators = ends.map(|x| Interval::affine(c, x, d));
        let positive = denominators.iter().all(|own| own.low >= Wide::ZERO);
        if !positive && !denominators.iter().all(|own| own.high <= Wide::ZERO) {
            return Interval::EVERYTHING;
        }
        // With no pole inside, the map is monotone. A pole at an end is approached from within.
        let sign = if positive { Wide::ONE } else { -Wide::ONE };
        let images = ends.into_iter().zip(denominators).flat_map(|(x, below)| {
            if !x.is_finite() {
                return [mapped(x, map); 4];
            }
            let above = Interval::affine(a, x, b);
            let over = |top: Wide, bottom: Wide| sign * top / bottom.abs();
            [
                over(above.low, below.low),
                over(above.low, below.high),
                over(above.high, below.low),
                over(above.high, below.high),
            ]
        });
        Interval::hull(images).widened(2.0 * ROUNDING)
    }

    /// Holds `slope x + offset`, in which the rounding of the product may outweigh the sum.
    fn affine(slope: Wide, x: Wide, offset: Wide) -> Interval {
        let product = Interval::point(slope.times(x));
        let is_exact = slope.abs() == Wide::ONE || x.abs() == Wide::ONE;
        let product = if is_exact { product } else { product.widened(ROUNDING) };
        Interval { low: product.low + offset, high: product.high + offset }.widened(ROUNDING)
    }

    /// The least interval that holds them all, or everything if one is NaN.
    pub(super) fn hull(numbers: impl IntoIterator<Item = Wide>) -> Interval {
        let mut hull = Interval { low: Wide::INFINITY, high: Wide::NEG_INFINITY };
        for x in numbers {
            if x.is_nan() {
                return Interval::EVERYTHING;
            }
            hull = Interval { low: hull.low.min(x), high: hull.high.max(x) };
        }
        hull
    }

    /// Moves each finite end outward by this share of itself.
    pub(super) fn widened(self, share: f64) -> Interval {
        let margin =
            |end: Wide| if end.is_finite() { end.abs().times(share.into()) } else { Wide::ZERO };
        Interval { low: self.low - margin(self.low), high: self.high + margin(self.high) }
    }

    /// What both hold. Only a rounded point can miss another true interval, and then it is kept.
    fn intersect(self, other: Interval) -> Interval {
        let common = Interval { low: self.low.max(other.low), high: self.high.min(other.high) };
        if common.low <= common.high {
            common
        } else if self.width() <= other.width() {
            self
        } else {
            other
        }
    }
}

/// An interval that holds the truth for certain. Only the solvers can make one.
///
/// No end is NaN, and it is a point only if the graph of the chain or a constant reward shows the
/// value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    interval: Interval,
    /// What any value of its kind is within, such as zero and one for a probability.
    limits: Interval,
}

impl Bounds {
    /// An end that is NaN says nothing.
    pub(super) fn new(interval: Interval, limits: Interval) -> Bounds {
        Bounds { interval: limits.intersect(interval), limits }
    }

    pub(crate) fn unknown() -> Bounds {
        Bounds { interval: Interval::EVERYTHING, limits: Interval::EVERYTHING }
    }

    /// What is known of any probability.
    pub(crate) fn of_a_probability() -> Bounds {
        let limits = Interval { low: Wide::ZERO, high: Wide::ONE };
        Bounds { interval: limits, limits }
    }

    pub(crate) fn interval(self) -> Interval {
        self.interval
    }

    /// Those of `(a x + b) / (c x + d)`.
    pub(crate) fn mapped(self, map: [f64; 4]) -> Bounds {
        Bounds { interval: self.interval.mapped(map), limits: self.limits.mapped(map) }
    }

    /// Moves each end outward by this share of itself, within the limits. A point stays a point.
    pub(crate) fn widened(self, margin: f64) -> Bounds {
        if self.interval.low == self.interval.high {
            return self;
        }
        Bounds::new(self.interval.widened(margin.max(0.0)), self.limits)
    }
}
