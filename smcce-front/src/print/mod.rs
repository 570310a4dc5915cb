//! The IR as text for people and for other tools.

mod expr;
mod listing;
mod prism;

pub use listing::listing;
pub use prism::{Export, export, formula_roots};
