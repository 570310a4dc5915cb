//! Finding a tilt: the paper's cross-entropy method, and the choice among guides and tables.

mod cells;
mod choice;
mod clusters;
mod correction;
mod levels;
mod observers;
mod options;
mod paper;
mod plain_rival;
mod smoothing;
mod survey;
mod tables;
mod trace;
mod trainer;
mod trial;
mod update;

pub(crate) use choice::Choice;
pub use options::{CrossEntropy, Smoothing, Start};
pub(crate) use plain_rival::PlainRival;
pub use trainer::Round;
pub(crate) use trainer::{ChainValue, Trained, Trainer};
