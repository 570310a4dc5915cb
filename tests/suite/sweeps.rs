//! Sweeps, and curves of a probability against time.

use smcce::prelude::*;
use smcce::{Check, Estimate, Sweep};

use crate::models::{Arrays40, Queue, Race, Walk};
use crate::statistics::{assert_agrees, assert_close, poisson_below};

crate::back_end::guarded! {
    /// A count whose deadline is also in its goal, or in its rate.
    pub model Entangled;
    param t = 1.0;
    var x = 0;
    true -> x += 1 @ t;
    property in_rate = F[<= t](x >= 20);
    property in_goal(d: f64) = F[<= d](x >= 10 * d);
    property at(d: f64) = F[d, d](x == 12);
}

fn swept(checks: impl IntoIterator<Item = Check>) -> Vec<Estimate> {
    Sweep::new(checks.into_iter().map(|check| check.seed(1))).map(Result::unwrap).collect()
}

/// The chance that a Poisson count with this mean is `k`.
fn poisson(mean: f64, k: i32) -> f64 {
    (1..=k).fold((-mean).exp(), |term, count| term * mean / f64::from(count))
}

fn tail(mean: f64, least: i32) -> f64 {
    (least..least + 200).map(|k| poisson(mean, k)).sum()
}

#[track_caller]
fn assert_proves(estimate: &Estimate, exact: f64) {
    let [low, high] = estimate.bounds;
    assert!(estimate.proved && low <= exact && exact <= high, "{estimate} for {exact:e}");
}

#[test]
fn one_exploration_proves_a_whole_curve_in_any_order() {
    let times = [3.0, 0.5, 8.0, 1.0, 3.0, 5.0];
    let curve = swept(times.map(|t| Race::default().check(Race::in_time(25, t))));
    for (estimate, t) in curve.iter().zip(times) {
        assert_proves(estimate, tail(t, 25));
        assert_eq!(estimate.steps > 0, t == 8.0, "only the latest point needs paths: {estimate}");
    }
    let curve = swept(times.map(|t| Entangled::default().check(Entangled::at(t))));
    curve.iter().zip(times).for_each(|(estimate, t)| assert_proves(estimate, poisson(t, 12)));
    let curve = swept(times.map(|t| Race::default().check(Race::too_late(2, t))));
    curve.iter().zip(times).for_each(|(estimate, t)| assert_proves(estimate, poisson_below(t, 2)));
}

crate::back_end::guarded! {
    /// Heads in a row.
    pub model Streak: dtmc;
    var run = 0;
    true -> run += 1 @ 0.1;
    true -> run = 0 @ 0.9;
    property six_by(n: i64) = F[<= n](run == 6);
}

#[test]
fn a_curve_in_discrete_time_counts_its_steps_exactly() {
    let steps = [1, 5, 6, 7, 12];
    for (estimate, n) in
        swept(steps.map(|n| Streak::default().check(Streak::six_by(n)))).iter().zip(steps)
    {
        // Within twelve steps a streak of six starts at once, or right after a tail.
        let exact = if n < 6 { 0.0 } else { 1e-6 * (1.0 + 0.9 * (n - 6) as f64) };
        assert_proves(estimate, exact);
    }
}

#[test]
fn a_deadline_that_also_enters_the_model_or_the_goal_makes_no_curve() {
    let times = [1.0, 2.0, 3.0];
    let points = swept(times.map(|t| Entangled { t }.check(Entangled::in_rate())));
    points.iter().zip(times).for_each(|(estimate, t)| assert_proves(estimate, tail(t * t, 20)));
    let points = swept(times.map(|t| Entangled::default().check(Entangled::in_goal(t))));
    points
        .iter()
        .zip(times)
        .for_each(|(estimate, t)| assert_proves(estimate, tail(t, 10 * t as i32)));
}

#[test]
fn one_guide_serves_a_whole_curve() {
    let times = [1.0, 2.0, 4.0, 6.0];
    let checks = times.map(|t| Race::default().check(Race::in_time(25, t)).max_states(0));
    for (estimate, t) in swept(checks).iter().zip(times) {
        assert!(estimate.trusted && !estimate.proved, "{estimate}");
        assert_agrees(estimate, tail(t, 25));
    }
}

#[test]
fn a_point_starts_from_its_neighbours_tilt() {
    let check = |arrive| {
        Queue { arrive, ..Queue::default() }.check(Queue::overflow(25)).method(Method::CrossEntropy)
    };
    let (pair, alone) = (swept([0.3, 0.31].map(check)), check(0.31).seed(1).run().unwrap());
    assert_eq!(pair[1].parameters[0], ("arrive".to_owned(), 0.31));
    assert_close(pair[1].rounds[0].lambdas[0], pair[0].lambdas[0], 1e-9);
    assert!(pair[1].rounds.len() < alone.rounds.len());
    assert_agrees(&pair[1], Queue { arrive: 0.31, ..Queue::default() }.exact(25));
}

#[test]
fn a_failure_is_its_own_points_alone_and_one_seed_serves_all() {
    let checks = [
        Walk::default().check(Walk::climbs(9)),
        Race::default().check(Race::in_time(3, -1.0)),
        Arrays40::default().check(Arrays40::loss()),
    ];
    let results: Vec<_> = Sweep::new(checks).collect();
    assert!(results[1].is_err());
    assert_eq!(results[0].as_ref().unwrap().seed, results[2].as_ref().unwrap().seed);
}
