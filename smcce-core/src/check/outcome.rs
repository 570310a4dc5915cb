//! What a method leaves behind.

use crate::chain::Bounds;
use crate::estimate::{Count, Finding, Method, Target, Warning};
use crate::execute::{Halt, Sampler};
use crate::model::Fault;
use crate::simulate::deadline_aims;
use crate::tilt::Proposal;
use crate::train::{Round, Trainer};

/// The plain paths that show whether an event is common, or bound one that no tilt reaches.
pub(super) const PILOT_PATHS: u64 = 1000;

pub(super) struct Outcome {
    pub finding: Finding,
    /// The paths of pilots, of training and of estimates that were set aside.
    pub training_paths: u64,
    pub proposal: Proposal,
    pub rounds: Vec<Round>,
    /// What the explored states show, and their number.
    pub bounds: Bounds,
    pub states: u64,
}

impl Outcome {
    pub fn plain((finding, training_paths): (Finding, u64)) -> Outcome {
        let (proposal, rounds, bounds) = Default::default();
        Outcome { finding, training_paths, proposal, rounds, bounds, states: 0 }
    }

    pub fn of(trainer: Trainer<'_, '_>, finding: Finding, proposal: Proposal) -> Outcome {
        Outcome { proposal, rounds: trainer.rounds, ..Outcome::plain((finding, trainer.paths)) }
    }

    /// What can be said when a run was stopped before it had a path of its estimate.
    pub fn stopped(sampler: &Sampler<'_>, target: Target, method: Method) -> Outcome {
        let mut finding =
            Finding { method, ..Count::default().finding(target.confidence, sampler.max_steps) };
        finding.warnings.clear();
        finding.doubt(Warning::Interrupted);
        Outcome::plain((finding, 0))
    }

    /// What can be said when training was stopped, or never hit.
    pub fn untrained(
        trainer: Trainer<'_, '_>,
        halt: Option<Halt>,
        target: Target,
        method: Method,
    ) -> Result<Outcome, Fault> {
        let (confidence, max_steps) = (target.confidence, trainer.sampler.max_steps);
        let finding = match (halt, &trainer.latest) {
            (Some(Halt::Fault(fault)), _) => return Err(*fault),
            (Some(Halt::Stopped), None) => {
                Outcome::stopped(trainer.sampler, target, method).finding
            }
            (Some(Halt::Stopped), Some(tally)) => {
                let mut finding =
                    Finding { method, ..Finding::weighted(tally, confidence, max_steps) };
                finding.doubt(Warning::Interrupted);
                finding
            }
            (None, _) => {
                let count = Count::until(trainer.sampler, PILOT_PATHS, |_| false)?;
                let mut finding = count.finding(confidence, max_steps);
                finding.warnings.retain(|warning| !matches!(warning, Warning::NoHits { .. }));
                // That a path lasted until a deadline says nothing of how near it was then.
                let waits = deadline_aims(trainer.sampler.problem).is_some();
                let nearest = Some(trainer.nearest.distance)
                    .filter(|&distance| distance.is_finite() && (distance > 0.0 || !waits));
                finding.doubt(if count.hits == 0 {
                    Warning::NoHits { nearest, situation: Default::default() }
                } else {
                    Warning::TargetMissed
                });
                finding
            }
        };
        Ok(Outcome::of(trainer, finding, Proposal::default()))
    }
}
