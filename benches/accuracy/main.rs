//! How often the default method's results are right, and at what cost.
//!
//! `cargo bench --bench accuracy -- [GROUP] [PART-OF-A-NAME] [SEEDS] [TIME]` runs one group, or all
//! of them, and fails if a target is missed. `SEEDS` is a number, or a range such as `7-9`; in the
//! random groups each seed is an instance. `TIME`, such as `5s`, replaces the limit on a run of the
//! groups that have one: 20 seconds in the pitfalls, `random` and `random-unexplored`, and 30 in the
//! groups of `switching`.

mod back_ends;
mod bias;
mod choice;
mod families;
mod groups;
mod guided;
mod instances;
#[path = "../../tests/suite/models/mod.rs"]
mod models;
mod record;
mod target;

/// Here every model is compiled.
mod back_end {
    pub use smcce::{guarded, reactions};
}

use std::process::ExitCode;
use std::time::Instant;

use choice::Choice;
use groups::GROUPS;

fn main() -> ExitCode {
    let mut words: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let named = GROUPS.iter().position(|(name, _)| words.first().is_some_and(|word| word == name));
    let groups = named.map_or(&GROUPS[..], |index| &GROUPS[index..=index]);
    if named.is_some() {
        words.remove(0);
    }
    let choice = Choice::parse(words);

    let mut verdicts = Vec::new();
    for (name, group) in groups {
        println!("## {name}\n");
        let started = Instant::now();
        let targets = group(&choice);
        println!();
        for target in &targets {
            println!("{target}");
            verdicts.push(target.is_met());
        }
        println!("seconds of the group: {:.1}\n", started.elapsed().as_secs_f64());
    }
    if verdicts.is_empty() {
        let names = GROUPS.map(|(name, _)| name).join(", ");
        eprintln!("No problem's name contains {:?}. The groups are {names}.", choice.filter);
        return ExitCode::FAILURE;
    }
    if verdicts.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS }
}
