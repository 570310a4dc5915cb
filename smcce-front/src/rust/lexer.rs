//! Rust's token trees, with operators joined up and every token given a site.

use proc_macro2::{Spacing, TokenStream, TokenTree};

use crate::diagnostics::{Diagnostics, Site};
use crate::limits;
use crate::syntax::token::{COMPOUND, Delimiter, Kind, Number, Token, too_deep};

pub struct Lexer<'a> {
    /// Every tree that was met. A site refers to them by their places here.
    pub trees: Vec<TokenTree>,
    pub diagnostics: &'a mut Diagnostics,
}

impl Lexer<'_> {
    pub fn lex(&mut self, input: TokenStream, depth: usize) -> Vec<Token> {
        let trees: Vec<TokenTree> = input.into_iter().collect();
        let mut tokens = Vec::new();
        let mut at = 0;
        while let Some(tree) = trees.get(at) {
            let mut site = self.site(tree);
            let mut length = 1;
            let (kind, text) = match tree {
                TokenTree::Ident(ident) => {
                    let is_keyword = syn::parse2::<syn::Ident>(tree.clone().into()).is_err();
                    (Kind::Word { is_keyword }, ident.to_string())
                }
                TokenTree::Literal(own) => (literal(own), own.to_string()),
                TokenTree::Punct(punct) => {
                    let compound = COMPOUND.iter().find(|text| spells(&trees[at..], text));
                    let text = compound.map_or_else(|| punct.to_string(), |&text| text.to_owned());
                    length = text.len();
                    site = site.to(self.site(&trees[at + length - 1]));
                    (Kind::Operator, text)
                }
                TokenTree::Group(_) if depth >= limits::NESTING => {
                    (Kind::TooDeep(too_deep(site, self.diagnostics)), String::new())
                }
                TokenTree::Group(group) => {
                    let inner = self.lex(group.stream(), depth + 1);
                    let delimiter = match group.delimiter() {
                        proc_macro2::Delimiter::Bracket => Delimiter::Bracket,
                        proc_macro2::Delimiter::Brace => Delimiter::Brace,
                        // A fragment from an enclosing macro: only an expression keeps its grouping.
                        proc_macro2::Delimiter::None if !needs_grouping(&inner) => {
                            tokens.extend(inner);
                            at += 1;
                            continue;
                        }
                        _ => Delimiter::Parenthesis,
                    };
                    (Kind::Group(delimiter, inner), String::new())
                }
            };
            tokens.push(Token { kind, text, site });
            at += length;
        }
        tokens
    }

    fn site(&mut self, tree: &TokenTree) -> Site {
        self.trees.push(tree.clone());
        self.diagnostics.outside(Some(self.trees.len() - 1))
    }
}

fn literal(literal: &proc_macro2::Literal) -> Kind {
    let number = |digits: &str, suffix: &str, is_real| {
        Kind::Number(Number { digits: digits.to_owned(), suffix: suffix.to_owned(), is_real })
    };
    match syn::Lit::new(literal.clone()) {
        syn::Lit::Int(int) => number(int.base10_digits(), int.suffix(), false),
        syn::Lit::Float(float) => number(float.base10_digits(), float.suffix(), true),
        syn::Lit::Str(text) => Kind::Literal(Some(text.value())),
        _ => Kind::Literal(None),
    }
}

fn needs_grouping(fragment: &[Token]) -> bool {
    let has = |texts: &[&str]| fragment.iter().any(|token| texts.contains(&&*token.text));
    let computes = |token: &Token| matches!(token.kind, Kind::Operator) && token.text != "::";
    fragment.iter().any(computes) && !has(&["..", "..=", "="])
}

fn spells(trees: &[TokenTree], operator: &str) -> bool {
    operator.chars().enumerate().all(|(i, wanted)| match trees.get(i) {
        Some(TokenTree::Punct(punct)) => {
            // `<->` is two tokens to Rust, and macros may lose the spacing between tokens.
            let joined = punct.spacing() == Spacing::Joint || operator == "<->";
            punct.as_char() == wanted && (joined || i + 1 == operator.len())
        }
        _ => false,
    })
}
