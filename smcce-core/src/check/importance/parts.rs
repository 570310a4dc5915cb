//! The parts of a model, and sets of them as bits.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::Problem;

/// Those that can affect a problem's question.
#[derive(Clone, Debug)]
pub(super) struct Parts<'a> {
    problem: &'a Problem,
    pub names: Vec<&'a str>,
    /// For each, its place among the outputs of a fault tree, or else among the variables.
    places: Vec<usize>,
    outputs: Vec<f64>,
    set: Vec<u64>,
}

impl<'a> Parts<'a> {
    pub fn new(problem: &'a Problem) -> Parts<'a> {
        let definition = &problem.definition;
        let variables = definition.shown_variables().iter().map(|own| &*own.name).enumerate();
        let relevant = variables.filter(|own| problem.relevance.has_variable(own.0));
        let (places, names): (Vec<usize>, Vec<&str>) = match &definition.tree {
            None => relevant.unzip(),
            Some(tree) => {
                let relevant: FxHashSet<&str> = relevant.map(|own| own.1).collect();
                let parts = tree
                    .elements
                    .iter()
                    .filter_map(|own| Some((&*own.name, own.variable.as_deref()?)));
                let parts =
                    parts.enumerate().filter(|(_, (_, variable))| relevant.contains(variable));
                parts.map(|(place, (name, _))| (place, name)).unzip()
            }
        };
        Parts {
            problem,
            set: vec![0; names.len().div_ceil(64)],
            names,
            places,
            outputs: Vec::new(),
        }
    }

    /// Those that are down in a state.
    pub fn down(&mut self, state: &[f64]) -> &[u64] {
        let is_a_tree = self.problem.definition.tree.is_some();
        if is_a_tree {
            self.problem.outputs(state, &mut self.outputs);
        }
        self.set.fill(0);
        for (part, &place) in self.places.iter().enumerate() {
            let is_down = if is_a_tree {
                self.outputs[place] != 0.0
            } else {
                state[place] != self.problem.initial[place]
            };
            self.set[part / 64] |= u64::from(is_down) << (part % 64);
        }
        &self.set
    }
}

pub(super) fn members(set: &[u64]) -> impl Iterator<Item = usize> {
    let of_word = |(place, &word): (usize, &u64)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * place + rest.trailing_zeros() as usize)
    };
    set.iter().enumerate().flat_map(of_word)
}

/// Sets of parts, by the order in which they were first met.
#[derive(Clone, Debug, Default)]
pub(super) struct Sets {
    pub sets: Vec<Vec<u64>>,
    numbers: FxHashMap<Vec<u64>, usize>,
}

impl Sets {
    pub fn number(&mut self, set: &[u64]) -> usize {
        self.numbers.get(set).copied().unwrap_or_else(|| {
            self.numbers.insert(set.to_vec(), self.sets.len());
            self.sets.push(set.to_vec());
            self.sets.len() - 1
        })
    }
}
