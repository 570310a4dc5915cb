//! The groups of random problems. Each instance is run once, with its own seed.

use std::ops::RangeInclusive;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU32, Ordering};
use std::thread;
use std::time::Duration;

use crate::choice::Choice;
use crate::groups::{targets, untrusted};
use crate::models::switching::{Problem, SEEDS_OF_ALL_FAMILIES, Size};
use crate::models::{self, Case};
use crate::record::{HEADER, Record, Run, count, median, percent};
use crate::target::Target;

/// An instance that takes longer than this many seconds is shown.
const SLOW: f64 = 2.0;
/// How long a modeller is taken to wait for a problem of switching.
const PATIENCE: Duration = Duration::from_secs(30);

/// Instances of every family, as many at once as there are cores.
pub fn wide(choice: &Choice, adjust: fn(Case) -> Case) -> Vec<Target> {
    let instance = |seed| Some(choice.limit_time(adjust(crate::families::random(seed))));
    let records = measure(choice, choice.seeds_or(1000), cores(), instance);
    targets(&records, || outcomes(&records))
}

/// Switching, extinction, networks and periodic tests, as many at once as there are cores.
pub fn switching(choice: &Choice, adjust: fn(Case) -> Case) -> Vec<Target> {
    let refused = AtomicU32::new(0);
    let instance = |seed| {
        if !Problem::title(seed).contains(&choice.filter) {
            return None;
        }
        let problem = Problem::draw(seed, Size::Full);
        match problem.case().map(adjust) {
            Ok(case) => {
                Some(Case { check: case.check.max_time(choice.max_time_or(PATIENCE)), ..case })
            }
            Err(error) => {
                println!("REFUSED: {}: {error}", problem.name);
                refused.fetch_add(1, Ordering::Relaxed);
                None
            }
        }
    };
    let records = measure(choice, choice.seeds_or(2 * SEEDS_OF_ALL_FAMILIES), cores(), instance);
    let refused = f64::from(refused.into_inner());
    targets(&records, || {
        let in_time =
            |run: &Run| run.trusted && run.is_right() && run.seconds <= PATIENCE.as_secs_f64();
        let answered = 100.0 * count(&records, in_time) / (records.len() as f64 + refused);
        let mut own = vec![
            Target::at_most("texts that were refused", refused, 0.0),
            Target::at_least("% right and trusted within 30 seconds", answered, 90.0),
        ];
        own.extend(outcomes(&records));
        own
    })
}

/// Delays and draws, as many at once as there are cores.
pub fn durations(choice: &Choice, adjust: fn(Case) -> Case) -> Vec<Target> {
    let instance =
        |seed| Some(choice.limit_time(adjust(models::durations::Problem::draw(seed).case())));
    let records = measure(choice, choice.seeds_or(400), cores(), instance);
    targets(&records, || outcomes(&records))
}

/// Ordinary probabilities, one at a time and with no time limit.
pub fn classic(choice: &Choice, adjust: fn(Case) -> Case) -> Vec<Target> {
    let records =
        measure(choice, choice.seeds_or(300), 1, |seed| Some(adjust(models::random(seed))));
    targets(&records, || {
        vec![
            all_held(&records),
            Target::at_most("median seconds", median_seconds(&records), 0.15),
            Target::free("% of results trusted", percent(&records, |run| run.trusted)),
            Target::free("% of results proved", percent(&records, |run| run.proved)),
        ]
    })
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// How many results were proved, trusted and neither, and how often their intervals held.
fn outcomes(records: &[Record]) -> Vec<Target> {
    let held = count(records, |run| run.trusted && !run.proved && run.held);
    let sampled = count(records, |run| run.trusted && !run.proved);
    let mut own = vec![all_held(records)];
    if sampled > 0.0 {
        let name = "% held of those trusted and not proved";
        own.push(Target::at_least(name, 100.0 * held / sampled, 93.0));
    }
    own.extend([
        Target::free("instances", records.len() as f64),
        Target::free("proved results", count(records, |run| run.proved)),
        Target::free("trusted results that are not proved", sampled),
        untrusted(records),
        Target::free("median seconds", median_seconds(records)),
    ]);
    own
}

fn all_held(records: &[Record]) -> Target {
    Target::at_least("% of intervals held", percent(records, |run| run.held), 93.0)
}

fn median_seconds(records: &[Record]) -> f64 {
    median(records.iter().map(|record| record.runs[0].seconds).collect())
}

/// Runs each chosen instance on one thread, so that its seconds are those of a CPU, and prints the
/// bad and the slow as they come. An instance that is run alone is printed in any case.
fn measure(
    choice: &Choice,
    seeds: RangeInclusive<u64>,
    workers: usize,
    instance: impl Fn(u64) -> Option<Case> + Sync,
) -> Vec<Record> {
    println!("{HEADER}");
    let alone = seeds.start() == seeds.end();
    let seeds = Mutex::new(seeds);
    let next_seed = || seeds.lock().expect("taking a seed cannot panic").next();
    let run = |seed| {
        let case = instance(seed).filter(|case| case.name.contains(&choice.filter))?;
        let record = Record::measure(Case { check: case.check.threads(1), ..case }, seed..=seed);
        let run = &record.runs[0];
        let remark = run.flaw().or((run.seconds > SLOW).then_some("SLOW"));
        if let Some(remark) = remark.or(alone.then_some("RIGHT")) {
            println!("{record} {remark}: {}", run.said);
        }
        Some(record)
    };
    let work = || std::iter::from_fn(next_seed).filter_map(run).collect::<Vec<Record>>();
    thread::scope(|scope| {
        let workers: Vec<_> = (0..workers).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().expect("a run panicked")).collect()
    })
}
