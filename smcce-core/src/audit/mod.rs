//! Second opinions on a weighted estimate. The first uses no tilt: independent runs of a weighted
//! ensemble, and a test on them.

mod betting;
mod bins;
mod ensemble;
mod luck;
mod moves;
mod starved;

pub(crate) use starved::Starved;

use std::ops::ControlFlow::{Break, Continue};

use crate::execute::{Halt, Sampler};
use crate::guide::of_property;
use crate::model::MOST_MOMENTS;
use crate::simulate::{ImportanceFunction, Tally};
use crate::tilt::Keys;
use betting::{EVIDENCE, wealth};
use ensemble::{BRANCH_WORK, Ensemble, PARTICLE_WORK, RACE_WORK};

/// The independent runs that the work is planned for, and the most.
const PLANNED_RUNS: u64 = 12;
const MOST_RUNS: u64 = 48;
/// With fewer states than this an ensemble could tell nothing.
const LEAST_PARTICLES: f64 = 16.0;
/// What a route may hold beyond twice its estimate, as a share of the whole probability.
const ROUTE_SLACK: f64 = 0.01;
/// A run sees a probability if it finds this share of it.
const SEEN: f64 = 0.3;

/// For each run, its estimate of each route over the probability that was expected.
#[derive(Debug)]
pub(crate) struct Audit {
    ln_unit: f64,
    runs: Vec<Vec<f64>>,
    /// The commands with a delay, whose ends the ensemble does not always tell from the clock's.
    delayed: Vec<usize>,
}

impl Audit {
    /// It takes `work`, or up to `most_work` if its ensembles would be too small.
    /// Where paths are too long even for that, it has no runs. `pilot` need only be rough.
    pub(crate) fn run(
        sampler: &mut Sampler<'_>,
        work: f64,
        most_work: f64,
        pilot: &Tally,
    ) -> Result<Audit, Halt> {
        let (problem, stream) = (sampler.problem, sampler.stream());
        let (keys, importance) = (
            Keys::new(problem, [&of_property(problem)[..]].into_iter()),
            ImportanceFunction::new(problem),
        );
        let (mut runs, mut spent) = (Vec::new(), 0.0);
        let timers = problem.delays().len() as f64;
        let particle_work = PARTICLE_WORK
            + problem.scalar_cost()
            + RACE_WORK * timers
            + (BRANCH_WORK + timers) * problem.commands() as f64 / 2.0;
        let each = PLANNED_RUNS as f64
            * 2.0
            * (pilot.mean_steps() + 5.0 + problem.moments(MOST_MOMENTS).count() as f64)
            * particle_work;
        let (ln_probability, size) = (pilot.ln_probability(), (work / each).max(LEAST_PARTICLES));
        let (work, run_work) = (size * each, size * each / PLANNED_RUNS as f64);
        let task = |run: u64, give_up: &dyn Fn() -> bool| {
            let mut ensemble =
                Ensemble::new(problem, &keys, &importance, stream, run, ln_probability);
            while !ensemble.is_over() && ensemble.work < 2.0 * run_work {
                if give_up() {
                    return Err(Halt::Stopped);
                }
                ensemble.generation(size);
            }
            Ok((ensemble.hits, ensemble.work))
        };
        sampler.share(
            if size == LEAST_PARTICLES && work > most_work { 0 } else { MOST_RUNS },
            task,
            |hits, cost| {
                runs.push(hits);
                spent += cost;
                if spent + cost > work { Break(()) } else { Continue(()) }
            },
        )?;
        let delayed = problem.delays().iter().map(|delay| delay.command).collect();
        let mut audit = Audit { ln_unit: ln_probability, runs: Vec::new(), delayed };
        audit.runs = runs.iter().map(|run| audit.pooled(run)).collect();
        Ok(audit)
    }

    /// Some routes, with those of the delays counted in the last.
    fn pooled(&self, routes: &[f64]) -> Vec<f64> {
        let mut pooled = routes.to_vec();
        for &command in self.delayed.iter().filter(|_| !routes.is_empty()) {
            pooled[routes.len() - 1] += std::mem::take(&mut pooled[command]);
        }
        pooled
    }

    /// Whether the runs found enough of this probability that they would have found another route too.
    pub(crate) fn sees(&self, ln_probability: f64) -> bool {
        let least = SEEN * libm::exp(ln_probability - self.ln_unit);
        let seeing = self.runs.iter().filter(|run| run.iter().sum::<f64>() >= least).count();
        seeing as u64 >= PLANNED_RUNS / 2 && 2 * seeing >= self.runs.len()
    }

    /// If the runs show that the probability is above `ln_most`, or that a route has far more than
    /// its share: their own estimate, as a logarithm.
    pub(crate) fn refutes(&self, ln_most: f64, routes: &[f64]) -> Option<f64> {
        let most = libm::exp(ln_most - self.ln_unit);
        let routes = self.pooled(routes);
        let totals = || self.runs.iter().map(|run| run.iter().sum::<f64>());
        let by_route = routes.iter().enumerate().map(|(route, share)| {
            let allowed = most * (2.0 * share + ROUTE_SLACK);
            wealth(self.runs.iter().map(move |run| run[route] / allowed))
        });
        let all = wealth(totals().map(|total| total / most))
            .midpoint(by_route.sum::<f64>() / routes.len().max(1) as f64);
        (all >= EVIDENCE)
            .then(|| self.ln_unit + libm::log(totals().sum::<f64>() / self.runs.len() as f64))
    }
}
