//! Rare events whose probabilities were solved numerically, without simulation.

use smcce::Check;
use smcce::prelude::*;

use crate::back_end::{guarded, reactions};

use super::{Case, Chemical, Production, Queue, Repair, Walk};

reactions! {
    /// Two forms of one molecule.
    pub model Isomer;
    species A = 100, B = 0;

    A <-> B @ (0.12, 1.0);

    property flips = F[<= 10](B >= 30);
}

reactions! {
    /// Two enzymes that undo each other's work.
    pub model Futile;
    species S1 = 1, S2 = 50, S3 = 0, S4 = 1, S5 = 50, S6 = 0;

    S1 + S2 <-> S3 @ (1.0, 1.0);
    S3 -> S1 + S5 @ 0.1;
    S4 + S5 <-> S6 @ (1.0, 1.0);
    S6 -> S4 + S2 @ 0.1;

    property drains(level: i64) = F[<= 100](S5 <= level);
}

reactions! {
    /// A bistable network, which starts in its lower state.
    pub model Schloegl;
    species X = 82;

    2 X <-> 3 X @ (0.03, 0.0001);
    0 <-> X @ (200.0, 3.5);

    property switches = F[<= 5](X >= 563);
}

guarded! {
    /// Two queues in a row.
    pub model Tandem;
    param arrive = 0.1, first = 0.45, second = 0.45, cap = 1_000_000, start1 = 1, start2 = 0;
    var q1 = start1, q2 = start2;

    arrival: q1 < cap -> q1 += 1 @ arrive;
    transfer: q1 > 0 -> q1 -= 1, q2 += 1 @ first;
    departure: q2 > 0 -> q2 -= 1 @ second;

    property total(n: i64) = q1 + q2 > 0 U q1 + q2 >= n;
    property second_fills = q2 > 0 U q2 >= cap;
}

guarded! {
    /// A long way to the goal and a short one.
    pub model TwoRoutes;
    var x = 0, y = 0;

    x_up: true -> x += 1 @ 0.3;
    x_down: x > 0 -> x -= 1 @ 1.0;
    y_up: true -> y += 1 @ 0.0004;
    y_down: y > 0 -> y -= 1 @ 1.0;

    property either = X(!init U (x >= 18 || y >= 3));
    property overlapping = X(!init U (x >= 18 || y >= 3 || x + 18 * y >= 54 && y > 2));
    property larger = X(!init U max(x / 18, y / 3) >= 1);
}

/// Every question, to 2%; the paper's repair model to 0.2%, so that a dropped route shows.
pub fn catalogue() -> Vec<Case> {
    let mut cases = Vec::new();
    let mut add = |name: String, check: Check, exact: f64| {
        let error = if name.ends_with("eps 0.001") { 0.002 } else { 0.02 };
        cases.push(Case::new(name, check.relative_error(error), exact));
    };

    let (chemical, small) = (Chemical::default(), Chemical::small());
    let exact = [1.665231e-6, 5.292812e-9, 3.509342e-12, 3.236506e-16, 2.077508e-21, 2.151728e-28];
    for (x, exact) in (970..).step_by(5).zip(exact) {
        add(format!("chemical, C >= {x}"), chemical.check(Chemical::c_peak(x)), exact);
    }
    let exact = [1.243073e-8, 1.775039e-9, 2.290839e-10, 2.672498e-11, 2.818584e-12, 2.687714e-13];
    for (y, exact) in (460..).step_by(5).zip(exact) {
        add(format!("chemical, D >= {y}"), chemical.check(Chemical::d_peak(y)), exact);
    }
    add("small chemical, C >= 90".into(), small.check(Chemical::c_peak(90)), 7.942799e-2);
    for (y, exact) in [(50, 1.963522e-2), (66, 1.803563e-8)] {
        add(format!("small chemical, D >= {y}"), small.check(Chemical::d_peak(y)), exact);
    }

    for (name, priority, exact) in [
        ("repair", true, [5.707403e-3, 7.488061e-7, 4.868848e-9]),
        ("parallel repair", false, [1.316836e-4, 4.965738e-7, 4.660045e-9]),
    ] {
        for (eps, exact) in [0.01, 0.001, 0.0001].into_iter().zip(exact) {
            add(
                format!("{name}, eps {eps}"),
                Repair { eps, priority }.check(Repair::outage()),
                exact,
            );
        }
    }

    for (level, exact) in [(65, 2.290662e-3), (80, 2.985961e-7)] {
        add(
            format!("production, {level}"),
            Production::default().check(Production::surge(level)),
            exact,
        );
    }
    add("two-sided".into(), Production::default().check(Production::leaves(10, 80)), 6.575919e-7);
    add("isomer".into(), Isomer::default().check(Isomer::flips()), 1.191148e-5);
    for (level, exact) in [(40, 4.217990e-2), (25, 1.738153e-7)] {
        add(format!("futile, {level}"), Futile::default().check(Futile::drains(level)), exact);
    }
    add("schloegl".into(), Schloegl::default().check(Schloegl::switches()), 3.298550e-6);

    for (n, exact) in [(25, 8.424014e-10), (100, 2.124517e-37)] {
        add(format!("mm1, {n}"), Queue::default().check(Queue::overflow(n)), exact);
    }
    for (n, exact) in [(25, 4.042996e-15), (50, 3.801225e-31), (100, 1.665613e-63)] {
        add(format!("tandem-total, {n}"), Tandem::default().check(Tandem::total(n)), exact);
    }
    for (cap, exact) in [(8, 5.602364e-6), (12, 1.860151e-8), (16, 7.157670e-11)] {
        let tandem = Tandem { arrive: 3.0, first: 2.0, second: 6.0, cap, start1: 0, start2: 1 };
        add(format!("tandem-second, {cap}"), tandem.check(Tandem::second_fills()), exact);
    }
    for (level, exact) in [(20, 5.807628e-7), (30, 7.041529e-11)] {
        add(format!("walk, {level}"), Walk::default().check(Walk::climbs(level)), exact);
    }
    add("two-routes".into(), TwoRoutes::default().check(TwoRoutes::either()), 1.207373e-9);
    add("two-routes, by max".into(), TwoRoutes::default().check(TwoRoutes::larger()), 1.207373e-9);

    // (r - 1) / (r^1000 - 1) with r = 7 / 3, which no `f64` holds.
    let log10_exact = (4.0_f64 / 3.0).log10() - 1000.0 * (7.0_f64 / 3.0).log10();
    let check = Queue::default().check(Queue::overflow(1000)).relative_error(0.02);
    cases.push(Case::from_log10("mm1, 1000", check, log10_exact));
    cases
}
