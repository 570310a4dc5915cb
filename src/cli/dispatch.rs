//! From the process's arguments to a subcommand, and from its outcome to an exit status.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use clap::ArgMatches;
use smcce_core::__private::Definition;

use super::context::Context;
#[cfg(feature = "mpi")]
use super::job;
use super::runner::{Runner, SingleProcess};
use super::status::{Ending, Failure, Status};
use super::{arguments, bench, check, describe, output, simulate, test};
use smcce_core::__private::Notes;

/// There are `notes` if the model is a file, which is then the first word after the subcommand.
pub fn run(
    definition: &'static Arc<Definition>,
    notes: Option<&'static Notes>,
    defaults: &[f64],
) -> ExitCode {
    let program = |runner: &dyn Runner| run_model(definition, notes, defaults, runner);
    #[cfg(feature = "mpi")]
    if let Some(status) = job::run(&program) {
        return status.into();
    }
    program(&SingleProcess).announce().into()
}

fn run_model(
    definition: &'static Arc<Definition>,
    notes: Option<&'static Notes>,
    defaults: &[f64],
    runner: &dyn Runner,
) -> Ending {
    let words: Vec<OsString> = std::env::args_os().collect();
    let program = match words.first().and_then(|path| Path::new(path).file_name()) {
        _ if notes.is_some() => "smcce".to_owned(),
        Some(name) => name.to_string_lossy().into_owned(),
        None => definition.name.to_lowercase(),
    };
    let grammar = match notes {
        Some(_) => arguments::file_grammar(),
        None => arguments::grammar(&program, definition, defaults),
    };
    let matches = match grammar.try_get_matches_from(&words) {
        Ok(matches) => matches,
        Err(mistake) if mistake.use_stderr() => {
            return Ending {
                status: Status::WrongCall,
                message: mistake.to_string(),
                cut_short: false,
            };
        }
        Err(help) => {
            // If it cannot be printed, nobody is there to be told.
            let _ = runner.is_root().then(|| help.print());
            return Ending::of(Ok(Status::Success), false);
        }
    };
    let Some((name, own)) = matches.subcommand() else {
        return Ending::failure(Status::WrongCall, "say what to do");
    };
    notes.iter().flat_map(|notes| &notes.warnings).for_each(output::warn);
    let given = words.iter().skip(1).map(|word| word.to_string_lossy().into_owned());
    let words = std::iter::once(program).chain(given).collect();
    match Context::new(definition, notes, defaults, words, &matches, runner) {
        Ok(mut context) => {
            let outcome = perform(&mut context, name, own);
            Ending::of(
                context.output.flush().map_err(Failure::Write).and(outcome),
                context.interrupted() || context.output.closed(),
            )
        }
        Err(failure) => Ending::of(Err(failure), false),
    }
}

fn perform(
    context: &mut Context<'_>,
    subcommand: &str,
    options: &ArgMatches,
) -> Result<Status, Failure> {
    match subcommand {
        "check" => check::run(context, options),
        "test" => test::run(context, options),
        "simulate" => simulate::run(context, options),
        _ if !context.runner.is_root() => Ok(Status::Success),
        "bench" => bench::run(context, options),
        _ => describe::run(context, options),
    }
}
