//! Arithmetic on several results.

use smcce::{Estimate, LoadedModel};

use crate::files::{assert_proved, assert_refused};

const ROOM: i32 = 6;
const LOSS: &str = "long_run(fired(drop)) / long_run(fired(arrive) + fired(drop))";

fn queue() -> LoadedModel {
    smcce::parse(
        "param load = 0.6; var q = 0 in 0..=6;
         arrive: q < 6 -> q += 1 @ load; drop: q == 6 -> skip @ load; serve: q > 0 -> q -= 1 @ 1;
         property given(a: i64, b: i64) = (q < a U q >= a && X(q > 0 U q >= b)) / (true U q >= a);",
    )
    .unwrap()
}

/// The long-run chance of a length.
fn share(load: f64, length: i32) -> f64 {
    load.powi(length) * (1.0 - load) / (1.0 - load.powi(ROOM + 1))
}

#[test]
fn bounds_on_each_result_prove_the_whole() {
    assert_proved(&queue(), LOSS, share(0.6, ROOM));
    let [one, two] = [1, 2].map(|length| share(0.6, length));
    assert_proved(
        &queue(),
        "long_run(q == 1) / (long_run(q == 1) + long_run(q == 2))",
        one / (one + two),
    );
    assert_proved(
        &queue(),
        "2 * long_run(q == 1) - -long_run(q == 2) * load + 1",
        2.0 * one + 0.6 * two + 1.0,
    );
    // The two nearly cancel.
    assert_proved(&queue(), "long_run(q == 2) - 0.5999 * long_run(q == 1)", two - 0.5999 * one);
    assert_proved(
        &queue(),
        "F[<= 1](q >= 1) / F[<= 2](q >= 1)",
        (-0.6_f64).exp_m1() / (-1.2_f64).exp_m1(),
    );
    assert_proved(&queue(), "given(1, 2)", 0.6 / 1.6);
}

#[test]
fn the_interval_of_sampled_results_covers() {
    const SEEDS: u64 = 100;
    let exact = share(0.6, 1) - share(0.6, 3) / share(0.6, 0);
    let check = queue().check("long_run(q == 1) - long_run(q == 3) / long_run(q == 0)").unwrap();
    let check = check.max_states(0).absolute_error(0.01);
    let holds =
        |own: &Estimate| own.trusted && (own.interval[0]..=own.interval[1]).contains(&exact);
    let runs: Vec<Estimate> =
        (1..=SEEDS).map(|seed| check.clone().seed(seed).run().unwrap()).collect();
    // At 95%, fewer would hold once in 2,000 times.
    assert!(runs.iter().filter(|own| holds(own)).count() >= 87);
    assert!(
        runs.iter().all(|own| !own.proved && own.interval[1] - own.interval[0] <= 0.0201),
        "{}",
        runs[0]
    );
}

#[test]
fn the_whole_is_trusted_only_if_each_result_is() {
    let run = |question| queue().check(question).unwrap().seed(1).run().unwrap();
    assert!(!run("long_run(q) / mean[0](q)").trusted);
    assert!(!run("time_to(q > 6) - time_to(q > 7)").trusted);
    let cut = queue().check("G(F(q == 0)) * long_run(q)").unwrap().max_states(0).max_steps(100);
    assert!(!cut.seed(1).run().unwrap().trusted);
    assert_refused(queue().check("long_run(q) % long_run(q)"), "whole property");
    assert_refused(
        queue().simulate_with_stop(1.0, LOSS).unwrap().events().map(drop),
        "only a formula",
    );
}

#[test]
fn elasticities_follow_the_chain_rule() {
    let estimate = queue().check(LOSS).unwrap().sensitivity(true).run().unwrap();
    let exact =
        (share(0.6 * 1.0001, ROOM) / share(0.6 / 1.0001, ROOM)).ln() / (2.0 * 1.0001_f64.ln());
    assert!(
        (estimate.sensitivity[0].elasticity / exact - 1.0).abs() < 1e-3,
        "{:?}",
        estimate.sensitivity
    );
}

#[test]
fn a_complement_keeps_its_digits_in_a_sum() {
    let model = smcce::parse("var x = 0 in 0..=3; x < 3 -> x += 1 @ 1e-12;").unwrap();
    // Three arrivals within a time t have the chance (1e-12 t)^3 / 6.
    assert_proved(&model, "1 - G[<= 1](x < 3) + F[<= 2](x == 3)", 9e-36 / 6.0);
    assert_proved(&model, "F[<= 2](x == 3) + 1 - G[<= 1](x < 3)", 9e-36 / 6.0);
}

#[test]
fn truncations_that_cancel_are_refined() {
    let model = smcce::parse("var x = 0; true -> x += 1 @ 1000; x > 0 -> x -= 1 @ x;").unwrap();
    let variance = model.check("long_run(x * x) - long_run(x) * long_run(x)").unwrap();
    let estimate = variance.seed(1).run().unwrap();
    let [low, high] = estimate.interval;
    assert!(
        estimate.trusted && low <= 1000.0 && 1000.0 <= high && high - low <= 101.0,
        "{estimate}"
    );
}
