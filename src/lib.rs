//! Probabilities of rare behaviours of Markov models.
//!
//! Write a model with [`reactions!`] or [`guarded!`], or read one with [`prism!`], [`sbml!`] or [`galileo!`]. Each
//! macro makes a struct whose fields are the parameters, with a function for each property.
//!
//! ```
//! smcce::reactions! {
//!     pub model Decay;
//!     param k = 1.0;
//!     species A = 20;
//!     A -> 0 @ k;
//!     property gone(t: f64) = F[<= t](A == 0);
//! }
//!
//! let estimate = Decay::default().check(Decay::gone(0.5)).seed(1).run()?;
//! assert!(estimate.trusted && estimate.probability < 1e-8);
//! # Ok::<(), smcce::Error>(())
//! ```
//!
//! | To | Start at |
//! |---|---|
//! | estimate a probability | [`Model::check`], [`Check`], [`Estimate`] |
//! | read a model at run time | `load`, `parse` |
//! | find a whole distribution | [`Check::distribution`] |
//! | see which parts matter | [`Check::importance`], [`Check::sensitivity`] |
//! | sweep parameters or times | [`Sweep`] |
//! | test a claim about one | [`Check::test`], [`Hypothesis`] |
//! | look at paths | [`Model::simulate`], [`Check::witnesses`] |
//! | use the paper's algorithm | [`CrossEntropy`] |
//!
//! Build with `--release`: a debug build is many times slower.
//!
//! The default feature `cli` adds the modules `cli` and `tilt_file`, and `Report`. The default
//! feature `interpreter` adds `load` and `parse`, which read a model at run time. The default
//! feature `program` adds the command `smcce`. The feature `mpi` adds `Cluster`, and lets the command
//! line run under `mpirun`.

#[cfg(feature = "cli")]
mod atomic_file;
#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "interpreter")]
mod loaded;
mod macros;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
pub mod tilt_file;

#[cfg(feature = "interpreter")]
pub use loaded::{LoadOptions, LoadedModel, load, parse};
#[cfg(feature = "cli")]
pub use report::Report;
#[cfg(feature = "mpi")]
pub use smcce_core::{Cluster, mpi};

pub use smcce_core::{
    Answer, Check, CheckOutcome, CheckRecord, CrossEntropy, Decision, Distribution, Ensemble,
    Error, Estimate, Event, Events, Fault, FaultKind, Histogram, Hypothesis, Importance,
    LearntTilt, Mass, Method, Mistake, Model, PrismExport, Progress, Property, Round, Route,
    Scenario, Sensitivity, Simulation, Smoothing, Stage, Start, State, Sweep, Traces, Uncovered,
    VectorLevel, Warning, Witness,
};

/// The macros and the trait that most programs need.
pub mod prelude {
    pub use crate::{Method, Model, galileo, guarded, prism, reactions, sbml};
}

/// What generated code needs. It is outside the promise of a stable API.
#[doc(hidden)]
pub mod __private {
    pub use smcce_core::__private::*;
    pub use smcce_macros::*;

    #[cfg(feature = "program")]
    pub use crate::cli::program;
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

#[cfg(doctest)]
#[doc = include_str!("../docs/language.md")]
struct Language;

#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../docs/cli.md")]
struct CommandLine;

#[cfg(doctest)]
#[doc = include_str!("../docs/recipes.md")]
struct Recipes;

#[cfg(doctest)]
#[doc = include_str!("../docs/import.md")]
struct Import;

#[cfg(doctest)]
#[doc = include_str!("../docs/trees.md")]
struct Trees;

#[cfg(all(doctest, feature = "mpi"))]
#[doc = include_str!("../docs/cluster.md")]
struct Clusters;

#[cfg(all(doctest, feature = "cli"))]
#[doc = include_str!("../docs/tutorial.md")]
struct Tutorial;
