//! Carrying a vector through a stretch of time or a number of jumps.
//!
//! Time is uniformised: jumps come at one rate, and those that a node lacks leave it where it is.
//! A small chain that would take very many jumps has its matrix squared instead.

use std::ops::Range;

use super::graph::{Phase, Span};
use super::matrix::{Keep, Matrix};
use super::number::Number;
use crate::execute::{Halt, Sampler};

/// The work of one entry of a sparse product, and of a dense one.
const SPARSE_WORK: f64 = 0.25;
const DENSE_WORK: f64 = 0.08;
/// The most numbers that the powers of a matrix may hold.
const MOST_ENTRIES: f64 = 8e6;
/// The rate of the jumps over the largest of any node. The margin keeps the digits of a stay.
const MARGIN: f64 = 1.01;
/// More than the relative error that one operation adds.
const ROUNDING: f64 = 4e-16;

/// Whether a vector holds the probabilities of nodes, or the chances from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Direction {
    Forward,
    Backward,
}

#[derive(Debug)]
pub(super) struct Propagator<T> {
    direction: Direction,
    /// One jump among the live nodes, and from those to the nodes that are never left.
    inner: Matrix<T>,
    border: Matrix<T>,
    /// The nodes of both kinds, and the work of a jump.
    size: usize,
    jump_work: f64,
    /// The jumps in a unit of the clock.
    pub rate: f64,
    pub discrete: bool,
    /// The logarithm of the probability that a series may leave out.
    ln_tail: f64,
    /// The matrix of a stretch of one jump on average, its square, and so on; by columns.
    powers: Vec<Vec<T>>,
    /// The powers that are still to be computed.
    wanted_powers: usize,
}

impl<T: Number> Propagator<T> {
    /// `ln_loss` is for the probability that the whole span may leave out.
    pub fn new(phase: &Phase, span: Span, direction: Direction, ln_loss: f64) -> Self {
        let (size, discrete) = (phase.nodes.len(), matches!(span, Span::Steps(_)));
        let (Span::Time(length) | Span::Steps(length)) = span else {
            unreachable!("it has a length")
        };
        let outflow = |from: usize| phase.moves(from).map(|jump| jump.1).sum::<f64>();
        let fastest = (0..phase.live).map(outflow).fold(1.0 / length, f64::max);
        let rate = if discrete { 1.0 } else { MARGIN * fastest };
        let (live, forward) = (phase.live, direction == Direction::Forward);
        let entries = |keep: Keep<'_, f64>| {
            for from in 0..live {
                if phase.jumps(from).is_empty() {
                    keep(from, from, rate);
                } else if discrete {
                    phase.jumps(from).iter().for_each(|&(to, p)| keep(from, to as usize, p));
                } else {
                    keep(from, from, rate - outflow(from));
                    phase.moves(from).for_each(|(to, weight)| keep(from, to, weight));
                }
            }
        };
        let into = |targets: Range<usize>| {
            Matrix::new(if forward { targets.len() } else { live }, |keep| {
                entries(&mut |from, to, weight| {
                    if targets.contains(&to) {
                        let (to, value) = (to - targets.start, T::from(weight) / rate.into());
                        if forward { keep(to, from, value) } else { keep(from, to, value) }
                    }
                })
            })
        };
        let (inner, border) = (into(0..live), into(live..size));
        // Every node counts for one more, and one that is never left for its stay too.
        let count = inner.listed + border.listed + size + (size - live);
        let ln_tail = ln_loss - libm::log(4.0 + rate * length);
        let mut propagator = Propagator {
            direction,
            inner,
            border,
            size,
            jump_work: count as f64 * SPARSE_WORK * T::COST,
            rate,
            discrete,
            ln_tail,
            powers: Vec::new(),
            wanted_powers: 0,
        };
        let powers = (libm::log2(1.0 + rate * length) + 1.0).floor();
        let fits = powers * (size * size) as f64 <= MOST_ENTRIES && powers < 64.0;
        if fits && propagator.squaring_work(powers) < propagator.work(length) {
            propagator.wanted_powers = powers as usize;
        }
        propagator
    }

    pub fn squares(&self) -> bool {
        self.wanted_powers + self.powers.len() > 0
    }

    fn squaring_work(&self, powers: f64) -> f64 {
        let size = self.size as f64;
        size * self.series_work(1.0) + powers * size * size * size * DENSE_WORK * T::COST
    }

    fn series_work(&self, jumps: f64) -> f64 {
        let tail = if self.discrete {
            0.0
        } else {
            (-2.0 * self.ln_tail * jumps).sqrt() - self.ln_tail / 3.0
        };
        (jumps + tail) * self.jump_work
    }

    /// About what [`Propagator::advance`] costs.
    pub fn work(&self, length: f64) -> f64 {
        match self.squares() {
            true => self.squaring_work(self.wanted_powers as f64),
            false => self.series_work(self.rate * length),
        }
    }

    /// A bound on the relative error that rounding adds over this length.
    pub fn rounding(&self, length: f64) -> f64 {
        let longest = self.inner.longest_row() + self.border.longest_row();
        let terms = if self.squares() { self.size as u32 } else { longest };
        ROUNDING * f64::from(terms + 64) * (self.rate * length + 1000.0)
    }

    pub fn advance(
        &mut self,
        sampler: &mut Sampler<'_>,
        vector: &mut Vec<T>,
        length: f64,
    ) -> Result<(), Halt> {
        let jumps = self.rate * length;
        if !self.squares() {
            return self.series(sampler, vector, jumps);
        }
        self.square(sampler)?;
        for (bit, power) in self.powers.iter().enumerate() {
            if (jumps as u64) >> bit & 1 == 1 {
                *vector = apply(power, vector);
            }
        }
        self.series(sampler, vector, jumps.fract())
    }

    fn square(&mut self, sampler: &mut Sampler<'_>) -> Result<(), Halt> {
        let size = self.size;
        while self.wanted_powers > 0 {
            let mut matrix = Vec::with_capacity(size * size);
            for column in 0..size {
                if let Some(last) = self.powers.last() {
                    matrix.extend(apply(last, &last[column * size..][..size]));
                    sampler.spend((size * size) as f64 * DENSE_WORK * T::COST)?;
                } else {
                    let mut unit = (0..size).map(|row| f64::from(row == column).into()).collect();
                    self.series(sampler, &mut unit, 1.0)?;
                    matrix.extend(unit);
                }
            }
            self.powers.push(matrix);
            self.wanted_powers -= 1;
        }
        Ok(())
    }

    /// Takes this many jumps, or in time a Poisson number of them with this mean.
    fn series(
        &self,
        sampler: &mut Sampler<'_>,
        vector: &mut Vec<T>,
        mean: f64,
    ) -> Result<(), Halt> {
        if mean == 0.0 {
            return Ok(());
        }
        let (live, settled) = vector.split_at(self.inner.rows());
        let (mut live, mut next) = (live.to_vec(), live.to_vec());
        // The nodes that are never left need no product at each jump. Forward, they get their part
        // of all that the live ones have held before it. Backward, they give those the same each time.
        let forward = self.direction == Direction::Forward;
        let given = if forward { Vec::new() } else { self.border.times(settled) };
        let mut held = vec![T::from(0.0); if forward { live.len() } else { 0 }];
        let (mut sum, mut held_sum) = (vec![T::from(0.0); live.len()], held.clone());
        let mut weights = T::from(0.0);
        for jumps in (0_u64..).map(|jumps| jumps as f64) {
            match self.ln_chance(jumps, mean) {
                Some(ln_chance) => {
                    let weight = T::exp(ln_chance);
                    add_multiple(&mut sum, weight, &live);
                    add_multiple(&mut held_sum, weight, &held);
                    weights = weights + weight;
                }
                None if jumps > mean => break,
                None => {}
            }
            if self.discrete && jumps >= mean {
                break;
            }
            add(&mut held, &live);
            self.inner.multiply(&live, &mut next);
            add(&mut next, &given);
            std::mem::swap(&mut live, &mut next);
            sampler.spend(self.jump_work)?;
        }
        sum.extend(settled.iter().map(|&own| own * weights));
        if forward {
            add(&mut sum[live.len()..], &self.border.times(&held_sum));
        }
        *vector = sum;
        Ok(())
    }

    /// That of taking just this many jumps, unless a series may leave it out.
    fn ln_chance(&self, jumps: f64, mean: f64) -> Option<f64> {
        if self.discrete {
            return (jumps >= mean).then_some(0.0);
        }
        let ln_chance = jumps * libm::log(mean) - mean - libm::lgamma(jumps + 1.0);
        // The terms beyond this one, on its side of the mean, fall faster than this ratio.
        let ratio = (jumps / mean).min(mean / (jumps + 1.0));
        (ln_chance - libm::log1p(-ratio) >= self.ln_tail).then_some(ln_chance)
    }
}

fn add<T: Number>(sum: &mut [T], terms: &[T]) {
    sum.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + term);
}

fn add_multiple<T: Number>(sum: &mut [T], factor: T, terms: &[T]) {
    sum.iter_mut().zip(terms).for_each(|(sum, &term)| *sum = *sum + factor * term);
}

/// A dense matrix, given by columns, times a vector.
fn apply<T: Number>(matrix: &[T], vector: &[T]) -> Vec<T> {
    let mut product = vec![T::from(0.0); vector.len()];
    for (column, &factor) in matrix.chunks(vector.len()).zip(vector).filter(|(_, x)| !x.is_zero()) {
        add_multiple(&mut product, factor, column);
    }
    product
}
