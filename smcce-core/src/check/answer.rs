//! From a check to its estimate: the plan, arithmetic on its result, witnesses and elasticities.

use std::sync::Arc;
use std::time::Instant;

use super::Check;
use crate::budgets::PATIENCE;
use crate::estimate::Estimate;
use crate::execute::{Halt, Sampler};
use crate::model::{Error, Fault, Problem};
use crate::numeric::Wide;
use crate::paths::{Witness, witnesses};
use crate::plan::{self, Conclusion, Request};
use crate::verdict::{Basis, Criterion, Finding, Precision, Target, Warning};

/// Terms that cancel, or arithmetic on the result, may take finer estimates than were first made:
/// this many passes in all.
const MOST_PASSES: usize = 3;
/// A later pass aims at this share of the error that would just do.
const SPARE: f64 = 0.85;
/// No solver holds more digits than this.
const FINEST_ERROR: f64 = 1e-12;

impl Check {
    pub(super) fn estimate(
        &self,
        problem: &Arc<Problem>,
        sampler: &mut Sampler<'_>,
        seed: u64,
    ) -> Result<(Estimate, Conclusion), Error> {
        let started = Instant::now();
        let (steps_before, work_before, stages_before) =
            (sampler.steps, sampler.work, sampler.stages.len());
        let (unmapped, mut conclusion) = self.in_passes(problem, sampler)?;
        let (steps, work) = (sampler.steps - steps_before, sampler.work - work_before);

        let finding = &mut conclusion.finding;
        let overflows = finding.value.is_finite() && finding.value.float().is_infinite();
        if overflows || (finding.value.is_nan() && !unmapped.value.is_nan()) {
            finding.checks.fail(Criterion::Range, Warning::OutOfRange);
        }
        let trust = conclusion.trust(self.target);
        let finding = &mut conclusion.finding;
        if !trust.trusted() && finding.warnings().is_empty() {
            finding.note(Warning::Unchecked);
        }
        if !trust.trusted() && finding.was_interrupted() && !self.formula().judges_paths() {
            // Some of its terms may be missing.
            finding.value = Wide::NAN;
        }
        finding.confine(conclusion.bounds, trust.trusted());

        let witnesses = self.draw_witnesses(problem, sampler, &unmapped)?;
        let (sensitivity, not_covered) = self.elasticities(problem, sampler, &unmapped, work)?;
        let (scenarios, importance) = match self.shares(problem, sampler, &unmapped, trust, work)? {
            Ok(shares) => shares,
            Err(reason) => {
                conclusion.finding.note(Warning::NoImportance { reason });
                Default::default()
            }
        };
        let estimate = Estimate {
            scenarios,
            importance,
            steps,
            seed,
            seconds: started.elapsed().as_secs_f64(),
            stages: sampler.stages[stages_before..].to_vec(),
            witnesses,
            sensitivity,
            not_covered,
            ..self.publish(problem, &conclusion, trust)
        };
        Ok((estimate, conclusion))
    }

    /// The finding before any arithmetic on it, and the conclusion after.
    fn in_passes(
        &self,
        problem: &Problem,
        sampler: &mut Sampler<'_>,
    ) -> Result<(Finding, Conclusion), Fault> {
        let mut target = self.target;
        if matches!(target.precision, Precision::Absolute(_)) && !self.is_plain() {
            target = target.usual();
        }
        let (mut passes, mut spent) = (0, 0);
        loop {
            let started = sampler.work;
            let plain = self.conclude(problem, sampler, target)?;
            let unmapped = plain.finding.clone();
            let mut conclusion = self.map(problem).into_iter().fold(plain, Conclusion::mapped);
            conclusion.training_paths += spent;
            passes += 1;

            let (trust, finding) = (conclusion.trust(self.target), &conclusion.finding);
            let is_solved = finding.basis == Basis::Bounds;
            let excess = match self.target.precision {
                _ if is_solved => self.target.excess(finding.interval),
                // Such an interval reaches the error to each side of its value.
                Precision::Relative(error) => {
                    (finding.interval.width() / finding.value.abs()).float() / (2.0 * error)
                }
                _ => self.target.excess(finding.interval) / 2.0,
            };
            let is_met = excess.is_nan() || excess <= 1.0 + 1e-9 || self.target.counts_paths();
            let was_stopped =
                finding.was_interrupted() || finding.notes.contains(&Warning::TargetMissed);
            if is_met || was_stopped || !trust.trusted() || (self.is_plain() && !is_solved) {
                return Ok((unmapped, conclusion));
            }
            let takes_paths = match &finding.operands[..] {
                [] => finding.basis.is_sampled(),
                operands => operands.iter().any(|own| own.unmapped.basis.is_sampled()),
            };
            let work = (sampler.work - started) * if takes_paths { excess * excess } else { 1.0 };
            if passes == MOST_PASSES || work > 5.0 * PATIENCE || self.is_plain() {
                conclusion.finding.note(Warning::TargetMissed);
                return Ok((unmapped, conclusion));
            }
            spent = conclusion.training_paths + finding.counts.paths;
            let asked = target.error_or_usual(unmapped.value);
            let finer = SPARE * conclusion.coarsest.min(asked) / excess;
            target = target.with_relative_error(finer.max(FINEST_ERROR));
        }
    }

    /// The constants of the arithmetic on the result, if there is any.
    pub(super) fn map(&self, problem: &Problem) -> Option<[f64; 4]> {
        self.formula().map.map(|map| map.map(|slot| problem.constants[slot]))
    }

    /// Runs the plan on a problem of this check's property.
    pub(super) fn conclude(
        &self,
        problem: &Problem,
        sampler: &mut Sampler<'_>,
        target: Target,
    ) -> Result<Conclusion, Fault> {
        if let Some(combination) = &self.formula().combination {
            return self.combine(combination, problem, sampler, target);
        }
        let is_formula = self.formula().judges_paths();
        let start = self.start.as_ref().filter(|_| is_formula);
        let warm = start.and_then(|tilt| tilt.0.start_for(problem).tilt);
        let proven = start.and_then(|_| self.proven_start(problem));
        let guide = self.borrowed_guide();
        let request = Request {
            warm: warm.as_ref(),
            proven: proven.as_ref(),
            guide: guide.as_ref(),
            solved: self.borrowed_solution(),
            ..self.request(target)
        };
        match &self.formula().quantity {
            Some(quantity) => plan::quantity(sampler, request, quantity),
            None => plan::probability(sampler, request),
        }
    }

    /// One that has no help.
    pub(super) fn request(&self, target: Target) -> Request<'_> {
        Request {
            method: self.method,
            target,
            max_states: self.max_states,
            cross_entropy: &self.cross_entropy,
            warm: None,
            proven: None,
            guide: None,
            solved: None,
            witnesses: self.witnesses > 0,
        }
    }

    fn draw_witnesses(
        &self,
        problem: &Arc<Problem>,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
    ) -> Result<Vec<Witness>, Fault> {
        let counts = finding.counts;
        if self.witnesses == 0 || counts.hits == 0 || !self.formula().judges_paths() {
            return Ok(Vec::new());
        }
        let wanted = (50 + 10 * self.witnesses) as f64 * (1.0 + counts.relative_variance);
        let wanted = if wanted.is_nan() { 1000 } else { wanted as u64 };
        let paths = wanted.min(counts.paths.saturating_mul(4).max(self.witnesses as u64));
        match witnesses(sampler, problem, &finding.proposal, self.witnesses, paths) {
            Ok(witnesses) => Ok(witnesses),
            Err(Halt::Fault(fault)) => Err(*fault),
            Err(Halt::Stopped) => Ok(Vec::new()),
        }
    }
}
