//! Each numbered case has models, and the true mean and deviation of its species over time.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use crate::Outcome;
use crate::command::Smcce;

/// The runs come in batches, whose spread gives the variance's own error whatever the kurtosis.
const BATCHES: usize = 100;
const BATCH: usize = 100;
/// Chance takes one of ten thousand normal statistics past this less than once in a hundred suites.
const GATE: f64 = 5.0;

type Columns = HashMap<String, Vec<f64>>;

fn columns(csv: &str) -> Outcome<Columns> {
    let mut rows =
        csv.lines().filter(|row| !row.trim().is_empty()).map(|row| row.split(',').map(str::trim));
    let (head, mut columns): (Vec<&str>, _) =
        (rows.next().ok_or("an empty table")?.collect(), Columns::new());
    for (name, cell) in rows.flat_map(|row| head.iter().zip(row)) {
        columns.entry((*name).to_owned()).or_default().push(cell.parse()?);
    }
    Ok(columns)
}

pub fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub fn run(folder: &Path) -> Outcome<bool> {
    let mut models = Vec::new();
    for path in entries(folder).iter().flat_map(|case| entries(case)) {
        let name =
            path.file_name().and_then(|name| name.to_str()?.strip_suffix(".xml")).unwrap_or("");
        if let Some((case, _)) =
            name.split_once("-sbml-l").filter(|(_, level)| !level.starts_with('1'))
        {
            models.push((path.clone(), path.with_file_name(format!("{case}-results.csv"))));
        }
    }
    if models.is_empty() {
        return Err("the folder holds neither a `cases.tsv` nor numbered SBML cases".into());
    }
    let smcce = Smcce::build()?;

    let (mut passed, mut all) = (0, Vec::new());
    for (model, results) in &models {
        let name = model.file_stem().unwrap_or_default().display();
        let truth = columns(&fs::read_to_string(results)?)?;
        let times = truth
            .get("time")
            .or(truth.get("Time"))
            .filter(|times| times.len() > 1)
            .ok_or("the results have no times")?;
        let (until, every) = (times[times.len() - 1], times[1]);
        let batch = |seed: usize| {
            let call = format!("--until {until} --every {every} --paths {BATCH} --seed {seed}");
            let said = smcce.run("simulate", model, &call.split(' ').collect::<Vec<_>>())?;
            said.error.map_or(Ok(said.printed), |cause| Err(cause.into()))
        };
        match (1..=BATCHES).map(batch).collect::<Outcome<Vec<String>>>() {
            Ok(printed) => {
                let found = statistics(
                    &truth,
                    &printed.iter().map(|csv| columns(csv)).collect::<Outcome<Vec<_>>>()?,
                )?;
                let [z, y] = [0, 1].map(|i| {
                    found
                        .iter()
                        .map(|pair| pair[i].abs())
                        .max_by(f64::total_cmp)
                        .unwrap_or(f64::NAN)
                });
                let passes = z < GATE && y < GATE;
                println!(
                    "{name}: {}, largest |Z| {z:.1}, largest |Y| {y:.1}",
                    if passes { "passes" } else { "FAILS" }
                );
                passed += usize::from(passes);
                all.extend(found);
            }
            Err(cause) => println!("{name}: refused: {cause}"),
        }
    }
    let outside = all.iter().filter(|[z, _]| z.abs() > 3.0).count();
    println!("\n{passed} of {} files pass.", models.len());
    println!(
        "{outside} of {} points have |Z| > 3, where chance gives {:.0}.",
        all.len(),
        0.0027 * all.len() as f64
    );
    Ok(passed == models.len())
}

/// The suite's Z and Y at each point. Y is over its sample error, not that of a normal law.
fn statistics(truth: &Columns, batches: &[Columns]) -> Outcome<Vec<[f64; 2]>> {
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let mut found = Vec::new();
    for species in truth.keys().filter_map(|column| column.strip_suffix("-mean")) {
        let names = [format!("{species}-mean"), format!("{species}-sd")];
        let at = |columns: &Columns, time: usize| -> Outcome<[f64; 2]> {
            let [mean, deviation] =
                names.each_ref().map(|name| columns.get(name)?.get(time).copied());
            Ok(mean.zip(deviation).ok_or(format!("`{species}` is missing"))?.into())
        };
        for time in 0..truth[&names[0]].len() {
            let [mu, sigma] = at(truth, time)?;
            let moments =
                batches.iter().map(|batch| at(batch, time)).collect::<Outcome<Vec<_>>>()?;
            let gap = mean(&moments.iter().map(|[m, _]| m - mu).collect::<Vec<_>>());
            let square = |[m, s]: &[f64; 2]| s * s * (1.0 - 1.0 / BATCH as f64) + (m - mu).powi(2);
            let squares: Vec<f64> = moments.iter().map(square).collect();
            let variance = mean(&squares);
            let spread = mean(&squares.iter().map(|x| (x - variance).powi(2)).collect::<Vec<_>>());
            found.push(match sigma {
                0.0 => [if variance < 1e-9 { 0.0 } else { f64::INFINITY }; 2],
                _ => [
                    gap / sigma * ((BATCHES * BATCH) as f64).sqrt(),
                    (variance - sigma * sigma) / (spread / (BATCHES - 1) as f64).sqrt(),
                ],
            });
        }
    }
    Ok(found)
}
