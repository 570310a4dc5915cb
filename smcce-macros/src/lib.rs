//! The macros behind `smcce`. Depend on that crate instead.
//!
//! `smcce-front` makes a model's description, and this crate turns its tapes into Rust.

mod api;
mod block;
mod dense;
mod expand;
mod scalar;

use expand::expand;
use proc_macro::TokenStream;
use smcce_front::Dialect;

/// Expands `smcce::reactions!`, whose input it takes after the path of `smcce` and a `;`.
#[proc_macro]
pub fn reactions(input: TokenStream) -> TokenStream {
    expand(input.into(), Dialect::Reactions).into()
}

/// Expands `smcce::guarded!`, whose input it takes after the path of `smcce` and a `;`.
#[proc_macro]
pub fn guarded(input: TokenStream) -> TokenStream {
    expand(input.into(), Dialect::Guarded).into()
}

/// Expands `smcce::prism!`, whose input it takes after the path of `smcce` and a `;`.
#[proc_macro]
pub fn prism(input: TokenStream) -> TokenStream {
    expand(input.into(), Dialect::Prism).into()
}

/// Expands `smcce::sbml!`, whose input it takes after the path of `smcce` and a `;`.
#[proc_macro]
pub fn sbml(input: TokenStream) -> TokenStream {
    expand(input.into(), Dialect::Sbml).into()
}

/// Expands `smcce::galileo!`, whose input it takes after the path of `smcce` and a `;`.
#[proc_macro]
pub fn galileo(input: TokenStream) -> TokenStream {
    expand(input.into(), Dialect::Galileo).into()
}
