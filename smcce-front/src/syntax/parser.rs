//! A cursor over tokens, with what every part of the grammar needs.

use super::token::{self, Delimiter, Kind, Token};
use super::{Dialect, Name};
use crate::diagnostics::{Diagnostics, Outcome, Reported, Site};
use crate::limits;

pub struct Parser<'a> {
    pub dialect: Dialect,
    pub diagnostics: &'a mut Diagnostics,
    /// What is left of the innermost group.
    pub rest: &'a [Token],
    /// The token taken last, or the group if none has been.
    pub last: Site,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(tokens: &'a [Token], dialect: Dialect, diagnostics: &'a mut Diagnostics) -> Self {
        Parser { dialect, diagnostics, rest: tokens, last: Site::default(), depth: 0 }
    }

    /// The text of the token that many ahead; empty for a group or past the end.
    pub fn peek(&self, ahead: usize) -> &'a str {
        self.rest.get(ahead).map_or("", |token| &token.text)
    }

    pub fn is_word(&self, ahead: usize) -> bool {
        self.rest.get(ahead).is_some_and(Token::is_word)
    }

    pub fn group(&self, ahead: usize, delimiter: Delimiter) -> Option<&'a [Token]> {
        self.rest.get(ahead)?.group(delimiter)
    }

    /// The site of the next token, or at the end that of the last.
    pub fn here(&self) -> Site {
        self.rest.first().map_or(self.last, |token| token.site)
    }

    pub fn advance(&mut self) -> Option<&'a Token> {
        let (token, rest) = self.rest.split_first()?;
        self.rest = rest;
        self.last = token.site;
        Some(token)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.peek(0) == text && self.advance().is_some()
    }

    /// The text of what has been taken since `rest` was `start`.
    pub fn text_since(&self, start: &[Token]) -> String {
        token::text(&start[..start.len() - self.rest.len()])
    }

    /// An error on the next token.
    pub fn error(&mut self, message: impl Into<String>) -> Reported {
        match self.rest.first() {
            Some(Token { kind: Kind::TooDeep(reported), .. }) => *reported,
            _ => self.diagnostics.error(self.here(), message),
        }
    }

    pub fn expected(&mut self, what: &str) -> Reported {
        match self.peek(0) {
            "" => self.error(format!("expected {what}")),
            found => self.error(format!("expected {what}, found `{found}`")),
        }
    }

    pub fn expect(&mut self, text: &str, what: &str) -> Outcome<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(what)) }
    }

    pub fn name(&mut self) -> Outcome<Name> {
        let Some(&Token { kind: Kind::Word { is_keyword }, ref text, site }) = self.rest.first()
        else {
            return Err(self.expected("a name"));
        };
        self.advance();
        Ok(Name { text: text.trim_start_matches("r#").into(), is_keyword, site })
    }

    /// A name that the generated code will use as a Rust identifier.
    pub fn rust_name(&mut self) -> Outcome<Name> {
        let name = self.name()?;
        self.check_rust_name(&name).map(|()| name)
    }

    pub fn check_rust_name(&mut self, name: &Name) -> Outcome<()> {
        if !name.is_keyword {
            return Ok(());
        }
        let hint = match name.text.as_str() {
            "_" | "self" | "Self" | "super" | "crate" => "choose another name".to_owned(),
            text => format!("write `r#{text}`"),
        };
        Err(self
            .diagnostics
            .error(name.site, format!("`{}` is reserved in Rust; {hint}", name.text)))
    }

    /// Parses the whole of the group that comes next.
    pub fn inside<T>(
        &mut self,
        delimiter: Delimiter,
        parse: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        let (open, close) = match delimiter {
            Delimiter::Bracket => ("`[`", "`]`"),
            Delimiter::Brace => ("`{`", "`}`"),
            Delimiter::Parenthesis => ("`(`", "`)`"),
        };
        let Some(inner) = self.group(0, delimiter) else { return Err(self.expected(open)) };
        self.advance();
        let outer = (std::mem::replace(&mut self.rest, inner), self.last);
        let mut parsed = parse(self);
        if parsed.is_ok() && !self.rest.is_empty() {
            parsed = Err(self.expected(close));
        }
        (self.rest, self.last) = outer;
        parsed
    }

    /// A group of things with commas between them.
    pub fn list<T>(
        &mut self,
        delimiter: Delimiter,
        mut parse: impl FnMut(&mut Self) -> Outcome<T>,
    ) -> Outcome<Vec<T>> {
        self.inside(delimiter, |parser| {
            let mut items = Vec::new();
            while !parser.rest.is_empty() {
                items.push(parse(parser)?);
                if !parser.eat(",") {
                    break;
                }
            }
            Ok(items)
        })
    }

    /// Bounds the recursion of the parser, and with it the depth of the tree.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        if self.depth >= limits::NESTING {
            return Err(match self.rest.first() {
                Some(Token { kind: Kind::TooDeep(reported), .. }) => *reported,
                _ => token::too_deep(self.here(), self.diagnostics),
            });
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Moves up to the next of these tokens, or to the end.
    pub fn skip_to(&mut self, stops: &[&str]) {
        while !stops.contains(&self.peek(0)) && self.advance().is_some() {}
    }

    /// Whether one of these tokens comes before the next `;`.
    pub fn item_has(&self, texts: &[&str]) -> bool {
        let mut item = self.rest.iter().take_while(|token| token.text != ";");
        item.any(|token| texts.contains(&token.text.as_str()))
    }
}
