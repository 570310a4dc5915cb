//! The importance-sampling estimate: fresh paths in stages, and the check of their weights.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::monte_carlo::{PATH_COST, UNDECIDED_WIDENING};
use crate::budgets::TRIAL_PATHS;
use crate::budgets::{MOST_WORK, PATIENCE, SPARE_WORK};
use crate::execute::{Halt, Sampler};
use crate::model::Fault;
use crate::numeric::{Interval, Wide};
use crate::simulate::{Job, Payoffs, Tally};
use crate::stats::normal_quantile;
use crate::tilt::{Grid, Proposal};
use crate::train::Trained;
use crate::verdict::{Basis, Criterion, Finding, PathCounts, Precision, Target, Warning};

/// Enough to show a large weight that the pilot missed.
const LEAST_PATHS: f64 = 2000.0;
/// The weights must be worth this many equal ones, and none may be more than this share of them all.
const LEAST_EFFECTIVE: f64 = 100.0;
const LARGEST_SHARE: f64 = 0.05;
/// A tail with a larger Pareto index hides much of its mean.
const LARGEST_INDEX: f64 = 0.8;
/// The factor by which a later stage's variance may be below an earlier one's by chance.
const UNSTEADY: f64 = 2.0;
/// The most paths that are taken only because they are cheap.
const SPARE_PATHS: f64 = 200_000.0;

#[derive(Clone, Copy)]
enum Sought {
    Probability,
    ProbabilityWithSparePaths,
    /// From at least this many paths, and as many more as are cheap.
    Payoffs {
        least: f64,
    },
}

/// Estimates a probability.
pub(crate) fn weighted(
    sampler: &mut Sampler<'_>,
    trained: &Trained,
    target: Target,
) -> Result<Finding, Fault> {
    Ok(in_stages(sampler, trained, target, Sought::Probability)?.0)
}

/// The same with as many more paths as are cheap, where nothing else could show a long tail of weights.
pub(crate) fn weighted_with_spare_paths(
    sampler: &mut Sampler<'_>,
    trained: &Trained,
    target: Target,
) -> Result<Finding, Fault> {
    Ok(in_stages(sampler, trained, target, Sought::ProbabilityWithSparePaths)?.0)
}

/// Estimates the mean size of a payoff, from at least this many paths.
pub(crate) fn payoffs(
    sampler: &mut Sampler<'_>,
    proposal: Proposal,
    target: Target,
    least: f64,
) -> Result<(Finding, Tally), Fault> {
    in_stages(sampler, &Trained::given(proposal), target, Sought::Payoffs { least })
}

/// The paths that an estimate will first take.
pub(crate) fn planned_paths(trained: &Trained, target: Target) -> f64 {
    let exact = trained.chain_value.is_some_and(|value| value.is_exact) && !trained.from_firings;
    let least = if exact { TRIAL_PATHS as f64 } else { LEAST_PATHS };
    match (target.precision, &trained.pilot) {
        (Precision::Paths(paths), _) => paths as f64,
        (_, Some(pilot)) if pilot.hits.count > 0 => needed(pilot, target).max(least),
        _ => least,
    }
}

/// The paths that reach the target by a tally's variance, with room to spare.
fn needed(tally: &Tally, target: Target) -> f64 {
    1.2 * target.paths(Wide::exp(tally.ln_probability()), tally.relative_variance())
}

/// Samples until the target is met and no doubt remains, or until more would not help.
///
/// The first stage is sized from the pilot, and each later one adds a good part again, so the run
/// does not stop on the first narrow interval that luck gives it.
fn in_stages(
    sampler: &mut Sampler<'_>,
    trained: &Trained,
    target: Target,
    sought: Sought,
) -> Result<(Finding, Tally), Fault> {
    let earns = matches!(sought, Sought::Payoffs { .. });
    let (grid, commands) = (Grid::new(&trained.proposal), sampler.problem.commands());
    let job = sampler.job(&grid);
    let mut tally = trained.reused.clone().unwrap_or_else(|| Tally::new(commands, u64::MAX));
    let (reused, step_cost, started) = (tally.paths, sampler.step_cost(), sampler.work);
    let affordable = |tally: &Tally, work: f64| {
        work / ((tally.mean_steps() + PATH_COST) * step_cost).max(trained.path_work)
    };
    let planned = planned_paths(trained, target);
    let mut paths = match &trained.pilot {
        _ if target.counts_paths() => planned,
        _ if earns => TRIAL_PATHS as f64,
        Some(pilot) => {
            let wanted = planned.min(affordable(pilot, PATIENCE)) - reused as f64;
            wanted.max(planned.min(LEAST_PATHS))
        }
        None => planned,
    } as u64;

    let (mut retries, mut most_variance, mut long_tail) = (0, 0.0_f64, false);
    loop {
        sampler.meter.plan(tally.paths - reused, paths as f64);
        let places = tally.paths - reused..paths;
        // Sound paths are likely to answer, so they lengthen the strategy's turn by what they take.
        let latest = Some(&tally).filter(|own| own.paths > 0).or(trained.pilot.as_ref());
        if let Some(latest) = latest.filter(|own| doubts(own).is_empty()) {
            let work = (places.end - places.start) as f64 / affordable(latest, 1.0);
            sampler.turn_ends += (UNSTEADY * work).min(PATIENCE);
        }
        let outcome = add_paths(sampler, job, places, earns, &mut tally);
        sampler.meter.drop_plan();
        let mut finding = finding_of(&tally, target.confidence, job.max_steps);
        finding.counts.stream = Some(job.stream);
        finding.proposal = trained.proposal.clone();
        // A variance that falls as paths are added came from a few weights, and larger ones are unseen.
        most_variance = most_variance.max(tally.relative_variance());
        if long_tail || most_variance > UNSTEADY * tally.relative_variance() {
            finding.claim_only(target);
        }
        match outcome {
            Err(Halt::Fault(fault)) => return Err(*fault),
            Err(Halt::Stopped) => finding.note(Warning::Interrupted),
            Ok(()) => {}
        }
        let error = target.relative_error(finding.value).filter(|_| !finding.was_interrupted());
        let Some(error) = error else { return Ok((finding, tally)) };

        let stalled = tally.paths - reused < paths;
        let done = paths as f64;
        let spare = (SPARE_WORK / (sampler.work - started) * done).min(SPARE_PATHS);
        let least = match sought {
            Sought::Probability => 0.0,
            Sought::ProbabilityWithSparePaths => spare,
            Sought::Payoffs { least } => least.max(spare),
        };
        if !stalled && least > 1.1 * done {
            paths = least as u64;
            continue;
        }
        let met = normal_quantile(target.confidence) * tally.relative_error() <= error;
        let sound = doubts(&tally).is_empty();
        retries += u32::from(met);
        long_tail |= met && !sound;
        let wanted = needed(&tally, target).max(if sound { 1.3 } else { 3.0 } * done);
        let allowed = affordable(&tally, if sound { MOST_WORK } else { 4.0 * PATIENCE });
        let next = wanted.min(16.0 * done).min(allowed);
        let hopeless = retries > 2 || stalled || next < 1.25 * done || (sound && wanted > allowed);
        if (met && sound) || hopeless {
            if !met {
                finding.note(Warning::TargetMissed);
            }
            return Ok((finding, tally));
        }
        paths = next as u64;
    }
}

/// Tallies more paths, unless too much work goes into those that stay undecided.
fn add_paths(
    sampler: &mut Sampler<'_>,
    job: Job<'_>,
    places: Range<u64>,
    earns: bool,
    tally: &mut Tally,
) -> Result<(), Halt> {
    let commands = sampler.problem.commands();
    let most_undecided = (PATIENCE / (job.max_steps as f64 * sampler.step_cost())).max(16.0) as u64;
    let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
    let mut merge = |block: Tally| {
        tally.merge(&block);
        let stalled = tally.undecided.count >= most_undecided
            && tally.undecided.ln_sum() > tally.hits.ln_sum() - 5.0;
        if stalled { Break(()) } else { Continue(()) }
    };
    match earns {
        true => sampler.run(job, places, |places| Payoffs(block(places)), |own| merge(own.0)),
        false => sampler.run(job, places, block, merge),
    }
}

/// The normal interval of weighted paths, which spans both outcomes of the undecided ones.
pub(crate) fn finding_of(tally: &Tally, confidence: f64, max_steps: u64) -> Finding {
    let value = Wide::exp(tally.ln_probability());
    let error = value * tally.relative_error().into();
    let mut finding = Finding::normal(Basis::WeightedPaths, value, error, confidence);
    finding.interval.low = finding.interval.low.max(Wide::ZERO);
    if tally.hits.count == 0 {
        finding.interval = Interval { low: Wide::ZERO, high: Wide::INFINITY };
    }
    let (paths, undecided) = (tally.paths, tally.undecided.count);
    let relative_variance = tally.relative_variance();
    finding.counts =
        PathCounts { paths, hits: tally.hits.count, undecided, relative_variance, stream: None };
    finding.routes = tally.routes.iter().map(|sum| sum * tally.hits.largest_share()).collect();

    finding.checks.pass(
        Criterion::DecidedPaths,
        format!("{} of {paths} paths were decided", paths - undecided),
    );
    if undecided > 0 {
        let margin = 1.0 + normal_quantile(confidence) / tally.undecided.effective().sqrt();
        let open = Wide::exp(tally.undecided.ln_sum()) * (margin / paths as f64).into();
        let warning = Warning::undecided(undecided, max_steps);
        match tally.hits.count > 0 && open <= finding.interval.width() * UNDECIDED_WIDENING.into() {
            true => finding.note(warning),
            false => finding.checks.fail(Criterion::DecidedPaths, warning),
        }
        finding.interval.high += open;
    }
    let effective = tally.hits.effective();
    finding.checks.pass(Criterion::Weights, format!("they are worth {effective:.0} equal ones"));
    doubts(tally).into_iter().for_each(|warning| finding.checks.fail(Criterion::Weights, warning));
    finding
}

/// What the weights themselves say against the normal interval.
fn doubts(tally: &Tally) -> Vec<Warning> {
    if tally.hits.count == 0 {
        return vec![Warning::no_hits(None)];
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
