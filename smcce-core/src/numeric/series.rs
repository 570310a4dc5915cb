//! Carrying a vector through a number of jumps, one sparse product after another.

use std::ops::Range;

use super::context::Context;
use super::matrix::{Matrix, PIECE};
use super::number::{Number, ROUNDING, add_multiple};
use super::poisson::Weights;
use super::uniformise::Uniformised;
use super::wide::Wide;
use crate::work::Stopped;

/// The work of one entry of a sparse product.
const SPARSE_WORK: f64 = 0.25;
/// The work between two asks whether to stop.
const WORK_AT_ONCE: f64 = 5e6;

/// Whether a vector holds the probabilities of nodes, or the chances from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

pub(super) struct Series<T> {
    pub direction: Direction,
    /// One jump among the live places.
    inner: Matrix<T>,
    /// One jump from those to the columns that are never left.
    border: Matrix<T>,
    discrete: bool,
    /// The probability that each side of the Poisson law may lose.
    tail: Wide,
    jump_work: f64,
    ln_jump_error: f64,
}

/// About how many products a series takes for this many jumps on average.
pub(super) fn terms(matrix: &Uniformised<'_>, jumps: f64, ln_tail: f64) -> f64 {
    // This is the bound of Bernstein on the Poisson law's tail.
    if matrix.discrete { jumps } else { jumps + (-2.0 * ln_tail * jumps).sqrt() - ln_tail / 3.0 }
}

/// The work of one product.
pub(super) fn jump_work<T: Number>(matrix: &Uniformised<'_>) -> f64 {
    matrix.entries() * SPARSE_WORK * T::COST
}

impl<T: Number> Series<T> {
    pub fn new(matrix: &Uniformised<'_>, direction: Direction, ln_tail: f64) -> Self {
        let live = matrix.phase.live;
        let forward = direction == Direction::Forward;
        let into = |targets: Range<usize>| {
            Matrix::new(if forward { targets.len() } else { live }, |keep| {
                matrix.list(&mut |from, to, value| {
                    if targets.contains(&to) {
                        let to = to - targets.start;
                        let value = T::from_wide(value);
                        if forward { keep(to, from, value) } else { keep(from, to, value) }
                    }
                })
            })
        };
        Series {
            direction,
            inner: into(0..live),
            border: into(live..matrix.columns()),
            discrete: matrix.discrete,
            tail: Wide::exp(ln_tail),
            jump_work: jump_work::<T>(matrix),
            ln_jump_error: matrix.ln_jump_error,
        }
    }

    /// Takes this many jumps, or in time a Poisson number of them with this mean. Gives the
    /// logarithm of the factor by which rounding may have changed an entry.
    pub fn advance(
        &self,
        context: &mut Context<'_>,
        vector: &mut [T],
        mean: f64,
    ) -> Result<f64, Stopped> {
        if mean == 0.0 {
            return Ok(0.0);
        }
        let law =
            if self.discrete { Weights::exactly(mean) } else { Weights::poisson(mean, self.tail) };
        let zero = T::from(0.0);
        let (live, absorbing) = vector.split_at(self.inner.rows());
        // The columns that are never left need no product at each jump. Forward, they get their
        // part of all that the live places have held before it. Backward, they give those the same
        // each time.
        let forward = self.direction == Direction::Forward;
        let given = if forward { Vec::new() } else { self.border.times(absorbing) };
        let mut now = live.to_vec();
        let mut next = now.clone();
        let [mut held, mut mean_held, mut mean_live] = [(); 3].map(|()| vec![zero; live.len()]);
        let weight = |jumps: u64| {
            jumps.checked_sub(law.first).map(|index| T::from_wide(law.weights[index as usize]))
        };
        weight(0).inspect(|&weight| add_multiple(&mut mean_live, weight, &now));
        let (team, at_once) =
            (context.meter.team(), (WORK_AT_ONCE / self.jump_work.max(1.0)).ceil() as u64);
        for first in (1..=law.last()).step_by(at_once as usize) {
            let last = law.last().min(first + at_once - 1);
            let work = (last + 1 - first) as f64 * self.jump_work;
            team.run(if now.len() > 2 * PIECE { work } else { 0.0 }, |hands| {
                for jumps in first..=last {
                    let live = next.chunks_mut(PIECE).zip(mean_live.chunks_mut(PIECE));
                    let held = held.chunks_mut(PIECE).zip(mean_held.chunks_mut(PIECE));
                    hands.each(live.zip(held).enumerate(), |(piece, (live, held))| {
                        let ((next, mean_live), (held, mean_held)) = (live, held);
                        self.inner.multiply(piece, &now, next);
                        match forward {
                            true => add(held, &now[piece * PIECE..]),
                            false => add(next, &given[piece * PIECE..]),
                        }
                        if let Some(weight) = weight(jumps) {
                            add_multiple(mean_live, weight, next);
                            if forward {
                                add_multiple(mean_held, weight, held);
                            }
                        }
                    });
                    std::mem::swap(&mut now, &mut next);
                }
            });
            context.spend(work)?;
        }
        let (live, absorbing) = vector.split_at_mut(live.len());
        live.copy_from_slice(&mean_live);
        if forward {
            add(absorbing, &self.border.times(&mean_held));
        }
        let border_error = ROUNDING * f64::from(self.border.longest_row());
        Ok(self.ln_jump_error * (law.last() + 1) as f64 + border_error)
    }

    /// Where one stretch with this mean takes each unit vector, and the largest error of those.
    pub fn images(
        &self,
        context: &mut Context<'_>,
        columns: usize,
        mean: f64,
    ) -> Result<(Vec<T>, f64), Stopped> {
        let mut images = Vec::with_capacity(columns * columns);
        let mut ln_error: f64 = 0.0;
        for column in 0..columns {
            let mut unit: Vec<T> =
                (0..columns).map(|own| f64::from(own == column).into()).collect();
            if column < self.inner.rows() || self.direction == Direction::Backward {
                ln_error = ln_error.max(self.advance(context, &mut unit, mean)?);
            }
            images.extend(unit);
        }
        Ok((images, ln_error))
    }
}

fn add<T: Number>(sum: &mut [T], terms: &[T]) {
    sum.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + term);
}
