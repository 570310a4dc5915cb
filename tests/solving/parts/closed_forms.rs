//! Models that are far too large to explore, against their closed forms.

use super::{assert_proved_apart, at_least, check, down_at, outcome};

const PLANT: &str = "
    param mending = 1.0;
    var down[i in 0..60] = false;
    for i in 0..60 {
        !down[i] -> down[i] = true @ 2e-4 * (1 + 7 * i % 11);
        down[i] -> down[i] = false @ mending * 0.2 * (1 + i % 3);
    }
    let failed = count(i in 0..60, down[i]);
    property lost(k: i64) = F[40, 40](failed >= k);
    property lost_by(k: i64) = F[<= 40](failed >= k);
    property between = mean[40](failed >= 3 && failed <= 5);
    property share = long_run(failed >= 9);
    property profit = mean[40](10 - sum(i in 0..60, if down[i] { 0.5 * i } else { 0 }));
    property voters = F[40, 40](all(line in 0..2, down[59] || any(voter in 9 * line..9 * line + 9,
        count(i in 3 * voter..3 * voter + 3, down[i]) >= 2)));
";

fn plant(mending: f64, time: f64) -> Vec<f64> {
    let fail = |i: i32| 2e-4 * f64::from(1 + 7 * i % 11);
    (0..60).map(|i| down_at(fail(i), mending * 0.2 * f64::from(1 + i % 3), time)).collect()
}

/// The chance that one of some independent events happens, with all its digits.
fn any(chances: impl IntoIterator<Item = f64>) -> f64 {
    -chances.into_iter().map(|chance| (-chance).ln_1p()).sum::<f64>().exp_m1()
}

/// Simpson's rule, which is good to twelve digits for the smooth functions here.
fn integral(from: f64, to: f64, function: impl Fn(f64) -> f64) -> f64 {
    const STEPS: i32 = 4000;
    let step = (to - from) / f64::from(STEPS);
    let weight = |i: i32| if i % STEPS == 0 { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
    (0..=STEPS).map(|i| weight(i) * function(from + step * f64::from(i))).sum::<f64>() * step / 3.0
}

#[test]
fn k_of_n_at_a_time_and_in_the_long_run() {
    let run = |property| check(PLANT, property).run().unwrap();
    let chances = plant(1.0, 40.0);
    assert_proved_apart(&run("lost(14)"), at_least(14, chances.clone()));
    assert_proved_apart(&run("between"), at_least(3, chances.clone()) - at_least(6, chances));
    assert_proved_apart(&run("share"), at_least(9, plant(1.0, f64::INFINITY)));
    assert_eq!(run("lost(61)").bounds, [0.0; 2]);
}

#[test]
fn a_reward_of_either_sign() {
    let lost: f64 = plant(1.0, 40.0).iter().zip(0..).map(|(own, i)| own * 0.5 * f64::from(i)).sum();
    assert_proved_apart(&check(PLANT, "profit").run().unwrap(), 10.0 - lost);
}

#[test]
fn a_tree_of_voters_with_a_part_that_two_lines_share() {
    let chances = plant(1.0, 40.0);
    let line = |parts: &[f64]| any(parts.chunks(3).map(|voter| at_least(2, voter.to_vec())));
    let exact = chances[59] + (1.0 - chances[59]) * line(&chances[..27]) * line(&chances[27..54]);
    assert_proved_apart(&check(PLANT, "voters").run().unwrap(), exact);
}

/// With repairs, that k were down at some time does not follow from the law of each part.
#[test]
fn k_of_n_by_a_deadline_only_without_repairs() {
    let worn = PLANT.replace("mending = 1.0", "mending = 0.0");
    let estimate = check(&worn, "lost_by(20)").run().unwrap();
    assert_proved_apart(&estimate, at_least(20, plant(0.0, 40.0)));

    let estimate = check(PLANT, "lost_by(2)").max_states(200).run().unwrap();
    assert!(outcome(&estimate).unwrap().ends_with("may pass"), "{:#?}", estimate.stages);
    assert!(estimate.trusted && estimate.interval[0] > 2.0 * at_least(2, plant(1.0, 40.0)));
}

/// The two disks of a mirror are independent too, but are solved together.
#[test]
fn any_of_many_mirrors() {
    let model = "
        var a[i in 0..100] = false, b[i in 0..100] = false;
        for i in 0..100 {
            !a[i] -> a[i] = true @ 1e-12 * (1 + i % 4);
            !b[i] -> b[i] = true @ 1e-12 * (1 + i % 4);
            a[i] -> a[i] = false @ 0.5;
            b[i] -> b[i] = false @ 0.5;
        }
        property loss = F[<= 1000](any(i in 0..100, a[i] && b[i]));
    ";
    // To first order in the rate of failing: the second disk fails while one is down.
    let mirror = |fail: f64| 2.0 * fail * fail / 0.5 * (1000.0 - 1.0 / 0.5);
    let estimate = check(model, "loss").run().unwrap();
    assert_proved_apart(&estimate, (0..100).map(|i| mirror(1e-12 * f64::from(1 + i % 4))).sum());
    assert!(outcome(&estimate).unwrap().starts_with("100 parts, 4 unlike"));
    // A mirror's share goes with the square of its rate, and each of its disks has half of that.
    assert_eq!(estimate.routes.len(), 200);
    assert!((estimate.routes[0].share / (16.0 / 30.0 / 25.0 / 2.0) - 1.0).abs() < 1e-6);
}

#[test]
fn a_probability_below_the_least_float() {
    let model = "
        var down[i in 0..150] = false;
        for i in 0..150 { !down[i] -> down[i] = true @ 1e-4; }
        property lost = F[<= 1](all(i in 0..150, down[i]));
    ";
    let estimate = check(model, "lost").run().unwrap();
    let (exact, [low, high]) = (150.0 * down_at(1e-4, 0.0, 1.0).log10(), estimate.log10_bounds);
    assert!(estimate.proved && low <= exact && exact <= high, "{estimate}");
}

/// Each count has a Poisson law, and so has their sum.
#[test]
fn parts_with_no_last_state() {
    let model = "
        var n[i in 0..8] = 0;
        for i in 0..8 {
            true -> n[i] += 1 @ 20 + 10 * i;
            n[i] > 0 -> n[i] -= 1 @ n[i];
        }
        property crowded = F[2, 2](sum(i in 0..8, n[i]) >= 520);
    ";
    let mean = -440.0 * (-2.0_f64).exp_m1();
    let terms = (1..1000).scan((-mean).exp(), |term, count| {
        *term *= mean / f64::from(count);
        Some(if count >= 520 { *term } else { 0.0 })
    });
    assert_proved_apart(&check(model, "crowded").run().unwrap(), terms.sum());
}

/// Hidden faults are found by tests, which the two channels of a pair have in turns.
#[test]
fn the_time_that_tested_pairs_are_down() {
    let model = "
        var a[i in 0..12] = false, b[i in 0..12] = false;
        for i in 0..12 {
            !a[i] -> a[i] = true @ 1e-5 * (1 + i);
            !b[i] -> b[i] = true @ 2e-5;
            every 100: a[i] = false;
            every 150: b[i] = false;
        }
        property downtime = total[<= 900](any(i in 0..12, a[i] && b[i]));
    ";
    let stretch = |start: f64| {
        integral(0.0, 50.0, |later| {
            let b = down_at(2e-5, 0.0, start % 150.0 + later);
            any((1..=12).map(|i| b * down_at(1e-5 * f64::from(i), 0.0, start % 100.0 + later)))
        })
    };
    let exact = (0..18).map(|i| stretch(50.0 * f64::from(i))).sum();
    assert_proved_apart(&check(model, "downtime").run().unwrap(), exact);
    assert_proved_apart(&check(model, "downtime").relative_error(1e-4).run().unwrap(), exact);
}

/// The horizon is ten million repairs long, so the slices must be long once the parts have settled.
#[test]
fn a_total_over_stiff_parts() {
    let model = "
        var down[i in 0..30] = false;
        for i in 0..30 {
            !down[i] -> down[i] = true @ 0.01;
            down[i] -> down[i] = false @ 10;
        }
        property downtime = total[<= 1e6](count(i in 0..30, down[i]) >= 5);
    ";
    let lost = |time| at_least(5, [down_at(0.01, 10.0, time); 30]);
    let exact = integral(0.0, 4.0, lost) + (1e6 - 4.0) * lost(f64::INFINITY);
    assert_proved_apart(&check(model, "downtime").relative_error(1e-4).run().unwrap(), exact);
}

/// A part that is down as the window opens counts too.
#[test]
fn any_part_within_a_later_window_and_none_within_it() {
    let property = |name| {
        let goal = "any(i in 0..60, down[i])";
        check(PLANT, &format!("{name}[40, 41]({}{goal})", if name == "G" { "!" } else { "" }))
    };
    let fails: f64 = (0..60).map(|i| 2e-4 * f64::from(1 + 7 * i % 11)).sum();
    let none = (1.0 - any(plant(1.0, 40.0))) * (-fails).exp();
    assert_proved_apart(&property("G").run().unwrap(), none);
    assert_proved_apart(&property("F").run().unwrap(), 1.0 - none);
}
