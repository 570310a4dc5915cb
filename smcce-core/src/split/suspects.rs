//! The states in which the coordinate is tried.
//!
//! A linear coordinate is blind somewhere far out in the counts, where no path ever comes. What
//! matters is a switch that training never saw: a command's first firing, a threshold in a rate, or
//! several statuses that are odd at once.

use super::training::Training;
use crate::explore::FarStates;
use crate::model::{Problem, Successors};

/// A variable whose common values span less than this is a status, and not a count.
const COUNT_SPAN: f64 = 8.0;
/// The most states that are taken from the search for novelty, and as many past thresholds.
const NOVEL_STATES: usize = 32;
/// A rate that changes by this factor with one unit of a large count does not follow a smooth law.
const LEAP: f64 = 1.5;
/// The most arrays of statuses that are made odd on their own.
const MOST_ARRAYS: usize = 16;
/// The common states from which a status's mean is taken.
const MEAN_STATES: usize = 1024;

/// What training saw of a variable.
#[derive(Clone, Copy, Debug)]
struct Usual {
    variable: usize,
    least: f64,
    most: f64,
    mean: f64,
}

impl Usual {
    fn is_status(&self) -> bool {
        self.most - self.least < COUNT_SPAN
    }

    /// How far it is from its mean, as far as it was seen to go. One that never moved may go further.
    fn oddness(&self, state: &[f64]) -> f64 {
        let reach = if self.least == self.most { COUNT_SPAN } else { 0.0 };
        (state[self.variable].clamp(self.least - reach, self.most + reach) - self.mean).abs()
    }
}

/// `aims` are those of the distance to the goal.
pub(super) fn suspects(
    problem: &Problem,
    far: &FarStates,
    training: &Training,
    aims: u64,
) -> Vec<Vec<f64>> {
    let common: Vec<&[f64]> = training.some_samples(MEAN_STATES).map(|own| own.state()).collect();
    let usual = |(variable, [least, most]): (usize, [f64; 2])| {
        let mean = common.iter().map(|state| state[variable]).sum::<f64>() / common.len() as f64;
        Usual { variable, least, most, mean }
    };
    let spans = training.spans(problem).into_iter();
    let variables: Vec<Usual> =
        spans.filter(|own| own.0 < problem.initial.len()).map(usual).collect();

    let is_plausible = |state: &&Vec<f64>| {
        let holds = |own: &Usual| (own.least..=own.most).contains(&state[own.variable]);
        variables.iter().all(|own| own.is_status() || holds(own))
    };
    let novel: Vec<_> = far.novel.iter().skip(1).filter(is_plausible).collect();
    let novel = novel.iter().copied().step_by(novel.len().div_ceil(NOVEL_STATES).max(1));
    let found = (far.firings.iter().map(|own| &own.after))
        .chain(far.walked.iter().filter(is_plausible))
        .chain(novel)
        .chain(past_thresholds(problem, far, &variables));
    let sets = sets_of_statuses(problem, &variables, aims);
    let odd = sets.iter().filter_map(|set| Some(oddest(problem, common.first()?, set)));

    let mut states: Vec<Vec<f64>> = Vec::new();
    for mut state in odd.chain(found.cloned()) {
        problem.mend_sliced(&mut state);
        if !states.contains(&state) {
            states.push(state);
        }
    }
    states
}

/// For each command, a state in which its rate has just leapt with a variable that is uncommonly large.
fn past_thresholds<'f>(
    problem: &Problem,
    far: &'f FarStates,
    variables: &[Usual],
) -> Vec<&'f Vec<f64>> {
    let (mut here, mut before) = (vec![0.0; problem.commands()], vec![0.0; problem.commands()]);
    let (mut has_leapt, mut states) = (vec![false; problem.commands()], Vec::new());
    let mut successors = Successors::new(problem);
    let mut rates_in = |state: &[f64], rates: &mut [f64]| {
        rates.fill(0.0);
        let is_sound = successors.enter(state).is_ok();
        successors.enabled().iter().for_each(|own| rates[own.command] = own.rate);
        is_sound
    };
    for state in &far.novel {
        let excess = |own: &&Usual| state[own.variable] - own.most;
        let largest = variables.iter().max_by(|a, b| excess(a).total_cmp(&excess(b)));
        let Some(large) = largest.filter(|own| excess(own) > 0.0) else { continue };
        // The command may also need what is at its least there, such as a job to serve.
        let mut busy = state.clone();
        for own in variables.iter().filter(|own| state[own.variable] < own.most) {
            busy[own.variable] += 1.0;
        }
        let mut is_new = false;
        for mut trial in [state.clone(), busy] {
            let is_sound = rates_in(&trial, &mut here);
            trial[large.variable] -= 1.0;
            if !is_sound || !rates_in(&trial, &mut before) {
                continue;
            }
            for ((&here, &before), known) in here.iter().zip(&before).zip(&mut has_leapt) {
                let leaps = here.max(before) > LEAP * here.min(before);
                is_new |= leaps && !std::mem::replace(known, true);
            }
        }
        states.extend(is_new.then_some(state));
        if states.len() == NOVEL_STATES {
            break;
        }
    }
    states
}

/// All the statuses that the goal does not read, and then those of each array.
fn sets_of_statuses(problem: &Problem, variables: &[Usual], aims: u64) -> Vec<Vec<Usual>> {
    let atoms = problem.formula().map_or(&[][..], |formula| &formula.atoms).iter().enumerate();
    let read: Vec<usize> = atoms
        .filter(|(atom, _)| aims >> (2 * atom) & 3 != 0)
        .flat_map(|own| own.1.clone())
        .collect();
    let statuses: Vec<Usual> = variables.iter().copied().filter(Usual::is_status).collect();
    let hidden = statuses.iter().copied().filter(|own| !read.contains(&own.variable)).collect();
    let array = |own: &Usual| problem.definition.variables[own.variable].name.split('[').next();
    let arrays = statuses.chunk_by(|a, b| array(a) == array(b)).filter(|own| own.len() > 1);
    std::iter::once(hidden).chain(arrays.take(MOST_ARRAYS).map(<[Usual]>::to_vec)).collect()
}

/// Fires whatever makes some statuses odder, for as long as anything does.
fn oddest(problem: &Problem, start: &[f64], statuses: &[Usual]) -> Vec<f64> {
    let mut by_variable = vec![None; start.len()];
    statuses.iter().for_each(|own| by_variable[own.variable] = Some(own));
    let (mut successors, mut state) = (Successors::new(problem), start.to_vec());
    for _ in 0..statuses.len() * COUNT_SPAN as usize {
        if successors.enter(&state).is_err() {
            break;
        }
        let odder = (0..successors.enabled().len()).find_map(|index| {
            let command = successors.enabled()[index].command;
            let after = successors.after(command)?;
            let written = problem.definition.commands[command].writes.iter();
            let changed = written.filter_map(|write| by_variable[write.0]);
            let gain: f64 = changed.map(|own| own.oddness(after) - own.oddness(&state)).sum();
            (gain > 0.0).then(|| after.to_vec())
        });
        let Some(next) = odder else { break };
        state = next;
    }
    state
}
