//! Each row of `cases.tsv` has a Galileo file, a time, and the unreliability by then if it is known.

use std::fs;
use std::path::Path;

use smcce::Estimate;

use crate::Outcome;

pub const HEADER: &str = "file\ttime\tunreliability";
/// The listed values are from a numerical solver, and have about six digits.
const LISTED_ERROR: f64 = 1e-5;
/// A right answer is further off than this many standard errors once in 16,000 times.
const MOST_ERRORS: f64 = 4.0;
const MOST_SECONDS: f64 = 5.0;

pub fn run(folder: &Path) -> Outcome<bool> {
    println!(
        "| tree | time | listed | estimate | proved | seconds | verdict |\n|---|--:|--:|--:|---|--:|---|"
    );
    let (table, mut all_right) = (fs::read_to_string(folder.join("cases.tsv"))?, true);
    for (row, line) in (1..).zip(table.lines()).skip(1).filter(|(_, line)| !line.trim().is_empty())
    {
        let [file, time, listed, ..] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err(format!("cases.tsv:{row}: expected at least three fields").into());
        };
        let exact = listed.trim().parse::<f64>().ok();
        let question = format!("unreliability({time})");
        let outcome =
            smcce::load(folder.join(file)).and_then(|tree| tree.check(&question)?.seed(1).run());
        let (figures, verdict) = match &outcome {
            Ok(own) => (
                format!("{:.5e} | {} | {:.2}", own.value, own.proved, own.seconds),
                judge(own, exact),
            ),
            Err(smcce::Error::Mistakes(_)) if exact.is_none() => (" | | ".to_owned(), "refused"),
            Err(_) => (" | | ".to_owned(), "ERROR"),
        };
        println!("| {file} | {time} | {listed} | {figures} | {verdict} |");
        all_right &= ["right", "answered", "refused"].contains(&verdict);
    }
    Ok(all_right)
}

fn judge(estimate: &Estimate, exact: Option<f64>) -> &'static str {
    let [low, high] = estimate.interval;
    let slack = if estimate.proved { 0.0 } else { (MOST_ERRORS / 1.96 - 1.0) * (high - low) / 2.0 };
    let holds = |exact: f64| {
        low - slack <= exact * (1.0 + LISTED_ERROR) && exact * (1.0 - LISTED_ERROR) <= high + slack
    };
    match exact {
        _ if !estimate.trusted => "NOT TRUSTED",
        Some(exact) if !holds(exact) => "WRONG",
        _ if estimate.seconds > MOST_SECONDS => "SLOW",
        Some(_) => "right",
        None => "answered",
    }
}
