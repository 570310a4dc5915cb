//! Problems with too many states to explore, or with very long paths.
//!
//! Their exact values rest on independence or on counting alike parts, which the models hide.

use smcce::prelude::*;

use crate::back_end::{guarded, reactions};

use super::Case;

// The size of an array is fixed at compile time, so each size is a model.
macro_rules! quorum {
    ($model:ident, $n:tt, $($more:tt)*) => {
        guarded! {
            /// Unlike parts that fail and are mended on their own.
            pub model $model;
            var down[i in 0..$n] = false;

            for i in 0..$n {
                fail: !down[i] -> down[i] = true @ 1e-4 * (1 + 7 * i % 30);
                mend: down[i] -> down[i] = false @ 0.1 * (1 + 3 * i % 10);
            }

            property lost(parts: i64) = F[100, 100](count(i in 0..$n, down[i]) >= parts);
            $($more)*
        }
    };
}

quorum! {
    Quorum30, 30,
    /// Two trains of five voters are both lost. A voter is three parts, and is lost with two.
    property tree = F[100, 100](all(train in 0..2, any(voter in 5 * train..5 * train + 5,
        count(i in 3 * voter..3 * voter + 3, down[i]) >= 2)));
    property unavailability = long_run(count(i in 0..30, down[i]) >= 7);
}
quorum! { Quorum120, 120, }

macro_rules! arrays {
    ($model:ident, $n:tt) => {
        guarded! {
            /// Arrays of eight disks, each of which survives the loss of two.
            pub model $model;
            var x[i in 0..$n] = 0 in 0..=3;

            for i in 0..$n {
                fail: x[i] < 3 -> x[i] += 1 @ (8 - x[i]) * 1e-6 * (2 + i % 7);
                rebuild: x[i] > 0 -> x[i] -= 1 @ 0.04 * (1 + i % 5);
            }

            property loss = F[<= 8760](any(i in 0..$n, x[i] == 3));
        }
    };
}

arrays!(Arrays40, 40);
arrays!(Arrays200, 200);

guarded! {
    /// Three runs of twelve parts, and one crew that mends the lowest-numbered part first.
    pub model Crew;
    const FAIL = [2e-3, 1e-3, 3e-3];
    const MEND = [0.6, 1.5, 1.0];
    var down[i in 0..36] = false;

    for i in 0..36 {
        fail: !down[i] -> down[i] = true @ FAIL[floor(i / 12)];
        mend: down[i] && all(j in 0..i, !down[j]) -> down[i] = false @ MEND[floor(i / 12)];
    }

    let swamped = count(i in 0..36, down[i]) >= 11;
    property swamped_by = F[<= 300](swamped);
    property swamped_at = F[300, 300](swamped);
    property unavailability = long_run(swamped);
    property time_to_swamp = time_to(swamped);
}

reactions! {
    /// Molecules that pass through twenty stages.
    pub model Relay;
    species S[i in 0..20] = 0;

    0 -> S[0] @ 12.0;
    for i in 0..19 {
        S[i] -> S[i + 1] @ 1 + 0.5 * (i % 4);
    }
    S[19] -> 0 @ 2.5;

    property crowded = F[25, 25](S[19] >= 25);
}

guarded! {
    /// Six queues, each fed by a source that turns on and off.
    pub model Buffers;
    var on[i in 0..6] = false, q[i in 0..6] = 0 in 0..=25;

    for i in 0..6 {
        start: !on[i] -> on[i] = true @ 0.1;
        stop: on[i] -> on[i] = false @ 1;
        feed: on[i] && q[i] < 25 -> q[i] += 1 @ 1.2 + 0.2 * i;
        serve: q[i] > 0 -> q[i] -= 1 @ 1;
    }

    property backlog = F[30, 30](sum(i in 0..6, q[i]) >= 50);
}

guarded! {
    /// A queue that is watched for tens of thousands of busy periods.
    pub model Year;
    var q = 0;

    arrival: true -> q += 1 @ 0.4;
    service: q > 0 -> q -= 1 @ 1;

    property overflow = F[<= 100000](q >= 30);
}

reactions! {
    /// A slow count beside a fast pair that has no bearing on it.
    pub model Bystander;
    species X = 0, A = 20, B = 0;

    0 <-> X @ (0.3, 0.1);
    A <-> B @ (1000.0, 1000.0);

    property surge = F[<= 40](X >= 15);
}

guarded! {
    /// Two fleets and two power feeds share one workshop, whose long queues the feeds wait in.
    pub model Depot;
    const SIZE = [150, 100, 1, 1];
    const FAIL = [2e-3, 2e-3, 2e-4, 3e-4];
    const MEND = [2.0, 2.0, 0.25, 0.2];
    const IDLE = 4;
    var down[i in 0..4] = 0 in 0..=SIZE[i], job = IDLE in 0..=IDLE;

    for i in 0..4 {
        fail: down[i] < SIZE[i] -> down[i] += 1 @ (SIZE[i] - down[i]) * FAIL[i];
        fetch: job == IDLE && down[i] > 0 -> job = i @ 10;
        mend: job == i && down[i] > 0 -> job = IDLE, down[i] -= 1 @ MEND[i];
    }

    property blackout = F[<= 2000](down[2] + down[3] == 2);
}

/// Each question with default settings.
pub fn large() -> Vec<Case> {
    vec![
        Case::new("quorum, 30", Quorum30::default().check(Quorum30::lost(7)), 2.849338e-11),
        Case::new("quorum, 120", Quorum120::default().check(Quorum120::lost(12)), 2.087338e-13),
        Case::new("tree", Quorum30::default().check(Quorum30::tree()), 4.374729e-8),
        Case::new("arrays, 40", Arrays40::default().check(Arrays40::loss()), 3.534221e-6),
        Case::new("arrays, 200", Arrays200::default().check(Arrays200::loss()), 1.982979e-5),
        Case::new("crew, by 300", Crew::default().check(Crew::swamped_by()), 6.527120e-10),
        Case::new("crew, at 300", Crew::default().check(Crew::swamped_at()), 4.520643e-12),
        Case::new("relay", Relay::default().check(Relay::crowded()), 6.866903e-11),
        Case::new("buffers", Buffers::default().check(Buffers::backlog()), 6.795333e-10),
        Case::new("year", Year::default().check(Year::overflow()), 4.148650e-8),
        Case::new("bystander", Bystander::default().check(Bystander::surge()), 7.693058e-6),
        Case::new("depot", Depot::default().check(Depot::blackout()), 1.143107e-3),
    ]
}
