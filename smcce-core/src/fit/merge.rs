//! Joining the bins of a fitted table that hardly differ, since each crossing costs a path time.

use super::column::{BinCounts, Column};
use crate::tilt::{Axis, Table};

/// What one join may add to the variance of a path's log-weight.
const LOSS: f64 = 0.001;
/// Bins that differ by more stay apart, however seldom they were visited.
const LARGEST_GAP: f64 = 0.25;

/// The table of these columns; none if one bin is enough.
pub(super) fn merged(
    axis: &Axis,
    columns: &[Column],
    counts: &[BinCounts],
    paths: f64,
) -> Option<Table> {
    let bins = axis.bins();
    // For each command, its logarithm and its firings a path.
    let row = |bin: usize| -> Vec<[f64; 2]> {
        let entries = columns.iter().zip(counts.chunks(bins));
        entries
            .map(|(column, counts)| [column.ln_factors[bin], counts[bin].expected / paths + 1e-12])
            .collect()
    };
    let mut rows = vec![row(0)];
    let mut cuts = Vec::new();
    let mut loss_so_far = 0.0;
    for bin in 1..bins {
        let next = row(bin);
        let last = rows.last_mut()?;
        let pairs =
            || last.iter().zip(&next).map(|(a, b)| (a[0] - b[0], a[1] * b[1] / (a[1] + b[1])));
        loss_so_far += pairs().map(|(gap, firings)| gap * gap * firings).sum::<f64>();
        if loss_so_far < LOSS && pairs().all(|(gap, _)| gap.abs() < LARGEST_GAP) {
            for (a, b) in last.iter_mut().zip(next) {
                *a = [(a[0] * a[1] + b[0] * b[1]) / (a[1] + b[1]), a[1] + b[1]];
            }
        } else {
            cuts.push(axis.low(bin));
            rows.push(next);
            loss_so_far = 0.0;
        }
    }
    let factors =
        rows.iter().flatten().map(|entry| libm::exp(entry[0].clamp(-40.0, 40.0))).collect();
    (!cuts.is_empty()).then_some(Table { axis: Axis { source: axis.source, cuts }, factors })
}
