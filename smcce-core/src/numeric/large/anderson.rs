//! The acceleration of Anderson (1965): the next iterate is the mix of the last few whose steps
//! cancel best.

use std::collections::VecDeque;

use crate::numeric::number::add_multiple;
use crate::stats::solve_positive_definite;

/// The earlier iterates that are mixed in.
const DEPTH: usize = 3;

/// What one iteration gave, and how far that was from what it got.
pub(super) struct Iterate {
    pub image: Vec<f64>,
    pub step: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Anderson {
    latest: Option<Iterate>,
    /// Between each of the last iterates and the next.
    differences: VecDeque<Iterate>,
}

impl Anderson {
    /// Where the next iteration is to begin.
    pub fn mix(&mut self, iterate: Iterate) -> Vec<f64> {
        if let Some(mut difference) = self.latest.take() {
            add_multiple(&mut difference.image, -1.0, &iterate.image);
            add_multiple(&mut difference.step, -1.0, &iterate.step);
            self.differences.truncate(DEPTH - 1);
            self.differences.push_front(difference);
        }
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let steps = || self.differences.iter().map(|own| &own.step[..]);
        let products = steps().flat_map(|a| steps().map(move |b| dot(a, b))).collect();
        let mut weights: Vec<f64> = steps().map(|step| dot(step, &iterate.step)).collect();
        solve_positive_definite(products, &mut weights);
        let mut mixed = iterate.image.clone();
        for (difference, weight) in self.differences.iter().zip(weights) {
            add_multiple(&mut mixed, -weight, &difference.image);
        }
        self.latest = Some(iterate);
        mixed
    }
}
