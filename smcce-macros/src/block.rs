//! A tape as straight-line Rust, in which `__V` is the vector type and `__token` its token.

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use smcce_description::{Instruction, Operation, Source, Tape};

/// A value used once is written in place up to this depth: rustc is slow on many `let`s, and
/// recurses on deep expressions.
const INLINE_DEPTH: usize = 12;
/// A power, an exponential or a logarithm is some tens of instructions. Past this many of them a
/// tape calls one copy of each, since inlining them all takes minutes to compile and gains little.
const MOST_INLINED: usize = 6;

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

/// How a tape finds its constants and its variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Addressing {
    Direct,
    /// Through `__slots`, as a shape does.
    BySlots,
}

/// The code for a value, and how deeply it nests.
#[derive(Clone)]
struct Value {
    code: TokenStream,
    depth: usize,
}

pub struct Block<'a> {
    tape: &'a Tape,
    addressing: Addressing,
    inlines_functions: bool,
    uses: Vec<u32>,
    /// Those of the instructions so far.
    values: Vec<Value>,
    statements: TokenStream,
}

impl<'a> Block<'a> {
    pub fn new(tape: &'a Tape, addressing: Addressing) -> Self {
        let is_long = |instruction: &&Instruction| matches!(instruction, Instruction::Apply(own, _) if function(*own).is_some());
        Block {
            tape,
            addressing,
            inlines_functions: tape.instructions.iter().filter(is_long).count() <= MOST_INLINED,
            uses: tape.uses(),
            values: Vec::new(),
            statements: TokenStream::new(),
        }
    }

    /// The code for an output, which must be asked for in order. What it shares with later ones is
    /// added to the statements.
    pub fn output(&mut self, output: usize) -> TokenStream {
        let value = self.tape.outputs[output] as usize;
        while self.values.len() <= value {
            self.write_next();
        }
        self.values[value].code.clone()
    }

    /// The same in scalar code, with a condition as 0 or 1.
    pub fn number(&mut self, output: usize) -> TokenStream {
        let code = self.output(output);
        match self.tape.at(self.tape.outputs[output]).is_boolean() {
            true => quote!(<__F as ::core::convert::From<::core::primitive::bool>>::from(#code)),
            false => code,
        }
    }

    pub fn push(&mut self, statement: TokenStream) {
        self.statements.extend(statement);
    }

    pub fn finish(self, result: &TokenStream) -> TokenStream {
        let statements = self.statements;
        quote!(#statements #result)
    }

    fn write_next(&mut self) {
        let place = self.values.len();
        let instruction = &self.tape.instructions[place];
        let operands = instruction.operands().iter().map(|&own| &self.values[own as usize]);
        let depth = 1 + operands.clone().map(|own| own.depth).max().unwrap_or(0);
        let operands: Vec<&TokenStream> = operands.map(|own| &own.code).collect();
        let code = match *instruction {
            Instruction::Read { source, boolean } => {
                let code = self.read(source, boolean);
                return self.values.push(Value { code, depth: 0 });
            }
            Instruction::Apply(own, places) => {
                self.shortcut(own, places, &operands).unwrap_or_else(|| self.apply(own, &operands))
            }
            Instruction::Call { function, .. } => call(function, &operands),
        };
        if self.uses[place] == 1 && depth < INLINE_DEPTH {
            return self.values.push(Value { code, depth });
        }
        let name = format_ident!("__v{place}");
        self.statements.extend(quote!(let #name = #code;));
        self.values.push(Value { code: name.into_token_stream(), depth: 0 });
    }

    fn read(&self, source: Source, boolean: bool) -> TokenStream {
        let place = |place: usize| match (self.addressing, index(place)) {
            (Addressing::Direct, place) => quote!(#place),
            (Addressing::BySlots, slot) => quote!(__slots[#slot] as __Index),
        };
        let scalar = match source {
            Source::Literal(bits) => float(f64::from_bits(bits)),
            Source::Constant(slot) => {
                let slot = place(slot);
                quote!(__constants[#slot])
            }
            Source::Variable(variable) => {
                let variable = place(variable);
                return match boolean {
                    true => quote!(__V::less(__V::splat(__token, 0.0), __state.at(#variable))),
                    false => quote!(__state.at(#variable)),
                };
            }
            Source::Chosen(command) => return quote!(__chosen.has(#command)),
            Source::Aim(bit) => return quote!(__V::has_bit(__token, __aims, #bit)),
        };
        match boolean {
            true => quote!(__V::splat_mask(__token, #scalar != 0.0)),
            false => quote!(__V::splat(__token, #scalar)),
        }
    }

    /// Code that masks a value where the plain operation would blend two, or mask a second one.
    fn shortcut(
        &self,
        operation: Operation,
        [_, second, third]: [u32; 3],
        code: &[&TokenStream],
    ) -> Option<TokenStream> {
        let is_zero = |value: u32| self.tape.literal(value).is_some_and(|own| own.to_bits() == 0);
        match (operation, code) {
            (Operation::If, [mask, yes, _]) if is_zero(third) => {
                Some(quote!(__V::only_where(#yes, #mask)))
            }
            (Operation::If, [mask, _, no]) if is_zero(second) => {
                Some(quote!(__V::only_where(#no, !#mask)))
            }
            (Operation::AddWhere, [sum, mask, _]) => {
                let size = float(-self.tape.literal(third).filter(|&value| value < 0.0)?);
                Some(quote!(__V::subtract_where(#sum, #mask, __V::splat(__token, #size))))
            }
            _ => None,
        }
    }

    fn apply(&self, operation: Operation, operands: &[&TokenStream]) -> TokenStream {
        let method = |name: TokenStream| quote!(__V::#name(#(#operands),*));
        let prefix = |sign: TokenStream| quote!((#sign #(#operands)*));
        let infix = |sign: TokenStream| {
            let (first, second) = (operands[0], operands[1]);
            quote!((#first #sign #second))
        };
        match operation {
            Operation::Add => infix(quote!(+)),
            Operation::Subtract => infix(quote!(-)),
            Operation::Multiply => infix(quote!(*)),
            Operation::Divide => infix(quote!(/)),
            Operation::And => infix(quote!(&)),
            Operation::Or => infix(quote!(|)),
            Operation::Negate => prefix(quote!(-)),
            Operation::Not => prefix(quote!(!)),
            Operation::Min => method(quote!(lesser)),
            Operation::Max => method(quote!(greater)),
            Operation::Abs => method(quote!(magnitude)),
            Operation::Floor => method(quote!(round_down)),
            Operation::Ceil => method(quote!(round_up)),
            Operation::Sqrt => method(quote!(root)),
            Operation::Less => method(quote!(less)),
            Operation::AtMost => method(quote!(at_most)),
            Operation::Equal => method(quote!(equals)),
            Operation::If => method(quote!(select)),
            Operation::AddWhere => method(quote!(add_where)),
            Operation::Function(own) => {
                let name = format_ident!("{}", format!("{own:?}"));
                quote!(__smcce::apart::elementary::<__V>(__token, __smcce::Elementary::#name, #(#operands),*))
            }
            Operation::Remainder | Operation::Exp | Operation::Ln | Operation::Pow => {
                let module = if self.inlines_functions { quote!(math) } else { quote!(apart) };
                let name = function(operation);
                quote!(__smcce::#module::#name::<__V>(__token, #(#operands),*))
            }
        }
    }
}

/// The name of an operation that is a function of `smcce_core`'s `math`.
fn function(operation: Operation) -> Option<TokenStream> {
    match operation {
        Operation::Remainder => Some(quote!(remainder)),
        Operation::Exp => Some(quote!(exp)),
        Operation::Ln => Some(quote!(ln)),
        Operation::Pow => Some(quote!(pow)),
        _ => None,
    }
}

fn call(function: usize, operands: &[&TokenStream]) -> TokenStream {
    let name = format_ident!("__external{function}");
    match operands {
        [] => quote!(__V::splat(__token, #name())),
        [active, arguments @ ..] => quote!(__V::call(__token, #active, [#(#arguments),*], #name)),
    }
}
