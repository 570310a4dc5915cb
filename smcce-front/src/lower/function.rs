//! The built-in functions and aggregates.

use smcce_description::{DelayLaw, DrawLaw};

use super::Lowerer;
use crate::diagnostics::{Outcome, Site, nearest};
use crate::ir::{Curve, Id};
use crate::syntax::{Aggregate, Binder, Expr, Name};

const SIGNATURES: [(&str, &str); 17] = [
    ("min", "a, b, ..."),
    ("max", "a, b, ..."),
    ("abs", "x"),
    ("floor", "x"),
    ("ceil", "x"),
    ("sqrt", "x"),
    ("exp", "x"),
    ("ln", "x"),
    ("sin", "x"),
    ("cos", "x"),
    ("pow", "base, exponent"),
    ("hill", "x, v, k, n"),
    ("mm", "x, v, k"),
    ("sum", "i in a..b, e"),
    ("count", "i in a..b, condition"),
    ("any", "i in a..b, condition"),
    ("all", "i in a..b, condition"),
];

impl<'a> Lowerer<'a> {
    pub(super) fn function(
        &mut self,
        name: &Name,
        arguments: &'a [Expr],
        site: Site,
    ) -> Outcome<Id> {
        let text = name.text.as_str();
        if let Some(law) = DrawLaw::ALL.into_iter().find(|law| law.name() == text) {
            return self.draw(law, arguments, site);
        }
        let Some((_, signature)) = SIGNATURES.iter().find(|(known, _)| *known == text) else {
            arguments.iter().for_each(|argument| drop(self.value(argument)));
            return self.fail(name.site, unknown_function(text, self.diagnostics.standalone));
        };
        let arguments = self.numbers(arguments)?;
        if let ("floor" | "ceil", &[x]) = (text, &arguments[..]) {
            self.builder.require_exact_parts(x);
        }
        let graph = self.graph();
        Ok(match (text, &arguments[..]) {
            ("min", &[a, _, ..]) => arguments[1..].iter().fold(a, |a, &b| graph.min(a, b)),
            ("max", &[a, _, ..]) => arguments[1..].iter().fold(a, |a, &b| graph.max(a, b)),
            ("abs", &[x]) => graph.abs(x),
            ("floor", &[x]) => graph.floor(x),
            ("ceil", &[x]) => graph.ceil(x),
            ("sqrt", &[x]) => graph.sqrt(x),
            ("exp", &[x]) => graph.exp(x),
            ("ln", &[x]) => graph.ln(x),
            ("sin", &[x]) => graph.curve(Curve::Sin, x),
            ("cos", &[x]) => graph.curve(Curve::Cos, x),
            ("pow", &[base, exponent]) => graph.pow(base, exponent),
            ("hill", &[x, v, k, n]) => graph.hill(x, v, k, n),
            ("mm", &[x, v, k]) => graph.hill(x, v, k, Id::ONE),
            _ => {
                let message = format!("wrong number of arguments; write `{text}({signature})`");
                return self.fail(site, message);
            }
        })
    }

    pub(super) fn aggregate(
        &mut self,
        kind: Aggregate,
        binder: &'a Binder,
        body: &'a Expr,
    ) -> Outcome<Id> {
        let and = kind == Aggregate::All;
        let terms = self.scoped(|this| {
            this.unroll(binder, |this, _| match kind {
                Aggregate::Sum => this.number(body),
                Aggregate::Count => this.condition(body).map(|id| this.graph().as_number(id)),
                Aggregate::Any | Aggregate::All => this.short_circuit(and, body),
            })
        })?;
        Ok(match kind {
            Aggregate::Any | Aggregate::All => self.connected(and, terms),
            Aggregate::Sum | Aggregate::Count => {
                let added: Vec<_> = terms.iter().map(|&term| (term, false)).collect();
                self.builder.require_exact_sum(&added);
                let graph = self.graph();
                terms.into_iter().fold(Id::ZERO, |sum, term| {
                    let (ty, sum) = (graph.join(sum, term), graph.add(sum, term));
                    graph.at_least(sum, ty)
                })
            }
        })
    }
}

fn unknown_function(name: &str, standalone: bool) -> String {
    let near = match name {
        "propensity" => return "`propensity(...)` must be the whole rate of a reaction".to_owned(),
        "S" => return "the long-run share of a condition is written `long_run(c)`".to_owned(),
        "R" => {
            return "a reward is written in place: `mean[t](x)`, `total[<= t](x)`, \
                    `total[until c](x)` or `long_run(x)`"
                .to_owned();
        }
        "P" => {
            return "`P` is not written; a property is a formula on paths, as in \
                    `F[<= 5](x > 0)`, and its probability is what is checked"
                .to_owned();
        }
        _ if DelayLaw::ALL.iter().any(|law| law.name() == name) => {
            return format!(
                "`{name}` is the law of a delay, which goes last, as in `after {name}(...)`"
            );
        }
        "log" => Some("ln"),
        "powi" | "powf" | "power" => Some("pow"),
        _ => {
            let known = SIGNATURES.iter().map(|(known, _)| *known);
            nearest(
                name,
                known
                    .chain(DrawLaw::ALL.map(DrawLaw::name))
                    .chain(["time_to", "long_run", "fired"]),
            )
        }
    };
    match near {
        Some(near) => format!("unknown function `{name}`; did you mean `{near}`?"),
        None if standalone => format!("unknown function `{name}`"),
        None => format!(
            "unknown function `{name}`; a Rust function needs its path, as in `self::{name}(...)`"
        ),
    }
}
