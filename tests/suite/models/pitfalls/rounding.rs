//! Tiny chains on which a solver's shortcuts or its arithmetic can prove what is false.

use smcce::prelude::*;

use crate::back_end::{guarded, reactions};

use super::super::Case;
use super::super::solver::{Chain, Space};
use super::Pitfall;

guarded! {
    /// A lamp that blinks for ever, unless it blows as it is first switched on.
    pub model Lamp;
    param blow = 0.0;
    var new = true, lit = false, blown = false;

    light: !lit && !blown -> lit = true, new = false @ 0.5;
    dim: lit -> lit = false @ 2.0;
    pop: new -> blown = true, new = false @ blow;

    property blinks = G(F(lit)) && G(F(!lit));
    property brightness(t: f64) = mean[t](lit);
    property lit_at(t: f64) = F[t, t](lit);
}

guarded! {
    /// A ball in a valley, which it leaves to either side only by a run of unlikely steps.
    pub model Ridge;
    param width = 130, uphill = 1e-3;
    var x = 0;

    let inside = abs(x) < width;
    east: inside -> x += 1 @ if x > 0 { uphill } else if x == 0 { 3.0 } else { 1.0 };
    west: inside -> x -= 1 @ if x < 0 { uphill } else { 1.0 };

    property leaves_east = inside U x == width;
    property leaves_west = inside U x == -width;
}

guarded! {
    /// A store that is emptied four times as fast as it is filled.
    pub model Silo;
    param room = 600;
    var stock = 0 in 0..=room;

    fill: stock < room -> stock += 1 @ 0.5;
    draw: stock > 0 -> stock -= 1 @ 2.0;

    property full = long_run(stock == room);
    property time_to_fill = time_to(stock == room);
}

reactions! {
    /// Twelve voters who change their minds. No range shows that a share's divisor is never zero.
    pub model Ballot;
    param waver = 1.5, relent = 0.5;
    species For = 12, Against = 0;

    For <-> Against @ (waver, relent);

    let lead = (For - Against) / (For + Against);
    property lead_at(t: f64) = mean[t](lead);
    property usual_lead = long_run(lead);
    property lead_until_split = total[until Against == 8](For - Against);
}

guarded! {
    /// Four aircraft. `grounded` only keeps count, and stays in its range because `ready` does.
    pub model Hangar;
    var ready = 4 in 0..=4, grounded = 0 in 0..=4;

    ground: ready > 0 -> ready -= 1, grounded += 1 @ 0.004 * ready;
    release: ready < 4 -> ready += 1, grounded -= 1 @ 0.5;

    property none_ready = F[<= 60](ready == 0);
    property waiting = long_run(grounded);
}

pub fn pitfalls() -> Vec<Pitfall> {
    let cases = [lamp(), ridge(), silo(), ballot(), hangar()].into_iter().flatten();
    // A value that no float holds is only given by its bounds.
    let must_be_trusted = |case: &Case| case.log10_exact < f64::MAX.log10();
    let pitfall = |case| Pitfall { must_be_trusted: must_be_trusted(&case), case };
    let mut pitfalls: Vec<Pitfall> = cases.map(pitfall).collect();
    // No relative precision can be reached about zero.
    let even = Ballot { waver: 1.0, relent: 1.0 }.check(Ballot::usual_lead());
    let tie = Case::new("ballot, a lead of zero", even, 0.0).with_margin(1e-9);
    pitfalls.push(Pitfall::to_answer_or_doubt(tie));
    pitfalls
}

fn lamp() -> Vec<Case> {
    let lamp = Lamp::default();
    vec![
        Case::new("lamp, recurrence", lamp.check(Lamp::blinks()), 1.0),
        Case::new("lamp, recurrence or a trap", Lamp { blow: 1.5 }.check(Lamp::blinks()), 0.25),
        Case::new("lamp, a mean at 1e14", lamp.check(Lamp::brightness(1e14)), 0.2),
        Case::new("lamp, a mean at 1e19", lamp.check(Lamp::brightness(1e19)), 0.2),
        Case::new("lamp, a chance at 1e17", lamp.check(Lamp::lit_at(1e17)), 0.2),
    ]
}

/// Both slopes are alike, so the first step's rates decide. One climb has a chance of 1e-387.
fn ridge() -> Vec<Case> {
    let ridge = Ridge::default();
    vec![
        Case::new("ridge, east", ridge.check(Ridge::leaves_east()), 0.75),
        Case::new("ridge, west", ridge.check(Ridge::leaves_west()), 0.25),
    ]
}

/// It is full for 3/4 of 4^-room of the time, and first after 8/9 of 4^room.
fn silo() -> Vec<Case> {
    let silo = Silo::default();
    let decades = silo.room as f64 * 4_f64.log10();
    let share = 0.75_f64.log10() - decades;
    let time = (8.0_f64 / 9.0).log10() + decades;
    vec![
        Case::from_log10("silo, a share below the floats", silo.check(Silo::full()), share),
        Case::from_log10("silo, a time above the floats", silo.check(Silo::time_to_fill()), time),
    ]
}

fn ballot() -> Vec<Case> {
    let ballot = Ballot::default();
    let lead_at = |t: f64| 1.5 * (-2.0 * t).exp() - 0.5;
    let space = Space::of(0_i64, |against| {
        vec![(1.5 * (12 - against) as f64, against + 1), (0.5 * against as f64, against - 1)]
    });
    let lead = space.map(|against| (12 - 2 * against) as f64);
    let until_split = space.earned_until(&lead, &space.map(|against| against == 8))[0];
    vec![
        Case::new("ballot, a ratio", ballot.check(Ballot::lead_at(0.3)), lead_at(0.3)),
        Case::new("ballot, a negative ratio", ballot.check(Ballot::lead_at(1.0)), lead_at(1.0)),
        Case::new("ballot, a ratio's long run", ballot.check(Ballot::usual_lead()), -0.5),
        Case::new("ballot, both signs", ballot.check(Ballot::lead_until_split()), until_split),
    ]
}

fn hangar() -> Vec<Case> {
    let jumps = |[ready]: [i64; 1]| {
        let release = if ready < 4 { 0.5 } else { 0.0 };
        vec![(0.004 * ready as f64, [ready - 1]), (release, [ready + 1])]
    };
    let none_ready = Chain::explore([4], |[ready]| ready == 0, jumps).by(60.0);
    let space = Space::of([4], jumps);
    let waiting = space.long_run(&space.map(|[ready]| (4 - ready) as f64));
    let hangar = Hangar::default();
    vec![
        Case::new(
            "hangar, a count that is not read",
            hangar.check(Hangar::none_ready()),
            none_ready,
        ),
        Case::new("hangar, a count that is", hangar.check(Hangar::waiting()), waiting),
    ]
}
