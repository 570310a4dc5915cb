//! Models in which a few states, or the states at first, are not like the rest.

use smcce::prelude::*;

use crate::back_end::guarded;

use super::super::Case;
use super::Pitfall;

guarded! {
    /// A parcel whose arrival is stamped with the time, and which may get stuck once it is overdue.
    pub model Stamp;
    param stick = 0.0, crawl = 1e-10;
    var arrived = false, late = false, stuck = false;

    arrive: !arrived -> arrived = true @ if stuck { crawl } else { 1.0 };
    jam: time > 2 && !arrived && !stuck -> stuck = true @ stick;
    when arrived: late = time > 2;

    property is_late = F[<= 5](late);
    property wait = time_to(arrived);
}

guarded! {
    /// Without `made`, which the question does not need, the rate of `inspect` would be negative.
    pub model Line;
    var orders = 0 in 0..=3, made = 0, inspected = false;

    orders < 3 -> orders += 1, made += 2 @ 1.0;
    inspect: true -> inspected = true @ made - orders;

    property filled = F[<= 10](orders == 3);
}

guarded! {
    /// Like masts, but that all stands nearly still while three certain ones are down.
    pub model Masts;
    param fail = 0.01, frozen = 1e-9;
    var down[i in 0..22] = false;

    let lost = count(i in 0..22, down[i]);
    let pace = if lost == 3 && down[3] && down[11] && down[19] { frozen } else { 1.0 };
    for i in 0..22 {
        !down[i] -> down[i] = true @ pace * fail;
        down[i] -> down[i] = false @ pace;
    }

    property usual = long_run(lost);
}

guarded! {
    /// A server that slows down with age, and stops for good if its queue is ever full.
    pub model Veteran;
    param life = 1000, room = 1000000000;
    var queue = 1, age = 0 in 0..=life;

    queue < room -> queue += 1 @ 0.1;
    queue > 0 && queue < room -> queue -= 1 @ if age >= life { 0.125 } else { 1.0 };
    age < life && queue < room -> age += 1 @ 1.0;

    property usual = long_run(queue);
    property busy = time_to(queue == 0);
}

guarded! {
    /// Each job costs a fortune once both of two guards have failed.
    pub model Vault;
    param fail = 1e-5;
    var first = false, second = false, cost = 0;

    !first -> first = true @ fail;
    !second -> second = true @ fail;
    job: true -> cost += if first && second { 1000000000000 } else { 1 } @ 1 + 0.5 * sin(time);

    property bill = mean[10](cost);
}

impl Masts {
    /// A pace that all rates share only stretches the time in a state.
    fn exact(&self) -> f64 {
        let extra = self.fail.powi(3) / (1.0 + self.fail).powi(22) * (1.0 / self.frozen - 1.0);
        (22.0 * self.fail / (1.0 + self.fail) + 3.0 * extra) / (1.0 + extra)
    }
}

impl Vault {
    /// By the midpoint rule.
    fn exact(&self) -> f64 {
        const WIDTH: f64 = 1e-4;
        let cost = |t: f64| 1.0 + (1e12 - 1.0) * (-self.fail * t).exp_m1().powi(2);
        let rate = |t: f64| (1.0 + 0.5 * t.sin()) * cost(t);
        (0..100_000).map(|i| WIDTH * rate((f64::from(i) + 0.5) * WIDTH)).sum()
    }
}

pub fn pitfalls() -> Vec<Pitfall> {
    let overdue = (-2.0_f64).exp();
    let sticky = Stamp { stick: 1e-7, ..Stamp::default() };
    let wait = 1.0 - overdue + overdue * (1.0 + sticky.stick / sticky.crawl) / (1.0 + sticky.stick);
    let masts = Masts::default();
    let cramped = Veteran { room: 400, ..Veteran::default() };
    let vault = Vault::default();
    let answered = [
        Case::new(
            "stamp, an event that reads the time",
            Stamp::default().check(Stamp::is_late()),
            overdue - (-5.0_f64).exp(),
        ),
        Case::new(
            "line, a rate that is sliced away",
            Line::default().check(Line::filled()),
            1.0 - 61.0 * (-10.0_f64).exp(),
        ),
    ];
    let doubtful = [
        Case::new("stamp, a cause that the clock enables", sticky.check(Stamp::wait()), wait),
        Case::new("masts, one unlike state", masts.check(Masts::usual()), masts.exact()),
        Case::new("veteran, a slow counter", Veteran::default().check(Veteran::usual()), 4.0),
        Case::new("veteran, a far dead end", cramped.check(Veteran::busy()), f64::INFINITY),
        Case::new("vault, two rare causes together", vault.check(Vault::bill()), vault.exact()),
    ];
    let answered = answered.into_iter().map(Pitfall::to_answer);
    answered.chain(doubtful.map(Pitfall::to_answer_or_doubt)).collect()
}
