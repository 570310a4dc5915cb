//! The checks that each result went through, and the stages of its run.

use smcce_core::{CheckOutcome, CheckRecord, Stage};

use super::Report;
use super::html::{code, note, table, text};

/// A sweep may have 100,000 points, so only this many results are shown, the doubtful ones first.
const MOST_RESULTS: usize = 50;

struct Evidence<'r> {
    label: String,
    checks: &'r [CheckRecord],
    stages: &'r [Stage],
}

impl Evidence<'_> {
    fn has_failure(&self) -> bool {
        self.checks.iter().any(|check| check.outcome == CheckOutcome::Failed)
    }

    fn html(&self) -> String {
        let checks = self.checks.iter().map(|check| {
            let outcome = match check.outcome {
                CheckOutcome::Failed => "<strong class=\"warning\">failed</strong>".to_owned(),
                other => text(other),
            };
            [code(check.name), outcome, text(&check.detail)]
        });
        let stages = self
            .stages
            .iter()
            .map(|stage| [code(stage.name), format!("{:.1e}", stage.work), text(&stage.outcome)]);
        format!(
            "<h3>{}</h3>\n{}{}",
            text(&self.label),
            table(["Check", "Outcome", "What it found"], checks),
            table(["Stage", "Work", "What came of it"], stages),
        )
    }
}

/// It is folded away unless a check has failed.
pub fn section(report: &Report) -> String {
    let estimates = report.estimates.iter().map(|estimate| Evidence {
        label: report.label(estimate),
        checks: &estimate.checks,
        stages: &estimate.stages,
    });
    let decisions = report.decisions.iter().map(|(label, decision)| Evidence {
        label: label.clone(),
        checks: &decision.checks,
        stages: &decision.stages,
    });
    let mut results: Vec<Evidence<'_>> = estimates.chain(decisions).collect();
    results.sort_by_key(|result| !result.has_failure());
    let Some(first) = results.first() else { return String::new() };
    let open = if first.has_failure() { " open" } else { "" };
    let mut body: String = results.iter().take(MOST_RESULTS).map(Evidence::html).collect();
    if results.len() > MOST_RESULTS {
        body += &note(&format!("Only {MOST_RESULTS} of the {} results are shown.", results.len()));
    }
    format!("<details{open}>\n<summary>Checks and stages</summary>\n{body}</details>\n")
}
