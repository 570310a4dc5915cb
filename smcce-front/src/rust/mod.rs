//! A model from the tokens of a macro.

mod files;
mod interface;
mod lexer;

use std::path::PathBuf;

#[cfg(test)]
pub(crate) use files::Files;
pub use interface::{Argument, External, Field, Function, Interface};
use proc_macro2::{Span, TokenStream, TokenTree};
use smcce_description::Description;

use crate::assemble::{Layout, assemble};
use crate::diagnostics::Diagnostics;
use crate::driver::{self, Checked};
use crate::ir::Model;
use crate::lower;
use crate::syntax::{self, Dialect};
use interface::Tokens;

/// All that a macro expands to.
pub struct Expansion {
    /// Whether the messages are errors. Then the description is that of an empty model, so that
    /// code which uses the faulty one adds no errors.
    pub failed: bool,
    /// The errors, or else the warnings.
    pub messages: Vec<Message>,
    /// The files that were read, on which the build must depend.
    pub files: Vec<PathBuf>,
    /// None if the model has no name.
    pub model: Option<(Interface, Description)>,
}

/// An error or a warning.
pub struct Message {
    /// The first and the last token that it is about.
    pub spans: [Span; 2],
    /// What it says.
    pub text: String,
}

/// Compiles the body of a macro. Without a layout, the model's size decides.
pub fn compile(items: TokenStream, dialect: Dialect, layout: Option<Layout>) -> Expansion {
    let mut disk = files::Disk::default();
    let (checked, trees) = check(items, dialect, &mut disk);
    let Checked { header, model, reads, monitors, diagnostics } = checked;
    let tokens = Tokens { trees: &trees, diagnostics: &diagnostics };
    let failed = diagnostics.failed();
    let messages = diagnostics.messages().into_iter();
    let messages = messages.map(|(site, text)| Message { spans: tokens.spans(site), text });
    let model = header.map(|header| {
        let interface = tokens.interface(&header, &model);
        match failed {
            true => (interface, assemble(&header, Model::default(), &[], &[], None)),
            false => (interface, assemble(&header, model, &reads, &monitors, layout)),
        }
    });
    Expansion { failed, messages: messages.collect(), files: disk.found, model }
}

/// Also gives the trees that the sites refer to.
pub(crate) fn check(
    items: TokenStream,
    dialect: Dialect,
    files: &mut dyn files::Files,
) -> (Checked, Vec<TokenTree>) {
    let mut diagnostics = Diagnostics::default();
    let mut lexer = lexer::Lexer { trees: Vec::new(), diagnostics: &mut diagnostics };
    let tokens = lexer.lex(items, 0);
    let trees = lexer.trees;
    let mut source = syntax::parse(&tokens, dialect, &mut diagnostics);
    if files::import(&mut source, dialect, files, &mut diagnostics).is_ok() {
        return (driver::conclude(source, diagnostics), trees);
    }
    // What is missing from a broken file is not worth an error at each use.
    let model = lower::lower(&source, &mut Diagnostics::default());
    let (reads, monitors) = Default::default();
    (Checked { header: source.header, model, reads, monitors, diagnostics }, trees)
}
