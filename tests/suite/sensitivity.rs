//! Elasticities against finite differences of exact values.

use smcce::{Check, Estimate};

use crate::models::Server;
use crate::models::solver::Chain;
use crate::statistics::assert_within;

crate::back_end::guarded! {
    /// Two parameters scale a rate, one shapes it, and three can have no elasticity.
    pub model Pond;
    param born = 2.0, die = 1.0, half = 3.0, room = 30, first = 1, end = 2.0;
    var n = first;

    n < room -> n += 1 @ born;
    n > 0 -> n -= 1 @ die * n * n / (n + half);

    property teems(level: i64) = F[<= end](n >= level);
    property outlives(level: i64) = n > 0 U n >= level;
}

fn exact(Pond { born, die, half, end, .. }: Pond, level: i64, timed: bool) -> f64 {
    let fall = move |n: i64| die * (n * n) as f64 / (n as f64 + half);
    if timed {
        let jumps = |[n]: [i64; 1]| vec![(born, [n + 1]), (fall(n), [(n - 1).max(0)])];
        return Chain::explore([1], |[n]| n >= level, jumps).by(end);
    }
    let odds = |n: i64| (1..=n).map(|k| fall(k) / born).product::<f64>();
    1.0 / (0..level).map(odds).sum::<f64>()
}

/// Each elasticity is within its standard errors of `exact`, and is good to a tenth.
#[track_caller]
fn assert_elasticities(estimate: &Estimate, exact: impl Fn(&str, f64) -> f64) {
    for found in &estimate.sensitivity {
        let ln_at = |ln_factor: f64| exact(&found.parameter, ln_factor.exp()).ln();
        let expected = (ln_at(1e-3) - ln_at(-1e-3)) / 2e-3;
        let error = (found.interval[1] - found.elasticity) / 1.96;
        assert!(error < 0.1 * expected.abs(), "too vague to test: {found:?}");
        assert_within(found.elasticity, expected, error);
    }
    assert!(estimate.sensitivity.is_sorted_by_key(|found| -found.elasticity.abs()));
}

fn run(check: Check) -> Estimate {
    check.sensitivity(true).seed(1).run().unwrap()
}

#[test]
fn common_and_rare_events_with_and_without_time() {
    let pond = Pond::default();
    for (level, timed, max_states) in
        [(5, true, 0), (22, true, 0), (22, true, 1000), (5, false, 0), (22, false, 0)]
    {
        let property = if timed { Pond::teems(level) } else { Pond::outlives(level) };
        let estimate = run(pond.check(property).max_states(max_states).relative_error(0.02));
        assert_eq!(estimate.sensitivity.len(), if timed { 3 } else { 4 }, "{estimate:?}");
        let mut moved = estimate.clone();
        moved.sensitivity.retain(|found| found.parameter != "end");
        assert_elasticities(&moved, |parameter, factor| {
            let mut varied = pond;
            *match parameter {
                "born" => &mut varied.born,
                "die" => &mut varied.die,
                _ => &mut varied.half,
            } *= factor;
            exact(varied, level, timed)
        });
    }
}

#[test]
fn what_has_no_derivative_is_listed_with_the_reason() {
    let estimate = run(Pond::default().check(Pond::teems(5)));
    let listed: Vec<String> = estimate
        .not_covered
        .iter()
        .map(|own| format!("{}: {}", own.parameter, own.reason))
        .collect();
    let expected = [
        "room: it enters a guard",
        "first: it enters an initial value or a range",
        "end: it enters the property",
    ];
    assert_eq!(listed, expected);
}

#[test]
fn a_proved_mean_time_has_them_too() {
    let mut estimate = run(Server::default().check(Server::climbs(2)));
    estimate.sensitivity.retain(|found| found.parameter != "fine");
    assert_eq!(estimate.sensitivity.len(), 2);
    assert_elasticities(&estimate, |parameter, factor| {
        let (arrive, serve) =
            if parameter == "arrive" { (0.5 * factor, 1.0) } else { (0.5, factor) };
        (2.0 + serve / arrive) / arrive
    });
}
