//! The scalar functions of a model: its constants, its outputs and its requirements.

use proc_macro2::TokenStream;
use quote::quote;

use super::block::{Block, Constants, index};
use super::tokens::option;
use crate::ir::{Graph, Id, Model, Requirement};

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
        let command = option(command.map(index));
        block.push(quote! {
            if #broken {
                let __found = __smcce::Violation { command: #command, what: #what, value: #value };
                return ::core::option::Option::Some(__found);
            }
        });
    }
    let scalar = scalar();
    let body = block.finish(&quote!(::core::option::Option::None));
    quote!(#scalar #body)
}

pub fn outputs(model: &Model, constants: &mut Constants) -> TokenStream {
    let roots: Vec<Id> = model.outputs.iter().map(|output| output.value).collect();
    let mut block = Block::new(&model.graph, Some(constants), &roots);
    for &root in &roots {
        let value = block.value(root);
        block.push(quote!(__outputs.push(#value);));
    }
    let scalar = scalar();
    let body = block.finish(&TokenStream::new());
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
    let count = values.len();
    let scalar = scalar();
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
