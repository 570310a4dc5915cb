//! MathML's operators.

use roxmltree::Node;
use smcce_description::Elementary;

use super::math::{Frame, Term};
use super::{Reader, tag};
use crate::diagnostics::{Outcome, Site};
use crate::import::build::{binary, call, real};
use crate::ir::{Callee, Curve};
use crate::syntax::{Binary, Builtin, Expr, ExprKind};

/// An operator over any number of operands, which is `empty` over none.
fn chain(operator: Binary, operands: Vec<Expr>, empty: ExprKind, site: Site) -> Expr {
    let mut operands = operands.into_iter();
    let Some(first) = operands.next() else { return Expr::new(empty, site) };
    let rest: Vec<_> = operands.map(|operand| (operator, operand)).collect();
    if rest.is_empty() { first } else { Expr::new(ExprKind::Chain(first, rest), site) }
}

fn sum(operands: Vec<Expr>, site: Site) -> Expr {
    chain(Binary::Add, operands, *real(0.0, site).kind, site)
}

impl<'a> Reader<'a> {
    /// The operator `head`, applied to the elements after it.
    pub(super) fn operator(&mut self, head: Node<'a, 'a>, frame: &Frame<'a, '_>) -> Outcome<Term> {
        let name = tag(head);
        let site = self.site(head);
        let mut terms = Vec::new();
        let mut qualifier = None;
        let spent = self.terms;
        for operand in head.next_siblings().skip(1).filter(Node::is_element) {
            match (name, tag(operand)) {
                ("root", "degree") | ("log", "logbase") => {
                    qualifier = Some(self.only(operand, frame)?.number())
                }
                _ => terms.push(self.term(operand, frame)?),
            }
        }
        let count = terms.len();
        let term = match name {
            "and" | "or" | "xor" | "not" | "implies" => logic(name, terms, site).map(Term::Truth),
            "eq" | "neq" | "lt" | "leq" | "gt" | "geq" => {
                // The operands in the middle of a chain are written twice.
                self.spend(if count > 2 { self.terms - spent } else { 0 }, head)?;
                comparison(name, terms, site).map(Term::Truth)
            }
            _ => self.arithmetic(name, terms, qualifier, site).map(Term::Number),
        };
        term.ok_or_else(|| {
            self.error(head, format!("`{name}` with {count} operands is not supported"))
        })
    }

    fn arithmetic(
        &self,
        name: &str,
        terms: Vec<Term>,
        qualifier: Option<Expr>,
        site: Site,
    ) -> Option<Expr> {
        let mut numbers: Vec<Expr> = terms.into_iter().map(Term::number).collect();
        let builtin = |builtin, operands| Expr::new(ExprKind::Builtin(builtin, operands), site);
        let infix = |operator, operands| chain(operator, operands, *real(1.0, site).kind, site);
        let curve = Curve::ALL.into_iter().find(|curve| curve.elementary().name() == name);
        Some(match (name, numbers.len()) {
            ("plus", _) => sum(numbers, site),
            ("times", _) => infix(Binary::Multiply, numbers),
            ("minus", 1) => Expr::new(ExprKind::Negate(numbers.pop()?), site),
            ("minus", 2) => infix(Binary::Subtract, numbers),
            ("divide", 2) => infix(Binary::Divide, numbers),
            ("rem", 2) => infix(Binary::Remainder, numbers),
            ("quotient", 2) => builtin(Builtin::Quotient, numbers),
            ("power", 2) => call("pow", numbers, site),
            ("min" | "max", 1) => numbers.pop()?,
            ("min" | "max", 2..) | ("abs" | "exp" | "ln" | "floor", 1) => call(name, numbers, site),
            ("ceiling", 1) => call("ceil", numbers, site),
            ("root", 1) => {
                builtin(Builtin::Root, vec![numbers.pop()?, qualifier.unwrap_or(real(2.0, site))])
            }
            ("log", 1) => builtin(
                Builtin::Logarithm,
                vec![numbers.pop()?, qualifier.unwrap_or(real(10.0, site))],
            ),
            (_, 1) if curve.is_some() => builtin(Builtin::Curve(curve?), numbers),
            (_, 1) => {
                let callee = Callee::Elementary(Elementary::named(name)?);
                Expr::new(ExprKind::External(callee, Some(numbers)), site)
            }
            _ => return None,
        })
    }
}

fn logic(name: &str, terms: Vec<Term>, site: Site) -> Option<Expr> {
    let mut truths: Vec<Expr> = terms.into_iter().map(Term::truth).collect();
    Some(match (name, truths.len()) {
        ("and", _) => chain(Binary::And, truths, ExprKind::Truth(true), site),
        ("or", _) => chain(Binary::Or, truths, ExprKind::Truth(false), site),
        ("xor", _) => {
            let count =
                sum(truths.into_iter().map(|truth| Term::Truth(truth).number()).collect(), site);
            Term::Number(binary(count, Binary::Remainder, real(2.0, site), site)).truth()
        }
        ("not", 1) => Expr::new(ExprKind::Not(truths.pop()?), site),
        ("implies", 2) => Expr::new(ExprKind::Implies(truths.remove(0), truths.pop()?), site),
        _ => return None,
    })
}

/// Each operand against the next.
fn comparison(name: &str, terms: Vec<Term>, site: Site) -> Option<Expr> {
    let operator = match (name, terms.len()) {
        ("neq", 2) => Binary::Unequal,
        ("eq", 2..) => Binary::Equal,
        ("lt", 2..) => Binary::Less,
        ("leq", 2..) => Binary::AtMost,
        ("gt", 2..) => Binary::Greater,
        ("geq", 2..) => Binary::AtLeast,
        _ => return None,
    };
    let numbers: Vec<Expr> = terms.into_iter().map(Term::number).collect();
    let pairs =
        numbers.windows(2).map(|pair| binary(pair[0].clone(), operator, pair[1].clone(), site));
    Some(chain(Binary::And, pairs.collect(), ExprKind::Truth(true), site))
}
