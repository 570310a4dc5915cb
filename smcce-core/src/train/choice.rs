//! The method `auto` past the states that can be held: each kind of tilt in turn, until one will do.

use super::budgets::{CELLS, KIND_WORK, LEAST_RIVAL_WORK, RIVAL_SHARE};
use super::trial::{TRIAL_PATHS, Trial};
use super::{Trained, Trainer};
use crate::chain::{Effort, Search};
use crate::execute::{Budget, Halt};
use crate::guide::{Cells, can_be_guided, from_seasons};
use crate::tilt::{Guide, Tilt};

/// A relative variance that no rival would improve on by much.
const GOOD_VARIANCE: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// A guide that the caller has.
    Given,
    /// The states of a model that depends on the clock.
    Seasons,
    /// Cells that lose nothing, if a search with this effort finds some.
    LumpableCells(Effort),
    Clusters,
    /// The finest cells that the last search could solve.
    Cells,
    Tables,
}

/// The kinds of tilt in the order that they are tried, each with the work that it may take.
const KINDS: [(Kind, f64); 9] = [
    (Kind::Given, KIND_WORK[0]),
    (Kind::Seasons, KIND_WORK[1]),
    (Kind::LumpableCells(CELLS[0]), KIND_WORK[0]),
    (Kind::Clusters, KIND_WORK[1]),
    (Kind::Cells, KIND_WORK[0]),
    (Kind::Tables, KIND_WORK[0]),
    (Kind::LumpableCells(CELLS[1]), KIND_WORK[1]),
    (Kind::Cells, KIND_WORK[1]),
    (Kind::Tables, KIND_WORK[1]),
];

/// The kinds that are still untried, and the tilts that are still in the running.
#[derive(Debug)]
pub(crate) struct Choice<'a> {
    kinds: std::slice::Iter<'static, (Kind, f64)>,
    cells: Option<Search<'a, Cells<'a>>>,
    warm: Option<Tilt>,
    given: Option<Guide>,
    /// Of the guide of seasons.
    has_every_state: bool,
    /// The best first, each with its kind.
    trials: Vec<(Trial, Kind)>,
    /// What the trials show the probability to be at least.
    ln_at_least: f64,
}

impl<'a> Choice<'a> {
    /// `warm` is where the tables begin.
    pub(crate) fn new(
        trainer: &Trainer<'_, 'a>,
        warm: Option<Tilt>,
        given: Option<Guide>,
    ) -> Choice<'a> {
        let kinds: &[(Kind, f64)] = match can_be_guided(trainer.sampler.problem) {
            true => &KINDS,
            false => &[KINDS[1], (Kind::Tables, KIND_WORK[1]), (Kind::Tables, KIND_WORK[1])],
        };
        Choice {
            kinds: kinds.iter(),
            cells: None,
            warm,
            given,
            has_every_state: false,
            trials: Vec::new(),
            ln_at_least: f64::NEG_INFINITY,
        }
    }

    /// The best tilt that has not been given yet, if any hits.
    pub(crate) fn next(&mut self, trainer: &mut Trainer<'_, 'a>) -> Result<Option<Trained>, Halt> {
        let mut worthwhile = f64::INFINITY;
        for &(kind, work) in self.kinds.by_ref() {
            trainer.budget = Budget::new(trainer.sampler, work.min(worthwhile));
            trainer.sampler.forget_path_length();
            let trial = match kind {
                Kind::Given => match self.given.take() {
                    Some(guide) => Some(trainer.trial(guide.into(), TRIAL_PATHS)?),
                    None => continue,
                },
                Kind::Seasons if !trainer.sampler.problem.is_clocked() => continue,
                Kind::Seasons => match from_seasons(trainer.sampler, trainer.budget)? {
                    Some((guide, complete)) => {
                        self.has_every_state = complete;
                        let trial = trainer.trial(guide.into(), TRIAL_PATHS)?;
                        Some(trainer.correct(trial)?)
                    }
                    None => None,
                },
                Kind::LumpableCells(effort) => {
                    self.cells = trainer.choose_cells(effort)?;
                    let lumpable = self.cells.take_if(|search| search.explorer.space.lumpable);
                    lumpable.map(|search| trainer.cells(&search)).transpose()?.flatten()
                }
                Kind::Clusters => trainer.clusters()?,
                Kind::Cells => {
                    self.cells.take().map(|search| trainer.cells(&search)).transpose()?.flatten()
                }
                Kind::Tables => trainer.tables(self.warm.take().as_ref())?,
            };
            if let Some(trial) = trial.filter(|trial| trial.tally.hits.count > 0) {
                let margin = 1.0 - 5.0 * trial.tally.relative_error();
                if trial.is_sound() && margin > 0.0 {
                    self.ln_at_least =
                        self.ln_at_least.max(trial.tally.ln_probability() + libm::log(margin));
                }
                if kind == Kind::Tables {
                    self.warm = trial.proposal.tilt.clone();
                }
                let place = self.trials.iter().position(|(other, _)| !other.beats(&trial, 1.0));
                self.trials.insert(place.unwrap_or(self.trials.len()), (trial, kind));
            }
            if let Some((best, _)) = self.trials.first().filter(|(best, _)| best.is_sound()) {
                let needless = best.tally.relative_variance() < GOOD_VARIANCE;
                worthwhile = if needless {
                    0.0
                } else {
                    RIVAL_SHARE * trainer.paths_per_variance * best.cost()
                };
            }
            if worthwhile < LEAST_RIVAL_WORK {
                break;
            }
        }
        trainer.sampler.forget_path_length();
        Ok((!self.trials.is_empty()).then(|| {
            let (Trial { mut proposal, tally, path_work, ln_exact }, kind) = self.trials.remove(0);
            proposal.release = Some(trainer.step_cap);
            Trained {
                proposal,
                pilot: Some(tally),
                path_work,
                reused: None,
                from_firings: match kind {
                    Kind::Seasons => !self.has_every_state,
                    _ => kind == Kind::Tables || !trainer.sampler.problem.is_explorable(),
                },
                ln_exact,
                ln_at_least: self.ln_at_least,
            }
        }))
    }
}
