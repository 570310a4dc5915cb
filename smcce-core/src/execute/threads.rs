//! Runs numbered blocks on the threads of one process.

use std::collections::BTreeMap;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use super::{Halt, Stop};
use crate::model::Error;
use crate::team::{POOLS, Team};

const MOST_THREADS: usize = 1024;

#[derive(Debug)]
pub(super) struct Threads {
    pub count: usize,
    /// The number that was asked for; none for one for each core.
    requested: Option<usize>,
    stop: Stop,
}

/// Summaries that wait for earlier blocks.
struct Queue<S, M> {
    next: u64,
    waiting: BTreeMap<u64, Result<S, Halt>>,
    merge: M,
    outcome: Result<(), Halt>,
}

/// Where a thread gets blocks, and hands in what they yield.
pub(crate) struct Dispatcher<'a, S> {
    blocks: u64,
    threads: u64,
    unclaimed: AtomicU64,
    /// Merges a summary in its turn.
    merge: &'a (dyn Fn(u64, Result<S, Halt>) + Sync),
    pub give_up: &'a (dyn Fn() -> bool + Sync),
}

impl<S> Dispatcher<'_, S> {
    /// The next block, which must be handed in.
    pub(super) fn claim(&self) -> Option<u64> {
        self.claim_below(self.blocks)
    }

    /// The same for a thread that is still busy, if that leaves a block for each of the others.
    pub(super) fn claim_ahead(&self) -> Option<u64> {
        self.claim_below(self.blocks.saturating_sub(self.threads - 1))
    }

    fn claim_below(&self, end: u64) -> Option<u64> {
        self.unclaimed.fetch_update(Relaxed, Relaxed, |next| (next < end).then(|| next + 1)).ok()
    }

    pub(super) fn hand_in(&self, block: u64, summary: Result<S, Halt>) {
        if summary.is_err() {
            self.unclaimed.store(self.blocks, Relaxed);
        }
        (self.merge)(block, summary);
    }

    /// Hands in what some work yields, which is not begun if it is time to give up.
    pub(super) fn see_to(
        &self,
        block: u64,
        work: impl Fn(u64, &dyn Fn() -> bool) -> Result<S, Halt>,
    ) {
        let give_up = self.give_up;
        self.hand_in(block, if give_up() { Err(Halt::Stopped) } else { work(block, give_up) });
    }
}

impl Threads {
    /// Without a number of threads, there is one for each core.
    pub(super) fn new(threads: Option<usize>, stop: Stop) -> Result<Threads, Error> {
        if let Some(threads) = threads.filter(|threads| !(1..=MOST_THREADS).contains(threads)) {
            let cause = format!("the threads must number from 1 to {MOST_THREADS}, not {threads}");
            return Err(Error::Setting(cause));
        }
        let pool = POOLS
            .take(threads)
            .map_err(|cause| Error::Setting(format!("cannot start the threads: {cause}")))?;
        let count = pool.threads.current_num_threads();
        POOLS.give_back(pool);
        Ok(Threads { count, requested: threads, stop })
    }

    pub(super) fn team(&self) -> Team {
        Team { requested: self.requested, count: self.count }
    }

    /// As [`Executor::fold`](super::Executor::fold).
    pub(super) fn fold<S: Send>(
        &self,
        blocks: u64,
        work: impl Fn(u64, &dyn Fn() -> bool) -> Result<S, Halt> + Sync,
        merge: impl FnMut(S) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        let worker = |dispatcher: &Dispatcher<'_, S>| {
            while let Some(block) = dispatcher.claim() {
                dispatcher.see_to(block, &work);
            }
        };
        self.staff(blocks, worker, merge)
    }

    /// The same, where each thread runs `worker` and that goes through the blocks as it likes.
    pub(super) fn staff<S: Send>(
        &self,
        blocks: u64,
        worker: impl Fn(&Dispatcher<'_, S>) + Sync,
        merge: impl FnMut(S) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        let over = AtomicBool::new(false);
        let queue = Mutex::new(Queue { next: 0, waiting: BTreeMap::new(), merge, outcome: Ok(()) });
        let merge = |block, summary| {
            let queue = &mut *queue.lock().unwrap_or_else(PoisonError::into_inner);
            queue.waiting.insert(block, summary);
            while !over.load(Relaxed)
                && let Some(summary) = queue.waiting.remove(&queue.next)
            {
                queue.next += 1;
                let flow = summary.map(&mut queue.merge);
                over.store(!matches!(flow, Ok(ControlFlow::Continue(()))), Relaxed);
                queue.outcome = flow.map(drop);
            }
        };
        let dispatcher = Dispatcher {
            blocks,
            threads: self.count as u64,
            unclaimed: AtomicU64::new(0),
            merge: &merge,
            give_up: &|| over.load(Relaxed) || self.stop.requested(),
        };
        match POOLS.take(self.requested) {
            Ok(pool) => {
                pool.threads.broadcast(|_| worker(&dispatcher));
                POOLS.give_back(pool);
            }
            // Another batch has the pool, and no more threads can start. Any thread gives the same bits.
            Err(_) => worker(&dispatcher),
        }
        queue.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;

    use super::*;

    /// The sum of the numbers of some blocks, with a call after each.
    fn sum(blocks: u64, after_block: impl Fn() + Sync) -> u64 {
        let threads = Threads::new(Some(2), Stop::default()).unwrap();
        let mut sum = 0;
        let merge = |block| {
            sum += block;
            after_block();
            ControlFlow::Continue(())
        };
        threads.fold(blocks, |block, _| Ok(block), merge).unwrap();
        sum
    }

    #[test]
    fn a_batch_can_run_inside_another() {
        assert_eq!(sum(5, || assert_eq!(sum(4, || ()), 6)), 10);
    }

    #[test]
    fn batches_of_different_callers_run_at_the_same_time() {
        let all_under_way = Barrier::new(3);
        std::thread::scope(|scope| {
            for _ in 0..3 {
                scope.spawn(|| assert_eq!(sum(3, || _ = all_under_way.wait()), 3));
            }
        });
    }
}
