//! Many trees: their tasks are shared out, and merged in order.

use std::ops::ControlFlow::{Break, Continue};

use super::ladder::Survey;
use super::trees::{Scheme, Site, Task, grow};
use super::yields::{Sum, Yields};
use crate::execute::{Halt, Sampler};
use crate::kernel::LANES;
use crate::tilt::Grid;

/// A task holds about this much work, so that few lanes idle at its end and an interrupt loses little.
const TASK_WORK: f64 = 2e7;
/// With more trees its yields would not stay in the cache.
const TASK_TREES: u64 = 8192;
/// A batch has this many tasks, for as many cores, unless they would not fill the lanes.
const LEAST_TASKS: u64 = 8;

/// Some more trees.
#[derive(Clone, Copy, Debug)]
pub(super) struct Batch {
    pub trees: u64,
    /// About the work of one.
    pub tree_work: f64,
    pub surveys: bool,
    pub site_period: Option<u64>,
    /// No task takes more than this, and none follows once they all have.
    pub most_work: f64,
}

/// All that the trees of one scheme have found.
#[derive(Debug)]
pub(super) struct Forest {
    pub yields: Yields,
    pub survey: Survey,
    pub sites: Vec<Site>,
    pub looks: u64,
    pub work: f64,
    /// A task was cut short, so the yields lack a tree that may be a large one.
    pub has_overrun: bool,
    pub is_stuck: bool,
}

impl Forest {
    pub fn new(rare: Sum) -> Forest {
        Forest {
            yields: Yields::new(rare),
            survey: Survey::default(),
            sites: Vec::new(),
            looks: 0,
            work: 0.0,
            has_overrun: false,
            is_stuck: false,
        }
    }

    /// The mean work of a tree.
    pub fn tree_work(&self) -> f64 {
        self.work / self.yields.trees()
    }

    pub fn grow(
        &mut self,
        sampler: &mut Sampler<'_>,
        scheme: &Scheme,
        batch: Batch,
    ) -> Result<(), Halt> {
        let Batch { trees, tree_work, surveys, site_period, most_work } = batch;
        let size = ((TASK_WORK / tree_work) as u64).min(trees.div_ceil(LEAST_TASKS));
        let size = size.clamp(1, TASK_TREES).next_multiple_of(LANES as u64);
        let grid = Grid::default();
        let job = sampler.job(&grid);
        let task = |number: u64, give_up: &dyn Fn() -> bool| {
            let trees = size.min(trees - number * size);
            let task = Task { number, trees, start: None, surveys, site_period, most_work };
            grow(job, scheme, task, give_up)
        };
        let last_work = self.work + most_work;
        sampler.share_paths(trees.div_ceil(size), task, |harvest, work| {
            self.yields.extend(harvest.trees, &harvest.yields);
            self.survey.merge(harvest.survey);
            self.sites.extend(harvest.sites);
            self.looks += harvest.looks;
            self.work += work;
            self.has_overrun |= harvest.has_overrun;
            self.is_stuck |= harvest.is_stuck;
            if self.work > last_work || self.is_stuck { Break(()) } else { Continue(()) }
        })
    }
}
