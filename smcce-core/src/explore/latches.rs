//! States in which a status has taken a new value because some counts went far out.
//!
//! An `if` in an update or an event can do that with no new command, and the model may never be the
//! same again. So paths must be seen to come back from each. Besides the far states, *corners* are
//! tried: states in which some counts are put as far out as they seem able to go.

use rustc_hash::FxHashSet;

use super::far::{FarStates, LEAST_COUNT_VALUES};
use super::reach::{REACHES, Span};
use crate::budgets::TRIFLING_WORK;
use crate::model::{Problem, Successors};

/// With up to this many counts every corner is tried. With more, each count goes out alone, and all together.
const FEW_COUNTS: usize = 5;
/// The states from which corners are reached, besides the initial one.
const MOST_BASES: usize = 8;
/// The most that are kept.
const MOST_LATCHED: usize = 16;

#[derive(Clone, Copy)]
enum Jump {
    Command(usize),
    /// The events of this time.
    Events(f64),
}

pub(super) struct Latches<'a> {
    problem: &'a Problem,
    far: &'a FarStates,
    is_decided: &'a dyn Fn(&[f64]) -> bool,
    successors: Successors<'a>,
    statuses: Vec<Span>,
    counts: Vec<Span>,
    seen: FxHashSet<(usize, u64)>,
    pub found: Vec<Vec<f64>>,
    pub work: f64,
}

impl<'a> Latches<'a> {
    pub(super) fn find(
        problem: &'a Problem,
        far: &'a FarStates,
        is_decided: &'a dyn Fn(&[f64]) -> bool,
    ) -> Latches<'a> {
        let (spans, work) = Span::of_variables(problem, &far.novel);
        let (counts, statuses) = spans.into_iter().partition(Span::is_a_count);
        let mut latches = Latches {
            problem,
            far,
            is_decided,
            successors: Successors::new(problem),
            statuses,
            counts,
            seen: FxHashSet::default(),
            found: Vec::new(),
            work,
        };
        if !latches.statuses.is_empty() && !latches.counts.is_empty() {
            let events: Vec<Jump> =
                problem.next_times_of_events(0.0).into_iter().map(Jump::Events).collect();
            latches.try_far_states(&events);
            latches.try_corners(&events);
        }
        latches
    }

    fn try_far_states(&mut self, events: &[Jump]) {
        let (problem, far) = (self.problem, self.far);
        for state in &far.novel {
            let is_out = |own: &Span| {
                (state[own.variable] - problem.initial[own.variable]).abs() >= LEAST_COUNT_VALUES
            };
            let is_known = || far.firings.iter().any(|firing| firing.after == *state);
            if self.has_new_status(state) && self.counts.iter().any(is_out) && !is_known() {
                self.keep(state);
            }
        }
        for state in &far.novel {
            for &jump in events {
                let Some(after) = self.after(state, jump) else { continue };
                // What leaps far outside its span may be a count that only events write.
                let is_near = self.statuses.iter().all(|own| own.is_near(after[own.variable]));
                if is_near && self.has_new_status(&after) {
                    self.keep(&after);
                }
            }
        }
    }

    fn try_corners(&mut self, events: &[Jump]) {
        let (problem, firings) = (self.problem, &self.far.firings);
        let stride = firings.len().div_ceil(MOST_BASES).max(1);
        let bases = firings.iter().rev().step_by(stride).map(|firing| &firing.after);
        let (most_work, mut here) = (self.work + TRIFLING_WORK, Successors::new(problem));
        for base in [&problem.initial].into_iter().chain(bases) {
            for corner in self.corners(base) {
                if self.work > most_work {
                    return;
                } else if (self.is_decided)(&corner) || here.enter(&corner).is_err() {
                    continue;
                }
                let commands = here.enabled().iter().map(|own| Jump::Command(own.command));
                for jump in commands.chain(events.iter().copied()) {
                    self.try_jump(base, &corner, jump);
                }
            }
        }
    }

    fn corners(&self, base: &[f64]) -> Vec<Vec<f64>> {
        let all = self.counts.len();
        let members = |set: usize| (0..all).filter(|own| set >> own & 1 == 1).collect();
        let sets: Vec<Vec<usize>> = match all <= FEW_COUNTS {
            true => (1..1 << all).map(members).collect(),
            false => {
                [(0..all).collect()].into_iter().chain((0..all).map(|own| vec![own])).collect()
            }
        };
        let corners = sets
            .iter()
            .flat_map(|set| (0..REACHES.len()).filter_map(|reach| self.corner(base, set, reach)));
        let mut corners: Vec<Vec<f64>> = corners.collect();
        corners.dedup();
        corners
    }

    /// A count that is held back gets to its extreme with all that changed on the way, so that sums
    /// are conserved. There is no corner if two need the same store.
    fn corner(&self, base: &[f64], set: &[usize], reach: usize) -> Option<Vec<f64>> {
        let (mut state, known) = (base.to_vec(), &self.far.novel);
        let members = || set.iter().map(|&own| &self.counts[own]);
        for count in members().filter(|own| own.farthest.is_none()) {
            for own in self.counts.iter().chain(&self.statuses) {
                let value = &mut state[own.variable];
                *value += known[count.extreme][own.variable] - known[0][own.variable];
                if own.is_a_count() && own.farthest.is_none() && *value < own.least {
                    return None;
                }
                *value = value.clamp(own.least, own.most);
            }
        }
        for count in members() {
            state[count.variable] = count.farthest.map_or(state[count.variable], |own| own[reach]);
        }
        Some(state)
    }

    /// No path could come back from a corner, so what is kept has the jump's changes made to a nearer state.
    fn try_jump(&mut self, base: &[f64], corner: &[f64], jump: Jump) {
        let Some(mut after) = self.after(corner, jump) else { return };
        if !self.statuses.iter().all(|own| own.is_near(after[own.variable])) {
            // A status leaps to the same value from the next state too. A count does not.
            let mut next = corner.to_vec();
            for Span { variable, .. } in
                self.counts.iter().filter(|own| corner[own.variable] != base[own.variable])
            {
                next[*variable] -= (corner[*variable] - base[*variable]).signum();
            }
            let Some(other) = self.after(&next, jump) else { return };
            for &Span { variable, .. } in &self.statuses {
                if other[variable] != after[variable] {
                    after[variable] = corner[variable];
                }
            }
        }
        if !self.has_new_status(&after) {
            return;
        }
        // The small changes of counts go with it, or a sum that is conserved would be off.
        let moved = |near: &[f64]| {
            let mut state = near.to_vec();
            for own in &self.statuses {
                (near[own.variable] == corner[own.variable]).then_some(())?;
                state[own.variable] = after[own.variable];
            }
            for own in &self.counts {
                let change = after[own.variable] - corner[own.variable];
                state[own.variable] += if change.abs() < LEAST_COUNT_VALUES { change } else { 0.0 };
                let [low, high] = self.problem.range(own.variable);
                (low.max(own.least)..=high).contains(&state[own.variable]).then_some(())?;
            }
            Some(state)
        };
        let mut nearer = [base].into_iter().chain(self.far.novel.iter().map(Vec::as_slice));
        if let Some(state) = nearer.find_map(moved) {
            self.keep(&state);
        }
    }

    fn after(&mut self, state: &[f64], jump: Jump) -> Option<Vec<f64>> {
        let problem = self.problem;
        self.work += problem.scalar_cost();
        match jump {
            Jump::Command(command) => {
                if self.successors.enabled().is_empty() || self.successors.state() != state {
                    self.successors.enter(state).ok()?;
                }
                self.successors.enabled().iter().find(|own| own.command == command)?;
                self.successors.after(command).map(<[f64]>::to_vec)
            }
            Jump::Events(time) => {
                let (schedule, mut after) = (problem.definition.schedule()?, state.to_vec());
                problem.run_events_at(schedule, &mut after, time, &mut ()).ok().map(|_| after)
            }
        }
    }

    fn has_new_status(&mut self, state: &[f64]) -> bool {
        let is_new =
            |own: &&Span| self.seen.insert((own.variable, (state[own.variable] + 0.0).to_bits()));
        self.statuses.iter().filter(is_new).count() > 0
    }

    fn keep(&mut self, state: &[f64]) {
        if self.found.len() < MOST_LATCHED && !(self.is_decided)(state) {
            self.found.push(self.problem.without_the_clock(state));
        }
    }
}
