//! Whether plain paths from far states come back to the common ones, and how long they take.
//!
//! Paths that start at home say nothing of another mode, or of a state that is seldom entered and
//! slow to leave.

use std::ops::ControlFlow::{Break, Continue};

use super::Suspects;
use super::training::Training;
use crate::execute::{Done, Halt, Sampler};
use crate::kernel::{LANES, lanes_of};
use crate::model::FaultKind;
use crate::simulate::{Branches, Checkpoint, Ending, Job};
use crate::tilt::Grid;

/// A path may take this many steps to come back, or as many as this many paths of training did.
const LEAST_STEPS: f64 = 2e6;
const TRAINING_PATHS: f64 = 4.0;
/// Whether a path is back is not asked more often than once in this many steps.
const LEAST_STRIDE: u64 = 4;

/// The least and greatest value that training saw, of each variable that matters and of the distance.
struct Home {
    aims: u64,
    spans: Vec<(usize, [f64; 2])>,
    stride: u64,
    most_steps: u64,
}

/// How long paths from a far state take to come back, or to meet the goal.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Return {
    /// The mean. It is infinite if some path did neither.
    pub time: f64,
    /// The part of it that a likely path may have to sit out too. A start that is merely far drains
    /// at a steady pace, so this is the spread of those times, unless one firing leads there.
    pub stay: f64,
}

/// The longest of each from any of the starts.
pub(super) fn longest_return(
    sampler: &mut Sampler<'_>,
    training: &Training,
    aims: u64,
    Suspects { far, starts }: Suspects<'_>,
) -> Result<Return, Halt> {
    let home = Home {
        aims,
        spans: training.spans(sampler.problem),
        stride: training.stride.max(LEAST_STRIDE),
        most_steps: LEAST_STEPS.max(TRAINING_PATHS * training.mean_steps()) as u64,
    };
    let (grid, mut longest) = (Grid::default(), Return::default());
    let job = sampler.job(&grid);
    let job = Job { max_steps: job.max_steps.min(home.most_steps), ..job };
    sampler.share_paths(
        starts.len() as u64,
        |task, give_up| {
            let start = &starts[task as usize];
            let mut done = home.time_from(job, task, start, give_up)?;
            if far.firings.iter().map(|own| &own.after).chain(far.lasting()).any(|own| own == start)
            {
                done.found.stay = done.found.stay.max(done.found.time);
            }
            Ok::<_, Halt>(done)
        },
        |own: Return, _| {
            longest = Return { time: longest.time.max(own.time), stay: longest.stay.max(own.stay) };
            if longest.time.is_finite() { Continue(()) } else { Break(()) }
        },
    )?;
    Ok(longest)
}

impl Home {
    fn time_from(
        &self,
        job: Job<'_>,
        task: u64,
        state: &[f64],
        give_up: &dyn Fn() -> bool,
    ) -> Result<Done<Return>, Halt> {
        let problem = job.problem;
        let (start, mut branches) = (Checkpoint::start(problem, state), Branches::new(job));
        let (mut time, mut square, mut looks) = (0.0_f64, 0.0, 0.0);
        for lane in (0..LANES).filter(|_| start.ending(problem).is_none()) {
            branches.place(lane, &start, job.stream.path(task * LANES as u64 + lane as u64));
        }
        while branches.live() != 0 && time < f64::INFINITY {
            let live = branches.live();
            if give_up() {
                return Err(Halt::Stopped);
            } else if let Err(fault) = branches.run(self.stride) {
                // A count that outgrows its bounds has run away. Any other fault that no likely path
                // meets is not the answer.
                time = if fault.kind == FaultKind::Bound { f64::INFINITY } else { time };
                break;
            }
            for lane in lanes_of(live) {
                looks += 1.0;
                match branches.ending(lane) {
                    None if !self.holds(job, branches.state(lane)) => {}
                    None | Some(Ending::Hit) => {
                        time += branches.clock(lane) / LANES as f64;
                        square += branches.clock(lane).powi(2) / LANES as f64;
                        branches.vacate(lane);
                    }
                    Some(_) => time = f64::INFINITY,
                }
            }
        }
        let work = branches.work() + looks * problem.scalar_cost();
        let found = Return { time, stay: (square - time * time).max(0.0).sqrt() };
        Ok(Done { found, paths: LANES as u64, steps: branches.steps(), work })
    }

    fn holds(&self, job: Job<'_>, state: &[f64]) -> bool {
        self.spans.iter().all(|&(column, [least, most])| {
            let value = state.get(column).copied();
            (least..=most)
                .contains(&value.unwrap_or_else(|| job.problem.distance(state, self.aims)))
        })
    }
}
