//! A tilt with tables: a climb by levels, and then rounds at the goal of which the best is kept.

use super::Trainer;
use super::levels::{MOST_ROUND_PATHS, MOST_ROUNDS, ROUND_PATHS};
use super::survey::Iterate;
use super::trial::Trial;
use crate::execute::Halt;
use crate::fit::Features;
use crate::simulate::{Score, Verdict, typical_rates};
use crate::tilt::{Tilt, bounded_lambda};

/// The most paths that one update replays, which a round of the climb may also grow to.
const MOST_REPLAYED: u64 = 16_000;
/// The effective hits that make a round's variance worth believing.
const INFORMED: f64 = 300.0;
/// The rounds without a gain after which more will not help.
const STALE_ROUNDS: u32 = 4;

impl Trainer<'_, '_> {
    /// There is no tilt if no climb reaches the goal.
    pub(super) fn tables(&mut self, warm: Option<&Tilt>) -> Result<Option<Trial>, Halt> {
        let problem = self.sampler.problem;
        let starts =
            warm.cloned().into_iter().chain([Tilt::neutral(self.commands()), self.balanced()]);
        for tilt in starts.collect::<Vec<_>>() {
            let mut iterate = Iterate { tilt, features: Some(Features::new(problem)) };
            if !self.budget.is_spent(self.sampler)
                && self.climb(&mut iterate, MOST_REPLAYED)?
                && let Some(trial) = self.refine(iterate)?
            {
                return Ok(Some(trial));
            }
        }
        Ok(None)
    }

    /// Balanced failure biasing, for where the distance says nothing: all commands about as fast.
    fn balanced(&mut self) -> Tilt {
        let rates = typical_rates(self.sampler.problem, &mut self.sampler.stream().generator());
        let known = || rates.iter().flatten().copied();
        let slowest = known().fold(f64::MAX, f64::min);
        let fastest = known().fold(0.0, f64::max);
        let lambda =
            |rate: &Option<f64>| bounded_lambda((fastest / rate.unwrap_or(slowest)).max(1.0));
        Tilt::flat(rates.iter().map(lambda).collect())
    }

    /// Updates a tilt on its hits until more training would cost more than it saves.
    fn refine(&mut self, mut iterate: Iterate) -> Result<Option<Trial>, Halt> {
        let mut paths = ROUND_PATHS;
        let mut best = None::<Trial>;
        let mut stale = 0;
        for round in 0..MOST_ROUNDS {
            let before = self.sampler.work;
            let survey = self.survey(&iterate, paths, false)?;
            self.note(&iterate.tilt.base, &survey.tally, None);
            let trial = Trial::new(
                iterate.tilt.clone().into(),
                survey.tally.clone(),
                self.sampler.work - before,
            );
            let mut hits = survey.seen.clone();
            hits.retain(|seen| seen.verdict == Verdict::Hit);
            let effective = trial.tally.hits.effective();
            let variance = trial.tally.relative_variance();
            // Uneven weights hide their own variance, so they must look better to be left alone.
            let worth = if effective >= 0.15 * hits.len() as f64 { 8.0 } else { 1.0 };
            let cheap = self.paths_per_variance * variance < worth * paths as f64;
            let improved = best.as_ref().is_none_or(|best| trial.gains_on(best));
            stale = if improved { 0 } else { stale + 1 };
            let informed = round > 0 && effective >= INFORMED;
            match &best {
                Some(best) if hits.is_empty() => {
                    iterate.tilt = best.proposal.tilt.clone().unwrap_or(iterate.tilt)
                }
                // A later tilt has learnt from more, so it wins a near tie.
                Some(best) if best.beats(&trial, 1.5) => {}
                _ => best = Some(trial).filter(|_| !hits.is_empty()),
            }
            let settled = stale >= STALE_ROUNDS && (informed || paths == MOST_ROUND_PATHS);
            if (informed && cheap) || settled || self.budget.is_spent(self.sampler) {
                break;
            }
            if !improved || hits.len() < 50 {
                paths = MOST_ROUND_PATHS.min(paths * 2);
            }
            hits.truncate(MOST_REPLAYED as usize);
            self.update(&mut iterate, &survey, &hits, Score::GOAL)?;
        }
        Ok(best)
    }
}
