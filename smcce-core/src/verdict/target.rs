//! How good an answer is asked for.

use crate::model::Error;
use crate::numeric::{Bounds, Interval, Wide};
use crate::stats::normal_quantile;

/// The error that is aimed at where a number of paths is asked for, and no precision.
const USUAL_ERROR: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Precision {
    Relative(f64),
    Absolute(f64),
    Paths(u64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    pub precision: Precision,
    pub confidence: f64,
}

impl Target {
    pub(crate) fn validate(&self, is_probability: bool) -> Result<(), Error> {
        let fraction = |value: f64| value > 0.0 && value < 1.0;
        let (what, value) = match self.precision {
            _ if !fraction(self.confidence) => ("confidence", self.confidence),
            Precision::Relative(error) if !fraction(error) => ("relative error", error),
            Precision::Absolute(error) if !is_probability && error > 0.0 => return Ok(()),
            Precision::Absolute(error) if !fraction(error) => ("absolute error", error),
            Precision::Paths(0) => {
                return Err(Error::Setting("at least one path is needed".into()));
            }
            _ => return Ok(()),
        };
        Err(Error::Setting(format!("the {what} must be above 0 and below 1, not {value}")))
    }

    /// The relative half-width that is asked of an estimate of this size, if one is.
    pub(crate) fn relative_error(&self, value: Wide) -> Option<f64> {
        match self.precision {
            Precision::Relative(error) => Some(error),
            Precision::Absolute(error) => Some((Wide::from(error) / value.abs()).float().min(0.5)),
            Precision::Paths(_) => None,
        }
    }

    /// The same, or else the usual one.
    pub(crate) fn error_or_usual(&self, value: Wide) -> f64 {
        self.relative_error(value).unwrap_or(USUAL_ERROR)
    }

    /// The same with another precision.
    pub(crate) fn with_relative_error(self, error: f64) -> Target {
        Target { precision: Precision::Relative(error), ..self }
    }

    /// The same with the usual precision.
    pub(crate) fn usual(self) -> Target {
        self.with_relative_error(USUAL_ERROR)
    }

    /// The paths that it takes over those of the usual precision, for a value of this size.
    pub(crate) fn dearness(&self, value: Wide) -> f64 {
        (USUAL_ERROR / self.error_or_usual(value)).powi(2)
    }

    pub(crate) fn counts_paths(&self) -> bool {
        matches!(self.precision, Precision::Paths(_))
    }

    /// An interval's width over what is allowed, which is the usual if no precision is asked for.
    pub(crate) fn excess(&self, interval: Interval) -> f64 {
        match self.precision {
            Precision::Relative(error) => interval.relative_width() / error,
            Precision::Absolute(error) => interval.width().float() / error,
            Precision::Paths(_) => interval.relative_width() / USUAL_ERROR,
        }
    }

    /// Whether bounds are within the precision, or within the usual one if none was asked for.
    pub(crate) fn is_tight(&self, bounds: Bounds) -> bool {
        self.excess(bounds.interval()) <= 1.0
    }

    /// Whether they are the answer too. A caller who asks for a number of paths gets those
    /// instead, unless the value is known to be zero or infinite.
    pub(crate) fn is_met_by(&self, bounds: Bounds) -> bool {
        match self.precision {
            Precision::Paths(_) => {
                let Interval { low, high } = bounds.interval();
                low == high && (low.is_zero() || !low.is_finite())
            }
            _ => self.is_tight(bounds),
        }
    }

    /// The paths that reach the target by the normal law.
    pub(crate) fn paths(&self, value: Wide, relative_variance: f64) -> f64 {
        match (self.precision, self.relative_error(value)) {
            (Precision::Paths(paths), _) => paths as f64,
            (_, error) => {
                let ratio = normal_quantile(self.confidence) / error.unwrap_or(1.0);
                (ratio * ratio * relative_variance).max(2.0 * ratio)
            }
        }
    }
}
