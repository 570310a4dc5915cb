//! A [`Ladder`] around the strength that suits a path from the start.

use std::sync::Arc;

use super::backward::Edge;
use super::mean_field::{Course, Layer, MeanField};
use crate::execute::{Budget, Halt, Sampler};
use crate::model::Problem;
use crate::tilt::{Form, GUIDE_TOLERANCE, Guide, Ladder, bounded_lambda};
use crate::work::WorkMeter;

/// The first step from the central strength, times the standard deviation of the distance at the
/// deadline. Strengths that are so far apart add a few percent to the variance.
const FIRST_STEP: f64 = 0.45;
/// The outer ones only serve near the deadline, where less is left to vary, so the steps may grow.
const WIDENING: f64 = 1.3;
/// No step is longer than this, and no strength further out, over the least change of the distance.
const LONGEST_STEP: f64 = 0.35;
const REACH: f64 = 5.0;
/// The most on each side.
const MOST_RUNGS: usize = 18;
/// The weakest is about this share of the central one.
const WEAKEST: f64 = 0.05;
/// A strength is dropped once its paths have this relative entropy from the central ones. A path
/// would have to be four standard deviations off to choose it.
const MOST_DIVERGENCE: f64 = 8.0;
/// In a bin with no more jumps than this, one of them may decide much, and following them costs little.
const FEW_JUMPS: f64 = 8.0;

/// The solution at one strength on the central one's bins, as far back as it may be chosen.
struct Rung {
    strength: f64,
    middles: Vec<Edge>,
    even: bool,
    work: f64,
}

/// Where paths stand with the goal.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Distances {
    /// That of the initial state.
    pub gap: f64,
    /// The standard deviation of those at the deadline, under the central strength.
    pub spread: f64,
}

/// There is none unless jumps change the distance.
pub(crate) fn around_a_product(
    sampler: &mut Sampler<'_>,
    budget: Budget,
    field: &MeanField<'_>,
    central: &Course,
    distances: Distances,
) -> Result<Option<Guide>, Halt> {
    let (problem, span) = (sampler.problem, field.span());
    if !span.is_finite() {
        return Ok(None);
    }
    let fresh = |strength| Rung { strength, middles: Vec::new(), even: true, work: 0.0 };
    let strengths = strengths(central.strength, distances.spread.max(span), span);
    let mut rungs: Vec<Rung> = strengths.into_iter().map(fresh).collect();
    let most_work = budget.left(sampler) / rungs.len() as f64;
    sampler.team().run(f64::INFINITY, |hands| {
        hands.each(rungs.iter_mut(), |rung| rung.solve(problem, field, central, most_work));
    });
    sampler.spend(rungs.iter().map(|rung| rung.work).sum())?;

    // With the pole of the tail's transform, no path is content with an even chance.
    let ln_factor =
        |strength: f64| -strength * distances.gap - libm::log(-libm::expm1(-strength * span));
    let (mut layers, mut ends) = (Vec::new(), Vec::new());
    for (index, bin) in central.bins.iter().enumerate().rev() {
        layers.push(Layer { edge: &bin.middle, ln_factor: ln_factor(central.strength) });
        layers.extend(rungs.iter().filter_map(|rung| {
            Some(Layer { edge: rung.middles.get(index)?, ln_factor: ln_factor(rung.strength) })
        }));
        ends.push(layers.len());
    }
    let even = central.even && rungs.iter().all(|rung| rung.even);
    let lambdas = layers.iter().filter(|_| even).flat_map(|layer| &layer.edge.lambdas);
    let follows = central.bins.iter().rev().map(|bin| bin.jumps <= FEW_JUMPS).collect();
    let ladder =
        Ladder { ends, lambdas: lambdas.map(|&own| bounded_lambda(own)).collect(), follows };
    Ok(Some(field.guide(central, Form::Ladder(Arc::new(ladder)), &layers)))
}

/// All but the central one, the nearest first.
fn strengths(central: f64, spread: f64, span: f64) -> Vec<f64> {
    let (mut strengths, mut step, mut offset) = (Vec::new(), FIRST_STEP / spread, 0.0);
    for _ in 0..MOST_RUNGS {
        offset += step.min(LONGEST_STEP / span);
        step *= WIDENING;
        strengths.extend((offset * span < REACH).then_some(central + offset));
        // It nears zero by ever shorter steps.
        let share = libm::exp(-offset / central);
        strengths.extend((share > WEAKEST).then_some(central * share));
    }
    strengths
}

impl Rung {
    fn solve(
        &mut self,
        problem: &Problem,
        field: &MeanField<'_>,
        central: &Course,
        most_work: f64,
    ) {
        let mut solver = field.solver(problem, self.strength);
        let (mut near, mut divergence) = (solver.edge(), 0.0);
        let step_work = field.step_work();
        for bin in &central.bins {
            while solver.remaining < bin.far {
                solver.step(bin.far);
                self.work += step_work;
                if self.work > most_work {
                    return;
                }
            }
            divergence += bin.length() * solver.divergence(&bin.middle.lambdas);
            let far = solver.edge();
            if !(divergence <= MOST_DIVERGENCE && far.ln_scale.is_finite()) {
                return;
            }
            self.even &= solver.unevenness() < GUIDE_TOLERANCE;
            self.middles.push(Edge::between(&near, &far));
            near = far;
        }
    }
}
