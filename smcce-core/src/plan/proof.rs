//! The strategies that explore the model's own states, and those that try a proof against paths.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::exploration::{Exploration, widened};
use super::rarity::is_rare;
use super::run::Run;
use super::{Strategy, aggregate, importance};
use crate::budgets::SPARE_WORK;
use crate::budgets::{
    EXPLORE_FIRST, EXPLORE_LAST, EXPLORE_MOST, EXPLORE_RARE, EXPLORE_SHARE, Effort, LEAST_PRICE,
    TRIFLING_WORK, scale_for,
};
use crate::budgets::{FEW_PATHS, PILOT_PATHS};
use crate::execute::Halt;
use crate::numeric::{Objective, Wide};
use crate::simulate::{Job, Tally};
use crate::tilt::Grid;
use crate::verdict::{Basis, Criterion, PathCounts, Warning};

/// The most steps of a path that confirms a proof.
const CONFIRMING_STEPS: u64 = 200_000;
/// Those paths are given up once they are forecast to take this many times their budget.
const CONFIRMING_OVERRUN: f64 = 2.0;

/// The initial state or a constant reward may settle the question, under any method.
pub(super) const AT_THE_START: Strategy = Strategy {
    name: "initial state",
    applies: |run| {
        let Exploration { search, question, .. } = &run.exploration;
        search.solution.bounds.interval().width().is_zero()
            || question.reads_only_the_start(run.sampler.problem)
    },
    attempt: |run| {
        run.exploration.pursue(run.sampler, EXPLORE_FIRST, None, Wide::ZERO)?;
        // No number of paths could say more.
        let is_known = run.exploration.bounds().interval().width().is_zero();
        let outcome = if is_known { run.offer(run.exploration.finding()) } else { adopt(run) };
        if run.rewarded.is_none() {
            let hits = u64::from(!run.finding.value.is_zero());
            run.finding.counts =
                PathCounts { paths: 1, hits, relative_variance: 0.0, ..run.finding.counts };
            run.finding.routes.clear();
            run.finding.note(Warning::DecidedAtStart);
        }
        Ok(outcome)
    },
};

pub(super) const FROM_A_CURVE: Strategy = Strategy {
    name: "curve",
    applies: |run| {
        let Some((solution, states)) = run.request.solved else { return false };
        let target = run.request.target;
        !run.is_answered()
            && states <= run.request.max_states
            && target.is_met_by(widened(target, solution))
    },
    attempt: |run| {
        if let Some((solution, states)) = run.request.solved {
            run.exploration.search.solution = solution.clone();
            run.exploration.borrowed_states = states;
        }
        Ok(adopt(run))
    },
};

pub(super) const EXPLORE: Strategy = Strategy {
    name: "explore",
    applies: |run| !run.is_answered() && run.request.max_states > 0,
    attempt: |run| {
        let price = (LEAST_PRICE * run.request.target.dearness(Wide::ONE)).min(EXPLORE_MOST);
        if price > EXPLORE_FIRST.narrow {
            run.exploration.try_whole(run.sampler, price)?;
        }
        let outcome = explore(run, EXPLORE_FIRST.at_least(price), Wide::ZERO);
        run.explored_at = run.sampler.work;
        outcome
    },
};

/// A quantity with no deadline whose paths would be dear, since a long plain one earns nothing; or
/// a long run under a repeating clock, which paths cannot give at all.
pub(super) const EXPLORE_THE_RARE: Strategy = Strategy {
    name: "explore",
    applies: |run| {
        run.needs_a_quantity()
            && run.request.max_states > 0
            && run.reference.is_none()
            && !run.exploration.question.has_horizon()
            && !run.request.target.counts_paths()
    },
    attempt: |run| {
        let effort = if run.exploration.search.is_a_repeating_long_run() {
            EXPLORE_RARE.at_least(EXPLORE_LAST.promising)
        } else if is_rare(run.sampler, run.exploration.question.objective == Objective::Until)? {
            EXPLORE_RARE
        } else {
            return Ok("left for later: plain paths meet what is asked for".to_owned());
        };
        let outcome = explore(run, effort, Wide::ZERO);
        run.explored_at = run.sampler.work;
        outcome
    },
};

/// Once the price of simulating is known, exploring may have its share of it.
pub(super) const EXPLORE_FOR_THE_PRICE: Strategy = Strategy {
    name: "explore",
    applies: |run| run.request.max_states > 0 && run.pilot.is_some_and(|pilot| pilot.can_go_on),
    attempt: |run| {
        let Some(pilot) = run.pilot else { return Ok(String::new()) };
        let any = EXPLORE_SHARE * pilot.price_of_simulating();
        let promising = if pilot.is_common { any } else { any.max(EXPLORE_FIRST.promising) };
        explore(run, Effort { any: any / 2.0, narrow: any, promising }, pilot.share().into())
    },
};

/// After paths: with all that is left if they have failed, and else while it may soon refute them.
pub(super) const EXPLORE_AGAIN: Strategy = Strategy {
    name: "explore",
    applies: |run| {
        let is_sampled =
            !matches!(run.finding.basis, Basis::Bounds | Basis::Truncation | Basis::Cells);
        run.request.max_states > 0 && (is_sampled || !run.is_answered())
    },
    attempt: |run| {
        let value = run.finding.value;
        let mut effort =
            EXPLORE_LAST.at_least(EXPLORE_LAST.any * scale_for(run.request.max_states));
        if run.is_answered() {
            let share = EXPLORE_SHARE * (run.sampler.work - run.explored_at);
            let is_near = run.exploration.bounds().interval().low * 2.0.into() > value;
            let any = if is_near { share } else { 0.0 };
            effort = Effort { any, narrow: any, promising: share };
        }
        explore(run, effort, if value.is_nan() { Wide::ZERO } else { value })
    },
};

fn explore(run: &mut Run<'_, '_>, effort: Effort, guess: Wide) -> Result<String, Halt> {
    // A small chain is soon complete, and has no need of far states unless a draw has no last value.
    let may_be_cut_off = !run.exploration.question.is_bounded_by_a_part()
        && (!run.exploration.exhaust(run.sampler, TRIFLING_WORK.min(effort.any))?
            || run.exploration.search.leaves_outcomes_out());
    let far = may_be_cut_off.then(|| run.far()).transpose()?;
    let outcome = run.exploration.pursue(run.sampler, effort, far.as_ref(), guess);
    let mut said = adopt(run);
    if run.finding.basis != Basis::Bounds
        && far.is_some_and(|far| run.exploration.has_converged(&far))
    {
        let estimate = run.exploration.solution().estimate;
        said = aggregate::offer_solution(run, Basis::Truncation, estimate);
    }
    outcome.map(|()| format!("{} states: {said}", run.exploration.states()))
}

/// Makes the bounds the answer, if they are one.
pub(super) fn adopt(run: &mut Run<'_, '_>) -> String {
    match run.exploration.answers() {
        true => run.offer(run.exploration.finding()),
        false => "the bounds are not within the precision".to_owned(),
    }
}

/// A few paths try a proved probability against the simulator, and supply its witnesses.
pub(super) const CONFIRM: Strategy = Strategy {
    name: "confirm",
    applies: |run| {
        run.rewarded.is_none()
            && run.finding.basis == Basis::Bounds
            && run.exploration.is_unconfirmed()
            && run.finding.interval.high > Wide::ZERO
    },
    attempt: |run| {
        run.finding
            .checks
            .skip(Criterion::ConfirmingPaths, "their weights were too uneven to tell");
        let proposal = run.exploration.guide(run.sampler)?.unwrap_or_default();
        let tally = confirming_paths(run, &Grid::new(&proposal), PILOT_PATHS)?;
        let finding = &mut run.finding;
        finding.proposal = proposal;
        let ratio = (Wide::exp(tally.ln_probability()) / finding.value).float();
        let slack = 0.1 + 6.0 * tally.relative_error() + 2.0 * finding.interval.relative_width();
        if tally.undecided.count == 0 && tally.hits.effective() > 0.8 * PILOT_PATHS as f64 {
            match (ratio - 1.0).abs() <= slack {
                true => finding.checks.pass(
                    Criterion::ConfirmingPaths,
                    format!("they found {ratio:.3} times as much"),
                ),
                false => {
                    finding.checks.fail(Criterion::ConfirmingPaths, Warning::disagreement(ratio))
                }
            }
        }
        if tally.hits.count == 0 {
            find_paths_that_hit(run)?;
        }
        Ok(format!("{} of {} paths hit", tally.hits.count, tally.paths))
    },
};

/// Runs some paths beside a proof, and makes their counts its own.
pub(super) fn confirming_paths(
    run: &mut Run<'_, '_>,
    grid: &Grid,
    paths: u64,
) -> Result<Tally, Halt> {
    let commands = run.sampler.problem.commands();
    let max_steps = run.sampler.max_steps.min(CONFIRMING_STEPS);
    let job = Job { max_steps, ..run.sampler.job(grid) };
    let mut tally = Tally::new(commands, paths);
    let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
    run.sampler.forget_path_length();
    let (first, started) = (paths.min(FEW_PATHS), run.sampler.work);
    for numbers in [0..first, first..paths] {
        let spent = run.sampler.work - started;
        // Too few to be judged are only of use as witnesses, for which the first will do.
        let is_too_dear = spent * paths as f64 > CONFIRMING_OVERRUN * SPARE_WORK * first as f64;
        if spent >= SPARE_WORK || (is_too_dear && tally.hits.count > 0) {
            break;
        }
        run.sampler.run(Job { most_work: SPARE_WORK - spent, ..job }, numbers, block, |block| {
            tally.merge(&block);
            Continue(())
        })?;
    }
    run.finding.counts = PathCounts {
        paths: tally.paths,
        hits: tally.hits.count,
        undecided: 0,
        relative_variance: tally.relative_variance(),
        stream: Some(job.stream),
    };
    Ok(tally)
}

/// No path may hit what was proved impossible.
pub(super) const CONFIRM_ZERO: Strategy = Strategy {
    name: "confirm",
    applies: |run| {
        run.rewarded.is_none()
            && run.finding.basis == Basis::Bounds
            && run.exploration.is_unconfirmed()
            && run.finding.interval.high.is_zero()
    },
    attempt: |run| {
        let (grid, commands) = (Grid::default(), run.sampler.problem.commands());
        let max_steps = run.sampler.max_steps.min(CONFIRMING_STEPS / FEW_PATHS);
        let job = Job { max_steps, most_work: TRIFLING_WORK, ..run.sampler.job(&grid) };
        let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
        let mut hits = 0;
        let outcome = run.sampler.run(job, 0..FEW_PATHS, block, |block| {
            hits += block.hits.count;
            Continue(())
        });
        match outcome {
            _ if hits > 0 => run.finding.checks.fail(Criterion::ConfirmingPaths, Warning::Refuted),
            // Paths go on where the question has long been settled, and a fault there is not its own.
            Err(_) => run.finding.checks.skip(Criterion::ConfirmingPaths, "they did not finish"),
            Ok(_) => run.finding.checks.pass(Criterion::ConfirmingPaths, "none hit"),
        }
        Ok(format!("{hits} paths hit"))
    },
};

/// Gives a proof the paths of an estimate in place of its own, so that witnesses can be drawn.
pub(super) fn find_paths_that_hit(run: &mut Run<'_, '_>) -> Result<(), Halt> {
    let sampled = match run.displaced.take() {
        Some(displaced) => {
            run.training_paths -= displaced.counts.paths;
            displaced
        }
        None if run.request.witnesses => importance::estimate(run, 0.0)?,
        None => return Ok(()),
    };
    run.training_paths += run.finding.counts.paths;
    run.finding.counts = PathCounts { undecided: 0, ..sampled.counts };
    run.finding.proposal = sampled.proposal;
    Ok(())
}
