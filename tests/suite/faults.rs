//! A fault in a model is an error value that names the command, the state and the value.

use smcce::prelude::*;
use smcce::{Check, Error, Fault, FaultKind, VectorLevel};

use crate::models::{Chemical, Faulty};
use crate::statistics::fixed_tilt;

#[track_caller]
fn fault(check: Check) -> Fault {
    match check.paths(1000).seed(1).run() {
        Err(Error::Fault(fault)) => fault,
        other => panic!("expected a fault, but got {other:?}"),
    }
}

/// Every step loop must see it: plain and weighted, with and without time, at each vector level.
fn assert_rate_fault(over: f64, under: f64) {
    let (model, rate) = (Faulty { over, under, ..Faulty::default() }, over / under);
    for property in [Faulty::reaches(6), Faulty::reaches_soon(6)] {
        for method in [Method::MonteCarlo, Method::CrossEntropy] {
            for level in VectorLevel::available() {
                let fault = fault(model.check(property.clone()).method(method).vector_level(level));
                assert_eq!(fault.kind, FaultKind::Rate);
                assert_eq!(fault.command.as_deref(), Some("suspect"));
                assert_eq!(fault.state, [("x".to_owned(), 3.0), ("y".to_owned(), 7.0)]);
                assert!(fault.value == rate || (fault.value.is_nan() && rate.is_nan()));
            }
        }
    }
}

#[test]
fn a_negative_rate() {
    assert_rate_fault(-2.0, 1.0);
}

#[test]
fn a_rate_that_is_not_a_number() {
    assert_rate_fault(0.0, 0.0);
}

#[test]
fn an_infinite_rate() {
    assert_rate_fault(1.0, 0.0);
}

#[test]
fn a_negative_rate_that_the_total_hides() {
    let fault = fault(Chemical { k3: -1e-6, ..Chemical::small() }.check(Chemical::d_peak(66)));
    assert_eq!((fault.kind, fault.command.as_deref()), (FaultKind::Rate, Some("decay")));
    assert!(fault.value < 0.0);
}

#[test]
fn the_message_has_the_command_the_state_and_the_value() {
    let model = Faulty { over: -2.5, ..Faulty::default() };
    let message = model.check(Faulty::reaches(6)).seed(1).run().unwrap_err().to_string();
    for part in ["suspect", "x = 3", "y = 7", "-2.5"] {
        assert!(message.contains(part), "no `{part}` in: {message}");
    }
}

#[test]
fn the_rate_of_a_command_that_is_off_does_not_matter() {
    // `idle` is never enabled, and its rate divides by zero.
    let estimate = Faulty::default().check(Faulty::reaches(6)).paths(1000).seed(1).run().unwrap();
    assert_eq!(estimate.hits, 1000);
}

#[test]
fn a_rate_beyond_the_end_of_every_path_does_not_matter() {
    let model = Faulty { over: -1.0, ..Faulty::default() };
    assert_eq!(model.check(Faulty::reaches(2)).paths(1000).seed(1).run().unwrap().hits, 1000);
}

#[test]
fn a_variable_that_leaves_its_range() {
    let fault = fault(Faulty { cap: 5, ..Faulty::default() }.check(Faulty::reaches(8)));
    assert_eq!((fault.kind, fault.command.as_deref()), (FaultKind::Range, Some("steady")));
    assert_eq!(fault.value, 6.0);
}

#[test]
fn the_same_fault_is_reported_on_any_number_of_threads() {
    let model = Chemical { k3: -1.0, ..Chemical::small() };
    let check = model.check(Chemical::d_peak(66)).method(Method::MonteCarlo).paths(50_000).seed(1);
    let message = |threads| check.clone().threads(threads).run().unwrap_err().to_string();
    assert_eq!(message(2), message(1));
    assert_eq!(message(7), message(1));
}

guarded! {
    /// Nothing reads its two counts, so a step may leave them out.
    pub model Counted;
    param over = 1.0;
    var x = 0, ups = 100, downs = 0;
    up: true -> x += 1, ups += 1 @ 1;
    down: x > 0 -> x -= 1, downs += 1 @ 2;
    x == 6 -> skip @ over;
    property climbs = F[<= 200](x >= 7);
}

#[test]
fn a_fault_shows_even_the_variables_that_nothing_reads() {
    let check = Counted { over: f64::INFINITY }.check(Counted::climbs());
    let plain = check.clone().method(Method::MonteCarlo);
    for check in [plain, check.cross_entropy(fixed_tilt(&[1.2, 0.8, 1.0]))] {
        let [alone, shared] = [1, 3].map(|threads| fault(check.clone().threads(threads)));
        let [x, ups, downs] = [0, 1, 2].map(|variable| alone.state[variable].1);
        assert_eq!((x, ups - downs), (6.0, 106.0));
        assert_eq!(alone, shared);
    }
}
