//! How a run ends.

use std::process::ExitCode;
use std::{fmt, io};

use smcce_core::{Error, FaultKind};

/// The exit statuses, which scripts rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Success = 0,
    Fault = 1,
    WrongCall = 2,
    Untrusted = 3,
}

#[cfg(feature = "mpi")]
impl Status {
    /// In the order of their numbers.
    pub const ALL: [Status; 4] = [Self::Success, Self::Fault, Self::WrongCall, Self::Untrusted];
}

impl Status {
    /// That of a result.
    pub fn of(trusted: bool) -> Status {
        if trusted { Status::Success } else { Status::Untrusted }
    }

    /// That of a run with both outcomes. A fault outweighs a doubt.
    pub fn and(self, later: Status) -> Status {
        match (self, later) {
            (_, Status::Success) | (Status::Fault | Status::WrongCall, _) => self,
            _ => later,
        }
    }
}

/// How one process ended, which is not said until all ranks have.
pub struct Ending {
    pub status: Status,
    /// Empty unless it failed.
    pub message: String,
    /// An interrupt or a closed pipe may have ended it before the other ranks.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "there are no other ranks"))]
    pub cut_short: bool,
}

impl Ending {
    pub fn of(outcome: Result<Status, Failure>, cut_short: bool) -> Ending {
        match outcome {
            Ok(status) => Ending { status, message: String::new(), cut_short },
            Err(failure) => Ending::failure(failure.status(), failure),
        }
    }

    pub fn failure(status: Status, cause: impl fmt::Display) -> Ending {
        Ending { status, message: format!("error: {cause}"), cut_short: false }
    }

    pub fn announce(self) -> Status {
        if !self.message.is_empty() {
            super::output::aside(self.message.trim_end());
        }
        self.status
    }
}

impl From<Status> for ExitCode {
    fn from(status: Status) -> Self {
        ExitCode::from(status as u8)
    }
}

/// Why a run stopped short of its results.
#[derive(Debug)]
pub enum Failure {
    /// The command line asks for something that makes no sense.
    Call(String),
    /// The library gave no result, for the named property if there is one.
    Run(Option<String>, Error),
    /// Standard output does not take the results.
    Write(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Write(error)
    }
}

impl Failure {
    /// Reports a fault that is one property's own and gives its status, so that the others can run.
    pub fn pass_over(self) -> Result<Status, Failure> {
        let Failure::Run(Some(_), Error::Fault(fault)) = &self else { return Err(self) };
        let is_own = matches!(fault.kind, FaultKind::Bound | FaultKind::Requirement)
            && fault.command.is_none();
        if !is_own || super::output::is_captured() {
            return Err(self);
        }
        super::output::aside(format_args!("error: {self}"));
        Ok(self.status())
    }

    pub fn status(&self) -> Status {
        match self {
            Failure::Run(_, Error::Fault(_)) => Status::Fault,
            Failure::Call(_) | Failure::Run(..) | Failure::Write(_) => Status::WrongCall,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Call(cause) => f.write_str(cause),
            Failure::Run(Some(property), error) => write!(f, "{property}: {error}"),
            Failure::Run(None, error) => error.fmt(f),
            Failure::Write(error) => write!(f, "cannot write the results: {error}"),
        }
    }
}
