//! Expressions grouped by shape, so that a thousand like commands share one piece of code.

use std::collections::HashMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use smallvec::SmallVec;

use super::block::{Constants, index, operation};
use crate::ir::{Graph, Id, Op, Type};

/// One step of a shape. Each `Value` and `Constant` takes the next slot.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Part {
    Value { boolean: bool },
    Constant { boolean: bool },
    Apply(Op, SmallVec<[usize; 3]>),
}

#[derive(Default)]
pub struct Shapes {
    known: HashMap<Vec<Part>, usize>,
    arms: Vec<TokenStream>,
    /// Each term's shape, and where its slots start.
    pub terms: Vec<[usize; 2]>,
    pub slots: Vec<usize>,
    /// The values that each term reads.
    pub reads: Vec<Vec<usize>>,
    /// The operations of each term.
    pub sizes: Vec<usize>,
}

impl Shapes {
    /// Adds a term. `stored` gives the index of an expression that is kept among the values.
    pub fn add(
        &mut self,
        graph: &Graph,
        root: Id,
        stored: impl Fn(Id) -> Option<usize>,
        constants: &mut Constants,
    ) -> usize {
        let start = self.slots.len();
        let mut reads = Vec::new();
        let mut parts = Vec::new();
        let mut places = HashMap::new();
        let mut pending = vec![(root, false)];
        while let Some((id, ready)) = pending.pop() {
            let node = &graph[id];
            let boolean = graph[id].ty == Type::Boolean;
            let value =
                if let Op::Variable(variable) = node.op { Some(variable) } else { stored(id) };
            parts.push(if places.contains_key(&id) {
                continue;
            } else if ready {
                Part::Apply(node.op, node.operands.iter().map(|operand| places[operand]).collect())
            } else if graph.is_fixed(id) {
                self.slots.push(constants.slot(id));
                Part::Constant { boolean }
            } else if let Some(value) = value {
                self.slots.push(value);
                reads.push(value);
                Part::Value { boolean }
            } else {
                pending.push((id, true));
                pending.extend(node.operands.iter().rev().map(|&operand| (operand, false)));
                continue;
            });
            places.insert(id, parts.len() - 1);
        }
        self.sizes.push(parts.len());
        self.reads.push(reads);
        let shape = *self.known.entry(parts).or_insert_with_key(|parts| {
            self.arms.push(code(parts, graph[root].ty == Type::Boolean));
            self.arms.len() - 1
        });
        self.terms.push([shape, start]);
        self.terms.len() - 1
    }

    /// The body of the function that evaluates any of the shapes.
    pub fn evaluator(&self) -> TokenStream {
        let shapes = (0..self.arms.len()).map(index);
        let arms = &self.arms;
        quote! {
            match __shape {
                #(#shapes => { #arms })*
                _ => 0.0,
            }
        }
    }
}

fn code(parts: &[Part], boolean: bool) -> TokenStream {
    let name = |place: usize| format_ident!("__v{place}");
    let mut slots = 0;
    let mut read = |array: TokenStream, boolean: bool| {
        let slot = index(slots);
        slots += 1;
        let test = boolean.then(|| quote!(!= 0.0));
        quote!(#array[__slots[#slot] as __Index] #test)
    };
    let statement = |(place, part): (usize, &Part)| {
        let value = match part {
            Part::Value { boolean } => read(quote!(__values), *boolean),
            Part::Constant { boolean } => read(quote!(__constants), *boolean),
            Part::Apply(op, operands) => {
                let operands = operands.iter().map(|&operand| name(operand));
                operation(*op, &operands.map(|operand| quote!(#operand)).collect::<Vec<_>>())
            }
        };
        let name = name(place);
        quote!(let #name = #value;)
    };
    let statements: TokenStream = parts.iter().enumerate().map(statement).collect();
    let result = name(parts.len() - 1);
    let slots = index(slots);
    let result = if boolean { quote!(__F::from(#result)) } else { quote!(#result) };
    quote!(let __slots = &__slots[..#slots]; #statements #result)
}
