//! The program as one rank of an MPI job.

use smcce_core::__private::ranks;
use smcce_core::mpi::topology::SimpleCommunicator;
use smcce_core::mpi::traits::Communicator;
use smcce_core::mpi::{self, Threading};
use smcce_core::{
    Check, Cluster, Decision, Distribution, Ensemble, Error, Estimate, Histogram, Hypothesis,
    Simulation, Sweep,
};

use super::output;
use super::runner::Runner;
use super::status::{Ending, Status};

/// One of these is set by every common launcher. Without any, MPI is not even started.
const LAUNCHED: [&str; 6] = [
    "OMPI_COMM_WORLD_SIZE",
    "PMIX_RANK",
    "PMI_RANK",
    "PMI_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "PALS_RANKID",
];
/// The status of a Rust program that has panicked.
const PANICKED: i32 = 101;

struct Rank<'c> {
    cluster: Cluster<'c>,
    world: &'c SimpleCommunicator,
}

impl Runner for Rank<'_> {
    fn is_root(&self) -> bool {
        self.world.rank() == 0
    }

    fn advance(&self, sweep: &mut Sweep) -> Option<Result<Estimate, Error>> {
        self.cluster.advance(sweep)
    }

    fn test(&self, check: &Check, hypothesis: Hypothesis) -> Result<Decision, Error> {
        self.cluster.test(check, hypothesis)
    }

    fn distribution(&self, check: &Check) -> Result<Distribution, Error> {
        self.cluster.distribution(check)
    }

    fn ensemble(&self, simulation: &Simulation, paths: u64) -> Result<Ensemble, Error> {
        self.cluster.ensemble(simulation, paths)
    }

    fn histogram(
        &self,
        simulation: &Simulation,
        variable: &str,
        paths: u64,
    ) -> Result<Histogram, Error> {
        self.cluster.histogram(simulation, variable, paths)
    }
}

impl Drop for Rank<'_> {
    /// An orderly end of MPI would wait for ranks that are waiting for this one.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.world.abort(PANICKED);
        }
    }
}

/// Runs the program among its ranks, if a launcher started it. All end with one status.
pub fn run(program: &dyn Fn(&dyn Runner) -> Ending) -> Option<Status> {
    LAUNCHED.iter().find_map(std::env::var_os)?;
    // There is no universe to end if the program has started MPI itself.
    let _universe = mpi::initialize_with_threading(Threading::Funneled);
    let world = SimpleCommunicator::world();
    let rank = Rank { cluster: Cluster::new(&world), world: &world };
    if !rank.is_root() {
        output::keep_quiet();
    }
    let own = program(&rank);
    let note = [&[own.status as u8, own.cut_short.into()], own.message.as_bytes()].concat();
    Some(agreed(ranks(&rank.cluster).leave(&note)).announce())
}

/// How the job ends, from the notes of the ranks that were the first to leave.
fn agreed(notes: &[Option<Vec<u8>>]) -> Ending {
    let read = |(rank, note): (usize, &Option<Vec<u8>>)| {
        let ([status, cut_short], message) = note.as_ref()?.split_first_chunk()?;
        let message = String::from_utf8_lossy(message);
        let message = if rank == 0 || message.is_empty() {
            message.into()
        } else {
            format!("rank {rank}: {message}")
        };
        Some(Ending {
            status: Status::ALL[usize::from(*status) % Status::ALL.len()],
            message,
            cut_short: *cut_short == 1,
        })
    };
    let mut endings: Vec<Ending> = notes.iter().enumerate().filter_map(read).collect();
    let together = endings.len() == notes.len();
    endings.sort_by_key(|ending| ending.message.is_empty());
    let explained = endings
        .into_iter()
        .find(|ending| together || ending.cut_short || !ending.message.is_empty());
    explained.unwrap_or(Ending::failure(
        Status::WrongCall,
        "the ranks run different builds, or were given different calls",
    ))
}
