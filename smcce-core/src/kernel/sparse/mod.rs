//! The form for large models: a step evaluates only the rates that it changed, and chooses in a tree.
//!
//! It works on the same lanes and draws as the dense form, one lane at a time.

mod change;
mod ledger;
mod plan;
mod shared;
mod step;
mod tree;

pub(super) use ledger::{Ledger, RETILT_COST};
pub use plan::{Plan, Write};
pub(super) use step::advance;
