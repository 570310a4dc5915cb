//! The long run of a model in which no state recurs: its mean once it has forgotten where it began.

use std::ops::ControlFlow::Continue;

use super::Estimator;
use super::amount::Amount;
use super::cycles::CHEAP_SHARE;
use super::memory::Memory;
use crate::budgets::FEW_PATHS;
use crate::budgets::PLAIN_WORK;
use crate::budgets::TRIAL_PATHS;
use crate::execute::Halt;
use crate::model::{Part, Setting};
use crate::simulate::{Observer, PathView, Verdict};
use crate::stats::normal_quantile;
use crate::tilt::Grid;
use crate::verdict::WIDE_CHANCE;
use crate::verdict::{Course, Criterion, Warning};
use crate::work::Budget;

/// The error to which a rare reward is also estimated earlier, to see whether it still drifts.
const ROUGH_ERROR: f64 = 0.2;
/// The first time that is tried, in jumps. Each later one is twice the last.
const FIRST_STEPS: f64 = 4.0;
/// When no difference shows, a slow part may have had one of its mean times to recover. The mean is
/// taken this many times as late.
const MARGIN: f64 = 5.0;
/// In a DTMC it is taken over this many steps, which the usual periods divide.
const PERIODS: f64 = 12.0;
/// The chance of the goal within that time, up to which its rate counts as constant.
const RARE: f64 = 0.02;

/// Where some paths are at one time.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Spread {
    paths: f64,
    stuck: f64,
    cut_off: bool,
    /// For each variable, the sum of its values and of their squares.
    sums: Vec<[f64; 2]>,
}

impl Observer for Spread {
    fn finish(&mut self, path: &PathView<'_>, verdict: Verdict) {
        (self.paths, self.stuck) = (self.paths + 1.0, self.stuck + f64::from(path.is_stuck()));
        self.cut_off |= verdict == Verdict::Undecided;
        for (sums, value) in self.sums.iter_mut().zip(path.state()) {
            *sums = [sums[0] + value, sums[1] + value * value];
        }
    }
}

impl Spread {
    fn merge(&mut self, other: &Spread) {
        (self.paths, self.stuck) = (self.paths + other.paths, self.stuck + other.stuck);
        self.cut_off |= other.cut_off;
        for (sums, other) in self.sums.iter_mut().zip(&other.sums) {
            *sums = [sums[0] + other[0], sums[1] + other[1]];
        }
    }

    /// Whether two cannot be told apart by these variables' means, or have both come to rest.
    fn is_like(&self, other: &Spread, variables: &[usize]) -> bool {
        let alike = |&variable: &usize| {
            let [(a, of_a), (b, of_b)] = [self, other].map(|spread| {
                let [mean, square] = spread.sums[variable].map(|sum| sum / spread.paths);
                (mean, (square - mean * mean).max(0.0))
            });
            (a - b).powi(2)
                <= WIDE_CHANCE
                    * WIDE_CHANCE
                    * of_a.max(of_b)
                    * (1.0 / self.paths + 1.0 / other.paths)
        };
        (self.stuck == self.paths && other.stuck == other.paths) || variables.iter().all(alike)
    }
}

impl Estimator<'_, '_, '_> {
    fn spread(&mut self, start: &[f64], time: f64, paths: u64) -> Result<Spread, Halt> {
        let setting =
            Setting { window: [time; 2], start: Some(start.to_vec()), ..Setting::default() };
        let (problem, grid) = (self.part(Part::Window, &setting)?, Grid::default());
        let none =
            Spread { paths: 0.0, stuck: 0.0, cut_off: false, sums: vec![[0.0; 2]; start.len()] };
        let mut all = none.clone();
        self.run.sampler.on(&problem, |sampler| {
            let job = sampler.job(&grid);
            sampler.run(
                job,
                0..paths,
                |_| none.clone(),
                |block| {
                    all.merge(&block);
                    Continue(())
                },
            )
        })?;
        self.run.training_paths += paths;
        Ok(all)
    }

    /// A time by which paths from the start no longer drift, and those from far off have joined them;
    /// or why there is none. `step_time` is that of one jump.
    pub(super) fn settling_time(&mut self, step_time: f64) -> Result<Result<f64, Warning>, Halt> {
        let (budget, variables) =
            (Budget::new(self.run.sampler, PLAIN_WORK), &self.quantity.variables);
        let mut far = self.far_starts();
        let initial = far.remove(0);
        let (mut earlier, mut drifting) = (Vec::<Spread>::new(), true);
        // The third time is the first that can show paths to have settled.
        let first = (FIRST_STEPS * step_time).max(self.memory().lasts / (4.0 * MARGIN));
        let times = std::iter::successors(Some(first), |time| Some(2.0 * time));
        for time in times.take_while(|time| (MARGIN * time).is_normal()) {
            let near = self.spread(&initial, time, TRIAL_PATHS)?;
            drifting =
                earlier.iter().rev().nth(1).is_none_or(|then| !then.is_like(&near, variables));
            let mut apart = drifting.then_some(0);
            for (place, start) in far.iter().enumerate().filter(|_| !drifting) {
                match self.spread(start, time, FEW_PATHS) {
                    Ok(own) if own.cut_off || !own.is_like(&near, variables) => {
                        apart = Some(place);
                        break;
                    }
                    Err(Halt::Stopped) => return Err(Halt::Stopped),
                    // A fault that no likely path meets is not the answer.
                    Ok(_) | Err(Halt::Fault(_)) => {}
                }
            }
            match apart {
                _ if near.cut_off => break,
                None => {
                    let found = format!("paths from {} joined those from the start", far.len());
                    self.end_stage("settling", found.clone());
                    self.evidence.checks.pass(Criterion::FarStates, found);
                    return Ok(Ok(MARGIN * time));
                }
                _ if budget.is_spent(self.run.sampler) => break,
                // The start that stayed apart is the likeliest to do so again.
                Some(place) => far[..].rotate_left(place),
            }
            earlier.push(near);
        }
        self.end_stage("settling", "paths did not forget where they began");
        Ok(Err(Warning::Unsettled { drifting }))
    }

    /// The mean of the reward at a time that is late enough. What the start still adds to it is not
    /// known, so the error is never less than was asked for.
    pub(super) fn settled_mean(&mut self, time: f64, share: f64) -> Result<Amount, Halt> {
        let mean = self.mean_at(time, share)?;
        // The means of the variables say nothing of a tail, which may take far longer to settle.
        if !self.evidence.proposal.is_plain()
            && self.run.reference.is_none()
            && !self.evidence.checks.any_failed()
        {
            let coarsest = self.coarsest;
            let drift = mean - self.mean_at(time / 2.0, (ROUGH_ERROR / self.error()).max(share))?;
            self.coarsest = coarsest;
            if drift.value.abs() > drift.error * WIDE_CHANCE.into() {
                self.evidence
                    .checks
                    .fail(Criterion::FarStates, Warning::Unsettled { drifting: true });
            }
        }
        let least = share * self.error() / normal_quantile(self.target().confidence);
        Ok(Amount { error: mean.error.max(mean.value.abs() * least.into()), ..mean })
    }

    fn memory(&self) -> Memory {
        Memory::of(self.run.sampler.problem, &self.far, self.error())
    }

    fn mean_at(&mut self, time: f64, share: f64) -> Result<Amount, Halt> {
        if let Some(length) = self.memory().beats {
            return self.over([time, time + length], length, share);
        }
        let (time, steps) =
            if self.owner.definition.discrete { (time.ceil(), PERIODS) } else { (time, 1.0) };
        self.over([time, time + (steps - 1.0)], steps, share)
    }

    /// A rare goal comes at a constant rate once the model has settled, and until then the reward
    /// has its long-run mean.
    pub(super) fn by_hazard(&mut self, step_time: f64) -> Result<Option<Amount>, Halt> {
        let Ok(late) = self.settling_time(step_time)? else { return Ok(None) };
        let early = late / MARGIN;
        let by = |time: f64| Setting { window: [0.0, time], ..Setting::default() };
        let by_late = self.probability(Part::Deadline, &by(late), CHEAP_SHARE)?;
        if by_late.value > RARE.into() || by_late.value.is_zero() {
            return Ok(None);
        }
        let by_early = self.probability(Part::Deadline, &by(early), 1.0)?;
        let rate = (by_late - by_early) / Amount::exactly(late - early);
        // If the chance came mostly from the start, the difference says nothing of what follows.
        if rate.value * (2.0 * late).into() < by_late.value {
            return Ok(None);
        }
        let [low, high] = self.quantity.range.map(|end| self.owner.constants[end]);
        if low == high {
            self.evidence
                .checks
                .pass(Criterion::RareCauses, "the reward is the same in every state");
            self.course = Some(Course::Hazard { early, late, reward: low });
            return Ok(Some(Amount::exactly(low) / rate));
        }
        let mean = self.settled_mean(late, 0.5)?;
        self.course = None;
        Ok(Some(mean / rate))
    }
}
