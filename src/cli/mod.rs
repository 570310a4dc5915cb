//! A command line for any model.
//!
//! Results go to standard output; progress, warnings and errors go to standard error. The exit
//! status is:
//!
//! | status | meaning |
//! |---|---|
//! | 0 | Every result is trusted. |
//! | 1 | The model has a fault, such as a negative rate. |
//! | 2 | The call is wrong. |
//! | 3 | A result was printed, but it is not trusted or not decided. |

mod arguments;
mod bench;
mod calls;
mod check;
mod context;
mod describe;
mod explain;
mod files;
#[cfg(feature = "mpi")]
mod job;
mod json;
mod names;
mod output;
#[doc(hidden)]
pub mod program;
mod progress;
mod settings;
mod sheet;
mod simulate;
mod status;
mod sweeps;
mod table;
mod team;
mod test;
mod values;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::ArgMatches;
use smcce_core::__private::Definition;
use smcce_core::Model;

use context::Context;
use program::Compiled;
use status::{Ending, Failure, Status};
use team::{Alone, Team};

/// Runs the program's command line on the model `M`, and returns the exit status.
///
/// ```no_run
/// smcce::guarded! {
///     pub model Queue;
///     var q = 1;
///     arrive: true -> q += 1 @ 0.3;
///     serve: q > 0 -> q -= 1 @ 0.7;
///     property overflow(n: i64) = q > 0 U q >= n;
/// }
///
/// fn main() -> std::process::ExitCode {
///     smcce::cli::run::<Queue>()
/// }
/// ```
pub fn run<M: Model + Default>() -> ExitCode {
    run_with::<M>(None)
}

fn run_with<M: Model + Default>(compiled: Option<&'static Compiled>) -> ExitCode {
    let defaults = M::default().to_parameters();
    let program = |team: &dyn Team| run_model((M::DEFINITION, compiled), &defaults, team);
    #[cfg(feature = "mpi")]
    if let Some(status) = job::run(&program) {
        return status.into();
    }
    program(&Alone).announce().into()
}

/// All that follows is compiled once, not once for each model.
fn run_model(
    model @ (definition, compiled): (&'static Definition, Option<&'static Compiled>),
    defaults: &[f64],
    team: &dyn Team,
) -> Ending {
    let words: Vec<OsString> = std::env::args_os().collect();
    let program = match words.first().and_then(|path| Path::new(path).file_name()) {
        _ if compiled.is_some() => "smcce".to_owned(),
        Some(name) => name.to_string_lossy().into_owned(),
        None => definition.name.to_lowercase(),
    };
    let grammar = match compiled {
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
            let _ = team.leads().then(|| help.print());
            return Ending::of(Ok(Status::Success), false);
        }
    };
    let Some((name, own)) = matches.subcommand() else {
        return Ending::failure(Status::WrongCall, "say what to do");
    };
    compiled.iter().flat_map(|compiled| compiled.warnings).for_each(output::warn);
    let given = words.iter().skip(1).map(|word| word.to_string_lossy().into_owned());
    let words = std::iter::once(program).chain(given).collect();
    match Context::new(model, defaults, words, [&matches, own], team) {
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
        _ if !context.team.leads() => Ok(Status::Success),
        "bench" => bench::run(context, options),
        _ => describe::run(context, options),
    }
}
