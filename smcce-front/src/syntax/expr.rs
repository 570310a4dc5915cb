//! Expressions and formulas, which share one grammar.
//!
//! From the loosest: `U W R`, `=>` (both to the right), `||`, `&&`, comparisons, `+ -`, `* / %`.

use super::token::Delimiter::{Brace, Bracket, Parenthesis};
use super::token::{Kind, Number};
use crate::ir::{Callee, RustPath};

use super::parser::Parser;
use super::{Aggregate, Binary, Binder, Bound, Dialect, Expr, ExprKind, Name, Range, Until};
use crate::diagnostics::{Outcome, Site};
use crate::ir::Type;
use crate::limits::LARGEST_COUNT;

const COMPARISON: u8 = 3;

fn binary(text: &str) -> Option<(Binary, u8)> {
    Some(match text {
        "||" => (Binary::Or, 1),
        "&&" => (Binary::And, 2),
        "<" => (Binary::Less, COMPARISON),
        "<=" => (Binary::AtMost, COMPARISON),
        ">" => (Binary::Greater, COMPARISON),
        ">=" => (Binary::AtLeast, COMPARISON),
        "==" => (Binary::Equal, COMPARISON),
        "!=" => (Binary::Unequal, COMPARISON),
        "+" => (Binary::Add, 4),
        "-" => (Binary::Subtract, 4),
        "*" => (Binary::Multiply, 5),
        "/" => (Binary::Divide, 5),
        "%" => (Binary::Remainder, 5),
        _ => return None,
    })
}

/// The advice for an operator from another language.
fn foreign(text: &str) -> Option<&'static str> {
    Some(match text {
        "=" => "`=` assigns; to compare, write `==`",
        "^" => "`^` is not a power; write `pow(base, exponent)`",
        "**" => "`**` is not a power; write `pow(base, exponent)`",
        "&" | "and" => "write `&&` for \"and\"",
        "|" | "or" => "write `||` for \"or\"",
        "?" => "write a choice as `if condition { a } else { b }`",
        "." => "there are no methods or fields here; call a function, as in `sqrt(x)`",
        "as" => "integers and reals mix without a cast; `floor` and `ceil` give an integer",
        _ => return None,
    })
}

impl Parser<'_> {
    pub fn expr(&mut self) -> Outcome<Expr> {
        let left = self.implication()?;
        let until = match self.peek(0) {
            "U" => Until::Strong,
            "W" => Until::Weak,
            "R" => Until::Release,
            other => return foreign(other).map_or(Ok(left), |advice| Err(self.error(advice))),
        };
        self.advance();
        let bound = self.bound()?;
        let right = self.nested(Self::expr)?;
        let site = left.site.to(right.site);
        Ok(Expr::new(ExprKind::Until(until, left, bound, right), site))
    }

    fn implication(&mut self) -> Outcome<Expr> {
        let left = self.chain(1)?;
        if !self.eat("=>") {
            return Ok(left);
        }
        let right = self.nested(Self::implication)?;
        let site = left.site.to(right.site);
        Ok(Expr::new(ExprKind::Implies(left, right), site))
    }

    fn chain(&mut self, loosest: u8) -> Outcome<Expr> {
        let mut left = self.unary()?;
        while let Some((_, level)) = binary(self.peek(0)).filter(|&(_, level)| level >= loosest) {
            let mut rest = Vec::new();
            while let Some((operator, _)) = binary(self.peek(0)).filter(|&(_, l)| l == level) {
                if level == COMPARISON && !rest.is_empty() {
                    return Err(self.error("comparisons do not chain; write `a < b && b < c`"));
                }
                self.advance();
                rest.push((operator, self.chain(level + 1)?));
            }
            let site = left.site.to(self.last);
            left = Expr::new(ExprKind::Chain(left, rest), site);
        }
        Ok(left)
    }

    pub fn unary(&mut self) -> Outcome<Expr> {
        self.nested(|parser| {
            let start = parser.here();
            let kind = if parser.eat("-") {
                ExprKind::Negate(parser.unary()?)
            } else if parser.eat("!") {
                ExprKind::Not(parser.unary()?)
            } else {
                let base = parser.primary()?;
                let mut indices = Vec::new();
                while parser.group(0, Bracket).is_some() {
                    indices.extend(parser.list(Bracket, Self::expr)?);
                    if indices.is_empty() {
                        return Err(parser.diagnostics.error(parser.last, "expected an index"));
                    }
                }
                if indices.is_empty() {
                    return Ok(base);
                }
                ExprKind::Index(base, indices)
            };
            Ok(Expr::new(kind, start.to(parser.last)))
        })
    }

    fn primary(&mut self) -> Outcome<Expr> {
        let start = self.here();
        let kind = match self.rest.first().map(|token| &token.kind) {
            // A label as PRISM writes it, or an element of a fault tree.
            Some(Kind::Literal(_))
                if matches!(self.dialect, Dialect::Prism | Dialect::Galileo)
                    && self.peek(0).starts_with('"') =>
            {
                let text = self.peek(0).to_owned();
                self.advance();
                ExprKind::Name(Name { text, is_keyword: false, site: start })
            }
            Some(Kind::Literal(_)) => return Err(self.expected("a number")),
            Some(Kind::Number(number)) => self.number(number)?,
            _ if self.group(0, Parenthesis).is_some() => {
                *self.inside(Parenthesis, Self::expr)?.kind
            }
            _ if self.group(0, Bracket).is_some() => self.array()?,
            _ if self.peek(0) == "::" || (self.is_word(0) && self.peek(1) == "::") => {
                self.rust()?
            }
            Some(Kind::Word { .. }) => self.word()?,
            _ => return Err(self.expected("an expression")),
        };
        Ok(Expr::new(kind, start.to(self.last)))
    }

    fn number(&mut self, Number { digits, suffix, is_real }: &Number) -> Outcome<ExprKind> {
        let ty = if *is_real { Type::Real } else { Type::Integer };
        let ty = match super::item::primitive(suffix) {
            Some((_, Type::Real)) => Type::Real,
            Some((_, Type::Integer)) => ty,
            _ if suffix.is_empty() => ty,
            _ => {
                return Err(self.error(format!(
                    "write `{digits} {suffix}`, with a space, for a coefficient, \
                     or `{digits} * {suffix}` for a product"
                )));
            }
        };
        let value = digits.parse().unwrap_or(f64::INFINITY);
        if !value.is_finite() {
            return Err(self.error("this number is too large for an `f64`"));
        }
        if ty == Type::Integer && value.abs() > LARGEST_COUNT {
            return Err(self.error(format!("integers must be below 2^53; write `{value:e}`")));
        }
        self.advance();
        Ok(ExprKind::Number(value, ty))
    }

    fn array(&mut self) -> Outcome<ExprKind> {
        if !self.group(0, Bracket).unwrap_or_default().iter().any(|token| token.text == ";") {
            return self.list(Bracket, Self::expr).map(ExprKind::Array);
        }
        self.inside(Bracket, |parser| {
            let value = parser.expr()?;
            parser.expect(";", "`;`")?;
            Ok(ExprKind::Repeat(value, parser.expr()?))
        })
    }

    fn rust(&mut self) -> Outcome<ExprKind> {
        let start = self.rest;
        loop {
            if self.peek(0) != "::" {
                self.name()?;
            }
            if !self.eat("::") {
                break;
            }
            if !self.is_word(0) {
                return Err(self.expected("a name after `::`"));
            }
        }
        let tokens = &start[..start.len() - self.rest.len()];
        let path = RustPath {
            text: tokens.iter().map(|token| token.text.as_str()).collect(),
            sites: tokens.iter().map(|token| token.site).collect(),
        };
        let called = self.group(0, Parenthesis).is_some();
        let arguments = called.then(|| self.list(Parenthesis, Self::expr)).transpose()?;
        Ok(ExprKind::External(Callee::Rust(path), arguments))
    }

    fn word(&mut self) -> Outcome<ExprKind> {
        let word = self.peek(0);
        let name = self.name()?;
        let called = self.group(0, Parenthesis).is_some();
        let bounded = self.group(0, Bracket).is_some_and(|inner| {
            let compares =
                inner.iter().take(2).any(|t| matches!(&*t.text, "<" | "<=" | ">" | ">="));
            compares || self.group(1, Parenthesis).is_some()
        });
        let aggregate = match word {
            "true" | "false" => return Ok(ExprKind::Truth(word == "true")),
            "if" => return self.choice(),
            _ if self.at_quantity(word) => return self.quantity(word, name.site),
            "X" | "F" | "G" if called || bounded => return self.temporal(word, name.site),
            "X" | "F" | "G" if self.starts_operand() => {
                let message = format!("`{word}` takes its formula in brackets: `{word}(...)`");
                return Err(self.diagnostics.error(name.site, message));
            }
            _ if !called => return Ok(ExprKind::Name(name)),
            "sum" => Aggregate::Sum,
            "count" => Aggregate::Count,
            "any" => Aggregate::Any,
            "all" => Aggregate::All,
            _ => return Ok(ExprKind::Call(name, self.list(Parenthesis, Self::expr)?)),
        };
        self.inside(Parenthesis, |parser| {
            if parser.peek(1) != "in" {
                return Err(parser.error(format!("write `{word}(i in a..b, expression)`")));
            }
            let binder = parser.binder()?;
            parser.expect(",", "`,` and then an expression")?;
            let body = parser.expr()?;
            parser.eat(",");
            Ok(ExprKind::Aggregate(aggregate, binder, body))
        })
    }

    /// Whether a comparison such as `x > 3` comes next, which cannot follow a name.
    fn starts_operand(&self) -> bool {
        let compared = binary(self.peek(1)).is_some_and(|(_, level)| level == COMPARISON);
        self.peek(0) == "!" || (self.is_word(0) && compared)
    }

    fn choice(&mut self) -> Outcome<ExprKind> {
        let mut branches = Vec::new();
        loop {
            branches.push((self.expr()?, self.inside(Brace, Self::expr)?));
            self.expect("else", "`else`, since an `if` must always have a value")?;
            if !self.eat("if") {
                return Ok(ExprKind::If(branches, self.inside(Brace, Self::expr)?));
            }
        }
    }

    fn temporal(&mut self, operator: &str, site: Site) -> Outcome<ExprKind> {
        let bound = self.bound()?;
        if self.group(0, Parenthesis).is_none() {
            let message =
                format!("`{operator}` takes its formula in brackets: `{operator}[...](...)`");
            return Err(self.diagnostics.error(site.to(self.last), message));
        }
        let inner = self.inside(Parenthesis, Self::expr)?;
        match (operator, bound) {
            ("F", bound) => Ok(ExprKind::Eventually(bound, inner)),
            ("G", bound) => Ok(ExprKind::Always(bound, inner)),
            (_, None) => Ok(ExprKind::Next(inner)),
            (_, Some(bound)) => Err(self.diagnostics.error(bound.site, "`X` takes no bound")),
        }
    }

    fn bound(&mut self) -> Outcome<Option<Bound>> {
        let Some(inner) = self.group(0, Bracket) else { return Ok(None) };
        let site = self.here();
        let pair = inner.iter().any(|token| token.text == ",");
        self.inside(Bracket, |parser| {
            // In `[steps, 9]` and `[steps + 1, 9]` it is a name like any other.
            let named = matches!(parser.peek(1), "," | "+" | "-" | "*" | "/" | "%");
            let steps = !named && parser.eat("steps");
            let sign = parser.peek(0);
            let (from, to) = if matches!(sign, "<" | "<=" | ">" | ">=") {
                parser.advance();
                let edge = Some((parser.expr()?, sign.len() == 1));
                if sign.starts_with('<') { (None, edge) } else { (edge, None) }
            } else if pair {
                let from = parser.expr()?;
                parser.expect(",", "`,`")?;
                (Some((from, false)), Some((parser.expr()?, false)))
            } else {
                return Err(
                    parser.expected("a bound: `[<= t]`, `[>= t]`, `[a, b]` or `[steps <= n]`")
                );
            };
            Ok(Some(Bound { steps, from, to, site }))
        })
    }

    pub fn binder(&mut self) -> Outcome<Binder> {
        let name = self.name()?;
        self.expect("in", "`in` and a range, as in `i in 0..N`")?;
        let range = self.range()?;
        if range.from.is_none() || range.to.is_none() {
            return Err(self.diagnostics.error(range.site, "this range needs both its ends"));
        }
        Ok(Binder { name: Some(name), range })
    }

    pub fn range(&mut self) -> Outcome<Range> {
        let start = self.here();
        let from = (!self.peek(0).starts_with("..")).then(|| self.expr()).transpose()?;
        let inclusive = self.eat("..=");
        if !inclusive {
            self.expect("..", "a range, such as `0..N` or `0..=N`")?;
        }
        let open = !inclusive && (self.rest.is_empty() || matches!(self.peek(0), "," | ";"));
        let to = (!open).then(|| self.expr()).transpose()?;
        Ok(Range { from, to, inclusive, site: start.to(self.last) })
    }
}
