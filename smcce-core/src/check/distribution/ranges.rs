//! A distribution at a time, from paths.
//!
//! Plain paths give the common values. Each range that they leave open is a rare event, whose tilt leads
//! to its likeliest values. Those are then taken off it, until what is left is too unlikely to matter.

use std::ops::ControlFlow::{Break, Continue};

use super::tally::{Counter, Tally, Weights};
use super::{MOST_VALUES, Survey};
use crate::budgets::{PATIENCE, PLAIN_WORK, SHARES_WORK};
use crate::execute::Halt;
use crate::numeric::{Bounds, Interval, Wide};
use crate::stats::{clopper_pearson, hits_for_relative_error};
use crate::tilt::Grid;
use crate::verdict::{Basis, Criterion, Finding, Method, Warning};

/// While it is cheap, paths go on until one value has this many times the hits that it needs. That
/// settles its neighbours too, which saves finding a tilt for them.
const SPARE_HITS: f64 = 30.0;
/// No path may have more than this share of a value's weight.
const MOST_SHARE: f64 = 0.05;
const FIRST_PATHS: u64 = 2048;

impl Survey<'_, '_> {
    pub(super) fn by_ranges(&mut self) -> Result<(), Halt> {
        let mut plain = Finding::new(Basis::PlainPaths, Wide::ONE, Interval::point(Wide::ONE));
        plain.checks.pass(Criterion::DecidedPaths, "all were decided");
        self.tabulate([f64::NEG_INFINITY, f64::INFINITY], &plain)?;
        let seen = self.table.within(self.question.reward_range);
        let commonest = seen
            .iter()
            .filter(|own| !own.proved)
            .max_by(|a, b| a.probability.total_cmp(&b.probability));
        let step = self.step_of(seen.iter().map(|own| own.value));
        if self.check.method == Method::MonteCarlo || self.table.len() > MOST_VALUES {
            return Ok(());
        } else if let Some(value) =
            commonest.map(|own| own.value).filter(|_| self.check.max_states > 0 && step.is_some())
            && self.ask_for(value)?.finding.basis == Basis::Bounds
        {
            // Its parts are solved apart, so each value can be proved.
            return self.by_values();
        }
        // A range that is proved leaves no tilt.
        self.within.max_states = 0;
        let mut open = self.gaps(self.question.reward_range, step);
        while let Some(range) = open.pop().filter(|_| self.table.len() <= MOST_VALUES) {
            let conclusion = self.ask(range)?;
            if self.is_negligible(&conclusion) {
                self.table.dismiss(range);
                continue;
            }
            let finding = &conclusion.finding;
            let has_a_tilt = matches!(finding.basis, Basis::PlainPaths | Basis::WeightedPaths);
            if !conclusion.trust(self.target).trusted() {
                self.warnings.push(Warning::ValuesMissing { range });
            } else if has_a_tilt && self.tabulate(range, finding)? {
                open.extend(self.gaps(range, step));
            } else if let Some(step) = step {
                self.walk(range, step)?;
            } else {
                self.warnings.push(Warning::ValuesMissing { range });
            }
        }
        Ok(())
    }

    /// What the trusted values leave of a range. Between two of them that is only what a path or a far state had, or
    /// what a `step` between whole values leads to.
    fn gaps(&self, [low, high]: [f64; 2], step: Option<f64>) -> Vec<[f64; 2]> {
        let trusted =
            self.table.within([low, high]).iter().filter(|own| own.trusted).map(|own| own.value);
        let above =
            trusted.clone().map(|value| step.map_or(value.next_up(), |_| value.floor() + 1.0));
        let below = trusted.map(|value| step.map_or(value.next_down(), |_| value.ceil() - 1.0));
        let gaps =
            [low].into_iter().chain(above).zip(below.chain([high])).map(|(from, to)| [from, to]);
        let may_hold_one = |&[from, to]: &[f64; 2]| {
            let [least, most] = self.question.reward_range;
            from == least
                || to == most
                || !self.table.within([from, to]).is_empty()
                || self.far_values.iter().any(|value| (from..=to).contains(value))
                || step.is_some_and(|step| to - from + 2.0 > step)
        };
        gaps.filter(|gap| gap[0] <= gap[1]).filter(may_hold_one).collect()
    }

    /// Samples a range under the tilt of its finding, whose checks its values share. Tells whether any
    /// has come to be trusted.
    fn tabulate(&mut self, range: [f64; 2], whole: &Finding) -> Result<bool, Halt> {
        let (problem, grid, rewarded) =
            (self.problem_of(range)?.1, Grid::new(&whole.proposal), self.rewarded);
        let needed = hits_for_relative_error(self.error(), self.target.confidence, 1.0) as f64;
        let spare_work =
            if self.check.method == Method::MonteCarlo { PLAIN_WORK } else { SHARES_WORK };
        let most_work = PATIENCE * self.target.dearness(Wide::ONE).max(1.0);
        let ln_unit = if grid.weighted { whole.value.ln() } else { 0.0 };
        let mut tally = Tally::default();
        let outcome = self.sampler.on(&problem, |sampler| {
            let (job, started) = (sampler.job(&grid), sampler.work);
            loop {
                let paths = tally.paths..FIRST_PATHS.max(tally.paths + tally.paths / 2);
                sampler.run(
                    job,
                    paths,
                    |_| Counter::new(rewarded, ln_unit),
                    |block| {
                        tally.merge(block.tally);
                        if tally.by_value.len() > MOST_VALUES { Break(()) } else { Continue(()) }
                    },
                )?;
                let (hits, work) = (tally.most_effective() / needed, sampler.work - started);
                let is_in_vain = tally.undecided > 0
                    || tally.faulty.is_some()
                    || tally.by_value.len() > MOST_VALUES
                    || work > most_work;
                if is_in_vain || hits >= SPARE_HITS || (hits >= 2.0 && work > spare_work) {
                    return Ok(());
                }
            }
        });
        self.paths += tally.paths;
        self.sampler.end_stage(
            "values",
            format!("{} paths ended with {}", tally.paths, tally.by_value.len()),
        );
        tally.faulty.as_ref().map(|state| rewarded.reward(state)).transpose()?;
        if tally.undecided > 0 {
            self.warnings.push(Warning::undecided(tally.undecided, self.sampler.max_steps));
        }
        let trusted =
            |this: &Self| this.table.within(range).iter().filter(|own| own.trusted).count();
        let before = trusted(self);
        let mut values: Vec<(f64, &Weights)> =
            tally.by_value.iter().map(|(&bits, own)| (f64::from_bits(bits), own)).collect();
        values.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (value, weights) in values {
            self.table.offer(
                value,
                &self.finding_of(weights, &tally, whole),
                Bounds::of_a_probability(),
                self.target,
            );
        }
        outcome.map(|()| trusted(self) > before)
    }

    fn finding_of(&self, weights: &Weights, tally: &Tally, whole: &Finding) -> Finding {
        let (paths, confidence) = (tally.paths as f64, self.target.confidence);
        let is_lopsided = weights.largest > MOST_SHARE * weights.sum;
        let mut finding = if whole.proposal.is_plain() {
            let [low, high] =
                clopper_pearson(weights.count, tally.paths, confidence).map(Wide::from);
            Finding::new(whole.basis, (weights.count as f64 / paths).into(), Interval { low, high })
        } else {
            let value = whole.value * (weights.sum / paths).into();
            let error = (1.0 / weights.effective() - 1.0 / paths).max(0.0).sqrt();
            let mut finding = Finding::normal(whole.basis, value, value * error.into(), confidence);
            // As for the whole, the weights may have a tail that was not seen.
            finding.claim_only(self.target);
            finding.interval.low = finding.interval.low.max(Wide::ZERO);
            if is_lopsided {
                // Such weights say nothing of their own error. The value is only a part of its range.
                finding.interval =
                    Interval { low: Wide::ZERO, high: whole.interval.high.max(value) };
            }
            finding
        };
        finding.checks = whole.checks.clone();
        if tally.undecided > 0 {
            finding.checks.fail(
                Criterion::DecidedPaths,
                Warning::undecided(tally.undecided, self.sampler.max_steps),
            );
        } else if is_lopsided {
            finding.checks.fail(Criterion::Weights, Warning::Unchecked);
        }
        finding
    }
}
