//! A compiled model: its definition, and its binding to values.

mod cascade;
mod clockwork;
mod definition;
mod effects;
mod error;
mod export;
mod faults;
mod generated;
mod listing;
mod names;
mod orders;
mod outcomes;
mod problem;
mod quantity;
mod recurrence;
mod relevance;
mod successors;
mod timers;
mod timetable;
mod windows;

pub(crate) use cascade::{Follower, Log};
pub(crate) use clockwork::{FEW_MOMENTS, MOST_MOMENTS, UNDRAWN};
pub use definition::Definition;
pub use error::{Error, Fault, FaultKind, Mistake, mistake};
pub use export::PrismExport;
pub use generated::{Generated, Property, property};
pub use listing::declared_range;
pub(crate) use outcomes::Branch;
pub(crate) use problem::Problem;
pub(crate) use quantity::{Counted, Part, Payoff, Setting};
pub(crate) use recurrence::holds_in_closed_class;
pub(crate) use relevance::Relevance;
pub(crate) use smcce_description::{
    ACCEPT, Automaton, Clock, Command, Edge, Event, Formula, Gate, Input, Kind, LEAF, Measure,
    Quantity, REJECT, Schedule, Subformula, Timing, UNSETTLED, Use, multiple,
};
pub(crate) use successors::{Enabled, Successors, Unsound};
pub(crate) use timers::{Expired, Timer, Timers};
pub(crate) use windows::Windows;
