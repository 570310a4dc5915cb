//! A second opinion on the commands that a tilt starves.
//!
//! The rates are known without firing anything, so a few paths show how often each command is
//! expected to fire in the whole run. Those that are enabled but would hardly fire are forced, and
//! the weights of the hits that they lead to show what the estimate would miss.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::betting::{EVIDENCE, wealth};
use crate::budgets::KIND_FIRST;
use crate::budgets::PILOT_PATHS;
use crate::execute::{Halt, Sampler};
use crate::kernel::LANES;
use crate::simulate::{Job, Observer, PathView, Verdict};
use crate::tilt::{Grid, Proposal, Tilt, bounded_lambda};

/// A command is starved if it is expected to fire less often than this in the whole run.
const LEAST_FIRINGS: f64 = 10.0;
/// A forced command may enable others, which get a round of their own.
const MOST_ROUNDS: usize = 3;

/// What one command did on some paths.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Firings {
    expected: f64,
    was_enabled: bool,
}

/// A hit on which a forced command fired.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct ForcedHit {
    ln_weight: f64,
    command: usize,
}

#[derive(Clone, Copy, Default)]
struct Lane {
    /// The first forced command that has fired on its path.
    forced: Option<usize>,
    /// Its path has just ended, and its sums have been counted.
    ended: bool,
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Round<'f> {
    paths: u64,
    hits: u64,
    firings: Vec<Firings>,
    forced_hits: Vec<ForcedHit>,
    #[cfg_attr(feature = "mpi", serde(skip))]
    is_forced: &'f [bool],
    #[cfg_attr(feature = "mpi", serde(skip))]
    lanes: [Lane; LANES],
}

impl Observer for Round<'_> {
    const GATHERS: bool = true;

    fn leave_cell(&mut self, path: &PathView<'_>) {
        let lane = &mut self.lanes[path.lane()];
        if std::mem::take(&mut lane.ended) {
            return;
        }
        for (command, ([fired, exposure], lambda)) in path.sums().zip(path.lambdas()).enumerate() {
            self.firings[command].expected += lambda * exposure;
            self.firings[command].was_enabled |= exposure > 0.0;
            if fired > 0.0 && self.is_forced[command] {
                lane.forced.get_or_insert(command);
            }
        }
    }

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.leave_cell(path);
        let lane =
            std::mem::replace(&mut self.lanes[path.lane()], Lane { forced: None, ended: true });
        self.paths += 1;
        if verdict == Verdict::Hit {
            self.hits += 1;
            let hit = |command| ForcedHit { ln_weight: path.ln_weight(), command };
            self.forced_hits.extend(lane.forced.map(hit));
        }
    }
}

impl<'f> Round<'f> {
    fn run(
        sampler: &mut Sampler<'_>,
        proposal: &Proposal,
        is_forced: &'f [bool],
    ) -> Result<Self, Halt> {
        let grid = Grid::new(proposal);
        let job = Job { most_work: KIND_FIRST, ..sampler.job(&grid) };
        let empty = |_: Range<u64>| Round {
            paths: 0,
            hits: 0,
            firings: vec![Firings::default(); is_forced.len()],
            forced_hits: Vec::new(),
            is_forced,
            lanes: [Lane::default(); LANES],
        };
        let mut all = empty(0..0);
        sampler.run(job, 0..PILOT_PATHS, empty, |block| {
            all.paths += block.paths;
            all.hits += block.hits;
            all.forced_hits.extend(block.forced_hits);
            for (own, other) in all.firings.iter_mut().zip(block.firings) {
                own.expected += other.expected;
                own.was_enabled |= other.was_enabled;
            }
            Continue(())
        })?;
        Ok(all)
    }
}

/// What forcing the starved commands has shown.
#[derive(Debug)]
pub(crate) struct Starved {
    /// How many there are.
    pub commands: usize,
    /// The share of the hits on which one fires under the tilt itself, at most.
    share_seen: f64,
    /// The paths of each round of forcing, and their hits by way of a forced command.
    rounds: Vec<(u64, Vec<ForcedHit>)>,
}

impl Starved {
    /// For an estimate that will have this many paths. There is none if no path of the tilt hits.
    pub(crate) fn force(
        sampler: &mut Sampler<'_>,
        proposal: &Proposal,
        paths: f64,
    ) -> Result<Option<Starved>, Halt> {
        let problem = sampler.problem;
        let shown = problem.definition.shown_commands().len();
        let mut is_forced = vec![false; problem.commands()];
        let mut starved = Starved { commands: 0, share_seen: 0.0, rounds: Vec::new() };
        // For each starved command, its expected firings on a path before it is forced.
        let mut expected = vec![0.0; shown];
        let mut forcing = proposal.clone();
        for round in 0..=MOST_ROUNDS {
            let Round { paths: done, hits, firings, forced_hits, .. } =
                Round::run(sampler, &forcing, &is_forced)?;
            if round == 0 && hits == 0 {
                return Ok(None);
            } else if round > 0 {
                starved.rounds.push((done, forced_hits));
            }
            let known = starved.commands;
            for &command in problem.relevance.commands.iter().filter(|&&command| command < shown) {
                let each = firings[command].expected / done as f64;
                // Later rounds have only forced paths to show a command, and few paths at that.
                let run = if round == 0 { paths } else { done as f64 };
                if firings[command].was_enabled
                    && !is_forced[command]
                    && each * run < LEAST_FIRINGS
                    && (round == 0 || expected[command] == 0.0)
                {
                    is_forced[command] = true;
                    starved.commands += 1;
                }
                if round == 0 || expected[command] == 0.0 {
                    expected[command] = each;
                }
                if round == 0 && is_forced[command] {
                    starved.share_seen += each * done as f64 / hits as f64;
                }
            }
            if starved.commands == known || round == MOST_ROUNDS {
                break;
            }
            // Together they then fire about once on a path.
            let mut tilt = proposal.tilt.clone().unwrap_or_else(|| Tilt::neutral(is_forced.len()));
            for command in (0..shown).filter(|&command| is_forced[command]) {
                let boost = 1.0 / (starved.commands as f64 * expected[command]);
                tilt.base[command] = bounded_lambda(tilt.base[command] * boost.max(1.0));
            }
            forcing.tilt = Some(tilt);
        }
        Ok(Some(starved))
    }

    /// The command whose forced hits show that an estimate with this relative standard error has
    /// left out more than that error, if one does.
    pub(crate) fn culprit(&self, ln_estimate: f64, relative_error: f64) -> Option<usize> {
        let ln_most = ln_estimate + libm::log(2.0 * self.share_seen + relative_error);
        let refutes = |(paths, hits): &&(u64, Vec<ForcedHit>)| {
            let shares = hits.iter().map(|hit| libm::exp(hit.ln_weight - ln_most));
            let misses = std::iter::repeat_n(0.0, *paths as usize - hits.len());
            wealth(shares.chain(misses)) >= EVIDENCE * MOST_ROUNDS as f64
        };
        let (_, hits) = self.rounds.iter().find(refutes)?;
        hits.iter().max_by(|a, b| a.ln_weight.total_cmp(&b.ln_weight)).map(|hit| hit.command)
    }
}
