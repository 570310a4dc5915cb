//! Whether a chain that was cut off at its frontier has the model's value all the same.
//!
//! No bounds can say so where a count or a reward has no limit. What can be shown is that the value
//! has stopped moving, that next to nothing meets the frontier, and that nothing new lies beyond it.

use super::far::{LEAST_COUNT_VALUES, WALKS, along_the_ray, outward_stretch};
use super::tails::{Doubt, Tail};
use super::{Destination, FarStates, Search, Space};
use crate::model::Successors;
use crate::numeric::{LARGE_CHAIN, Node, Objective, Wide};
use crate::stats::ln_add;

/// What may meet the frontier, over the share of the value that the error allows. A path that gets
/// there could be worth a billion times the usual and still not matter.
pub(super) const LEAK: f64 = 1e-9;
/// The times that a path may meet the frontier on its way to a goal, over the error. The value would
/// be within its claim even if each of them led straight there.
const TOUCHES: f64 = 0.05;
/// No value is steady that the last round changed by a larger share.
const MOST_CHANGE: f64 = 0.25;
/// How far along them, in their own distance from the start, the reward is looked at.
const REWARD_REACH: f64 = 4.0;
/// The steps of a ray past a ridge from which a path is tried: about three times as far out.
const PAST_THE_RIDGE: usize = 6;

impl<S: Space> Search<'_, S> {
    /// The logarithm of the most that may meet the frontier, as [`Solution::ln_dropped_share`]
    /// measures it. However many jumps a path takes, it must seldom get there before the goal.
    ///
    /// [`Solution::ln_dropped_share`]: crate::numeric::Solution::ln_dropped_share
    pub(super) fn ln_allowed_leak(&self, error: f64) -> f64 {
        let ln_share = self.ln_share(self.solution.estimate) + libm::log(LEAK * error);
        ln_share.min(libm::log(TOUCHES * error) - self.solution.ln_jumps)
    }

    /// Whether the estimate of a reward is within a small part of this relative error. `far` are
    /// states that can be reached, whose commands must all have been followed.
    pub(crate) fn has_converged(&self, error: f64, far: &FarStates) -> bool {
        // States that were explored since the last solution may speak against it, but never for it.
        let is_current =
            self.rounds.last().is_some_and(|last| last.nodes == self.explorer.expanded);
        let passes = (is_current || self.converged_round.get() == Some(self.rounds.len()))
            && self.passes_its_checks(error, far);
        if is_current {
            self.converged_round.set(passes.then_some(self.rounds.len()));
        }
        passes
    }

    fn passes_its_checks(&self, error: f64, far: &FarStates) -> bool {
        let (explorer, solution) = (&self.explorer, &self.solution);
        let size = solution.estimate.abs();
        let is_steady = match self.rounds[..] {
            _ if self.is_complete() => true,
            [.., before, last] => {
                // A round of a large chain is dear, so the fall of its leak speaks for the next.
                let fall = (before.ln_frontier - last.ln_frontier).max(0.0);
                let allowed = match last.nodes >= LARGE_CHAIN {
                    true => (error * (libm::exp(fall / 2.0) / 20.0)).min(MOST_CHANGE),
                    false => error / 100.0,
                };
                (last.estimate - before.estimate).abs() <= size * allowed.into()
            }
            _ => false,
        };
        let ln_leak = ln_add(solution.ln_unknown, solution.ln_fault);
        let ln_leak = ln_add(ln_leak, solution.ln_dropped_share());
        let ln_allowed = self.ln_allowed_leak(error);
        // Only the outcomes that were not listed may lead on from a chain that never ends.
        let is_steady = is_steady && (size.is_finite() || !self.leaves_outcomes_out());
        if !(solution.converged && is_steady && size > Wide::ZERO && ln_leak <= ln_allowed) {
            return false;
        } else if self.is_complete() && ln_leak == f64::NEG_INFINITY {
            return true;
        }

        let problem = explorer.problem;
        let was_followed = |command: usize| match explorer.space.first_destination(command) {
            Some(Destination::Place(place)) => explorer.has_settled(place),
            Some(Destination::Fault | Destination::Unknown | Destination::Unlisted) | None => false,
        };
        // Over a finite time the leak bounds whatever lies beyond, but for the size of its reward.
        let endless = !explorer.question.has_horizon();
        if endless && !far.commands().all(was_followed) {
            return false;
        }
        let is_harmless = |Tail { doubt, firing, .. }: &Tail| match doubt {
            Doubt::Astray => !endless || self.leads_back(&firing.after),
            Doubt::Slow => !endless || explorer.has_explored(&firing.after),
            Doubt::Leap => explorer.has_explored(&firing.after),
        };
        if !far.tails.iter().all(is_harmless)
            || (endless && !far.latched.iter().all(|state| self.leads_back(state)))
        {
            return false;
        }
        // However seldom it is met, a state that lasts for ever outweighs all that recurs.
        if endless && ((far.has_dead_end && !self.repeats()) || self.has_dead_end()) {
            return false;
        }
        let is_goal = |state: &[f64]| {
            explorer.question.objective == Objective::Until
                && problem.meets_goal(problem.valuation(state))
        };
        let mut successors = Successors::new(problem);
        let stride = explorer.frontier_size().div_ceil(WALKS as usize).max(1);
        self.frontier_states(stride).all(|edge| {
            let edge = &edge;
            let ray = along_the_ray(problem, edge, REWARD_REACH);
            let reward = problem.reward(&ray).or_else(|_| problem.reward(edge));
            let growth = reward.map_or(f64::INFINITY, |own| own.abs() / explorer.largest_reward);
            let mut is_familiar = |state: &[f64]| {
                successors.enter(state).is_err()
                    || match successors.enabled() {
                        [] => self.repeats() || is_goal(state),
                        enabled => enabled.iter().all(|own| was_followed(own.command)),
                    }
            };
            ln_leak + libm::log(growth.max(1.0)) <= ln_allowed
                && (!endless
                    || (is_familiar(&along_the_ray(problem, edge, f64::from(u32::MAX)))
                        && !self.hides_a_mode(edge, &problem.relevance.variables)))
        }) && !(endless && self.hides_a_mode_of_one_count())
            && !(endless && self.repeats() && self.hides_a_mode_of_the_clock(far))
    }

    /// The drift of a slow count is lost among those of fast ones, so each gets rays of its own, from
    /// where the frontier has its least and its greatest value.
    fn hides_a_mode_of_one_count(&self) -> bool {
        let problem = self.explorer.problem;
        let is_a_count = |&variable: &usize| {
            let [low, high] = problem.range(variable);
            high - low >= LEAST_COUNT_VALUES
        };
        let counts: Vec<usize> =
            problem.relevance.variables.iter().copied().filter(is_a_count).collect();
        let mut extremes = vec![[problem.initial.clone(), problem.initial.clone()]; counts.len()];
        for state in self.frontier_states(1) {
            for (&count, [least, greatest]) in counts.iter().zip(&mut extremes) {
                if state[count] < least[count] {
                    least.clone_from(&state);
                } else if state[count] > greatest[count] {
                    greatest.clone_from(&state);
                }
            }
        }
        let mut rays = counts.iter().zip(&extremes);
        rays.any(|(&count, edges)| edges.iter().any(|edge| self.hides_a_mode(edge, &[count])))
    }

    /// Whether another mode lies past a state of the frontier. A drift that points outward there may
    /// only be swinging round, as that of an epidemic does, so a path is tried from it.
    fn hides_a_mode(&self, edge: &[f64], variables: &[usize]) -> bool {
        let problem = self.explorer.problem;
        let mut outward =
            outward_stretch(problem, edge, variables).into_iter().take(PAST_THE_RIDGE + 1);
        outward.next_back().is_some_and(|state| !self.leads_back(&state))
    }

    /// Whether an explored state lasts for ever.
    fn has_dead_end(&self) -> bool {
        let chain = &self.explorer.chain;
        let is_stuck =
            |node: &Node| node.expanded && node.jumps.is_empty() && node.exits.is_empty();
        chain.nodes[chain.ends as usize..].iter().any(is_stuck)
    }

    /// The states of the frontier, one for every `stride` of them.
    pub(super) fn frontier_states(&self, stride: usize) -> impl Iterator<Item = Vec<f64>> {
        let explorer = &self.explorer;
        let nodes = 0..explorer.chain.nodes.len() as u32;
        let frontier = nodes.filter(|&node| explorer.chain.on_frontier(node)).step_by(stride);
        frontier.filter_map(|node| explorer.space.example(explorer.label(node).0))
    }
}
