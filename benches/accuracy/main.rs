//! How often the default method's intervals hold the exact value, and at what cost.
//!
//! `cargo bench --bench accuracy [-- [PART-OF-A-NAME] [SEEDS]]`. It fails if a target is missed.

#[path = "../../tests/suite/models/mod.rs"]
mod models;

use std::process::ExitCode;

use models::{Case, Chemical, catalogue, trials};

#[derive(Default)]
struct Record {
    runs: u32,
    held: u32,
    trusted: u32,
    /// Of a trusted result, in standard errors.
    worst_error: f64,
    paths: u64,
    most_paths: u64,
    seconds: f64,
    most_seconds: f64,
    variances: Vec<f64>,
}

fn measure(case: &Case, seeds: u32) -> Result<Record, smcce::Error> {
    let mut record = Record::default();
    for seed in 1..=seeds {
        let estimate = case.check.clone().seed(seed.into()).run()?;
        let [low, high] = estimate.log10_interval;
        let off = 10_f64.powf(case.log10_exact - estimate.log10_probability) - 1.0;
        let paths = estimate.paths + estimate.training_paths;
        record.runs += 1;
        record.held += u32::from((low..=high).contains(&case.log10_exact));
        record.trusted += u32::from(estimate.trusted);
        if estimate.trusted {
            record.worst_error =
                record.worst_error.max(off.abs() / estimate.relative_standard_error);
        }
        record.paths += paths;
        record.most_paths = record.most_paths.max(paths);
        record.seconds += estimate.seconds;
        record.most_seconds = record.most_seconds.max(estimate.seconds);
        record.variances.push(estimate.relative_variance);
    }
    record.variances.sort_by(f64::total_cmp);
    let (runs, exponent) = (record.runs, case.log10_exact.floor());
    println!(
        "| {} | {:.2}e{exponent} | {}/{runs} | {} | {:.1} | {:.2} | {} | {:.2} | {:.2} |",
        case.name,
        10_f64.powf(case.log10_exact - exponent),
        record.held,
        record.trusted,
        record.worst_error,
        record.variances[record.variances.len() / 2],
        record.paths / u64::from(runs),
        record.seconds / f64::from(runs),
        record.most_seconds,
    );
    Ok(record)
}

/// The most memory that the process has held, where the system tells.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().trim_end_matches("kB").trim().parse::<f64>().ok()? / 1000.0)
}

fn main() -> Result<ExitCode, smcce::Error> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let seeds = words.iter().find_map(|word| word.parse().ok()).unwrap_or(40_u32).max(1);
    let filter =
        words.iter().find(|word| word.parse::<u32>().is_err()).cloned().unwrap_or_default();
    let check = Chemical::default().check(Chemical::d_peak(470)).relative_error(0.01);
    let headline = Case {
        name: "chemical, D >= 470, to 1%".into(),
        check,
        log10_exact: 2.290839e-10_f64.log10(),
    };

    println!(
        "| problem | exact | held | trusted | worst error | relative variance | paths | seconds | slowest |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let chosen = |case: &Case| case.name.contains(&filter);
    let records = catalogue().into_iter().filter(chosen).map(|case| measure(&case, seeds));
    let records = records.collect::<Result<Vec<Record>, _>>()?;
    let headline = chosen(&headline).then(|| measure(&headline, seeds)).transpose()?;

    let trials = trials().into_iter().filter(chosen).map(|case| measure(&case, seeds.div_ceil(4)));
    let worst_trial =
        trials.map(|record| Ok(record?.worst_error)).collect::<Result<Vec<f64>, smcce::Error>>()?;

    let runs = f64::from(seeds) * records.len() as f64;
    let percent = |count: fn(&Record) -> u32| {
        100.0 * f64::from(records.iter().map(count).sum::<u32>()) / runs
    };
    let fewest =
        |count: fn(&Record) -> u32| f64::from(records.iter().map(count).min().unwrap_or(0));
    let largest = |figure: fn(&Record) -> f64| records.iter().map(figure).fold(0.0, f64::max);
    let of_40 = f64::from(seeds) / 40.0;
    let mut targets = vec![
        ("% of intervals held", percent(|r| r.held), 93.0..=100.0),
        ("fewest held on a problem", fewest(|r| r.held), 33.0 * of_40..=40.0 * of_40),
        (
            "worst trusted error, in standard errors",
            worst_trial.into_iter().fold(largest(|r| r.worst_error), f64::max),
            0.0..=5.0,
        ),
        ("% of results trusted", percent(|r| r.trusted), 97.0..=100.0),
        ("fewest trusted on a problem", fewest(|r| r.trusted), 35.0 * of_40..=40.0 * of_40),
        ("seconds of the slowest run", largest(|r| r.most_seconds), 0.0..=10.0),
    ];
    targets.extend(peak_megabytes().map(|peak| ("megabytes at the peak", peak, 0.0..=200.0)));
    if let Some(headline) = headline {
        targets.push(("most paths to 1%", headline.most_paths as f64, 0.0..=150_000.0));
        targets.push(("most seconds to 1%", headline.most_seconds, 0.0..=3.0));
    }
    println!();
    for (name, figure, range) in &targets {
        println!(
            "{name}: {figure:.1} ({} {range:?})",
            if range.contains(figure) { "within" } else { "MISSES" }
        );
    }
    let met = targets.iter().all(|(_, figure, range)| range.contains(figure));
    Ok(if met { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
