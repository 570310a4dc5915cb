//! Bounds from explored states, against closed forms.

use std::time::Duration;

use smcce::prelude::*;
use smcce::{Answer, Check, Error, Estimate, FaultKind, Hypothesis, Warning};

use crate::models::{Bystander, Chemical, Faulty, Queue, Quorum30, Switch, Year, small};
use crate::statistics::assert_close;

#[track_caller]
fn assert_proved(check: Check, exact: f64) -> Estimate {
    let estimate = check.seed(1).run().unwrap();
    let [low, high] = estimate.bounds;
    assert!(estimate.proved && estimate.trusted && estimate.interval == [low, high], "{estimate}");
    assert!(low <= exact && exact <= high && high <= 1.05 * low, "{exact:e}: {estimate}");
    estimate
}

#[test]
fn small_problems_with_hidden_routes_or_long_horizons() {
    for case in small() {
        let estimate = assert_proved(case.check, 10_f64.powf(case.log10_exact));
        assert!(estimate.hits > 100 && estimate.to_string().contains("proved"), "{estimate}");
    }
    assert_proved(Year::default().check(Year::overflow()), 4.148650e-8);
}

#[test]
fn what_cannot_affect_the_property_is_dropped() {
    let check = Bystander::default().check(Bystander::surge());
    assert_eq!(assert_proved(check.clone(), 7.693058e-6).states, 15);
    // Paths leave it out too, or each would take 800,000 steps.
    let sampled = check.max_states(0).seed(1).run().unwrap();
    assert!(sampled.steps < 1000 * (sampled.paths + sampled.training_paths), "{sampled:?}");
    assert_close(sampled.probability, 7.693058e-6, 5.0 * sampled.relative_standard_error);
}

#[test]
fn too_few_states_give_bounds_that_still_hold() {
    for most in [1, 30, 300] {
        let check = Switch::default().check(Switch::both(6)).max_states(most);
        let estimate = check.seed(1).run().unwrap();
        let [low, high] = estimate.bounds;
        assert!(!estimate.proved && estimate.states == most, "{estimate:?}");
        assert!(low <= 3.760002e-44 && 3.760002e-44 <= high, "{low:e} {high:e}");
    }
    let none = Queue::default().check(Queue::overflow(9)).max_states(0).seed(1).run().unwrap();
    assert_eq!((none.bounds, none.states, none.proved), ([0.0, 1.0], 0, false));
}

crate::back_end::guarded! {
    /// A fast flicker, during half of which a slow count goes up. A ring pads out the states.
    pub model Stiff;
    param fast = 1e9, slow = 1e-3, ring = 1;
    var on = false, x = 0, place = 0;

    true -> on = !on @ fast;
    ring > 1 -> place = (place + 1) % ring @ fast;
    ring > 1 -> place = 0 @ fast / 30;
    on && place >= 0 -> x += 1 @ slow;

    property by(t: f64, k: i64) = F[<= t](x >= k);
    property ever = F(x >= 3);
}

#[test]
fn a_stiff_chain_is_solved_without_taking_its_steps() {
    // The count is Poisson with mean one half, to within slow / fast.
    let three = 1.0 - (-0.5_f64).exp() * 1.625;
    let model = Stiff { fast: 1e6, ..Stiff::default() };
    assert_proved(model.check(Stiff::by(1000.0, 3)), three);
    assert_proved(Stiff::default().check(Stiff::ever()), 1.0);
    // Too many states to square the matrix, but they settle long before the deadline.
    let ring = Stiff { fast: 1e4, slow: 1e-12, ring: 400 };
    assert_proved(ring.check(Stiff::by(1000.0, 1)), 5e-10);
}

crate::back_end::guarded! {
    /// From 0 into one of two cycles for ever.
    pub model Cycles;
    var x = 0;

    x == 0 -> x = 1 @ 1;
    x == 0 -> x = 3 @ 3;
    x == 1 || x == 3 -> x += 1 @ 1;
    x == 2 || x == 4 -> x -= 1 @ 1;

    property safe = G(x < 3);
    property settles = F(G(x == 1)) || F(x == 3);
}

#[test]
fn a_closed_class_has_the_verdict_of_what_recurs_in_it() {
    assert_proved(Cycles::default().check(Cycles::safe()), 0.25);
    assert_proved(Cycles::default().check(Cycles::settles()), 0.75);
}

#[test]
fn a_probability_far_below_the_least_float_is_proved() {
    let estimate = Queue::default().check(Queue::overflow(5000)).seed(1).run().unwrap();
    let exact = (4.0_f64 / 3.0).log10() - 5000.0 * (7.0_f64 / 3.0).log10();
    let [low, high] = estimate.log10_bounds;
    assert!(estimate.proved && low <= exact && exact <= high, "{estimate}");
}

#[test]
fn an_unreachable_goal_is_proved_impossible() {
    let check = Chemical { n: 20, ..Chemical::default() }.check(Chemical::d_peak(23));
    for check in [check.clone(), check.paths(100)] {
        assert_eq!(assert_proved(check, 0.0).to_string(), "d_peak(23) = 0, proved");
    }
}

#[test]
fn a_fault_that_exploring_meets_is_reported() {
    let outcome = Faulty { cap: 5, ..Faulty::default() }.check(Faulty::reaches(9)).run();
    assert!(matches!(outcome, Err(Error::Fault(fault)) if fault.kind == FaultKind::Range));
}

#[test]
fn a_test_uses_the_bounds() {
    let switch = Switch::default().check(Switch::both(6)).seed(1);
    let common = Queue::default().check(Queue::overflow(2)).seed(1);
    for (check, claim) in [(switch, Hypothesis::above(1e-45)), (common, Hypothesis::below(0.301))] {
        let decision = check.test(claim).unwrap();
        assert!(decision.answer == Answer::Yes && decision.proved, "{decision}");
    }
}

#[test]
fn a_run_that_is_stopped_early_claims_no_interval() {
    for method in [Method::Auto, Method::CrossEntropy] {
        let check = Quorum30::default().check(Quorum30::lost(7)).method(method);
        let estimate = check.max_time(Duration::ZERO).run().unwrap();
        assert!(!estimate.trusted && estimate.warnings == [Warning::Interrupted]);
        assert_eq!((estimate.method, estimate.interval), (method, [0.0, 1.0]));
        assert!(!estimate.to_string().contains('%'), "{estimate}");
    }
}
