//! Markov chains that are held in memory: exploring them, and solving them with positive terms only.

mod absorb;
mod bounds;
mod eliminate;
mod explore;
mod frontier;
mod gains;
mod graph;
mod horizon;
mod long_run;
mod matrix;
mod modes;
mod number;
mod passage;
mod rewarded;
mod search;
mod states;
mod transient;
mod values;

pub(crate) use bounds::Bounds;
pub(crate) use explore::{Jump, Space, Target};
pub(crate) use number::{Number, Wide};
pub(crate) use rewarded::{Rewarded, Solved};
pub(crate) use search::{Effort, Search};
pub(crate) use states::States;
