//! The importance-sampling estimate: fresh paths in stages, and a verdict on their weights.

use std::ops::ControlFlow::{Break, Continue};

use super::target::{MOST_WORK, PATIENCE};
use super::{Finding, Method, Precision, Target, Warning};
use crate::execute::{Halt, Sampler};
use crate::model::Fault;
use crate::simulate::{Payoffs, Tally};
use crate::stats::{ln_add, normal_quantile};
use crate::tilt::Grid;
use crate::train::Trained;

/// Enough to show a large weight that the pilot missed; fewer under an exact guide.
const LEAST_PATHS: [f64; 2] = [2000.0, 500.0];
/// How far off such a guide's chain may be, for the cells that it leaves out.
const EXACT_ERROR: f64 = 0.01;
const LEAST_EFFECTIVE: f64 = 100.0;
const LARGEST_SHARE: f64 = 0.05;
const LARGEST_INDEX: f64 = 0.8;
/// The factor by which a later stage's variance may be below an earlier one's by chance.
const UNSTEADY: f64 = 2.0;

/// Payoffs may be skewed, so they get more paths while that takes this little work; this many at most.
const SPARE_WORK: f64 = 2e7;
const SPARE_PATHS: f64 = 200_000.0;

/// Estimates a probability.
pub(crate) fn weighted(
    sampler: &mut Sampler<'_>,
    trained: &Trained,
    target: Target,
) -> Result<Finding, Fault> {
    Ok(in_stages(sampler, trained, target, None)?.0)
}

/// Estimates the mean size of a payoff in `LN_PAYOFF_UNIT`, from at least this many paths.
pub(crate) fn payoffs(
    sampler: &mut Sampler<'_>,
    trained: &Trained,
    target: Target,
    least: f64,
) -> Result<(Finding, Tally), Fault> {
    in_stages(sampler, trained, target, Some(least))
}

/// Samples until the target is met and no doubt remains, or until more would not help.
///
/// The first stage is sized from the pilot with room to spare, and each later one adds a good
/// part again, so the run does not stop on the first narrow interval that luck gives it.
fn in_stages(
    sampler: &mut Sampler<'_>,
    trained: &Trained,
    target: Target,
    least_payoffs: Option<f64>,
) -> Result<(Finding, Tally), Fault> {
    let (grid, commands) = (Grid::new(&trained.proposal), sampler.problem.commands());
    let job = sampler.job(&grid);
    let mut tally = trained.reused.clone().unwrap_or_else(|| Tally::new(commands, u64::MAX));
    let (reused, step_cost, started) = (tally.paths, sampler.step_cost(), sampler.work);
    let needed =
        |tally: &Tally| 1.2 * target.paths(tally.ln_probability(), tally.relative_variance());
    let affordable = |tally: &Tally, work: f64| {
        work / ((tally.mean_steps() + 8.0) * step_cost).max(trained.path_work)
    };
    let least = LEAST_PATHS[usize::from(trained.ln_exact.is_some() || least_payoffs.is_some())];
    let mut paths = match (target.precision, &trained.pilot) {
        (Precision::Paths(paths), _) => paths,
        (_, Some(pilot)) if pilot.hits.count > 0 => {
            let wanted = needed(pilot).min(affordable(pilot, PATIENCE)) - reused as f64;
            wanted.max(least) as u64
        }
        _ => least as u64,
    };
    let most_undecided = (PATIENCE / (job.max_steps as f64 * step_cost)).max(16.0) as u64;
    let (mut retries, mut most_variance, mut long_tail) = (0, 0.0_f64, false);
    loop {
        let block = |places: std::ops::Range<u64>| Tally::new(commands, places.end - places.start);
        sampler.meter.plan(tally.paths - reused, paths as f64);
        let places = tally.paths - reused..paths;
        let mut merge = |block: Tally| {
            tally.merge(&block);
            let stalled = tally.undecided.count >= most_undecided
                && tally.undecided.ln_sum() > tally.hits.ln_sum() - 5.0;
            if stalled { Break(()) } else { Continue(()) }
        };
        let outcome = match least_payoffs {
            None => sampler.run(job, places, block, merge),
            Some(_) => {
                sampler.run(job, places, |places| Payoffs(block(places)), |own| merge(own.0))
            }
        };
        sampler.meter.drop_plan();
        let mut finding = Finding::weighted(&tally, target.confidence, job.max_steps);
        finding.stream = Some(job.stream);
        // A variance that falls as paths are added came from a few weights, and larger ones are unseen.
        most_variance = most_variance.max(tally.relative_variance());
        if long_tail || most_variance > UNSTEADY * tally.relative_variance() {
            finding.claim_only(target);
        }
        let ln_high = finding.ln_probability + libm::log1p(3.0 * finding.relative_standard_error);
        // An exact chain was solved without any path, so it shares none of their blind spots.
        let slack = EXACT_ERROR + 5.0 * finding.relative_standard_error;
        let missed = trained.ln_exact.filter(|ln_exact| *ln_exact > finding.ln_probability + slack);
        if let Some(ln_other) =
            missed.or(Some(trained.ln_at_least).filter(|&least| least > ln_high))
        {
            let ratio = libm::exp(ln_other - finding.ln_probability);
            finding.doubt(Warning::Disagreement { ratio, situation: Default::default() });
        }
        match outcome {
            Err(Halt::Fault(fault)) => return Err(*fault),
            Err(Halt::Stopped) => {
                finding.warnings.push(Warning::Interrupted);
                return Ok((finding, tally));
            }
            Ok(()) => {}
        }
        let Some(error) = target.relative_error(finding.ln_probability) else {
            return Ok((finding, tally));
        };
        let stalled = tally.paths - reused < paths;
        let spare = (SPARE_WORK / (sampler.work - started) * paths as f64).min(SPARE_PATHS);
        if let Some(least) = least_payoffs
            .map(|least| least.max(spare))
            .filter(|&least| !stalled && least > 1.1 * paths as f64)
        {
            paths = least as u64;
            continue;
        }
        let met = normal_quantile(target.confidence) * tally.relative_error() <= error;
        let sound = doubts(&tally).is_empty();
        (retries, long_tail) = (retries + u32::from(met), long_tail || (met && !sound));
        let done = paths as f64;
        let wanted =
            if sound { needed(&tally).max(1.3 * done) } else { needed(&tally).max(3.0 * done) };
        let allowed = affordable(&tally, if sound { MOST_WORK } else { 4.0 * PATIENCE });
        let next = wanted.min(16.0 * done).min(allowed);
        if (met && sound)
            || retries > 2
            || stalled
            || next < 1.25 * done
            || (sound && wanted > allowed)
        {
            finding.warnings.extend((!met).then_some(Warning::TargetMissed));
            return Ok((finding, tally));
        }
        paths = next as u64;
    }
}

impl Finding {
    /// The normal interval of weighted paths, which spans both outcomes of the undecided ones.
    pub(crate) fn weighted(tally: &Tally, confidence: f64, max_steps: u64) -> Finding {
        let (z, error) = (normal_quantile(confidence), tally.relative_error());
        let (ln_probability, hit) = (tally.ln_probability(), tally.hits.count > 0);
        let reach = |side: f64| ln_probability + libm::log((1.0 + side * z * error).max(0.0));
        let ends = if hit { [reach(-1.0), reach(1.0)] } else { [f64::NEG_INFINITY, 0.0] };
        let mut finding = Finding {
            method: Method::CrossEntropy,
            probability: libm::exp(ln_probability).min(1.0),
            ln_probability: ln_probability.min(0.0),
            ln_interval: ends,
            paths: tally.paths,
            hits: tally.hits.count,
            undecided: tally.undecided.count,
            relative_variance: tally.relative_variance(),
            relative_standard_error: error,
            warnings: Vec::new(),
            trusted: true,
            proved: false,
            routes: tally.routes.iter().map(|sum| sum * tally.hits.largest_share()).collect(),
            stream: None,
        };
        if tally.undecided.count > 0 {
            let margin = 1.0 + z / tally.undecided.effective().sqrt();
            let ln_open = tally.undecided.ln_sum() + libm::log(margin / tally.paths as f64);
            finding.ln_interval[1] = ln_add(ends[1], ln_open);
            finding.warnings.push(Warning::Undecided {
                paths: tally.undecided.count,
                max_steps,
                situation: Default::default(),
            });
            finding.trusted = ln_open - ln_probability <= libm::log(0.2 * z * error);
        }
        finding.ln_interval = finding.ln_interval.map(|end| end.min(0.0));
        doubts(tally).into_iter().for_each(|warning| finding.doubt(warning));
        finding
    }
}

/// What the weights themselves say against the normal interval.
fn doubts(tally: &Tally) -> Vec<Warning> {
    if tally.hits.count == 0 {
        return vec![Warning::NoHits { nearest: None, situation: Default::default() }];
    }
    let (effective, share) = (tally.hits.effective(), tally.hits.largest_share());
    let mut doubts = Vec::new();
    if effective < LEAST_EFFECTIVE {
        doubts.push(Warning::FewEffectivePaths { effective, situation: Default::default() });
    }
    if share > LARGEST_SHARE {
        doubts.push(Warning::DominantWeight { share, situation: Default::default() });
    }
    // The shape of the tail only matters if its largest weight is felt in the standard error,
    // which it is by what it has beyond the mean: under a near-exact guide that is next to nothing.
    if share - 1.0 / tally.hits.count as f64 > 0.3 * tally.relative_error()
        && let Some(index) = tally.tail.index(tally.hits.count).filter(|&k| k > LARGEST_INDEX)
    {
        doubts.push(Warning::HeavyTail { index, situation: Default::default() });
    }
    doubts
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Evenly spaced quantiles of a Pareto law, less the largest few, each on top of `base`.
    fn doubts_of_pareto(index: f64, base: f64) -> Vec<Warning> {
        let mut tally = Tally::new(0, 100_000);
        tally.paths = 100_000;
        for rank in 10..100_010 {
            let ln_weight = (base + f64::from(rank).powf(-index)).ln();
            tally.hits.add(ln_weight);
            tally.tail.add(ln_weight);
        }
        doubts(&tally)
    }

    #[test]
    fn a_heavy_tail_is_doubted_though_no_weight_dominates() {
        assert_eq!(doubts_of_pareto(0.3, 0.0), []);
        let doubts = doubts_of_pareto(1.2, 0.0);
        assert!(matches!(doubts[..], [Warning::HeavyTail { .. }]), "{doubts:?}");
    }

    #[test]
    fn the_tail_of_weights_that_are_all_but_equal_is_not() {
        assert_eq!(doubts_of_pareto(1.2, 1.0), []);
    }
}
