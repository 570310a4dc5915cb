//! The ratio of the chances after and before each command, for each form of guide.
//!
//! All is inlined into the caller, which is compiled for the vector unit.

use super::cell_ratios::{CellRatios, Watch};
use super::position::{Guidance, Position};
use crate::tilt::{Form, Importances, LEVELS_PER_BIT, Layer, RowChange, UNKNOWN_ROW};

/// A sum's terms are rescaled once it is this far from one, long before a ratio would be clamped.
const WIDEST_SUM: f64 = 1e6;

/// Works out the ratios. Only a command that ends the path with a miss has one of zero.
pub(super) struct Ratios<'a> {
    guidance: Guidance<'a>,
    /// Those of a product are its position's effects instead.
    pub values: Vec<f64>,
    /// The numbers of all the commands.
    commands: Vec<u32>,
    /// Room for the terms of a passage.
    terms: Vec<f64>,
    /// For a guide of cells, and for a diagram.
    cells: Option<CellRatios<'a>>,
    importances: Option<Importances<'a>>,
}

impl<'a> Ratios<'a> {
    pub fn new(guidance: Guidance<'a>) -> Self {
        let Guidance { problem, guide, lookup } = guidance;
        Ratios {
            guidance,
            values: vec![1.0; problem.commands()],
            commands: (0..problem.commands() as u32).collect(),
            terms: vec![0.0; guide.cuts.len() + 1],
            cells: (guide.form == Form::Cells).then(|| CellRatios::new(guidance)),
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
    #[inline(always)]
    pub fn update(
        &mut self,
        position: &mut Position,
        bin: usize,
        fired: Option<usize>,
        watch: Watch,
    ) -> Option<&'a [u32]> {
        let Guidance { guide, lookup, .. } = self.guidance;
        let mut fired = fired.filter(|_| position.effects.bin == Some(bin));
        position.effects.bin = Some(bin);
        match guide.form {
            Form::Product | Form::Ladder(_) => {
                let mut layer = bin;
                if matches!(guide.form, Form::Ladder(_)) {
                    layer = position.strengths.best(self.guidance, bin, &position.rows);
                }
                fired = fired.filter(|_| position.effects.layer == layer);
                position.effects.layer = layer;
                self.of_product(position, lookup.levels.layer(guide.layers(bin), layer), fired);
                return fired.map(|command| &lookup.dependents[command][..]);
            }
            Form::Cells => self.cells.as_mut()?.write(position, bin, watch, &mut self.values),
            Form::Sum => self.of_sum(position, bin, fired),
            Form::Passage => self.of_passage(position, bin),
            Form::Diagram(_) => self.of_diagram(position, bin),
        }
        None
    }

    /// Whether the ratios are a position's effects, which a jump changes for few commands.
    #[inline(always)]
    pub fn is_product(&self) -> bool {
        matches!(self.guidance.guide.form, Form::Product | Form::Ladder(_))
    }

    /// The commands whose effects a jump has changed; without one, all.
    #[inline(always)]
    fn affected(&self, fired: Option<usize>) -> &[u32] {
        fired.map_or(&self.commands, |command| &self.guidance.lookup.dependents[command])
    }

    #[inline(always)]
    fn of_product(&self, position: &mut Position, levels: Layer<'_>, fired: Option<usize>) {
        let lookup = self.guidance.lookup;
        let (spans, factors) = (&lookup.keys.spans[..], &lookup.factors[..]);
        let (rows, ahead) = (&position.rows[..], &position.ahead[..factors.len()]);
        let ratios = &mut position.effects.by_command[..spans.len()];
        for &command in self.affected(fired) {
            let mut rise = 0;
            for link in spans[command as usize].clone() {
                let factor = factors[link] as usize;
                rise += levels.rise(factor, rows[factor], ahead[link]);
            }
            ratios[command as usize] = lookup.ratio(rise);
        }
    }

    #[inline(always)]
    fn of_sum(&mut self, position: &mut Position, bin: usize, mut fired: Option<usize>) {
        let lookup = self.guidance.lookup;
        let levels = lookup.levels.layer(bin..bin + 1, bin);
        let (spans, factors) = (&lookup.keys.spans[..], &lookup.factors[..]);
        let Position { rows, ahead, effects, .. } = position;
        let level = |factor: usize| levels.level(factor, rows[factor]);
        let term = |level: i64, unit: i64| lookup.ratio(level - unit);
        let mut total = 0.0;
        if let Some(command) = fired {
            for factor in factors[spans[command].clone()].iter().map(|&factor| factor as usize) {
                effects.terms[factor] = level(factor).map_or(0.0, |own| term(own, effects.unit));
            }
            total = sum(&effects.terms);
        }
        if fired.is_none() || !(1.0 / WIDEST_SUM..WIDEST_SUM).contains(&total) {
            let Some(highest) = (0..rows.len()).filter_map(level).max() else {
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
        for &command in self.affected(fired) {
            let mut gain = 0.0;
            for link in spans[command as usize].clone() {
                let factor = factors[link] as usize;
                let after = levels.level(factor, ahead[link]);
                gain +=
                    after.map_or(0.0, |after| term(after, effects.unit) - effects.terms[factor]);
            }
            effects.by_command[command as usize] = gain;
        }
        let share = 1.0 / total;
        for (value, gain) in self.values.iter_mut().zip(&effects.by_command) {
            *value = (1.0 + share * gain).max(f64::MIN_POSITIVE);
        }
    }

    #[inline(always)]
    fn of_diagram(&mut self, position: &Position, bin: usize) {
        let Guidance { guide, lookup, .. } = self.guidance;
        let Some(importances) = &mut self.importances else { return };
        if position.rows.iter().fold(false, |found, &row| found | (row == UNKNOWN_ROW)) {
            return self.values.fill(1.0);
        }
        // Every link is written down and only some are counted, which spares a branch for each.
        let (changes, rows) = (&mut importances.changes[..], &position.rows[..]);
        let mut count = 0;
        for (link, &row) in lookup.keys.links.iter().zip(&position.ahead) {
            changes[count] = RowChange { command: link.command, factor: link.factor, row };
            count += usize::from((row != UNKNOWN_ROW) & (row != rows[link.factor]));
        }
        importances.ratios(guide.cuts.len() - bin, rows, count, &mut self.values);
    }

    #[inline(always)]
    fn of_passage(&mut self, position: &Position, bin: usize) {
        let lookup = self.guidance.lookup;
        let terms = &mut self.terms[bin..position.terms.len()];
        let before = &position.terms[bin..];
        let share = 1.0 / sum(before);
        for (command, value) in self.values.iter_mut().enumerate() {
            *value = 1.0;
            let mut links = lookup.keys.spans[command].clone();
            if links.any(|link| position.change(lookup, link).is_some()) {
                terms.copy_from_slice(before);
                position.multiply(lookup, command, terms);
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
