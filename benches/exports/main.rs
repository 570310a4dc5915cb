//! Writes the exports of the tests' models, each with its exact answer, for `storm.py` to check.
//!
//! `cargo bench --bench exports -- FOLDER`

#[path = "../../tests/suite/models/mod.rs"]
mod models;

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::PathBuf;

/// Enough to meet every family and every form of property.
const RANDOM_INSTANCES: u64 = 60;

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args().skip(1).find(|word| word != "--bench");
    let folder = PathBuf::from(folder.unwrap_or("target/exports".to_owned()));
    fs::create_dir_all(&folder)?;
    let named = [
        models::catalogue(),
        models::trials(),
        models::small(),
        models::coloured(),
        models::large(),
    ];
    let cases = named.into_iter().flatten().chain((1..=RANDOM_INSTANCES).map(models::random));
    let mut index = String::new();
    for (number, case) in cases.enumerate() {
        let (export, property, constants) = case.check.__export()?;
        fs::write(folder.join(format!("{number}.prism")), export.model)?;
        fs::write(folder.join(format!("{number}.props")), export.properties)?;
        let (name, constants) = (case.name, constants.join(","));
        writeln!(index, "{number}\t{name}\t{property}\t{constants}\t{}", case.log10_exact)?;
    }
    fs::write(folder.join("index.tsv"), index)?;
    println!("Now run: python3 benches/exports/storm.py {}", folder.display());
    Ok(())
}
