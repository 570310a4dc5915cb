//! The PRISM language: DTMCs, CTMCs and their property files.

mod expr;
mod lexer;
mod model;
mod module;
mod parser;
mod properties;
mod query;
mod rewards;

use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;

use super::build;
use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::syntax::{Role, Source};
use parser::Parser;

/// Gives the places of each property file's properties.
pub fn import(
    source: &mut Source,
    model: Option<&Rc<File>>,
    property_files: &[Rc<File>],
    diagnostics: &mut Diagnostics,
) -> Outcome<Vec<Range<usize>>> {
    let mut rewards = Vec::new();
    let mut outcome = Ok(());
    let mut places = Vec::new();
    if let Some(model) = model {
        let tokens = lexer::lex(model, false, diagnostics)?;
        outcome = model::read(&mut Parser::new(model, &tokens, diagnostics), source, &mut rewards);
    }
    let own_properties = std::mem::take(&mut source.properties);
    for file in property_files {
        let tokens = lexer::lex(file, true, diagnostics);
        let first = source.properties.len();
        let read = tokens.map(|tokens| {
            properties::read(&mut Parser::new(file, &tokens, diagnostics), source, &rewards);
        });
        outcome = outcome.and(read);
        places.push(first..source.properties.len());
    }
    source.properties.extend(own_properties);
    alias_labels(source);
    outcome.map(|()| places)
}

/// Whether a formula is in PRISM's language and not in ours: it asks with `=?`, or is a claim.
pub fn is_prism_query(file: &Rc<File>) -> bool {
    let tokens = lexer::lex(file, true, &mut Diagnostics::default()).unwrap_or_default();
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let asks = (0..tokens.len()).any(|at| (text(at), text(at + 1)) == ("=", "?"));
    let last = tokens.iter().map(|token| token.text).rfind(|&text| text != ";");
    let start = if text(1) == ":" { 2 } else { 0 };
    let claims = query::is_operator(&tokens, start) && matches!(last, Some("]" | "}"));
    asks || claims || (text(start), text(start + 1)) == ("filter", "(")
}

/// Lets the macro's own properties write a label without its quotes, where that name is free.
fn alias_labels(source: &mut Source) {
    let names = || source.declarations.iter().map(|declaration| &declaration.name);
    let mut taken: HashSet<&str> = names().map(|name| name.text.as_str()).collect();
    let aliases: Vec<_> = names()
        .filter(|label| taken.insert(label.text.trim_matches('"')))
        .map(|label| {
            let alias = build::name(label.text.trim_matches('"'), label.site);
            build::declaration(
                Role::Let,
                alias,
                None,
                build::reference(&label.text, label.site),
                None,
            )
        })
        .collect();
    source.declarations.extend(aliases);
}
