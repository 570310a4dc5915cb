//! All that a program is built from: the files as they are now, and the formulas.

use std::fs::File;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};

use clap::ArgMatches;
use smcce::__private::program::claimed;

/// Twice what the compiler takes, so that it can say that a file is too large.
const MOST_BYTES: u64 = 32 << 20;
const PROPERTY_EXTENSIONS: [&str; 5] = ["csl", "pctl", "props", "prop", "ltl"];
/// The words that make a formula, and not a property's call, of what follows them in brackets.
const OPERATORS: [&str; 8] = ["F", "G", "X", "time_to", "long_run", "any", "all", "filter"];

/// One thing for the compiler.
#[derive(Hash, PartialEq)]
pub struct Input {
    pub role: &'static str,
    pub name: String,
    pub contents: Vec<u8>,
}

pub struct Request {
    /// The model is first.
    pub inputs: Vec<Input>,
}

impl Request {
    pub fn of(matches: &ArgMatches) -> Result<Request, String> {
        let (subcommand, own) = matches.subcommand().ok_or("say what to do")?;
        let strings = |matches: &ArgMatches, id| -> Vec<String> {
            matches.try_get_many(id).ok().flatten().into_iter().flatten().cloned().collect()
        };
        let model = own.get_one::<PathBuf>("model").ok_or("name a model")?;
        let mut request = Request { inputs: vec![file("model", model)?] };
        for word in strings(own, "files") {
            request.add(file("properties", Path::new(&word))?);
        }
        for word in ["properties", "claims", "stop"].into_iter().flat_map(|id| strings(own, id)) {
            let asked = if subcommand == "test" { claimed(&word) } else { &word };
            if is_call(asked) {
                continue;
            } else if is_file(&word) {
                request.add(file("properties", Path::new(&word))?);
            } else {
                request.add(Input {
                    role: "formula",
                    name: asked.to_owned(),
                    contents: asked.into(),
                });
            }
        }
        let bare = |role, name: &str| Input { role, name: name.to_owned(), contents: Vec::new() };
        strings(own, "molecules").iter().for_each(|number| request.add(bare("molecules", number)));
        let assignments = [matches, own].map(|side| strings(side, "set")).concat();
        let mut names: Vec<&str> =
            assignments.iter().filter_map(|text| Some(text.split_once('=')?.0.trim())).collect();
        names.sort_unstable();
        names.retain(|name| {
            request.inputs.iter().any(|input| {
                input.role == "formula" && words(&input.name).any(|word| word == *name)
            })
        });
        // These become parameters, unless the model declares them.
        names.into_iter().for_each(|name| request.add(bare("free", name)));
        Ok(request)
    }

    fn add(&mut self, input: Input) {
        if !self.inputs.contains(&input) {
            self.inputs.push(input);
        }
    }

    /// The name of its program in a project. If `--set` may declare free names, a second key is that
    /// of the program without them, which exists only if the model declares them all.
    pub fn keys(&self, project: &str) -> Vec<String> {
        let needed = self.inputs.iter().take_while(|input| input.role != "free").count();
        let mut keys = vec![key(project, &self.inputs), key(project, &self.inputs[..needed])];
        keys.dedup();
        keys
    }
}

/// Two hashes, since a clash would answer for another model.
fn key(project: &str, inputs: &[Input]) -> String {
    let half = |salt: u8| {
        let mut hasher = DefaultHasher::new();
        (salt, project, inputs).hash(&mut hasher);
        hasher.finish()
    };
    format!("m{:016x}{:016x}", half(0), half(1))
}

fn file(role: &'static str, path: &Path) -> Result<Input, String> {
    let name = path.to_string_lossy().into_owned();
    let mut contents = Vec::new();
    match File::open(path).and_then(|file| file.take(MOST_BYTES).read_to_end(&mut contents)) {
        Ok(_) => Ok(Input { role, name, contents }),
        Err(error) => Err(format!("cannot read `{name}`: {error}")),
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty())
}

/// A name, with or without arguments. It is never taken for a file that happens to be called so.
fn is_call(word: &str) -> bool {
    let (name, arguments) = word.trim().split_once('(').unwrap_or((word.trim(), ")"));
    let is_name = words(name).eq([name.trim()]) && !OPERATORS.contains(&name.trim());
    is_name && arguments.strip_suffix(')').is_some_and(|inside| !inside.contains(['(', ')']))
}

fn is_file(word: &str) -> bool {
    let path = Path::new(word);
    let known = path
        .extension()
        .is_some_and(|end| PROPERTY_EXTENSIONS.iter().any(|own| end.eq_ignore_ascii_case(own)));
    known || path.exists()
}

#[cfg(test)]
mod tests {
    use super::is_call;

    #[test]
    fn a_call_is_told_from_a_formula_and_from_a_file() {
        for word in ["outage", " p1 ", "p()", "p(1:x2:8, [1,2])", "p(ten)"] {
            assert!(is_call(word), "{word}");
        }
        for word in ["F(done)", "time_to(x > 1)", "abs(x) > abs(y)", "a U b", "a.csl", "./p", ""] {
            assert!(!is_call(word), "{word}");
        }
    }
}
