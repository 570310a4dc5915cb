//! Products of several strengths, among which a path chooses as it goes.
//!
//! A product is the mean of `exp(-strength * distance)` at the deadline, so it bounds the chance of
//! the goal (Chernoff). One strength cannot tell whether a path is ahead or behind: half of its paths
//! miss, and the others overshoot by a random amount that their weights feel. The least bound is at
//! the saddle point for the present state, and following it keeps the relative variance near one
//! however rare the goal is (Blanchet and Glynn, 2006).

use std::ops::Range;

use super::LAMBDAS;

/// The layout of a guide's levels in *layers*: one for each strength in each bin of the clock.
#[derive(Clone, Debug, PartialEq)]
pub struct Ladder {
    /// For each bin, the layer after its last. The first of a bin serves cells that are not known.
    pub ends: Vec<usize>,
    /// For each layer, the lambda of each command, if those do not depend on the state.
    pub lambdas: Vec<f64>,
    /// For each bin, whether a path then chooses anew after each jump, or only as it enters.
    pub follows: Vec<bool>,
}

impl Ladder {
    /// Those of a bin.
    #[inline]
    pub(crate) fn layers(&self, bin: usize) -> Range<usize> {
        bin.checked_sub(1).map_or(0, |earlier| self.ends[earlier])..self.ends[bin]
    }

    /// The number of layers of a ladder that was stored, or what is wrong with it.
    pub(super) fn validate(&self, bins: usize, commands: usize) -> Result<usize, &'static str> {
        if self.ends.len() != bins
            || self.follows.len() != bins
            || (0..bins).any(|bin| self.layers(bin).is_empty())
        {
            return Err("the ladder lacks a layer for some bin, or has too many bins");
        }
        let layers = self.ends[bins - 1];
        let is_full = self.lambdas.len() == layers.saturating_mul(commands);
        match self.lambdas.is_empty() || is_full {
            true if self.lambdas.iter().all(|lambda| LAMBDAS.contains(lambda)) => Ok(layers),
            _ => {
                Err("the ladder has not one lambda from 1e-100 to 1e100 for each layer and command")
            }
        }
    }
}
