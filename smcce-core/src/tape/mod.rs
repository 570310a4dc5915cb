//! Tapes that no macro has compiled, as programs for a register machine.
//!
//! A register holds one number for each lane, and a condition as 0 or 1. Each instruction is made of
//! the same [`Vector`](crate::lanes::Vector) operations as compiled code, and so gives the same bits.

#[cfg(feature = "interpreter")]
mod commands;
mod fuse;
mod program;
mod run;
mod scalar;

#[cfg(feature = "interpreter")]
pub(crate) use commands::CommandUpdates;
#[cfg(feature = "interpreter")]
pub(crate) use program::{Output, Placement, Program};
pub use run::External;
#[cfg(feature = "interpreter")]
pub(crate) use run::Registers;
#[cfg(feature = "interpreter")]
pub(crate) use scalar::Scalar;
pub(crate) use scalar::{Evaluator, Routines};
pub use scalar::{NativeRoutine, NativeShapes};
