//! Arrays. An index that is not known at compile time becomes a choice among the elements.

use super::{Lowerer, Value, all};
use crate::diagnostics::{Outcome, Site};
use crate::ir::Id;
use crate::limits;
use crate::syntax::{Expr, ExprKind};

/// What an expression may refer to, each with the condition that it does.
pub(super) type Candidates = Vec<(Id, Value)>;

impl<'a> Lowerer<'a> {
    pub(super) fn listed(&mut self, elements: &'a [Expr], site: Site) -> Outcome<Value> {
        let elements = all(elements.iter().map(|element| self.value(element)))?;
        self.array(0, elements, site)
    }

    pub(super) fn repeated(&mut self, element: &'a Expr, length: &'a Expr) -> Outcome<Value> {
        let element = self.value(element);
        let count = self.known_integer(length, "an array's size");
        if count? < 0 {
            return self.fail(length.site, "an array cannot have a negative size");
        }
        let count = self.length(count?, length.site)?;
        self.spend(count, length.site)?;
        self.array(0, vec![element?; count], length.site)
    }

    pub(super) fn array(&mut self, first: i64, elements: Vec<Value>, site: Site) -> Outcome<Value> {
        let mut shapes = elements.iter().map(|element| self.shape(element));
        let (rank, boolean) = shapes.next().unwrap_or_default();
        let agrees = |other: Option<bool>| other.zip(boolean).is_none_or(|(a, b)| a == b);
        if !shapes.all(|shape| shape.0 == rank && agrees(shape.1)) {
            return self.fail(
                site,
                "the elements of an array must be all numbers, all conditions or all arrays",
            );
        }
        if rank >= limits::NESTING {
            return self.fail(site, "this array has too many dimensions");
        }
        Ok(Value::Array(first, elements.into()))
    }

    /// The number of dimensions, and whether the first element (if any) is a Boolean.
    fn shape(&self, value: &Value) -> (usize, Option<bool>) {
        match value {
            Value::Scalar(id) => (0, Some(self.is_boolean(*id))),
            Value::Array(_, elements) => {
                let (rank, boolean) =
                    elements.first().map(|first| self.shape(first)).unwrap_or_default();
                (rank + 1, boolean)
            }
        }
    }

    pub(super) fn element(&mut self, array: &'a Expr, indices: &'a [Expr]) -> Outcome<Value> {
        let mut candidates = self.candidates(array, indices)?;
        let (_, mut result) = candidates.pop().unwrap_or((Id::TRUE, Value::Scalar(Id::ZERO)));
        for (condition, value) in candidates.into_iter().rev() {
            let (Value::Scalar(value), Value::Scalar(rest)) = (value, result) else {
                return self
                    .fail(array.site, "an index that varies must pick one value, not a row");
            };
            let value = self.typed(value, self.is_boolean(rest), array.site)?;
            result = Value::Scalar(self.graph().select(condition, value, rest));
        }
        Ok(result)
    }

    /// It is empty only in dead code.
    pub(super) fn candidates(
        &mut self,
        array: &'a Expr,
        indices: &'a [Expr],
    ) -> Outcome<Candidates> {
        let name = match &*array.kind {
            ExprKind::Name(name) => format!("`{}`", name.text),
            _ => "this".to_owned(),
        };
        let whole = self.value(array);
        let lowered = all(indices.iter().map(|index| self.integer(index, "an index")));
        let mut candidates = vec![(Id::TRUE, whole?)];
        for (depth, (index, expr)) in lowered?.into_iter().zip(indices).enumerate() {
            let mut next = Vec::new();
            for (condition, value) in candidates {
                let Value::Array(first, elements) = value else {
                    let fault = if depth == 0 { "is not an array" } else { "has too many indices" };
                    return self.fail(array.site.to(expr.site), format!("{name} {fault}"));
                };
                let row = Row { name: &name, first, elements: &elements, condition };
                self.pick(&row, index, expr.site, &mut next)?;
            }
            candidates = next;
        }
        Ok(candidates)
    }

    fn pick(&mut self, row: &Row, index: Id, site: Site, picked: &mut Candidates) -> Outcome<()> {
        let name = row.name;
        let first = row.first;
        let end = row.first + row.elements.len() as i64;
        let known = self.graph().value(index);
        if let Some(known) = known.filter(|known| (first as f64..end as f64).contains(known)) {
            picked.push((row.condition, row.elements[(known as i64 - first) as usize].clone()));
            return Ok(());
        }
        if row.condition == Id::TRUE && (known.is_some() || first == end) {
            if self.builder.is_dead() {
                // Any element has the right type.
                picked.extend(row.elements.first().map(|value| (Id::FALSE, value.clone())));
                return Ok(());
            }
            let shown = known.map_or("this index".to_owned(), |known| format!("the index {known}"));
            return self.fail(
                site,
                format!("{shown} is out of bounds: {name} has the indices {first}..{end}"),
            );
        }
        self.spend(2 * row.elements.len(), site)?;
        let graph = self.graph();
        for (position, element) in (first..).zip(row.elements) {
            let position = graph.integer(position as f64);
            let here = graph.equal(index, position);
            picked.push((graph.and(row.condition, here), element.clone()));
        }
        let (low, high) = (graph.integer(first as f64), graph.integer(end as f64));
        let sides = [graph.at_most(low, index), graph.less(index, high)];
        self.under(row.condition, |this| {
            for holds in sides {
                this.builder.require(
                    holds,
                    index,
                    format!("the index into {name} ({first}..{end}) is"),
                );
            }
        });
        Ok(())
    }
}

/// One dimension of an array, and the condition that the earlier indices lead to it.
struct Row<'a> {
    name: &'a str,
    first: i64,
    elements: &'a [Value],
    condition: Id,
}
