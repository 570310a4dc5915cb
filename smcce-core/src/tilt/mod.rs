//! Tilts: factors on the rates that make a rare behaviour common.

mod diagram;
mod grid;
mod guide;
mod importances;
mod keys;
mod ladder;
mod learnt;
mod levels;
mod lookup;
mod memo;
mod neighbours;
mod table;

pub use diagram::{Branch, Diagram, Forecast};
pub(crate) use diagram::{ENDS, MET, MISSED};
pub(crate) use grid::Grid;
pub use guide::{Factor, Feature, Form, Guide};
pub(crate) use guide::{
    GUIDE_TOLERANCE, LEAST_GUIDED_LAMBDA, LEVELS_PER_BIT, UNKNOWN_LEVEL, ZERO_LEVEL, level,
};
pub(crate) use importances::{Importances, RowChange};
pub(crate) use keys::Keys;
pub use ladder::Ladder;
pub use learnt::{LearntTilt, TiltRecord};
pub(crate) use levels::{Layer, STRENGTHS_AT_ONCE};
pub(crate) use lookup::Lookup;
pub(crate) use memo::Memo;
pub(crate) use neighbours::UNKNOWN_ROW;
pub use table::{Axis, Proposal, Source, Table, Tilt};
pub(crate) use table::{LAMBDAS, bounded_lambda, bounded_lambdas};
