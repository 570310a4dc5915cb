//! Where a path is in a guide's terms, and where each command would take it.

use super::classes::Classes;
use super::strengths::Strengths;
use crate::kernel::Row;
use crate::model::Problem;
use crate::tilt::{Form, Guide, Lookup, UNKNOWN_ROW};

/// A guide with its layout, and the problem that it is for.
#[derive(Clone, Copy)]
pub(super) struct Guidance<'a> {
    pub problem: &'a Problem,
    pub guide: &'a Guide,
    pub lookup: &'a Lookup,
}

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
    /// Under a guide of cells, which finds its rows with the monitor: the key, and what the
    /// commands add to it.
    pub key: u64,
    pub classes: Classes,
    /// Under any other: each factor's row, and the row that each link leads to.
    pub rows: Vec<u32>,
    pub ahead: Vec<u32>,
    /// For a passage, the product of the factors in each bin, up to a common multiple.
    pub terms: Vec<f64>,
    pub effects: Effects,
    pub strengths: Strengths,
    /// Room to fire a command in. Between calls it equals `state`.
    next: Vec<f64>,
    has_rows: bool,
}

impl Position {
    pub fn first(guidance: Guidance<'_>) -> Position {
        let Guidance { problem, guide, lookup } = guidance;
        let has_rows = guide.form != Form::Cells;
        let mut position = Position {
            state: problem.initial.clone(),
            key: 0,
            classes: Classes::new(if has_rows { 0 } else { problem.commands() }),
            rows: Vec::new(),
            ahead: vec![UNKNOWN_ROW; if has_rows { lookup.keys.links.len() } else { 0 }],
            terms: Vec::new(),
            effects: Effects {
                by_command: vec![0.0; problem.commands()],
                terms: vec![0.0; guide.factors.len()],
                ..Effects::default()
            },
            strengths: Strengths::default(),
            next: problem.initial.clone(),
            has_rows,
        };
        if has_rows {
            let rows = (0..guide.factors.len())
                .map(|factor| lookup.row_of(problem, factor, &problem.initial));
            position.rows = rows.collect();
            position.strengths = Strengths::new(guide, &position.rows);
        }
        if guide.ready_ladder().is_none() {
            position.locate(guidance);
        }
        if guide.form == Form::Passage {
            let level = |bin: usize| -> i64 {
                let factors = guide.factors.iter().zip(&position.rows);
                factors
                    .filter(|&(_, &row)| row != UNKNOWN_ROW)
                    .map(|(own, &row)| i64::from(own.levels[bin * own.keys.len() + row as usize]))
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
        self.key = first.key;
        self.classes.restart(&first.classes);
        self.rows.copy_from_slice(&first.rows);
        self.ahead.copy_from_slice(&first.ahead);
        self.terms.copy_from_slice(&first.terms);
        self.strengths.restart(&first.strengths);
        self.effects.bin = None;
    }

    /// Catches up with a lane after any number of jumps.
    pub fn catch_up(&mut self, guidance: Guidance<'_>, lanes: &[Row], lane: usize) {
        self.read_all_rows(guidance, lanes, lane);
        self.next.copy_from_slice(&self.state);
        self.effects.bin = None;
        self.locate(guidance);
    }

    /// Catches up with its rows, but not with what the commands do.
    #[inline(always)]
    pub fn read_all_rows(&mut self, guidance: Guidance<'_>, lanes: &[Row], lane: usize) {
        self.strengths.forget();
        self.read_rows(guidance, lanes, lane, 0..self.state.len());
    }

    /// The same where only these variables may have changed.
    #[inline(always)]
    pub fn read_rows(
        &mut self,
        guidance: Guidance<'_>,
        lanes: &[Row],
        lane: usize,
        variables: impl Iterator<Item = usize>,
    ) {
        for variable in variables {
            if self.state[variable].to_bits() == lanes[variable][lane].to_bits() {
                continue;
            }
            self.state[variable] = lanes[variable][lane];
            if self.has_rows {
                for &factor in &guidance.lookup.keys.readers[variable] {
                    let row = guidance.lookup.row_of(guidance.problem, factor, &self.state);
                    self.move_factor(guidance, factor, row);
                }
            }
        }
    }

    /// Follows a lane through one jump.
    #[inline(always)]
    pub fn follow(&mut self, guidance: Guidance<'_>, lanes: &[Row], lane: usize, command: usize) {
        let Guidance { problem, lookup, .. } = guidance;
        for &(variable, _) in &problem.definition.commands[command].writes {
            self.state[variable] = lanes[variable][lane];
            self.next[variable] = lanes[variable][lane];
        }
        if !self.has_rows {
            self.key = match self.classes.shift(command) {
                Some(shift) => self.key.wrapping_add(shift),
                None => lookup.keys.key(problem, 0, &self.state),
            };
            for &dependent in &lookup.dependents[command] {
                self.classify(guidance, dependent as usize);
            }
            return;
        }
        if !self.terms.is_empty() {
            self.move_terms(lookup, command);
        }
        for link in lookup.keys.spans[command].clone() {
            self.move_factor(guidance, lookup.factors[link] as usize, self.ahead[link]);
        }
        for &dependent in &lookup.dependents[command] {
            self.look_ahead(guidance, dependent as usize);
        }
    }

    /// The factor of a link with its rows before and after, if those are known and differ.
    #[inline(always)]
    pub fn change(&self, lookup: &Lookup, link: usize) -> Option<(usize, [u32; 2])> {
        let factor = lookup.factors[link] as usize;
        let (before, after) = (self.rows[factor], self.ahead[link]);
        ((before != after) & (before != UNKNOWN_ROW) & (after != UNKNOWN_ROW))
            .then_some((factor, [before, after]))
    }

    /// Multiplies the last terms of a passage by what a command does to them.
    #[inline(always)]
    pub fn multiply(&self, lookup: &Lookup, command: usize, terms: &mut [f64]) {
        for link in lookup.keys.spans[command].clone() {
            let Some((factor, [before, after])) = self.change(lookup, link) else { continue };
            let [_, inverses] = lookup.by_bin(factor, before, terms.len());
            let [values, _] = lookup.by_bin(factor, after, terms.len());
            for (term, (value, inverse)) in terms.iter_mut().zip(values.iter().zip(inverses)) {
                *term *= value * inverse;
            }
        }
    }

    #[inline(always)]
    fn move_terms(&mut self, lookup: &Lookup, command: usize) {
        let mut terms = std::mem::take(&mut self.terms);
        self.multiply(lookup, command, &mut terms);
        let larger = |most: f64, &term: &f64| if term > most { term } else { most };
        let unit = 1.0 / terms.iter().fold(f64::MIN_POSITIVE, larger);
        for term in &mut terms {
            *term *= unit;
        }
        self.terms = terms;
    }

    #[inline(always)]
    fn move_factor(&mut self, guidance: Guidance<'_>, factor: usize, row: u32) {
        let from = std::mem::replace(&mut self.rows[factor], row);
        self.strengths.move_factor(guidance, factor, from, row);
    }

    /// Finds what every command does.
    fn locate(&mut self, guidance: Guidance<'_>) {
        let commands = 0..guidance.problem.commands();
        if self.has_rows {
            commands.for_each(|command| self.look_ahead(guidance, command));
        } else {
            self.key = guidance.lookup.keys.key(guidance.problem, 0, &self.state);
            commands.for_each(|command| self.classify(guidance, command));
        }
    }

    /// Finds what a command adds to the key.
    #[inline]
    fn classify(&mut self, guidance: Guidance<'_>, command: usize) {
        let Guidance { problem, lookup, .. } = guidance;
        let is_possible = problem.fire(&mut self.next, command);
        let shift =
            is_possible.then(|| lookup.keys.shift(problem, command, &self.state, &self.next));
        self.classes.assign(command, shift);
        problem.undo(&mut self.next, command, &self.state);
    }

    /// Finds the rows that a command leads to.
    #[inline(always)]
    fn look_ahead(&mut self, guidance: Guidance<'_>, command: usize) {
        let lookup = guidance.lookup;
        for link in lookup.keys.spans[command].clone() {
            match lookup.neighbours.get(link, self.rows[lookup.factors[link] as usize]) {
                Some(row) => self.ahead[link] = row,
                None => return self.try_out(guidance, command),
            }
        }
    }

    /// The same by firing it.
    #[inline(never)]
    fn try_out(&mut self, guidance: Guidance<'_>, command: usize) {
        let Guidance { problem, guide, lookup } = guidance;
        problem.fire(&mut self.next, command);
        for index in lookup.keys.spans[command].clone() {
            let link = &lookup.keys.links[index];
            let row = self.rows[link.factor];
            let key = guide.factors[link.factor].keys.get(row as usize).copied();
            let key = key.unwrap_or_else(|| lookup.keys.key(problem, link.factor, &self.state));
            let shift = link.shift(problem, &self.state, &self.next);
            self.ahead[index] = lookup.row(link.factor, key.wrapping_add(shift));
            lookup.neighbours.learn(index, row, self.ahead[index]);
        }
        problem.undo(&mut self.next, command, &self.state);
    }
}
