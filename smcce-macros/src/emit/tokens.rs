//! Small values of the static description, as tokens.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::block::index;
use crate::ir::Type;

pub fn option(value: Option<impl ToTokens>) -> TokenStream {
    match value {
        Some(value) => quote!(::core::option::Option::Some(#value)),
        None => quote!(::core::option::Option::None),
    }
}

pub fn indices(values: impl Iterator<Item = usize>) -> TokenStream {
    let values = values.map(index);
    quote!(&[#(#values),*])
}

pub fn input(name: &str, doc: &str, ty: Type) -> TokenStream {
    let kind = match ty {
        Type::Boolean => quote!(Boolean),
        Type::Integer => quote!(Integer),
        Type::Number | Type::Real => quote!(Real),
    };
    quote!(__smcce::Input { name: #name, doc: #doc, kind: __smcce::Kind::#kind })
}
