//! The one interface through which blocks are run, by threads alone or by the threads of many ranks.

use std::fmt::Debug;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Instant;

use super::threads::{Dispatcher, Threads};
use super::{Ranks, Resources, Summary};
use crate::model::{Error, Fault};
use crate::team::Team;
use crate::work::Stopped;

/// The only things besides the seed that can change where a run stops.
#[derive(Clone, Debug, Default)]
pub(crate) struct Stop {
    pub deadline: Option<Instant>,
    pub interrupt: Option<Arc<AtomicBool>>,
}

impl Stop {
    pub(crate) fn requested(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Relaxed))
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}

/// Why work ended before its last block.
#[derive(Clone, Debug)]
pub(crate) enum Halt {
    Fault(Box<Fault>),
    Stopped,
}

impl From<Stopped> for Halt {
    fn from(Stopped: Stopped) -> Halt {
        Halt::Stopped
    }
}

impl From<Fault> for Halt {
    fn from(fault: Fault) -> Halt {
        Halt::Fault(Box::new(fault))
    }
}

#[derive(Debug)]
pub(crate) struct Executor<'r> {
    threads: Threads,
    /// The other ranks, and for each thread of them all, its rank.
    cluster: Option<(&'r Ranks<'r>, Vec<usize>)>,
    pub seed: u64,
}

impl<'r> Executor<'r> {
    /// Gives `prepared` back if it is sound on every rank, and `task` is the same on all.
    pub(crate) fn start<T>(
        resources: &Resources,
        ranks: Option<&'r Ranks<'r>>,
        task: &dyn Debug,
        prepared: Result<T, Error>,
    ) -> Result<(T, Executor<'r>), Error> {
        let own = prepared.and_then(|prepared| {
            resources.validate()?;
            let count = resources.threads.or(ranks.map(Ranks::share_of_cores));
            Ok((prepared, Threads::new(count, resources.stop())?, resources.seed()?))
        });
        let Some(ranks) = ranks else {
            return own.map(|(prepared, threads, seed)| {
                (prepared, Executor { threads, cluster: None, seed })
            });
        };
        let offer = own.as_ref().map(|(_, threads, seed)| (threads.count, *seed));
        let agreed = ranks.agree(&(task, resources.seed, resources.max_steps), offer);
        let (prepared, threads, _) = own?;
        let (owners, seed) = agreed?;
        Ok((prepared, Executor { threads, cluster: Some((ranks, owners)), seed }))
    }

    /// The threads of this rank. What they do together, every rank does for itself.
    pub(crate) fn team(&self) -> Team {
        self.threads.team()
    }

    /// Merges the summaries of blocks `0..blocks` in order, until `merge` breaks or a block halts.
    ///
    /// Whatever ran past that block is dropped, so the outcome does not depend on who ran what.
    /// `work` gets a test of whether to give up.
    pub(crate) fn fold<S: Summary>(
        &self,
        blocks: u64,
        work: impl Fn(u64, &dyn Fn() -> bool) -> Result<S, Halt> + Sync,
        merge: impl FnMut(S) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        match &self.cluster {
            Some((ranks, owners)) => ranks.fold(&self.threads, owners, blocks, work, merge),
            None => self.threads.fold(blocks, work, merge),
        }
    }

    /// The same. Without ranks each thread runs `worker`, which must hand in just what `work` gives.
    pub(crate) fn fold_by<S: Summary>(
        &self,
        blocks: u64,
        work: impl Fn(u64, &dyn Fn() -> bool) -> Result<S, Halt> + Sync,
        worker: impl Fn(&Dispatcher<'_, S>) + Sync,
        merge: impl FnMut(S) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        match &self.cluster {
            Some(_) => self.fold(blocks, work, merge),
            None => self.threads.staff(blocks, worker, merge),
        }
    }
}
