//! The command `smcce`: it builds the program for a model's file, keeps it, and becomes it.

mod cache;
mod cargo;
mod project;
mod request;
mod stderr;

use std::io::{self, Write};
use std::path::Path;
use std::process::{Command, ExitCode};

use clap::{Arg, ArgMatches, value_parser};
use clap_complete::Shell;
use smcce::__private::program::file_grammar;

use cache::Cache;
use request::Request;
use stderr::say;

/// The exit status of a wrong call, as in the programs themselves.
const WRONG_CALL: u8 = 2;

fn grammar() -> clap::Command {
    let shell = Arg::new("shell").required(true).value_parser(value_parser!(Shell));
    file_grammar().subcommands([
        clap::Command::new("clean").about("Empty the cache of built models"),
        clap::Command::new("completions").about("Print a shell's completions").arg(shell),
    ])
}

fn main() -> ExitCode {
    let matches = grammar().get_matches();
    let outcome = match matches.subcommand() {
        Some(("clean", _)) => clean(),
        Some(("completions", own)) => completions(own),
        _ => Request::of(&matches).and_then(|request| answer(&request)),
    };
    outcome.unwrap_or_else(|cause| {
        say(&format!("error: {cause}"));
        WRONG_CALL.into()
    })
}

fn clean() -> Result<ExitCode, String> {
    let cache = Cache::open()?;
    let bytes = cache.clean()?;
    say(&format!("Removed {} MB from {}", bytes.div_ceil(1 << 20), cache.root.display()));
    Ok(ExitCode::SUCCESS)
}

fn completions(options: &ArgMatches) -> Result<ExitCode, String> {
    let mut script = Vec::new();
    if let Some(&shell) = options.get_one::<Shell>("shell") {
        clap_complete::generate(shell, &mut grammar(), "smcce", &mut script);
    }
    match io::stdout().write_all(&script) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the script: {error}"))
        }
        _ => Ok(ExitCode::SUCCESS),
    }
}

fn answer(request: &Request) -> Result<ExitCode, String> {
    let cache = Cache::open()?;
    let keys = request.keys(&project::name());
    for program in keys.iter().filter_map(|key| cache.find(key)) {
        // One that does not start has just been cleaned away, or is damaged, and is built again.
        match hand_over(&program) {
            Ok(status) => return Ok(status),
            Err(_) => _ = std::fs::remove_file(program),
        }
    }
    let lock = cache.lock()?;
    let key = &keys[0];
    // Another run may have built it while this one waited.
    let program = match cache.find(key) {
        Some(program) => program,
        None => cargo::build(&cache, &lock, request, key)?,
    };
    drop(lock);
    hand_over(&program).map_err(|error| format!("cannot run `{}`: {error}", program.display()))
}

/// Runs the program in place of this process, so that signals and the exit status are its own.
#[cfg(unix)]
fn hand_over(program: &Path) -> io::Result<ExitCode> {
    use std::os::unix::process::CommandExt;
    Err(Command::new(program).arg0("smcce").args(std::env::args_os().skip(1)).exec())
}

/// Runs the program, and leaves Ctrl-C to it.
#[cfg(not(unix))]
fn hand_over(program: &Path) -> io::Result<ExitCode> {
    let mut child = Command::new(program).args(std::env::args_os().skip(1)).spawn()?;
    let _ = ctrlc::set_handler(|| {});
    std::process::exit(child.wait()?.code().unwrap_or(WRONG_CALL.into()))
}
