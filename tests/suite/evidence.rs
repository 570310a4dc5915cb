//! Results that must earn their trust, and the checks and stages by which they do.

use std::time::Duration;

use smcce::prelude::*;
use smcce::{Check, CheckOutcome, Estimate, Warning};

use crate::models::pitfalls::{Courier, Failover, Ferry, Silo, Spark};
use crate::models::{Case, Chemical, Dosed, Pitfall, Queue, Quorum30, pitfalls, wide_sample};
use crate::records::{assert_found_a_tilt, assert_passed, assert_ran, outcome};

fn run(check: &Check) -> Estimate {
    check.clone().seed(1).run().unwrap()
}

fn case(name: &str) -> Case {
    pitfalls().into_iter().map(|pitfall| pitfall.case).find(|case| case.name == name).unwrap()
}

#[track_caller]
fn assert_right_and_trusted(case: &Case, estimate: &Estimate) {
    assert!(estimate.trusted && case.is_right(estimate), "{}: {estimate}", case.name);
}

/// What holds of every result, however it was found.
#[track_caller]
fn assert_sound(case: &Case, estimate: &Estimate) {
    let name = &case.name;
    assert!(case.is_in_bounds(estimate), "{name}: {estimate}");
    assert!(!estimate.trusted || case.is_right(estimate), "{name}: {estimate}");
    assert!(estimate.trusted || !estimate.warnings.is_empty(), "{name}: {estimate}");
    let has = |outcome| estimate.checks.iter().any(|check| check.outcome == outcome);
    assert!(
        !estimate.trusted || (has(CheckOutcome::Passed) && !has(CheckOutcome::Failed)),
        "{name}"
    );
    assert!(!estimate.stages.is_empty(), "{name}");
    if estimate.proved {
        let [low, high] = estimate.bounds;
        let is_tight = low == high || high - low <= 0.05 * low.abs().min(high.abs());
        let [least, most] = estimate.log10_bounds;
        assert!(estimate.trusted && (is_tight || most - least < 0.03), "{name}: {estimate}");
    }
}

#[test]
fn the_pitfalls_that_must_be_answered_are() {
    for Pitfall { case, .. } in pitfalls().into_iter().filter(|pitfall| pitfall.must_be_trusted) {
        let estimate = run(&case.check);
        assert_sound(&case, &estimate);
        assert!(estimate.trusted, "{}: {estimate}", case.name);
    }
}

#[test]
fn random_quantities_timers_and_clocks_are_sound() {
    for case in (1..=24).map(wide_sample) {
        // The few that get no answer would go on for minutes.
        assert_sound(&case, &run(&case.check.clone().max_time(Duration::from_secs(2))));
    }
}

#[test]
fn a_truncation_is_trusted_but_is_no_proof() {
    for name in ["spark, a mode behind a barrier", "audition, a rare endless class"] {
        let (case, estimate) = (case(name), run(&case(name).check));
        assert_right_and_trusted(&case, &estimate);
        assert_passed(&estimate, "convergence");
        assert!(!estimate.proved && estimate.paths == 0, "{estimate}");
    }
}

#[test]
fn a_truncation_short_of_a_barrier_does_not_pass_for_the_answer() {
    // These states hold all of the first mode, and next to nothing meets their edge.
    let case = Case {
        check: Spark::default().check(Spark::level()).max_states(1024),
        ..case("spark, a mode behind a barrier")
    };
    let estimate = run(&case.check.clone().max_steps(100_000));
    assert_sound(&case, &estimate);
}

#[test]
fn like_parts_are_solved_as_cells() {
    let case = case("station, a rare long outage");
    // Too few states for its parts to be solved apart.
    let estimate = run(&case.check.clone().max_states(40));
    assert_right_and_trusted(&case, &estimate);
    assert_ran(&estimate, "cells");
    assert_passed(&estimate, "lumping");
}

#[test]
fn a_command_that_never_fired_is_added_as_a_stratum() {
    let case = case("ledger, a rare large jump");
    let estimate = run(&case.check.clone().max_states(0));
    assert_right_and_trusted(&case, &estimate);
    let check = estimate.checks.iter().find(|own| own.name == "rare causes").unwrap();
    assert!(check.outcome == CheckOutcome::Passed && check.detail.contains("recall"), "{check:?}");
}

crate::back_end::guarded! {
    /// A queue that is usually full, with a count of its free places that nothing reads.
    model Lobby;
    var waiting = 0, _free = 12 in 0..=12;

    waiting < 12 -> waiting += 1, _free -= 1 @ 2.0;
    waiting > 0 -> waiting -= 1, _free += 1 @ 1.0;

    property usual = long_run(waiting);
}

#[test]
fn a_cycle_starts_with_its_bookkeeping_in_step() {
    let weight = |length: i32| 2.0_f64.powi(length);
    let exact = (0..=12).map(|n| f64::from(n) * weight(n)).sum::<f64>() / (weight(13) - 1.0);
    let case = Case::new("lobby", Lobby::default().check(Lobby::usual()).max_states(0), exact);
    let estimate = run(&case.check);
    assert_right_and_trusted(&case, &estimate);
    assert_ran(&estimate, "regeneration");
}

#[test]
fn plain_paths_alone_find_a_rare_cause_too() {
    // A shorter closure keeps the forced paths short. It still makes up most of the queue.
    let ferry = Ferry { storm: 1e-4, calm: 5e-3, ..Ferry::default() };
    let estimate = run(&ferry.check(Ferry::queue()).method(Method::MonteCarlo));
    let case = Case::new("ferry", ferry.check(Ferry::queue()), ferry.exact());
    assert_right_and_trusted(&case, &estimate);
    assert_passed(&estimate, "far states");
}

#[test]
fn a_cause_that_cannot_be_added_is_named() {
    let estimate = run(&Courier::default().check(Courier::wait()).max_states(0));
    let names = |warning: &Warning| matches!(warning, Warning::RareCommand { command, .. } if command == "lose");
    assert!(!estimate.trusted && estimate.warnings.iter().any(names), "{estimate}");
    assert_eq!(outcome(&estimate, "rare causes"), Some(CheckOutcome::Failed));
}

#[test]
fn what_few_states_or_late_times_hide_is_not_trusted_away() {
    for name in [
        "stamp, a cause that the clock enables",
        "masts, one unlike state",
        "veteran, a slow counter",
        "veteran, a far dead end",
        "vault, two rare causes together",
    ] {
        assert_sound(&case(name), &run(&case(name).check));
    }
}

#[test]
fn a_stretch_and_a_clock_get_a_guide_and_a_second_opinion() {
    for name in ["grid, a stretch with a common cause", "fleet, later periods"] {
        let (case, estimate) = (case(name), run(&case(name).check));
        assert_right_and_trusted(&case, &estimate);
        assert_found_a_tilt(&estimate, "lumpable cells");
        assert_passed(&estimate, "solved chain");
    }
}

#[test]
fn events_at_fixed_times_are_proved() {
    let estimate = run(&Dosed::default().check(Dosed::exposure()));
    let ([low, high], exact) = (estimate.bounds, 100.0 * (1.0 - (-2.0_f64).exp()));
    assert!(estimate.proved && low <= exact && exact <= high, "{estimate}");
}

#[test]
fn a_weighted_result_has_a_second_opinion() {
    let large = run(&Quorum30::default().check(Quorum30::lost(7)).max_states(0));
    let opinions = ["ensemble", "rare commands"].map(|check| outcome(&large, check));
    assert!(large.trusted && opinions.contains(&Some(CheckOutcome::Passed)), "{:#?}", large.checks);

    let paper = run(&Chemical::small().check(Chemical::d_peak(66)).method(Method::CrossEntropy));
    assert!(paper.trusted, "{paper}");
    assert_passed(&paper, "second run");
}

#[test]
fn the_stages_of_a_proof_are_exploring_and_confirming() {
    let estimate = run(&Queue::default().check(Queue::overflow(25)));
    let names: Vec<&str> = estimate.stages.iter().map(|stage| stage.name).collect();
    assert_eq!(names, ["explore", "confirm"]);
    assert!(estimate.stages.iter().all(|stage| stage.work > 0.0));
    assert_passed(&estimate, "confirming paths");
}

#[test]
fn the_elasticities_of_a_proved_value_are_solved() {
    let model = Failover::default();
    let estimate = run(&model.check(Failover::outage()).sensitivity(true));
    for (parameter, exact) in model.exact_elasticities() {
        let found = estimate.sensitivity.iter().find(|own| own.parameter == parameter).unwrap();
        let [low, high] = found.interval;
        assert!(low <= exact && exact <= high && high - low < 0.01 * exact.abs(), "{found:?}");
    }
}

#[test]
fn a_time_beyond_the_floats_is_not_called_infinite() {
    let estimate = run(&Silo::default().check(Silo::time_to_fill()));
    assert!(
        !estimate.value.is_infinite() && estimate.warnings == [Warning::OutOfRange],
        "{estimate}"
    );
    assert!(estimate.to_string().contains("e361"), "{estimate}");
}
