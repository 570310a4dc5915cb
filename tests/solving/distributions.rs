//! Whole distributions, beside Poisson and geometric laws.

use std::time::Duration;

use smcce::{Check, Distribution};
use statrs::distribution::{Discrete, Poisson};

use crate::files::assert_refused;

const BIRTHS: &str = "param k = 3.0; species P = 0; 0 -> P @ k; P -> 0 @ 1.0;";

fn ask(text: &str, question: &str) -> Check {
    smcce::parse(text).unwrap().check(question).unwrap().seed(1)
}

fn poisson(mean: f64) -> impl Fn(f64) -> f64 {
    move |value| Poisson::new(mean).unwrap().pmf(value as u64)
}

/// Each value is right, trusted, and as precise as was asked for, and the tail is followed below `reach`.
#[track_caller]
fn assert_law(found: &Distribution, exact: impl Fn(f64) -> f64, error: f64, reach: f64) {
    for mass in &found.masses {
        let ([low, high], exact) = (mass.interval, exact(mass.value));
        let is_right = match mass.proved {
            true => low <= exact && exact <= high,
            // An interval is four standard errors wide.
            false => (mass.probability - exact).abs() <= 1.15 * (high - low),
        };
        assert!(
            mass.trusted && is_right && high - low <= 2.1 * error * mass.probability,
            "{mass:?} for {exact:e}"
        );
    }
    let last = found.masses.last().unwrap().value;
    assert!(exact(last + 1.0) < reach, "it ends at {last}");
    assert_eq!(found.masses.len() as f64, last + 1.0);
}

#[test]
fn a_law_at_a_time_is_proved_far_into_its_tail() {
    let found = ask(BIRTHS, "distribution[2](P)").down_to(1e-40).distribution().unwrap();
    assert!(found.masses.iter().all(|own| own.proved));
    assert_law(&found, poisson(3.0 * (1.0 - (-2.0_f64).exp())), 0.05, 1e-40);
}

#[test]
fn a_long_run_is_proved_if_it_is_finite_and_trusted_if_not() {
    let queue = "var q = 0 in 0..=12; q < 12 -> q += 1 @ 1; q > 0 -> q -= 1 @ 10;";
    let found = ask(queue, "distribution(q)").distribution().unwrap();
    assert!(found.masses.iter().all(|own| own.proved));
    let geometric = |q: f64| if q > 12.0 { 0.0 } else { 0.9 * 0.1_f64.powf(q) / (1.0 - 1e-13) };
    assert_law(&found, geometric, 0.05, 1e-15);

    let found = ask(BIRTHS, "distribution(P)").distribution().unwrap();
    assert!(found.masses.iter().all(|own| !own.proved));
    assert_law(&found, poisson(3.0), 0.05, 1e-15);
}

#[test]
fn paths_give_a_value_at_1e_12_as_precisely_as_a_common_one() {
    let check = ask(BIRTHS, "distribution[2](P)").max_states(0).down_to(1e-12).relative_error(0.1);
    let found = check.distribution().unwrap();
    assert!(found.masses.iter().all(|own| !own.proved));
    assert_law(&found, poisson(3.0 * (1.0 - (-2.0_f64).exp())), 0.1, 1e-12);
}

#[test]
fn an_expression_has_the_values_that_it_takes() {
    let found = ask(
        "var a = 0, b = 0; a < 1 -> a += 1 @ 1; b < 1 -> b += 1 @ 1;",
        "distribution[1](a / 2 - b)",
    );
    let masses = found.distribution().unwrap().masses;
    assert_eq!(masses.iter().map(|own| own.value).collect::<Vec<_>>(), [-1.0, -0.5, 0.0, 0.5]);
    assert!((masses[2].probability / (-2.0_f64).exp() - 1.0).abs() < 1e-5);
}

#[test]
fn a_value_has_one_row_however_it_comes_about() {
    let dice = "var a = 0, b = 0; a < 6 -> a += 1 @ 1; a > 0 -> a -= 1 @ 1; b < 6 -> b += 1 @ 1; b > 0 -> b -= 1 @ 1;";
    let masses = ask(dice, "distribution((a + b) / 10)").distribution().unwrap().masses;
    assert_eq!((masses.len(), masses[6].value), (13, 0.6));
    assert!((7.0 * masses[6].probability - 1.0).abs() < 1e-5);
}

#[test]
fn a_value_or_a_mode_that_no_path_is_likely_to_meet_is_not_dropped_in_silence() {
    let between = "var s = 0; s == 0 -> s = 2 @ 2 * time; s == 0 -> s = 1 @ 1e-7;";
    let found = ask(between, "distribution[1](s)").distribution().unwrap();
    // It is 1e-7 times the integral of exp(-t^2).
    assert!(
        found.trusted && (found.masses[1].probability / 7.468e-8 - 1.0).abs() < 0.12,
        "{found}"
    );

    let beyond = "species A = 0; 0 -> A @ if A < 100 { 3 } else { 508 }; A -> 0 @ 1;";
    let found =
        ask(beyond, "distribution(A)").max_time(Duration::from_secs(2)).distribution().unwrap();
    assert!(
        found.masses.iter().any(|own| own.value == 508.0) || !found.warnings.is_empty(),
        "{found}"
    );
}

#[test]
fn a_distribution_has_a_mean_and_a_mean_has_no_distribution() {
    assert!((ask(BIRTHS, "distribution(P)").run().unwrap().value - 3.0).abs() < 0.01);
    assert_refused(ask(BIRTHS, "long_run(P)").distribution(), "distribution");
}
