//! Whether a chain that was cut off at its frontier has the model's value all the same.
//!
//! No bounds can say so where a count or a reward has no limit. What can be shown is that the value
//! has stopped moving, that next to nothing meets the frontier, and that nothing new lies beyond it.

use super::far::WALKS;
use super::far::{along_the_ray, beyond_a_barrier};
use super::{Destination, FarStates, Search, Space};
use crate::model::Successors;
use crate::numeric::{Objective, Wide};
use crate::stats::ln_add;

/// What may meet the frontier, over the share of the value that the error allows. A path that gets
/// there could be worth a billion times the usual and still not matter.
const LEAK: f64 = 1e-9;
/// How far along them, in their own distance from the start, the reward is looked at.
const REWARD_REACH: f64 = 4.0;

impl<S: Space> Search<'_, S> {
    pub(super) fn ln_leak(error: f64) -> f64 {
        libm::log(LEAK * error)
    }

    /// Whether the estimate of a reward is within a small part of this relative error. `far` are
    /// states that can be reached, whose commands must all have been followed.
    pub(crate) fn has_converged(&self, error: f64, far: &FarStates) -> bool {
        let [.., before, last] = self.rounds[..] else { return false };
        let (explorer, solution) = (&self.explorer, &self.solution);
        let size = last.estimate.abs();
        let is_steady = (last.estimate - before.estimate).abs() <= size * (error / 100.0).into();
        let ln_leak = ln_add(ln_add(solution.ln_frontier, solution.ln_unknown), solution.ln_fault);
        let ln_allowed = self.ln_share(size) + Self::ln_leak(error);
        if !(solution.converged && is_steady && size > Wide::ZERO && ln_leak <= ln_allowed) {
            return false;
        }

        let problem = explorer.problem;
        let was_followed = |command: usize| match explorer.space.first_destination(command) {
            Some(Destination::Place(place)) => explorer.has_settled(place),
            Some(Destination::Fault | Destination::Unknown) | None => false,
        };
        // Over a finite time the leak bounds whatever lies beyond, but for the size of its reward.
        let endless = !explorer.question.has_horizon();
        if endless && !far.commands().all(was_followed) {
            return false;
        }
        // However seldom it is met, a state that lasts for ever outweighs all that recurs.
        if endless && (far.has_dead_end || self.has_dead_end()) {
            return false;
        }
        let is_goal = |state: &[f64]| {
            explorer.question.objective == Objective::Until
                && problem.meets_goal(problem.valuation(state))
        };
        let mut successors = Successors::new(problem);
        self.edge_states().iter().all(|edge| {
            let ray = along_the_ray(problem, edge, REWARD_REACH);
            let reward = problem.reward(&ray).or_else(|_| problem.reward(edge));
            let growth = reward.map_or(f64::INFINITY, |own| own.abs() / explorer.largest_reward);
            let mut is_familiar = |state: &[f64]| {
                successors.enter(state).is_err()
                    || match successors.enabled() {
                        [] => is_goal(state),
                        enabled => enabled.iter().all(|own| was_followed(own.command)),
                    }
            };
            ln_leak + libm::log(growth.max(1.0)) <= ln_allowed
                && (!endless
                    || (is_familiar(&along_the_ray(problem, edge, f64::from(u32::MAX)))
                        && beyond_a_barrier(problem, edge).is_none()))
        })
    }

    /// Whether an explored state lasts for ever.
    fn has_dead_end(&self) -> bool {
        let chain = &self.explorer.chain;
        chain.nodes[chain.ends as usize..].iter().any(|node| node.expanded && node.jumps.is_empty())
    }

    /// Some states that are spread over the frontier.
    fn edge_states(&self) -> Vec<Vec<f64>> {
        let explorer = &self.explorer;
        let frontier = (0..explorer.chain.nodes.len() as u32)
            .filter(|&node| explorer.chain.on_frontier(node))
            .step_by(explorer.frontier_size().div_ceil(WALKS as usize).max(1));
        frontier.filter_map(|node| explorer.space.example(explorer.label(node).0)).collect()
    }
}
