//! `after`: when a timer starts, stops and is drawn anew, and the answers that rest on that.

use std::time::Duration;

use smcce::{Estimate, Method};

use crate::files::{assert_proved, assert_refused};
use crate::models::durations::{self, Problem, SEEDS_OF_ALL_FAMILIES};

/// The time and the name of each step of a path.
fn story(text: &str, until: f64) -> Vec<(f64, &'static str)> {
    let events = smcce::parse(text).unwrap().simulate(until).unwrap().seed(1).events().unwrap();
    events.map(Result::unwrap).filter_map(|event| Some((event.time, event.command?))).collect()
}

fn run(text: &str, question: &str) -> Estimate {
    smcce::parse(text).unwrap().check(question).unwrap().seed(1).run().unwrap()
}

#[track_caller]
pub fn assert_near(estimate: &Estimate, exact: f64) {
    let [low, high] = estimate.interval;
    // An interval is four standard errors wide.
    let is_near = estimate.value == exact || (estimate.value - exact).abs() <= 1.15 * (high - low);
    assert!(estimate.trusted && is_near, "{estimate} for {exact}");
}

#[test]
fn a_timer_runs_while_its_guard_holds_and_starts_anew_after_each_firing() {
    let text = "var n = 0, on = true; tick: on -> n += 1 after fixed(2); off: at 5: on = false; again: at 5.5: on = true;";
    assert_eq!(
        story(text, 10.0),
        [(2.0, "tick"), (4.0, "tick"), (5.0, "off"), (5.5, "again"), (7.5, "tick"), (9.5, "tick")]
    );
}

#[test]
fn arguments_are_read_at_the_draw() {
    let text =
        "var n = 0, wait = 3; tick: n < 2 -> n += 1 after fixed(wait); hurry: at 1: wait = 1;";
    assert_eq!(story(text, 10.0), [(1.0, "hurry"), (3.0, "tick"), (4.0, "tick")]);
    // The rate of an exponential delay too, so it is no rate that follows the state.
    let text = "var done = false, rate = 1; !done -> done = true after exponential(rate); at 0.5: rate = 100;";
    assert_near(&run(text, "F[<= 1](done)"), 1.0 - (-1.0_f64).exp());
}

#[test]
fn at_one_moment_events_go_first_and_then_delays_as_they_were_written() {
    let text = "var won = 0, n = 0; a: won == 0 -> won = 1 after fixed(1); b: won == 0 -> won = 2 after fixed(1);
                c: n < 1 -> n += 1 after fixed(1);";
    assert_eq!(story(text, 5.0), [(1.0, "a"), (1.0, "c")]);
    assert_eq!(story(&format!("{text} first: at 1: won = 3;"), 5.0), [(1.0, "first"), (1.0, "c")]);
    // A formula sees only the state after them all, and does so at its very deadline.
    let shares = ["F[<= 1](won == 1 && n == 1)", "F[< 1](won == 1)", "F[<= 2](won == 1 && n == 0)"];
    let plain = |question| {
        smcce::parse(text)
            .unwrap()
            .check(question)
            .unwrap()
            .method(Method::MonteCarlo)
            .paths(20)
            .run()
            .unwrap()
            .value
    };
    assert_eq!(shares.map(plain), [1.0, 0.0, 0.0]);
}

#[test]
fn fixed_delays_add_up_as_decimals_do() {
    assert_eq!(story("var n = 0; tick: n < 3 -> n += 1 after fixed(0.1);", 1.0)[2].0, 0.3);
}

#[test]
fn ties_do_not_depend_on_when_the_delays_began() {
    let share = |text: &str, question: &str| {
        let check = smcce::parse(&format!("var s = 0; s == 0 -> s = 1 @ 1; {text}"))
            .unwrap()
            .check(question);
        check.unwrap().method(Method::MonteCarlo).paths(500).seed(1).run().unwrap().value
    };
    let race = "var a = 0; s == 1 && a < 3 -> a += 1 after fixed(0.1); s == 1 && a < 3 -> s = 2 after fixed(0.3);";
    assert_eq!(share(race, "F(s == 2)"), 0.0);
    let stay = "s == 1 -> s = 2 after fixed(0.3);";
    let stretches =
        ["G(s == 1 => F[<= 0.3](s == 2))", "F(G[<= 0.3](s == 1))", "F(G[< 0.3](s == 1))"];
    assert_eq!(stretches.map(|question| share(stay, question)), [1.0, 0.0, 1.0]);

    // A formula sees no state that lasts no time, and every state that lasts any.
    assert_eq!(share("s == 1 -> s = 2 after fixed(0);", "F(s == 1)"), 0.0);
    assert_eq!(
        share(
            "s == 1 -> s = 2 after fixed(100); s == 2 -> s = 3 after gamma(0.05, 1);",
            "F(s == 2)"
        ),
        1.0
    );
}

#[test]
fn timers_in_the_lanes_give_the_paths_that_visits_do() {
    let plant = "var jobs = 0, down[2] = false, beats = 0;
        true -> jobs += 1 @ 1;
        jobs > 0 && !(down[0] && down[1]) -> jobs -= 1 after uniform(0.2, 0.8);
        for i in 0..2 {
            !down[i] -> down[i] = true after weibull(1.5, 5);
            down[i] -> down[i] = false after fixed(0.5);
        }
        true -> beats += 1 after fixed(0.7);";
    let ties = "var a = 0, b = 0, jobs = 0, on = false;
        !on -> on = true after lognormal(-1, 1);
        on -> a += 1 after fixed(0.1);
        on -> b += 1, jobs = if a == 3 * b + 3 { jobs + 1 } else { 0 } after fixed(0.3);
        on -> on = false, a = 0, b = 0 after gamma(2, 0.4);";
    let listed = "var up[20] = true, jobs = 0;
        for i in 0..20 {
            up[i] -> up[i] = false, jobs += 1 after weibull(0.8, 9);
            !up[i] -> up[i] = true, jobs -= 1 @ 2;
        }";
    for text in [plant, ties, listed] {
        // The kernel keeps no timers of a model that has an event.
        let visited = format!("{text} when jobs < 0: jobs = 0;");
        for question in [
            "F[<= 9](jobs >= 5)",
            "F[3, 7](jobs >= 4)",
            "F[<= 9](G[<= 0.9](jobs >= 2))",
            "total[<= 6](jobs)",
            "mean[4](jobs)",
        ] {
            let [in_lanes, by_visits] = [text, &visited].map(|text| {
                let check = smcce::parse(text).unwrap().check(question).unwrap();
                check.method(Method::MonteCarlo).paths(1500).seed(1).run().unwrap()
            });
            assert!(in_lanes.hits > 0, "{question}: {in_lanes}");
            let gap = (in_lanes.value / by_visits.value - 1.0).abs();
            assert!(gap < 1e-12, "{question}: {in_lanes} and {by_visits}");
        }
    }
}

#[test]
fn a_race_that_is_too_late_to_be_timed_is_a_fault() {
    let text = "var x = 0; x == 0 -> x = 1 after weibull(2, 1e18);
        short: x == 1 -> x = 2 after fixed(1); x == 1 -> x = 3 @ 1;";
    let check = smcce::parse(text).unwrap().check("F(x == 2)").unwrap();
    assert_refused(check.seed(1).run(), "too short to be timed");
    assert_near(&run(&text.replace("1e18", "1e12"), "F(x == 2)"), (-1.0_f64).exp());
}

#[test]
fn a_delay_of_no_length_is_over_before_the_first_state() {
    let text = "param d = 0.0; var s = 0; s == 0 -> s = 1 after fixed(d);";
    for question in ["F[<= 0](s == 1)", "mean[0](s)"] {
        assert_near(&run(text, question), 1.0);
    }
    assert!(run(text, "G[<= 5](s == 1)").value > 0.9);
}

#[test]
fn a_far_tail_is_not_overlooked_for_another_route_or_for_the_usual_value() {
    let rarer = "var e = 0; e == 0 -> e = 1 @ 1e-10;";
    for (text, question, exact) in [
        (format!("var x = 0, s = 0; s == 0 -> s = 1, x = poisson(1) after uniform(0, 1); {rarer}"), "F[<= 1](e == 1 || x >= 10)", 1.115e-7),
        (format!("var x = 0, s = 0; s == 0 -> s = 1, x = poisson(1e6) @ 100; {rarer}"), "F[<= 1](e == 1 || x >= 1005000)", 2.94e-7),
        ("species A = 1, B = 0, E = 0; A -> B @ 1000 after lognormal(0, 0.5); 0 -> E @ 1e-10;".into(), "F[<= 12](E >= 1) || G[<= 12](B == 0)", 3.36e-7),
        ("var x = 1 + 1000000000 * bernoulli(1e-7), s = 0; s == 0 -> s = 1 after uniform(0, 1);".into(), "mean[2](x)", 101.0),
        ("var x = 1, s = 0; at 1: x += 1000000000 * bernoulli(1e-7); s == 0 -> s = 1 after uniform(0, 1);".into(), "mean[2](x)", 101.0),
        ("var s = 0; s == 0 -> s = 1 after weibull(2, 1);".into(), "mean[4](s + 1e9 * (1 - s))", 113.5),
    ] {
        let check = smcce::parse(&text).unwrap().check(question).unwrap();
        let estimate = check.max_time(Duration::from_secs(1)).seed(1).run().unwrap();
        assert!(!estimate.trusted || (estimate.value / exact - 1.0).abs() < 0.12, "{estimate} for {exact}");
    }
}

#[test]
fn each_firing_of_a_delayed_reaction_has_its_own_delay() {
    let steps = story("species A = 3, B = 0; make: A -> B @ 1 after fixed(100);", 1000.0);
    for (start, end) in steps[..3].iter().zip(&steps[3..]) {
        assert_eq!((start.1, end.1), ("make", "make.done"));
        assert!((end.0 - start.0 - 100.0).abs() < 1e-9);
    }
    // The reactants go at once.
    let text = "species A = 1, B = 0; A -> B @ 2 after uniform(1, 2);";
    assert_near(&run(text, "F[1, 1](A + B == 0)"), 1.0 - (-2.0_f64).exp());
    assert_near(&run(text, "time_to(B == 1)"), 2.0);
}

#[test]
fn a_delay_without_memory_is_still_proved() {
    let model =
        smcce::parse("param r = 4.0; var n = 0; n < 2 -> n += 1 after exponential(r);").unwrap();
    assert_proved(&model, "time_to(n == 2)", 0.5);
    let model = smcce::parse("species A = 1, B = 0; A -> B @ 2 after exponential(4);").unwrap();
    assert_proved(&model, "time_to(B == 1)", 0.75);
}

#[test]
fn the_rough_model_proves_nothing() {
    // With exponential delays `slow` would often win, and then the goal would never come.
    let text = "var x = 0; slow: x == 0 -> x = 2 after fixed(2); fast: x == 0 -> x = 1 after uniform(0, 1);";
    let lost = run(text, "F[<= 9](x == 2)");
    assert!(!lost.proved && lost.bounds[0] == 0.0 && !(lost.trusted && lost.value > 0.0), "{lost}");
    let time = run(text, "time_to(x == 1)");
    assert!(!time.trusted || (time.value - 0.5).abs() < 0.06, "{time}");
}

#[test]
fn a_timeout_that_seldom_ends_is_found() {
    let text = "var s = 0; s == 0 -> s = 1 @ 1; late: s == 0 -> s = 2 after fixed(20);";
    assert_near(&run(text, "F(s == 2)"), (-20.0_f64).exp());
}

#[test]
fn a_regular_beat_has_a_long_run() {
    let text = "var up = true; up -> up = false after fixed(9); !up -> up = true after fixed(1);";
    let estimate = run(text, "long_run(!up)");
    assert!(!estimate.trusted || (estimate.value - 0.1).abs() < 0.005, "{estimate}");
    let text =
        "var up = true; up -> up = false after weibull(2, 9); !up -> up = true after fixed(1);";
    assert_near(&run(text, "long_run(!up)"), 1.0 / (1.0 + 4.5 * std::f64::consts::PI.sqrt()));
}

#[test]
fn what_cannot_be_run_is_a_fault_with_its_command() {
    let fault = |text: &str| {
        smcce::parse(text)
            .unwrap()
            .simulate(9.0)
            .unwrap()
            .seed(1)
            .max_steps(1 << 30)
            .every(9.0)
            .ensemble(1)
            .map(drop)
    };
    assert_refused(
        fault("var n = 2; tick: true -> n -= 1 after weibull(n, 1);"),
        "`tick`: the `shape` of `weibull` must be finite and positive, but is 0",
    );
    assert_refused(fault("var n = 0; spin: true -> n = 1 - n after fixed(0);"), "without end");
    assert_refused(
        fault("species A = 0; flood: 0 -> A @ 1e6 after fixed(5);"),
        "pending at once, and the limit is 1000000",
    );
    let model = smcce::parse("var n = 0; tick: true -> n += 1 after gamma(2, 3);").unwrap();
    assert!(model.describe().unwrap().contains("tick: true -> n += 1 after gamma(2, 3);"));
    assert_refused(model.to_prism(), "`tick` fires `after gamma(...)`");
}

#[test]
fn the_quicker_of_the_listed_problems_are_right_and_trusted() {
    for problem in durations::listed()
        .iter()
        .filter(|own| !own.name.starts_with("wear") && own.name != "stripe")
    {
        let case = problem.case();
        let estimate = case.check.clone().relative_error(0.1).seed(1).run().unwrap();
        assert!(estimate.trusted && case.is_right(&estimate), "{}: {estimate}", case.name);
    }
}

#[test]
fn no_random_problem_is_wrong() {
    let answered = (0..2 * SEEDS_OF_ALL_FAMILIES).filter(|&seed| {
        let case = Problem::draw(seed).case();
        let estimate = case
            .check
            .clone()
            .relative_error(0.1)
            .max_time(Duration::from_secs(3))
            .seed(seed)
            .run()
            .unwrap();
        assert!(
            case.is_in_bounds(&estimate) && (!estimate.trusted || case.is_right(&estimate)),
            "{}: {estimate}",
            case.name
        );
        estimate.trusted
    });
    assert!(answered.count() as u64 >= SEEDS_OF_ALL_FAMILIES);
}
