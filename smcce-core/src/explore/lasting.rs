//! Exploring a small model through the stretches of a "holds for d", for bounds on its probability.

use super::closed::Judge;
use super::explorer::Explorer;
use super::modes::Modes;
use super::phases::Phases;
use super::{Question, Room, States};
use crate::budgets::{EXHAUST_FACTOR, EXPLORE_FIRST};
use crate::model::{Clock, Problem};
use crate::numeric::{Objective, Request, Solution, Stretches, solve_lasting};
use crate::work::{Budget, Stopped, WorkMeter};

/// The logarithm of the probability that series may lose. They are short in so small a chain.
const LN_LOSS: f64 = -500.0;

/// The solution and the number of its states, for a formula whose only timer is a "holds for d" in
/// real time, on a small model without a clock. The solvers may leave a small part of this `error`.
pub(crate) fn solve_with_stretches(
    problem: &Problem,
    meter: &mut impl WorkMeter,
    room: Room,
    error: f64,
) -> Result<Option<(Solution, u64)>, Stopped> {
    let (windows, question) = (&problem.windows, Question::PROBABILITY);
    let [stretch] = windows.stretches[..] else { return Ok(None) };
    let is_alone = problem.formula().is_some_and(|own| own.timers.len() == 1);
    let is_timed = stretch.clock == Clock::Time && stretch.duration.is_finite();
    if !(is_alone && is_timed && windows.steps.is_empty() && problem.is_explorable()) {
        return Ok(None);
    }
    let modes = Modes::new(problem, &question, Phases::new(problem, &question), false);
    let mut explorer = Explorer::new(problem, question, modes, States::new(problem));
    explorer.grow(meter, Budget::new(meter, EXHAUST_FACTOR * EXPLORE_FIRST.any), room)?;
    if explorer.frontier_size() > 0 || !explorer.stretches_mature_into_hits() {
        return Ok(None);
    }

    let nodes = 0..explorer.chain.nodes.len() as u32;
    let stretches = Stretches {
        duration: stretch.duration,
        is_under_way: nodes.map(|node| explorer.stretch(node).is_some()).collect(),
        entries: explorer.entries.iter().map(|entry| entry.edge).collect(),
        has_deadline: windows.times.iter().any(|moment| !moment.opens),
    };
    let judge = Judge::new(&explorer);
    let request = Request {
        objective: Objective::Probability,
        reward_range: question.reward_range,
        tolerance: error / 100.0,
        ln_loss: LN_LOSS,
        ln_guess: &[],
        ends_when_idle: false,
        closed_class: &|class| judge.end(class),
    };
    let budget = Budget::new(meter, EXPLORE_FIRST.narrow);
    let solution = solve_lasting(&explorer.chain, &stretches, &request, meter, budget)?;
    Ok(solution.map(|solution| (solution, explorer.expanded as u64)))
}
