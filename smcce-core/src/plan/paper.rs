//! The paper's cross-entropy method, with a run of `auto` as its second opinion.

use super::importance::without_a_tilt;
use super::{COMMON, Request, Strategy, probability};
use crate::estimate::weighted;
use crate::execute::Halt;
use crate::train::Trainer;
use crate::verdict::{Criterion, Method, Precision, Target, Warning};

/// The second run is about as precise as the estimate, but at least this.
const COARSEST_CHECK: f64 = 0.1;

pub(super) const CROSS_ENTROPY: Strategy = Strategy {
    name: "cross-entropy",
    applies: |run| run.needs_a_probability(),
    attempt: |run| {
        let request = run.request;
        let mut trainer = Trainer::new(run.sampler);
        let warm = request.warm.map(|tilt| &tilt.base[..]);
        let mut finding = match trainer.paper(request.cross_entropy, warm) {
            Ok(Some(trained)) => {
                trainer.paths -= trained.reused.as_ref().map_or(0, |tally| tally.paths);
                trainer.sampler.end_stage("training", format!("{} rounds", trainer.rounds.len()));
                weighted(trainer.sampler, &trained, request.target)?
            }
            Err(fault @ Halt::Fault(_)) => return Err(fault),
            failure => without_a_tilt(&mut trainer, failure.is_err(), request.target)?,
        };
        run.training_paths += trainer.paths;
        run.rounds = trainer.rounds;

        // One lambda a command can be far off with weights that look fine.
        finding
            .checks
            .skip(Criterion::SecondRun, "the estimate had failed already, or was stopped");
        if finding.checks.passed(Criterion::Weights)
            && !finding.checks.any_failed()
            && !finding.was_interrupted()
        {
            run.sampler.end_stage("estimate", format!("{} paths", finding.counts.paths));
            let error = finding.relative_standard_error().min(COARSEST_CHECK);
            let target = Target { precision: Precision::Relative(error), confidence: 0.95 };
            // Plain paths check a common event sooner than its states would.
            let max_states = if finding.value < COMMON.into() { request.max_states } else { 0 };
            let second = Request { method: Method::Auto, max_states, ..request.afresh(target) };
            // The steps are a measure of the method, to which its check adds nothing.
            let steps = run.sampler.steps;
            let second = probability(run.sampler, second)?;
            run.sampler.steps = steps;
            run.training_paths += second.training_paths + second.finding.counts.paths;
            let is_trusted = second.trust(target).trusted();
            if second.finding.was_interrupted() && !is_trusted {
                finding.note(Warning::Interrupted);
            } else {
                finding.check_against(Criterion::SecondRun, &second.finding, is_trusted);
            }
        }
        Ok(run.offer(finding))
    },
};
