//! A phase with a deadline as a matrix of one jump.
//!
//! Time is uniformised (Jensen, 1953): jumps come at one rate, and those that a node lacks leave it
//! where it is.

use super::chain::Span;
use super::matrix::Entry;
use super::number::ROUNDING;
use super::phase::Phase;
use super::wide::Wide;

/// The rate of the jumps over the largest of any node. The margin keeps the chain aperiodic.
const MARGIN: f64 = 1.01;
/// The roundings of a jump besides those of its sums: of entries, products and Poisson weights.
const OTHER_ROUNDINGS: usize = 6;

/// A reward that is never negative and is added up at each jump, in a column that takes no mass.
#[derive(Clone, Debug)]
pub(super) struct Accumulator {
    /// For each live place, its reward over the largest.
    pub shares: Vec<Wide>,
}

/// Its columns are the places of the phase, and then the accumulators.
pub(super) struct Uniformised<'p> {
    pub phase: &'p Phase,
    pub accumulators: &'p [Accumulator],
    pub discrete: bool,
    /// The jumps in a unit of the clock.
    pub rate: Wide,
    /// The mean number of jumps in the whole span.
    pub jumps: Wide,
    /// The logarithm of the factor by which the rounding of one jump may change a probability.
    ///
    /// The chance to stay is a difference. But its error acts as a small rate of death or birth, so
    /// it too changes probabilities by a bounded factor.
    pub ln_jump_error: f64,
    /// The jumps to places that are not live. A series sums over those once, and not at each jump.
    outward_jumps: usize,
}

impl<'p> Uniformised<'p> {
    /// The span's length is positive and finite. In time, no jump leads from a node to itself.
    pub fn new(phase: &'p Phase, span: Span, accumulators: &'p [Accumulator]) -> Self {
        let discrete = matches!(span, Span::Steps(_));
        let length = Wide::from(span.length());
        let fastest =
            (0..phase.live).map(|from| phase.total(from)).fold(Wide::ONE / length, Wide::max);
        let rate = if discrete { Wide::ONE } else { fastest * MARGIN.into() };
        let mut sources = vec![0; phase.nodes.len()];
        let mut most_targets = 0;
        for from in 0..phase.live {
            most_targets = most_targets.max(phase.jumps(from).len());
            phase.jumps(from).iter().for_each(|jump| sources[jump.0 as usize] += 1);
        }
        let most_sources = sources[..phase.live].iter().copied().max().unwrap_or(0);
        let ln_jump_error = ROUNDING * (most_sources + most_targets + OTHER_ROUNDINGS) as f64;
        let (jumps, outward_jumps) = (rate * length, sources[phase.live..].iter().sum());
        Uniformised { phase, accumulators, discrete, rate, jumps, ln_jump_error, outward_jumps }
    }

    pub fn columns(&self) -> usize {
        self.phase.nodes.len() + self.accumulators.len()
    }

    /// About how many entries a jump goes through.
    pub fn entries(&self) -> f64 {
        let sums = self.columns() + self.accumulators.len() * self.phase.live;
        self.phase.size() - self.outward_jumps as f64 + sums as f64
    }

    /// Lists the entries in the rows of the live places.
    pub fn list(&self, keep: Entry<'_, Wide>) {
        let phase = self.phase;
        for from in 0..phase.live {
            let total = phase.total(from);
            let unit = if self.discrete { total } else { self.rate };
            if total.is_zero() {
                keep(from, from, Wide::ONE);
            } else if !self.discrete {
                keep(from, from, Wide::ONE - total / unit);
            }
            for &(to, weight) in phase.jumps(from) {
                keep(from, to as usize, Wide::from(weight) / unit);
            }
            for (column, accumulator) in (phase.nodes.len()..).zip(self.accumulators) {
                if !accumulator.shares[from].is_zero() {
                    keep(from, column, accumulator.shares[from]);
                }
            }
        }
    }
}
