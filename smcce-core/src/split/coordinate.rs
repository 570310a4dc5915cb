//! How near a path is to the goal, by what its state foretells.
//!
//! For each route and each lag, a linear regression on the state predicts the distance after that
//! lag. The coordinate is the least of those predictions, each in units of its standard deviation.
//! So it sees the jobs in an upstream queue, or the phase of an oscillation, as the distance does not.

use std::fmt;

use super::Sought;
use super::forecast::{Forecast, regress};
use super::routes::{self, Route};
use super::training::{LAGS, Sample, Training};
use crate::execute::{Halt, Sampler};
use crate::kernel::{LANES, Row, lanes_of};
use crate::lanes::{Twin, Vector, VectorLevel, at_level};
use crate::model::Problem;
use crate::simulate::{Branches, Heading, ImportanceFunction, Monitor, Now, Timing, deadline_aims};

/// With more variables the fit would be mostly noise, and the distance is the only regressor.
const MOST_REGRESSORS: usize = 128;
/// The common states, and as many far ones, in which routes are sought.
const ROUTE_STATES: usize = 512;
/// A second fit needs this many samples for each regressor.
const SAMPLES_EACH: usize = 20;
/// The bits of a single float that a score drops, so that a histogram of scores is small.
const DROPPED_BITS: u32 = 12;
/// The work of one multiplication in a forecast for one lane, and of the rest of a look at it.
const PRODUCT_WORK: f64 = 0.02;
const LOOK_WORK: f64 = 3.0;
/// That of one multiplication in a fit.
const FIT_WORK: f64 = 0.1;

/// A stage of the formula and a coordinate within it, as one number. Less is nearer.
pub(super) type Score = u64;

/// That of a path that has hit.
pub(super) const GOAL: Score = 0;

fn score(stage: u32, coordinate: f64) -> Score {
    let single = if coordinate.is_nan() { f32::INFINITY } else { coordinate as f32 + 0.0 };
    let bits = single.to_bits();
    let ordered = if single < 0.0 { !bits } else { bits | 1 << 31 };
    u64::from(stage) << 32 | u64::from(ordered >> DROPPED_BITS)
}

/// The aims of the distance that a path has to close first.
pub(super) fn first_aims(problem: &Problem, sought: Sought<'_>) -> u64 {
    match sought {
        Sought::Probability => {
            let now = Now { valuation: problem.valuation(&problem.initial), ..Now::default() };
            ImportanceFunction::new(problem).aims(problem, &Monitor::new(problem, now))
        }
        // The atoms of a part are that something is earned, the goal, and regeneration.
        _ if sought.is_long_run() => 1,
        _ => 1 << (2 * problem.formula().map_or(0, |formula| formula.atoms.len() - 2)),
    }
}

#[derive(Debug)]
pub(super) struct Coordinate {
    /// It gives the stages of a formula. A quantity has only one.
    importance: Option<ImportanceFunction>,
    aims: u64,
    /// Lags that reach past it say nothing.
    deadline: Option<(f64, Timing)>,
    stride_time: f64,
    /// The regressors. Without routes the distance is one more.
    variables: Vec<usize>,
    routes: Vec<Route>,
    /// With none, the coordinate is the distance itself.
    forecasts: Vec<Forecast>,
}

impl Coordinate {
    /// `far` are states in which a route may be the nearest that is so in no common one.
    pub fn learn(
        sampler: &mut Sampler<'_>,
        sought: Sought<'_>,
        training: &Training,
        far: &[Vec<f64>],
    ) -> Result<Coordinate, Halt> {
        let problem = sampler.problem;
        let aims = first_aims(problem, sought);
        let mut variables = problem.relevance.variables.clone();
        if variables.len() > MOST_REGRESSORS {
            variables.clear();
        }
        let far = far.iter().step_by(far.len().div_ceil(ROUTE_STATES).max(1));
        let common = training.some_samples(ROUTE_STATES).map(Sample::state);
        let states: Vec<&[f64]> = common.chain(far.map(Vec::as_slice)).collect();
        let routes = routes::find(problem, aims, &variables, &states);
        sampler.spend((states.len() * (2 * variables.len() + 1)) as f64 * problem.scalar_cost())?;

        let deadline = deadline_aims(problem).map(|(time, _, timing)| (time, timing));
        let mut coordinate = Coordinate {
            importance: (!sought.is_quantity()).then(|| ImportanceFunction::new(problem)),
            aims,
            deadline: deadline.filter(|_| !sought.is_quantity()),
            stride_time: training.stride_time(),
            variables,
            routes,
            forecasts: Vec::new(),
        };
        coordinate.forecasts = coordinate.fit(sampler, training, &coordinate.routes, |_| 1.0)?;
        Ok(coordinate)
    }

    /// The same routes, fitted to paths from the states on the way to the goal, if there are enough.
    pub fn refitted(
        &self,
        sampler: &mut Sampler<'_>,
        training: &Training,
    ) -> Result<Option<Coordinate>, Halt> {
        if training.samples().count() < SAMPLES_EACH * (self.variables.len() + 1) {
            return Ok(None);
        }
        let mut forecasts = Vec::new();
        if self.routes.len() <= 1 {
            forecasts = self.fit(sampler, training, &self.routes, |_| 1.0)?;
        }
        // Most of the states are on the way along some other route, and are common ones for this.
        for route in self.routes.iter().filter(|_| self.routes.len() > 1) {
            let distances = training.samples().map(|sample| route.distance(sample.state()));
            let farthest = distances.fold(f64::NEG_INFINITY, f64::max);
            let progress = |state: &[f64]| (farthest - route.distance(state)).powi(2);
            forecasts.extend(self.fit(sampler, training, std::slice::from_ref(route), progress)?);
        }
        Ok((!forecasts.is_empty()).then(|| Coordinate {
            importance: self.importance.as_ref().map(|_| ImportanceFunction::new(sampler.problem)),
            stride_time: training.stride_time(),
            variables: self.variables.clone(),
            routes: self.routes.clone(),
            forecasts,
            ..*self
        }))
    }

    fn fit(
        &self,
        sampler: &mut Sampler<'_>,
        training: &Training,
        routes: &[Route],
        weight: impl Fn(&[f64]) -> f64,
    ) -> Result<Vec<Forecast>, Halt> {
        let mut columns = self.variables.clone();
        columns.extend(routes.is_empty().then_some(sampler.problem.initial.len()));
        let targets = LAGS.len() * routes.len().max(1);
        let products = training.samples().count() * columns.len() * (columns.len() + targets);
        sampler.spend(FIT_WORK * products as f64)?;
        Ok(regress(training, &columns, routes, weight))
    }

    fn is_learnt(&self) -> bool {
        !self.forecasts.is_empty()
    }

    /// The work of one look at all the lanes.
    pub fn look_work(&self, problem: &Problem) -> f64 {
        let products = self.forecasts.len() * (self.variables.len() + 2);
        let distance = if self.needs_distances() { problem.scalar_cost() } else { 0.0 };
        LANES as f64 * (LOOK_WORK + PRODUCT_WORK * products as f64 + distance)
    }

    fn needs_distances(&self) -> bool {
        self.routes.is_empty() || !self.is_learnt()
    }

    /// Those of the live lanes.
    pub fn scores(
        &self,
        problem: &Problem,
        level: VectorLevel,
        branches: &mut Branches<'_>,
    ) -> [Score; LANES] {
        let mut distances = Row::default();
        for lane in lanes_of(if self.needs_distances() { branches.live() } else { 0 }) {
            distances[lane] = problem.distance(branches.state(lane), self.aims);
        }
        // Without a deadline all the lags count alike, and share the first row.
        let mut by_lag = [[f64::INFINITY; LANES]; LAGS.len()];
        let rows = branches.rows();
        at_level!(level, |token: _V, W| self.foretell::<W>(token, rows, &distances, &mut by_lag));

        let mut scores = [GOAL; LANES];
        for lane in lanes_of(branches.live()) {
            let (stage, heading) = match &self.importance {
                Some(importance) => branches.heading(lane, importance),
                None => (1, Heading::Toward(self.aims)),
            };
            let coordinate = match heading {
                Heading::Lasting(time) => -time,
                Heading::Toward(aims) if aims != self.aims => {
                    problem.distance(branches.state(lane), aims)
                }
                Heading::Toward(_) if !self.is_learnt() => distances[lane],
                Heading::Toward(_) => {
                    let lags = self.lags_that_count(branches.clock(lane));
                    by_lag[lags].iter().fold(f64::INFINITY, |least, row| least.min(row[lane]))
                }
            };
            scores[lane] = score(stage, coordinate);
        }
        scores
    }

    #[inline]
    fn lags_that_count(&self, time: f64) -> std::ops::RangeInclusive<usize> {
        let Some((deadline, timing)) = self.deadline else { return 0..=0 };
        let strides = (deadline - time) / self.stride_time;
        let last = LAGS.iter().position(|&lag| lag as f64 >= strides).unwrap_or(LAGS.len() - 1);
        if timing == Timing::AtTheDeadline { last..=last } else { 0..=last }
    }

    #[inline(always)]
    fn foretell<W: Vector>(
        &self,
        token: W::Token,
        rows: &[Row],
        distances: &Row,
        by_lag: &mut [[f64; LANES]; LAGS.len()],
    ) {
        for forecast in &self.forecasts {
            let least = &mut by_lag[if self.deadline.is_some() { forecast.lag } else { 0 }];
            for vector in 0..LANES / W::WIDTH {
                let span = vector * W::WIDTH..(vector + 1) * W::WIDTH;
                let mut sum = W::splat(token, forecast.offset);
                for place in 0..forecast.slopes.len() {
                    let row = match self.variables.get(place) {
                        Some(&variable) => &rows[variable],
                        None => distances,
                    };
                    let values = W::load(token, &row.values()[span.clone()]);
                    sum = sum + values * W::splat(token, forecast.slopes[place]);
                }
                sum.lesser(W::load(token, &least[span.clone()])).store(&mut least[span]);
            }
        }
    }
}

impl fmt::Display for Coordinate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.routes.len() {
            _ if !self.is_learnt() => f.write_str("the distance itself"),
            0 | 1 => f.write_str("learnt"),
            routes => write!(f, "learnt for each of {routes} routes"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_are_ordered_by_stage_and_then_by_coordinate() {
        let coordinates = [f64::NEG_INFINITY, -3.0, -0.5, 0.0, 1e-3, 2.0, 2.01, 1e9];
        let scores: Vec<Score> =
            [1, 2].iter().flat_map(|&stage| coordinates.map(|own| score(stage, own))).collect();
        assert!(scores.is_sorted_by(|a, b| a < b) && GOAL < scores[0], "{scores:?}");
        assert_eq!(score(1, -0.0), score(1, 0.0));
    }
}
