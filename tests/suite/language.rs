//! What expressions and items mean, against Rust's own arithmetic and closed forms.

use smcce::prelude::*;
use smcce::{Check, Error, Fault, FaultKind, VectorLevel};

use crate::models::Dimers;
use crate::statistics::assert_within;

const SCALE: f64 = 2.5;

fn blend(a: f64, b: f64) -> f64 {
    0.25 * a + b
}

guarded! {
    /// One jump sets the state, so that the vector code evaluates each expression.
    pub model Sums;
    param to = 7, which = 0, flag = true;
    const TABLE = [[1, 2, 3], [4, 5, 6]], SQUARE[i in 0..4] = i * i;
    var done = false, x = 0, cell[i in 0..3] = 10 * i;

    !done -> done = true, x = to, cell[0] = cell[1], cell[1] = cell[0] @ 1;

    let values = [
        x / 2, x % 4, -x % 4, 2 + 3 * x - 1, min(x, 3, 9), max(x, 8.5), abs(3 - x), floor(-x / 2),
        ceil(x / 2), sqrt(x), exp(x), ln(x), pow(x, 3), pow(2.5, x), pow(x, 0.3), hill(x, 2, 5, 3),
        mm(x, 2, 5), sum(i in 0..3, cell[i] * SQUARE[i + 1]), count(i in 0..=2, cell[i] > x),
        if any(i in 0..3, cell[i] == 20) && !all(i in 0..3, cell[i] > 0) { 1 } else { 2 },
        if x > 7 { 1 } else if flag { 2 } else { 3 }, TABLE[x % 2][x % 3], self::SCALE * x,
        self::blend(x, 3),
    ];
    property is(value: f64) = F(done && abs(values[which] - value) <= 1e-12 * abs(value));
}

#[test]
fn every_expression_means_what_rust_means() {
    let x = 7.0_f64;
    #[rustfmt::skip]
    let expected = [
        3.5, 3.0, -3.0, 22.0, 3.0, 8.5, 4.0, -4.0, 4.0, x.sqrt(), x.exp(), x.ln(), 343.0,
        2.5_f64.powf(x), x.powf(0.3), 2.0 * 343.0 / 468.0, 14.0 / 12.0, 190.0, 2.0, 1.0, 2.0, 5.0,
        17.5, 4.75,
    ];
    for (which, value) in (0..).zip(expected) {
        for level in VectorLevel::available() {
            let hits = |value| {
                let check = Sums { which, ..Sums::default() }.check(Sums::is(value));
                check.method(Method::MonteCarlo).paths(20).vector_level(level).run().unwrap().hits
            };
            assert_eq!((hits(value), hits(value + 0.001)), (20, 0), "number {which} on {level}");
        }
    }
}

guarded! {
    /// The network `Dimers`, command by command.
    pub model SpeltOut;
    var p = 0, d = 0;

    true -> p += 1 @ 10.0;
    p >= 2 -> p -= 2, d += 1 @ 0.2 * p * (p - 1) / 2;
    d > 0 -> p += 2, d -= 1 @ 0.5 * d;
    p > 0 -> p -= 1 @ p;

    property burst(level: i64, t: f64) = F[<= t](d >= level);
}

#[test]
fn two_spellings_of_a_network_agree() {
    let paths = 100_000;
    let share = |check: Check, seed| {
        check.method(Method::MonteCarlo).paths(paths).seed(seed).run().unwrap().probability
    };
    for (level, t) in [(1, 0.5), (3, 2.0), (6, 3.0), (9, 10.0)] {
        let a = share(Dimers::default().check(Dimers::burst(level, t)), 1);
        let b = share(SpeltOut::default().check(SpeltOut::burst(level, t)), 2);
        assert_within(a, b, (2.0 * a * (1.0 - a) / paths as f64).sqrt());
    }
}

reactions! {
    /// Each way to write a rate, in a race against a clock of rate one.
    pub model Laws;
    param n = 5, pair = 0.0, twice = 0.0, whole = 0.0, reading = 0.0;
    species A = n, Fired = 0, Clock = 0;

    2 A -> Fired @ pair;
    A + A -> Fired @ twice;
    3 A -> Fired @ propensity(whole);
    A -> Fired @ reading / A;
    0 -> Clock @ 1;

    property first = Clock == 0 U Fired > 0;
    property overdrawn = Clock < 20 U A < 0;
}

#[test]
fn mass_action_counts_the_ways_to_choose_the_reactants() {
    let model = Laws::default();
    for (model, rate) in [
        (Laws { pair: 0.2, ..model }, 2.0_f64),
        (Laws { twice: 0.2, ..model }, 2.0),
        (Laws { whole: 0.5, ..model }, 0.5),
        (Laws { reading: 3.0, ..model }, 3.0),
    ] {
        let check = model.check(Laws::first()).method(Method::MonteCarlo);
        let (found, exact) = (check.paths(50_000).seed(1).run().unwrap(), rate / (1.0 + rate));
        assert_within(found.probability, exact, (exact * (1.0 - exact) / 50_000.0).sqrt());
    }
}

#[test]
fn a_reaction_is_off_without_its_reactants_whatever_its_law() {
    let model = Laws { whole: 50.0, reading: 5.0, ..Laws::default() };
    let check = model.check(Laws::overdrawn()).method(Method::MonteCarlo);
    assert_eq!(check.paths(2000).seed(1).run().unwrap().hits, 0);
}

guarded! {
    /// Each choice of `way` breaks another rule.
    pub model Reckless;
    param way = 0, first = 1, rate = 1.0;
    const RATES = [1.0, 2.0, 3.0];
    var x = first in 0..;

    double: way == 0 -> x = 2 * x @ rate;
    look_up: way == 1 -> x += 1 @ RATES[x];
    divide: way == 2 -> x = 5 % (x - 1) @ 1;

    property never = F(x == 7);
}

#[test]
fn other_faults_name_their_command_and_value() {
    let fault = |model: Reckless| -> Fault {
        match model.check(Reckless::never()).seed(1).run() {
            Err(Error::Fault(fault)) => fault,
            other => panic!("expected a fault, but got {other:?}"),
        }
    };
    let model = Reckless::default();
    for (model, kind, command, value) in [
        (model, FaultKind::Overflow, Some("double"), 2_f64.powi(53)),
        (Reckless { way: 1, ..model }, FaultKind::Requirement, Some("look_up"), 3.0),
        (Reckless { way: 2, ..model }, FaultKind::Requirement, Some("divide"), 0.0),
        (Reckless { first: -4, ..model }, FaultKind::Parameter, None, -4.0),
    ] {
        let fault = fault(model);
        assert_eq!((fault.kind, fault.command.as_deref(), fault.value), (kind, command, value));
    }
    assert!(fault(Reckless { rate: f64::NAN, ..model }).to_string().contains("`rate` is NaN"));
}

guarded! {
    /// Each place takes the value of the one before it, which has been updated already.
    pub model Carousel;
    var a = true, b = false, c = false;
    true -> a = c, b = a, c = b @ 1;
    property turns = X(!a && b && !c && X(!a && !b && c && X(a && !b && !c)));
}

guarded! {
    /// Each takes that of the one after it, so the state can be changed in place.
    pub model Conveyor;
    var a = false, b = false, c = true;
    true -> a = b, b = c, c = !c @ 1;
    property moves = X(!a && b && !c && X(a && !b && c && X(!a && b && !c)));
}

#[test]
fn every_update_reads_the_state_before_the_jump() {
    for check in
        [Carousel::default().check(Carousel::turns()), Conveyor::default().check(Conveyor::moves())]
    {
        assert_eq!(check.method(Method::MonteCarlo).paths(100).seed(1).run().unwrap().hits, 100);
    }
}
