//! The default method where the states cannot be held, against exact values.

use smcce::{Check, Warning};
use smcce_core::__private::{Form, TiltRecord};

use crate::models::solver::Chain;
use crate::models::{Case, coloured, large, random, small};
use crate::records::assert_found_a_tilt;
use crate::statistics::{SIGMAS, assert_agrees};

fn assert_right_and_trusted(cases: impl IntoIterator<Item = Case>, set: fn(Check) -> Check) {
    for Case { name, check, log10_exact, .. } in cases {
        let estimate = set(check).seed(1).run().unwrap();
        let ratio = 10_f64.powf(log10_exact - estimate.log10_probability);
        let [low, high] = estimate.log10_bounds;
        assert!(
            estimate.trusted && low <= log10_exact && log10_exact <= high,
            "{name}: {estimate}"
        );
        assert!(
            (ratio - 1.0).abs() < SIGMAS * estimate.relative_standard_error,
            "{name}: {estimate}"
        );
    }
}

#[test]
fn small_problems_without_their_states() {
    assert_right_and_trusted(small().into_iter().chain(coloured()), |check| check.max_states(0));
}

#[test]
fn large_and_long_problems() {
    // These are made of independent parts, which would be solved and need no guide.
    let falls_apart = |case: &Case| {
        ["quorum", "tree", "arrays", "buffers"].iter().any(|name| case.name.starts_with(name))
    };
    let (apart, others): (Vec<_>, Vec<_>) = large().into_iter().partition(falls_apart);
    assert_right_and_trusted(apart, |check| check.relative_error(0.1).max_states(0));
    assert_right_and_trusted(others, |check| check.relative_error(0.1));
}

#[test]
fn random_models() {
    assert_right_and_trusted((1..=20).map(random), |check| check);
    assert_right_and_trusted((21..=35).map(random), |check| check.max_states(0));
}

crate::back_end::guarded! {
    /// Queues that are fed at unlike rates, each with its own server.
    pub model Queues;
    var q[12] = 0;
    for i in 0..12 {
        true -> q[i] += 1 @ 0.3 + 0.01 * i;
        q[i] > 0 -> q[i] -= 1 @ 1;
    }
    property one_fills = F[<= 20](any(i in 0..12, q[i] >= 18));
}

#[test]
fn each_of_many_long_ways_to_the_goal_is_taken() {
    let fills = |i: i32| {
        let arrive = 0.3 + 0.01 * f64::from(i);
        let jumps = |[q]: [i64; 1]| vec![(arrive, [q + 1]), (q.min(1) as f64, [q - 1])];
        Chain::explore([0], |[q]| q >= 18, jumps).by(20.0)
    };
    let estimate =
        Queues::default().check(Queues::one_fills()).max_states(0).seed(1).run().unwrap();
    // Two at once are a million times less likely.
    assert_agrees(&estimate, (0..12).map(fills).sum());
    assert!(estimate.trusted && estimate.routes.len() > 8, "{estimate:?}");
    assert_found_a_tilt(&estimate, "clusters");
}

crate::back_end::guarded! {
    /// Parts of unlike worth that fail for good.
    pub model Wear;
    var down[24] = false;
    for i in 0..24 {
        !down[i] -> down[i] = true @ 1e-4 * (1 + i);
    }
    property costly = F[<= 10](sum(i in 0..24, if down[i] { 10 + i } else { 0 }) >= 200);
}

#[test]
fn a_weighted_sum_is_met_at_any_time_up_to_the_deadline() {
    // Nothing is mended, so the loss at the deadline decides; its law is a convolution.
    let mut law = vec![0.0; 600];
    law[0] = 1.0;
    for i in 0..24 {
        let fails = -(-1e-3 * (1 + i) as f64).exp_m1();
        let earlier = |loss: usize| loss.checked_sub(10 + i).map_or(0.0, |less| law[less]);
        law = (0..600).map(|loss| (1.0 - fails) * law[loss] + fails * earlier(loss)).collect();
    }
    let estimate = Wear::default().check(Wear::costly()).max_states(0).seed(1).run().unwrap();
    assert!(estimate.trusted, "{estimate}");
    assert_agrees(&estimate, law[200..].iter().sum());
}

crate::back_end::guarded! {
    /// A long way and a short one to a goal that must last.
    pub model Lasting;
    var x = 0, y = 0;

    x < 12 && y < 3 -> x += 1 @ 0.3;
    x > 0 && x < 12 -> x -= 1 @ 1;
    y < 3 && x < 12 -> y += 1 @ 0.001;
    y > 0 && y < 3 -> y -= 1 @ 1;

    property for_a_time = F[<= 10](G[<= 1](x == 12 || y == 3));
    property for_some_steps = F[<= 10](G[steps <= 2](x == 12 || y == 3));
}

fn lasting() -> f64 {
    let jumps = |[x, y]: [i64; 2]| {
        let falls = [(x.min(1) as f64, [x - 1, y]), (y.min(1) as f64, [x, y - 1])];
        [[(0.3, [x + 1, y]), (0.001, [x, y + 1])], falls].concat()
    };
    Chain::explore([0, 0], |[x, y]| x == 12 || y == 3, jumps).by(10.0)
}

#[test]
fn a_stretch_of_time_is_guided() {
    let estimate =
        Lasting::default().check(Lasting::for_a_time()).max_states(0).seed(1).run().unwrap();
    assert!(estimate.trusted && !estimate.proved && lasting() <= estimate.bounds[1], "{estimate}");
    assert_agrees(&estimate, lasting());
    assert_found_a_tilt(&estimate, "lumpable cells");
}

#[test]
fn tables_that_lose_a_route_are_not_trusted() {
    // No guide follows a count of steps beside the time, so the tables are on their own.
    let check = Lasting::default().check(Lasting::for_some_steps()).max_states(0);
    for seed in 1..=3 {
        let estimate = check.clone().seed(seed).run().unwrap();
        assert_found_a_tilt(&estimate, "tables");
        let doubt = |warning: &Warning| matches!(warning, Warning::Disagreement { .. });
        if estimate.trusted {
            assert_agrees(&estimate, lasting());
        } else {
            assert!(
                estimate.warnings.iter().any(doubt) && estimate.interval == [0.0, 1.0],
                "{estimate}"
            );
        }
    }
    assert_agrees(&check.max_states(1000).run().unwrap(), lasting());
}

/// One strength alone has a relative variance of over 6 on these. The first has lambdas that do not
/// depend on the state, and the second has not.
#[test]
fn a_ladder_keeps_the_variance_of_a_total_low() {
    for case in large().into_iter().filter(|case| ["quorum, 30", "buffers"].contains(&&*case.name))
    {
        let check = case.check.clone().max_states(0).relative_error(0.03).seed(1);
        let estimate = check.clone().witnesses(3).run().unwrap();
        let guide = TiltRecord::of(estimate.tilt.as_ref().unwrap()).guide.as_ref().unwrap();
        assert!(matches!(guide.form, Form::Ladder(_)), "{}", case.name);
        assert!(estimate.trusted && case.is_right(&estimate), "{estimate}");
        assert!(estimate.relative_variance < 3.0, "{}", estimate.relative_variance);
        assert_eq!(estimate.witnesses.len(), 3);

        let file = std::env::temp_dir().join(format!("smcce-ladder-{}.json", std::process::id()));
        smcce::tilt_file::save(&file, estimate.tilt.as_slice()).unwrap();
        assert_eq!(smcce::tilt_file::load(&file).unwrap(), estimate.tilt.as_slice());
        std::fs::remove_file(file).unwrap();
    }
}
