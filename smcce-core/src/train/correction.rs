//! The paper's update on top of a guide: one factor for each command where the guide raises it, and
//! one where it lowers it. That mends much of what lumping unlike parts has cost.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::Trainer;
use super::levels::ROUND_PATHS;
use super::trial::Trial;
use crate::execute::Halt;
use crate::kernel::LANES;
use crate::simulate::{Observer, PathView, Tally, Verdict};
use crate::tilt::{Guide, Proposal, bounded_lambda};

const MOST_ROUNDS: usize = 8;
/// A round doubles, up to this many paths, while it has few effective hits.
const MOST_PATHS: u64 = 8000;
/// A guide that two rounds leave with fewer effective hits is past mending.
const HOPELESS_HITS: f64 = 10.0;
/// The firings, in effective paths, that are added to both what was seen and what was expected.
const PSEUDO_COUNT: f64 = 5.0;

/// Firings and their expectation, for each command's two corrections in turn.
type Firings = Vec<[f64; 2]>;

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Counter {
    tally: Tally,
    /// Over the hits, in the unit of the tally.
    counts: Firings,
    /// Of each path in flight, and whether it has just ended.
    #[cfg_attr(feature = "mpi", serde(skip))]
    lanes: Vec<(Firings, bool)>,
}

/// Adds other counts to some. Each side is scaled by its factor to the unit that they now share.
fn add(counts: &mut Firings, mine: f64, other: &Firings, theirs: f64) {
    for (sums, other) in counts.iter_mut().zip(other) {
        *sums = [0, 1].map(|which| sums[which] * mine + other[which] * theirs);
    }
}

impl Observer for Counter {
    const GATHERS: bool = true;

    #[inline]
    fn leave_cell(&mut self, path: &PathView<'_>) {
        let (counts, ended) = &mut self.lanes[path.lane()];
        if std::mem::take(ended) {
            return;
        }
        for ((pair, [fired, exposure]), (lambda, side)) in
            counts.chunks_mut(2).zip(path.sums()).zip(path.corrected())
        {
            if let Some(sums) = side.map(|raised| &mut pair[usize::from(raised)]) {
                *sums = [sums[0] + fired, sums[1] + lambda * exposure];
            }
        }
    }

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.leave_cell(path);
        let (counts, ended) = &mut self.lanes[path.lane()];
        if let Some([mine, theirs]) = self.tally.add(path, verdict) {
            add(&mut self.counts, mine, counts, theirs);
        }
        counts.fill([0.0; 2]);
        *ended = true;
    }
}

impl Trainer<'_, '_> {
    /// Corrects a guide until more rounds would cost more than they save, and keeps the best.
    pub(super) fn correct(&mut self, mut best: Trial) -> Result<Trial, Halt> {
        let Some(mut guide): Option<Guide> = best.proposal.guide.as_deref().cloned() else {
            return self.settle(best);
        };
        if best.tally.hits.count == 0 {
            return Ok(best);
        }
        let commands = self.commands();
        let mut paths = ROUND_PATHS;
        let mut stale = 0;
        let zeros = vec![[0.0; 2]; 2 * commands];
        let path_work = best.path_work;
        for round in 0..MOST_ROUNDS {
            let needed = self.paths_per_variance * best.tally.relative_variance();
            let hopeless = round > 1 && best.tally.hits.effective() < HOPELESS_HITS;
            if hopeless
                || stale == 2
                || self.budget.is_spent(self.sampler)
                || (best.is_sound() && needed < 6.0 * paths as f64)
            {
                break;
            }
            let proposal = Proposal::from(guide.clone());
            let mut counts = zeros.clone();
            let mut tally = Tally::new(commands, paths);
            let block = |places: Range<u64>| Counter {
                tally: Tally::new(commands, places.end - places.start),
                counts: zeros.clone(),
                lanes: vec![(zeros.clone(), false); LANES],
            };
            self.batch(&proposal, paths, block, |block| {
                let [mine, theirs] = tally.merge(&block.tally);
                add(&mut counts, mine, &block.counts, theirs);
                Continue(())
            })?;
            if tally.hits.count == 0 {
                self.paths += tally.paths;
                break;
            }
            let effective = tally.hits.effective();
            let work = path_work * tally.paths as f64;
            let unit = effective * tally.hits.largest_share();
            for (factor, [fired, expected]) in
                guide.corrections.as_flattened_mut().iter_mut().zip(counts)
            {
                *factor = bounded_lambda(
                    *factor * (unit * fired + PSEUDO_COUNT) / (unit * expected + PSEUDO_COUNT),
                );
            }
            let trial = self.judged(proposal, tally, work);
            stale = if round == 0 || trial.gains_on(&best) { 0 } else { stale + 1 };
            paths = if trial.is_sound() { paths } else { MOST_PATHS.min(2 * paths) };
            if round == 0 || !best.beats(&trial, 1.5) {
                best = trial;
            }
        }
        if best.tally.hits.effective() < HOPELESS_HITS { Ok(best) } else { self.settle(best) }
    }

    /// A few more paths may show a tilt to be sound, and so spare the training of its rivals.
    fn settle(&mut self, trial: Trial) -> Result<Trial, Halt> {
        let paths = MOST_PATHS / 2;
        match trial.is_sound() || trial.tally.paths >= paths {
            true => Ok(trial),
            false => self.trial(trial.proposal, paths),
        }
    }
}
