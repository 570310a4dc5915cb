//! The two ways to write a command.

use super::token::Delimiter::{Brace, Parenthesis};

use super::parser::Parser;
use super::{Action, Binary, Command, Dialect, Expr, ExprKind, Law, Pace, Side, Update};
use crate::diagnostics::Outcome;

impl Parser<'_> {
    pub fn command(&mut self) -> Outcome<Box<Command>> {
        let label = (self.peek(1) == ":").then(|| self.name()).transpose()?;
        if label.is_some() {
            self.advance();
        }
        let start = self.here();
        let action = match self.dialect {
            Dialect::Guarded => self.guarded()?,
            Dialect::Reactions => self.reaction()?,
            Dialect::Prism | Dialect::Sbml | Dialect::Galileo => {
                return Err(self.error("the commands belong in the model's file"));
            }
        };
        Ok(Box::new(Command { label, action, site: start.to(self.last) }))
    }

    fn guarded(&mut self) -> Outcome<Action> {
        let start = self.rest;
        if self.peek(0) == "->" {
            return Err(self.error("expected a guard; write `true ->` if there is no condition"));
        }
        let guard = self.expr()?;
        self.expect("->", "`->`, as in `guard -> x += 1 @ rate;`")?;
        let skips = matches!(self.peek(1), "@" | ";" | "after") && self.eat("skip");
        let updates = if skips { Vec::new() } else { self.updates()? };
        let text = self.text_since(start);
        if self.eat("after") {
            return Ok(Action::Guarded { text, guard, updates, pace: Pace::After(self.expr()?) });
        }
        self.at_sign(&text, "rate")?;
        let pace = Pace::Rate(self.expr()?);
        if self.peek(0) == "after" {
            return Err(self.error("a guarded command has a rate or a delay, not both"));
        }
        Ok(Action::Guarded { text, guard, updates, pace })
    }

    /// One or more, with commas between them.
    pub(super) fn updates(&mut self) -> Outcome<Vec<Update>> {
        let mut updates = self.update_or_loop()?;
        while self.eat(",") {
            updates.extend(self.update_or_loop()?);
        }
        Ok(updates)
    }

    fn update_or_loop(&mut self) -> Outcome<Vec<Update>> {
        if self.peek(0) != "for" || !self.is_word(1) {
            return Ok(vec![self.update()?]);
        }
        self.advance();
        let binder = self.binder()?;
        let body = |parser: &mut Self| {
            let mut updates = parser.update_or_loop()?;
            while (parser.eat(",") || parser.eat(";")) && !parser.rest.is_empty() {
                updates.extend(parser.update_or_loop()?);
            }
            Ok(updates)
        };
        let mut updates = self.nested(|parser| parser.inside(Brace, body))?;
        updates.iter_mut().for_each(|update| update.loops.insert(0, binder.clone()));
        Ok(updates)
    }

    fn update(&mut self) -> Outcome<Update> {
        if !self.is_word(0) {
            return Err(self.expected("an update such as `x += 1`, or `skip`"));
        }
        let target = self.unary()?;
        let operator = match self.peek(0) {
            "=" => None,
            "+=" => Some(Binary::Add),
            "-=" => Some(Binary::Subtract),
            "*=" => Some(Binary::Multiply),
            "==" => return Err(self.error("`==` compares; to assign, write `=`")),
            "/" => return Err(self.error("`/` gives a real; write `x = floor(x / n)`")),
            "@" | "+" if self.peek(1) != "+" => {
                return Err(self.expected("`=`, `+=`, `-=` or `*=` (reactions go in `reactions!`)"));
            }
            _ => return Err(self.expected("`=`, `+=`, `-=` or `*=`")),
        };
        self.advance();
        Ok(Update { loops: Vec::new(), target, operator, value: self.expr()? })
    }

    fn at_sign(&mut self, command: &str, example: &str) -> Outcome<()> {
        if self.eat("@") {
            Ok(())
        } else if self.item_has(&["@"]) && self.peek(0) != ";" {
            Err(self.expected("`@` and the rate"))
        } else {
            Err(self.error(format!("this command has no rate; write `{command} @ {example};`")))
        }
    }

    fn reaction(&mut self) -> Outcome<Action> {
        let start = self.rest;
        let left = self.side()?;
        let reversible = self.eat("<->");
        if !reversible {
            let guard = matches!(self.peek(0), "<" | "<=" | ">" | ">=" | "==" | "!=" | "&&" | "||");
            let hint = if guard { " (guards go in `guarded!`)" } else { "" };
            self.expect("->", &format!("`->` or `<->`{hint}"))?;
        }
        let right = self.side()?;
        let text = self.text_since(start);
        self.at_sign(&text, if reversible { "(forward, back)" } else { "rate" })?;

        let site = self.here();
        let pair = self.group(0, Parenthesis).is_some_and(|all| all.iter().any(|t| t.text == ","));
        let laws = if pair { self.list(Parenthesis, Self::law)? } else { vec![self.law()?] };
        let mut laws = laws.into_iter();
        match (laws.next(), laws.next(), laws.next()) {
            (Some(forward), back, None) if back.is_some() == reversible => {
                if reversible && self.peek(0) == "after" {
                    return Err(self.error("`<->` takes no delay; write the two directions apart"));
                }
                let delay = self.eat("after").then(|| self.expr()).transpose()?;
                Ok(Action::Reaction { left, right, forward, back, delay })
            }
            _ => {
                let message = if reversible {
                    "`<->` needs two rates: `@ (forward, back)`"
                } else {
                    "`->` takes one rate; for a reversible pair, write `<->`"
                };
                Err(self.diagnostics.error(site.to(self.last), message))
            }
        }
    }

    fn side(&mut self) -> Outcome<Side> {
        let start = self.rest;
        let site = self.here();
        let mut terms = Vec::new();
        if matches!(self.peek(0), "->" | "<->" | "@" | ";") {
            return Err(self.expected("a species, or `0` for nothing"));
        }
        if self.is_species(1) || self.peek(1) == "*" || !self.eat("0") {
            terms.push(self.term()?);
            while self.eat("+") {
                terms.push(self.term()?);
            }
        }
        Ok(Side { text: self.text_since(start), terms, site: site.to(self.last) })
    }

    /// `after` is a name like any other, unless a law follows it.
    fn is_species(&self, ahead: usize) -> bool {
        self.is_word(ahead) && !(self.peek(ahead) == "after" && self.is_word(ahead + 1))
    }

    fn term(&mut self) -> Outcome<(Option<Expr>, Expr)> {
        let first = self.unary()?;
        if self.eat("*") || self.is_species(0) {
            Ok((Some(first), self.unary()?))
        } else {
            Ok((None, first))
        }
    }

    fn law(&mut self) -> Outcome<Law> {
        let Expr { kind, site } = self.expr()?;
        match *kind {
            ExprKind::Call(name, arguments) if name.text == "propensity" => {
                match <[Expr; 1]>::try_from(arguments) {
                    Ok([value]) => Ok(Law { value, mass_action: false }),
                    Err(_) => Err(self.diagnostics.error(site, "`propensity` takes one argument")),
                }
            }
            kind => Ok(Law { value: Expr::new(kind, site), mass_action: true }),
        }
    }
}
