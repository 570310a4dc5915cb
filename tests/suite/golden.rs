//! The bits that a seed gives on every machine. A change here must be meant: see `docs/stability.md`.

use smcce::Check;
use smcce::prelude::*;

use crate::models::{Chemical, Production, Repair};
use crate::statistics::fixed_tilt;

fn figures(check: Check) -> (f64, u64) {
    let estimate = check.seed(2012).run().unwrap();
    (estimate.probability, estimate.steps)
}

#[test]
fn estimates() {
    let surge = |level| Production::default().check(Production::surge(level));
    let found = [
        figures(surge(55).method(Method::MonteCarlo).paths(10_000)),
        figures(
            Chemical::small()
                .check(Chemical::d_peak(66))
                .cross_entropy(fixed_tilt(&[0.94, 1.0, 0.21]))
                .paths(10_000),
        ),
        figures(surge(80).max_states(0)),
        figures(Repair::default().check(Repair::outage())),
    ];
    let golden = [
        (0.1156, 1_890_277),
        (2.0608063649471537e-8, 2_132_512),
        (2.996974734890966e-7, 322_385),
        (7.487722111826833e-7, 977),
    ];
    assert_eq!(found, golden);
}

#[test]
fn a_path() {
    let last =
        Production::default().simulate(100.0).seed(2012).events().unwrap().last().unwrap().unwrap();
    assert_eq!((last.time, last.state["S"]), (99.02334633000562, 40.0));
}
