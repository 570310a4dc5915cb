//! What a batch of paths is asked to do, and what its observer gets to see.

use super::path_state::PathState;
use super::{ImportanceFunction, Score};
use crate::kernel::{Lanes, Side};
use crate::lanes::{Stream, VectorLevel};
use crate::model::{Log, Problem};
use crate::tilt::Grid;

/// The law of a batch of paths. With a path's number, it fixes that path bit for bit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Job<'a> {
    pub problem: &'a Problem,
    pub grid: &'a Grid,
    pub stream: Stream,
    pub level: VectorLevel,
    pub max_steps: u64,
    /// The batch ends early once it has taken this much work.
    pub most_work: f64,
    /// Scores the paths.
    pub importance: Option<&'a ImportanceFunction>,
    /// With `importance`, a path ends as a hit as soon as it scores this well.
    pub cut: Score,
}

/// How a path ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) enum Verdict {
    Hit,
    Miss,
    /// It was cut off by the step limit.
    Undecided,
}

/// Collects what a block of paths yields. It must not allocate for a path.
pub(crate) trait Observer {
    /// Whether [`PathView::sums`] is needed.
    const GATHERS: bool = false;
    /// Whether [`Observer::span`] is called.
    const SPANS: bool = false;
    /// Whether [`Observer::jump`] is called.
    const TRACES: bool = false;
    /// Whether the sums are for sensitivities; with `TRACES`, each jump then leaves a cell.
    const SENSES: bool = false;
    /// Whether a hit goes on, under the model's own rates, until [`PathView::gain`] is complete.
    const EARNS: bool = false;
    /// Whether [`Observer::finish`] must be called for a miss.
    const SEES_MISSES: bool = true;
    /// Whether [`PathView::state`] is needed.
    const SEES_STATES: bool = true;
    /// Whether [`PathView::last_command`] is.
    const SEES_COMMANDS: bool = true;
    /// Whether it looks at nothing but the ends of paths, and does not mind their order. Then the
    /// next block may start in the lanes that this one has no paths for.
    const OVERLAPS: bool = false;

    fn jump(&mut self, _path: &PathView<'_>) {}

    /// With `TRACES` and a schedule: the states that a command or events have just led through.
    fn happened(&mut self, _path: &PathView<'_>, _log: &Log) {}

    /// Gives the least and greatest value of a variable over the whole block.
    fn span(&mut self, _variable: usize, _span: [f64; 2]) {}

    /// The path leaves a cell of the grid or ends, after which its sums start again from zero.
    fn leave_cell(&mut self, _path: &PathView<'_>) {}

    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict);

    /// The last path of the block has finished.
    fn close(&mut self, _level: VectorLevel, _counts: Counts) {}
}

/// The work of a block of paths.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Counts {
    pub paths: u64,
    /// Their jumps.
    pub steps: u64,
    /// The times that one of them needed attention.
    pub visits: u64,
}

/// One path in flight.
pub(crate) struct PathView<'a> {
    pub(super) path: &'a PathState<'a>,
    pub(super) lanes: &'a Lanes,
    pub(super) grid: &'a Grid,
    pub(super) lane: usize,
}

impl PathView<'_> {
    /// Its place among the paths of its block.
    pub(crate) fn slot(&self) -> usize {
        self.lanes.roster.slot[self.lane] as usize
    }

    /// Its number in the stream.
    pub(crate) fn number(&self) -> u64 {
        self.lanes.roster.number[self.lane]
    }

    pub(crate) fn steps(&self) -> u64 {
        self.path.now.steps
    }

    pub(crate) fn time(&self) -> f64 {
        self.path.clock(true)
    }

    pub(crate) fn score(&self) -> Score {
        self.path.best
    }

    /// The command whose jump ended the path; the number of commands if no jump did.
    pub(crate) fn last_command(&self) -> usize {
        self.path.last_command
    }

    /// For each command, its firings and its exposure in the current cell.
    pub(crate) fn sums(&self) -> impl Iterator<Item = [f64; 2]> {
        self.lanes.sums.iter().map(|[fired, exposure]| [fired[self.lane], exposure[self.lane]])
    }

    /// The lambdas that it is sampled under in the current cell; none in plain simulation.
    pub(crate) fn lambdas(&self) -> impl Iterator<Item = f64> {
        self.lanes.lambdas.iter().map(|row| row[self.lane])
    }

    pub(crate) fn state(&self) -> impl Iterator<Item = f64> {
        self.lanes.state_rows().iter().map(|row| row[self.lane])
    }

    /// The payoff of a hit.
    pub(crate) fn gain(&self) -> f64 {
        self.lanes.gain[self.lane]
    }

    /// What a path has earned since it hit, and nothing before that.
    pub(crate) fn earned(&self) -> f64 {
        if self.path.earning { self.gain() } else { 0.0 }
    }

    /// Copies as much of its state as there is room for.
    pub(crate) fn read_state(&self, state: &mut [f64]) {
        state.iter_mut().zip(self.state()).for_each(|(own, value)| *own = value);
    }

    /// Whether it ended in a state that lasts for ever.
    pub(crate) fn is_stuck(&self) -> bool {
        self.path.stuck
    }

    /// Which of the paths in flight it is.
    pub(crate) fn lane(&self) -> usize {
        self.lane
    }

    /// Under a guide, each command's lambda in the current cell and the correction within it.
    pub(crate) fn corrected(&self) -> impl Iterator<Item = (f64, Side)> {
        self.lambdas().zip(self.path.sides.iter().copied())
    }

    /// Its bin on each axis of the grid.
    pub(crate) fn bins(&self) -> &[usize] {
        &self.path.bins
    }

    /// The logarithm of its likelihood ratio: its true density over that of the proposal.
    #[inline]
    pub(crate) fn ln_weight(&self) -> f64 {
        let (factor, ln_scale) = self.density();
        -(libm::log(factor) + ln_scale)
    }

    /// The inverse of that ratio, as a modest factor and the logarithm of the rest.
    #[inline(always)]
    pub(super) fn density(&self) -> (f64, f64) {
        if self.grid.weighted { self.lanes.ratio.density(self.lane) } else { (1.0, 0.0) }
    }
}
