//! Paths that are written down jump by jump, to see which states they visit.

use std::ops::ControlFlow::{Break, Continue};
use std::ops::Range;

use super::Trainer;
use super::trial::Trial;
use crate::execute::Halt;
use crate::model::{Problem, Successors};
use crate::simulate::{Observer, PathView, Tally, Verdict};
use crate::tilt::Proposal;

/// The paths that show which states a tilt visits.
pub(super) const SAMPLE_PATHS: u64 = 64;
/// The most jumps that are written down for one path.
const MOST_JUMPS: usize = 100_000;

/// A jump: its command, its time, and the logarithm of the likelihood ratio just after it.
pub(super) type Trace = Vec<(u32, f64, f64)>;

#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Tracer {
    tally: Tally,
    traces: Vec<Trace>,
}

impl Observer for Tracer {
    const TRACES: bool = true;

    fn jump(&mut self, path: &PathView<'_>) {
        let trace = &mut self.traces[path.slot()];
        if trace.len() < MOST_JUMPS {
            trace.push((path.last_command() as u32, path.time(), path.ln_weight()));
        }
    }

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.tally.add(path, verdict);
    }
}

/// Shows each state of a path with the time at which it is left and the likelihood ratio so far.
pub(super) fn replay(problem: &Problem, trace: &Trace, mut visit: impl FnMut(&[f64], f64, f64)) {
    let mut successors = Successors::new(problem);
    let mut ln_weight = 0.0;
    for &(command, time, ln_later) in trace {
        visit(successors.state(), time, ln_weight);
        successors.follow(command as usize);
        ln_weight = ln_later;
    }
    visit(successors.state(), f64::INFINITY, ln_weight);
}

impl Trainer<'_, '_> {
    pub(super) fn traced(
        &mut self,
        proposal: Proposal,
        paths: u64,
    ) -> Result<(Trial, Vec<Trace>), Halt> {
        self.traced_until(proposal, paths, |_| false)
    }

    /// The same, but it ends with the first block after which the paths are `enough`.
    pub(super) fn traced_until(
        &mut self,
        proposal: Proposal,
        paths: u64,
        enough: impl Fn(&Tally) -> bool + Sync,
    ) -> Result<(Trial, Vec<Trace>), Halt> {
        let commands = self.commands();
        let before = self.sampler.work;
        let mut tally = Tally::new(commands, paths);
        let mut traces = Vec::new();
        let block = |places: Range<u64>| Tracer {
            tally: Tally::new(commands, places.end - places.start),
            traces: vec![Vec::new(); places.count()],
        };
        self.batch(&proposal, paths, block, |block| {
            tally.merge(&block.tally);
            traces.extend(block.traces);
            if enough(&tally) { Break(()) } else { Continue(()) }
        })?;
        Ok((self.judged(proposal, tally, self.sampler.work - before), traces))
    }
}
