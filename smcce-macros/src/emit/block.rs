//! Straight-line code for a set of expressions, in which each is computed once.

use std::collections::HashMap;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};

use crate::ir::{Graph, Id, Level, Op, Type, Walker};

/// An expression used once is written in place up to this depth: rustc is slow on many `let`s,
/// and recurses on deep expressions.
const INLINE_DEPTH: usize = 12;

/// The expressions that are computed once before any path, in the order that they are stored.
#[derive(Default)]
pub struct Constants {
    pub values: Vec<Id>,
    slots: HashMap<Id, usize>,
}

impl Constants {
    pub fn slot(&mut self, id: Id) -> usize {
        *self.slots.entry(id).or_insert_with(|| {
            self.values.push(id);
            self.values.len() - 1
        })
    }
}

pub fn index(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

pub fn float(value: f64) -> TokenStream {
    if value.is_finite() {
        return Literal::f64_suffixed(value).to_token_stream();
    }
    let bits = value.to_bits();
    quote!(__F::from_bits(#bits))
}

/// Code in which `__V` is the vector type and `__token` its token.
pub struct Block<'a> {
    graph: &'a Graph,
    /// Where all that does not read the state is hoisted to; none in the code that computes it.
    constants: Option<&'a mut Constants>,
    uses: HashMap<Id, usize>,
    /// The code for each expression so far, with its depth.
    written: HashMap<Id, (TokenStream, usize)>,
    statements: TokenStream,
}

impl<'a> Block<'a> {
    /// `roots` are the expressions that [`Block::value`] will be asked for, as often as it will.
    pub fn new(graph: &'a Graph, constants: Option<&'a mut Constants>, roots: &[Id]) -> Self {
        let mut block = Block {
            graph,
            constants,
            uses: Default::default(),
            written: Default::default(),
            statements: Default::default(),
        };
        let hoists = block.constants.is_some();
        let reached =
            Walker::default().reach(graph, roots, |node| !hoists || node.level == Level::State);
        let operands: Vec<Id> =
            reached.into_iter().flat_map(|id| block.operands(id)).copied().collect();
        for id in operands.into_iter().chain(roots.iter().copied()) {
            *block.uses.entry(id).or_default() += 1;
        }
        block
    }

    /// The code for a root. What it shares with others is added to the statements.
    pub fn value(&mut self, root: Id) -> TokenStream {
        let mut pending = vec![(root, false)];
        while let Some((id, ready)) = pending.pop() {
            if ready {
                self.write(id);
            } else if !self.operands(id).is_empty() && !self.written.contains_key(&id) {
                pending.push((id, true));
                pending.extend(self.operands(id).iter().rev().map(|&operand| (operand, false)));
            }
        }
        self.take(root).0
    }

    pub fn push(&mut self, statement: TokenStream) {
        self.statements.extend(statement);
    }

    pub fn finish(self, result: &TokenStream) -> TokenStream {
        let statements = self.statements;
        quote!(#statements #result)
    }

    fn is_hoisted(&self, id: Id) -> bool {
        self.constants.is_some() && matches!(self.graph[id].level, Level::Rust | Level::Parameter)
    }

    fn operands(&self, id: Id) -> &'a [Id] {
        if self.is_hoisted(id) { &[] } else { &self.graph[id].operands }
    }

    fn take(&mut self, id: Id) -> (TokenStream, usize) {
        match self.written.get(&id) {
            Some(written) => written.clone(),
            None => (self.leaf(id), 0),
        }
    }

    fn write(&mut self, id: Id) {
        let (operands, depths): (Vec<_>, Vec<_>) =
            self.operands(id).iter().map(|&id| self.take(id)).unzip();
        let depth = 1 + depths.into_iter().max().unwrap_or(0);
        let code =
            self.shortcut(id, &operands).unwrap_or_else(|| operation(self.graph[id].op, &operands));
        if self.uses.get(&id) == Some(&1) && depth < INLINE_DEPTH {
            self.written.insert(id, (code, depth));
            return;
        }
        let name = format_ident!("__v{}", id.0);
        self.statements.extend(quote!(let #name = #code;));
        self.written.insert(id, (name.into_token_stream(), 0));
    }

    /// Code that masks a value where the plain operation would blend two, or mask a second one.
    fn shortcut(&self, id: Id, code: &[TokenStream]) -> Option<TokenStream> {
        let is_zero = |id: Id| self.graph.value(id).is_some_and(|value| value.to_bits() == 0);
        match (self.graph[id].op, self.operands(id), code) {
            (Op::If, &[.., no], [mask, yes, _]) if is_zero(no) => {
                Some(quote!(__V::only_where(#yes, #mask)))
            }
            (Op::If, &[_, yes, _], [mask, _, no]) if is_zero(yes) => {
                Some(quote!(__V::only_where(#no, !#mask)))
            }
            (Op::AddWhere, &[.., term], [sum, mask, _]) => {
                let size = float(-self.graph.value(term).filter(|&value| value < 0.0)?);
                Some(quote!(__V::subtract_where(#sum, #mask, __V::splat(__token, #size))))
            }
            _ => None,
        }
    }

    fn leaf(&mut self, id: Id) -> TokenStream {
        let node = &self.graph[id];
        let boolean = node.ty == Type::Boolean;
        let hoisted = self.is_hoisted(id);
        let scalar = match (node.op, &mut self.constants) {
            (_, Some(constants)) if hoisted => {
                let slot = index(constants.slot(id));
                quote!(__constants[#slot])
            }
            (Op::Literal(bits), _) => float(f64::from_bits(bits)),
            (Op::Constant(position), _) => {
                let name = format_ident!("__external{position}");
                quote!(#name())
            }
            (Op::Parameter(position), _) => quote!(__parameters[#position]),
            (Op::Argument { property, index }, _) => {
                quote!((if __property == #property { __argument(__arguments, #index) } else { 0.0 }))
            }
            (Op::Checking(property), _) => return quote!((__property == #property)),
            (Op::Variable(variable), _) if boolean => {
                return quote!(__V::less(__V::splat(__token, 0.0), __state.at(#variable)));
            }
            (Op::Variable(variable), _) => return quote!(__state.at(#variable)),
            (Op::Chosen(command), _) => return quote!(__chosen.has(#command)),
            (Op::Aim(bit), _) => return quote!(__V::has_bit(__token, __aims, #bit)),
            (op, _) => return operation(op, &[]),
        };
        if boolean {
            quote!(__V::splat_mask(__token, #scalar != 0.0))
        } else {
            quote!(__V::splat(__token, #scalar))
        }
    }
}

pub fn operation(op: Op, operands: &[TokenStream]) -> TokenStream {
    let method = |name: TokenStream| quote!(__V::#name(#(#operands),*));
    let math = |name: TokenStream| quote!(__smcce::math::#name::<__V>(__token, #(#operands),*));
    match (op, operands) {
        (Op::Add, [a, b]) => quote!((#a + #b)),
        (Op::Subtract, [a, b]) => quote!((#a - #b)),
        (Op::Multiply, [a, b]) => quote!((#a * #b)),
        (Op::Divide, [a, b]) => quote!((#a / #b)),
        (Op::And, [a, b]) => quote!((#a & #b)),
        (Op::Or, [a, b]) => quote!((#a | #b)),
        (Op::Negate, [a]) => quote!((-#a)),
        (Op::Not, [a]) => quote!((!#a)),
        (Op::Call(position), [active, arguments @ ..]) => {
            let name = format_ident!("__external{position}");
            quote!(__V::call(__token, #active, [#(#arguments),*], #name))
        }
        (Op::Curve(curve), [a]) => {
            let name = format_ident!("{}", curve.name());
            quote!(__V::call(__token, __V::splat_mask(__token, true), [#a], |[__x]| __smcce::elementary::#name(__x)))
        }
        (Op::Min, _) => method(quote!(lesser)),
        (Op::Max, _) => method(quote!(greater)),
        (Op::Abs, _) => method(quote!(magnitude)),
        (Op::Floor, _) => method(quote!(round_down)),
        (Op::Ceil, _) => method(quote!(round_up)),
        (Op::Sqrt, _) => method(quote!(root)),
        (Op::Less, _) => method(quote!(less)),
        (Op::AtMost, _) => method(quote!(at_most)),
        (Op::Equal, _) => method(quote!(equals)),
        (Op::If, _) => method(quote!(select)),
        (Op::AddWhere, _) => method(quote!(add_where)),
        (Op::Remainder, _) => math(quote!(remainder)),
        (Op::Exp, _) => math(quote!(exp)),
        (Op::Ln, _) => math(quote!(ln)),
        (Op::Pow, _) => math(quote!(pow)),
        _ => unreachable!("the graph gives {op:?} its operands, and a leaf none"),
    }
}
