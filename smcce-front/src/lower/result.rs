//! Arithmetic on a property's one result, such as `1 - P=? [...]` or `time_to(down) / 8760`.

use super::Lowerer;
use crate::diagnostics::Outcome;
use crate::ir::{Graph, Id};
use crate::syntax::{Binary, Expr, ExprKind};

/// The Möbius map `(a x + b) / (c x + d)` of a result `x`. Adding, subtracting, multiplying or
/// dividing such a map and a constant gives another.
#[derive(Clone, Copy)]
pub(super) struct Mobius {
    a: Id,
    b: Id,
    c: Id,
    d: Id,
}

impl<'a> Lowerer<'a> {
    /// The probability or quantity in an expression that has one, and what is done to it.
    pub(super) fn result(&mut self, expr: &'a Expr) -> Outcome<(&'a Expr, Mobius)> {
        let (first, rest) = match &*expr.kind {
            ExprKind::Negate(inner) => {
                let (core, map) = self.result(inner)?;
                return Ok((core, map.negated(self.graph())));
            }
            ExprKind::Chain(first, rest) if expr.is_arithmetic() => (first, rest),
            _ => return Ok((expr, Mobius::IDENTITY)),
        };
        let mut rest = rest.iter();
        let (core, mut map) = if first.yields_a_result() {
            self.result(first)?
        } else {
            let mut before = self.factor(first)?;
            loop {
                let Some((operator, operand)) = rest.next() else {
                    return Ok((expr, Mobius::IDENTITY));
                };
                if operand.yields_a_result() && *operator != Binary::Remainder {
                    let (core, map) = self.result(operand)?;
                    break (core, map.after(self.graph(), before, *operator));
                }
                let constant = self.factor(operand)?;
                before = self.binary(*operator, before, constant, operand.site)?;
            }
        };
        for (operator, operand) in rest {
            if *operator == Binary::Remainder {
                return self.fail(operand.site, "only `+ - * /` can be done to results");
            }
            let constant = self.factor(operand)?;
            map = map.followed_by(self.graph(), *operator, constant);
        }
        Ok((core, map))
    }

    pub(super) fn factor(&mut self, expr: &'a Expr) -> Outcome<Id> {
        let id = self.number(expr)?;
        self.fixed(id, expr.site, "arithmetic on a result")
    }

    /// If the map is `k (1 - x)`, the same map in terms of `1 - x`. Estimating the complement
    /// itself keeps the digits that the subtraction would lose.
    pub(super) fn of_opposite(&mut self, map: Mobius) -> Option<Mobius> {
        let Mobius { a, b, c, d } = map;
        let graph = self.graph();
        let cancels =
            graph.negate(a) == b || graph.value(a).is_some_and(|a| graph.value(b) == Some(-a));
        (cancels && graph.value(c) == Some(0.0)).then_some(Mobius { a: b, b: Id::ZERO, c, d })
    }

    /// The coefficients, in the order of `Property::map`.
    pub(super) fn unless_identity(&mut self, map: Mobius) -> Option<[Id; 4]> {
        let coefficients = [map.a, map.b, map.c, map.d];
        let values = coefficients.map(|id| self.graph().value(id));
        (values != [1.0, 0.0, 0.0, 1.0].map(Some)).then_some(coefficients)
    }
}

impl Mobius {
    pub(super) const IDENTITY: Mobius = Mobius { a: Id::ONE, b: Id::ZERO, c: Id::ZERO, d: Id::ONE };

    fn negated(self, graph: &mut Graph) -> Mobius {
        Mobius { a: graph.negate(self.a), b: graph.negate(self.b), ..self }
    }

    /// `self operator constant`
    fn followed_by(self, graph: &mut Graph, operator: Binary, constant: Id) -> Mobius {
        let Mobius { a, b, c, d } = self;
        let scaled = |graph: &mut Graph, id: Id| match graph.value(id) {
            Some(0.0) => id,
            _ => graph.multiply(id, constant),
        };
        match operator {
            Binary::Multiply => Mobius { a: scaled(graph, a), b: scaled(graph, b), c, d },
            Binary::Divide => Mobius { a, b, c: scaled(graph, c), d: scaled(graph, d) },
            _ => {
                let join = if operator == Binary::Add { Graph::add } else { Graph::subtract };
                let (with_a, with_b) = (scaled(graph, c), scaled(graph, d));
                Mobius { a: join(graph, a, with_a), b: join(graph, b, with_b), c, d }
            }
        }
    }

    /// `constant operator self`
    pub(super) fn after(self, graph: &mut Graph, constant: Id, operator: Binary) -> Mobius {
        match operator {
            Binary::Subtract => self.negated(graph).followed_by(graph, Binary::Add, constant),
            Binary::Divide => {
                let reciprocal = Mobius { a: self.c, b: self.d, c: self.a, d: self.b };
                reciprocal.followed_by(graph, Binary::Multiply, constant)
            }
            _ => self.followed_by(graph, operator, constant),
        }
    }
}
