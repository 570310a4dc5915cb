//! A guide that is a product of one factor a cluster, for a goal with a deadline.
//!
//! At the deadline the factors make up `exp(-strength * distance to the goal)`. From there each runs
//! backward by its cluster's own equation, with the other clusters held at their averages. A goal that
//! may be met earlier too gets a sum of such products, one for each time ahead.

use super::Clusters;
use super::backward::{Edge, Solver};
use super::marginal::{Cluster, Reach, Snapshots};
use crate::execute::{Budget, Halt, Sampler};
use crate::model::Problem;
use crate::simulate::Timing;
use crate::tilt::{
    Axis, Factor, Feature, Form, GUIDE_TOLERANCE, Guide, Keys, LEAST_GUIDED_LAMBDA, Proposal,
    Source, Table, Tilt, bounded_lambda, level,
};

/// A bin of the time that remains ends once holding its lambdas has added this much to the variance
/// of a path's log-weight, or once it is this many times as long as the next.
const BIN_LOSS: f64 = 0.002;
const BIN_RATIO: f64 = 1.3;

/// The equations of all the clusters, around some paths.
#[derive(Debug)]
pub(crate) struct MeanField<'c> {
    layout: &'c Clusters,
    features: Vec<Vec<Feature>>,
    keys: Keys,
    clusters: Vec<Cluster>,
    deadline: f64,
}

/// The solution at one strength, from the deadline back.
pub(crate) struct Course {
    pub(super) strength: f64,
    pub(super) bins: Vec<Bin>,
    /// Whether its lambdas hardly vary over the states.
    pub(super) even: bool,
}

/// A stretch of the time that remains, and the solution in its middle.
pub(super) struct Bin {
    near: f64,
    pub far: f64,
    pub middle: Edge,
    /// About how many a tilted path makes in it.
    pub jumps: f64,
}

impl Bin {
    pub fn length(&self) -> f64 {
        self.far - self.near
    }
}

/// What one layer of a guide's levels is made of: a solution, times a factor.
pub(super) struct Layer<'e> {
    pub edge: &'e Edge,
    pub ln_factor: f64,
}

impl<'c> MeanField<'c> {
    /// There is none if the budget runs out. `aims` are those of the distance.
    pub(crate) fn new(
        sampler: &mut Sampler<'_>,
        budget: Budget,
        layout: &'c Clusters,
        deadline: f64,
        aims: u64,
        snapshots: &Snapshots,
    ) -> Result<Option<Self>, Halt> {
        let features = layout.features();
        let keys = Keys::new(sampler.problem, features.iter().map(Vec::as_slice));
        let mut field = MeanField { layout, features, keys, clusters: Vec::new(), deadline };
        for index in 0..layout.len() {
            let (cluster, work) = Cluster::explore(
                sampler.problem,
                layout,
                &field.keys,
                index,
                aims,
                Reach::NearPaths,
                snapshots,
            );
            field.clusters.push(cluster);
            sampler.spend(work)?;
            if budget.is_spent(sampler) {
                return Ok(None);
            }
        }
        Ok(Some(field))
    }

    /// The distance of a state as the factors see it, less that of the initial state.
    pub(crate) fn distance(&self, problem: &Problem, state: &[f64]) -> f64 {
        let own = |(index, cluster): (usize, &Cluster)| {
            let key = self.keys.key(problem, index, state);
            Some(cluster.distances[cluster.keys.iter().position(|&known| known == key)?])
        };
        self.clusters.iter().enumerate().filter_map(own).sum()
    }

    pub(super) fn solver(&self, problem: &Problem, strength: f64) -> Solver<'_> {
        Solver::new(self.layout, &self.clusters, self.deadline, problem, strength)
    }

    /// The work of one of its steps.
    pub(super) fn step_work(&self) -> f64 {
        self.clusters.iter().map(|own| own.entries.len() + own.keys.len()).sum::<usize>() as f64
    }

    /// The least by which a jump changes the distance.
    pub(super) fn span(&self) -> f64 {
        let changes = self.clusters.iter().flat_map(|own| {
            own.entries
                .iter()
                .map(|entry| (own.distances[entry.to] - own.distances[entry.from]).abs())
        });
        changes.filter(|&change| change > 0.0).fold(f64::INFINITY, f64::min)
    }

    /// The solution at one strength, on bins that suit it. There is none if the budget runs out.
    pub(crate) fn solve(
        &self,
        sampler: &mut Sampler<'_>,
        budget: Budget,
        strength: f64,
    ) -> Result<Option<Course>, Halt> {
        let (mut solver, work) = (self.solver(sampler.problem, strength), self.step_work());
        let mut bins: Vec<Bin> = Vec::new();
        let mut even = true;
        let mut near = solver.edge();
        while near.remaining < self.deadline {
            let end = (near.remaining * BIN_RATIO)
                .max(0.1 * solver.stride())
                .max(1e-9 * self.deadline)
                .min(self.deadline);
            while solver.remaining < end
                && (solver.remaining <= near.remaining || solver.loss(&near) < BIN_LOSS)
            {
                solver.step(end);
                sampler.spend(work)?;
                if budget.is_spent(sampler) {
                    return Ok(None);
                }
            }
            let far = solver.edge();
            even &= solver.unevenness() < GUIDE_TOLERANCE;
            // A bin that rounding leaves no time has no place among the cuts.
            if bins
                .last()
                .is_some_and(|last| self.deadline - last.far <= self.deadline - far.remaining)
            {
                bins.pop();
            }
            let jumps = solver.total_rate() * (far.remaining - near.remaining);
            bins.push(Bin {
                near: near.remaining,
                far: far.remaining,
                middle: Edge::between(&near, &far),
                jumps,
            });
            near = far;
        }
        Ok(Some(Course { strength, bins, even }))
    }

    /// The guide, or a table over the clock if that gives the same lambdas, which the kernel
    /// follows by itself.
    pub(crate) fn tilt(&self, course: &Course, timing: Timing) -> Proposal {
        let bins = || course.bins.iter().rev();
        if course.even && timing == Timing::AtTheDeadline {
            let factors =
                bins().flat_map(|bin| &bin.middle.lambdas).map(|&own| bounded_lambda(own));
            let axis = Axis { source: Source::Clock, cuts: self.cuts(course) };
            let table = Table { axis, factors: factors.collect() };
            let commands = course.bins[0].middle.lambdas.len();
            return Tilt { tables: vec![table], ..Tilt::neutral(commands) }.into();
        }
        // The term of a passage counts for as long as its bin lasts.
        let layers =
            bins().map(|bin| Layer { edge: &bin.middle, ln_factor: libm::log(bin.length()) });
        let form = if timing == Timing::AtTheDeadline { Form::Product } else { Form::Passage };
        self.guide(course, form, &layers.collect::<Vec<_>>()).into()
    }

    fn cuts(&self, course: &Course) -> Vec<f64> {
        course.bins.iter().rev().skip(1).map(|bin| self.deadline - bin.far).collect()
    }

    /// On the bins of a course.
    pub(super) fn guide(&self, course: &Course, form: Form, layers: &[Layer<'_>]) -> Guide {
        // The first factor also carries the size of each layer.
        let levels = |layer: &Layer<'_>, index: usize| -> Vec<i32> {
            let ln_scale = if index == 0 { layer.edge.ln_scale + layer.ln_factor } else { 0.0 };
            layer.edge.factors[index].iter().map(|&x| level(libm::log(x) + ln_scale)).collect()
        };
        let factor = |(index, cluster): (usize, &Cluster)| Factor {
            features: self.features[index].clone(),
            keys: cluster.keys.clone(),
            levels: layers.iter().flat_map(|layer| levels(layer, index)).collect(),
        };
        Guide {
            form,
            cuts: self.cuts(course),
            factors: self.clusters.iter().enumerate().map(factor).collect(),
            floor: LEAST_GUIDED_LAMBDA,
            corrections: vec![[1.0; 2]; layers[0].edge.lambdas.len()],
        }
    }
}
