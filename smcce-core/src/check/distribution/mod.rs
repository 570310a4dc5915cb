//! The whole law of a number, at a time or in the long run.
//!
//! The explored states give it in one solution. What they leave open is found from paths, range by
//! range, and each range is asked for as any other rare event is.

mod ranges;
mod result;
mod solved;
mod table;
mod tally;
mod values;

use std::time::Instant;

pub use result::{Distribution, Mass};

use super::Check;
use crate::execute::{Halt, Ranks, Sampler};
use crate::explore::Question;
use crate::guide::far_states;
use crate::model::{Error, Problem};
use crate::numeric::Wide;
use crate::plan::{Conclusion, with_reward};
use crate::verdict::{Target, Warning};
use table::Table;

/// With more values than this a number is no count, and the table would only grow with the work.
const MOST_VALUES: usize = 100_000;

/// The work on one distribution.
struct Survey<'s, 'a> {
    check: &'s Check,
    sampler: &'s mut Sampler<'a>,
    /// The operand that gives the chance of a range of values.
    within: Check,
    /// The problem in which a state's reward is the number.
    rewarded: &'s Problem,
    question: Question,
    target: Target,
    table: Table,
    /// Those of the far states, in order. They show values that no path is likely to.
    far_values: Vec<f64>,
    warnings: Vec<Warning>,
    paths: u64,
    states: u64,
}

impl Check {
    /// The law of a property that is written as `distribution[t](e)`, or for the long run as
    /// `distribution(e)`. [`Check::run`] gives its mean.
    ///
    /// Each value gets the relative error that was asked for, or is marked as not trusted.
    ///
    /// # Errors
    ///
    /// As for [`Check::run`]; if the property is no distribution; or if it has over 100,000 values.
    pub fn distribution(&self) -> Result<Distribution, Error> {
        self.distribution_among(None)
    }

    pub(crate) fn distribution_among<'r>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
    ) -> Result<Distribution, Error> {
        let (started, formula) = (Instant::now(), self.formula());
        let (problem, executor) = self.prepare(ranks, None)?;
        let (Some(within), Some(quantity)) = (formula.within, &formula.quantity) else {
            let forms = "`distribution[t](e)`, or for the long run as `distribution(e)`";
            return Err(Error::Setting(format!(
                "`{}` is no distribution; write one as {forms}",
                formula.name
            )));
        };
        if !(self.down_to > 0.0 && self.down_to < 1.0) {
            return Err(Error::Setting(format!(
                "the least probability must be above 0 and below 1, not {}",
                self.down_to
            )));
        }
        let question = Question::of(&problem, quantity)?;
        let rewarded = with_reward(&problem, quantity, &question)?;
        let mut survey = Survey {
            check: self,
            sampler: &mut self.sampler(&problem, &executor),
            within: self.of_operand(within),
            rewarded: &rewarded,
            question,
            target: self.target.with_relative_error(self.target.error_or_usual(Wide::ONE)),
            table: Table::default(),
            far_values: Vec::new(),
            warnings: Vec::new(),
            paths: 0,
            states: 0,
        };
        match survey.run() {
            Ok(()) => {}
            Err(Halt::Stopped) => survey.warnings.push(Warning::Interrupted),
            Err(Halt::Fault(fault)) => return Err(Error::Fault(*fault)),
        }
        if survey.table.len() > MOST_VALUES {
            return Err(Error::Setting(format!(
                "the number has more than {MOST_VALUES} values; put them in bins, as `floor(x / 10)` does"
            )));
        }
        let Survey { table, mut warnings, paths, states, sampler, .. } = survey;
        let masses = table.masses(self.down_to);
        if masses.is_empty()
            && !warnings.iter().any(|own| matches!(own, Warning::ValuesMissing { .. }))
        {
            warnings.push(Warning::ValuesMissing { range: question.reward_range });
        }
        let count = masses.iter().filter(|own| !own.trusted).count();
        warnings.extend((count > 0).then_some(Warning::ValuesInDoubt { count }));
        Ok(Distribution {
            property: self.call(),
            parameters: self.named_parameters(),
            trusted: count == 0 && !masses.is_empty() && !warnings.contains(&Warning::Interrupted),
            masses,
            confidence: self.target.confidence,
            warnings,
            stages: sampler.stages.clone(),
            states,
            paths,
            seed: executor.seed,
            seconds: started.elapsed().as_secs_f64(),
        })
    }
}

impl Survey<'_, '_> {
    fn run(&mut self) -> Result<(), Halt> {
        if self.solve()? || self.table.len() > MOST_VALUES {
            return Ok(());
        }
        let problem = self.rewarded;
        let far = self.sampler.on(problem, |sampler| far_states(sampler, &|_| false))?;
        let states = far.novel.iter().chain(&far.walked);
        self.far_values = states.filter_map(|state| problem.reward(state).ok()).collect();
        self.far_values.sort_by(f64::total_cmp);
        // Only the paths of a formula end in the state whose value is wanted.
        if self.within.formula().judges_paths() { self.by_ranges() } else { self.by_values() }
    }

    /// The step between the values, if those that were seen and those of the far states are all whole.
    fn step_of(&self, seen: impl Iterator<Item = f64>) -> Option<f64> {
        let mut values: Vec<f64> = seen.chain(self.far_values.iter().copied()).collect();
        values.sort_by(f64::total_cmp);
        table::lattice_step(values.iter().copied())
    }

    fn error(&self) -> f64 {
        self.target.error_or_usual(Wide::ONE)
    }

    /// The problem of the chance that the number is in a range, ends included.
    fn problem_of(&self, range: [f64; 2]) -> Result<(Check, Problem), Halt> {
        let mut check = self.within.clone();
        check.arguments.extend(range.map(|end| end.clamp(f64::MIN, f64::MAX)));
        let problem = check.problem_to_run()?;
        Ok((check, problem))
    }

    /// That chance, as one stage.
    fn ask(&mut self, range: [f64; 2]) -> Result<Conclusion, Halt> {
        // A run that is stopped may still have its answer, and not say so.
        self.sampler.poll()?;
        let ((check, problem), target, stages) =
            (self.problem_of(range)?, self.target, self.sampler.stages.len());
        let mut conclusion =
            self.sampler.on(&problem, |sampler| check.conclude(&problem, sampler, target))?;
        self.paths += conclusion.training_paths + conclusion.finding.counts.paths;
        self.states = self.states.max(conclusion.states);
        let trust = conclusion.trust(target);
        conclusion.finding.confine(conclusion.bounds, trust.trusted());
        let work: f64 = self.sampler.stages.drain(stages..).map(|stage| stage.work).sum();
        let verdict = if trust.trusted() {
            format!("{:.3e}", conclusion.finding.value.float())
        } else {
            "not trusted".to_owned()
        };
        self.sampler.end_stage("range", format!("from {} to {}: {verdict}", range[0], range[1]));
        self.sampler.stages[stages].work += work;
        if conclusion.finding.was_interrupted() { Err(Halt::Stopped) } else { Ok(conclusion) }
    }

    /// Whether a chance is known to be too small to matter.
    fn is_negligible(&self, conclusion: &Conclusion) -> bool {
        conclusion.finding.interval.high < self.check.down_to.into()
            && !conclusion.finding.interval.high.is_nan()
    }
}
