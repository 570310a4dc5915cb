//! The front end of the model compiler behind `smcce`. Depend on that crate instead.
//!
//! The stages run forward: `syntax`, `import`, `lower` (to the `ir`), `check`, `monitor`, and
//! `assemble`, which puts what `analysis` finds into a [`Description`](smcce_description::Description).
//! They start from [`text`] at run time, and from Rust's tokens in a macro.

// The tree keeps what a macro needs to find its way back to the tokens, whoever reads it.
#![cfg_attr(not(feature = "rust"), allow(dead_code, unused_imports))]

mod analysis;
mod assemble;
mod check;
mod diagnostics;
mod driver;
mod import;
mod ir;
mod limits;
mod lower;
mod monitor;
mod print;
#[cfg(any(test, feature = "rust"))]
pub mod rust;
mod syntax;
#[cfg(test)]
mod tests;
pub mod text;

pub use assemble::Layout;
pub use diagnostics::{Mistake, Position};
pub use syntax::Dialect;
