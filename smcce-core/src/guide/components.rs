//! The parts of a model that no command ties together, each as a small chain of its own.

use rustc_hash::FxHashMap;

use super::clusters::MOST_STATES;
use crate::model::{Problem, Successors};

/// The terms of a series over a time in which a jump is unlikely. Squaring gives the longer paths.
const SERIES_TERMS: u32 = 8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Jump {
    pub from: usize,
    pub to: usize,
    pub rate: f64,
}

#[derive(Debug)]
pub(super) struct Component {
    pub variables: Vec<usize>,
    /// Their values in each of its states, the initial one first.
    pub states: Vec<Vec<f64>>,
    pub jumps: Vec<Jump>,
}

/// The sets of variables that the commands, or the given terms of the gates, tie together. Only
/// those that a term reads are given, in the order of the terms.
pub(super) fn independent_sets(problem: &Problem, terms: &[usize]) -> Vec<Vec<usize>> {
    let definition = &problem.definition;
    let relevance = &problem.relevance;
    let reads = |&term: &usize| definition.structure.terms.reads(term);
    let mut parents: Vec<usize> = (0..problem.initial.len()).collect();
    for &command in &relevance.commands {
        let command = &definition.commands[command];
        let touched =
            command.writes.iter().map(|write| write.0).chain(command.reads.iter().copied());
        unite(&mut parents, touched.filter(|&variable| relevance.has_variable(variable)));
    }
    terms.iter().for_each(|term| unite(&mut parents, reads(term)));
    let mut members = vec![Vec::new(); parents.len()];
    for variable in 0..parents.len() {
        members[find(&mut parents, variable)].push(variable);
    }
    let sets = terms
        .iter()
        .flat_map(reads)
        .map(|read| std::mem::take(&mut members[find(&mut parents, read)]));
    sets.filter(|set| !set.is_empty()).collect()
}

/// The root of a variable's set, in a union-find forest.
fn find(parents: &mut [usize], mut variable: usize) -> usize {
    while parents[variable] != variable {
        parents[variable] = parents[parents[variable]];
        variable = parents[variable];
    }
    variable
}

fn unite(parents: &mut [usize], mut variables: impl Iterator<Item = usize>) {
    let Some(root) = variables.next().map(|first| find(parents, first)) else { return };
    for variable in variables {
        parents[find(parents, variable)] = root;
    }
}

impl Component {
    /// There is none if it has too many states, or a fault, which is for paths to report.
    pub fn explore(
        problem: &Problem,
        successors: &mut Successors<'_>,
        variables: Vec<usize>,
    ) -> Option<Component> {
        let values = |state: &[f64]| variables.iter().map(|&v| state[v]).collect::<Vec<f64>>();
        let bits =
            |values: &[f64]| values.iter().map(|x| (x + 0.0).to_bits()).collect::<Vec<u64>>();
        let mut states = vec![values(&problem.initial)];
        let mut places = FxHashMap::from_iter([(bits(&states[0]), 0)]);
        let mut jumps = Vec::new();
        let mut state = problem.initial.clone();
        let mut from = 0;
        while from < states.len() {
            variables.iter().zip(&states[from]).for_each(|(&v, &value)| state[v] = value);
            successors.enter(&state).ok()?;
            for index in 0..successors.enabled().len() {
                let enabled = successors.enabled()[index];
                let mut writes = problem.definition.commands[enabled.command].writes.iter();
                if !writes.any(|write| variables.binary_search(&write.0).is_ok()) {
                    continue;
                }
                let next = values(successors.after(enabled.command)?);
                let to = *places.entry(bits(&next)).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                jumps.extend((to != from).then_some(Jump { from, to, rate: enabled.rate }));
            }
            if states.len() as f64 > MOST_STATES {
                return None;
            }
            from += 1;
        }
        Some(Component { variables, states, jumps })
    }

    /// Shows each of its states, with the other variables as they begin.
    pub fn map_states<T>(&self, problem: &Problem, mut visit: impl FnMut(&[f64]) -> T) -> Vec<T> {
        let mut state = problem.initial.clone();
        let each = self.states.iter().map(|values| {
            self.variables.iter().zip(values).for_each(|(&v, &value)| state[v] = value);
            visit(&state)
        });
        each.collect()
    }

    /// The largest total rate of a state.
    pub fn fastest(&self) -> f64 {
        let by_state = self.jumps.chunk_by(|a, b| a.from == b.from);
        by_state.map(|jumps| jumps.iter().map(|jump| jump.rate).sum()).fold(0.0, f64::max)
    }

    /// The chances of going from state to state in a time well below the shortest mean stay, by
    /// the series of `exp(Q time)`.
    pub fn transitions(&self, time: f64) -> Transitions {
        let mut sum = Transitions::identity(self.states.len());
        let mut term = sum.chances.clone();
        for order in 1..=SERIES_TERMS {
            let mut next = vec![0.0; term.len()];
            for (row, next) in term.chunks(sum.states).zip(next.chunks_mut(sum.states)) {
                for jump in &self.jumps {
                    let moved = row[jump.from] * (jump.rate * time) / f64::from(order);
                    next[jump.to] += moved;
                    next[jump.from] -= moved;
                }
            }
            sum.chances.iter_mut().zip(&next).for_each(|(sum, term)| *sum += term);
            term = next;
        }
        sum
    }
}

/// A stochastic matrix, by rows.
#[derive(Debug)]
pub(super) struct Transitions {
    states: usize,
    chances: Vec<f64>,
}

impl Transitions {
    pub fn identity(states: usize) -> Transitions {
        let chances = (0..states * states).map(|place| f64::from(place / states == place % states));
        Transitions { states, chances: chances.collect() }
    }

    /// From each state, the mean of some columns of numbers that have a row for each state.
    pub fn means(&self, table: &[f64]) -> Vec<f64> {
        let columns = table.len() / self.states;
        let mut means = vec![0.0; table.len()];
        for (chances, means) in self.chances.chunks(self.states).zip(means.chunks_mut(columns)) {
            for (&chance, row) in chances.iter().zip(table.chunks(columns)) {
                means.iter_mut().zip(row).for_each(|(mean, value)| *mean += chance * value);
            }
        }
        means
    }

    /// Doubles the time. Rows are scaled to sum to one, or their rounding would double too.
    pub fn square(&mut self) {
        self.chances = self.means(&self.chances);
        for row in self.chances.chunks_mut(self.states) {
            let sum: f64 = row.iter().sum();
            row.iter_mut().for_each(|chance| *chance /= sum);
        }
    }
}
