//! The command `smcce`: it compiles a model's file with the questions about it, and answers them.

mod grammar;
mod old_cache;
mod request;
mod session;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Arg, ArgMatches, value_parser};
use clap_complete::Shell;
pub use session::{Reply, Session};
pub use smcce_front::text::Text;

use super::points::Table;
use super::runner::Runner;
use super::status::{Ending, Status};
use super::{dispatch, output};
use crate::loaded::read;
use grammar::file_grammar;
use request::{Asked, Built};

fn grammar() -> clap::Command {
    let shell = Arg::new("shell").required(true).value_parser(value_parser!(Shell));
    file_grammar().subcommands([
        clap::Command::new("clean")
            .about("Remove the cache of built models that earlier versions kept"),
        clap::Command::new("completions").about("Print a shell's completions").arg(shell),
    ])
}

/// Runs the command with these words, of which the first is its own name, and gives its exit status.
pub fn main(mut words: Vec<OsString>) -> u8 {
    words.splice(..words.len().min(1), ["smcce".into()]);
    let task = |runner: &dyn Runner| {
        let matches = match grammar().try_get_matches_from(&words) {
            Ok(matches) => matches,
            Err(error) => return dispatch::refusal(&error, runner),
        };
        let done = |()| Ending::of(Ok(Status::Success), false);
        let outcome = match matches.subcommand() {
            Some(("clean", _)) => clean().map(done),
            Some(("completions", own)) => completions(own).map(done),
            _ => answer(&words, &matches, runner),
        };
        outcome.unwrap_or_else(|cause| Ending::failure(Status::WrongCall, cause))
    };
    dispatch::launch(&task) as u8
}

fn clean() -> Result<(), String> {
    let root = old_cache::root().ok_or("there is no home folder, and so no cache")?;
    let bytes = old_cache::remove(&root)?;
    output::aside(format_args!("Removed {} MB from {}", bytes.div_ceil(1 << 20), root.display()));
    Ok(())
}

fn completions(options: &ArgMatches) -> Result<(), String> {
    let mut script = Vec::new();
    if let Some(&shell) = options.get_one::<Shell>("shell") {
        clap_complete::generate(shell, &mut grammar(), "smcce", &mut script);
    }
    match io::stdout().write_all(&script) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the script: {error}"))
        }
        _ => Ok(()),
    }
}

fn answer(words: &[OsString], matches: &ArgMatches, runner: &dyn Runner) -> Result<Ending, String> {
    let model = matches.subcommand().and_then(|(_, own)| own.get_one::<PathBuf>("model"));
    let (model, points) = (read(model.ok_or("name a model")?)?, Table::of(matches)?);
    let built =
        Built::new(&model, &Asked::of(matches, points.as_ref(), &|word| read(word.as_ref()))?)
            .map_err(|mistakes| {
                mistakes.into_iter().map(|own| own.message).collect::<Vec<_>>().join("\nerror: ")
            })?;
    Ok(dispatch::run(
        built.program(),
        dispatch::invocation(words, matches, points.as_ref()),
        runner,
    ))
}
