//! What is known about one path in flight besides its column of the lanes.

use super::gauge::Aim;
use super::watch::{Now, Watch};
use super::{Job, Score};
use crate::kernel::Side;
use crate::model::Clock;
use crate::tilt::{Grid, Source};

/// What makes the kernel call for a path, besides its leaving a bin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Alerts {
    /// Any other valuation does.
    pub quiet: f64,
    pub time: f64,
    pub steps: u64,
    /// So does a distance to these aims of `cut` or less.
    pub aims: u64,
    pub cut: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Flight<'a> {
    /// The tilt of the mixture that it follows.
    pub tilt: usize,
    pub now: Now,
    pub last_command: usize,
    /// The number of steps at which it must be seen.
    pub due: u64,
    pub watch: Watch<'a>,
    /// Its bin on each axis of the grid.
    pub bins: Vec<usize>,
    /// Under a guide: the correction that each command has now, and whether every jump is followed.
    pub sides: Vec<Side>,
    pub steered: bool,
    /// It is in a state that lasts for ever.
    pub stuck: bool,
    /// It is a hit that goes on for its payoff, and has been away from home since.
    pub earning: bool,
    pub away: bool,
    pub best: Score,
    stage: u32,
    aim: Aim,
}

impl<'a> Flight<'a> {
    /// A path in the initial state, which every other one starts as a copy of.
    pub(super) fn first(job: &Job<'a>) -> Flight<'a> {
        let problem = job.problem;
        let now = Now { valuation: problem.valuation(&problem.initial), time: 0.0, steps: 0 };
        let watch = Watch::new(problem, now);
        let bins = job.grid.axes.iter().map(|axis| {
            axis.bin(match axis.source {
                Source::Variable(variable) => problem.initial[variable],
                Source::Distance(index) => problem.origin[problem.initial.len() + index],
                Source::Clock => 0.0,
                Source::Monitor => f64::from(watch.progress.state),
            })
        });
        let mut flight = Flight {
            tilt: 0,
            now,
            last_command: problem.commands(),
            due: 0,
            bins: bins.collect(),
            watch,
            sides: vec![None; if job.grid.guide.is_some() { problem.commands() } else { 0 }],
            steered: false,
            stuck: false,
            earning: false,
            away: false,
            best: Score::WORST,
            stage: u32::MAX,
            aim: Aim::Reach(0),
        };
        if flight.watch.verdict().is_none() {
            flight.take_aim(job, || &problem.initial);
        }
        flight
    }

    /// Everything but the bins starts again.
    #[inline(always)]
    pub(super) fn restart(&mut self, first: &Flight<'_>) {
        self.watch.restart(&first.watch);
        (self.now, self.last_command) = (first.now, first.last_command);
        (self.stuck, self.earning, self.away) = (false, first.earning, first.away);
        (self.best, self.stage, self.aim) = (first.best, first.stage, first.aim);
    }

    #[inline]
    pub(super) fn is_released(&self, grid: &Grid) -> bool {
        self.earning || grid.release.is_some_and(|release| self.now.steps >= release)
    }

    /// Where the lane keeps a tilt's rows: the path's own tilt changes places with the first.
    #[inline]
    pub(super) fn place_of(&self, tilt: usize) -> usize {
        match tilt {
            _ if tilt == self.tilt => 0,
            0 => self.tilt,
            _ => tilt,
        }
    }

    #[inline]
    pub(super) fn clock(&self, timed: bool) -> f64 {
        if timed { self.watch.origin.absolute(self.now.time) } else { self.now.steps as f64 }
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

    /// Follows the monitor into a new stage, if it has moved.
    pub(super) fn take_aim<'s>(&mut self, job: &Job<'_>, state: impl FnOnce() -> &'s [f64]) {
        let Some(gauge) = job.gauge else { return };
        let next = gauge.aim(job.problem, &self.watch);
        if next != (self.stage, self.aim) {
            (self.stage, self.aim) = next;
            self.record(match self.aim {
                Aim::Reach(aims) => job.problem.distance(state(), aims),
                Aim::Endure(..) => 0.0,
            });
        }
    }

    /// When this path next needs attention; with `every_jump`, at once.
    #[inline]
    pub(super) fn alerts(&self, job: &Job<'_>, every_jump: bool) -> Alerts {
        let rests = !(every_jump || self.steered) && self.watch.rests_on(self.now.valuation);
        let (mut time, mut steps) = (self.watch.next(Clock::Time), self.watch.next(Clock::Steps));
        for (axis, &bin) in job.grid.axes.iter().zip(&self.bins) {
            match axis.source {
                Source::Clock if job.problem.timed() => {
                    time = time.min(self.watch.origin.reaching(axis.high(bin), self.now.time))
                }
                Source::Clock => steps = steps.min(axis.high(bin).ceil()),
                _ => {}
            }
        }
        let level = if self.stage == job.cut.stage { job.cut.distance } else { f64::NEG_INFINITY };
        let (mut aims, mut cut) = (0, f64::NEG_INFINITY);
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
