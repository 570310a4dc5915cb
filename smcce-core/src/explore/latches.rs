//! States in which a status has taken a new value because some counts went far out.
//!
//! An `if` in an update or an event can do that with no new command, and the model may never be the
//! same again. So paths must be seen to come back from each.

use rustc_hash::FxHashSet;

use super::far::{FarStates, LEAST_COUNT_VALUES};
use crate::budgets::TRIFLING_WORK;
use crate::model::{Problem, Successors};

/// How far out the counts of a corner are: past the usual thresholds, and past all.
const REACHES: [f64; 2] = [1e3, 1e12];
/// With up to this many counts every corner is tried. With more, each count goes out alone, and all together.
const FEW_COUNTS: usize = 5;
/// The states from which corners are reached, besides the initial one.
const MOST_BASES: usize = 8;
/// The most that are kept.
const MOST_LATCHED: usize = 16;

/// The least and the greatest value of a variable in the far states.
#[derive(Clone, Copy)]
struct Span {
    variable: usize,
    least: f64,
    most: f64,
}

pub(super) struct Latches<'a> {
    problem: &'a Problem,
    is_decided: &'a dyn Fn(&[f64]) -> bool,
    statuses: Vec<Span>,
    counts: Vec<Span>,
    seen: FxHashSet<(usize, u64)>,
    pub found: Vec<Vec<f64>>,
    pub work: f64,
}

impl<'a> Latches<'a> {
    pub(super) fn find(
        problem: &'a Problem,
        far: &FarStates,
        is_decided: &'a dyn Fn(&[f64]) -> bool,
    ) -> Latches<'a> {
        let span = |&variable: &usize| {
            let values = || far.novel.iter().map(|state| state[variable]);
            let least = values().fold(f64::INFINITY, f64::min);
            Span { variable, least, most: values().fold(least, f64::max) }
        };
        let (statuses, counts) = (problem.relevance.variables.iter().map(span))
            .partition(|own| own.most - own.least < LEAST_COUNT_VALUES);
        let (seen, found) = (FxHashSet::default(), Vec::new());
        let mut latches = Latches { problem, is_decided, statuses, counts, seen, found, work: 0.0 };
        if latches.statuses.is_empty() || latches.counts.is_empty() {
            return latches;
        }
        for state in &far.novel {
            let is_out = |own: &Span| {
                (state[own.variable] - problem.initial[own.variable]).abs() >= LEAST_COUNT_VALUES
            };
            let is_known = || far.firings.iter().any(|firing| firing.after == *state);
            if latches.has_new_status(state) && !is_known() && latches.counts.iter().any(is_out) {
                latches.keep(state.clone());
            }
        }
        let times = problem.next_times_of_events(0.0);
        for state in far.novel.iter().filter(|_| !times.is_empty()) {
            for after in latches.after_events(state, &times) {
                if latches.has_new_status(&after) {
                    latches.keep(after);
                }
            }
        }
        let stride = far.firings.len().div_ceil(MOST_BASES).max(1);
        let bases = far.firings.iter().rev().step_by(stride).map(|firing| &firing.after);
        let most_work = latches.work + TRIFLING_WORK;
        for base in [&problem.initial].into_iter().chain(bases) {
            for corner in latches.corners(base) {
                if latches.work < most_work {
                    latches.try_corner(base, &corner, &times);
                }
            }
        }
        latches
    }

    /// A variable that leaps far outside its span was no status after all.
    fn has_new_status(&mut self, state: &[f64]) -> bool {
        let is_new = |own: &&Span| {
            let value = state[own.variable] + 0.0;
            (own.least - LEAST_COUNT_VALUES..own.most + LEAST_COUNT_VALUES).contains(&value)
                && self.seen.insert((own.variable, value.to_bits()))
        };
        self.statuses.iter().filter(is_new).count() > 0
    }

    fn keep(&mut self, state: Vec<f64>) {
        if self.found.len() < MOST_LATCHED && !(self.is_decided)(&state) {
            self.found.push(self.problem.without_the_clock(&state));
        }
    }

    /// Where the events of each of some times lead.
    fn after_events(&mut self, state: &[f64], times: &[f64]) -> Vec<Vec<f64>> {
        let problem = self.problem;
        self.work += times.len() as f64 * problem.scalar_cost();
        let after = |&time: &f64| {
            let mut after = state.to_vec();
            problem
                .run_events_at(problem.definition.schedule()?, &mut after, time, &mut ())
                .ok()?;
            Some(after)
        };
        times.iter().filter_map(after).collect()
    }

    /// States with some counts far out, on the side that they can go to.
    fn corners(&self, base: &[f64]) -> Vec<Vec<f64>> {
        let all = self.counts.len();
        let sets: Vec<Vec<usize>> = match all <= FEW_COUNTS {
            true => (1..1 << all)
                .map(|set| (0..all).filter(|own| set >> own & 1 == 1).collect())
                .collect(),
            false => {
                [(0..all).collect()].into_iter().chain((0..all).map(|own| vec![own])).collect()
            }
        };
        let corner = |set: &[usize], reach: f64| {
            let mut state = base.to_vec();
            for Span { variable, least, most } in set.iter().map(|&own| self.counts[own]) {
                let ([low, high], start) =
                    (self.problem.range(variable), self.problem.initial[variable]);
                let side = if most - start >= start - least { 1.0 } else { -1.0 };
                state[variable] = (start + side * reach).clamp(low, high);
            }
            state
        };
        sets.iter().flat_map(|set| REACHES.map(|reach| corner(set, reach))).collect()
    }

    /// No path could come back from a corner, so what is kept is its base with the new statuses.
    fn try_corner(&mut self, base: &[f64], corner: &[f64], times: &[f64]) {
        let mut afters = self.after_events(corner, times);
        let mut successors = Successors::new(self.problem);
        if (self.is_decided)(corner) || successors.enter(corner).is_err() {
            return;
        }
        for index in 0..successors.enabled().len() {
            self.work += self.problem.scalar_cost();
            let command = successors.enabled()[index].command;
            afters.extend(successors.after(command).map(<[f64]>::to_vec));
        }
        for after in afters {
            let is_near = |own: &&Span| {
                (after[own.variable] - base[own.variable]).abs() < 2.0 * LEAST_COUNT_VALUES
            };
            let mut state = base.to_vec();
            for own in self.statuses.iter().filter(is_near) {
                state[own.variable] = after[own.variable];
            }
            if self.has_new_status(&state) {
                self.keep(state);
            }
        }
    }
}
