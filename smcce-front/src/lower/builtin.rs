//! The functions that only model files have.

use super::Lowerer;
use super::samples::NEARLY_WHOLE;
use crate::diagnostics::{Outcome, Site};
use crate::ir::{Id, Op, Type};
use crate::limits::LARGEST_COUNT;
use crate::syntax::{Builtin, Expr, Fraction};

impl<'a> Lowerer<'a> {
    /// The importers give each function its number of arguments.
    pub(super) fn builtin(
        &mut self,
        builtin: Builtin,
        arguments: &'a [Expr],
        site: Site,
    ) -> Outcome<Id> {
        let mut lower = |expr| match builtin {
            Builtin::Iff => self.condition(expr),
            Builtin::Modulo => self.integer(expr, "an argument of `mod`"),
            _ => self.number(expr),
        };
        let a = lower(&arguments[0])?;
        let b = arguments.get(1).map_or(Ok(a), lower)?;
        match builtin {
            Builtin::Modulo | Builtin::Quotient => {
                self.builder.require_exact(&[a, b], "a side of a whole division")
            }
            Builtin::Round | Builtin::Molecules => self.builder.require_exact_parts(a),
            _ => {}
        }
        let graph = self.graph();
        Ok(match builtin {
            Builtin::Iff => graph.equal(a, b),
            Builtin::Round => self.rounded(a),
            Builtin::Molecules => {
                self.amounts.push((a, site));
                self.rounded(a)
            }
            Builtin::Ordinal => return self.ordinal(a, b, site),
            Builtin::Count => return self.count(a, site, "a stoichiometry", ""),
            Builtin::Curve(curve) => graph.curve(curve, a),
            Builtin::Logarithm => graph.logarithm(a, b),
            Builtin::Root => graph.root(a, b),
            Builtin::Quotient => {
                let ratio = graph.divide(a, b);
                let negative = graph.less(ratio, Id::ZERO);
                let up = graph.ceil(ratio);
                let down = graph.floor(ratio);
                graph.select(negative, up, down)
            }
            Builtin::Modulo => {
                let positive = graph.less(Id::ZERO, b);
                let rest = graph.remainder(a, b);
                let negative = graph.less(rest, Id::ZERO);
                let raised = graph.add(rest, b);
                let value = if graph[a].range.low >= 0.0 {
                    rest
                } else {
                    graph.select(negative, raised, rest)
                };
                self.builder.require(
                    positive,
                    b,
                    "the modulus of `mod` must be positive, but is".to_owned(),
                );
                value
            }
            Builtin::Power
                if graph.is_integer(a) && graph.is_integer(b) && graph[b].range.high >= 0.0 =>
            {
                let natural = graph.at_most(Id::ZERO, b);
                let power = graph.pow(a, b);
                let what = "the power of an integer needs an exponent of 0 or more, but it is";
                self.builder.require(natural, b, what.to_owned());
                self.graph().floor(power)
            }
            Builtin::Power => graph.pow(a, b),
        })
    }

    fn ordinal(&mut self, number: Id, last: Id, site: Site) -> Outcome<Id> {
        let number = self.fixed(number, site, "the number of a reward structure")?;
        let graph = self.graph();
        let whole = graph.floor(number);
        let rules = [
            graph.equal(whole, number),
            graph.at_most(Id::ONE, number),
            graph.at_most(number, last),
        ];
        let holds = rules.into_iter().fold(Id::TRUE, |all, rule| graph.and(all, rule));
        let last = graph.value(last).unwrap_or(0.0);
        let rule =
            format!("the model's reward structures are numbered from 1 to {last}, but this is");
        if let Some(value) = graph.value(number).filter(|_| holds == Id::FALSE) {
            return self.fail(site, format!("{rule} {value}"));
        }
        self.builder.require(holds, number, rule);
        Ok(number)
    }

    /// Rounds to the nearest integer, and a half upward.
    fn rounded(&mut self, value: Id) -> Id {
        let graph = self.graph();
        if graph.is_integer(value) {
            return value;
        }
        // Adding the half first would round, and so raise an odd number past 2^52.
        let half = graph.real(0.5);
        let below = graph.floor(value);
        let fraction = graph.subtract(value, below);
        let raised = graph.at_most(half, fraction);
        let above = graph.add(below, Id::ONE);
        graph.select(raised, above, below)
    }

    /// A species' initial amount as a count.
    pub(super) fn amount(&mut self, expr: &'a Expr, fraction: &Fraction) -> Outcome<Id> {
        let id = self.number(expr)?;
        let site = expr.site;
        let value = self.by_default(id);
        if value > LARGEST_COUNT {
            return self.fail(site, format!("this is {value:e} molecules, and a count must be below 2^53; a smaller `molecules` stands for a smaller volume"));
        }
        match *fraction {
            Fraction::Refused(ref advice)
                if (value - value.round()).abs() > NEARLY_WHOLE * value.abs() =>
            {
                self.fail(
                    site,
                    format!(
                        "an amount counts molecules and must be whole, but is {value:?}{advice}"
                    ),
                )
            }
            Fraction::Refused(ref advice) => self.count(id, site, "an amount", advice),
            Fraction::Rounded(share) => {
                if (value - value.round()).abs() > share.max(NEARLY_WHOLE) * value {
                    let message = format!(
                        "this amount, {value:?}, is rounded to {}; `molecules` makes a unit more than one molecule",
                        value.round()
                    );
                    self.diagnostics.warn(site, message);
                }
                Ok(self.rounded(id))
            }
        }
    }

    pub(super) fn count(&mut self, value: Id, site: Site, what: &str, advice: &str) -> Outcome<Id> {
        let rule = format!("{what} counts molecules and must be whole, but is");
        let whole = self.rounded(value);
        let graph = self.graph();
        let gap = graph.subtract(value, whole);
        let size = graph.abs(value);
        let share = graph.real(NEARLY_WHOLE);
        let gap = graph.abs(gap);
        let most = graph.multiply(size, share);
        let holds = graph.at_most(gap, most);
        if let Some(value) = graph.value(value).filter(|_| holds == Id::FALSE) {
            return self.fail(site, format!("{rule} {value:?}{advice}"));
        }
        self.builder.require(holds, value, rule);
        Ok(whole)
    }

    /// A value that does not read the state, with the parameters at their defaults.
    pub(super) fn by_default(&self, id: Id) -> f64 {
        let model = &self.builder.model;
        let default = |op| match op {
            Op::Parameter(index) => [model.parameters[index].default],
            _ => [f64::NAN],
        };
        model.graph.evaluate(id, default)[&id][0]
    }

    pub(super) fn is_count_by_default(&self, id: Id) -> bool {
        let value = self.by_default(id);
        let gap = (value - value.round()).abs();
        value.is_nan() || (0.0..=LARGEST_COUNT).contains(&value) && gap <= NEARLY_WHOLE * value
    }

    /// A value as the type that a file declared for it.
    pub(super) fn declared(&mut self, expr: &'a Expr, ty: Type) -> Outcome<Id> {
        match ty {
            Type::Boolean => self.condition(expr),
            Type::Integer => self.integer(expr, "an `int`"),
            Type::Number | Type::Real => self.number(expr).map(|id| self.graph().as_real(id)),
        }
    }
}
