//! The threads of one process, for work other than paths: exploring states, and solving their chain.
//!
//! Such work is cut into pieces by its size alone, and no piece reads what another writes. So it
//! gives the same bits on any number of threads.

mod pools;

use std::sync::{Mutex, PoisonError};

pub(crate) use pools::POOLS;

/// With less work than this, waking the other threads costs more than they save.
const LEAST_SHARED_WORK: f64 = 5e4;

/// The threads that a run may use.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Team {
    /// The number that was asked for; none for one for each core.
    pub requested: Option<usize>,
    pub count: usize,
}

/// Those that are at some work. Only [`Team::run`] has more than one, so none leaves its pool.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Hands(usize);

impl Team {
    pub(crate) const ALONE: Team = Team { requested: Some(1), count: 1 };

    /// Runs a task of about this much work, which may share it out.
    pub(crate) fn run<R: Send>(self, work: f64, task: impl FnOnce(Hands) -> R + Send) -> R {
        let is_worthwhile = self.count > 1 && work >= LEAST_SHARED_WORK;
        let Some(pool) = is_worthwhile.then(|| POOLS.take(self.requested).ok()).flatten() else {
            return task(Hands::ONE);
        };
        let outcome = pool.threads.install(|| task(Hands(self.count)));
        POOLS.give_back(pool);
        outcome
    }
}

impl Hands {
    pub(crate) const ONE: Hands = Hands(1);

    /// Does two things, side by side if it can.
    pub(crate) fn both<A: Send, B: Send>(
        self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        if self.0 > 1 { rayon::join(first, second) } else { (first(), second()) }
    }

    /// Sees to each piece, in any order.
    pub(crate) fn each<P>(self, pieces: impl Iterator<Item = P> + Send, task: impl Fn(P) + Sync) {
        let hands = self.0.min(pieces.size_hint().1.unwrap_or(usize::MAX));
        if hands <= 1 {
            return pieces.for_each(task);
        }
        let pieces = Mutex::new(pieces);
        let claim = || pieces.lock().unwrap_or_else(PoisonError::into_inner).next();
        side_by_side(hands, &|| std::iter::from_fn(claim).for_each(&task));
    }
}

fn side_by_side(copies: usize, worker: &(dyn Fn() + Sync)) {
    if copies <= 1 {
        return worker();
    }
    let half = copies / 2;
    rayon::join(|| side_by_side(half, worker), || side_by_side(copies - half, worker));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_piece_is_seen_to_once_on_any_threads() {
        for count in [1, 2, 5] {
            let mut numbers = vec![0; 1000];
            Team { requested: Some(count), count }.run(f64::INFINITY, |hands| {
                hands.each(numbers.chunks_mut(7).enumerate(), |(index, piece)| {
                    piece.iter_mut().zip(7 * index..).for_each(|(number, place)| *number += place);
                });
            });
            assert!(numbers.into_iter().eq(0..1000));
        }
    }
}
