//! The summary of weighted paths from which an estimate is made.

use super::ends::Ends;
use super::{Counts, Observer, PathView, Verdict};
use crate::lanes::VectorLevel;
use crate::stats::{Moments, Tail};

#[derive(Clone, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Tally {
    pub paths: u64,
    pub steps: u64,
    pub hits: Moments,
    pub undecided: Moments,
    pub tail: Tail,
    /// The hits' weights by the command that ended them, in the unit of `hits`; the last entry is
    /// for those that no jump ended.
    pub routes: Vec<f64>,
    /// Of payoffs: the hits that are below zero, and the paths that ended in a state that lasts.
    pub negative: Moments,
    pub stuck: u64,
    /// Of a block that is under way.
    #[cfg_attr(feature = "mpi", serde(skip))]
    ends: Ends,
}

impl Tally {
    /// An empty tally with room for this many paths.
    pub(crate) fn new(commands: usize, paths: u64) -> Tally {
        let (hits, undecided, negative, ends) = Default::default();
        let tail = Tail::new(paths);
        let routes = vec![0.0; commands + 1];
        Tally { paths: 0, steps: 0, hits, undecided, tail, routes, negative, stuck: 0, ends }
    }

    /// Counts a path. For a hit, gives what [`Moments::add`] does.
    #[inline]
    pub(crate) fn add(&mut self, path: &PathView<'_>, verdict: Verdict) -> Option<[f64; 2]> {
        self.add_scaled(path, verdict, 0.0)
    }

    /// The same, with a hit's weight multiplied by the exponential of `ln_scale`.
    #[inline]
    pub(super) fn add_scaled(
        &mut self,
        path: &PathView<'_>,
        verdict: Verdict,
        ln_scale: f64,
    ) -> Option<[f64; 2]> {
        self.paths += 1;
        self.steps += path.steps();
        if verdict == Verdict::Undecided {
            self.undecided.add(path.ln_weight());
        }
        (verdict == Verdict::Hit).then(|| {
            let ln_weight = path.ln_weight() + ln_scale;
            let [earlier, weight] = self.hits.add(ln_weight);
            if earlier != 1.0 {
                self.routes.iter_mut().for_each(|route| *route *= earlier);
            }
            self.routes[path.last_command()] += weight;
            self.tail.add(ln_weight);
            [earlier, weight]
        })
    }

    /// Gives what [`Moments::merge`] does for the hits.
    pub(crate) fn merge(&mut self, other: &Tally) -> [f64; 2] {
        self.paths += other.paths;
        self.steps += other.steps;
        self.undecided.merge(&other.undecided);
        self.negative.merge(&other.negative);
        self.stuck += other.stuck;
        self.tail.merge(&other.tail);
        let [mine, theirs] = self.hits.merge(&other.hits);
        for (route, other) in self.routes.iter_mut().zip(&other.routes) {
            *route = *route * mine + other * theirs;
        }
        [mine, theirs]
    }

    pub(crate) fn ln_probability(&self) -> f64 {
        self.hits.ln_sum() - libm::log(self.paths.max(1) as f64)
    }

    /// Of one path; NaN or infinite without hits.
    pub(crate) fn relative_variance(&self) -> f64 {
        self.hits.relative_variance(self.paths)
    }

    /// The standard error over the estimate.
    pub(crate) fn relative_error(&self) -> f64 {
        // One miss and one double weight are imagined, as equal weights do not rule them out.
        let paths = self.paths as f64;
        ((self.relative_variance() + 2.0 / paths) / paths).sqrt()
    }

    pub(crate) fn mean_steps(&self) -> f64 {
        (self.steps as f64 / self.paths.max(1) as f64).max(1.0)
    }
}

/// It must be empty at the start of its block.
impl Observer for Tally {
    const SEES_MISSES: bool = false;
    const SEES_STATES: bool = false;
    const OVERLAPS: bool = true;

    #[inline(always)]
    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        match verdict {
            Verdict::Hit => self.ends.hit(path),
            Verdict::Undecided => self.ends.cut_off(path),
            Verdict::Miss => {}
        }
    }

    fn close(&mut self, level: VectorLevel, counts: Counts) {
        let mut ends = std::mem::take(&mut self.ends);
        self.paths = counts.paths;
        self.steps = counts.steps;
        self.undecided = ends.undecided();
        (self.hits, self.routes) = ends.weigh(level, &mut self.tail, self.routes.len());
    }
}
