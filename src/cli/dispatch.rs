//! From the process's arguments to a subcommand, and from its outcome to an exit status.

use std::ffi::OsString;
use std::path::Path;

use clap::ArgMatches;

use super::context::{Context, Invocation, Program};
#[cfg(feature = "mpi")]
use super::job;
use super::points::Table;
use super::runner::{Runner, SingleProcess};
use super::status::{Ending, Failure, Status};
use super::{arguments, bench, check, describe, distribution, output, simulate, test};

/// Runs a task on the ranks of the MPI job that the process is in, or else alone.
pub fn launch(task: &dyn Fn(&dyn Runner) -> Ending) -> Status {
    #[cfg(feature = "mpi")]
    if let Some(status) = job::run(task) {
        return status;
    }
    task(&SingleProcess).announce()
}

/// The command line of a model in a macro.
pub fn run_own(program: Program<'_>, runner: &dyn Runner) -> Ending {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    let name = match words.first().and_then(|path| Path::new(path).file_name()) {
        Some(name) => name.to_string_lossy().into_owned(),
        None => program.definition.name.to_lowercase(),
    };
    let grammar = arguments::grammar(&name, program.definition, program.defaults);
    let matches = match grammar.try_get_matches_from(&words) {
        Ok(matches) => matches,
        Err(error) => return refusal(&error, runner),
    };
    words.splice(..words.len().min(1), [name.into()]);
    match Table::of(&matches) {
        Ok(points) => run(program, invocation(&words, &matches, points.as_ref()), runner),
        Err(cause) => Ending::failure(Status::WrongCall, cause),
    }
}

/// One that Ctrl-C stops.
pub fn invocation<'m>(
    words: &[OsString],
    matches: &'m ArgMatches,
    points: Option<&'m Table>,
) -> Invocation<'m> {
    let words = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    Invocation { words, matches, points, interrupt: None }
}

/// The ending of words that do not fit the grammar, or that ask for help.
pub fn refusal(error: &clap::Error, runner: &dyn Runner) -> Ending {
    if error.use_stderr() {
        return Ending { status: Status::WrongCall, message: error.to_string(), cut_short: false };
    }
    // If it cannot be printed, nobody is there to be told.
    let _ = runner.is_root().then(|| error.print());
    Ending::of(Ok(Status::Success), false)
}

pub fn run(program: Program<'_>, call: Invocation<'_>, runner: &dyn Runner) -> Ending {
    let Some((name, own)) = call.matches.subcommand() else {
        return Ending::failure(Status::WrongCall, "say what to do");
    };
    program.notes.iter().flat_map(|notes| &notes.warnings).for_each(output::warn);
    match Context::new(program, call, runner) {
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

pub fn perform(
    context: &mut Context<'_>,
    subcommand: &str,
    options: &ArgMatches,
) -> Result<Status, Failure> {
    match subcommand {
        "check" => check::run(context, options),
        "test" => test::run(context, options),
        "distribution" => distribution::run(context, options),
        "simulate" => simulate::run(context, options),
        _ if !context.runner.is_root() => Ok(Status::Success),
        "bench" => bench::run(context, options),
        _ => describe::run(context, options),
    }
}
