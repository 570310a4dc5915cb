//! The tests' own solver against known answers.

use crate::models::solver::{Jumps, Space, when};

/// The known answers have seven digits.
const TOLERANCE: f64 = 1e-6;

#[track_caller]
fn assert_solved(value: f64, exact: f64) {
    assert!((value / exact - 1.0).abs() < TOLERANCE, "{value:e} is not {exact:e}");
}

fn explore<const N: usize>(
    initial: [i64; N],
    jumps: impl Fn([i64; N]) -> Jumps<N>,
) -> Space<[i64; N]> {
    Space::explore(initial, usize::MAX, jumps).unwrap()
}

fn at_time<const N: usize>(space: &Space<[i64; N]>, time: f64, goal: fn([i64; N]) -> bool) -> f64 {
    space.after_time(space.indicator(goal), &space.map(|_| false), time)[0]
}

#[test]
fn values_at_an_instant_are_the_known_ones() {
    let gene = explore([0, 0], |[on, m]| {
        let flip = (if on == 1 { 1.0 } else { 0.1 }, [1 - on, m]);
        // No path that matters has 120 transcripts.
        vec![flip, (when(on == 1 && m < 120, 20.0), [on, m + 1]), (m as f64, [on, m - 1])]
    });
    assert_solved(at_time(&gene, 10.0, |[_, m]| m == 60), 7.025031e-16);

    let pumps = explore([0], |[d]| {
        vec![((3 - d) as f64 * 1e-4, [d + 1]), (1e-8, [3]), (when(d > 0, 0.1), [d - 1])]
    });
    assert_solved(at_time(&pumps, 87600.0, |[d]| d >= 2), 6.188297e-6);

    let link = explore([0], |[q]| vec![(when(q < 40, 5.0), [q + 1]), (q.min(8) as f64, [q - 1])]);
    assert_solved(at_time(&link, 1000.0, |[q]| q == 40), 1.843320e-8);
}

#[test]
fn a_step_bound_counts_its_last_step() {
    let walk = explore([0], |[x]| vec![(0.3, [(x + 1).min(30)]), (0.7, [(x - 1).max(0)])]);
    let top = |[x]: [i64; 1]| x == 30;
    assert_solved(walk.after_steps(walk.indicator(top), &walk.map(top), 100)[0], 7.041529e-11);
}

#[test]
fn elimination_keeps_the_digits_of_a_tiny_value() {
    let tandem = explore([1, 0], |[a, b]| {
        let jumps = [
            (when(a + b < 100, 0.1), [a + 1, b]),
            (when(a > 0, 0.45), [a - 1, b + 1]),
            (when(b > 0, 0.45), [a, b - 1]),
        ];
        jumps.into()
    });
    let full = tandem.indicator(|[a, b]| a + b == 100);
    let stopped = tandem.map(|[a, b]| a + b == 0 || a + b == 100);
    assert_solved(tandem.when_stopped(&full, &stopped)[0], 1.665613e-63);
}

#[test]
fn a_fair_walk_takes_the_product_of_its_distances_to_the_ends() {
    let walk = explore([3], |[x]| vec![(when(x < 10, 2.0), [x + 1]), (when(x > 0, 2.0), [x - 1])]);
    assert_solved(walk.mean_steps(&walk.map(|[x]| x == 0 || x == 10))[0], 21.0);
    assert!(walk.mean_steps(&walk.map(|_| false))[0] > 1e100);
}

#[test]
fn exploring_gives_up_at_its_limit() {
    assert!(Space::explore(0, 100, |count| vec![(1.0, count + 1)]).is_none());
}
