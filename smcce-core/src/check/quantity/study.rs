//! Estimating the parts of a quantity from paths.

use super::amount::Amount;
use super::reading::Reading;
use crate::check::Check;
use crate::check::outcome::Outcome;
use crate::check::proof::USUAL_ERROR;
use crate::estimate::{Count, Precision, Target, Warning, payoffs};
use crate::execute::{Halt, Sampler};
use crate::model::{Measure, Part, Payoff, Problem, Quantity, Setting};
use crate::simulate::{LN_PAYOFF_UNIT, Verdict, initial_verdict};
use crate::tilt::Proposal;
use crate::train::Trained;

/// A term is common if this many of this many plain paths earn it.
const COMMON: [u64; 2] = [8, 128];
/// The most paths under a tilt that the fear of long cycles may ask for.
const MOST_TILTED_PATHS: f64 = 20_000.0;

pub(super) struct Study<'s, 'a> {
    pub check: &'s Check,
    /// That of the property itself.
    pub problem: &'s Problem,
    pub quantity: &'static Quantity,
    pub sampler: &'s mut Sampler<'a>,
    pub reading: &'s mut Reading,
    /// With fewer paths, some that are rare and long might go unseen and yet matter.
    pub least_paths: f64,
    /// Some cycle ended in a state that lasts for ever.
    pub stuck: bool,
}

impl Study<'_, '_> {
    pub fn run(mut self) -> Result<(), Halt> {
        let (constants, discrete) = (&self.problem.constants, self.problem.definition.discrete);
        let over = |window| Setting { window, ..Setting::default() };
        let amount = match self.quantity.measure {
            Measure::Mean(time) => {
                Some(self.earned(Part::Window, &over([constants[time]; 2]), 1.0)?)
            }
            Measure::Total(time) => {
                let window = [0.0, constants[time] - f64::from(discrete)];
                Some(self.earned(Part::Window, &over(window), 1.0)?)
            }
            Measure::Until => self.until()?,
            Measure::LongRun => self.long_run()?,
        };
        amount.into_iter().for_each(|amount| self.reading.set(amount));
        Ok(())
    }

    pub fn part(&self, part: Part, setting: &Setting) -> Result<Problem, Halt> {
        Ok(self.problem.part(self.quantity, part, setting)?)
    }

    /// The relative error that is asked of the whole.
    pub fn error(&self) -> f64 {
        self.check.target.relative_error(0.0).unwrap_or(USUAL_ERROR)
    }

    /// The target of a part that may have this share of the error.
    fn target(&self, share: f64) -> Target {
        match self.check.target.precision {
            Precision::Paths(_) => self.check.target,
            _ => {
                Target { precision: Precision::Relative(share * self.error()), ..self.check.target }
            }
        }
    }

    /// Answers a part as any formula is answered.
    fn answer(&mut self, problem: &Problem, target: Target) -> Result<Outcome, Halt> {
        let check = Check { target, start: None, witnesses: 0, ..self.check.clone() };
        let outcome = self.sampler.on(problem, |sampler| check.answer(sampler))?;
        let estimate = &mut self.reading.estimate;
        estimate.training_paths += outcome.training_paths;
        estimate.states = estimate.states.max(outcome.states);
        if !outcome.proposal.is_plain() {
            estimate.method = self.check.method;
            estimate.routes = self.check.routes(&outcome.finding.routes);
        }
        Ok(outcome)
    }

    /// The probability of a part. It has no error only if it is certain.
    pub fn probability(
        &mut self,
        part: Part,
        setting: &Setting,
        share: f64,
    ) -> Result<Amount, Halt> {
        let mut finding = self.answer(&self.part(part, setting)?, self.target(share))?.finding;
        if finding.hits == 0 && !finding.proved {
            finding.warnings.retain(|warning| !matches!(warning, Warning::NoHits { .. }));
            finding.doubt(Warning::GoalNotMet);
        } else if finding.probability == 0.0 && finding.ln_probability.is_finite() {
            finding.doubt(Warning::OutOfRange);
        }
        self.reading.count(&finding);
        let error = finding.probability * finding.relative_standard_error.max(f64::EPSILON);
        Ok(Amount { value: finding.probability, error: if error.is_nan() { 0.0 } else { error } })
    }

    /// The mean payoff of a part. The common terms share their paths, and each rare one gets a tilt.
    pub fn earned(&mut self, part: Part, setting: &Setting, share: f64) -> Result<Amount, Halt> {
        let (mut common, mut sum) = (Vec::new(), Amount::default());
        for (term, ends) in self.quantity.terms.iter().enumerate() {
            let problem = self.part(part, &Setting { terms: vec![term], ..setting.clone() })?;
            match initial_verdict(&problem) {
                _ if ends.iter().all(|&end| problem.constants[end] == 0.0) => {}
                Some(Verdict::Miss) => {}
                Some(_) => common.push(term),
                None if self.is_common(&problem)? => common.push(term),
                None => sum = sum + self.rare(&problem, share)?,
            }
        }
        if common.is_empty() {
            return Ok(sum);
        }
        Ok(sum + self.plain(part, &Setting { terms: common, ..setting.clone() }, share)?)
    }

    fn is_common(&mut self, problem: &Problem) -> Result<bool, Halt> {
        let enough = |count: &Count| count.hits + count.undecided >= COMMON[0];
        let count = self.sampler.on(problem, |sampler| Count::until(sampler, COMMON[1], enough))?;
        self.reading.estimate.training_paths += count.paths;
        if count.interrupted { Err(Halt::Stopped) } else { Ok(enough(&count)) }
    }

    /// The tilt that leads to earning a term passes every check that one for a probability does.
    fn rare(&mut self, problem: &Problem, share: f64) -> Result<Amount, Halt> {
        let precision = Precision::Relative(self.error().max(USUAL_ERROR));
        let Outcome { finding, proposal, .. } =
            self.answer(problem, Target { precision, ..self.check.target })?;
        self.reading.estimate.training_paths += finding.paths;
        self.reading.heed(&finding);
        match finding.ln_probability.is_finite() && finding.hits + u64::from(finding.proved) > 0 {
            true => self.sample(problem, proposal, share),
            false => Ok(Amount::default()),
        }
    }

    /// The mean payoff under the model's own rates.
    pub fn plain(&mut self, part: Part, setting: &Setting, share: f64) -> Result<Amount, Halt> {
        self.sample(&self.part(part, setting)?, Proposal::default(), share)
    }

    fn sample(
        &mut self,
        problem: &Problem,
        proposal: Proposal,
        share: f64,
    ) -> Result<Amount, Halt> {
        let tilted = !proposal.is_plain();
        let least = if tilted { self.least_paths.min(MOST_TILTED_PATHS) } else { self.least_paths };
        let (trained, target) = (Trained::given(proposal), self.target(share));
        let (mut finding, tally) =
            self.sampler.on(problem, |sampler| payoffs(sampler, &trained, target, least))?;
        self.stuck |= tally.stuck > 0 && problem.payoff == Payoff::Cycle;
        if tally.undecided.count > 0 {
            finding.warnings.retain(|warning| !matches!(warning, Warning::NoHits { .. }));
        }
        self.reading.count(&finding);
        let size = libm::exp(finding.ln_probability + LN_PAYOFF_UNIT);
        let negative = libm::exp(tally.negative.ln_sum() - tally.hits.ln_sum()).max(0.0);
        let value = size * (1.0 - 2.0 * negative);
        // The signs leave the mean square as it is, and move only the mean.
        let spread = 4.0 * negative * (1.0 - negative) / tally.paths as f64;
        let error = size * (finding.relative_standard_error.powi(2) + spread).sqrt();
        Ok(if finding.hits == 0 {
            Amount::default()
        } else {
            Amount { value, error: error.max(f64::MIN_POSITIVE) }
        })
    }
}
