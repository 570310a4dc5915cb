//! The algorithm of Jégourel, Legay and Sedwards (CAV 2012): one lambda a command.

use std::ops::ControlFlow::Continue;

use rand::RngExt;

use super::levels::{MOST_ROUND_PATHS, MOST_ROUNDS};
use super::options::Normalise;
use super::smoothing::smoothed;
use super::survey::Iterate;
use super::{CrossEntropy, Start, Trained, Trainer};
use crate::budgets::PILOT_WORK;
use crate::execute::Halt;
use crate::simulate::{Job, Observer, PathView, Tally, Verdict};
use crate::tilt::{Grid, Tilt, bounded_lambda};

/// A round that is free to grow does so until it has this many effective hits or this much work.
const ENOUGH_HITS: f64 = 150.0;

/// The two sums of the update for each command, over the hits and in the unit of their tally.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Update {
    tally: Tally,
    sums: Vec<[f64; 2]>,
}

impl Update {
    fn new(commands: usize, paths: u64) -> Update {
        Update { tally: Tally::new(commands, paths), sums: vec![[0.0; 2]; commands] }
    }

    /// Adds other sums to these. Each side is scaled by its factor to the unit that they now share.
    fn add(&mut self, mine: f64, theirs: f64, other: impl Iterator<Item = [f64; 2]>) {
        for (sums, [fired, exposure]) in self.sums.iter_mut().zip(other) {
            *sums = [sums[0] * mine + fired * theirs, sums[1] * mine + exposure * theirs];
        }
    }

    /// The sums in units of one effective path.
    fn counts(&self) -> Vec<[f64; 2]> {
        let unit = self.tally.hits.effective() * self.tally.hits.largest_share();
        self.sums.iter().map(|sums| sums.map(|sum| sum * unit)).collect()
    }
}

impl Observer for Update {
    const GATHERS: bool = true;

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        if let Some([mine, theirs]) = self.tally.add(path, verdict) {
            self.add(mine, theirs, path.sums());
        }
    }
}

impl Trainer<'_, '_> {
    /// Runs the paper's algorithm, with any levels begun from `warm`. There is no tilt if its start never hits.
    pub(crate) fn paper(
        &mut self,
        options: &CrossEntropy,
        warm: Option<&[f64]>,
    ) -> Result<Option<Trained>, Halt> {
        let start = match &options.start {
            Start::Levels => {
                let tilt =
                    warm.map_or(Tilt::neutral(self.commands()), |warm| Tilt::flat(warm.to_vec()));
                let mut iterate = Iterate { tilt, features: None };
                self.climb(&mut iterate, MOST_ROUND_PATHS)?
                    .then(|| self.normalised(options, iterate.tilt.base))
            }
            Start::Random => self.try_at_random(options)?,
            Start::Lambdas(given) => Some(given.clone()),
        };
        let Some(mut lambdas) = start else { return Ok(None) };
        // Those that are given leave out the hidden commands.
        lambdas.resize(self.commands(), 1.0);
        let mut paths = options.round_paths.unwrap_or(2000);
        let mut pilot = None;
        let mut reused = None::<Tally>;
        let mut steady_rounds = 0;
        for _ in 0..options.rounds.unwrap_or(MOST_ROUNDS) {
            let update = self.round(&lambdas, paths)?;
            let tally = &update.tally;
            let counts = update.counts();
            if let Some(reused) = &mut reused {
                reused.merge(tally);
            }
            let hit = tally.hits.count > 0;
            let steady = hit && is_steady(&lambdas, &counts, options.tolerance);
            if hit {
                lambdas = self.normalised(options, smoothed(options.smoothing, &lambdas, &counts));
            }
            // Reuse starts after the round that showed convergence, so no path selects itself.
            if steady && options.reuse && reused.is_none() {
                reused = Some(Tally::new(lambdas.len(), u64::MAX));
            }
            let grows = options.round_paths.is_none()
                && tally.hits.effective() < ENOUGH_HITS
                && tally.steps.max(10 * paths) as f64 * self.sampler.step_cost() < PILOT_WORK;
            paths *= if grows { 2 } else { 1 };
            steady_rounds = if steady && !grows { steady_rounds + 1 } else { 0 };
            pilot = Some(update.tally);
            if options.rounds.is_none() && steady_rounds == 2 {
                break;
            }
        }
        Ok(Some(Trained { pilot, reused, ..Trained::given(Tilt::flat(lambdas).into()) }))
    }

    fn round(&mut self, lambdas: &[f64], paths: u64) -> Result<Update, Halt> {
        let grid = Grid::new(&Tilt::flat(lambdas.to_vec()).into());
        let commands = lambdas.len();
        let job = Job { max_steps: self.step_cap, ..self.sampler.job(&grid) };
        let mut all = Update::new(commands, paths);
        let block = |places: std::ops::Range<u64>| Update::new(commands, places.end - places.start);
        let outcome = self.sampler.run(job, 0..paths, block, |block| {
            let [mine, theirs] = all.tally.merge(&block.tally);
            all.add(mine, theirs, block.sums.into_iter());
            Continue(())
        });
        self.paths += all.tally.paths;
        outcome?;
        if all.tally.undecided.ln_sum() > all.tally.hits.ln_sum() - 5.0 {
            self.allow_steps(self.step_cap);
        }
        self.note(lambdas, &all.tally, None);
        Ok(all)
    }

    fn try_at_random(&mut self, options: &CrossEntropy) -> Result<Option<Vec<f64>>, Halt> {
        let mut random = self.sampler.stream().generator();
        for _ in 0..options.max_tries {
            let drawn = (0..self.commands()).map(|_| 2.0 * (1.0 - random.random::<f64>()));
            let lambdas = self.normalised(options, drawn.collect());
            let update = self.round(&lambdas, options.try_paths)?;
            if update.tally.hits.count > 0 {
                let next = smoothed(options.smoothing, &lambdas, &update.counts());
                return Ok(Some(self.normalised(options, next)));
            }
        }
        Ok(None)
    }

    fn normalised(&self, options: &CrossEntropy, lambdas: Vec<f64>) -> Vec<f64> {
        let factor = match options.normalise.filter(|_| !self.sampler.problem.timed()) {
            None => 1.0,
            Some(Normalise::Sum(sum)) => sum / lambdas.iter().sum::<f64>(),
            Some(Normalise::MeanOne) => lambdas.len() as f64 / lambdas.iter().sum::<f64>(),
        };
        lambdas.into_iter().map(|lambda| bounded_lambda(lambda * factor)).collect()
    }
}

/// Whether each command fired as often as expected, within the tolerance or the noise of a count.
fn is_steady(lambdas: &[f64], counts: &[[f64; 2]], tolerance: f64) -> bool {
    lambdas.iter().zip(counts).all(|(lambda, &[fired, exposure])| {
        let expected = lambda * exposure;
        (fired - expected).abs() <= (tolerance * expected).max(4.0 * (expected + 1.0).sqrt())
    })
}
