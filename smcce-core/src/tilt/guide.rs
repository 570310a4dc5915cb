//! A guide as data: a rough chance of the property from each state, on bins of the clock.
//!
//! It gives a command the lambda `chance after it / chance before it`. With the true chances that
//! tilt has no variance, and with any others it is still unbiased.

use std::f64::consts::LN_2;
use std::ops::Range;
use std::sync::Arc;

use super::{Diagram, Ladder};
use crate::model::{Clock, Problem};

/// A *level* is a binary logarithm in these steps. Whole numbers add up with no rounding.
pub(crate) const LEVELS_PER_BIT: i32 = 1024;
/// The level of a cell that the guide knows nothing of, and that of a chance of zero.
pub(crate) const UNKNOWN_LEVEL: i32 = i32::MAX;
pub(crate) const ZERO_LEVEL: i32 = i32::MIN;

/// The floor of a guide whose chances are approximate, and may overrate how hopeless a step back is.
pub(crate) const LEAST_GUIDED_LAMBDA: f64 = 1e-4;

/// The relative error that does not matter in a guide's chances, or in its lambdas.
pub(crate) const GUIDE_TOLERANCE: f64 = 0.01;

/// The level of a chance with this natural logarithm.
pub(crate) fn level(ln_chance: f64) -> i32 {
    (ln_chance / LN_2 * f64::from(LEVELS_PER_BIT)).round() as i32
}

/// Something about a state that tells cells apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Feature {
    /// The sum of some variables.
    Sum(Vec<usize>),
    /// How many of some variables have each value.
    Histogram(Vec<usize>),
    /// One of the property's aggregates, by its place among them.
    Aggregate(usize),
}

impl Feature {
    /// The variable whose value it is, if it is no more than that.
    pub(super) fn sole_variable(&self) -> Option<usize> {
        match self {
            Feature::Sum(summed) if summed.len() == 1 => Some(summed[0]),
            _ => None,
        }
    }
}

/// A table over cells.
#[derive(Clone, Debug, PartialEq)]
pub struct Factor {
    /// States that agree in these share a cell.
    pub features: Vec<Feature>,
    /// A hash of each cell.
    pub keys: Vec<u64>,
    /// For each bin of the clock or layer of a ladder in turn, the level of each cell. A diagram has none.
    pub levels: Vec<i32>,
}

/// How the factors of a guide make up a chance.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// There is one, whose features fix the atoms and whose cells include the monitor's state.
    Cells,
    /// They multiply.
    Product,
    /// They multiply, in the layer of the bin where that gives the least.
    Ladder(Arc<Ladder>),
    /// They add up.
    Sum,
    /// Their product in a bin is the chance of meeting the goal that far ahead, and those of a bin
    /// and of all later ones add up.
    Passage,
    /// Each is an independent component, and a diagram of the goal combines their chances.
    Diagram(Arc<Diagram>),
}

/// A tilt that comes from chances.
#[derive(Clone, Debug, PartialEq)]
pub struct Guide {
    /// How its factors combine.
    pub form: Form,
    /// Where the bins of the clock begin, but for the first.
    pub cuts: Vec<f64>,
    /// Its tables.
    pub factors: Vec<Factor>,
    /// The least lambda of a command that does not end the path, in case the chances are wrong.
    pub floor: f64,
    /// For each command, what multiplies its lambda where the guide lowers it, and where it raises it.
    pub corrections: Vec<[f64; 2]>,
}

impl Guide {
    /// The layers of its factors' levels that belong to a bin.
    #[inline]
    pub(crate) fn layers(&self, bin: usize) -> Range<usize> {
        match &self.form {
            Form::Ladder(ladder) => ladder.layers(bin),
            _ => bin..bin + 1,
        }
    }

    /// Its ladder, if that has the lambdas of each layer ready.
    #[inline]
    pub(crate) fn ready_ladder(&self) -> Option<&Ladder> {
        match &self.form {
            Form::Ladder(ladder) if !ladder.lambdas.is_empty() => Some(ladder),
            _ => None,
        }
    }

    /// Where its bins for the age of a stretch begin, if it has any. Without them, its clock is the
    /// time throughout.
    pub(crate) fn stretch_offset(&self, problem: &Problem) -> Option<f64> {
        let has_stretch = problem.windows.stretches.iter().any(|own| own.clock == Clock::Time);
        let offset = has_stretch.then(|| problem.guide_stretch_offset())?;
        (*self.cuts.last()? >= offset).then_some(offset)
    }

    /// The guide for a path that starts this late on its clock.
    pub(crate) fn starting_at(&self, start: f64) -> Guide {
        let past = self.cuts.partition_point(|&cut| cut <= start);
        let factors = self.factors.iter().map(|factor| Factor {
            levels: factor.levels.get(past * factor.keys.len()..).unwrap_or_default().to_vec(),
            features: factor.features.clone(),
            keys: factor.keys.clone(),
        });
        Guide {
            cuts: self.cuts[past..].iter().map(|cut| cut - start).collect(),
            factors: factors.collect(),
            corrections: self.corrections.clone(),
            form: self.form.clone(),
            floor: self.floor,
        }
    }

    /// What is wrong with a guide that was stored, if anything.
    pub(super) fn validate(&self, commands: usize, variables: usize) -> Result<(), &'static str> {
        let ensure = |holds: bool, cause| if holds { Ok(()) } else { Err(cause) };
        let increase =
            self.cuts.iter().all(|cut| cut.is_finite()) && self.cuts.is_sorted_by(|a, b| a < b);
        ensure(increase, "the cuts of the guide do not increase")?;
        ensure(
            self.form != Form::Cells || self.factors.len() == 1,
            "a guide of cells has one factor",
        )?;
        ensure(self.corrections.len() == commands, "there is not one correction for each command")?;
        let mut lambdas = self.corrections.iter().flatten().chain([&self.floor]);
        ensure(
            lambdas.all(|lambda| super::LAMBDAS.contains(lambda)),
            "a correction or the floor is not from 1e-100 to 1e100",
        )?;
        let mut bins = self.cuts.len() + 1;
        if let Form::Diagram(diagram) = &self.form {
            diagram.validate(&self.factors, bins)?;
            bins = 0;
        } else if let Form::Ladder(ladder) = &self.form {
            bins = ladder.validate(bins, commands)?;
        }
        self.factors.iter().try_for_each(|factor| {
            let full = factor.levels.len() == factor.keys.len().saturating_mul(bins);
            ensure(full, "a factor lacks a level for some bin or cell, or has too many")?;
            let known = factor.features.iter().all(|feature| match feature {
                Feature::Sum(read) | Feature::Histogram(read) => {
                    read.iter().all(|&v| v < variables)
                }
                Feature::Aggregate(_) => true,
            });
            ensure(known, "a factor looks at an unknown variable")
        })
    }
}
