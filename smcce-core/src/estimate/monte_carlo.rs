//! Plain Monte Carlo, with a stopping rule that is fixed before the paths that it stops.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use crate::budgets::{MOST_WORK, PATIENCE};
use crate::execute::{Halt, Sampler};
use crate::lanes::Stream;
use crate::model::Fault;
use crate::numeric::{Interval, Wide};
use crate::simulate::{Observer, PathView, Verdict};
use crate::stats::{clopper_pearson, hits_for_relative_error, paths_for_absolute_error};
use crate::tilt::Grid;
use crate::verdict::{Basis, Criterion, Finding, PathCounts, Precision, Target, Warning};

/// Starting and ending a path costs about as much as this many steps.
pub(super) const PATH_COST: f64 = 8.0;
/// The share by which undecided paths may widen an interval.
pub(super) const UNDECIDED_WIDENING: f64 = 0.1;
/// The verdicts that are looked through at once for anything but misses: a line of the cache.
const CHUNK: usize = 64;

/// The verdicts of a block, in the order of its paths and not of their ends. They start as misses.
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Verdicts(Vec<Verdict>);

impl Observer for Verdicts {
    const SEES_MISSES: bool = false;
    const SEES_STATES: bool = false;
    const SEES_COMMANDS: bool = false;
    const OVERLAPS: bool = true;

    #[inline]
    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.0[path.slot()] = verdict;
    }
}

/// The outcome of some plain paths.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Count {
    pub paths: u64,
    pub hits: u64,
    pub undecided: u64,
    pub interrupted: bool,
    stream: Option<Stream>,
}

impl Count {
    #[inline(always)]
    fn add(&mut self, verdict: Verdict) -> &Count {
        self.paths += 1;
        self.hits += u64::from(verdict == Verdict::Hit);
        self.undecided += u64::from(verdict == Verdict::Undecided);
        self
    }

    /// Counts fresh paths one by one, up to `most`, until `enough` says so or too much work has
    /// gone into undecided paths.
    pub(crate) fn until(
        sampler: &mut Sampler<'_>,
        most: u64,
        mut enough: impl FnMut(&Count) -> bool + Send,
    ) -> Result<Count, Fault> {
        let grid = Grid::default();
        let job = sampler.job(&grid);
        let most_undecided =
            (PATIENCE / (job.max_steps as f64 * sampler.step_cost())).max(16.0) as u64;
        let (mut count, mut flow) =
            (Count { stream: Some(job.stream), ..Count::default() }, Continue(()));
        while count.paths < most && flow.is_continue() {
            // Growing batches keep the blocks small beside the work done, so little is dropped.
            let paths = count.paths..count.paths.saturating_mul(2).max(512).min(most);
            let block = |places: Range<u64>| Verdicts(vec![Verdict::Miss; places.count()]);
            let outcome = sampler.run(job, paths, block, |Verdicts(verdicts)| {
                // A copy, which can stay in registers.
                let mut own = count;
                let last = verdicts.chunks(CHUNK).any(|chunk| {
                    // In a run of misses only `enough` is left to do, which often folds away.
                    if chunk.iter().fold(true, |all, &verdict| all & (verdict == Verdict::Miss)) {
                        return chunk.iter().any(|_| enough(own.add(Verdict::Miss)));
                    }
                    chunk
                        .iter()
                        .any(|&verdict| enough(own.add(verdict)) || own.undecided >= most_undecided)
                });
                (count, flow) = (own, if last { Break(()) } else { Continue(()) });
                flow
            });
            match outcome {
                Err(Halt::Fault(fault)) => return Err(*fault),
                Err(Halt::Stopped) => return Ok(Count { interrupted: true, ..count }),
                Ok(()) => {}
            }
        }
        Ok(count)
    }

    /// The exact interval, which spans both outcomes of every undecided path.
    pub(crate) fn finding(&self, confidence: f64, max_steps: u64) -> Finding {
        let [low, decided_high] = clopper_pearson(self.hits, self.paths, confidence);
        let [_, high] = clopper_pearson(self.hits + self.undecided, self.paths, confidence);
        let probability = self.hits as f64 / self.paths.max(1) as f64;
        let relative_variance = (1.0 - probability) / probability;
        let interval = Interval { low: low.into(), high: high.into() };
        let mut finding = Finding::new(Basis::PlainPaths, probability.into(), interval);
        finding.standard_error =
            Wide::from((probability * (1.0 - probability) / self.paths as f64).sqrt());
        let Count { paths, hits, undecided, stream, .. } = *self;
        finding.counts = PathCounts { paths, hits, undecided, relative_variance, stream };

        if paths == 0 {
            finding.checks.skip(Criterion::DecidedPaths, "no path has ended");
        } else if high - decided_high > UNDECIDED_WIDENING * (decided_high - low) {
            finding.checks.fail(Criterion::DecidedPaths, Warning::undecided(undecided, max_steps));
        } else {
            let found = format!("{} of {paths} paths were decided", paths - undecided);
            finding.checks.pass(Criterion::DecidedPaths, found);
            if undecided > 0 {
                finding.note(Warning::undecided(undecided, max_steps));
            } else if hits == 0 {
                finding.note(Warning::no_hits(None));
            }
        }
        if self.interrupted {
            finding.note(Warning::Interrupted);
        }
        finding
    }
}

/// Estimates by plain paths, and also gives the paths of its pilot.
pub(crate) fn monte_carlo(
    sampler: &mut Sampler<'_>,
    target: Target,
) -> Result<(Finding, u64), Fault> {
    // Plain paths are sure to get there, so no other strategy needs a turn.
    sampler.turn_ends = f64::INFINITY;
    let Target { precision, confidence } = target;
    let paths = match precision {
        Precision::Relative(error) => return to_relative_error(sampler, error, confidence),
        Precision::Absolute(error) => paths_for_absolute_error(error, confidence),
        Precision::Paths(paths) => paths,
    };
    sampler.meter.plan(0, paths as f64);
    let count = Count::until(sampler, paths, |_| false)?;
    let mut finding = count.finding(confidence, sampler.max_steps);
    if count.paths < paths && !count.interrupted {
        finding.note(Warning::TargetMissed);
    }
    Ok((finding, 0))
}

/// Stops at a number of hits that is fixed in advance, which keeps the interval exact.
fn to_relative_error(
    sampler: &mut Sampler<'_>,
    error: f64,
    confidence: f64,
) -> Result<(Finding, u64), Fault> {
    let steps_before = sampler.steps;
    // The pilot prices a path, and spares a near-certain event most of the hits.
    let pilot_paths = (hits_for_relative_error(error, confidence, 1.0) / 50).clamp(32, 100_000);
    let pilot = Count::until(sampler, pilot_paths, |_| false)?;
    if pilot.interrupted || pilot.undecided == pilot.paths {
        return Ok((pilot.finding(confidence, sampler.max_steps), 0));
    }
    let [least, _] = clopper_pearson(pilot.hits, pilot.paths, 0.999);
    let needed = hits_for_relative_error(error, confidence, 1.0 - least);
    let mean_steps = (sampler.steps - steps_before) as f64 / pilot.paths as f64;
    let cost = mean_steps * sampler.step_cost() + PATH_COST;
    let (patience, most) = ((PATIENCE / cost) as u64, MOST_WORK / cost);
    if pilot.hits > 0 {
        sampler.meter.plan(0, needed as f64 * pilot.paths as f64 / pilot.hits as f64);
    }
    let count = Count::until(sampler, u64::MAX, |count| {
        let ended = count.hits + count.undecided;
        let hopeless = || needed as f64 * count.paths as f64 > most * ended as f64;
        ended >= needed || (count.paths >= patience.max(1000) && hopeless())
    })?;
    if count.paths < pilot.paths && count.interrupted {
        let stopped = Count { interrupted: true, ..pilot };
        return Ok((stopped.finding(confidence, sampler.max_steps), count.paths));
    }
    let mut finding = count.finding(confidence, sampler.max_steps);
    if count.hits + count.undecided < needed {
        if count.hits == 0 && count.undecided == 0 {
            // No number of misses gives a relative error.
            finding.checks.fail(Criterion::DecidedPaths, Warning::no_hits(None));
        }
        if !count.interrupted {
            finding.note(Warning::TargetMissed);
        }
    }
    Ok((finding, pilot.paths))
}
