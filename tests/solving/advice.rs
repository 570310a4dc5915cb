//! Each piece of advice in a situation where following it helps, and none where it cannot.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use smcce::{Check, Estimate, Method};

const QUEUE: &str = "var q = 0 in 0..=40; q < 40 -> q += 1 @ 0.3; q > 0 -> q -= 1 @ 1;
    property hinted = F[<= 5](q >= 41), distance = 41 - q;";

fn ask(model: &str, question: &str) -> Check {
    smcce::parse(model).unwrap().check(question).unwrap().seed(1)
}

#[track_caller]
fn assert_helps(check: Check, advice: &str, follow: impl Fn(Check) -> Check) -> Estimate {
    let doubtful = check.run().unwrap();
    assert!(!doubtful.trusted && doubtful.to_string().contains(advice), "{doubtful}");
    let helped = follow(check).run().unwrap();
    assert!(helped.trusted, "{helped}");
    doubtful
}

#[test]
fn another_method() {
    let plain = ask(QUEUE, "long_run(q == 30)").method(Method::MonteCarlo);
    assert_helps(plain, "the method auto", |own| own.method(Method::Auto));
    let clocked =
        ask("var x = 0 in 0..=9; x < 9 -> x += 1 @ 0.01; every 1: x = 0;", "F[<= 9](x == 4)");
    assert_helps(clocked.method(Method::Split), "the method auto", |own| own.method(Method::Auto));
}

#[test]
fn more_states() {
    let tested = ask(
        "var down = false; !down -> down = true @ 0.01; every 10: down = false;",
        "long_run(down)",
    );
    assert_helps(tested.max_states(0), "--max-states", |own| own.max_states(100));
}

#[test]
fn more_paths() {
    let few = ask(QUEUE, "F[<= 5](q >= 12)").max_states(0).paths(40);
    assert_helps(few, "allow more paths", |own| own.paths(4000));
}

#[test]
fn more_steps_or_a_bound() {
    let endless = ask(QUEUE, "F(q >= 4)").method(Method::MonteCarlo).max_steps(50);
    let doubtful = assert_helps(endless, "--max-steps", |own| own.max_steps(1_000_000));
    assert!(doubtful.to_string().contains("give the property a time bound"));
    assert!(
        ask(QUEUE, "F[<= 10](q >= 4)")
            .method(Method::MonteCarlo)
            .max_steps(50)
            .run()
            .unwrap()
            .trusted
    );
    let quantity =
        ask(QUEUE, "time_to(q >= 4)").method(Method::MonteCarlo).max_steps(20).run().unwrap();
    assert!(!quantity.trusted && !quantity.to_string().contains("time bound"), "{quantity}");
}

#[test]
fn more_time_and_nothing_else_for_a_run_that_was_cut_short() {
    let stopped = |flag| Arc::new(AtomicBool::new(flag));
    let check = ask(QUEUE, "long_run(q + 1e9 * (q == 20))").max_states(0).interrupt(stopped(true));
    let said =
        assert_helps(check, "allow more time", |own| own.interrupt(stopped(false))).to_string();
    assert!(said.contains("no estimate") && said.lines().count() == 2, "{said}");
}

#[test]
fn what_was_done_already_is_not_advised() {
    let said = ask(QUEUE, "hinted").max_states(0).run().unwrap().to_string();
    assert!(said.contains("NOT TRUSTED") && !said.contains("may be about"), "{said}");
    assert!(
        !said.contains("method auto") && !said.contains("give the property a `distance`"),
        "{said}"
    );
    assert!(ask(QUEUE, "hinted").run().unwrap().proved);
}

#[test]
fn a_proof_is_not_put_down_to_plain_paths() {
    let estimate = ask(QUEUE, "F[<= 5](q >= 1)").run().unwrap();
    assert!(estimate.proved && estimate.method == Method::Auto, "{estimate}");
}

#[test]
fn a_when_that_an_earlier_one_may_undo_gets_a_warning() {
    let model = |second: &str| {
        let text = format!(
            "var x = 0, hold = false, y = 0; true -> x += 1 @ 1; first: when x >= 3: hold = true; {second}: y = y + 1;"
        );
        smcce::parse(&text).unwrap().warnings().join("\n")
    };
    assert!(
        model("second: when x >= 3 && !hold")
            .contains("even if `first` has made its condition false")
    );
    for harmless in
        ["_second: when x >= 3 && !hold", "second: when x < 2 && !hold", "second: when x >= 3"]
    {
        assert_eq!(model(harmless), "");
    }
}
