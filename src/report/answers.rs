//! What the reader came for: each value, and how far it can be believed.

use smcce_core::__private::{has_a_figure, show_confidence, show_estimate};
use smcce_core::{Answer, Decision, Estimate, Warning};

use super::Report;
use super::html::{code, doc, note, table, text};

const PROVED: &str =
    "the model's states were explored, and the value lies within these bounds for certain";
const TRUSTED: &str = "an estimate that is not certain, but passed every check that was made of it";

pub fn all(report: &Report) -> String {
    let mut part = match &report.estimates[..] {
        [] => String::new(),
        [only] => one(report, only),
        _ => several(report),
    };
    part.extend(report.decisions.iter().map(|(label, decision)| claim(label, decision)));
    let sound = report.estimates.iter().all(|estimate| estimate.trusted)
        && report.decisions.iter().all(|(_, decision)| decision.answer != Answer::Undecided);
    if part.is_empty() {
        part
    } else {
        format!("<div class=\"answer{}\">\n{part}</div>\n", if sound { "" } else { " doubt" })
    }
}

/// Whether there is only an upper bound to show. A solver's value needs no paths, and so no hits.
pub fn saw_no_hits(estimate: &Estimate) -> bool {
    let solved = estimate.proved || (estimate.paths == 0 && estimate.trusted);
    let has_value = estimate.value.abs() > 0.0 || estimate.log10_probability.is_finite();
    estimate.hits == 0 && !solved && !has_value
}

/// The probability, or its bound if nothing hit, and the interval.
fn figures_of(estimate: &Estimate) -> [String; 2] {
    let [value, low, high] = show_estimate(estimate);
    let value = if saw_no_hits(estimate) && !estimate.value.is_nan() {
        format!("at most {high}")
    } else if !has_a_figure(estimate) {
        "no estimate".to_owned()
    } else {
        value
    };
    match estimate.interval == estimate.bounds {
        true => [value, format!("in [{low}, {high}] for certain")],
        false => {
            [value, format!("{} interval [{low}, {high}]", show_confidence(estimate.confidence))]
        }
    }
}

fn verdict(estimate: &Estimate) -> &'static str {
    match (estimate.proved, estimate.trusted) {
        (true, _) => "proved",
        (_, true) => "trusted",
        _ => "<strong class=\"warning\">NOT TRUSTED</strong>",
    }
}

pub fn warnings(warnings: &[Warning], prefix: &str) -> String {
    let line = |warning| format!("<p class=\"warning\">Warning: {prefix}{}.</p>\n", text(warning));
    warnings.iter().map(line).collect()
}

fn advice(estimate: &Estimate, prefix: &str) -> String {
    estimate
        .advice
        .iter()
        .map(|own| format!("<p>What may help: {prefix}{}.</p>\n", text(own)))
        .collect()
}

fn one(report: &Report, estimate: &Estimate) -> String {
    let [value, interval] = figures_of(estimate);
    let meaning = match (estimate.proved, estimate.trusted) {
        (true, _) => format!(": {PROVED}"),
        (_, true) => format!(": {TRUSTED}"),
        _ => String::new(),
    };
    format!(
        "<p>{}</p>\n{}<p class=\"figure\">{value}</p>\n<p>{interval}</p>\n<p><b>{}</b>{meaning}.</p>\n{}",
        code(&estimate.property),
        doc(report.formula(estimate).map_or("", |formula| &formula.doc)),
        verdict(estimate),
        warnings(&estimate.warnings, ""),
    ) + &advice(estimate, "")
}

fn several(report: &Report) -> String {
    let estimates = &report.estimates;
    let row = |estimate: &Estimate| {
        let [value, interval] = figures_of(estimate);
        [
            code(report.label(estimate)),
            format!("<b>{value}</b>"),
            verdict(estimate).to_owned(),
            interval,
        ]
    };
    let mut part = table(["Property", "Value", "Verdict", "Interval"], estimates.iter().map(row));
    if estimates.iter().any(|estimate| estimate.proved) {
        part += &note(&format!("Proved: {PROVED}."));
    }
    if estimates.iter().any(|estimate| estimate.trusted && !estimate.proved) {
        part += &note(&format!("Trusted: {TRUSTED}."));
    }
    for estimate in estimates {
        let prefix = format!("{}: ", code(report.label(estimate)));
        part += &(warnings(&estimate.warnings, &prefix) + &advice(estimate, &prefix));
    }
    part
}

fn claim(label: &str, decision: &Decision) -> String {
    let point = label.rsplit_once(" with ").filter(|_| !decision.hypothesis.contains(label));
    let point = point.map_or(String::new(), |(_, values)| format!("With {}, ", code(values)));
    format!("<p>{point}{}</p>\n{}", text(decision), warnings(&decision.warnings, ""))
}
