//! Writes the exports of the tests' models, each with its answer, for `storm.py` to check.
//!
//! `cargo bench --bench exports -- FOLDER`
#![allow(dead_code, unused_imports, unused_macros, reason = "only the tests' models are used")]

mod strict;

#[path = "../../tests/allocation.rs"]
mod allocation;
#[path = "../../tests/suite/arithmetic.rs"]
mod arithmetic;
#[path = "../../tests/suite/auto.rs"]
mod auto;
#[path = "../../tests/suite/back_end.rs"]
mod back_end;
#[path = "../../tests/suite/guides.rs"]
mod guides;
#[path = "../../tests/suite/imports.rs"]
mod imports;
#[path = "../../tests/suite/language.rs"]
mod language;
#[path = "../../tests/suite/logic.rs"]
mod logic;
#[path = "../../tests/suite/models/mod.rs"]
mod models;
#[path = "../../tests/names.rs"]
mod names;
#[path = "../../tests/cli/program.rs"]
mod program;
#[path = "../../tests/suite/proofs.rs"]
mod proofs;
#[path = "../../tests/suite/records.rs"]
mod records;
#[macro_use]
#[path = "../../tests/suite/sparse.rs"]
mod sparse;
#[path = "../../tests/suite/statistics.rs"]
mod statistics;

use std::error::Error;
use std::fmt::Write;
use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use models::Case;
use smcce::__private::{Generated, Kind, check};

/// Enough to meet every family and every form of property.
const RANDOM_INSTANCES: u64 = 60;

tangle!([sparse] Tangle: ctmc, 1);
tangle!([sparse] DiscreteTangle: dtmc, 3);

/// Every property of a model, with small arguments. The answer is our own where it is proved, and
/// otherwise NaN, for which the export need only load.
fn every_property<M: Generated + Default>() -> Vec<Case> {
    let (definition, parameters) = (M::definition(), M::default().to_parameters());
    let case = |(index, formula): (usize, &smcce::__private::Formula)| {
        let small = |(input, value): (&smcce::__private::Input, u8)| match input.kind {
            Kind::Boolean => 1.0,
            Kind::Integer | Kind::Real => value.into(),
        };
        let arguments: Vec<f64> = formula.arguments.iter().zip(1..).map(small).collect();
        let name = format!("{}::{}", definition.name, formula.call(&arguments));
        let check = check(definition, parameters.clone(), index, arguments);
        let own = check.clone().relative_error(1e-4).max_time(Duration::from_secs(1)).run();
        let proved = own.ok().filter(|estimate| estimate.proved && formula.claim.is_none());
        let log10 = proved.map_or(f64::NAN, |e| e.log10_probability.max(e.value.log10()));
        Case::from_log10(name, check, log10)
    };
    let asked = definition.properties.iter().enumerate();
    asked.filter(|(_, formula)| formula.refusal.is_none()).map(case).collect()
}

macro_rules! every_property {
    ($($module:ident: $($model:ty),+;)*) => {
        [$($({ use $module::*; every_property::<$model>() }),+),*]
    };
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = std::env::args().skip(1).find(|word| word != "--bench");
    let folder = PathBuf::from(folder.unwrap_or("target/exports".to_owned()));
    fs::create_dir_all(&folder)?;
    let solved = [
        models::catalogue(),
        models::trials(),
        models::small(),
        models::coloured(),
        models::large(),
        models::rare_quantities(),
        models::common_quantities(),
        (1..=RANDOM_INSTANCES).map(models::random).collect(),
    ];
    let others = every_property! {
        allocation: Counter;
        arithmetic: Parity, Powers, Flash, Negative;
        auto: Arrays;
        guides: Queues, Wear, Lasting;
        imports: Pumps, keywords::Coins, Gene, RepairAgain, WalkAgain;
        language: Sums, SpeltOut, Laws, Reckless;
        logic: Stages, Tosses;
        models: Dimers, Faulty, Ladder, Race;
        names: bare::Awkward, bare::Neighbour;
        program: Queue;
        proofs: Stiff, Cycles;
        sparse: Hall, Ends, Deal, Tangle, DiscreteTangle;
        strict: Vanishing, Reserved, Fractional, Crowded, Inverse;
    };
    let (mut index, timed) = (String::new(), solved[..2].iter().map(Vec::len).sum());
    for (number, case) in solved.into_iter().chain(others).flatten().enumerate() {
        let Ok((export, property, constants)) =
            case.check.__export().inspect_err(|cause| println!("{}: {cause}", case.name))
        else {
            continue;
        };
        fs::write(folder.join(format!("{number}.prism")), export.model)?;
        fs::write(folder.join(format!("{number}.props")), export.properties)?;
        let (property, name) = (property.to_owned(), case.name);
        let constants = constants.join(",");
        // The catalogue and the trials are timed too, for the script to set beside Storm's time.
        let seconds = if number < timed { case.check.seed(1).run()?.seconds } else { f64::NAN };
        let exact = case.log10_exact;
        writeln!(index, "{number}\t{name}\t{property}\t{constants}\t{exact}\t{seconds}")?;
    }
    fs::write(folder.join("index.tsv"), index)?;
    println!("Now run: python3 benches/exports/storm.py {}", folder.display());
    Ok(())
}
