//! What the command `smcce` shares with the programs that it builds for files.

use std::process::ExitCode;

use smcce_core::Model;

pub use super::arguments::file_grammar;
pub use super::claims::claimed;
pub use super::compiled::{Compiled, Group, UndefinedConstant};
use super::dispatch;

/// As [`run`](super::run), with the model's file as the first word after the subcommand.
pub fn run<M: Model + Default>(compiled: &'static Compiled) -> ExitCode {
    dispatch::run::<M>(Some(compiled))
}
