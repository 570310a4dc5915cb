//! The weights of some paths, by the value that each ends with.

use std::collections::BTreeMap;

use crate::model::Problem;
use crate::simulate::{Observer, PathView, Verdict};

/// Those of the paths that end with one value.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Weights {
    pub count: u64,
    pub sum: f64,
    pub squares: f64,
    pub largest: f64,
}

impl Weights {
    fn merge(&mut self, other: Weights) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
        self.largest = self.largest.max(other.largest);
    }

    pub fn effective(&self) -> f64 {
        self.sum * self.sum / self.squares
    }
}

#[derive(Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Tally {
    pub paths: u64,
    pub undecided: u64,
    /// By the bits of the value.
    pub by_value: BTreeMap<u64, Weights>,
    /// The first state whose value is no finite number.
    pub faulty: Option<Vec<f64>>,
}

impl Tally {
    pub fn merge(&mut self, other: Tally) {
        self.paths += other.paths;
        self.undecided += other.undecided;
        self.faulty = self.faulty.take().or(other.faulty);
        other
            .by_value
            .into_iter()
            .for_each(|(bits, weights)| self.by_value.entry(bits).or_default().merge(weights));
    }

    /// The effective paths of the value that has most.
    pub fn most_effective(&self) -> f64 {
        self.by_value.values().map(Weights::effective).fold(0.0, f64::max)
    }
}

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Counter<'a> {
    pub tally: Tally,
    ln_unit: f64,
    #[cfg_attr(feature = "mpi", serde(skip))]
    rewarded: Option<&'a Problem>,
    #[cfg_attr(feature = "mpi", serde(skip))]
    state: Vec<f64>,
}

impl<'a> Counter<'a> {
    /// A state's value is its reward in this problem.
    pub fn new(rewarded: &'a Problem, ln_unit: f64) -> Counter<'a> {
        Counter {
            tally: Tally::default(),
            ln_unit,
            rewarded: Some(rewarded),
            state: rewarded.initial.clone(),
        }
    }
}

impl Observer for Counter<'_> {
    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.tally.paths += 1;
        self.tally.undecided += u64::from(verdict == Verdict::Undecided);
        let Some(rewarded) = self.rewarded else { return };
        path.read_state(&mut self.state);
        match rewarded.reward(&self.state) {
            Ok(value) if verdict == Verdict::Hit => {
                let weight = libm::exp(path.ln_weight() - self.ln_unit);
                let own =
                    Weights { count: 1, sum: weight, squares: weight * weight, largest: weight };
                self.tally.by_value.entry((value + 0.0).to_bits()).or_default().merge(own);
            }
            Err(_) if verdict != Verdict::Undecided => {
                self.tally.faulty.get_or_insert_with(|| self.state.clone());
            }
            _ => {}
        }
    }
}
