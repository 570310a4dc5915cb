//! `at`, `every` and `when`.

use super::parser::Parser;
use super::{Dialect, Event};
use crate::diagnostics::Outcome;
use crate::ir::{Timing, Trigger};

impl Parser<'_> {
    /// `at`, `every` and `when` may also be names, and are taken so if a command's arrow follows.
    pub fn looks_like_event(&self) -> bool {
        let start = if self.peek(1) == ":" { 2 } else { 0 };
        let item = self.rest.iter().skip(start).map(|token| token.text.as_str());
        let first_mark =
            item.take_while(|text| *text != ";").find(|text| matches!(*text, ":" | "->" | "<->"));
        matches!(self.peek(start), "at" | "every" | "when")
            && first_mark.is_none_or(|mark| mark == ":")
    }

    pub fn event(&mut self) -> Outcome<Box<Event>> {
        let label = (self.peek(1) == ":").then(|| self.name()).transpose()?;
        if label.is_some() {
            self.advance();
        }
        if self.dialect == Dialect::Prism {
            return Err(self.error("a PRISM model has no events"));
        } else if self.dialect == Dialect::Galileo {
            return Err(self.error("a fault tree has no events"));
        }
        let site = self.here();
        let word = self.peek(0);
        self.advance();
        let start = self.rest;
        let expr = self.expr()?;
        let text = format!("{word} {}", self.text_since(start));
        self.expect(":", &format!("`:` and the updates, as in `{text}: x = 0;`"))?;
        let updates = self.updates()?;
        if self.peek(0) == "after" {
            return Err(self.error(
                "an event has no delay; for a command, write `guard -> updates after fixed(d)`",
            ));
        }
        if self.peek(0) == "@" {
            return Err(
                self.error("an event has no rate; for a command, write `guard -> updates @ rate`")
            );
        }
        let timing = match word {
            "at" => Timing::At(expr),
            "every" => Timing::Every(expr),
            _ => Timing::When(Trigger::plain(expr)),
        };
        Ok(Box::new(Event {
            label,
            concentrations: Vec::new(),
            text,
            timing,
            updates,
            site: site.to(self.last),
        }))
    }
}
