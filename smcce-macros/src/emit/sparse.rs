//! The sparse form of a model, and the choice between it and the dense one.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::quote;

use super::block::{Constants, float, index};
use super::packed::{Packer, is_large};
use super::rates::Rates;
use super::readings::Readings;
use super::scalar::scalar;
use super::shapes::Shapes;
use super::sharing::Sharing;
use super::update::{are_listed, ends};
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
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Dense,
    Sparse,
}

/// A model as the terms of `Plan`, which explains them.
pub struct Sparse {
    shapes: Shapes,
    sharing: Sharing,
    /// Where each shared expression is among the values.
    places: HashMap<Id, usize>,
    writes: Vec<Vec<Write>>,
    readers: Vec<Vec<usize>>,
    /// In steps of a small dense model.
    cost: f64,
}

/// As the `Write` of `smcce_core`.
pub struct Write {
    pub variable: usize,
    pub value: Result<f64, usize>,
    pub range: [usize; 2],
}

impl Write {
    pub fn list(writes: &[Write]) -> TokenStream {
        let writes = writes.iter().map(|write| {
            let value = match write.value.map(float).map_err(index) {
                Ok(increment) => quote!(Ok(#increment)),
                Err(term) => quote!(Err(#term)),
            };
            let [low, high] = write.range.map(index);
            let variable = index(write.variable);
            quote!(__smcce::Write { variable: #variable, value: ::core::result::Result::#value, range: [#low, #high] })
        });
        quote!(&[#(#writes),*])
    }
}

impl Form {
    /// Only counts decide, so that one model has one form, and one seed one result, on every machine.
    pub fn of(model: &mut Model, rates: &Rates) -> Form {
        let size = model.commands.len() + model.variables.len();
        let each = if are_listed(model) { LISTED_DENSE_COST } else { DENSE_COST };
        let cheaper = |sparse: Sparse| sparse.cost < 1.0 + each * size as f64;
        let large = model.commands.len() >= FEWEST_COMMANDS;
        match size > LARGEST_DENSE
            || (large && cheaper(Sparse::new(model, rates, &[], &mut Constants::default())))
        {
            true => Form::Sparse,
            false => Form::Dense,
        }
    }
}

impl Sparse {
    /// `readings` has the expressions of the properties.
    pub fn new(
        model: &mut Model,
        rates: &Rates,
        readings: &[Id],
        constants: &mut Constants,
    ) -> Sparse {
        let ranges: Vec<[Id; 2]> =
            model.variables.iter().map(|v| ends(&mut model.graph, v.range)).collect();
        let graph = &model.graph;
        let variables = model.variables.len();
        let watched: Vec<Id> = rates
            .values
            .iter()
            .copied()
            .chain(rates.requirements.iter().map(|r| r.broken))
            .collect();
        let updates = || model.commands.iter().flat_map(|command| &command.updates);
        let assigned =
            updates().filter(|&&(variable, value)| graph.increment(variable, value).is_none());
        let roots: Vec<Id> =
            assigned.map(|update| update.1).chain(watched.iter().copied()).collect();
        let sharing = Sharing::new(graph, &roots, readings);
        let shared = &sharing.kept;
        let places: HashMap<Id, usize> = shared.iter().copied().zip(variables..).collect();

        let mut shapes = Shapes::default();
        for &root in shared {
            shapes.add(
                graph,
                root,
                |id| places.get(&id).copied().filter(|_| id != root),
                constants,
            );
        }
        watched.iter().for_each(|&root| {
            _ = shapes.add(graph, root, |id| places.get(&id).copied(), constants)
        });
        let mut readers = vec![Vec::new(); variables + shared.len()];
        for (term, reads) in shapes.reads.iter().enumerate() {
            reads.iter().for_each(|&value| readers[value].push(term));
        }
        // Synchronised commands repeat a few values many times, and each gets one term.
        let mut terms = HashMap::new();
        let mut slots = vec![None; variables];
        let mut write = |&(variable, value): &(usize, Id)| Write {
            variable,
            value: graph.increment(variable, value).ok_or_else(|| {
                let add = || shapes.add(graph, value, |id| places.get(&id).copied(), constants);
                *terms.entry(value).or_insert_with(add)
            }),
            range: *slots[variable]
                .get_or_insert_with(|| ranges[variable].map(|end| constants.slot(end))),
        };
        let writes = model
            .commands
            .iter()
            .map(|command| command.updates.iter().map(&mut write).collect())
            .collect();

        // What a change to each value costs, counting on through the shared expressions.
        let mut costs = vec![0.0; readers.len()];
        for value in (0..readers.len()).rev() {
            let of_term = |&term: &usize| match sharing.sums.get(term) {
                None => shapes.sizes[term] as f64 / 8.0 + 2.0,
                Some(_) if term >= sharing.by_commands => 0.0,
                Some(true) => 1.0 + costs[variables + term],
                Some(false) => shapes.sizes[term] as f64 / 8.0 + costs[variables + term],
            };
            let cost: f64 = readers[value].iter().map(of_term).sum();
            costs[value] = cost.min(4.0 * watched.len() as f64);
        }
        let cost = 4.0
            + updates().map(|update| costs[update.0]).sum::<f64>()
                / model.commands.len().max(1) as f64;
        Sparse { shapes, sharing, places, writes, readers, cost }
    }

    fn writes(&self, model: &Model) -> TokenStream {
        if is_large(&model.commands) {
            let mut packer = Packer::default();
            packer.list(&self.writes, |packer, writes| {
                packer.list(writes, |packer, write| {
                    packer.index(write.variable);
                    packer.increment(write.value.ok());
                    write
                        .value
                        .err()
                        .into_iter()
                        .chain(write.range)
                        .for_each(|index| packer.index(index));
                });
            });
            return packer.rows(&quote!(&'static [__smcce::Write]));
        }
        let writes = self.writes.iter().map(|writes| Write::list(writes));
        quote!(__smcce::Rows::Plain(&[#(#writes),*]))
    }

    /// The static `__PLAN`, with its functions.
    pub fn code(
        &self,
        model: &mut Model,
        readings: &Readings,
        constants: &mut Constants,
    ) -> TokenStream {
        let list = |values: &mut dyn Iterator<Item = usize>| {
            let values = values.map(index);
            quote!([#(#values),*])
        };
        let Sparse { shapes, cost, .. } = self;
        let writes = self.writes(model);
        let Sharing { sums, by_commands, .. } = &self.sharing;
        let terms = shapes.terms.iter().map(|term| list(&mut term.iter().copied()));
        let slots = list(&mut shapes.slots.iter().copied());
        let readers = self.readers.iter().map(|terms| list(&mut terms.iter().copied()));
        let quick = readings.with_stored(&mut model.graph, &self.places);
        let watched = (0..quick.valuations.len()).map(|property| {
            let read =
                |roots: &[Id]| list(&mut Walker::default().reads(&model.graph, roots).into_iter());
            let always = read(&[quick.valuations[property], quick.rewards[property]]);
            let for_distances = read(&[quick.distances[property]]);
            quote!([&#always, &#for_distances])
        });
        let scalar = scalar();
        let evaluator = shapes.evaluator();
        let of_state = readings.scalar_code(&model.graph, constants);
        let of_values = match quick.roots() == readings.roots() {
            true => quote!(__READINGS),
            false => quick.scalar_code(&model.graph, constants),
        };
        quote! {
            fn __evaluate(__shape: ::core::primitive::u32, __slots: &[::core::primitive::u32], __constants: &[__F], __values: &[__F]) -> __F {
                #scalar
                #evaluator
            }

            const __READINGS: __smcce::Readings = #of_state;

            static __PLAN: __smcce::Plan = __smcce::Plan {
                sums: &[#(#sums),*],
                shared_by_commands: #by_commands,
                terms: &[#(#terms),*],
                slots: &#slots,
                evaluate: __evaluate,
                writes: #writes,
                readers: &[#(&#readers),*],
                watched: &[#(#watched),*],
                readings: #of_values,
                cost: #cost,
            };
            const __KERNEL: __smcce::Kernel = __smcce::Kernel::sparse(&__PLAN, __READINGS);
        }
    }
}
