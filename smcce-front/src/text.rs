//! A model and some questions from their texts, at run time.

use std::rc::Rc;

use smcce_description::{Description, Group, Notes, UndefinedConstant};

use crate::assemble::assemble;
use crate::diagnostics::{Diagnostics, File, Mistake, Outcome};
use crate::driver::{self, Checked};
use crate::import;
use crate::syntax::{self, Dialect, Header, Name, Source};

pub use crate::limits::FILE_BYTES;
pub use crate::syntax::Given;

/// The stack that the most deeply nested model within the limits may take to compile, with a margin.
const STACK_BYTES: usize = 32 << 20;

/// The contents of a file, however it was saved.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Text {
    /// What messages call it. The extension of a model's name tells its language.
    pub name: String,
    /// Its bytes. More than [`FILE_BYTES`] are refused.
    pub bytes: Vec<u8>,
}

/// All that is compiled together.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    /// In any of the languages.
    pub model: Text,
    /// Files of PRISM queries.
    pub property_files: Vec<Text>,
    /// Formulas and quantities, in our language or in PRISM's.
    pub formulas: Vec<String>,
    /// Expressions that a simulation is to show besides.
    pub shown: Vec<String>,
    /// What one unit of an SBML file's amounts is.
    pub molecules: Option<Molecules>,
    /// Whether an SBML law's `A^2` stands for `A (A - 1)`, if that is said.
    pub falling_powers: Option<bool>,
    /// The values of the file that are to be set.
    pub given: Given,
    /// Names that become parameters, unless the model declares them.
    pub free_names: Vec<String>,
}

/// The molecules in one unit of an SBML file's amounts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Molecules {
    /// This many.
    Count(f64),
    /// As many as the file's units say.
    Declared,
}

/// A model that has no mistake.
#[derive(Clone, Debug)]
pub struct Compiled {
    /// The model, with every property that was asked for.
    pub description: Description,
    /// What else there is to know.
    pub notes: Notes,
}

/// A [`Group`] whose properties are known only by their names.
struct NamedGroup {
    word: String,
    is_file: bool,
    names: Vec<String>,
}

/// Compiles a request, on a thread of its own since the caller's stack may be small.
///
/// # Errors
///
/// Every mistake in its texts, up to a hundred.
pub fn compile(request: &Request) -> Result<Compiled, Vec<Mistake>> {
    std::thread::scope(|scope| {
        let roomy = std::thread::Builder::new().stack_size(STACK_BYTES);
        match roomy.spawn_scoped(scope, || compile_here(request)) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(_) => compile_here(request),
        }
    })
}

fn compile_here(request: &Request) -> Result<Compiled, Vec<Mistake>> {
    let mut diagnostics = Diagnostics::standalone();
    let (source, groups) = read(request, &mut diagnostics).map_err(|_| mistakes(&diagnostics))?;
    let (undefined, compiled_in) = (source.undefined.clone(), source.compiled_in.clone());
    let Checked { header, model, reads, monitors, diagnostics } =
        driver::conclude(source, diagnostics);
    let Some(header) = header.filter(|_| !diagnostics.failed()) else {
        return Err(mistakes(&diagnostics));
    };

    let place = |name: &String| model.asked().iter().position(|property| property.name == *name);
    let groups = groups.into_iter().map(|NamedGroup { word, is_file, names }| Group {
        word,
        is_file,
        properties: names.iter().filter_map(place).collect(),
    });
    let groups: Vec<Group> = groups.collect();
    let formulas = groups.iter().filter(|group| !group.is_file).flat_map(|group| &group.properties);
    let refusals = formulas.map(|&place| &model.properties[place]).filter_map(|property| {
        let message = property.refusal.clone()?;
        Some(Mistake { position: diagnostics.position(property.site), message })
    });
    let refusals: Vec<Mistake> = refusals.collect();
    if !refusals.is_empty() {
        return Err(refusals);
    }

    let undefined = undefined.into_iter().filter_map(|(name, in_model)| {
        let parameter = model.parameters.iter().position(|parameter| parameter.name == name)?;
        Some(UndefinedConstant { parameter, in_model })
    });
    let warnings = diagnostics.messages().into_iter().map(|(_, text)| text).collect();
    let notes = Notes { warnings, compiled_in, undefined: undefined.collect(), groups };
    Ok(Compiled { description: assemble(&header, model, &reads, &monitors, None), notes })
}

fn mistakes(diagnostics: &Diagnostics) -> Vec<Mistake> {
    let mistake = |(site, message)| Mistake { position: diagnostics.position(site), message };
    diagnostics.messages().into_iter().map(mistake).collect()
}

/// A file of queries or a formula, after the word that stands for it.
struct Question<'r> {
    word: &'r str,
    is_file: bool,
    file: Rc<File>,
}

fn read(request: &Request, diagnostics: &mut Diagnostics) -> Outcome<(Source, Vec<NamedGroup>)> {
    let mut decode = |name: &str, bytes: &[u8]| {
        let site = diagnostics.outside(None);
        import::decoded(name, site, Ok(bytes), diagnostics)
    };
    let model = decode(&request.model.name, &request.model.bytes)?;
    let (mut queries, mut own) = (Vec::new(), Vec::new());
    for Text { name, bytes } in &request.property_files {
        queries.push(Question { word: name, is_file: true, file: decode(name, bytes)? });
    }
    for formula in &request.formulas {
        let file = decode("<formula>", formula.as_bytes())?;
        let language = if import::is_prism_query(&file) { &mut queries } else { &mut own };
        language.push(Question { word: formula, is_file: false, file });
    }

    let (dialect, mut source) = match language(&model) {
        Some(dialect) => (dialect, Source::default()),
        None => syntax::parse_text(&model.in_own_language(), diagnostics)?,
    };
    name_model(&mut source, &model);
    if let Some(molecules) = request.molecules {
        if dialect != Dialect::Sbml {
            return Err(diagnostics.error(model.site, "`--molecules` is only for an SBML file"));
        }
        let count = if let Molecules::Count(count) = molecules { Some(count) } else { None };
        source.molecules = Some((count, model.site));
    }
    if request.falling_powers.is_some() && dialect != Dialect::Sbml {
        return Err(diagnostics.error(model.site, "`--powers` is only for an SBML file"));
    }
    source.falling_powers = request.falling_powers.map(|falling| (falling, model.site));
    source.given = request.given.clone();
    let query_files: Vec<_> = queries.iter().map(|query| query.file.clone()).collect();
    let ranges = import::add(&mut source, dialect, &model, &query_files, diagnostics)?;
    let mut groups = Vec::new();
    for (Question { word, is_file, file }, range) in queries.into_iter().zip(ranges) {
        let properties = &mut source.properties[range];
        match properties {
            [] if !is_file => return Err(diagnostics.error_in(&file, 0..0, "this asks nothing")),
            [only] if !is_file => word.clone_into(&mut only.name.text),
            _ => {}
        }
        let names = properties.iter().map(|property| property.name.text.clone()).collect();
        groups.push(NamedGroup { word: word.to_owned(), is_file, names });
    }
    for Question { word, is_file, file } in own {
        let property = syntax::parse_formula(word, &file.in_own_language(), dialect, diagnostics)?;
        source.properties.push(property);
        groups.push(NamedGroup { word: word.to_owned(), is_file, names: vec![word.to_owned()] });
    }
    for text in &request.shown {
        let file = import::decoded(
            "<expression>",
            diagnostics.outside(None),
            Ok(text.as_bytes()),
            diagnostics,
        )?;
        let parsed =
            syntax::parse_formula(text.trim(), &file.in_own_language(), dialect, diagnostics)?;
        source.shown.push((parsed.name, parsed.formula?));
    }
    for name in &request.free_names {
        import::declare_if_free(&mut source, name, model.site);
    }
    Ok((source, groups))
}

/// A file's language, by its extension or else by its text. `None` stands for the macros' own.
fn language(file: &File) -> Option<Dialect> {
    match file.name.rsplit_once('.').map(|(_, end)| end.to_ascii_lowercase()).as_deref() {
        Some("smcce") => None,
        Some("xml" | "sbml") => Some(Dialect::Sbml),
        Some("dft" | "galileo") => Some(Dialect::Galileo),
        _ if file.text.trim_start().starts_with('<') => Some(Dialect::Sbml),
        Some("sm" | "pm" | "nm" | "prism") => Some(Dialect::Prism),
        _ if import::is_a_tree(&file.text) => Some(Dialect::Galileo),
        _ => ends_a_module(&file.text).then_some(Dialect::Prism),
    }
}

/// Whether PRISM's `endmodule` stands as a word outside the comments.
fn ends_a_module(text: &str) -> bool {
    let lines = text.lines().filter_map(|line| line.split("//").next());
    let code = lines.collect::<Vec<_>>().join("\n");
    let after_comments = code.split("*/").filter_map(|part| part.split("/*").next());
    let mut words =
        after_comments.flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && c != '_'));
    words.any(|word| word == "endmodule")
}

/// A model without a name of its own is called after its file.
fn name_model(source: &mut Source, file: &File) {
    let stem = std::path::Path::new(&file.name).file_stem().unwrap_or_default().to_string_lossy();
    let (text, doc, discrete) = match source.header.take() {
        Some(Header { name, doc, discrete, .. }) => (name.text, doc, discrete),
        None => (stem.replace(char::is_control, " "), String::new(), false),
    };
    let name = Name { text, is_keyword: false, site: file.site };
    source.header = Some(Header {
        doc,
        attributes: Default::default(),
        visibility: Default::default(),
        name,
        discrete,
    });
}
