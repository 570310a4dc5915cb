//! Whether a long plain path seldom meets the goal or the reward of a quantity.

use rand::RngExt;

use super::plain::COMMON_HITS;
use crate::budgets::SPARE_WORK;
use crate::execute::{Halt, Sampler};
use crate::model::Successors;

/// The most jumps of that path.
const STEPS: f64 = 50_000.0;
/// The work of a jump, over that of working out a state's rates.
const STEP_COST: f64 = 3.0;

/// `until` tells a total up to a goal from a long run. The path starts again whenever it ends.
pub(super) fn is_rare(sampler: &mut Sampler<'_>, until: bool) -> Result<bool, Halt> {
    let (problem, mut random) = (sampler.problem, sampler.stream().generator());
    let (mut successors, mut state) = (Successors::new(problem), problem.initial.clone());
    let step_work = STEP_COST * problem.scalar_cost();
    let (mut hits, mut last_reward) = (0, None);
    for _ in 0..STEPS.min(SPARE_WORK / step_work) as u64 {
        sampler.spend(step_work)?;
        let next = successors.step(&state, random.random());
        let goes_on = next.filter(|next| !problem.meets_goal(problem.valuation(next)));
        state.copy_from_slice(goes_on.unwrap_or(&problem.initial));
        // A reward is met anew each time that it changes.
        let reward = problem.reward(&state).ok();
        let changed = std::mem::replace(&mut last_reward, reward) != reward;
        hits += u64::from(if until { goes_on.is_none() } else { changed });
        if hits >= COMMON_HITS {
            return Ok(false);
        }
    }
    Ok(true)
}
