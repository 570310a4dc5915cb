//! The one explorer: it grows a chain over states or cells, for a probability or a reward, and has
//! it solved.

mod closed;
mod ending;
mod explorer;
mod far;
mod forecast;
mod frontier;
mod lasting;
mod latches;
mod law;
mod listing;
mod modes;
mod phases;
mod pockets;
mod question;
mod reach;
mod returns;
mod search;
mod slopes;
mod space;
mod states;
mod store;
mod stretch;
mod tails;
mod truncation;

pub(crate) use ending::Ending;
pub(crate) use far::{FarStates, Firing, beyond_a_barrier};
pub(crate) use lasting::solve_with_stretches;
pub(crate) use law::{Reach, Shares};
pub(crate) use phases::{Period, Resolution};
pub(crate) use question::Question;
pub(crate) use search::{Aim, Room, Search};
pub(crate) use space::{Destination, Exit, Expansion, Jump, Space};
pub(crate) use states::States;
