//! How far a run has come.

use std::fmt;
use std::sync::Arc;

/// A report on a run that is under way.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The paths so far, replays included.
    pub paths: u64,
    /// The steps so far.
    pub steps: u64,
    /// How much of the final estimate is done, from 0 to 1; none during pilots and training.
    pub fraction: Option<f64>,
}

/// The caller's function, which gets a report after each block of paths.
#[derive(Clone)]
pub(crate) struct Listener(pub Arc<dyn Fn(&Progress) + Send + Sync>);

impl fmt::Debug for Listener {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Listener")
    }
}

/// Counts finished blocks for a listener.
#[derive(Debug)]
pub(crate) struct Meter {
    listener: Option<Listener>,
    progress: Progress,
    /// The paths before the final estimate, and about how many it will have.
    plan: Option<(u64, f64)>,
}

impl Meter {
    pub(crate) fn new(listener: Option<Listener>) -> Meter {
        Meter { listener, progress: Progress::default(), plan: None }
    }

    /// Announces that the final estimate has `done` paths, and will have about `total`.
    pub(crate) fn plan(&mut self, done: u64, total: f64) {
        self.plan = Some((self.progress.paths.saturating_sub(done), total));
    }

    pub(crate) fn drop_plan(&mut self) {
        self.plan = None;
    }

    pub(crate) fn add(&mut self, paths: u64, steps: u64) {
        let paths = self.progress.paths + paths;
        let steps = self.progress.steps + steps;
        let fraction = self.plan.map(|(start, total)| ((paths - start) as f64 / total).min(1.0));
        self.progress = Progress { paths, steps, fraction };
        self.listener.iter().for_each(|Listener(listener)| listener(&self.progress));
    }
}
