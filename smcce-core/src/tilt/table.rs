//! A tilt as data: one lambda a command, times one factor from each of its tables.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Guide;
use crate::lanes::Vector;

/// The lambdas that keep every product in a step finite, and every enabled command possible.
pub(crate) const LAMBDAS: RangeInclusive<f64> = 1e-100..=1e100;

/// The nearest lambda within [`LAMBDAS`], and the least for NaN.
#[inline]
pub(crate) fn bounded_lambda(lambda: f64) -> f64 {
    bounded_lambdas((), lambda)
}

/// The same for a vector of them.
#[inline(always)]
pub(crate) fn bounded_lambdas<V: Vector>(token: V::Token, lambdas: V) -> V {
    lambdas.greater(V::splat(token, *LAMBDAS.start())).lesser(V::splat(token, *LAMBDAS.end()))
}

/// What a table looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A variable, by its index.
    Variable(usize),
    /// One of the property's distances, such as a sum of queues, by its place among them.
    Distance(usize),
    /// The time if paths draw it, else the number of jumps.
    Clock,
    /// The state of the property's monitor.
    Monitor,
}

impl Source {
    /// Where the lanes keep its value: the distances come after the variables.
    #[inline]
    pub(crate) fn row(self, variables: usize) -> Option<usize> {
        match self {
            Source::Variable(index) => Some(index),
            Source::Distance(index) => Some(variables + index),
            Source::Clock | Source::Monitor => None,
        }
    }

    pub(crate) fn of_row(row: usize, variables: usize) -> Source {
        row.checked_sub(variables).map_or(Source::Variable(row), Source::Distance)
    }
}

/// The bins of one source. Each cut is the least value of the next bin.
#[derive(Clone, Debug, PartialEq)]
pub struct Axis {
    /// What is looked at.
    pub source: Source,
    /// In increasing order.
    pub cuts: Vec<f64>,
}

impl Axis {
    pub(crate) fn bins(&self) -> usize {
        self.cuts.len() + 1
    }

    pub(crate) fn bin(&self, value: f64) -> usize {
        self.cuts.partition_point(|&cut| cut <= value)
    }

    /// The same, for a value that was in `bin` a moment ago.
    #[inline(always)]
    pub(crate) fn bin_from(&self, mut bin: usize, value: f64) -> usize {
        while value < self.low(bin) {
            bin -= 1;
        }
        while self.cuts.get(bin).is_some_and(|&cut| value >= cut) {
            bin += 1;
        }
        bin
    }

    /// The least value of a bin.
    #[inline(always)]
    pub(crate) fn low(&self, bin: usize) -> f64 {
        if bin == 0 { f64::NEG_INFINITY } else { self.cuts[bin - 1] }
    }

    /// The least value past a bin.
    #[inline(always)]
    pub(crate) fn high(&self, bin: usize) -> f64 {
        self.cuts.get(bin).copied().unwrap_or(f64::INFINITY)
    }
}

/// For each bin of an axis in turn, a factor for every command.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    /// Its bins.
    pub axis: Axis,
    /// A row for each bin.
    pub factors: Vec<f64>,
}

/// `lambda_k(x) = base[k] * product over tables of factors[bin(x)][k]`.
#[derive(Clone, Debug, PartialEq)]
pub struct Tilt {
    /// One lambda for each command.
    pub base: Vec<f64>,
    /// At most one for each source.
    pub tables: Vec<Table>,
}

impl Tilt {
    pub(crate) fn flat(base: Vec<f64>) -> Tilt {
        Tilt { base, tables: Vec::new() }
    }

    /// The tilt that changes nothing.
    pub(crate) fn neutral(commands: usize) -> Tilt {
        Tilt::flat(vec![1.0; commands])
    }
}

/// The law that paths are sampled under. The default is the model itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Proposal {
    /// Beside a guide it has no tables, and its `base` multiplies the guide's lambdas.
    pub tilt: Option<Tilt>,
    /// After this many steps a path follows the model, so a tilt cannot keep it from ending.
    pub release: Option<u64>,
    /// Gives lambdas anew in each state.
    pub guide: Option<Arc<Guide>>,
}

impl Proposal {
    /// Whether paths follow the model itself, and so have no weights.
    pub fn is_plain(&self) -> bool {
        self.tilt.is_none() && self.guide.is_none()
    }

    /// One lambda for each command, before tables and the guide; none if it is plain.
    pub(crate) fn base(&self) -> Vec<f64> {
        match (&self.tilt, &self.guide) {
            (Some(tilt), _) => tilt.base.clone(),
            (None, Some(guide)) => vec![1.0; guide.corrections.len()],
            (None, None) => Vec::new(),
        }
    }
}

impl From<Tilt> for Proposal {
    fn from(tilt: Tilt) -> Proposal {
        Proposal { tilt: Some(tilt), ..Proposal::default() }
    }
}

impl From<Guide> for Proposal {
    fn from(guide: Guide) -> Proposal {
        let neutral = Tilt::neutral(guide.corrections.len());
        Proposal { guide: Some(Arc::new(guide)), ..neutral.into() }
    }
}
