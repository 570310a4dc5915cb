//! The ratio of the chances after and before each command, for each form of guide.

use super::Verdict;
use super::position::{Position, UNKNOWN};
use super::watch::{Now, Watch};
use crate::lanes::scramble;
use crate::model::{Clock, Problem};
use crate::tilt::{Form, Guide, Keys, Lookup, UNKNOWN_LEVEL, ZERO_LEVEL};

/// The successors that a block remembers: few enough to stay in the processor's cache.
const REMEMBERED: usize = 4096;
/// What stands for the row of a successor that ends the path.
const HIT: u32 = UNKNOWN - 1;
const MISS: u32 = UNKNOWN - 2;

/// Works out the ratios. Only a command that ends the path with a miss has one of zero.
pub(super) struct Ratios<'a> {
    problem: &'a Problem,
    guide: &'a Guide,
    lookup: &'a Lookup,
    pub values: Vec<f64>,
    /// The row that a key leads to from a state of the monitor, by a hash of the two.
    successors: Vec<(u64, u32)>,
    /// Room for a state and its monitor, for each command's level, and for the terms of a sum.
    next: Vec<f64>,
    watch: Watch<'a>,
    levels: Vec<i32>,
    terms: Vec<f64>,
}

impl<'a> Ratios<'a> {
    pub fn new(problem: &'a Problem, guide: &'a Guide, lookup: &'a Lookup) -> Self {
        Ratios {
            problem,
            guide,
            lookup,
            values: vec![1.0; problem.commands()],
            successors: vec![(0, UNKNOWN); if guide.form == Form::Cells { REMEMBERED } else { 0 }],
            next: problem.initial.clone(),
            watch: Watch::new(problem, Now::default()),
            levels: vec![0; problem.commands()],
            terms: vec![0.0; guide.factors.len().max(guide.cuts.len() + 1)],
        }
    }

    #[inline]
    pub fn update(&mut self, position: &Position, bin: usize, monitor: (&Watch<'_>, Now)) {
        match self.guide.form {
            Form::Cells => self.of_cells(position, bin, monitor),
            Form::Product => self.of_product(position, bin),
            Form::Sum => self.of_sum(position, bin),
            Form::Passage => self.of_passage(position, bin),
        }
    }

    #[inline]
    fn of_cells(&mut self, position: &Position, bin: usize, (watch, now): (&Watch<'_>, Now)) {
        let (factor, key) = (&self.guide.factors[0], position.cells[0].0);
        let table = &factor.levels[bin * factor.keys.len()..];
        let counted = watch.next(Clock::Steps) <= (now.steps + 1) as f64;
        // All that the monitor's next move depends on besides the atoms.
        let salt =
            scramble(watch.progress.context() ^ if counted { scramble(now.steps) } else { 0 });
        let (mut last, mut highest) = (None, ZERO_LEVEL);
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
                        [key.wrapping_add(shift), salt],
                        (watch, now),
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
        let own = self.lookup.rows[0].get(&Keys::monitored(key, watch.progress.label()));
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
        [key, salt]: [u64; 2],
        (watch, now): (&Watch<'_>, Now),
    ) -> u32 {
        let slot = (key ^ salt).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - REMEMBERED.ilog2());
        let known = &mut self.successors[slot as usize];
        if known.0 != key ^ salt {
            self.next.copy_from_slice(&position.state);
            self.problem.fire(&mut self.next, command);
            self.watch.restart(watch);
            let (watch, valuation) = (&mut self.watch, self.problem.valuation(&self.next));
            watch.enter(Now { valuation, steps: now.steps + 1, ..now });
            let row = match watch.verdict() {
                Some(Verdict::Hit) => HIT,
                Some(_) => MISS,
                None => *self.lookup.rows[0]
                    .get(&Keys::monitored(key, watch.progress.label()))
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
    fn of_product(&mut self, position: &Position, bin: usize) {
        let keys = &self.lookup.keys;
        for (command, span) in keys.spans.iter().enumerate() {
            let rise = |link: usize| {
                let factor = keys.links[link].factor;
                Some(
                    self.level(factor, bin, position.shifts[link].1)?
                        - self.level(factor, bin, position.cells[factor].1)?,
                )
            };
            self.values[command] = self.lookup.ratio(span.clone().filter_map(rise).sum());
        }
    }

    #[inline]
    fn of_sum(&mut self, position: &Position, bin: usize) {
        let (keys, cells) = (&self.lookup.keys, position.cells.iter().enumerate());
        let Some(unit) =
            cells.clone().filter_map(|(factor, cell)| self.level(factor, bin, cell.1)).max()
        else {
            return self.values.fill(1.0);
        };
        for (factor, cell) in cells {
            self.terms[factor] = self
                .level(factor, bin, cell.1)
                .map_or(0.0, |level| self.lookup.ratio(level - unit));
        }
        let share = 1.0 / self.terms[..position.cells.len()].iter().sum::<f64>();
        for (command, span) in keys.spans.iter().enumerate() {
            let gain = |link: usize| {
                let factor = keys.links[link].factor;
                Some(
                    self.lookup.ratio(self.level(factor, bin, position.shifts[link].1)? - unit)
                        - self.terms[factor],
                )
            };
            self.values[command] =
                (1.0 + share * span.clone().filter_map(gain).sum::<f64>()).max(f64::MIN_POSITIVE);
        }
    }

    #[inline]
    fn of_passage(&mut self, position: &Position, bin: usize) {
        let (terms, before) = (&mut self.terms[bin..position.terms.len()], &position.terms[bin..]);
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
