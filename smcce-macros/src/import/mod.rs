//! Model files, read into the same syntax tree as a macro's own items.

mod build;
mod file;
mod prism;
mod sbml;

use std::ops::Range;
use std::rc::Rc;

pub use build::declare_if_free;
pub use file::{Disk, Files, read_as};
pub use prism::is_prism_query;
use proc_macro2::TokenStream;

use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::syntax::{Dialect, FilePath, Source};

/// Adds what the macro's files hold to its own items. `root` is the path of the `smcce` crate.
///
/// After an error the model is incomplete, and further errors about it would be guesses.
pub fn import(
    source: &mut Source,
    dialect: Dialect,
    root: &TokenStream,
    files: &mut dyn Files,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    let Some(path) = source.model_file.clone() else {
        return if dialect.imports() { diagnostics.outcome() } else { Ok(()) };
    };
    let mut read = |path: &FilePath| read_as(&path.text, path, files, diagnostics);
    let model = read(&path);
    let paths = source.property_files.clone();
    let properties: Vec<_> = paths.iter().map(read).collect();
    let model = model?;
    let properties = properties.into_iter().collect::<Outcome<Vec<_>>>()?;
    add(source, dialect, root, &model, &properties, diagnostics).map(drop)
}

/// Adds a PRISM or SBML model, and files of PRISM queries. A model in the macros' own language is
/// in `source` already. Gives the range of `source.properties` that each file of queries fills.
pub fn add(
    source: &mut Source,
    dialect: Dialect,
    root: &TokenStream,
    model: &Rc<File>,
    queries: &[Rc<File>],
    diagnostics: &mut Diagnostics,
) -> Outcome<Vec<Range<usize>>> {
    if dialect == Dialect::Sbml {
        sbml::import(source, model, root, diagnostics)?;
    }
    prism::import(source, Some(model).filter(|_| dialect == Dialect::Prism), queries, diagnostics)
}
