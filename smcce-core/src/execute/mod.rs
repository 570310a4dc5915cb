//! Cutting work into numbered blocks, and deciding who runs them.

mod blocks;
mod executor;
mod progress;
#[cfg(feature = "mpi")]
mod ranks;
mod resources;
mod sampler;
#[cfg(not(feature = "mpi"))]
mod solitary;
mod threads;

pub(crate) use crate::work::Budget;
pub(crate) use executor::{Executor, Halt, Stop};
pub use progress::Progress;
pub(crate) use progress::{Listener, Meter};
#[cfg(feature = "mpi")]
pub(crate) use ranks::Summary;
#[cfg(feature = "mpi")]
pub use ranks::{Batch, Ranks};
pub(crate) use resources::Resources;
pub(crate) use sampler::{Done, Sampler};
#[cfg(not(feature = "mpi"))]
pub(crate) use solitary::{Ranks, Summary};
