//! How often a hypothesis test is wrong.

use smcce::{Answer, Check, Hypothesis};

use crate::models::Queue;
use crate::statistics::SIGMAS;

/// Asserts that `wrong` comes no more often than `bound` allows, and the opposite answer mostly.
fn assert_error_rate(check: &Check, hypothesis: Hypothesis, wrong: Answer, bound: f64, runs: u64) {
    let answer = |seed| check.clone().threads(1).seed(seed).test(hypothesis).unwrap().answer;
    let answers: Vec<Answer> = (0..runs).map(answer).collect();
    let share =
        |wanted| answers.iter().filter(|&&found| found == wanted).count() as f64 / runs as f64;
    let allowed = bound + SIGMAS * (bound * (1.0 - bound) / runs as f64).sqrt();
    assert!(share(wrong) <= allowed, "{hypothesis}: {} wrong", share(wrong));
    assert!(share(Answer::Undecided) < 0.1, "{hypothesis}: {} undecided", share(Answer::Undecided));
}

#[test]
fn walds_test_keeps_each_bound_at_the_edge_of_its_region() {
    // The probability is 0.3, which is a tenth below one threshold and a tenth above the other.
    let check = Queue::default().check(Queue::overflow(2)).max_states(0);
    let claim =
        |threshold| Hypothesis::below(threshold).indifference(0.1).false_yes(0.02).false_no(0.2);
    assert_error_rate(&check, claim(0.3 / 0.9), Answer::No, 0.2, 1500);
    assert_error_rate(&check, claim(0.3 / 1.1), Answer::Yes, 0.02, 1500);
}

#[test]
fn a_rare_event_is_tested_by_its_weighted_estimate() {
    let queue = Queue::default();
    let (check, exact) = (queue.check(Queue::overflow(15)).max_states(0), queue.exact(15));
    assert_error_rate(&check, Hypothesis::below(1.1 * exact), Answer::No, 0.01, 30);
    assert_error_rate(&check, Hypothesis::at_least(1.1 * exact), Answer::Yes, 0.01, 30);
}

#[test]
fn thresholds_of_zero_and_one() {
    let answer =
        |claim| Queue::default().check(Queue::overflow(3)).seed(1).test(claim).unwrap().answer;
    assert_eq!(answer(Hypothesis::at_least(0.0)), Answer::Yes);
    assert_eq!(answer(Hypothesis::above(0.0)), Answer::Yes);
    assert_eq!(answer(Hypothesis::at_least(1.0)), Answer::No);
}
