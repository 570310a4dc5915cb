//! The settings of a simulation.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::ensemble::ensemble;
use super::histogram::histogram;
use super::many::{Many, Runner};
use super::referee::Referee;
use super::traces::traces;
use super::{Ensemble, Events, Histogram, Traces};
use crate::execute::{Executor, Listener, Meter, Progress, Ranks, Resources, Stop};
use crate::lanes::{Stream, VectorLevel};
use crate::model::{Definition, Error, Generated, Problem, Property};
use crate::simulate::{TimeGrid, Trajectories};

/// The most figures that an ensemble holds.
const MOST_FIGURES: u64 = 2_000_000;
/// The most that traces hold, which take 2 GB.
const MOST_TRACED: u64 = 250_000_000;

/// A request for paths of a model up to some time.
#[derive(Clone, Debug)]
#[must_use = "a simulation does nothing until its events or its ensemble are asked for"]
pub struct Simulation {
    definition: Arc<Definition>,
    parameters: Vec<f64>,
    until: f64,
    every: Option<f64>,
    /// The property that ends a path: its model, its index there, and its arguments.
    stop: Option<(Arc<Definition>, usize, Vec<f64>)>,
    resources: Resources,
    listener: Option<Listener>,
}

/// A simulation with default settings, for callers that know the model only by its definition.
pub fn simulation(definition: &Arc<Definition>, parameters: Vec<f64>, until: f64) -> Simulation {
    Simulation {
        definition: definition.clone(),
        parameters,
        until,
        every: None,
        stop: None,
        resources: Resources::new(1_000_000_000),
        listener: None,
    }
}

/// [`Simulation::stop`], for the same callers.
pub fn stop_at(simulation: Simulation, property: usize, arguments: Vec<f64>) -> Simulation {
    Simulation { stop: Some((simulation.definition.clone(), property, arguments)), ..simulation }
}

impl Simulation {
    /// Ends a path as soon as a formula of the same model is decided, whether it holds or not.
    ///
    /// In an ensemble or a histogram, such a path keeps the state that it ended in.
    pub fn stop<M: Generated>(self, property: Property<M>) -> Self {
        Self { stop: Some((M::definition().clone(), property.index, property.arguments)), ..self }
    }

    /// The same simulation with the model's tapes interpreted, to compare the two back ends.
    #[doc(hidden)]
    #[cfg(feature = "interpreter")]
    pub fn __interpreted(&self) -> Simulation {
        let definition = self.definition.without_code();
        let stop =
            self.stop.clone().map(|(_, index, arguments)| (definition.clone(), index, arguments));
        Simulation { definition, stop, ..self.clone() }
    }

    /// Looks at paths at the times `0, every, 2 every, ...` only.
    pub fn every(self, every: f64) -> Self {
        Self { every: Some(every), ..self }
    }

    /// Fixes every bit of the paths. By default a seed is drawn, and the result reports it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.resources.seed = Some(seed);
        self
    }

    /// Sets the threads of an ensemble, which change no result. The default is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.resources.threads = Some(threads);
        self
    }

    /// Sets the vector unit, which changes no result. The default is the widest.
    pub fn vector_level(mut self, level: VectorLevel) -> Self {
        self.resources.level = level;
        self
    }

    /// Fails when a path takes more steps than this. The default is a billion.
    pub fn max_steps(mut self, max_steps: u64) -> Self {
        self.resources.max_steps = max_steps;
        self
    }

    /// Gives what there is so far after this long.
    pub fn max_time(mut self, limit: Duration) -> Self {
        self.resources.max_time = Some(limit);
        self
    }

    /// Gives what there is so far once this flag is set.
    pub fn interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.resources.interrupt = Some(flag);
        self
    }

    /// Calls `listener` after each block of an ensemble's paths, on whichever thread ran it.
    pub fn on_progress(self, listener: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        Self { listener: Some(Listener(Arc::new(listener))), ..self }
    }

    /// One path: its initial state, then every jump, or each time of the grid if there is one.
    ///
    /// # Errors
    ///
    /// A setting that cannot be used, or a fault in the initial state.
    pub fn events(&self) -> Result<Events, Error> {
        self.resources.validate()?;
        self.events_of(self.resources.stop(), self.resources.seed()?)
    }

    fn events_of(&self, stop: Stop, seed: u64) -> Result<Events, Error> {
        let problem = self.problem()?;
        let referee = self.referee()?;
        let grid = self.every.map(|every| TimeGrid { every, until: self.until });
        let trajectories = self.trajectories(&problem, seed);
        Ok(Events::new(problem, referee, trajectories, stop, seed, self.until, grid))
    }

    /// Means and standard deviations over many paths, on the grid or else at 101 even times.
    ///
    /// # Errors
    ///
    /// A setting that cannot be used, a fault in the model, or a path past the step limit.
    pub fn ensemble(&self, paths: u64) -> Result<Ensemble, Error> {
        self.ensemble_among(None, paths)
    }

    /// The distribution of one variable at the end time, over many paths.
    ///
    /// # Errors
    ///
    /// As for an ensemble, or if the model has no such variable.
    pub fn histogram(&self, variable: &str, paths: u64) -> Result<Histogram, Error> {
        self.histogram_among(None, variable, paths)
    }

    /// Each of many paths by itself: on the grid, or else at 101 even times. With neither a grid nor
    /// an end time, there is just the state that each ended in.
    ///
    /// # Errors
    ///
    /// As for an ensemble, or if that would be over 250 million figures.
    pub fn traces(&self, paths: u64) -> Result<Traces, Error> {
        let times = if self.until.is_infinite() && self.every.is_none() {
            Ok(vec![self.until])
        } else {
            self.grid()
        };
        let times = times.and_then(|times| {
            let each = times.len() * self.definition.output_names().count().max(1);
            match paths.saturating_mul(each as u64) <= MOST_TRACED {
                true => Ok(times),
                false => Err(Error::Setting(format!(
                    "paths hold at most {MOST_TRACED} figures in all; use fewer, or a coarser grid"
                ))),
            }
        });
        self.many(None, paths, None, times, |many| traces(many, paths))
    }

    pub(crate) fn ensemble_among<'r>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
        paths: u64,
    ) -> Result<Ensemble, Error> {
        self.many(ranks, paths, None, self.grid(), |many| ensemble(many, paths))
    }

    pub(crate) fn histogram_among<'r>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
        variable: &str,
        paths: u64,
    ) -> Result<Histogram, Error> {
        let index = self.definition.output_names().position(|name| name == variable);
        let times = match index {
            Some(_) => Ok(vec![self.until]),
            None => Err(Error::Setting(format!("the model has no variable `{variable}`"))),
        };
        self.many(ranks, paths, index, times, |many| histogram(many, index.unwrap_or(0), paths))
    }

    fn many<'r, T>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
        paths: u64,
        variable: Option<usize>,
        times: Result<Vec<f64>, Error>,
        collect: impl FnOnce(Many<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let stop = self.stop.as_ref().map(|(_, index, arguments)| (index, arguments));
        let model = (&self.definition.name, &self.definition.listing, &self.parameters);
        let task = (model, self.until, self.every, stop, paths, variable);
        let prepared = self.problem().and_then(|problem| match paths {
            0 => Err(Error::Setting("at least one path is needed".into())),
            _ => self.referee().and(times).map(|times| (problem, times)),
        });
        let ((problem, times), executor) =
            Executor::start(&self.resources, ranks, &task, prepared)?;
        let runner = || match self.stop {
            None => Ok(Runner::Together(Box::new(self.trajectories(&problem, executor.seed)))),
            Some(_) => {
                Ok(Runner::OneByOne(Box::new(self.events_of(Stop::default(), executor.seed)?)))
            }
        };
        let meter = Meter::new(self.listener.clone());
        collect(Many {
            problem: &problem,
            executor: &executor,
            runner: &runner,
            times: &times,
            meter,
        })
    }

    fn grid(&self) -> Result<Vec<f64>, Error> {
        if self.until.is_infinite() {
            return Err(Error::Setting("a grid for many paths needs an end time".into()));
        }
        let least = if self.definition.discrete || self.until == 0.0 { 1.0 } else { 0.0 };
        let even = if self.definition.discrete {
            (self.until / 100.0).floor()
        } else {
            self.until / 100.0
        };
        let grid = TimeGrid { every: self.every.unwrap_or(even.max(least)), until: self.until };
        let figures =
            grid.count().saturating_mul(self.definition.output_names().count().max(1) as u64);
        if figures > MOST_FIGURES {
            let cause = format!(
                "an ensemble holds at most {MOST_FIGURES} means, one for each time and variable; use a coarser grid"
            );
            return Err(Error::Setting(cause));
        }
        Ok((0..grid.count()).map(|index| grid.at(index)).collect())
    }

    fn problem(&self) -> Result<Problem, Error> {
        if !(0.0..).contains(&self.until) {
            return Err(Error::Setting(format!(
                "the end time must be zero or more, not {}",
                self.until
            )));
        }
        if let Some(every) = self.every.filter(|&every| !(every > 0.0 && every.is_finite())) {
            return Err(Error::Setting(format!(
                "the grid's step must be positive and finite, not {every}"
            )));
        }
        Ok(Problem::new(&self.definition, &self.parameters, None)?)
    }

    fn referee(&self) -> Result<Option<Referee>, Error> {
        let Some((model, index, arguments)) = &self.stop else { return Ok(None) };
        let formula = &model.properties[*index];
        let cause = match &formula.refusal {
            Some(cause) => cause.to_owned(),
            None if !Arc::ptr_eq(model, &self.definition) => {
                format!("`{}` is a property of `{}`, another model", formula.name, model.name)
            }
            None if !formula.judges_paths() => {
                format!("`{}` is a quantity, and only a formula can stop a path", formula.name)
            }
            None => {
                let problem = Problem::new(model, &self.parameters, Some((*index, arguments)))?;
                return Ok(Some(Referee::new(problem)));
            }
        };
        Err(Error::Setting(cause))
    }

    fn trajectories(&self, problem: &Problem, seed: u64) -> Trajectories {
        Trajectories::new(
            problem,
            Stream::new(seed, 0),
            self.resources.level,
            self.resources.max_steps,
        )
    }
}
