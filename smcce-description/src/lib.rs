//! A compiled model as data. Depend on `smcce` instead.
//!
//! The front end makes a [`Description`], and the simulator runs it. All that a model computes is in
//! its [`Tape`]s. The macros turn those into Rust, and a model that is loaded at run time has them
//! interpreted.

#[macro_use]
mod bytes;

mod chance;
mod elementary;
mod form;
mod formula;
mod logic;
mod model;
mod notes;
mod schedule;
mod tape;
mod terms;
mod tree;

pub use chance::{Delay, DelayLaw, Domain, Draw, DrawLaw};
pub use elementary::Elementary;
pub use form::{Dense, Form, Readings, Sparse, Update, Write};
pub use formula::{Claim, Combination, Formula, Measure, Quantity, Step};
pub use logic::{ACCEPT, Automaton, Clock, Edge, Event, Hold, LEAF, REJECT, Subformula, Timer};
pub use model::{
    Command, Description, Export, Input, Kind, LARGEST_COUNT, Requirement, Requirements, Use,
    Variable,
};
pub use notes::{Group, Notes, UndefinedConstant};
pub use schedule::{Effect, Rule, Schedule, Timing, UNSETTLED, multiple};
pub use tape::{Instruction, Operation, Routine, Source, Tape};
pub use terms::{Aggregate, Gate, Shapes, Structure, Term, Terms};
pub use tree::{FaultTree, TreeElement};
