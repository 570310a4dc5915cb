//! The levels of a product, a ladder or a sum, laid out so that a command's ratio takes two reads.

use std::ops::Range;

use super::guide::UNKNOWN_LEVEL;
use super::neighbours::place_of;
use super::{Factor, Form, Guide};

/// The layers of a ladder whose levels are added up together: one vector of the widest unit.
pub(crate) const STRENGTHS_AT_ONCE: usize = 16;

/// Some levels of one bin, with its layers side by side. The last vector is filled up with others.
pub(crate) type ByStrength = [[i32; STRENGTHS_AT_ONCE]];

/// Each bin has the cells of all the factors in turn, and each cell a level for every layer of the
/// bin. So a path that changes its strength stays among the same lines of the cache.
#[derive(Debug, Default)]
pub(crate) struct Levels {
    /// For each factor, where its cells start. The first stands for those that it does not know.
    starts: Vec<usize>,
    cells: usize,
    /// Those of a ladder are counted from the factor's first row.
    levels: Vec<i32>,
    /// For each layer of a ladder, the sum of the levels of those rows.
    first_sums: Vec<i32>,
}

/// The levels in one bin of the clock, or at one strength of a ladder.
#[derive(Clone, Copy)]
pub(crate) struct Layer<'a> {
    starts: &'a [usize],
    /// Its own are so far apart.
    stride: usize,
    levels: &'a [i32],
}

impl Levels {
    /// They are empty for the other forms.
    pub(super) fn new(guide: &Guide) -> Levels {
        let mut laid = Levels::default();
        let is_ladder = matches!(guide.form, Form::Ladder(_));
        if !(is_ladder || matches!(guide.form, Form::Product | Form::Sum)) {
            return laid;
        }
        for factor in &guide.factors {
            laid.starts.push(laid.cells);
            laid.cells += 1 + factor.keys.len();
        }
        let level = |factor: &Factor, layer: usize, row: usize| {
            factor.levels.get(layer * factor.keys.len() + row).copied().unwrap_or(0)
        };
        let first =
            |factor: &Factor, layer: usize| if is_ladder { level(factor, layer, 0) } else { 0 };
        let all_layers = guide.layers(guide.cuts.len()).end;
        laid.levels.reserve_exact(all_layers * laid.cells + STRENGTHS_AT_ONCE);
        for layers in (0..=guide.cuts.len()).map(|bin| guide.layers(bin)) {
            for factor in &guide.factors {
                laid.levels.extend(layers.clone().map(|_| UNKNOWN_LEVEL));
                for row in 0..factor.keys.len() {
                    let own = |layer| level(factor, layer, row).wrapping_sub(first(factor, layer));
                    laid.levels.extend(layers.clone().map(own));
                }
            }
        }
        let first_sum = |layer: usize| {
            guide.factors.iter().map(|factor| first(factor, layer)).fold(0, i32::wrapping_add)
        };
        laid.first_sums.extend((0..all_layers).map(first_sum));
        // Whole vectors can be read from any place.
        laid.levels.extend([0; STRENGTHS_AT_ONCE]);
        laid.first_sums.extend([0; STRENGTHS_AT_ONCE]);
        laid
    }

    /// One of the `layers` of a bin.
    #[inline(always)]
    pub(crate) fn layer(&self, layers: Range<usize>, layer: usize) -> Layer<'_> {
        let levels = &self.levels[layers.start * self.cells + (layer - layers.start)..];
        Layer { starts: &self.starts, stride: layers.len(), levels }
    }

    /// For a ladder, those of a factor's row in the `layers` of a bin.
    #[inline(always)]
    pub(crate) fn of_row(&self, layers: &Range<usize>, factor: usize, row: u32) -> &ByStrength {
        let cell = self.starts[factor] + place_of(row);
        in_vectors(&self.levels[layers.start * self.cells + cell * layers.len()..], layers.len())
    }

    /// The same for the sum of all the first rows.
    #[inline(always)]
    pub(crate) fn of_first_rows(&self, layers: &Range<usize>) -> &ByStrength {
        in_vectors(&self.first_sums[layers.start..], layers.len())
    }
}

/// The vectors that hold the first `count` of some levels.
#[inline(always)]
fn in_vectors(levels: &[i32], count: usize) -> &ByStrength {
    levels[..count.next_multiple_of(STRENGTHS_AT_ONCE)].as_chunks().0
}

impl Layer<'_> {
    #[inline(always)]
    fn read(self, factor: usize, row: u32) -> i32 {
        self.levels[(self.starts[factor] + place_of(row)) * self.stride]
    }

    /// That of a factor's row, if the guide knows it.
    #[inline(always)]
    pub(crate) fn level(self, factor: usize, row: u32) -> Option<i64> {
        let level = self.read(factor, row);
        (level != UNKNOWN_LEVEL).then_some(level.into())
    }

    /// What a change of row adds to a factor's level; nothing if either level is not known.
    #[inline(always)]
    pub(crate) fn rise(self, factor: usize, from: u32, to: u32) -> i64 {
        let (before, after) = (self.read(factor, from), self.read(factor, to));
        let is_known = (before != UNKNOWN_LEVEL) & (after != UNKNOWN_LEVEL);
        std::hint::select_unpredictable(is_known, i64::from(after) - i64::from(before), 0)
    }
}
