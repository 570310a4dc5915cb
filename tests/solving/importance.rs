//! Which parts and which parameters matter, from the states and from paths.

use smcce::{Check, Estimate};

/// The top fails with `A` alone, or with both `B` and `C`.
const TREE: &str = "toplevel T; T or A G; G and B C;
    A lambda=1e-7 repair=1; B lambda=1e-3 repair=1; C lambda=3e-4 repair=1;";

/// Solved, and then sampled.
fn both(text: &str, question: &str, ask: fn(Check) -> Check) -> [Estimate; 2] {
    let check = ask(smcce::parse(text).unwrap().check(question).unwrap().seed(1));
    let [solved, sampled] = [check.clone(), check.max_states(0)].map(|own| own.run().unwrap());
    assert!(solved.proved && sampled.trusted && !sampled.proved, "{solved}\n{sampled}");
    [solved, sampled]
}

/// An interval is four standard errors wide, and `slack` is how exact the truth is.
#[track_caller]
fn assert_holds([low, high]: [f64; 2], exact: f64, slack: f64) {
    let is_near = ((low + high) / 2.0 - exact).abs() <= 1.15 * (high - low) + slack;
    assert!(is_near && high - low < 0.15, "[{low}, {high}] for {exact}");
}

fn share_of(estimate: &Estimate, part: &str) -> [f64; 2] {
    let found = estimate.importance.iter().find(|own| own.part == part);
    found.unwrap_or_else(|| panic!("no {part} in {estimate}")).interval
}

fn scenario(estimate: &Estimate, parts: &[&str]) -> [f64; 2] {
    let found = estimate.scenarios.iter().find(|own| own.parts == parts);
    found.unwrap_or_else(|| panic!("no {parts:?} in {:?}", estimate.scenarios)).interval
}

#[test]
fn an_unavailability_is_shared_among_its_cut_sets() {
    let [a, b, c] = [1e-7, 1e-3, 3e-4].map(|rate| rate / (1.0 + rate));
    let whole = a + (1.0 - a) * b * c;
    for estimate in both(TREE, "unavailability", |own| own.importance(true)) {
        assert_holds(scenario(&estimate, &["B", "C"]), (1.0 - a) * b * c / whole, 1e-6);
        assert_holds(scenario(&estimate, &["A"]), a * (1.0 - b) * (1.0 - c) / whole, 1e-6);
        assert_holds(share_of(&estimate, "B"), b * (a + (1.0 - a) * c) / whole, 1e-6);
    }
}

#[test]
fn a_first_failure_is_shared_as_the_rates_of_its_cut_sets() {
    // Those rates are right to first order in the chance that a part is down.
    let alone = 1e-7 / (1e-7 + 2.0 * 1e-3 * 3e-4);
    for question in ["mttf", "unreliability(2000)"] {
        for estimate in both(TREE, question, |own| own.importance(true)) {
            assert_holds(share_of(&estimate, "A"), alone, 1e-3);
            assert_holds(scenario(&estimate, &["B", "C"]), 1.0 - alone, 1e-3);
            assert_eq!(estimate.scenarios[0].parts, ["B", "C"]);
        }
    }
}

#[test]
fn the_parts_of_any_model_are_its_variables() {
    let text =
        "var down[3] = false; for i in 0..3 { !down[i] -> down[i] = true @ 1e-9 * (i + 1); }";
    for estimate in both(text, "F[<= 1](any(i in 0..3, down[i]))", |own| own.importance(true)) {
        for part in 0..3 {
            assert_holds(
                share_of(&estimate, &format!("down[{part}]")),
                f64::from(part + 1) / 6.0,
                1e-6,
            );
        }
    }
}

#[test]
fn a_sampled_quantity_has_the_elasticities_of_its_closed_form() {
    let elasticity = |estimate: &Estimate, parameter: &str| {
        let found = estimate.sensitivity.iter().find(|own| own.parameter == parameter);
        found.unwrap_or_else(|| panic!("{:?}", estimate.not_covered)).interval
    };
    let pair = "param fail = 1e-3, mend = 0.5; var down = 0 in 0..=2;
        down < 2 -> down += 1 @ fail; down > 0 -> down -= 1 @ mend;";
    // The mean time is (2 fail + mend) / fail^2, and the share is r^2 / (1 + r + r^2).
    let (life, r) = (0.5 / 0.502, 2e-3_f64);
    let share = 2.0 - (r + 2.0 * r * r) / (1.0 + r + r * r);
    let part = "param fail = 0.5, mend = 0.0; var up = true; up -> up = false @ fail;";
    let lost = 1.0 - (-1.0_f64).exp();
    for (text, question, parameter, exact) in [
        (pair, "time_to(down == 2)", "mend", life),
        (pair, "time_to(down == 2)", "fail", -1.0 - life),
        (pair, "long_run(down == 2)", "fail", share),
        (pair, "long_run(down == 2)", "mend", -share),
        (part, "mean[2](up)", "fail", -1.0),
        (part, "total[<= 2](up)", "fail", (1.0 - lost) / lost - 1.0),
    ] {
        for estimate in both(text, question, |own| own.sensitivity(true).relative_error(0.01)) {
            assert_holds(elasticity(&estimate, parameter), exact, 1e-4);
        }
    }
}
