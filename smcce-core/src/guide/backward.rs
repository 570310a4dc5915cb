//! The backward equations of all the clusters together, by Euler's method.

use super::Clusters;
use super::marginal::{Cluster, EPOCHS, Entry};
use crate::model::Problem;

/// The share of the shortest mean holding time that a step takes.
const STEP: f64 = 0.8;
/// A factor stays within this of its value in the initial state, so that ratios are finite.
const LARGEST: f64 = 1e140;
/// Once every factor is this near to one, more time changes nothing.
const SETTLED: f64 = 1e-6;

/// The solution at one moment.
pub(super) struct Edge {
    pub remaining: f64,
    /// They are one in the initial state, where the chance has the logarithm `ln_scale`.
    pub factors: Vec<Vec<f64>>,
    pub ln_scale: f64,
    /// Each command's, on average.
    pub lambdas: Vec<f64>,
}

impl Edge {
    /// The geometric mean of two.
    pub fn between(near: &Edge, far: &Edge) -> Edge {
        let mean =
            |a: &Vec<f64>, b: &Vec<f64>| a.iter().zip(b).map(|(a, b)| (a * b).sqrt()).collect();
        Edge {
            remaining: near.remaining.midpoint(far.remaining),
            factors: near.factors.iter().zip(&far.factors).map(|(a, b)| mean(a, b)).collect(),
            ln_scale: near.ln_scale.midpoint(far.ln_scale),
            lambdas: mean(&near.lambdas, &far.lambdas),
        }
    }
}

pub(super) struct Solver<'c> {
    layout: &'c Clusters,
    clusters: &'c [Cluster],
    deadline: f64,
    pub remaining: f64,
    factors: Vec<Vec<f64>>,
    /// For each cluster and each of its commands: the command's mean rate, and that times the mean of
    /// what the cluster multiplies its lambda by, and of the square of that.
    moments: Vec<Vec<[f64; 3]>>,
    /// For each command, its mean lambda and its mean rate.
    lambdas: Vec<f64>,
    rates: Vec<f64>,
    /// The largest total rate of any cluster's state, by epoch.
    fastest: [f64; EPOCHS],
    scratch: Vec<f64>,
    first_rates: Vec<f64>,
    ln_scale: f64,
    /// The last step changed nothing that matters.
    settled: bool,
}

impl<'c> Solver<'c> {
    pub fn new(
        (layout, clusters): (&'c Clusters, &'c [Cluster]),
        deadline: f64,
        problem: &Problem,
        strength: f64,
    ) -> Self {
        let (commands, mut first_rates) = (problem.commands(), vec![0.0; problem.commands()]);
        problem.rates(&problem.initial, &mut first_rates);
        let last = |cluster: &Cluster| {
            cluster
                .distances
                .iter()
                .map(|d| libm::exp(-strength * d).clamp(1.0 / LARGEST, LARGEST))
                .collect()
        };
        let states = || {
            clusters.iter().flat_map(|cluster| cluster.entries.chunk_by(|a, b| a.from == b.from))
        };
        let fastest = |epoch: usize| {
            states()
                .map(|state| state.iter().map(|entry| entry.rates[epoch]).sum())
                .fold(1.0 / deadline, f64::max)
        };
        let mut solver = Solver {
            layout,
            clusters,
            deadline,
            remaining: 0.0,
            factors: clusters.iter().map(last).collect(),
            moments: layout.commands.iter().map(|own| vec![[0.0; 3]; own.len()]).collect(),
            lambdas: vec![1.0; commands],
            rates: vec![0.0; commands],
            fastest: std::array::from_fn(fastest),
            scratch: Vec::new(),
            first_rates,
            ln_scale: 0.0,
            settled: false,
        };
        solver.average();
        solver
    }

    fn epoch(&self) -> usize {
        let parts = (self.remaining / self.deadline * f64::from(1 << EPOCHS)) as usize;
        (parts.max(1).ilog2() as usize).min(EPOCHS - 1)
    }

    /// The longest step.
    pub fn stride(&self) -> f64 {
        STEP / self.fastest[self.epoch()]
    }

    pub fn edge(&self) -> Edge {
        Edge {
            remaining: self.remaining,
            factors: self.factors.clone(),
            ln_scale: self.ln_scale,
            lambdas: self.lambdas.clone(),
        }
    }

    /// What holding the lambdas constant since an earlier edge adds to the variance of a log-weight.
    pub fn loss(&self, since: &Edge) -> f64 {
        let each = self.lambdas.iter().zip(&since.lambdas).zip(&self.rates);
        let rate: f64 =
            each.map(|((now, then), rate)| rate * (now - then) * (now - then) / (now + then)).sum();
        rate * (self.remaining - since.remaining) / 6.0
    }

    /// The largest relative variance, over the states that paths visit, of what one factor gives a lambda.
    pub fn unevenness(&self) -> f64 {
        let each = self
            .moments
            .iter()
            .flatten()
            .map(|[rate, mean, square]| square / mean * (rate / mean) - 1.0);
        each.fold(0.0, f64::max)
    }

    fn average(&mut self) {
        let epoch = self.epoch();
        self.lambdas.fill(1.0);
        for (index, (cluster, factor)) in self.clusters.iter().zip(&self.factors).enumerate() {
            let moments = &mut self.moments[index];
            moments.fill([f64::MIN_POSITIVE; 3]);
            for Entry { from, to, command, rates } in &cluster.entries {
                let (flow, ratio) =
                    (cluster.shares[*from][epoch] * rates[epoch], factor[*to] / factor[*from]);
                let [rate, mean, square] = moments[*command];
                moments[*command] =
                    [rate + flow, mean + flow * ratio, square + flow * ratio * ratio];
            }
            for (&command, [rate, mean, _]) in self.layout.commands[index].iter().zip(moments) {
                self.lambdas[command] *= (*mean / *rate).clamp(1e-30, 1e30);
                self.rates[command] = *rate;
            }
        }
    }

    /// How fast the chance from the initial state grows with the time that remains.
    fn first_growth(&mut self) -> f64 {
        self.scratch.clear();
        self.scratch.resize(self.lambdas.len(), 1.0);
        for ((cluster, factor), own) in
            self.clusters.iter().zip(&self.factors).zip(&self.layout.commands)
        {
            let first = cluster.entries.iter().take_while(|entry| entry.from == 0);
            first.for_each(|entry| self.scratch[own[entry.command]] *= factor[entry.to]);
        }
        self.scratch.iter().zip(&self.first_rates).map(|(lambda, rate)| rate * (lambda - 1.0)).sum()
    }

    /// One step, which ends at `end` at the latest.
    pub fn step(&mut self, end: f64) {
        if self.settled {
            self.remaining = end;
            return;
        }
        // A factor that grows fast needs short steps as much as a state that is left fast.
        let growth: f64 = self
            .lambdas
            .iter()
            .zip(&self.rates)
            .map(|(lambda, rate)| rate * (lambda - 1.0))
            .fold(0.0, f64::max);
        let (epoch, length) =
            (self.epoch(), self.stride().min(0.1 / growth).min(end - self.remaining));
        self.ln_scale += length * self.first_growth();
        for (index, (cluster, factor)) in self.clusters.iter().zip(&mut self.factors).enumerate() {
            // From here on the first moment holds what the other clusters make of the lambda.
            let own = self.layout.commands[index].iter().zip(&mut self.moments[index]);
            own.for_each(|(&command, m)| {
                m[0] = self.lambdas[command] / (m[1] / m[0]).clamp(1e-30, 1e30)
            });
            self.scratch.clone_from(factor);
            for Entry { from, to, command, rates } in &cluster.entries {
                let others = self.moments[index][*command][0];
                factor[*from] +=
                    length * rates[epoch] * (others * self.scratch[*to] - self.scratch[*from]);
            }
            let unit = 1.0 / factor[0];
            factor.iter_mut().for_each(|x| *x = (*x * unit).clamp(1.0 / LARGEST, LARGEST));
        }
        self.remaining = (self.remaining + length).next_up().min(end);
        self.settled = self.factors.iter().flatten().all(|x| (x - 1.0).abs() < SETTLED);
        self.average();
    }
}
