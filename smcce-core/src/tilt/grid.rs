//! A proposal laid out for the simulator: all its tables over one common set of bins.

use std::sync::{Arc, OnceLock};

use super::{Axis, Guide, Lookup, Proposal, Source, bounded_lambda};
use crate::model::Problem;

/// The cells within which no lambda of a proposal changes.
#[derive(Debug, Default)]
pub(crate) struct Grid {
    /// One for each source, with the cuts of every table that looks at it.
    pub axes: Vec<Axis>,
    /// Whether paths have likelihood ratios.
    pub weighted: bool,
    pub release: Option<u64>,
    /// One lambda for each command, which the tables or the guide multiply.
    pub base: Vec<f64>,
    /// For each axis, its tables, each with a row of factors for each bin.
    factors: Vec<Vec<Vec<f64>>>,
    /// For each lambda, the tables in which its factors are not all one: their axes, and places there.
    tables_of: Vec<Vec<(usize, usize)>>,
    /// For each cut of each axis, the lambdas that differ on its two sides.
    crossings: Vec<Vec<Vec<u32>>>,
    /// With one of these, the only axis is its clock.
    pub guide: Option<Arc<Guide>>,
    lookup: OnceLock<Lookup>,
}

impl Grid {
    pub(crate) fn new(proposal: &Proposal) -> Grid {
        Grid::with(proposal, &[])
    }

    /// The `extra` axes only cut the cells finer, so that an observer can tell them apart.
    pub(crate) fn with(proposal: &Proposal, extra: &[Axis]) -> Grid {
        let mut grid = Grid {
            weighted: !proposal.is_plain(),
            release: proposal.release,
            base: proposal.base(),
            ..Grid::default()
        };
        grid.guide.clone_from(&proposal.guide);
        grid.axes.extend(
            grid.guide.iter().map(|guide| Axis { source: Source::Clock, cuts: guide.cuts.clone() }),
        );
        let tables = proposal.tilt.as_ref().map_or(&[][..], |tilt| &tilt.tables);
        for axis in tables.iter().map(|table| &table.axis).chain(extra) {
            match grid.axes.iter_mut().find(|known| known.source == axis.source) {
                Some(known) => known.cuts.extend(&axis.cuts),
                None => grid.axes.push(axis.clone()),
            }
        }
        let commands = grid.base.len();
        for axis in &mut grid.axes {
            axis.cuts.sort_by(f64::total_cmp);
            axis.cuts.dedup();
            let own = tables.iter().filter(|table| table.axis.source == axis.source);
            let refined = own.map(|table| {
                let bins = (0..axis.bins()).map(|bin| table.axis.bin(axis.low(bin)));
                bins.flat_map(|bin| &table.factors[bin * commands..][..commands]).copied().collect()
            });
            grid.factors.push(refined.collect());
        }
        grid.index_tables();
        grid
    }

    fn index_tables(&mut self) {
        self.tables_of = vec![Vec::new(); self.base.len()];
        for (axis, tables) in self.factors.iter().enumerate() {
            let mut crossings = vec![Vec::new(); self.axes[axis].cuts.len()];
            for (place, factors) in tables.iter().enumerate() {
                for command in 0..self.base.len() {
                    let column = || factors[command..].iter().step_by(self.base.len());
                    if column().any(|&factor| factor != 1.0) {
                        self.tables_of[command].push((axis, place));
                    }
                    let sides = column().zip(column().skip(1)).zip(&mut crossings);
                    sides
                        .filter(|((a, b), _)| a != b)
                        .for_each(|(_, list)| list.push(command as u32));
                }
            }
            self.crossings.push(crossings);
        }
    }

    /// For each cut between two bins of an axis, the lambdas that it changes.
    #[inline(always)]
    pub(crate) fn crossings(&self, axis: usize, from: usize, to: usize) -> &[Vec<u32>] {
        &self.crossings[axis][from.min(to)..from.max(to)]
    }

    /// One of [`Grid::lambdas`], with the same bits.
    #[inline(always)]
    pub(crate) fn lambda(&self, bins: &[usize], index: usize) -> f64 {
        let factor = |&(axis, place): &(usize, usize)| {
            self.factors[axis][place][bins[axis] * self.base.len() + index]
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

    /// The number of lambdas.
    pub(crate) fn width(&self) -> usize {
        self.base.len()
    }

    /// Writes the lambdas in the cell with these bins.
    #[inline]
    pub(crate) fn lambdas(&self, bins: &[usize], lambdas: &mut [f64]) {
        lambdas.copy_from_slice(&self.base);
        for (tables, bin) in self.factors.iter().zip(bins) {
            for factors in tables {
                let row = &factors[bin * lambdas.len()..];
                lambdas.iter_mut().zip(row).for_each(|(lambda, factor)| *lambda *= factor);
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
        let tables = vec![
            table(0, &[2.0, 5.0], &[1.0, 0.3, 1.0, 0.7, 1.0, 0.7]),
            table(1, &[1.0], &[2.0, 1.0, 3.0, 1.0]),
        ];
        let tilt = Tilt { base: vec![1.5, 0.5], tables };
        let finer = Axis { source: Source::Variable(0), cuts: vec![3.0] };
        let grid = Grid::with(&tilt.into(), &[finer]);
        assert_eq!(grid.crossings(0, 3, 0), [vec![1], vec![], vec![]]);
        assert_eq!(grid.crossings(1, 0, 1), [vec![0]]);
        for bins in [[0, 0], [1, 1], [2, 0], [3, 1]] {
            let mut all = [0.0; 2];
            grid.lambdas(&bins, &mut all);
            assert_eq!(all, [0, 1].map(|index| grid.lambda(&bins, index)));
        }
        assert_eq!(grid.lambda(&[1, 1], 0), 1.5 * 3.0);
    }
}
