//! Constants and variables.

use super::{Lowerer, Value};
use crate::diagnostics::{Outcome, Site};
use crate::ir::{Id, Level, Type, Variable};
use crate::limits;
use crate::syntax::{Binder, Body, Declaration, Expr, Range, Role};

impl<'a> Lowerer<'a> {
    pub(super) fn declare(&mut self, declaration: &'a Declaration) -> Outcome<Value> {
        let body = declaration.body.as_ref().map_err(|&reported| reported);
        match declaration.role {
            Role::Param | Role::Setting => self.parameters(declaration, body),
            Role::Let => match body?.ty {
                Some(ty) => self.declared(&body?.value, ty).map(Value::Scalar),
                None => self.value(&body?.value),
            },
            Role::Derived => {
                let id = self.declared(&body?.value, body?.ty.unwrap_or(Type::Real))?;
                self.fixed(id, body?.value.site, "a constant").map(Value::Scalar)
            }
            Role::Reservoir => {
                let amount = self.number(&body?.value)?;
                match self.is_count_by_default(amount) {
                    true => self.variable(declaration, body?, &declaration.name.text),
                    false => Ok(amount),
                }
                .map(Value::Scalar)
            }
            _ if body?.dimensions.len() > limits::NESTING => {
                self.fail(declaration.name.site, "this array has too many dimensions")
            }
            _ => self.elements(declaration, body?, &body?.dimensions, &declaration.name.text),
        }
    }

    fn elements(
        &mut self,
        declaration: &'a Declaration,
        body: &'a Body,
        dimensions: &'a [Binder],
        name: &str,
    ) -> Outcome<Value> {
        let Some((binder, inner)) = dimensions.split_first() else {
            return match declaration.role {
                Role::Const => self.constant(&body.value),
                _ => self.variable(declaration, body, name).map(Value::Scalar),
            };
        };
        let indices = self.indices(binder)?;
        let first = indices.start;
        if indices.end < first {
            return self.fail(binder.range.site, "an array cannot have a negative size");
        }
        let elements = indices.map(|index| {
            let name = format!("{name}[{index}]");
            self.turn(binder, index, |this| this.elements(declaration, body, inner, &name))
        });
        let elements = elements.collect::<Outcome<Vec<_>>>()?;
        self.array(first, elements, body.value.site)
    }

    fn constant(&mut self, expr: &'a Expr) -> Outcome<Value> {
        let value = self.value(expr)?;
        let mut pending = vec![&value];
        while let Some(value) = pending.pop() {
            self.spend(1, expr.site)?;
            match value {
                Value::Array(_, elements) => pending.extend(elements.iter()),
                Value::Scalar(id) if self.graph()[*id].level > Level::Rust => {
                    let message = "a `const` cannot read parameters or the state; use `let`";
                    return self.fail(expr.site, message);
                }
                Value::Scalar(_) => {}
            }
        }
        Ok(value)
    }

    fn variable(&mut self, declaration: &Declaration, body: &'a Body, name: &str) -> Outcome<Id> {
        let site = body.value.site;
        if self.builder.model.variables.len() >= limits::VARIABLES {
            return self.refuse(declaration.name.site, limits::VARIABLES, "variables");
        }
        let species = matches!(declaration.role, Role::Species | Role::Reservoir);
        let range = body.range.as_ref().map_or(Ok([None; 2]), |range| self.range(range));
        let mut initial = self.drawing(|this| match body.ty {
            Some(ty) => this.declared(&body.value, ty),
            None => this.scalar(&body.value),
        })?;
        if !self.graph()[initial].draws {
            self.fixed(initial, site, "an initial value")?;
        }
        if declaration.role == Role::Reservoir {
            initial = self.count(initial, site, "an amount", "")?;
        } else if declaration.role == Role::Real {
            initial = self.graph().as_real(initial);
        } else if self.graph()[initial].ty != Type::Boolean || species {
            initial = self.whole(initial, site, &format!("`{name}`"))?;
        } else if let Some(range) = &body.range {
            return self.fail(range.site, "a Boolean has no range");
        }
        let mut range = range?;
        if species {
            range[0] = Some(self.graph().max(range[0].unwrap_or(Id::ZERO), Id::ZERO));
        }
        if self.graph()[initial].draws {
            self.draw_at_the_start(initial, site)?;
            // Until then it needs some value within its range.
            let some = range[0].or(range[1]).unwrap_or(Id::ZERO);
            initial = if self.is_boolean(initial) { Id::FALSE } else { some };
        }
        Ok(self.builder.variable(Variable { name: name.to_owned(), initial, range, site }))
    }

    fn range(&mut self, range: &'a Range) -> Outcome<[Option<Id>; 2]> {
        let [low, high] = [&range.from, &range.to].map(|end| {
            let lowered = end.as_ref().map(|end| {
                let id = self.integer(end, "the end of a range")?;
                self.fixed(id, end.site, "a range")
            });
            lowered.transpose()
        });
        let past = if range.inclusive { Id::ZERO } else { Id::ONE };
        Ok([low?, high?.map(|high| self.graph().subtract(high, past))])
    }

    pub(super) fn fixed(&mut self, id: Id, site: Site, what: &str) -> Outcome<Id> {
        if self.graph().is_fixed(id) {
            return Ok(id);
        }
        let read = if self.graph()[id].reads_state { "state" } else { "time" };
        self.fail(site, format!("{what} cannot read the {read}, only parameters and constants"))
    }
}
