//! The command `smcce`: it compiles a model's file with the questions about it, and answers them.

mod old_cache;
mod request;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::{Arg, ArgMatches, value_parser};
use clap_complete::Shell;
use smcce::__private::program::{self, compile, file_grammar};

use request::Asked;

/// The exit status of a wrong call, as in any model's program.
const WRONG_CALL: u8 = 2;

fn grammar() -> clap::Command {
    let shell = Arg::new("shell").required(true).value_parser(value_parser!(Shell));
    file_grammar().subcommands([
        clap::Command::new("clean")
            .about("Remove the cache of built models that earlier versions kept"),
        clap::Command::new("completions").about("Print a shell's completions").arg(shell),
    ])
}

fn main() -> ExitCode {
    let matches = grammar().get_matches();
    let outcome = match matches.subcommand() {
        Some(("clean", _)) => clean(),
        Some(("completions", own)) => completions(own),
        _ => request::of(&matches).map(answer),
    };
    outcome.unwrap_or_else(|cause| {
        say(&format!("error: {cause}"));
        WRONG_CALL.into()
    })
}

fn clean() -> Result<ExitCode, String> {
    let root = old_cache::root().ok_or("there is no home folder, and so no cache")?;
    let bytes = old_cache::remove(&root)?;
    say(&format!("Removed {} MB from {}", bytes.div_ceil(1 << 20), root.display()));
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

fn answer(Asked { mut request, mut names }: Asked) -> ExitCode {
    match compile(&request) {
        Ok(compiled) => {
            let properties = &compiled.description.properties;
            names.retain(|name| properties.iter().all(|own| own.name != name.trim()));
            if names.is_empty() {
                return program::run(compiled);
            }
            // If one is no formula either, the program says which properties there are.
            names.sort_unstable();
            names.dedup();
            request.formulas.append(&mut names);
            program::run(compile(&request).unwrap_or(compiled))
        }
        Err(mistakes) => {
            mistakes.iter().for_each(|mistake| say(&format!("error: {}", mistake.message)));
            WRONG_CALL.into()
        }
    }
}

/// A line on standard error. If that fails, there is nowhere left to say so.
fn say(text: &str) {
    let _ = writeln!(io::stderr(), "{text}");
}
