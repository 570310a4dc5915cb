//! What the command `smcce` needs of the library.

use std::process::ExitCode;

use smcce_core::__private::Definition;
pub use smcce_front::text::{Compiled, Given, Molecules, Request, compile};

pub use super::arguments::file_grammar;
pub use super::claims::claimed;
use super::dispatch;
pub use crate::loaded::{is_call, read};

/// As [`run`](super::run), with the model's file as the first word after the subcommand.
pub fn run(Compiled { description, notes }: Compiled) -> ExitCode {
    // They last as long as the process, as those of a macro do.
    let definition = &*Box::leak(Box::new(Definition::interpreted(description)));
    dispatch::run(definition, Some(Box::leak(Box::new(notes))), &definition.defaults)
}
