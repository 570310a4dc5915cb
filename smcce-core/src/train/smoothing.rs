//! The paper's update, `lambda = fired / exposure`, and the ways to keep an unseen command possible.

use super::Smoothing;
use crate::tilt::bounded_lambda;

/// `counts` has each command's firings and exposure, in effective paths.
pub(super) fn smoothed(smoothing: Smoothing, lambdas: &[f64], counts: &[[f64; 2]]) -> Vec<f64> {
    let update = |(&lambda, &[fired, exposure]): (&f64, &[f64; 2])| {
        let seen = (fired > 0.0).then_some(fired / exposure);
        match smoothing {
            Smoothing::PseudoCounts(amount) => {
                bounded_lambda(lambda * (fired + amount) / (lambda * exposure + amount))
            }
            Smoothing::Halving => seen.unwrap_or(lambda / 2.0),
            Smoothing::Share(share) => seen.unwrap_or(0.0) + share * lambda,
        }
    };
    lambdas.iter().zip(counts).map(update).collect()
}
