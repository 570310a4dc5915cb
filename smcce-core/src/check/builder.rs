//! The settings of a check.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::curve::Lent;
use crate::budgets::DEFAULT_STATES;
use crate::execute::{Listener, Progress, Resources};
use crate::lanes::VectorLevel;
use crate::model::Definition;
use crate::tilt::LearntTilt;
use crate::train::CrossEntropy;
use crate::verdict::{Method, Precision, Target};

/// A request for the value of a property. [`Check::run`] answers it.
#[derive(Clone, Debug)]
#[must_use = "a check does nothing until it is run"]
pub struct Check {
    pub(super) definition: Arc<Definition>,
    pub(super) parameters: Vec<f64>,
    pub(super) property: usize,
    pub(super) arguments: Vec<f64>,
    pub(super) method: Method,
    pub(super) cross_entropy: CrossEntropy,
    pub(super) target: Target,
    pub(super) resources: Resources,
    pub(super) listener: Option<Listener>,
    pub(super) start: Option<LearntTilt>,
    pub(super) witnesses: usize,
    pub(super) max_states: u64,
    pub(super) sensitivity: bool,
    pub(super) importance: bool,
    pub(super) down_to: f64,
    pub(super) lent: Option<Lent>,
}

/// A check with default settings, for callers that know the model only by its definition.
pub fn check(
    definition: &Arc<Definition>,
    parameters: Vec<f64>,
    property: usize,
    arguments: Vec<f64>,
) -> Check {
    Check {
        definition: definition.clone(),
        parameters,
        property,
        arguments,
        method: Method::Auto,
        cross_entropy: CrossEntropy::default(),
        target: Target { precision: Precision::Relative(0.05), confidence: 0.95 },
        resources: Resources::new(10_000_000),
        listener: None,
        start: None,
        witnesses: 0,
        max_states: DEFAULT_STATES,
        sensitivity: false,
        importance: false,
        down_to: 1e-15,
        lent: None,
    }
}

impl Check {
    /// Sets the method. The default is [`Method::Auto`].
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Uses the paper's algorithm with these settings.
    pub fn cross_entropy(self, cross_entropy: CrossEntropy) -> Self {
        Self { method: Method::CrossEntropy, cross_entropy, ..self }
    }

    /// Samples until the interval reaches this fraction of the estimate to each side.
    /// This is the default, with 0.05.
    pub fn relative_error(self, error: f64) -> Self {
        self.precision(Precision::Relative(error))
    }

    /// Samples until the interval reaches this far to each side.
    pub fn absolute_error(self, error: f64) -> Self {
        self.precision(Precision::Absolute(error))
    }

    /// Samples this many paths, besides those of training.
    pub fn paths(self, paths: u64) -> Self {
        self.precision(Precision::Paths(paths))
    }

    fn precision(self, precision: Precision) -> Self {
        Self { target: Target { precision, ..self.target }, ..self }
    }

    /// Sets the interval's confidence level. The default is 0.95.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { target: Target { confidence, ..self.target }, ..self }
    }

    /// Gives the result so far after this long, with a warning.
    pub fn max_time(mut self, limit: Duration) -> Self {
        self.resources.max_time = Some(limit);
        self
    }

    /// Leaves a path undecided after this many steps. The default is ten million.
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.resources.max_steps = max_steps;
        self
    }

    /// Explores at most this many states for the bounds; with 0, none.
    ///
    /// The default is 2^21, within 1.5 GB. A larger number raises the memory and the work in proportion.
    pub fn max_states(self, max_states: u64) -> Self {
        Self { max_states, ..self }
    }

    /// Fixes every bit of the result. By default a seed is drawn, and the result reports it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.resources.seed = Some(seed);
        self
    }

    /// Sets the number of threads, which changes no result. The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.resources.threads = Some(threads);
        self
    }

    /// Sets the vector unit, which changes no result. The default is the widest.
    pub fn vector_level(mut self, level: VectorLevel) -> Self {
        self.resources.level = level;
        self
    }

    /// Gives the result so far once this flag is set, with a warning.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.resources.interrupt = Some(flag);
        self
    }

    /// Calls `listener` after each block of paths, on whichever thread ran it.
    pub fn on_progress(self, listener: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Listener(Arc::new(listener))), ..self }
    }

    /// Also draws up to this many [`Witness`](crate::Witness) paths, which changes no figure.
    pub fn witnesses(self, count: usize) -> Self {
        Self { witnesses: count.min(1 << 20), ..self }
    }

    /// Also finds the [`Sensitivity`](crate::Sensitivity) to each parameter that enters only rates,
    /// which changes no figure.
    pub fn sensitivity(self, wanted: bool) -> Self {
        Self { sensitivity: wanted, ..self }
    }

    /// Also finds the commonest [`Scenario`](crate::Scenario)s and each part's
    /// [`Importance`](crate::Importance), which changes no figure.
    pub fn importance(self, wanted: bool) -> Self {
        Self { importance: wanted, ..self }
    }

    /// Follows the tails of a [`Check::distribution`] down to this probability. The default is 1e-15.
    pub fn down_to(self, probability: f64) -> Self {
        Self { down_to: probability, ..self }
    }

    /// Starts from a tilt that was learnt on the same model.
    ///
    /// If it gave a trusted result for the same parameters, property and method, at about this
    /// precision or a finer one, it is used as it is. Otherwise training begins with it.
    pub fn start_from(self, tilt: LearntTilt) -> Self {
        Self { start: Some(tilt), ..self }
    }
}
