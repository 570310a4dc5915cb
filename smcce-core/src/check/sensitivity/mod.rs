//! Elasticities: how a value moves with each parameter that enters only rates.

mod score;

use std::ops::ControlFlow::Continue;

use super::Check;
use super::proof::Proof;
use crate::estimate::{Finding, Precision, Sensitivity, Target, Uncovered};
use crate::execute::{Halt, Sampler};
use crate::model::{Fault, Problem, Use};
use crate::simulate::Job;
use crate::stats::normal_quantile;
use crate::tilt::{Grid, Proposal};
use crate::train::EXPLORE_LAST;
use score::{Rates, Scorer, Sums};

/// What replaying paths may take: this share of the run's work, or the least. Their steps cost more
/// than is counted, so that the two together stay under twice the run.
const WORK_SHARE: f64 = 0.5;
const LEAST_WORK: f64 = 1e7;
/// The paths under a proof, which took only a few itself.
const PROVED_PATHS: u64 = 20_000;
/// With fewer effective hits, a normal interval means nothing.
const LEAST_EFFECTIVE: f64 = 30.0;
/// Solved values are compared at a parameter's logarithm less and plus this. The curve between is
/// taken to bend the elasticity by at most this share of it.
const STRIDE: f64 = 0.005;
const BEND: f64 = 1e-3;

type Findings = (Vec<Sensitivity>, Vec<Uncovered>);
/// A parameter's elasticity with the half-width of its interval, or why it has none.
type Elasticity = Result<[f64; 2], &'static str>;
/// Gives certain and tight bounds on the value of a problem, if it can.
type Solver<'s> = &'s dyn Fn(&mut Sampler<'_>, &Problem) -> Result<Option<[f64; 2]>, Halt>;

impl Check {
    /// Why a parameter has no elasticity whatever the paths, if so.
    fn obstacle(&self, parameter: usize) -> Option<&'static str> {
        match self.definition.uses[parameter] {
            Use::Structural(reason) => Some(reason),
            _ => self.formula().parameters.contains(&parameter).then_some("it enters the property"),
        }
    }

    fn listed(
        &self,
        mut elasticity: impl FnMut(usize) -> Result<Elasticity, Halt>,
    ) -> Result<Findings, Fault> {
        let (mut found, mut left) = Findings::default();
        for (index, input) in
            self.definition.parameters.iter().enumerate().filter(|_| self.sensitivity)
        {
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

    /// By central differences of solved values.
    pub(super) fn of_solutions(
        &self,
        sampler: &mut Sampler<'_>,
        solver: Option<Solver<'_>>,
    ) -> Result<Findings, Fault> {
        self.listed(|parameter| {
            let Some(solver) = solver else {
                return Ok(Err("a quantity has elasticities only where it is proved, and is neither zero nor infinite"));
            };
            let mut at = |side: f64| {
                let mut parameters = self.parameters.clone();
                parameters[parameter] *= libm::exp(side * STRIDE);
                let bounds = solver(sampler, &Check { parameters, ..self.clone() }.problem()?)?;
                Ok::<_, Halt>(bounds.map_or([f64::NAN; 2], |ends| ends.map(|end| libm::log(end.abs()))))
            };
            let ([a, b], [c, d]) = (at(-1.0)?, at(1.0)?);
            let elasticity = (c + d - a - b) / (4.0 * STRIDE);
            let reach = ((b - a).abs() + (d - c).abs()) / (4.0 * STRIDE) + BEND * elasticity.abs();
            Ok(if reach.is_finite() { Ok([elasticity, reach]) } else { Err("the states could not be solved again") })
        })
    }

    /// By replaying the paths of a probability's estimate, which took this much work.
    pub(super) fn of_paths(
        &self,
        sampler: &mut Sampler<'_>,
        (finding, proposal): (&Finding, &Proposal),
        work: f64,
    ) -> Result<Findings, Fault> {
        let covered = (0..self.parameters.len()).filter(|&index| self.obstacle(index).is_none());
        let covered: Vec<usize> = covered.filter(|_| self.sensitivity).collect();
        if covered.is_empty() || !finding.ln_probability.is_finite() {
            return self.listed(|_| Ok(Err("the probability was not seen to be above zero")));
        } else if finding.ln_interval == [0.0; 2] {
            return self.listed(|_| Ok(Ok([0.0; 2])));
        }
        let rates = Rates::new(sampler.problem, &covered, finding.ln_probability);
        let paths = if finding.proved { PROVED_PATHS } else { finding.paths };
        let sums = match replay(
            sampler,
            (&rates, proposal),
            (finding, paths),
            (WORK_SHARE * work).max(LEAST_WORK),
        ) {
            Err(Halt::Fault(fault)) => return Err(*fault),
            Err(Halt::Stopped) => return self.listed(|_| Err(Halt::Stopped)),
            Ok(sums) => sums,
        };
        let informed = sums.effective() >= LEAST_EFFECTIVE && sums.undecided == 0;
        if finding.proved && !informed {
            // Paths are so long that solving again is the cheaper way.
            return self
                .of_solutions(sampler, Some(&|sampler, problem| self.solve(sampler, problem)));
        }
        let z = normal_quantile(self.target.confidence);
        self.listed(|parameter| {
            Ok(match sums.elasticity(covered.partition_point(|&other| other < parameter)) {
                None => Err("at its value a rate is just zero"),
                Some(_) if !informed => Err("too few paths hit"),
                Some([elasticity, error]) => Ok([elasticity, z * error]),
            })
        })
    }

    fn solve(
        &self,
        sampler: &mut Sampler<'_>,
        problem: &Problem,
    ) -> Result<Option<[f64; 2]>, Halt> {
        let target = Target { precision: Precision::Relative(1e-5), ..self.target };
        let mut proof = Proof::new(problem, self.max_states, target);
        proof.pursue(sampler, EXPLORE_LAST, f64::NEG_INFINITY)?;
        Ok(proof.is_tight().then(|| proof.bounds().ln_range.map(libm::exp)))
    }
}

fn replay(
    sampler: &mut Sampler<'_>,
    (rates, proposal): (&Rates<'_>, &Proposal),
    (finding, paths): (&Finding, u64),
    work: f64,
) -> Result<Sums, Halt> {
    let (grid, mut sums) = (Grid::new(proposal), Sums::new(rates));
    let fresh = sampler.job(&grid);
    let job = Job {
        stream: finding.stream.unwrap_or(fresh.stream),
        most_work: work / rates.slowing(),
        ..fresh
    };
    let mut merge = |block: Sums| (sums.merge(&block), Continue(())).1;
    sampler.forget_path_length();
    match rates.follow_the_state() {
        true => {
            sampler.run(job, 0..paths, |_| Scorer::<true>::new(rates), |block| merge(block.sums))
        }
        false => {
            sampler.run(job, 0..paths, |_| Scorer::<false>::new(rates), |block| merge(block.sums))
        }
    }?;
    Ok(sums)
}
