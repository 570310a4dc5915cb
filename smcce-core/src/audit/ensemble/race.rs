//! The race for the next jump, between commands with rates and delays whose hazards change with age.

use crate::model::{Timer, Timers};

/// The time of a jump is found to this relative error in its cumulative hazard.
const TOLERANCE: f64 = 1e-7;
/// Halving a span of floats takes no more steps than this.
const MOST_STEPS: usize = 128;

pub(super) struct Race<'t> {
    /// The sum of the rates.
    pub rate: f64,
    pub timers: &'t Timers,
    /// The time since the path began.
    pub now: f64,
}

impl Race<'_> {
    /// The timers that take part, by their places.
    fn runners(&self) -> impl Iterator<Item = (usize, &Timer)> {
        let running = self.timers.running.iter().enumerate();
        running.filter_map(|(place, own)| {
            Some((place, own.as_ref().filter(|timer| !timer.law.is_fixed())?))
        })
    }

    pub fn has_timers(&self) -> bool {
        self.runners().next().is_some()
    }

    /// The cumulative hazard of any jump within a wait.
    pub fn exposure(&self, wait: f64) -> f64 {
        let of_timer = |(_, timer): (usize, &Timer)| {
            let age = self.now - timer.start;
            timer.law.cumulative_hazard(age + wait) - timer.law.cumulative_hazard(age)
        };
        match wait.is_finite() {
            true => self.rate * wait + self.runners().map(of_timer).sum::<f64>(),
            false => f64::INFINITY,
        }
    }

    /// Each timer's hazard after a wait.
    pub fn hazards(&self, wait: f64) -> impl Iterator<Item = (usize, f64)> {
        self.runners()
            .map(move |(place, timer)| (place, timer.law.hazard(self.now - timer.start + wait)))
    }

    /// The wait with this exposure, which is no longer than `most`. By Newton's method, within a bracket.
    pub fn wait(&self, exposure: f64, most: f64) -> f64 {
        // No runner alone takes less time than all together.
        let alone = |(_, timer): (usize, &Timer)| {
            let age = self.now - timer.start;
            timer.law.age_at(timer.law.cumulative_hazard(age) + exposure) - age
        };
        let mut wait =
            self.runners().map(alone).fold(most.min(exposure / self.rate), f64::min).max(0.0);
        let (mut short, mut long) = (0.0, wait);
        for _ in 0..if self.has_timers() { MOST_STEPS } else { 0 } {
            let excess = self.exposure(wait) - exposure;
            if excess.abs() <= TOLERANCE * exposure
                || long - short <= f64::EPSILON * (self.now + long)
            {
                break;
            }
            *(if excess < 0.0 { &mut short } else { &mut long }) = wait;
            let next =
                wait - excess / (self.rate + self.hazards(wait).map(|own| own.1).sum::<f64>());
            wait = if short < next && next < long { next } else { short.midpoint(long) };
        }
        wait
    }
}
