//! The tokens of the PRISM language.

use std::rc::Rc;

use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::limits;

const SYMBOLS: [&str; 7] = ["<=>", "->", "=>", "<=", ">=", "!=", ".."];

#[derive(Clone, Copy)]
pub struct Token<'f> {
    /// A string keeps its quotes. In a renamed module this is the new name.
    pub text: &'f str,
    pub start: usize,
    pub end: usize,
    /// Whether no token comes before it on its line.
    pub starts_line: bool,
}

impl Token<'_> {
    pub fn is_word(&self) -> bool {
        self.text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
    }

    pub fn is_number(&self) -> bool {
        self.text.trim_start_matches('.').starts_with(|c: char| c.is_ascii_digit())
    }

    pub fn is_string(&self) -> bool {
        self.text.len() > 1 && self.text.starts_with('"')
    }
}

/// Why some text is not a token, if it is not.
pub fn stray(text: &str) -> Option<String> {
    length(text, text.chars().next()?).err()
}

/// Where `lenient`, what is not a token is kept as one, so that it spoils only its own query.
pub fn lex<'f>(
    file: &'f Rc<File>,
    lenient: bool,
    diagnostics: &mut Diagnostics,
) -> Outcome<Vec<Token<'f>>> {
    let mut tokens = Vec::new();
    let mut start = 0;
    let mut starts_line = true;
    while let Some(first) = file.text[start..].chars().next() {
        let rest = &file.text[start..];
        let mut blank = first.is_whitespace() || rest.starts_with("//") || rest.starts_with("/*");
        let length = match length(rest, first) {
            _ if tokens.len() >= limits::WORK => {
                Err(format!("the file has more than {} tokens, which is the limit", limits::WORK))
            }
            Err(_) if lenient => {
                Ok(if std::mem::take(&mut blank) { rest.len() } else { first.len_utf8() })
            }
            length => length,
        };
        let end = start
            + length.map_err(|cause| {
                diagnostics.error_in(file, start..start + first.len_utf8(), cause)
            })?;
        let text = &file.text[start..end];
        if !blank {
            tokens.push(Token { text, start, end, starts_line });
        }
        start = end;
        starts_line = blank && (starts_line || text.contains('\n'));
    }
    Ok(tokens)
}

/// The bytes of the token, blank or comment that `rest` starts with.
fn length(rest: &str, first: char) -> Result<usize, String> {
    let digit_at = |at: usize| rest.as_bytes().get(at).is_some_and(u8::is_ascii_digit);
    let digits_from = |from: usize| (from..).find(|&at| !digit_at(at)).unwrap_or(from);
    Ok(match first {
        _ if first.is_whitespace() => first.len_utf8(),
        _ if rest.starts_with("//") => rest.find('\n').unwrap_or(rest.len()),
        _ if rest.starts_with("/*") => {
            rest[2..].find("*/").ok_or("this comment is never closed")? + 4
        }
        '"' => match rest[1..].find(['"', '\n']) {
            Some(length) if rest[1 + length..].starts_with('"') => length + 2,
            _ => return Err("this quote is never closed".to_owned()),
        },
        'a'..='z' | 'A'..='Z' | '_' => {
            rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(rest.len())
        }
        _ if digit_at(0) || (first == '.' && digit_at(1)) => {
            let mut end = digits_from(0);
            if rest[end..].starts_with('.') && digit_at(end + 1) {
                end = digits_from(end + 1);
            }
            if rest[end..].starts_with(['e', 'E']) {
                let exponent = end + 1 + usize::from(rest[end + 1..].starts_with(['+', '-']));
                end = if digit_at(exponent) { digits_from(exponent) } else { end };
            }
            end
        }
        _ if "!&|=<>+-*/^?:;,'()[]{}.".contains(first) => SYMBOLS
            .iter()
            .find(|symbol| rest.starts_with(**symbol))
            .map_or(1, |symbol| symbol.len()),
        _ => return Err(format!("the character {first:?} has no meaning in the PRISM language")),
    })
}
