//! Plain paths as the rival of every tilt: training may cost only a part of what they would.

use crate::budgets::{MOST_PLAIN_WORK, PILOT_WORK, PLAIN_PRICE, PLAIN_PROBE_SHARE, TRAINING_SHARE};
use crate::estimate::Count;
use crate::execute::{Halt, Sampler};
use crate::verdict::Target;

/// The hits that price plain paths roughly, and well enough.
const SOME_HITS: u64 = 5;
const ENOUGH_HITS: u64 = 20;

#[derive(Clone, Copy, Debug)]
pub(crate) struct PlainRival {
    /// The plain paths so far.
    count: Count,
    path_work: f64,
    target: Target,
    /// The sampler's work before the pilot, and what has gone into plain paths here since.
    began: f64,
    probed: f64,
}

impl PlainRival {
    /// `count` is that of a pilot, each of whose paths took `path_work`.
    pub(crate) fn new(count: Count, path_work: f64, target: Target, began: f64) -> Option<Self> {
        (!target.counts_paths()).then_some(PlainRival {
            count,
            path_work,
            target,
            began,
            probed: 0.0,
        })
    }

    /// That of an estimate by plain paths, once enough have hit to tell that it is within reach.
    pub(crate) fn work(&self) -> Option<f64> {
        let share = self.count.hits as f64 / self.count.paths as f64;
        let work = self.path_work * self.target.paths(share.into(), (1.0 - share) / share);
        (self.count.hits >= SOME_HITS && work < MOST_PLAIN_WORK).then_some(work)
    }

    /// The work that training may still take. It runs more plain paths if they are due.
    pub(super) fn allowance(
        &mut self,
        sampler: &mut Sampler<'_>,
        paths: &mut u64,
    ) -> Result<f64, Halt> {
        let spent = sampler.work - self.began - self.probed;
        let least = if self.count.hits > 0 { PILOT_WORK } else { 0.0 };
        let affordable =
            (((PLAIN_PROBE_SHARE * spent).max(least) - self.probed) / self.path_work) as u64;
        // Fewer paths than have been run would say little that is new.
        if self.count.hits < ENOUGH_HITS && affordable > self.count.paths {
            let (before, wanted) = (sampler.work, ENOUGH_HITS - self.count.hits);
            let more = Count::until(sampler, affordable, |own| own.hits >= wanted)?;
            if more.interrupted {
                return Err(Halt::Stopped);
            }
            self.count.hits += more.hits;
            self.count.paths += more.paths;
            self.probed += sampler.work - before;
            *paths += more.paths;
        }
        Ok(self.work().map_or(f64::INFINITY, |work| TRAINING_SHARE * PLAIN_PRICE * work - spent))
    }
}
