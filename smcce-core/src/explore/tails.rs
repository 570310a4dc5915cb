//! States that only a far outcome of a draw leads to. No chain lists it and no path meets it, yet it
//! decides a quantity if the state lasts for ages, or if its reward is vast.
//!
//! Each draw is walked outward from its mode, a rung at a time. The few states that may matter are kept.

use rand::{Rng, RngExt};
use rustc_hash::FxHashSet;

use super::far::{Firing, LEAP, reward_size};
use crate::budgets::TRIFLING_WORK;
use crate::model::{Follower, Problem, Successors};
use crate::stats::Amount;

/// The work of the ladders, and as much again for the paths.
const MOST_WORK: f64 = 2.0 * TRIFLING_WORK;
/// Steps of this share spread evenly over a list, and never keep time with the counts that take turns in it.
const GOLDEN: f64 = 0.618_033_988_749_895;
/// So many draws of a jump are also tried one by one.
const SINGLE_DRAWS: usize = 4;
/// This many rungs take a draw past the largest count.
const RUNGS: usize = 180;
/// Outcomes with a greater chance are usual: paths meet them.
const LN_USUAL: f64 = -7.0;
/// A count is tried as far out as a float can hold the chance.
const LN_DEEPEST: f64 = -690.0;
/// No path is started where a count is further than this from its usual values.
const FARTHEST_COUNT: f64 = 1e4;
/// A state that is this much slower may have rates that have underflowed, so no ladder goes past it.
const SLOWEST: f64 = 1e-150;
/// A stay is long if it is this many usual ones.
const LONG_STAY: f64 = 1e3;
/// A stay or a reward is felt if its chance makes it this share of a usual one.
const LN_FELT: f64 = -9.0;
/// The jumps within which a path must come back.
const WAY_BACK: usize = 20_000;
/// The most that are kept because a path did not come back.
const MOST_ASTRAY: usize = 16;

/// Why a state may matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// A path from it did not come back to the usual outcomes.
    Astray,
    /// It takes so long to come back that its chance does not make up for it.
    Slow,
    /// The same for the size of its reward.
    Leap,
}

#[derive(Clone, Debug)]
pub(crate) struct Tail {
    pub doubt: Doubt,
    pub firing: Firing,
    ln_chance: f64,
}

/// Gives one draw of a jump, or all of them, the outcome on a rung. The others have their modes.
struct OnRung<'p> {
    problem: &'p Problem,
    /// Negative below the mode.
    rung: i32,
    only: Option<usize>,
    made: usize,
    /// The command that stands for the last draw.
    latest: usize,
    ln_chance: f64,
}

impl Follower for OnRung<'_> {
    fn draw(&mut self, command: usize, law: Amount) -> f64 {
        let is_moved = self.only.is_none_or(|own| own == self.made);
        let value = law.on_rung(if is_moved { self.rung } else { 0 });
        self.ln_chance += law.ln_chance_over_mode(value);
        self.made += 1;
        self.latest = command;
        value
    }

    fn checks(&self, variable: usize) -> bool {
        self.problem.relevance.has_variable(variable)
    }
}

/// The state after a jump with some draws, unless that has a fault.
type Jump<'j> = &'j dyn Fn(&mut dyn Follower) -> Option<Vec<f64>>;

struct Rung {
    state: Vec<f64>,
    /// That of the rung before, since the outcomes between the two may do the same.
    ln_chance: f64,
}

/// The ladders of one jump from one state.
struct Source<'s> {
    state: &'s [f64],
    /// None for the events of a moment.
    command: Option<usize>,
    /// The total rate in the state.
    rate: f64,
    is_first: bool,
}

pub(super) struct Tails<'a, R> {
    problem: &'a Problem,
    is_decided: &'a dyn Fn(&[f64]) -> bool,
    random: &'a mut R,
    successors: Successors<'a>,
    /// The least positive and the greatest size of the reward in the states that were known.
    rewards: [f64; 2],
    /// The values at which a variable was seen to stay as a draw went further.
    plateaus: FxHashSet<(usize, u64)>,
    pub found: Vec<Tail>,
    /// The first states on those plateaus, from which a search may go on.
    pub novel: Vec<Vec<f64>>,
    ladder_work: f64,
    path_work: f64,
}

impl<'a, R: Rng> Tails<'a, R> {
    /// Tries the draws in some of the `known` states.
    pub(super) fn find(
        problem: &'a Problem,
        known: &[Vec<f64>],
        is_decided: &'a dyn Fn(&[f64]) -> bool,
        random: &'a mut R,
    ) -> Self {
        let sizes = known.iter().map(|state| reward_size(problem, state));
        let rewards = (sizes.filter(|&size| size > 0.0))
            .fold([f64::INFINITY, 0.0], |[least, most], size| [size.min(least), size.max(most)]);
        let mut tails = Tails {
            problem,
            is_decided,
            random,
            successors: Successors::new(problem),
            rewards,
            plateaus: FxHashSet::default(),
            found: Vec::new(),
            novel: Vec::new(),
            ladder_work: 0.0,
            path_work: 0.0,
        };
        let (mut here, mut was_tried) = (Successors::new(problem), vec![false; problem.commands()]);
        // Each command is tried where it is first enabled. Then all are, in states that are spread
        // ever more finely over those that are known, from the farthest.
        let back = |turn: usize| ((turn as f64 * GOLDEN).fract() * known.len() as f64) as usize;
        let spread = (0..2 * known.len()).map(|turn| (known.len() - 1).saturating_sub(back(turn)));
        for (turn, place) in (0..known.len()).chain(spread).enumerate() {
            let (state, is_first) = (&known[place][..], turn < known.len());
            if tails.ladder_work > MOST_WORK || here.enter(state).is_err() {
                continue;
            }
            let source = |command| Source { state, command, rate: here.total(), is_first };
            if turn == 0 || !is_first {
                tails.try_events(&source(None));
            }
            for command in here.enabled().iter().map(|own| own.command) {
                if !(std::mem::replace(&mut was_tried[command], true) && is_first) {
                    let jump = |draws: &mut dyn Follower| here.after_drawing(command, draws);
                    tails.try_jump(&source(Some(command)), &jump);
                }
            }
        }
        tails
    }

    pub(super) fn work(&self) -> f64 {
        self.ladder_work + self.path_work
    }

    /// Passes the first moment of each event, from the time zero if the initial values are drawn.
    fn try_events(&mut self, source: &Source<'_>) {
        let problem = self.problem;
        let Some(schedule) = problem.definition.schedule() else { return };
        let opening = problem.is_undrawn(source.state).then_some(0.0);
        let moments = opening.into_iter().chain(problem.next_times_of_events(0.0));
        let mut state = source.state.to_vec();
        for time in moments {
            let jump = |draws: &mut dyn Follower| {
                let mut after = state.clone();
                problem.run_events_at(schedule, &mut after, time, draws).ok().map(|_| after)
            };
            self.try_jump(&Source { state: &state, ..*source }, &jump);
            let Some(after) = jump(&mut self.on_rung(0, None)) else { return };
            state = after;
        }
    }

    fn on_rung(&self, rung: i32, only: Option<usize>) -> OnRung<'a> {
        OnRung { problem: self.problem, rung, only, made: 0, latest: 0, ln_chance: 0.0 }
    }

    fn try_jump(&mut self, source: &Source<'_>, jump: Jump<'_>) {
        let mut modes = self.on_rung(0, None);
        jump(&mut modes);
        self.ladder_work += self.problem.scalar_cost();
        let singles = if modes.made > 1 { modes.made.min(SINGLE_DRAWS) } else { 0 };
        let choices = (modes.made > 0).then_some(None).into_iter().chain((0..singles).map(Some));
        for only in choices {
            for direction in [1, -1] {
                let ladder = self.ladder(jump, only, direction);
                self.judge(source, source.command.unwrap_or(modes.latest), &ladder);
            }
        }
    }

    /// The states from the mode outward, for as long as the outcomes change.
    fn ladder(&mut self, jump: Jump<'_>, only: Option<usize>, direction: i32) -> Vec<Rung> {
        let (mut ladder, mut ln_chance) = (Vec::new(), 0.0);
        for rung in 0..RUNGS as i32 {
            let mut draws = self.on_rung(direction * rung, only);
            let after = jump(&mut draws);
            self.ladder_work += 2.0 * self.problem.scalar_cost();
            // Two neighbours of the mode may be as likely as it is.
            let has_ended = rung > 2 && draws.ln_chance == ln_chance;
            let state = after.map(|state| self.problem.without_the_clock(&state));
            ladder.extend(state.map(|state| Rung { state, ln_chance }));
            ln_chance = draws.ln_chance;
            if has_ended {
                break;
            }
        }
        ladder
    }

    fn judge(&mut self, source: &Source<'_>, command: usize, ladder: &[Rung]) {
        let problem = self.problem;
        let usual = ladder.iter().take_while(|rung| rung.ln_chance > LN_USUAL).count();
        let span = |&variable: &usize| {
            let start = source.state[variable];
            // The last of those rungs is itself past the usual outcomes.
            let values = ladder[..usual.saturating_sub(1)].iter().map(|rung| rung.state[variable]);
            (variable, values.fold([start; 2], |[low, high], own| [own.min(low), own.max(high)]))
        };
        let home: Vec<(usize, [f64; 2])> = problem.relevance.variables.iter().map(span).collect();
        let is_within_reach = |rung: &&Rung| {
            home.iter().all(|&(variable, [low, high])| {
                (low - FARTHEST_COUNT..=high + FARTHEST_COUNT).contains(&rung.state[variable])
            })
        };
        let ladder: Vec<&Rung> = ladder.iter().take_while(is_within_reach).collect();
        let deepest = ladder.iter().rposition(|rung| rung.ln_chance > LN_DEEPEST);
        for (place, rung) in ladder.iter().enumerate() {
            if (self.is_decided)(&rung.state) || self.successors.enter(&rung.state).is_err() {
                continue;
            }
            self.ladder_work += problem.scalar_cost();
            let total = self.successors.total();
            let tail = |doubt| {
                let firing = Firing { command, after: rung.state.clone() };
                Tail { doubt, firing, ln_chance: rung.ln_chance }
            };
            if self.leaps(rung) {
                self.keep(tail(Doubt::Leap));
            }
            let next = ladder.get(place + 1);
            let stays = |&&(variable, [low, high]): &&(usize, [f64; 2])| {
                let value = rung.state[variable];
                !(low..=high).contains(&value)
                    && next.is_some_and(|next| next.state[variable] == value)
                    && self.plateaus.insert((variable, value.to_bits()))
            };
            let is_new = home.iter().filter(stays).count() > 0;
            if is_new && source.command.is_some() {
                self.novel.push(rung.state.clone());
            }
            let mut time = if total > 0.0 { 1.0 / total } else { 0.0 };
            if is_new || (source.is_first && Some(place) == deepest) {
                match self.time_back(rung, &home) {
                    Some(back) => time = time.max(back),
                    None => self.keep(tail(Doubt::Astray)),
                }
            }
            let ln_stays = libm::log(time) + libm::log(source.rate);
            if ln_stays > libm::log(LONG_STAY) && rung.ln_chance + ln_stays > LN_FELT {
                self.keep(tail(Doubt::Slow));
            }
            if total > 0.0 && total < SLOWEST * source.rate {
                break;
            }
        }
    }

    /// Whether the reward is far beyond any that is known, and is felt despite its chance.
    fn leaps(&self, rung: &Rung) -> bool {
        let ([least, most], size) = (self.rewards, reward_size(self.problem, &rung.state));
        size > LEAP * most && rung.ln_chance + libm::log(size) - libm::log(least) > LN_FELT
    }

    /// The time by which each variable of a plain path has been back within its span, if it has.
    fn time_back(&mut self, rung: &Rung, home: &[(usize, [f64; 2])]) -> Option<f64> {
        let (mut state, mut away, mut time) = (rung.state.clone(), home.to_vec(), 0.0);
        for _ in 0..WAY_BACK {
            away.retain(|&(variable, [low, high])| !(low..=high).contains(&state[variable]));
            if away.is_empty() || (self.is_decided)(&state) {
                return Some(time);
            } else if self.path_work > MOST_WORK {
                break;
            }
            self.path_work += 2.0 * self.problem.scalar_cost();
            let next = self.successors.step(&state, self.random.random())?;
            state.copy_from_slice(next);
            time += 1.0 / self.successors.total();
        }
        None
    }

    /// Of the slow states of a command, and of its leaps, only the least likely is kept.
    fn keep(&mut self, tail: Tail) {
        if tail.doubt == Doubt::Astray {
            let count = self.found.iter().filter(|own| own.doubt == Doubt::Astray).count();
            return self.found.extend((count < MOST_ASTRAY).then_some(tail));
        }
        let is_like =
            |own: &&mut Tail| own.doubt == tail.doubt && own.firing.command == tail.firing.command;
        match self.found.iter_mut().find(is_like) {
            Some(own) if tail.ln_chance < own.ln_chance => *own = tail,
            Some(_) => {}
            None => self.found.push(tail),
        }
    }
}
