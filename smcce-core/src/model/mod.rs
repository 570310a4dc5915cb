//! A compiled model: what the macros generate, and its binding to values.

mod aggregate;
mod cascade;
mod clockwork;
mod definition;
pub mod elementary;
mod error;
mod export;
mod faults;
mod generated;
mod logic;
mod problem;
mod quantity;
mod recurrence;
mod relevance;
mod schedule;
mod structure;
mod successors;
mod timetable;
mod windows;

pub use aggregate::{Aggregate, Terms};
pub(crate) use cascade::{Follower, Log};
pub(crate) use clockwork::{FEW_MOMENTS, MOST_MOMENTS};
pub use definition::{
    Claim, Command, Definition, Export, Formula, Input, Kind, Use, Variable, Violation,
};
pub use error::{Error, Fault, FaultKind};
pub use export::PrismExport;
pub use generated::{Generated, Property, property};
pub(crate) use logic::{ACCEPT, Event, LEAF, REJECT};
pub use logic::{Automaton, Clock, Edge, Hold, Timer};
pub(crate) use problem::Problem;
pub(crate) use quantity::{Counted, Part, Payoff, Setting};
pub use quantity::{Measure, Quantity};
pub use recurrence::Subformula;
pub(crate) use relevance::Relevance;
pub use schedule::{Rule, Schedule, Timing};
pub(crate) use schedule::{UNSETTLED, multiple};
pub use structure::{Gate, Structure};
pub(crate) use successors::{Enabled, Successors, Unsound};
pub(crate) use windows::Windows;
