//! A tilt, and what fresh paths said of it.

use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;

use super::Trainer;
use crate::execute::{Halt, Summary};
use crate::simulate::{Job, Observer, Tally};
use crate::tilt::{Grid, Proposal};

/// The effective hits below which a variance says little.
const LEAST_EFFECTIVE: f64 = 30.0;
/// A relative variance below this saves nothing, as an estimate has a least number of paths.
const LEAST_VARIANCE: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Trial {
    pub proposal: Proposal,
    pub tally: Tally,
    pub path_work: f64,
}

impl Trial {
    pub(super) fn new(proposal: Proposal, tally: Tally, work: f64) -> Trial {
        Trial { proposal, path_work: work / tally.paths.max(1) as f64, tally }
    }

    /// In proportion to the work that a given error takes.
    pub(super) fn cost(&self) -> f64 {
        let cost = (self.tally.relative_variance() + LEAST_VARIANCE) * self.path_work;
        if self.tally.hits.count > 0 { cost } else { f64::INFINITY }
    }

    /// Whether its weights are even enough to believe its variance.
    pub(super) fn is_sound(&self) -> bool {
        let hits = &self.tally.hits;
        hits.effective() >= 2.0 * LEAST_EFFECTIVE && hits.largest_share() < 0.07
    }

    /// By how many standard errors it finds more probability than another.
    fn excess_over(&self, other: &Trial) -> f64 {
        let noise = self.tally.relative_error().hypot(other.tally.relative_error());
        (self.tally.ln_probability() - other.tally.ln_probability()) / noise
    }

    /// Whether it is the better one even if its cost is `handicap` times what it seems.
    ///
    /// A tilt that has lost a route has a small variance too, but its estimate is lower.
    pub(super) fn beats(&self, other: &Trial, handicap: f64) -> bool {
        let informed = |trial: &Trial| trial.tally.hits.effective() >= LEAST_EFFECTIVE;
        match (informed(self), informed(other)) {
            (true, true) if self.excess_over(other).abs() > 3.0 => self.excess_over(other) > 0.0,
            (true, true) => handicap * self.cost() < other.cost(),
            (false, false) => {
                self.tally.hits.effective() > 2.0 * handicap * other.tally.hits.effective()
            }
            (informed, _) => informed,
        }
    }

    /// Whether it is so much better that another round may be better still.
    pub(super) fn gains_on(&self, earlier: &Trial) -> bool {
        self.cost() < 0.7 * earlier.cost()
            || self.tally.ln_probability() > earlier.tally.ln_probability() + 1.0
    }
}

impl Trainer<'_, '_> {
    /// Fresh paths under a proposal; fewer than asked if they turn out very long.
    pub(super) fn batch<O: Observer + Summary>(
        &mut self,
        proposal: &Proposal,
        paths: u64,
        observer: impl Fn(Range<u64>) -> O + Sync,
        merge: impl FnMut(O) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        let grid = Grid::new(proposal);
        let job = Job {
            max_steps: self.step_cap,
            most_work: self.batch_work(),
            ..self.sampler.job(&grid)
        };
        self.sampler.run(job, 0..paths, observer, merge)
    }

    /// Counts a batch as a round of training.
    pub(super) fn judged(&mut self, proposal: Proposal, tally: Tally, work: f64) -> Trial {
        self.paths += tally.paths;
        self.note(&proposal.base(), &tally, None);
        self.allow_steps(
            tally.mean_steps() as u64 * if tally.undecided.count == 0 { 4 } else { 0 },
        );
        Trial::new(proposal, tally, work)
    }

    pub(super) fn trial(&mut self, proposal: Proposal, paths: u64) -> Result<Trial, Halt> {
        let commands = self.commands();
        let before = self.sampler.work;
        let mut tally = Tally::new(commands, paths);
        let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
        self.batch(&proposal, paths, block, |block| {
            tally.merge(&block);
            Continue(())
        })?;
        Ok(self.judged(proposal, tally, self.sampler.work - before))
    }
}
