//! What the command line asks the compiler for: the files, and the formulas.

use std::path::{Path, PathBuf};

use clap::ArgMatches;
use smcce::__private::program::{Given, Molecules, Request, claimed, is_call, read};

const PROPERTY_EXTENSIONS: [&str; 5] = ["csl", "pctl", "props", "prop", "ltl"];

pub struct Asked {
    pub request: Request,
    /// The words without brackets. Each is a property's name, or else a formula such as `deadlock`.
    pub names: Vec<String>,
}

pub fn of(matches: &ArgMatches) -> Result<Asked, String> {
    let (subcommand, own) = matches.subcommand().ok_or("say what to do")?;
    let model = own.get_one::<PathBuf>("model").ok_or("name a model")?;
    let mut request = Request { model: read(model)?, ..Request::default() };
    for word in strings(own, "files") {
        add(&mut request.property_files, read(Path::new(&word))?);
    }
    let mut bare_names = Vec::new();
    for word in ["properties", "claims", "stop"].into_iter().flat_map(|id| strings(own, id)) {
        let asked = if subcommand == "test" { claimed(&word) } else { &word };
        // A call is never taken for a file that happens to be called so.
        if is_call(asked) {
            bare_names.extend((!asked.contains('(')).then(|| asked.to_owned()));
        } else if is_file(&word) {
            add(&mut request.property_files, read(Path::new(&word))?);
        } else {
            add(&mut request.formulas, asked.to_owned());
        }
    }
    let molecules = |text: &String| text.parse().map_or(Molecules::Declared, Molecules::Count);
    request.molecules = strings(own, "molecules").first().map(molecules);

    let assignments = [matches, own].map(|side| strings(side, "set")).concat();
    request.falling_powers = strings(own, "powers").first().map(|reading| reading == "falling");
    let all = own.try_get_one::<bool>("sensitivity").ok().flatten().is_some_and(|&wanted| wanted);
    request.given =
        Given { values: assignments.iter().filter_map(|text| given(text)).collect(), all };
    let mut names: Vec<&str> =
        assignments.iter().filter_map(|text| Some(text.split_once('=')?.0.trim())).collect();
    names.sort_unstable();
    names.dedup();
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    let words = || request.formulas.iter().flat_map(|formula| formula.split(is_separator));
    names.retain(|name| !name.is_empty() && words().any(|word| word == *name));
    request.free_names = names.into_iter().map(str::to_owned).collect();
    Ok(Asked { request, names: bare_names })
}

/// The name in `NAME=VALUES`, and the first value if that is a plain number. The program reads the rest.
fn given(assignment: &str) -> Option<(String, Option<f64>)> {
    let (name, values) = assignment.split_once('=')?;
    Some((
        name.trim().to_owned(),
        values.split([',', ':']).next()?.trim_matches(['[', ']', ' ']).parse().ok(),
    ))
}

fn strings(matches: &ArgMatches, id: &str) -> Vec<String> {
    matches.try_get_many(id).ok().flatten().into_iter().flatten().cloned().collect()
}

fn add<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}

fn is_file(word: &str) -> bool {
    let path = Path::new(word);
    let known = path
        .extension()
        .is_some_and(|end| PROPERTY_EXTENSIONS.iter().any(|own| end.eq_ignore_ascii_case(own)));
    known || path.exists()
}
