//! Runs numbered blocks on the ranks of an MPI job.
//!
//! Every rank runs the whole algorithm. Blocks are dealt out in turn, and after each wave all ranks
//! gather all summaries and merge them in order. So all make the same decisions and learn the same
//! tilts, and MPI's all-gather is the only thing that is ever called.

use std::cell::{OnceCell, RefCell};
use std::fmt::{self, Debug};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::ControlFlow::{self, Continue};
use std::time::Instant;

use mpi::datatype::PartitionMut;
use mpi::traits::{Communicator, CommunicatorCollectives};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Halt;
use super::threads::Threads;
use crate::model::{Error, Fault, FaultKind};

/// The blocks that a thread gets in one wave grow to this: long waves lose little to waiting, and
/// short ones little to work that is dropped.
const MOST_TURNS: u64 = 32;

/// What a block of paths yields.
pub(crate) trait Summary: Send + Serialize + DeserializeOwned {}
impl<S: Send + Serialize + DeserializeOwned> Summary for S {}

type Gather<'r> = Box<dyn Fn(&[u8]) -> Vec<Vec<u8>> + 'r>;

/// The ranks of a communicator.
pub struct Ranks<'r> {
    rank: usize,
    gather: Gather<'r>,
    cores: usize,
    /// A hash of this process's executable.
    build: u64,
    /// Set for good once some rank has left, to the parting note of each that did.
    left: OnceCell<Vec<Option<Vec<u8>>>>,
    /// If present, what each batch cost is appended.
    pub log: RefCell<Option<Vec<Batch>>>,
}

/// What one batch of blocks cost this rank.
#[derive(Clone, Copy, Debug, Default)]
pub struct Batch {
    /// The blocks of all ranks.
    pub blocks: u64,
    /// The bytes of their summaries.
    pub bytes: usize,
    /// The time that this rank spent on its own blocks.
    pub busy_seconds: f64,
}

impl Debug for Ranks<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ranks").field("rank", &self.rank).finish_non_exhaustive()
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn all_gather(communicator: &impl Communicator, own: &[u8]) -> Vec<Vec<u8>> {
    let mut lengths = vec![0_u64; communicator.size() as usize];
    communicator.all_gather_into(&(own.len() as u64), &mut lengths[..]);
    let total = usize::try_from(lengths.iter().sum::<u64>()).unwrap_or(usize::MAX);
    if total > i32::MAX as usize {
        // Every rank sees this, and none can read an empty message.
        return vec![Vec::new(); lengths.len()];
    }
    let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
    let starts: Vec<i32> =
        counts.iter().scan(0, |end, count| Some(std::mem::replace(end, *end + count))).collect();
    let mut all = vec![0_u8; total];
    communicator.all_gather_varcount_into(
        own,
        &mut PartitionMut::new(&mut all[..], &counts[..], &starts[..]),
    );
    starts
        .iter()
        .zip(&counts)
        .map(|(&start, &count)| all[start as usize..][..count as usize].to_vec())
        .collect()
}

/// A fault as it is sent.
type SentFault = (usize, Option<String>, Vec<(String, f64)>, f64, String);

fn send(halt: Halt) -> Option<SentFault> {
    let Halt::Fault(fault) = halt else { return None };
    Some((fault.kind as usize, fault.command, fault.state, fault.value, fault.message))
}

fn receive(sent: Option<SentFault>) -> Halt {
    sent.map_or(Halt::Stopped, |(kind, command, state, value, message)| {
        Fault { kind: FaultKind::ALL[kind], command, state, value, message }.into()
    })
}

impl<'r> Ranks<'r> {
    /// Every rank of the communicator must call this.
    pub fn new(communicator: &'r impl Communicator) -> Ranks<'r> {
        // Ranks that may run on the same cores of the same host share them out.
        let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
        let allowed = status.lines().find(|line| line.starts_with("Cpus_allowed_list"));
        let place = hash((mpi::environment::processor_name().ok(), allowed)).to_le_bytes();
        let neighbours =
            all_gather(communicator, &place).iter().filter(|other| **other == place).count();
        let cores = std::thread::available_parallelism().map_or(1, usize::from) / neighbours.max(1);
        Ranks {
            rank: communicator.rank() as usize,
            gather: Box::new(|own| all_gather(communicator, own)),
            cores: cores.max(1),
            build: hash(std::env::current_exe().and_then(std::fs::read).ok()),
            left: OnceCell::new(),
            log: RefCell::new(None),
        }
    }

    pub(super) fn share_of_cores(&self) -> usize {
        self.cores
    }

    /// Whether some rank has left, so that nothing more can be run.
    pub fn broken(&self) -> bool {
        self.left.get().is_some()
    }

    /// This rank's last exchange. Gives each rank's parting note, or none if it was not leaving.
    ///
    /// A rank that meets one in any other exchange gives up, so no rank waits for one that is gone.
    pub fn leave(&self, note: &[u8]) -> &[Option<Vec<u8>>] {
        self.exchange(true, note);
        self.left.get().map_or(&[], Vec::as_slice)
    }

    fn exchange(&self, leaving: bool, bytes: &[u8]) -> Option<Vec<Vec<u8>>> {
        if self.broken() {
            return None;
        }
        let mut all = (self.gather)(&[bytes, &[u8::from(leaving)]].concat());
        let flags: Vec<Option<u8>> = all.iter_mut().map(Vec::pop).collect();
        if flags.iter().all(|flag| *flag == Some(0)) {
            return Some(all);
        }
        self.left.get_or_init(|| {
            all.into_iter()
                .zip(flags)
                .map(|(note, flag)| (flag == Some(1)).then_some(note))
                .collect()
        });
        None
    }

    /// Every rank's value and the bytes of them all, unless some rank has left.
    fn share<T: Summary>(&self, own: &T) -> Option<(Vec<T>, usize)> {
        let all = self.exchange(false, &postcard::to_stdvec(own).unwrap_or_default())?;
        let values: Option<Vec<T>> =
            all.iter().map(|bytes| postcard::from_bytes(bytes).ok()).collect();
        if values.is_none() {
            self.left.get_or_init(|| vec![None; all.len()]);
        }
        Some((values?, all.iter().map(Vec::len).sum()))
    }

    /// From each rank's threads and seed: the rank of every thread, and the first rank's seed.
    pub(super) fn agree(
        &self,
        task: &dyn Debug,
        offer: Result<(usize, u64), &Error>,
    ) -> Result<(Vec<usize>, u64), Error> {
        let own = (self.build, hash(format!("{task:?}")), offer.map_err(ToString::to_string));
        let refuse = |cause: String| Err(Error::Setting(cause));
        let Some((all, _)) = self.share(&own) else {
            return refuse("another rank has left the run".to_owned());
        };
        let mut owners = Vec::new();
        for (rank, (build, task, offer)) in all.iter().enumerate() {
            match offer {
                _ if *build != all[0].0 => {
                    return refuse(format!("rank {rank} runs another build than rank 0"));
                }
                _ if *task != all[0].1 => {
                    return refuse(format!(
                        "rank {rank} has other parameters or settings than rank 0"
                    ));
                }
                Err(cause) => return refuse(format!("on rank {rank}: {cause}")),
                Ok((threads, _)) => owners.extend((0..*threads).map(|thread| (thread, rank))),
            }
        }
        // Every rank's first thread comes before any second one, which spreads a small batch.
        owners.sort_unstable();
        Ok((
            owners.into_iter().map(|(_, rank)| rank).collect(),
            all[0].2.as_ref().map_or(0, |offer| offer.1),
        ))
    }

    /// As [`Executor::fold`](super::Executor::fold). If a rank has left, the work counts as stopped.
    pub(super) fn fold<S: Summary>(
        &self,
        threads: &Threads,
        owners: &[usize],
        blocks: u64,
        work: impl Fn(u64, &dyn Fn() -> bool) -> Result<S, Halt> + Sync,
        mut merge: impl FnMut(S) -> ControlFlow<()>,
    ) -> Result<(), Halt> {
        let owner = |block: u64| owners[(block % owners.len() as u64) as usize];
        let mut start = 0;
        let mut turns = 2;
        self.note(|log| log.push(Batch::default()));
        while start < blocks {
            let wave = start..blocks.min(start + turns * owners.len() as u64);
            let (own, began): (Vec<u64>, _) =
                (wave.clone().filter(|&block| owner(block) == self.rank).collect(), Instant::now());
            let mut done = Vec::new();
            let outcome = threads.fold(
                own.len() as u64,
                |place, give_up| work(own[place as usize], give_up),
                |summary| {
                    done.push(Ok(summary));
                    Continue(())
                },
            );
            done.extend(outcome.err().map(|halt| Err(send(halt))));
            let busy = began.elapsed().as_secs_f64();
            let (all, bytes) = self.share(&done).ok_or(Halt::Stopped)?;
            self.note(|log| {
                log.last_mut().into_iter().for_each(|batch| {
                    *batch = Batch {
                        blocks: wave.end,
                        bytes: batch.bytes + bytes,
                        busy_seconds: batch.busy_seconds + busy,
                    };
                })
            });
            let mut all: Vec<_> = all.into_iter().map(Vec::into_iter).collect();
            for block in wave.clone() {
                if merge(all[owner(block)].next().unwrap_or(Err(None)).map_err(receive)?).is_break()
                {
                    return Ok(());
                }
            }
            start = wave.end;
            turns = MOST_TURNS.min(2 * turns);
        }
        Ok(())
    }

    fn note(&self, write: impl FnOnce(&mut Vec<Batch>)) {
        self.log.borrow_mut().as_mut().map(write);
    }
}
