//! The static description of a property.

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::block::Constants;
use super::parameters::{read_by, timing};
use super::tokens::{indices, input, option};
use crate::ir::{Claim, Id, Measure, Model, Property, Quantity, Walker};
use crate::monitor::{Edge, Monitor, Subformula, Timer};

/// What is known of all the properties.
pub struct Formulas<'a> {
    pub model: &'a Model,
    pub monitors: &'a [Monitor],
    pub aggregates: &'a [TokenStream],
}

impl Formulas<'_> {
    pub fn code(&self, index: usize, constants: &mut Constants) -> TokenStream {
        let property = &self.model.properties[index];
        let monitor = &self.monitors[index];
        let Property { name, text, .. } = property;
        let doc = &property.doc.text;
        let refusal = option(property.refusal.as_ref());
        let claim = option(property.claim.map(|Claim { above, strict, threshold }| {
            let threshold = constants.slot(threshold);
            quote!(__smcce::Claim { above: #above, strict: #strict, threshold: #threshold })
        }));
        let arguments =
            property.arguments.iter().map(|argument| input(&argument.name, "", argument.ty));
        let graph = &self.model.graph;
        let mut walker = Walker::default();
        let atoms =
            monitor.atoms.iter().map(|&atom| indices(walker.reads(graph, &[Id(atom)]).into_iter()));
        let aggregates = &self.aggregates[index];
        let has_distance = property.distance.is_some();
        let quantity = option(property.quantity.as_ref().map(|own| self.quantity(own, constants)));
        let map = option(property.map.map(|map| {
            let slots = map.map(|id| constants.slot(id));
            quote!([#(#slots),*])
        }));
        let parameters = indices(read_by(self.model, property).into_iter());
        let timing = indices(timing(self.model, property, monitor).into_iter());
        let timers = monitor.timers.iter().map(|each| timer(each, constants));
        let start = monitor.start;
        let rows = monitor.rows.iter().map(|&reference| Literal::u32_suffixed(reference));
        let nodes = monitor.nodes.iter().map(|[atom, no, yes]| quote!([#atom, #no, #yes]));
        let syntax = monitor.syntax.iter().copied().map(subformula);
        quote! {
            __smcce::Formula {
                name: #name,
                doc: #doc,
                text: #text,
                arguments: &[#(#arguments),*],
                atoms: &[#(#atoms),*],
                aggregates: #aggregates,
                has_distance: #has_distance,
                claim: #claim,
                refusal: #refusal,
                quantity: #quantity,
                map: #map,
                parameters: #parameters,
                timing: #timing,
                timers: &[#(#timers),*],
                automaton: __smcce::Automaton { start: #start, rows: &[#(#rows),*], nodes: &[#(#nodes),*] },
                syntax: &[#(#syntax),*],
            }
        }
    }

    fn quantity(&self, quantity: &Quantity, constants: &mut Constants) -> TokenStream {
        let measure = match quantity.measure {
            Measure::Mean(time) => {
                let time = constants.slot(time);
                quote!(Mean(#time))
            }
            Measure::Total(time) => {
                let time = constants.slot(time);
                quote!(Total(#time))
            }
            Measure::Until(_) => quote!(Until),
            Measure::LongRun => quote!(LongRun),
        };
        let mut ends = |ends: &[Id; 2]| {
            let [low, high] = ends.map(|end| constants.slot(end));
            quote!([#low, #high])
        };
        let range = ends(&quantity.range);
        let first_part = quantity.parts.start;
        let terms: Vec<_> = quantity.terms.iter().map(ends).collect();
        let is_share = quantity.condition.is_some() && quantity.measure == Measure::LongRun;
        let variables = indices(quantity.variables.iter().copied());
        let reads_time = quantity.reads_time;
        let parts = quantity.parts.clone().map(|part| self.code(part, constants));
        quote! {
            __smcce::Quantity {
                measure: __smcce::Measure::#measure,
                is_share: #is_share,
                terms: &[#(#terms),*],
                range: #range,
                variables: #variables,
                reads_time: #reads_time,
                parts: &[#(#parts),*],
                first_part: #first_part,
            }
        }
    }
}

fn subformula(subformula: Subformula) -> TokenStream {
    let variant = match subformula {
        Subformula::Constant(value) => quote!(Constant(#value)),
        Subformula::Atom(bit) => quote!(Atom(#bit)),
        Subformula::Not(p) => quote!(Not(#p)),
        Subformula::And(p, q) => quote!(And(#p, #q)),
        Subformula::Or(p, q) => quote!(Or(#p, #q)),
        Subformula::Next(p) => quote!(Next(#p)),
        Subformula::Until(p, q) => quote!(Until(#p, #q)),
    };
    quote!(__smcce::Subformula::#variant)
}

fn timer(timer: &Timer, constants: &mut Constants) -> TokenStream {
    let clock =
        |steps| if steps { quote!(__smcce::Clock::Steps) } else { quote!(__smcce::Clock::Time) };
    let mut edge = |Edge { bound, strict }| {
        let constant = constants.slot(Id(bound));
        quote!(__smcce::Edge { constant: #constant, strict: #strict })
    };
    let (from, to) = (option(timer.from.map(&mut edge)), option(timer.to.map(&mut edge)));
    let hold = option(timer.hold.as_ref().map(|hold| {
        let trigger = hold.trigger;
        let keep = hold.keep;
        let clock = clock(hold.steps);
        let duration = edge(hold.duration);
        quote!(__smcce::Hold { trigger: #trigger, keep: #keep, clock: #clock, duration: #duration })
    }));
    let clock = clock(timer.steps);
    quote!(__smcce::Timer { clock: #clock, from: #from, to: #to, hold: #hold })
}
