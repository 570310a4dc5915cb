//! Clocks with no deadline, smooth rates and "holds for d", solved on their states.

use smcce::Estimate;

fn run(text: &str, formula: &str) -> Estimate {
    smcce::parse(text).unwrap().check(formula).unwrap().seed(1).run().unwrap()
}

#[track_caller]
fn assert_proved(estimate: &Estimate, exact: f64) {
    let [low, high] = estimate.bounds;
    assert!(estimate.proved && low <= exact && exact <= high, "not {exact:e}: {estimate}");
}

fn has_stage(estimate: &Estimate, name: &str) -> bool {
    estimate.stages.iter().any(|stage| stage.name == name)
}

/// The chance that an exponential time is over by then.
fn by(rate_times_time: f64) -> f64 {
    -(-rate_times_time).exp_m1()
}

/// The share of the time for which a hidden failure waits for its test.
fn unavailability(rate_times_period: f64) -> f64 {
    1.0 - by(rate_times_period) / rate_times_period
}

const PAIR: &str = "
    param fail = 1e-4, period = 30.0;
    var a = false, b = false;
    !a -> a = true @ fail;
    !b -> b = true @ fail;
    every period: a = false, b = false;";

#[test]
fn a_periodic_test_has_a_long_run_and_a_mean_time() {
    assert_proved(&run(PAIR, "long_run(a)"), unavailability(3e-3));
    let works_in_a_period = (2.0 * by(3e-3) - by(6e-3) / 2.0) / 1e-4;
    assert_proved(&run(PAIR, "time_to(a && b)"), works_in_a_period / by(3e-3).powi(2));
}

#[test]
fn a_long_run_under_tests_has_solved_elasticities() {
    let check = smcce::parse(PAIR).unwrap().check("long_run(a)").unwrap();
    let estimate = check.sensitivity(true).seed(1).run().unwrap();
    let ln_ratio = (unavailability(3.003e-3) / unavailability(2.997e-3)).ln();
    let exact = ln_ratio / (1.001_f64 / 0.999).ln();
    let to_failures = &estimate.sensitivity[0];
    assert!((to_failures.elasticity - exact).abs() < 1e-5, "{to_failures:?}");
}

#[test]
fn periods_that_differ_and_a_late_start_keep_their_order() {
    let text = "
        var a = 0 in 0..=1, b = 0 in 0..=1, on = false, slow = false;
        on && a == 0 -> a = 1 @ 2.0;
        on && b == 0 -> b = 1 @ if slow { 0.5 } else { 9.0 };
        at 1.25: slow = true;
        at 0.75: on = true;
        every 0.2: a = 0;
        every 0.3: b = 0;";
    let exact = unavailability(0.4) - 7.0 * unavailability(0.15);
    assert_proved(&run(text, "long_run(a - 7 * b)"), exact);
}

#[test]
fn a_rate_that_steps_once_has_a_mean_time() {
    let text = "var done = false; !done -> done = true @ if time < 4 { 0.25 } else { 1e-9 };";
    assert_proved(&run(text, "time_to(done)"), by(1.0) / 0.25 + (-1.0_f64).exp() / 1e-9);
    let text = "var done = false; !done -> done = true @ if time < 4 { 9.0 } else { 0.0 };";
    assert_proved(&run(text, "time_to(done)"), f64::INFINITY);
    assert_proved(&run(text, "G(!done)"), (-36.0_f64).exp());
}

#[test]
fn a_race_with_no_deadline_is_run_period_by_period() {
    let text = "
        var flawed = false, retired = false, lost = false;
        !flawed -> flawed = true @ 1e-12;
        !retired -> retired = true @ 0.01;
        every 7: lost = lost || (flawed && !retired), flawed = false;";
    let exact = (-0.07_f64).exp() * by(7e-12) / by(0.07);
    assert_proved(&run(text, "F(lost)"), exact);
}

#[test]
fn a_test_each_day_is_followed_for_twenty_years() {
    let text = PAIR.replace("30.0", "1.0");
    let exact = -(7300.0 * (-by(1e-4).powi(2)).ln_1p()).exp_m1();
    assert_proved(&run(&text, "F[<= 7300](a && b)"), exact);
}

#[test]
fn a_smooth_hazard_with_a_slow_way_out_is_trusted() {
    let text = "
        var stage = 0 in 0..=2;
        stage == 0 -> stage = 2 @ 2 * time;
        stage == 0 -> stage = 1 @ 1e-9;
        stage == 1 -> stage = 2 @ 1e-10;";
    let estimate = run(text, "time_to(stage == 2)");
    // The first stage lasts for a Weibull time, whose mean is half the root of pi.
    let exact = 11.0 * std::f64::consts::PI.sqrt() / 2.0;
    assert!(estimate.trusted && !estimate.proved && has_stage(&estimate, "mean rates"));
    assert!(estimate.interval[0] <= exact && exact <= estimate.interval[1], "{estimate}");
}

#[test]
fn only_a_hazard_that_dies_away_makes_a_mean_time_infinite() {
    let mean = |rate: &str| {
        run(&format!("var done = false; !done -> done = true @ {rate};"), "time_to(done)")
    };
    for rate in ["40 * exp(-time)", "50 / pow(1 + time, 2)"] {
        let estimate = mean(rate);
        assert!(estimate.trusted && estimate.value == f64::INFINITY, "{rate}: {estimate}");
    }
    // It survives until t with the chance (1 + t)^-9.
    let estimate = mean("9 / (1 + time)");
    assert!((estimate.value * 8.0 - 1.0).abs() < 0.1, "{estimate}");
}

const LINK: &str = "
    var down = false;
    !down -> down = true @ 0.01;
    down -> down = false @ 3.0;";

#[test]
fn a_long_outage_is_proved() {
    // An outage that begins by the time 5 is the first of its length, since that is longer.
    let up_time = |until: f64| (3.0 * until + 0.01 * by(3.01 * until) / 3.01) / 3.01;
    let lasts = (-24.0_f64).exp();
    assert_proved(&run(LINK, "F[<= 5](G[<= 8](down))"), 0.01 * up_time(5.0) * lasts);
    // One that is under way when the window opens counts from then.
    let beginnings = 0.01 * by(3.01 * 2.0) / 3.01 + 0.01 * (up_time(5.0) - up_time(2.0));
    assert_proved(&run(LINK, "F[2, 5](G[<= 8](down))"), beginnings * lasts);
    let from_down = LINK.replacen("false", "true", 1);
    let beginnings = 1.0 + 0.01 * 3.0 * (5.0 - by(3.01 * 5.0) / 3.01) / 3.01;
    assert_proved(&run(&from_down, "F[<= 5](G[<= 8](down))"), beginnings * lasts);
    assert_proved(&run(LINK, "F(G[<= 8](down))"), 1.0);
}

#[test]
fn outages_that_come_in_bursts_are_not_counted_twice() {
    // After a rare cause, long outages follow one another for good.
    let text = "
        var worn = false, down = false;
        !worn -> worn = true @ 1e-9;
        worn -> down = !down @ 1.0;";
    let estimate = run(text, "F[<= 1000](G[<= 0.01](down))");
    let [low, high] = estimate.bounds;
    // The first outage begins after one more unit of time, and all but one in a hundred last.
    let exact = 1e-9 * (1000.0 - 1.0 - 0.01);
    assert!(low <= exact && exact <= high * (1.0 + 1e-4), "{estimate}");
    assert!(!estimate.trusted || (estimate.value / exact - 1.0).abs() < 0.1, "{estimate}");
}

#[test]
fn parts_that_share_a_calendar_are_not_independent_in_the_long_run() {
    let text = "
        var down[30] = false;
        for i in 0..30 {
            !down[i] -> down[i] = true @ 0.01;
            every 1: down[i] = false;
        }";
    let check = smcce::parse(text).unwrap().check("long_run(all(i in 0..30, down[i]))").unwrap();
    let estimate = check.max_states(1000).seed(1).run().unwrap();
    // All have failed by a time t after the test with about the chance (0.01 t)^30.
    let [low, high] = estimate.bounds;
    assert!(low < 1e-60 / 31.0 && 1e-60 / 40.0 < high && !estimate.trusted, "{estimate}");
}

/// It may be left untrusted.
#[track_caller]
fn assert_not_wrong(text: &str, formula: &str, exact: f64) {
    let check = smcce::parse(text).unwrap().check(formula).unwrap();
    let estimate = check.relative_error(0.1).seed(1).run().unwrap();
    let [low, high] = estimate.bounds;
    let is_near = estimate.value == exact || (estimate.value / exact - 1.0).abs() < 0.25;
    assert!(low <= exact && exact <= high && (is_near || !estimate.trusted), "{text}: {estimate}");
}

#[test]
fn a_hazard_that_overflows_or_fades_slowly_is_not_taken_for_none() {
    let hazards = [
        ("1.5 / sqrt(1 + time * time)", 1.2),
        ("2 * time / (1 + time * time)", std::f64::consts::FRAC_PI_2),
        ("3 / (1 + time)", 0.5),
        ("0.9 / (1 + time)", f64::INFINITY),
    ];
    for (rate, mean) in hazards {
        let text = format!("var done = false; !done -> done = true @ {rate};");
        assert_not_wrong(&text, "time_to(done)", mean);
    }
}

#[test]
fn mean_rates_do_not_step_over_a_pulse_that_the_state_places() {
    let text = "
        var done = false, delay = 0 in 0..=1;
        !done -> done = true @ 0.2 * pow(time, -0.8);
        !done && time > 5.3 + delay && time < 5.31 + delay -> done = true @ 100;
        done -> delay = 1 @ 1;";
    // By quadrature. Without the pulse it is 120.
    assert_not_wrong(text, "time_to(done)", 45.215);
}

#[test]
fn chances_too_small_for_a_round_give_no_ratio() {
    let text = "
        var left = true, waits = true, noise = 0 in 0..=300;
        waits -> waits = false @ if left { 800.0 } else { 810.0 };
        noise < 300 && waits -> noise += 1 @ 1;
        every 1: left = left != (waits && noise >= 0), waits = true, noise = 0;";
    assert_not_wrong(text, "long_run(left)", 1.0 / (1.0 + 10.0_f64.exp()));
}

#[test]
fn a_long_buffer_that_is_flushed_has_a_long_run() {
    let text = "var held = 0 in 0..=400; held < 400 -> held += 1 @ 3; every 1: held = 0;";
    let estimate = run(text, "long_run(held)");
    assert!(estimate.trusted && (estimate.value / 1.5 - 1.0).abs() < 0.005, "{estimate}");
}
