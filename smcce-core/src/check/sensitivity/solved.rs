//! The elasticities of a solved value, by central differences of more solutions.

use super::Elasticity;
use crate::budgets::EXPLORE_LAST;
use crate::check::Check;
use crate::execute::{Halt, Sampler};
use crate::explore::Question;
use crate::guide::far_states;
use crate::model::Problem;
use crate::numeric::{Interval, Wide};
use crate::plan::{Exploration, solve_apart, was_solved_apart, with_reward};

/// A parameter is first changed until some constant of the model has changed by this share.
const STRIDE: f64 = 0.005;
/// The stride is quartered until that moves the elasticity by less than this share of it, but is
/// not tried more often than this.
const BEND: f64 = 1e-3;
const MOST_STRIDES: usize = 8;
/// The change in a parameter that shows how fast the constants move.
const NUDGE: f64 = 1e-13;

impl Check {
    pub(super) fn by_solving(
        &self,
        sampler: &mut Sampler<'_>,
        parameter: usize,
    ) -> Result<Elasticity, Halt> {
        let varied = |factor: f64| {
            let mut parameters = self.parameters.clone();
            parameters[parameter] *= factor;
            Check { parameters, ..self.clone() }.problem()
        };
        // One part in a million more of a coverage of 0.9999999 is far too much for `1 - coverage`.
        let steepest = steepest_change(&varied(1.0)?, &varied(1.0 + NUDGE)?) / NUDGE;
        if !steepest.is_finite() {
            return Ok(Err("at its value a rate is just zero"));
        }
        let mut stride = STRIDE / steepest.max(1.0);
        let mut coarser: Option<f64> = None;
        for _ in 0..MOST_STRIDES {
            let ends = [varied(1.0 - stride)?, varied(1.0 + stride)?];
            let Some([elasticity, reach]) = self.difference(sampler, &ends, stride)? else {
                return Ok(Err("the states could not be solved again"));
            };
            // The error of a central difference falls with the square of its stride, so the gap to
            // the coarser one more than covers what is left.
            let gap = coarser.map_or(f64::INFINITY, |coarser| (coarser - elasticity).abs());
            if gap <= BEND * elasticity.abs() + 2.0 * reach {
                return Ok(Ok([elasticity, reach + gap]));
            }
            coarser = Some(elasticity);
            stride /= 4.0;
        }
        Ok(Err("the value turns too sharply"))
    }

    /// The elasticity between two problems whose parameter is a stride below and above, and how far
    /// their bounds let it be off.
    fn difference(
        &self,
        sampler: &mut Sampler<'_>,
        ends: &[Problem; 2],
        stride: f64,
    ) -> Result<Option<[f64; 2]>, Halt> {
        let below = self.solve(sampler, &ends[0], BEND * stride)?;
        let above = self.solve(sampler, &ends[1], BEND * stride)?;
        let Some((below, above)) = below.zip(above) else { return Ok(None) };
        let ln_ratio = |over: Wide, under: Wide| (over.abs() / under.abs()).ln();
        let ln_width = |own: Interval| ln_ratio(own.high, own.low).abs();
        let step = libm::log((1.0 + stride) / (1.0 - stride));
        let rise = ln_ratio(above.low, below.low).midpoint(ln_ratio(above.high, below.high));
        let reach = ln_width(below).midpoint(ln_width(above)) / step;
        Ok(reach.is_finite().then_some([rise / step, reach]))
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
        if was_solved_apart(&sampler.stages) {
            let apart = solve_apart(sampler, question, target, self.max_states)?;
            return Ok(apart.map(|own| own.bounds.interval()));
        }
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
