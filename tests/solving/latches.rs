//! Long runs of models that may change for good, where only an `if` or an event says so.

use std::time::Duration;

use crate::delays::assert_near;

#[test]
fn no_truncation_is_trusted_where_only_an_if_leads_to_another_mode() {
    let queues = "var x = 0, y = 0, m = 0;
        true -> x += 1 @ 0.1; x > 0 -> x -= 1 @ 3 * x; true -> y += 1 @ 0.1; y > 0 -> y -= 1 @ 3 * y;";
    for latch in [
        "every 1: m = if x >= 400 { 1 } else { m };",
        "every 1: m = if x >= 1000000 { 1 } else { m };",
        "every 1: m = if x >= 50 && y >= 50 { 1 } else { m };",
        "true -> m = if x >= 90 && y >= 90 { 1 } else { m } @ 1;",
        "every 1: x = x; every 24: m = if x >= 60 { 1 } else { m };",
        "every 1: x = x; every 12: m = if poisson(1) >= 70 { 1 } else { m };",
        "true -> m = if x >= 12 && poisson(1) >= 70 { 1 } else { m } @ 1;",
    ] {
        let check = smcce::parse(&format!("{queues} {latch}"))
            .unwrap()
            .check("long_run(x + y + m)")
            .unwrap();
        // A limit that stops a round must not leave the last one trusted either.
        let estimate = check.max_time(Duration::from_millis(600)).seed(1).run().unwrap();
        assert!(!estimate.trusted || estimate.value > 1.0, "{latch}: {estimate}");
    }
}

/// Its queues hold one job and half a job on average.
const TANDEM: &str = "var a = 0, b = 0, speed = 3;
    a > 0 -> a -= 1, b += 1 @ 2; b > 0 -> b -= 1 @ speed;";

#[test]
fn nor_where_a_later_queue_sets_it_off() {
    for latch in ["when b >= 200: speed = 5;", "when a >= 500 && b >= 500: speed = 50;"] {
        let model = smcce::parse(&format!("{TANDEM} true -> a += 1 @ 1; {latch}")).unwrap();
        let check = model.check("long_run(a + b)").unwrap().max_time(Duration::from_millis(600));
        let estimate = check.seed(1).run().unwrap();
        assert!(!estimate.trusted || estimate.value < 1.3, "{latch}: {estimate}");
    }
}

#[test]
fn a_latch_that_is_out_of_reach_or_lets_go_does_no_harm() {
    let capped = format!("{TANDEM} a < 30 -> a += 1 @ 1; when a > 35: speed = 5;");
    let conserved = "species A = 30, B = 0, P = 0; var high = false;
        A <-> B @ (1, 1); B -> B + P @ 0.1; P -> 0 @ if high { 2 } else { 1 }; when B >= 40: high = true;";
    let lent = "var a = 400, b = 0, r = 0, q = 0; true -> q += 1 @ 1; q > 0 -> q -= 1 @ 2;
        a > 0 -> a -= 1, b += 1 @ 0.01 * a; b > 0 -> b -= 1, a += 1 @ b;
        b >= 20 && q >= 20 && r < 2 -> b -= 1, r += 1 @ 1; r > 0 -> r -= 1, a += 1 @ 1;";
    for (text, question, exact) in [
        (&capped[..], "long_run(a + b)", 1.5),
        (conserved, "long_run(P)", 1.5),
        (lent, "long_run(q + b)", 1.0 + 400.0 / 101.0),
    ] {
        let check = smcce::parse(text).unwrap().check(question).unwrap();
        assert_near(&check.seed(1).run().unwrap(), exact);
    }
}
