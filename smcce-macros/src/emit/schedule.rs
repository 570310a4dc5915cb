//! The scalar code of events, and of the terms that read the time.

use proc_macro2::TokenStream;
use quote::quote;

use super::block::{Block, Constants, index};
use super::scalar::{first_violation, scalar};
use super::tokens::{indices, option};
use crate::ir::{Event, Graph, Id, Model, Schedule, Timing, Type};

/// The `Schedule` of `smcce_core`.
pub fn code(model: &mut Model, schedule: &Schedule, constants: &mut Constants) -> TokenStream {
    let Schedule { hidden, clocked, may_tie, events_read_time, terms, thinned, conditions, .. } =
        schedule;
    let Model { graph, events, .. } = model;
    let switches: Vec<bool> = terms.iter().map(|term| graph[term.0].ty == Type::Boolean).collect();
    let values = fill(graph, terms.iter().flat_map(|term| [term.0; 2]), constants);
    let enclose = fill(graph, terms.iter().flat_map(|term| term.1), constants);
    let conditions = fill(graph, conditions.iter().flatten().copied(), constants);
    let restless = fill(graph, [schedule.restless].into_iter(), constants);
    let events: Vec<_> = events.iter().map(|own| event(graph, own, constants)).collect();
    let thinned = indices(thinned.iter().copied());
    quote! {
        &__smcce::Schedule {
            hidden: #hidden,
            clocked: #clocked,
            may_tie: #may_tie,
            events_read_time: #events_read_time,
            thinned: #thinned,
            switches: &[#(#switches),*],
            values: #values,
            enclose: #enclose,
            conditions: #conditions,
            restless: #restless,
            events: &[#(#events),*],
        }
    }
}

/// A function that writes some values, as numbers.
fn fill(
    graph: &mut Graph,
    roots: impl Iterator<Item = Id>,
    constants: &mut Constants,
) -> TokenStream {
    let roots: Vec<Id> = roots.map(|id| graph.as_number(id)).collect();
    let mut block = Block::new(graph, Some(constants), &roots);
    for (place, &root) in roots.iter().enumerate() {
        let place = index(place);
        let value = block.value(root);
        block.push(quote!(__values[#place] = #value;));
    }
    let scalar = scalar();
    let body = block.finish(&TokenStream::new());
    quote!(|__constants, __state, __values| { #scalar #body })
}

fn event(graph: &mut Graph, event: &Event, constants: &mut Constants) -> TokenStream {
    let timing = match event.timing {
        Timing::At(time) => {
            let slot = constants.slot(time);
            quote!(At(#slot))
        }
        Timing::Every(period) => {
            let slot = constants.slot(period);
            quote!(Every(#slot))
        }
        Timing::When(trigger) => {
            let at_start = trigger.at_start;
            let fleeting = trigger.fleeting;
            let early_values = trigger.early_values;
            quote!(When { at_start: #at_start, fleeting: #fleeting, early_values: #early_values })
        }
    };
    let priority = event.trigger().and_then(|trigger| trigger.priority);
    let priority = option(priority.map(|id| fill(graph, [id].into_iter(), constants)));
    let name = &event.name;
    let writes = indices(event.updates.iter().map(|update| update.0));
    let values = fill(graph, event.updates.iter().map(|update| update.1), constants);
    let violation = first_violation(graph, &event.requirements, constants);
    quote! {
        __smcce::Rule {
            name: #name,
            timing: __smcce::Timing::#timing,
            priority: #priority,
            writes: #writes,
            values: #values,
            violation: |__constants, __state| { #violation },
        }
    }
}
