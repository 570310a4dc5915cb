//! Arithmetic and random numbers for independent paths in vector lanes.

pub mod apart;
mod level;
pub mod math;
mod random;
mod slices;
mod twin;
mod vector;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod wide;

pub use level::VectorLevel;
pub(crate) use level::{align_stack, at_level};
pub(crate) use random::{Stream, Words, mirrored, next_bits, next_unit, scramble, step_back, unit};
pub(crate) use slices::{exp_of_each, ln_of_each};
pub(crate) use twin::Twin;
pub use vector::Vector;
pub(crate) use vector::WIDEST;
