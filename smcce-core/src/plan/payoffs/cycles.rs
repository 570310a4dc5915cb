//! Long runs and times to a goal by regenerative simulation: paths are cut into cycles at a state
//! that recurs (Goyal, Shahabuddin, Heidelberger, Nicola and Glynn, 1992).
//!
//! Cycles say nothing of states that they never reach. So paths are first started from far states,
//! and must all come back.

use super::Estimator;
use super::amount::Amount;
use super::causes::{LONG_PATH, LONGER};
use super::regeneration::{Length, LongPath, PILOT_STEPS, Regeneration, follow_a_long_path};
use crate::budgets::KIND_FIRST;
use crate::budgets::PLAIN_WORK;
use crate::estimate::Count;
use crate::execute::Halt;
use crate::explore::{FarStates, beyond_a_barrier};
use crate::kernel::LANES;
use crate::model::{FaultKind, Part, Problem, Setting, Successors};
use crate::verdict::{Course, Criterion, Warning};
use crate::work::Budget;

/// The shares of the error for the part that is cheaper to estimate, and for the other. Their
/// squares sum to one.
pub(super) const CHEAP_SHARE: f64 = 0.6;
const DEAR_SHARE: f64 = 0.8;
/// The steps within which plain paths to a goal are cheaper than cycles.
const SHORT_PATH: u64 = 50_000;
/// What has not been seen in n paths has a chance of less than this over n.
const UNSEEN: f64 = 3.0;
/// The far states that come of a command's first firing: the last that were found, and so the farthest.
const FAR_FIRINGS: usize = 24;
/// Under a clock, a state must be left this many times over in any stretch from t to 2 t, once t is
/// past the usual times. Otherwise the mean time in it may be infinite.
const LEAST_HAZARD: f64 = 4.0;

/// What a few paths of one cycle did.
enum Trial {
    Ended(Length),
    Stuck,
    Unfinished,
}

impl Estimator<'_, '_, '_> {
    pub(super) fn long_run(&mut self) -> Result<Option<Amount>, Halt> {
        let path = self.long_path()?;
        if let Some(own) = &path.regeneration
            && self.all_return(Some(&own.state), own.cycle)?
        {
            let cycle = around(&own.state);
            let length = self.duration(Part::Cycle, &cycle, CHEAP_SHARE)?;
            let earned = self.earned(Part::Cycle, &cycle, DEAR_SHARE)?;
            if self.is_stuck {
                self.evidence
                    .checks
                    .fail(Criterion::FarStates, Warning::Unsettled { drifting: false });
            }
            self.course = Some(Course::Cycles(own.state.clone()));
            return Ok(Some(earned / length));
        }
        match self.settling_time(path.step_time)? {
            Ok(time) => self.settled_mean(time, 1.0).map(Some),
            Err(warning) => {
                self.evidence.checks.fail(Criterion::FarStates, warning);
                Ok(None)
            }
        }
    }

    pub(super) fn until(&mut self) -> Result<Option<Amount>, Halt> {
        // Under a clock, an event or a later rate may yet end such a state.
        self.is_stuck = self.far.has_dead_end && !self.owner.is_clocked();
        let (path, max_steps) = (self.long_path()?, self.run.sampler.max_steps);
        let mut amount = self.directly(SHORT_PATH.min(max_steps))?;
        if let Some(own) = path.regeneration.as_ref().filter(|_| amount.is_none() && !self.is_stuck)
            && self.all_return(Some(&own.state), own.cycle)?
        {
            amount = Some(self.by_cycles(own)?);
        }
        if amount.is_none() && path.regeneration.is_none() && max_steps > SHORT_PATH {
            amount = self.directly(max_steps)?;
        }
        if amount.is_none() && !self.is_stuck && !self.owner.is_clocked() {
            amount = self.by_hazard(path.step_time)?;
        }
        if amount.is_none() {
            self.evidence.checks.fail(Criterion::FarStates, Warning::GoalNotMet);
        }
        Ok(amount)
    }

    fn long_path(&mut self) -> Result<LongPath, Halt> {
        let problem = self.run.sampler.problem;
        let path = follow_a_long_path(problem, &mut self.run.sampler.stream().generator());
        self.run.sampler.spend(3.0 * PILOT_STEPS as f64 * problem.scalar_cost())?;
        let found = if path.regeneration.is_some() { "a state recurs" } else { "no state recurs" };
        self.end_stage("regeneration", found);
        Ok(path)
    }

    /// The total on plain paths all the way to the goal, if they get there within these steps.
    fn directly(&mut self, max_steps: u64) -> Result<Option<Amount>, Halt> {
        if self.is_stuck {
            return Ok(None);
        }
        let Trial::Ended(length) = self.trial(&Setting::default(), max_steps)? else {
            return Ok(None);
        };
        let is_sound = self.all_return(None, length)?;
        self.course = is_sound.then_some(Course::ToTheGoal);
        is_sound.then(|| self.earned(Part::Cycle, &Setting::default(), 1.0)).transpose()
    }

    /// The cycles until one meets the goal are as many as one over its chance.
    fn by_cycles(&mut self, regeneration: &Regeneration) -> Result<Amount, Halt> {
        let cycle = around(&regeneration.state);
        let earned = self.earned(Part::Cycle, &cycle, CHEAP_SHARE)?;
        let chance = self.probability(Part::Reach, &cycle, DEAR_SHARE)?;
        self.is_stuck |= chance.value.is_zero() && !self.evidence.checks.any_failed();
        self.course = Some(Course::Cycles(regeneration.state.clone()));
        if regeneration.state == self.owner.initial {
            return Ok(earned / chance);
        }
        let first = Setting { start: None, ..cycle };
        let (problem, paths) =
            (self.part(Part::Reach, &first)?, (4.0 / self.error()).powi(2) as u64);
        let count =
            self.run.sampler.on(&problem, |sampler| Count::until(sampler, paths, |_| false))?;
        if count.interrupted {
            return Err(Halt::Stopped);
        }
        self.evidence.counts.paths += count.paths;
        self.course.take_if(|_| count.hits > 0);
        let (paths, misses) = (count.paths as f64, (count.paths - count.hits) as f64);
        let error = (misses * (paths - misses) / paths + 2.0).sqrt() / paths;
        let regenerates = Amount { value: (misses / paths).into(), error: error.into() };
        Ok(self.earned(Part::Cycle, &first, CHEAP_SHARE)? + regenerates * (earned / chance))
    }

    fn trial(&mut self, setting: &Setting, max_steps: u64) -> Result<Trial, Halt> {
        let tally = self.payoffs_of(&self.part(Part::Cycle, setting)?, LANES as u64, max_steps)?;
        self.run.training_paths += tally.paths;
        self.is_stuck |= tally.stuck > 0;
        let length = Length { time: libm::exp(tally.ln_probability()), steps: tally.mean_steps() };
        Ok(match (tally.stuck, tally.undecided.count) {
            (0, 0) => Trial::Ended(length),
            (0, _) => Trial::Unfinished,
            _ => Trial::Stuck,
        })
    }

    pub(super) fn far_starts(&self) -> Vec<Vec<f64>> {
        far_starts(self.run.sampler.problem, &self.far, self.lingering.as_deref())
    }

    /// Whether paths from every far state end their cycle, beside the `usual` length of one. It then
    /// asks for so many paths that cycles as long as theirs cannot both go unseen and matter.
    fn all_return(&mut self, regeneration: Option<&[f64]>, usual: Length) -> Result<bool, Halt> {
        let path_work = (usual.steps + 8.0) * self.run.sampler.step_cost();
        let budget = Budget::new(self.run.sampler, KIND_FIRST.max(2000.0 * path_work));
        let max_steps =
            (LONG_PATH.max(LONGER * usual.steps) as u64).min(self.run.sampler.max_steps);
        // Ten times the paths that the estimate takes anyway are never too many.
        let affordable = (PLAIN_WORK / path_work).max(40.0 / self.error().powi(2));
        let (starts, mut least) = (self.far_starts(), 0.0_f64);
        for start in &starts {
            let setting = Setting {
                regeneration: regeneration.map(<[f64]>::to_vec),
                start: Some(start.clone()),
                ..Setting::default()
            };
            let is_slow = self.may_never_leave(start, usual.time);
            let time =
                match if is_slow { Ok(Trial::Unfinished) } else { self.trial(&setting, max_steps) }
                {
                    Ok(Trial::Ended(length)) => length.time,
                    Ok(Trial::Stuck | Trial::Unfinished) => f64::INFINITY,
                    Err(Halt::Fault(fault)) if fault.kind == FaultKind::Bound => f64::INFINITY,
                    // A fault that no likely path meets is not the answer.
                    Err(Halt::Fault(_)) => 0.0,
                    Err(Halt::Stopped) => return Err(Halt::Stopped),
                };
            least = least.max(UNSEEN * time / usual.time / (CHEAP_SHARE * self.error()));
            if least > affordable || budget.is_spent(self.run.sampler) {
                let cause = self.far.firings.iter().find(|firing| firing.after == *start);
                if let Some(cause) = cause.filter(|_| is_slow && *start != self.owner.initial) {
                    self.blame(cause.command);
                }
                self.end_stage("far states", "paths from one were too slow to end");
                return Ok(false);
            }
        }
        self.least_paths = least;
        let found = format!("paths from {} all ended", starts.len());
        self.end_stage("far states", found.clone());
        self.evidence.checks.pass(Criterion::FarStates, found);
        Ok(true)
    }

    /// Whether rates that read the time fade in a state, or are so low that a path would wait there
    /// through more windows than it can follow. No path can show that, as it only starts at time zero.
    fn may_never_leave(&self, state: &[f64], usual_time: f64) -> bool {
        let mut late = (0..16).map(|step| usual_time * libm::exp10(f64::from(3 + step)));
        late.any(|time| self.late_hazard(state, time).is_some_and(|own| own < LEAST_HAZARD))
    }

    /// A state's total rate from a time to twice that, as an integral. There is none unless only
    /// rates depend on the clock.
    fn late_hazard(&self, state: &[f64], time: f64) -> Option<f64> {
        let problem = self.run.sampler.problem;
        let schedule =
            problem.definition.schedule().filter(|own| own.clocked && own.events.is_empty())?;
        let (mut successors, mut state) = (Successors::new(problem), state.to_vec());
        let mut rates = Vec::new();
        for later in problem.times_across(time) {
            problem.stamp(schedule, &mut state, time + later);
            successors.enter(&state).ok()?;
            rates.push(successors.total());
        }
        (!problem.meets_goal(problem.valuation(&state)))
            .then(|| time * rates.iter().sum::<f64>() / rates.len() as f64)
    }
}

/// The states that paths are started from, to see whether they forget them. The first is the
/// initial one.
pub(in crate::plan) fn far_starts(
    problem: &Problem,
    far: &FarStates,
    lingering: Option<&[f64]>,
) -> Vec<Vec<f64>> {
    let is_short = |state: &Vec<f64>| !problem.meets_goal(problem.valuation(state));
    let barrier = far.walked.iter().filter_map(|own| beyond_a_barrier(problem, own)).find(is_short);
    let firings = far.firings.iter().rev().take(FAR_FIRINGS).map(|own| own.after.clone());
    let mut starts = vec![problem.initial.clone()];
    let suspects =
        barrier.into_iter().chain(lingering.map(<[f64]>::to_vec)).chain(far.lasting().cloned());
    for mut state in suspects.chain(firings).chain(far.walked.iter().cloned()) {
        problem.mend_sliced(&mut state);
        if !starts.contains(&state) {
            starts.push(state);
        }
    }
    starts
}

/// The cycles from a regeneration state back to it.
pub(super) fn around(state: &[f64]) -> Setting {
    let state = Some(state.to_vec());
    Setting { regeneration: state.clone(), start: state, ..Setting::default() }
}
