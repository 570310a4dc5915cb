//! The methods that a caller can ask for.

use std::fmt;

/// How a probability is estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Proves the answer from the states if it can. Otherwise plain Monte Carlo if the event is
    /// common, and a tilt that needs no tuning if it is rare.
    #[default]
    Auto,
    /// Plain Monte Carlo, with an exact interval.
    MonteCarlo,
    /// The paper's algorithm, with one lambda a command; see [`CrossEntropy`](crate::CrossEntropy).
    CrossEntropy,
    /// Splitting alone: paths that near the goal are copied, and no rate is changed.
    Split,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Method::Auto => "auto",
            Method::MonteCarlo => "mc",
            Method::CrossEntropy => "ce",
            Method::Split => "split",
        })
    }
}
