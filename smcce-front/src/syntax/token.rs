//! The tokens of the macros' language, whether they come from Rust or from text.

use crate::diagnostics::{Diagnostics, Reported, Site};
use crate::limits;

pub const COMPOUND: [&str; 16] = [
    "<->", "..=", "->", "=>", "==", "!=", "<=", ">=", "&&", "||", "+=", "-=", "*=", "::", "..",
    "**",
];

pub struct Token {
    pub kind: Kind,
    /// Empty for a group.
    pub text: String,
    pub site: Site,
}

pub enum Kind {
    Word {
        /// Rust reserves it, and it comes from Rust's tokens without an `r#`.
        is_keyword: bool,
    },
    Number(Number),
    /// Any other literal, with its value if it is a string.
    Literal(Option<String>),
    Operator,
    Group(Delimiter, Vec<Token>),
    /// Only Rust's tokens go on after a group that is nested too deeply.
    TooDeep(Reported),
}

pub struct Number {
    /// In base ten, without underscores.
    pub digits: String,
    /// The letters that follow them.
    pub suffix: String,
    /// Whether it has a point or an exponent.
    pub is_real: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delimiter {
    Parenthesis,
    Bracket,
    Brace,
}

impl Token {
    pub fn is_word(&self) -> bool {
        matches!(self.kind, Kind::Word { .. })
    }

    /// Its value, if it is a string.
    pub fn string(&self) -> Option<&str> {
        if let Kind::Literal(value) = &self.kind { value.as_deref() } else { None }
    }

    /// The contents, if it is a group with this delimiter.
    pub fn group(&self, wanted: Delimiter) -> Option<&[Token]> {
        match &self.kind {
            Kind::Group(delimiter, inner) if *delimiter == wanted => Some(inner),
            _ => None,
        }
    }
}

pub fn too_deep(site: Site, diagnostics: &mut Diagnostics) -> Reported {
    let limit = limits::NESTING;
    diagnostics.error(site, format!("this is nested more than {limit} deep, which is the limit"))
}

/// The tokens as one would write them, whatever their spacing in the source.
pub fn text(tokens: &[Token]) -> String {
    let mut out = String::new();
    let mut glued = true;
    let mut after_operand = false;
    for (i, token) in tokens.iter().enumerate() {
        let word = token.text.as_str();
        let infix = after_operand && matches!(word, "U" | "W" | "R" | "in" | "else");
        let attaches = match &token.kind {
            Kind::Group(Delimiter::Bracket, _) => {
                i > 0 && !matches!(tokens[i - 1].kind, Kind::Operator)
            }
            Kind::Group(Delimiter::Parenthesis, _) => after_operand,
            _ => matches!(word, "," | ";" | ".." | "..=") || (word == "::" && after_operand),
        };
        if !glued && !attaches {
            out.push(' ');
        }
        match &token.kind {
            Kind::Group(Delimiter::Bracket, inner) => out += &format!("[{}]", text(inner)),
            Kind::Group(Delimiter::Brace, inner) => out += &format!("{{ {} }}", text(inner)),
            Kind::Group(_, inner) => out += &format!("({})", text(inner)),
            _ => out += word.trim_start_matches("r#"),
        }
        glued = matches!(word, "!" | "::" | ".." | "..=") || (word == "-" && !after_operand);
        after_operand = match token.kind {
            Kind::Operator => false,
            // A bracket after `U` is its bound, and an operand is still to come.
            Kind::Group(Delimiter::Bracket, _) => after_operand || !attaches,
            _ => !infix && word != "if",
        };
    }
    out
}
