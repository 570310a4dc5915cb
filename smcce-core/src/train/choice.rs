//! The method `auto` past the states that can be held: each kind of tilt in turn, until one will do.

use std::f64::consts::LN_10;

use super::trial::Trial;
use super::{ChainValue, Trained, Trainer};
use crate::budgets::EXPLORE_LAST;
use crate::budgets::TRIAL_PATHS;
use crate::budgets::{CELLS_FIRST, Effort, KIND_AGAIN, KIND_FIRST, LEAST_RIVAL_WORK, RIVAL_SHARE};
use crate::execute::Halt;
use crate::explore::{FarStates, Search};
use crate::guide::{Cells, Partition, can_be_guided, far_states_of_formula};
use crate::tilt::{Guide, Tilt};
use crate::work::Budget;

/// A relative variance that no rival would improve on by much.
const GOOD_VARIANCE: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// A guide that the caller has.
    Given,
    /// Cells that lose nothing, if a search with this effort finds some.
    LumpableCells(Effort),
    Clusters,
    /// The finest cells that a search with the last effort can solve.
    Cells,
    Tables,
}

impl Kind {
    /// Its name among a result's stages.
    fn name(self) -> &'static str {
        match self {
            Kind::Given => "lent guide",
            Kind::LumpableCells(_) => "lumpable cells",
            Kind::Clusters => "clusters",
            Kind::Cells => "cells",
            Kind::Tables => "tables",
        }
    }
}

/// The kinds of tilt in the order that they are tried, each with the work that it may take.
const KINDS: [(Kind, f64); 8] = [
    (Kind::Given, KIND_FIRST),
    (Kind::LumpableCells(CELLS_FIRST), KIND_FIRST),
    (Kind::Clusters, KIND_AGAIN),
    (Kind::Cells, KIND_FIRST),
    (Kind::Tables, KIND_FIRST),
    (Kind::LumpableCells(EXPLORE_LAST), KIND_AGAIN),
    (Kind::Cells, KIND_AGAIN),
    (Kind::Tables, KIND_AGAIN),
];

/// A tilt that is still in the running.
#[derive(Debug)]
struct Candidate {
    trial: Trial,
    /// See [`Trained::from_firings`].
    from_firings: bool,
}

/// A search for cells that has been put off.
#[derive(Debug)]
struct Postponed<'a> {
    effort: Effort,
    partitions: Vec<Partition<'a>>,
}

/// The kinds that are still untried, and the tilts that are still in the running.
#[derive(Debug)]
pub(crate) struct Choice<'a> {
    kinds: std::slice::Iter<'static, (Kind, f64)>,
    cells: Option<Search<'a, Cells<'a>>>,
    postponed: Option<Postponed<'a>>,
    far: Option<FarStates>,
    warm: Option<Tilt>,
    given: Option<Guide>,
    /// The best first.
    candidates: Vec<Candidate>,
    /// What the trials show the probability to be at least.
    ln_at_least: f64,
    /// It speaks of every tilt, whichever guide it came with.
    chain_value: Option<ChainValue>,
}

impl<'a> Choice<'a> {
    /// `warm` is where the tables begin.
    pub(crate) fn new(trainer: &Trainer<'_, 'a>, warm: Option<Tilt>, given: Option<Guide>) -> Self {
        let kinds: &[(Kind, f64)] = match can_be_guided(trainer.sampler.problem) {
            true => &KINDS,
            false => &[(Kind::Tables, KIND_AGAIN); 2],
        };
        Choice {
            kinds: kinds.iter(),
            cells: None,
            postponed: None,
            far: None,
            warm,
            given,
            candidates: Vec::new(),
            ln_at_least: f64::NEG_INFINITY,
            chain_value: None,
        }
    }

    /// The best tilt that has not been given yet, if any hits.
    pub(crate) fn next(&mut self, trainer: &mut Trainer<'_, 'a>) -> Result<Option<Trained>, Halt> {
        let (mut worthwhile, mut first_sound) = (f64::INFINITY, None);
        while worthwhile >= LEAST_RIVAL_WORK
            && let Some(&(kind, work)) = self.kinds.next()
        {
            let is_idle = match kind {
                Kind::Given => self.given.is_none(),
                Kind::Cells => self.cells.is_none() && self.postponed.is_none(),
                // They take rates at their means over time, which would hide an event or a switch.
                Kind::Clusters => trainer.sampler.problem.jumps_with_the_clock(),
                Kind::LumpableCells(_) | Kind::Tables => false,
            };
            if is_idle {
                continue;
            }
            let allowed = match &mut trainer.plain_rival {
                Some(rival) => rival.allowance(trainer.sampler, &mut trainer.paths)?,
                None => f64::INFINITY,
            };
            if allowed <= 0.0 {
                break;
            }
            trainer.budget = Budget::new(trainer.sampler, work.min(worthwhile).min(allowed));
            trainer.sampler.forget_path_length();
            let candidate = self.train(trainer, kind)?.filter(|own| own.trial.tally.hits.count > 0);
            let outcome = candidate.as_ref().map_or("none found".to_owned(), |own| {
                let tally = &own.trial.tally;
                let (log10, variance) = (tally.ln_probability() / LN_10, tally.relative_variance());
                format!("about 10^{log10:.2}, with a relative variance of {variance:.2}")
            });
            trainer.sampler.end_stage(kind.name(), outcome);
            candidate.into_iter().for_each(|candidate| self.enter(candidate));

            if let Some(best) =
                self.candidates.first().map(|own| &own.trial).filter(|own| own.is_sound())
            {
                let on_rivals =
                    trainer.sampler.work - *first_sound.get_or_insert(trainer.sampler.work);
                worthwhile = match best.tally.relative_variance() < GOOD_VARIANCE {
                    true => 0.0,
                    false => RIVAL_SHARE * trainer.paths_per_variance * best.cost() - on_rivals,
                };
            }
        }
        trainer.sampler.forget_path_length();
        Ok((!self.candidates.is_empty()).then(|| {
            let Candidate { trial, from_firings } = self.candidates.remove(0);
            let Trial { mut proposal, tally, path_work } = trial;
            proposal.release = Some(trainer.step_cap);
            Trained {
                proposal,
                pilot: Some(tally),
                path_work,
                reused: None,
                from_firings,
                chain_value: self.chain_value,
                ln_at_least: self.ln_at_least,
            }
        }))
    }

    fn train(
        &mut self,
        trainer: &mut Trainer<'_, 'a>,
        kind: Kind,
    ) -> Result<Option<Candidate>, Halt> {
        let mut from_firings = !trainer.sampler.problem.is_explorable();
        let trial = match kind {
            Kind::Given => self
                .given
                .take()
                .map(|guide| trainer.trial(guide.into(), TRIAL_PATHS))
                .transpose()?,
            Kind::LumpableCells(_) | Kind::Cells => {
                self.seek_cells(trainer, kind)?;
                let is_due = |own: &mut Search<'a, Cells<'a>>| {
                    kind == Kind::Cells || own.explorer.space.lumpable
                };
                let Some(search) = self.cells.take_if(is_due) else { return Ok(None) };
                from_firings &= !search.follows_the_model();
                if search.explorer.space.lumpable && search.follows_the_model() {
                    let ln_probability = search.solution.estimate.ln();
                    self.chain_value =
                        Some(ChainValue { ln_probability, is_exact: search.is_faithful() });
                }
                trainer.cells(&search)?
            }
            Kind::Clusters => trainer.clusters()?,
            Kind::Tables => {
                from_firings = true;
                let trial = trainer.tables(self.warm.take().as_ref())?;
                self.warm = trial.as_ref().and_then(|trial| trial.proposal.tilt.clone());
                trial
            }
        };
        Ok(trial.map(|trial| Candidate { trial, from_firings }))
    }

    /// Where far states show that all cells lose something, clusters may well do, so no chain of
    /// cells is solved before its turn.
    fn seek_cells(&mut self, trainer: &mut Trainer<'_, 'a>, kind: Kind) -> Result<(), Halt> {
        if let Kind::LumpableCells(effort) = kind {
            let far = match self.far.take() {
                Some(far) => far,
                None => far_states_of_formula(trainer.sampler)?,
            };
            let partitions = trainer.partitions(self.far.insert(far))?;
            match partitions.iter().any(|partition| partition.lumps_far_states) {
                true => self.cells = trainer.choose_cells(effort, partitions)?,
                false => self.postponed = Some(Postponed { effort, partitions }),
            }
        } else if let Some(Postponed { effort, partitions }) = self.postponed.take() {
            // Their training has as much work as it would have had.
            let work = trainer.budget.left(trainer.sampler);
            self.cells = trainer.choose_cells(effort, partitions)?;
            trainer.budget = Budget::new(trainer.sampler, work);
        }
        Ok(())
    }

    fn enter(&mut self, candidate: Candidate) {
        let trial = &candidate.trial;
        let margin = 1.0 - 5.0 * trial.tally.relative_error();
        if trial.is_sound() && margin > 0.0 {
            self.ln_at_least =
                self.ln_at_least.max(trial.tally.ln_probability() + libm::log(margin));
        }
        let place = self.candidates.iter().position(|other| !other.trial.beats(trial, 1.0));
        self.candidates.insert(place.unwrap_or(self.candidates.len()), candidate);
    }
}
