//! Whether plain paths from beyond a truncation come back to it. Where they do not, the model has
//! another mode, which the chain knows nothing of.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::far::along_the_ray;
use super::{FarStates, Search, Space};
use crate::model::{Follower, Problem, Successors};
use crate::numeric::Objective;

/// The jumps within which a path must come back. So brief a stay cannot make up for so small a leak.
const WAY_BACK: u32 = 1_000_000;
/// The moments of a repeating clock at which paths start, besides one for each event.
const SPREAD_MOMENTS: usize = 4;
/// They start on rays through the frontier, this many times as far out.
const RAY_FACTORS: [f64; 3] = [2.0, 4.0, 16.0];
/// A far state is too slow to come back from if a count is further out.
const FARTHEST_COUNT: f64 = 1000.0;

/// Makes the draws of events.
struct Plain<'p> {
    problem: &'p Problem,
    random: Xoshiro256PlusPlus,
}

impl Follower for Plain<'_> {
    fn uniform(&mut self) -> Option<f64> {
        Some(self.random.random())
    }

    fn checks(&self, variable: usize) -> bool {
        self.problem.relevance.has_variable(variable)
    }
}

impl<S: Space> Search<'_, S> {
    /// Whether a plain path from a state comes to one that was explored, or to the goal. Under a
    /// repeating clock, one must do so from just before each of some moments.
    pub(super) fn leads_back(&self, start: &[f64]) -> bool {
        if self.repeats() {
            return self.moments().all(|phase| self.leads_back_from_the_end(phase, start));
        }
        let (mut state, mut plain) = (start.to_vec(), self.plain());
        let mut successors = Successors::new(self.explorer.problem);
        for _ in 0..WAY_BACK {
            let Some(next) = successors.step(&state, plain.random.random()) else { break };
            if self.has_ended(next) || self.explorer.has_explored(next) {
                return true;
            }
            state.copy_from_slice(next);
        }
        false
    }

    /// Drifts say nothing of what events do, so under a repeating clock paths are tried from the
    /// extremes of the far states and of the frontier.
    pub(super) fn hides_a_mode_of_the_clock(&self, far: &FarStates) -> bool {
        let problem = self.explorer.problem;
        let is_within_reach = |state: &&Vec<f64>| {
            let is_near =
                |&own: &usize| (state[own] - problem.initial[own]).abs() <= FARTHEST_COUNT;
            problem.relevance.variables.iter().all(is_near)
        };
        let frontier: Vec<Vec<f64>> = self.frontier_states(1).collect();
        let mut starts: Vec<Vec<f64>> = Vec::new();
        for &variable in &problem.relevance.variables {
            let known = extremes(far.novel.iter().filter(is_within_reach), variable);
            starts.extend(known.into_iter().flatten().cloned());
            for edge in extremes(frontier.iter(), variable).into_iter().flatten() {
                starts.extend(RAY_FACTORS.map(|factor| along_the_ray(problem, edge, factor)));
            }
        }
        let is_first = |place: &usize| !starts[..*place].contains(&starts[*place]);
        !(0..starts.len()).filter(is_first).all(|place| self.leads_back(&starts[place]))
    }

    /// Some phases of the cycle: one that ends with each event, and others that are evenly spread.
    fn moments(&self) -> impl Iterator<Item = usize> {
        let phases = &self.explorer.modes.phases;
        let cycle = phases.cycle();
        let firsts = self.explorer.problem.next_times_of_events(phases.beginning(cycle.start));
        let ending = |time: f64| cycle.clone().find(|&phase| phases.beginning(phase + 1) >= time);
        let spread = cycle.clone().step_by(cycle.len().div_ceil(SPREAD_MOMENTS).max(1));
        let all = spread.chain(firsts.into_iter().filter_map(ending)).chain(cycle.clone().last());
        all.collect::<BTreeSet<usize>>().into_iter()
    }

    fn plain(&self) -> Plain<'_> {
        Plain { problem: self.explorer.problem, random: Xoshiro256PlusPlus::seed_from_u64(0) }
    }

    fn has_ended(&self, state: &[f64]) -> bool {
        let problem = self.explorer.problem;
        self.explorer.question.objective == Objective::Until
            && problem.meets_goal(problem.valuation(state))
    }

    /// The state after the events at the end of a phase, unless they have a fault.
    fn pass(&self, phase: usize, state: &[f64], plain: &mut Plain<'_>) -> Option<Vec<f64>> {
        let (problem, time) =
            (self.explorer.problem, self.explorer.modes.phases.beginning(phase + 1));
        // As in the chain, the clock's own variables are no part of it.
        let mut after = problem.initial.clone();
        problem.relevance.variables.iter().for_each(|&own| after[own] = state[own]);
        problem.run_events_at(problem.definition.schedule()?, &mut after, time, plain).ok()?;
        Some(after)
    }

    fn leads_back_from_the_end(&self, mut phase: usize, start: &[f64]) -> bool {
        let (problem, phases) = (self.explorer.problem, &self.explorer.modes.phases);
        let Some(schedule) = problem.definition.schedule() else { return false };
        let (mut state, mut plain) = (start.to_vec(), self.plain());
        let (mut successors, mut left) = (Successors::new(problem), 0.0);
        for _ in 0..WAY_BACK {
            if self.has_ended(&state) {
                return true;
            } else if left > 0.0 {
                if successors.enter(&state).is_err() {
                    return false;
                }
                left += libm::log1p(-plain.random.random::<f64>()) / successors.total();
                let command = successors.choose(|own| own.rate, plain.random.random());
                if let Some(command) = command.filter(|_| left > 0.0) {
                    let Some(next) = successors.after(command) else { return false };
                    state.copy_from_slice(next);
                }
                continue;
            }
            let Some(after) = self.pass(phase, &state, &mut plain) else { return false };
            if self.explorer.has_explored(&after) {
                return true;
            }
            (state, phase) = (after, phases.after(phase as u32) as usize);
            phases.period(phase).inspect(|period| period.stamp(schedule, &mut state));
            left = phases.beginning(phase + 1) - phases.beginning(phase);
        }
        false
    }
}

/// The first states in which a variable is least and greatest.
fn extremes<'s>(
    mut states: impl Iterator<Item = &'s Vec<f64>>,
    variable: usize,
) -> Option<[&'s Vec<f64>; 2]> {
    let first = states.next()?;
    Some(states.fold([first; 2], |[least, most], own| {
        let is_less = own[variable] < least[variable];
        [if is_less { own } else { least }, if own[variable] > most[variable] { own } else { most }]
    }))
}
