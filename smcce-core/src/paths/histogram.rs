//! The distribution of one variable over many paths.

use std::collections::BTreeMap;

use super::many::{Collector, Many};
use crate::model::Error;

/// With more values than this a variable is no count, and the table would only grow with the paths.
const MOST_VALUES: usize = 1_000_000;

/// How often one variable had each value when the paths ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Histogram {
    /// Each value that some path had, the least first, with the number of those paths.
    pub counts: Vec<(f64, u64)>,
    /// All the paths: fewer than asked if the run was interrupted.
    pub paths: u64,
    /// The seed, which repeats the run bit for bit.
    pub seed: u64,
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Counter {
    variable: usize,
    /// By the bits of the value.
    counts: BTreeMap<u64, u64>,
}

impl Collector for Counter {
    fn see(&mut self, _: u64, _: usize, values: &[f64]) {
        *self.counts.entry((values[self.variable] + 0.0).to_bits()).or_default() += 1;
    }

    fn merge(&mut self, other: Counter) -> Result<(), Error> {
        other.counts.into_iter().for_each(|(bits, n)| *self.counts.entry(bits).or_default() += n);
        if self.counts.len() > MOST_VALUES {
            let cause = format!("a histogram holds at most {MOST_VALUES} values; use fewer paths");
            return Err(Error::Setting(cause));
        }
        Ok(())
    }
}

pub(super) fn histogram(many: Many<'_>, variable: usize, paths: u64) -> Result<Histogram, Error> {
    let seed = many.executor.seed;
    let (all, [paths, _]) =
        many.collect(paths, |_| Counter { variable, counts: BTreeMap::new() })?;
    let mut counts: Vec<_> =
        all.counts.into_iter().map(|(bits, count)| (f64::from_bits(bits), count)).collect();
    counts.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(Histogram { counts, paths, seed })
}
