//! Thread pools that outlive a check, so that a sweep or a loop of checks starts its threads once.
//!
//! A pool is lent to one batch of blocks at a time. Batches that overlap, from other threads or from
//! inside a progress listener, each get a pool of their own, and so never wait for each other.

use std::sync::{Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};

/// An unoptimised build of a large model keeps every intermediate vector on the stack.
const LARGEST_STACK_BYTES: usize = 64 << 20;
/// What a main thread usually has, and several times the state of the largest model in all lanes.
const SMALLEST_STACK_BYTES: usize = 8 << 20;
/// The address space that the stacks of an optimised build share, as `ulimit -v` may limit it.
const POOL_STACK_BYTES: usize = 1 << 30;
/// The idle threads that are kept besides those of the pool that was used last.
const MOST_SPARE_THREADS: usize = 16;

pub(crate) static POOLS: Pools = Pools::new();

/// The pools that no batch is using, with the one that was used last at the end.
pub(crate) struct Pools(Mutex<Vec<Pool>>);

pub(crate) struct Pool {
    pub threads: ThreadPool,
    /// The number of threads that was asked for; none for one for each core.
    requested: Option<usize>,
    process: u32,
}

impl Pools {
    const fn new() -> Pools {
        Pools(Mutex::new(Vec::new()))
    }

    /// An idle pool of this size, or else a new one.
    pub(crate) fn take(&self, requested: Option<usize>) -> Result<Pool, ThreadPoolBuildError> {
        let mut idle = self.idle();
        if let Some(place) = idle.iter().rposition(|pool| pool.requested == requested) {
            return Ok(idle.remove(place));
        }
        drop(idle);
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = ThreadPoolBuilder::new()
            .num_threads(requested.unwrap_or(0))
            .stack_size(stack_bytes(requested.unwrap_or_else(cores)))
            .build()?;
        Ok(Pool { threads, requested, process: std::process::id() })
    }

    pub(crate) fn give_back(&self, pool: Pool) {
        let mut idle = self.idle();
        let threads = |pool: &Pool| pool.threads.current_num_threads();
        while idle.iter().map(threads).sum::<usize>() > MOST_SPARE_THREADS {
            idle.remove(0);
        }
        idle.push(pool);
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Pool>> {
        let mut idle = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // A forked process inherits the pools without their threads, so it cannot even end them.
        if idle.last().is_some_and(|pool| pool.process != std::process::id()) {
            std::mem::forget(std::mem::take(&mut *idle));
        }
        idle
    }
}

fn stack_bytes(threads: usize) -> usize {
    if cfg!(debug_assertions) {
        return LARGEST_STACK_BYTES;
    }
    (POOL_STACK_BYTES / threads).clamp(SMALLEST_STACK_BYTES, LARGEST_STACK_BYTES)
}

#[cfg(test)]
mod tests {
    use std::thread::{self, ThreadId};

    use super::*;

    fn members(pool: &Pool) -> Vec<ThreadId> {
        pool.threads.broadcast(|_| thread::current().id())
    }

    #[test]
    fn a_pool_is_used_again_but_never_by_two_at_once() {
        let pools = Pools::new();
        let first = pools.take(Some(2)).unwrap();
        let known = members(&first);
        pools.give_back(first);
        pools.give_back(pools.take(Some(3)).unwrap());

        let again = pools.take(Some(2)).unwrap();
        assert_eq!(members(&again), known);
        let meanwhile = pools.take(Some(2)).unwrap();
        assert!(members(&meanwhile).iter().all(|thread| !known.contains(thread)));
    }

    #[test]
    fn few_idle_threads_are_kept() {
        let pools = Pools::new();
        for size in 1..=8 {
            pools.give_back(pools.take(Some(size)).unwrap());
        }
        let kept: Vec<_> = pools.idle().iter().map(|pool| pool.requested).collect();
        assert_eq!(kept, [Some(6), Some(7), Some(8)]);
    }
}
