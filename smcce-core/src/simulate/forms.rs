//! The ratio of the chances after and before each command, for each form of guide.

use super::Verdict;
use super::monitor::{Monitor, Now};
use super::position::{Position, UNKNOWN};
use crate::model::Problem;
use crate::tilt::{
    Form, Guide, Importances, Keys, LEVELS_PER_BIT, Lookup, RowChange, UNKNOWN_LEVEL, ZERO_LEVEL,
};

/// The successors that a block remembers: few enough to stay in the processor's cache.
const CACHED_SUCCESSORS: usize = 4096;
/// A sum's terms are rescaled once it is this far from one, long before a ratio would be clamped.
const WIDEST_SUM: f64 = 1e6;
/// What stands for the row of a successor that ends the path.
const HIT: u32 = UNKNOWN - 1;
const MISS: u32 = UNKNOWN - 2;

/// Works out the ratios. Only a command that ends the path with a miss has one of zero.
pub(super) struct Ratios<'a> {
    problem: &'a Problem,
    guide: &'a Guide,
    lookup: &'a Lookup,
    /// Those of a product are its position's effects instead.
    pub values: Vec<f64>,
    /// The row that a key leads to from a state of the monitor, by a hash of the two.
    successors: Vec<(u64, u32)>,
    /// Room for a state and its monitor, for each command's level, and for the terms of a passage.
    next: Vec<f64>,
    monitor: Monitor<'a>,
    levels: Vec<i32>,
    terms: Vec<f64>,
    /// For a diagram.
    importances: Option<Importances<'a>>,
}

impl<'a> Ratios<'a> {
    pub fn new(problem: &'a Problem, guide: &'a Guide, lookup: &'a Lookup) -> Self {
        Ratios {
            problem,
            guide,
            lookup,
            values: vec![1.0; problem.commands()],
            successors: vec![
                (0, UNKNOWN);
                if guide.form == Form::Cells { CACHED_SUCCESSORS } else { 0 }
            ],
            next: problem.initial.clone(),
            monitor: Monitor::new(problem, Now::default()),
            levels: vec![0; problem.commands()],
            terms: vec![0.0; guide.cuts.len() + 1],
            importances: match &guide.form {
                Form::Diagram(diagram) => {
                    Some(Importances::new(diagram, &lookup.layers, lookup.keys.links.len()))
                }
                _ => None,
            },
        }
    }

    /// `fired` is the command that has moved the position since its last update, if one has.
    /// Gives the commands whose ratios may have changed since then, unless that is all of them.
    #[inline]
    pub fn update(
        &mut self,
        position: &mut Position,
        bin: usize,
        fired: Option<usize>,
        monitor: &Monitor<'_>,
        now: Now,
    ) -> Option<&'a [u32]> {
        let mut fired = fired.filter(|_| position.effects.bin == Some(bin));
        position.effects.bin = Some(bin);
        match self.guide.form {
            Form::Cells => self.of_cells(position, bin, monitor, now),
            Form::Product => self.of_product(position, bin, fired),
            Form::Ladder(_) => {
                let layer = self.choose_layer(position, bin, fired);
                fired = fired.filter(|_| position.effects.layer == layer);
                position.effects.layer = layer;
                self.of_product(position, layer, fired);
            }
            Form::Sum => self.of_sum(position, bin, fired),
            Form::Passage => self.of_passage(position, bin),
            Form::Diagram(_) => self.of_diagram(position, bin),
        }
        let fired = fired.filter(|_| self.is_product());
        fired.map(|command| &self.lookup.dependents[command][..])
    }

    /// Whether the ratios are a position's effects, which a jump changes for few commands.
    #[inline(always)]
    pub fn is_product(&self) -> bool {
        matches!(self.guide.form, Form::Product | Form::Ladder(_))
    }

    #[inline]
    fn choose_layer(&self, position: &mut Position, bin: usize, fired: Option<usize>) -> usize {
        let (Position { strengths, cells, .. }, keys) = (position, &self.lookup.keys);
        match fired {
            None => strengths.enter(self.guide, self.lookup, bin, cells.iter().map(|cell| cell.1)),
            Some(command) => {
                for link in &keys.links[keys.spans[command].clone()] {
                    strengths.move_to(self.guide, self.lookup, link.factor, cells[link.factor].1);
                }
            }
        }
        strengths.best()
    }

    /// The commands whose effects a jump has changed; without one, all.
    #[inline(always)]
    fn affected(&self, fired: Option<usize>) -> impl Iterator<Item = usize> + use<'a> {
        let (some, all) = match fired {
            Some(command) => (&self.lookup.dependents[command][..], 0),
            None => (&[][..], self.values.len()),
        };
        some.iter().map(|&command| command as usize).chain(0..all)
    }

    #[inline]
    fn of_cells(&mut self, position: &Position, bin: usize, monitor: &Monitor<'_>, now: Now) {
        let factor = &self.guide.factors[0];
        let key = position.cells[0].0;
        let table = &factor.levels[bin * factor.keys.len()..];
        let salt = monitor.context(now);
        let mut last = None;
        let mut highest = ZERO_LEVEL;
        for command in 0..self.levels.len() {
            let link = self.lookup.keys.spans[command].clone().next();
            let shift = link.map_or(0, |link| position.shifts[link].0);
            self.levels[command] = match last {
                _ if !position.possible[command] => UNKNOWN_LEVEL,
                Some((same, level)) if same == shift => level,
                _ => {
                    let level = match self.successor(
                        position,
                        command,
                        key.wrapping_add(shift),
                        salt,
                        monitor,
                        now,
                    ) {
                        HIT => 0,
                        MISS => ZERO_LEVEL,
                        UNKNOWN => UNKNOWN_LEVEL,
                        row => table[row as usize].max(ZERO_LEVEL + 1),
                    };
                    highest = if level == UNKNOWN_LEVEL { highest } else { highest.max(level) };
                    last.insert((shift, level)).1
                }
            };
        }
        let own = self.lookup.rows[0].get(&Keys::monitored(key, monitor.progress.label()));
        let own = match own.map_or(UNKNOWN_LEVEL, |&row| table[row as usize]) {
            // Without time only the proportions count, so any level will do to divide by.
            UNKNOWN_LEVEL | ZERO_LEVEL if !self.problem.timed() && highest > ZERO_LEVEL + 1 => {
                highest
            }
            UNKNOWN_LEVEL | ZERO_LEVEL => return self.values.fill(1.0),
            own => own,
        };
        for (value, &level) in self.values.iter_mut().zip(&self.levels) {
            *value = match level {
                UNKNOWN_LEVEL => 1.0,
                ZERO_LEVEL => 0.0,
                _ => self.lookup.ratio(i64::from(level) - i64::from(own)),
            };
        }
    }

    #[inline(always)]
    fn successor(
        &mut self,
        position: &Position,
        command: usize,
        key: u64,
        salt: u64,
        monitor: &Monitor<'_>,
        now: Now,
    ) -> u32 {
        let slot =
            (key ^ salt).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - CACHED_SUCCESSORS.ilog2());
        let known = &mut self.successors[slot as usize];
        if known.0 != key ^ salt {
            self.next.copy_from_slice(&position.state);
            self.problem.fire(&mut self.next, command);
            self.monitor.restart(monitor);
            let monitor = &mut self.monitor;
            let valuation = self.problem.valuation(&self.next);
            monitor.enter(Now { valuation, steps: now.steps + 1, ..now });
            let row = match monitor.verdict() {
                Some(Verdict::Hit) => HIT,
                Some(_) => MISS,
                None => *self.lookup.rows[0]
                    .get(&Keys::monitored(key, monitor.progress.label()))
                    .unwrap_or(&UNKNOWN),
            };
            *known = (key ^ salt, row);
        }
        known.1
    }

    #[inline(always)]
    fn level(&self, factor: usize, bin: usize, row: u32) -> Option<i64> {
        let factor = &self.guide.factors[factor];
        let level = (row != UNKNOWN).then(|| factor.levels[bin * factor.keys.len() + row as usize]);
        level.filter(|&level| level != UNKNOWN_LEVEL).map(i64::from)
    }

    #[inline]
    fn of_product(&mut self, position: &mut Position, bin: usize, fired: Option<usize>) {
        let keys = &self.lookup.keys;
        for command in self.affected(fired) {
            let mut rise = 0;
            for link in keys.spans[command].clone() {
                let factor = keys.links[link].factor;
                let after = self.level(factor, bin, position.shifts[link].1);
                let before = self.level(factor, bin, position.cells[factor].1);
                rise += after.zip(before).map_or(0, |(after, before)| after - before);
            }
            position.effects.by_command[command] = self.lookup.ratio(rise);
        }
    }

    #[inline]
    fn of_sum(&mut self, position: &mut Position, bin: usize, mut fired: Option<usize>) {
        let keys = &self.lookup.keys;
        let Position { cells, shifts, effects, .. } = position;
        let level = |factor: usize| self.level(factor, bin, cells[factor].1);
        let term = |level: i64, unit: i64| self.lookup.ratio(level - unit);
        for link in fired.map_or(&[][..], |command| &keys.links[keys.spans[command].clone()]) {
            effects.terms[link.factor] = level(link.factor).map_or(0.0, |l| term(l, effects.unit));
        }
        let mut total = sum(&effects.terms);
        if fired.is_none() || !(1.0 / WIDEST_SUM..WIDEST_SUM).contains(&total) {
            let Some(highest) = (0..cells.len()).filter_map(level).max() else {
                effects.bin = None;
                return self.values.fill(1.0);
            };
            // A whole power of two, so that the ratios have the same bits whenever it was chosen.
            effects.unit = highest - highest.rem_euclid(LEVELS_PER_BIT.into());
            for (factor, own) in effects.terms.iter_mut().enumerate() {
                *own = level(factor).map_or(0.0, |level| term(level, effects.unit));
            }
            fired = None;
            total = sum(&effects.terms);
        }
        for command in self.affected(fired) {
            let mut gain = 0.0;
            for link in keys.spans[command].clone() {
                let factor = keys.links[link].factor;
                let after = self.level(factor, bin, shifts[link].1);
                gain +=
                    after.map_or(0.0, |after| term(after, effects.unit) - effects.terms[factor]);
            }
            effects.by_command[command] = gain;
        }
        let share = 1.0 / total;
        for (value, gain) in self.values.iter_mut().zip(&effects.by_command) {
            *value = (1.0 + share * gain).max(f64::MIN_POSITIVE);
        }
    }

    fn of_diagram(&mut self, position: &Position, bin: usize) {
        let Some(importances) = &mut self.importances else { return };
        importances.rows.clear();
        importances.rows.extend(position.cells.iter().map(|cell| cell.1));
        if importances.rows.contains(&UNKNOWN) {
            return self.values.fill(1.0);
        }
        let keys = &self.lookup.keys;
        importances.changes.clear();
        for (command, span) in keys.spans.iter().enumerate() {
            for link in span.clone() {
                let change = RowChange {
                    command,
                    factor: keys.links[link].factor,
                    row: position.shifts[link].1,
                };
                if change.row != UNKNOWN && change.row != importances.rows[change.factor] {
                    importances.changes.push(change);
                }
            }
        }
        importances.ratios(self.guide.cuts.len() - bin, &mut self.values);
    }

    #[inline]
    fn of_passage(&mut self, position: &Position, bin: usize) {
        let terms = &mut self.terms[bin..position.terms.len()];
        let before = &position.terms[bin..];
        let share = 1.0 / sum(before);
        for (command, value) in self.values.iter_mut().enumerate() {
            *value = 1.0;
            if position.possible[command] {
                terms.copy_from_slice(before);
                position.multiply(self.lookup, command, terms);
                // The terms may all have underflowed.
                *value = Some(share * sum(terms)).filter(|ratio| ratio.is_normal()).unwrap_or(1.0);
            }
        }
    }
}

/// In four parts, which the processor adds at once.
#[inline(always)]
fn sum(terms: &[f64]) -> f64 {
    let (fours, rest) = terms.as_chunks::<4>();
    let parts =
        fours.iter().fold([0.0; 4], |parts, four| std::array::from_fn(|i| parts[i] + four[i]));
    parts.iter().chain(rest).sum()
}
