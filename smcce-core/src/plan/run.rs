//! What the strategies of one question share.

use super::Exploration;
use super::plain::Pilot;
use super::splitting::Turns;
use crate::execute::{Halt, Sampler};
use crate::explore::{FarStates, Question};
use crate::guide::far_states;
use crate::model::{Problem, Quantity};
use crate::numeric::{Bounds, Solution};
use crate::tilt::{Guide, Proposal, Tilt};
use crate::train::{CrossEntropy, Round};
use crate::verdict::{Basis, Finding, Method, Target, Trust};

/// What is asked, and what the caller has to help with it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request<'r> {
    pub method: Method,
    pub target: Target,
    pub max_states: u64,
    pub cross_entropy: &'r CrossEntropy,
    /// A tilt for training to begin with.
    pub warm: Option<&'r Tilt>,
    /// One that has proved itself on this very problem.
    pub proven: Option<&'r Proposal>,
    /// A guide to try before any is worked out.
    pub guide: Option<&'r Guide>,
    /// What a later point of a curve has solved for this one, and on how many states.
    pub solved: Option<(&'r Solution, u64)>,
    /// A proved result needs a tilt only to draw witnesses with.
    pub witnesses: bool,
}

impl<'r> Request<'r> {
    /// The same method and limits for another question, which has no help.
    pub(super) fn afresh(&self, target: Target) -> Request<'r> {
        let (warm, proven, guide, solved) = (None, None, None, None);
        Request { target, warm, proven, guide, solved, witnesses: false, ..*self }
    }
}

/// The quantity that is asked for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rewarded<'r> {
    /// The problem of the property itself, which its parts are made from.
    pub owner: &'r Problem,
    pub quantity: &'r Quantity,
}

/// All that was found.
#[derive(Clone, Debug)]
pub(crate) struct Conclusion {
    pub finding: Finding,
    pub bounds: Bounds,
    /// The states that the bounds come from.
    pub states: u64,
    /// The paths of pilots, of training and of estimates that were set aside.
    pub training_paths: u64,
    pub rounds: Vec<Round>,
    /// The largest relative error of anything that went into the value.
    pub coarsest: f64,
    /// Whether there are states that were not explored, and that a chain could follow.
    pub could_explore_more: bool,
}

impl Conclusion {
    pub(crate) fn trust(&self, target: Target) -> Trust {
        Trust::of(&self.finding, self.bounds, |bounds| target.is_tight(bounds))
    }

    /// That for `(a x + b) / (c x + d)`.
    pub(crate) fn mapped(self, map: [f64; 4]) -> Conclusion {
        let (mut finding, bounds) = (self.finding.mapped(map), self.bounds.mapped(map));
        if finding.basis == Basis::Bounds {
            finding.interval = bounds.interval();
        }
        Conclusion { finding, bounds, ..self }
    }
}

pub(super) struct Run<'r, 'a> {
    pub sampler: &'r mut Sampler<'a>,
    pub request: Request<'r>,
    pub rewarded: Option<Rewarded<'r>>,
    pub exploration: Exploration<'a>,
    /// The best answer so far.
    pub finding: Finding,
    /// The estimate that a proof has taken the place of.
    pub displaced: Option<Finding>,
    /// The solution of a truncated or aggregated chain, where paths are to give the answer.
    pub reference: Option<Finding>,
    pub pilot: Option<Pilot>,
    pub turns: Turns,
    pub training_paths: u64,
    pub rounds: Vec<Round>,
    pub coarsest: Option<f64>,
    /// The sampler's work when the first exploring was over.
    pub explored_at: f64,
    far: Option<FarStates>,
}

impl<'r, 'a> Run<'r, 'a> {
    pub fn new(
        sampler: &'r mut Sampler<'a>,
        request: Request<'r>,
        question: Question,
        rewarded: Option<Rewarded<'r>>,
    ) -> Self {
        Run {
            exploration: Exploration::new(
                sampler.problem,
                question,
                request.max_states,
                request.target,
            ),
            explored_at: sampler.work,
            sampler,
            request,
            rewarded,
            finding: Finding::nothing(),
            displaced: None,
            reference: None,
            pilot: None,
            turns: Turns::default(),
            training_paths: 0,
            rounds: Vec::new(),
            coarsest: None,
            far: None,
        }
    }

    pub fn trust(&self, finding: &Finding) -> Trust {
        Trust::of(finding, self.exploration.bounds(), |bounds| self.request.target.is_tight(bounds))
    }

    pub fn is_answered(&self) -> bool {
        self.trust(&self.finding).trusted()
    }

    /// Whether a probability is asked for, and has no trusted answer yet.
    pub fn needs_a_probability(&self) -> bool {
        self.rewarded.is_none() && !self.is_answered()
    }

    pub fn needs_a_quantity(&self) -> bool {
        self.rewarded.is_some() && !self.is_answered()
    }

    /// Makes a finding the answer so far, and says how it stands.
    pub fn offer(&mut self, mut finding: Finding) -> String {
        finding.check_against_bounds(self.exploration.bounds());
        let trust = self.trust(&finding);
        let earlier = std::mem::replace(&mut self.finding, finding);
        self.training_paths += earlier.counts.paths;
        self.coarsest = None;
        if self.finding.basis == Basis::Bounds && earlier.counts.paths > 0 {
            self.displaced = Some(earlier);
        }
        match self.finding.warnings().first() {
            _ if trust.proved() => "proved".to_owned(),
            _ if trust.trusted() => "passed its checks".to_owned(),
            Some(warning) => format!("not trusted: {}", warning.cause()),
            None => "not trusted".to_owned(),
        }
    }

    /// The far states of a quantity, short of its goal. They are found once.
    pub fn far(&mut self) -> Result<FarStates, Halt> {
        let problem = self.sampler.problem;
        let far = match self.far.take() {
            Some(far) => far,
            None => far_states(self.sampler, &|valuation| problem.meets_goal(valuation))?,
        };
        Ok(self.far.insert(far).clone())
    }

    pub fn conclude(mut self) -> Conclusion {
        let bounds = self.exploration.bounds();
        // The bounds may have narrowed since.
        self.finding.check_against_bounds(bounds);
        let own = self.finding.interval.relative_width();
        Conclusion {
            coarsest: self.coarsest.unwrap_or(match self.finding.basis {
                Basis::Bounds => own,
                _ => own / 2.0,
            }),
            finding: self.finding,
            bounds,
            states: self.exploration.states(),
            could_explore_more: self.exploration.could_go_further(),
            training_paths: self.training_paths,
            rounds: self.rounds,
        }
    }
}
