//! The listing of the public API, which stops compiling when an item leaves it or changes its type.
//!
//! Lines may be added. None may be changed or removed: see `docs/stability.md`.
#![allow(clippy::type_complexity)]

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::iter::FusedIterator;
use std::ops::Index;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

#[allow(unused_imports)]
use smcce::prelude::galileo;
#[allow(unused_imports)]
use smcce::prelude::{Method as _, Model as _, guarded, prism, reactions, sbml};
use smcce::*;

macro_rules! functions {
    ($($path:expr => $signature:ty;)*) => { $(let _: $signature = $path;)* };
}

macro_rules! fields {
    ($($owner:ty { $($field:ident: $kind:ty),* $(,)? })*) => {
        $($(let _: fn($owner) -> $kind = |owner| owner.$field;)*)*
    };
}

macro_rules! variants {
    ($($owner:ident { $($variant:ident { $($field:tt: $kind:ty),* }),* $(,)? })*) => {$($(
        let _ = |value: $owner| matches!(value, $owner::$variant { .. });
        $(let _: fn($owner) -> Option<$kind> =
            |value| if let $owner::$variant { $field: found, .. } = value { Some(found) } else { None };)*
    )*)*};
}

macro_rules! traits {
    ($([$($bound:tt)*]: $($owner:ty),*;)*) => {$({
        fn implements<T: $($bound)*>() {}
        $(implements::<$owner>();)*
    })*};
}

#[allow(dead_code)]
fn model<M: Model + Default + 'static>() {
    functions! {
        M::check => fn(&M, Property<M>) -> Check;
        M::simulate => fn(&M, f64) -> Simulation;
        Simulation::stop => fn(Simulation, Property<M>) -> Simulation;
        M::describe => fn(&M) -> String;
        M::to_prism => fn(&M) -> Result<PrismExport, Error>;
    }
    traits! { [Clone + Debug + Display + PartialEq + Send + Sync]: Property<M>; }
    #[cfg(feature = "cli")]
    functions! {
        cli::run::<M> => fn() -> std::process::ExitCode;
        Report::new => fn(&M) -> Report;
    }
}

const _: fn() = || {
    functions! {
        Check::run => fn(&Check) -> Result<Estimate, Error>;
        Check::test => fn(&Check, Hypothesis) -> Result<Decision, Error>;
        Check::hypothesis => fn(&Check) -> Option<Hypothesis>;
        Check::method => fn(Check, Method) -> Check;
        Check::cross_entropy => fn(Check, CrossEntropy) -> Check;
        Check::relative_error => fn(Check, f64) -> Check;
        Check::absolute_error => fn(Check, f64) -> Check;
        Check::paths => fn(Check, u64) -> Check;
        Check::confidence => fn(Check, f64) -> Check;
        Check::max_time => fn(Check, Duration) -> Check;
        Check::max_steps => fn(Check, u64) -> Check;
        Check::max_states => fn(Check, u64) -> Check;
        Check::seed => fn(Check, u64) -> Check;
        Check::threads => fn(Check, usize) -> Check;
        Check::vector_level => fn(Check, VectorLevel) -> Check;
        Check::interrupt => fn(Check, Arc<AtomicBool>) -> Check;
        Check::on_progress => fn(Check, fn(&Progress)) -> Check;
        Check::witnesses => fn(Check, usize) -> Check;
        Check::sensitivity => fn(Check, bool) -> Check;
        Check::importance => fn(Check, bool) -> Check;
        Check::distribution => fn(&Check) -> Result<Distribution, Error>;
        Check::down_to => fn(Check, f64) -> Check;
        Check::start_from => fn(Check, LearntTilt) -> Check;
        Estimate::variance_reduction => fn(&Estimate) -> f64;
        CrossEntropy::published => fn() -> CrossEntropy;
        CrossEntropy::start => fn(CrossEntropy, Start) -> CrossEntropy;
        CrossEntropy::smoothing => fn(CrossEntropy, Smoothing) -> CrossEntropy;
        CrossEntropy::normalise => fn(CrossEntropy, f64) -> CrossEntropy;
        CrossEntropy::try_paths => fn(CrossEntropy, u64) -> CrossEntropy;
        CrossEntropy::max_tries => fn(CrossEntropy, u32) -> CrossEntropy;
        CrossEntropy::round_paths => fn(CrossEntropy, u64) -> CrossEntropy;
        CrossEntropy::rounds => fn(CrossEntropy, u32) -> CrossEntropy;
        CrossEntropy::tolerance => fn(CrossEntropy, f64) -> CrossEntropy;
        CrossEntropy::reuse => fn(CrossEntropy, bool) -> CrossEntropy;
        Hypothesis::below => fn(f64) -> Hypothesis;
        Hypothesis::at_most => fn(f64) -> Hypothesis;
        Hypothesis::above => fn(f64) -> Hypothesis;
        Hypothesis::at_least => fn(f64) -> Hypothesis;
        Hypothesis::false_yes => fn(Hypothesis, f64) -> Hypothesis;
        Hypothesis::false_no => fn(Hypothesis, f64) -> Hypothesis;
        Hypothesis::indifference => fn(Hypothesis, f64) -> Hypothesis;
        Simulation::events => fn(&Simulation) -> Result<Events, Error>;
        Simulation::ensemble => fn(&Simulation, u64) -> Result<Ensemble, Error>;
        Simulation::histogram => fn(&Simulation, &str, u64) -> Result<Histogram, Error>;
        Simulation::traces => fn(&Simulation, u64) -> Result<Traces, Error>;
        Sweep::new => fn(Vec<Check>) -> Sweep;
        Simulation::every => fn(Simulation, f64) -> Simulation;
        Simulation::seed => fn(Simulation, u64) -> Simulation;
        Simulation::threads => fn(Simulation, usize) -> Simulation;
        Simulation::vector_level => fn(Simulation, VectorLevel) -> Simulation;
        Simulation::max_steps => fn(Simulation, u64) -> Simulation;
        Simulation::max_time => fn(Simulation, Duration) -> Simulation;
        Simulation::interrupt => fn(Simulation, Arc<AtomicBool>) -> Simulation;
        Simulation::on_progress => fn(Simulation, fn(&Progress)) -> Simulation;
        Events::advance => fn(&mut Events) -> Option<Result<&Event, Error>>;
        Events::next_path => fn(&mut Events);
        Events::stopping_time => fn(&Events) -> Option<f64>;
        Events::seed => fn(&Events) -> u64;
        Events::interrupted => fn(&Events) -> bool;
        State::get => fn(&State, &str) -> Option<f64>;
        State::values => fn(&State) -> &[f64];
        |state| state.iter().next() => fn(&State) -> Option<(&'static str, f64)>;
        Witness::steps => fn(&Witness) -> usize;
        |witness| witness.events().next() => fn(&Witness) -> Option<Event>;
        VectorLevel::available => fn() -> Vec<VectorLevel>;
        VectorLevel::best => fn() -> VectorLevel;
    }
    #[cfg(feature = "cli")]
    functions! {
        Report::estimate => fn(Report, Estimate) -> Report;
        Report::distribution => fn(Report, Distribution) -> Report;
        Report::save => fn(&Report, std::path::PathBuf) -> std::io::Result<()>;
        tilt_file::save => fn(std::path::PathBuf, &[LearntTilt]) -> std::io::Result<()>;
        tilt_file::load => fn(std::path::PathBuf) -> std::io::Result<Vec<LearntTilt>>;
    }
    #[cfg(feature = "mpi")]
    functions! {
        Cluster::new => fn(&'static mpi::topology::SimpleCommunicator) -> Cluster<'static>;
        Cluster::run => fn(&Cluster<'static>, &Check) -> Result<Estimate, Error>;
        Cluster::distribution => fn(&Cluster<'static>, &Check) -> Result<Distribution, Error>;
        Cluster::test => fn(&Cluster<'static>, &Check, Hypothesis) -> Result<Decision, Error>;
        Cluster::histogram => fn(&Cluster<'static>, &Simulation, &str, u64) -> Result<Histogram, Error>;
        Cluster::advance => fn(&Cluster<'static>, &mut Sweep) -> Option<Result<Estimate, Error>>;
        Cluster::ensemble => fn(&Cluster<'static>, &Simulation, u64) -> Result<Ensemble, Error>;
    }

    fields! {
        Estimate {
            property: String, probability: f64, log10_probability: f64, interval: [f64; 2],
            log10_interval: [f64; 2], confidence: f64, trusted: bool, warnings: Vec<Warning>,
            method: Method, paths: u64, hits: u64, undecided: u64, training_paths: u64, steps: u64,
            relative_variance: f64, relative_standard_error: f64, seed: u64, seconds: f64,
            commands: Vec<String>, lambdas: Vec<f64>, rounds: Vec<Round>, routes: Vec<Route>,
            witnesses: Vec<Witness>, tilt: Option<LearntTilt>, bounds: [f64; 2],
            log10_bounds: [f64; 2], proved: bool, states: u64, value: f64,
            sensitivity: Vec<Sensitivity>, not_covered: Vec<Uncovered>, advice: Option<String>,
            parameters: Vec<(String, f64)>,
            scenarios: Vec<Scenario>, importance: Vec<Importance>,
            checks: Vec<CheckRecord>, stages: Vec<Stage>,
        }
        CheckRecord { name: &'static str, outcome: CheckOutcome, detail: String }
        Stage { name: &'static str, work: f64, outcome: String }
        Sensitivity { parameter: String, elasticity: f64, interval: [f64; 2] }
        Scenario { parts: Vec<String>, share: f64, interval: [f64; 2] }
        Importance { part: String, share: f64, interval: [f64; 2] }
        Distribution {
            property: String, parameters: Vec<(String, f64)>, masses: Vec<Mass>, confidence: f64,
            trusted: bool, warnings: Vec<Warning>, stages: Vec<Stage>, states: u64, paths: u64,
            seed: u64, seconds: f64,
        }
        Mass {
            value: f64, probability: f64, log10_probability: f64, interval: [f64; 2],
            log10_interval: [f64; 2], proved: bool, trusted: bool,
        }
        Traces {
            times: Vec<f64>, variables: Vec<String>, values: Vec<f64>, stopping_times: Vec<f64>,
            seed: u64,
        }
        Uncovered { parameter: String, reason: String }
        Round {
            lambdas: Vec<f64>, paths: u64, hits: u64, probability: f64, log10_probability: f64,
            relative_variance: f64, level: Option<f64>, log10_level_probability: Option<f64>,
        }
        Route { last_command: Option<String>, share: f64 }
        Decision {
            hypothesis: String, answer: Answer, false_yes: f64, false_no: f64,
            indifference: Option<[f64; 2]>, estimate: Option<Estimate>, method: Method,
            warnings: Vec<Warning>, paths: u64, steps: u64, seed: u64, seconds: f64, proved: bool,
            checks: Vec<CheckRecord>, stages: Vec<Stage>,
        }
        Ensemble {
            times: Vec<f64>, variables: Vec<String>, means: Vec<Vec<f64>>,
            deviations: Vec<Vec<f64>>, paths: u64, steps: u64, seed: u64,
        }
        Histogram { counts: Vec<(f64, u64)>, paths: u64, seed: u64 }
        Event { time: f64, command: Option<&'static str>, state: State }
        Fault { kind: FaultKind, command: Option<String>, state: Vec<(String, f64)>, value: f64 }
        Progress { paths: u64, steps: u64, fraction: Option<f64> }
        PrismExport { model: String, properties: String }
    }

    variants! {
        Answer { Yes {}, No {}, Undecided {} }
        CheckOutcome { Passed {}, Failed {}, Skipped {} }
        Error { Fault { 0: Fault }, Setting { 0: String }, StepLimit { max_steps: u64, time: f64 } }
        FaultKind { Rate {}, Range {}, Overflow {}, Parameter {}, Requirement {}, Bound {}, Event {} }
        Method { Auto {}, MonteCarlo {}, CrossEntropy {}, Split {} }
        Smoothing { PseudoCounts { 0: f64 }, Halving {}, Share { 0: f64 } }
        Start { Levels {}, Random {}, Lambdas { 0: Vec<f64> } }
        VectorLevel { Scalar {}, Neon {}, Avx2 {}, Avx512 {} }
        Warning {
            DecidedAtStart {}, NoHits { nearest: Option<f64> }, Interrupted {}, TargetMissed {},
            Undecided { paths: u64, max_steps: u64 }, NearThreshold {}, HeavyTail { index: f64 },
            FewEffectivePaths { effective: f64 }, DominantWeight { share: f64 },
            Disagreement { ratio: f64 }, TooManyRoutes {}, Refuted {}, NothingEarned {},
            Unsettled { drifting: bool }, GoalNotMet {}, OutOfRange {},
            NoAscent {}, BlindCoordinate {}, NotSplittable {}, ClockedLongRun {},
            RareCommand { command: String }, Unchecked {}, NoImportance { reason: &'static str },
            ValuesMissing { range: [f64; 2] }, ValuesInDoubt { count: usize },
        }
    }

    traits! {
        [Clone + Debug + Send + Sync]: Check, Simulation;
        [Clone + Debug + PartialEq + Send + Sync]: CrossEntropy, Decision, Ensemble, Error,
            Estimate, Event, Fault, Hypothesis, LearntTilt, PrismExport, Progress, Round, Route,
            Smoothing, Start, State, Warning, Witness, Sensitivity, Uncovered, Histogram;
        [ExactSizeIterator<Item = Result<Estimate, Error>> + Debug + Send + Sync]: Sweep;
        [Copy]: Hypothesis, Progress, Smoothing;
        [Copy + Debug + Eq + Hash + Send + Sync]: Answer, FaultKind, Method, VectorLevel;
        [Display]: Answer, Decision, Estimate, Hypothesis, Method, State, VectorLevel, Warning;
        [Clone + Debug + PartialEq + Send + Sync]: CheckRecord, Stage;
        [Copy + Debug + Display + Eq + Hash + Send + Sync]: CheckOutcome;
        [Clone + Debug + PartialEq + Send + Sync]: Distribution, Importance, Mass, Scenario, Traces;
        [Display]: Distribution;
        [Default]: CrossEntropy, Method, Progress;
        [Ord]: VectorLevel;
        [Eq]: PrismExport;
        [std::error::Error]: Error, Fault;
        [From<Fault>]: Error;
        [FusedIterator<Item = Result<Event, Error>> + Debug + Send + Sync]: Events;
        [for<'a> Index<&'a str, Output = f64>]: State;
    }
    #[cfg(feature = "cli")]
    traits! { [Clone + Debug + Display + Send + Sync]: Report; }
};

#[cfg(feature = "interpreter")]
const _: fn() = || {
    use std::path::PathBuf;
    functions! {
        load => fn(PathBuf) -> Result<LoadedModel, Error>;
        parse => fn(&str) -> Result<LoadedModel, Error>;
        LoadOptions::new => fn() -> LoadOptions;
        LoadOptions::properties => fn(LoadOptions, PathBuf) -> LoadOptions;
        LoadOptions::molecules => fn(LoadOptions, f64) -> LoadOptions;
        LoadOptions::declared_molecules => fn(LoadOptions) -> LoadOptions;
        LoadOptions::falling_powers => fn(LoadOptions, bool) -> LoadOptions;
        LoadOptions::load => fn(&LoadOptions, PathBuf) -> Result<LoadedModel, Error>;
        LoadOptions::parse => fn(&LoadOptions, &str) -> Result<LoadedModel, Error>;
        LoadedModel::with => fn(&LoadedModel, &str, f64) -> Result<LoadedModel, Error>;
        LoadedModel::check => fn(&LoadedModel, &str) -> Result<Check, Error>;
        LoadedModel::simulate => fn(&LoadedModel, f64) -> Result<Simulation, Error>;
        LoadedModel::simulate_with_stop => fn(&LoadedModel, f64, &str) -> Result<Simulation, Error>;
        LoadedModel::show => fn(&LoadedModel, &str) -> Result<LoadedModel, Error>;
        LoadedModel::describe => fn(&LoadedModel) -> Result<String, Error>;
        LoadedModel::to_prism => fn(&LoadedModel) -> Result<PrismExport, Error>;
        LoadedModel::warnings => fn(&LoadedModel) -> &[String];
    }
    fields! { Mistake { line: Option<usize>, column: Option<usize> } }
    variants! { Error { Mistakes { 0: Vec<Mistake> } } }
    traits! {
        [Clone + Debug + Send + Sync]: LoadedModel, LoadOptions;
        [Default]: LoadOptions;
        [Clone + Debug + Display + Eq + Send + Sync]: Mistake;
    }
};
