//! A cursor over PRISM's tokens.

use std::rc::Rc;

use super::lexer::Token;
use super::rewards::Rewards;
use crate::diagnostics::{Diagnostics, File, Outcome, Reported, Site};
use crate::import::build;
use crate::limits;
use crate::syntax::{Claim, Name};

/// What the parser of one query knows.
pub struct Query<'a> {
    pub rewards: &'a [Rewards],
    /// The threshold, once it has been read.
    pub claim: Option<Claim>,
}

pub struct Parser<'a> {
    pub file: &'a Rc<File>,
    pub diagnostics: &'a mut Diagnostics,
    pub rest: &'a [Token<'a>],
    /// Inside `P [...]`, where some capital letters are temporal operators.
    pub temporal: bool,
    /// Present in a query, where `P`, `S` and `R` are operators.
    pub query: Option<Query<'a>>,
    /// Where the last token that was taken starts and ends.
    last: (usize, usize),
    depth: usize,
}

impl<'a> Parser<'a> {
    pub fn new(
        file: &'a Rc<File>,
        tokens: &'a [Token<'a>],
        diagnostics: &'a mut Diagnostics,
    ) -> Self {
        Parser {
            file,
            diagnostics,
            rest: tokens,
            temporal: false,
            query: None,
            last: (0, 0),
            depth: 0,
        }
    }

    /// A parser of other tokens of the same file.
    pub fn over<'b>(&'b mut self, tokens: &'b [Token<'b>]) -> Parser<'b> {
        Parser::new(self.file, tokens, self.diagnostics)
    }

    /// Empty past the end.
    pub fn peek(&self, ahead: usize) -> &'a str {
        self.rest.get(ahead).map_or("", |token| token.text)
    }

    pub fn advance(&mut self) -> Option<Token<'a>> {
        let (&token, rest) = self.rest.split_first()?;
        self.rest = rest;
        self.last = (token.start, token.end);
        Some(token)
    }

    pub fn eat(&mut self, text: &str) -> bool {
        self.peek(0) == text && self.advance().is_some()
    }

    /// Where the next token starts, for [`Parser::since`].
    pub fn start(&self) -> usize {
        self.rest.first().map_or(self.last.0, |token| token.start)
    }

    pub fn since(&mut self, start: usize) -> Site {
        self.diagnostics.place(self.file, start..self.last.1.max(start))
    }

    pub fn site(&mut self, token: Token<'_>) -> Site {
        self.diagnostics.place(self.file, token.start..token.end)
    }

    /// An error on the next token, or on the last one at the end.
    pub fn error(&mut self, message: impl Into<String>) -> Reported {
        let (start, end) = self.rest.first().map_or(self.last, |token| (token.start, token.end));
        self.diagnostics.error_in(self.file, start..end, message)
    }

    pub fn expected(&mut self, what: &str) -> Reported {
        match self.peek(0) {
            "" => self.error(format!("expected {what} after this; is the file cut off?")),
            found => self.error(format!("expected {what}, found `{found}`")),
        }
    }

    pub fn expect(&mut self, text: &str) -> Outcome<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    pub fn word(&mut self) -> Outcome<Token<'a>> {
        let word = self.rest.first().is_some_and(Token::is_word).then(|| self.advance()).flatten();
        word.ok_or_else(|| self.expected("a name"))
    }

    pub fn name(&mut self) -> Outcome<Name> {
        let word = self.word()?;
        Ok(build::name(word.text, self.site(word)))
    }

    /// Goes one level deeper, until the enclosing [`Parser::nested`] ends.
    pub fn descend(&mut self) -> Outcome<()> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(self.error(format!(
                "this is nested more than {} deep, which is the limit",
                limits::NESTING
            )));
        }
        Ok(())
    }

    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Outcome<T>) -> Outcome<T> {
        let depth = self.depth;
        let parsed = parse(self);
        self.depth = depth;
        parsed
    }

    /// The tokens taken since `earlier` was the rest.
    pub fn taken(&self, earlier: &'a [Token<'a>]) -> &'a [Token<'a>] {
        &earlier[..earlier.len() - self.rest.len()]
    }
}
