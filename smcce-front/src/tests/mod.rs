//! The stages, run on text outside a macro.

mod analysis;
mod exact;
mod export;
mod files;
mod mistakes;
mod mutations;
mod parsing;
mod prism;
mod rewards;
mod sbml;
mod tapes;
mod text;

use std::io;

use smcce_description::Description;

use crate::assemble::assemble;
use crate::driver::Checked;
use crate::ir::Model;
use crate::rust::{self, Files};
use crate::syntax::Dialect;

/// Files in memory, each under its path.
impl<const N: usize> Files for [(&str, &[u8]); N] {
    fn read(&mut self, path: &str) -> io::Result<Vec<u8>> {
        let found = self.iter().find(|(name, _)| *name == path);
        found.map(|(_, bytes)| bytes.to_vec()).ok_or(io::ErrorKind::NotFound.into())
    }
}

fn analyse(dialect: Dialect, items: &str, files: &mut dyn Files) -> (Checked, Vec<String>) {
    let (analysis, _) = rust::check(items.parse().unwrap(), dialect, files);
    let messages =
        analysis.diagnostics.messages().into_iter().map(|(_, message)| message).collect();
    (analysis, messages)
}

/// That of a model which has no error.
fn description(Checked { header, model, reads, monitors, .. }: Checked) -> Description {
    assemble(&header.unwrap(), model, &reads, &monitors, None)
}

/// The model with these items, and its errors or else its warnings.
fn compile(dialect: Dialect, items: &str) -> (Model, Vec<String>) {
    let (analysis, messages) = analyse(dialect, &format!("model M; {items}"), &mut []);
    (analysis.model, messages)
}

/// The model with these items, about which there is nothing to say.
#[track_caller]
fn sound(dialect: Dialect, items: &str) -> Model {
    let (model, messages) = compile(dialect, items);
    assert_eq!(messages, [""; 0], "{items}");
    model
}
