//! What the modeller's Rust sees, and what the model sees of it.

use proc_macro2::{Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use smcce_description::Kind;
use smcce_front::rust::{Field, Function, Interface};

use crate::block::index;

/// The modeller's doc comment, and after it a line of ours.
fn documented(doc: &str, note: &str) -> TokenStream {
    let text = [doc, note].join("\n\n");
    let lines = text.trim_matches('\n').lines().map(|line| format!(" {line}"));
    quote!(#(#[doc = #lines])*)
}

/// Some elements as the nested arrays of a shape. With no dimensions it is the one element.
fn nested(shape: &[usize], elements: &[TokenStream]) -> TokenStream {
    let Some((length, inner)) = shape.split_first() else { return elements[0].clone() };
    let rows = elements.chunks(elements.len() / length).map(|row| nested(inner, row));
    quote!([#(#rows),*])
}

fn default(parameter: &Field) -> TokenStream {
    let literal = |&value: &f64| match parameter.kind {
        Kind::Boolean => (value != 0.0).to_token_stream(),
        Kind::Integer => Literal::i64_unsuffixed(value as i64).to_token_stream(),
        Kind::Real => Literal::f64_unsuffixed(value).to_token_stream(),
    };
    nested(&parameter.shape, &parameter.defaults.iter().map(literal).collect::<Vec<_>>())
}

/// Each element of a field, in order.
fn elements(parameter: &Field) -> Vec<TokenStream> {
    let name = &parameter.name;
    parameter.shape.iter().fold(vec![quote!(self.#name)], |rows, &length| {
        rows.iter()
            .flat_map(|row| (0..length).map(index).map(move |place| quote!(#row[#place])))
            .collect()
    })
}

fn to_float(value: &TokenStream, kind: Kind) -> TokenStream {
    match kind {
        Kind::Boolean => quote!(#value as ::core::primitive::u8 as __F),
        _ => quote!(#value as __F),
    }
}

pub fn structure(model: &Interface) -> TokenStream {
    let Interface { attributes, visibility, name, .. } = model;
    let chain = if model.discrete { "A discrete" } else { "A continuous" };
    let fallback = format!("{chain}-time model, whose fields are its parameters.");
    let doc = documented(&model.doc, if model.doc.is_empty() { &fallback } else { "" });
    let fields = model.fields.iter().map(|parameter| {
        let shown = default(parameter).to_string().replace(' ', "");
        let doc = documented(&parameter.doc, &format!("The default is `{shown}`."));
        let ident = &parameter.name;
        let ty = match parameter.kind {
            Kind::Boolean => quote!(bool),
            Kind::Integer => quote!(i64),
            Kind::Real => quote!(f64),
        };
        let lengths = parameter.shape.iter().rev().map(|&length| index(length));
        let ty =
            lengths.fold(quote!(::core::primitive::#ty), |inner, length| quote!([#inner; #length]));
        quote!(#doc pub #ident: #ty)
    });
    quote! {
        #doc
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #[allow(non_snake_case, clippy::pedantic, clippy::derive_partial_eq_without_eq)]
        #attributes
        #visibility struct #name { #(#fields,)* }
    }
}

/// `bytes` are those of the description. A `stub` stands in for a model that has mistakes.
pub fn methods(root: &TokenStream, model: &Interface, bytes: &[u8], stub: bool) -> TokenStream {
    let (name, bytes) = (&model.name, Literal::byte_string(bytes));
    let fields: Vec<_> = model.fields.iter().map(|parameter| &parameter.name).collect();
    let defaults = model.fields.iter().map(default);
    let floats = (model.fields.iter())
        .flat_map(|own| elements(own).into_iter().map(|value| to_float(&value, own.kind)));
    let mut positions = (0..).map(index);
    let values = model.fields.iter().map(|parameter| {
        let value = |position| match parameter.kind {
            Kind::Boolean => quote!(__parameters[#position] != 0.0),
            Kind::Integer => quote!(__parameters[#position] as ::core::primitive::i64),
            Kind::Real => quote!(__parameters[#position]),
        };
        let values: Vec<_> = positions.by_ref().take(parameter.defaults.len()).map(value).collect();
        nested(&parameter.shape, &values)
    });
    let properties = model.functions.iter().enumerate().map(|(i, p)| property(root, i, p, stub));
    let check = model
        .functions
        .iter()
        .all(|property| property.name != "check" && property.name != "r#check")
        .then(|| {
            quote! {
                /// Sets up the estimation of a property's value, with these parameters.
                pub fn check(&self, property: #root::Property<Self>) -> #root::Check {
                    #root::Model::check(self, property)
                }
            }
        });
    quote! {
        impl #name {
            #(#properties)*
            #check
        }

        impl ::core::default::Default for #name {
            fn default() -> Self {
                Self { #(#fields: #defaults,)* }
            }
        }

        impl __smcce::Generated for #name {
            fn definition() -> &'static ::std::sync::Arc<__smcce::Definition> {
                static __DEFINITION: ::std::sync::OnceLock<::std::sync::Arc<__smcce::Definition>> =
                    ::std::sync::OnceLock::new();
                __DEFINITION.get_or_init(|| __smcce::Definition::compiled(#bytes, __NATIVE))
            }

            fn to_parameters(&self) -> ::std::vec::Vec<__F> {
                let __fields: &[__F] = &[#(#floats),*];
                Self::definition().with_file_values(__fields)
            }

            fn from_parameters(__parameters: &[__F]) -> Self {
                Self { #(#fields: #values,)* }
            }
        }
    }
}

fn property(root: &TokenStream, position: usize, property: &Function, stub: bool) -> TokenStream {
    let doc = documented(&property.doc, &format!("The property `{}`.", property.text));
    let inputs = property.arguments.iter().map(|argument| {
        let name = if stub { quote!(_) } else { argument.name.to_token_stream() };
        if argument.rust_type.is_empty() {
            return quote!(#name: impl ::core::marker::Sized);
        }
        let ty = format_ident!("{}", argument.rust_type);
        quote!(#name: ::core::primitive::#ty)
    });
    let passed = property.arguments.iter().filter(|_| !stub);
    let floats = passed.map(|argument| to_float(&argument.name.to_token_stream(), argument.kind));
    let name = &property.name;
    let position = index(position);
    quote! {
        #doc
        #[must_use]
        pub fn #name(#(#inputs),*) -> #root::Property<Self> {
            __smcce::property(#position, &[#(#floats),*])
        }
    }
}

/// One function for each Rust constant or function, so that rustc reports a wrong path once.
pub fn externals(model: &Interface) -> TokenStream {
    let wrappers = model.externals.iter().enumerate().map(|(position, external)| {
        let name = format_ident!("__external{position}");
        let span =
            external.path.clone().into_iter().next().map_or_else(Span::call_site, |own| own.span());
        let resolve = |tree| match tree {
            TokenTree::Ident(ident) if ident == "Self" => model.name.clone().into(),
            tree => tree,
        };
        let path: TokenStream = external.path.clone().into_iter().map(resolve).collect();
        let Some(arity) = external.arity else {
            let value = quote_spanned!(span=> #path as ::core::primitive::f64);
            return quote!(fn #name() -> __F { #value });
        };
        let inputs: Vec<_> = (0..arity).map(|i| format_ident!("__x{i}", span = span)).collect();
        let call = quote_spanned!(span=> #path(#(#inputs),*));
        quote! {
            #[inline]
            fn #name([#(#inputs),*]: [__F; #arity]) -> __F { #call }
        }
    });
    wrappers.collect()
}

/// The same functions, as the interpreter calls them.
pub fn external_table(model: &Interface) -> TokenStream {
    let entries = model.externals.iter().enumerate().map(|(position, external)| {
        let name = format_ident!("__external{position}");
        let arguments = external.arity.map(|arity| {
            let places = (0..arity).map(index);
            quote!([#(__argument(#places)),*])
        });
        quote!(|__argument| #name(#arguments))
    });
    quote!(&[#(#entries),*])
}
