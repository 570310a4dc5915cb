//! An answer from a chain that is not the whole model: its likeliest states, or cells that lose nothing.

use super::Strategy;
use super::run::Run;
use crate::budgets::{
    CELL_BYTES, CELLS_FIRST, EXHAUST_FACTOR, EXPLORE_FIRST, MOST_CELLS, PILOT_WORK,
};
use crate::execute::Halt;
use crate::explore::{Aim, FarStates, Room, Search};
use crate::guide::{Cells, Partition, far_states_of_formula, keep_roles_apart, ladder};
use crate::numeric::Wide;
use crate::stats::normal_quantile;
use crate::verdict::{Basis, Criterion, Finding};

/// Such a solution claims this share of the error that is asked for. It is found ten times as finely.
pub(super) const CLAIM: f64 = 0.1;

/// With this many cells and no deadline, a guided path may wander for millions of steps.
const LONG_CHAIN: usize = 1000;

pub(super) const CELLS: Strategy = Strategy {
    name: "cells",
    applies: |run| {
        let problem = run.sampler.problem;
        run.needs_a_quantity()
            && run.reference.is_none()
            && !problem.has_delays()
            && !problem.has_draws()
    },
    attempt: |run| {
        let far = run.far()?;
        by_cells(run, &far, 0)
    },
};

/// A rare event with no deadline. In a short chain of cells, paths under its guide say more.
pub(super) const CELLS_OF_A_FORMULA: Strategy = Strategy {
    name: "cells",
    applies: |run| {
        let (problem, request) = (run.sampler.problem, run.request);
        let wants_paths = request.max_states == 0 || request.target.counts_paths();
        run.needs_a_probability()
            && run.pilot.is_some_and(|pilot| pilot.calls_for_a_tilt())
            && problem.is_explorable()
            && problem.windows.deadlines().is_empty()
            && problem.windows.stretches.is_empty()
            && !(wants_paths || request.witnesses)
    },
    attempt: |run| {
        let far = far_states_of_formula(run.sampler)?;
        by_cells(run, &far, LONG_CHAIN)
    },
};

/// Tries each partition that the far states allow, from the coarsest.
fn by_cells(run: &mut Run<'_, '_>, far: &FarStates, least_cells: usize) -> Result<String, Halt> {
    let problem = run.sampler.problem;
    let states = problem.relevance.variables.len();
    for features in ladder(problem) {
        // With a feature for each variable, the cells are the states, which have had their turn.
        let roles = features.len() - problem.formula().map_or(0, |own| own.aggregates.len());
        if roles >= states && run.request.max_states > 0 {
            break;
        } else if !keep_roles_apart(problem, &features) {
            continue;
        }
        let partition = Partition::new(problem, features).by_reward().tried_on(far, run.sampler)?;
        if !partition.lumps_far_states {
            continue;
        }
        let random = run.sampler.stream().generator();
        let cells = Cells::new(partition, random);
        let room = Room { nodes: MOST_CELLS, bytes: CELL_BYTES };
        let mut search = Search::new(problem, run.exploration.question(), cells, room);
        let solved = solve(run, &mut search, far)?;
        if !search.explorer.space.lumpable {
            continue;
        }
        // Finer cells would only be more.
        let Some(value) = solved else { break };
        let count = search.explorer.expanded;
        // That no state of a cell had a way to a goal does not show that none has.
        if count < least_cells || (run.rewarded.is_none() && value.is_zero()) {
            return Ok(format!("{count} cells: left to the paths"));
        }
        // Each comparison fires every command, and looks at the whole state after it.
        let affordable = PILOT_WORK / (problem.scalar_cost() * problem.commands() as f64);
        let explored = run.exploration.explored_states().take(MOST_CELLS.min(affordable as usize));
        if search.explorer.space.partition.like_pairs(explored, run.sampler)?.is_some() {
            return Ok(format!("{count} cells: {}", offer_solution(run, Basis::Cells, value)));
        }
    }
    Ok("none that lose nothing could be solved".to_owned())
}

/// The value of a chain of cells, if it is solved or has converged.
fn solve<'a>(
    run: &mut Run<'_, 'a>,
    search: &mut Search<'a, Cells<'a>>,
    far: &FarStates,
) -> Result<Option<Wide>, Halt> {
    let error = run.request.target.error_or_usual(Wide::ONE);
    let is_reward = run.rewarded.is_some();
    let is_solved = |search: &Search<'a, Cells<'a>>| {
        search.relative_width() <= CLAIM * CLAIM * error
            || (is_reward && search.has_converged(error, far))
    };
    let is_met =
        |search: &Search<'a, Cells<'a>>| !search.explorer.space.lumpable || is_solved(search);
    if !search.is_faithful() {
        return Ok(None);
    }
    let aim = Aim { error: CLAIM * CLAIM * error, is_met: &is_met, guess: Wide::ZERO };
    search.pursue(run.sampler, CELLS_FIRST, &aim)?;
    if !is_met(search) && search.exhaust(run.sampler, EXHAUST_FACTOR * EXPLORE_FIRST.any)? {
        search.pursue(run.sampler, CELLS_FIRST, &aim)?;
    }
    let solution = &search.solution;
    Ok(is_solved(search).then(|| solution.bounds.interval().clamp(solution.estimate)))
}

/// Offers the solution of such a chain. It only checks the paths of a caller who wants those.
pub(super) fn offer_solution(run: &mut Run<'_, '_>, basis: Basis, value: Wide) -> String {
    let target = run.request.target;
    let reach = if value.is_finite() { value.abs() } else { Wide::ZERO };
    let error =
        reach * (CLAIM * target.error_or_usual(value) / normal_quantile(target.confidence)).into();
    let mut finding = Finding::normal(basis, value, error, target.confidence);
    let found = "the chain is whole, or no longer moves and has next to nothing at its frontier";
    finding.checks.pass(Criterion::Convergence, found);
    if basis == Basis::Cells {
        finding
            .checks
            .pass(Criterion::Lumping, "likely and far states of one cell had the same flows");
    }
    let wants_paths = run.request.max_states == 0 || target.counts_paths();
    if wants_paths || run.is_answered() {
        let said = "solved, as a second opinion".to_owned();
        if run.finding.basis != Basis::Nothing {
            run.finding.check_against(Criterion::Cells, &finding, true);
            finding.check_against(Criterion::ConfirmingPaths, &run.finding, false);
        }
        if wants_paths || run.is_answered() {
            run.reference = Some(finding);
            return said;
        }
    }
    run.offer(finding)
}

/// Where paths have failed, and have not refuted it, the second opinion is the answer.
pub(super) const FALL_BACK: Strategy = Strategy {
    name: "solved chain",
    applies: |run| {
        !run.is_answered() && run.reference.as_ref().is_some_and(|own| run.trust(own).trusted())
    },
    attempt: |run| Ok(run.reference.take().map(|finding| run.offer(finding)).unwrap_or_default()),
};
