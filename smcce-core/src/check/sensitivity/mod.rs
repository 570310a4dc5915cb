//! Elasticities: how a value moves with each parameter that enters only rates.

mod payoffs;
mod score;
mod solved;

use std::ops::ControlFlow::Continue;

use super::Check;
use crate::budgets::{SENSITIVITY_SHARE, SPARE_WORK};
use crate::estimate::{Sensitivity, Uncovered};
use crate::execute::{Halt, Sampler};
use crate::model::{Fault, Problem, Use};
use crate::numeric::Wide;
use crate::simulate::Job;
use crate::stats::normal_quantile;
use crate::tilt::Grid;
use crate::verdict::{Basis, Finding};
use score::{Rates, Scorer, Sums};

/// With fewer effective hits, a normal interval means nothing.
const LEAST_EFFECTIVE: f64 = 30.0;

type Findings = (Vec<Sensitivity>, Vec<Uncovered>);
/// A parameter's elasticity with the half-width of its interval, or why it has none.
pub(super) type Elasticity = Result<[f64; 2], &'static str>;

impl Check {
    /// Those of the value that a finding gives after any arithmetic. It took this much work.
    pub(super) fn elasticities(
        &self,
        problem: &Problem,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
        work: f64,
    ) -> Result<Findings, Fault> {
        if !self.sensitivity {
            return Ok(Findings::default());
        }
        let is_formula = self.formula().judges_paths();
        let (mut found, left) = match finding.basis {
            _ if finding.value.is_zero() || !finding.value.is_finite() => {
                self.listed(|_| Ok(Err("the value was not seen to be finite and other than zero")))?
            }
            _ if self.formula().combination.is_some() => {
                self.combined_elasticities(problem, sampler, finding)?
            }
            _ if is_formula && finding.interval.low == Wide::ONE => {
                self.listed(|_| Ok(Ok([0.0; 2])))?
            }
            Basis::Bounds | Basis::Truncation => {
                self.listed(|parameter| self.by_solving(sampler, parameter))?
            }
            _ if is_formula => self.of_paths(sampler, finding, work)?,
            _ => self.of_payoffs(problem, sampler, finding, work)?,
        };
        if let Some([a, b, c, d]) = self.map(problem).map(|map| map.map(Wide::from)) {
            let x = finding.value;
            let slope = (x * (a * d - b * c) / ((a * x + b) * (c * x + d))).float();
            for own in &mut found {
                let [low, high] = own.interval.map(|end| end * slope);
                own.elasticity *= slope;
                own.interval = [low.min(high), low.max(high)];
            }
        }
        sampler.end_stage(
            "elasticities",
            format!("{} of {} parameters", found.len(), self.parameters.len()),
        );
        Ok((found, left))
    }

    /// Why a parameter has no elasticity whatever the paths, if so.
    fn obstacle(&self, parameter: usize) -> Option<&str> {
        match &self.definition.uses[parameter] {
            Use::Structural(reason) => Some(reason),
            _ => self.formula().parameters.contains(&parameter).then_some("it enters the property"),
        }
    }

    fn covered(&self) -> Vec<usize> {
        (0..self.parameters.len()).filter(|&index| self.obstacle(index).is_none()).collect()
    }

    pub(super) fn listed(
        &self,
        mut elasticity: impl FnMut(usize) -> Result<Elasticity, Halt>,
    ) -> Result<Findings, Fault> {
        let (mut found, mut left) = Findings::default();
        for (index, input) in self.definition.parameters.iter().enumerate() {
            let parameter = input.name.to_owned();
            let own = match self
                .obstacle(index)
                .map_or_else(|| elasticity(index), |reason| Ok(Err(reason)))
            {
                Err(Halt::Fault(_)) => Err("the model has a fault if it is changed a little"),
                Err(Halt::Stopped) => Err("the run was stopped"),
                Ok(own) => own,
            };
            match own {
                Ok([elasticity, reach]) => {
                    found.push(Sensitivity {
                        parameter,
                        elasticity,
                        interval: [elasticity - reach, elasticity + reach],
                    });
                }
                Err(reason) => left.push(Uncovered { parameter, reason: reason.to_owned() }),
            }
        }
        found.sort_by(|a, b| b.elasticity.abs().total_cmp(&a.elasticity.abs()));
        Ok((found, left))
    }

    /// By replaying the paths of a probability's estimate, which took this much work.
    fn of_paths(
        &self,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
        work: f64,
    ) -> Result<Findings, Fault> {
        let covered = self.covered();
        if covered.is_empty() {
            return self.listed(|_| Ok(Err("it enters no rate")));
        }
        let Problem { definition, property, arguments, .. } = sampler.problem;
        let constants = |parameters: &[f64]| definition.constants(parameters, *property, arguments);
        let rates =
            Rates::new(sampler.problem, &self.parameters, &covered, finding.value.ln(), constants);
        let sums =
            match replay(sampler, &rates, finding, (SENSITIVITY_SHARE * work).max(SPARE_WORK)) {
                Err(Halt::Fault(fault)) => return Err(*fault),
                Err(Halt::Stopped) => return self.listed(|_| Err(Halt::Stopped)),
                Ok(sums) => sums,
            };
        let informed = sums.effective() >= LEAST_EFFECTIVE && sums.undecided == 0;
        let z = normal_quantile(self.target.confidence);
        self.listed(|parameter| {
            let place = covered.partition_point(|&other| other < parameter);
            Ok(match sums.elasticity(place, rates.largest_elasticity(place)) {
                None => Err("at its value a rate is just zero"),
                Some(_) if !informed => Err("too few paths hit"),
                Some([elasticity, error]) => Ok([elasticity, z * error]),
            })
        })
    }
}

fn replay(
    sampler: &mut Sampler<'_>,
    rates: &Rates<'_>,
    finding: &Finding,
    work: f64,
) -> Result<Sums, Halt> {
    let (grid, mut sums) = (Grid::new(&finding.proposal), Sums::new(rates));
    let paths = finding.counts.paths;
    let fresh = sampler.job(&grid);
    let job = Job {
        stream: finding.counts.stream.unwrap_or(fresh.stream),
        most_work: work / rates.slowing(),
        ..fresh
    };
    let mut merge = |block: Sums| {
        sums.merge(&block);
        Continue(())
    };
    sampler.forget_path_length();
    match rates.follow_the_state() {
        true => sampler.run(
            job,
            0..paths,
            |_| Scorer::<true, false>::new(rates),
            |block| merge(block.sums),
        ),
        false => sampler.run(
            job,
            0..paths,
            |_| Scorer::<false, false>::new(rates),
            |block| merge(block.sums),
        ),
    }?;
    Ok(sums)
}
