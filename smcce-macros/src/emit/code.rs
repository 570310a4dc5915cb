//! The functions of a model: its vector code, and the scalar code around it.

use std::collections::{BTreeMap, HashMap};

use proc_macro2::TokenStream;
use quote::quote;

use super::block::{Block, Constants, index};
use super::rates::Rates;
use super::sparse::Write;
use super::update::{self, Update};
use super::{balance, distance};
use crate::ir::{Graph, Id, Level, Model, Op, Requirement, Walker};
use crate::monitor::Monitor;

/// What a state that needs the schedule adds to a valuation: more than all the atoms do.
const UNSETTLED: f64 = 4_294_967_296.0;

/// For each property and then for none: its atoms as one number, its distance, and its reward.
pub struct Goals {
    pub valuations: Vec<Id>,
    pub distances: Vec<Id>,
    pub rewards: Vec<Id>,
}

impl Goals {
    pub fn new(model: &mut Model, monitors: &[Monitor], unsettled: Id) -> Goals {
        let (mut valuations, mut distances) = (Vec::new(), Vec::new());
        for (property, monitor) in model.properties.iter().zip(monitors) {
            let atoms: Vec<Id> = monitor.atoms.iter().map(|&atom| Id(atom)).collect();
            valuations.push(distance::valuation(&mut model.graph, &atoms));
            distances.push(
                property.distance.unwrap_or_else(|| distance::distance(&mut model.graph, &atoms)),
            );
        }
        valuations.push(Id::ZERO);
        distances.push(Id::ZERO);
        for valuation in valuations.iter_mut().filter(|_| unsettled != Id::FALSE) {
            let flag = model.graph.integer(UNSETTLED);
            *valuation = model.graph.add_where(*valuation, unsettled, flag);
        }
        let mut rewards = vec![Id::ZERO; valuations.len()];
        for quantity in model.properties.iter().flat_map(|property| &property.quantity) {
            rewards
                .iter_mut()
                .take(quantity.parts.end)
                .skip(quantity.parts.start)
                .for_each(|reward| *reward = quantity.weighted);
        }
        let [valuations, distances, rewards] = [valuations, distances, rewards]
            .map(|roots| balance::balanced(&mut model.graph, &roots));
        Goals { valuations, distances, rewards }
    }

    pub fn roots(&self) -> Vec<Id> {
        [&self.valuations[..], &self.distances, &self.rewards].concat()
    }

    /// The same, with some of their expressions read from these places past the state.
    pub fn reading(&self, graph: &mut Graph, places: &HashMap<Id, usize>) -> Goals {
        let mut new = HashMap::new();
        for id in Walker::default().reach(graph, &self.roots(), |node| node.level == Level::State) {
            let (op, ty, old) = (graph[id].op, graph[id].ty, graph[id].operands.clone());
            if let Some(&place) = places.get(&id) {
                new.insert(id, graph.input(Op::Variable(place), ty));
            } else if old.iter().any(|operand| new.contains_key(operand)) {
                let operands: Vec<Id> = old.iter().map(|id| *new.get(id).unwrap_or(id)).collect();
                new.insert(id, graph.node(op, &operands, ty));
            }
        }
        let [valuations, distances, rewards] = [&self.valuations, &self.distances, &self.rewards]
            .map(|roots| roots.iter().map(|id| *new.get(id).unwrap_or(id)).collect());
        Goals { valuations, distances, rewards }
    }

    /// A `Readings` of `smcce_core`.
    pub fn scalar_code(&self, graph: &Graph, constants: &mut Constants) -> TokenStream {
        let (scalar, [valuation, distance, reward]) = (scalar(), self.code(graph, constants));
        quote! {
            __smcce::Readings {
                valuation: |__property, __constants, __state| { #scalar #valuation },
                distance: |__property, __constants, __state, __aims| { #scalar #distance },
                reward: |__property, __constants, __state| { #scalar #reward },
            }
        }
    }

    pub fn code(&self, graph: &Graph, constants: &mut Constants) -> [TokenStream; 3] {
        [&self.valuations, &self.distances, &self.rewards]
            .map(|values| by_property(graph, values, constants))
    }
}

/// The dense form, which defines `__KERNEL`.
pub fn dense(
    model: &mut Model,
    plan: &Rates,
    (goals, specialised): (&Goals, bool),
    constants: &mut Constants,
) -> TokenStream {
    let (n, k) = (model.variables.len(), model.commands.len());
    let signs_proved = plan.signs.is_some();
    let rates = rates(&mut model.graph, plan, constants);
    let update = update::plan(model);
    let (ranges_proved, in_place) = (update.escaped == Id::FALSE, update.in_place(&model.graph));
    let broken = model.requirements.iter().map(|requirement| requirement.broken);
    let roots = goals.roots().into_iter().chain(plan.values.iter().copied()).chain(broken);
    let unread = update.unread(&model.graph, roots.chain([plan.looping]).collect());
    let update = next_state(&model.graph, &update, constants);
    let [valuation, distance, reward] = goals.code(&model.graph, constants);
    let writes = listed_writes(model, constants);

    // One check of the length, after which the compiler drops those of the indices.
    let prologue = quote!(let __constants = &__constants[..__CONSTANTS];);
    quote! {
        struct __Code;
        const __KERNEL: __smcce::Kernel = __smcce::Kernel::dense::<__Code, #n, #k>();

        impl __smcce::Code<#n, #k> for __Code {
            const CONSTANTS: __Index = __CONSTANTS;
            const SIGNS_PROVED: ::core::primitive::bool = #signs_proved;
            const RANGES_PROVED: ::core::primitive::bool = #ranges_proved;
            const IN_PLACE: ::core::primitive::bool = #in_place;
            const UNREAD: [::core::primitive::bool; #n] = [#(#unread),*];
            const SPECIALISED: ::core::primitive::bool = #specialised;
            const WRITES: &'static [&'static [__smcce::Write]] = &[#(#writes),*];

            #[inline(always)]
            fn rates<__V: __smcce::Vector>(
                __token: __V::Token,
                __constants: &[__F],
                __state: &(impl __smcce::Values<__V> + ?::core::marker::Sized),
                __rates: &mut impl __smcce::Places<__V>,
            ) -> __smcce::Outlook<__V> {
                #prologue
                #rates
            }

            #[inline(always)]
            fn update<__V: __smcce::Vector>(
                __token: __V::Token,
                __constants: &[__F],
                __state: &mut (impl __smcce::Values<__V> + __smcce::Places<__V>),
                __chosen: &mut impl __smcce::Choices<__V>,
            ) -> __V::Mask {
                #prologue
                #update
            }

            #[inline(always)]
            fn valuation<__V: __smcce::Vector>(
                __token: __V::Token,
                __property: __Index,
                __constants: &[__F],
                __state: &(impl __smcce::Values<__V> + ?::core::marker::Sized),
            ) -> __V {
                #prologue
                #valuation
            }

            #[inline(always)]
            fn distance<__V: __smcce::Vector>(
                __token: __V::Token,
                __property: __Index,
                __constants: &[__F],
                __state: &(impl __smcce::Values<__V> + ?::core::marker::Sized),
                __aims: __V::Bits,
            ) -> __V {
                #prologue
                #distance
            }

            #[inline(always)]
            fn reward<__V: __smcce::Vector>(
                __token: __V::Token,
                __property: __Index,
                __constants: &[__F],
                __state: &(impl __smcce::Values<__V> + ?::core::marker::Sized),
            ) -> __V {
                #prologue
                #reward
            }
        }
    }
}

fn listed_writes(model: &mut Model, constants: &mut Constants) -> Vec<TokenStream> {
    let listed = update::are_listed(model);
    let Model { graph, commands, variables, .. } = model;
    let mut write = |&(variable, value): &(usize, Id)| Write {
        variable,
        value: graph.increment(variable, value).ok_or_else(|| constants.slot(value)),
        range: update::ends(graph, variables[variable].range).map(|end| constants.slot(end)),
    };
    let lists = commands
        .iter()
        .filter(|_| listed)
        .map(|command| command.updates.iter().map(&mut write).collect());
    lists.map(|writes: Vec<Write>| Write::list(&writes)).collect()
}

fn rates(graph: &mut Graph, plan: &Rates, constants: &mut Constants) -> TokenStream {
    let violated = plan.requirements.iter().fold(Id::FALSE, |any, r| graph.or(any, r.broken));
    let roots = [&plan.values[..], &[plan.looping, violated]].concat();
    let mut block = Block::new(graph, Some(constants), &roots);
    for (command, &rate) in plan.values.iter().enumerate() {
        let rate = block.value(rate);
        block.push(quote!(__rates.put(#command, #rate);));
    }
    let (looping, violated) = (block.value(plan.looping), block.value(violated));
    block.finish(&quote!(__smcce::Outlook { looping: #looping, violated: #violated }))
}

fn next_state(graph: &Graph, plan: &Update, constants: &mut Constants) -> TokenStream {
    let mut block = Block::new(graph, Some(constants), &[&plan.next[..], &[plan.escaped]].concat());
    for (variable, &next) in plan.next.iter().enumerate() {
        let next = block.value(next);
        block.push(quote!(__state.put(#variable, #next);));
    }
    let escaped = block.value(plan.escaped);
    block.finish(&escaped)
}

fn by_property(graph: &Graph, values: &[Id], constants: &mut Constants) -> TokenStream {
    let mut users = BTreeMap::<Id, Vec<usize>>::new();
    values
        .iter()
        .enumerate()
        .for_each(|(property, &id)| users.entry(id).or_default().push(property));
    let last = values.last().copied().unwrap_or(Id::ZERO);
    users.remove(&last);
    let patterns = users.into_iter().map(|(id, properties)| (id, quote!(#(#properties)|*)));
    let arms = patterns.chain([(last, quote!(_))]).map(|(id, pattern)| {
        let mut block = Block::new(graph, Some(constants), &[id]);
        let value = block.value(id);
        let body = block.finish(&value);
        quote!(#pattern => { #body })
    });
    quote!(match __property { #(#arms)* })
}

/// Makes the code of a [`Block`] scalar, with the same operations and so the same bits.
pub fn scalar() -> TokenStream {
    quote! {
        type __V = __F;
        let __token = ();
    }
}

/// The body of a function that finds the first of some requirements that a state breaks.
pub fn first_violation(
    graph: &Graph,
    requirements: &[Requirement],
    constants: &mut Constants,
) -> TokenStream {
    let roots: Vec<Id> = requirements.iter().flat_map(|r| [r.broken, r.value]).collect();
    let mut block = Block::new(graph, Some(constants), &roots);
    for Requirement { broken, value, what, command } in requirements {
        let (broken, value) = (block.value(*broken), block.value(*value));
        let command = super::definition::option(command.map(index));
        block.push(quote! {
            if #broken {
                let __found = __smcce::Violation { command: #command, what: #what, value: #value };
                return ::core::option::Option::Some(__found);
            }
        });
    }
    let (scalar, body) = (scalar(), block.finish(&quote!(::core::option::Option::None)));
    quote!(#scalar #body)
}

pub fn outputs(model: &Model, constants: &mut Constants) -> TokenStream {
    let roots: Vec<Id> = model.outputs.iter().map(|output| output.value).collect();
    let mut block = Block::new(&model.graph, Some(constants), &roots);
    for &root in &roots {
        let value = block.value(root);
        block.push(quote!(__outputs.push(#value);));
    }
    let (scalar, body) = (scalar(), block.finish(&TokenStream::new()));
    quote! {
        fn __compute_outputs(__constants: &[__F], __state: &[__F], __outputs: &mut ::std::vec::Vec<__F>) {
            #scalar
            #body
        }
    }
}

pub fn constants(model: &mut Model, constants: &Constants) -> TokenStream {
    let roots: Vec<Id> = constants.values.iter().map(|&id| model.graph.as_number(id)).collect();
    let mut block = Block::new(&model.graph, None, &roots);
    let values: Vec<_> = roots.iter().map(|&id| block.value(id)).collect();
    let (count, scalar) = (values.len(), scalar());
    let body = block.finish(&quote!(::std::vec![#(#values),*]));
    quote! {
        const __CONSTANTS: __Index = #count;

        // Only the parts of a quantity are given its hidden arguments.
        fn __argument(__arguments: &[__F], __index: __Index) -> __F {
            __arguments.get(__index).copied().unwrap_or(0.0)
        }

        fn __compute_constants(__parameters: &[__F], __property: __Index, __arguments: &[__F]) -> ::std::vec::Vec<__F> {
            #scalar
            #body
        }
    }
}
