//! How often the default method's results are right, and at what cost.
//!
//! `cargo bench --bench accuracy -- [GROUP] [PART-OF-A-NAME] [SEEDS]` runs one group, or all of
//! them. In the random groups `SEEDS` is the number of instances. It fails if a target is missed.

mod bias;
mod groups;
#[path = "../../tests/suite/models/mod.rs"]
mod models;
mod record;
mod target;

use std::process::ExitCode;

use groups::{Choice, GROUPS};

fn main() -> Result<ExitCode, smcce::Error> {
    let mut words: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let named = GROUPS.iter().position(|(name, _)| words.first().is_some_and(|word| word == name));
    let groups = named.map_or(&GROUPS[..], |index| &GROUPS[index..=index]);
    if named.is_some() {
        words.remove(0);
    }
    let seeds = words.last().and_then(|word| word.parse().ok());
    if seeds.is_some() {
        words.pop();
    }
    let choice = Choice { filter: words.join(" "), seeds };

    let mut verdicts = Vec::new();
    for (name, group) in groups {
        println!("## {name}\n");
        let targets = group(&choice)?;
        println!();
        for target in &targets {
            println!("{target}");
            verdicts.push(target.is_met());
        }
        println!();
    }
    if verdicts.is_empty() {
        let names = GROUPS.map(|(name, _)| name).join(", ");
        eprintln!("No problem's name contains {:?}. The groups are {names}.", choice.filter);
        return Ok(ExitCode::FAILURE);
    }
    Ok(if verdicts.contains(&false) { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
