//! How far a search should go on, by how its rounds have gone.

use super::search::{FINEST_ERROR, Round};
use super::{Aim, Search, Space};
use crate::budgets::{Effort, FORECAST_SHARE, TRIFLING_WORK};
use crate::numeric::{LARGE_CHAIN, Wide};

/// A frontier is narrow if the rest is this many times as large.
const NARROW: usize = 4;
/// A truncation in more variables than this seldom converges in the memory that there is.
const MOST_VARIABLES: i32 = 5;
/// A frontier is narrow too if a round lowers the logarithm of what reaches it by this much.
const STEEP: f64 = 9.0;
/// This many times the nodes lower what meets the frontier of a large chain some ten times or more.
const LEAST_GROWTH: f64 = 1.15;
/// The fall for each node slows as a chain grows, and a round that just misses is wasted.
const SLOWING: f64 = 1.6;
/// A search is far from its end if it would take this many rounds at the last one's pace.
const FAR_ROUNDS: f64 = 4.0;
/// Past this precision exploring has no rival, so a search that is far from its end skips rounds.
const FINE_ERROR: f64 = 1e-3;
/// Where chances fall by equal factors along each of d variables, each round's pace is 2^(1/d) times
/// the last one's. A forecast counts on no more than three variables would give.
const MOST_QUICKENING: f64 = 1.26;

impl<'a, S: Space> Search<'a, S> {
    /// All the work that a search may take, by how it is going.
    pub(super) fn allowance(&self, effort: Effort, aim: &Aim<'_, 'a, S>, spent: f64) -> f64 {
        let explorer = &self.explorer;
        let ln_wanted = self.ln_wanted(aim.error, aim.guess);
        let frontier = explorer.frontier_size();
        if !self.rounds.is_empty() && (aim.is_met)(self) {
            let improves = (FINEST_ERROR..1.0).contains(&self.relative_width());
            if improves { TRIFLING_WORK } else { 0.0 }
        } else if frontier == 0 {
            effort.promising
        } else if self.solution.ln_unknown > ln_wanted.max(self.solution.ln_frontier) {
            // What no chain can follow keeps the bounds apart.
            effort.any
        } else if spent + self.work_until(ln_wanted) <= effort.promising {
            effort.promising
        } else if NARROW * frontier <= explorer.expanded || self.pace(0) > STEEP {
            effort.narrow
        } else if explorer.question.recurs() {
            // With d variables, the frontier's share falls with the d-th root of the nodes.
            let narrowness = explorer.expanded as f64 / (NARROW * frontier) as f64;
            effort.any.max(effort.narrow * narrowness.powi(MOST_VARIABLES))
        } else if self.rounds.len() < 2 && self.has_hits() {
            // A forecast takes two rounds, and is worth having once there are hits.
            effort.any.max(FORECAST_SHARE * effort.promising)
        } else {
            effort.any
        }
    }

    /// The logarithm of the most that may meet the frontier in the end.
    fn ln_wanted(&self, error: f64, guess: Wide) -> f64 {
        match self.explorer.question.is_bounded_by_a_part() {
            true => self.ln_share(self.least_size().max(guess.abs())) + libm::log(error),
            false => self.ln_allowed_leak(error),
        }
    }

    /// Whether a chain with a frontier seems to need more than [`FAR_ROUNDS`] more rounds.
    pub(super) fn is_far_from_converged(&self, error: f64) -> bool {
        let is_far = |last: &Round| {
            last.ln_frontier - self.ln_wanted(error, Wide::ZERO) > FAR_ROUNDS * self.pace(0)
        };
        self.explorer.frontier_size() > 0 && self.rounds.last().is_some_and(is_far)
    }

    fn has_hits(&self) -> bool {
        let chain = &self.explorer.chain;
        self.explorer.question.is_probability() && chain.edges.iter().any(|e| chain.is_hit(e.0))
    }

    /// The factor by which the next round's chain is larger. A large truncation grows only as far as
    /// it seems to need, if the logarithm of its leak goes on falling by as much for each node.
    pub(super) fn next_growth(&self, error: f64) -> f64 {
        let [.., before, last] = self.rounds[..] else { return 2.0 };
        let is_truncation = !self.explorer.question.is_bounded_by_a_part();
        let fall = (before.ln_frontier - last.ln_frontier)
            / (1.0 - before.nodes as f64 / last.nodes as f64);
        let needed = 1.0 + SLOWING * (last.ln_frontier - self.ln_allowed_leak(error)) / fall;
        let hurries = !is_truncation && last.nodes >= LARGE_CHAIN && error < FINE_ERROR;
        match is_truncation && last.nodes >= LARGE_CHAIN && fall > 0.0 && needed < 2.0 {
            true => needed.max(LEAST_GROWTH),
            false if hurries && self.is_far_from_converged(error) => 4.0,
            false => 2.0,
        }
    }

    /// By how much a round lowered the logarithm of what reaches the frontier, counted from the last.
    fn pace(&self, rounds_back: usize) -> f64 {
        let back = |rounds: usize| {
            self.rounds.iter().rev().nth(rounds).map_or(0.0, |round| round.ln_frontier)
        };
        (back(rounds_back + 1) - back(rounds_back)).max(0.0)
    }

    /// The work until this little reaches the frontier, if it goes on falling as it has.
    fn work_until(&self, ln_frontier: f64) -> f64 {
        let [_, .., last] = self.rounds[..] else { return f64::INFINITY };
        let seen = if self.rounds.len() > 2 { self.pace(0) / self.pace(1) } else { f64::INFINITY };
        let quickening = seen.clamp(1.0, MOST_QUICKENING);
        let most_growth = self.room.bytes as f64 / self.explorer.bytes() as f64;
        let mut gap = (last.ln_frontier - ln_frontier).max(0.0);
        let (mut pace, mut growth) = (self.pace(0), 1.0);
        while growth <= most_growth {
            pace *= quickening;
            if gap < pace {
                return 2.0 * (growth * libm::exp2(gap / pace) - 1.0) * last.work;
            }
            gap -= pace;
            growth *= 2.0;
        }
        f64::INFINITY
    }
}
