//! The static description of a model.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;

use super::block::Constants;
use super::formula::Formulas;
use super::rates::Rates;
use super::scalar::first_violation;
use super::tokens::{indices, input, option};
use super::update::ends;
use crate::ir::{Id, Model, Schedule, Type};
use crate::monitor::Monitor;
use crate::print;
use crate::syntax::Header;

/// The parts of the description that are made before the schedule adds hidden variables and commands.
pub struct AsWritten {
    listing: String,
    export: TokenStream,
    uses: TokenStream,
    factors: Vec<(usize, usize)>,
}

impl AsWritten {
    pub fn new(model: &mut Model, discrete: bool, constants: &mut Constants) -> AsWritten {
        let (uses, factors) = super::parameters::uses(model, constants);
        AsWritten {
            listing: print::listing(model),
            export: export(model, discrete, constants),
            uses,
            factors,
        }
    }
}

/// What the earlier stages have found out about a model.
pub struct Findings<'a> {
    pub written: AsWritten,
    /// The variables that each command reads.
    pub reads: &'a [Vec<usize>],
    pub monitors: &'a [Monitor],
    pub rates: &'a Rates,
    pub schedule: Option<&'a Schedule>,
}

/// Defines `__DEFINITION`.
pub fn code(
    header: &Header,
    model: &mut Model,
    findings: Findings<'_>,
    constants: &mut Constants,
) -> TokenStream {
    let Header { name, doc, discrete, .. } = header;
    let Findings { written, reads, monitors, rates, schedule } = findings;
    let AsWritten { listing, export, uses, mut factors } = written;
    let name = &name.text;
    let thinned = schedule.map_or(&[][..], |schedule| &schedule.thinned);
    for (hidden, original) in (reads.len()..).zip(thinned) {
        let place = factors.binary_search_by_key(original, |factor| factor.0);
        factors.extend(place.map(|place| (hidden, factors[place].1)));
    }
    let factors = factors.iter().map(|(command, slot)| quote!((#command, #slot)));
    let reads = reads.iter().chain(thinned.iter().map(|&original| &reads[original]));
    let commands = super::commands::code(model, reads, schedule);
    let schedule = option(schedule.map(|own| super::schedule::code(model, own, constants)));
    let (aggregates, terms) = super::aggregates::code(model, monitors, constants);
    let structure = super::structure::code(model, monitors, constants);
    let variables = variables(model, constants);
    let violation = first_violation(&model.graph, &rates.requirements, constants);
    let outputs = model.outputs.iter().map(|output| &output.name);
    let parameters = model.parameters.iter().map(|p| input(&p.name, &p.doc.text, p.ty));
    let signs: BTreeSet<usize> =
        rates.signs.iter().flatten().map(|&id| constants.slot(id)).collect();
    let signs = indices(signs.into_iter());
    let formulas = Formulas { model, monitors, aggregates: &aggregates };
    let properties =
        (0..model.asked().len().min(monitors.len())).map(|p| formulas.code(p, constants));
    quote! {
        #terms

        static __DEFINITION: __smcce::Definition = __smcce::Definition {
            name: #name,
            doc: #doc,
            discrete: #discrete,
            parameters: &[#(#parameters),*],
            variables: &[#(#variables),*],
            commands: #commands,
            properties: &[#(#properties),*],
            listing: #listing,
            export: #export,
            outputs: &[#(#outputs),*],
            compute_outputs: __compute_outputs,
            constants: __compute_constants,
            signs: #signs,
            uses: #uses,
            factors: &[#(#factors),*],
            violation: |__constants, __state| { #violation },
            schedule: #schedule,
            terms: __TERMS,
            structure: #structure,
            kernel: __KERNEL,
        };
    }
}

fn export(model: &Model, discrete: bool, constants: &mut Constants) -> TokenStream {
    let print::Export { constants: declared, model, properties } = print::export(model, discrete);
    let declared = declared.into_iter().map(|(declaration, id)| {
        let slot = constants.slot(id);
        quote!((#declaration, #slot))
    });
    let model = match model {
        Ok(text) => quote!(::core::result::Result::Ok(#text)),
        Err(cause) => quote!(::core::result::Result::Err(#cause)),
    };
    quote!(__smcce::Export { constants: &[#(#declared),*], model: #model, properties: #properties })
}

fn variables(model: &mut Model, constants: &mut Constants) -> Vec<TokenStream> {
    let pools = super::aggregates::pools(model);
    let graph = &mut model.graph;
    let describe = model.variables.iter().zip(pools).map(|(variable, pool)| {
        let name = &variable.name;
        let boolean = graph[variable.initial].ty == Type::Boolean;
        let initial = constants.slot(variable.initial);
        let real = graph[variable.initial].ty == Type::Real;
        let range = match (boolean, real) {
            (true, _) => [Id::ZERO, Id::ONE],
            (_, true) => [f64::NEG_INFINITY, f64::INFINITY].map(|end| graph.real(end)),
            _ => ends(graph, variable.range),
        };
        let [low, high] = range.map(|id| constants.slot(id));
        quote!(__smcce::Variable { name: #name, boolean: #boolean, real: #real, initial: #initial, range: [#low, #high], pool: #pool })
    });
    describe.collect()
}
