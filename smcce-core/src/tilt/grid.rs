//! A mixture laid out for the simulator: all its tables over one common set of bins.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::{Axis, Guide, Lookup, Mixture, Source, bounded_lambda};
use crate::model::Problem;

/// The cells within which no lambda of a mixture changes.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    /// One for each source, with the cuts of every table that looks at it.
    pub axes: Vec<Axis>,
    ln_shares: Vec<f64>,
    pub release: Option<u64>,
    running_shares: Vec<f64>,
    /// Each tilt's lambdas in turn.
    base: Vec<f64>,
    /// For each axis, its tables: the lambdas that one multiplies, and a row for each bin.
    factors: Vec<Vec<(Range<usize>, Vec<f64>)>>,
    /// For each lambda, the tables in which its factors are not all one: their axes, and places there.
    tables_of: Vec<Vec<(usize, usize)>>,
    /// For each cut of each axis, the lambdas that differ on its two sides.
    crossings: Vec<Vec<Vec<u32>>>,
    /// With one of these, the only axis is its clock.
    pub guide: Option<Arc<Guide>>,
    lookup: OnceLock<Lookup>,
}

impl Grid {
    pub(crate) fn new(mixture: &Mixture) -> Grid {
        Grid::with(mixture, &[])
    }

    /// The `extra` axes only cut the cells finer, so that an observer can tell them apart.
    pub(crate) fn with(mixture: &Mixture, extra: &[Axis]) -> Grid {
        let mut grid = Grid { release: mixture.release, ..Grid::default() };
        grid.guide.clone_from(&mixture.guide);
        grid.axes.extend(
            grid.guide.iter().map(|guide| Axis { source: Source::Clock, cuts: guide.cuts.clone() }),
        );
        let parts = || mixture.parts.iter();
        let tables = parts().flat_map(|(_, tilt)| &tilt.tables);
        for axis in tables.map(|table| &table.axis).chain(extra) {
            match grid.axes.iter_mut().find(|known| known.source == axis.source) {
                Some(known) => known.cuts.extend(&axis.cuts),
                None => grid.axes.push(axis.clone()),
            }
        }
        let mut running = 0.0;
        for (share, tilt) in parts() {
            running += share;
            grid.running_shares.push(running);
            grid.ln_shares.push(libm::log(*share));
            grid.base.extend(&tilt.base);
        }
        for axis in &mut grid.axes {
            axis.cuts.sort_by(f64::total_cmp);
            axis.cuts.dedup();
            let mut spans = Vec::new();
            for (index, (_, tilt)) in parts().enumerate() {
                let commands = tilt.base.len();
                for table in tilt.tables.iter().filter(|table| table.axis.source == axis.source) {
                    let bins = (0..axis.bins()).map(|bin| table.axis.bin(axis.low(bin)));
                    let rows = bins.flat_map(|bin| &table.factors[bin * commands..][..commands]);
                    spans.push((index * commands..(index + 1) * commands, rows.copied().collect()));
                }
            }
            grid.factors.push(spans);
        }
        grid.index_tables();
        grid
    }

    fn index_tables(&mut self) {
        self.tables_of = vec![Vec::new(); self.base.len()];
        for (axis, tables) in self.factors.iter().enumerate() {
            let mut crossings = vec![Vec::new(); self.axes[axis].cuts.len()];
            for (place, (span, factors)) in tables.iter().enumerate() {
                for (command, index) in span.clone().enumerate() {
                    let column = || factors[command..].iter().step_by(span.len());
                    if column().any(|&factor| factor != 1.0) {
                        self.tables_of[index].push((axis, place));
                    }
                    let sides = column().zip(column().skip(1)).zip(&mut crossings);
                    sides
                        .filter(|((a, b), _)| a != b)
                        .for_each(|(_, list)| list.push(index as u32));
                }
            }
            self.crossings.push(crossings);
        }
    }

    /// For each cut between two bins of an axis, the lambdas that it changes.
    #[inline(always)]
    pub(crate) fn crossings(&self, axis: usize, [from, to]: [usize; 2]) -> &[Vec<u32>] {
        &self.crossings[axis][from.min(to)..from.max(to)]
    }

    /// One of [`Grid::lambdas`], with the same bits.
    #[inline(always)]
    pub(crate) fn lambda(&self, bins: &[usize], index: usize) -> f64 {
        let factor = |&(axis, place): &(usize, usize)| {
            let (span, factors) = &self.factors[axis][place];
            factors[bins[axis] * span.len() + index - span.start]
        };
        bounded_lambda(
            self.tables_of[index].iter().map(factor).fold(self.base[index], |a, b| a * b),
        )
    }

    /// The guide and its layout, which the first block to ask for it works out.
    pub(crate) fn guided(&self, problem: &Problem) -> Option<(&Guide, &Lookup)> {
        let guide = self.guide.as_deref()?;
        Some((guide, self.lookup.get_or_init(|| Lookup::new(problem, guide))))
    }

    pub(crate) fn tilts(&self) -> usize {
        self.ln_shares.len()
    }

    /// The lambdas of all the tilts.
    pub(crate) fn width(&self) -> usize {
        self.base.len()
    }

    pub(crate) fn ln_shares(&self) -> &[f64] {
        &self.ln_shares
    }

    /// The tilt that a uniform number in `[0, 1)` chooses.
    pub(crate) fn choose(&self, uniform: f64) -> usize {
        let earlier = &self.running_shares[..self.running_shares.len() - 1];
        earlier.iter().filter(|&&running| running <= uniform).count()
    }

    /// Writes every tilt's lambdas in the cell with these bins.
    #[inline]
    pub(crate) fn lambdas(&self, bins: &[usize], lambdas: &mut [f64]) {
        lambdas.copy_from_slice(&self.base);
        for (tables, bin) in self.factors.iter().zip(bins) {
            for (span, factors) in tables {
                let row = &factors[bin * span.len()..];
                lambdas[span.clone()]
                    .iter_mut()
                    .zip(row)
                    .for_each(|(lambda, factor)| *lambda *= factor);
            }
        }
        for lambda in lambdas {
            *lambda = bounded_lambda(*lambda);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tilt::{Table, Tilt};

    fn table(variable: usize, cuts: &[f64], factors: &[f64]) -> Table {
        let axis = Axis { source: Source::Variable(variable), cuts: cuts.to_vec() };
        Table { axis, factors: factors.to_vec() }
    }

    #[test]
    fn a_cut_lists_just_the_lambdas_that_differ_across_it() {
        let first = vec![
            table(0, &[2.0, 5.0], &[1.0, 0.3, 1.0, 0.7, 1.0, 0.7]),
            table(1, &[1.0], &[2.0, 1.0, 3.0, 1.0]),
        ];
        let second = vec![table(0, &[3.0], &[0.1, 1.1, 0.9, 1.3])];
        let parts = [first, second].map(|tables| (0.5, Tilt { base: vec![1.5, 0.5], tables }));
        let grid = Grid::new(&Mixture { parts: parts.to_vec(), ..Mixture::default() });
        assert_eq!(grid.crossings(0, [3, 0]), [vec![1], vec![2, 3], vec![]]);
        assert_eq!(grid.crossings(1, [0, 1]), [vec![0]]);
        for bins in [[0, 0], [1, 1], [2, 0], [3, 1]] {
            let mut all = [0.0; 4];
            grid.lambdas(&bins, &mut all);
            assert_eq!(all, [0, 1, 2, 3].map(|index| grid.lambda(&bins, index)));
        }
        assert_eq!(grid.lambda(&[1, 1], 0), 1.5 * 3.0);
    }
}
