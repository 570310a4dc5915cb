//! The paper's update on commands split by bin, one table after another until they settle.

use super::CellSums;
use super::column::{BinCounts, Column};
use super::merge::merged;
use crate::tilt::{Axis, Tilt, bounded_lambda};

/// The passes over all the tables, as in backfitting.
const SWEEPS: usize = 12;
/// The firings, in effective paths, by which a lambda leans toward one. It keeps a command that no
/// path fired possible, and a command that one path fired from taking over.
const LEANING: f64 = 1.0;

/// Up to this many commands, every lambda is fitted however little the counts say.
const FEW_COMMANDS: f64 = 24.0;

/// One command in one cell in which it was enabled.
struct Entry {
    command: usize,
    fired: f64,
    expected: f64,
}

struct Regression {
    /// Each cell's bins, its firings, and the end of its entries.
    cells: Vec<([u8; 16], f64, usize)>,
    entries: Vec<Entry>,
    /// On the embedded chain only the ratios of the lambdas in a cell matter.
    timed: bool,
    ln_base: Vec<f64>,
}

/// The tilt that best explains the cells, which are worth `paths` effective paths, and the work
/// that it took. `axes` are those of the cells, or none for one lambda a command.
pub(crate) fn fit(
    cells: &CellSums,
    axes: &[Axis],
    commands: usize,
    paths: f64,
    timed: bool,
) -> (Tilt, f64) {
    let mut regression = Regression::new(cells, commands, timed);
    let mut tables: Vec<Vec<Column>> =
        axes.iter().map(|axis| vec![Column::new(axis.bins()); commands]).collect();
    (0..3).for_each(|_| regression.improve_base());
    for _ in 0..SWEEPS {
        for (axis, columns) in tables.iter_mut().enumerate() {
            regression.improve_table(axis, columns);
        }
        regression.improve_base();
    }
    let used =
        tables.iter().enumerate().filter(|(_, columns)| columns.iter().any(|column| column.used));
    let tables = used.filter_map(|(index, columns)| {
        let counts = regression.counts(index, axes[index].bins());
        merged(&axes[index], columns, &counts, paths)
    });
    let base = regression.ln_base.iter().map(|&ln| bounded_lambda(libm::exp(ln)));
    let work = 4 * regression.entries.len() * SWEEPS * (axes.len() + 1);
    (Tilt { base: base.collect(), tables: tables.collect() }, work as f64)
}

impl Regression {
    fn new(data: &CellSums, commands: usize, timed: bool) -> Regression {
        let mut cells = Vec::new();
        let mut entries = Vec::new();
        for (key, sums) in data.iter() {
            let enabled = sums.iter().enumerate().filter(|(_, sums)| sums[1] > 0.0);
            entries.extend(enabled.map(|(command, &[fired, expected])| Entry {
                command,
                fired,
                expected,
            }));
            cells.push((key.to_le_bytes(), sums.iter().map(|sums| sums[0]).sum(), entries.len()));
        }
        let mut regression = Regression { cells, entries, timed, ln_base: vec![0.0; commands] };
        regression.scale(|_, _| 1.0);
        regression
    }

    /// Multiplies what is expected of each command in each cell.
    fn scale(&mut self, factor: impl Fn(&[u8; 16], usize) -> f64) {
        let mut start = 0;
        for (bins, fired, end) in &self.cells {
            let entries = &mut self.entries[std::mem::replace(&mut start, *end)..*end];
            let mut total = 0.0;
            for entry in entries.iter_mut() {
                entry.expected *= factor(bins, entry.command);
                total += entry.expected;
            }
            if !self.timed && total > 0.0 {
                let to_fired = fired / total;
                entries.iter_mut().for_each(|entry| entry.expected *= to_fired);
            }
        }
    }

    /// For each command in turn, its counts in each bin of an axis.
    fn counts(&self, axis: usize, bins: usize) -> Vec<BinCounts> {
        let mut counts = vec![BinCounts::default(); self.ln_base.len() * bins];
        let mut start = 0;
        for (cell, fired, end) in &self.cells {
            let bin = usize::from(cell[axis]);
            let rivalry = if self.timed { 0.0 } else { 1.0 / fired };
            for entry in &self.entries[std::mem::replace(&mut start, *end)..*end] {
                let counts = &mut counts[entry.command * bins + bin];
                counts.fired += entry.fired;
                counts.expected += entry.expected;
                counts.contested += entry.expected * (1.0 - entry.expected * rivalry).max(0.0);
            }
        }
        counts
    }

    fn improve_base(&mut self) {
        let mut totals = vec![[0.0; 2]; self.ln_base.len()];
        for Entry { command, fired, expected } in &self.entries {
            totals[*command] = [totals[*command][0] + fired, totals[*command][1] + expected];
        }
        let mut factors = vec![1.0; totals.len()];
        // Among very many commands some counts are off by chance, and each false lambda adds
        // variance. So a count must be off by about as much as the largest of such noise would be.
        let chance = 2.0 * libm::log(totals.len() as f64 / FEW_COMMANDS).max(0.0);
        for ((factor, ln_base), [fired, expected]) in
            factors.iter_mut().zip(&mut self.ln_base).zip(totals)
        {
            if expected > 1e-250 {
                let untilted = expected * libm::exp(-*ln_base);
                let wanted = untilted.max(fired - LEANING.min(fired / 3.0)).min(fired + LEANING);
                let noise = (fired - untilted) * (fired - untilted) < chance * untilted;
                *factor = (if noise { untilted } else { wanted } / expected).clamp(1e-50, 1e50);
                *ln_base += libm::log(*factor);
            }
        }
        self.scale(|_, command| factors[command]);
    }

    fn improve_table(&mut self, axis: usize, columns: &mut [Column]) {
        let bins = columns.first().map_or(1, |column| column.ln_factors.len());
        let counts = self.counts(axis, bins);
        let mut factors = vec![1.0; counts.len()];
        let mut changed = false;
        for (command, (column, counts)) in columns.iter_mut().zip(counts.chunks(bins)).enumerate() {
            let before = column.ln_factors.clone();
            let was_used = column.used;
            column.improve(counts);
            if !(was_used || column.used) {
                continue;
            }
            changed = true;
            for (bin, (new, old)) in column.ln_factors.iter().zip(before).enumerate() {
                factors[command * bins + bin] = libm::exp(new - old);
            }
            // The lambda takes the level, so that a factor of one is what the command mostly gets.
            let fired: f64 = counts.iter().map(|counts| counts.fired).sum();
            let level = counts.iter().zip(&column.ln_factors).map(|(counts, ln)| counts.fired * ln);
            let level = if fired > 0.0 { level.sum::<f64>() / fired } else { 0.0 };
            column.ln_factors.iter_mut().for_each(|ln| *ln -= level);
            self.ln_base[command] += level;
        }
        if changed {
            self.scale(|cell, command| factors[command * bins + usize::from(cell[axis])]);
        }
    }
}
