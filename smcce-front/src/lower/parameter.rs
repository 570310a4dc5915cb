//! Parameters, and arrays of them.

use super::{Lowerer, Value};
use crate::diagnostics::Outcome;
use crate::ir::{Id, Parameter, Type};
use crate::limits::{self, LARGEST_COUNT};
use crate::syntax::{AS_SET, Binder, Body, Declaration, Role};

/// Where an element is in its array, along each dimension so far.
#[derive(Clone, Default)]
struct Element {
    name: String,
    offsets: Vec<usize>,
    shape: Vec<usize>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn parameters(
        &mut self,
        declaration: &Declaration,
        body: Outcome<&'a Body>,
    ) -> Outcome<Value> {
        let whole = Element {
            name: declaration.name.text.trim_end_matches(AS_SET).to_owned(),
            ..Element::default()
        };
        let Some(body) = body.ok().filter(|body| !body.dimensions.is_empty()) else {
            let default = body.and_then(|body| self.default(body, &whole));
            // A parameter with a mistake still gets its field, so that its uses in Rust compile.
            let id =
                self.parameter(declaration, whole, default.unwrap_or((0.0, declaration.guess)));
            return default.map(|_| Value::Scalar(id));
        };
        if body.dimensions.len() > limits::NESTING {
            return self.fail(declaration.name.site, "this array has too many dimensions");
        }
        // The elements share a field, so they have the widest of their types.
        let (mut ty, mut shape) = (Type::Boolean, None);
        self.each_element(body, &body.dimensions, &whole, &mut |this, element| {
            let (value, own) = this.default(body, &element)?;
            ty = ty.max(own);
            if *shape.get_or_insert_with(|| element.shape.clone()) != element.shape {
                return this.fail(
                    declaration.name.site,
                    "the rows of an array of parameters must have one length",
                );
            }
            Ok(this.graph().literal(value, own))
        })?;
        self.each_element(body, &body.dimensions, &whole, &mut |this, element| {
            let value = this.default(body, &element)?.0;
            Ok(this.parameter(declaration, element, (value, ty)))
        })
    }

    fn each_element(
        &mut self,
        body: &'a Body,
        dimensions: &'a [Binder],
        outer: &Element,
        make: &mut dyn FnMut(&mut Self, Element) -> Outcome<Id>,
    ) -> Outcome<Value> {
        let Some((binder, inner)) = dimensions.split_first() else {
            return make(self, outer.clone()).map(Value::Scalar);
        };
        let indices = self.indices(binder)?;
        if indices.is_empty() {
            return self.fail(binder.range.site, "an array of parameters cannot be empty");
        }
        let (first, length) = (indices.start, indices.clone().count());
        let elements = indices.enumerate().map(|(offset, index)| {
            let element = Element {
                name: format!("{}[{index}]", outer.name),
                offsets: [&outer.offsets[..], &[offset]].concat(),
                shape: [&outer.shape[..], &[length]].concat(),
            };
            self.turn(binder, index, |this| this.each_element(body, inner, &element, make))
        });
        let elements = elements.collect::<Outcome<Vec<_>>>()?;
        self.array(first, elements, body.value.site)
    }

    fn parameter(
        &mut self,
        declaration: &Declaration,
        element: Element,
        (default, ty): (f64, Type),
    ) -> Id {
        let Element { name, shape, .. } = element;
        let (doc, name_site) =
            (self.doc(&declaration.doc, declaration.name.site), declaration.name.site);
        // What is read off the defaults, such as a rounding that needs a warning, is then read off these.
        let fits = |given: &f64| {
            ty == Type::Real || (given.fract() == 0.0 && given.abs() <= LARGEST_COUNT)
        };
        let default = self.source.given.value(&name).filter(fits).unwrap_or(default);
        let is_declared = declaration.role == Role::Param;
        self.builder.parameter(Parameter { name, name_site, doc, ty, default, is_declared, shape })
    }

    /// An array has one expression for all its elements, or a list of their values.
    fn default(&mut self, body: &'a Body, element: &Element) -> Outcome<(f64, Type)> {
        let site = body.value.site;
        let mut value = match element.shape.is_empty() {
            true => Value::Scalar(self.scalar(&body.value)?),
            false => self.value(&body.value)?,
        };
        for (&offset, &length) in element.offsets.iter().zip(&element.shape) {
            value = match value {
                Value::Array(_, listed) if listed.len() == length => listed[offset].clone(),
                Value::Array(_, listed) => {
                    return self.fail(
                        site,
                        format!("this lists {} values for {length} parameters", listed.len()),
                    );
                }
                scalar => scalar,
            };
        }
        let Value::Scalar(id) = value else {
            return self.fail(site, "this has more dimensions than the parameter");
        };
        let id = match body.ty {
            Some(Type::Integer) => self.whole(id, site, "the default of an `i64`")?,
            Some(ty) => self.typed(id, ty == Type::Boolean, site)?,
            None => id,
        };
        let ty = body.ty.unwrap_or(self.graph()[id].ty);
        match self.graph().value(id) {
            None => self.fail(site, "a default may use only literals and `const`s made of them; for a derived value, use `let`"),
            Some(value) if !value.is_finite() => self.fail(site, format!("this default is {value}")),
            Some(value) if ty == Type::Integer && value.abs() > LARGEST_COUNT => {
                self.fail(site, "integers must be below 2^53")
            }
            Some(value) => Ok((value, ty)),
        }
    }
}
