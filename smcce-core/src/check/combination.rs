//! Arithmetic on several results. Each is found by a run of its own, on paths of its own.

use smcce_description::Combination;

use super::Check;
use crate::estimate::{Sensitivity, Uncovered};
use crate::execute::Sampler;
use crate::model::{Fault, Problem};
use crate::numeric::{Arithmetic, Bounds, Interval, Wide};
use crate::plan::Conclusion;
use crate::stats::normal_quantile;
use crate::verdict::{Basis, Criterion, Finding, Operand, Target, Warning};

impl Check {
    pub(super) fn of_operand(&self, property: usize) -> Check {
        Check { property, start: None, lent: None, witnesses: 0, ..self.clone() }
    }

    pub(super) fn combine(
        &self,
        combination: &Combination,
        problem: &Problem,
        sampler: &mut Sampler<'_>,
        target: Target,
    ) -> Result<Conclusion, Fault> {
        // The errors of independent estimates add up in squares.
        let share = 1.0 / (combination.operands.len() as f64).sqrt();
        let asked = target;
        let target = match target.counts_paths() {
            true => target,
            false => target.with_relative_error(share * target.error_or_usual(Wide::ONE)),
        };
        let (mut parts, mut operands) = (Vec::new(), Vec::new());
        for check in combination.operands.clone().map(|index| self.of_operand(index)) {
            let (own, started) = (check.problem_to_run()?, sampler.work);
            let plain = sampler.on(&own, |sampler| check.conclude(&own, sampler, target))?;
            let unmapped = plain.finding.clone();
            let part = check.map(&own).into_iter().fold(plain, Conclusion::mapped);
            operands.push(Operand {
                unmapped,
                value: part.finding.value,
                work: sampler.work - started,
            });
            parts.push(part);
        }

        let arithmetic = Arithmetic { steps: &combination.steps, constants: &problem.constants };
        let bounds = arithmetic.bounds(&parts.iter().map(|own| own.bounds).collect::<Vec<_>>());
        let mut finding = combined(arithmetic, &parts, bounds, target);
        if finding.basis != Basis::Bounds && asked.is_met_by(bounds) {
            // The results that are not proved are too small to matter.
            let counts = finding.counts;
            finding =
                Finding { counts, ..Finding::of_bounds(bounds, finding.value, target.confidence) };
        }
        finding.operands = operands;
        Ok(Conclusion {
            finding,
            bounds,
            states: parts.iter().map(|own| own.states).max().unwrap_or(0),
            training_paths: parts.iter().map(|own| own.training_paths).sum(),
            rounds: Vec::new(),
            coarsest: parts.iter().map(|own| own.coarsest).fold(0.0, f64::max) / share,
            could_explore_more: parts
                .iter()
                .any(|own| own.could_explore_more && !own.trust(target).trusted()),
        })
    }

    /// By the chain rule, from those of the results.
    pub(super) fn combined_elasticities(
        &self,
        problem: &Problem,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
    ) -> Result<(Vec<Sensitivity>, Vec<Uncovered>), Fault> {
        let Some(combination) = &self.formula().combination else { return Ok(Default::default()) };
        let arithmetic = Arithmetic { steps: &combination.steps, constants: &problem.constants };
        let values: Vec<Wide> = finding.operands.iter().map(|own| own.value).collect();
        let mut each = Vec::new();
        for (place, (index, operand)) in
            combination.operands.clone().zip(&finding.operands).enumerate()
        {
            let check = self.of_operand(index);
            let own = check.problem_to_run()?;
            let found = sampler.on(&own, |sampler| {
                check.elasticities(&own, sampler, &operand.unmapped, operand.work)
            })?;
            let weight = (arithmetic.slope(&values, place) * operand.value / finding.value).float();
            each.extend((weight != 0.0).then_some((weight, found)));
        }
        if finding.interval.contains(Wide::ZERO) {
            return self
                .listed(|_| Ok(Err("the results cancel, so the value is not known well enough")));
        }
        self.listed(|parameter| {
            let name = &self.definition.parameters[parameter].name;
            let mut sum = [0.0; 2];
            for (weight, (found, _)) in &each {
                let Some(own) = found.iter().find(|own| own.parameter == *name) else {
                    return Ok(Err("one of the results has none"));
                };
                sum = [
                    sum[0] + weight * own.elasticity,
                    sum[1] + weight.abs() * (own.interval[1] - own.elasticity),
                ];
            }
            Ok(Ok(sum))
        })
    }
}

/// The whole is trusted only if each part is.
fn combined(
    arithmetic: Arithmetic<'_>,
    parts: &[Conclusion],
    bounds: Bounds,
    target: Target,
) -> Finding {
    let findings: Vec<&Finding> = parts.iter().map(|own| &own.finding).collect();
    let value = arithmetic.value(&findings.iter().map(|own| own.value).collect::<Vec<_>>());
    let mut whole = match findings.iter().all(|own| own.basis == Basis::Bounds) {
        true if !value.is_nan() => Finding::of_bounds(bounds, value, target.confidence),
        _ => {
            let interval = interval(arithmetic, &findings);
            let standard_error =
                interval.width() / (2.0 * normal_quantile(target.confidence)).into();
            Finding { standard_error, ..Finding::new(Basis::Arithmetic, value, interval) }
        }
    };
    for (part, finding) in parts.iter().zip(&findings) {
        whole.checks.extend_with_part(&finding.checks);
        match part.trust(target).trusted() {
            true => whole.checks.pass(Criterion::Parts, "each result passed its own checks"),
            false if finding.checks.any_failed() => {}
            false => whole.checks.fail(Criterion::Parts, Warning::Unchecked),
        }
        let notes = finding
            .notes
            .iter()
            .filter(|&note| ![Warning::DecidedAtStart, Warning::TargetMissed].contains(note));
        notes.for_each(|note| whole.note(note.clone()));
        whole.counts.paths += finding.counts.paths;
        whole.counts.hits += finding.counts.hits;
        whole.counts.undecided += finding.counts.undecided;
    }
    let has_values = findings.iter().all(|own| !own.value.is_nan());
    if has_values && (value.is_nan() || !whole.interval.width().is_finite()) {
        whole.checks.fail(Criterion::Range, Warning::OutOfRange);
    }
    whole
}

/// The delta method, in a form that keeps what is not linear: the value at two opposite corners of a
/// box of the results. Independent errors partly cancel, so the box is smaller than their intervals.
fn interval(arithmetic: Arithmetic<'_>, parts: &[&Finding]) -> Interval {
    let worst = arithmetic.interval(&parts.iter().map(|own| own.interval).collect::<Vec<_>>());
    let values: Vec<Wide> = parts.iter().map(|own| own.value).collect();
    let slopes: Vec<Wide> = (0..parts.len()).map(|by| arithmetic.slope(&values, by)).collect();
    let is_sampled = |own: &Finding| own.basis.is_sampled();
    let effects = parts.iter().zip(&slopes).filter(|(own, _)| is_sampled(own));
    let effects: Vec<Wide> =
        effects.map(|(own, slope)| slope.abs() * own.interval.width()).collect();
    let total = effects.iter().fold(Wide::ZERO, |sum, &own| sum + own);
    let shrink = effects.iter().map(|&own| (own / total).float().powi(2)).sum::<f64>().sqrt();
    // Where a slope may turn, as in a square near zero, no corner need be the extreme.
    let ends = [false, true].map(|is_high| {
        let end = |(own, slope): (&&Finding, &Wide)| {
            let far =
                if (*slope > Wide::ZERO) == is_high { own.interval.high } else { own.interval.low };
            if is_sampled(own) { own.value + (far - own.value) * shrink.into() } else { far }
        };
        let corner: Vec<Wide> = parts.iter().zip(&slopes).map(end).collect();
        let keeps_its_sign = |by: usize| arithmetic.slope(&corner, by) * slopes[by] > Wide::ZERO;
        (0..parts.len()).all(keeps_its_sign).then(|| arithmetic.value(&corner))
    });
    match ends {
        [Some(low), Some(high)] if worst.width().is_finite() && low < high => {
            Interval { low, high }
        }
        _ => worst,
    }
}
