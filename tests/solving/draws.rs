//! Random amounts, loops in updates and arrays of parameters.

use std::time::Duration;

use smcce::{LoadedModel, Method};

use crate::delays::assert_near;
use crate::files::{assert_proved, assert_refused};

fn parse(text: &str) -> LoadedModel {
    smcce::parse(text).unwrap()
}

/// The same answer by a proof and by plain paths.
#[track_caller]
fn assert_both(model: &LoadedModel, question: &str, exact: f64) {
    assert_proved(model, question, exact);
    assert_near(
        &model.check(question).unwrap().method(Method::MonteCarlo).seed(1).run().unwrap(),
        exact,
    );
}

#[test]
fn each_law_has_its_chances() {
    for (draw, two) in [
        ("bernoulli(0.3) + bernoulli(0.5)", 0.15),
        ("binomial(4, 0.5)", 0.375),
        ("poisson(2)", 2.0 * (-2.0_f64).exp()),
        ("geometric(1)", 0.125),
        ("binomial(poisson(4), 0.5)", 2.0 * (-2.0_f64).exp()),
    ] {
        let by_a_command =
            format!("var x = 0, done = false; !done -> x = {draw}, done = true @ 1;");
        assert_both(&parse(&by_a_command), "F(x == 2)", two);
        assert_both(&parse(&format!("var x = 0; at 1: x = {draw};")), "F[<= 1](x == 2)", two);
        assert_both(
            &parse(&format!("species A = 1, x = 0; A -> ({draw}) x @ 1;")),
            "F(x == 2)",
            two,
        );
        assert_both(&parse(&format!("var x = {draw};")), "x == 2", two);
    }
}

#[test]
fn a_formula_sees_no_state_before_the_initial_values() {
    let model = parse("species A = binomial(3, 0.5), B = 0; A -> B @ 1; at 0: B = A;");
    assert_both(&model, "G[<= 1](A + B > 0)", 0.875);
    assert_both(&model, "mean[0](B)", 1.5);
    assert_both(&model, "time_to(A == 0)", (3.0 + 3.0 * 1.5 + 11.0 / 6.0) / 8.0);
}

#[test]
fn each_element_of_an_array_is_drawn_by_itself() {
    for array in ["x[3]", "x[i in 0..3]"] {
        assert_both(
            &parse(&format!("var {array} = bernoulli(0.5);")),
            "all(i in 0..3, x[i] == 1)",
            0.125,
        );
    }
    assert_both(&parse("var x[2][2] = bernoulli(0.5);"), "x[0][0] + x[0][1] + x[1][0] == 3", 0.125);
}

#[test]
fn a_named_draw_has_one_value_in_a_firing() {
    let model =
        parse("var a = 6, b = 0; let moved = binomial(a, 0.5); every 1: a -= moved, b += moved;");
    assert_proved(&model, "G[<= 3](a + b == 6)", 1.0);
    assert_both(&model, "mean[2](a)", 1.5);
    // In a loop, each turn draws for itself.
    let model = parse("var x[3] = false; at 1: for i in 0..3 { x[i] = bernoulli(0.5) };");
    assert_both(&model, "F[<= 1](x[0] && !x[1] && x[2])", 0.125);
}

#[test]
fn a_rare_outcome_is_proved_and_is_found_by_paths() {
    for (draw, exact) in
        [("geometric(1) >= 40", 0.5_f64.powi(40)), ("binomial(30, 0.5) == 0", 0.5_f64.powi(30))]
    {
        let (amount, goal) = draw.split_once(") ").unwrap();
        let model =
            parse(&format!("var x = 15, done = false; !done -> x = {amount}), done = true @ 1;"));
        let question = format!("F(done && x {goal})");
        assert_proved(&model, &question, exact);
        assert_near(&model.check(&question).unwrap().max_states(0).seed(1).run().unwrap(), exact);
    }
}

#[test]
fn a_rare_initial_value_is_not_overlooked_by_paths() {
    let model = parse(
        "var m = bernoulli(1e-5); species A = 0; 0 -> A @ if m == 1 { 60 } else { 2 }; A -> 0 @ 1;",
    );
    let check = model.check("F[2, 2](A >= 15)").unwrap().max_states(0);
    let estimate = check.max_time(std::time::Duration::from_secs(2)).seed(1).run().unwrap();
    assert!(!estimate.trusted || (estimate.value / 1e-5 - 1.0).abs() < 0.12, "{estimate}");
}

#[test]
fn outcomes_that_are_not_listed_prove_nothing() {
    // One burst in 1e301 is large enough, so the mean time is finite.
    let model =
        parse("var x = 0 in 0..=1; true -> x = if geometric(1) >= 1000 { 1 } else { 0 } @ 1;");
    let estimate = model
        .check("time_to(x == 1)")
        .unwrap()
        .max_steps(1000)
        .max_time(std::time::Duration::from_secs(1))
        .seed(1)
        .run()
        .unwrap();
    assert!(
        estimate.bounds[0] < 1e301 && !(estimate.trusted && estimate.value.is_infinite()),
        "{estimate}"
    );
}

#[test]
fn a_coin_has_an_elasticity() {
    let model = parse(
        "param miss = 1e-6; var s = 0; s == 0 -> s = if bernoulli(miss) { 2 } else { 1 } @ 3;",
    );
    let estimate = model.check("F(s == 2)").unwrap().sensitivity(true).run().unwrap();
    assert!(
        estimate.proved && (estimate.sensitivity[0].elasticity - 1.0).abs() < 1e-3,
        "{estimate}"
    );
}

#[test]
fn a_wrong_argument_is_a_fault_only_where_it_is_used() {
    let model = parse("var n = 1, x = 0; step: n > -3 -> n -= 1, x = poisson(n) @ 1;");
    assert_refused(
        model.check("F(n == -3)").unwrap().run(),
        "`step`: the `mean` of `poisson` must be finite and not negative, but is -1",
    );
    let model =
        parse("var n = 1, x = 0; n > -3 -> n -= 1, x = if n > 0 { poisson(n) } else { x } @ 1;");
    assert_both(&model, "F(n == -3 && x == 0)", (-1.0_f64).exp());
    assert_refused(model.to_prism(), "no draws such as `poisson(...)`");
}

#[test]
fn a_loop_updates_many_and_each_part_has_a_parameter() {
    let model = parse(
        "param rate[i in 0..3] = 0.1 * (i + 1), shock = 0.4; var down[3] = false, hit = 0 in 0..=1;
         for i in 0..3 { !down[i] -> down[i] = true @ rate[i]; }
         hit == 0 -> hit = 1, for i in 0..3 { down[i] = true } @ shock;",
    );
    assert_proved(&model, "time_to(down[2])", 1.0 / 0.7);
    assert_proved(&model.with("rate[2]", 1.6).unwrap(), "time_to(down[2])", 0.5);
    let estimate =
        model.check("time_to(any(i in 0..3, down[i]))").unwrap().sensitivity(true).run().unwrap();
    let second = estimate.sensitivity.iter().find(|own| own.parameter == "rate[1]").unwrap();
    assert!((second.elasticity + 0.2).abs() < 1e-3, "{second:?}");
}

#[test]
fn no_wrong_quantity_is_trusted_where_only_a_far_outcome_leads_to_what_decides_it() {
    let queue = "var q = 0, m = 0 in 0..=1; q > 0 -> q -= 1 @ 3;";
    let cases = [
        // Each value is as much slower to leave as it is less likely, so all have one share.
        (
            "var x = 0 in 0..=250; true -> x = min(250, geometric(1)) @ pow(0.5, x);",
            "long_run(x)",
            125.5,
        ),
        (
            "var x = 0 in 0..=2; x == 0 -> x = if geometric(1) > 250 { 2 } else { 1 } @ 1; x == 1 -> x = 0 @ 1;",
            "long_run(x)",
            2.0,
        ),
        (
            "var x = 0 in 0..=60; x == 0 -> x = min(60, poisson(1)) @ 1; x > 0 -> x = 0 @ if x < 60 { 1 } else { 1e-90 };",
            "long_run(x)",
            60.0,
        ),
        (
            "var x = 0; true -> x = if x >= 80 { x } else { poisson(1) } @ 1;",
            "long_run(min(x, 80))",
            80.0,
        ),
        (
            &format!("{queue} true -> q += 1, m = if poisson(1) > 60 {{ 1 }} else {{ m }} @ 1;"),
            "long_run(q + m)",
            1.5,
        ),
        (
            &format!("{queue} true -> q += 1, m = if poisson(900) < 5 {{ 1 }} else {{ m }} @ 1;"),
            "long_run(q + m)",
            1.5,
        ),
        (
            "var x = 0 in 0..=2; x == 0 -> x = if geometric(1) >= 300 { 2 } else { 1 } @ 1;",
            "mean[1](if x == 2 { 1e100 } else { x })",
            3.1031e9,
        ),
    ];
    for (text, question, exact) in cases {
        let check = parse(text).check(question).unwrap().max_time(Duration::from_secs(1));
        let estimate = check.seed(1).run().unwrap();
        let is_right = (estimate.value / exact - 1.0).abs() < 0.12;
        assert!(is_right || !estimate.trusted, "{text}: {estimate}");
    }
}

#[test]
fn far_outcomes_that_are_soon_forgotten_leave_a_long_run_trusted() {
    // Bursts of the mean 4 come at the rate 2, and each molecule lasts for a time of one.
    let model = parse("var p = 0; true -> p += geometric(4) @ 2; p > 0 -> p -= 1 @ p;");
    for method in [Method::Auto, Method::MonteCarlo] {
        let estimate = model.check("long_run(p)").unwrap().method(method).seed(1).run().unwrap();
        assert_near(&estimate, 8.0);
    }
}

#[test]
fn a_whole_chain_whose_draw_has_no_last_value_has_a_long_run_under_a_clock() {
    let model =
        parse("var full = false; every 1: full = geometric(1) >= 2; true -> full = !full @ 1;");
    let estimate = model.check("long_run(full)").unwrap().seed(1).run().unwrap();
    // After each draw the chance relaxes from a quarter toward a half, at the rate two.
    assert_near(&estimate, 0.5 - 0.125 * (1.0 - (-2.0_f64).exp()));
}

#[test]
fn a_dividing_cell_has_a_long_run_with_no_cap() {
    let cell = parse("species P = 0; 0 -> P @ 10; P -> 0 @ 1; every 1: P = binomial(P, 0.5);");
    // The mean relaxes toward 10, and is halved at each division.
    let relaxed = 1.0 - (-1.0_f64).exp();
    let newborn = 10.0 * relaxed / (1.0 + relaxed);
    let estimate = cell.check("long_run(P)").unwrap().seed(1).run().unwrap();
    assert_near(&estimate, 10.0 + (newborn - 10.0) * relaxed);
}
