//! The default method, with no tuning, against probabilities that were solved without simulation.

use smcce::prelude::*;
use smcce::{CrossEntropy, Estimate, Start, Warning};

use crate::models::solver::Chain;
use crate::models::{Case, Chemical, Queue, Repair, Tandem, TwoRoutes, catalogue, trials};
use crate::statistics::{SIGMAS, assert_agrees, assert_close, assert_within};

fn errors_off(estimate: &Estimate, log10_exact: f64) -> f64 {
    let ratio = 10_f64.powf(log10_exact - estimate.log10_probability);
    (ratio - 1.0).abs() / estimate.relative_standard_error
}

fn assert_right_and_trusted(cases: Vec<Case>) {
    let both = |case: Case| {
        let checks = [case.check.clone(), case.check.max_states(0)];
        checks.map(|check| (case.name.clone(), check, case.log10_exact))
    };
    for (name, check, log10_exact) in cases.into_iter().flat_map(both) {
        let estimate = check.relative_error(0.05).seed(1).run().unwrap();
        assert!(estimate.trusted, "{name}: {estimate}");
        assert!(estimate.relative_standard_error < 0.03, "{name}: {estimate}");
        assert!(errors_off(&estimate, log10_exact) < SIGMAS, "{name}: {estimate}");
    }
}

#[test]
fn the_catalogue() {
    assert_right_and_trusted(catalogue());
}

#[test]
fn models_from_other_fields() {
    assert_right_and_trusted(trials());
}

#[test]
fn routes_in_another_order_are_found_whatever_the_seed() {
    for case in trials().iter().filter(|case| ["shocks", "drug escape"].contains(&&*case.name)) {
        for seed in 1..=10 {
            let estimate = case.check.clone().max_states(0).seed(seed).run().unwrap();
            assert!(errors_off(&estimate, case.log10_exact) < SIGMAS, "{seed}: {estimate}");
        }
    }
}

crate::back_end::guarded! {
    pub model Arrays;
    param used = 10;
    var down[80] = 0;
    for i in 0..80 {
        i < used && down[i] < 4 -> down[i] += 1 @ 1e-4;
        down[i] > 0 -> down[i] -= 1 @ 1.0;
    }
    property loss = X(!init U any(i in 0..80, down[i] == 4));
}

#[test]
fn many_alternatives_are_all_found() {
    // The first array to fail must fail three times more. The others change that by 1% at most.
    for used in [10, 80] {
        let estimate = Arrays { used }.check(Arrays::loss()).seed(1).run().unwrap();
        assert!(estimate.trusted && estimate.routes.len() == used as usize, "{estimate}");
        assert_close(estimate.probability, 1e-12, 0.01 + SIGMAS * estimate.relative_standard_error);
    }
}

#[test]
fn the_solver_gives_known_answers() {
    let ruin = |[q]: [i64; 1]| if q == 0 { vec![] } else { vec![(0.3, [q + 1]), (0.7, [q - 1])] };
    assert_close(Chain::explore([1], |[q]| q >= 25, ruin).ever(), 8.424014e-10, 1e-6);
    let production = |[s]: [i64; 1]| vec![(1.0, [s + 1]), (0.025 * s as f64, [s - 1])];
    assert_close(Chain::explore([40], |[s]| s >= 80, production).by(100.0), 2.985961e-7, 1e-6);
}

#[test]
fn a_route_of_less_than_half_a_percent_is_kept() {
    let check = Repair::default().check(Repair::outage()).relative_error(0.001);
    assert_agrees(&check.clone().max_states(0).seed(1).run().unwrap(), 7.488061e-7);
    let estimate = check.seed(1).run().unwrap();
    assert_agrees(&estimate, 7.488061e-7);
    assert_eq!(estimate.routes[1].last_command.as_deref(), Some("fail[5]"));
    assert_within(
        estimate.routes[1].share,
        2.854632e-9 / 7.488061e-7,
        estimate.relative_standard_error,
    );
}

#[test]
fn shares_do_not_depend_on_how_the_goal_is_written() {
    for property in [TwoRoutes::either(), TwoRoutes::larger(), TwoRoutes::overlapping()] {
        let check = TwoRoutes::default().check(property).relative_error(0.01);
        let estimate = check.seed(1).run().unwrap();
        assert_agrees(&estimate, 1.207373e-9);
        assert_eq!(estimate.routes[1].last_command.as_deref(), Some("y_up"));
        assert_within(estimate.routes[1].share, 0.251981, estimate.relative_standard_error);
    }
}

#[test]
fn the_papers_method_is_doubted_when_its_fine_weights_miss_a_route() {
    let along_x = CrossEntropy::default().start(Start::Lambdas(vec![3.3, 0.3, 1.0, 1.0])).rounds(1);
    let check = TwoRoutes::default().check(TwoRoutes::either()).cross_entropy(along_x);
    let estimate = check.relative_error(0.02).seed(1).run().unwrap();
    assert!(!estimate.trusted, "{estimate}");
    assert!(matches!(estimate.warnings[..], [Warning::Disagreement { .. }]), "{estimate}");
}

#[test]
fn tables_need_a_fraction_of_the_papers_paths() {
    let check = Chemical::default().check(Chemical::d_peak(470)).relative_error(0.01);
    let estimate = check.seed(1).run().unwrap();
    assert_agrees(&estimate, 2.290839e-10);
    assert!(estimate.paths + estimate.training_paths < 150_000, "{estimate:?}");
}

#[test]
fn one_lambda_a_command_is_right_or_not_trusted() {
    let check = Tandem::default().check(Tandem::total(50)).method(Method::CrossEntropy);
    let results = (1..=3).map(|seed| check.clone().paths(50_000).seed(seed).run().unwrap());
    let (trusted, doubted): (Vec<_>, Vec<_>) = results.partition(|estimate| estimate.trusted);
    trusted.iter().for_each(|estimate| assert_agrees(estimate, 3.801225e-31));
    assert!(!doubted.is_empty() && doubted.iter().all(|estimate| !estimate.warnings.is_empty()));
}

#[test]
fn a_probability_of_1e_minus_368_prints() {
    let estimate = Queue::default().check(Queue::overflow(1000)).seed(1).run().unwrap();
    let [low, high] = estimate.log10_interval;
    assert!(-367.9 < low && low < high && high < -367.8, "{estimate:?}");
    assert_eq!(estimate.to_string().matches("e-368").count(), 3, "{estimate}");
}

#[test]
fn an_unreachable_goal_says_how_near_the_best_path_came() {
    let model = Chemical { n: 20, ..Chemical::default() };
    let estimate = model.check(Chemical::d_peak(23)).max_states(0).seed(1).run().unwrap();
    assert!(!estimate.trusted && estimate.hits == 0 && estimate.interval[1] > 0.0);
    assert!(matches!(estimate.warnings[..], [Warning::NoHits { nearest: Some(3.0), .. }]));
}
