//! What all the stages of one training share, and what they leave behind.

use std::f64::consts::LN_10;

use super::PlainRival;
use crate::budgets::KIND_FIRST;
use crate::budgets::PAPER_WORK;
use crate::execute::{Budget, Sampler};
use crate::fit::clock_axis;
use crate::simulate::{ImportanceFunction, Score, Tally};
use crate::tilt::{Axis, Proposal};

/// The steps that a path to the goal is first allowed for, however short plain paths are.
const LONG_PATH: u64 = 10_000;

/// One round of training.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Round {
    /// The lambdas that its paths were sampled under, one for each command.
    pub lambdas: Vec<f64>,
    /// Its paths.
    pub paths: u64,
    /// Those that satisfied the property.
    pub hits: u64,
    /// Its own estimate.
    pub probability: f64,
    /// The same as a logarithm, which does not underflow.
    pub log10_probability: f64,
    /// The variance of one path over the square of the estimate; not finite without hits.
    pub relative_variance: f64,
    /// The distance that it trained toward, while the goal itself was out of reach.
    pub level: Option<f64>,
    /// The decimal logarithm of its estimate of the probability of coming that near.
    pub log10_level_probability: Option<f64>,
}

/// The probability by the chain that a guide comes from, if its cells seemed to lose nothing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ChainValue {
    pub ln_probability: f64,
    /// False if it only approximates a "holds for d", or rates that vary.
    pub is_exact: bool,
}

/// A tilt that reaches the goal.
#[derive(Clone, Debug)]
pub(crate) struct Trained {
    pub proposal: Proposal,
    /// Paths from this tilt or one like it, which tell how many the estimate needs.
    pub pilot: Option<Tally>,
    /// The work of one of those.
    pub path_work: f64,
    /// Paths that count toward the estimate.
    pub reused: Option<Tally>,
    /// It was learnt from firings alone or from a rough model, so it knows only the routes that paths took.
    pub from_firings: bool,
    pub chain_value: Option<ChainValue>,
    /// What the paths of training show the probability to be at least.
    pub ln_at_least: f64,
}

impl Trained {
    /// A tilt of which nothing more is known.
    pub(crate) fn given(proposal: Proposal) -> Trained {
        Trained {
            proposal,
            pilot: None,
            path_work: 0.0,
            reused: None,
            from_firings: false,
            chain_value: None,
            ln_at_least: f64::NEG_INFINITY,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Trainer<'s, 'a> {
    pub sampler: &'s mut Sampler<'a>,
    /// What the kind of tilt that is being trained may spend.
    pub(super) budget: Budget,
    pub(super) importance: ImportanceFunction,
    pub rounds: Vec<Round>,
    /// Every distinct path so far.
    pub paths: u64,
    /// The paths that the estimate will need for each unit of relative variance.
    pub(super) paths_per_variance: f64,
    /// The best that any scored path did.
    pub nearest: Score,
    /// The latest round that hit, which is all that an interrupted run has to show.
    pub latest: Option<Tally>,
    /// Training cuts paths off here, since a tilt on trial may never end them.
    pub(super) step_cap: u64,
    pub(super) knows_path_length: bool,
    pub(super) clock: Option<Axis>,
    pub plain_rival: Option<PlainRival>,
}

impl<'s, 'a> Trainer<'s, 'a> {
    pub(crate) fn new(sampler: &'s mut Sampler<'a>) -> Self {
        Trainer {
            budget: Budget::new(sampler, PAPER_WORK),
            importance: ImportanceFunction::new(sampler.problem),
            rounds: Vec::new(),
            paths: 0,
            paths_per_variance: 0.0,
            nearest: Score::WORST,
            latest: None,
            step_cap: sampler.max_steps,
            knows_path_length: false,
            clock: clock_axis(sampler.problem),
            plain_rival: None,
            sampler,
        }
    }

    /// Takes over from a pilot of plain paths, each of which took `path_work`.
    pub(crate) fn begin(&mut self, path_work: f64, paths_per_variance: f64) {
        self.paths_per_variance = paths_per_variance;
        self.step_cap = 0;
        self.allow_steps(LONG_PATH.max((4.0 * path_work / self.sampler.step_cost()) as u64));
    }

    /// The work after which a batch of paths ends early.
    pub(super) fn batch_work(&self) -> f64 {
        self.budget.left(self.sampler).min(KIND_FIRST)
    }

    pub(super) fn commands(&self) -> usize {
        self.sampler.problem.commands()
    }

    pub(super) fn note(&mut self, lambdas: &[f64], tally: &Tally, level: Option<Score>) {
        let ln_probability = tally.ln_probability();
        self.rounds.push(Round {
            lambdas: lambdas.to_vec(),
            paths: tally.paths,
            hits: tally.hits.count,
            probability: libm::exp(ln_probability),
            log10_probability: ln_probability / LN_10,
            relative_variance: tally.relative_variance(),
            level: level.map(|level| level.distance),
            log10_level_probability: None,
        });
        if tally.hits.count > 0 {
            self.latest = Some(tally.clone());
        }
    }

    /// Leaves paths ample room beyond one of this length.
    pub(super) fn allow_steps(&mut self, steps: u64) {
        let ample = steps.saturating_mul(8).max(10_000);
        self.step_cap = self.step_cap.max(ample).min(self.sampler.max_steps);
    }
}
