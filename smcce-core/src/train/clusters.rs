//! The guides that come from clusters of variables: a sum of alternatives, or a product at the
//! strength for which the mean path just meets the goal.

use std::ops::ControlFlow::Continue;

use super::Trainer;
use super::trace::{SAMPLE_PATHS, Trace, replay};
use super::trial::Trial;
use crate::budgets::{EXPLORE_LAST, PILOT_WORK, TRIAL_PATHS, TRIFLING_WORK};
use crate::execute::Halt;
use crate::guide::{
    Clusters, Course, Distances, MeanField, Snapshots, around_a_product, from_fault_tree,
    sum_of_alternatives,
};
use crate::simulate::{Timing, deadline_aims};
use crate::tilt::Tilt;

const ROUNDS: usize = 8;
/// The mean path may miss the goal by this share of the paths' standard deviation.
const NEAR_ENOUGH: f64 = 0.25;
/// The shares of hits that come of just meeting it.
const HALFWAY: std::ops::Range<f64> = 0.35..0.7;
/// A ladder takes about as much work as this many products, and may take this many.
const LADDER_PRICE: f64 = 20.0;
const LADDER_ALLOWANCE: f64 = 80.0;

/// The product at the best strength so far.
struct Product<'c> {
    field: MeanField<'c>,
    course: Course,
    /// What solving it took.
    work: f64,
    distances: Distances,
}

impl Trainer<'_, '_> {
    /// There is none unless a deadline decides the property, and the factors can be solved.
    pub(super) fn clusters(&mut self) -> Result<Option<Trial>, Halt> {
        let problem = self.sampler.problem;
        let Some((deadline, aims, timing)) = deadline_aims(problem) else { return Ok(None) };
        let traces = self.traced(Tilt::neutral(self.commands()).into(), SAMPLE_PATHS)?.1;
        let mut snapshots = self.snapshots(deadline, &traces)?.0;
        let clusters = Clusters::new(problem, &snapshots, &mut self.sampler.stream().generator());
        if timing == Timing::ByTheDeadline
            && let Some(sum) =
                sum_of_alternatives(self.sampler, EXPLORE_LAST, &clusters, aims, &snapshots)?
        {
            let trial = self.trial(sum.into(), TRIAL_PATHS)?;
            return self.correct(trial).map(Some);
        }
        let tree = self.fault_tree()?;
        if tree.as_ref().is_some_and(Trial::is_sound) {
            return Ok(tree);
        }
        let gap = problem.distance(&problem.initial, aims);
        let mut found = None;
        // Strengths that are too weak and too strong, each with the mean distance that it leaves.
        let mut weak = (0.0, gap);
        let mut strong = None::<(f64, f64)>;
        let mut strength = (10.0 / gap).min(1.0);
        let mut least_miss = f64::INFINITY;
        for _ in 0..ROUNDS {
            let budget = self.budget.part(self.sampler, PILOT_WORK);
            let field =
                MeanField::new(self.sampler, budget, &clusters, deadline, aims, &snapshots)?;
            let Some(field) = field else { break };
            let before = self.sampler.work;
            let Some(course) = field.solve(self.sampler, budget, strength)? else { break };
            let work = self.sampler.work - before;
            let (trial, traces) =
                self.traced(field.tilt(&course, Timing::AtTheDeadline), SAMPLE_PATHS)?;
            let last_states;
            (snapshots, last_states) = self.snapshots(deadline, &traces)?;
            let ends: Vec<f64> =
                last_states.iter().map(|state| gap + field.distance(problem, state)).collect();
            let left = ends.iter().sum::<f64>() / ends.len() as f64;
            let variance =
                ends.iter().map(|end| (end - left) * (end - left)).sum::<f64>() / ends.len() as f64;
            let share = trial.tally.hits.count as f64 / trial.tally.paths as f64;
            // Paths that end at the goal never overshoot it, so there the share of hits has to tell.
            let met = match timing {
                Timing::AtTheDeadline => left.abs() < NEAR_ENOUGH * variance.sqrt(),
                _ => HALFWAY.contains(&share),
            };
            if met || (share - 0.5).abs() <= least_miss {
                let distances = Distances { gap, spread: variance.sqrt() };
                found = Some(Product { field, course, work, distances });
                least_miss = (share - 0.5).abs();
            }
            if met {
                break;
            }
            let weaker = weak;
            if left < 0.0 || share >= HALFWAY.end {
                strong = Some((strength, left.min(0.0)));
            } else {
                weak = (strength, left);
            }
            strength = match strong {
                // False position, but never too near an end.
                Some((high, over)) if over < 0.0 => {
                    weak.0 + (high - weak.0) * (weak.1 / (weak.1 - over)).clamp(0.2, 0.8)
                }
                Some((high, _)) => weak.0.midpoint(high),
                // The secant, since a strength that is far too great is dear to solve for.
                None if timing == Timing::AtTheDeadline && left < weaker.1 => {
                    let further = (strength - weaker.0) * left / (weaker.1 - left);
                    strength + further.clamp(0.05 * strength, strength)
                }
                None => 2.0 * strength,
            };
        }
        let Some(product) = found else { return Ok(None) };
        let mut trial = self.trial(product.field.tilt(&product.course, timing), TRIAL_PATHS)?;
        if timing == Timing::AtTheDeadline {
            trial = self.with_ladder(&product, trial)?;
        }
        self.correct(trial).map(Some)
    }

    /// The better of a product and a ladder around it, if the estimate is dear enough to build one.
    fn with_ladder(&mut self, product: &Product<'_>, alone: Trial) -> Result<Trial, Halt> {
        let price = self.paths_per_variance * alone.cost();
        if price < LADDER_PRICE * product.work {
            return Ok(alone);
        }
        let budget =
            self.budget.part(self.sampler, LADDER_ALLOWANCE * product.work + TRIFLING_WORK);
        let guide = around_a_product(
            self.sampler,
            budget,
            &product.field,
            &product.course,
            product.distances,
        )?;
        let Some(guide) = guide else { return Ok(alone) };
        let trial = self.trial(guide.into(), TRIAL_PATHS)?;
        Ok(if alone.beats(&trial, 1.0) { alone } else { trial })
    }

    /// There is none unless the goal is a tree of gates over independent components.
    fn fault_tree(&mut self) -> Result<Option<Trial>, Halt> {
        let budget = self.budget.part(self.sampler, PILOT_WORK);
        let Some(guide) = from_fault_tree(self.sampler, budget)? else { return Ok(None) };
        let trial = self.trial(guide.into(), TRIAL_PATHS)?;
        self.correct(trial).map(Some)
    }

    /// Also gives the last state of each path.
    fn snapshots(
        &mut self,
        deadline: f64,
        traces: &[Trace],
    ) -> Result<(Snapshots, Vec<Vec<f64>>), Halt> {
        let problem = self.sampler.problem;
        let look = |path: u64, _: &dyn Fn() -> bool| {
            let moments = Snapshots::times(deadline).rev().chain([f64::MAX]);
            let mut due = moments.peekable();
            let mut states = Vec::new();
            replay(problem, &traces[path as usize], |state, until| {
                while due.next_if(|&time| time < until).is_some() {
                    states.push(state.to_vec());
                }
            });
            // Its work was counted with that of tracing the path.
            Ok((states, 0.0))
        };
        let mut epochs = vec![Vec::new(); Snapshots::times(deadline).len()];
        let mut last = Vec::new();
        self.sampler.share(traces.len() as u64, look, |mut states: Vec<Vec<f64>>, _| {
            last.extend(states.pop());
            epochs.iter_mut().rev().zip(states).for_each(|(epoch, state)| epoch.push(state));
            Continue(())
        })?;
        Ok((Snapshots(epochs), last))
    }
}
