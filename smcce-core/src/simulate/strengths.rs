//! Which strength of a [ladder](crate::tilt::Ladder) suits a path.

use std::array::from_fn;
use std::ops::Range;

use super::position::Guidance;
use crate::tilt::{Form, Guide, STRENGTHS_AT_ONCE, UNKNOWN_ROW};

/// The logarithm of each layer's product in one state, which a jump changes by few terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Strengths {
    /// The layers of the bin that the sums are for; none if they are not being kept.
    layers: Range<usize>,
    sums: Vec<[i32; STRENGTHS_AT_ONCE]>,
    /// The factors that are not in their first row, a bit each. The others add nothing.
    moved: Vec<u64>,
    /// The factors whose cells the guide does not know.
    unknown: usize,
}

/// The bits in a word of that set.
const WORD: usize = u64::BITS as usize;

impl Strengths {
    /// With each factor in its row.
    pub fn new(guide: &Guide, rows: &[u32]) -> Strengths {
        if !matches!(guide.form, Form::Ladder(_)) {
            return Strengths::default();
        }
        let most_layers = (0..=guide.cuts.len()).map(|bin| guide.layers(bin).len()).max();
        let word = |rows: &[u32]| {
            rows.iter().zip(0..).map(|(&row, bit)| u64::from(row != 0) << bit).sum::<u64>()
        };
        Strengths {
            layers: 0..0,
            sums: vec![Default::default(); most_layers.unwrap_or(0).div_ceil(STRENGTHS_AT_ONCE)],
            moved: rows.chunks(WORD).map(word).collect(),
            unknown: rows.iter().filter(|&&row| row == UNKNOWN_ROW).count(),
        }
    }

    #[inline(always)]
    pub fn restart(&mut self, first: &Strengths) {
        self.forget();
        self.moved.copy_from_slice(&first.moved);
        self.unknown = first.unknown;
    }

    /// Stops keeping the sums, which is cheaper than to follow many moves.
    #[inline(always)]
    pub fn forget(&mut self) {
        self.layers = 0..0;
    }

    /// A factor has gone from one row to another.
    #[inline(always)]
    pub fn move_factor(&mut self, guidance: Guidance<'_>, factor: usize, from: u32, to: u32) {
        let Some(word) = self.moved.get_mut(factor / WORD) else { return };
        let bit = factor % WORD;
        *word = *word & !(1 << bit) | u64::from(to != 0) << bit;
        self.unknown += usize::from(to == UNKNOWN_ROW);
        self.unknown -= usize::from(from == UNKNOWN_ROW);
        if !self.layers.is_empty() {
            self.count::<-1>(guidance, factor, from);
            self.count::<1>(guidance, factor, to);
        }
    }

    /// The layer of a bin with the least product, where the factors are in these rows.
    #[inline(always)]
    pub fn best(&mut self, guidance: Guidance<'_>, bin: usize, rows: &[u32]) -> usize {
        let layers = guidance.guide.layers(bin);
        if layers != self.layers {
            self.enter(guidance, layers, rows);
        }
        if self.unknown > 0 {
            return self.layers.start;
        }
        // Each sum goes above its place in one number, so the least of those tells the place.
        let count = self.layers.len() as i64;
        let mut least = [i64::MAX; STRENGTHS_AT_ONCE];
        for vector in 0..self.layers.len().div_ceil(STRENGTHS_AT_ONCE) {
            let sums = &self.sums[vector];
            for i in 0..STRENGTHS_AT_ONCE {
                let place = (vector * STRENGTHS_AT_ONCE + i) as i64;
                let ranked = i64::from(sums[i]) << u32::BITS | place;
                least[i] = least[i].min(if place < count { ranked } else { i64::MAX });
            }
        }
        self.layers.start + least.into_iter().fold(i64::MAX, i64::min) as u32 as usize
    }

    #[inline(always)]
    fn enter(&mut self, guidance: Guidance<'_>, layers: Range<usize>, rows: &[u32]) {
        for (sums, first) in self.sums.iter_mut().zip(guidance.lookup.levels.of_first_rows(&layers))
        {
            *sums = *first;
        }
        self.layers = layers;
        for place in 0..self.moved.len() {
            let mut word = self.moved[place];
            while word != 0 {
                let factor = place * WORD + word.trailing_zeros() as usize;
                self.count::<1>(guidance, factor, rows[factor]);
                word &= word - 1;
            }
        }
    }

    /// Adds a row's levels to the sums, or takes them away.
    #[inline(always)]
    fn count<const SIGN: i32>(&mut self, guidance: Guidance<'_>, factor: usize, row: u32) {
        if row == UNKNOWN_ROW {
            return;
        }
        let levels = guidance.lookup.levels.of_row(&self.layers, factor, row);
        for (sums, levels) in self.sums.iter_mut().zip(levels) {
            *sums = from_fn(|i| sums[i].wrapping_add(levels[i].wrapping_mul(SIGN)));
        }
    }
}
