//! Taking the pivots out of one dense front. Sums and products are never fused, so every vector unit
//! gives the same bits.

use crate::lanes::{Twin, VectorLevel, at_level};
use crate::numeric::front::pairwise_sum;
use crate::team::Hands;

/// The product of two larger weights is a normal float.
pub(super) const NEGLIGIBLE: f64 = 1e-145;
/// The pivots whose rows are applied in one pass, and the columns that registers hold meanwhile.
const PANEL: usize = 32;
pub(super) const TILE: usize = 32;
/// The rows that a thread updates at a time.
const PIECE_ROWS: usize = 32;

/// The weights among the nodes of one front. After theirs comes a column for the end of a path.
#[derive(Default)]
pub(super) struct Dense {
    pub weights: Vec<f64>,
    /// Each row has a tile of zeros to spare.
    pub width: usize,
    /// The probabilities of a panel's pivots, tile by tile.
    packed: Vec<[f64; TILE]>,
}

/// Some pivots whose rows are final.
#[derive(Clone, Copy)]
struct Panel<'p> {
    first: usize,
    rows: &'p [f64],
    width: usize,
}

impl Dense {
    /// Afterwards it is laid out as a small chain's front is. Gives the weight of each pivot's jumps
    /// as it went.
    pub fn eliminate(&mut self, pivots: usize, hands: Hands) -> Vec<f64> {
        let (width, columns) = (self.width, self.width - TILE);
        let mut totals = Vec::with_capacity(pivots);
        for first in (0..pivots).step_by(PANEL) {
            let end = (first + PANEL).min(pivots);
            let (rows, later) = self.weights[first * width..].split_at_mut((end - first) * width);
            at_level!(VectorLevel::best(), |_token: _V, _W| finish(
                rows,
                width,
                first,
                &mut totals
            ));
            self.packed.clear();
            for tile in 0..(columns - end).div_ceil(TILE) {
                self.packed
                    .extend(rows.chunks(width).map(|row| row[end..].as_chunks::<TILE>().0[tile]));
            }
            let (panel, packed) = (Panel { first, rows, width }, &self.packed[..]);
            hands.each(later.chunks_mut(PIECE_ROWS * width), |piece| {
                at_level!(VectorLevel::best(), |_token: _V, _W| panel.update(piece, packed));
            });
        }
        totals
    }
}

/// Turns the rows of a panel into probabilities.
#[inline(always)]
fn finish(rows: &mut [f64], width: usize, first: usize, totals: &mut Vec<f64>) {
    for index in 0..rows.len() / width {
        let (earlier, rest) = rows.split_at_mut(index * width);
        let row = &mut rest[..width - TILE];
        Panel { first, rows: earlier, width }.pass_on(row);
        // What leads back to the pivot itself is left out, and never subtracted.
        let onward = &mut row[first + index + 1..];
        let total = pairwise_sum(onward);
        for weight in onward {
            *weight /= total;
            flush(weight);
        }
        totals.push(total);
    }
}

#[inline(always)]
fn flush(weight: &mut f64) -> f64 {
    *weight = if *weight < NEGLIGIBLE { 0.0 } else { *weight };
    *weight
}

impl Panel<'_> {
    /// Sends a row's weights into the pivots on along their probabilities, within the row's length.
    #[inline(always)]
    fn pass_on(self, row: &mut [f64]) {
        for (pivot, shares) in (self.first..).zip(self.rows.chunks(self.width)) {
            let weight = flush(&mut row[pivot]);
            if weight != 0.0 {
                for (sum, share) in row[pivot + 1..].iter_mut().zip(&shares[pivot + 1..]) {
                    *sum += weight * share;
                }
            }
        }
    }

    /// The same for whole later rows.
    #[inline(always)]
    fn update(self, rows: &mut [f64], packed: &[[f64; TILE]]) {
        let (first, pivots) = (self.first, self.rows.len() / self.width);
        for row in rows.chunks_mut(self.width) {
            let (into, onward) = row.split_at_mut(first + pivots);
            self.pass_on(into);
            if into[first..].iter().all(|&weight| weight == 0.0) {
                continue;
            }
            let sums = onward.as_chunks_mut::<TILE>().0.iter_mut();
            for (tile, shares) in sums.zip(packed.chunks(pivots)) {
                let mut sums = *tile;
                for (weight, shares) in into[first..].iter().zip(shares) {
                    for (sum, share) in sums.iter_mut().zip(shares) {
                        *sum += weight * share;
                    }
                }
                *tile = sums;
            }
        }
    }
}
