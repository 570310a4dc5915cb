//! Which strength of a [ladder](crate::tilt::Ladder) suits a path.

use std::ops::Range;

use crate::tilt::{Guide, Lookup};

/// The logarithm of each layer's product in one state, which a jump changes by few terms.
#[derive(Clone, Debug, Default)]
pub(super) struct Strengths {
    /// The layers of the bin that the sums are for.
    layers: Range<usize>,
    sums: Vec<i32>,
    /// The row of each factor that is in them.
    rows: Vec<u32>,
    /// The factors whose cells the guide does not know.
    unknown: usize,
}

impl Strengths {
    pub fn new(guide: &Guide) -> Strengths {
        let most_layers = (0..=guide.cuts.len()).map(|bin| guide.layers(bin).len()).max();
        let sums = vec![0; most_layers.unwrap_or(0)];
        Strengths { sums, rows: vec![0; guide.factors.len()], ..Strengths::default() }
    }

    /// Starts again in a bin, with each factor in its row.
    pub fn enter(
        &mut self,
        guide: &Guide,
        lookup: &Lookup,
        bin: usize,
        rows: impl Iterator<Item = u32>,
    ) {
        self.layers = guide.layers(bin);
        self.sums[..self.layers.len()].copy_from_slice(&lookup.first_sums[self.layers.clone()]);
        self.unknown = 0;
        for (factor, row) in rows.enumerate() {
            self.rows[factor] = row;
            self.count::<1>(guide, lookup, factor);
        }
    }

    pub fn is_in(&self, guide: &Guide, bin: usize) -> bool {
        self.layers == guide.layers(bin)
    }

    #[inline]
    pub fn move_to(&mut self, guide: &Guide, lookup: &Lookup, factor: usize, row: u32) {
        self.count::<-1>(guide, lookup, factor);
        self.rows[factor] = row;
        self.count::<1>(guide, lookup, factor);
    }

    /// The layer with the least product.
    #[inline]
    pub fn best(&self) -> usize {
        let sums = self.sums[..self.layers.len()].iter().enumerate();
        let least = sums.min_by_key(|&(_, sum)| sum).filter(|_| self.unknown == 0);
        self.layers.start + least.map_or(0, |(place, _)| place)
    }

    /// Adds a factor's levels to the sums, or takes them away.
    #[inline(always)]
    fn count<const SIGN: i8>(&mut self, guide: &Guide, lookup: &Lookup, factor: usize) {
        let (row, rows) = (self.rows[factor], guide.factors[factor].keys.len());
        if row as usize >= rows {
            self.unknown = self.unknown.wrapping_add_signed(SIGN.into());
        } else if row > 0 {
            let levels = lookup.by_strength(factor, rows, row, &self.layers);
            for (sum, &level) in self.sums.iter_mut().zip(levels) {
                *sum = sum.wrapping_add(level.wrapping_mul(SIGN.into()));
            }
        }
    }
}
