//! The code that runs on one state at a time. What would be slow to compile is left to the interpreter.

use proc_macro2::TokenStream;
use quote::quote;
use smcce_description::{Description, Form, Instruction, Shapes, Source, Tape};

use crate::block::{Addressing, Block, index};
use crate::dense;

/// The time that rustc takes grows faster than a function's length. A routine that is longer than
/// this reads most of a large state, so the sparse form keeps it out of its steps anyway.
const LONGEST_ROUTINE: usize = 1024;
/// The instructions of all the shapes in one table, which are one function.
const MOST_IN_SHAPES: usize = 8192;

/// Makes the code of a [`Block`] scalar, with the same operations and so the same bits.
fn scalar(body: &TokenStream) -> TokenStream {
    quote! {{
        type __V = __F;
        let __token = ();
        #body
    }}
}

/// The `routines` of a `Native`.
pub fn routines(description: &Description) -> TokenStream {
    let is_dense = matches!(description.form, Form::Dense(_));
    let readings = dense::readings(description);
    let variables = description.variables.len();
    let entries = description.routines.iter().enumerate().map(|(place, tape)| {
        let body = if is_dense && readings.contains(&place) {
            let name = dense::reading(place);
            quote!(__outputs[0] = #name::<__F>((), __constants, &__state[..#variables], __aims))
        } else if tape.instructions.len() <= LONGEST_ROUTINE
            && place != description.compute_constants.place
        {
            routine(tape)
        } else {
            return quote!(::core::option::Option::None);
        };
        quote!(::core::option::Option::Some(|__constants, __state, __aims, __outputs| #body))
    });
    quote!(&[#(#entries),*])
}

fn routine(tape: &Tape) -> TokenStream {
    let mut block = Block::new(tape, Addressing::Direct);
    for output in 0..tape.outputs.len() {
        let (value, output) = (block.number(output), index(output));
        block.push(quote!(__outputs[#output] = #value;));
    }
    scalar(&block.finish(&TokenStream::new()))
}

/// The function that evaluates the shapes of a table, or the first of them that are short.
pub fn shapes(shapes: &Shapes) -> TokenStream {
    let mut room = MOST_IN_SHAPES;
    let fits = |(_, tape): &(usize, &Tape)| {
        let length = tape.instructions.len();
        let fits = length <= LONGEST_ROUTINE.min(room);
        room -= if fits { length } else { 0 };
        fits
    };
    let arms = shapes.tapes.iter().enumerate().filter(fits).map(|(shape, tape)| {
        let is_slot = |own: &&Instruction| {
            matches!(
                own,
                Instruction::Read { source: Source::Constant(_) | Source::Variable(_), .. }
            )
        };
        let slots = index(tape.instructions.iter().filter(is_slot).count());
        let mut block = Block::new(tape, Addressing::BySlots);
        let value = block.number(0);
        let (shape, body) = (index(shape), block.finish(&value));
        quote!(#shape => ::core::option::Option::Some({ let __slots = &__slots[..#slots]; #body }),)
    });
    let body = scalar(&quote!(match __shape { #(#arms)* _ => ::core::option::Option::None }));
    quote!(::core::option::Option::Some(|__shape, __slots, __constants, __state| #body))
}
