//! From a checked model to Rust. Nothing here can fail.
//!
//! Every generated name starts with `__` and lives in an anonymous `const`, and every path is
//! absolute, so the modeller's own names and imports make no difference.

mod aggregates;
mod api;
mod balance;
mod block;
mod commands;
mod definition;
mod dense;
mod distance;
mod formula;
mod packed;
mod parameters;
mod rates;
mod readings;
mod scalar;
mod schedule;
mod shapes;
mod sharing;
mod sparse;
mod structure;
mod tokens;
mod update;

use proc_macro2::TokenStream;
use quote::quote;

use crate::ir::{Id, Model, Schedule};
use crate::monitor::Monitor;
use crate::syntax::Header;
use block::Constants;
use definition::Findings;
use readings::Readings;
pub use sparse::Form;
use sparse::Sparse;

/// `root` is the path of the `smcce` crate, and `reads` has the variables that each command reads.
/// Without a form, the model's size decides.
pub fn model(
    root: &TokenStream,
    header: &Header,
    mut model: Model,
    reads: &[Vec<usize>],
    monitors: &[Monitor],
    form: Option<Form>,
) -> TokenStream {
    let api = api::methods(root, header, &model, false);
    let structure = api::structure(header, &model);
    let internals = internals(header, &mut model, reads, monitors, form);
    wrap(root, &structure, &api, &internals)
}

/// The same items over an empty model, so that code which uses a faulty one adds no errors.
pub fn stub(root: &TokenStream, header: &Header, mut model: Model) -> TokenStream {
    model.parameters.retain(|parameter| api::is_identifier(&parameter.ident));
    let api = api::methods(root, header, &model, true);
    let structure = api::structure(header, &model);
    let mut empty = Model { externals: model.externals, ..Model::default() };
    wrap(root, &structure, &api, &internals(header, &mut empty, &[], &[], None))
}

/// All that is generated besides the struct and its methods.
fn internals(
    header: &Header,
    model: &mut Model,
    reads: &[Vec<usize>],
    monitors: &[Monitor],
    form: Option<Form>,
) -> TokenStream {
    let mut constants = Constants::default();
    let written = definition::AsWritten::new(model, header.discrete, &mut constants);
    let schedule = Schedule::of(model);
    let rates = rates::plan(model);
    let externals = api::externals(header, model);
    let readings =
        Readings::new(model, monitors, schedule.as_ref().map_or(Id::FALSE, |own| own.unsettled));
    // A macro has the profile of the build that runs it, and a debug build should be quick.
    let specialised = form.is_some() || !cfg!(debug_assertions);
    let code = match form.unwrap_or_else(|| Form::of(model, &rates)) {
        Form::Dense => dense::code(model, &rates, &readings, specialised, &mut constants),
        Form::Sparse => Sparse::new(model, &rates, &readings.roots(), &mut constants).code(
            model,
            &readings,
            &mut constants,
        ),
    };
    let outputs = scalar::outputs(model, &mut constants);
    let findings =
        Findings { written, reads, monitors, rates: &rates, schedule: schedule.as_ref() };
    let definition = definition::code(header, model, findings, &mut constants);
    // Last, since all of the above add to it.
    let constants = scalar::constants(model, &constants);
    quote!(#externals #code #outputs #definition #constants)
}

fn wrap(
    root: &TokenStream,
    structure: &TokenStream,
    api: &TokenStream,
    internals: &TokenStream,
) -> TokenStream {
    quote! {
        #structure

        #[allow(dead_code, non_snake_case, unused_imports, unused_parens, unused_variables, trivial_numeric_casts)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
        const _: () = {
            use #root::__private as __smcce;
            use #root::__private::{Values as _, Vector as _};
            type __F = ::core::primitive::f64;
            type __Index = ::core::primitive::usize;

            #api
            #internals
        };
    }
}
