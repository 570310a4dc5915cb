//! The library's entry: a model, a question about it, and the run that answers it.

mod answer;
mod builder;
mod combination;
mod curve;
mod decide;
mod distribution;
mod fingerprint;
mod importance;
mod model;
mod probe;
mod publish;
mod run;
mod sensitivity;
mod sweep;

pub use builder::{Check, check};
pub use distribution::{Distribution, Mass};
pub use model::Model;
pub use probe::{key, sample_under, steps_under};
pub use sweep::Sweep;
