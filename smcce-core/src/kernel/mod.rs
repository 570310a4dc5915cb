//! The step loop, and the three forms that a model's step takes in it: masked, listed and sparse.
//! Each runs compiled or interpreted.
//!
//! Loops are written with indices, because an iterator's closure that is not inlined is compiled
//! without the vector unit.
#![allow(clippy::needless_range_loop)]

mod code;
mod dense;
mod dispatch;
mod draws;
mod firing;
mod groups;
mod holding;
#[cfg(feature = "interpreter")]
mod interpreted;
mod ledger;
mod limits;
mod links;
mod listed;
mod masked;
mod mode;
mod moves;
mod observe;
mod plan;
mod queue;
mod ratio;
mod refill;
mod row;
mod rows;
mod shifts;
mod solo;
mod sparse;
mod step;
mod timers;
mod write;

pub use code::{Choices, Code, Outlook, Places, Values};
pub use dense::NativeDense;
pub(crate) use dispatch::Kernel;
pub use dispatch::Native;
pub use draws::draw_alone;
pub(crate) use holding::seldom;
pub use limits::LARGEST_COUNT;
pub(crate) use limits::{LEAST_TOTAL, MOST_DISTANCES, POLL_INTERVAL};
pub(crate) use links::{Entry, Followed, LINK_BITS, MemoNode, NO_NODE, Side};
pub(crate) use mode::Mode;
pub(crate) use moves::{Move, Moves};
pub(crate) use queue::Queue;
pub(crate) use row::{ALL_LANES, LANES, Row, lanes_of};
pub(crate) use rows::{Bounds, Lanes, bounded};
pub(crate) use timers::{TimerRow, TimerRows};
