//! Exploring a model's states, and the answer where the bounds that they give are tight enough.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::outcome::Outcome;
use crate::chain::{Bounds, Effort, Search, Space, States};
use crate::estimate::{Finding, Method, Precision, Target, Warning};
use crate::execute::{Halt, Sampler};
use crate::guide::{can_be_guided, from_states};
use crate::model::Problem;
use crate::simulate::{Job, Tally};
use crate::tilt::{Grid, Proposal};
use crate::train::EXPLORE_LAST;

/// The most states that are explored unless the caller says otherwise.
pub(super) const DEFAULT_STATES: u64 = 1 << 20;
/// The memory that exploring may take for each of those: 256 MB in all.
const STATE_BYTES: u64 = 256;
/// Bounds are widened by this share, which is more than a model's constants are ever known to.
pub(super) const MARGIN: f64 = 1e-6;
/// The error that is aimed at where a number of paths is asked for, and no precision.
pub(super) const USUAL_ERROR: f64 = 0.05;
/// A fault is reported if it has this probability, or this share of the property's.
const LIKELY_FAULT: [f64; 2] = [1e-6, 1e-3];
/// From this probability on, plain paths hit often enough.
pub(super) const COMMON: f64 = 0.05;
/// The paths that confirm a proof, the work that they may take, and the steps of one.
const CONFIRMING_PATHS: u64 = 256;
const CONFIRMING_WORK: f64 = 3e7;
const CONFIRMING_STEPS: u64 = 200_000;

/// The most states and bytes, and what the usual amounts of work are multiplied by.
pub(super) fn allowance(max_states: u64) -> ([usize; 2], f64) {
    let bytes = STATE_BYTES.saturating_mul(max_states.max(DEFAULT_STATES));
    // Nodes and edges are numbered in 32 bits.
    let room = [max_states, bytes.min(1 << 36)].map(|most| most.try_into().unwrap_or(usize::MAX));
    (room, (max_states as f64 / DEFAULT_STATES as f64).clamp(1.0, 256.0))
}

#[derive(Debug)]
pub(super) struct Proof<'a> {
    search: Search<'a, States<'a>>,
    target: Target,
    /// Larger than one where more states are allowed than by default.
    scale: f64,
}

impl<'a> Proof<'a> {
    pub fn new(problem: &'a Problem, max_states: u64, target: Target) -> Proof<'a> {
        let (room, scale) = allowance(if problem.is_explorable() { max_states } else { 0 });
        Proof { search: Search::new(problem, States::new(problem), room), target, scale }
    }

    fn error(target: Target, bounds: &Bounds) -> f64 {
        target.relative_error(bounds.ln_range[1]).unwrap_or(USUAL_ERROR)
    }

    pub fn bounds(&self) -> Bounds {
        Self::widened(self.target, &self.search.bounds)
    }

    fn widened(target: Target, bounds: &Bounds) -> Bounds {
        bounds.widened(MARGIN.min(Self::error(target, bounds) / 10.0))
    }

    pub fn states(&self) -> u64 {
        self.search.explorer.expanded as u64
    }

    fn meets(target: Target, bounds: &Bounds) -> bool {
        match target.precision {
            Precision::Relative(error) => bounds.relative_error() <= error,
            Precision::Absolute(error) => bounds.distance() <= error,
            Precision::Paths(_) => bounds.relative_error() <= USUAL_ERROR,
        }
    }

    /// Whether the bounds are within the precision, or within the usual one if none was asked for.
    pub fn is_tight(&self) -> bool {
        self.states() > 0 && Self::meets(self.target, &self.bounds())
    }

    /// Whether they are the answer. A caller who asks for a number of paths gets those instead.
    pub fn is_complete(&self) -> bool {
        self.states() > 0 && Self::answers(self.target, &self.bounds())
    }

    fn answers(target: Target, bounds: &Bounds) -> bool {
        let impossible = bounds.ln_range[1] == f64::NEG_INFINITY;
        Self::meets(target, bounds)
            && (impossible || !matches!(target.precision, Precision::Paths(_)))
    }

    /// Explores on, until the bounds are tight. `ln_estimate` helps to tell whether they will be.
    pub fn pursue(
        &mut self,
        sampler: &mut Sampler<'_>,
        effort: Effort,
        ln_estimate: f64,
    ) -> Result<(), Halt> {
        let target = self.target;
        let met = |bounds: &Bounds| Self::meets(target, &Self::widened(target, bounds));
        self.pursue_until(sampler, effort, &met, ln_estimate)
    }

    /// Explores on until the bounds, before they are widened, are `met`.
    pub fn pursue_until(
        &mut self,
        sampler: &mut Sampler<'_>,
        effort: Effort,
        met: &dyn Fn(&Bounds) -> bool,
        ln_estimate: f64,
    ) -> Result<(), Halt> {
        let effort = Effort { promising: effort.promising * self.scale, ..effort };
        let error = Self::error(self.target, &self.search.bounds);
        self.search.pursue(sampler, effort, (error, met), ln_estimate)?;
        let Bounds { ln_range: [low, _], ln_fault, .. } = self.search.bounds;
        let [probability, share] = LIKELY_FAULT.map(libm::log);
        match self.search.explorer.space.fault() {
            Some(fault)
                if ln_fault > probability
                    || (ln_fault > low + share && low > f64::NEG_INFINITY) =>
            {
                Err(fault.clone().into())
            }
            _ => Ok(()),
        }
    }

    /// The bounds at some earlier deadlines, for a property that is known to be provable.
    pub fn curve(
        &mut self,
        sampler: &mut Sampler<'_>,
        deadlines: &[f64],
    ) -> Result<Vec<Bounds>, Halt> {
        self.pursue(sampler, EXPLORE_LAST, f64::NEG_INFINITY)?;
        if !self.is_tight() {
            return Ok(Vec::new());
        }
        let error = Self::error(self.target, &self.search.bounds);
        let curve = self.search.curve(sampler, error, deadlines)?;
        Ok(curve.iter().map(|bounds| Self::widened(self.target, bounds)).collect())
    }

    /// The answer that some bounds give without any path, if they are tight enough for one.
    pub fn finding(target: Target, bounds: &Bounds, commands: usize) -> Option<Finding> {
        Self::answers(target, bounds)
            .then(|| Self::proved(bounds, &Tally::new(commands, 0), target))
    }

    fn proved(bounds: &Bounds, paths: &Tally, target: Target) -> Finding {
        let method = if Self::is_common(bounds) { Method::MonteCarlo } else { Method::Auto };
        Finding { method, ..Finding::proved(bounds, paths, target.confidence) }
    }

    fn is_common(bounds: &Bounds) -> bool {
        bounds.ln_range[0] >= libm::log(COMMON)
    }

    /// The guide of the explored states, where the event is rare and the property allows one.
    pub fn guide(&self, sampler: &mut Sampler<'_>) -> Result<Option<Proposal>, Halt> {
        let possible = self.search.bounds.ln_range[0] > f64::NEG_INFINITY;
        let useful =
            possible && !Self::is_common(&self.search.bounds) && can_be_guided(sampler.problem);
        useful.then(|| from_states(sampler, &self.search).map(Proposal::from)).transpose()
    }

    /// The proved answer, with the paths that confirm it.
    pub fn answer(&self, sampler: &mut Sampler<'_>) -> Result<Outcome, Halt> {
        let (commands, bounds) = (sampler.problem.commands(), self.bounds());
        let (mut tally, mut proposal) =
            (Tally::new(commands, CONFIRMING_PATHS), Proposal::default());
        let mut stream = None;
        let mut confirm = |sampler: &mut Sampler<'_>| {
            proposal = self.guide(sampler)?.unwrap_or_default();
            let grid = Grid::new(&proposal);
            let max_steps = sampler.max_steps.min(CONFIRMING_STEPS);
            let job = Job { max_steps, most_work: CONFIRMING_WORK, ..sampler.job(&grid) };
            stream = Some(job.stream);
            let block = |places: Range<u64>| Tally::new(commands, places.end - places.start);
            sampler.forget_path_length();
            sampler.run(job, 0..CONFIRMING_PATHS, block, |block| {
                tally.merge(&block);
                Continue(())
            })
        };
        // The proof stands without them, so a time limit takes nothing from it.
        if bounds.ln_range[1] > f64::NEG_INFINITY
            && let Err(fault @ Halt::Fault(_)) = confirm(sampler)
        {
            return Err(fault);
        }
        let mut finding = Finding { stream, ..Self::proved(&bounds, &tally, self.target) };
        let ratio = libm::exp(tally.ln_probability() - finding.ln_probability);
        let slack = 6.0 * tally.relative_error() + 2.0 * bounds.relative_error();
        let even =
            tally.undecided.count == 0 && tally.hits.effective() > 0.8 * CONFIRMING_PATHS as f64;
        if even && (ratio - 1.0).abs() > 0.1 + slack {
            finding.doubt(Warning::Disagreement { ratio, situation: Default::default() });
        }
        Ok(Outcome { proposal, ..Outcome::plain((finding, 0)) })
    }
}
