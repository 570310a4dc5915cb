//! Sampling under a tilt that was made by hand, which the tests of unbiasedness need.

use super::Check;
use crate::estimate::weighted;
use crate::model::Error;
use crate::tilt::{Feature, Keys, LearntTilt, Proposal};
use crate::train::Trained;

/// The estimate under a proposal as it is, its relative standard error and a path's relative variance.
pub fn sample_under(check: &Check, proposal: &Proposal) -> Result<[f64; 3], Error> {
    let (problem, executor) = check.prepare(None, None)?;
    let trained = Trained::given(proposal.clone());
    let finding = weighted(&mut check.sampler(&problem, &executor), &trained, check.target)?;
    Ok([finding.value.float(), finding.relative_standard_error(), finding.counts.relative_variance])
}

/// The steps that the same estimate takes, with nothing to train or check it, as a benchmark needs.
pub fn steps_under(check: &Check, tilt: &LearntTilt) -> Result<u64, Error> {
    let (problem, executor) = check.prepare(None, None)?;
    let mut sampler = check.sampler(&problem, &executor);
    weighted(&mut sampler, &Trained::given(tilt.0.proposal()), check.target)?;
    Ok(sampler.steps)
}

/// The key of a state's cell, with a state of the automaton for a guide of cells.
pub fn key(
    check: &Check,
    features: &[Feature],
    state: &[f64],
    automaton: Option<u32>,
) -> Result<u64, Error> {
    let problem = check.problem()?;
    let key = Keys::new(&problem, [features].into_iter()).key(&problem, 0, state);
    Ok(automaton.map_or(key, |automaton| Keys::monitored(key, automaton)))
}
