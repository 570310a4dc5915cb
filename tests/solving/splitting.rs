//! Splitting against closed forms, and the models that its checks must refuse.

use smcce::{Check, CheckOutcome, Estimate, Method, VectorLevel, Warning};

/// Its length is geometric with the ratio 1/2.
const QUEUE: &str = "
    var q = 1;
    true -> q += 1 @ 1;
    q > 0 -> q -= 1 @ 2;";

/// By Jackson's theorem the lengths are independent, and each is that of the single queue.
const TANDEM: &str = "
    var q[3] = 0;
    true -> q[0] += 1 @ 1;
    for i in 0..2 { q[i] > 0 -> q[i] -= 1, q[i + 1] += 1 @ 2; }
    q[2] > 0 -> q[2] -= 1 @ 2;";

/// The gambler's ruin, the sum of the mean times `2^(k + 1) - 1` from `k` to `k + 1`, and a tail.
const KINDS: [(&str, &str, f64); 3] = [
    (QUEUE, "q > 0 U q >= 20", 1.0 / 1_048_575.0),
    (QUEUE, "time_to(q >= 18)", 524_288.0 - 21.0),
    (TANDEM, "long_run(q[2] >= 14)", 1.0 / 16_384.0),
];

fn split(model: &str, property: &str) -> Check {
    let check = smcce::parse(model).unwrap().check(property).unwrap();
    check.method(Method::Split).relative_error(0.15).seed(1)
}

fn has(estimate: &Estimate, check: &str, outcome: CheckOutcome) -> bool {
    estimate.checks.iter().any(|own| own.name == check && own.outcome == outcome)
}

fn stage<'e>(estimate: &'e Estimate, name: &str) -> &'e str {
    let found = estimate.stages.iter().rfind(|stage| stage.name == name);
    &found.unwrap_or_else(|| panic!("no stage `{name}` in {:?}", estimate.stages)).outcome
}

#[track_caller]
fn assert_right(check: Check, exact: f64) -> Estimate {
    let estimate = check.run().unwrap();
    assert!(estimate.trusted && has(&estimate, "coordinate", CheckOutcome::Passed), "{estimate:?}");
    let error = (estimate.value / exact - 1.0).abs();
    assert!(error < 4.0 * estimate.relative_standard_error, "{exact}: {estimate:?}");
    estimate
}

/// The trusted intervals that hold the value, for each kind.
fn covered(seeds: u64, error: f64) -> [usize; 3] {
    KINDS.map(|(model, property, exact)| {
        let check = split(model, property).relative_error(error);
        let holds = |&seed: &u64| {
            let Estimate { trusted, interval: [low, high], .. } =
                check.clone().seed(seed).run().unwrap();
            trusted && (low..=high).contains(&exact)
        };
        (0..seeds).filter(holds).count()
    })
}

#[test]
fn intervals_hold_the_value() {
    // Fewer than 9 of 12 true intervals of 95% hold once in 450 times.
    let covered = covered(4, 0.15);
    assert!(covered.iter().sum::<usize>() >= 9, "{covered:?}");
}

#[test]
#[ignore = "it takes a minute or two"]
fn intervals_hold_the_value_on_forty_seeds() {
    let covered = covered(40, 0.05);
    println!("of 40 each: {covered:?}");
    assert!(covered.iter().sum::<usize>() as f64 >= 0.93 * 120.0, "{covered:?}");
}

#[test]
#[ignore = "the tilts take some seconds to fail"]
fn auto_splits_once_the_tilts_have_had_their_turn() {
    let eight = TANDEM.replace("q[3]", "q[8]").replace("0..2", "0..7").replace("q[2]", "q[7]");
    let check = split(&eight, "long_run(q[7] >= 24)").method(Method::Auto).max_states(0);
    let estimate = assert_right(check, 0.5_f64.powi(24));
    assert_eq!(stage(&estimate, "splitting"), "passed its checks");
}

#[test]
fn each_queue_of_a_goal_is_a_route() {
    let exact = 1.0 - (1.0 - 0.5_f64.powi(16)).powi(3);
    let estimate = assert_right(split(TANDEM, "long_run(any(i in 0..3, q[i] >= 16))"), exact);
    assert_eq!(stage(&estimate, "coordinate"), "learnt for each of 3 routes");
    assert_eq!(estimate.method, Method::Split);
}

#[test]
fn a_deadline_and_a_second_stage_are_followed() {
    // The tail of a Poisson law with the mean 10.
    let term = |k: i32| (1..=k).fold((-10.0_f64).exp(), |term, i| term * 10.0 / f64::from(i));
    let births = "var n = 0; true -> n += 1 @ 1;";
    assert_right(split(births, "F[<= 10](n >= 26)"), (26..100).map(term).sum());
    // It must rise to 8, and then to 16, before it is empty.
    assert_right(split(QUEUE, "q > 0 U (q == 8 && (q > 0 U q == 16))"), 1.0 / 65_535.0);
}

#[test]
fn discrete_time_and_events_are_followed() {
    // The walk's law is geometric with the ratio 1/2.
    let walk = "model Walk: dtmc; var q = 0; true -> q += 1 @ 1; true -> q = max(q - 1, 0) @ 2;";
    assert_right(split(walk, "long_run(q >= 16)"), 0.5_f64.powi(16));
    // An event turns away the 17th job, which leaves the same law on the rest.
    let finite = format!("{QUEUE} when q > 16: q = 16;");
    assert_right(split(&finite, "long_run(q >= 16)"), 1.0 / 131_071.0);
}

#[test]
fn a_sparse_model_is_split() {
    let parts = "
        var down[400] = false;
        for i in 0..400 {
            !down[i] -> down[i] = true @ 0.001;
            down[i] -> down[i] = false @ 0.999;
        }";
    // The tail of a binomial law.
    let odds = |i: i32| f64::from(401 - i) / f64::from(i) / 999.0;
    let term = |k: i32| (1..=k).map(odds).product::<f64>() * 0.999_f64.powi(400);
    let check = split(parts, "long_run(count(i in 0..400, down[i]) >= 5)");
    assert_right(check.relative_error(0.3), (5..40).map(term).sum());
}

#[test]
fn the_bits_depend_on_no_thread_or_vector_unit() {
    for (model, property, _) in [KINDS[0], KINDS[2]] {
        let bits = |check: Check| {
            let mut estimate = check.run().unwrap();
            estimate.seconds = 0.0;
            format!("{estimate:?}")
        };
        let check = split(model, property).paths(200);
        let expected = bits(check.clone().threads(1));
        assert_eq!(bits(check.clone().threads(3)), expected);
        assert_eq!(bits(check.vector_level(VectorLevel::Scalar)), expected);
    }
}

#[test]
fn a_command_that_never_fired_is_forced() {
    // The flood holds four fifths of the probability.
    let flood = format!("{QUEUE} param rate = 1e-9; flood: q > 0 -> q += 40 @ rate;");
    let estimate = split(&flood, "q > 0 U q >= 32").run().unwrap();
    let blames =
        |own: &Warning| matches!(own, Warning::RareCommand { command, .. } if command == "flood");
    assert!(!estimate.trusted && estimate.warnings.iter().any(blames), "{estimate:?}");
    let harmless = flood.replace("1e-9", "1e-20");
    assert_right(split(&harmless, "q > 0 U q >= 32"), 0.5_f64.powi(32));
}

#[test]
fn a_state_that_the_coordinate_is_blind_to_is_found() {
    // Each pump often stops, but all eight only once in 1e8 times. Then the queue fills for a while.
    let pumps = "
        var q = 0, off[8] = false;
        let stalled = all(i in 0..8, off[i]);
        true -> q += 1 @ 1;
        q > 0 && !stalled -> q -= 1 @ 2;
        for i in 0..8 {
            !off[i] -> off[i] = true @ 0.002;
            off[i] -> off[i] = false @ 0.02;
        }";
    // The same where it is another queue that stalls the server, at a length that no path comes near.
    let blocked = "
        var q = 0, other = 0;
        true -> q += 1 @ 1;
        q > 0 && other < 30 -> q -= 1 @ 4;
        true -> other += 1 @ 1;
        other > 0 -> other -= 1 @ 2;";
    for (model, property) in [(pumps, "F[<= 20](q >= 34)"), (blocked, "F[<= 20](q >= 18)")] {
        let estimate = split(model, property).run().unwrap();
        assert!(!estimate.trusted, "{estimate:?}");
        assert!(estimate.warnings.contains(&Warning::BlindCoordinate), "{estimate:?}");
    }
}

#[test]
fn another_closed_class_is_found() {
    let broken = "
        var q = 0, works = true;
        q < 30 -> q += 1 @ 1;
        q > 0 -> q -= 1 @ if works { 2 } else { 0.5 };
        works -> works = false @ 1e-15;";
    let estimate = split(broken, "long_run(q >= 20)").run().unwrap();
    assert!(
        !estimate.trusted && has(&estimate, "far states", CheckOutcome::Failed),
        "{estimate:?}"
    );
}

#[test]
fn a_clock_is_refused_and_a_common_reward_is_left_to_plain_paths() {
    let clocked = "var n = 0; true -> n += 1 @ 2 + sin(time);";
    let estimate = split(clocked, "F[<= 1](n >= 12)").run().unwrap();
    assert!(!estimate.trusted && estimate.warnings == [Warning::NotSplittable], "{estimate:?}");
    let mean = split(QUEUE, "long_run(q)").run().unwrap();
    assert!(mean.trusted && mean.method == Method::MonteCarlo, "{mean:?}");
    assert!((mean.value - 1.0).abs() < 4.0 * mean.relative_standard_error, "{mean:?}");
}

#[test]
fn a_stay_that_outlasts_the_window_is_not_cut_off() {
    let model = "
        var q = 0 in 0..=20, down = false;
        !down && q < 20 -> q += 1 @ 1;
        !down && q > 0 -> q -= 1 @ 2;
        !down && q == 20 -> down = true @ 1e-4;
        down -> down = false @ 1e-5;";
    // The queue is down for ten times as long as it is full and up.
    let estimate = split(model, "long_run(q == 20)").run().unwrap();
    assert!(!estimate.trusted && has(&estimate, "warm-up", CheckOutcome::Failed), "{estimate:?}");
}

#[test]
fn a_rare_reward_on_the_way_to_a_rare_goal_is_not_left_out() {
    let model = "
        var q[2] = 0 in 0..=40;
        for i in 0..2 { q[i] < 40 -> q[i] += 1 @ 1; q[i] > 0 -> q[i] -= 1 @ 2; }";
    let check = split(model, "total[until q[0] >= 18](q[0] >= 17 || q[1] >= 14)");
    let estimate = check.max_steps(100_000).run().unwrap();
    assert_eq!(stage(&estimate, "splitting"), "plain paths are the better way");
    // The second queue is that long for 2^-14 of a time of 2^19, and the first adds one.
    assert!(!estimate.trusted || (estimate.value / 33.0 - 1.0).abs() < 0.3, "{estimate:?}");
}
