//! The three methods, each from the problem to a finding.

use super::Check;
use super::auto::Auto;
use super::outcome::Outcome;
use super::proof::COMMON;
use crate::chain::Bounds;
use crate::estimate::{Finding, Method, Precision, Target, Warning, monte_carlo, weighted};
use crate::execute::Sampler;
use crate::model::Fault;
use crate::simulate::{Verdict, initial_verdict};
use crate::tilt::Proposal;
use crate::train::{Trained, Trainer};

impl Check {
    pub(super) fn answer(&self, sampler: &mut Sampler<'_>) -> Result<Outcome, Fault> {
        if let Some(verdict) = initial_verdict(sampler.problem) {
            let finding = Finding::certain(verdict == Verdict::Hit);
            let bounds = Bounds { ln_range: finding.ln_interval, ..Bounds::default() };
            return Ok(Outcome { bounds, ..Outcome::plain((finding, 0)) });
        }
        if let Some(outcome) = self.borrowed_answer() {
            return Ok(outcome);
        }
        let guide = self.borrowed_guide();
        let warm = self.start.as_ref().map(|tilt| tilt.0.start_for(sampler.problem));
        let proven = self.proven_start(sampler.problem);
        let auto = Auto {
            target: self.target,
            max_states: self.max_states,
            warm: warm.as_ref(),
            proven: proven.as_ref(),
            guide: guide.as_ref(),
            witnesses: self.witnesses > 0,
        };
        match self.method {
            Method::MonteCarlo => monte_carlo(sampler, self.target).map(Outcome::plain),
            Method::CrossEntropy => self.by_cross_entropy(sampler, auto),
            Method::Auto => auto.run(sampler),
        }
    }

    fn by_cross_entropy(
        &self,
        sampler: &mut Sampler<'_>,
        auto: Auto<'_>,
    ) -> Result<Outcome, Fault> {
        let mut trainer = Trainer::new(sampler);
        if let Some(proposal) = auto.proven {
            let finding =
                weighted(trainer.sampler, &Trained::given(proposal.clone()), self.target)?;
            if finding.trusted || finding.warnings.contains(&Warning::Interrupted) {
                return Ok(Outcome::of(trainer, finding, proposal.clone()));
            }
            trainer.paths = finding.paths;
        }
        let warm = auto
            .warm
            .and_then(|proposal: &Proposal| proposal.tilt.as_ref())
            .map(|tilt| &tilt.base[..]);
        let trained = match trainer.paper(&self.cross_entropy, warm) {
            Ok(Some(trained)) => trained,
            failure => {
                return Outcome::untrained(
                    trainer,
                    failure.err(),
                    self.target,
                    Method::CrossEntropy,
                );
            }
        };
        trainer.paths -= trained.reused.as_ref().map_or(0, |tally| tally.paths);
        let mut finding = weighted(trainer.sampler, &trained, self.target)?;
        let (mut bounds, mut states) = Default::default();
        // One lambda a command can be far off with weights that look fine, so `auto` checks it.
        if finding.trusted && !trainer.rounds.is_empty() {
            let error = (finding.relative_standard_error).min(0.1);
            let target = Target { precision: Precision::Relative(error), confidence: 0.95 };
            // Plain paths check a common event sooner than its states would.
            let max_states = if finding.probability < COMMON { auto.max_states } else { 0 };
            let audit = Auto {
                target,
                max_states,
                warm: None,
                proven: None,
                guide: None,
                witnesses: false,
            }
            .run(trainer.sampler)?;
            trainer.paths += audit.training_paths + audit.finding.paths;
            finding.compare(&audit.finding);
            if finding.trusted {
                finding.confront(&audit.bounds);
            }
            (bounds, states) = (audit.bounds, audit.states);
        }
        Ok(Outcome { bounds, states, ..Outcome::of(trainer, finding, trained.proposal) })
    }
}
