//! The small problems again, with more states and the same answers.
//!
//! A count is split into colours that behave alike, or each part gets a variable. The rates and
//! the property read only sums, so the sums follow the small chain.

use smcce::prelude::*;

use crate::back_end::{guarded, reactions};

use super::Case;
use super::small::{GENE, LINK, PLANT, PUMPS, SWITCH_AT_4, SWITCH_AT_6};

reactions! {
    /// `Switch` with six colours of each protein, in equal shares for `u` alone.
    pub model ColouredSwitch;
    const START = [2, 2, 2, 2, 1, 1];
    const SHARE = [0.3, 0.25, 0.2, 0.12, 0.08, 0.05];
    species U[i in 0..6] = START[i], V[i in 0..6] = 0;

    let u = sum(i in 0..6, U[i]);
    let v = sum(i in 0..6, V[i]);
    for i in 0..6 {
        0 -> U[i] @ 5 / (1 + pow(v, 10.0));
        0 -> V[i] @ SHARE[i] * 30 / (1 + pow(u, 10.0));
        U[i] -> 0 @ 1.0;
        V[i] -> 0 @ 1.0;
    }

    property both(level: i64) = F[<= 10](u >= level && v >= level);
}

reactions! {
    /// `Gene` with eight colours of transcript, in unequal shares.
    pub model ColouredGene;
    const SHARE = [0.25, 0.2, 0.15, 0.12, 0.1, 0.08, 0.06, 0.04];
    species Off = 1, On = 0, M[i in 0..8] = 0;

    Off <-> On @ (0.1, 1.0);
    for i in 0..8 {
        On -> On + M[i] @ SHARE[i] * 20;
        M[i] -> 0 @ 1.0;
    }

    property burst = F[10, 10](sum(i in 0..8, M[i]) == 60);
}

guarded! {
    /// `Plant` with a variable a part. A shock takes the first whole part of each type.
    pub model PlantParts;
    const TYPE = [0, 0, 0, 1, 1, 2, 2, 3, 3];
    const FIRST = [0, 3, 5, 7, 9];
    const FAIL = [1.58e-4, 1.89e-4, 9.98e-4, 1.33e-4];
    const MEND = [0.203, 0.26, 0.0965, 1.23];
    var down[i in 0..9] = false;

    for i in 0..9 {
        let alike = count(j in FIRST[TYPE[i]]..FIRST[TYPE[i] + 1], down[j]);
        let has_crew = all(j in 0..FIRST[TYPE[i]], !down[j]);
        fail: !down[i] -> down[i] = true @ FAIL[TYPE[i]];
        mend: down[i] && has_crew -> down[i] = false @ MEND[TYPE[i]] / alike;
    }
    shock: any(i in 0..9, !down[i]) ->
        down[0] = true, down[1] = down[1] || down[0], down[2] = down[2] || down[0] && down[1],
        down[3] = true, down[4] = down[4] || down[3],
        down[5] = true, down[6] = down[6] || down[5],
        down[7] = true, down[8] = down[8] || down[7] @ 1.09e-7;

    let front = all(i in 0..3, down[i]) || all(i in 3..5, down[i]);
    let back = all(i in 5..7, down[i]) || all(i in 7..9, down[i]);
    property outage = F[1410, 1410](front && back);
}

guarded! {
    /// `Pumps` with a variable a pump.
    pub model PumpParts;
    var down[i in 0..3] = false;

    let d = count(i in 0..3, down[i]);
    for i in 0..3 {
        fail: !down[i] -> down[i] = true @ 1e-4;
        mend: down[i] -> down[i] = false @ 0.1 / d;
    }
    shock: d < 3 -> down[0] = true, down[1] = true, down[2] = true @ 1e-8;

    property outage = F[87600, 87600](d >= 2);
}

guarded! {
    /// `Link` with eight classes of customer, in unequal shares, who share the servers.
    pub model ColouredLink;
    const SHARE = [0.25, 0.2, 0.15, 0.12, 0.1, 0.08, 0.06, 0.04];
    var class[i in 0..8] = 0 in 0..=40;

    let q = sum(i in 0..8, class[i]);
    for i in 0..8 {
        arrival: q < 40 -> class[i] += 1 @ SHARE[i] * 5;
        service: class[i] > 0 -> class[i] -= 1 @ min(q, 8) * class[i] / q;
    }

    property full = F[1000, 1000](q == 40);
}

/// Each question with default settings. The two "by parts" have only 512 and 8 states.
pub fn coloured() -> Vec<Case> {
    let switch = |level| ColouredSwitch::default().check(ColouredSwitch::both(level));
    vec![
        Case::new("coloured switch, 6", switch(6), SWITCH_AT_6),
        Case::new("coloured switch, 4", switch(4), SWITCH_AT_4),
        Case::new("coloured gene", ColouredGene::default().check(ColouredGene::burst()), GENE),
        Case::new("plant by parts", PlantParts::default().check(PlantParts::outage()), PLANT),
        Case::new("pumps by parts", PumpParts::default().check(PumpParts::outage()), PUMPS),
        Case::new("coloured link", ColouredLink::default().check(ColouredLink::full()), LINK),
    ]
}
