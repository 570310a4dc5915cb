//! Learnt tilts in a JSON file, which every later version will read.
//!
//! ```no_run
//! # smcce::reactions! { model M; species A = 9; A <-> 0 @ (1, 9); property gone = F[<= 9](A == 0); }
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let check = M::default().check(M::gone());
//! smcce::tilt_file::save("gone.json", check.run()?.tilt.as_slice())?;
//! for tilt in smcce::tilt_file::load("gone.json")? {
//!     println!("{}", check.clone().start_from(tilt).run()?);
//! }
//! # Ok(()) }
//! ```

mod diagram;
mod fields;
mod guide;

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};
use smcce_core::__private::{Axis, Form, Source, Table, Tilt, TiltRecord};
use smcce_core::LearntTilt;

use crate::atomic_file;
use fields::{field, list, numbers, text};

const FORMAT: &str = "smcce-tilt";
/// Version 2 adds guides, and version 3 diagrams and ladders. A file has the least version that can hold it.
const VERSION: u64 = 3;
const MOST_BYTES: u64 = 1 << 30;

/// Writes the tilts. An earlier file stays whole until the new one is complete.
///
/// # Errors
///
/// If the file cannot be written.
pub fn save(path: impl AsRef<Path>, tilts: &[LearntTilt]) -> io::Result<()> {
    let needed = |tilt: &LearntTilt| match TiltRecord::of(tilt).guide.as_ref().map(|own| &own.form)
    {
        None => 1,
        Some(Form::Diagram(_) | Form::Ladder(_)) => 3,
        Some(_) => 2,
    };
    let version = tilts.iter().map(needed).max().unwrap_or(1);
    let tilts: Vec<Value> = tilts.iter().map(|tilt| write_record(TiltRecord::of(tilt))).collect();
    let file = json!({ "format": FORMAT, "version": version, "tilts": tilts });
    atomic_file::write(path.as_ref(), format!("{file:#}\n").as_bytes())
}

/// Reads the tilts back, bit for bit.
///
/// # Errors
///
/// If the file cannot be read, or with [`ErrorKind::InvalidData`] and the cause if it is not valid.
pub fn load(path: impl AsRef<Path>) -> io::Result<Vec<LearntTilt>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
    read_file(&bytes).map_err(|cause| io::Error::new(ErrorKind::InvalidData, cause))
}

fn write_record(record: &TiltRecord) -> Value {
    let table = |table: &Table, commands: usize| {
        let source = match table.axis.source {
            Source::Variable(index) => json!({ "variable": record.variables[index] }),
            Source::Distance(index) => json!({ "distance": index }),
            Source::Clock => json!("clock"),
            Source::Monitor => json!("monitor"),
        };
        let factors: Vec<&[f64]> = table.factors.chunks(commands.max(1)).collect();
        json!({ "over": source, "cuts": table.axis.cuts, "factors": factors })
    };
    let parts = record.parts.iter().map(|(share, tilt)| {
        let tables: Vec<Value> = tilt.tables.iter().map(|t| table(t, tilt.base.len())).collect();
        json!({ "share": share, "lambdas": tilt.base, "tables": tables })
    });
    let parameters = record.parameters.iter().map(|(name, value)| (name.clone(), json!(value)));
    let mut written = json!({
        "model": record.model,
        "property": record.property,
        "parameters": Value::Object(parameters.collect()),
        "commands": record.commands,
        "variables": record.variables,
        "timed": record.timed,
        "proven_for": record.proven_for,
        "fingerprint": format!("{:016x}", record.fingerprint),
        "release": record.release,
        "mixture": parts.collect::<Vec<Value>>(),
    });
    if let Some(own) = &record.guide {
        written["guide"] = guide::write(own, &record.variables);
    }
    written
}

fn read_file(bytes: &[u8]) -> Result<Vec<LearntTilt>, String> {
    let (text, ..) = encoding_rs::UTF_8.decode(bytes);
    let file: Value = serde_json::from_str(&text).map_err(|error| match error.is_eof() {
        _ if text.trim().is_empty() => "the file is empty".to_owned(),
        true => format!("the file is cut off at line {}", error.line()),
        false => format!("the file is not valid JSON: {error}"),
    })?;
    if file["format"] != FORMAT {
        return Err(format!("this is not a saved tilt: its `format` is not \"{FORMAT}\""));
    }
    let version = field(&file, "version", Value::as_u64)?;
    if !(1..=VERSION).contains(&version) {
        return Err(format!(
            "its format version is {version}, and this build reads 1 to {VERSION}"
        ));
    }
    let tilts = field(&file, "tilts", Value::as_array)?.iter().zip(1..);
    let read = |(tilt, number): (&Value, u32)| {
        let tilt = read_record(tilt).and_then(TiltRecord::into_tilt);
        tilt.map_err(|cause| format!("tilt number {number} is not valid: {cause}"))
    };
    tilts.map(read).collect()
}

fn read_record(record: &Value) -> Result<TiltRecord, String> {
    let variables = field(record, "variables", |names| list(names, text))?;
    let read_part = |part: &Value| {
        let tables = field(part, "tables", Value::as_array)?.iter();
        let tables = tables.map(|table| read_table(table, &variables)).collect::<Result<_, _>>()?;
        let tilt = Tilt { base: field(part, "lambdas", numbers)?, tables };
        Ok((field(part, "share", Value::as_f64)?, tilt))
    };
    let parts = field(record, "mixture", Value::as_array)?.iter().map(read_part);
    let parts = parts.collect::<Result<_, String>>()?;
    let release =
        |steps: &Value| if steps.is_null() { Some(None) } else { steps.as_u64().map(Some) };
    // JSON writes an infinite parameter as `null`. The values only describe the tilt.
    let parameters = field(record, "parameters", Value::as_object)?.iter();
    let parameters =
        parameters.map(|(name, x)| (name.clone(), x.as_f64().unwrap_or(f64::INFINITY)));
    let guide =
        record.get("guide").map(|own| guide::read(own, &variables).map(Arc::new)).transpose()?;
    Ok(TiltRecord {
        model: field(record, "model", text)?,
        property: field(record, "property", text)?,
        parameters: parameters.collect(),
        commands: field(record, "commands", |names| list(names, text))?,
        timed: field(record, "timed", Value::as_bool)?,
        proven_for: field(record, "proven_for", Value::as_f64)?,
        fingerprint: field(record, "fingerprint", |hex| {
            u64::from_str_radix(hex.as_str()?, 16).ok()
        })?,
        parts,
        release: field(record, "release", release)?,
        guide,
        variables,
    })
}

fn read_table(table: &Value, variables: &[String]) -> Result<Table, String> {
    let source = field(table, "over", |over| match over.as_str() {
        Some("clock") => Some(Source::Clock),
        Some("monitor") => Some(Source::Monitor),
        _ => match over["distance"].as_u64() {
            Some(index) => usize::try_from(index).ok().map(Source::Distance),
            None => {
                variables.iter().position(|name| over["variable"] == *name).map(Source::Variable)
            }
        },
    })?;
    let rows = field(table, "factors", |rows| list(rows, numbers))?;
    if rows.iter().any(|row| row.len() != rows[0].len()) {
        return Err("the rows of a table differ in length".to_owned());
    }
    Ok(Table {
        axis: Axis { source, cuts: field(table, "cuts", numbers)? },
        factors: rows.concat(),
    })
}
