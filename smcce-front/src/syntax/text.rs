//! The macros' own language, read from text and not from Rust's tokens.
//!
//! Nothing here can become Rust code: there are no paths and no attributes.

use std::ops::Range;
use std::rc::Rc;

use super::token::{COMPOUND, Delimiter, Kind, Number, Token};
use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::limits;

const OPERATORS: &str = "+-*/%^!&|=<>@.,;:?'";
/// No word of a text becomes an identifier, so none is reserved.
const WORD: Kind = Kind::Word { is_keyword: false };

struct Lexer<'a> {
    file: &'a Rc<File>,
    at: usize,
    count: usize,
    diagnostics: &'a mut Diagnostics,
}

pub fn lex(file: &Rc<File>, diagnostics: &mut Diagnostics) -> Outcome<Vec<Token>> {
    Lexer { file, at: 0, count: 0, diagnostics }.until(None, 0)
}

fn starts_name(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

impl<'a> Lexer<'a> {
    fn rest(&self) -> &'a str {
        &self.file.text[self.at..]
    }

    fn fail<T>(&mut self, bytes: Range<usize>, message: impl Into<String>) -> Outcome<T> {
        Err(self.diagnostics.error_in(self.file, bytes, message))
    }

    /// Takes this many bytes as a token.
    fn take(&mut self, length: usize, kind: Kind) -> Token {
        let text = self.rest()[..length].to_owned();
        let bytes = self.at..self.at + length;
        self.at = bytes.end;
        self.count += 1;
        Token { kind, text, site: self.diagnostics.place(self.file, bytes) }
    }

    /// The tokens up to a closing bracket, which was opened at some place, or else to the end.
    fn until(&mut self, close: Option<(char, usize)>, depth: usize) -> Outcome<Vec<Token>> {
        let mut tokens = Vec::new();
        // They wait for something to describe. If nothing follows, they are plain comments.
        let mut doc_comments = Vec::new();
        while let Some(first) = self.rest().chars().next() {
            let rest = self.rest();
            let here = self.at..self.at + first.len_utf8();
            let is_comment = rest.starts_with("//");
            let line = if is_comment { rest.split('\n').next().unwrap_or(rest) } else { "" };
            let is_spacing = first.is_whitespace() || is_comment || rest.starts_with("/*");
            if !is_spacing && !matches!(first, ')' | ']' | '}') {
                tokens.append(&mut doc_comments);
            }
            match first {
                _ if self.count > limits::WORK => {
                    let limit = limits::WORK;
                    return self.fail(
                        here,
                        format!("there are more than {limit} tokens, which is the limit"),
                    );
                }
                _ if first.is_whitespace() => self.at = here.end,
                _ if line.starts_with("///")
                    && !line.starts_with("////")
                    && self.starts_item(&tokens) =>
                {
                    doc_comments.extend(self.doc_comment(line));
                }
                _ if is_comment => self.at += line.len(),
                _ if rest.starts_with("/*") => self.block_comment()?,
                '(' | '[' | '{' => tokens.push(self.group(first, depth)?),
                ')' | ']' | '}' if close.is_some_and(|close| close.0 == first) => {
                    self.at += 1;
                    return Ok(tokens);
                }
                ')' | ']' | '}' => {
                    return match close {
                        Some((wanted, _)) => {
                            self.fail(here, format!("expected `{wanted}`, found `{first}`"))
                        }
                        None => self.fail(here, "this bracket was never opened"),
                    };
                }
                _ => tokens.push(self.single(first)?),
            }
        }
        close.map_or(Ok(tokens), |(_, at)| self.fail(at..at + 1, "this bracket is never closed"))
    }

    /// Whether a doc comment here stands before an item, and not at the end of one's line.
    fn starts_item(&self, before: &[Token]) -> bool {
        let line_start = self.file.text[..self.at].trim_end_matches([' ', '\t']);
        before.is_empty() || line_start.ends_with('\n')
    }

    /// As Rust hands one to a macro: `#[doc = "..."]`.
    fn doc_comment(&mut self, line: &str) -> [Token; 2] {
        let value = self.take(line.len(), Kind::Literal(Some(line[3..].to_owned())));
        let site = value.site;
        let token = |kind, text: &str| Token { kind, text: text.into(), site };
        let inner = vec![token(WORD, "doc"), token(Kind::Operator, "="), value];
        [token(Kind::Operator, "#"), token(Kind::Group(Delimiter::Bracket, inner), "")]
    }

    fn block_comment(&mut self) -> Outcome<()> {
        let start = self.at;
        let mut depth = 0;
        while let Some(next) = self.rest().chars().next() {
            let step =
                i32::from(self.rest().starts_with("/*")) - i32::from(self.rest().starts_with("*/"));
            depth += step;
            self.at += if step == 0 { next.len_utf8() } else { 2 };
            if depth == 0 {
                return Ok(());
            }
        }
        self.fail(start..start + 2, "this comment is never closed")
    }

    fn group(&mut self, open: char, depth: usize) -> Outcome<Token> {
        let start = self.at;
        let limit = limits::NESTING;
        if depth >= limit {
            return self.fail(
                start..start + 1,
                format!("this is nested more than {limit} deep, which is the limit"),
            );
        }
        let (delimiter, close) = match open {
            '(' => (Delimiter::Parenthesis, ')'),
            '[' => (Delimiter::Bracket, ']'),
            _ => (Delimiter::Brace, '}'),
        };
        self.at += 1;
        let kind = Kind::Group(delimiter, self.until(Some((close, start)), depth + 1)?);
        let site = self.diagnostics.place(self.file, start..self.at);
        Ok(Token { kind, text: String::new(), site })
    }

    fn single(&mut self, first: char) -> Outcome<Token> {
        let rest = self.rest();
        let here = self.at..self.at + first.len_utf8();
        match first {
            '0'..='9' => self.number(),
            _ if starts_name(first) => {
                let raw = rest.strip_prefix("r#").filter(|name| name.starts_with(starts_name));
                let name = raw.unwrap_or(rest);
                let end =
                    name.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(name.len());
                Ok(self.take(rest.len() - name.len() + end, WORD))
            }
            '"' => {
                match rest[1..].find(['"', '\n']).filter(|&end| rest[1 + end..].starts_with('"')) {
                    Some(end) => {
                        Ok(self.take(end + 2, Kind::Literal(Some(rest[1..=end].to_owned()))))
                    }
                    None => self.fail(here, "this quote is never closed"),
                }
            }
            _ if rest.starts_with("::") => self.fail(
                here.start..here.end + 1,
                "a Rust function or constant can only be used from a macro in a Rust program",
            ),
            '#' => self.fail(here, "`#` has no meaning here; a comment starts with `//`"),
            _ if OPERATORS.contains(first) => {
                let length = COMPOUND
                    .iter()
                    .find(|text| rest.starts_with(**text))
                    .map_or(1, |text| text.len());
                Ok(self.take(length, Kind::Operator))
            }
            _ => self.fail(here, format!("the character {first:?} has no meaning here")),
        }
    }

    /// A decimal number as Rust writes one, with any letters that follow it.
    fn number(&mut self) -> Outcome<Token> {
        let rest = self.rest();
        let past = |from: usize, wanted: fn(char) -> bool| {
            rest[from..].find(|c| !wanted(c) && c != '_').map_or(rest.len(), |length| from + length)
        };
        let digits = |from| past(from, |c| c.is_ascii_digit());
        let mut end = digits(0);
        if let Some(after) = rest[end..].strip_prefix('.')
            && !after.starts_with(|c: char| c.is_alphabetic() || c == '.' || c == '_')
        {
            end = digits(end + 1);
        }
        if let Some(after) = rest[end..].strip_prefix(['e', 'E']) {
            let unsigned = after.strip_prefix(['+', '-']).unwrap_or(after);
            if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
                end = digits(rest.len() - unsigned.len());
            }
        }
        let whole = past(end, |c| c.is_ascii_alphanumeric());
        // Rust would take these for a broken exponent or another base.
        if rest[end..whole].starts_with(['e', 'E', 'x', 'b', 'o']) {
            return self.fail(
                self.at..self.at + whole,
                "this is no decimal number; a name after a number needs a space or a `*`",
            );
        }
        let digits = rest[..end].replace('_', "");
        let is_real = digits.contains(['.', 'e', 'E']);
        let suffix = rest[end..whole].to_owned();
        Ok(self.take(whole, Kind::Number(Number { digits, suffix, is_real })))
    }
}
