//! The backward equations of all the clusters together, by Euler's method.

use super::Clusters;
use super::flows::Flows;
use super::marginal::{Cluster, EPOCHS};
use super::paces::Paces;
use crate::model::{Problem, Successors};

/// The share of the shortest mean holding time that a step takes.
const STEP: f64 = 0.8;
/// The share of the time that remains. What is fast has died away by the time that steps are long.
const RELATIVE_STEP: f64 = 0.03;
/// The share by which one command may make a factor grow in a step.
const MOST_GROWTH: f64 = 0.1;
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
    /// For each cluster: its factor and the inverse of that, by state.
    factors: Vec<Vec<f64>>,
    inverses: Vec<Vec<f64>>,
    /// For each cluster and each of its commands, the mean of what it multiplies the lambda by.
    means: Vec<Vec<f64>>,
    /// For each command, its mean lambda and its mean rate.
    lambdas: Vec<f64>,
    rates: Vec<f64>,
    /// The epoch that `flows` are of, and the largest total rate of any state in them.
    epoch: usize,
    flows: Vec<Flows>,
    fastest: f64,
    paces: Paces,
    scratch: Vec<f64>,
    first_rates: Vec<f64>,
    ln_scale: f64,
    /// The last step changed nothing that matters.
    settled: bool,
}

impl<'c> Solver<'c> {
    pub fn new(
        layout: &'c Clusters,
        clusters: &'c [Cluster],
        deadline: f64,
        problem: &Problem,
        strength: f64,
    ) -> Self {
        let commands = problem.commands();
        let mut first_rates = vec![0.0; problem.commands()];
        let mut start = Successors::new(problem);
        if start.enter(&problem.initial).is_ok() {
            start.enabled().iter().for_each(|own| first_rates[own.command] = own.rate);
        }
        let last = |cluster: &Cluster| {
            cluster
                .distances
                .iter()
                .map(|d| libm::exp(-strength * d).clamp(1.0 / LARGEST, LARGEST))
                .collect()
        };
        let mut solver = Solver {
            layout,
            clusters,
            deadline,
            remaining: 0.0,
            factors: clusters.iter().map(last).collect(),
            inverses: vec![Vec::new(); clusters.len()],
            means: layout.commands.iter().map(|own| vec![1.0; own.len()]).collect(),
            lambdas: vec![1.0; commands],
            rates: vec![0.0; commands],
            epoch: 0,
            flows: Vec::new(),
            fastest: 0.0,
            paces: Paces::new(problem),
            scratch: Vec::new(),
            first_rates,
            ln_scale: 0.0,
            settled: false,
        };
        solver.enter(0);
        solver.average();
        solver
    }

    fn enter(&mut self, epoch: usize) {
        let each = self.clusters.iter().zip(&self.layout.commands);
        self.flows = each.map(|(cluster, own)| Flows::new(cluster, own.len(), epoch)).collect();
        self.fastest = self.flows.iter().map(Flows::fastest).fold(1.0 / self.deadline, f64::max);
        self.epoch = epoch;
    }

    /// The longest step.
    pub fn stride(&self) -> f64 {
        STEP / (self.fastest * self.paces.greatest)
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

    /// That of a tilted path, on average.
    pub fn total_rate(&self) -> f64 {
        self.lambdas.iter().zip(&self.rates).map(|(lambda, rate)| lambda * rate).sum()
    }

    /// How fast its paths draw away from those under other lambdas: the rate of their relative entropy.
    pub fn divergence(&self, others: &[f64]) -> f64 {
        let each = self.lambdas.iter().zip(others).zip(&self.rates);
        each.map(|((own, other), rate)| rate * (own * libm::log(own / other) - own + other)).sum()
    }

    /// The largest relative variance, over the states that paths visit, of what one factor gives a lambda.
    pub fn unevenness(&self) -> f64 {
        let mut largest = 0.0_f64;
        for (index, flows) in self.flows.iter().enumerate() {
            let factor = &self.factors[index];
            let inverse = &self.inverses[index];
            for (place, mean) in self.means[index].iter().enumerate() {
                largest =
                    largest.max(flows.mean(place, factor, inverse, |x| x * x) / mean / mean - 1.0);
            }
        }
        largest
    }

    fn average(&mut self) {
        self.lambdas.fill(1.0);
        for (index, flows) in self.flows.iter().enumerate() {
            let factor = &self.factors[index];
            let inverse = &mut self.inverses[index];
            inverse.clear();
            inverse.extend(factor.iter().map(|x| 1.0 / x));
            for (place, &command) in self.layout.commands[index].iter().enumerate() {
                let mean = flows.mean(place, factor, inverse, |x| x);
                self.means[index][place] = mean;
                self.lambdas[command] *= bounded_mean(mean);
                self.rates[command] = flows.rates[place];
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
        let accurate = RELATIVE_STEP * (self.remaining + self.stride());
        let length =
            self.stride().min(accurate).min(MOST_GROWTH / growth).min(end - self.remaining);
        self.ln_scale += length * self.first_growth();
        for (index, (flows, factor)) in self.flows.iter().zip(&mut self.factors).enumerate() {
            let own = self.layout.commands[index].iter().zip(&self.means[index]);
            let pace = |command: usize| self.paces.factors.get(command).copied().unwrap_or(1.0);
            let others = own.map(|(&command, &mean)| {
                pace(command) * self.lambdas[command] / bounded_mean(mean)
            });
            flows.step(length, others, factor, &mut self.scratch);
            if !self.paces.factors.is_empty() {
                let paces = self.layout.commands[index].iter().map(|&command| pace(command));
                flows.quicken(length, paces, factor, &mut self.scratch);
            }
            let unit = 1.0 / self.scratch[0];
            for (x, next) in factor.iter_mut().zip(&self.scratch) {
                *x = (next * unit).clamp(1.0 / LARGEST, LARGEST);
            }
        }
        self.remaining = (self.remaining + length).next_up().min(end);
        self.paces.set(self.remaining);
        self.settled = self.factors.iter().flatten().all(|x| (x - 1.0).abs() < SETTLED);
        let parts = (self.remaining / self.deadline * f64::from(1 << EPOCHS)) as usize;
        let epoch = (parts.max(1).ilog2() as usize).min(EPOCHS - 1);
        if epoch != self.epoch {
            self.enter(epoch);
        }
        self.average();
    }
}

/// A cluster's part in a lambda, kept within limits so that a product of several is finite.
fn bounded_mean(mean: f64) -> f64 {
    mean.clamp(1e-30, 1e30)
}
