//! The text of `--explain`: what a run did, and how each check of its result ended.

use std::io;

use smcce_core::{CheckRecord, Stage};

use super::output::{Output, aside};

/// Prints it under a result. Beside JSON or CSV it goes to standard error, under the `label`.
pub fn print(
    output: &mut Output,
    is_text: bool,
    label: &str,
    stages: &[Stage],
    checks: &[CheckRecord],
) -> io::Result<()> {
    let stages = stages.iter().map(|stage| {
        format!("  stage {} (work {:.1e}){}", stage.name, stage.work, after_colon(&stage.outcome))
    });
    let checks = checks.iter().map(|check| {
        format!("  check {} {}{}", check.name, check.outcome, after_colon(&check.detail))
    });
    let text = stages.chain(checks).collect::<Vec<_>>().join("\n");
    if is_text {
        return output.result(text);
    }
    aside(format_args!("{label}:\n{text}"));
    Ok(())
}

fn after_colon(words: &str) -> String {
    if words.is_empty() { String::new() } else { format!(": {words}") }
}
