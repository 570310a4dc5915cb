//! Any number of jumps of a small chain, by the Markov set-chains of Hartfiel (1998).
//!
//! A lower and an upper matrix are squared, under the constraint that each true row sums to one. So
//! once a block of nodes has mixed, the errors of the squarings add up and no longer double.

use super::context::Context;
use super::errors::Errors;
use super::number::{ROUNDING, sum};
use super::poisson::TAILS_LOST;
use super::series::Series;
use super::squaring;
use super::uniformise::Uniformised;
use super::wide::Wide;
use crate::work::Stopped;

/// The work of one term of a product, for both of its bounds.
const TERM_WORK: f64 = 2.5;
/// An entry whose bounds are further apart than this factor has an absolute error, not a relative one.
const WIDEST_RATIO: f64 = 2.0;

/// The work for the whole span.
pub(super) fn work(matrix: &Uniformised<'_>) -> f64 {
    let products = squaring::count(matrix) * if matrix.discrete { 2.0 } else { 1.0 };
    products * product_work(matrix)
}

fn product_work(matrix: &Uniformised<'_>) -> f64 {
    let columns = matrix.columns() as f64;
    TERM_WORK * matrix.phase.live as f64 * columns * columns
}

/// Which of an entry's bounds is meant.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Low,
    High,
}

/// Bounds on each entry of a square matrix, by rows. Only those of the live places are not exact.
#[derive(Clone)]
struct MatrixSet {
    low: Vec<Wide>,
    high: Vec<Wide>,
}

pub(super) struct SetChain<'a> {
    pub matrix: &'a Uniformised<'a>,
    /// It goes forward, and loses `tail` on each side.
    pub series: &'a Series<Wide>,
    pub tail: Wide,
}

impl SetChain<'_> {
    /// Takes this many jumps, or in time a Poisson number of them with this mean.
    pub fn advance(
        &self,
        context: &mut Context<'_>,
        vector: &mut [Wide],
        mean: Wide,
    ) -> Result<Errors, Stopped> {
        let halvings = mean.exponent().max(0);
        let half = Wide::from(0.5);
        // The mean over 2^halvings. In steps, its binary digits say where one more jump is due.
        let mut digits = (0..halvings).fold(mean, |mean, _| mean * half).float();
        let base = self.base(context, if self.matrix.discrete { 1.0 } else { digits })?;
        let mut power = base.clone();
        for _ in 0..halvings {
            power = self.product(context, &power, &power)?;
            digits = 2.0 * digits.fract();
            if self.matrix.discrete && digits >= 1.0 {
                power = self.product(context, &power, &base)?;
            }
        }
        Ok(self.apply(&power, vector, mean, Wide::exp(context.ln_loss)))
    }

    fn base(&self, context: &mut Context<'_>, mean: f64) -> Result<MatrixSet, Stopped> {
        let columns = self.matrix.columns();
        let (images, ln_error) = self.series.images(context, columns, mean)?;
        let mut errors = Errors::relative(ln_error);
        if !self.matrix.discrete {
            errors.lost = self.tail * TAILS_LOST.into();
        }
        let mut base = MatrixSet { low: images.clone(), high: images };
        for entry in 0..self.matrix.phase.live * columns {
            // An accumulator gains no more than the mean, which is below two.
            let bounds = errors.enclose(base.low[entry], 2.0.into());
            base.low[entry] = bounds.low;
            base.high[entry] = bounds.high;
        }
        Ok(base)
    }

    /// Each entry is a mean of a column of `right`, weighed by a row of `left`. Hartfiel's hi-lo
    /// method finds its extremes: every weight gets its lower bound, and what is missing to one
    /// goes to the least entries of the column first, or to the greatest.
    fn product(
        &self,
        context: &mut Context<'_>,
        left: &MatrixSet,
        right: &MatrixSet,
    ) -> Result<MatrixSet, Stopped> {
        let columns = self.matrix.columns();
        let places = self.matrix.phase.nodes.len();
        let rounding = Wide::from(ROUNDING * (places + 2) as f64);
        let weights = |from: usize| from * columns..from * columns + places;
        let missing: Vec<Wide> = (0..self.matrix.phase.live)
            .map(|from| Wide::ONE - sum(left.low[weights(from)].iter().copied()))
            .collect();
        let room: Vec<Wide> =
            left.high.iter().zip(&left.low).map(|(&high, &low)| high - low).collect();
        let mut product = left.clone();
        let mut column: Vec<(usize, Wide)> = Vec::with_capacity(places);
        for to in 0..columns {
            for side in [Side::Low, Side::High] {
                let (entries, results, outward) = match side {
                    Side::Low => (&right.low, &mut product.low, -rounding),
                    Side::High => (&right.high, &mut product.high, rounding),
                };
                column.clear();
                column.extend((0..places).map(|via| (via, entries[via * columns + to])));
                column.sort_by(|a, b| a.1.partial_cmp(&b.1).unwrap_or(std::cmp::Ordering::Equal));
                if side == Side::High {
                    column.reverse();
                }
                for (from, &missing) in missing.iter().enumerate() {
                    let row = weights(from);
                    let mean =
                        greedy_mean(&column, &left.low[row.clone()], &room[row], missing + outward);
                    let result = &mut results[from * columns + to];
                    // An accumulator keeps what it had.
                    let kept = if to < places { Wide::ZERO } else { *result };
                    *result = (mean + kept) * (Wide::ONE + outward);
                    // An upper bound must never underflow, and a lower one need not get near it.
                    if !result.is_zero() && *result < self.tail {
                        *result = if side == Side::High { self.tail } else { Wide::ZERO };
                    }
                }
            }
        }
        context.spend(product_work(self.matrix))?;
        Ok(product)
    }

    /// Replaces the vector by the lower bound of its image. The gaps up to `negligible` count as
    /// lost, and the rest as a relative error.
    fn apply(&self, set: &MatrixSet, vector: &mut [Wide], mean: Wide, negligible: Wide) -> Errors {
        let columns = self.matrix.columns();
        let image = |entries: &[Wide], to: usize| {
            sum(vector.iter().enumerate().map(|(from, &mass)| mass * entries[from * columns + to]))
        };
        let bounds: Vec<_> =
            (0..columns).map(|to| (image(&set.low, to), image(&set.high, to))).collect();
        let mut errors = Errors::default();
        for (to, (low, high)) in bounds.into_iter().enumerate() {
            // A lost path can take this much from the column.
            let most = if to < self.matrix.phase.nodes.len() { Wide::ONE } else { mean };
            let gap = (high - low).max(Wide::ZERO);
            let mut absolute = gap.min(negligible * most / (columns as f64).into());
            if gap - absolute > low * (WIDEST_RATIO - 1.0).into() {
                absolute = gap;
            } else if gap > absolute {
                errors.ln_factor = errors.ln_factor.max(((gap - absolute) / low).float());
            }
            errors.lost += absolute / most;
            vector[to] = low;
        }
        errors.ln_factor += ROUNDING * (2 * columns) as f64;
        errors
    }
}

/// The mean of a column in its given order, where each weight starts from `least` and takes as much
/// of what is `missing` as it has `room` for.
#[inline]
fn greedy_mean(column: &[(usize, Wide)], least: &[Wide], room: &[Wide], mut missing: Wide) -> Wide {
    let mut mean = Wide::ZERO;
    for &(via, entry) in column {
        let mut weight = least[via];
        if missing > Wide::ZERO {
            weight += room[via].min(missing);
            missing = missing - room[via];
        }
        mean += weight * entry;
    }
    mean
}
