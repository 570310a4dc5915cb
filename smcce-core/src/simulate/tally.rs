//! The summary of weighted paths from which an estimate is made.

use super::{Counts, Observer, PathView, Verdict};
use crate::lanes::{VectorLevel, exp_of_each, ln_of_each};
use crate::stats::{Moments, Tail};

/// The sums that are kept for a route while hits are weighed, so that none waits for the last.
const SUMS: usize = 4;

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
    /// The hits of a block that is under way, which vector code will weigh together.
    unweighed: Hits,
}

/// For each hit, the two parts of [`PathView::density`] and its last command.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Hits {
    factors: Vec<f64>,
    ln_scales: Vec<f64>,
    routes: Vec<usize>,
}

impl Tally {
    /// An empty tally with room for this many paths.
    pub(crate) fn new(commands: usize, paths: u64) -> Tally {
        let (hits, undecided, negative, unweighed) = Default::default();
        let (tail, routes) = (Tail::new(paths), vec![0.0; commands + 1]);
        Tally { paths: 0, steps: 0, hits, undecided, tail, routes, negative, stuck: 0, unweighed }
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

impl Observer for Tally {
    const SEES_MISSES: bool = false;
    const SEES_STATES: bool = false;

    #[inline(always)]
    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        match verdict {
            Verdict::Hit => {
                let ([factor, ln_scale], hits) = (path.density(), &mut self.unweighed);
                hits.factors.push(factor);
                hits.ln_scales.push(ln_scale);
                hits.routes.push(path.last_command());
            }
            Verdict::Undecided => _ = self.undecided.add(path.ln_weight()),
            Verdict::Miss => {}
        }
    }

    fn close(&mut self, level: VectorLevel, counts: Counts) {
        (self.paths, self.steps) = (self.paths + counts.paths, self.steps + counts.steps);
        let Hits { factors: mut weights, ln_scales, routes } = std::mem::take(&mut self.unweighed);
        ln_of_each(level, &mut weights);
        weights.iter_mut().zip(ln_scales).for_each(|(own, ln_scale)| *own = -(*own + ln_scale));
        weights.iter().for_each(|&ln_weight| self.tail.add(ln_weight));
        // Some number, even if every weight is zero.
        let ln_largest = self.tail.largest().max(f64::MIN);
        weights.iter_mut().for_each(|ln_weight| *ln_weight -= ln_largest);
        exp_of_each(level, &mut weights);
        let [earlier, new] = self.hits.merge(&Moments::in_unit(self.tail.largest(), &weights));
        self.routes.iter_mut().for_each(|route| *route *= earlier);
        let mut sums = vec![[0.0; SUMS]; self.routes.len()];
        for (index, (weight, route)) in weights.iter().zip(routes).enumerate() {
            sums[route][index % SUMS] += weight;
        }
        for (route, sums) in self.routes.iter_mut().zip(sums) {
            *route += sums.iter().sum::<f64>() * new;
        }
    }
}
