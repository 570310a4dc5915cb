//! The elasticities of a solved value, by central differences of more solutions.

use super::Elasticity;
use crate::budgets::EXPLORE_LAST;
use crate::check::Check;
use crate::execute::{Halt, Sampler};
use crate::explore::Question;
use crate::guide::far_states;
use crate::model::Problem;
use crate::numeric::{Interval, Wide};
use crate::plan::{Exploration, with_reward};

/// A parameter is changed until some constant of the model has changed by this share.
const STRIDE: f64 = 0.005;
/// The curve in between is taken to bend the elasticity by at most this share of it.
const BEND: f64 = 1e-3;
/// The change in a parameter that shows how fast the constants move.
const NUDGE: f64 = 1e-13;

impl Check {
    pub(super) fn by_solving(
        &self,
        problem: &Problem,
        sampler: &mut Sampler<'_>,
        parameter: usize,
    ) -> Result<Elasticity, Halt> {
        let varied = |factor: f64| {
            let mut parameters = self.parameters.clone();
            parameters[parameter] *= factor;
            Check { parameters, ..self.clone() }.problem()
        };
        // One part in a million more of a coverage of 0.9999999 is far too much for `1 - coverage`.
        let steepest = steepest_change(problem, &varied(1.0 + NUDGE)?) / NUDGE;
        if !steepest.is_finite() {
            return Ok(Err("at its value a rate is just zero"));
        }
        let stride = STRIDE / steepest.max(1.0);
        let factors = [1.0 - stride, 1.0 + stride];
        let mut sizes = Vec::new();
        for factor in factors {
            match self.solve(sampler, &varied(factor)?, BEND * stride)? {
                Some(Interval { low, high }) => sizes.push([low.abs(), high.abs()]),
                None => return Ok(Err("the states could not be solved again")),
            }
        }
        let ([a, b], [c, d]) = (sizes[0], sizes[1]);
        let step = libm::log(factors[1] / factors[0]);
        let elasticity = ((c / a).ln() + (d / b).ln()) / (2.0 * step);
        let reach =
            ((b / a).ln().abs() + (d / c).ln().abs()) / (2.0 * step) + BEND * elasticity.abs();
        Ok(if reach.is_finite() {
            Ok([elasticity, reach])
        } else {
            Err("the states could not be solved again")
        })
    }

    /// An interval for a problem's value from its states, of about this relative width.
    fn solve(
        &self,
        sampler: &mut Sampler<'_>,
        problem: &Problem,
        error: f64,
    ) -> Result<Option<Interval>, Halt> {
        let Some(quantity) = &self.formula().quantity else {
            return sampler
                .on(problem, |sampler| self.explore(sampler, Question::PROBABILITY, error));
        };
        let question = Question::of(problem, quantity)?;
        let rewarded = with_reward(problem, quantity, &question)?;
        sampler.on(&rewarded, |sampler| self.explore(sampler, question, error))
    }

    fn explore(
        &self,
        sampler: &mut Sampler<'_>,
        question: Question,
        error: f64,
    ) -> Result<Option<Interval>, Halt> {
        let (problem, target) = (sampler.problem, self.target.with_relative_error(error));
        let far = (!question.is_bounded_by_a_part())
            .then(|| far_states(sampler, &|valuation| problem.meets_goal(valuation)))
            .transpose()?;
        let mut exploration = Exploration::new(problem, question, self.max_states, target);
        exploration.pursue(sampler, EXPLORE_LAST, far.as_ref(), Wide::ZERO)?;
        let (bounds, estimate) =
            (exploration.solution().bounds.interval(), exploration.solution().estimate);
        if !exploration.is_tight() && far.is_some_and(|far| exploration.has_converged(&far)) {
            let reach = estimate.abs() * error.into();
            return Ok(Some(Interval { low: estimate - reach, high: estimate + reach }));
        }
        Ok(bounds.relative_width().is_finite().then_some(bounds))
    }
}

/// The largest relative change from one problem to another in a constant, or in a rate at the start.
fn steepest_change(problem: &Problem, other: &Problem) -> f64 {
    let numbers = |own: &Problem| {
        let mut rates = vec![0.0; own.commands()];
        own.rates(&own.initial, &mut rates);
        [&own.constants[..], &rates].concat()
    };
    let change =
        |(a, b): (f64, f64)| if a == b || !a.is_finite() { 0.0 } else { ((b - a) / a).abs() };
    numbers(problem).into_iter().zip(numbers(other)).map(change).fold(0.0, f64::max)
}
