//! What the modeller's Rust sees of a model, and what the model sees of it.

use proc_macro2::{Ident, Punct, Spacing, Span, TokenStream, TokenTree};
use smcce_description::Kind;

use crate::diagnostics::{Diagnostics, Site};
use crate::import::is_identifier;
use crate::ir::{Callee, Doc, Model, Parameter, RustPath};
use crate::syntax::Header;

/// The struct that stands for a model.
pub struct Interface {
    /// Its name.
    pub name: Ident,
    /// Its doc comment.
    pub doc: String,
    /// Those other than doc comments.
    pub attributes: TokenStream,
    /// Such as `pub(crate)`.
    pub visibility: TokenStream,
    /// Whether the model is a DTMC.
    pub discrete: bool,
    /// One for each parameter.
    pub fields: Vec<Field>,
    /// One for each property.
    pub functions: Vec<Function>,
    /// What the calls on its tapes refer to.
    pub externals: Vec<External>,
}

/// A parameter.
pub struct Field {
    /// Its name.
    pub name: Ident,
    /// Its doc comment, in Markdown.
    pub doc: String,
    /// Its type.
    pub kind: Kind,
    /// The lengths of its dimensions, if it is an array.
    pub shape: Vec<usize>,
    /// Its default, or that of each element.
    pub defaults: Vec<f64>,
}

/// A property.
pub struct Function {
    /// Its name.
    pub name: Ident,
    /// Its doc comment, in Markdown.
    pub doc: String,
    /// Its formula.
    pub text: String,
    /// Its arguments.
    pub arguments: Vec<Argument>,
}

/// An argument of a property.
pub struct Argument {
    /// Its name.
    pub name: Ident,
    /// The name of a primitive type; empty after an error.
    pub rust_type: &'static str,
    /// What the model takes it for.
    pub kind: Kind,
}

/// A Rust constant or function.
pub struct External {
    /// As the modeller wrote it.
    pub path: TokenStream,
    /// None for a constant.
    pub arity: Option<usize>,
}

/// The way back from a site to the modeller's own tokens.
pub(super) struct Tokens<'a> {
    pub trees: &'a [TokenTree],
    pub diagnostics: &'a Diagnostics,
}

impl Tokens<'_> {
    pub fn interface(&self, header: &Header, model: &Model) -> Interface {
        let trees = |sites: &[Site]| sites.iter().filter_map(|&site| self.tree(site)).collect();
        let declared = &model.parameters[..model.parameters.partition_point(|own| own.is_declared)];
        let arrays = declared.chunk_by(|a, b| a.name_site == b.name_site && !b.shape.is_empty());
        let fields = arrays.map(|elements| {
            let Parameter { name, name_site, doc, ty, shape, .. } = &elements[0];
            Field {
                name: self.ident(name.split('[').next().unwrap_or(name), *name_site),
                doc: markdown(doc),
                kind: ty.kind(),
                shape: shape.clone(),
                defaults: elements.iter().map(|own| own.default).collect(),
            }
        });
        let functions = model.asked().iter().map(|property| Function {
            name: self.ident(&property.name, property.name_site),
            doc: markdown(&property.doc),
            text: property.text.clone(),
            arguments: (property.arguments.iter())
                .map(|argument| Argument {
                    name: self.ident(&argument.name, argument.name_site),
                    rust_type: argument.rust_type,
                    kind: argument.ty.kind(),
                })
                .collect(),
        });
        let externals = model.externals.iter().filter_map(|external| match &external.callee {
            Callee::Rust(path) => Some(External { path: self.path(path), arity: external.arity }),
            Callee::Elementary(_) => None,
        });
        // A keyword has been reported as a mistake, and would be another as a field.
        let is_sound = |field: &Field| {
            syn::parse2::<syn::Ident>(TokenTree::from(field.name.clone()).into()).is_ok()
        };
        Interface {
            name: self.ident(&header.name.text, header.name.site),
            doc: header.doc.clone(),
            attributes: trees(&header.attributes),
            visibility: trees(&header.visibility),
            discrete: header.discrete,
            fields: fields.filter(is_sound).collect(),
            functions: functions.collect(),
            externals: externals.collect(),
        }
    }

    /// Those of a site's first and last token. A place in a file has that of the file's path.
    pub fn spans(&self, site: Site) -> [Span; 2] {
        let span = |place: usize| self.trees[place].span();
        self.diagnostics.tokens(site).map(|place| place.map_or_else(Span::call_site, span))
    }

    fn tree(&self, site: Site) -> Option<TokenTree> {
        self.diagnostics.tokens(site)[0].map(|place| self.trees[place].clone())
    }

    /// The modeller's own identifier, or else one for a name in a file. There a keyword becomes a
    /// raw identifier, or gets a `_` if it cannot be one.
    fn ident(&self, name: &str, site: Site) -> Ident {
        let span = Span::call_site();
        match (self.tree(site), name) {
            (Some(TokenTree::Ident(own)), _)
                if own.to_string().trim_start_matches("r#") == name =>
            {
                own
            }
            _ if !is_identifier(name) => Ident::new("unnamed", span),
            (_, "_" | "self" | "Self" | "super" | "crate") => Ident::new(&format!("{name}_"), span),
            _ => Ident::new_raw(name, span),
        }
    }

    fn path(&self, path: &RustPath) -> TokenStream {
        let mut tokens = TokenStream::new();
        for tree in path.sites.iter().filter_map(|&site| self.tree(site)) {
            let colon = |spacing| {
                let mut colon = Punct::new(':', spacing);
                colon.set_span(tree.span());
                TokenTree::from(colon)
            };
            match tree {
                TokenTree::Punct(_) => tokens.extend([Spacing::Joint, Spacing::Alone].map(colon)),
                _ => tokens.extend([tree]),
            }
        }
        tokens
    }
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
