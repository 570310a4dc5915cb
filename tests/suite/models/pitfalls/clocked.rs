//! Models with a clock, whose answer is decided long after the start.

use smcce::prelude::*;

use crate::back_end::guarded;

use super::super::Case;
use super::{Pitfall, at_least};

guarded! {
    /// A parcel that is delivered at a rate that changes with the time, unless it is mislaid.
    pub model Courier;
    param daily = 2.0, fading = 0.0, mislay = 3e-8, find = 5e-9;
    var delivered = false, mislaid = false;

    let underway = !delivered && !mislaid;
    deliver: underway -> delivered = true
        @ daily * (1 + 0.8 * cos(3 * time)) + fading * exp(-0.1 * time);
    lose: underway -> mislaid = true @ mislay;
    recover: mislaid -> mislaid = false, delivered = true @ find;

    property wait = time_to(delivered);
}

guarded! {
    /// Vans with a Weibull hazard in the age of the fleet. All are mended at each service.
    pub model Fleet;
    param wear = 1e-5, shape = 0.6, spread = 0.0;
    var broken[i in 0..22] = false;

    for i in 0..22 {
        fail: !broken[i] -> broken[i] = true
            @ wear * (1 + spread * i) * shape * pow(time, shape - 1);
        every 50: broken[i] = false;
    }

    property short(vans: i64) = F[<= 600](count(i in 0..22, broken[i]) >= vans);
}

impl Courier {
    /// The mean time underway, by Simpson's rule, and the wait for a parcel that is mislaid in it.
    fn exact(&self) -> f64 {
        const WIDTH: f64 = 1e-3;
        let underway =
            |t: f64| (-self.daily * (t + 0.8 * (3.0 * t).sin() / 3.0) - self.mislay * t).exp();
        let strip = |t: f64| underway(t) + 4.0 * underway(t + WIDTH / 2.0) + underway(t + WIDTH);
        let time: f64 = (0..20_000).map(|i| WIDTH / 6.0 * strip(f64::from(i) * WIDTH)).sum();
        time * (1.0 + self.mislay / self.find)
    }
}

impl Fleet {
    /// The twelve periods are independent, and so are the vans in each.
    fn shortage(&self, name: &str, vans: i64) -> Case {
        let ln_spared = |period: i32| {
            let [start, end] = [period, period + 1].map(|k| (50.0 * f64::from(k)).powf(self.shape));
            let hazard = |i: i32| self.wear * (1.0 + self.spread * f64::from(i)) * (end - start);
            (-at_least(vans, (0..22).map(|i| -(-hazard(i)).exp_m1()))).ln_1p()
        };
        let exact = -(0..12).map(ln_spared).sum::<f64>().exp_m1();
        Case::new(name, self.check(Fleet::short(vans)), exact)
    }
}

pub fn pitfalls() -> Vec<Pitfall> {
    let courier = Courier::default();
    // The hazard adds up to 18, so a parcel is never delivered with a chance of 1.5e-8.
    let fading = Courier { daily: 0.0, fading: 1.8, mislay: 0.0, ..courier };
    let young = Fleet { spread: 0.1, shape: 0.45, ..Fleet::default() };
    let ageing = Fleet { wear: 2e-12, shape: 3.0, spread: 0.1 };
    let delays = [
        Case::new("courier, a rare long delay", courier.check(Courier::wait()), courier.exact()),
        Case::new("courier, a rare endless wait", fading.check(Courier::wait()), f64::INFINITY),
    ];
    let relatives = [
        young.shortage("fleet, later periods of unlike parts", 4),
        ageing.shortage("fleet, the last periods decide", 5),
    ];
    let periods = Fleet::default().shortage("fleet, later periods", 4);
    let mut pitfalls = vec![Pitfall::to_answer(periods)];
    pitfalls.extend(delays.map(Pitfall::to_answer));
    pitfalls.extend(relatives.map(Pitfall::to_answer_or_doubt));
    pitfalls
}
