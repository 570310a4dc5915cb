//! Firings and exposure by cell: all that a fit needs to know about the paths.

use rustc_hash::FxHashMap;

/// The most sums that a fit takes on. More ask for fewer or coarser tables.
const MOST_SUMS: usize = 400_000;

/// For each visited cell, in the order of first visits, the weighted sums of every command.
#[derive(Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct CellSums {
    commands: usize,
    /// A cell's bins, a byte for each axis.
    keys: Vec<u128>,
    sums: Vec<[f64; 2]>,
    /// Only needed to add to them, which nobody does to a copy from another rank.
    #[cfg_attr(feature = "mpi", serde(skip))]
    places: FxHashMap<u128, usize>,
    /// Whether some cells found no room, which makes the rest useless.
    pub overflowed: bool,
}

impl CellSums {
    pub(crate) fn new(commands: usize) -> CellSums {
        let places = FxHashMap::default();
        CellSums { commands, keys: Vec::new(), sums: Vec::new(), places, overflowed: false }
    }

    /// The key of the cell with these bins: 16 at most, each below 256.
    #[inline]
    pub(crate) fn key(bins: impl Iterator<Item = usize>) -> u128 {
        bins.enumerate().fold(0, |key, (axis, bin)| key | (bin as u128) << (8 * axis))
    }

    #[inline]
    pub(crate) fn add(&mut self, key: u128, weight: f64, sums: impl Iterator<Item = [f64; 2]>) {
        if self.overflowed {
            return;
        }
        let place = *self.places.entry(key).or_insert(self.keys.len());
        if place == self.keys.len() {
            self.keys.push(key);
            self.sums.resize(self.sums.len() + self.commands, [0.0; 2]);
            self.overflowed = self.sums.len() > MOST_SUMS && place > 0;
        }
        for (to, [fired, exposure]) in self.sums[place * self.commands..].iter_mut().zip(sums) {
            *to = [to[0] + weight * fired, to[1] + weight * exposure];
        }
    }

    pub(crate) fn merge(&mut self, other: &CellSums) {
        self.overflowed |= other.overflowed;
        for (key, sums) in other.iter() {
            self.add(key, 1.0, sums.iter().copied());
        }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (u128, &[[f64; 2]])> {
        self.keys.iter().copied().zip(self.sums.chunks(self.commands.max(1)))
    }

    /// Each command's sums over all cells.
    pub(crate) fn totals(&self) -> Vec<[f64; 2]> {
        let mut totals = vec![[0.0; 2]; self.commands];
        for (_, sums) in self.iter() {
            for (total, [fired, exposure]) in totals.iter_mut().zip(sums) {
                *total = [total[0] + fired, total[1] + exposure];
            }
        }
        totals
    }
}
