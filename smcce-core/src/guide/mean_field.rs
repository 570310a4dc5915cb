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
const BIN_LOSS: f64 = 0.004;
const BIN_RATIO: f64 = 1.5;

/// The equations of all the clusters, around some paths.
#[derive(Debug)]
pub(crate) struct MeanField<'c> {
    layout: &'c Clusters,
    features: Vec<Vec<Feature>>,
    keys: Keys,
    clusters: Vec<Cluster>,
    deadline: f64,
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

    /// The guide, or a table over the clock if that gives the same lambdas, which the kernel
    /// follows by itself. There is none if the budget runs out.
    pub(crate) fn tilt(
        &self,
        sampler: &mut Sampler<'_>,
        budget: Budget,
        strength: f64,
        timing: Timing,
    ) -> Result<Option<Proposal>, Halt> {
        let mut solver =
            Solver::new(self.layout, &self.clusters, self.deadline, sampler.problem, strength);
        let work = self
            .clusters
            .iter()
            .map(|cluster| cluster.entries.len() + cluster.keys.len())
            .sum::<usize>() as f64;
        let mut bins = Vec::new();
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
            // Lambdas that hardly vary over the states need no factors.
            even &= solver.unevenness() < GUIDE_TOLERANCE;
            let mut middle = Edge::between(&near, &far);
            middle.ln_scale += libm::log(far.remaining - near.remaining);
            bins.push((self.deadline - far.remaining, middle));
            near = far;
        }
        bins.reverse();
        bins.dedup_by(|later, earlier| later.0 <= earlier.0);
        let cuts = bins.iter().skip(1).map(|bin| bin.0).collect();
        let commands = near.lambdas.len();
        if even && timing == Timing::AtTheDeadline {
            let factors = bins
                .iter()
                .flat_map(|bin| &bin.1.lambdas)
                .map(|&lambda| bounded_lambda(lambda))
                .collect();
            let table = Table { axis: Axis { source: Source::Clock, cuts }, factors };
            return Ok(Some(Tilt { tables: vec![table], ..Tilt::neutral(commands) }.into()));
        }
        // The first factor also carries the size of each bin's term.
        let levels = |edge: &Edge, index: usize| -> Vec<i32> {
            let ln_scale = if index == 0 { edge.ln_scale } else { 0.0 };
            edge.factors[index].iter().map(|&x| level(libm::log(x) + ln_scale)).collect()
        };
        let form = if timing == Timing::AtTheDeadline { Form::Product } else { Form::Passage };
        let factor = |(index, cluster): (usize, &Cluster)| Factor {
            features: self.features[index].clone(),
            keys: cluster.keys.clone(),
            levels: bins.iter().flat_map(|bin| levels(&bin.1, index)).collect(),
        };
        let factors = self.clusters.iter().enumerate().map(factor).collect();
        Ok(Some(
            Guide {
                form,
                cuts,
                factors,
                floor: LEAST_GUIDED_LAMBDA,
                corrections: vec![[1.0; 2]; commands],
            }
            .into(),
        ))
    }
}
