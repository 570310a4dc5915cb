//! What can go wrong.

use std::fmt;

/// Why a run gave no result.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Error {
    /// The model broke one of its own rules.
    Fault(Fault),
    /// A setting cannot be used; the text says which and why.
    Setting(String),
    /// A simulated path reached the step limit before its end time.
    #[non_exhaustive]
    StepLimit {
        /// The limit.
        max_steps: u64,
        /// The time that the path had reached.
        time: f64,
    },
    /// A model or a formula that was given as text cannot be read, or has mistakes.
    Mistakes(Vec<Mistake>),
}

/// What is wrong with a model's text or with a formula. It is shown with its place and its line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mistake {
    /// The line that it starts in, from one. There is none if it is about a whole file.
    pub line: Option<usize>,
    /// The character within that line, from one.
    pub column: Option<usize>,
    message: String,
}

/// A mistake at a line and a column, or in a whole file.
pub fn mistake(position: Option<[usize; 2]>, message: String) -> Mistake {
    let [line, column] = [0, 1].map(|part| position.map(|own| own[part]));
    Mistake { line, column, message }
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// A fault in the model that only shows at run time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// Which rule was broken.
    pub kind: FaultKind,
    /// The command or the event at fault, if one is.
    pub command: Option<String>,
    /// Every variable's value when it happened, with Booleans as 0 and 1. Empty before a path starts.
    pub state: Vec<(String, f64)>,
    /// The offending value.
    pub value: f64,
    pub(crate) message: String,
}

/// The rules that a model can break at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FaultKind {
    /// A rate is negative, NaN or infinite.
    Rate,
    /// A variable leaves its range.
    Range,
    /// A count passes 2^53.
    Overflow,
    /// A parameter is NaN, or makes the initial state invalid.
    Parameter,
    /// An index is out of bounds, a remainder is by zero, probabilities do not sum to one, or an
    /// integer is too large for its last digits to be known.
    Requirement,
    /// A property's bound is negative or NaN, or its window ends before it starts.
    Bound,
    /// Events set each other off without end, or their order is not decided.
    Event,
}

#[cfg(feature = "mpi")]
impl FaultKind {
    /// In the order of their numbers.
    pub(crate) const ALL: [FaultKind; 7] = [
        Self::Rate,
        Self::Range,
        Self::Overflow,
        Self::Parameter,
        Self::Requirement,
        Self::Bound,
        Self::Event,
    ];
}

impl Fault {
    /// A fault that is found before any path starts.
    pub(crate) fn early(kind: FaultKind, value: f64, message: String) -> Fault {
        Fault { kind, command: None, state: Vec::new(), value, message }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Fault(fault) => fault.fmt(f),
            Error::Setting(cause) => f.write_str(cause),
            Error::Mistakes(mistakes) => {
                let messages: Vec<&str> = mistakes.iter().map(|own| &*own.message).collect();
                f.write_str(&messages.join("\n"))
            }
            Error::StepLimit { max_steps, time } => write!(
                f,
                "a path had only reached the time {time} after {max_steps} steps; end sooner, or \
                 raise the step limit (--max-steps)"
            ),
        }
    }
}

impl std::error::Error for Fault {}
impl std::error::Error for Error {}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error::Fault(fault)
    }
}
