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
