//! Paths for people to look at: events, grids, ensembles and witnesses.

mod ensemble;
mod event;
mod events;
mod histogram;
mod many;
mod referee;
mod simulation;
mod traces;
mod witness;

pub use ensemble::Ensemble;
pub use event::{Event, State};
pub use events::Events;
pub use histogram::Histogram;
pub use simulation::{Simulation, simulation, stop_at};
pub use traces::Traces;
pub use witness::Witness;
pub(crate) use witness::witnesses;
