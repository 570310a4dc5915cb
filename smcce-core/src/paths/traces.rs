//! Many paths, each by itself on a grid of times.

use std::ops::Range;

use super::many::{Collector, Many};
use crate::model::Error;

/// The value of every variable on each path, at each time of a grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Traces {
    /// The times of the grid.
    pub times: Vec<f64>,
    /// The names of the variables.
    pub variables: Vec<String>,
    /// For each path in turn, for each time, the value of each variable.
    pub values: Vec<f64>,
    /// For each path, when [`Simulation::stop`](crate::Simulation::stop) ended it; NaN if it did not.
    /// They are fewer than asked if the run was interrupted.
    pub stopping_times: Vec<f64>,
    /// The seed, which repeats the run bit for bit.
    pub seed: u64,
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Recorder {
    first: u64,
    times: usize,
    values: Vec<f64>,
    stopping_times: Vec<f64>,
}

impl Collector for Recorder {
    fn see(&mut self, path: u64, time: usize, values: &[f64]) {
        let row = (path - self.first) as usize * self.times + time;
        self.values[row * values.len()..][..values.len()].copy_from_slice(values);
    }

    fn stopped(&mut self, path: u64, time: f64) {
        self.stopping_times[(path - self.first) as usize] = time;
    }

    fn merge(&mut self, other: Recorder) -> Result<(), Error> {
        self.values.extend(other.values);
        self.stopping_times.extend(other.stopping_times);
        Ok(())
    }
}

pub(super) fn traces(many: Many<'_>, paths: u64) -> Result<Traces, Error> {
    let (times, seed) = (many.times.to_vec(), many.executor.seed);
    let variables: Vec<String> =
        many.problem.definition.output_names().map(str::to_owned).collect();
    let empty = |numbers: Range<u64>| {
        let (first, count) = (numbers.start, numbers.count());
        let values = vec![0.0; count * times.len() * variables.len()];
        Recorder { first, times: times.len(), values, stopping_times: vec![f64::NAN; count] }
    };
    let (Recorder { values, stopping_times, .. }, _) = many.collect(paths, empty)?;
    Ok(Traces { times, variables, values, stopping_times, seed })
}
