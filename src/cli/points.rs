//! A table of points, as a spreadsheet saves it.
//!
//! Its head is the first row that names parameters, so a title may stand above it. The separator is the
//! one under which that row names most. Empty rows are passed over.

use std::io::Read;
use std::path::PathBuf;

use clap::ArgMatches;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use smcce_core::__private::{Definition, Kind};

use super::arguments::value;
use super::values::{self, Comma};
use super::{names, sweeps};

const SEPARATORS: [char; 3] = ['\t', ';', ','];
/// The head is among this many first rows that are not empty.
const MOST_TITLE_ROWS: usize = 20;
/// Far more than the most points take.
const MOST_BYTES: usize = 256 << 20;

/// The text of a file of points.
#[derive(Debug)]
pub struct Table {
    name: String,
    text: String,
}

/// The parameters that have a column, and their values in each row.
#[derive(Debug, PartialEq)]
pub struct Points {
    pub columns: Vec<usize>,
    pub rows: Vec<Vec<f64>>,
}

/// A row that is not empty, with its number in the file.
struct Row {
    number: usize,
    cells: Vec<String>,
}

impl Points {
    /// The one point of a run without a table.
    pub fn single() -> Points {
        Points { columns: Vec::new(), rows: vec![Vec::new()] }
    }
}

impl Table {
    /// That of `--points`, if it was given.
    pub fn of(matches: &ArgMatches) -> Result<Option<Table>, String> {
        let Some(path) = matches.subcommand().and_then(|(_, own)| value::<PathBuf>(own, "points"))
        else {
            return Ok(None);
        };
        let (name, mut bytes) = (path.to_string_lossy(), Vec::new());
        let read = std::fs::File::open(&path)
            .and_then(|file| file.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes));
        read.map_err(|error| format!("cannot read `{name}`: {error}"))?;
        Table::new(&name, &bytes).map(Some)
    }

    pub fn new(name: &str, bytes: &[u8]) -> Result<Table, String> {
        let encoding = match bytes {
            _ if bytes.len() > MOST_BYTES => {
                return Err(format!(
                    "`{name}` is larger than the limit of {} MiB",
                    MOST_BYTES >> 20
                ));
            }
            _ if Encoding::for_bom(bytes).is_some() => UTF_8,
            [0, 1..=255, ..] => UTF_16BE,
            [1..=255, 0, ..] => UTF_16LE,
            _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
            _ => WINDOWS_1252,
        };
        // A byte-order mark overrides the encoding that is asked for.
        let text = encoding.decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n");
        if text.contains('\0') {
            return Err(format!("`{name}` is not text; save the sheet as CSV"));
        }
        Ok(Table {
            name: name.to_owned(),
            text: text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').to_owned(),
        })
    }

    /// Whatever may turn out to be the name of a column, for a model that has yet to be compiled.
    #[cfg(feature = "program")]
    pub fn possible_names(&self) -> Vec<String> {
        let rows =
            SEPARATORS.into_iter().flat_map(|separator| self.rows(separator).take(MOST_TITLE_ROWS));
        let is_a_name = |cell: &String| {
            !cell.is_empty()
                && !cell.split(SEPARATORS).all(|own| own.is_empty() || own.parse::<f64>().is_ok())
        };
        rows.flat_map(|row| row.cells).filter(is_a_name).collect()
    }

    fn rows(&self, separator: char) -> impl Iterator<Item = Row> {
        let mut builder = csv::ReaderBuilder::new();
        let reader = builder
            .delimiter(separator as u8)
            .has_headers(false)
            .flexible(true)
            .from_reader(self.text.as_bytes());
        let row = |record: csv::StringRecord| {
            // The reader's position is that of any empty lines before the record.
            let (line, byte) =
                record.position().map_or((0, 0), |own| (own.line() as usize, own.byte() as usize));
            let skipped =
                self.text.as_bytes()[byte..].iter().take_while(|&&own| own == b'\n').count();
            Row {
                number: line + skipped,
                cells: record.iter().map(|cell| cell.trim().to_owned()).collect(),
            }
        };
        reader
            .into_records()
            .map_while(Result::ok)
            .map(row)
            .filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
    }

    pub fn points(&self, definition: &Definition) -> Result<Points, String> {
        let names = || definition.parameters.iter().map(|input| &*input.name);
        let heads = SEPARATORS.into_iter().flat_map(|separator| {
            self.rows(separator)
                .take(MOST_TITLE_ROWS)
                .enumerate()
                .map(move |(place, row)| (separator, place, row))
        });
        // Failing a known name, the row with most words is the one that was meant as the head.
        let merit = |row: &Row| {
            let known = row.cells.iter().filter(|cell| names().any(|name| name == *cell)).count();
            let words = row
                .cells
                .iter()
                .filter(|cell| cell.starts_with(char::is_alphabetic) && !cell.contains(SEPARATORS));
            std::cmp::Reverse((known, words.count()))
        };
        let (separator, place, head) = heads
            .min_by_key(|own| merit(&own.2))
            .ok_or_else(|| format!("`{}` is empty", self.name))?;
        let rows: Vec<Row> =
            self.rows(separator).skip(place + 1).take(sweeps::MOST_POINTS + 1).collect();
        let at = |row: &Row, column: usize, cause: String| {
            let name =
                head.cells.get(column).filter(|name| !name.is_empty() && row.number != head.number);
            let name = name.map_or(String::new(), |name| format!(" (`{name}`)"));
            format!("in `{}`, row {}, column {}{name}: {cause}", self.name, row.number, column + 1)
        };

        let mut columns: Vec<(usize, usize)> = Vec::new();
        let is_known = |name: &String| names().any(|own| own == name);
        // A column with a number in it may be a parameter that is misspelt, so that is an error.
        let has_labels = |column: usize| {
            let is_a_label = |cell: &String| {
                number(Kind::Real, &cell.replace(',', "."), false).is_err()
                    && number(Kind::Boolean, cell, false).is_err()
            };
            head.cells.iter().any(is_known)
                && head.cells.get(column).is_some_and(|name| !name.is_empty() && !is_known(name))
                && rows.iter().filter_map(|row| row.cells.get(column)).all(is_a_label)
        };
        let labels: Vec<usize> = (0..head.cells.len()).filter(|&own| has_labels(own)).collect();
        let named = head.cells.iter().enumerate().filter(|own| !own.1.is_empty());
        for (column, name) in named.filter(|own| !labels.contains(&own.0)) {
            let found =
                names::find("parameter", name, names()).map_err(|unknown| {
                    match values::real(name) {
                        Ok(_) => "a row with the parameters' names must come before the numbers"
                            .to_owned(),
                        Err(_) => definition.why_unsettable(name).map_or(unknown, str::to_owned),
                    }
                });
            let parameter = found.map_err(|cause| at(&head, column, cause))?;
            if columns.iter().any(|own| own.1 == parameter) {
                return Err(at(&head, column, format!("`{name}` has two columns")));
            }
            columns.push((column, parameter));
        }
        if rows.is_empty() {
            return Err(format!("`{}` has no row of numbers under its names", self.name));
        }
        let cells =
            || rows.iter().flat_map(|row| columns.iter().filter_map(|own| row.cells.get(own.0)));
        let is_surely_decimal = cells().any(|cell| {
            cell.contains(',')
                && Comma::in_text(cell, true) != Comma::Thousands
                && !cell.contains('.')
        });
        let has_decimal_commas = is_surely_decimal
            || (separator == ';'
                && cells().any(|cell| cell.contains(','))
                && !cells().any(|cell| cell.contains('.')));
        let read = |row: &Row| {
            // A first column without a name numbers the rows, as pandas and R write it.
            let is_stray = |(column, cell): &(usize, &String)| {
                *column > 0
                    && !cell.is_empty()
                    && head.cells.get(*column).is_none_or(String::is_empty)
            };
            if let Some((column, cell)) = row.cells.iter().enumerate().find(is_stray) {
                return Err(at(row, column, format!("`{cell}` is in a column that has no name")));
            }
            let of_column = |&(column, parameter): &(usize, usize)| {
                let cell = row.cells.get(column).map_or("", String::as_str);
                number(definition.parameters[parameter].kind, cell, has_decimal_commas)
                    .map_err(|cause| at(row, column, cause))
            };
            columns.iter().map(of_column).collect()
        };
        Ok(Points {
            rows: rows.iter().map(read).collect::<Result<_, _>>()?,
            columns: columns.iter().map(|own| own.1).collect(),
        })
    }
}

fn number(kind: Kind, cell: &str, has_decimal_commas: bool) -> Result<f64, String> {
    let text = cell.replace('\u{2212}', "-");
    match (kind, &*text.to_lowercase()) {
        (_, "") => Err("the cell is empty".to_owned()),
        (Kind::Boolean, "1") => Ok(1.0),
        (Kind::Boolean, "0") => Ok(0.0),
        (Kind::Boolean, word) => values::typed(kind, word),
        _ if has_decimal_commas && text.contains('.') => Err(format!(
            "`{cell}` has a point, but the table has decimal commas; write it without a separator of thousands, and with a comma"
        )),
        _ if has_decimal_commas => values::typed(kind, &text.replace(',', "."))
            .map_err(|cause| cause.replace(&text.replace(',', "."), cell)),
        _ => values::typed(kind, &text),
    }
}
