//! What is known about one path in flight besides its column of the lanes.

use super::importance::Aim;
use super::monitor::{Monitor, Now};
use super::{Job, Score};
use crate::kernel::Side;
use crate::model::Clock;
use crate::tilt::{Grid, Source};

/// What makes the kernel call for a path, besides its leaving a bin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alerts {
    /// The valuation that needs no attention; negative if every one does.
    pub quiet: f64,
    /// The time, and the number of steps, at which it needs attention.
    pub time: f64,
    pub steps: u64,
    /// It also does once its distance to these aims is `cut` or less.
    pub aims: u64,
    pub cut: f64,
}

#[derive(Clone, Debug)]
pub(super) struct PathState<'a> {
    pub now: Now,
    pub last_command: usize,
    /// The number of steps at which it must be seen.
    pub due: u64,
    pub monitor: Monitor<'a>,
    /// Its bin on each axis of the grid.
    pub bins: Vec<usize>,
    /// Under a guide: the correction that each command has now, and whether every jump is followed.
    pub sides: Vec<Side>,
    pub steered: bool,
    /// It is in a state that lasts for ever.
    pub stuck: bool,
    /// It is a hit that goes on for its payoff.
    pub earning: bool,
    /// Since it hit, it has been out of the regeneration state.
    pub away: bool,
    pub best: Score,
    /// Present under a guide that has bins for the age of a stretch: where those begin.
    stretch_offset: Option<f64>,
    stage: u32,
    aim: Aim,
}

impl<'a> PathState<'a> {
    /// A path in the initial state, which every other one starts as a copy of.
    pub(super) fn first(job: &Job<'a>) -> PathState<'a> {
        let problem = job.problem;
        let now = Now { valuation: problem.valuation(&problem.initial), time: 0.0, steps: 0 };
        let monitor = Monitor::new(problem, now);
        let stretch_offset =
            job.grid.guide.as_ref().and_then(|guide| guide.stretch_offset(problem));
        let mut path = PathState {
            now,
            last_command: problem.commands(),
            due: 0,
            bins: Vec::new(),
            stretch_offset,
            monitor,
            sides: vec![None; if job.grid.guide.is_some() { problem.commands() } else { 0 }],
            steered: false,
            stuck: false,
            earning: false,
            away: false,
            best: Score::WORST,
            stage: u32::MAX,
            aim: Aim::Reach(0),
        };
        let bins = job.grid.axes.iter().map(|axis| {
            axis.bin(match axis.source {
                Source::Variable(variable) => problem.initial[variable],
                Source::Distance(index) => problem.origin[problem.initial.len() + index],
                Source::Clock => path.tilt_clock(problem.timed()),
                Source::Monitor => f64::from(path.monitor.progress.state),
            })
        });
        path.bins = bins.collect();
        if path.monitor.verdict().is_none() {
            path.take_aim(job, || &problem.initial);
        }
        path
    }

    /// Everything but the bins starts again.
    #[inline(always)]
    pub(super) fn restart(&mut self, first: &PathState<'_>) {
        self.monitor.restart(&first.monitor);
        self.now = first.now;
        self.last_command = first.last_command;
        self.stuck = false;
        self.earning = first.earning;
        self.away = first.away;
        self.best = first.best;
        self.stage = first.stage;
        self.aim = first.aim;
    }

    #[inline]
    pub(super) fn is_released(&self, grid: &Grid) -> bool {
        self.earning || grid.release.is_some_and(|release| self.now.steps >= release)
    }

    /// The time since the path began, or its steps.
    #[inline]
    pub(super) fn clock(&self, timed: bool) -> f64 {
        if timed { self.monitor.origin.absolute(self.now.time) } else { self.now.steps as f64 }
    }

    /// The clock that the tilt's bins cut; see `Problem::guide_stretch_offset`.
    #[inline]
    pub(super) fn tilt_clock(&self, timed: bool) -> f64 {
        let Some(offset) = self.stretch_offset else { return self.clock(timed) };
        match self.monitor.stretch_start() {
            Some(start) => offset + (self.now.time - start),
            None => self.clock(timed).min(offset.next_down()),
        }
    }

    /// The time from the origin at which that clock has reached a cut, if the path rests.
    #[inline]
    fn time_of_cut(&self, cut: f64) -> f64 {
        if let Some(offset) = self.stretch_offset {
            if let Some(start) = self.monitor.stretch_start() {
                // Just past the cut, so that rounding cannot leave the clock short of it.
                let age = cut * (1.0 + 4.0 * f64::EPSILON) - offset;
                return (start + age).max(self.now.time);
            } else if cut >= offset {
                return f64::INFINITY;
            }
        }
        self.monitor.origin.reaching(cut, self.now.time)
    }

    /// Counts the progress made in the current stage, where `nearest` is the kernel's record.
    pub(super) fn record(&mut self, nearest: f64) {
        let distance = match self.aim {
            Aim::Reach(_) => nearest,
            Aim::Endure(clock, since) => since - self.now.on(clock),
        };
        let score = Score { stage: self.stage, distance: distance + 0.0 };
        if score < self.best {
            self.best = score;
        }
    }

    /// The same for one state.
    pub(super) fn record_state(&mut self, job: &Job<'_>, state: &[f64]) {
        self.record(match self.aim {
            Aim::Reach(aims) => job.problem.distance(state, aims),
            Aim::Endure(..) => 0.0,
        });
    }

    /// Follows the monitor into a new stage, if it has moved.
    pub(super) fn take_aim<'s>(&mut self, job: &Job<'_>, state: impl FnOnce() -> &'s [f64]) {
        let Some(importance) = job.importance else { return };
        let next = importance.aim(job.problem, &self.monitor);
        if next != (self.stage, self.aim) {
            (self.stage, self.aim) = next;
            self.record(match self.aim {
                // Where the usual draw leaps away from the goal, the start would be every path's best.
                Aim::Reach(_) if self.now.steps == 0 && job.problem.has_draws() => f64::INFINITY,
                Aim::Reach(aims) => job.problem.distance(state(), aims),
                Aim::Endure(..) => 0.0,
            });
        }
    }

    /// When this path next needs attention; with `every_jump`, at once.
    #[inline]
    pub(super) fn alerts(&self, job: &Job<'_>, every_jump: bool) -> Alerts {
        let rests = !(every_jump || self.steered) && self.monitor.rests_on(self.now.valuation);
        let mut time = self.monitor.next(Clock::Time);
        let mut steps = self.monitor.next(Clock::Steps);
        for (axis, &bin) in job.grid.axes.iter().zip(&self.bins) {
            match axis.source {
                Source::Clock if job.problem.timed() => {
                    time = time.min(self.time_of_cut(axis.high(bin)))
                }
                Source::Clock => steps = steps.min(axis.high(bin).ceil()),
                _ => {}
            }
        }
        let level = if self.stage == job.cut.stage { job.cut.distance } else { f64::NEG_INFINITY };
        let mut aims = 0;
        let mut cut = f64::NEG_INFINITY;
        match self.aim {
            Aim::Reach(wanted) => (aims, cut) = (wanted, level),
            // Just past the level, so that rounding cannot leave the path short of it.
            Aim::Endure(Clock::Time, since) => time = time.min((since - level).next_up()),
            Aim::Endure(Clock::Steps, since) => steps = steps.min((since - level).ceil()),
        }
        let release = job.grid.release.filter(|&release| self.now.steps < release);
        let steps = (steps as u64).min(job.max_steps).min(release.unwrap_or(u64::MAX));
        Alerts {
            quiet: if rests { self.now.valuation.into() } else { -1.0 },
            time,
            steps,
            aims,
            cut,
        }
    }
}
