//! The command `smcce`, built from this checkout.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::Outcome;

pub struct Smcce(PathBuf);

/// What one call wrote.
pub struct Said {
    pub printed: String,
    /// The first line of its first error.
    pub error: Option<String>,
    pub complaints: String,
}

impl Smcce {
    pub fn build() -> Outcome<Smcce> {
        let output = Command::new(env!("CARGO"))
            .args([
                "build",
                "--release",
                "--bin",
                "smcce",
                "--message-format=json-render-diagnostics",
            ])
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .stderr(Stdio::inherit())
            .output()?;
        let executable = |line: &str| {
            let message: Value = serde_json::from_str(line).ok()?;
            message["executable"].as_str().map(PathBuf::from)
        };
        let built = String::from_utf8_lossy(&output.stdout).lines().find_map(executable);
        Ok(Smcce(built.ok_or("the command did not build")?))
    }

    pub fn run(&self, subcommand: &str, model: &Path, words: &[&str]) -> Outcome<Said> {
        let output = Command::new(&self.0).arg(subcommand).arg(model).args(words).output()?;
        let [printed, complaints] =
            [output.stdout, output.stderr].map(|own| String::from_utf8_lossy(&own).into_owned());
        let error = complaints.lines().find(|line| line.starts_with("error")).map(str::to_owned);
        Ok(Said { printed, error, complaints })
    }
}
