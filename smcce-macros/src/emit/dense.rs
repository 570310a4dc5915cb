//! The dense form of a model: vector code that works out every rate at every step.

use proc_macro2::TokenStream;
use quote::quote;

use super::block::{Block, Constants};
use super::rates::Rates;
use super::readings::Readings;
use super::sparse::Write;
use super::update::{self, Update};
use crate::ir::{Graph, Id, Model};

/// Defines `__KERNEL`. If `specialised`, the step loop is compiled once for each common mode.
pub fn code(
    model: &mut Model,
    plan: &Rates,
    readings: &Readings,
    specialised: bool,
    constants: &mut Constants,
) -> TokenStream {
    let (n, k) = (model.variables.len(), model.commands.len());
    let signs_proved = plan.signs.is_some();
    let rates = rates(&mut model.graph, plan, constants);
    let update = update::plan(model);
    let ranges_proved = update.escaped == Id::FALSE;
    let in_place = update.in_place(&model.graph);
    let broken = model.requirements.iter().map(|requirement| requirement.broken);
    let roots = readings.roots().into_iter().chain(plan.values.iter().copied()).chain(broken);
    let unread = update.unread(&model.graph, roots.chain([plan.looping]).collect());
    let update = next_state(&model.graph, &update, constants);
    let [valuation, distance, reward] = readings.code(&model.graph, constants);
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
    let looping = block.value(plan.looping);
    let violated = block.value(violated);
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
