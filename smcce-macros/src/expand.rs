//! All that one call of a macro expands to.
//!
//! Every generated name starts with `__` and lives in an anonymous `const`, and every path is
//! absolute, so the modeller's own names and imports make no difference.

use proc_macro2::{Delimiter, Ident, Literal, TokenStream, TokenTree};
use quote::{quote, quote_spanned};
use smcce_description::{Description, Form};
use smcce_front::rust::{Expansion, Interface, Message, compile};
use smcce_front::{Dialect, Layout};

use crate::{api, dense, scalar};

/// What our own tests may ask for, in brackets before all else.
#[derive(Clone, Copy)]
struct Options {
    /// `sparse` or `dense`, to compare the two forms on one model.
    layout: Option<Layout>,
    /// `interpreted` leaves the tapes as they are, which spares a test of a method the build.
    interpreted: bool,
}

impl Options {
    fn of(words: &str) -> Options {
        let layouts = [("sparse", Layout::Sparse), ("dense", Layout::Dense)];
        let layout = layouts.into_iter().find(|(word, _)| words.contains(word)).map(|own| own.1);
        Options { layout, interpreted: words.contains("interpreted") }
    }
}

/// The code for `root; items`, where `root` is the path of the `smcce` crate.
pub fn expand(input: TokenStream, dialect: Dialect) -> TokenStream {
    let mut input = input.into_iter().peekable();
    let options = input.next_if(
        |tree| matches!(tree, TokenTree::Group(group) if group.delimiter() == Delimiter::Bracket),
    );
    let options = Options::of(&options.map(|tree| tree.to_string()).unwrap_or_default());
    let ends_root = |tree: &TokenTree| matches!(tree, TokenTree::Punct(p) if p.as_char() == ';');
    let root: TokenStream = input.by_ref().take_while(|tree| !ends_root(tree)).collect();

    let Expansion { failed, messages, files, model } =
        compile(input.collect(), dialect, options.layout);
    let messages = messages.iter().map(if failed { error } else { warning });
    let model = model.map(|(interface, description)| {
        let structure = api::structure(&interface);
        let methods = api::methods(&root, &interface, &description.to_bytes(), failed);
        let native = native(&interface, &description, options);
        quote! {
            #structure

            #[allow(dead_code, non_snake_case, unused_imports, unused_parens, unused_variables, trivial_numeric_casts)]
            #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
            const _: () = {
                use #root::__private as __smcce;
                use #root::__private::{Values as _, Vector as _};
                type __F = ::core::primitive::f64;
                type __Index = ::core::primitive::usize;

                #methods
                #native
            };
        }
    });
    // Including a file is how a macro makes Cargo rebuild when the file changes.
    let paths = files.iter().filter_map(|path| path.to_str());
    quote! {
        #(#messages)*
        #model
        #(const _: &[::core::primitive::u8] = ::core::include_bytes!(#paths);)*
    }
}

/// Defines `__NATIVE`, the model's machine code.
fn native(interface: &Interface, description: &Description, options: Options) -> TokenStream {
    let (externals, table) = (api::externals(interface), api::external_table(interface));
    if options.interpreted {
        return quote! {
            #externals
            const __NATIVE: __smcce::Native = __smcce::Native::calling(#table);
        };
    }
    let none = quote!(::core::option::Option::None);
    let (code, dense, sparse) = match &description.form {
        Form::Dense(form) => {
            // A macro has the profile of the build that runs it, and a debug build should be quick.
            let specialised = options.layout.is_some() || !cfg!(debug_assertions);
            let dense = quote!(::core::option::Option::Some(__DENSE));
            (dense::code(description, form, specialised), dense, none)
        }
        Form::Sparse(form) => (TokenStream::new(), none, scalar::shapes(&form.shapes)),
    };
    let routines = scalar::routines(description);
    let terms = scalar::shapes(&description.terms.shapes);
    let leaves = scalar::shapes(&description.structure.terms.shapes);
    quote! {
        #externals
        #code
        const __NATIVE: __smcce::Native = __smcce::Native {
            externals: #table,
            routines: #routines,
            terms: #terms,
            leaves: #leaves,
            dense: #dense,
            sparse: #sparse,
        };
    }
}

/// The path of the call has the span of the first token and its braces that of the last, so that
/// rustc underlines all between them.
fn error(Message { spans: [first, last], text }: &Message) -> TokenStream {
    let mut text = Literal::string(text);
    text.set_span(*last);
    let body = quote_spanned!(*last=> { #text });
    quote_spanned!(*first=> ::core::compile_error! #body)
}

/// Stable Rust gives a macro no other way to warn.
fn warning(Message { spans: [first, _], text }: &Message) -> TokenStream {
    let name = Ident::new("model_warning", *first);
    quote! {
        const _: () = {
            #[deprecated(note = #text)]
            const fn model_warning() {}
            #name();
        };
    }
}
