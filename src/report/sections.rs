//! The order of the page: the answers, the parameters, how it happens, what matters, the checks,
//! and the training.

use smcce_core::__private::{Formula, show_value};
use smcce_core::Estimate;

use super::html::{charts, code, doc, inline, note, table, text};
use super::{Report, answers, distribution, evidence, shares, sweeps, training, witness};

const MOST_ROUTES: usize = 15;

pub fn body(report: &Report) -> String {
    let definition = &report.definition;
    let mut page = format!("<h1>{}</h1>\n{}", text(&definition.name), doc(&definition.doc));
    page += &answers::all(report);
    page.extend(report.distributions.iter().map(distribution::section));
    page += &doubts(report);
    page += &charts(&sweeps::charts(report));
    page += &parameters(report);
    let mut detailed: Vec<_> = definition
        .properties
        .iter()
        .filter_map(|formula| Some((formula, most_detailed(report, formula)?)))
        .collect();
    // In the order that they were asked for.
    detailed.sort_by_key(|&(_, estimate)| std::ptr::from_ref(estimate));
    page.extend(detailed.iter().map(|&(formula, estimate)| details(report, formula, estimate)));
    page += &repetition(report);
    page += &evidence::section(report);
    let effort: String = detailed
        .iter()
        .map(|(_, estimate)| training::section(&report.label(estimate), estimate))
        .collect();
    if !effort.is_empty() {
        page += &format!(
            "<details>\n<summary>Training, and the work that it took</summary>\n{effort}</details>\n"
        );
    }
    page
}

/// The one estimate of a property that the page goes into: the last that has most to show.
fn most_detailed<'r>(report: &'r Report, formula: &'r Formula) -> Option<&'r Estimate> {
    report.estimates_of(formula).max_by_key(|estimate| !estimate.witnesses.is_empty())
}

fn doubts(report: &Report) -> String {
    let blocks: String =
        report.doubts.iter().map(|own| format!("<pre>{}</pre>\n", code(own))).collect();
    match blocks.is_empty() {
        true => blocks,
        false => format!("<h2>Warnings about the model</h2>\n{blocks}"),
    }
}

fn parameters(report: &Report) -> String {
    let inputs = report.definition.parameters.iter().enumerate();
    let rows: Vec<_> = inputs
        .filter(|(index, _)| !report.unset.contains(index))
        .map(|(index, input)| {
            let values = report.values(index);
            let [least, most] = [values[0], values[values.len() - 1]].map(|x| input.kind.show(x));
            let value = if values.len() == 1 {
                least
            } else {
                format!("{} values from {least} to {most}", values.len())
            };
            [code(&input.name), value, inline(&input.doc)]
        })
        .collect();
    match rows.is_empty() {
        true => String::new(),
        false => {
            format!("<h2>Parameters</h2>\n{}", table(["Parameter", "Value", ""], rows.into_iter()))
        }
    }
}

fn details(report: &Report, formula: &Formula, estimate: &Estimate) -> String {
    let mut part = format!("<h2>{}</h2>\n", text(report.label(estimate)));
    if formula.text != formula.name {
        part += &format!("<p>{}</p>\n", code(&formula.text));
    }
    if report.estimates.len() > 1 {
        part += &doc(&formula.doc);
    }
    let title =
        if estimate.witnesses.is_empty() { "How the model behaves" } else { "How it happens" };
    let happens = witness::section(report, formula, estimate) + &routes(estimate);
    if !happens.is_empty() {
        part += &format!("<h3>{title}</h3>\n{happens}");
    }
    part + &shares::section(report, estimate) + &elasticities(estimate)
}

fn routes(estimate: &Estimate) -> String {
    let rows = estimate.routes.iter().take(MOST_ROUTES).map(|route| {
        let ending =
            route.last_command.as_ref().map_or("the clock, or a state that lasts".to_owned(), code);
        let (width, share) = (8.0 * route.share, 100.0 * route.share);
        let share = if share < 0.01 { format!("{share:.1e}") } else { format!("{share:.2}") };
        [ending, format!("<span class=\"bar\" style=\"width:{width:.2}rem\"></span>{share}%")]
    });
    // One ending alone is in the witness's table already.
    if estimate.routes.len() < 2 {
        String::new()
    } else {
        table(["Decided by", "Share of the probability"], rows)
    }
}

/// Sorted bars, to the right of a middle line where more of a parameter gives more.
fn elasticities(estimate: &Estimate) -> String {
    let largest = estimate.sensitivity.iter().fold(0.0, |most, own| own.elasticity.abs().max(most));
    let rows = estimate.sensitivity.iter().map(|own| {
        let [value, low, high] = show_value(own.elasticity, own.interval);
        let width = (50.0 * own.elasticity.abs() / largest).max(0.0);
        let (class, left) =
            if own.elasticity < 0.0 { ("bar less", 50.0 - width) } else { ("bar", 50.0) };
        let bar = format!(
            "<span class=\"{class}\" style=\"margin-left:{left:.1}%;width:{width:.1}%\"></span>"
        );
        [
            code(&own.parameter),
            format!("<div class=\"signed\">{bar}</div>"),
            value,
            format!("[{low}, {high}]"),
        ]
    });
    let mut part = String::new();
    if !estimate.sensitivity.is_empty() {
        part += &note(
            "The percentage by which the value changes when a parameter rises by one percent.",
        );
        part += &table(["Parameter", "", "Elasticity", "Interval"], rows);
    }
    let left = estimate.not_covered.iter();
    part.extend(
        left.map(|own| note(&format!("{} is not covered: {}.", own.parameter, own.reason))),
    );
    if part.is_empty() { part } else { format!("<h3>Which parameters matter</h3>\n{part}") }
}

fn repetition(report: &Report) -> String {
    let mut part = "<h2>To repeat this run</h2>\n".to_owned();
    if let Some(line) = &report.command_line {
        part += &format!("<pre>{}</pre>\n", text(line));
    }
    let seeds =
        report.estimates.iter().map(|e| e.seed).chain(report.decisions.iter().map(|d| d.1.seed));
    let seeds = seeds.chain(report.distributions.iter().map(|own| own.seed));
    let mut seeds: Vec<String> = seeds.map(|seed| seed.to_string()).collect();
    seeds.dedup();
    let version = env!("CARGO_PKG_VERSION");
    let seeds = seeds.join(", ");
    part + &note(&format!("smcce {version}, seed {seeds}. Threads and hardware change no bit."))
}
