//! Running a hypothesis test.

use std::f64::consts::LN_10;
use std::time::Instant;

use super::Check;
use super::proof::Proof;
use crate::chain::Bounds;
use crate::estimate::{Answer, Decision, Estimate, Hypothesis, Method, Precision, Target, Warning};
use crate::execute::{Halt, Ranks, Sampler};
use crate::model::{Error, Fault};
use crate::simulate::initial_verdict;
use crate::train::EXPLORE_FIRST;

/// Below this threshold, plain paths take too long to tell.
const RARE: f64 = 1e-3;

impl Check {
    /// What the property itself claims, if it is a file's `P>=0.9 [...]` or the like.
    pub fn hypothesis(&self) -> Option<Hypothesis> {
        let claim = self.definition.properties[self.property].claim.as_ref()?;
        let constants =
            (self.definition.constants)(&self.parameters, self.property, &self.arguments);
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
        let (mut sampler, seed) = (self.sampler(&problem, &executor), executor.seed);
        let certain = match self.formula().is_probability() {
            true => hypothesis.between([0.0, 1.0]),
            false => Answer::Undecided,
        };
        let mut decision = Decision {
            hypothesis: format!("{} {hypothesis}", self.call()),
            answer: certain,
            false_yes: hypothesis.false_yes,
            false_no: hypothesis.false_no,
            proved: certain != Answer::Undecided,
            indifference: None,
            estimate: None,
            method: Method::MonteCarlo,
            warnings: Vec::new(),
            checks: Vec::new(),
            stages: Vec::new(),
            paths: 0,
            steps: 0,
            seed,
            seconds: 0.0,
        };
        if decision.answer == Answer::Undecided
            && self.is_plain()
            && self.method == Method::Auto
            && hypothesis.threshold >= RARE
        {
            decision.answer = self.explore(&mut sampler, hypothesis)?;
            decision.proved = decision.answer != Answer::Undecided;
            decision.method = if decision.proved { Method::Auto } else { decision.method };
        }
        let common = self.method == Method::MonteCarlo
            || (self.method == Method::Auto && hypothesis.threshold >= RARE);
        let common = common && self.is_plain();
        if decision.answer == Answer::Undecided && common && initial_verdict(&problem).is_none() {
            let (answer, count) = hypothesis.wald(&mut sampler)?;
            decision.warnings = count.finding(0.95, sampler.max_steps).warnings;
            decision.warnings.retain(|warning| !matches!(warning, Warning::NoHits { .. }));
            (decision.answer, decision.paths) = (answer, count.paths);
            decision.indifference = Some(hypothesis.region());
        } else if decision.answer == Answer::Undecided {
            let errors = [6.0, 1.5, 0.4].map(|factor| (factor * hypothesis.indifference).min(0.3));
            let confidence =
                1.0 - 2.0 * hypothesis.false_yes.min(hypothesis.false_no) / errors.len() as f64;
            let mut check = self.clone();
            for error in errors {
                check.target = Target { precision: Precision::Relative(error), confidence };
                let estimate = check.estimate(&problem, &mut sampler, seed)?;
                decision.paths += estimate.paths + estimate.training_paths;
                (decision.method, decision.warnings) = (estimate.method, estimate.warnings.clone());
                (decision.answer, decision.proved) = self.judge(hypothesis, &estimate);
                let last = decision.answer != Answer::Undecided
                    || !estimate.trusted
                    || estimate.warnings.contains(&Warning::Interrupted);
                check.start.clone_from(&estimate.tilt);
                decision.estimate = Some(estimate);
                if last {
                    break;
                }
            }
        }
        if decision.answer == Answer::Undecided && decision.warnings.is_empty() {
            decision.warnings.push(Warning::NearThreshold);
        }
        self.advise(&problem, &mut decision.warnings);
        Ok(Decision { steps: sampler.steps, seconds: started.elapsed().as_secs_f64(), ..decision })
    }

    /// What an estimate says of a claim, and whether its bounds do.
    fn judge(&self, hypothesis: Hypothesis, estimate: &Estimate) -> (Answer, bool) {
        // The interval of a doubtful estimate holds too, but any hit shows that it is not zero.
        let [low, high] = estimate.log10_interval;
        let low = if estimate.hits > 0 { low.max(f64::MIN) } else { low };
        let [certain, likely] = match self.is_plain() {
            true => [estimate.log10_bounds, [low, high]].map(|range| hypothesis.within(range)),
            false => [estimate.bounds, estimate.interval].map(|range| hypothesis.between(range)),
        };
        if certain == Answer::Undecided { (likely, false) } else { (certain, true) }
    }

    /// The answer that the explored states give, if they give one soon.
    fn explore(&self, sampler: &mut Sampler<'_>, hypothesis: Hypothesis) -> Result<Answer, Fault> {
        if initial_verdict(sampler.problem).is_some() {
            return Ok(Answer::Undecided);
        }
        let answer = |bounds: &Bounds| hypothesis.within(bounds.ln_range.map(|end| end / LN_10));
        let target =
            Target { precision: Precision::Relative(hypothesis.indifference), ..self.target };
        let mut proof = Proof::new(sampler.problem, self.max_states, target);
        let met = |bounds: &Bounds| answer(bounds) != Answer::Undecided;
        match proof.pursue_until(sampler, EXPLORE_FIRST, &met, libm::log(hypothesis.threshold)) {
            Err(Halt::Fault(fault)) => Err(*fault),
            _ => Ok(answer(&proof.bounds())),
        }
    }
}
