//! What a result says of its own checks and stages.

use smcce::{CheckOutcome, Estimate};

pub fn outcome(estimate: &Estimate, check: &str) -> Option<CheckOutcome> {
    estimate.checks.iter().find(|own| own.name == check).map(|own| own.outcome)
}

#[track_caller]
pub fn assert_passed(estimate: &Estimate, check: &str) {
    assert_eq!(outcome(estimate, check), Some(CheckOutcome::Passed), "{:#?}", estimate.checks);
}

#[track_caller]
pub fn assert_ran(estimate: &Estimate, stage: &str) {
    assert!(estimate.stages.iter().any(|own| own.name == stage), "{:#?}", estimate.stages);
}

/// That a kind of tilt was trained, and its paths hit.
#[track_caller]
pub fn assert_found_a_tilt(estimate: &Estimate, kind: &str) {
    let found = |own: &smcce::Stage| own.name == kind && own.outcome != "none found";
    assert!(estimate.stages.iter().any(found), "{:#?}", estimate.stages);
}
