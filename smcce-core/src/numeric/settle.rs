//! A long series, whose end is skipped once only the scale of the vector still changes.

use super::context::Context;
use super::errors::Errors;
use super::number::{Number, ROUNDING, sum};
use super::ratios::Ratios;
use super::series::Series;
use crate::work::Stopped;

/// A long series is cut into pieces of this many jumps, after each of which it may have settled.
const PIECE_JUMPS: f64 = 3000.0;
/// With fewer pieces than this, cutting costs more than it can save.
const FEWEST_PIECES: f64 = 4.0;

/// What carrying a vector through some jumps left open.
pub(super) struct Passage {
    pub errors: Errors,
    /// The jumps after which nothing changed but the scale; else infinity.
    pub settled: f64,
}

/// The jumps that are taken before the first look at whether the vector has settled.
pub(super) fn first_jumps(mean: f64) -> f64 {
    if mean < FEWEST_PIECES * PIECE_JUMPS { mean } else { PIECE_JUMPS + mean % PIECE_JUMPS }
}

/// A forward series over the places of a phase, and maybe some accumulators after them.
pub(super) struct Settling<'a, T> {
    pub series: &'a Series<T>,
    pub live: usize,
    pub places: usize,
}

impl<T: Number> Settling<'_, T> {
    /// There is no result if the budget runs out.
    pub fn advance(
        &self,
        context: &mut Context<'_>,
        vector: &mut [T],
        mean: f64,
    ) -> Result<Option<Passage>, Stopped> {
        let zero = T::from(0.0);
        let mut taken = first_jumps(mean);
        let mut pieces = ((mean - taken) / PIECE_JUMPS).round();
        let mut errors = Errors::relative(self.series.advance(context, vector, taken)?);
        let ln_negligible = context.ln_loss - libm::log1p(pieces) - libm::log(self.live as f64);
        let negligible = T::exp(ln_negligible);
        while pieces > 0.0 {
            if context.is_spent() {
                return Ok(None);
            }
            let mut next = vector[..self.live].to_vec();
            next.resize(vector.len(), zero);
            let ln_piece_error = self.series.advance(context, &mut next, PIECE_JUMPS)? + ROUNDING;
            errors.ln_factor += ln_piece_error;
            taken += PIECE_JUMPS;
            pieces -= 1.0;
            // A mass that is dying out would never settle.
            let dying = next[..self.live].iter_mut().filter(|mass| **mass < negligible);
            let dropped = sum(dying.map(|mass| std::mem::replace(mass, zero)));
            let ratios = Ratios::new(&vector[..self.live], &next);
            let ln_repeat_error = ln_piece_error + ratios.rounding();
            // After this many more pieces, nothing is left that matters.
            let lifetime = match ratios.ln_most + ln_repeat_error {
                ln_decay if ln_decay < 0.0 => (ln_negligible / ln_decay).ceil(),
                _ => f64::INFINITY,
            };
            let skipped = pieces.min(lifetime);
            let spread = ratios.ln_most - ratios.ln_least;
            // A spread within the rounding would never get smaller.
            let has_settled = pieces > 0.0
                && (skipped == 0.0
                    || spread <= (context.phase_tolerance() / skipped).max(ln_repeat_error));
            let mut remaining = T::from(1.0);
            let mut repeats = T::from(1.0);
            if has_settled && skipped > 0.0 {
                let ln_ratio = self.ln_ratio(&next, dropped);
                let drift = (ratios.ln_most - ln_ratio).max(ln_ratio - ratios.ln_least);
                errors.ln_factor += skipped * (drift + 2.0 * ln_repeat_error);
                remaining = T::exp(skipped * ln_ratio);
                repeats = geometric_sum(ln_ratio, skipped + 1.0).into();
            }
            errors.lost += dropped.wide() * repeats.wide();
            for (place, (mass, next)) in vector.iter_mut().zip(next).enumerate() {
                *mass = if place < self.live { next * remaining } else { *mass + next * repeats };
            }
            if has_settled {
                if skipped < pieces {
                    let rest =
                        vector[..self.live].iter_mut().map(|mass| std::mem::replace(mass, zero));
                    errors.lost += sum(rest).wide();
                }
                return Ok(Some(Passage { errors, settled: taken }));
            }
        }
        Ok(Some(Passage { errors, settled: f64::INFINITY }))
    }

    /// The logarithm of the share of the live mass that a piece has kept. It is found from what
    /// left, so it has all its digits however near to zero it is.
    fn ln_ratio(&self, next: &[T], dropped: T) -> f64 {
        let kept = sum(next[..self.live].iter().copied()).wide();
        let gone = (sum(next[self.live..self.places].iter().copied()) + dropped).wide();
        match (gone / kept).float() {
            f64::INFINITY => (kept / gone).ln(),
            odds => -libm::log1p(odds),
        }
    }
}

/// The sum of the first powers of a ratio, from the zeroth on.
fn geometric_sum(ln_ratio: f64, terms: f64) -> f64 {
    if ln_ratio > -f64::MIN_POSITIVE {
        return terms;
    }
    libm::expm1(terms * ln_ratio) / libm::expm1(ln_ratio)
}
