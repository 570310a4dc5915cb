//! Where a path is in a guide's terms, and where each command would take it.

use super::strengths::Strengths;
use crate::kernel::Row;
use crate::model::Problem;
use crate::tilt::{Form, Guide, Lookup};

/// The row of a cell that a factor does not have.
pub(super) const UNKNOWN: u32 = u32::MAX;

/// What each command does to a product or a sum, which a jump changes for few of them.
#[derive(Clone, Debug, Default)]
pub(super) struct Effects {
    /// The bin of the clock that they hold for, if any, and the layer of a ladder.
    pub bin: Option<usize>,
    pub layer: usize,
    /// What it multiplies a product by, or adds to a sum.
    pub by_command: Vec<f64>,
    /// The terms of a sum, and the level that they are counted from.
    pub terms: Vec<f64>,
    pub unit: i64,
}

#[derive(Clone, Debug)]
pub(super) struct Position {
    pub state: Vec<f64>,
    /// For each factor, its key and its row. A guide of cells finds its rows with the monitor.
    pub cells: Vec<(u64, u32)>,
    /// For each link, what its command adds to that key, and the row there.
    pub shifts: Vec<(u64, u32)>,
    /// For each command, whether it would keep the variables within their ranges.
    pub possible: Vec<bool>,
    /// For a passage, the product of the factors in each bin, up to a common multiple.
    pub terms: Vec<f64>,
    pub effects: Effects,
    pub strengths: Strengths,
    /// Room to fire a command in. Between calls it equals `state`.
    next: Vec<f64>,
    has_rows: bool,
}

impl Position {
    pub fn first(problem: &Problem, guide: &Guide, lookup: &Lookup) -> Position {
        let mut position = Position {
            state: problem.initial.clone(),
            cells: vec![(0, UNKNOWN); guide.factors.len()],
            shifts: vec![(0, UNKNOWN); lookup.keys.links.len()],
            possible: vec![true; problem.commands()],
            terms: Vec::new(),
            effects: Effects {
                by_command: vec![0.0; problem.commands()],
                terms: vec![0.0; guide.factors.len()],
                ..Effects::default()
            },
            strengths: Strengths::new(guide),
            next: problem.initial.clone(),
            has_rows: guide.form != Form::Cells,
        };
        position.locate(problem, lookup);
        if guide.form == Form::Passage {
            let level = |bin: usize| -> i64 {
                let known =
                    guide.factors.iter().zip(&position.cells).filter(|(_, cell)| cell.1 != UNKNOWN);
                known
                    .map(|(factor, cell)| {
                        i64::from(factor.levels[bin * factor.keys.len() + cell.1 as usize])
                    })
                    .sum()
            };
            let highest = (0..=guide.cuts.len()).map(level).max().unwrap_or(0);
            position.terms =
                (0..=guide.cuts.len()).map(|bin| lookup.ratio(level(bin) - highest)).collect();
        }
        position
    }

    pub fn restart(&mut self, first: &Position) {
        self.state.copy_from_slice(&first.state);
        self.next.copy_from_slice(&first.state);
        self.cells.copy_from_slice(&first.cells);
        self.shifts.copy_from_slice(&first.shifts);
        self.possible.copy_from_slice(&first.possible);
        self.terms.copy_from_slice(&first.terms);
        self.effects.bin = None;
    }

    /// Catches up with a lane after any number of jumps.
    pub fn catch_up(&mut self, problem: &Problem, lookup: &Lookup, rows: &[Row], lane: usize) {
        self.state.iter_mut().zip(rows).for_each(|(value, row)| *value = row[lane]);
        self.next.copy_from_slice(&self.state);
        self.effects.bin = None;
        self.locate(problem, lookup);
    }

    /// Catches up with a lane's cells, but not with what the commands do. Gives its layer of a ladder.
    pub fn layer(
        &mut self,
        problem: &Problem,
        guide: &Guide,
        lookup: &Lookup,
        rows: &[Row],
        lane: usize,
        bin: usize,
    ) -> usize {
        let stays = self.strengths.is_in(guide, bin);
        for (variable, row) in rows.iter().enumerate().take(self.state.len()) {
            if self.state[variable] == row[lane] {
                continue;
            }
            self.state[variable] = row[lane];
            for &factor in &lookup.keys.readers[variable] {
                self.find_cell(problem, lookup, factor);
                if stays {
                    self.strengths.move_to(guide, lookup, factor, self.cells[factor].1);
                }
            }
        }
        if !stays {
            self.strengths.enter(guide, lookup, bin, self.cells.iter().map(|cell| cell.1));
        }
        self.strengths.best()
    }

    /// Follows a lane through one jump.
    #[inline]
    pub fn follow(
        &mut self,
        problem: &Problem,
        lookup: &Lookup,
        rows: &[Row],
        lane: usize,
        command: usize,
    ) {
        for &(variable, _) in &problem.definition.commands[command].writes {
            self.state[variable] = rows[variable][lane];
            self.next[variable] = rows[variable][lane];
        }
        if !self.terms.is_empty() {
            let mut terms = std::mem::take(&mut self.terms);
            self.multiply(lookup, command, &mut terms);
            let unit = 1.0
                / terms
                    .iter()
                    .fold(f64::MIN_POSITIVE, |most, &term| if term > most { term } else { most });
            terms.iter_mut().for_each(|term| *term *= unit);
            self.terms = terms;
        }
        for link in lookup.keys.spans[command].clone() {
            let (shift, row) = self.shifts[link];
            let cell = &mut self.cells[lookup.keys.links[link].factor];
            *cell = (cell.0.wrapping_add(shift), row);
        }
        for &dependent in &lookup.dependents[command] {
            self.look_ahead(problem, lookup, dependent as usize);
        }
    }

    /// Multiplies the last terms of a passage by what a command does to them.
    #[inline(always)]
    pub fn multiply(&self, lookup: &Lookup, command: usize, terms: &mut [f64]) {
        for link in lookup.keys.spans[command].clone() {
            let factor = lookup.keys.links[link].factor;
            let before = self.cells[factor].1;
            let after = self.shifts[link].1;
            if before != UNKNOWN && after != UNKNOWN {
                let [_, inverses] = lookup.by_bin(factor, before, terms.len());
                let [values, _] = lookup.by_bin(factor, after, terms.len());
                terms
                    .iter_mut()
                    .zip(values.iter().zip(inverses))
                    .for_each(|(term, (a, b))| *term *= a * b);
            }
        }
    }

    #[inline]
    fn find_cell(&mut self, problem: &Problem, lookup: &Lookup, factor: usize) {
        let key = lookup.keys.key(problem, factor, &self.state);
        self.cells[factor] = (key, lookup.rows[factor].get(&key).copied().unwrap_or(UNKNOWN));
    }

    fn locate(&mut self, problem: &Problem, lookup: &Lookup) {
        (0..self.cells.len()).for_each(|factor| self.find_cell(problem, lookup, factor));
        (0..problem.commands()).for_each(|command| self.look_ahead(problem, lookup, command));
    }

    #[inline]
    fn look_ahead(&mut self, problem: &Problem, lookup: &Lookup, command: usize) {
        self.possible[command] = problem.fire(&mut self.next, command);
        for index in lookup.keys.spans[command].clone() {
            let link = &lookup.keys.links[index];
            let shift = link.shift(problem, &self.state, &self.next);
            let key = self.cells[link.factor].0.wrapping_add(shift);
            let row = self.has_rows.then(|| lookup.rows[link.factor].get(&key));
            self.shifts[index] = (shift, row.flatten().copied().unwrap_or(UNKNOWN));
        }
        problem.undo(&mut self.next, command, &self.state);
    }
}
