//! Importance sampling: under a tilt that is known, or under the best that can be trained.

use super::Strategy;
use super::plain::MOST_PILOT_PATHS;
use super::run::Run;
use super::second_opinions::SecondOpinions;
use crate::budgets::MOST_PLAIN_WORK;
use crate::estimate::{Count, finding_of, monte_carlo};
use crate::execute::Halt;
use crate::numeric::Wide;
use crate::simulate::deadline_aims;
use crate::train::{Choice, Trained, Trainer};
use crate::verdict::{Basis, Criterion, Finding, Target, Trust, Warning};

/// The tilts that are tried while the result is in doubt.
const MOST_ESTIMATES: usize = 3;
/// A tilt must seem this many times as cheap as plain paths, since a trial seldom meets its largest weights.
const TILT_HANDICAP: f64 = 2.0;

/// The guide of explored states that give tight bounds, or a saved tilt. Neither needs training, and
/// each is checked as any tilt is.
pub(super) const KNOWN_TILT: Strategy = Strategy {
    name: "known tilt",
    applies: |run| {
        let is_explored = run.exploration.states() > 0 && run.exploration.is_tight();
        run.needs_a_probability() && (run.request.proven.is_some() || is_explored)
    },
    attempt: |run| {
        let proposal = match run.request.proven {
            Some(proven) => Some(proven.clone()),
            None => run.exploration.guide(run.sampler)?,
        };
        let Some(proposal) = proposal else { return Ok("none is needed".to_owned()) };
        let mut opinions = SecondOpinions::new(run);
        let finding = opinions.estimate(run.sampler, Trained::given(proposal))?;
        Ok(run.offer(finding))
    },
};

pub(super) const IMPORTANCE_SAMPLING: Strategy = Strategy {
    name: "importance sampling",
    applies: |run| run.needs_a_probability() && run.pilot.is_some_and(|own| own.calls_for_a_tilt()),
    attempt: |run| {
        let finding = estimate(run, run.pilot.map_or(0.0, |pilot| pilot.path_work))?;
        Ok(run.offer(finding))
    },
};

/// Estimates under the best tilt, and under the next best while the result is in doubt.
/// `path_work` is that of a plain path, or zero if those are not to be used.
pub(super) fn estimate(run: &mut Run<'_, '_>, path_work: f64) -> Result<Finding, Halt> {
    let (request, bounds) = (run.request, run.exploration.bounds());
    let mut opinions = SecondOpinions::new(run);
    let pilot = run.pilot.filter(|_| path_work > 0.0);
    let mut trainer = Trainer::new(run.sampler);
    trainer.plain_rival = pilot.and_then(|own| own.rival(request.target, run.explored_at));
    trainer.begin(path_work, request.target.paths(Wide::ZERO, 1.0));
    let mut choice = Choice::new(&trainer, request.warm.cloned(), request.guide.cloned());
    let (mut best, mut halt) = (None::<Finding>, None);
    for _ in 0..MOST_ESTIMATES {
        let attempt = choice.next(&mut trainer).and_then(|trained| {
            let are_in_reach = trainer.plain_rival.is_some_and(|own| own.work().is_some());
            // Where plain paths would do, a tilt that is in doubt has had the only chance.
            let are_due = match &trained {
                Some(trained) if !(are_in_reach && best.is_some()) => {
                    plain_paths_are_cheaper(trained, path_work, request.target)
                }
                _ => are_in_reach,
            };
            match trained {
                _ if are_due => Ok(Some(monte_carlo(trainer.sampler, request.target)?.0)),
                Some(trained) => opinions.estimate(trainer.sampler, trained).map(Some),
                None => Ok(None),
            }
        });
        let Ok(Some(mut finding)) = attempt else {
            halt = attempt.err();
            break;
        };
        finding.check_against_bounds(bounds);
        if let Some(earlier) = &best {
            trainer.paths += earlier.counts.paths;
            finding.check_against(Criterion::RivalTilts, earlier, false);
        }
        let is_hopeless = |warning: &Warning| {
            matches!(
                warning,
                Warning::Interrupted | Warning::Undecided { .. } | Warning::TooManyRoutes
            )
        };
        let warnings = finding.warnings();
        let is_last =
            Trust::of(&finding, bounds, |_| false).trusted() || warnings.iter().any(is_hopeless);
        best = Some(finding);
        if is_last {
            break;
        }
        let cause = warnings.first().map_or(Warning::Unchecked.cause(), Warning::cause);
        trainer.sampler.end_stage("estimate", format!("set aside: {cause}"));
    }
    let finding = match (best, halt) {
        (_, Some(fault @ Halt::Fault(_))) => return Err(fault),
        (Some(mut finding), halt) => {
            finding.notes.extend(halt.map(|_| Warning::Interrupted));
            finding
        }
        (None, halt) => without_a_tilt(&mut trainer, halt.is_some(), request.target)?,
    };
    run.training_paths += trainer.paths;
    run.rounds = trainer.rounds;
    Ok(finding)
}

fn plain_paths_are_cheaper(trained: &Trained, path_work: f64, target: Target) -> bool {
    let Some(pilot) = trained.pilot.as_ref().filter(|_| path_work > 0.0) else { return false };
    let value = Wide::exp(pilot.ln_probability());
    let probability = value.float().min(1.0);
    let plain_variance = (1.0 - probability) / probability;
    let plain_work = path_work * target.paths(value, plain_variance);
    let tilted_work = trained.path_work * target.paths(value, pilot.relative_variance());
    // A given number of paths always costs less without a tilt, but may say far less too.
    let is_as_precise = !target.counts_paths()
        || plain_work * plain_variance < tilted_work * pilot.relative_variance();
    is_as_precise && plain_work < (TILT_HANDICAP * tilted_work).min(MOST_PLAIN_WORK)
}

/// What can be said when training was stopped, or never hit.
pub(super) fn without_a_tilt(
    trainer: &mut Trainer<'_, '_>,
    stopped: bool,
    target: Target,
) -> Result<Finding, Halt> {
    let max_steps = trainer.sampler.max_steps;
    if stopped {
        let latest = trainer.latest.as_ref();
        let mut finding = latest
            .map_or_else(Finding::nothing, |tally| finding_of(tally, target.confidence, max_steps));
        // It was a round of training, with no second opinion.
        finding.basis = Basis::Nothing;
        finding.note(Warning::Interrupted);
        return Ok(finding);
    }
    let count = Count::until(trainer.sampler, MOST_PILOT_PATHS, |_| false)?;
    let mut finding = count.finding(target.confidence, max_steps);
    // That a path lasted until a deadline says nothing of how near it was then.
    let waits = deadline_aims(trainer.sampler.problem).is_some();
    let nearest = Some(trainer.nearest.distance)
        .filter(|&distance| distance.is_finite() && (distance > 0.0 || !waits));
    let warning = if count.hits == 0 { Warning::no_hits(nearest) } else { Warning::TargetMissed };
    finding.checks.fail(Criterion::DecidedPaths, warning);
    Ok(finding)
}
