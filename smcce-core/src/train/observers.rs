//! What training keeps of a block of paths.

use std::ops::Range;

use crate::fit::CellSums;
use crate::simulate::{Observer, PathView, Score, Tally, Verdict};

/// What is kept of one path.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Seen {
    pub number: u64,
    pub score: Score,
    pub steps: u64,
    pub verdict: Verdict,
    /// Only of a hit.
    pub ln_weight: f64,
}

/// Lists the paths, and with `SPANS` the values that each variable takes on them.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Surveyor<const SPANS: bool> {
    pub tally: Tally,
    pub seen: Vec<Seen>,
    pub spans: Vec<[f64; 2]>,
}

impl<const SPANS: bool> Surveyor<SPANS> {
    pub(super) fn new(commands: usize, variables: usize, places: Range<u64>) -> Self {
        let paths = places.end - places.start;
        Surveyor {
            tally: Tally::new(commands, paths),
            seen: Vec::with_capacity(paths as usize),
            spans: vec![[f64::INFINITY, f64::NEG_INFINITY]; variables],
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.tally.merge(&other.tally);
        self.seen.extend(other.seen);
        other.spans.into_iter().enumerate().for_each(|(variable, span)| self.span(variable, span));
    }
}

impl<const SPANS: bool> Observer for Surveyor<SPANS> {
    const SPANS: bool = SPANS;

    fn span(&mut self, variable: usize, [least, most]: [f64; 2]) {
        let span = &mut self.spans[variable];
        *span = [span[0].min(least), span[1].max(most)];
    }

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.tally.add(path, verdict);
        let hit = verdict == Verdict::Hit;
        self.seen.push(Seen {
            number: path.number(),
            score: path.score(),
            steps: path.steps(),
            verdict,
            ln_weight: if hit { path.ln_weight() } else { f64::NEG_INFINITY },
        });
    }
}

/// Sums firings and exposure by cell, over paths whose weights are known beforehand.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Gatherer<'g> {
    #[cfg_attr(feature = "mpi", serde(skip))]
    pub weights: &'g [f64],
    /// For each axis of the cells: the grid's axis, and the cell's bin for each bin of that.
    #[cfg_attr(feature = "mpi", serde(skip))]
    pub bins: &'g [(usize, Vec<usize>)],
    pub cells: CellSums,
}

impl Observer for Gatherer<'_> {
    const GATHERS: bool = true;

    #[inline]
    fn leave_cell(&mut self, path: &PathView<'_>) {
        let key = CellSums::key(self.bins.iter().map(|(axis, coarse)| coarse[path.bins()[*axis]]));
        self.cells.add(key, self.weights[path.slot()], path.sums());
    }

    fn finish(&mut self, _: &PathView<'_>, _: Verdict) {}
}
