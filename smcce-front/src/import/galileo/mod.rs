//! Dynamic fault trees in the Galileo format.
//!
//! A part's failure is one command, whose updates are all that the gates above it then do. A
//! dependency is an event with the same updates, unless the order of failures cannot matter to it.

mod commands;
mod failure;
mod folding;
mod lexer;
mod order;
mod parts;
mod questions;
mod spares;
mod statements;
mod translate;
mod tree;
mod value;

use std::rc::Rc;

use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::syntax::Source;

pub fn import(source: &mut Source, file: &Rc<File>, diagnostics: &mut Diagnostics) -> Outcome<()> {
    let tokens = lexer::lex(file, diagnostics)?;
    let written = statements::read(file, &tokens, diagnostics)?;
    let tree = tree::Tree::new(written, diagnostics)?;
    let modules = spares::Modules::new(&tree, diagnostics)?;
    order::warn_of_races(&tree, diagnostics);
    translate::translate(&tree, &modules, source, diagnostics)
}

/// Whether some line of a text is a `toplevel` statement.
pub fn is_a_tree(text: &str) -> bool {
    let is_top = |statement: &str| {
        let name = statement.trim_start().strip_prefix("toplevel").unwrap_or("=");
        name.starts_with([' ', '\t', '"']) && !name.contains(['=', '>', '<', ':', '@'])
    };
    let code = text.lines().filter_map(|line| line.split("//").next());
    code.flat_map(|line| line.split(';')).any(is_top)
}
