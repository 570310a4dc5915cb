//! The vector simulator and the estimators behind `smcce`. Depend on that crate instead.

mod audit;
mod budgets;
mod check;
#[cfg(feature = "mpi")]
mod cluster;
mod estimate;
mod execute;
mod explore;
mod fit;
mod guide;
mod kernel;
mod lanes;
mod model;
mod numeric;
mod paths;
mod plan;
mod simulate;
mod split;
mod stats;
mod tape;
mod team;
mod tilt;
mod train;
mod verdict;
mod work;

pub use check::{Check, Distribution, Mass, Model, Sweep};
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use estimate::{
    Answer, Decision, Estimate, Hypothesis, Importance, Route, Scenario, Sensitivity, Uncovered,
};
pub use execute::Progress;
pub use lanes::VectorLevel;
pub use model::{Error, Fault, FaultKind, Mistake, PrismExport, Property};
#[cfg(feature = "mpi")]
#[doc(no_inline)]
pub use mpi;
pub use paths::{Ensemble, Event, Events, Histogram, Simulation, State, Traces, Witness};
pub use tilt::LearntTilt;
pub use train::{CrossEntropy, Round, Smoothing, Start};
pub use verdict::{CheckOutcome, CheckRecord, Method, Warning};
pub use work::Stage;

/// What generated code and the command line need. It is outside the promise of a stable API.
#[doc(hidden)]
pub mod __private {
    pub use smcce_description::{
        Elementary, FaultTree, Formula, Group, Input, Kind, LARGEST_COUNT, Notes,
        UndefinedConstant, Update, Write,
    };

    pub use crate::check::{check, key, sample_under, steps_under};
    pub use crate::estimate::{
        has_a_figure, show_confidence, show_estimate, show_value, unoptimised,
    };
    pub use crate::kernel::{
        Choices, Code, Native, NativeDense, Outlook, Places, Values, draw_alone,
    };
    pub use crate::lanes::{Vector, apart, math};
    pub use crate::model::{Definition, Generated, declared_range, mistake, property};
    pub use crate::paths::{simulation, stop_at};
    pub use crate::tilt::{
        Axis, Branch, Diagram, Factor, Feature, Forecast, Form, Guide, Ladder, Proposal, Source,
        Table, Tilt, TiltRecord,
    };
    #[cfg(feature = "mpi")]
    pub use crate::{cluster::ranks, execute::Batch};
}
