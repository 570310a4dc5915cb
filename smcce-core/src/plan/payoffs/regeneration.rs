//! One long path, which shows whether some state recurs often enough to cut cycles at.

use rand::{Rng, RngExt};
use rustc_hash::FxHashMap;

use crate::lanes::scramble;
use crate::model::{Problem, Successors};
use crate::plan::plain::COMMON_HITS;

/// The jumps of that path. In the first half of them it settles down.
pub(super) const PILOT_STEPS: usize = 40_000;

/// A state that a plain path keeps coming back to.
#[derive(Debug)]
pub(super) struct Regeneration {
    pub state: Vec<f64>,
    pub cycle: Length,
}

/// The means of some paths.
#[derive(Clone, Copy, Debug)]
pub(super) struct Length {
    pub steps: f64,
    pub time: f64,
}

#[derive(Debug)]
pub(super) struct LongPath {
    pub regeneration: Option<Regeneration>,
    /// The mean time of a jump.
    pub step_time: f64,
}

/// The visits to one state.
#[derive(Clone, Copy)]
struct Visits {
    count: u32,
    first_step: usize,
}

/// The path starts again whenever it meets the goal. Where it depends on the clock, no state recurs.
pub(super) fn follow_a_long_path(problem: &Problem, random: &mut impl Rng) -> LongPath {
    if problem.is_clocked() {
        return LongPath { regeneration: None, step_time: 1.0 };
    }
    let key_of = |state: &[f64]| {
        let variables = problem.relevance.variables.iter();
        variables.fold(0, |key, &variable| scramble(key ^ (state[variable] + 0.0).to_bits()))
    };
    let (mut successors, mut state) = (Successors::new(problem), problem.initial.clone());
    let mut key = key_of(&state);
    let mut visits = FxHashMap::<u64, Visits>::default();
    let (mut most_visits, mut busiest) = (0, Vec::new());
    let mut length = Length { steps: 0.0, time: 0.0 };
    for step in 0..PILOT_STEPS {
        if step == PILOT_STEPS / 2 {
            visits.clear();
            most_visits = 0;
            length = Length { steps: 0.0, time: 0.0 };
        }
        let entered = successors.enter(&state).ok();
        let Some(command) =
            entered.and_then(|()| successors.choose(|own| own.rate, random.random()))
        else {
            let step_time = if length.steps > 0.0 { length.time / length.steps } else { 1.0 };
            return LongPath { regeneration: None, step_time };
        };
        length.time += if problem.definition.discrete { 1.0 } else { 1.0 / successors.total() };
        length.steps += 1.0;
        let next =
            successors.after(command).filter(|next| !problem.meets_goal(problem.valuation(next)));
        state.copy_from_slice(next.unwrap_or(&problem.initial));
        // A timer remembers its age, so the process only renews where none runs.
        if std::mem::replace(&mut key, key_of(&state)) != key
            && problem.durations_in(&state).next().is_none()
        {
            let own = visits.entry(key).or_insert(Visits { count: 0, first_step: step });
            own.count += 1;
            // A path that drifts lingers in many states, but comes back to none much later.
            if own.count > most_visits && step - own.first_step >= PILOT_STEPS / 4 {
                most_visits = own.count;
                busiest.clone_from(&state);
            }
        }
    }
    // The initial state spares the way there.
    let initial = visits.get(&key_of(&problem.initial)).map_or(0, |own| own.count);
    if most_visits > 0 && 2 * initial >= most_visits {
        most_visits = initial;
        busiest.clone_from(&problem.initial);
    }
    problem.mend_sliced(&mut busiest);
    let cycles = f64::from(most_visits);
    let cycle = Length { steps: length.steps / cycles, time: length.time / cycles };
    LongPath {
        regeneration: (most_visits >= COMMON_HITS as u32)
            .then_some(Regeneration { state: busiest, cycle }),
        step_time: length.time / length.steps,
    }
}
