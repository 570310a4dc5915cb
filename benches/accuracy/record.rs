//! Runs of one problem, judged against its exact value.

use std::fmt;
use std::ops::RangeInclusive;

use smcce::Estimate;

use crate::models::Case;

pub const HEADER: &str = "\
| problem | exact | held | trusted | proved | worst error | relative variance | paths | seconds | slowest |
|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|";

/// What one estimate got right, and what it cost.
pub struct Run {
    /// Whether its interval holds the exact value.
    pub held: bool,
    /// Whether its bounds do.
    pub bounded: bool,
    right: bool,
    /// Whether the check gave an error instead.
    pub failed: bool,
    pub trusted: bool,
    pub proved: bool,
    /// In standard errors; zero if proved.
    error: f64,
    relative_variance: f64,
    pub paths: u64,
    pub seconds: f64,
    /// The estimate with its warnings, or the error, on one line.
    pub said: String,
}

impl Run {
    fn judge(estimate: &Estimate, case: &Case) -> Run {
        Run {
            held: case.is_in_interval(estimate),
            bounded: case.is_in_bounds(estimate),
            right: case.is_right(estimate),
            failed: false,
            trusted: estimate.trusted,
            proved: estimate.proved,
            error: if estimate.proved { 0.0 } else { case.standard_errors_off(estimate) },
            relative_variance: estimate.relative_variance,
            paths: estimate.paths + estimate.training_paths,
            seconds: estimate.seconds,
            said: estimate
                .warnings
                .iter()
                .fold(format!("{estimate:#}"), |said, warning| format!("{said}; {warning}")),
        }
    }

    fn failure(error: &smcce::Error) -> Run {
        Run {
            held: false,
            bounded: true,
            right: false,
            failed: true,
            trusted: false,
            proved: false,
            error: f64::INFINITY,
            relative_variance: f64::NAN,
            paths: 0,
            seconds: 0.0,
            said: error.to_string(),
        }
    }

    pub fn is_right(&self) -> bool {
        self.right
    }

    pub fn is_wrong(&self) -> bool {
        self.trusted && !self.is_right()
    }

    /// What is amiss with it, if anything, as a word to search for.
    pub fn flaw(&self) -> Option<&'static str> {
        match self {
            Run { failed: true, .. } => Some("FAILED"),
            Run { bounded: false, .. } => Some("FALSE-BOUND"),
            Run { trusted: true, right: false, .. } => Some("WRONG"),
            Run { trusted: false, .. } => Some("UNTRUSTED"),
            _ => None,
        }
    }

    /// In standard errors; zero unless it is trusted.
    pub fn trusted_error(&self) -> f64 {
        if self.trusted { self.error } else { 0.0 }
    }
}

/// A problem's runs. It is displayed as a row under `HEADER`.
pub struct Record {
    case: Case,
    pub runs: Vec<Run>,
}

impl Record {
    pub fn measure(case: Case, seeds: RangeInclusive<u64>) -> Record {
        let run = |seed| match case.check.clone().seed(seed).run() {
            Ok(estimate) => Run::judge(&estimate, &case),
            Err(error) => Run::failure(&error),
        };
        Record { runs: seeds.map(run).collect(), case }
    }

    pub fn count(&self, holds: fn(&Run) -> bool) -> usize {
        self.runs.iter().filter(|run| holds(run)).count()
    }

    pub fn largest(&self, figure: fn(&Run) -> f64) -> f64 {
        self.runs.iter().map(figure).fold(0.0, f64::max)
    }

    pub fn mean(&self, figure: fn(&Run) -> f64) -> f64 {
        self.runs.iter().map(figure).sum::<f64>() / self.runs.len() as f64
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "| {} | {} | {}/{} | {} | {} | {:.1} | {:.2} | {:.0} | {:.2} | {:.2} |",
            self.case.name,
            show_exact(&self.case),
            self.count(|run| run.held),
            self.runs.len(),
            self.count(|run| run.trusted),
            self.count(|run| run.proved),
            self.largest(Run::trusted_error),
            median(self.runs.iter().map(|run| run.relative_variance).collect()),
            self.mean(|run| run.paths as f64),
            self.mean(|run| run.seconds),
            self.largest(|run| run.seconds),
        )
    }
}

/// Three digits of the exact value, even beyond the floats.
fn show_exact(case: &Case) -> String {
    if case.log10_exact.is_infinite() {
        return case.exact().to_string();
    }
    let sign = if case.negative { "-" } else { "" };
    let exponent = case.log10_exact.floor();
    format!("{sign}{:.2}e{exponent}", 10_f64.powf(case.log10_exact - exponent))
}

pub fn count(records: &[Record], holds: fn(&Run) -> bool) -> f64 {
    records.iter().map(|record| record.count(holds)).sum::<usize>() as f64
}

pub fn percent(records: &[Record], holds: fn(&Run) -> bool) -> f64 {
    100.0 * count(records, holds) / count(records, |_| true)
}

/// The percentage on the problem where it is least.
pub fn least_percent(records: &[Record], holds: fn(&Run) -> bool) -> f64 {
    records.chunks(1).map(|record| percent(record, holds)).fold(100.0, f64::min)
}

pub fn largest(records: &[Record], figure: fn(&Run) -> f64) -> f64 {
    records.iter().map(|record| record.largest(figure)).fold(0.0, f64::max)
}

pub fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}
