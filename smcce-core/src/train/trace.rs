//! Paths that are written down jump by jump, to see which states they visit.

use std::ops::ControlFlow::Continue;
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

/// The command and the time of each jump.
pub(super) type Trace = Vec<(u32, f64)>;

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
            trace.push((path.last_command() as u32, path.time()));
        }
    }

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        self.tally.add(path, verdict);
    }
}

/// Shows each state of a path with the time at which it is left.
pub(super) fn replay(problem: &Problem, trace: &Trace, mut visit: impl FnMut(&[f64], f64)) {
    let mut successors = Successors::new(problem);
    for &(command, time) in trace {
        visit(successors.state(), time);
        // Several delays that ended at once are not written down.
        if (command as usize) < problem.commands() {
            successors.follow(command as usize);
        }
    }
    visit(successors.state(), f64::INFINITY);
}

impl Trainer<'_, '_> {
    pub(super) fn traced(
        &mut self,
        proposal: Proposal,
        paths: u64,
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
            Continue(())
        })?;
        Ok((self.judged(proposal, tally, self.sampler.work - before), traces))
    }
}
