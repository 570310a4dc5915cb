//! Properties. The largest parts without a temporal operator become the atoms.

use std::collections::HashMap;

use super::names::Local;
use super::quantity::{Lowered, Part};
use super::result::Mobius;
use super::{Lowerer, all};
use crate::diagnostics::Outcome;
use crate::ir::{self, Id};
use crate::monitor::{Edge, Temporal, Window};
use crate::syntax::{
    Aggregate, Binary, Bound, Builtin, Claim, Expr, ExprKind, Name, Property, Until,
};

impl<'a> Lowerer<'a> {
    pub(super) fn properties(&mut self, properties: &'a [Property]) {
        let mut seen = HashMap::new();
        let mut questions = Vec::new();
        for property in properties {
            let repeated = self.repeats(&property.name, &mut seen, "the property");
            let model = &self.builder.model;
            let (windows, requirements) = (model.windows.len(), model.requirements.len());
            let checkpoint = self.diagnostics.checkpoint();
            let in_file = self.diagnostics.is_in_file(property.name.site);
            let (mut lowered, mut question) = self.scoped(|this| this.property(property));
            // A file's query with a mistake must not stop the others.
            if in_file
                && self.refused.is_none()
                && let Some((site, cause)) = self.diagnostics.retract(checkpoint)
            {
                lowered.refusal = Some(self.diagnostics.set_aside(site, &lowered.name, &cause));
                lowered.claim = None;
                lowered.map = None;
                question = Lowered::Formula(Temporal::Const(false));
                self.builder.model.windows.truncate(windows);
                self.builder.model.requirements.truncate(requirements);
                self.forget_failures();
            }
            if !repeated {
                self.builder.model.properties.push(lowered);
                questions.push(question);
            }
        }
        questions
            .into_iter()
            .enumerate()
            .for_each(|(place, question)| self.complete(place, question));
    }

    /// Gives a property its question, and adds the hidden ones that this needs.
    fn complete(&mut self, place: usize, question: Lowered) {
        let properties = &mut self.builder.model.properties;
        let first = properties.len();
        match question {
            Lowered::Formula(formula) => properties[place].formula = formula,
            Lowered::Quantity(quantity, parts) => {
                properties[place].quantity =
                    Some(ir::Quantity { parts: first..first + parts.len(), ..quantity });
                for Part { formula, done, home } in parts {
                    properties.push(ir::Property {
                        stops: Some([done, home]),
                        ..properties[place].helper(formula)
                    });
                }
            }
            Lowered::Distribution(mean, chance) => {
                properties[place].within = Some(first);
                let helper = properties[place].helper(Temporal::Const(false));
                properties.push(ir::Property { owner: Some(place), ..helper });
                self.complete(first, *chance);
                self.complete(place, *mean);
            }
            Lowered::Combination(combination, operands) => {
                let places = first..first + operands.len();
                properties[place].combination =
                    Some(ir::Combination { operands: places, ..combination });
                for &(_, map) in &operands {
                    let helper = properties[place].helper(Temporal::Const(false));
                    properties.push(ir::Property { owner: Some(place), map, ..helper });
                }
                (first..)
                    .zip(operands)
                    .for_each(|(place, operand)| self.complete(place, operand.0));
            }
        }
    }

    fn repeats(
        &mut self,
        name: &'a Name,
        seen: &mut HashMap<&'a str, &'a Name>,
        what: &str,
    ) -> bool {
        let first = *seen.entry(&name.text).or_insert(name);
        if first.site != name.site {
            self.twice(first, name, what);
        }
        first.site != name.site
    }

    /// A property with a mistake keeps its signature, so that its uses in Rust compile.
    fn property(&mut self, property: &'a Property) -> (ir::Property, Lowered) {
        self.builder.begin_property();
        let mut seen = HashMap::new();
        let mut arguments = Vec::new();
        for (index, argument) in property.arguments.iter().enumerate() {
            let name = &argument.name;
            let rust_type = argument.rust_type;
            let ty = argument.ty;
            self.repeats(name, &mut seen, "the argument");
            let value = self.builder.argument(index, ty);
            self.locals.push(Local::known(&name.text, value));
            arguments.push(ir::Argument {
                name: name.text.clone(),
                name_site: name.site,
                rust_type,
                ty,
            });
        }
        let written = property.formula.as_ref().ok();
        let question = written.and_then(|expr| self.question(expr, arguments.len()).ok());
        let (question, map) =
            question.unwrap_or((Lowered::Formula(Temporal::Const(false)), Mobius::IDENTITY));
        let is_share = match &question {
            Lowered::Formula(_) => true,
            Lowered::Quantity(own, _) => {
                own.condition.is_some() && own.measure == ir::Measure::LongRun
            }
            Lowered::Combination(..) | Lowered::Distribution(..) => false,
        };
        let lowered = ir::Property {
            name: property.name.text.clone(),
            name_site: property.name.site,
            doc: self.doc(&property.doc, property.name.site),
            claim: property.claim.as_ref().and_then(|claim| self.claim(claim, is_share).ok()),
            refusal: property.refusal.clone(),
            text: property.text.clone(),
            arguments,
            formula: Temporal::Const(false),
            distance: property.distance.as_ref().and_then(|expr| {
                self.number(expr).and_then(|id| self.timeless(id, expr.site)).ok()
            }),
            site: written.map_or(property.name.site, |expr| expr.site),
            quantity: None,
            map: self.unless_identity(map),
            stops: None,
            combination: None,
            owner: None,
            within: None,
        };
        (lowered, question)
    }

    /// What a property with this many arguments asks for, and what is then done to the result.
    pub(super) fn question(
        &mut self,
        expr: &'a Expr,
        arguments: usize,
    ) -> Outcome<(Lowered, Mobius)> {
        if let ExprKind::Distribution { mean, ends, chance } = &*expr.kind {
            self.keeps_reward_whole = true;
            let mean = self.question(mean, arguments);
            self.keeps_reward_whole = false;
            let mean = mean?.0;
            for (place, name) in (arguments..).zip(ends) {
                let value = self.builder.argument(place, ir::Type::Real);
                self.locals.push(Local::known(&name.text, value));
            }
            let chance = self.question(chance, arguments + 2)?.0;
            return Ok((Lowered::Distribution(Box::new(mean), Box::new(chance)), Mobius::IDENTITY));
        } else if expr.results() > 1 {
            return Ok((self.combination(expr, arguments)?, Mobius::IDENTITY));
        }
        let (core, map) =
            if expr.has_result() { self.result(expr)? } else { (expr, Mobius::IDENTITY) };
        self.question_about(core, map, arguments)
    }

    /// The same for one result, with its map.
    pub(super) fn question_about(
        &mut self,
        core: &'a Expr,
        map: Mobius,
        arguments: usize,
    ) -> Outcome<(Lowered, Mobius)> {
        let opposite = self.of_opposite(map);
        let formula = match &*core.kind {
            ExprKind::Quantity(measure, reward) => {
                let opposite = opposite.filter(|_| self.is_share(measure, reward));
                let lowered = self.quantity(measure, reward, arguments, opposite.is_some())?;
                return Ok((lowered, opposite.unwrap_or(map)));
            }
            ExprKind::EndlessTotal(reward) => {
                return Ok((self.endless_total(reward, arguments)?, map));
            }
            ExprKind::Probability(formula) => self.formula(formula)?,
            _ => self.formula(core)?,
        };
        let formula = if opposite.is_some() { Temporal::not(formula) } else { formula };
        Ok((Lowered::Formula(formula), opposite.unwrap_or(map)))
    }

    fn claim(&mut self, claim: &'a Claim, is_share: bool) -> Outcome<ir::Claim> {
        let Claim { above, strict, threshold } = claim;
        let id =
            self.number(threshold).and_then(|id| self.fixed(id, threshold.site, "a threshold"))?;
        match self.graph().value(id) {
            Some(value) if is_share && !(0.0..=1.0).contains(&value) => {
                self.fail(threshold.site, format!("a threshold must be from 0 to 1, not {value}"))
            }
            _ => Ok(ir::Claim { above: *above, strict: *strict, threshold: id }),
        }
    }

    fn formula(&mut self, expr: &'a Expr) -> Outcome<Temporal> {
        self.spend(1, expr.site)?;
        let temporal = expr.is_temporal();
        Ok(match &*expr.kind {
            ExprKind::Not(inner) if temporal => Temporal::not(self.formula(inner)?),
            ExprKind::Implies(premise, conclusion) if temporal => {
                let (premise, conclusion) = (self.formula(premise), self.formula(conclusion));
                Temporal::implies(premise?, conclusion?)
            }
            ExprKind::Chain(first, rest)
                if temporal && matches!(rest[0].0, Binary::And | Binary::Or) =>
            {
                let and = rest[0].0 == Binary::And;
                let operands = std::iter::once(first).chain(rest.iter().map(|(_, expr)| expr));
                let (paths, states): (Vec<_>, Vec<_>) =
                    operands.partition(|expr| expr.is_temporal());
                let condition = self
                    .connect(and, states.into_iter())
                    .and_then(|id| self.timeless(id, expr.site));
                let mut parts = all(paths.into_iter().map(|expr| self.formula(expr)))?;
                if condition? != Id::truth(and) {
                    parts.insert(0, self.builder.atom(condition?));
                }
                junction(and, parts)
            }
            ExprKind::Aggregate(kind @ (Aggregate::Any | Aggregate::All), binder, body)
                if temporal =>
            {
                junction(
                    *kind == Aggregate::All,
                    self.unroll(binder, |this, _| this.formula(body))?,
                )
            }
            ExprKind::Builtin(Builtin::Iff, sides) if temporal => {
                // Each side is lowered twice, so that the limit on terms sees the copies.
                let mut implies = |a, b| Ok(Temporal::implies(self.formula(a)?, self.formula(b)?));
                Temporal::and(implies(&sides[0], &sides[1])?, implies(&sides[1], &sides[0])?)
            }
            ExprKind::Next(inner) => Temporal::next(self.formula(inner)?),
            ExprKind::Eventually(bound, inner) => {
                let window = self.window(bound);
                let inner = self.formula(inner);
                Temporal::eventually(window?, inner?)
            }
            ExprKind::Always(bound, inner) => {
                let window = self.window(bound);
                let inner = self.formula(inner);
                Temporal::always(window?, inner?)
            }
            ExprKind::Until(kind, left, bound, right) => {
                let left = self.formula(left);
                let window = self.window(bound);
                let right = self.formula(right);
                match kind {
                    Until::Strong => Temporal::until(left?, window?, right?),
                    Until::Weak => Temporal::weak_until(left?, window?, right?),
                    Until::Release => Temporal::release(left?, window?, right?),
                }
            }
            _ => {
                let condition = self.condition(expr).and_then(|id| self.timeless(id, expr.site))?;
                self.builder.atom(condition)
            }
        })
    }

    fn window(&mut self, bound: &'a Option<Bound>) -> Outcome<Option<Window>> {
        let Some(bound) = bound else { return Ok(None) };
        let [from, to] = [&bound.from, &bound.to].map(|end| {
            let Some((expr, strict)) = end else { return Ok(None) };
            let id = if bound.steps {
                self.integer(expr, "a number of steps")
            } else {
                self.number(expr)
            }?;
            Ok(Some(Edge { bound: self.fixed(id, expr.site, "a bound")?.0, strict: *strict }))
        });
        let (from, to) = (from?, to?);
        if self.builder.is_dead() {
            return Ok(None);
        }
        let mut known = |end: Option<Edge>| {
            let Edge { bound, strict } = end?;
            Some(KnownEdge { value: self.graph().value(Id(bound))?, strict })
        };
        match window_fault(known(from), known(to)) {
            Some(message) => self.fail(bound.site, message),
            None => Ok(Some(self.builder.window(bound.steps, from, to, bound.site))),
        }
    }
}

/// An end of a window that is a literal.
#[derive(Clone, Copy, Default)]
struct KnownEdge {
    value: f64,
    strict: bool,
}

fn window_fault(from: Option<KnownEdge>, to: Option<KnownEdge>) -> Option<String> {
    let mut bounds = from.into_iter().chain(to).map(|edge| edge.value);
    if let Some(bound) = bounds.find(|&x| x < 0.0 || x.is_nan()) {
        return Some(format!("a bound must be zero or more, but this is {bound}"));
    }
    let KnownEdge { value: start, strict: open_start } = from.unwrap_or_default();
    let KnownEdge { value: end, strict: open_end } = to?;
    if start > end {
        Some(format!("this window is empty: it starts at {start}, after its end at {end}"))
    } else if start == end && (open_start || open_end) {
        Some(format!("this window is empty: nothing comes before {end}; `<=` includes the end"))
    } else {
        None
    }
}

fn junction(and: bool, parts: Vec<Temporal>) -> Temporal {
    if and { Temporal::And(parts) } else { Temporal::Or(parts) }
}
