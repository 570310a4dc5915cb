//! Every way in which one state of the ensemble can go on, each with its weight and in its bin.

use std::f64::consts::LN_2;

use rand::RngExt;

use super::race::Race;
use super::{Branch, Ensemble, LEVELS, Move, Particle, Room};
use crate::audit::luck::{DRAW_WORK, Luck, MOST_PUSHED, Replay};
use crate::lanes::scramble;
use crate::model::{Clock, Enabled, Successors};
use crate::numeric::Wide;
use crate::simulate::{Now, Verdict};

/// The bins that the initial distance is cut into.
const DISTANCE_BINS: f64 = 32.0;

/// What the bins of one state's branches are measured by.
#[derive(Clone, Copy)]
struct Scale {
    fineness: f64,
    deadline: f64,
}

/// Those of a jump before the alarm, and of none.
struct Chances {
    jumps: f64,
    stays: Wide,
}

impl Chances {
    /// For this many expected jumps. The lesser chance gives the greater with all its digits.
    #[inline]
    fn new(exposure: f64) -> Chances {
        if exposure < LN_2 {
            let jumps = -libm::expm1(-exposure);
            Chances { jumps, stays: (1.0 - jumps).into() }
        } else {
            let stays = Wide::exp(-exposure);
            Chances { jumps: 1.0 - stays.float(), stays }
        }
    }
}

impl<'a> Ensemble<'a> {
    /// `spare` is how many states the next generation has room for, for each of this one.
    pub(super) fn branch(
        &mut self,
        parent: usize,
        particle: &Particle<'a>,
        state: &[f64],
        room: &mut Room<'a>,
        spare: f64,
    ) {
        let Particle { key, monitor, now, timers, weight } = particle;
        let Room { successors, next, monitor: next_monitor, timers: next_timers } = room;
        let (problem, no_jump) = (self.problem, self.problem.commands());
        if successors.enter(state).is_err() {
            return;
        }
        // The rough rates of delays have no part in it.
        let has_a_rate = |own: &&Enabled| {
            problem.delays().binary_search_by_key(&own.command, |delay| delay.command).is_err()
        };
        let total_of = |successors: &Successors<'_>| {
            successors.enabled().iter().filter(has_a_rate).fold(0.0, |sum, own| sum + own.rate)
        };
        let race =
            Race { rate: total_of(successors), timers, now: monitor.origin.absolute(now.time) };
        let still = race.rate == 0.0 && !race.has_timers();
        let moment = problem.next_moment(|variable| state[variable]).min(timers.earliest());
        let rests = |schedule| moment == f64::INFINITY || problem.is_at_rest(schedule, state);
        if still && problem.definition.schedule().is_none_or(rests) {
            let hit = monitor.clone().stay_for_ever(*now) == Verdict::Hit;
            self.hits[no_jump] += if hit { weight.float() } else { 0.0 };
            return;
        }
        let deadline = if problem.timed() { monitor.next(Clock::Time) } else { f64::INFINITY };
        let moment = monitor.until(moment).max(now.time);
        let alarm = deadline.min(moment);
        let exposure = race.exposure(alarm - now.time);
        let Chances { jumps, stays } = Chances::new(exposure);
        let held = if problem.timed() && !still {
            race.wait(-libm::log1p(-jumps * self.random.random::<f64>()), alarm - now.time)
        } else {
            0.0
        };
        let total = race.rate + race.hazards(held).map(|own| own.1).sum::<f64>();
        let is_open = !still && jumps > 0.0 && total > 0.0;
        let (later, aims) = ((now.time + held).min(alarm), self.importance.aims(problem, monitor));
        let (scale, mut in_vain) = (Scale { fineness: self.fineness(aims), deadline }, 0.0);
        next.copy_from_slice(state);
        if let Some(schedule) = problem.definition.schedule().filter(|own| !own.thinned.is_empty())
        {
            problem.stamp(schedule, next, monitor.origin.absolute(later));
            if successors.enter(next).is_err() {
                return;
            }
            in_vain = (race.rate - total_of(successors)) / total;
            next.copy_from_slice(state);
        }
        let luck = Luck::plain(if problem.is_explorable() { 0.0 } else { self.random.random() });
        let pushed = spare.clamp(1.0, MOST_PUSHED) as u32;
        let rests = problem.definition.schedule().is_none() && monitor.ignores(now.valuation);
        // Files one sample of a move. If that was taken not to draw and does, it only counts the draws.
        let mut sample =
            |this: &mut Self, what: Move, time: f64, share: Wide, luck: Luck, draws: u32| {
                let (mut now, mut replay) = (Now { time, ..*now }, Replay::new(luck, draws));
                next_timers.clone_from(timers);
                let moved =
                    what.apply(problem, next, next_timers, (monitor, &mut now), &mut replay);
                if draws == 0 && replay.draws > 0 {
                    next.copy_from_slice(state);
                    return replay.draws;
                }
                let share = if draws == 0 { share } else { share * replay.share(pushed).into() };
                let key = match what {
                    Move::Command(_) if problem.has_draws() => this.keys.key(problem, 0, next),
                    Move::Command(command) => {
                        key.wrapping_add(this.keys.shift(problem, command, state, next))
                    }
                    Move::Moment | Move::Expiry(_) => this.keys.key(problem, 0, next),
                    Move::Rest => *key,
                };
                let (weight, (valuation, distance)) = (*weight * share, this.look(key, aims, next));
                let route = what.command(problem).unwrap_or(no_jump);
                let quiet = rests && route < no_jump && valuation == now.valuation;
                now.valuation = valuation;
                match problem.definition.schedule() {
                    None if route < no_jump => problem.undo(next, route, state),
                    _ => next.copy_from_slice(state),
                }
                if !quiet {
                    next_monitor.restart(monitor);
                    what.tell(next_monitor, now, moved == Some(true));
                }
                let monitor = if quiet { monitor } else { &*next_monitor };
                match monitor.verdict() {
                    _ if moved.is_none() => {}
                    Some(Verdict::Hit) => this.hits[route] += weight.float(),
                    Some(_) => {}
                    None => {
                        let branch = Branch { parent, what, luck, key, now, quiet };
                        this.file(branch, weight, (monitor.progress.state, distance), scale);
                    }
                }
                0
            };
        let mut take = |this: &mut Self, what: Move, time: f64, share: Wide| {
            let draws = sample(this, what, time, share, luck, 0);
            for number in (0..=pushed).take_while(|_| draws > 0) {
                // Weights are in units of the probability, so an outcome rarer than this adds little.
                sample(
                    this,
                    what,
                    time,
                    share,
                    luck.sample(number, draws, (*weight * share).ln()),
                    draws,
                );
                this.work += DRAW_WORK * f64::from(draws);
            }
        };
        for &Enabled { command, rate } in
            successors.enabled().iter().filter(|_| is_open).filter(has_a_rate)
        {
            let (what, share) = (Move::Command(command), Wide::from(rate / total * jumps));
            // Most branches are thinned away, so one whose cell is known is not made until it is kept.
            if let Some(shift) = self.keys.steady_shift(command).filter(|_| rests)
                && let key = key.wrapping_add(shift)
                && let Some(&(valuation, distance)) = self.looks.get(&(key, aims))
                && valuation == now.valuation
            {
                let now = Now { time: later, steps: now.steps + 1, valuation };
                let branch = Branch { parent, what, luck, key, now, quiet: true };
                self.file(branch, *weight * share, (monitor.progress.state, distance), scale);
            } else {
                take(self, what, later, share);
            }
        }
        for (place, hazard) in race.hazards(held).filter(|own| is_open && own.1 > 0.0) {
            take(self, Move::Expiry(place), later, Wide::from(hazard / total * jumps));
        }
        if in_vain > 0.0 {
            take(self, Move::Rest, later, Wide::from(in_vain * jumps));
        }
        if alarm.is_finite() {
            let last = if moment <= deadline { Move::Moment } else { Move::Rest };
            take(self, last, alarm, stays);
        }
    }

    /// Puts an undecided branch in its bin, by the state of its automaton and its distance.
    #[inline(always)]
    fn file(&mut self, branch: Branch, weight: Wide, (stage, distance): (u32, f64), scale: Scale) {
        if weight.is_zero() {
            return;
        }
        // States of very unlike weights are on unlike routes, however near they seem.
        // The property's own cells tell routes apart best, so they go last.
        let (level, near) =
            (self.coarseness % LEVELS, (distance * scale.fineness).min(4.0 * DISTANCE_BINS));
        let place = match self.coarseness / LEVELS {
            0 => branch.key,
            turn => (near as i64 >> (2 * (turn - 1))) as u64,
        };
        // Bins are finer toward a deadline.
        let nearness = match scale.deadline.is_finite() {
            true => libm::ilogb((1.0 - branch.now.time / scale.deadline).max(1e-4)),
            false => 0,
        };
        let traits = u64::from(stage) << 48
            | u64::from((nearness >> level) as u16) << 32
            | u64::from((weight.exponent() >> (2 + level)) as u32);
        self.bins.add(place.wrapping_add(scramble(traits)), weight);
        self.branches.push(branch);
    }

    #[inline]
    fn fineness(&mut self, aims: u64) -> f64 {
        match self.fineness {
            Some((latest, fineness)) if latest == aims => fineness,
            _ => {
                let initial = self.look(self.first_key, aims, &self.problem.initial).1;
                self.fineness.insert((aims, DISTANCE_BINS / initial.abs().max(1.0))).1
            }
        }
    }

    #[inline]
    fn look(&mut self, key: u64, aims: u64, state: &[f64]) -> (u32, f64) {
        if self.problem.is_undrawn(state) {
            return (self.problem.valuation(state), self.problem.distance(state, aims));
        }
        *self.looks.entry((key, aims)).or_insert_with(|| {
            self.work += 2.0 * self.problem.scalar_cost();
            (self.problem.valuation(state), self.problem.distance(state, aims))
        })
    }
}
