//! The dense forms of a model that no macro has compiled.
//!
//! The machine's registers are rows that follow those of the state, so a tape reads a variable where
//! it is. An instruction works on all the lanes at once, which spreads the cost of decoding it.

mod forms;
mod increments;
mod machine;

pub(super) use forms::advance;
pub(super) use machine::Machine;
