//! What independent trees yield, and the errors of what is worked out from their means.

use std::ops::{Add, Div, Mul, Range, Sub};

use crate::simulate::Tally;

/// The two halves of the warm-up, and the two halves of the window that follows it. The paths of a
/// probability spend all their time in the last.
pub(super) const PERIODS: usize = 4;
pub(super) const WARM_UP: Range<usize> = 0..2;
pub(super) const WINDOW: Range<usize> = 2..PERIODS;
const SUMS: usize = 3 * PERIODS;

/// What is added up over the paths of a tree, each times its weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sum {
    Time,
    Earned,
    Hits,
}

/// Those of one tree, by period.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Yield {
    sums: [f64; SUMS],
    /// The weight of its paths that the step limit cut off.
    pub undecided: f64,
}

fn place(sum: Sum, period: usize) -> usize {
    sum as usize * PERIODS + period
}

impl Yield {
    #[inline]
    pub fn add(&mut self, sum: Sum, period: usize, amount: f64) {
        self.sums[place(sum, period)] += amount;
    }

    pub fn over(&self, sum: Sum, periods: Range<usize>) -> f64 {
        periods.map(|period| self.sums[place(sum, period)]).sum()
    }
}

/// Those of many trees.
#[derive(Clone, Debug)]
pub(super) struct Yields {
    /// The sum that is rare.
    pub rare: Sum,
    /// Each tree as one path, whose weight is the size of that sum over the window.
    pub tally: Tally,
    sums: [f64; SUMS],
    products: [[f64; SUMS]; SUMS],
}

impl Yields {
    pub fn new(rare: Sum) -> Yields {
        let tally = Tally::new(0, u64::MAX);
        Yields { rare, tally, sums: [0.0; SUMS], products: [[0.0; SUMS]; SUMS] }
    }

    /// Adds some trees, of which those that are not listed yielded nothing.
    pub fn extend(&mut self, trees: u64, listed: &[Yield]) {
        self.tally.paths += trees;
        for own in listed {
            let size = own.over(self.rare, WINDOW).abs();
            if size > 0.0 {
                self.tally.hits.add(libm::log(size));
                self.tally.tail.add(libm::log(size));
            }
            if own.undecided > 0.0 {
                self.tally.undecided.add(libm::log(own.undecided));
            }
            for (row, &factor) in own.sums.iter().enumerate().filter(|(_, sum)| **sum != 0.0) {
                self.sums[row] += factor;
                let products = self.products[row].iter_mut().zip(own.sums);
                products.for_each(|(product, other)| *product += factor * other);
            }
        }
    }

    pub fn trees(&self) -> f64 {
        self.tally.paths as f64
    }

    /// The mean of a sum over some periods.
    pub fn mean(&self, sum: Sum, periods: Range<usize>) -> Smooth {
        let mut mean = Smooth::constant(0.0);
        for index in periods.map(|period| place(sum, period)) {
            mean.value += self.sums[index] / self.trees();
            mean.gradient[index] = 1.0;
        }
        mean
    }

    /// The rare sum per unit of time.
    pub fn rate(&self, periods: Range<usize>) -> Smooth {
        self.mean(self.rare, periods.clone()) / self.mean(Sum::Time, periods)
    }

    /// The standard error over the size of `unit`, by the delta method.
    pub fn error(&self, of: Smooth, unit: f64) -> f64 {
        let (trees, gradient) = (self.trees(), of.gradient.map(|slope| slope / unit));
        let mut squares = 0.0;
        for row in 0..SUMS {
            for column in 0..SUMS {
                let centred =
                    self.products[row][column] - self.sums[row] * self.sums[column] / trees;
                squares += gradient[row] * centred * gradient[column];
            }
        }
        // A NaN is kept, so that no error passes for none.
        (if squares < 0.0 { 0.0 } else { squares } / (trees * (trees - 1.0))).sqrt()
    }
}

/// A function of the means, with its gradient there.
#[derive(Clone, Copy, Debug)]
pub(super) struct Smooth {
    pub value: f64,
    gradient: [f64; SUMS],
}

impl Smooth {
    pub fn constant(value: f64) -> Smooth {
        Smooth { value, gradient: [0.0; SUMS] }
    }

    /// The chain rule, for a `value` with these slopes in the two operands.
    fn chain(self, other: Smooth, value: f64, [own, others]: [f64; 2]) -> Smooth {
        let slope = |index: usize| own * self.gradient[index] + others * other.gradient[index];
        Smooth { value, gradient: std::array::from_fn(slope) }
    }
}

impl Add for Smooth {
    type Output = Smooth;

    fn add(self, other: Smooth) -> Smooth {
        self.chain(other, self.value + other.value, [1.0, 1.0])
    }
}

impl Sub for Smooth {
    type Output = Smooth;

    fn sub(self, other: Smooth) -> Smooth {
        self.chain(other, self.value - other.value, [1.0, -1.0])
    }
}

impl Mul for Smooth {
    type Output = Smooth;

    fn mul(self, other: Smooth) -> Smooth {
        self.chain(other, self.value * other.value, [other.value, self.value])
    }
}

impl Div for Smooth {
    type Output = Smooth;

    fn div(self, other: Smooth) -> Smooth {
        let value = self.value / other.value;
        self.chain(other, value, [1.0 / other.value, -value / other.value])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ratio_has_the_error_of_its_residuals() {
        let tree = |[time, earned]: [f64; 2]| {
            let mut own = Yield::default();
            own.add(Sum::Time, 2, time);
            own.add(Sum::Earned, 3, earned);
            own
        };
        let mut yields = Yields::new(Sum::Earned);
        yields.extend(4, &[[1.0, 3.0], [2.0, 3.0], [3.0, 6.0]].map(tree));
        let rate = yields.rate(WINDOW);
        assert_eq!(rate.value, 2.0);
        // The residuals are 1, -1, 0 and 0, and the mean time is 1.5.
        assert!((yields.error(rate, 1.0) - (2.0_f64 / 12.0).sqrt() / 1.5).abs() < 1e-12);
    }
}
