//! From the firings that good paths made in each cell to a tilt with tables.

mod cell_sums;
mod column;
mod features;
mod merge;
mod regression;

pub(crate) use cell_sums::CellSums;
pub(crate) use features::{Features, clock_axis};
pub(crate) use regression::fit;
