//! Statistics that know nothing of models.

mod amount;
mod binomial;
mod duration;
mod least_squares;
mod moments;
mod sampling;
mod tail;

pub(crate) use amount::{Amount, Outcomes};
pub(crate) use binomial::{clopper_pearson, hits_for_relative_error, paths_for_absolute_error};
pub(crate) use duration::Duration;
pub(crate) use least_squares::solve_positive_definite;
pub(crate) use moments::{Moments, ln_add};
pub(crate) use sampling::{Recipe, Sampling, Variate, later_by};
pub(crate) use tail::Tail;

/// How many standard errors a normal interval of this confidence reaches to each side.
pub(crate) fn normal_quantile(confidence: f64) -> f64 {
    std::f64::consts::SQRT_2 * statrs::function::erf::erfc_inv(1.0 - confidence)
}
