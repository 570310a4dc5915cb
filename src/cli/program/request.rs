//! What the command line asks the compiler for: the files, and the formulas.

use std::path::Path;
use std::sync::Arc;

use clap::ArgMatches;
use smcce_core::__private::{Definition, Notes};
use smcce_front::Mistake;
use smcce_front::text::{Compiled, Given, Molecules, Request, Text, compile};

use crate::cli::claims::claimed;
use crate::cli::context::Program;
use crate::cli::distribution;
use crate::cli::points::Table;
use crate::loaded::is_call;

const PROPERTY_EXTENSIONS: [&str; 5] = ["csl", "pctl", "props", "prop", "ltl"];

/// All that a model is compiled with.
#[derive(Clone, Debug, PartialEq)]
pub struct Asked {
    /// It has no model yet.
    pub request: Request,
    /// The words without brackets. Each is a property's name, or else a formula such as `deadlock`.
    names: Vec<String>,
}

/// A model with its questions.
#[derive(Debug)]
pub struct Built {
    pub definition: Arc<Definition>,
    pub notes: Notes,
}

impl Asked {
    /// `read` gives a file of properties by its name.
    pub fn of(
        matches: &ArgMatches,
        points: Option<&Table>,
        read: &dyn Fn(&str) -> Result<Text, String>,
    ) -> Result<Asked, String> {
        let (subcommand, own) = matches.subcommand().ok_or("say what to do")?;
        let (mut request, mut bare_names) = (Request::default(), Vec::new());
        for word in strings(own, "files") {
            add(&mut request.property_files, read(&word)?);
        }
        let law = (subcommand == "distribution").then(|| distribution::property(own));
        for word in
            ["properties", "claims", "stop"].into_iter().flat_map(|id| strings(own, id)).chain(law)
        {
            let asked = if subcommand == "test" { claimed(&word) } else { &word };
            // A call is never taken for a file that happens to be called so.
            if is_call(asked) {
                bare_names.extend((!asked.contains('(')).then(|| asked.to_owned()));
            } else if is_file(&word) {
                add(&mut request.property_files, read(&word)?);
            } else {
                add(&mut request.formulas, asked.to_owned());
            }
        }
        request.shown = strings(own, "show");
        let molecules = |text: &String| text.parse().map_or(Molecules::Declared, Molecules::Count);
        request.molecules = strings(own, "molecules").first().map(molecules);
        request.falling_powers = strings(own, "powers").first().map(|reading| reading == "falling");

        let assignments = [matches, own].map(|side| strings(side, "set")).concat();
        let columns = points.into_iter().flat_map(Table::possible_names).map(|name| (name, None));
        let values = columns.chain(assignments.iter().filter_map(|text| given(text))).collect();
        let all =
            own.try_get_one::<bool>("sensitivity").ok().flatten().is_some_and(|&wanted| wanted);
        request.given = Given { values, all };
        let mut names: Vec<&str> = request.given.values.iter().map(|own| &*own.0).collect();
        names.sort_unstable();
        names.dedup();
        let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
        let words = || {
            request
                .formulas
                .iter()
                .chain(&request.shown)
                .flat_map(|formula| formula.split(is_separator))
        };
        names.retain(|name| {
            name.starts_with(|c: char| !c.is_numeric()) && words().any(|word| word == *name)
        });
        request.free_names = names.into_iter().map(str::to_owned).collect();
        Ok(Asked { request, names: bare_names })
    }
}

impl Built {
    pub fn new(model: &Text, Asked { request, names }: &Asked) -> Result<Built, Vec<Mistake>> {
        let mut request = Request { model: model.clone(), ..request.clone() };
        let mut compiled = compile(&request)?;
        let mut unknown = names.clone();
        unknown.retain(|name| {
            compiled.description.properties.iter().all(|own| own.name != name.trim())
        });
        if !unknown.is_empty() {
            // If one is no formula either, the program says which properties there are.
            unknown.sort_unstable();
            unknown.dedup();
            request.formulas.append(&mut unknown);
            compiled = compile(&request).unwrap_or(compiled);
        }
        let Compiled { description, notes } = compiled;
        Ok(Built { definition: Definition::interpreted(description), notes })
    }

    pub fn program(&self) -> Program<'_> {
        Program {
            definition: &self.definition,
            notes: Some(&self.notes),
            defaults: &self.definition.defaults,
        }
    }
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
