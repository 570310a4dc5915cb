//! Who runs the work: this process alone, or the ranks of an MPI job.

use smcce_core::{
    Check, Decision, Distribution, Ensemble, Error, Estimate, Histogram, Hypothesis, Simulation,
    Sweep,
};

pub trait Runner {
    /// Whether this process prints and writes files.
    fn is_root(&self) -> bool;
    fn advance(&self, sweep: &mut Sweep) -> Option<Result<Estimate, Error>>;
    fn test(&self, check: &Check, hypothesis: Hypothesis) -> Result<Decision, Error>;
    fn distribution(&self, check: &Check) -> Result<Distribution, Error>;
    fn ensemble(&self, simulation: &Simulation, paths: u64) -> Result<Ensemble, Error>;
    fn histogram(
        &self,
        simulation: &Simulation,
        variable: &str,
        paths: u64,
    ) -> Result<Histogram, Error>;
}

pub struct SingleProcess;

impl Runner for SingleProcess {
    fn is_root(&self) -> bool {
        true
    }

    fn advance(&self, sweep: &mut Sweep) -> Option<Result<Estimate, Error>> {
        sweep.next()
    }

    fn test(&self, check: &Check, hypothesis: Hypothesis) -> Result<Decision, Error> {
        check.test(hypothesis)
    }

    fn distribution(&self, check: &Check) -> Result<Distribution, Error> {
        check.distribution()
    }

    fn ensemble(&self, simulation: &Simulation, paths: u64) -> Result<Ensemble, Error> {
        simulation.ensemble(paths)
    }

    fn histogram(
        &self,
        simulation: &Simulation,
        variable: &str,
        paths: u64,
    ) -> Result<Histogram, Error> {
        simulation.histogram(variable, paths)
    }
}
