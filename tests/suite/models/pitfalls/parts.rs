//! Rare causes with large effects, beside too many parts to explore.
//!
//! With a `spread` no two parts are alike, so they cannot be counted instead.

use smcce::prelude::*;

use crate::back_end::guarded;

use super::super::Case;
use super::super::solver::{Space, when};
use super::{Pitfall, at_least, weights_by_count};

const PARTS: i32 = 22;

guarded! {
    /// Independent pumps, and a river that floods them all once it has risen `top` times.
    pub model Station;
    param wear = 5e-4, spread = 0.0, top = 1, onset = 3e-12, rise = 0.0, fall = 1.0,
        drain = 2e-5, fine = 0.0;
    var down[i in 0..22] = false, river = 0 in 0..=top;

    for i in 0..22 {
        fail: !down[i] -> down[i] = true @ wear * (1 + spread * i);
        mend: down[i] -> down[i] = false @ 1 / (1 + spread * (i % 5));
    }
    swell: river < top -> river += 1 @ if river == 0 { onset } else { rise };
    ebb: river > 0 -> river -= 1 @ if river == top { drain } else { fall };

    let lost = count(i in 0..22, down[i]);
    property unavailable = long_run(lost >= 4 || river == top);
    property cost(t: f64) = total[<= t](lost + fine * (river == top));
}

guarded! {
    /// Lines that trip `strain` times as fast for each that is out, and `heat` times as fast once
    /// all three coolers have stopped.
    pub model Grid;
    param wear = 1e-3, spread = 0.0, strain = 1.0, heat = 1.0, stop = 0.0, start = 0.1;
    var out[i in 0..22] = false, stopped = 0 in 0..=3;

    let lost = count(i in 0..22, out[i]);
    let stress = pow(strain, lost) * if stopped == 3 { heat } else { 1.0 };
    for i in 0..22 {
        trip: !out[i] -> out[i] = true @ wear * (1 + spread * i) * stress;
        close: out[i] -> out[i] = false @ 1 / (1 + spread * (i % 5));
    }
    halt: stopped < 3 -> stopped += 1 @ (3 - stopped) * stop;
    resume: stopped > 0 -> stopped -= 1 @ stopped * start;

    property usually_lost = long_run(lost);
    property brownout(t: f64, d: f64) = F[<= t](G[<= d](lost >= 2));
}

/// The rates of one part of either model.
struct Part {
    fail: f64,
    mend: f64,
}

fn parts(wear: f64, spread: f64) -> impl Iterator<Item = Part> {
    (0..PARTS).map(move |i| Part {
        fail: wear * (1.0 + spread * f64::from(i)),
        mend: 1.0 / (1.0 + spread * f64::from(i % 5)),
    })
}

impl Station {
    fn river(&self) -> Space<i64> {
        Space::of(0, |river| {
            let swell = if river == 0 { self.onset } else { self.rise };
            let ebb = if river == self.top { self.drain } else { self.fall };
            vec![(when(river < self.top, swell), river + 1), (when(river > 0, ebb), river - 1)]
        })
    }

    fn unavailability(&self, name: &str) -> Case {
        let river = self.river();
        let flooded = river.long_run(&river.indicator(|river| river == self.top));
        let down = parts(self.wear, self.spread).map(|part| part.fail / (part.fail + part.mend));
        let exact = flooded + (1.0 - flooded) * at_least(4, down);
        Case::new(name, self.check(Station::unavailable()), exact)
    }

    fn cost_by(&self, name: &str, time: f64) -> Case {
        let river = self.river();
        let flooded = river.earned_by(river.indicator(|river| river == self.top), time)[0];
        let downtime = |Part { fail, mend }| {
            let pace = fail + mend;
            fail / pace * (time + (-pace * time).exp_m1() / pace)
        };
        let downtime: f64 = parts(self.wear, self.spread).map(downtime).sum();
        Case::new(name, self.check(Station::cost(time)), downtime + self.fine * flooded)
    }
}

impl Grid {
    /// The coolers with some like lines, which must be under no strain.
    fn chain(&self, lines: i64, Part { fail, mend }: Part) -> Space<[i64; 2]> {
        Space::of([0, 0], |[lost, stopped]| {
            let stress = if stopped == 3 { self.heat } else { 1.0 };
            vec![
                ((lines - lost) as f64 * fail * stress, [lost + 1, stopped]),
                (lost as f64 * mend, [lost - 1, stopped]),
                ((3 - stopped) as f64 * self.stop, [lost, stopped + 1]),
                (stopped as f64 * self.start, [lost, stopped - 1]),
            ]
        })
    }

    /// Without strain, each line with the coolers is a chain of its own.
    fn lost_to_heat(&self, name: &str) -> Case {
        let share_out = |part| {
            let chain = self.chain(1, part);
            chain.long_run(&chain.indicator(|[lost, _]| lost == 1))
        };
        let exact = parts(self.wear, self.spread).map(share_out).sum();
        Case::new(name, self.check(Grid::usually_lost()), exact)
    }

    /// Without heat the chain is reversible: k lines are out with the product of their odds, times
    /// `strain` to the power of k (k - 1) / 2.
    fn lost_to_strain(&self, name: &str) -> Case {
        let odds = parts(self.wear, self.spread).map(|part| [1.0, part.fail / part.mend]);
        let (mut total, mut moment) = (0.0, 0.0);
        for (lost, weight) in (0..).zip(weights_by_count(odds)) {
            let weight = weight * self.strain.powi(lost * (lost - 1) / 2);
            total += weight;
            moment += weight * f64::from(lost);
        }
        Case::new(name, self.check(Grid::usually_lost()), moment / total)
    }

    /// For like lines. A stretch that lasts for `length` leaves no time for another to start by
    /// `length`, so the chance of one is their mean number.
    fn long_brownout(&self, name: &str, length: f64) -> Case {
        let chain = self.chain(PARTS.into(), Part { fail: self.wear, mend: 1.0 });
        let outside = chain.map(|[lost, _]| lost < 2);
        let lasts = chain.after_time(chain.indicator(|[lost, _]| lost >= 2), &outside, length);
        let starts = chain.flows(&lasts).into_iter().zip(&outside);
        let starts = starts.map(|(rate, &outside)| when(outside, rate)).collect();
        let exact = chain.earned_by(starts, length)[0];
        Case::new(name, self.check(Grid::brownout(length, length)), exact)
    }
}

pub fn pitfalls() -> Vec<Pitfall> {
    let unlike = Station { wear: 2e-4, spread: 0.1, ..Station::default() };
    let two_steps = Station { top: 2, onset: 2e-6, rise: 1e-6, drain: 1e-5, ..unlike };
    let barrier = Station { top: 24, onset: 0.3, rise: 0.3, drain: 1e-6, ..unlike };
    let fined = Station { onset: 1e-10, drain: 0.5, fine: 4e8, ..unlike };
    let fined_after_two = Station { top: 2, onset: 1e-5, rise: 1e-5, ..fined };
    let hot = Grid { heat: 800.0, stop: 2e-4, ..Grid::default() };
    let hot_for_long = Grid { spread: 0.1, wear: 1e-9, heat: 1e9, stop: 4e-4, ..hot };
    let strained = Grid { spread: 0.1, strain: 1.8, ..Grid::default() };
    let relatives = [
        unlike.unavailability("station, a rare long outage beside unlike parts"),
        two_steps.unavailability("station, a cause of two rare steps"),
        barrier.unavailability("station, an outage behind a barrier"),
        fined.cost_by("station, a rare huge reward", 20.0),
        fined_after_two.cost_by("station, a huge reward after two rare steps", 20.0),
        hot.long_brownout("grid, a stretch with a common cause", 12.0),
        Grid { start: 0.04, ..hot }.long_brownout("grid, a longer stretch", 25.0),
        hot_for_long.lost_to_heat("grid, a common cause of three rare steps"),
        strained.lost_to_strain("grid, a mode behind a barrier"),
    ];
    let flood = Station::default().unavailability("station, a rare long outage");
    let mut pitfalls = vec![Pitfall::to_answer(flood)];
    pitfalls.extend(relatives.map(Pitfall::to_answer_or_doubt));
    pitfalls
}
