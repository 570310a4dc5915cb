//! The words of a Galileo file.

use std::ops::Range;
use std::rc::Rc;

use crate::diagnostics::{Diagnostics, File, Outcome};
use crate::limits;

/// A word processor turns the first into the others.
const QUOTES: [char; 4] = ['"', '\u{201c}', '\u{201d}', '\u{201e}'];

#[derive(Clone, Debug)]
pub(super) struct Token<'f> {
    /// Without its quotes.
    pub text: &'f str,
    pub is_quoted: bool,
    pub bytes: Range<usize>,
    pub starts_a_line: bool,
}

impl Token<'_> {
    /// Whether it is this keyword or mark, in either case.
    pub fn is(&self, word: &str) -> bool {
        !self.is_quoted && self.text.eq_ignore_ascii_case(word)
    }
}

pub(super) fn lex<'f>(
    file: &'f Rc<File>,
    diagnostics: &mut Diagnostics,
) -> Outcome<Vec<Token<'f>>> {
    let (mut tokens, mut at, mut starts_a_line) = (Vec::new(), 0, true);
    while let Some(first) = file.text[at..].chars().next() {
        let rest = &file.text[at..];
        let mut fail =
            |message: &str| diagnostics.error_in(file, at..at + first.len_utf8(), message);
        let mut text = None;
        let length = if first.is_whitespace() || matches!(first, '\u{feff}' | '\u{200b}') {
            starts_a_line |= first == '\n';
            first.len_utf8()
        } else if rest.starts_with("//") {
            rest.find('\n').unwrap_or(rest.len())
        } else if let Some(comment) = rest.strip_prefix("/*") {
            comment.find("*/").ok_or_else(|| fail("this comment is never closed"))? + 4
        } else if let Some(inner) = rest.strip_prefix(QUOTES) {
            let end = inner.char_indices().find(|&(_, own)| own == '\n' || QUOTES.contains(&own));
            let (end, quote) = end
                .filter(|end| end.1 != '\n')
                .ok_or_else(|| fail("this quote is never closed"))?;
            text = Some(&inner[..end]);
            first.len_utf8() + end + quote.len_utf8()
        } else {
            text = Some(word(rest));
            word(rest).len()
        };
        if let Some(text) = text {
            if tokens.len() >= limits::WORK {
                return Err(fail(&format!(
                    "there are more than {} words, which is the limit",
                    limits::WORK
                )));
            }
            let (is_quoted, bytes) = (QUOTES.contains(&first), at..at + length);
            tokens.push(Token {
                text,
                is_quoted,
                bytes,
                starts_a_line: std::mem::take(&mut starts_a_line),
            });
        }
        at += length;
    }
    Ok(tokens)
}

/// The word that a text starts with. `;` and `=` are words of their own, except in `pand<=`.
fn word(text: &str) -> &str {
    let ends_it = |&(at, own): &(usize, char)| {
        own.is_whitespace()
            || own == ';'
            || (own == '=' && !text[..at].ends_with('<'))
            || QUOTES.contains(&own)
            || text[at..].starts_with("//")
            || text[at..].starts_with("/*")
    };
    let end = text.char_indices().find(ends_it).map_or(text.len(), |(at, _)| at);
    &text[..end.max(1)]
}
