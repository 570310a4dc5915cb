//! Looking at paths twice: first to see how well each does, then, by replaying the best, to learn.

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::Trainer;
use super::observers::{Gatherer, Seen, Surveyor};
use crate::execute::{Halt, Summary};
use crate::fit::{CellSums, Features};
use crate::lanes::Stream;
use crate::simulate::{Job, Observer, Score, Tally, Verdict};
use crate::stats::Moments;
use crate::tilt::{Axis, Grid, Proposal, Source, Tilt};

/// The tilt of the current round.
#[derive(Clone, Debug)]
pub(super) struct Iterate {
    pub tilt: Tilt,
    /// What its tables may look at. Without them, it has one lambda a command.
    pub features: Option<Features>,
}

/// A batch of paths, any of which can be replayed.
#[derive(Debug)]
pub(super) struct Survey {
    proposal: Proposal,
    /// The cuts in time at which the paths drew afresh, as their replays must.
    clock: Vec<Axis>,
    stream: Stream,
    step_cap: u64,
    pub tally: Tally,
    pub seen: Vec<Seen>,
}

impl Trainer<'_, '_> {
    /// Runs fresh paths; fewer than asked if they turn out very long. With `scores`, it finds how
    /// near each came to the goal.
    pub(super) fn survey(
        &mut self,
        iterate: &Iterate,
        paths: u64,
        scores: bool,
    ) -> Result<Survey, Halt> {
        let proposal = Proposal::from(iterate.tilt.clone());
        let clock: Vec<Axis> =
            self.clock.iter().filter(|_| iterate.features.is_some()).cloned().collect();
        let grid = Grid::with(&proposal, &clock);
        let importance = scores.then_some(&self.importance);
        let job = Job {
            importance,
            max_steps: self.step_cap,
            most_work: self.batch_work(),
            ..self.sampler.job(&grid)
        };
        let commands = self.commands();
        let mut all = Surveyor::<false>::new(commands, 0, 0..paths);
        let block = |places| Surveyor::<false>::new(commands, 0, places);
        let outcome = self.sampler.run(job, 0..paths, block, |block| {
            all.merge(block);
            Continue(())
        });
        self.paths += all.tally.paths;
        outcome?;
        let scores = all.seen.iter().map(|seen| seen.score);
        self.nearest = scores.chain([self.nearest]).min_by(Score::order).unwrap_or(self.nearest);
        let stream = job.stream;
        let step_cap = job.max_steps;
        let clock = grid.axes.iter().filter(|axis| axis.source == Source::Clock).cloned().collect();
        Ok(Survey { proposal, clock, stream, step_cap, tally: all.tally, seen: all.seen })
    }

    fn replay<O: Observer + Summary>(
        &mut self,
        survey: &Survey,
        paths: &[Seen],
        cut: Score,
        grid: &Grid,
        observer: impl Fn(Range<u64>) -> O + Sync,
        mut merge: impl FnMut(O) + Send,
    ) -> Result<(), Halt> {
        let importance = (cut != Score::GOAL).then_some(&self.importance);
        let stream = survey.stream;
        let max_steps = survey.step_cap;
        let job = Job { stream, max_steps, importance, cut, ..self.sampler.job(grid) };
        let number = |place: u64| paths[place as usize].number;
        self.sampler.run_listed(job, 0..paths.len() as u64, number, observer, |block| {
            merge(block);
            Continue(())
        })
    }

    /// Some paths again, each cut where it first reached a level and with its weight there, and
    /// the values that each variable spans on them.
    pub(super) fn retrace(
        &mut self,
        survey: &Survey,
        paths: &[Seen],
        level: Score,
    ) -> Result<(Vec<Seen>, Vec<[f64; 2]>), Halt> {
        let commands = self.commands();
        let variables = self.sampler.problem.origin.len();
        let grid = Grid::with(&survey.proposal, &survey.clock);
        let block = |places| Surveyor::<true>::new(commands, variables, places);
        let mut all = block(0..paths.len() as u64);
        self.replay(survey, paths, level, &grid, block, |block| all.merge(block))?;
        all.seen.retain(|seen| seen.verdict == Verdict::Hit);
        Ok((all.seen, all.spans))
    }

    /// The firings and exposure along some paths in each cell of `axes`, in effective paths, and
    /// the number of those.
    pub(super) fn gather(
        &mut self,
        survey: &Survey,
        paths: &[Seen],
        level: Score,
        axes: &[Axis],
    ) -> Result<(CellSums, f64), Halt> {
        let grid = Grid::with(&survey.proposal, &[axes, &survey.clock].concat());
        let coarsen = |axis: &Axis| {
            let fine = grid.axes.iter().position(|fine| fine.source == axis.source).unwrap_or(0);
            (
                fine,
                (0..grid.axes[fine].bins()).map(|bin| axis.bin(grid.axes[fine].low(bin))).collect(),
            )
        };
        let bins: Vec<(usize, Vec<usize>)> = axes.iter().map(coarsen).collect();
        let weights = temper(paths);
        let commands = self.commands();
        let block = |places: Range<u64>| Gatherer {
            weights: &weights[places.start as usize..places.end as usize],
            bins: &bins,
            cells: CellSums::new(commands),
        };
        let mut cells = CellSums::new(commands);
        self.replay(survey, paths, level, &grid, block, |block| cells.merge(&block.cells))?;
        Ok((cells, weights.iter().sum()))
    }
}

/// Weights that sum to their effective number, raised to a power until that is a quarter of all.
///
/// A few dominant paths would otherwise teach their accidents. The power takes the tilt only part
/// of the way from where it is to the optimum, and is one once it is near.
fn temper(paths: &[Seen]) -> Vec<f64> {
    let moments = |power: f64| paths.iter().map(|seen| power * seen.ln_weight).collect::<Moments>();
    let mut power = 1.0;
    while power > 1e-4 && moments(power).effective() < paths.len() as f64 / 4.0 {
        power *= 0.8;
    }
    let moments = moments(power);
    let ln_unit = moments.ln_sum() - libm::log(moments.effective());
    paths.iter().map(|seen| libm::exp(power * seen.ln_weight - ln_unit)).collect()
}
