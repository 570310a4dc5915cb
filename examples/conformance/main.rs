//! Runs a public suite of models through the command or `load`, and checks every answer.
//!
//! `cargo run --example conformance -- FOLDER`, where the folder holds PRISM models or
//! fault trees with a `cases.tsv`, the numbered cases of the SBML discrete stochastic test suite, or SBML files alone.

mod command;
mod prism;
mod published;
mod sbml;
mod trees;

use std::path::PathBuf;
use std::process::ExitCode;

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn run() -> Outcome<bool> {
    let given = PathBuf::from(std::env::args_os().nth(1).ok_or("give the folder of a suite")?);
    let folder = given.canonicalize().map_err(|cause| format!("{}: {cause}", given.display()))?;
    if std::fs::read_to_string(folder.join("cases.tsv"))
        .is_ok_and(|own| own.starts_with(trees::HEADER))
    {
        trees::run(&folder)
    } else if folder.join("cases.tsv").exists() {
        prism::run(&folder)
    } else if sbml::entries(&folder).iter().any(|entry| entry.is_dir()) {
        sbml::run(&folder)
    } else {
        published::run(&folder)
    }
}

fn main() -> ExitCode {
    match run() {
        Ok(true) => ExitCode::SUCCESS,
        Ok(false) => ExitCode::FAILURE,
        Err(cause) => {
            eprintln!("error: {cause}");
            ExitCode::from(2)
        }
    }
}
