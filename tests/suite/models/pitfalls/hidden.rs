//! Models of a few variables whose answer is decided by what plain paths never meet.

use smcce::prelude::*;

use crate::back_end::{guarded, reactions};

use super::super::Case;
use super::super::solver::{Chain, when};
use super::Pitfall;

guarded! {
    /// A Moran process: a weaker variety among the trees of two fields, which share their seed.
    pub model Orchard;
    param trees = 1200, vigour = 0.992;
    var north = 1 in 0..=trees, south = 0 in 0..=trees;

    let weak = north + south;
    let share = vigour * weak / (vigour * weak + 2 * trees - weak);
    north < trees -> north += 1 @ share * (trees - north);
    south < trees -> south += 1 @ share * (trees - south);
    north > 0 && weak < 2 * trees -> north -= 1 @ (1 - share) * north;
    south > 0 && weak < 2 * trees -> south -= 1 @ (1 - share) * south;

    property taken_over = long_run(weak == 2 * trees);
}

guarded! {
    /// An actor who passes every round gets a queue of offers. One who does not takes odd jobs.
    pub model Audition;
    param rounds = 26;
    var round = 0 in 0..=rounds, dropped = false, offers = 0;

    let hired = round == rounds;
    pass: !dropped && !hired -> round += 1 @ 3;
    fail: !dropped && !hired -> dropped = true, round = 0 @ 2;
    odd_job: dropped -> offers = 1 - offers @ 0.7;
    offer: hired -> offers += 1 @ 1;
    accept: hired && offers > 0 -> offers -= 1 @ 4;

    property in_demand = long_run(hired && offers > 0);
}

guarded! {
    /// Cars queue for a ferry, which a rare storm keeps in port for a long time.
    pub model Ferry;
    param arrive = 1.2, carry = 3.0, storm = 4e-8, calm = 2e-4;
    var cars = 0, sailing = true;

    arrival: true -> cars += 1 @ arrive;
    crossing: sailing && cars > 0 -> cars -= 1 @ carry;
    closure: sailing -> sailing = false @ storm;
    reopening: !sailing -> sailing = true @ calm;

    property queue = long_run(cars);
}

guarded! {
    /// Small refunds and a rare recall are booked to one account.
    pub model Ledger;
    param refunds = 3.0, recalls = 2e-8, recall_cost = 700_000_000;
    var spent = 0;

    refund: true -> spent += 2 @ refunds;
    recall: true -> spent += recall_cost @ recalls;

    property spent_by(t: f64) = mean[t](spent);
}

reactions! {
    /// Schloegl's network. It rests near 400 for some 1e13 units of time, and then near 2,700.
    pub model Spark;
    species X = 0;

    2 X <-> 3 X @ (8.4e-3, 6e-6);
    0 <-> X @ (1188.0, 4.49);

    property level = long_run(X);
}

guarded! {
    /// Sixteen servers. A failure that is not caught takes all of them down.
    pub model Failover;
    param fail = 5e-3, restart = 2.0, caught = 0.999_999_8;
    var down = 0 in 0..=16, crashed = false;

    handled: down < 16 -> down += 1 @ (16 - down) * fail * caught;
    missed: !crashed -> crashed = true @ (16 - down) * fail * (1 - caught);
    back: down > 0 -> down -= 1 @ down * restart;

    property outage = F[<= 2](down >= 3 || crashed);
}

impl Failover {
    /// The exact value of `outage`.
    pub fn exact(&self) -> f64 {
        let jumps = |[down]: [i64; 1]| {
            let failures = (16 - down) as f64 * self.fail;
            vec![
                (failures * self.caught, [down + 1]),
                (failures * (1.0 - self.caught), [3]),
                (down as f64 * self.restart, [down - 1]),
            ]
        };
        Chain::explore([0], |[down]| down >= 3, jumps).by(2.0)
    }

    /// The elasticity of `outage` to each parameter, by central differences, to five digits.
    pub fn exact_elasticities(&self) -> [(&'static str, f64); 3] {
        // The step must keep `caught` below one.
        const STEP: f64 = 1e-7;
        let slope = |scaled: &dyn Fn(f64) -> Failover| {
            (scaled(1.0 + STEP).exact() - scaled(1.0 - STEP).exact()) / (2.0 * STEP * self.exact())
        };
        [
            ("fail", slope(&|by| Failover { fail: by * self.fail, ..*self })),
            ("restart", slope(&|by| Failover { restart: by * self.restart, ..*self })),
            ("caught", slope(&|by| Failover { caught: by * self.caught, ..*self })),
        ]
    }
}

impl Orchard {
    /// The gambler's ruin: the number of weak trees rises `vigour` times as often as it falls.
    fn exact(&self) -> f64 {
        let odds = self.vigour.recip();
        (odds - 1.0) / (odds.powi(2 * self.trees as i32) - 1.0)
    }
}

impl Ferry {
    /// The mean length of an M/M/1 queue whose server is interrupted, busy or not.
    pub fn exact(&self) -> f64 {
        let Ferry { arrive, carry, storm, calm } = *self;
        let capacity = carry * calm / (storm + calm);
        arrive * (1.0 + carry * storm / (storm + calm).powi(2)) / (capacity - arrive)
    }
}

impl Spark {
    /// The mean of the stationary law, from detailed balance. Past 6,000 that law is below 1e-200.
    fn exact() -> f64 {
        let (mut weight, mut total, mut moment) = (1.0, 1.0, 0.0);
        for x in (1..6000).map(f64::from) {
            let birth = 1188.0 + when(x > 2.0, 8.4e-3 * (x - 1.0) * (x - 2.0) / 2.0);
            let death = 4.49 * x + 6e-6 * x * (x - 1.0) * (x - 2.0) / 6.0;
            weight *= birth / death;
            total += weight;
            moment += weight * x;
        }
        moment / total
    }
}

pub fn pitfalls() -> Vec<Pitfall> {
    let (ferry, failover, orchard) = (Ferry::default(), Failover::default(), Orchard::default());
    let spent = Ledger::default().check(Ledger::spent_by(5.0));
    let in_demand = Audition::default().check(Audition::in_demand());
    let taken_over = orchard.check(Orchard::taken_over());
    let level = Spark::default().check(Spark::level());
    let to_answer = [
        Case::new("ferry, a rare long closure", ferry.check(Ferry::queue()), ferry.exact()),
        Case::new("ledger, a rare large jump", spent, 5.0 * (2.0 * 3.0 + 7e8 * 2e-8)),
        Case::new("failover, a rare miss", failover.check(Failover::outage()), failover.exact()),
    ];
    let to_answer_or_doubt = [
        Case::new("orchard, a rare second end", taken_over, orchard.exact()),
        Case::new("audition, a rare endless class", in_demand, 0.6_f64.powi(26) / 4.0),
        Case::new("spark, a mode behind a barrier", level, Spark::exact()),
    ];
    let to_answer = to_answer.map(Pitfall::to_answer).into_iter();
    to_answer.chain(to_answer_or_doubt.map(Pitfall::to_answer_or_doubt)).collect()
}
