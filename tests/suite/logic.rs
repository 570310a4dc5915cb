//! The edges of the temporal operators against closed forms, by exploring and by simulation.

use smcce::prelude::*;
use smcce::{Check, Error, FaultKind};

use crate::statistics::{assert_within, fixed_tilt};

guarded! {
    /// From 0 through 1 to 2, with a way back and a way round.
    pub model Stages;
    param a = 1.0, b = 2.0, back = 0.0, round = 0.0, spin = 0.0;
    var x = 0 in 0..=2;

    start: x == 0 -> x = 1 @ a;
    finish: x == 1 -> x = 2 @ b;
    retry: x == 1 -> x = 0 @ back;
    bypass: x == 0 -> x = 2 @ round;
    idle: x == 2 -> skip @ spin;

    property within(from: f64, to: f64, s: i64) = F[from, to](x == s);
    property after(t: f64, s: i64) = F[>= t](x == s);
    property stays(t: f64) = G[<= t](x == 0);
    property starts(from: f64, to: f64) = x == 0 U[from, to] x == 1;
    property by_step(n: i64, s: i64) = F[steps <= n](x == s);
    property holds(t: f64, d: f64, s: i64) = F[<= t](G[<= d](x == s));
    property answered(t: f64, d: f64) = G[<= t](x == 1 => F[<= d](x == 2));
    property both(s: f64, t: f64) = G[<= s](x == 0) && F[<= t](x != 0);
    property dies = F(deadlock);
    property settles = F(x == 1) && F(G(x == 2)) && X(X(X(x == 2)));
    property unless = x == 0 W x == 1;
    property released = x == 1 R x != 2;
}

guarded! {
    /// Tosses of a coin.
    pub model Tosses: dtmc;
    var heads = 0, last = false;

    true -> heads += 1, last = true @ 1;
    true -> last = false @ 3;

    property at(from: i64, to: i64) = F[from, to](last);
    property by(n: i64, k: i64) = F[steps <= n](heads >= k);
    property before(n: i64, k: i64) = F[< n](heads >= k);
    property run(n: i64, d: i64) = F[<= n](G[<= d](last));
}

const PATHS: u64 = 40_000;
const FOR_EVER: f64 = f64::INFINITY;

#[track_caller]
fn assert_probability(check: Check, lambdas: &[f64], exact: f64) {
    let explored = check.clone().seed(1).run().unwrap();
    let [low, high] = explored.bounds;
    assert!(low <= exact && exact <= high, "{exact} is not in [{low}, {high}]");
    // Only a stretch of time is more than a chain can remember.
    let timed = ["holds", "answered"].iter().any(|name| explored.property.starts_with(name));
    assert!(explored.proved || timed, "{explored}");
    let check = check.paths(PATHS).seed(1);
    let plain = check.clone().method(Method::MonteCarlo).run().unwrap();
    let weighted = check.cross_entropy(fixed_tilt(lambdas)).run().unwrap();
    assert_eq!(plain.undecided + weighted.undecided, 0);
    if exact == 0.0 || exact == 1.0 {
        for estimate in [plain, weighted] {
            assert_eq!(estimate.hits, exact as u64 * estimate.paths, "{estimate}");
        }
        return;
    }
    assert_within(plain.probability, exact, (exact * (1.0 - exact) / PATHS as f64).sqrt());
    assert!(weighted.relative_standard_error < 0.03, "too vague to test: {weighted}");
    assert_within(weighted.probability, exact, weighted.relative_standard_error * exact);
}

#[track_caller]
fn stages(model: Stages, property: smcce::Property<Stages>, exact: f64) {
    assert_probability(model.check(property), &[1.4, 0.8, 1.2, 0.7, 3.0], exact);
}

#[track_caller]
fn tosses(property: smcce::Property<Tosses>, exact: f64) {
    assert_probability(Tosses::default().check(property), &[1.5, 0.9], exact);
}

fn survives(rate_times_time: f64) -> f64 {
    (-rate_times_time).exp()
}

#[test]
fn the_initial_state_and_a_bound_of_zero() {
    let model = Stages::default();
    stages(model, Stages::within(0.0, 5.0, 0), 1.0);
    stages(model, Stages::within(0.0, 0.0, 0), 1.0);
    stages(model, Stages::within(0.0, 0.0, 1), 0.0);
    stages(model, Stages::stays(0.0), 1.0);
    stages(model, Stages::by_step(0, 0), 1.0);
    stages(model, Stages::by_step(0, 1), 0.0);
}

#[test]
fn a_window_of_one_instant() {
    stages(Stages::default(), Stages::within(0.7, 0.7, 1), survives(0.7) - survives(1.4));
    tosses(Tosses::at(3, 3), 0.25);
    tosses(Tosses::at(3, 4), 1.0 - 0.75 * 0.75);
}

#[test]
fn the_left_side_of_until_must_hold_up_to_the_window() {
    stages(Stages::default(), Stages::starts(0.5, 1.5), survives(0.5) - survives(1.5));
    stages(Stages::default(), Stages::starts(0.5, FOR_EVER), survives(0.5));
}

#[test]
fn a_state_that_lasts_for_ever_reaches_every_window() {
    for spin in [0.0, 5.0] {
        let model = Stages { spin, ..Stages::default() };
        stages(model, Stages::after(100.0, 2), 1.0);
        stages(model, Stages::after(0.8, 0), survives(0.8));
        stages(model, Stages::within(1.0, 2.0, 2), (1.0 - survives(2.0)).powi(2));
        stages(model, Stages::holds(FOR_EVER, 1e9, 2), 1.0);
        stages(Stages { round: 3.0, ..model }, Stages::settles(), 0.25);
    }
}

#[test]
fn a_loop_is_no_deadlock() {
    stages(Stages::default(), Stages::dies(), 1.0);
    stages(Stages { spin: 1.0, ..Stages::default() }, Stages::dies(), 0.0);
}

#[test]
fn a_jump_past_the_deadline_does_not_count() {
    stages(Stages::default(), Stages::within(0.0, 0.3, 1), 1.0 - survives(0.3));
    stages(Stages::default(), Stages::stays(2.0), survives(2.0));
    stages(Stages::default(), Stages::both(0.4, 1.0), survives(0.4) - survives(1.0));
}

#[test]
fn the_last_step_of_a_step_bound_counts() {
    let model = Stages { back: 6.0, ..Stages::default() };
    stages(model, Stages::by_step(1, 2), 0.0);
    stages(model, Stages::by_step(2, 2), 0.25);
    stages(model, Stages::by_step(3, 2), 0.25);
    stages(model, Stages::by_step(4, 2), 1.0 - 0.75 * 0.75);
    tosses(Tosses::by(2, 2), 0.0625);
    tosses(Tosses::before(3, 2), 0.0625);
    tosses(Tosses::before(2, 2), 0.0);
}

#[test]
fn holds_for_a_while() {
    let model = Stages::default();
    stages(model, Stages::holds(FOR_EVER, 0.5, 1), survives(1.0));
    stages(model, Stages::holds(0.6, 0.5, 1), (1.0 - survives(0.6)) * survives(1.0));
    stages(model, Stages::holds(0.6, 0.0, 1), 1.0 - survives(0.6));
    // Each visit lasts long enough with this chance, and half of the others lead to another.
    let once = survives(4.0 * 0.3);
    let with_retries = once / (1.0 - (1.0 - once) / 2.0);
    stages(Stages { back: 2.0, ..model }, Stages::holds(FOR_EVER, 0.3, 1), with_retries);
    // Heads at steps 1 and 2, or tails and then heads at 2 and 3.
    tosses(Tosses::run(2, 1), 0.0625 * 1.75);
}

#[test]
fn answered_within_a_while() {
    let model = Stages::default();
    stages(model, Stages::answered(FOR_EVER, 0.4), 1.0 - survives(0.8));
    stages(model, Stages::answered(0.9, 0.4), 1.0 - (1.0 - survives(0.9)) * survives(0.8));
    stages(Stages { b: 0.0, ..model }, Stages::answered(FOR_EVER, 50.0), 0.0);
}

#[test]
fn weak_until_and_release() {
    let model = Stages { round: 3.0, ..Stages::default() };
    stages(model, Stages::unless(), 0.25);
    stages(model, Stages::released(), 0.25);
    stages(Stages { a: 0.0, round: 0.0, ..model }, Stages::unless(), 1.0);
}

#[test]
fn a_bad_bound_at_run_time_is_a_fault() {
    for (from, to) in [(2.0, 1.0), (-1.0, 1.0)] {
        let outcome = Stages::default().check(Stages::within(from, to, 1)).run();
        assert!(matches!(outcome, Err(Error::Fault(fault)) if fault.kind == FaultKind::Bound));
    }
}
