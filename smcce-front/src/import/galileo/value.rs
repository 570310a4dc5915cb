//! The value of an attribute: a number, or arithmetic on numbers and parameters.

use std::collections::HashSet;

use crate::diagnostics::{Site, nearest};
use crate::import::build;
use crate::limits;
use crate::syntax::{Binary, Expr, ExprKind};

struct Reader<'a> {
    rest: &'a str,
    parameters: &'a HashSet<&'a str>,
    site: Site,
    depth: usize,
}

/// Gives what is wrong with it, if anything is.
pub(super) fn read(text: &str, parameters: &HashSet<&str>, site: Site) -> Result<Expr, String> {
    if text.contains(',') {
        return Err(format!("`{text}` has a comma; write decimals with a point"));
    }
    let text = text.replace(['\u{2212}', '\u{2013}'], "-");
    let mut reader = Reader { rest: &text, parameters, site, depth: 0 };
    let value = reader.sum()?;
    match reader.rest.trim() {
        "" => Ok(value),
        rest => Err(format!("expected the end of the value, found `{rest}`")),
    }
}

impl Reader<'_> {
    fn eat(&mut self, mark: char) -> bool {
        self.rest.trim_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }

    fn chain(
        &mut self,
        operators: [(char, Binary); 2],
        operand: fn(&mut Self) -> Result<Expr, String>,
    ) -> Result<Expr, String> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some((_, operator)) = operators.into_iter().find(|own| self.eat(own.0)) {
            rest.push((operator, operand(self)?));
        }
        Ok(if rest.is_empty() { first } else { Expr::new(ExprKind::Chain(first, rest), self.site) })
    }

    fn sum(&mut self) -> Result<Expr, String> {
        self.chain([('+', Binary::Add), ('-', Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Expr, String> {
        self.chain([('*', Binary::Multiply), ('/', Binary::Divide)], Self::power)
    }

    fn power(&mut self) -> Result<Expr, String> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(format!(
                "this is nested more than {} deep, which is the limit",
                limits::NESTING
            ));
        }
        let value = if self.eat('-') {
            Expr::new(ExprKind::Negate(self.power()?), self.site)
        } else {
            self.eat('+');
            let base = self.operand()?;
            if self.eat('^') {
                build::call("pow", vec![base, self.power()?], self.site)
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(value)
    }

    fn operand(&mut self) -> Result<Expr, String> {
        if self.eat('(') {
            let inner = self.sum()?;
            return if self.eat(')') {
                Ok(inner)
            } else {
                Err("a bracket is never closed".to_owned())
            };
        }
        let rest = self.rest.trim_start();
        let is_number = rest.starts_with(|own: char| own.is_ascii_digit() || own == '.');
        let goes_on = |&(at, own): &(usize, char)| {
            let is_exponent_sign =
                is_number && matches!(own, '+' | '-') && rest[..at].ends_with(['e', 'E']);
            own.is_alphanumeric() || matches!(own, '_' | '.') || is_exponent_sign
        };
        let end = rest.char_indices().find(|own| !goes_on(own)).map_or(rest.len(), |(at, _)| at);
        let word = &rest[..end];
        self.rest = &rest[end..];
        if is_number {
            return number(word).map(|value| build::real(value, self.site));
        }
        match nearest(word, self.parameters.iter().copied()) {
            _ if self.parameters.contains(word) => Ok(build::reference(word, self.site)),
            _ if word.is_empty() => Err("expected a number or a parameter".to_owned()),
            Some(near) => Err(format!("unknown parameter `{word}`; did you mean `{near}`?")),
            None => Err(format!("unknown parameter `{word}`; declare it with `param {word};`")),
        }
    }
}

fn number(word: &str) -> Result<f64, String> {
    let has_magnitude =
        word.split(['e', 'E']).next().is_some_and(|own| own.contains(|c| matches!(c, '1'..='9')));
    match word.parse::<f64>() {
        Ok(value) if value.is_finite() && (value != 0.0 || !has_magnitude) => Ok(value),
        Ok(_) => Err(format!("`{word}` is out of the range of a 64-bit float")),
        Err(_) => Err(format!("`{word}` is no number")),
    }
}
