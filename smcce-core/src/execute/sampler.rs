//! Hands out fresh streams, cuts batches of paths into blocks, and counts the work.

use std::ops::{ControlFlow, Range};

use super::blocks::Blocks;
use super::{Executor, Halt, Listener, Meter, Resources, Summary};
use crate::kernel::LANES;
use crate::lanes::{Stream, VectorLevel};
use crate::model::Problem;
use crate::simulate::{Block, Job, MOST_HITS, Observer, Score};
use crate::team::Team;
use crate::tilt::{Form, Grid};
use crate::work::{Stage, Stopped, WorkMeter};

/// The work of keeping one timer under a tilt, at each visit.
const TIMER_WORK: f64 = 4.0;
/// A block holds about this much work at most, so that an interrupt loses little.
const BLOCK_WORK: f64 = 3e7;
const LEAST_BLOCK_WORK: f64 = 2e6;
const BLOCK_PATHS: u64 = 8192;
const _: () = assert!(BLOCK_PATHS <= MOST_HITS);
/// The work outside paths between two looks at whether to stop.
const POLL_WORK: f64 = 5e6;

/// What a task that runs paths of its own has found, and what that took.
#[derive(Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Done<S> {
    pub found: S,
    pub paths: u64,
    pub steps: u64,
    pub work: f64,
}

/// The source of all the paths of one run.
#[derive(Debug)]
pub(crate) struct Sampler<'a> {
    pub problem: &'a Problem,
    executor: &'a Executor<'a>,
    level: VectorLevel,
    pub max_steps: u64,
    pub meter: Meter,
    streams: u64,
    /// The work of a path in the latest batch, if there was one.
    path_work: Option<f64>,
    /// Every step so far, replays included.
    pub steps: u64,
    /// All that was done, in the unit of [`Sampler::step_cost`].
    pub work: f64,
    next_look: f64,
    /// The work at which a strategy's turn is over. It is then stopped as if by the time limit.
    pub turn_ends: f64,
    /// What has been done, in order.
    pub stages: Vec<Stage>,
    /// The work up to the end of the last of them.
    staged: f64,
}

impl WorkMeter for Sampler<'_> {
    #[inline]
    fn spent(&self) -> f64 {
        self.work
    }

    #[inline]
    fn spend(&mut self, work: f64) -> Result<(), Stopped> {
        Sampler::spend(self, work).map_err(|_| Stopped)
    }

    fn team(&self) -> Team {
        self.executor.team()
    }
}

impl<'a> Sampler<'a> {
    pub(crate) fn new(
        problem: &'a Problem,
        executor: &'a Executor<'a>,
        resources: &Resources,
        listener: Option<Listener>,
    ) -> Self {
        let Resources { level, max_steps, .. } = *resources;
        Sampler {
            problem,
            executor,
            level,
            max_steps,
            meter: Meter::new(listener),
            streams: 0,
            path_work: None,
            steps: 0,
            work: 0.0,
            next_look: 0.0,
            turn_ends: f64::INFINITY,
            stages: Vec::new(),
            staged: 0.0,
        }
    }

    /// Lends the streams and the counts to another problem.
    pub(crate) fn on<T>(
        &mut self,
        problem: &Problem,
        run: impl FnOnce(&mut Sampler<'_>) -> T,
    ) -> T {
        let meter = std::mem::replace(&mut self.meter, Meter::new(None));
        let stages = std::mem::take(&mut self.stages);
        let mut other = Sampler { problem, meter, stages, path_work: None, ..*self };
        let outcome = run(&mut other);
        (self.meter, self.streams, self.steps) = (other.meter, other.streams, other.steps);
        (self.work, self.next_look) = (other.work, other.next_look);
        self.turn_ends = other.turn_ends;
        self.stages = other.stages;
        self.staged = other.staged;
        outcome
    }

    /// Ends a stage of the run, which gets all the work since the last one ended.
    pub(crate) fn end_stage(&mut self, name: &'static str, outcome: impl Into<String>) {
        let work = self.work - std::mem::replace(&mut self.staged, self.work);
        self.stages.push(Stage { name, work, outcome: outcome.into() });
    }

    /// A stream that nothing has used.
    pub(crate) fn stream(&mut self) -> Stream {
        self.streams += 1;
        Stream::new(self.executor.seed, self.streams)
    }

    /// A job of fresh paths.
    pub(crate) fn job<'j>(&mut self, grid: &'j Grid) -> Job<'j>
    where
        'a: 'j,
    {
        let problem = self.problem;
        let level = self.level;
        let max_steps = self.max_steps;
        Job {
            problem,
            grid,
            stream: self.stream(),
            level,
            max_steps,
            most_work: f64::INFINITY,
            importance: None,
            cut: Score::GOAL,
        }
    }

    /// The cost of a plain step, in units of work.
    pub(crate) fn step_cost(&self) -> f64 {
        self.problem.definition.kernel.step_cost
    }

    /// Counts work that is done outside paths, and now and then asks whether to stop.
    #[inline]
    pub(crate) fn spend(&mut self, work: f64) -> Result<(), Halt> {
        self.work += work;
        if self.work < self.next_look {
            return Ok(());
        }
        self.poll()
    }

    /// Looks at the time limit and the interrupt now.
    pub(crate) fn poll(&mut self) -> Result<(), Halt> {
        self.next_look = self.work + POLL_WORK;
        self.check_turn()?;
        // Through the executor, so that every rank gets the same reply.
        self.executor.fold(1, |_, _| Ok(()), ControlFlow::Continue)
    }

    pub(crate) fn is_past_its_turn(&self) -> bool {
        self.work > self.turn_ends
    }

    fn check_turn(&self) -> Result<(), Halt> {
        if self.is_past_its_turn() { Err(Halt::Stopped) } else { Ok(()) }
    }

    /// Runs numbered tasks other than paths, and merges what they yield in order. Each gives its work.
    pub(crate) fn share<S: Summary>(
        &mut self,
        tasks: u64,
        task: impl Fn(u64, &dyn Fn() -> bool) -> Result<(S, f64), Halt> + Sync,
        mut merge: impl FnMut(S, f64) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        let work = &mut self.work;
        self.executor.fold(tasks, task, |(summary, spent)| {
            *work += spent;
            merge(summary, spent)
        })
    }

    /// The same for tasks that run paths of their own, which are counted.
    pub(crate) fn share_paths<S: Summary>(
        &mut self,
        tasks: u64,
        task: impl Fn(u64, &dyn Fn() -> bool) -> Result<Done<S>, Halt> + Sync,
        mut merge: impl FnMut(S, f64) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        let Sampler { executor, meter, steps, work, .. } = self;
        executor.fold(tasks, task, |done| {
            meter.add(done.paths, done.steps);
            *steps += done.steps;
            *work += done.work;
            merge(done.found, done.work)
        })
    }

    /// The next paths may be of quite another length than the last.
    pub(crate) fn forget_path_length(&mut self) {
        self.path_work = None;
    }

    /// Runs the paths with these numbers.
    pub(crate) fn run<O: Observer + Summary>(
        &mut self,
        job: Job<'_>,
        paths: Range<u64>,
        observer: impl Fn(Range<u64>) -> O + Sync,
        merge: impl FnMut(O) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        self.run_listed(job, paths, |number| number, observer, merge)
    }

    /// Runs the paths `number(i)` for each `i` in `places`. Each block gets an observer made for
    /// its places, and `merge` gets them in order.
    pub(crate) fn run_listed<O: Observer + Summary>(
        &mut self,
        job: Job<'_>,
        mut places: Range<u64>,
        number: impl Fn(u64) -> u64 + Sync,
        observer: impl Fn(Range<u64>) -> O + Sync,
        mut merge: impl FnMut(O) -> ControlFlow<()> + Send,
    ) -> Result<(), Halt> {
        let kernel = &self.problem.definition.kernel;
        let step_work = kernel.step_cost + if job.grid.weighted { kernel.tilt_cost } else { 0.0 };
        let timers = if job.grid.weighted { self.problem.delays().len() as f64 } else { 0.0 };
        let visit_work = visit_work(job.grid, O::GATHERS) + TIMER_WORK * timers;
        let work = |steps: u64, visits: u64| steps as f64 * step_work + visits as f64 * visit_work;
        let mut flow = ControlFlow::Continue(());
        let last_work = (self.work + job.most_work).min(self.turn_ends);
        while !places.is_empty() && flow.is_continue() {
            let left = places.end - places.start;
            let lanes = LANES as u64;
            // Until the length of a path is known, two small blocks go ahead to measure it.
            let (count, size) = match self.path_work {
                None => (left.min(2 * lanes), lanes),
                Some(work) => {
                    let affordable = (BLOCK_WORK / work) as u64;
                    // Many blocks, for many cores, but none so small that setting it up is felt.
                    let worthwhile =
                        ((LEAST_BLOCK_WORK / work) as u64).max(8 * lanes).min(left.div_ceil(8));
                    // Lanes idle at a block's end, but less than a second core would without one.
                    let full = (4 * lanes).min(left.div_ceil(2));
                    let size = (left / 4096).max(worthwhile).max(full).min(affordable);
                    (left, size.clamp(lanes, BLOCK_PATHS).next_multiple_of(lanes))
                }
            };
            let end = places.start + count;
            let blocks = Blocks {
                job,
                places: places.start..end,
                size,
                number: &number,
                observer: &observer,
            };
            let mut paths = 0;
            let mut steps = 0;
            let mut visits = 0;
            let outcome = self.executor.fold_by(
                blocks.count(),
                |block, give_up| blocks.run_alone(block, give_up),
                |dispatcher| blocks.run_share(dispatcher),
                |Block { observer, counts }| {
                    paths += counts.paths;
                    steps += counts.steps;
                    visits += counts.visits;
                    self.meter.add(counts.paths, counts.steps);
                    flow = merge(observer);
                    if self.work + work(steps, visits) > last_work {
                        flow = ControlFlow::Break(());
                    }
                    flow
                },
            );
            self.steps += steps;
            self.work += work(steps, visits);
            outcome?;
            self.check_turn()?;
            self.path_work = Some((work(steps, visits) / paths as f64).max(1.0));
            places.start = end;
        }
        Ok(())
    }
}

/// The work of attending to a path once, for an observer that `gathers` sums or not.
fn visit_work(grid: &Grid, gathers: bool) -> f64 {
    let commands = grid.width() as f64;
    let Some(guide) = &grid.guide else {
        return 15.0 + 0.6 * commands + 2.0 * grid.axes.len() as f64;
    };
    // A guide works out every lambda at each visit, and a passage does so once for each bin.
    let extra = match &guide.form {
        Form::Passage => commands * guide.cuts.len() as f64 / 8.0,
        Form::Diagram(diagram) => diagram.operations() as f64 / 4.0,
        _ => 0.0,
    };
    (40.0 + 1.5 * commands + extra) * if gathers { 1.5 } else { 1.0 }
}
