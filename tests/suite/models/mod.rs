//! The models that the tests share.

#![allow(dead_code, unused_imports, reason = "the tests and the benchmark each use a part")]

mod case;
mod catalogue;
mod coloured;
mod commands;
pub mod durations;
mod large;
mod networks;
pub mod oracle;
pub mod pitfalls;
mod quantities;
pub mod random;
mod scheduled;
mod small;
pub mod solver;
pub mod switching;
pub mod texts;
mod trials;
pub mod wide;

pub use case::{Case, MOST_STANDARD_ERRORS};
pub use catalogue::{Tandem, TwoRoutes, catalogue};
pub use coloured::{ColouredGene, ColouredLink, ColouredSwitch, PlantParts, PumpParts, coloured};
pub use commands::{Faulty, Ladder, Queue, Race, Repair, Walk};
pub use large::{
    Arrays40, Arrays200, Buffers, Bystander, Crew, Quorum30, Quorum120, Relay, Year, large,
};
pub use networks::{Chemical, Dimers, Production};
pub use pitfalls::{Pitfall, pitfalls};
pub use quantities::{Modes, Pool, Ring, Server, common_quantities, poisson, rare_quantities};
pub use random::random;
pub use scheduled::{Dosed, Packer, Stream, scheduled};
pub use small::{Gene, Link, Plant, Pumps, Switch, small};
pub use trials::trials;
pub use wide::wide_sample;
