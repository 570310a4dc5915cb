//! The step loop, and the three forms that a model's step takes in it: masked, listed and sparse.
//!
//! Loops are written with indices, because an iterator's closure that is not inlined is compiled
//! without the vector unit.
#![allow(clippy::needless_range_loop)]

mod code;
mod dense;
mod dispatch;
mod draws;
mod firing;
mod holding;
mod links;
mod listed;
mod masked;
mod moves;
mod queue;
mod ratio;
mod refill;
mod row;
mod rows;
mod shifts;
mod solo;
mod sparse;
mod step;
mod watch;

pub use code::{Choices, Code, Outlook, Places, Readings, Values};
pub use dispatch::Kernel;
pub use draws::draw_alone;
pub(crate) use holding::seldom;
pub(crate) use links::{Entry, LINK_BITS, MemoNode, NO_NODE, Side};
pub(crate) use moves::{Move, Moves};
pub(crate) use queue::Queue;
pub(crate) use row::{ALL_LANES, LANES, Row, lanes_of};
pub(crate) use rows::{Bounds, Lanes, Mode, bounded};
pub use sparse::{Plan, Write};

/// The largest magnitude of an integer variable: past it, `f64` skips whole numbers.
pub const LARGEST_COUNT: f64 = 9_007_199_254_740_991.0;
/// The least total rate of a state. Below it, rounding could choose no command at all.
pub(crate) const LEAST_TOTAL: f64 = 1e-200;
