//! The command line, through a real process: this binary starts itself again as a model's program.

#[cfg(feature = "mpi")]
mod cluster;
mod explain;
mod files;
mod interface;
mod program;
mod refusals;
mod results;
mod tables;
mod toolbox;

use std::panic;
use std::process::ExitCode;

/// A test and its name.
type Case = (&'static str, fn());

/// Lists test functions under their own names.
macro_rules! cases {
    ($($test:ident),* $(,)?) => { &[$((stringify!($test), $test)),*] };
}
use cases;

fn main() -> ExitCode {
    if program::is_child() {
        #[cfg(feature = "mpi")]
        if std::env::args().any(|word| word == cluster::LIBRARY) {
            return cluster::as_library_user();
        }
        return smcce::cli::run::<program::Queue>();
    }
    // Enough of the standard harness's arguments for `cargo test FILTER` and for nextest.
    let words: Vec<String> = std::env::args().skip(1).collect();
    let has = |flag: &str| words.iter().any(|word| word == flag);
    let filters = filters(&words);
    let matches = |name: &str, filter: &str| match has("--exact") {
        true => name == filter,
        false => name.contains(filter),
    };
    let all = [
        results::CASES,
        refusals::CASES,
        toolbox::CASES,
        tables::CASES,
        explain::CASES,
        files::CASES,
        interface::CASES,
        #[cfg(feature = "mpi")]
        cluster::CASES,
    ];
    let chosen: Vec<&Case> = all
        .into_iter()
        .flatten()
        .filter(|(name, _)| filters.is_empty() || filters.iter().any(|f| matches(name, f)))
        .filter(|_| !has("--ignored"))
        .collect();
    if has("--list") {
        chosen.iter().for_each(|(name, _)| println!("{name}: test"));
        return ExitCode::SUCCESS;
    }

    let mut failed = 0;
    for (name, test) in &chosen {
        let passed = panic::catch_unwind(test).is_ok();
        println!("test {name} ... {}", if passed { "ok" } else { "FAILED" });
        failed += usize::from(!passed);
    }
    println!("\ncli: {} passed, {failed} failed\n", chosen.len() - failed);
    if failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// The words that are neither an option nor an option's value.
fn filters(words: &[String]) -> Vec<&str> {
    let takes_value = ["--format", "--test-threads", "--color", "--skip"];
    let is_value = |i: usize| i > 0 && takes_value.contains(&words[i - 1].as_str());
    (0..words.len())
        .filter(|&i| !words[i].starts_with('-') && !is_value(i))
        .map(|i| words[i].as_str())
        .collect()
}
