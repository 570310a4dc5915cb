//! Model files, read into the same syntax tree as a macro's own items.

mod build;
mod file;
mod galileo;
mod prism;
mod sbml;

use std::ops::Range;
use std::rc::Rc;

pub use build::{declare_if_free, is_identifier};
pub use file::decoded;
pub use galileo::is_a_tree;
pub use prism::is_prism_query;

use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::syntax::{Dialect, Source};

/// Adds a PRISM, SBML or Galileo model, and files of PRISM queries. A model in the macros' own language is
/// in `source` already. Gives the range of `source.properties` that each file of queries fills.
pub fn add(
    source: &mut Source,
    dialect: Dialect,
    model: &Rc<File>,
    queries: &[Rc<File>],
    diagnostics: &mut Diagnostics,
) -> Outcome<Vec<Range<usize>>> {
    if dialect == Dialect::Sbml {
        sbml::import(source, model, diagnostics)?;
    } else if dialect == Dialect::Galileo {
        galileo::import(source, model, diagnostics)?;
    }
    prism::import(source, Some(model).filter(|_| dialect == Dialect::Prism), queries, diagnostics)
}
