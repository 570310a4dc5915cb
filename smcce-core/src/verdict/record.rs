//! The checks of a result, as users see them.

use std::fmt;

/// One check of a result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CheckRecord {
    /// Its name, such as `bounds` or `ensemble`.
    pub name: &'static str,
    /// How it ended.
    pub outcome: CheckOutcome,
    /// What it found, or why it was skipped, in words.
    pub detail: String,
}

/// How a check ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CheckOutcome {
    /// It could have failed, and did not.
    Passed,
    /// It speaks against the result.
    Failed,
    /// It did not run, or saw too little to tell.
    Skipped,
}

impl fmt::Display for CheckOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            CheckOutcome::Passed => "passed",
            CheckOutcome::Failed => "failed",
            CheckOutcome::Skipped => "skipped",
        })
    }
}
