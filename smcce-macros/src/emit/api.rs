//! What the modeller's Rust sees, and what the model sees of it.

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::spanned::Spanned;

use super::block::index;
use crate::ir::{Doc, Model, Parameter, Property, Type};
use crate::syntax::Header;

pub fn is_identifier(ident: &Ident) -> bool {
    syn::parse2::<Ident>(ident.to_token_stream()).is_ok()
}

/// The modeller's doc comment, and after it a line of ours.
fn documented(doc: &str, note: &str) -> TokenStream {
    let text = [doc, note].join("\n\n");
    let lines = text.trim_matches('\n').lines().map(|line| format!(" {line}"));
    quote!(#(#[doc = #lines])*)
}

fn markdown(doc: &Doc) -> String {
    let escaped = |c: char| {
        [c.is_ascii_punctuation().then_some('\\'), Some(if c.is_whitespace() { ' ' } else { c })]
    };
    if doc.markdown {
        doc.text.clone()
    } else {
        doc.text.trim().chars().flat_map(escaped).flatten().collect()
    }
}

fn default(parameter: &Parameter) -> TokenStream {
    match parameter.ty {
        Type::Boolean => (parameter.default != 0.0).to_token_stream(),
        Type::Integer => Literal::i64_unsuffixed(parameter.default as i64).to_token_stream(),
        Type::Number | Type::Real => Literal::f64_unsuffixed(parameter.default).to_token_stream(),
    }
}

fn to_float(value: &TokenStream, ty: Type) -> TokenStream {
    match ty {
        Type::Boolean => quote!(#value as ::core::primitive::u8 as __F),
        _ => quote!(#value as __F),
    }
}

pub fn structure(header: &Header, model: &Model) -> TokenStream {
    let Header { attributes, visibility, name, .. } = header;
    let chain = if header.discrete { "A discrete" } else { "A continuous" };
    let fallback = format!("{chain}-time Markov chain, whose fields are its parameters.");
    let doc = documented(&header.doc, if header.doc.is_empty() { &fallback } else { "" });
    let fields = model.parameters.iter().map(|parameter| {
        let shown = default(parameter).to_string().replace(' ', "");
        let doc = documented(&markdown(&parameter.doc), &format!("The default is `{shown}`."));
        let ident = &parameter.ident;
        let ty = match parameter.ty {
            Type::Boolean => quote!(bool),
            Type::Integer => quote!(i64),
            Type::Number | Type::Real => quote!(f64),
        };
        quote!(#doc pub #ident: ::core::primitive::#ty)
    });
    let name = &name.ident;
    quote! {
        #doc
        #[derive(::core::clone::Clone, ::core::marker::Copy, ::core::fmt::Debug, ::core::cmp::PartialEq)]
        #[allow(non_snake_case, clippy::pedantic, clippy::derive_partial_eq_without_eq)]
        #attributes
        #visibility struct #name { #(#fields,)* }
    }
}

pub fn methods(root: &TokenStream, header: &Header, model: &Model, stub: bool) -> TokenStream {
    let name = &header.name.ident;
    let fields: Vec<_> = model.parameters.iter().map(|parameter| &parameter.ident).collect();
    let defaults = model.parameters.iter().map(default);
    let floats = model
        .parameters
        .iter()
        .map(|Parameter { ident, ty, .. }| to_float(&quote!(self.#ident), *ty));
    let values = model.parameters.iter().enumerate().map(|(position, parameter)| {
        let position = index(position);
        match parameter.ty {
            Type::Boolean => quote!(__parameters[#position] != 0.0),
            Type::Integer => quote!(__parameters[#position] as ::core::primitive::i64),
            Type::Number | Type::Real => quote!(__parameters[#position]),
        }
    });
    let properties = model.asked().iter().enumerate().map(|(i, p)| property(root, i, p, stub));
    let check = model.asked().iter().all(|property| property.name != "check").then(|| {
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
            const DEFINITION: &'static __smcce::Definition = &__DEFINITION;

            fn to_parameters(&self) -> ::std::vec::Vec<__F> {
                ::std::vec![#(#floats),*]
            }

            fn from_parameters(__parameters: &[__F]) -> Self {
                Self { #(#fields: #values,)* }
            }
        }
    }
}

fn property(root: &TokenStream, position: usize, property: &Property, stub: bool) -> TokenStream {
    let doc = documented(&markdown(&property.doc), &format!("The property `{}`.", property.text));
    let inputs = property.arguments.iter().map(|argument| {
        let name = if stub { quote!(_) } else { argument.ident.to_token_stream() };
        if argument.rust_type.is_empty() {
            return quote!(#name: impl ::core::marker::Sized);
        }
        let ty = format_ident!("{}", argument.rust_type);
        quote!(#name: ::core::primitive::#ty)
    });
    let passed = property.arguments.iter().filter(|_| !stub);
    let floats = passed.map(|argument| to_float(&argument.ident.to_token_stream(), argument.ty));
    let name = &property.ident;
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
pub fn externals(header: &Header, model: &Model) -> TokenStream {
    let wrappers = model.externals.iter().enumerate().map(|(position, external)| {
        let name = format_ident!("__external{position}");
        let span = external.path.span();
        let resolve = |tree| match tree {
            TokenTree::Ident(ident) if ident == "Self" => header.name.ident.clone().into(),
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
