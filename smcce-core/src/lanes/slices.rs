//! Elementary functions over many numbers at once.

use super::math::{exp, ln};
use super::{Twin, Vector, VectorLevel, WIDEST, at_level};

/// Replaces each number by its logarithm.
pub(crate) fn ln_of_each(level: VectorLevel, values: &mut Vec<f64>) {
    each::<true>(level, values);
}

/// Replaces each number by its exponential.
pub(crate) fn exp_of_each(level: VectorLevel, values: &mut Vec<f64>) {
    each::<false>(level, values);
}

fn each<const LOGARITHM: bool>(level: VectorLevel, values: &mut Vec<f64>) {
    let count = values.len();
    values.resize(count.next_multiple_of(WIDEST), 1.0);
    at_level!(level, |token: _V, W| for chunk in values.chunks_exact_mut(W::WIDTH) {
        let x = W::load(token, chunk);
        if LOGARITHM { ln(token, x) } else { exp(token, x) }.store(chunk);
    });
    values.truncate(count);
}
