//! Events, delays, draws and rates that read the time: their effect on a lane that the kernel has stopped for.

use std::sync::Arc;

use super::hazards::{InLane, retilt, weigh};
use super::origin::Origin;
use crate::kernel::{LANES, LEAST_TOTAL, Lanes, Row, TimerRows};
use crate::model::{Expired, Fault, FaultKind, Follower, Kind, Log, Problem, Schedule, Timers};

/// The share by which rounding may take a rate outside its bounds.
const ROUNDING: f64 = 1e-9;
/// A window is halved for a path that expects thinning to reject this many more firings in it.
const MOST_REJECTIONS: f64 = 4.0;

/// What has become of a path.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Happening {
    /// It is in the same state, perhaps later.
    Nothing,
    Command(usize),
    /// The delay of a command has ended.
    Expiry(usize),
    /// Events at a time of their own, or the ends of several delays.
    Events,
    /// A tilt has fired a command whose true rate is zero, so the path has no weight.
    Impossible,
    /// Nothing can fire until the next moment.
    Waiting,
    /// Its state lasts for ever.
    Forever,
}

#[derive(Debug)]
pub(super) struct Timekeeper {
    pub schedule: Arc<Schedule>,
    /// The states since the caller last cleared it, of the lanes in `logged`.
    pub log: Log,
    pub logged: u32,
    /// Each lane's state at its last visit. It is only of use where every jump gets one.
    pub earlier: Vec<Row>,
    /// Each lane's.
    timers: [Timers; LANES],
    state: Vec<f64>,
    /// Room for another state, and for its rates.
    other: Vec<f64>,
    rates: Vec<f64>,
}

impl Happening {
    /// Whether the path has taken a step.
    pub fn is_a_move(self) -> bool {
        matches!(self, Happening::Command(_) | Happening::Expiry(_) | Happening::Events)
    }
}

impl Timekeeper {
    pub fn new(problem: &Problem) -> Option<Timekeeper> {
        let schedule = Arc::new(problem.definition.schedule()?.clone());
        let state = problem.initial.clone();
        let earlier = vec![Row::default(); state.len()];
        let rates = vec![0.0; problem.commands()];
        Some(Timekeeper {
            schedule,
            log: Log::default(),
            logged: 0,
            earlier,
            timers: std::array::from_fn(|_| Timers::new(problem)),
            other: state.clone(),
            state,
            rates,
        })
    }

    /// A new path is about to begin in a lane.
    pub fn restart(&mut self, lane: usize) {
        self.timers[lane].restart();
    }

    /// See [`Timers::check_resolution`].
    pub fn check_resolution(
        &self,
        problem: &Problem,
        state: &[f64],
        lane: usize,
    ) -> Result<(), Fault> {
        self.timers[lane].check_resolution(problem, state, state[self.schedule.now()])
    }

    /// Has the kernel keep the timers of plain paths between visits, if it can.
    pub fn offer_timers(&self, problem: &Problem, lanes: &mut Lanes) {
        if let Some(rows) = problem.timer_rows() {
            let (now, candidate) = (self.schedule.now(), self.schedule.candidate());
            lanes.timers = TimerRows::new(rows, problem.commands(), now, candidate);
            lanes.mode.timers = true;
        }
    }

    /// Hands it those of one lane, whose alarm would otherwise be at the `limit`.
    pub fn lend_timers(&self, lanes: &mut Lanes, lane: usize, origin: Origin, limit: f64) {
        let rows = &mut lanes.timers;
        let has_begun = self.timers[lane].store(&mut rows.rows, lane);
        [rows.origin[0][lane], rows.origin[1][lane]] = origin.parts();
        rows.limit[lane] = limit;
        rows.hold(lane, has_begun, lanes.time[lane]);
    }

    /// Takes them back for a visit, and tells whether the last step was the end of one.
    pub fn recall_timers(&mut self, lanes: &Lanes, lane: usize) -> bool {
        let is_held = lanes.timers.held >> lane & 1 == 1;
        if is_held {
            self.timers[lane].load(&lanes.timers.rows, lane);
        }
        is_held && lanes.timers.expired >> lane & 1 == 1
    }

    /// The next time at which a path needs a look, unless it jumps before.
    #[inline]
    pub fn next_moment(&self, problem: &Problem, lanes: &Lanes, lane: usize) -> f64 {
        problem
            .next_moment(|variable| lanes.state[variable][lane])
            .min(self.timers[lane].earliest())
    }

    /// Under a tilt or in training, brings the weight of a path's timers up to a time.
    pub fn weigh_timers(&mut self, problem: &Problem, lanes: &mut Lanes, lane: usize, time: f64) {
        if lanes.mode.weighted || lanes.mode.gather {
            weigh(problem, &mut self.timers[lane], lanes, lane, time);
        }
    }

    /// After that, gives them the lambdas that the lane now has.
    pub fn retilt_timers(&mut self, problem: &Problem, lanes: &mut Lanes, lane: usize) {
        if (lanes.mode.weighted || lanes.mode.gather) && problem.has_delays() {
            let time = lanes.state[self.schedule.now()][lane];
            retilt(problem, &mut self.timers[lane], lanes, lane, time);
        }
    }

    pub fn remember(&mut self, lanes: &Lanes, lane: usize) {
        self.earlier.iter_mut().zip(&lanes.state).for_each(|(own, row)| own[lane] = row[lane]);
    }

    /// Reads a lane, at a time that rounding is kept from taking out of its window.
    fn read(&mut self, problem: &Problem, lanes: &mut Lanes, lane: usize, time: f64) -> f64 {
        let now = self.schedule.now();
        let next = self.next_moment(problem, lanes, lane);
        lanes.state[now][lane] = time.min(next.next_down()).max(lanes.state[now][lane]);
        lanes.read_state(lane, &mut self.state)[now]
    }

    /// The kernel has fired a command, which may be a hidden one.
    pub fn after_jump(
        &mut self,
        problem: &Problem,
        lanes: &mut Lanes,
        lane: usize,
        time: f64,
    ) -> Result<Happening, Fault> {
        let schedule = self.schedule.clone();
        let time = self.read(problem, lanes, lane, time);
        self.weigh_timers(problem, lanes, lane, time);
        let was_noted = std::mem::take(&mut self.state[schedule.candidate()]) != 0.0;
        let fired = lanes.command[lane] as usize;
        let first_hidden = problem.commands() - schedule.thinned.len();
        let is_hidden = fired >= first_hidden;
        let mut command = fired;
        let place = match is_hidden {
            true => Some(fired - first_hidden),
            false => schedule.thinned.binary_search(&fired).ok().filter(|_| lanes.mode.weighted),
        };
        if let Some(place) = place {
            command = schedule.thinned[place];
            match is_hidden {
                true => self.other.copy_from_slice(&self.state),
                false => {
                    self.other.iter_mut().zip(&self.earlier).for_each(|(own, row)| *own = row[lane])
                }
            }
            let happening = self.thin(problem, lanes, lane, command, first_hidden + place, time)?;
            if happening != Happening::Command(command) {
                lanes.write_state(lane, &self.state);
                return Ok(happening);
            }
        }
        let mut follower =
            InLane { lanes, lane, log: (self.logged >> lane & 1 == 1).then_some(&mut self.log) };
        if is_hidden || problem.definition.commands[command].effect.is_some() {
            problem.fire_drawing(&mut self.state, command, &mut follower)?;
        }
        follower.see(command, &self.state);
        let has_settled = !schedule.events.is_empty()
            && problem.settle(&schedule, &mut self.state, time, &mut follower)?;
        self.timers[lane].follow(problem, &self.state, time, Some(command), &mut follower)?;
        // A delay of no length is part of the same step.
        let has_expired = self.timers[lane].earliest() <= time
            && self.timers[lane].expire(
                problem,
                &schedule,
                &mut self.state,
                time,
                &mut follower,
            )? != Expired::Nothing;
        if has_settled || was_noted || has_expired {
            lanes.write_state(lane, &self.state);
        }
        Ok(if has_expired { Happening::Events } else { Happening::Command(command) })
    }

    /// Thinning: keeps or rejects a firing of a command or of its `hidden` twin in the state `other`,
    /// and weighs it.
    ///
    /// A tilt adds `lambda - 1` times each of the two kernel rates to the true rate. The kernel has
    /// the integral of that, so only the factor of the jump is left to put right.
    fn thin(
        &mut self,
        problem: &Problem,
        lanes: &mut Lanes,
        lane: usize,
        command: usize,
        hidden: usize,
        time: f64,
    ) -> Result<Happening, Fault> {
        let fired = lanes.command[lane] as usize;
        problem.rates(&self.other, &mut self.rates);
        let least = self.rates[command];
        let gap = self.rates[hidden];
        problem.stamp(&self.schedule, &mut self.other, time);
        problem.rates(&self.other, &mut self.rates);
        let rate = self.rates[command];
        let margin = ROUNDING * (least + gap);
        if !((least - margin).max(0.0)..=least + gap + margin).contains(&rate) {
            let [shown, low, high] = [rate, least, least + gap].map(|x| Kind::Real.show(x));
            let what = match rate >= 0.0 {
                true => format!(
                    "the rate is {shown}, outside the bounds {low} and {high} that were derived for it"
                ),
                false => format!("the rate is {shown}, and a rate must be finite and not negative"),
            };
            return Err(problem.fault(FaultKind::Rate, Some(command), &self.other, rate, &what));
        }
        let rest = (rate - least).max(0.0);
        let raised = lanes.lambdas.get(hidden).map_or(1.0, |row| row[lane]);
        let rejected =
            fired == hidden && lanes.draw(lane) * raised * gap >= rest + (raised - 1.0) * gap;
        if lanes.mode.weighted {
            let [own, counted] = [command, fired].map(|k| lanes.lambdas[k][lane]);
            let factor =
                if rejected { 1.0 } else { (own * least + rest + (raised - 1.0) * gap) / rate }
                    / counted;
            if !factor.is_normal() {
                return Ok(Happening::Impossible);
            }
            lanes.reweigh(lane, factor);
        }
        let left = self.state[self.schedule.end()] - time;
        if rejected && gap * left > MOST_REJECTIONS && left.is_finite() {
            problem.cut_short(
                &self.schedule,
                &mut self.state,
                (time + left / 2.0).max(time.next_up()),
            );
        }
        Ok(if rejected { Happening::Nothing } else { Happening::Command(command) })
    }

    /// The path has come to its next moment.
    pub fn at_moment(
        &mut self,
        problem: &Problem,
        lanes: &mut Lanes,
        lane: usize,
    ) -> Result<Happening, Fault> {
        lanes.read_state(lane, &mut self.state);
        let (schedule, state) = (&self.schedule, &mut self.state);
        let of_the_clock = problem.next_moment(|variable| state[variable]);
        let timers = &mut self.timers[lane];
        let time = of_the_clock.min(timers.earliest());
        if lanes.mode.weighted || lanes.mode.gather {
            weigh(problem, timers, lanes, lane, time);
        }
        let mut follower =
            InLane { lanes, lane, log: (self.logged >> lane & 1 == 1).then_some(&mut self.log) };
        let happened =
            of_the_clock == time && problem.pass_moment(schedule, state, &mut follower)?;
        if happened {
            timers.follow(problem, state, time, None, &mut follower)?;
        }
        let expired = timers.expire(problem, schedule, state, time, &mut follower)?;
        lanes.write_state(lane, state);
        Ok(match expired {
            Expired::Nothing if !happened => Happening::Nothing,
            Expired::One(command) if !happened => Happening::Expiry(command),
            _ => Happening::Events,
        })
    }

    /// The kernel could fire nothing.
    pub fn when_stuck(
        &mut self,
        problem: &Problem,
        lanes: &mut Lanes,
        lane: usize,
        time: f64,
    ) -> Result<Happening, Fault> {
        let time = self.read(problem, lanes, lane, time);
        self.weigh_timers(problem, lanes, lane, time);
        let has_timers = self.timers[lane].earliest().is_finite();
        let schedule = &self.schedule;
        let state = &mut self.state;
        let rates = &mut self.rates;
        if !schedule.clocked {
            match schedule.delays.len() + schedule.draws.len() == rates.len() {
                true => problem.check_requirements(state)?,
                false => problem.check_stuck(state, rates)?,
            }
            return Ok(if has_timers { Happening::Waiting } else { Happening::Forever });
        } else if problem.is_undrawn(state) {
            return Ok(Happening::Waiting);
        }
        let mut is_sound = |state: &[f64]| {
            problem.rates(state, rates);
            rates.iter().all(|rate| (0.0..f64::INFINITY).contains(rate))
        };
        // The bounds may fail where the rate itself does not.
        if !is_sound(state) {
            problem.narrow(schedule, state, &mut is_sound);
            if is_sound(state) {
                lanes.write_state(lane, state);
                return Ok(Happening::Nothing);
            }
        }
        problem.check_requirements(state)?;
        // What is too small to simulate is no fault here, since a rate may well fade away.
        if !rates.iter().all(|rate| (0.0..LEAST_TOTAL).contains(rate)) {
            problem.check_stuck(state, rates)?;
        }
        let over = problem.is_at_rest(schedule, state)
            || (problem.next_moment(|v| state[v]) == f64::INFINITY && !has_timers);
        Ok(if over { Happening::Forever } else { Happening::Waiting })
    }

    /// What a path has earned since its last visit, by the reward at one moment that is drawn evenly.
    pub fn earned(
        &mut self,
        problem: &Problem,
        lanes: &mut Lanes,
        lane: usize,
        time: f64,
    ) -> Result<f64, Fault> {
        self.other.iter_mut().zip(&self.earlier).for_each(|(own, row)| *own = row[lane]);
        let stay = time - self.other[self.schedule.now()];
        self.other[self.schedule.now()] += stay * lanes.draw(lane);
        Ok(if stay > 0.0 { stay * problem.reward(&self.other)? } else { 0.0 })
    }
}
