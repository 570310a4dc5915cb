//! The operators `P`, `S` and `R`, and filters over the one initial state.

use std::collections::HashSet;

use super::lexer::Token;
use super::parser::{Parser, Query};
use super::rewards::{Chosen, Rewards};
use crate::diagnostics::Outcome;
use crate::import::build;
use crate::ir::Measure;
use crate::syntax::{Claim, Expr, ExprKind};

/// The filters that give the value itself where they have only one state.
const FILTERS: [&str; 13] = [
    "state", "first", "min", "max", "avg", "sum", "+", "forall", "exists", "&", "|", "print",
    "printall",
];

/// `T`, the mean time, and `LRA`, the long-run average, are Storm's.
const OPERATORS: [&str; 13] =
    ["P", "Pmin", "Pmax", "S", "R", "Rmin", "Rmax", "T", "Tmin", "Tmax", "LRA", "LRAmin", "LRAmax"];

/// One query, with its threshold if it has one.
pub fn query<'a>(
    parser: &mut Parser<'a>,
    rewards: &'a [Rewards],
) -> Outcome<(Option<Claim>, Expr)> {
    parser.query = Some(Query { rewards, claim: None });
    let expr = parser.expr()?;
    let claim = parser.query.take().and_then(|query| query.claim);
    let whole = matches!(
        *expr.kind,
        ExprKind::Probability(_) | ExprKind::Quantity(..) | ExprKind::EndlessTotal(_)
    );
    if !parser.rest.is_empty() {
        Err(parser.expected("the end of the query"))
    } else if whole || (expr.has_result() && claim.is_none()) {
        Ok((claim, expr))
    } else {
        let message =
            "a query must be one `P`, `S` or `R`, or `+ - * /` of those with `=?` and of constants";
        Err(parser.diagnostics.error(expr.site, message))
    }
}

/// Whether a token is `P`, `S` or `R` as an operator. A model may call a variable so, and `R` is
/// also the release.
pub fn is_operator(tokens: &[Token<'_>], at: usize) -> bool {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let after_operand = at.checked_sub(1).map(|before| tokens[before]).is_some_and(|before| {
        let operand = before.is_word() || before.is_number() || before.is_string();
        (operand || before.text == ")") && !matches!(before.text, "X" | "F" | "G" | "U" | "W")
    });
    let mut ahead = tokens.iter().skip(at + 1).take(64).map(|token| token.text);
    let stop = |text: &&str| matches!(*text, "[" | "]" | "&" | "|" | "U" | "W" | "F" | "G");
    OPERATORS.contains(&text(at))
        && !after_operand
        && matches!(text(at + 1), "=" | "<" | "<=" | ">" | ">=" | "{" | "min" | "max")
        && ahead.find(stop) == Some("[")
}

/// The first part of a query that smcce cannot answer.
pub fn unsupported<'a>(
    tokens: &[Token<'a>],
    named: &HashSet<&str>,
) -> Option<(Token<'a>, &'static str)> {
    let text = |at: usize| tokens.get(at).map_or("", |token| token.text);
    let mut depth = 0_usize;
    tokens.iter().enumerate().find_map(|(at, &token)| {
        depth = (depth + usize::from(token.text == "[")).saturating_sub((token.text == "]").into());
        let what = match token.text {
            _ if depth > 0 && is_operator(tokens, at) => "a `P`, `S` or `R` within another is",
            "E" | "A" if text(at + 1) == "[" => "the path quantifiers `E` and `A` are",
            "multi" if text(at + 1) == "(" => "`multi` is",
            "{" if matches!(text(at.wrapping_sub(1)), "F" | "G" | "U" | "^") => "reward bounds are",
            name if named.contains(name) && text(at.wrapping_sub(1)) != "{" => {
                "a reference to a query that comes later, or has a mistake, is"
            }
            _ => return None,
        };
        Some((token, what))
    })
}

impl<'a> Parser<'a> {
    pub fn at_result(&self) -> bool {
        let filters = (self.peek(0), self.peek(1)) == ("filter", "(");
        self.query.is_some() && !self.temporal && (filters || is_operator(self.rest, 0))
    }

    pub fn result(&mut self) -> Outcome<ExprKind> {
        let Some(operator) = self.advance().map(|token| token.text) else {
            return Err(self.expected("`P`, `S` or `R`"));
        };
        if operator == "filter" {
            return self.filter();
        }
        let rewards = operator.starts_with('R').then(|| self.structure()).transpose()?;
        self.relation()?;
        self.expect("[")?;
        let is_long_run = operator == "S" || operator.starts_with("LRA");
        self.temporal = !is_long_run;
        let kind = match rewards {
            Some(rewards) => self.reward(&rewards)?,
            None if is_long_run => ExprKind::Quantity(Measure::LongRun, self.expr()?),
            None if operator.starts_with('T') => {
                let goal = self.goal()?;
                let one = build::real(1.0, goal.site);
                ExprKind::Quantity(Measure::Until(goal), one)
            }
            None => ExprKind::Probability(self.expr()?),
        };
        self.temporal = false;
        if self.eat("{") {
            self.initial_state()?;
            self.expect("}")?;
            while self.peek(0) == "{" && matches!(self.peek(1), "min" | "max") {
                (0..2).for_each(|_| _ = self.advance());
                self.expect("}")?;
            }
        }
        if self.rest.is_empty() {
            return Err(self.error("expected `]` after this"));
        }
        self.expect("]").map(|()| kind)
    }

    /// `=?` or a threshold. A DTMC or a CTMC has one value, so its least and greatest are that too.
    fn relation(&mut self) -> Outcome<()> {
        let sign = self.peek(0);
        if !matches!(sign, "<" | "<=" | ">" | ">=") {
            _ = self.eat("min") || self.eat("max");
            return self.expect("=").and_then(|()| self.expect("?"));
        }
        self.advance();
        let claim = Claim {
            above: sign.starts_with('>'),
            strict: sign.len() == 1,
            threshold: self.expr()?,
        };
        if let Some(query) = &mut self.query {
            query.claim = Some(claim);
        }
        Ok(())
    }

    /// `{"name"}`, `{2}`, `{c + 1}`, or nothing for the first.
    fn structure(&mut self) -> Outcome<Chosen<'a>> {
        let all = self.query.as_ref().map_or(&[][..], |query| query.rewards);
        if all.is_empty() {
            return Err(self.error("the model has no rewards"));
        } else if !self.eat("{") {
            return Ok(Chosen::One(&all[0]));
        }
        let wanted = self.peek(0);
        let found = match wanted.parse::<usize>() {
            Ok(number) if self.peek(1) == "}" => all.get(number.wrapping_sub(1)),
            _ if wanted.starts_with('"') => {
                all.iter().find(|own| own.name.as_deref() == Some(wanted))
            }
            _ => {
                let number = self.expr()?;
                return self.expect("}").map(|()| Chosen::ByNumber(number, all));
            }
        };
        let Some(found) = found else {
            let known = (1..).zip(all).map(|(n, r)| r.name.clone().unwrap_or(format!("{n}")));
            let known = known.collect::<Vec<_>>().join(", ");
            return Err(self.error(format!("the model has no rewards {wanted}; it has {known}")));
        };
        self.advance();
        self.expect("}").map(|()| Chosen::One(found))
    }

    fn reward(&mut self, rewards: &Chosen<'_>) -> Outcome<ExprKind> {
        let brackets = (0..).take_while(|&ahead| self.peek(ahead) == "(").count();
        let word = [0, 1].map(|ahead| self.peek(brackets + ahead));
        let taken = match word {
            ["S" | "LRA" | "C", "]" | ")" | "{"] => 1,
            ["I", "="] | ["C", "<="] => 2,
            ["C" | "I" | "S", _] => {
                return Err(self.expected("`I=t`, `C<=t`, `C`, `F goal` or `S`"));
            }
            _ => return Ok(ExprKind::Quantity(Measure::Until(self.goal()?), rewards.sum(false))),
        };
        (0..brackets + taken).for_each(|_| _ = self.advance());
        let kind = match word {
            ["I", _] => ExprKind::Quantity(Measure::Mean(self.expr()?), rewards.sum(true)),
            ["C", "<="] => ExprKind::Quantity(Measure::Total(self.expr()?), rewards.sum(false)),
            ["C", _] => ExprKind::EndlessTotal(rewards.sum(false)),
            _ => ExprKind::Quantity(Measure::LongRun, rewards.sum(false)),
        };
        (0..brackets).try_for_each(|_| self.expect(")")).map(|()| kind)
    }

    /// `F goal`, in any brackets.
    fn goal(&mut self) -> Outcome<Expr> {
        let Expr { kind, site } = self.expr()?;
        let message = match *kind {
            ExprKind::Eventually(None, goal) if !goal.is_temporal() => return Ok(goal),
            ExprKind::Eventually(Some(_), _) => {
                "the `F` of a reward takes no bound; for a reward up to a time, write `C<=t`"
            }
            kind if Expr::new(kind.clone(), site).is_temporal() => {
                "a reward until a co-safe formula is not supported, only until `F` of a condition; \
                 let a variable of the model record the formula's progress"
            }
            _ => "expected `I=t`, `C<=t`, `C`, `F goal` or `S`",
        };
        Err(self.diagnostics.error(site, message))
    }

    /// `(operation, query, "init")`
    fn filter(&mut self) -> Outcome<ExprKind> {
        self.expect("(")?;
        if !FILTERS.contains(&self.peek(0)) {
            return Err(self.error(format!("the filter `{}` is not supported", self.peek(0))));
        }
        self.advance();
        let inner = self.expect(",").and_then(|()| self.expr())?;
        self.eat(",");
        self.initial_state()?;
        self.expect(")").map(|()| *inner.kind)
    }

    fn initial_state(&mut self) -> Outcome<()> {
        if matches!(self.peek(1), ")" | "}") && self.eat("\"init\"") {
            return Ok(());
        }
        Err(self.error("a filter is only supported over the initial state, `\"init\"`"))
    }
}
