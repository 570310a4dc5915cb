//! Mean times, long runs and chances on large, stiff or unbounded chains, with no paths.

use smcce::Estimate;

fn run(text: &str, formula: &str) -> Estimate {
    smcce::parse(text).unwrap().check(formula).unwrap().seed(1).run().unwrap()
}

#[track_caller]
fn assert_solved(estimate: &Estimate, exact: f64) {
    let [low, high] = estimate.interval;
    let holds = low <= exact && exact <= high;
    assert!(estimate.trusted && holds && estimate.paths == 0, "not {exact:e}: {estimate}");
}

fn passed(estimate: &Estimate, name: &str) -> bool {
    let is_it = |check: &&smcce::CheckRecord| check.name == name;
    estimate.checks.iter().filter(is_it).any(|check| check.outcome == smcce::CheckOutcome::Passed)
}

/// The mean time in which a birth-death chain falls from a level to zero.
fn time_to_zero(level: usize, top: usize, birth: fn(f64) -> f64, death: fn(f64) -> f64) -> f64 {
    let mut step_down = 0.0;
    let steps = (1..=top).rev().map(|count| {
        step_down = (1.0 + birth(count as f64) * step_down) / death(count as f64);
        step_down
    });
    steps.collect::<Vec<_>>().iter().rev().take(level).sum()
}

#[test]
fn two_unbounded_species_that_swing_round_need_no_cap() {
    // What turns one into the other leaves their sum alone, which is a birth-death chain.
    let text = "
        var A = 60, B = 60;
        true -> A += 1 @ 1.5 * (A + B);
        A > 0 -> A -= 1, B += 1 @ 0.05 * A * (B + 1);
        B > 0 -> B -= 1, A += 1 @ 3.0 * B;
        A > 0 -> A -= 1 @ A * (1 + (A + B) / 240.0);
        B > 0 -> B -= 1 @ B * (1 + (A + B) / 240.0);";
    let estimate = run(text, "time_to(A + B == 0)");
    assert_solved(&estimate, time_to_zero(120, 2000, |n| 1.5 * n, |n| n * (1.0 + n / 240.0)));
    assert!(passed(&estimate, "convergence") && !estimate.proved);
}

#[test]
fn a_large_stiff_chain_is_proved() {
    // Individuals hop among four places far faster than they come and go.
    let text = "
        var x[4] = 6 in 0..=28;
        let n = sum(i in 0..4, x[i]);
        for i in 0..4 {
            x[i] > 0 -> x[i] -= 1, x[(i + 1) % 4] += 1 @ 200 * (i + 1) * x[i];
            x[i] > 0 -> x[i] -= 1 @ x[i];
        }
        n < 28 -> x[0] += 1 @ 5 * n * (28 - n) / 28.0;";
    let estimate = run(text, "time_to(n == 0)");
    assert_solved(&estimate, time_to_zero(24, 28, |n| 5.0 * n * (28.0 - n) / 28.0, |n| n));
}

#[test]
fn a_long_chain_of_cells_answers_a_probability() {
    // A gambler's ruin on the sum of three counts, which have too many values together.
    let text = "
        var x[3] = 1 in 0..=500;
        let n = sum(i in 0..3, x[i]);
        for i in 0..3 {
            x[i] < 500 -> x[i] += 1 @ 0.99 * n * (500 - x[i]);
            x[i] > 0 -> x[i] -= 1 @ x[i] * (1500 - n);
        }";
    let estimate = run(text, "n > 0 U n == 1500");
    let odds = 1.0_f64 / 0.99;
    assert_solved(&estimate, (odds.powi(3) - 1.0) / (odds.powi(1500) - 1.0));
    assert!(passed(&estimate, "lumping"));
}

#[test]
fn training_gives_way_to_plain_paths_that_would_do() {
    // The event is not very rare, and no guide of six queues and a timer is cheap.
    let text = "
        var q[6] = 0 in 0..;
        true -> q[0] += 1 @ 0.7;
        for i in 0..5 { q[i] > 0 -> q[i] -= 1, q[i + 1] += 1 @ 1.0; }
        q[5] > 0 -> q[5] -= 1 @ 1.0;";
    let check = smcce::parse(text)
        .unwrap()
        .check("F[<= 100](G[<= 10](q[5] >= 7))")
        .unwrap()
        .relative_error(0.02)
        .seed(1);
    let (auto, plain) =
        (check.clone().run().unwrap(), check.method(smcce::Method::MonteCarlo).run().unwrap());
    let work = |own: &Estimate| own.stages.iter().map(|stage| stage.work).sum::<f64>();
    assert!(
        auto.trusted && work(&auto) < 1.5 * work(&plain),
        "{:?}\n{:?}",
        auto.stages,
        plain.stages
    );
}

#[test]
fn the_second_well_of_a_slow_count_is_not_cut_off() {
    let text = "
        var x = 0 in 0..=80, y = 0 in 0..;
        x < 80 -> x += 1 @ 1e-3 * (if x < 40 { 0.25 } else { 1.0 }) * (1 + y);
        x > 0 -> x -= 1 @ 1e-3 * (if x <= 40 { 1.0 } else { 0.24 }) * (1 + y);
        true -> y += 1 @ 1;
        y > 0 -> y -= 1 @ y;";
    // The factor 1 + y leaves the odds of each step alone.
    let odds = |x: i32| 0.25_f64.powi(x.min(40)) / 0.24_f64.powi((x - 40).max(0));
    let exact =
        (0..=80).map(|x| f64::from(x) * odds(x)).sum::<f64>() / (0..=80).map(odds).sum::<f64>();
    assert_solved(&run(text, "long_run(x)"), exact);
}

#[test]
fn more_digits_than_paths_could_give_are_proved_with_the_same_bits_on_any_threads() {
    // A closed ring of like queues is equally likely to be in any of its 42,504 states.
    let text = "
        var q[i in 0..6] = if i == 0 { 19 } else { 0 } in 0..=19;
        for i in 0..6 { q[i] > 0 -> q[i] -= 1, q[(i + 1) % 6] += 1 @ 1.0; }";
    let check = smcce::parse(text).unwrap().check("long_run(q[3] == 0)").unwrap();
    let [alone, shared] = [1, 3]
        .map(|threads| check.clone().relative_error(1e-5).threads(threads).seed(1).run().unwrap());
    assert_solved(&alone, 5.0 / 24.0);
    assert!(alone.proved && alone.states == 42_504, "{alone}");
    assert_eq!((alone.interval, alone.stages), (shared.interval, shared.stages));
}
