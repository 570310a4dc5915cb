//! The sparse form of a model, and the choice between it and the dense one.

use std::collections::HashMap;

use smcce_description::{Sparse, Update, Write};

use super::shapes::Sorter;
use super::tapes::Tapes;
use crate::analysis::rates::Rates;
use crate::analysis::readings::Readings;
use crate::analysis::sharing::Sharing;
use crate::analysis::update::{are_listed, ends};
use crate::ir::{Id, Model, Walker};

/// Below this many commands the dense form is the faster one, however sparse the model is.
const FEWEST_COMMANDS: usize = 64;
/// Past this many commands and variables, the dense form takes too long to compile.
const LARGEST_DENSE: usize = 600;
/// What a command or a variable adds to the cost of a dense step, in steps of a small model.
const DENSE_COST: f64 = 1.0 / 16.0;
/// The same if the updates are read from a list. It was measured at about 1/40 on rings and chains,
/// and is set lower because the dense form is quicker under a tilt that changes every lambda at once.
const LISTED_DENSE_COST: f64 = 1.0 / 52.0;

/// How a model's steps are computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Every rate is worked out at every step.
    Dense,
    /// A step works out only the rates that it has changed.
    Sparse,
}

/// Only counts decide, so that one model has one form, and one seed one result, on every machine.
pub fn cheaper_layout(model: &mut Model, rates: &Rates) -> Layout {
    let size = model.commands.len() + model.variables.len();
    let each = if are_listed(model) { LISTED_DENSE_COST } else { DENSE_COST };
    let is_sparse_cheaper = || {
        let scratch = &mut Tapes::new(&model.externals);
        Dependencies::new(model, rates, &[], scratch).cost(model) < 1.0 + each * size as f64
    };
    match size > LARGEST_DENSE || (rates.values.len() >= FEWEST_COMMANDS && is_sparse_cheaper()) {
        true => Layout::Sparse,
        false => Layout::Dense,
    }
}

/// The terms that a step keeps up to date, and what each reads.
struct Dependencies {
    sorter: Sorter,
    sharing: Sharing,
    /// Where each shared expression is among the values.
    places: HashMap<Id, usize>,
    /// For each value, the terms that read it.
    readers: Vec<Vec<u32>>,
}

impl Dependencies {
    /// `readings` has the expressions of the properties.
    fn new(model: &Model, rates: &Rates, readings: &[Id], tapes: &mut Tapes) -> Dependencies {
        let (graph, variables) = (&model.graph, model.variables.len());
        let broken = rates.requirements.iter().map(|requirement| requirement.broken);
        let watched: Vec<Id> = rates.values.iter().copied().chain(broken).collect();
        let updates = model.commands.iter().flat_map(|command| &command.updates);
        let assigned =
            updates.filter(|&&(variable, value)| graph.increment(variable, value).is_none());
        let roots: Vec<Id> =
            assigned.map(|update| update.1).chain(watched.iter().copied()).collect();
        let sharing = Sharing::new(graph, &roots, readings);
        let places: HashMap<Id, usize> = sharing.kept.iter().copied().zip(variables..).collect();

        let mut sorter = Sorter::default();
        for &root in &sharing.kept {
            sorter.add(graph, root, |id| places.get(&id).copied().filter(|_| id != root), tapes);
        }
        for &root in &watched {
            sorter.add(graph, root, |id| places.get(&id).copied(), tapes);
        }
        let mut readers = vec![Vec::new(); variables + sharing.kept.len()];
        for (term, reads) in (0..).zip(&sorter.reads) {
            reads.iter().for_each(|&value| readers[value].push(term));
        }
        Dependencies { sorter, sharing, places, readers }
    }

    /// Of a step, in steps of a small dense model.
    fn cost(&self, model: &Model) -> f64 {
        let Dependencies { sorter, sharing, readers, .. } = self;
        let watched = sorter.reads.len() - sharing.kept.len();
        let variables = model.variables.len();
        // What a change to each value costs, counting on through the shared expressions.
        let mut costs = vec![0.0; readers.len()];
        for value in (0..readers.len()).rev() {
            let of_term = |term: usize| match sharing.sums.get(term) {
                None => sorter.size(term) as f64 / 8.0 + 2.0,
                Some(_) if term >= sharing.by_commands => 0.0,
                Some(true) => 1.0 + costs[variables + term],
                Some(false) => sorter.size(term) as f64 / 8.0 + costs[variables + term],
            };
            let cost: f64 = readers[value].iter().map(|&term| of_term(term as usize)).sum();
            costs[value] = cost.min(4.0 * watched as f64);
        }
        let updates = model.commands.iter().flat_map(|command| &command.updates);
        4.0 + updates.map(|update| costs[update.0]).sum::<f64>()
            / model.commands.len().max(1) as f64
    }

    /// Adds a term for each value that is assigned.
    fn writes(&mut self, model: &mut Model, tapes: &mut Tapes) -> Vec<Vec<Write>> {
        let Model { graph, commands, variables, .. } = model;
        let mut range = |own| ends(graph, own).map(|end| tapes.slot(end) as u32);
        let ranges: Vec<[u32; 2]> = variables.iter().map(|own| range(own.range)).collect();
        // Synchronised commands repeat a few values many times, and each gets one term.
        let mut terms = HashMap::new();
        let mut write = |&(variable, value): &(usize, Id)| {
            let stored = |id| self.places.get(&id).copied();
            let add = || self.sorter.add(graph, value, stored, tapes) as u32;
            let value = match graph.increment(variable, value) {
                Some(increment) => Update::Add(increment),
                None => Update::Set(*terms.entry(value).or_insert_with(add)),
            };
            Write { variable: variable as u32, value, range: ranges[variable] }
        };
        commands.iter().map(|command| command.updates.iter().map(&mut write).collect()).collect()
    }
}

pub fn sparse(model: &mut Model, rates: &Rates, readings: &Readings, tapes: &mut Tapes) -> Sparse {
    let mut dependencies = Dependencies::new(model, rates, &readings.roots(), tapes);
    let cost = dependencies.cost(model);
    let writes = dependencies.writes(model, tapes);
    let Dependencies { sorter, sharing, places, readers } = dependencies;
    let quick = readings.with_stored(&mut model.graph, &places);
    let mut walker = Walker::default();
    let mut read = |roots: &[Id]| -> Vec<u32> {
        walker.reads(&model.graph, roots).into_iter().map(|value| value as u32).collect()
    };
    let watched = (0..quick.valuations.len()).map(|property| {
        let always = read(&[quick.valuations[property], quick.rewards[property]]);
        (always, read(&[quick.distances[property]]))
    });
    Sparse {
        shapes: sorter.shapes,
        sums: sharing.sums,
        shared_by_commands: sharing.by_commands,
        writes,
        readers,
        watched: watched.collect(),
        readings: super::formula::readings(&model.graph, &quick, tapes),
        cost,
    }
}
