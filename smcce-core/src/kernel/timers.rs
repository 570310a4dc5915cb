//! The timers of plain paths, in the lanes: vector code starts, drops and ends them, so that the loop
//! goes on.
//!
//! It serves guarded commands whose laws are constant. It gives the bits that `model::Timers` does,
//! and leaves to that the start of a path and any tie.

use super::row::{LANES, Row, Strip, among};
use super::rows::Lanes;
use super::step::Step;
use super::{LEAST_TOTAL, Places};
use crate::lanes::{Vector, Words, next_bits, unit};
use crate::stats::{Duration, Recipe, Sampling, Variate, later_by};

/// The end of a timer that does not run, and of one that is about to be drawn.
const OFF: f64 = f64::NAN;
const UNDRAWN: f64 = -1.0;

/// One delay's timer in each lane.
#[derive(Debug)]
pub(crate) struct TimerRow {
    /// Its place among the model's delays.
    pub place: usize,
    pub law: Duration,
    command: usize,
    /// The target of a lane that fires its command, among sums that count the commands.
    target: f64,
    recipe: Recipe,
    /// When it ends, since the path began.
    pub due: Row,
    /// For a fixed one, that time as an earlier one and the fixed delays since.
    pub anchor: Row,
    pub delays: Row,
}

impl TimerRow {
    pub(crate) fn new(place: usize, command: usize, law: Duration) -> TimerRow {
        let [due, anchor, delays] = [OFF, 0.0, 0.0].map(Row::filled);
        let target = command as f64 + 0.5;
        TimerRow { place, law, command, target, recipe: law.recipe(), due, anchor, delays }
    }
}

/// There are none unless `Mode::timers` is set.
#[derive(Debug, Default)]
pub(crate) struct TimerRows {
    pub rows: Vec<TimerRow>,
    /// The hidden variables for the time, and for the commands that may stir a timer.
    now: usize,
    pub(super) candidate: usize,
    /// The lanes whose timers are kept here, and those whose last step was the end of one.
    pub held: u32,
    pub expired: u32,
    /// The two parts of the time from which a lane's own is counted.
    pub origin: [Row; 2],
    /// The alarm that the lane would have without timers.
    pub limit: Row,
    /// Past this time every step needs a visit, since some delay may be too short to be timed.
    blurred_from: f64,
    earliest: Row,
    /// The target of the timer that ends at the alarm; NaN unless there is just one.
    next: Row,
    /// The rates of the new states, in which a delay's is positive if its guard holds.
    pub(super) rates: Vec<Row>,
    /// What each lane's generator would give next, and its words after that.
    uniform: Row,
    log2_hazard: Row,
    words: Words<Row<u64>>,
}

/// Leaves the rates of one vector of lanes in rows.
impl<V: Vector> Places<V> for Strip<&mut [Row], V::Token> {
    #[inline(always)]
    fn put(&mut self, command: usize, rate: V) {
        self.rows[command].set(self.first, rate);
    }
}

impl TimerRows {
    pub(crate) fn new(rows: Vec<TimerRow>, commands: usize, now: usize, candidate: usize) -> Self {
        let rates = vec![Row::default(); commands];
        let blurred_from =
            rows.iter().map(|own| own.law.blurred_from()).fold(f64::INFINITY, f64::min);
        TimerRows {
            rows,
            blurred_from,
            now,
            candidate,
            rates,
            next: Row::filled(f64::NAN),
            ..Self::default()
        }
    }

    /// Takes on a lane whose rows have been filled, or else leaves it to the simulator.
    pub(crate) fn hold(&mut self, lane: usize, is_held: bool, time: f64) {
        self.held = self.held & !(1 << lane) | u32::from(is_held) << lane;
        let mut soonest = Soonest::none(());
        self.rows.iter().for_each(|timer| soonest.include((), timer, timer.due[lane]));
        self.await_soonest::<f64>((), lane, soonest, time);
    }

    /// Notes the timer that ends first, and gives the alarm.
    #[inline(always)]
    fn await_soonest<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        soonest: Soonest<V>,
        time: V,
    ) -> V {
        let moment: V = self.origin[0].get(token, first);
        let end = (soonest.due - moment - self.origin[1].get(token, first)).greater(time);
        let limit: V = self.limit.get(token, first);
        let is_awaited = end.less(limit) & among::<V>(token, self.held, first);
        self.earliest.set(first, soonest.due);
        self.next.set(first, V::select(is_awaited, soonest.target, V::splat(token, f64::NAN)));
        end.lesser(limit)
    }
}

/// The first to end of some timers. Its target is NaN if there is a tie.
#[derive(Clone, Copy)]
struct Soonest<V> {
    due: V,
    target: V,
}

impl<V: Vector> Soonest<V> {
    #[inline(always)]
    fn none(token: V::Token) -> Soonest<V> {
        Soonest { due: V::splat(token, f64::INFINITY), target: V::splat(token, f64::NAN) }
    }

    #[inline(always)]
    fn include(&mut self, token: V::Token, timer: &TimerRow, due: V) {
        let target = V::select(due.equals(self.due), V::splat(token, f64::NAN), self.target);
        self.target = V::select(due.less(self.due), V::splat(token, timer.target), target);
        self.due = due.lesser(self.due);
    }
}

/// The one timer of each lane that is drawn next, so that like laws are sampled once for all the delays.
#[derive(Clone, Copy)]
struct Chosen<V> {
    target: V,
    sampling: V,
    numbers: [V; 2],
}

impl<V: Vector> Chosen<V> {
    #[inline(always)]
    fn none(token: V::Token) -> Chosen<V> {
        let none = V::splat(token, f64::NAN);
        Chosen { target: none, sampling: none, numbers: [V::splat(token, 1.0); 2] }
    }

    #[inline(always)]
    fn prefer(&mut self, token: V::Token, timer: &TimerRow, lanes: V::Mask) {
        let Recipe { sampling, numbers } = timer.recipe;
        self.target = V::select(lanes, V::splat(token, timer.target), self.target);
        self.sampling = V::select(lanes, sampling.splat(token), self.sampling);
        for k in 0..2 {
            self.numbers[k] = V::select(lanes, V::splat(token, numbers[k]), self.numbers[k]);
        }
    }
}

impl Step<'_> {
    /// Before all else: begins the draw that a timer may need, so that its logarithms keep nothing waiting.
    #[inline(always)]
    pub fn foresee_timers<W: Vector>(&mut self, token: W::Token) {
        for vector in 0..self.width.min(LANES).div_ceil(W::WIDTH) {
            self.lanes.foresee::<W>(token, vector * W::WIDTH);
        }
    }

    /// After [`Step::hold`]: a lane that waits for one timer goes on to its end, and gets the target
    /// of its command. Gives those lanes.
    #[inline(always)]
    pub fn expire<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        total: V,
        sound: V::Mask,
    ) -> V::Mask {
        let lanes = &mut *self.lanes;
        let zero = V::splat(token, 0.0);
        let target: V = lanes.draws.choice.get(token, first);
        let next: V = lanes.timers.next.get(token, first);
        let floor: V = lanes.floor.get(token, first);
        let is_idle = total.equals(zero);
        let is_usual = V::splat(token, LEAST_TOTAL).at_most(total)
            & total.less(V::splat(token, f64::INFINITY));
        let waits = sound & (is_idle | is_usual) & floor.equals(floor) & !target.equals(target);
        let ends = waits & next.equals(next);

        let now: V = lanes.time.get(token, first);
        let alarm: V = lanes.alarm.get(token, first);
        lanes.time.set(first, V::select(ends, alarm, now));
        lanes.draws.choice.set(first, V::select(ends, next, target));
        if self.mode.earning {
            // Where some rate is positive, the stay has been paid for.
            let earned = lanes.reward.get::<V>(token, first) * (alarm - now);
            let gain: V = lanes.gain.get(token, first);
            lanes.gain.set(first, gain.add_where(ends & is_idle & now.less(alarm), earned));
        }
        let (set, all) = (V::bitmask(ends) << first, ((1 << V::WIDTH) - 1) << first);
        lanes.timers.expired = lanes.timers.expired & !all | set;
        lanes.signals.late &= !set;
        lanes.signals.stuck &= !set;
        ends
    }

    /// For a form that chooses by running sums: makes them count the commands where a timer has ended.
    #[inline(always)]
    pub fn choose_expired<V: Vector>(
        token: V::Token,
        first: usize,
        ends: V::Mask,
        sums: &mut [Row],
    ) {
        for k in 1..sums.len() {
            let sum = sums[k - 1].get(token, first);
            sums[k - 1].set(first, V::select(ends, V::splat(token, k as f64), sum));
        }
    }

    /// The same for one that has searched for each lane's command.
    #[inline(always)]
    pub fn name_expired(&mut self) {
        for lane in super::lanes_of(self.lanes.timers.expired & self.lanes.live) {
            self.lanes.command[lane] = self.lanes.draws.choice[lane] as u64;
        }
    }

    /// After the updates: no command need stop the loop for the timers that it stirs.
    #[inline(always)]
    pub fn settle<V: Vector>(&mut self, token: V::Token, first: usize) {
        self.state[self.lanes.timers.candidate].set(first, V::splat(token, 0.0));
    }

    /// Once the timers have the rates of the new states: starts and drops them, and sets the alarms.
    /// Gives the lanes that need no visit for that.
    #[inline(always)]
    pub fn follow_timers<W: Vector>(&mut self, token: W::Token) -> u32 {
        let now = &mut self.state[self.lanes.timers.now];
        let latest = W::splat(token, self.lanes.timers.blurred_from);
        let mut calm = 0;
        for vector in 0..self.width.min(LANES).div_ceil(W::WIDTH) {
            let first = vector * W::WIDTH;
            self.lanes.follow_timers::<W>(token, first, now);
            calm |= W::bitmask(now.get::<W>(token, first).at_most(latest)) << first;
        }
        calm
    }
}

/// A time, and the same as an earlier one and the fixed delays since.
#[derive(Clone, Copy)]
struct Moment<V> {
    time: V,
    anchor: V,
    delays: V,
}

impl Lanes {
    #[inline(always)]
    fn follow_timers<V: Vector>(&mut self, token: V::Token, first: usize, now: &mut Row) {
        let timers = &mut self.timers;
        let zero = V::splat(token, 0.0);
        let target: V = self.draws.choice.get(token, first);
        let moved = target.equals(target);
        let expired = among::<V>(token, timers.expired, first);

        // Rounding may take a jump neither back in time, nor up to the end of a timer.
        let own_time: V = self.time.get(token, first);
        let earliest: V = timers.earliest.get(token, first);
        let moment: V = timers.origin[0].get(token, first);
        let absolute = moment + (timers.origin[1].get::<V>(token, first) + own_time);
        let before: V = now.get(token, first);
        let jumped = absolute.lesser(neighbour(token, earliest, u64::MAX)).greater(before);
        let time = V::select(expired, earliest, jumped);
        now.set(first, V::select(moved, time, before));

        let mut start = Moment { time, anchor: time, delays: zero };
        let mut chosen = Chosen::none(token);
        let ended = V::select(expired, target, V::splat(token, f64::NAN));
        // Backward, so that they are drawn in the order of their declarations.
        for timer in timers.rows.iter_mut().rev() {
            let has_ended = ended.equals(V::splat(token, timer.target));
            if timer.recipe.sampling == Sampling::Fixed {
                start.anchor = V::select(has_ended, timer.anchor.get(token, first), start.anchor);
                start.delays = V::select(has_ended, timer.delays.get(token, first), start.delays);
            }
            let before: V = timer.due.get(token, first);
            let is_wanted = zero.less(timers.rates[timer.command].get(token, first));
            let due =
                V::select(has_ended | !before.equals(before), V::splat(token, UNDRAWN), before);
            let due = V::select(moved, V::select(is_wanted, due, V::splat(token, OFF)), before);
            timer.due.set(first, due);
            chosen.prefer(token, timer, due.less(zero));
        }
        let mut soonest = self.start_timers(token, first, chosen, start);
        while V::any(soonest.due.less(zero)) {
            self.foresee::<V>(token, first);
            let mut chosen = Chosen::none(token);
            for timer in self.timers.rows.iter().rev() {
                chosen.prefer(token, timer, timer.due.get::<V>(token, first).less(zero));
            }
            soonest = self.start_timers(token, first, chosen, start);
        }
        let alarm = self.timers.await_soonest(token, first, soonest, own_time);
        self.alarm.set(first, V::select(moved, alarm, self.alarm.get(token, first)));
    }

    #[inline(always)]
    fn foresee<V: Vector>(&mut self, token: V::Token, first: usize) {
        let [a, b] = &self.draws.random;
        let mut words = [a.get::<V>(token, first), b.get::<V>(token, first)];
        let uniform = unit::<V>(token, next_bits::<V>(&mut words)) - V::splat(token, 1.0);
        for k in 0..2 {
            self.timers.words[k].set::<V>(first, words[k]);
        }
        self.timers.uniform.set(first, uniform);
        self.timers.log2_hazard.set(first, Variate::new(token, uniform).log2_hazard);
    }

    /// Draws the chosen timers. One that is still undrawn counts as the soonest.
    #[inline(always)]
    fn start_timers<V: Vector>(
        &mut self,
        token: V::Token,
        first: usize,
        Chosen { target, sampling, numbers }: Chosen<V>,
        start: Moment<V>,
    ) -> Soonest<V> {
        let timers = &mut self.timers;
        let is_random = Sampling::Fixed.splat::<V>(token).less(sampling);
        for k in 0..2 {
            let [old, new] = [&self.draws.random[k], &timers.words[k]];
            let (old, new) =
                (V::of_bits(old.get::<V>(token, first)), V::of_bits(new.get::<V>(token, first)));
            self.draws.random[k].set::<V>(first, V::select(is_random, new, old).into_bits());
        }
        let variate = Variate {
            uniform: timers.uniform.get(token, first),
            log2_hazard: timers.log2_hazard.get(token, first),
        };
        let delays = later_by(token, start.delays, numbers[0]);
        let fixed = later_by(token, start.anchor, delays);
        let end = V::select(
            is_random,
            start.time + Sampling::sample(token, sampling, numbers, variate),
            fixed,
        );
        // Only a delay of no length ends at once, and the simulator keeps those.
        let time = end.greater(neighbour(token, start.time, 1));
        let is_sum = end.equals(time);
        let end = Moment {
            time,
            anchor: V::select(is_sum, start.anchor, time),
            delays: delays.only_where(is_sum),
        };

        let mut soonest = Soonest::none(token);
        for timer in &mut timers.rows {
            let own = target.equals(V::splat(token, timer.target));
            let due = V::select(own, end.time, timer.due.get(token, first));
            timer.due.set(first, due);
            soonest.include(token, timer, due);
            if timer.recipe.sampling == Sampling::Fixed {
                timer.anchor.set(first, V::select(own, end.anchor, timer.anchor.get(token, first)));
                timer.delays.set(first, V::select(own, end.delays, timer.delays.get(token, first)));
            }
        }
        soonest
    }
}

/// The float that is so many places above one that is not negative. The count wraps.
#[inline(always)]
fn neighbour<V: Vector>(token: V::Token, time: V, places: u64) -> V {
    V::of_bits(V::add_bits(time.into_bits(), V::splat_bits(token, places)))
}
