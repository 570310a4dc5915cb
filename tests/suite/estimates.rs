//! What an estimate says about itself: its size, its interval and whether to trust it.

use smcce::Error;
use smcce::prelude::*;

use crate::models::{Chemical, Queue};
use crate::statistics::{SIGMAS, assert_agrees, assert_close, assert_within, fixed_tilt};

#[test]
fn auto_samples_plainly_only_where_the_event_is_common() {
    let queue = Queue::default();
    for (n, method) in [(2, Method::MonteCarlo), (25, Method::Auto)] {
        let estimate = queue.check(Queue::overflow(n.into())).max_states(0).seed(1).run().unwrap();
        assert_eq!(estimate.method, method);
        assert_agrees(&estimate, queue.exact(n));
    }
}

#[test]
fn the_interval_is_as_narrow_as_was_asked() {
    for (n, method) in [(4, Method::MonteCarlo), (25, Method::CrossEntropy)] {
        let check = Queue::default().check(Queue::overflow(n)).method(method);
        let estimate = check.relative_error(0.02).seed(1).run().unwrap();
        let [low, high] = estimate.interval;
        assert!(low < estimate.probability && estimate.probability < high, "{estimate}");
        assert!((high - low) / 2.0 <= 0.02 * estimate.probability, "{estimate}");
        assert_close(estimate.log10_probability, estimate.probability.log10(), 1e-12);
    }
}

#[test]
fn exactly_the_paths_that_were_asked_for_are_run() {
    for paths in [1, 15, 17, 10_007] {
        let check = Queue::default().check(Queue::overflow(3)).method(Method::MonteCarlo);
        let estimate = check.paths(paths).seed(1).run().unwrap();
        assert_eq!(estimate.paths, paths);
        assert_close(estimate.probability, estimate.hits as f64 / paths as f64, 1e-12);
    }
}

#[test]
fn intervals_hold_the_truth_as_often_as_they_claim() {
    let (runs, confidence) = (400, 0.8);
    let queue = Queue::default();
    let check = queue.check(Queue::overflow(12)).cross_entropy(fixed_tilt(&[2.0, 0.5])).paths(5000);
    let held = (0..runs).filter(|&seed| {
        let estimate = check.clone().confidence(confidence).threads(1).seed(seed).run().unwrap();
        (estimate.interval[0]..=estimate.interval[1]).contains(&queue.exact(12))
    });
    let standard_error = (confidence * (1.0 - confidence) / runs as f64).sqrt();
    assert_within(held.count() as f64 / runs as f64, confidence, standard_error);
}

#[test]
fn no_hits_leave_an_upper_bound() {
    let check = Queue::default().check(Queue::overflow(100)).method(Method::MonteCarlo);
    let estimate = check.paths(10_000).seed(1).run().unwrap();
    assert_eq!((estimate.hits, estimate.interval[0]), (0, 0.0));
    // Clopper-Pearson: the p at which 10,000 misses have probability 0.025.
    assert_close(estimate.interval[1], 1.0 - 0.025_f64.powf(1e-4), 1e-4);
}

#[test]
fn a_probability_below_the_floats_is_kept_as_its_logarithm() {
    let check = Queue::default().check(Queue::overflow(1100));
    let estimate = check.cross_entropy(fixed_tilt(&[7.0 / 3.0, 3.0 / 7.0])).seed(1).run().unwrap();
    let exact = (4.0_f64 / 3.0).log10() - 1100.0 * (7.0_f64 / 3.0).log10();
    let ratio = 10_f64.powf(estimate.log10_probability - exact);
    assert!(exact < -400.0 && estimate.relative_standard_error < 0.05, "{estimate}");
    assert!((ratio - 1.0).abs() <= SIGMAS * estimate.relative_standard_error, "{estimate}");
    assert!(estimate.interval[1] > 0.0, "the interval is rounded outward");
}

#[test]
fn weights_that_a_few_paths_dominate_are_not_trusted() {
    // Far past the optimum: nearly every path hits, and nearly none of them matters.
    let check = Chemical::small().check(Chemical::d_peak(66)).paths(20_000).seed(1);
    let wild = check.clone().cross_entropy(fixed_tilt(&[1.0, 1.0, 0.002])).run().unwrap();
    assert!(wild.hits > 10_000 && !wild.trusted && !wild.warnings.is_empty(), "{wild}");
    let sound = check.cross_entropy(fixed_tilt(&[0.94338, 1.0, 0.21371])).run().unwrap();
    assert!(sound.trusted, "{sound}");
}

#[test]
fn a_path_that_is_cut_off_is_undecided_and_not_a_miss() {
    let check = Chemical::small().check(Chemical::d_peak(50)).method(Method::MonteCarlo);
    let estimate = check.paths(1000).max_steps(20).seed(1).run().unwrap();
    assert_eq!((estimate.hits, estimate.undecided), (0, 1000));
    assert_eq!(estimate.interval, [0.0, 1.0]);
    assert!(!estimate.trusted);
}

#[test]
fn a_setting_that_makes_no_sense_is_an_error() {
    let check = || Queue::default().check(Queue::overflow(5)).seed(1);
    for (what, check) in [
        ("no error", check().relative_error(0.0)),
        ("an error of NaN", check().relative_error(f64::NAN)),
        ("a negative error", check().absolute_error(-0.1)),
        ("no paths", check().paths(0)),
        ("certainty", check().confidence(1.0)),
        ("too few lambdas", check().cross_entropy(fixed_tilt(&[1.0]))),
        ("a lambda of 0", check().cross_entropy(fixed_tilt(&[1.0, 0.0]))),
        ("an infinite lambda", check().cross_entropy(fixed_tilt(&[1.0, f64::INFINITY]))),
    ] {
        assert!(matches!(check.run(), Err(Error::Setting(_))), "{what}");
    }
}
