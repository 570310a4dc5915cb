//! Checks and ensembles on the ranks of an MPI communicator.

use mpi::traits::Communicator;

use crate::execute::Ranks;
use crate::{
    Check, Decision, Distribution, Ensemble, Error, Estimate, Histogram, Hypothesis, Simulation,
    Sweep,
};

/// The ranks of an MPI communicator, which share out the blocks of a run.
///
/// Every rank must make the same calls in the same order, from the thread that may call MPI. Each
/// gets the same result, with the bits that one process would give for that seed. Without a seed,
/// the first rank draws it. Ranks with different builds, parameters or settings get an error.
///
/// ```no_run
/// # use smcce_core::{Check, Cluster, Error, mpi};
/// # fn run(check: Check) -> Result<(), Error> {
/// let (universe, _) = mpi::initialize_with_threading(mpi::Threading::Funneled).unwrap();
/// let world = universe.world();
/// let estimate = Cluster::new(&world).run(&check)?;
/// # Ok(()) }
/// ```
#[derive(Debug)]
pub struct Cluster<'c>(Ranks<'c>);

/// The ranks of a cluster, for the command line and the benchmark.
pub fn ranks<'a, 'c>(cluster: &'a Cluster<'c>) -> &'a Ranks<'c> {
    &cluster.0
}

impl<'c> Cluster<'c> {
    /// Every rank of the communicator must call this. Unless a run sets its threads, ranks that
    /// may use the same cores share them out.
    pub fn new(communicator: &'c impl Communicator) -> Cluster<'c> {
        Cluster(Ranks::new(communicator))
    }

    /// [`Check::run`] on all ranks.
    ///
    /// # Errors
    ///
    /// As there, on any rank, or if the ranks differ.
    pub fn run(&self, check: &Check) -> Result<Estimate, Error> {
        self.whole(check.run_among(Some(&self.0)))
    }

    /// [`Check::distribution`] on all ranks.
    ///
    /// # Errors
    ///
    /// As there, on any rank, or if the ranks differ.
    pub fn distribution(&self, check: &Check) -> Result<Distribution, Error> {
        self.whole(check.distribution_among(Some(&self.0)))
    }

    /// [`Check::test`] on all ranks.
    ///
    /// # Errors
    ///
    /// As there, on any rank, or if the ranks differ.
    pub fn test(&self, check: &Check, hypothesis: Hypothesis) -> Result<Decision, Error> {
        self.whole(check.test_among(Some(&self.0), hypothesis))
    }

    /// [`Simulation::ensemble`] on all ranks.
    ///
    /// # Errors
    ///
    /// As there, on any rank, or if the ranks differ.
    pub fn ensemble(&self, simulation: &Simulation, paths: u64) -> Result<Ensemble, Error> {
        self.whole(simulation.ensemble_among(Some(&self.0), paths))
    }

    /// [`Simulation::histogram`] on all ranks.
    ///
    /// # Errors
    ///
    /// As there, on any rank, or if the ranks differ.
    pub fn histogram(
        &self,
        simulation: &Simulation,
        variable: &str,
        paths: u64,
    ) -> Result<Histogram, Error> {
        self.whole(simulation.histogram_among(Some(&self.0), variable, paths))
    }

    /// The next result of a [`Sweep`], on all ranks.
    pub fn advance(&self, sweep: &mut Sweep) -> Option<Result<Estimate, Error>> {
        sweep.next_among(Some(&self.0)).map(|outcome| self.whole(outcome))
    }

    /// There is never a result from part of the ranks.
    fn whole<T>(&self, outcome: Result<T, Error>) -> Result<T, Error> {
        let broken = || {
            Error::Setting("the ranks fell out of step: one left, or made another call".to_owned())
        };
        outcome.and_then(|result| if self.0.broken() { Err(broken()) } else { Ok(result) })
    }
}
