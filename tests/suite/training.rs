//! The cross-entropy update: by hand, and against exact optima.

use smcce::prelude::*;
use smcce::{CrossEntropy, Estimate, Smoothing, Start};

use crate::models::{Chemical, Ladder, Queue, Race};
use crate::statistics::{assert_agrees, assert_close, assert_within, fixed_tilt, poisson_below};

/// The one path to the top of the ladder, under the lambdas (2, 4, 1):
///
/// | x | rates     | tilted total | fires  | true chance | tilted chance |
/// |---|-----------|--------------|--------|-------------|---------------|
/// | 0 | (1, 0, 3) | 5            | climb  | 1/4         | 2/5           |
/// | 1 | (2, 0, 3) | 7            | climb  | 2/5         | 4/7           |
/// | 2 | (0, 2, 3) | 11           | finish | 2/5         | 8/11          |
///
/// A new lambda is the command's firings over the sum of its rate over the tilted total.
const CLIMB: f64 = 2.0 / (1.0 / 5.0 + 2.0 / 7.0);
const FINISH: f64 = 1.0 / (2.0 / 11.0);
const LIKELIHOOD_RATIO: f64 = (1.0 / 25.0) / (64.0 / 385.0);

fn one_update(smoothing: Smoothing) -> CrossEntropy {
    let start = Start::Lambdas(vec![2.0, 4.0, 1.0]);
    CrossEntropy::default().start(start).smoothing(smoothing).round_paths(1000).rounds(1)
}

fn on_the_ladder(training: CrossEntropy) -> Estimate {
    let check = Ladder::default().check(Ladder::top()).cross_entropy(training);
    check.paths(10_000).seed(1).run().unwrap()
}

#[track_caller]
fn assert_lambdas(found: &[f64], expected: [f64; 3]) {
    assert_eq!(found.len(), expected.len());
    for (&found, expected) in found.iter().zip(expected) {
        assert_close(found, expected, 1e-12);
    }
}

#[test]
fn one_update_matches_the_sums_by_hand() {
    let estimate = on_the_ladder(one_update(Smoothing::Halving));
    assert_eq!(estimate.commands, ["climb", "finish", "fall"]);
    assert_lambdas(&estimate.lambdas, [CLIMB, FINISH, 0.5]);
    assert_agrees(&estimate, 1.0 / 25.0);
}

#[test]
fn a_round_reports_what_it_sampled() {
    let estimate = on_the_ladder(one_update(Smoothing::Halving));
    let [round] = &estimate.rounds[..] else { panic!("{} rounds", estimate.rounds.len()) };
    assert_lambdas(&round.lambdas, [2.0, 4.0, 1.0]);
    assert!(round.paths == 1000 && estimate.training_paths >= 1000);

    let (share, chance) = (round.hits as f64 / 1000.0, 64.0_f64 / 385.0);
    assert_within(share, chance, (chance * (1.0 - chance) / 1000.0).sqrt());
    assert_close(round.probability, share * LIKELIHOOD_RATIO, 1e-12);
    // A sample variance may divide by n or by n - 1.
    assert_close(round.relative_variance, 1.0 / share - 1.0, 1.1e-3);
}

#[test]
fn a_share_of_the_earlier_lambdas_is_added() {
    let estimate = on_the_ladder(one_update(Smoothing::Share(0.1)));
    assert_lambdas(&estimate.lambdas, [CLIMB + 0.2, FINISH + 0.4, 0.1]);
}

#[test]
fn normalising_sets_the_sum_and_keeps_the_proportions() {
    let estimate = on_the_ladder(one_update(Smoothing::Halving).normalise(3.0));
    let scale = 3.0 / (CLIMB + FINISH + 0.5);
    assert_lambdas(&estimate.lambdas, [CLIMB * scale, FINISH * scale, 0.5 * scale]);
}

#[test]
fn pseudo_counts_keep_an_unseen_command_alive() {
    let halved = on_the_ladder(one_update(Smoothing::Halving).rounds(40));
    let counted = on_the_ladder(one_update(Smoothing::PseudoCounts(1.0)).rounds(40));
    let fall = |estimate: &Estimate| estimate.lambdas[2] / estimate.lambdas[0];
    assert!(fall(&halved) < 1e-11, "{:?}", halved.lambdas);
    assert!((1e-7..1e-2).contains(&fall(&counted)), "{:?}", counted.lambdas);
}

/// Trains from many seeds, and compares the mean of each figure with its exact value by the
/// spread among the seeds. With 24 of them, Student's t passes 5 once in 20,000 times.
fn assert_learns<const N: usize>(exact: [f64; N], learn: impl Fn(u64) -> [f64; N]) {
    let runs: Vec<[f64; N]> = (0..24).map(learn).collect();
    let n = runs.len() as f64;
    for (k, exact) in exact.into_iter().enumerate() {
        let mean = runs.iter().map(|run| run[k]).sum::<f64>() / n;
        let variance = runs.iter().map(|run| (run[k] - mean).powi(2)).sum::<f64>() / (n - 1.0);
        assert!(variance.sqrt() < 0.03 * exact, "the seeds disagree: {runs:?}");
        assert_within(mean, exact, (variance / n).sqrt());
    }
}

#[test]
fn the_small_network_learns_its_exact_optimum() {
    // The first lambda converges slowly, since its command mostly has no rival.
    let training = CrossEntropy::default().round_paths(3000).rounds(60);
    let check = Chemical::small().check(Chemical::d_peak(66)).cross_entropy(training).paths(100);
    assert_learns([0.94338, 0.21371], |seed| {
        let lambdas = check.clone().seed(seed).run().unwrap().lambdas;
        [lambdas[0] / lambdas[1], lambdas[2] / lambdas[1]]
    });
}

#[test]
fn the_exact_optimum_of_the_papers_network_is_a_fixed_point() {
    let start = Start::Lambdas(vec![0.98150, 1.0, 0.61028]);
    let training = CrossEntropy::default().start(start).round_paths(15_000).rounds(1);
    let check = Chemical::default().check(Chemical::d_peak(470)).cross_entropy(training).paths(100);
    assert_learns([0.98150, 0.61028], |seed| {
        let lambdas = check.clone().seed(seed).run().unwrap().lambdas;
        [lambdas[0] / lambdas[1], lambdas[2] / lambdas[1]]
    });
}

#[test]
fn under_a_deadline_the_scale_is_learnt_and_never_normalised() {
    // The optimum is k / E[time of the kth arrival | it is in time] for `left`, which for a rate
    // of 1 is P(count >= k) / P(count > k). `right` has no part in the event, so it stays at 1.
    let (k, t) = (12, 2.0);
    let left = (1.0 - poisson_below(t, k)) / (1.0 - poisson_below(t, k + 1));
    let training = CrossEntropy::default().round_paths(10_000).rounds(6).normalise(2.0);
    let check = Race::default().check(Race::in_time(k, t)).cross_entropy(training).paths(100);
    assert_learns([left, 1.0], |seed| {
        let lambdas = check.clone().seed(seed).run().unwrap().lambdas;
        [lambdas[0], lambdas[1]]
    });
}

#[test]
fn the_variance_at_the_optimum_is_the_exact_one() {
    let tilt = fixed_tilt(&[0.94338, 1.0, 0.21371]);
    let check = Chemical::small().check(Chemical::d_peak(66)).cross_entropy(tilt);
    let run = |seed| check.clone().paths(200_000).seed(seed).run().unwrap();
    let mut estimates: Vec<_> = (1..=5).map(run).collect();
    let mean = estimates.iter().map(|estimate| estimate.probability).sum::<f64>() / 5.0;
    assert_within(mean, 1.803563e-8, 1.803563e-8 * (27.72_f64 / 1e6).sqrt());
    // The squares of the weights have so heavy a tail that one batch in ten is off by half.
    estimates.sort_by(|a, b| a.relative_variance.total_cmp(&b.relative_variance));
    let estimate = &estimates[2];
    assert_close(estimate.relative_variance, 27.72, 0.5);
    let p = estimate.probability;
    assert_close(estimate.variance_reduction(), (1.0 - p) / (p * estimate.relative_variance), 1e-6);
}

#[test]
fn levels_lead_down_to_the_goal() {
    let check = Chemical::default().check(Chemical::c_peak(995)).method(Method::CrossEntropy);
    let rounds = check.paths(50).seed(1).run().unwrap().rounds;
    let levels: Vec<f64> = rounds.iter().map_while(|round| round.level).collect();
    assert!(levels.len() >= 2 && levels.is_sorted_by(|a, b| a >= b), "{levels:?}");
    assert!(rounds.len() > levels.len() && rounds[levels.len()..].iter().all(|r| r.hits > 0));
}

#[test]
fn a_looser_tolerance_stops_the_training_sooner() {
    let rounds = |tolerance| {
        let start = Start::Lambdas(vec![0.5, 1.0, 0.15]);
        let training =
            CrossEntropy::default().start(start).round_paths(20_000).tolerance(tolerance);
        let check = Chemical::small().check(Chemical::d_peak(66)).cross_entropy(training);
        check.paths(100).seed(1).run().unwrap().rounds.len()
    };
    assert!(rounds(0.9) < rounds(1e-4));
}

#[test]
fn converged_rounds_can_be_reused_in_the_estimate() {
    let queue = Queue::default();
    let run = |reuse| {
        let training = CrossEntropy::default().round_paths(5000).rounds(12).reuse(reuse);
        queue.check(Queue::overflow(25)).cross_entropy(training).seed(1).run().unwrap()
    };
    let (fresh, reused) = (run(false), run(true));
    assert_agrees(&reused, queue.exact(25));
    assert_eq!(reused.lambdas, fresh.lambdas);
    assert!(reused.steps < fresh.steps || reused.paths > fresh.paths, "{reused}\n{fresh}");
}
