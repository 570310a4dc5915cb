//! Running a hypothesis test.

use std::sync::Arc;
use std::time::Instant;

use super::Check;
use super::publish::records;
use crate::budgets::EXPLORE_FIRST;
use crate::estimate::{Answer, Decision, Hypothesis};
use crate::execute::{Halt, Ranks, Sampler};
use crate::explore::{Aim, Question, Search, States};
use crate::model::{Error, Fault, Problem};
use crate::numeric::{Bounds, Wide};
use crate::plan::{Exploration, solve_apart};
use crate::simulate::initial_verdict;
use crate::verdict::{
    Basis, Checks, Criterion, Finding, Method, Precision, Target, Trust, Warning,
};

/// Below this threshold, plain paths take too long to tell.
const RARE: f64 = 1e-3;

impl Check {
    /// What the property itself claims, if it is a file's `P>=0.9 [...]` or the like.
    pub fn hypothesis(&self) -> Option<Hypothesis> {
        let claim = self.definition.properties[self.property].claim.as_ref()?;
        let constants = self.definition.constants(&self.parameters, self.property, &self.arguments);
        Some(Hypothesis::new(claim.above, claim.strict, constants[claim.threshold]))
    }

    /// Tests a claim about the value. The check's own error and confidence play no part.
    ///
    /// Where the explored states do not settle it, a threshold of 0.001 or more gets Wald's
    /// sequential test. A smaller one, or a quantity, gets up to three ever tighter estimates, which share the
    /// error bounds.
    ///
    /// # Errors
    ///
    /// A setting that cannot be used, or a fault in the model.
    pub fn test(&self, hypothesis: Hypothesis) -> Result<Decision, Error> {
        self.test_among(None, hypothesis)
    }

    pub(crate) fn test_among<'r>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
        hypothesis: Hypothesis,
    ) -> Result<Decision, Error> {
        let started = Instant::now();
        let (problem, executor) = self.prepare(ranks, Some(hypothesis))?;
        let mut sampler = self.sampler(&problem, &executor);
        let mut decision = Decision {
            hypothesis: format!("{} {hypothesis}", self.call()),
            answer: Answer::Undecided,
            false_yes: hypothesis.false_yes,
            false_no: hypothesis.false_no,
            proved: false,
            indifference: None,
            estimate: None,
            method: Method::MonteCarlo,
            warnings: Vec::new(),
            checks: Vec::new(),
            stages: Vec::new(),
            paths: 0,
            steps: 0,
            seed: executor.seed,
            seconds: 0.0,
        };
        let is_common = self.is_plain()
            && initial_verdict(&problem).is_none()
            && (self.method == Method::MonteCarlo
                || (self.method == Method::Auto && hypothesis.threshold >= RARE));
        let explores = is_common && self.method == Method::Auto;
        let bounds = self.first_bounds(&mut sampler, hypothesis, explores)?;

        let trust = if hypothesis.within(bounds.interval()) != Answer::Undecided {
            let finding = Finding::of_bounds(bounds, Wide::NAN, self.target.confidence);
            decision.method = if explores { Method::Auto } else { decision.method };
            self.judge(&problem, hypothesis, &finding, bounds, &mut decision)
        } else if is_common {
            let (answer, count) = hypothesis.wald(&mut sampler)?;
            sampler.end_stage(
                "sequential test",
                format!("{} of {} paths hit", count.hits, count.paths),
            );
            let mut finding = count.finding(self.target.confidence, sampler.max_steps);
            decision.warnings = finding.warnings();
            decision.warnings.retain(|warning| !matches!(warning, Warning::NoHits { .. }));
            if answer != Answer::Undecided {
                finding.checks = Checks::default();
                finding.checks.pass(
                    Criterion::DecidedPaths,
                    "any that were cut off counted against the answer",
                );
            }
            let situation = self.situation(&problem, &finding);
            decision.warnings.iter_mut().for_each(|warning| warning.place_in(situation));
            decision.checks = records(&finding, situation);
            decision.answer = answer;
            decision.paths = count.paths;
            decision.indifference = Some(hypothesis.region());
            Trust::of(&finding, bounds, |_| false)
        } else {
            self.by_estimates(&problem, &mut sampler, hypothesis, &mut decision)?
        };
        if decision.answer == Answer::Undecided && decision.warnings.is_empty() {
            decision.warnings.push(Warning::NearThreshold);
        }
        Ok(Decision {
            proved: trust.proved(),
            stages: sampler.stages,
            steps: sampler.steps,
            seconds: started.elapsed().as_secs_f64(),
            ..decision
        })
    }

    /// What is certain before any path: that a probability is one, and if it `explores`, what the
    /// states soon show.
    fn first_bounds(
        &self,
        sampler: &mut Sampler<'_>,
        hypothesis: Hypothesis,
        explores: bool,
    ) -> Result<Bounds, Fault> {
        if !explores {
            let is_probability = self.formula().is_probability();
            let bounds =
                if is_probability { Bounds::of_a_probability() } else { Bounds::unknown() };
            sampler.end_stage("range", "only the range of the value is known");
            return Ok(bounds);
        }
        let error = hypothesis.indifference;
        let target = self.target.with_relative_error(error);
        let mut exploration =
            Exploration::new(sampler.problem, Question::PROBABILITY, self.max_states, target);
        let is_met = |search: &Search<'_, States<'_>>| {
            hypothesis.within(search.solution.bounds.interval()) != Answer::Undecided
        };
        let aim = Aim { error, is_met: &is_met, guess: hypothesis.threshold.into() };
        if let Err(Halt::Fault(fault)) = exploration.pursue_until(sampler, EXPLORE_FIRST, &aim) {
            return Err(*fault);
        }
        sampler.end_stage("explore", format!("{} states", exploration.states()));
        if hypothesis.within(exploration.bounds().interval()) == Answer::Undecided
            && let Ok(Some(apart)) =
                solve_apart(sampler, Question::PROBABILITY, target, self.max_states)
        {
            exploration.take_over(&apart);
            sampler.end_stage("parts", format!("{} states", apart.states));
        }
        Ok(exploration.bounds())
    }

    /// Up to three ever tighter estimates, which share the error bounds.
    fn by_estimates(
        &self,
        problem: &Arc<Problem>,
        sampler: &mut Sampler<'_>,
        hypothesis: Hypothesis,
        decision: &mut Decision,
    ) -> Result<Trust, Error> {
        let errors = [6.0, 1.5, 0.4].map(|factor| (factor * hypothesis.indifference).min(0.3));
        let confidence =
            1.0 - 2.0 * hypothesis.false_yes.min(hypothesis.false_no) / errors.len() as f64;
        let (mut check, mut errors) = (self.clone(), errors.into_iter().peekable());
        loop {
            let precision = Precision::Relative(errors.next().unwrap_or(hypothesis.indifference));
            check.target = Target { precision, confidence };
            let (estimate, conclusion) = check.estimate(problem, sampler, decision.seed)?;
            decision.paths += estimate.paths + estimate.training_paths;
            decision.method = estimate.method;
            decision.warnings.clone_from(&estimate.warnings);
            let trust =
                self.judge(problem, hypothesis, &conclusion.finding, conclusion.bounds, decision);
            let is_last = decision.answer != Answer::Undecided
                || !estimate.trusted
                || conclusion.finding.was_interrupted()
                || errors.peek().is_none();
            check.start.clone_from(&estimate.tilt);
            decision.estimate = Some(estimate);
            if is_last {
                return Ok(trust);
            }
        }
    }

    /// Gives a decision what some bounds say of its claim, or else what a finding's interval does.
    fn judge(
        &self,
        problem: &Problem,
        hypothesis: Hypothesis,
        finding: &Finding,
        bounds: Bounds,
        decision: &mut Decision,
    ) -> Trust {
        let decides = |bounds: Bounds| hypothesis.within(bounds.interval()) != Answer::Undecided;
        let certain = Finding::of_bounds(bounds, finding.value, self.target.confidence);
        let finding =
            if decides(bounds) && finding.basis != Basis::Bounds { &certain } else { finding };
        // The interval of a doubtful finding holds too, but any hit shows that it is not zero.
        let mut interval = finding.interval;
        if self.is_plain() && finding.counts.hits > 0 && interval.low.is_zero() {
            interval.low = interval.high.min(Wide::exp(f64::from(i32::MIN)));
        }
        decision.answer = hypothesis.within(interval);
        decision.checks = records(finding, self.situation(problem, finding));
        Trust::of(finding, bounds, decides)
    }
}
