//! Very many jumps of a small chain, by squaring its matrix.
//!
//! Each squaring doubles the error so far, so the bound on it grows with the number of jumps.

use super::context::Context;
use super::number::{Number, ROUNDING, add_multiple, sum};
use super::series::{Direction, Series};
use super::uniformise::Uniformised;
use crate::work::Stopped;

/// The most numbers that the powers of a matrix may hold.
const MOST_ENTRIES: f64 = 8e6;

/// The matrix of a stretch of 2^k jumps on average.
struct Power<T> {
    /// Where it takes each unit vector, one after another.
    images: Vec<T>,
    ln_error: f64,
}

/// The powers for 1, 2, 4 jumps and so on, which are computed when they are first needed.
pub(super) struct Powers<T> {
    columns: usize,
    /// The columns that are places, and not accumulators.
    places: usize,
    powers: Vec<Power<T>>,
}

/// How many powers the whole span needs.
pub(super) fn count(matrix: &Uniformised<'_>) -> f64 {
    f64::from(matrix.jumps.exponent().max(0) + 1)
}

/// The work of squaring for the whole span, which is infinite if there is no room for it.
pub(super) fn work<T: Number>(matrix: &Uniformised<'_>) -> f64 {
    let columns = matrix.columns() as f64;
    let entries = count(matrix) * columns * columns;
    if entries > MOST_ENTRIES { f64::INFINITY } else { entries * columns * T::DENSE_WORK }
}

impl<T: Number> Powers<T> {
    pub fn new(matrix: &Uniformised<'_>) -> Self {
        Powers { columns: matrix.columns(), places: matrix.phase.nodes.len(), powers: Vec::new() }
    }

    /// Does what [`Series::advance`] does.
    pub fn advance(
        &mut self,
        series: &Series<T>,
        context: &mut Context<'_>,
        vector: &mut [T],
        mean: f64,
    ) -> Result<f64, Stopped> {
        let mut ln_error = series.advance(context, vector, mean.fract())?;
        let mut stretches = mean.floor();
        let mut bit = 0;
        while stretches > 0.0 {
            if bit == self.powers.len() {
                self.square(series, context)?;
            }
            if stretches % 2.0 == 1.0 {
                let image = apply(&self.powers[bit].images, vector);
                vector.copy_from_slice(&image);
                ln_error += self.powers[bit].ln_error + self.product_error();
            }
            stretches = (stretches / 2.0).floor();
            bit += 1;
        }
        Ok(ln_error)
    }

    fn product_error(&self) -> f64 {
        ROUNDING * self.columns as f64
    }

    fn square(&mut self, series: &Series<T>, context: &mut Context<'_>) -> Result<(), Stopped> {
        let Some(last) = self.powers.last() else {
            let (images, ln_error) = series.images(context, self.columns, 1.0)?;
            self.powers.push(Power { images, ln_error });
            return Ok(());
        };
        let mut images = Vec::with_capacity(last.images.len());
        for image in last.images.chunks(self.columns) {
            images.extend(apply(&last.images, image));
            context.spend(last.images.len() as f64 * T::DENSE_WORK)?;
        }
        let ln_error = 2.0 * last.ln_error + self.product_error();
        let ln_error = ln_error + self.normalise(&mut images, series.direction);
        self.powers.push(Power { images, ln_error });
        Ok(())
    }

    /// Makes the probabilities from each place sum to one, so that they neither vanish nor explode
    /// even where the bound on their error does. Gives the logarithm of the largest change.
    fn normalise(&self, images: &mut [T], direction: Direction) -> f64 {
        let mut ln_change: f64 = 0.0;
        for from in 0..self.places {
            let entries = (0..self.places).map(|to| match direction {
                Direction::Forward => from * self.columns + to,
                Direction::Backward => to * self.columns + from,
            });
            let total = sum(entries.clone().map(|entry| images[entry]));
            entries.for_each(|entry| images[entry] = images[entry] / total);
            ln_change = ln_change.max(total.ln().abs());
        }
        ln_change + ROUNDING
    }
}

/// A matrix, given by the images of the unit vectors, applied to a vector.
fn apply<T: Number>(images: &[T], vector: &[T]) -> Vec<T> {
    let mut product = vec![T::from(0.0); vector.len()];
    for (image, &factor) in images.chunks(vector.len()).zip(vector) {
        if !factor.is_zero() {
            add_multiple(&mut product, factor, image);
        }
    }
    product
}
