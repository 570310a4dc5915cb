//! The dense form of a model: vector code that works out every rate at every step.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use smcce_description::{Dense, Description, Readings, Routine, Tape, Update, Write};

use crate::block::{Addressing, Block, float, index};

/// The places of the routines that read something off a state for a property.
pub fn readings(description: &Description) -> BTreeSet<usize> {
    let all = description.readings.iter().flat_map(|own| [own.valuation, own.distance, own.reward]);
    all.map(|routine| routine.place).collect()
}

/// The name of the vector function for one of those.
pub fn reading(place: usize) -> Ident {
    format_ident!("__reading{place}")
}

/// Defines `__DENSE`. If `specialised`, the step loop is compiled once for each common mode.
pub fn code(description: &Description, form: &Dense, specialised: bool) -> TokenStream {
    let (n, k) = (description.variables.len(), description.commands.len());
    let constants = description.routines[description.compute_constants.place].outputs.len();
    let Dense { signs_proved, ranges_proved, in_place, unread, .. } = form;
    let has_delays = description.schedule.as_ref().is_some_and(|own| !own.delays.is_empty());
    let (rates, update) = (rates(&form.rates), next_state(&form.update));
    let writes = form.listed.iter().map(|writes| {
        let writes = writes.iter().map(write);
        quote!(&[#(#writes),*])
    });
    let valuation = by_property(description, |own| own.valuation);
    let distance = by_property(description, |own| own.distance);
    let reward = by_property(description, |own| own.reward);

    // One check of the length, after which the compiler drops those of the indices.
    let prologue = quote!(let __constants = &__constants[..#constants];);
    let no_aims = quote!(let __aims = __V::splat_bits(__token, 0););
    let state = quote!(__state: &(impl __smcce::Values<__V> + ?::core::marker::Sized));
    let readings = readings(description).into_iter().map(|place| {
        let mut block = Block::new(&description.routines[place], Addressing::Direct);
        let value = block.output(0);
        let (name, body) = (reading(place), block.finish(&value));
        quote! {
            #[inline(always)]
            fn #name<__V: __smcce::Vector>(__token: __V::Token, __constants: &[__F], #state, __aims: __V::Bits) -> __V {
                #prologue
                #body
            }
        }
    });
    quote! {
        struct __Code;
        const __DENSE: __smcce::NativeDense = __smcce::NativeDense::of::<__Code, #n, #k>();

        #(#readings)*

        impl __smcce::Code<#n, #k> for __Code {
            const CONSTANTS: __Index = #constants;
            const SIGNS_PROVED: ::core::primitive::bool = #signs_proved;
            const RANGES_PROVED: ::core::primitive::bool = #ranges_proved;
            const IN_PLACE: ::core::primitive::bool = #in_place;
            const UNREAD: [::core::primitive::bool; #n] = [#(#unread),*];
            const SPECIALISED: ::core::primitive::bool = #specialised;
            const HAS_DELAYS: ::core::primitive::bool = #has_delays;
            const WRITES: &'static [&'static [__smcce::Write]] = &[#(#writes),*];

            #[inline(always)]
            fn rates<__V: __smcce::Vector>(
                __token: __V::Token,
                __constants: &[__F],
                #state,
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
            fn valuation<__V: __smcce::Vector>(__token: __V::Token, __property: __Index, __constants: &[__F], #state) -> __V {
                #no_aims
                #valuation
            }

            #[inline(always)]
            fn distance<__V: __smcce::Vector>(__token: __V::Token, __property: __Index, __constants: &[__F], #state, __aims: __V::Bits) -> __V {
                #distance
            }

            #[inline(always)]
            fn reward<__V: __smcce::Vector>(__token: __V::Token, __property: __Index, __constants: &[__F], #state) -> __V {
                #no_aims
                #reward
            }
        }
    }
}

fn write(write: &Write) -> TokenStream {
    let Write { variable, range: [low, high], .. } = write;
    let value = match write.value {
        Update::Add(increment) => {
            let increment = float(increment);
            quote!(Add(#increment))
        }
        Update::Set(constant) => quote!(Set(#constant)),
    };
    quote!(__smcce::Write { variable: #variable, value: __smcce::Update::#value, range: [#low, #high] })
}

fn rates(tape: &Tape) -> TokenStream {
    let (mut block, commands) = (Block::new(tape, Addressing::Direct), tape.outputs.len() - 2);
    for command in 0..commands {
        let rate = block.output(command);
        block.push(quote!(__rates.put(#command, #rate);));
    }
    let (looping, violated) = (block.output(commands), block.output(commands + 1));
    block.finish(&quote!(__smcce::Outlook { looping: #looping, violated: #violated }))
}

fn next_state(tape: &Tape) -> TokenStream {
    let (mut block, variables) = (Block::new(tape, Addressing::Direct), tape.outputs.len() - 1);
    for variable in 0..variables {
        let next = block.output(variable);
        block.push(quote!(__state.put(#variable, #next);));
    }
    let escaped = block.output(variables);
    block.finish(&escaped)
}

/// One reading of whichever property is asked for. Any other index has that of a run without one.
fn by_property(description: &Description, pick: fn(&Readings) -> Routine) -> TokenStream {
    let mut users = BTreeMap::<usize, Vec<_>>::new();
    for (property, readings) in description.readings.iter().enumerate() {
        users.entry(pick(readings).place).or_default().push(index(property));
    }
    let last = description.readings.last().map(|readings| pick(readings).place);
    last.inspect(|last| _ = users.remove(last));
    let patterns = users.into_iter().map(|(place, properties)| (place, quote!(#(#properties)|*)));
    let arms = patterns.chain(last.map(|last| (last, quote!(_)))).map(|(place, pattern)| {
        let name = reading(place);
        quote!(#pattern => #name::<__V>(__token, __constants, __state, __aims),)
    });
    quote!(match __property { #(#arms)* })
}
