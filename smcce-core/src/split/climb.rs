//! Rounds of trees, each of which places the thresholds for the next, until they reach the goal.

use super::Sought;
use super::coordinate::Coordinate;
use super::forest::{Batch, Forest};
use super::ladder::Ladder;
use super::training::Training;
use super::trees::Scheme;
use super::yields::Sum;
use crate::budgets::KIND_FIRST;
use crate::execute::{Budget, Halt, Sampler};
use crate::verdict::Warning;

/// A round has at least this many trees, whose first paths take this many steps in all.
const LEAST_TREES: f64 = 64.0;
const LEAST_STEPS: f64 = 2e5;
/// The trees that must yield for the goal's level to be known, and for the climb to be over.
const SOME_YIELDS: u64 = 8;
const ENOUGH_YIELDS: u64 = 24;
/// A round that gains no more levels than this has stalled, or has nothing left to gain.
const FEW_LEVELS: usize = 2;
/// After a stall a round has this many times the trees. A dear one is only enlarged twice in a row.
const ENLARGEMENT: f64 = 4.0;
/// A round is cut short at this many times the work that its trees took in the one before.
const OVERGROWTH: f64 = 16.0;
/// The mean square of the levels that a path is to move by between two looks.
const MOVE: f64 = 2.0;
/// Looking less often would save next to nothing.
const MOST_LOOK_STEPS: f64 = 64.0;
/// The warm-up of a quantity lasts this many times the model's memory, and its mean ascent to the top.
const MEMORIES: f64 = 2.0;
const ASCENTS: f64 = 3.0;

/// A scheme that reaches the goal.
#[derive(Debug)]
pub(super) struct Climbed {
    pub scheme: Scheme,
    /// The time that a quantity's paths are given to settle. It is zero for a probability.
    pub warm_up: f64,
    /// The last round, whose paths went on for as long again.
    pub pilot: Forest,
}

/// It also adds the trees of its rounds to `spent_trees`.
pub(super) fn climb(
    sampler: &mut Sampler<'_>,
    sought: Sought<'_>,
    training: &Training,
    coordinate: Coordinate,
    budget: Budget,
    spent_trees: &mut u64,
) -> Result<Result<Climbed, Warning>, Halt> {
    let rare = if sought.is_long_run() { Sum::Earned } else { Sum::Hits };
    let look_steps = training.stride.min(MOST_LOOK_STEPS as u64);
    let mut scheme =
        Scheme { coordinate, ladder: Ladder::default(), look_steps, periods: [0.0; 3], rare };
    let least_warm_up = if sought.is_quantity() { MEMORIES * training.memory() } else { 0.0 };
    let mut warm_up = least_warm_up;
    let mut trees = (LEAST_STEPS / training.mean_steps()).max(LEAST_TREES);
    let mut tree_work = training.mean_steps() * sampler.step_cost();
    let mut most_work = KIND_FIRST;
    // One round may outgrow its work, since the next thresholds mend that.
    let mut has_overrun = false;
    loop {
        scheme.set_periods(warm_up, warm_up);
        let mut pilot = Forest::new(rare);
        let batch = Batch {
            trees: trees as u64,
            tree_work,
            surveys: true,
            site_period: None,
            most_work: budget.left(sampler).min(most_work.max(OVERGROWTH * trees * tree_work)),
        };
        sought.until(2.0 * warm_up, sampler, |sampler| pilot.grow(sampler, &scheme, batch))?;
        let tally = &pilot.yields.tally;
        *spent_trees += tally.paths;
        if pilot.is_stuck {
            return Ok(Err(sought.if_stuck()));
        } else if pilot.has_overrun && std::mem::replace(&mut has_overrun, true) {
            return Ok(Err(Warning::NoAscent));
        } else if 2 * tally.undecided.count >= tally.paths {
            return Ok(Err(Warning::undecided(tally.undecided.count, sampler.max_steps)));
        }

        let ladder = pilot.survey.ladder(tally.hits.count >= SOME_YIELDS);
        let has_gained = ladder.top() > scheme.ladder.top() + FEW_LEVELS;
        scheme.ladder = ladder;
        if let Some(moves) = pilot.survey.moves.value() {
            // The mean square grows about as the steps do.
            let factor = (MOVE / moves).clamp(1.0 / ENLARGEMENT, ENLARGEMENT);
            let steps = (scheme.look_steps as f64 * factor).round();
            scheme.look_steps = steps.clamp(1.0, MOST_LOOK_STEPS) as u64;
        }
        if let Some(ascent) = pilot.survey.ascents.value().filter(|_| sought.is_quantity()) {
            warm_up = warm_up.max(least_warm_up + ASCENTS * ascent);
        }

        if has_gained {
            most_work = KIND_FIRST.max(ENLARGEMENT * ENLARGEMENT * pilot.work);
        } else if tally.hits.count >= ENOUGH_YIELDS && !pilot.has_overrun {
            return Ok(Ok(Climbed { scheme, warm_up, pilot }));
        } else {
            trees *= ENLARGEMENT;
        }
        tree_work = pilot.tree_work();
        if trees * tree_work > most_work.min(budget.left(sampler)) {
            return Ok(Err(Warning::NoAscent));
        }
    }
}
