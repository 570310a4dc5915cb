//! Splitting: alone, or between two turns of the strategies that tilt.
//!
//! A tilt answers most questions within its first turn, and far sooner than splitting would. Where it
//! does not, its training is often hopeless, so splitting comes before its second turn.

use super::payoffs::{PAYOFFS, far_starts};
use super::run::{Rewarded, Run};
use super::{Strategy, importance::IMPORTANCE_SAMPLING};
use crate::budgets::FIRST_TURN;
use crate::execute::Halt;
use crate::guide::far_states_of_formula;
use crate::model::Measure;
use crate::numeric::Wide;
use crate::split::{Allowance, Outcome, Sought, Splitter, Suspects, can_be_split};
use crate::verdict::{Basis, Criterion, Finding, Method, Target};

/// The relative error of a second opinion, which is enough to show a route that holds as much again.
const OPINION_ERROR: f64 = 0.15;

/// What has yet to be tried in full.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Turns {
    tilts_were_cut_short: bool,
    splitting_gave_way: bool,
    /// The question is not one for splitting.
    splitting_declined: bool,
}

pub(super) const FIRST_IMPORTANCE_SAMPLING: Strategy =
    Strategy { attempt: |run| first_turn(run, &IMPORTANCE_SAMPLING), ..IMPORTANCE_SAMPLING };

pub(super) const FIRST_PAYOFFS: Strategy =
    Strategy { attempt: |run| first_turn(run, &PAYOFFS), ..PAYOFFS };

pub(super) const SPLITTING: Strategy = Strategy {
    name: "splitting",
    applies: |run| match run.request.method {
        Method::Split => !run.is_answered() && is_splittable(run),
        _ => !run.is_answered() && follows_tilts(run),
    },
    attempt: |run| {
        split(run, if run.turns.tilts_were_cut_short { Allowance::Turn } else { Allowance::Ample })
    },
};

pub(super) const SECOND_IMPORTANCE_SAMPLING: Strategy = Strategy {
    applies: |run| run.turns.tilts_were_cut_short && (IMPORTANCE_SAMPLING.applies)(run),
    ..IMPORTANCE_SAMPLING
};

pub(super) const SECOND_PAYOFFS: Strategy =
    Strategy { applies: |run| run.turns.tilts_were_cut_short && (PAYOFFS.applies)(run), ..PAYOFFS };

/// It starts again if it gave way to a second turn that has failed.
pub(super) const SECOND_SPLITTING: Strategy = Strategy {
    applies: |run| run.turns.splitting_gave_way && !run.is_answered(),
    attempt: |run| split(run, Allowance::Ample),
    ..SPLITTING
};

/// Under the method `split`, plain paths answer a quantity that is not rare or has a time limit.
pub(super) const PLAIN_PAYOFFS: Strategy = Strategy {
    applies: |run| (run.turns.splitting_declined || !is_splittable(run)) && (PAYOFFS.applies)(run),
    ..PAYOFFS
};

fn is_splittable(run: &Run<'_, '_>) -> bool {
    run.rewarded.is_none_or(|own| matches!(own.quantity.measure, Measure::Until | Measure::LongRun))
}

/// Whether `auto` would split where tilts fail. The part of a quantity needs a tilt, and so does a
/// caller who counts paths. A chain that was solved is a better answer.
fn follows_tilts(run: &Run<'_, '_>) -> bool {
    let problem = run.sampler.problem;
    let is_sought = match run.rewarded {
        Some(_) => is_splittable(run) && run.reference.is_none(),
        None => !problem.has_reward && run.pilot.is_some_and(|own| own.calls_for_a_tilt()),
    };
    is_sought && can_be_split(problem) && !run.request.target.counts_paths()
}

fn first_turn(run: &mut Run<'_, '_>, strategy: &Strategy) -> Result<String, Halt> {
    if !follows_tilts(run) {
        return (strategy.attempt)(run);
    }
    let before = run.finding.clone();
    run.sampler.turn_ends =
        run.sampler.work + FIRST_TURN * run.request.target.dearness(Wide::ONE).max(1.0);
    let outcome = (strategy.attempt)(run);
    let is_over = run.sampler.is_past_its_turn();
    run.sampler.turn_ends = f64::INFINITY;
    let was_stopped = matches!(outcome, Err(Halt::Stopped)) || run.finding.was_interrupted();
    if !(is_over && was_stopped) {
        return outcome;
    }
    run.finding = before;
    run.coarsest = None;
    run.turns.tilts_were_cut_short = true;
    Ok("its first turn is over".to_owned())
}

fn split(run: &mut Run<'_, '_>, allowance: Allowance) -> Result<String, Halt> {
    let target = run.request.target;
    let lacks_an_opinion = run.finding.basis == Basis::WeightedPaths
        && run.finding.checks.passed(Criterion::Weights)
        && !run.finding.checks.any_failed();
    if lacks_an_opinion {
        let rough = target.with_relative_error(OPINION_ERROR);
        let Outcome::Found(opinion) = attempt(run, rough, allowance)? else {
            return Ok("it gave no second opinion".to_owned());
        };
        if opinion.was_interrupted() {
            return Err(Halt::Stopped);
        }
        let is_trusted = run.trust(&opinion).trusted();
        run.training_paths += opinion.counts.paths;
        run.finding.check_against(Criterion::Splitting, &opinion, is_trusted);
        if run.is_answered() {
            return Ok("it confirmed the weighted paths".to_owned());
        } else if !is_trusted {
            return Ok("its second opinion is in doubt".to_owned());
        }
        run.sampler.end_stage("splitting", "it refuted the weighted paths");
    }
    match attempt(run, target, allowance)? {
        Outcome::Common => {
            run.turns.splitting_declined = true;
            Ok("plain paths are the better way".to_owned())
        }
        Outcome::Deferred => {
            run.turns.splitting_gave_way = true;
            Ok("it would take long, and gave way".to_owned())
        }
        Outcome::Found(finding) => offer(run, *finding),
    }
}

fn attempt(run: &mut Run<'_, '_>, target: Target, allowance: Allowance) -> Result<Outcome, Halt> {
    let (sought, far, starts) = match run.rewarded {
        None => (Sought::Probability, far_states_of_formula(run.sampler)?, Vec::new()),
        Some(Rewarded { owner, quantity }) => {
            let (far, lingering) = (run.far()?, run.exploration.lingering_state(run.sampler)?);
            if far.has_dead_end && !owner.is_clocked() {
                // Plain paths tell what that makes of the quantity.
                return Ok(Outcome::Common);
            }
            let starts = far_starts(run.sampler.problem, &far, lingering.as_deref());
            (Sought::Quantity { owner, quantity }, far, starts)
        }
    };
    let suspects = Suspects { far: &far, starts: &starts };
    let mut splitter = Splitter { sought, suspects, target, allowance, training_paths: 0 };
    let outcome = splitter.run(run.sampler);
    run.training_paths += splitter.training_paths;
    outcome
}

/// Under `auto`, a finding that is not trusted leaves the earlier one and its advice in place.
fn offer(run: &mut Run<'_, '_>, mut finding: Finding) -> Result<String, Halt> {
    // Weights that are in doubt seldom run high, so they still speak against a lower value.
    if run.finding.basis == Basis::WeightedPaths && run.finding.checks.passed(Criterion::Weights) {
        finding.check_against(Criterion::RivalTilts, &run.finding, false);
    }
    finding.check_against_bounds(run.exploration.bounds());
    let is_first = run.finding.basis == Basis::Nothing && run.finding.warnings().is_empty();
    if is_first || run.trust(&finding).trusted() {
        return Ok(run.offer(finding));
    } else if finding.was_interrupted() {
        return Err(Halt::Stopped);
    }
    run.training_paths += finding.counts.paths;
    let cause = finding.warnings().first().map(|warning| format!(": {}", warning.cause()));
    Ok(format!("not trusted{}", cause.unwrap_or_default()))
}
