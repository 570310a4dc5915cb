//! Models from other fields than the catalogue's, each written again for the exact solver.

use smcce::prelude::*;

use crate::back_end::{guarded, reactions};

use super::Case;
use super::solver::{Chain, when};

guarded! {
    /// Three kinds of component, two of which wait for a group to repair.
    pub model GroupRepair;
    param eps = 0.1;
    var a = 0, b = 0, c = 0;

    a < 4 -> a += 1 @ (4 - a) * eps * eps;
    b < 4 -> b += 1 @ (4 - b) * eps;
    c < 4 -> c += 1 @ (4 - c) * eps;
    a >= 2 -> a = 0 @ 1;
    b >= 2 && a < 2 -> b -= 2 @ 1;
    c > 0 && b < 2 && a < 2 -> c -= 1 @ 1;

    property collapse = X(!init U a + b + c == 12);
}

fn group_repair(eps: f64) -> f64 {
    let jumps = |[a, b, c, left]: [i64; 4]| {
        let live = left == 0 || a + b + c > 0;
        vec![
            (when(live, (4 - a) as f64 * eps * eps), [a + 1, b, c, 1]),
            (when(live, (4 - b) as f64 * eps), [a, b + 1, c, 1]),
            (when(live, (4 - c) as f64 * eps), [a, b, c + 1, 1]),
            (when(a >= 2, 1.0), [0, b, c, 1]),
            (when(b >= 2 && a < 2, 1.0), [a, b - 2, c, 1]),
            (when(c > 0 && b < 2 && a < 2, 1.0), [a, b, c - 1, 1]),
        ]
    };
    Chain::explore([0; 4], |[a, b, c, _]| a + b + c == 12, jumps).ever()
}

reactions! {
    /// An epidemic that is expected to die out.
    pub model Epidemic;
    species S = 199, I = 1;

    S + I -> 2 I @ 0.8 / 200;
    I -> 0 @ 1.0;

    property outbreak = F(S <= 60);
}

fn epidemic() -> f64 {
    let jumps =
        |[s, i]: [i64; 2]| vec![(0.004 * (s * i) as f64, [s - 1, i + 1]), (i as f64, [s, i - 1])];
    Chain::explore([199, 1], |[s, _]| s <= 60, jumps).ever()
}

reactions! {
    /// A gene that flickers far faster than its protein changes.
    pub model Flicker;
    species Off = 1, On = 0, P = 10;

    Off <-> On @ (50.0, 50.0);
    On -> On + P @ 2.0;
    P -> 0 @ 0.1;

    property surge = F[<= 20](P >= 32);
}

fn flicker() -> f64 {
    let jumps = |[on, p]: [i64; 2]| {
        vec![(50.0, [1 - on, p]), (2.0 * on as f64, [on, p + 1]), (0.1 * p as f64, [on, p - 1])]
    };
    Chain::explore([0, 10], |[_, p]| p >= 32, jumps).by(20.0)
}

guarded! {
    /// Single and triple arrivals at a server that works in two phases.
    pub model Batches;
    var q = 1, second = false;

    true -> q += 1 @ 0.2;
    true -> q += 3 @ 0.1;
    q > 0 && !second -> second = true @ 2;
    second -> second = false, q -= 1 @ 2;

    property deep = q > 0 U q >= 400;
    property busy = G[<= 250](q > 0);
}

fn batches(goal: fn(i64) -> bool, cap: i64) -> Chain<2> {
    let jumps = |[q, second]: [i64; 2]| {
        let (one, three) = ((q + 1).min(cap), (q + 3).min(cap));
        let jumps = [(0.2, [one, second]), (0.1, [three, second]), (2.0, [q - second, 1 - second])];
        jumps.map(|(rate, next)| (when(q > 0, rate), next)).into()
    };
    Chain::explore([1, 0], |[q, _]| goal(q), jumps)
}

guarded! {
    /// Two causes arm one alarm, and the goal tells of neither.
    pub model Hidden;
    var x = 0, y = 0, tripped = false;

    x < 14 -> x += 1 @ 0.3;
    x > 0 -> x -= 1 @ 1;
    y < 3 -> y += 1 @ 0.002;
    y > 0 -> y -= 1 @ 1;
    x == 14 || y == 3 -> tripped = true @ 1;

    property trips = X(!init U tripped);
}

fn hidden() -> f64 {
    // The stages are: not yet left, under way, tripped.
    let jumps = |[x, y, stage]: [i64; 3]| {
        let live = stage == 0 || x + y > 0;
        vec![
            (when(live && x < 14, 0.3), [x + 1, y, 1]),
            (when(x > 0, 1.0), [x - 1, y, 1]),
            (when(live && y < 3, 0.002), [x, y + 1, 1]),
            (when(y > 0, 1.0), [x, y - 1, 1]),
            (when(x == 14 || y == 3, 1.0), [x, y, 2]),
        ]
    };
    Chain::explore([0; 3], |[.., stage]| stage == 2, jumps).ever()
}

guarded! {
    /// Twenty frames, each sent up to six times. The numbers of the states are no distance.
    pub model Protocol: dtmc;
    var state = 0, frame = 0, tries = 0;

    state == 0 -> state = 4 @ 0.98;
    state == 0 -> state = 1 @ 0.02;
    state == 4 -> state = 2 @ 0.99;
    state == 4 -> state = 1 @ 0.01;
    state == 1 && tries < 5 -> state = 0, tries += 1 @ 1;
    state == 1 && tries == 5 -> state = 5 @ 1;
    state == 2 && frame < 19 -> state = 0, tries = 0, frame += 1 @ 1;

    property gives_up = F(state == 5);
}

reactions! {
    /// Two genes that repress each other.
    pub model Toggle;
    species U = 20, V = 0;

    0 -> U @ 0.1 + 20 * 25 / (25 + V * V);
    0 -> V @ 0.1 + 20 * 25 / (25 + U * U);
    U -> 0 @ 1.0;
    V -> 0 @ 1.0;

    property flips = F[<= 3](V >= 30);
}

fn toggle() -> f64 {
    let made = |other: i64| 0.1 + 500.0 / (25 + other * other) as f64;
    let jumps = |[u, v]: [i64; 2]| {
        // No path that matters has 70 of U.
        let rises = [(when(u < 70, made(v)), [u + 1, v]), (made(u), [u, v + 1])];
        [rises, [(u as f64, [u - 1, v]), (v as f64, [u, v - 1])]].concat()
    };
    Chain::explore([20, 0], |[_, v]| v >= 30, jumps).by(3.0)
}

guarded! {
    /// Twelve units that fail alone or in a shock. A shock may come first, or last.
    pub model Shocks;
    var down = 0 in 0..=12;

    alone: down < 12 -> down += 1 @ 0.02 * (12 - down);
    mend: down > 0 -> down -= 1 @ down;
    half: down <= 6 -> down += 6 @ 1e-7;
    whole: down < 12 -> down = 12 @ 2e-13;

    property outage = F[<= 10](down >= 10);
}

fn shocks() -> f64 {
    let jumps = |[down]: [i64; 1]| {
        let single = [(0.02 * (12 - down) as f64, [down + 1]), (down as f64, [down - 1])];
        [single, [(when(down <= 6, 1e-7), [down + 6]), (2e-13, [12])]].concat()
    };
    Chain::explore([0], |[down]| down >= 10, jumps).by(10.0)
}

reactions! {
    /// Cells that die under a drug, and escape it by one mutation or two.
    pub model Escape;
    species Wild = 30, Weak = 0, Fit = 0;

    Wild -> 0 @ 0.5;
    Wild -> Weak @ 1e-5;
    Wild -> Fit @ 1e-10;
    Weak -> Fit @ 1e-4;
    Weak -> 2 Weak @ 0.6;
    Weak -> 0 @ 1.0;
    Fit -> 2 Fit @ 1.2;
    Fit -> 0 @ 1.0;

    property relapse = F(Weak + Fit >= 20);
}

fn escape() -> f64 {
    let jumps = |[wild, weak, fit]: [i64; 3]| {
        let [x, y, z] = [wild, weak, fit].map(|count| count as f64);
        vec![
            (0.5 * x, [wild - 1, weak, fit]),
            (1e-5 * x, [wild - 1, weak + 1, fit]),
            (1e-10 * x, [wild - 1, weak, fit + 1]),
            (1e-4 * y, [wild, weak - 1, fit + 1]),
            (0.6 * y, [wild, weak + 1, fit]),
            (y, [wild, weak - 1, fit]),
            (1.2 * z, [wild, weak, fit + 1]),
            (z, [wild, weak, fit - 1]),
        ]
    };
    Chain::explore([30, 0, 0], |[_, weak, fit]| weak + fit >= 20, jumps).ever()
}

/// Each question to 2%, with default settings.
pub fn trials() -> Vec<Case> {
    let groups = |eps| GroupRepair { eps }.check(GroupRepair::collapse());
    let queue = Batches::default();
    let frame_fails = (1.0_f64 - 0.98 * 0.99).powi(6);
    let cases = [
        ("group repair, eps 0.1", groups(0.1), group_repair(0.1)),
        ("group repair, eps 0.05", groups(0.05), group_repair(0.05)),
        ("epidemic", Epidemic::default().check(Epidemic::outbreak()), epidemic()),
        ("stiff gene", Flicker::default().check(Flicker::surge()), flicker()),
        ("deep queue", queue.check(Batches::deep()), batches(|q| q >= 400, 400).ever()),
        ("long busy period", queue.check(Batches::busy()), batches(|q| q == 0, 200).not_by(250.0)),
        ("hidden routes", Hidden::default().check(Hidden::trips()), hidden()),
        (
            "protocol",
            Protocol::default().check(Protocol::gives_up()),
            -(20.0 * (-frame_fails).ln_1p()).exp_m1(),
        ),
        ("toggle switch", Toggle::default().check(Toggle::flips()), toggle()),
        ("shocks", Shocks::default().check(Shocks::outage()), shocks()),
        ("drug escape", Escape::default().check(Escape::relapse()), escape()),
    ];
    let case = |(name, check, exact): (&str, smcce::Check, f64)| {
        Case::new(name.to_owned(), check.relative_error(0.02), exact)
    };
    cases.map(case).into()
}
