//! The groups of problems, each with its targets.

use crate::choice::Choice;
use crate::models::{self, Case, Chemical, MOST_STANDARD_ERRORS};
use crate::record::{HEADER, Record, Run, count, largest, least_percent, percent};
use crate::target::Target;
use crate::{back_ends, guided, instances};

/// It gives its targets; none if no problem was chosen.
type Group = fn(&Choice) -> Vec<Target>;

/// The catalogue is first, since its peak of memory is that of the whole process so far.
pub const GROUPS: [(&str, Group); 24] = [
    ("catalogue", |choice| catalogue(choice, |case| case)),
    ("catalogue-unexplored", |choice| catalogue(choice, without_exploring)),
    ("small", small),
    ("unexplored", unexplored),
    ("large", large),
    ("guided", guided::guided),
    ("quantities", |choice| quantities(choice, |case| case)),
    ("quantities-unexplored", |choice| quantities(choice, without_exploring)),
    ("scheduled", scheduled),
    ("pitfalls", pitfalls),
    ("pitfalls-unexplored", pitfalls_unexplored),
    ("random", |choice| instances::wide(choice, |case| case)),
    ("random-unexplored", |choice| instances::wide(choice, without_exploring)),
    ("random-classic", |choice| instances::classic(choice, |case| case)),
    ("random-classic-unexplored", |choice| instances::classic(choice, without_exploring)),
    ("switching", |choice| instances::switching(choice, |case| case)),
    ("switching-unexplored", |choice| instances::switching(choice, without_exploring)),
    ("switching-split", |choice| instances::switching(choice, by_splitting)),
    ("durations", durations),
    ("random-durations", |choice| instances::durations(choice, |case| case)),
    ("random-durations-unexplored", |choice| instances::durations(choice, without_exploring)),
    ("texts", back_ends::texts),
    ("interpreted", back_ends::interpreted),
    ("bias", bias),
];

fn without_exploring(case: Case) -> Case {
    Case { check: case.check.max_states(0), ..case }
}

fn by_splitting(case: Case) -> Case {
    Case { check: case.check.method(smcce::Method::Split), ..case }
}

fn slowest(records: &[Record], limit: f64) -> Target {
    Target::at_most("seconds of the slowest run", largest(records, |run| run.seconds), limit)
}

fn right_and_trusted(records: &[Record], limit: f64) -> Target {
    let least = least_percent(records, |run| run.trusted && run.is_right());
    Target::at_least("least % right and trusted on a problem", least, limit)
}

/// The targets of every group, and then its own.
pub fn targets(records: &[Record], own: impl FnOnce() -> Vec<Target>) -> Vec<Target> {
    if records.is_empty() {
        return Vec::new();
    }
    let mut targets = vec![
        Target::at_most("bounds that exclude the exact value", count(records, |r| !r.bounded), 0.0),
        Target::at_most("trusted results that are wrong", count(records, Run::is_wrong), 0.0),
        Target::at_most("runs that gave an error", count(records, |run| run.failed), 0.0),
    ];
    targets.extend(own());
    targets.push(Target::free(
        "seconds of all runs",
        records.iter().flat_map(|record| &record.runs).map(|run| run.seconds).sum(),
    ));
    targets
}

fn small(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    let records = choice.measure(models::small(), choice.seeds_or(20));
    targets(&records, || {
        let proved = percent(&records, |run| run.proved && run.is_right());
        vec![Target::at_least("% proved and right", proved, 100.0), slowest(&records, 1.0)]
    })
}

fn unexplored(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    // A variable a part still leaves so few states that they would be explored.
    let hide =
        |case: Case| if case.name.ends_with("by parts") { without_exploring(case) } else { case };
    let small = models::small().into_iter().map(without_exploring);
    let cases = small.chain(models::coloured().into_iter().map(hide));
    let records = choice.measure(cases, choice.seeds_or(20));
    targets(&records, || vec![right_and_trusted(&records, 85.0)])
}

fn large(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    let records = choice.measure(models::large(), choice.seeds_or(10));
    targets(&records, || vec![right_and_trusted(&records, 90.0), slowest(&records, 10.0)])
}

fn quantities(choice: &Choice, adjust: fn(Case) -> Case) -> Vec<Target> {
    println!("{HEADER}");
    let cases = models::rare_quantities().into_iter().chain(models::common_quantities());
    let records = choice.measure(cases.map(adjust), choice.seeds_or(40));
    targets(&records, || {
        let held = Target::at_least("% of intervals held", percent(&records, |run| run.held), 93.0);
        vec![held, right_and_trusted(&records, 90.0), slowest(&records, 10.0)]
    })
}

fn catalogue(choice: &Choice, adjust: fn(Case) -> Case) -> Vec<Target> {
    println!("{HEADER}");
    let check = Chemical::default().check(Chemical::d_peak(470)).relative_error(0.01);
    let headline = Case::new("chemical, D >= 470, to 1%", check, 2.290839e-10);

    let mut all = choice.measure(models::catalogue().into_iter().map(adjust), choice.seeds_or(40));
    let catalogue = 0..all.len();
    all.extend(choice.measure([adjust(headline)], choice.seeds_or(40)));
    let headline = catalogue.end..all.len();
    let (first, last) = choice.seeds_or(40).into_inner();
    let first_quarter = first..=first + (last - first) / 4;
    all.extend(choice.measure(models::trials().into_iter().map(adjust), first_quarter));
    let (catalogue, headline) = (&all[catalogue], &all[headline]);

    targets(&all, || {
        let worst = largest(&all, Run::trusted_error);
        let mut own = vec![Target::at_most(
            "worst trusted error, in standard errors",
            worst,
            MOST_STANDARD_ERRORS,
        )];
        if !catalogue.is_empty() {
            let (held, trusted) = (|run: &Run| run.held, |run: &Run| run.trusted);
            own.extend([
                Target::at_least("% of intervals held", percent(catalogue, held), 93.0),
                Target::at_least("least % held on a problem", least_percent(catalogue, held), 82.5),
                Target::at_least("% of results trusted", percent(catalogue, trusted), 97.0),
                Target::at_least(
                    "least % trusted on a problem",
                    least_percent(catalogue, trusted),
                    87.5,
                ),
                slowest(catalogue, 10.0),
            ]);
        }
        if !headline.is_empty() {
            own.extend([
                Target::at_most(
                    "most paths to 1%",
                    largest(headline, |run| run.paths as f64),
                    150_000.0,
                ),
                Target::at_most("most seconds to 1%", largest(headline, |run| run.seconds), 3.0),
            ]);
        }
        own.extend(
            peak_megabytes().map(|peak| Target::at_most("megabytes at the peak", peak, 400.0)),
        );
        let seconds = all.iter().map(|record| record.mean(|run| run.seconds)).sum();
        own.push(Target::free("sum of the problems' mean seconds", seconds));
        own
    })
}

/// The most memory that the process has held, where the system tells.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().trim_end_matches("kB").trim().parse::<f64>().ok()? / 1000.0)
}

fn scheduled(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    let records = choice.measure(models::scheduled(), choice.seeds_or(20));
    targets(&records, || vec![right_and_trusted(&records, 90.0), slowest(&records, 10.0)])
}

fn durations(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    let cases =
        models::durations::listed().into_iter().map(|problem| choice.limit_time(problem.case()));
    let records = choice.measure(cases, choice.seeds_or(10));
    targets(&records, || vec![right_and_trusted(&records, 90.0), slowest(&records, 20.0)])
}

fn pitfalls(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    let (to_answer, others): (Vec<_>, Vec<_>) =
        models::pitfalls().into_iter().partition(|pitfall| pitfall.must_be_trusted);
    let measure = |pitfalls: Vec<models::Pitfall>| {
        let cases = pitfalls.into_iter().map(|pitfall| choice.limit_time(pitfall.case));
        choice.measure(cases, choice.seeds_or(20))
    };
    let mut records = measure(to_answer);
    let answered = right_and_trusted(&records, 90.0);
    records.extend(measure(others));
    targets(&records, || vec![answered, untrusted(&records)])
}

fn pitfalls_unexplored(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    let cases = models::pitfalls().into_iter().map(|pitfall| pitfall.case);
    let cases = cases.map(without_exploring).map(|case| choice.limit_time(case));
    let records = choice.measure(cases, choice.seeds_or(20));
    targets(&records, || vec![untrusted(&records)])
}

pub fn untrusted(records: &[Record]) -> Target {
    Target::free("untrusted results", count(records, |run| !run.trusted))
}

fn bias(choice: &Choice) -> Vec<Target> {
    println!("{HEADER}");
    let records = choice.measure(crate::bias::cases(), choice.seeds_or(1));
    targets(&records, || vec![right_and_trusted(&records, 100.0)])
}
