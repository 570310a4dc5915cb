//! From the firings that good paths made in each cell to a tilt with tables.

mod cells;
mod column;
mod features;
mod merge;
mod regression;

pub(crate) use cells::Cells;
pub(crate) use features::{Features, clock_axis};
pub(crate) use regression::fit;
