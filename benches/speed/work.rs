//! The table of what is measured: each row is a job of smcce's beside another job.

use std::rc::Rc;

use smcce::__private::steps_under;
use smcce::prelude::*;
use smcce::{Check, CrossEntropy, Estimate, Start, VectorLevel};

use crate::models::{
    Chain32, Chain64, Chemical, Dimers, NoTimers, Relay, Repair, Ring100, Ring1000, Sir, Timers,
    Vilar,
};
use crate::{chains, peer};

/// Runs on one thread for about a tenth of a second, and gives its steps.
pub type Job = Rc<dyn Fn() -> f64>;

/// One path in rebop, from a seed. It gives its steps, if they are known.
type PeerPath = fn(u64) -> Option<u64>;

pub struct Row {
    pub name: String,
    pub own: Job,
    /// What it is compared with.
    pub other_name: &'static str,
    pub other: Job,
}

pub fn run(check: &Check) -> Estimate {
    let estimate = check.run().expect("the models have no fault");
    assert_eq!(estimate.undecided, 0, "paths were cut off");
    estimate
}

fn job(check: Check, paths: u64, level: VectorLevel) -> Job {
    let check = check.paths(paths).seed(1).threads(1).vector_level(level);
    Rc::new(move || run(&check).steps as f64)
}

/// Paths under the tilt that a check ends with, and none of the checks that its result would get.
fn tilted(check: Check, paths: u64, level: VectorLevel) -> Job {
    let tilt = run(&check.clone().seed(1)).tilt.expect("the check has a tilt");
    let check = check.paths(paths).seed(1).threads(1).vector_level(level);
    Rc::new(move || steps_under(&check, &tilt).expect("the models have no fault") as f64)
}

/// Some of rebop's paths. One whose steps are unknown counts for the mean of ours.
fn rebop(paths: u64, mean: f64, path: PeerPath) -> Job {
    Rc::new(move || (0..paths).map(|seed| path(seed).map_or(mean, |steps| steps as f64)).sum())
}

fn draws(level: VectorLevel, timed: bool) -> Job {
    Rc::new(move || {
        smcce::__private::draw_alone(level, timed, 1 << 26);
        f64::from(1 << 26)
    })
}

fn fixed(lambdas: &[f64]) -> CrossEntropy {
    CrossEntropy::default().start(Start::Lambdas(lambdas.to_vec())).rounds(0)
}

pub fn timed_chemical() -> Check {
    Chemical::default().check(Chemical::never(1000.0)).method(Method::MonteCarlo)
}

pub fn table(level: VectorLevel) -> Vec<Row> {
    let mut rows = Vec::new();
    let mut row = |name: &str, own: &Job, other_name, other: &Job| {
        rows.push(Row {
            name: name.to_owned(),
            own: own.clone(),
            other_name,
            other: other.clone(),
        });
    };
    let plain = |check: Check, paths| job(check.method(Method::MonteCarlo), paths, level);

    let timed: [(_, _, _, PeerPath); 7] = [
        ("chemical, with time", timed_chemical(), 8192, |seed| peer::chemical(seed, 1000.0)),
        ("sir, with time", Sir::default().check(Sir::never(1000.0)), 256, |seed| {
            peer::sir(seed, 1000.0)
        }),
        ("dimers, with time", Dimers::default().check(Dimers::never(1.0)), 2048, |seed| {
            peer::dimers(seed, 1.0)
        }),
        ("vilar, with time", Vilar::default().check(Vilar::never(200.0)), 64, |seed| {
            peer::vilar(seed, 200.0)
        }),
        ("relay", Relay::default().check(Relay::never(100.0)), 512, chains::relay),
        ("chain of 32", Chain32::default().check(Chain32::never(10.0)), 256, chains::chain_32),
        ("chain of 64", Chain64::default().check(Chain64::never(10.0)), 128, chains::chain_64),
    ];
    for (name, check, paths, path) in timed {
        let (interpreted, own) = (plain(check.__interpreted(), paths), plain(check, paths));
        let peer = rebop(paths / 8, own() / paths as f64, path);
        row(name, &own, "rebop", &peer);
        row(&format!("{name}, interpreted"), &interpreted, "compiled", &own);
        row(&format!("{name}, interpreted"), &interpreted, "rebop", &peer);
        row(name, &own, "its draws and logarithm", &draws(level, true));
    }

    // rebop has no weights and always draws time, so it does the same as above.
    let (peak, optimum) =
        (Chemical::default().check(Chemical::d_peak(470)), [0.98150, 1.0, 0.61028]);
    let weighted = tilted(peak.clone().cross_entropy(fixed(&optimum)).paths(1000), 16_384, level);
    row(
        "chemical, weighted",
        &weighted,
        "rebop",
        &rebop(1024, 0.0, |seed| peer::chemical(seed, 1000.0)),
    );
    row("chemical, weighted", &weighted, "its draws", &draws(level, false));
    let training = peak.clone().cross_entropy(fixed(&optimum).rounds(1).round_paths(16_384));
    row("chemical, training", &job(training, 1, level), "weighted", &weighted);
    let guide = tilted(peak.relative_error(0.01), 8192, level);
    row("chemical, a large guide", &guide, "weighted", &weighted);
    let small =
        Chemical { n: 100, ..Chemical::default() }.check(Chemical::d_peak(66)).max_states(0);
    let guide = tilted(small.relative_error(0.001), 131_072, level);
    row("chemical, a small guide", &guide, "weighted", &weighted);

    let (cycles, long) =
        (Repair::default().check(Repair::outage()), Repair::default().check(Repair::never(3000)));
    row(
        "repair, cycles",
        &plain(cycles.clone(), 2_000_000),
        "long paths",
        &plain(long.clone(), 4096),
    );
    let tilt = fixed(&[0.25, 0.02, 0.13, 0.02, 0.25, 0.02, 11.0, 5e-5, 0.06, 1e-3, 0.06, 4e-4]);
    let long = tilted(long.cross_entropy(fixed(&[1.001; 12])).paths(16), 4096, level);
    row(
        "repair, weighted cycles",
        &tilted(cycles.cross_entropy(tilt).paths(1000), 1_000_000, level),
        "long paths",
        &long,
    );

    let timers = plain(Timers::default().check(Timers::never(1000.0)), 1024);
    row(
        "five timers",
        &timers,
        "rates",
        &plain(NoTimers::default().check(NoTimers::never(1000.0)), 4096),
    );

    let single = plain(Vilar::default().check(Vilar::never(1000.0)), 1);
    row("vilar, one path", &single, "rebop", &rebop(1, single(), |seed| peer::vilar(seed, 1000.0)));
    let single = plain(Dimers::default().check(Dimers::never(12.0)), 1);
    row("dimers, one path", &single, "rebop", &rebop(1, single(), |seed| peer::dimers(seed, 12.0)));

    let small = plain(Ring100::default().check(Ring100::never(10.0)), 32);
    let large = plain(Ring1000::default().check(Ring1000::never(1.0)), 32);
    row("ring(100)", &small, "rebop's macro", &rebop(8, 1e5, peer::ring_100_by_macro));
    row("ring(100)", &small, "rebop's sparse form", &rebop(4, 1e5, |seed| peer::ring(seed, 100)));
    row("ring(1000)", &large, "rebop's sparse form", &rebop(1, 1e5, |seed| peer::ring(seed, 1000)));
    row("ring(1000)", &large, "ring(100)", &small);

    let taped = plain(Ring100::default().check(Ring100::never(10.0)).__interpreted(), 32);
    row("ring(100), interpreted", &taped, "compiled", &small);
    row("ring(100), interpreted", &taped, "rebop's macro", &rebop(8, 1e5, peer::ring_100_by_macro));
    let taped = plain(Ring1000::default().check(Ring1000::never(1.0)).__interpreted(), 32);
    row("ring(1000), interpreted", &taped, "compiled", &large);
    let long = Repair::default().check(Repair::never(3000));
    row("repair, interpreted", &plain(long.__interpreted(), 4096), "compiled", &plain(long, 4096));
    rows
}
