//! The acceleration of Anderson (1965): the next iterate is the mix of the last few whose steps
//! cancel best. Each step is measured against its own entry, so that small entries count as much.

use std::collections::VecDeque;

use crate::numeric::number::add_multiple;
use crate::stats::solve_positive_definite;
use crate::team::Hands;

/// The earlier iterates that are mixed in.
const DEPTH: usize = 5;
/// Mixing changes an entry by no larger a factor, so it stays positive.
const MOST_FACTOR: f64 = 2.0;
/// The entries that a thread mixes at a time.
const PIECE: usize = 4096;

/// What one iteration gave, and by what share of that each entry had moved.
struct Iterate {
    image: Vec<f64>,
    step: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Anderson {
    latest: Option<Iterate>,
    /// Between each of the last iterates and the next, the newest first.
    differences: VecDeque<Iterate>,
    /// The products of each one's step with its own and with those of the older ones.
    products: VecDeque<Vec<f64>>,
}

impl Anderson {
    /// Moves the `image` of an iteration that began with `before` to where the next is to begin.
    pub fn mix(&mut self, before: &[f64], image: &mut [f64], hands: Hands) {
        let step = image.iter().zip(before).map(|(now, before)| (now - before) / (now + before));
        let iterate = Iterate { step: step.collect(), image: image.to_vec() };
        let Some(mut difference) = self.latest.take() else {
            self.latest = Some(iterate);
            return;
        };
        hands.both(
            || add_multiple(&mut difference.image, -1.0, &iterate.image),
            || add_multiple(&mut difference.step, -1.0, &iterate.step),
        );
        self.differences.truncate(DEPTH - 1);
        self.differences.push_front(difference);
        let (differences, count) = (&self.differences, self.differences.len());
        let products_with =
            |step: &[f64]| differences.iter().map(|own| dot(&own.step, step)).collect();
        let (newest, mut weights): (Vec<f64>, Vec<f64>) =
            hands.both(|| products_with(&differences[0].step), || products_with(&iterate.step));
        self.products.truncate(count - 1);
        self.products.push_front(newest);
        let product = |i: usize, j: usize| self.products[i.min(j)][i.abs_diff(j)];
        solve_positive_definite(
            (0..count * count).map(|at| product(at / count, at % count)).collect(),
            &mut weights,
        );

        hands.each(image.chunks_mut(PIECE).zip((0..).step_by(PIECE)), |(mixed, first)| {
            for (difference, weight) in differences.iter().zip(&weights) {
                add_multiple(mixed, -weight, &difference.image[first..]);
            }
            for (mixed, image) in mixed.iter_mut().zip(&iterate.image[first..]) {
                *mixed = mixed.max(image / MOST_FACTOR).min(image * MOST_FACTOR);
            }
        });
        self.latest = Some(iterate);
    }
}

/// Four sums side by side, so that no addition waits for the last one.
fn dot(first: &[f64], second: &[f64]) -> f64 {
    let ((first, first_rest), (second, second_rest)) =
        (first.as_chunks::<4>(), second.as_chunks::<4>());
    let add = |sums: [f64; 4], (a, b): (&[f64; 4], &[f64; 4])| {
        std::array::from_fn(|i| sums[i] + a[i] * b[i])
    };
    let sums = first.iter().zip(second).fold([0.0; 4], add);
    sums.into_iter().chain(first_rest.iter().zip(second_rest).map(|(a, b)| a * b)).sum()
}
