//! Plain paths: a pilot that shows whether an event is common, and the estimate if it is.

use super::Strategy;
use crate::budgets::FEW_PATHS;
use crate::budgets::{MOST_PLAIN_WORK, PILOT_WORK, PLAIN_PRICE, PLAIN_WORK};
use crate::estimate::{Count, monte_carlo};
use crate::train::PlainRival;
use crate::verdict::{Criterion, Method, Target, Warning};

/// The most paths of a pilot, which also bound an event that no tilt reaches.
pub(super) const MOST_PILOT_PATHS: u64 = 1000;
/// The hits that make an event common, or the visits that make a state so.
pub(super) const COMMON_HITS: u64 = 20;
/// Above this probability no tilt could save much.
const LIKELY: f64 = 0.2;
/// About the paths that a rare event takes under a tilt.
pub(super) const GUIDED_PATHS: f64 = 20_000.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Pilot {
    count: Count,
    pub path_work: f64,
    /// That of an estimate by plain paths.
    plain_work: f64,
    pub is_common: bool,
    /// False if paths do not end, so that more of them would not help.
    pub can_go_on: bool,
}

impl Pilot {
    pub fn share(&self) -> f64 {
        self.count.hits as f64 / self.count.paths as f64
    }

    /// About the least that an estimate will cost, in the work of exploring.
    pub fn price_of_simulating(&self) -> f64 {
        let work = if self.is_common { self.plain_work } else { GUIDED_PATHS * self.path_work };
        PLAIN_PRICE * work.min(MOST_PLAIN_WORK)
    }

    /// `began` is the sampler's work before this pilot.
    pub fn rival(&self, target: Target, began: f64) -> Option<PlainRival> {
        PlainRival::new(self.count, self.path_work, target, began)
    }

    /// Only the interval of plain paths is exact where some stay undecided.
    pub fn calls_for_plain_paths(&self) -> bool {
        self.can_go_on && (self.is_common || self.count.undecided > 0)
    }

    pub fn calls_for_a_tilt(&self) -> bool {
        self.can_go_on && !self.calls_for_plain_paths()
    }
}

pub(super) const PILOT: Strategy = Strategy {
    name: "pilot",
    applies: |run| run.needs_a_probability(),
    attempt: |run| {
        let (sampler, target) = (&mut *run.sampler, run.request.target);
        let before = sampler.work;
        let mut count = Count::until(sampler, FEW_PATHS, |_| false)?;
        let path_work =
            ((sampler.work - before) / count.paths.max(1) as f64).max(sampler.step_cost());
        let affordable = ((PILOT_WORK / path_work) as u64).min(MOST_PILOT_PATHS);
        if !count.interrupted && affordable > count.paths && run.request.guide.is_none() {
            run.training_paths += count.paths;
            count =
                Count::until(sampler, affordable, |own| own.hits + own.undecided >= COMMON_HITS)?;
        }

        let share = count.hits as f64 / count.paths as f64;
        let plain_work = path_work * target.paths(share.into(), (1.0 - share) / share);
        let is_common = count.hits >= COMMON_HITS && (share > LIKELY || plain_work < PLAIN_WORK);
        let is_endless = count.hits == 0 && count.undecided >= count.paths.min(COMMON_HITS) / 2;
        let can_go_on = !count.interrupted && !is_endless;
        run.pilot = Some(Pilot { count, path_work, plain_work, is_common, can_go_on });
        if can_go_on {
            run.training_paths += count.paths;
            return Ok(format!("{} of {} plain paths hit", count.hits, count.paths));
        }
        let mut finding = count.finding(target.confidence, sampler.max_steps);
        if count.hits == 0 && count.paths > 0 && count.undecided == 0 {
            finding.checks.fail(Criterion::DecidedPaths, Warning::no_hits(None));
        }
        Ok(run.offer(finding))
    },
};

pub(super) const PLAIN_PATHS: Strategy = Strategy {
    name: "plain paths",
    applies: |run| {
        let asked = run.request.method == Method::MonteCarlo;
        run.needs_a_probability() && run.pilot.map_or(asked, |pilot| pilot.calls_for_plain_paths())
    },
    attempt: |run| {
        let (finding, pilot_paths) = monte_carlo(run.sampler, run.request.target)?;
        run.training_paths += pilot_paths;
        Ok(run.offer(finding))
    },
};
