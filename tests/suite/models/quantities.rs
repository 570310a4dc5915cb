//! Quantities whose values are known: rare ones, skewed ones, and those of chains with a catch.

use smcce::prelude::*;

use crate::back_end::{guarded, reactions};

use super::{Case, Crew, Link, Pumps, Quorum30};

guarded! {
    /// A queue with one server and no limit.
    pub model Server;
    param arrive = 0.5, serve = 1.0, first = 0, fine = 1e12;
    var q = first in 0..;

    arrival: true -> q += 1 @ arrive;
    service: q > 0 -> q -= 1 @ serve;

    property length = long_run(q);
    property cubed = long_run(q * q * q);
    property tail(n: i64) = long_run(q >= n);
    property excess(n: i64) = long_run(max(q - n, 0));
    property cost = long_run(2 * fired(service) + fine * (q >= 40));
    property balance = long_run(q - 1.2);
    property empties = time_to(q == 0);
    property waiting = total[until q == 0](q);
    property climbs(n: i64) = time_to(q >= n);
    property arrivals(t: f64) = total[<= t](fired(arrival));
}

reactions! {
    /// Molecules that come and go, whose count is Poisson at any time.
    pub model Pool;
    param make = 10.0;
    species X = 0;

    made: 0 -> X @ make;
    decay: X -> 0 @ 1.0;

    property count(t: f64) = mean[t](X);
    property skewed(t: f64) = mean[t](pow(1.25, X));
    property overflow(t: f64, n: i64) = mean[t](max(X - n, 0));
    property exposure(t: f64) = total[<= t](X);
    property decays(t: f64) = total[<= t](fired(decay));
    property crowded(t: f64, n: i64) = total[<= t](X >= n);
}

reactions! {
    /// Eight such counts, whose state never comes back.
    pub model Pools;
    species X[i in 0..8] = 0;

    for i in 0..8 {
        0 <-> X[i] @ (10.0, 1.0);
    }

    let all = sum(i in 0..8, X[i]);
    property level = long_run(all);
    property crowded = long_run(all >= 140);
    property time_to_crowd = time_to(all >= 140);
}

guarded! {
    /// A walk in discrete time on a ring of even size, which has a period of two.
    pub model Ring: dtmc;
    var x = 0 in 0..=5;

    up: true -> x = (x + 1) % 6 @ 1;
    down: true -> x = (x + 5) % 6 @ 1;

    property at_start = long_run(x == 0);
    property ups = long_run(fired(up));
    property opposite = time_to(x == 3);
    property odd_steps(n: i64) = total[<= n](x % 2);
    property parity(n: i64) = mean[n](x % 2);
}

guarded! {
    /// A flicker beside a slow mode. Mode 3 is left at once, for mode 0 or mode 1; mode 2 is death.
    pub model Modes;
    param start = 0, flip = 0.0, back = 0.0, die = 0.0, flicker = 1.0;
    var mode = start in 0..=3, on = false;

    mode < 2 -> on = !on @ flicker;
    mode == 0 -> mode = 1 @ flip;
    mode == 1 -> mode = 0 @ back;
    mode == 0 -> mode = 2, on = false @ die;
    mode == 3 -> mode = 0 @ 1;
    mode == 3 -> mode = 1 @ 3;

    property output = long_run(if mode == 1 { 10 } else { 1 } * (on + 1));
    property lights = time_to(on);
    property leaves = time_to(mode == 1);
    property dark(t: f64) = total[<= t](!on);
    property never = total[<= 5](mode == 1);
}

/// The sum of `f(k)` under a Poisson law.
pub fn poisson(mean: f64, f: impl Fn(f64) -> f64) -> f64 {
    let terms = (0..600).map(f64::from).scan((-mean).exp(), |mass, k| {
        let term = *mass * f(k);
        *mass *= mean / (k + 1.0);
        Some(term)
    });
    terms.sum()
}

/// Simpson's rule from zero to `end`.
fn integral(end: f64, f: impl Fn(f64) -> f64) -> f64 {
    let width = end / 400.0;
    let part = |t: f64| width / 6.0 * (f(t) + 4.0 * f(t + width / 2.0) + f(t + width));
    (0..400).map(|i| part(f64::from(i) * width)).sum()
}

/// The mean time for a chain that moves by ones to get from 0 to `n`.
fn passage(n: u32, up: f64, down: impl Fn(f64) -> f64) -> f64 {
    let levels = (0..n).scan(0.0, |last, level| {
        *last = (1.0 + down(level.into()) * *last) / up;
        Some(*last)
    });
    levels.sum()
}

/// Long runs and mean times that plain paths cannot see.
pub fn rare_quantities() -> Vec<Case> {
    let (server, pool, pools) = (Server::default(), Pool::default(), Pools::default());
    let (pumps, link, crew) = (Pumps::default(), Link::default(), Crew::default());
    let filled = |t: f64| 10.0 * (1.0 - (-t).exp());
    let over = |n: f64| move |k: f64| f64::from(k >= n);
    vec![
        Case::new("pumps, long run", pumps.check(Pumps::unavailability()), 6.188297e-6),
        Case::new("pumps, time", pumps.check(Pumps::time_to_outage()), 1.647406e6),
        Case::new("link, long run", link.check(Link::blocking()), 1.843320e-8),
        Case::new("link, time", link.check(Link::time_to_fill()), 1.808330e7),
        Case::new("crew, long run", crew.check(Crew::unavailability()), 4.520643e-12),
        Case::new("crew, time", crew.check(Crew::time_to_swamp()), 4.339622e11),
        Case::new(
            "quorum, long run",
            Quorum30::default().check(Quorum30::unavailability()),
            2.849474e-11,
        ),
        Case::new("queue, tail", server.check(Server::tail(50)), 0.5_f64.powi(50)),
        Case::new("queue, excess", server.check(Server::excess(30)), 0.5_f64.powi(30)),
        Case::new(
            "queue, a rare fine",
            server.check(Server::cost()),
            1.0 + 1e12 * 0.5_f64.powi(40),
        ),
        Case::new(
            "queue, time",
            server.check(Server::climbs(40)),
            passage(40, 0.5, |q| q.min(1.0)),
        ),
        Case::new(
            "pool, excess",
            pool.check(Pool::overflow(3.0, 35)),
            poisson(filled(3.0), |k| (k - 35.0).max(0.0)),
        ),
        Case::new(
            "pool, time crowded",
            pool.check(Pool::crowded(5.0, 35)),
            integral(5.0, |t| poisson(filled(t), over(35.0))),
        ),
        Case::new("pools, long run", pools.check(Pools::crowded()), poisson(80.0, over(140.0))),
        Case::new(
            "pools, time",
            pools.check(Pools::time_to_crowd()),
            passage(140, 80.0, |all| all),
        ),
    ]
}

/// Those that plain paths can see.
pub fn common_quantities() -> Vec<Case> {
    let (server, pool, ring) = (Server::default(), Pool::default(), Ring::default());
    let (busy, filled) = (Server { first: 5, ..server }, 10.0 * (1.0 - (-2.0_f64).exp()));
    let transient = Modes { start: 3, back: 0.5, ..Modes::default() };
    let dying = Modes { die: 0.5, ..Modes::default() };
    // Alive, it is lit with the chance (1 - exp(-2 t)) / 2.
    let lit = integral(8.0, |t| (-0.5 * t).exp() * (1.0 - (-2.0 * t).exp()) / 2.0);
    vec![
        Case::new("queue, length", server.check(Server::length()), 1.0),
        Case::new("queue, length cubed", server.check(Server::cubed()), 13.0),
        Case::new(
            "queue, terms that cancel",
            Server { arrive: 0.6, ..server }.check(Server::balance()),
            0.3,
        ),
        Case::new("queue, busy period", busy.check(Server::empties()), 10.0),
        Case::new("queue, waiting", busy.check(Server::waiting()), 40.0),
        Case::new("queue, arrivals", server.check(Server::arrivals(7.0)), 3.5),
        Case::new("pool, count", pool.check(Pool::count(2.0)), filled),
        Case::new("pool, a skewed mean", pool.check(Pool::skewed(2.0)), (0.25 * filled).exp()),
        Case::new("pool, exposure", pool.check(Pool::exposure(2.0)), 20.0 - filled),
        Case::new("pool, decays", pool.check(Pool::decays(2.0)), 20.0 - filled),
        Case::new("pools, level", Pools::default().check(Pools::level()), 80.0),
        Case::new("ring, periodic", ring.check(Ring::at_start()), 1.0 / 6.0),
        Case::new("ring, firings", ring.check(Ring::ups()), 0.5),
        Case::new("ring, time", ring.check(Ring::opposite()), 9.0),
        Case::new("ring, total", ring.check(Ring::odd_steps(7)), 3.0),
        Case::new("ring, mean", ring.check(Ring::parity(7)), 1.0),
        Case::new("modes, a start that never recurs", transient.check(Modes::output()), 1.5),
        Case::new("modes, absorbed", dying.check(Modes::output()), 1.0),
        Case::new("modes, absorbed by a deadline", dying.check(Modes::dark(8.0)), 8.0 - lit),
    ]
}
