//! The form for large models: a step evaluates only the rates that it changed, and chooses in a tree.
//!
//! It works on the same lanes and draws as the dense form, one lane at a time.

mod refresh;
mod spread;
mod step;

pub(super) use step::advance;
