//! The tilts of delays and of draws on a lane, and their part in its likelihood ratio.
//!
//! A lambda multiplies a delay's hazard. While the cumulative hazard grows by `dH` the path's density
//! gains `exp((1 - lambda) dH)`, and as the delay ends it gains `lambda`, just as for a rate. A fixed
//! delay is not tilted, and neither is that of a reaction.

use crate::kernel::Lanes;
use crate::model::{Follower, Log, Problem, Timer, Timers};
use crate::stats::{Amount, Duration};

/// Follows a path in a lane through what happens outside the kernel.
pub(super) struct InLane<'a> {
    pub lanes: &'a mut Lanes,
    pub lane: usize,
    pub log: Option<&'a mut Log>,
}

impl InLane<'_> {
    fn lambda(&self, command: usize) -> f64 {
        self.lanes.lambdas.get(command).map_or(1.0, |row| row[self.lane])
    }

    /// Adds to a command's firings and to its exposure, in training.
    fn count(&mut self, command: usize, amounts: [f64; 2]) {
        if self.lanes.mode.gather {
            self.lanes.sums[command]
                .iter_mut()
                .zip(amounts)
                .for_each(|(row, amount)| row[self.lane] += amount);
        }
    }
}

impl Follower for InLane<'_> {
    fn uniform(&mut self) -> Option<f64> {
        Some(self.lanes.draw(self.lane))
    }

    fn draw(&mut self, command: usize, law: Amount) -> f64 {
        let drawn = law.draw_tilted(self.lambda(command), self.lanes.draw(self.lane));
        if self.lanes.mode.weighted {
            self.lanes.reweigh_by_ln(self.lane, drawn.ln_ratio);
        }
        self.count(command, [drawn.count, drawn.exposure]);
        drawn.value
    }

    fn delay(&mut self, law: Duration) -> f64 {
        law.sample(self.lanes.draw(self.lane))
    }

    fn draws_delays(&self) -> bool {
        self.lanes.mode.weighted || self.lanes.mode.gather
    }

    fn starts(&mut self, command: usize) {
        // That shows a check that the command was enabled, though it may never fire.
        self.count(command, [0.0, f64::MIN_POSITIVE]);
    }

    fn ends(&mut self, command: usize, timer: Option<Timer>) {
        match timer.filter(|timer| timer.lambda > 0.0) {
            Some(timer) => {
                self.lanes.reweigh(self.lane, timer.lambda);
                self.count(command, [1.0, 0.0]);
            }
            // It fires as often as is expected, so training leaves its lambda alone.
            None => self.count(command, [1.0, 1.0 / self.lambda(command)]),
        }
    }

    fn see(&mut self, cause: usize, state: &[f64]) {
        self.log.iter_mut().for_each(|log| log.see(cause, state));
    }
}

impl Timer {
    fn hazard_by(&self, time: f64) -> f64 {
        match time < self.due {
            true => self.law.cumulative_hazard(time - self.start).min(self.last_hazard),
            false => self.last_hazard,
        }
    }
}

/// Weighs the hazards that a lane's timers have run through by now.
pub(super) fn weigh(
    problem: &Problem,
    timers: &mut Timers,
    lanes: &mut Lanes,
    lane: usize,
    time: f64,
) {
    let gathers = lanes.mode.gather;
    for (timer, delay) in timers.running.iter_mut().zip(problem.delays()) {
        let Some(timer) =
            timer.as_mut().filter(|own| own.lambda > 0.0 && (gathers || own.lambda != 1.0))
        else {
            continue;
        };
        let hazard = timer.hazard_by(time);
        let gain = hazard - std::mem::replace(&mut timer.weighed, hazard);
        lanes.ratio.drift[lane] += (1.0 - timer.lambda) * gain;
        if gathers {
            lanes.sums[delay.command][1][lane] += gain;
        }
    }
}

/// Draws the timers that have just started, and moves the ends of those whose lambdas have changed.
/// They must have been weighed up to this time.
pub(super) fn retilt(
    problem: &Problem,
    timers: &mut Timers,
    lanes: &mut Lanes,
    lane: usize,
    time: f64,
) {
    for (timer, delay) in timers.running.iter_mut().zip(problem.delays()) {
        let lambda = lanes.lambdas.get(delay.command).map_or(1.0, |row| row[lane]);
        let Some(timer) = timer.as_mut().filter(|own| own.lambda != lambda && !own.law.is_fixed())
        else {
            continue;
        };
        if timer.lambda == 1.0 {
            timer.weighed = timer.hazard_by(time);
        }
        // What is left of it is exponential, on the scale of the tilted hazard.
        let uniform = (timer.lambda == 0.0).then(|| lanes.draw(lane));
        let left = match uniform {
            Some(uniform) => -libm::log1p(-uniform),
            None => (timer.last_hazard - timer.weighed) * timer.lambda,
        };
        timer.lambda = lambda;
        timer.last_hazard = timer.weighed + left / lambda;
        let age = match uniform.filter(|_| !lanes.mode.weighted) {
            // Training replays a plain path, which must have the same bits.
            Some(uniform) => timer.law.sample(uniform),
            None => timer.law.age_at(timer.last_hazard),
        };
        timer.due = (timer.start + age).max(time).max(timer.start.next_up());
    }
    timers.find_earliest();
}
