//! Expressions and their types.

use super::{Lowerer, Value, all};
use crate::diagnostics::{Outcome, Site};
use crate::ir::{Id, Op, Type, Walker};
use crate::limits::{self, LARGEST_COUNT};
use crate::syntax::{Binary, Expr, ExprKind};

impl<'a> Lowerer<'a> {
    pub(super) fn value(&mut self, expr: &'a Expr) -> Outcome<Value> {
        self.spend(1, expr.site)?;
        if self.depth >= limits::EXPANSION {
            return self.refuse(expr.site, limits::EXPANSION, "levels of nested expressions");
        }
        self.depth += 1;
        let value = match &*expr.kind {
            ExprKind::Name(name) => self.lookup(name),
            ExprKind::Array(elements) => self.listed(elements, expr.site),
            ExprKind::Repeat(element, length) => self.repeated(element, length),
            ExprKind::Index(array, indices) => self.element(array, indices),
            _ => self.operation(expr).map(Value::Scalar),
        };
        self.depth -= 1;
        value
    }

    fn operation(&mut self, expr: &'a Expr) -> Outcome<Id> {
        match &*expr.kind {
            ExprKind::Number(value, ty) => Ok(self.graph().literal(*value, *ty)),
            ExprKind::Truth(value) => Ok(Id::truth(*value)),
            ExprKind::External(callee, None) => Ok(self.builder.rust_constant(callee)),
            ExprKind::External(callee, Some(arguments)) => {
                self.numbers(arguments).map(|arguments| self.builder.external_call(callee, &arguments))
            }
            ExprKind::Negate(inner) => self.number(inner).map(|id| self.graph().negate(id)),
            ExprKind::Not(inner) => self.condition(inner).map(|id| self.graph().not(id)),
            ExprKind::Chain(first, rest) if is_product(rest) => {
                self.where_enabled(|this| this.chain(first, rest))
            }
            ExprKind::Chain(first, rest) => self.chain(first, rest),
            ExprKind::Implies(premise, conclusion) => self.implication(premise, conclusion),
            ExprKind::If(branches, otherwise) => {
                self.where_enabled(|this| this.scoped(|this| this.choice(branches, otherwise)))
            }
            ExprKind::Call(name, arguments) => self.function(name, arguments, expr.site),
            ExprKind::Builtin(builtin, arguments) => self.builtin(*builtin, arguments, expr.site),
            ExprKind::Time => self.time(expr.site),
            ExprKind::Amount(amount, fraction) => self.amount(amount, fraction),
            ExprKind::Missing(_) if self.builder.is_dead() => Ok(Id::ONE),
            ExprKind::Missing(cause) => self.fail(expr.site, cause),
            ExprKind::Aggregate(kind, binder, body) => self.aggregate(*kind, binder, body),
            ExprKind::Fired(label, indices, direction) => {
                self.fired(label, indices, direction.as_ref(), expr.site)
            }
            ExprKind::Distribution { .. } => self.fail(expr.site, "a distribution must be the whole property"),
            ExprKind::Probability(_) | ExprKind::Quantity(..) | ExprKind::EndlessTotal(_) => self.fail(
                expr.site,
                "a quantity or a probability can only be a whole property, or an operand of its `+ - * /`; to compare it with a threshold, use `test`",
            ),
            _ => self.fail(
                expr.site,
                "a temporal formula can only go in a property, under `!`, `&&`, `||`, `=>`, `any`, `all` or another temporal operator",
            ),
        }
    }

    pub(super) fn scalar(&mut self, expr: &'a Expr) -> Outcome<Id> {
        match self.value(expr)? {
            Value::Scalar(id) => Ok(id),
            Value::Array(..) => self.fail(
                expr.site,
                "expected one value, found an array; pick an element with `[...]`",
            ),
        }
    }

    pub(super) fn condition(&mut self, expr: &'a Expr) -> Outcome<Id> {
        let id = self.scalar(expr)?;
        self.typed(id, true, expr.site)
    }

    pub(super) fn number(&mut self, expr: &'a Expr) -> Outcome<Id> {
        let id = self.scalar(expr)?;
        self.typed(id, false, expr.site)
    }

    pub(super) fn numbers(&mut self, exprs: &'a [Expr]) -> Outcome<Vec<Id>> {
        all(exprs.iter().map(|expr| self.number(expr)))
    }

    pub(super) fn is_boolean(&self, id: Id) -> bool {
        self.builder.model.graph[id].ty == Type::Boolean
    }

    pub(super) fn typed(&mut self, id: Id, boolean: bool, site: Site) -> Outcome<Id> {
        match (boolean, self.is_boolean(id)) {
            (true, false) if self.draws.is_a_coin(id) => Ok(self.graph().less(Id::ZERO, id)),
            (true, false) => {
                self.fail(site, "expected a condition, found a number; compare it, as in `x > 0`")
            }
            (false, true) if self.in_reward => {
                // A `let` that does this is valid only in a reward, so its value must not be cached.
                self.builder.scoped += 1;
                Ok(self.graph().as_number(id))
            }
            (false, true) => self.fail(
                site,
                "expected a number, found a condition; write `if condition { 1 } else { 0 }`",
            ),
            _ => Ok(id),
        }
    }

    pub(super) fn integer(&mut self, expr: &'a Expr, what: &str) -> Outcome<Id> {
        let id = self.scalar(expr)?;
        self.whole(id, expr.site, what)
    }

    /// Checks that `what` is given an integer: now, or for a Rust constant at run time.
    pub(super) fn whole(&mut self, id: Id, site: Site, what: &str) -> Outcome<Id> {
        match self.builder.model.graph[id].ty {
            Type::Real if self.is_integral(id) => {
                let inner = self.graph().uncast(id);
                Ok(self.floor(inner))
            }
            Type::Real => self.fail(
                site,
                format!(
                    "{what} must be an integer, but this is a real; round it with `floor` or `ceil`"
                ),
            ),
            Type::Number => {
                let rounded = self.graph().floor(id);
                let holds = self.graph().equal(rounded, id);
                self.builder.require(holds, id, format!("{what} must be an integer, but is"));
                Ok(rounded)
            }
            Type::Integer | Type::Boolean => self.typed(id, false, site),
        }
    }

    /// Whether a real is whole by the way that it is made, as `1e3` and `2.0 * x` are.
    fn is_integral(&self, id: Id) -> bool {
        let graph = &self.builder.model.graph;
        let parts = Walker::default().reach(graph, &[id], |node| node.ty == Type::Real);
        parts.into_iter().all(|part| match graph[part].op {
            _ if graph[part].ty < Type::Number => true,
            Op::Literal(bits) => f64::from_bits(bits).fract() == 0.0,
            Op::Add | Op::Subtract | Op::Multiply | Op::Negate => true,
            op => matches!(op, Op::Min | Op::Max | Op::Abs | Op::If | Op::Remainder),
        })
    }

    pub(super) fn floor(&mut self, id: Id) -> Id {
        self.builder.require_exact_parts(id);
        self.graph().floor(id)
    }

    pub(super) fn known_integer(&mut self, expr: &'a Expr, what: &str) -> Outcome<i64> {
        let id = self.integer(expr, what)?;
        match self.graph().value(id) {
            Some(value) if value.abs() <= LARGEST_COUNT => Ok(value as i64),
            Some(_) => self.fail(expr.site, "integers must be below 2^53"),
            None => self.fail(
                expr.site,
                format!(
                    "{what} must be known when the model is compiled: use literals and the model's own `const`s"
                ),
            ),
        }
    }

    fn chain(&mut self, first: &'a Expr, rest: &'a [(Binary, Expr)]) -> Outcome<Id> {
        match rest {
            [(operator @ (Binary::And | Binary::Or), _), ..] => {
                let operands = std::iter::once(first).chain(rest.iter().map(|(_, expr)| expr));
                self.connect(*operator == Binary::And, operands)
            }
            [(operator @ (Binary::Equal | Binary::Unequal), second)] => {
                let (a, b) = (self.scalar(first), self.scalar(second));
                let b = self.typed(b?, self.is_boolean(a?), second.site)?;
                self.binary(*operator, a?, b, second.site)
            }
            _ => {
                let mut result = self.number(first);
                let mut terms = Vec::from_iter(result.map(|term| (term, false)));
                for (operator, expr) in rest {
                    let operand = self.number(expr);
                    result = result.and_then(|a| self.binary(*operator, a, operand?, expr.site));
                    if matches!(operator, Binary::Add | Binary::Subtract) {
                        terms.extend(operand.map(|term| (term, *operator == Binary::Subtract)));
                    }
                }
                self.builder.require_exact_sum(&terms);
                result
            }
        }
    }

    /// `&&` or `||` of the operands, each evaluated only where those before it do not decide.
    pub(super) fn connect(
        &mut self,
        and: bool,
        operands: impl Iterator<Item = &'a Expr>,
    ) -> Outcome<Id> {
        let operands =
            self.scoped(|this| all(operands.map(|expr| this.short_circuit(and, expr))))?;
        Ok(self.connected(and, operands))
    }

    /// Lowers an operand of `&&` or `||`, and assumes from then on that it did not decide.
    pub(super) fn short_circuit(&mut self, and: bool, expr: &'a Expr) -> Outcome<Id> {
        let id = self.condition(expr)?;
        let undecided = if and { id } else { self.graph().not(id) };
        self.builder.assume(undecided);
        Ok(id)
    }

    pub(super) fn connected(&mut self, and: bool, operands: Vec<Id>) -> Id {
        let graph = self.graph();
        let connect = |a, b| if and { graph.and(a, b) } else { graph.or(a, b) };
        operands.into_iter().fold(Id::truth(and), connect)
    }

    fn implication(&mut self, premise: &'a Expr, conclusion: &'a Expr) -> Outcome<Id> {
        let premise = self.condition(premise);
        let conclusion =
            self.under(premise.unwrap_or(Id::FALSE), |this| this.condition(conclusion));
        let vacuous = self.graph().not(premise?);
        Ok(self.graph().or(vacuous, conclusion?))
    }

    /// `site` is that of `b`.
    pub(super) fn binary(&mut self, operator: Binary, a: Id, b: Id, site: Site) -> Outcome<Id> {
        let divides = matches!(operator, Binary::Divide | Binary::Remainder);
        // In a file it gives an infinity, which is a fault only if a path ever comes to use it.
        let by_zero = divides && self.graph().value(b) == Some(0.0);
        if by_zero && !self.diagnostics.is_in_file(site) && !self.builder.is_dead() {
            return self.fail(site, "division by zero");
        }
        let ty = self.graph().join(a, b);
        let graph = self.graph();
        let (a, b) = (graph.uncast(a), graph.uncast(b));
        let arithmetic =
            divides || matches!(operator, Binary::Add | Binary::Subtract | Binary::Multiply);
        if !arithmetic && ty == Type::Integer {
            self.builder.require_comparable(a, b);
        }
        let graph = self.graph();
        let result = match operator {
            Binary::Add => graph.add(a, b),
            Binary::Subtract => graph.subtract(a, b),
            Binary::Multiply => graph.multiply(a, b),
            Binary::Divide => graph.divide(a, b),
            Binary::Remainder => self.builder.remainder(a, b),
            Binary::Less => graph.less(a, b),
            Binary::AtMost => graph.at_most(a, b),
            Binary::Greater => graph.less(b, a),
            Binary::AtLeast => graph.at_most(b, a),
            Binary::Equal => graph.equal(a, b),
            Binary::Unequal => {
                let equal = graph.equal(a, b);
                graph.not(equal)
            }
            Binary::And => graph.and(a, b),
            Binary::Or => graph.or(a, b),
        };
        Ok(if arithmetic { self.graph().at_least(result, ty) } else { result })
    }

    fn choice(&mut self, branches: &'a [(Expr, Expr)], otherwise: &'a Expr) -> Outcome<Id> {
        let lowered = all(branches.iter().map(|(condition, expr)| {
            let condition = self.condition(condition);
            let value = self.under(condition.unwrap_or(Id::FALSE), |this| this.scalar(expr));
            let untaken = self.graph().not(condition?);
            self.builder.assume(untaken);
            Ok((condition?, value?, expr.site))
        }));
        let mut result = self.scalar(otherwise)?;
        for (condition, value, site) in lowered?.into_iter().rev() {
            let value = self.typed(value, self.is_boolean(result), site)?;
            let graph = self.graph();
            let ty = graph.join(value, result);
            let chosen = graph.select(condition, value, result);
            result = graph.at_least(chosen, ty);
        }
        Ok(result)
    }
}

fn is_product(operations: &[(Binary, Expr)]) -> bool {
    operations.iter().any(|(operator, _)| matches!(operator, Binary::Multiply | Binary::Divide))
}
