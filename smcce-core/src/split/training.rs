//! Plain paths, seen at even steps: what the coordinate is learnt from, and how long a model remembers.

use std::ops::ControlFlow::Continue;

use rand::seq::SliceRandom;

use crate::budgets::KIND_FIRST;
use crate::execute::{Done, Halt, Sampler};
use crate::kernel::{ALL_LANES, LANES, lanes_of};
use crate::model::Problem;
use crate::simulate::{Branches, Checkpoint, Ending, Job};
use crate::tilt::Grid;

/// The lags of the forecasts, in strides. A stride is chosen so that the last is a long time.
pub(super) const LAGS: [usize; 12] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64];
const LONGEST_LAG: usize = LAGS[LAGS.len() - 1];
/// The most states that are kept of one path.
const TRACE_STATES: usize = 1024;
/// Those that a path which does not end is given to leave its start behind.
const SETTLING_STATES: usize = 2 * LONGEST_LAG;
/// A variable is forgotten once its autocorrelation is less, which is well above that of noise.
const FORGOTTEN: f64 = 0.3;
/// The values that are kept in all, which take 16 MB.
const MOST_VALUES: usize = 1 << 21;
/// The most tasks, each of which fills all the lanes. More would not improve a linear fit.
const MOST_TASKS: usize = 16;

/// One path. If it ended, its last state stands for all later times.
#[derive(Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Trace {
    /// A row for each state: its variables, and then its distance.
    rows: Vec<f64>,
    ending: Option<Ending>,
    duration: f64,
}

#[derive(Debug)]
pub(super) struct Training {
    traces: Vec<Trace>,
    width: usize,
    aims: u64,
    /// Whether paths began in states of their own, which are then the only samples.
    are_scattered: bool,
    /// The steps between two states.
    pub stride: u64,
    /// False if paths were still correlated over the longest lag that could be afforded.
    pub forgets: bool,
}

/// A state of a path, with those that follow it.
#[derive(Clone, Copy)]
pub(super) struct Sample<'t> {
    rows: &'t [f64],
    width: usize,
}

impl<'t> Sample<'t> {
    /// The variables and the distance after some strides.
    #[inline]
    pub fn after(self, lag: usize) -> &'t [f64] {
        &self.rows[(lag * self.width).min(self.rows.len() - self.width)..][..self.width]
    }

    pub fn state(self) -> &'t [f64] {
        &self.rows[..self.width - 1]
    }
}

impl Training {
    /// Doubles the stride until the longest lag outlasts the model's memory, or its paths.
    pub fn gather(sampler: &mut Sampler<'_>, aims: u64) -> Result<Training, Halt> {
        let width = sampler.problem.initial.len() + 1;
        let mut training = Training {
            traces: Vec::new(),
            width,
            aims,
            are_scattered: false,
            stride: 1,
            forgets: true,
        };
        let initial = [Checkpoint::start(sampler.problem, &sampler.problem.initial)];
        loop {
            let before = sampler.work;
            training.add_paths(sampler, &initial, 1)?;
            let task_work = sampler.work - before;
            let are_short = training.states() < SETTLING_STATES * training.traces.len();
            training.forgets = are_short || training.has_forgotten(sampler.problem);
            if training.forgets || 4.0 * task_work > KIND_FIRST {
                let tasks = (MOST_VALUES / (LANES * TRACE_STATES * width))
                    .min((KIND_FIRST / task_work) as usize)
                    .min(MOST_TASKS);
                training.add_paths(sampler, &initial, tasks.saturating_sub(1) as u64)?;
                return Ok(training);
            }
            training.traces.clear();
            training.stride *= 2;
        }
    }

    /// Paths from other states, whose longest lag lasts for `time` at least.
    pub fn again_from(
        &self,
        sampler: &mut Sampler<'_>,
        states: &[&[f64]],
        time: f64,
    ) -> Result<Training, Halt> {
        let problem = sampler.problem;
        let mut starts: Vec<_> = states.iter().map(|own| Checkpoint::start(problem, own)).collect();
        starts.retain(|start| start.ending(problem).is_none());
        // The sites of one task come from few trees, and in the order that those grew.
        starts.shuffle(&mut sampler.stream().generator());
        let stride = (self.stride as f64 * (time / self.memory()).max(1.0)) as u64;
        let mut training = Training { traces: Vec::new(), are_scattered: true, stride, ..*self };
        let task_work = (LANES * TRACE_STATES) as f64 * stride as f64 * sampler.step_cost();
        let tasks = (2 * MOST_VALUES / (LANES * TRACE_STATES * self.width))
            .min((KIND_FIRST / task_work) as usize)
            .clamp(1, 2 * MOST_TASKS);
        training.add_paths(sampler, &starts, if starts.is_empty() { 0 } else { tasks as u64 })?;
        Ok(training)
    }

    fn add_paths(
        &mut self,
        sampler: &mut Sampler<'_>,
        starts: &[Checkpoint],
        tasks: u64,
    ) -> Result<(), Halt> {
        let grid = Grid::default();
        let course = Course {
            job: sampler.job(&grid),
            starts,
            aims: self.aims,
            stride: self.stride,
            states: if self.are_scattered { LONGEST_LAG + 1 } else { TRACE_STATES },
        };
        sampler.share_paths(
            tasks,
            |task, give_up| follow(course, task, give_up),
            |traces, _| {
                self.traces.extend(traces);
                Continue(())
            },
        )
    }

    pub fn paths(&self) -> u64 {
        self.traces.len() as u64
    }

    fn states(&self) -> usize {
        self.traces.iter().map(|trace| trace.rows.len() / self.width).sum()
    }

    /// The states whose future is known over every lag.
    pub fn samples(&self) -> impl Iterator<Item = Sample<'_>> + Clone {
        let width = self.width;
        self.traces.iter().flat_map(move |trace| {
            let states = trace.rows.len() / width;
            let known = match trace.ending.is_some() {
                _ if self.are_scattered => 0..1,
                true => 0..states - 1,
                false => SETTLING_STATES..states - LONGEST_LAG,
            };
            known.map(move |index| Sample { rows: &trace.rows[index * width..], width })
        })
    }

    /// About this many of them, evenly spaced.
    pub fn some_samples(&self, count: usize) -> impl Iterator<Item = Sample<'_>> {
        self.samples().step_by(self.samples().count().div_ceil(count).max(1))
    }

    /// The share of the paths that hit.
    pub fn hit_share(&self) -> f64 {
        self.traces.iter().filter(|trace| trace.ending == Some(Ending::Hit)).count() as f64
            / self.traces.len() as f64
    }

    pub fn has_stuck(&self) -> bool {
        self.traces.iter().any(|trace| trace.ending == Some(Ending::Stuck))
    }

    /// The mean time of a stride, on the problem's clock.
    pub fn stride_time(&self) -> f64 {
        let time: f64 = self.traces.iter().map(|trace| trace.duration).sum();
        time / (self.states() - self.traces.len()).max(1) as f64
    }

    /// A time after which little is remembered of a common state.
    pub fn memory(&self) -> f64 {
        LONGEST_LAG as f64 * self.stride_time()
    }

    /// The mean number of steps of a path, as far as it was followed.
    pub fn mean_steps(&self) -> f64 {
        self.stride as f64 * self.states() as f64 / self.traces.len() as f64
    }

    /// The places in a row of what can affect the question, and of the distance.
    fn columns(&self, problem: &Problem) -> Vec<usize> {
        problem.relevance.variables.iter().copied().chain([self.width - 1]).collect()
    }

    /// Each of those, with its least and greatest value.
    pub fn spans(&self, problem: &Problem) -> Vec<(usize, [f64; 2])> {
        let span = |column: usize| {
            let values = self.samples().map(|sample| sample.after(0)[column]);
            let widened = |[least, most]: [f64; 2], value: f64| [least.min(value), most.max(value)];
            (column, values.fold([f64::INFINITY, f64::NEG_INFINITY], widened))
        };
        self.columns(problem).into_iter().map(span).collect()
    }

    /// Two lags are tried, since an oscillation may pass through zero at one.
    fn has_forgotten(&self, problem: &Problem) -> bool {
        let count = self.samples().count() as f64;
        self.columns(problem).into_iter().all(|column| {
            let mean = self.samples().map(|own| own.after(0)[column]).sum::<f64>() / count;
            let covariance = |lag: usize| -> f64 {
                let product = |own: Sample<'_>| {
                    (own.after(0)[column] - mean) * (own.after(lag)[column] - mean)
                };
                self.samples().map(product).sum()
            };
            let most = FORGOTTEN * covariance(0);
            covariance(LONGEST_LAG / 2).abs() <= most
                && covariance(3 * LONGEST_LAG / 4).abs() <= most
        })
    }
}

/// What the paths of training are to do.
#[derive(Clone, Copy)]
struct Course<'c> {
    job: Job<'c>,
    /// They take turns.
    starts: &'c [Checkpoint],
    aims: u64,
    stride: u64,
    /// The most of one path.
    states: usize,
}

/// As many paths as fill the lanes for the length of the longest trace.
fn follow(
    course: Course<'_>,
    task: u64,
    give_up: &dyn Fn() -> bool,
) -> Result<Done<Vec<Trace>>, Halt> {
    let Course { job, starts, aims, stride, .. } = course;
    let problem = job.problem;
    let width = problem.initial.len() + 1;
    let first = task as usize * LANES * TRACE_STATES / course.states;
    let mut branches = Branches::new(job);
    let mut open: [Trace; LANES] = Default::default();
    let (mut traces, mut started, mut states) = (Vec::new(), 0, 0);
    let record = |trace: &mut Trace, state: &[f64]| {
        trace.rows.extend(state);
        trace.rows.push(problem.distance(state, aims));
    };
    loop {
        let is_short_of_states = states < LANES * (TRACE_STATES - 1);
        for lane in lanes_of(if is_short_of_states { ALL_LANES & !branches.live() } else { 0 }) {
            let start = &starts[(first + started as usize) % starts.len()];
            branches.place(lane, start, job.stream.path(task << 32 | started));
            record(&mut open[lane], &start.state);
            started += 1;
        }
        let live = branches.live();
        if live == 0 {
            let work = branches.work() + states as f64 * 2.0 * problem.scalar_cost();
            return Ok(Done { found: traces, paths: started, steps: branches.steps(), work });
        } else if give_up() {
            return Err(Halt::Stopped);
        }
        branches.run(stride)?;
        for lane in lanes_of(live) {
            let (trace, ending) = (&mut open[lane], branches.ending(lane));
            record(trace, branches.state(lane));
            states += 1;
            if ending.is_some() || trace.rows.len() == course.states * width {
                trace.ending = ending;
                trace.duration = branches.clock(lane);
                traces.push(std::mem::take(trace));
                branches.vacate(lane);
            }
        }
    }
}
