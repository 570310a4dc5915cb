//! Means, totals, mean times and long runs against closed forms.

use smcce::prelude::*;
use smcce::{Check, Estimate, Warning};

use crate::models::{Case, Modes, Pool, Server, common_quantities, poisson, rare_quantities};
use crate::statistics::{SIGMAS, assert_agrees, assert_close};

fn run(check: Check) -> Estimate {
    check.seed(1).run().unwrap()
}

pub fn assert_right(cases: Vec<Case>, max_states: u64) {
    for Case { name, check, log10_exact, .. } in cases {
        let (estimate, exact) = (run(check.max_states(max_states)), 10_f64.powf(log10_exact));
        let [low, high] = estimate.bounds;
        // The exact values have seven digits.
        let bounded = low <= exact * (1.0 + 1e-6) && exact * (1.0 - 1e-6) <= high;
        assert!(estimate.trusted && bounded, "{name}: {estimate}, not {exact:e}");
        match estimate.proved {
            true => assert_close(estimate.value, exact, 0.05),
            false => assert_agrees(&estimate, exact),
        }
    }
}

#[test]
fn common_ones_are_right_from_states_and_from_paths() {
    assert_right(common_quantities(), 1 << 20);
    assert_right(common_quantities(), 0);
}

#[test]
fn rare_ones_are_right_from_paths() {
    let quick = |case: &Case| !case.name.starts_with("pools, time");
    assert_right(rare_quantities().into_iter().filter(quick).collect(), 0);
}

#[test]
fn intervals_of_a_skewed_reward_hold() {
    let check = Server::default().check(Server::cubed()).max_states(0);
    let holds = |seed: &u64| {
        let [low, high] = check.clone().seed(*seed).run().unwrap().interval;
        (low..=high).contains(&13.0)
    };
    let (runs, held) = (40.0, (1..=40).filter(holds).count() as f64);
    assert!(held >= 0.95 * runs - SIGMAS * f64::sqrt(0.95 * 0.05 * runs), "{held} held");
}

#[test]
fn a_reward_that_no_path_earned_is_not_zero_for_that() {
    let rare = Pool::default().check(Pool::overflow(3.0, 35));
    let estimate = run(rare.method(Method::MonteCarlo).paths(10_000));
    let exact = poisson(10.0 * (1.0 - (-3.0_f64).exp()), |k| (k - 35.0).max(0.0));
    assert!(!estimate.trusted && estimate.interval[1] > exact, "{estimate}");
    assert!(estimate.warnings.contains(&Warning::NothingEarned), "{estimate}");
    let impossible = run(Modes::default().check(Modes::never()));
    assert!(impossible.proved && impossible.interval == [0.0; 2], "{impossible}");
}

/// It is solved from the states. From paths it is right, or refused with a warning that `says` so.
#[track_caller]
fn assert_solved_and_never_wrong(check: Check, exact: f64, says: fn(&Warning) -> bool) {
    let solved = run(check.clone());
    assert!(solved.proved, "{solved}");
    assert_close(solved.value, exact, 1e-5);
    let simulated = run(check.max_states(0));
    match simulated.trusted {
        true => assert_agrees(&simulated, exact),
        false => assert!(simulated.warnings.iter().any(says), "{simulated}"),
    }
}

fn is_unsettled(warning: &Warning) -> bool {
    matches!(warning, Warning::Unsettled { drifting: false, .. })
}

#[test]
fn several_closed_classes_are_weighed_by_their_chances() {
    let check = Modes { start: 3, ..Modes::default() }.check(Modes::output());
    assert_solved_and_never_wrong(check, 1.5 * (0.25 + 0.75 * 10.0), is_unsettled);
}

#[test]
fn a_switch_that_seldom_flips_is_not_overlooked() {
    let check = Modes { flip: 1e-12, back: 1e-12, ..Modes::default() }.check(Modes::output());
    assert_solved_and_never_wrong(check, 1.5 * (0.5 + 0.5 * 10.0), is_unsettled);
}

#[test]
fn a_queue_that_grows_without_end_has_no_long_run() {
    let growing = Server { arrive: 1.1, ..Server::default() }.check(Server::length());
    let estimate = run(growing.max_states(50_000));
    assert!(!estimate.trusted && estimate.interval[1] > 1e15, "{estimate}");
    assert!(matches!(estimate.warnings[..], [Warning::Unsettled { drifting: true, .. }]));
}

#[test]
fn a_goal_that_may_never_come_takes_for_ever() {
    // Death comes first once in a billion times.
    let mortal = Modes { die: 1e-9, ..Modes::default() }.check(Modes::lights());
    for max_states in [1000, 0] {
        let estimate = run(mortal.clone().max_states(max_states));
        assert!(estimate.trusted && estimate.value == f64::INFINITY, "{estimate}");
    }
    let escaping = Server { arrive: 2.0, first: 1, ..Server::default() }.check(Server::empties());
    let estimate = run(escaping.max_steps(100_000).max_states(50_000));
    assert!(!estimate.trusted && estimate.warnings.contains(&Warning::GoalNotMet), "{estimate}");
}
