//! Arithmetic on several results, such as `long_run(fired(drop)) / long_run(fired(arrive))`.

use smcce_description::Step;

use super::Lowerer;
use super::quantity::Lowered;
use super::result::Mobius;
use crate::diagnostics::Outcome;
use crate::ir::{Combination, Id};
use crate::syntax::{Binary, Expr, ExprKind};

/// Each is a run of its own.
const MOST_RESULTS: usize = 64;

/// A probability or a quantity, and what is done to it alone.
type Operand<'a> = (&'a Expr, Mobius);

impl<'a> Lowerer<'a> {
    /// For a property with this many arguments.
    pub(super) fn combination(&mut self, expr: &'a Expr, arguments: usize) -> Outcome<Lowered> {
        if expr.results() > MOST_RESULTS {
            return self.fail(
                expr.site,
                format!("this combines more than {MOST_RESULTS} results, which is the limit"),
            );
        }
        let mut combination =
            Combination { operands: 0..0, steps: Vec::new(), constants: Vec::new() };
        let mut results = Vec::new();
        self.add_steps(expr, &mut combination, &mut results)?;
        let mut operands: Vec<(Lowered, Option<[Id; 4]>)> = Vec::new();
        let mut places = Vec::new();
        for (core, map) in results {
            let (lowered, map) = self.question_about(core, map, arguments)?;
            let own = (lowered, self.unless_identity(map));
            // A result that comes twice, as in `a / (a + b)`, is found once.
            let known =
                operands.iter().position(|other| other.1 == own.1 && other.0.asks_the_same(&own.0));
            places.push(known.unwrap_or(operands.len()));
            operands.extend(known.is_none().then_some(own));
        }
        for step in &mut combination.steps {
            if let Step::Result(place) = step {
                *place = places[*place];
            }
        }
        Ok(Lowered::Combination(combination, operands))
    }

    /// The largest parts that have one result each become the `results`.
    fn add_steps(
        &mut self,
        expr: &'a Expr,
        whole: &mut Combination,
        results: &mut Vec<Operand<'a>>,
    ) -> Outcome<()> {
        let constant = |whole: &mut Combination, value| {
            whole.steps.push(Step::Constant(whole.constants.len()));
            whole.constants.push(value);
        };
        match &*expr.kind {
            _ if !expr.yields_a_result() => constant(whole, self.factor(expr)?),
            ExprKind::Negate(inner) if expr.results() > 1 => {
                constant(whole, Id::ZERO);
                self.add_steps(inner, whole, results)?;
                whole.steps.push(Step::Subtract);
            }
            ExprKind::Chain(first, rest) if expr.results() > 1 => {
                let mut terms = std::iter::once((None, first))
                    .chain(rest.iter().map(|(operator, term)| (Some(*operator), term)))
                    .peekable();
                while let Some((operator, operand)) = terms.next() {
                    // `1 - p` is one result, whose digits would be lost in the subtraction.
                    let is_added = operator.is_none_or(|own| own == Binary::Add);
                    let taken = terms.next_if(|(next, term)| {
                        let takes_one = *next == Some(Binary::Subtract)
                            && term.yields_a_result()
                            && term.results() <= 1;
                        takes_one && is_added && !operand.yields_a_result()
                    });
                    if let Some((_, term)) = taken {
                        let (minuend, (core, map)) = (self.factor(operand)?, self.result(term)?);
                        whole.steps.push(Step::Result(results.len()));
                        results.push((core, map.after(self.graph(), minuend, Binary::Subtract)));
                    } else {
                        self.add_steps(operand, whole, results)?;
                    }
                    let Some(operator) = operator else { continue };
                    whole.steps.push(match operator {
                        Binary::Add => Step::Add,
                        Binary::Subtract => Step::Subtract,
                        Binary::Multiply => Step::Multiply,
                        Binary::Divide => Step::Divide,
                        _ => {
                            return self
                                .fail(operand.site, "only `+ - * /` can be done to results");
                        }
                    });
                }
            }
            _ => {
                whole.steps.push(Step::Result(results.len()));
                results.push(self.result(expr)?);
            }
        }
        Ok(())
    }
}

impl Lowered {
    /// It may say no of two that are only written differently.
    fn asks_the_same(&self, other: &Lowered) -> bool {
        match (self, other) {
            (Lowered::Formula(own), Lowered::Formula(other)) => own.is_like(other),
            (Lowered::Quantity(own, _), Lowered::Quantity(other, _)) => {
                (own.measure, own.reward, own.ends_when_idle)
                    == (other.measure, other.reward, other.ends_when_idle)
            }
            _ => false,
        }
    }
}
