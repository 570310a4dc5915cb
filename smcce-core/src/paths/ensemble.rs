//! Means and standard deviations of many paths on a grid of times.

use super::many::{Collector, Many};
use crate::model::Error;

/// The mean and the standard deviation of every variable at each time of a grid.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ensemble {
    /// The times of the grid.
    pub times: Vec<f64>,
    /// The names of the variables.
    pub variables: Vec<String>,
    /// For each time, the mean of each variable.
    pub means: Vec<Vec<f64>>,
    /// For each time, the sample standard deviation of each variable; NaN for a single path.
    pub deviations: Vec<Vec<f64>>,
    /// The paths that these come from: fewer than asked if the run was interrupted.
    pub paths: u64,
    /// The steps of those paths.
    pub steps: u64,
    /// The seed, which repeats the run bit for bit.
    pub seed: u64,
}

/// Welford's running mean and sum of squared deviations, for each time and variable.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Spread {
    counts: Vec<f64>,
    sums: Vec<[f64; 2]>,
}

impl Collector for Spread {
    fn see(&mut self, _: u64, time: usize, values: &[f64]) {
        self.counts[time] += 1.0;
        let share = 1.0 / self.counts[time];
        for ([mean, squares], value) in self.sums[time * values.len()..].iter_mut().zip(values) {
            let gap = value - *mean;
            *mean += gap * share;
            *squares += gap * (value - *mean);
        }
    }

    fn merge(&mut self, other: Spread) -> Result<(), Error> {
        let mine = self.counts[0];
        let theirs = other.counts[0];
        let share = theirs / (mine + theirs);
        for ([mean, squares], [other_mean, other_squares]) in self.sums.iter_mut().zip(&other.sums)
        {
            let gap = other_mean - *mean;
            *mean += gap * share;
            *squares += other_squares + gap * gap * mine * share;
        }
        self.counts.fill(mine + theirs);
        Ok(())
    }
}

pub(super) fn ensemble(many: Many<'_>, paths: u64) -> Result<Ensemble, Error> {
    let times = many.times.to_vec();
    let seed = many.executor.seed;
    let variables: Vec<String> =
        many.problem.definition.output_names().map(str::to_owned).collect();
    let rows = times.len();
    let width = variables.len();
    let empty = |_| Spread { counts: vec![0.0; rows], sums: vec![[0.0; 2]; rows * width] };
    let (all, [paths, steps]) = many.collect(paths, empty)?;
    let table = |figure: &dyn Fn(&[f64; 2]) -> f64| {
        let row = |time: usize| all.sums[time * width..][..width].iter().map(figure).collect();
        (0..rows).map(row).collect()
    };
    let means = table(&|sums| if paths > 0 { sums[0] } else { f64::NAN });
    let deviations = table(&|sums| (sums[1] / paths.saturating_sub(1) as f64).sqrt());
    Ok(Ensemble { times, variables, means, deviations, paths, steps, seed })
}
