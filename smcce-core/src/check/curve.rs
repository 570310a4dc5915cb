//! A probability against time: what the latest deadline's run can lend to the earlier ones.

use std::sync::Arc;

use super::Check;
use crate::estimate::Estimate;
use crate::execute::Ranks;
use crate::explore::Question;
use crate::model::Problem;
use crate::numeric::Solution;
use crate::plan::{Exploration, was_solved_apart};
use crate::tilt::{Form, Guide};
use crate::verdict::Method;

/// Checks with one key ask about the same paths, and differ only in when they look at them.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(super) struct CurveKey {
    formula: usize,
    inputs: Vec<u64>,
}

impl CurveKey {
    pub fn of(check: &Check) -> CurveKey {
        let formula = check.formula();
        let others = check.inputs().enumerate().filter(|(i, _)| !formula.timing.contains(i));
        CurveKey {
            formula: std::ptr::from_ref(formula).addr(),
            inputs: others.map(|(_, value)| value.to_bits()).collect(),
        }
    }
}

/// What one point of a curve is lent.
#[derive(Clone, Debug)]
pub(super) enum Lent {
    /// Its solution, and the states that this comes from.
    Solution(Box<Solution>, u64),
    /// A guide for a deadline that is this much later.
    Guide(Arc<Guide>, f64),
}

/// The points that can share their work, each with its deadline, the earliest first.
pub(super) fn by_deadline<'c>(
    checks: impl Iterator<Item = (usize, &'c Check)>,
) -> Vec<(usize, f64)> {
    let mut shape = None;
    let deadline = |(place, check): (usize, &Check)| {
        let suits = check.method == Method::Auto && check.is_plain();
        let problem = suits.then(|| check.problem().ok())?.filter(Problem::is_explorable)?;
        let (deadline, own) = problem.windows.single_deadline()?;
        (*shape.get_or_insert_with(|| own.clone()) == own).then_some((place, deadline))
    };
    let mut points: Vec<(usize, f64)> = checks.filter_map(deadline).collect();
    points.sort_by(|a, b| a.1.total_cmp(&b.1));
    points
}

impl Check {
    /// The parameters, and then the arguments.
    pub(super) fn inputs(&self) -> impl Iterator<Item = f64> {
        self.parameters.iter().chain(&self.arguments).copied()
    }

    /// What its own estimate, at the deadline `end`, is worth to the first of some earlier ones.
    pub(super) fn lend<'r>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
        (estimate, end): (&Estimate, f64),
        deadlines: &[f64],
    ) -> Vec<Lent> {
        // Each point solves its own parts at little cost.
        if estimate.proved && was_solved_apart(&estimate.stages) {
            return Vec::new();
        }
        if estimate.proved && estimate.states > 0 {
            // Whatever stops this will stop each point too, which will then say so.
            let Ok((problem, executor)) = self.prepare(ranks, None) else { return Vec::new() };
            let mut exploration =
                Exploration::new(&problem, Question::PROBABILITY, self.max_states, self.target);
            let curve = exploration.curve(&mut self.sampler(&problem, &executor), deadlines);
            let lent = |solution| Lent::Solution(Box::new(solution), exploration.states());
            return curve.unwrap_or_default().into_iter().map(lent).collect();
        }
        // These forms hold chances for the time that is left. The others aim at one deadline.
        let guide = estimate.tilt.as_ref().and_then(|tilt| tilt.0.guide.as_ref());
        match guide.filter(|guide| matches!(guide.form, Form::Cells | Form::Sum)) {
            Some(guide) if estimate.trusted => {
                deadlines.iter().map(|early| Lent::Guide(guide.clone(), end - early)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The solution that it was lent and its states, unless it needs paths.
    pub(super) fn borrowed_solution(&self) -> Option<(&Solution, u64)> {
        let Some(Lent::Solution(solution, states)) = &self.lent else { return None };
        (self.witnesses == 0).then_some((solution, *states))
    }

    pub(super) fn borrowed_guide(&self) -> Option<Guide> {
        let Some(Lent::Guide(guide, later)) = &self.lent else { return None };
        Some(guide.starting_at(*later))
    }
}
