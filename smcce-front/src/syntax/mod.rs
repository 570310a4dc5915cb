//! From tokens to a syntax tree. A mistake costs its own item and no other.

mod command;
mod event;
mod expr;
mod files;
mod item;
mod parser;
mod property;
mod quantity;
mod text;
pub mod token;
mod tree;

use std::rc::Rc;

pub use tree::*;

use crate::diagnostics::{Diagnostics, File, Outcome};

/// How the commands are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// As in `reactions!`.
    Reactions,
    /// As in `guarded!`.
    Guarded,
    /// In a file of the PRISM language.
    Prism,
    /// In an SBML file.
    Sbml,
    /// As a fault tree in the Galileo format.
    Galileo,
}

impl Dialect {
    /// Whether the commands come from a file.
    pub(crate) fn imports(self) -> bool {
        matches!(self, Dialect::Prism | Dialect::Sbml | Dialect::Galileo)
    }
}

#[cfg(any(test, feature = "rust"))]
pub fn parse(tokens: &[token::Token], dialect: Dialect, diagnostics: &mut Diagnostics) -> Source {
    parser::Parser::new(tokens, dialect, diagnostics).source()
}

/// Parses a text as the body of `reactions!` and of `guarded!`, and keeps the reading with fewer errors.
pub fn parse_text(file: &Rc<File>, diagnostics: &mut Diagnostics) -> Outcome<(Dialect, Source)> {
    let tokens = text::lex(file, diagnostics)?;
    let mut mistakes = |dialect| {
        let before = diagnostics.checkpoint();
        parser::Parser::new(&tokens, dialect, diagnostics).source();
        let count = diagnostics.checkpoint() - before;
        diagnostics.retract(before);
        count
    };
    let mut likelier = [Dialect::Guarded, Dialect::Reactions];
    if tokens.iter().any(|token| token.text == "species") {
        likelier.reverse();
    }
    let dialect = likelier[usize::from(mistakes(likelier[1]) < mistakes(likelier[0]))];
    Ok((dialect, parser::Parser::new(&tokens, dialect, diagnostics).source()))
}

/// One formula or quantity, as a property with this name.
pub fn parse_formula(
    name: &str,
    file: &Rc<File>,
    dialect: Dialect,
    diagnostics: &mut Diagnostics,
) -> Outcome<Property> {
    let tokens = text::lex(file, diagnostics)?;
    let site = diagnostics.place(file, 0..file.text.len());
    let name = Name { text: name.to_owned(), is_keyword: false, site };
    let mut parser = parser::Parser::new(&tokens, dialect, diagnostics);
    parser.last = site;
    let (property, parsed) = parser.property_body(name, Vec::new(), Ok(()));
    parsed?;
    if parser.rest.iter().all(|token| token.text == ";") {
        Ok(property)
    } else {
        Err(parser.expected("an operator or the end of the formula"))
    }
}
