//! A folder of SBML files: each must be read and simulate, or be refused with a reason.

use std::path::Path;

use crate::Outcome;
use crate::command::Smcce;
use crate::sbml::entries;

/// Nothing here knows a model's volume, so any factor will do where one is needed.
const MOLECULES: [&str; 2] = ["--molecules", "1000"];
const SIMULATION: &str = "--until 100 --every 100 --seed 1 --max-time 1 --max-steps 1e12";

pub fn run(folder: &Path) -> Outcome<bool> {
    let (smcce, mut files) = (Smcce::build()?, entries(folder));
    files.retain(|path| path.extension() == Some("xml".as_ref()));
    let (mut read, mut clean) = (0, 0);
    for path in &files {
        let (mut words, mut said) = (Vec::new(), smcce.run("describe", path, &[])?);
        if said.error.is_some() && said.complaints.contains("molecules") {
            words.extend(MOLECULES);
            said = smcce.run("describe", path, &words)?;
        }
        let verdict = match said.error {
            Some(cause) => format!("refused: {cause}"),
            None => {
                words.extend(SIMULATION.split(' '));
                let fault = smcce.run("simulate", path, &words)?.error;
                read += 1;
                clean += usize::from(fault.is_none());
                fault.unwrap_or("runs".to_owned())
            }
        };
        println!("{}: {verdict}", path.file_name().unwrap_or_default().display());
    }
    println!("\n{read} of {} files are read, and {clean} of those meet no fault.", files.len());
    Ok(read > 0)
}
