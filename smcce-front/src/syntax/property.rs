//! The item `property`.

use super::token::Delimiter::Parenthesis;

use super::item::primitive;
use super::parser::Parser;
use super::{Argument, Expr, Name, Property, Source};
use crate::diagnostics::Outcome;
use crate::ir::Type;

impl Parser<'_> {
    pub fn property(&mut self, doc: String, source: &mut Source) -> Outcome<()> {
        self.advance();
        let name = self.rust_name()?;
        let mut arguments = Vec::new();
        let mut signature = Ok(());
        if self.group(0, Parenthesis).is_some() {
            signature = self.list(Parenthesis, |parser| parser.argument(&mut arguments)).map(drop);
        }
        let signature = signature.and_then(|()| self.expect("=", "`=` and a formula"));
        let (property, parsed) = self.property_body(name, arguments, signature);
        source.properties.push(Property { doc, ..property });
        parsed
    }

    /// A property with a mistake is still given, so that its uses are no errors.
    pub fn property_body(
        &mut self,
        name: Name,
        arguments: Vec<Argument>,
        signature: Outcome<()>,
    ) -> (Property, Outcome<()>) {
        let start = self.rest;
        let formula = signature.and_then(|()| self.expr());
        let text = self.text_since(start);
        let distance = formula.as_ref().map_err(|&reported| reported).and_then(|_| self.distance());
        let parsed = distance.as_ref().map(drop).map_err(|&reported| reported);
        let distance = distance.ok().flatten();
        let doc = String::new();
        let claim = None;
        let refusal = None;
        (Property { doc, name, arguments, text, formula, distance, claim, refusal }, parsed)
    }

    /// Keeps an argument whose type is wrong, so that the stub takes as many as the modeller passes.
    fn argument(&mut self, arguments: &mut Vec<Argument>) -> Outcome<()> {
        let name = self.rust_name()?;
        let known = self.eat(":").then(|| primitive(self.peek(0))).flatten();
        if known.is_none() {
            let message =
                "this argument needs a type: `: f64`, `: i64` (or any integer) or `: bool`";
            self.diagnostics.error(name.site, message);
            self.skip_to(&[","]);
        } else {
            self.advance();
        }
        let (rust_type, ty) = known.unwrap_or(("", Type::Number));
        arguments.push(Argument { name, rust_type, ty });
        Ok(())
    }

    fn distance(&mut self) -> Outcome<Option<Expr>> {
        if !self.eat(",") {
            return Ok(None);
        }
        self.expect("distance", "`distance = ...`")?;
        self.expect("=", "`=`")?;
        self.expr().map(Some)
    }
}
