//! Each row of `cases.tsv`, and of any `quantities.tsv`, has a model, values for its constants, a
//! property and its value.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::Outcome;
use crate::command::Smcce;

/// A right answer is further off than this many standard errors once in 16,000 times.
const MOST_ERRORS: f64 = 4.0;
const MOST_SECONDS: f64 = 10.0;

pub fn run(folder: &Path) -> Outcome<bool> {
    let (smcce, mut all_right) = (Smcce::build()?, true);
    let quantities = fs::read_to_string(folder.join("quantities.tsv")).unwrap_or_default();
    let tables =
        [("cases", fs::read_to_string(folder.join("cases.tsv"))?), ("quantities", quantities)];
    let rows = tables
        .iter()
        .flat_map(|(name, table)| (1..).zip(table.lines()).skip(1).map(move |row| (name, row)));
    println!(
        "| model | property | exact | estimate | seconds | verdict |\n|---|---|--:|--:|--:|---|"
    );
    for (table, (row, line)) in rows.filter(|(_, (_, line))| !line.trim().is_empty()) {
        let [model, constants, property, exact] = line.split('\t').collect::<Vec<_>>()[..] else {
            return Err(format!("{table}.tsv:{row}: expected four fields").into());
        };
        let (exact, mut words) = (exact.trim().parse()?, vec![property, "--json", "--seed", "1"]);
        let settings = constants.replace(' ', "");
        words.extend(settings.split_terminator(',').flat_map(|setting| ["--set", setting]));
        let said = smcce.run("check", &folder.join(model), &words)?;
        let (figures, verdict) = match said.error {
            None => judge(&serde_json::from_str(&said.printed)?, exact),
            Some(cause) => (" | ".to_owned(), cause),
        };
        let property = property.replace('|', "\\|");
        println!("| {model} {constants} | `{property}` | {exact:.3e} | {figures} | {verdict} |");
        all_right &= verdict == "right";
    }
    Ok(all_right)
}

fn judge(result: &Value, exact: f64) -> (String, String) {
    let figure = |value: &Value| value.as_f64().unwrap_or(f64::NAN);
    let (estimate, seconds) = (figure(&result["value"]), figure(&result["seconds"]));
    let error = (figure(&result["interval"][1]) - figure(&result["interval"][0])) / (2.0 * 1.96);
    let verdict = match (estimate - exact).abs() <= MOST_ERRORS * error {
        _ if result["trusted"] != true => "NOT TRUSTED",
        false => "WRONG",
        true if seconds > MOST_SECONDS => "SLOW",
        true => "right",
    };
    (format!("{estimate:.3e} | {seconds:.2}"), verdict.to_owned())
}
