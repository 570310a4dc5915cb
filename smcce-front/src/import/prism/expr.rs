//! PRISM's expressions and path formulas.
//!
//! From the loosest: `U W R`, `X F G`, `?:`, `=>`, `<=>`, `|`, `&`, `!`, `= !=`, `< <= >= >`,
//! `+ -`, `* /`, `^`, unary `-`. `=>` and `^` associate to the right, the others on states to the left.

use super::parser::Parser;
use crate::diagnostics::{Outcome, Site};
use crate::import::build;
use crate::ir::Type;
use crate::limits::LARGEST_COUNT;
use crate::syntax::{Binary, Bound, Builtin, Expr, ExprKind, Until};

const NOT: u8 = 5;
const SUM: u8 = 8;
const FUNCTIONS: [&str; 8] = ["min", "max", "floor", "ceil", "round", "pow", "mod", "log"];

/// An infix operator's level, and its meaning if a chain can hold it.
fn infix(text: &str) -> Option<(u8, Option<Binary>)> {
    Some(match text {
        "=>" => (1, None),
        "<=>" => (2, None),
        "|" => (3, Some(Binary::Or)),
        "&" => (4, Some(Binary::And)),
        "=" | "!=" => (6, None),
        "<" | "<=" | ">" | ">=" => (7, None),
        "+" => (SUM, Some(Binary::Add)),
        "-" => (SUM, Some(Binary::Subtract)),
        "*" => (9, Some(Binary::Multiply)),
        "/" => (9, Some(Binary::Divide)),
        "^" => (10, None),
        _ => return None,
    })
}

fn pair(left: Expr, operator: &str, right: Expr, site: Site) -> Expr {
    let implies = |a, b| Expr::new(ExprKind::Implies(a, b), site);
    let comparison = match operator {
        "=>" => return implies(left, right),
        "^" => return Expr::new(ExprKind::Builtin(Builtin::Power, vec![left, right]), site),
        "<=>" => return Expr::new(ExprKind::Builtin(Builtin::Iff, vec![left, right]), site),
        "=" => Binary::Equal,
        "!=" => Binary::Unequal,
        "<" => Binary::Less,
        "<=" => Binary::AtMost,
        ">" => Binary::Greater,
        _ => Binary::AtLeast,
    };
    build::binary(left, comparison, right, site)
}

impl Parser<'_> {
    pub fn expr(&mut self) -> Outcome<Expr> {
        self.nested(|parser| {
            parser.descend()?;
            let start = parser.start();
            let left = parser.prefixed()?;
            let until = match parser.peek(0) {
                "U" if parser.temporal => Until::Strong,
                "W" if parser.temporal => Until::Weak,
                "R" if parser.temporal => Until::Release,
                _ => return Ok(left),
            };
            parser.advance();
            let (bound, right) = (parser.bound()?, parser.prefixed()?);
            Ok(Expr::new(ExprKind::Until(until, left, bound, right), parser.since(start)))
        })
    }

    fn at_prefix(&self) -> bool {
        self.temporal && matches!(self.peek(0), "X" | "F" | "G")
    }

    fn prefixed(&mut self) -> Outcome<Expr> {
        if !self.at_prefix() {
            return self.choice();
        }
        let start = self.start();
        let operator = self.peek(0);
        self.advance();
        let bound = if operator == "X" { None } else { self.bound()? };
        let inner = self.nested(|parser| parser.descend().and_then(|()| parser.prefixed()))?;
        let kind = match operator {
            "X" => ExprKind::Next(inner),
            "F" => ExprKind::Eventually(bound, inner),
            _ => ExprKind::Always(bound, inner),
        };
        Ok(Expr::new(kind, self.since(start)))
    }

    fn bound(&mut self) -> Outcome<Option<Bound>> {
        let start = self.start();
        let sign = self.peek(0);
        if !matches!(sign, "<" | "<=" | ">" | ">=" | "=" | "[") {
            return Ok(None);
        }
        self.advance();
        let edge = Some((
            if sign == "[" { self.expr()? } else { self.operators(SUM)? },
            matches!(sign, "<" | ">"),
        ));
        let (from, to) = match sign {
            "<" | "<=" => (None, edge),
            ">" | ">=" => (edge, None),
            "=" => (edge.clone(), edge),
            _ => {
                let to = self.expect(",").and_then(|()| self.expr())?;
                self.expect("]").map(|()| (edge, Some((to, false))))?
            }
        };
        Ok(Some(Bound { steps: false, from, to, site: self.since(start) }))
    }

    /// `a ? b : c ? d : e`, flat however long it is.
    fn choice(&mut self) -> Outcome<Expr> {
        let start = self.start();
        let mut last = self.operators(1)?;
        let mut branches = Vec::new();
        while self.eat("?") {
            branches.push((last, self.expr()?));
            last = self.expect(":").and_then(|()| self.operators(1))?;
        }
        Ok(if branches.is_empty() {
            last
        } else {
            Expr::new(ExprKind::If(branches, last), self.since(start))
        })
    }

    fn operators(&mut self, loosest: u8) -> Outcome<Expr> {
        self.nested(|parser| {
            let start = parser.start();
            let mut left = parser.unary()?;
            while let Some((level, chained)) =
                infix(parser.peek(0)).filter(|found| found.0 >= loosest)
            {
                if chained.is_none() {
                    let operator = parser.peek(0);
                    parser.advance();
                    let tighter = level + u8::from(!matches!(operator, "=>" | "^"));
                    let right = parser.descend().and_then(|()| parser.operators(tighter))?;
                    left = pair(left, operator, right, parser.since(start));
                    continue;
                }
                let mut rest = Vec::new();
                while let Some((_, Some(operator))) =
                    infix(parser.peek(0)).filter(|found| found.0 == level)
                {
                    parser.advance();
                    rest.push((operator, parser.operators(level + 1)?));
                }
                left = Expr::new(ExprKind::Chain(left, rest), parser.since(start));
            }
            Ok(left)
        })
    }

    fn unary(&mut self) -> Outcome<Expr> {
        let start = self.start();
        let kind = if self.eat("!") {
            ExprKind::Not(self.descend().and_then(|()| self.operators(NOT))?)
        } else if self.eat("-") {
            ExprKind::Negate(self.descend().and_then(|()| self.unary())?)
        } else if self.eat("(") {
            let inner = self.expr()?;
            self.expect(")").map(|()| *inner.kind)?
        } else if self.at_prefix() {
            return self.prefixed();
        } else if self.at_result() {
            self.result()?
        } else {
            self.basic()?
        };
        Ok(Expr::new(kind, self.since(start)))
    }

    fn basic(&mut self) -> Outcome<ExprKind> {
        let Some(&token) =
            self.rest.first().filter(|t| t.is_word() || t.is_number() || t.is_string())
        else {
            return Err(self.expected("an expression"));
        };
        let kind = match token.text {
            "func" if self.peek(1) == "(" && self.peek(3) == "," => return self.function(2, 4),
            name if self.peek(1) == "(" && FUNCTIONS.contains(&name) => return self.function(0, 2),
            "true" | "false" => ExprKind::Truth(token.text == "true"),
            digits if token.is_number() => {
                let ty = if digits.contains(['.', 'e', 'E']) { Type::Real } else { Type::Integer };
                let most = if ty == Type::Real { f64::MAX } else { LARGEST_COUNT };
                let value = digits.parse().ok().filter(|&value| value <= most);
                ExprKind::Number(value.ok_or_else(|| self.error("this number is too large"))?, ty)
            }
            name => ExprKind::Name(build::name(name, self.site(token))),
        };
        self.advance();
        Ok(kind)
    }

    /// The name is `name_at` tokens ahead, and the first argument `arguments_at`.
    fn function(&mut self, name_at: usize, arguments_at: usize) -> Outcome<ExprKind> {
        let name = self.peek(name_at);
        let site = self.site(self.rest[name_at]);
        (0..arguments_at).for_each(|_| _ = self.advance());
        let mut arguments = vec![self.expr()?];
        while self.eat(",") {
            arguments.push(self.expr()?);
        }
        self.expect(")")?;
        let builtin = match (name, arguments.len()) {
            ("min" | "max", 1) => return Ok(*arguments.remove(0).kind),
            ("min" | "max", 2..) | ("floor" | "ceil", 1) => {
                return Ok(*build::call(name, arguments, site).kind);
            }
            ("round", 1) => Builtin::Round,
            ("pow", 2) => Builtin::Power,
            ("mod", 2) => Builtin::Modulo,
            ("log", 2) => Builtin::Logarithm,
            (_, count) => {
                return Err(self
                    .diagnostics
                    .error(site, format!("PRISM has no function `{name}` of {count} arguments")));
            }
        };
        Ok(ExprKind::Builtin(builtin, arguments))
    }
}
