//! States that can be reached, however unlikely that is. They are found without regard to the rates,
//! so they share no blind spot with paths or with a chain that grew where the chances led.

use rand::{Rng, RngExt};
use rustc_hash::FxHashSet;

use super::latches::Latches;
use super::tails::{Doubt, Tail, Tails};
use crate::budgets::TRIFLING_WORK;
use crate::model::{Enabled, Follower, Problem, Schedule, Successors};
use crate::stats::Amount;

/// The random walks, and as many rays. Their lengths are the powers of two up to `2^LONGEST_WALK`.
pub(super) const WALKS: u32 = 40;
const LONGEST_WALK: u32 = 10;
/// A walk favours each command by a random factor, whose logarithm is within this of zero.
const LN_BIAS: f64 = 3.0;
/// A variable with fewer values than this is a status, which a ray leaves as it is.
pub(super) const LEAST_COUNT_VALUES: f64 = 8.0;
/// A ray is looked at in steps of this factor, this many times.
const RAY_RATIO: f64 = 1.2;
const RAY_STEPS: i32 = 100;
/// A step that multiplies the size of a reward by more than this is a leap, and not growth.
pub(super) const LEAP: f64 = 100.0;

/// The outcomes of a command that the search tries, if it may draw.
const DRAW_TRIES: usize = 4;

/// Gives the draws of events any outcome that is possible.
struct Bold<'r, R> {
    random: &'r mut R,
    /// The command that stands for the last draw.
    latest: Option<usize>,
}

impl<R: Rng> Follower for Bold<'_, R> {
    fn draw(&mut self, command: usize, law: Amount) -> f64 {
        self.latest = Some(command);
        law.draw_boldly(self.random.random())
    }
}

/// What the search for novelty has seen.
struct Novelty<'a> {
    problem: &'a Problem,
    groups: &'a [Vec<usize>],
    /// The values of the variables, and after those of the groups.
    seen: FxHashSet<(usize, u64)>,
    fired: Vec<bool>,
}

impl Novelty<'_> {
    /// Notes the values of some variables and of the groups.
    fn has_new_value(&mut self, state: &[f64], written: impl Iterator<Item = usize>) -> bool {
        let sum = |group: &Vec<usize>| group.iter().map(|&variable| state[variable]).sum();
        let relevant = written.filter(|&variable| self.problem.relevance.has_variable(variable));
        let values = relevant.map(|variable| (variable, state[variable]));
        let sums = (state.len()..).zip(self.groups.iter().map(sum));
        let is_new =
            |&(feature, value): &(usize, f64)| self.seen.insert((feature, (value + 0.0).to_bits()));
        values.chain(sums).filter(is_new).count() > 0
    }
}

/// A command, and a state that it leads to.
#[derive(Clone, Debug)]
pub(crate) struct Firing {
    pub command: usize,
    pub after: Vec<f64>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct FarStates {
    /// Each had a value, or enabled a command, that no earlier one did. The first is the initial one.
    pub novel: Vec<Vec<f64>>,
    /// The first of each command, in the order that they were found.
    pub firings: Vec<Firing>,
    /// For each command by which a reward leaps, the largest leap.
    pub leaps: Vec<Firing>,
    /// Those that a far outcome of a draw leads to, and that may matter to a quantity all the same.
    pub(super) tails: Vec<Tail>,
    /// Those in which a status is new because counts went far out. They are only sought for a quantity.
    pub(super) latched: Vec<Vec<f64>>,
    /// Where random walks ended.
    pub walked: Vec<Vec<f64>>,
    /// One of them all lasts for ever.
    pub has_dead_end: bool,
    pub work: f64,
}

impl FarStates {
    /// `groups` are sets of variables whose sums count as values too. No state is entered in which
    /// the question `is_decided`.
    pub(crate) fn find(
        problem: &Problem,
        groups: &[Vec<usize>],
        is_decided: &dyn Fn(&[f64]) -> bool,
        random: &mut impl Rng,
    ) -> FarStates {
        let mut far = FarStates::default();
        let fired = vec![false; problem.commands()];
        let mut novelty = Novelty { problem, groups, seen: FxHashSet::default(), fired };
        far.search_for_novelty(&mut novelty, vec![problem.initial.clone()], is_decided);
        if problem.has_reward && problem.has_draws() {
            let tails = Tails::find(problem, &far.novel, is_decided, random);
            far.work += tails.work();
            far.search_for_novelty(&mut novelty, tails.novel, is_decided);
            for Tail { firing, .. } in tails.found.iter().filter(|own| own.doubt == Doubt::Leap) {
                far.look_for_a_leap(problem, 0.0, firing.command, &firing.after);
            }
            far.tails = tails.found;
        }
        if problem.has_reward {
            let Latches { found, work, .. } = Latches::find(problem, &far, is_decided);
            far.latched = found;
            far.work += work;
        }
        let moments = problem.first_jumps_of_the_clock();
        for length in (0..WALKS).map(|index| 2 << (index % LONGEST_WALK)) {
            far.walk(problem, length, &moments, is_decided, random);
        }
        far
    }

    /// The commands that were seen to be enabled, and to lead on.
    pub(crate) fn commands(&self) -> impl Iterator<Item = usize> {
        self.firings.iter().map(|firing| firing.command)
    }

    /// Those that one jump leads to, and that paths may never leave for the likely ones.
    pub(crate) fn lasting(&self) -> impl Iterator<Item = &Vec<f64>> {
        let tails = self.tails.iter().filter(|own| own.doubt != Doubt::Leap);
        tails.map(|own| &own.firing.after).chain(&self.latched)
    }

    /// Breadth-first search of width one (Lipovetzky and Geffner, 2012): it goes on only from states
    /// with something new, so it follows a long chain of steps that a random walk would fall off.
    fn search_for_novelty(
        &mut self,
        novelty: &mut Novelty<'_>,
        starts: Vec<Vec<f64>>,
        is_decided: &dyn Fn(&[f64]) -> bool,
    ) {
        let problem = novelty.problem;
        let mut successors = Successors::bold(problem, 0);
        let tries = if problem.has_draws() { DRAW_TRIES } else { 1 };
        let mut next = self.novel.len();
        for start in starts {
            if novelty.has_new_value(&start, 0..start.len()) || self.novel.is_empty() {
                self.novel.push(start);
            }
        }

        let sums_work = 0.3 * novelty.groups.iter().map(Vec::len).sum::<usize>() as f64;
        let most_work = self.work + TRIFLING_WORK;
        while next < self.novel.len() && self.work < most_work {
            let is_sound = successors.enter(&self.novel[next]).is_ok();
            next += 1;
            self.has_dead_end |= is_sound && successors.enabled().is_empty();
            self.work += 2.0 * problem.scalar_cost();
            for index in 0..tries * successors.enabled().len() {
                let command = successors.enabled()[index / tries].command;
                self.work += 10.0 + sums_work;
                let Some(after) = successors.after(command) else { continue };
                let writes = &problem.definition.commands[command].writes;
                let is_new = novelty.has_new_value(after, writes.iter().map(|write| write.0));
                if (is_new || !novelty.fired[command]) && !is_decided(after) {
                    self.work += 20.0 + problem.scalar_cost();
                    self.novel.push(after.to_vec());
                    let before = reward_size(problem, &self.novel[next - 1]);
                    self.look_for_a_leap(problem, before, command, after);
                    if !std::mem::replace(&mut novelty.fired[command], true) {
                        self.firings.push(Firing { command, after: after.to_vec() });
                    }
                }
            }
        }
    }

    /// `before` is the size of the reward before the command.
    fn look_for_a_leap(&mut self, problem: &Problem, before: f64, command: usize, after: &[f64]) {
        let size = reward_size(problem, after);
        if size <= LEAP * before {
            return;
        }
        match self.leaps.iter_mut().find(|leap| leap.command == command) {
            Some(known) if reward_size(problem, &known.after) >= size => {}
            Some(known) => known.after = problem.without_the_clock(after),
            None => self.leaps.push(Firing { command, after: problem.without_the_clock(after) }),
        }
    }

    /// Runs the events of a time, and tells whether they were sound.
    fn pass(
        &mut self,
        problem: &Problem,
        schedule: &Schedule,
        state: &mut [f64],
        time: f64,
        random: &mut impl Rng,
    ) -> bool {
        let before = if problem.has_draws() { reward_size(problem, state) } else { 0.0 };
        let mut bold = Bold { random, latest: None };
        let is_sound = problem.run_events_at(schedule, state, time, &mut bold).is_ok();
        if let Some(draw) = bold.latest.filter(|_| is_sound) {
            self.look_for_a_leap(problem, before, draw, state);
        }
        is_sound
    }

    /// `moments` are those at which the clock changes the model. The walk passes some on its way.
    fn walk(
        &mut self,
        problem: &Problem,
        length: usize,
        mut moments: &[f64],
        is_decided: &dyn Fn(&[f64]) -> bool,
        random: &mut impl Rng,
    ) {
        let bias = |_| libm::exp(LN_BIAS * (2.0 * random.random::<f64>() - 1.0));
        let biases: Vec<f64> = (0..problem.commands()).map(bias).collect();
        let salt = if problem.has_draws() { random.random() } else { 0 };
        let (mut successors, mut state) =
            (Successors::bold(problem, salt), problem.initial.clone());
        if let Some(schedule) = problem.definition.schedule().filter(|_| problem.is_undrawn(&state))
            && !self.pass(problem, schedule, &mut state, 0.0, random)
        {
            return;
        }
        for step in 0..=length {
            if let Some(schedule) = problem.definition.schedule()
                && !moments.is_empty()
                && random.random::<bool>()
            {
                // Few are likelier than many, but any number may pass.
                let count = libm::pow(moments.len() as f64 + 1.0, random.random()) as usize;
                let (passed, later) = moments.split_at(count.min(moments.len()));
                for &time in passed {
                    problem.stamp(schedule, &mut state, time);
                    if !self.pass(problem, schedule, &mut state, time, random) {
                        return;
                    }
                }
                self.work += passed.len() as f64 * problem.scalar_cost();
                moments = later;
                if is_decided(&state) {
                    return;
                }
            }
            if successors.enter(&state).is_err() {
                return;
            }
            self.work += 3.0 * problem.scalar_cost();
            self.has_dead_end |= successors.enabled().is_empty();
            let weight = |own: &Enabled| biases[own.command];
            let Some(command) = successors.choose(weight, random.random()) else { break };
            if let Some(after) = successors.after(command).filter(|_| step < length)
                && !is_decided(after)
            {
                if !self.firings.iter().any(|firing| firing.command == command) {
                    self.firings.push(Firing { command, after: problem.without_the_clock(after) });
                }
                self.look_for_a_leap(problem, reward_size(problem, &state), command, after);
                state.copy_from_slice(after);
            }
        }
        let state = problem.without_the_clock(&state);
        if !self.walked.contains(&state) {
            self.walked.push(state);
        }
    }
}

/// It is zero where the question has no reward, or that is at fault.
pub(super) fn reward_size(problem: &Problem, state: &[f64]) -> f64 {
    if problem.has_reward { problem.reward(state).map_or(0.0, f64::abs) } else { 0.0 }
}

/// The state that is this many times as far from the start, in its counts and within their ranges.
pub(super) fn along_the_ray(problem: &Problem, state: &[f64], factor: f64) -> Vec<f64> {
    scaled(problem, state, factor, &problem.relevance.variables)
}

/// The same in some of the variables only.
fn scaled(problem: &Problem, state: &[f64], factor: f64, variables: &[usize]) -> Vec<f64> {
    let mut further = state.to_vec();
    for &variable in variables {
        let ([low, high], start) = (problem.range(variable), problem.initial[variable]);
        if high - low >= LEAST_COUNT_VALUES {
            further[variable] =
                (start + factor * (state[variable] - start)).round().clamp(low, high);
        }
    }
    further
}

/// A state in another basin of the mean-field equations, if the ray from the start through this
/// state meets one: the drift along it points inward at first, and outward further on.
pub(crate) fn beyond_a_barrier(problem: &Problem, state: &[f64]) -> Option<Vec<f64>> {
    outward_stretch(problem, state, &problem.relevance.variables).pop()
}

/// The states at which that drift first points outward, from the nearest, on a ray that only moves
/// these variables. They are in ascending order.
pub(super) fn outward_stretch(
    problem: &Problem,
    state: &[f64],
    variables: &[usize],
) -> Vec<Vec<f64>> {
    let mut successors = Successors::new(problem);
    let (mut was_inward, mut outward) = (false, Vec::new());
    let mut here = state.to_vec();
    for step in 1..=RAY_STEPS {
        if successors.enter(&here).is_err() {
            break;
        }
        let mut drift = 0.0;
        for index in 0..successors.enabled().len() {
            let Enabled { command, rate } = successors.enabled()[index];
            let Some(after) = successors.after(command) else { continue };
            for &(variable, _) in &problem.definition.commands[command].writes {
                let [low, high] = problem.range(variable);
                if high - low >= LEAST_COUNT_VALUES && variables.binary_search(&variable).is_ok() {
                    let direction = state[variable] - problem.initial[variable];
                    drift += rate * direction * (after[variable] - here[variable]);
                }
            }
        }
        if drift > 0.0 && was_inward {
            outward.push(here.clone());
        } else if !outward.is_empty() {
            break;
        }
        was_inward |= drift < 0.0;
        here = scaled(problem, state, RAY_RATIO.powi(step), variables);
    }
    outward
}
