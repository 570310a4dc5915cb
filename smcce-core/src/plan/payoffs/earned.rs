//! The mean payoff of a part. The common terms of the reward share their paths, and each rare one
//! gets a tilt that leads to where it is earned.

use super::Estimator;
use super::amount::Amount;
use crate::budgets::PILOT_PATHS;
use crate::estimate::{Count, payoffs};
use crate::execute::Halt;
use crate::model::{Counted, Part, Payoff, Problem, Setting};
use crate::numeric::Wide;
use crate::plan::plain::COMMON_HITS;
use crate::plan::plain::GUIDED_PATHS;
use crate::simulate::{Tally, Verdict, initial_verdict};
use crate::tilt::Proposal;
use crate::verdict::{Criterion, Method, Warning};

/// The mean payoff of some terms, and how it was sampled.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sampled {
    pub amount: Amount,
    pub paths: u64,
    /// Under a tilt, the probability of earning anything.
    pub chance: Option<Wide>,
}

/// The mean of the payoffs in a tally, with their signs.
pub(super) fn signed_mean(tally: &Tally) -> Wide {
    Wide::exp(tally.ln_probability()) * (1.0 - 2.0 * negative_share(tally)).into()
}

fn negative_share(tally: &Tally) -> f64 {
    libm::exp(tally.negative.ln_sum() - tally.hits.ln_sum()).max(0.0)
}

impl Estimator<'_, '_, '_> {
    /// The mean of the whole reward's payoff, to this share of the error.
    pub fn earned(&mut self, part: Part, setting: &Setting, share: f64) -> Result<Amount, Halt> {
        let (mut common, mut sum) = (Vec::new(), Amount::default());
        let only = |terms| Setting { counted: Counted::Terms(terms), ..setting.clone() };
        self.evidence.checks.skip(Criterion::RareCauses, "the run ended before it");
        for (term, ends) in self.quantity.terms.iter().enumerate() {
            let own = only(vec![term]);
            let problem = self.part(part, &own)?;
            match initial_verdict(&problem) {
                _ if ends.iter().all(|&end| problem.constants[end] == 0.0) => {}
                Some(Verdict::Miss) => {}
                Some(_) => common.push(term),
                None if self.is_common(&problem)? => common.push(term),
                // No tilt may be sought, and the caller has said how many paths to take.
                None if matches!(self.run.request.method, Method::MonteCarlo | Method::Split)
                    && self.target().counts_paths() =>
                {
                    sum = sum + self.with_rare_causes(part, &own, share, Self::plain)?;
                }
                None => sum = sum + self.with_rare_causes(part, &own, share, Self::tilted)?,
            }
        }
        if common.is_empty() {
            self.found_no_large_effect();
            return Ok(sum);
        }
        Ok(sum + self.with_rare_causes(part, &only(common), share, Self::plain)?)
    }

    /// The mean time that the paths of a part last.
    pub fn duration(&mut self, part: Part, setting: &Setting, share: f64) -> Result<Amount, Halt> {
        self.with_rare_causes(part, setting, share, Self::plain)
    }

    fn is_common(&mut self, problem: &Problem) -> Result<bool, Halt> {
        let enough = |count: &Count| count.hits + count.undecided >= COMMON_HITS;
        let count = self.run.sampler.on(problem, |own| Count::until(own, PILOT_PATHS, enough))?;
        self.run.training_paths += count.paths;
        if count.interrupted { Err(Halt::Stopped) } else { Ok(enough(&count)) }
    }

    /// The tilt that leads to earning a term passes every check that one for a probability does.
    fn tilted(&mut self, problem: &Problem, share: f64) -> Result<Sampled, Halt> {
        let usual = self.target().usual();
        let target = usual.with_relative_error(self.error().max(usual.error_or_usual(Wide::ONE)));
        let finding = self.answer(problem, target, Warning::NothingEarned)?;
        self.run.training_paths += finding.counts.paths;
        if finding.value.is_nan() || finding.value.is_zero() {
            return Ok(Sampled::default());
        }
        let chance = (!finding.proposal.is_plain()).then_some(finding.value);
        Ok(Sampled { chance, ..self.sample(problem, finding.proposal, share)? })
    }

    fn plain(&mut self, problem: &Problem, share: f64) -> Result<Sampled, Halt> {
        self.sample(problem, Proposal::default(), share)
    }

    fn sample(
        &mut self,
        problem: &Problem,
        proposal: Proposal,
        share: f64,
    ) -> Result<Sampled, Halt> {
        let most = if proposal.is_plain() { f64::INFINITY } else { GUIDED_PATHS };
        let (least, target) = (self.least_paths.min(most), self.target_for(share));
        let (mut finding, tally) =
            self.run.sampler.on(problem, |sampler| payoffs(sampler, proposal, target, least))?;
        self.end_stage("payoffs", format!("{} of {} paths earned", tally.hits.count, tally.paths));
        self.is_stuck |= tally.stuck > 0 && problem.payoff == Payoff::Cycle;
        self.count(&finding);
        if tally.hits.count == 0 {
            match tally.undecided.count {
                _ if finding.was_interrupted() => return Err(Halt::Stopped),
                0 => self.evidence.checks.fail(Criterion::Parts, Warning::NothingEarned),
                paths => {
                    let warning = Warning::undecided(paths, self.run.sampler.max_steps);
                    self.evidence.checks.fail(Criterion::DecidedPaths, warning);
                }
            }
            return Ok(Sampled::default());
        }
        if tally.undecided.count > 0 {
            // A path that was cut off might have earned any amount.
            let warning = Warning::undecided(tally.undecided.count, self.run.sampler.max_steps);
            finding.checks.fail(Criterion::DecidedPaths, warning);
        }
        self.take_over(&finding);
        // The signs leave the mean square as it is, and move only the mean.
        let negative = negative_share(&tally);
        let spread = 4.0 * negative * (1.0 - negative) / tally.paths as f64;
        let error =
            finding.value * (finding.relative_standard_error().powi(2) + spread).sqrt().into();
        let amount = Amount { value: signed_mean(&tally), error };
        Ok(Sampled { amount, paths: tally.paths, chance: None })
    }
}
