//! What names stand for. Declarations may come in any order, so each is lowered when first needed.

use super::{Lowerer, Value};
use crate::diagnostics::{Outcome, nearest};
use crate::ir::{HIDDEN, Id, Model, Named, Scope, Variable};
use crate::syntax::{Declaration, Expr, Name, Role};

pub(super) struct Global<'a> {
    declaration: &'a Declaration,
    value: Option<Outcome<Value>>,
    in_progress: bool,
    used: bool,
}

/// A loop's index, a property's argument or a `let` inside a loop.
pub(super) struct Local<'a> {
    /// It is empty for the index of an array that gives it no name.
    name: &'a str,
    /// The value; or the expression, if it is not lowered yet or depends on where it is used.
    value: Result<Outcome<Value>, &'a Expr>,
    pub used: bool,
    is_let: bool,
}

impl<'a> Local<'a> {
    pub fn known(name: &'a str, value: Id) -> Self {
        Local { name, value: Ok(Ok(Value::Scalar(value))), used: false, is_let: false }
    }

    pub fn lazy(name: &'a Name, expr: &'a Outcome<Expr>) -> Self {
        let value = expr.as_ref().map_or_else(|&reported| Ok(Err(reported)), Err);
        Local { name: &name.text, value, used: false, is_let: true }
    }

    /// Its value, if it is a loop's index.
    pub fn index(&self) -> Option<Id> {
        match self.value {
            Ok(Ok(Value::Scalar(id))) if !self.is_let => Some(id),
            _ => None,
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn declarations(&mut self, declarations: &'a [Declaration]) {
        for declaration in declarations {
            let name = &declaration.name;
            if let Some(&first) = self.positions.get(name.text.as_str()) {
                self.twice(&self.globals[first].declaration.name, name, "the name");
                continue;
            }
            self.positions.insert(&name.text, self.globals.len());
            self.globals.push(Global { declaration, value: None, in_progress: false, used: false });
        }
        // A macro's fields are the first parameters.
        for is_due in [|role| role == Role::Param, |role| role != Role::Let] {
            for position in 0..self.globals.len() {
                if is_due(self.globals[position].declaration.role) {
                    self.global(position).ok();
                }
            }
        }
    }

    /// After their errors were taken back: whatever needs these names next must meet the errors again.
    pub(super) fn forget_failures(&mut self) {
        for global in &mut self.globals {
            if global.declaration.role == Role::Let && matches!(global.value, Some(Err(_))) {
                global.value = None;
                global.used = false;
            }
        }
    }

    /// Shows a clash at both its places.
    pub(super) fn twice(&mut self, first: &Name, second: &Name, what: &str) {
        let text = &second.text;
        self.diagnostics.error(second.site, format!("{what} `{text}` is declared twice"));
        self.diagnostics.error(first.site, format!("`{text}` is first declared here"));
    }

    pub(super) fn outputs(&mut self, names: &[Name]) {
        for name in names {
            if let Ok(Value::Scalar(value)) = self.lookup(name) {
                self.builder.model.outputs.push(Named { name: name.text.clone(), value });
            }
        }
        let Model { outputs, states, variables, .. } = &mut self.builder.model;
        let plain = |((output, state), variable): ((&Named, &Id), &Variable)| {
            output.value == *state && output.name == variable.name
        };
        if outputs.len() <= states.len() && outputs.iter().zip(&*states).zip(&*variables).all(plain)
        {
            outputs.clear();
        }
    }

    /// Adds outputs to those that there are, or else to the variables.
    pub(super) fn show(&mut self, shown: &'a [(Name, Expr)]) {
        let Model { outputs, states, variables, .. } = &mut self.builder.model;
        if outputs.is_empty() && !shown.is_empty() {
            let written = variables
                .iter()
                .zip(states)
                .filter(|(variable, _)| !variable.name.starts_with(HIDDEN));
            outputs.extend(
                written.map(|(variable, &mut value)| Named { name: variable.name.clone(), value }),
            );
        }
        for (name, expr) in shown {
            let is_new = self.builder.model.outputs.iter().all(|own| own.name != name.text);
            if let (true, Ok(value)) = (is_new, self.scoped(|this| this.scalar(expr))) {
                self.builder.model.outputs.push(Named { name: name.text.clone(), value });
            }
        }
    }

    /// Checks and records the macro's `let`s, used or not, and warns of what nothing uses.
    pub(super) fn finish_names(&mut self, bound: &[String]) {
        let requirements = self.builder.model.requirements.len();
        // A `let` may be meant for a reward.
        self.firings = Some(Vec::new());
        self.in_reward = true;
        self.draws.are_allowed = true;
        for position in 0..self.globals.len() {
            let Declaration { role, name, .. } = self.globals[position].declaration;
            let checkpoint = self.diagnostics.checkpoint();
            let in_file = self.diagnostics.is_in_file(name.site);
            if *role == Role::Let
                && (self.globals[position].used || !in_file)
                && let Ok(Value::Scalar(value)) = self.global(position)
            {
                let named = Named { name: name.text.clone(), value };
                self.builder.model.named.push(named);
            }
            // What a file's formula gets wrong has been reported wherever that matters.
            if in_file && self.refused.is_none() {
                self.diagnostics.retract(checkpoint);
            }
        }
        self.builder.model.requirements.truncate(requirements);

        let declarations = self.globals.iter().map(|global| global.declaration);
        let unsettable =
            declarations.filter_map(|own| Some((own.name.text.clone(), self.why_unsettable(own)?)));
        self.builder.model.unsettable = unsettable.collect();

        for global in self.globals.iter().filter(|global| !global.used) {
            let Declaration { role, name, .. } = global.declaration;
            if matches!(role, Role::Param | Role::Species | Role::Var)
                && !name.text.starts_with('_')
                && !bound.contains(&name.text)
            {
                let noun = role.noun();
                let text = &name.text;
                let message = format!(
                    "the {noun} `{text}` is never used; if that is meant, call it `_{text}`"
                );
                self.diagnostics.suspect(name.site, message);
            }
        }
    }

    /// What to tell someone who gives a name a value, unless it can have one.
    fn why_unsettable(&self, declaration: &Declaration) -> Option<String> {
        let Declaration { role, name, body, .. } = declaration;
        let is_a_value =
            *role == Role::Derived || body.as_ref().is_ok_and(|own| own.value.literal().is_some());
        let name_is = |what: &str| Some(format!("`{}` {what}", name.text));
        match role {
            Role::Param | Role::Setting => None,
            _ if self
                .source
                .tree
                .iter()
                .flat_map(|tree| &tree.elements)
                .any(|own| own.name == name.text) =>
            {
                name_is(&format!(
                    "is an element of the tree; set one of its attributes, as in `{}.lambda`",
                    name.text
                ))
            }
            Role::Const => {
                name_is("is a `const`, which may shape the model; make it a `param`, or edit it")
            }
            Role::Let | Role::Derived
                if is_a_value
                    && !self.diagnostics.standalone
                    && self.diagnostics.is_in_file(name.site) =>
            {
                name_is(
                    "shapes the model, and was fixed as that was compiled; give it a `param` in the macro, or edit the file",
                )
            }
            Role::Let | Role::Derived => {
                name_is("is defined by a formula; set what that reads, or edit it")
            }
            _ => name_is(
                "is a variable; to set its initial value, write that as a `param` or a constant",
            ),
        }
    }

    /// How a name was declared, unless a local one hides it.
    pub(super) fn role(&self, name: &Name) -> Option<Role> {
        let hidden = self.locals.iter().any(|local| local.name == name.text);
        let position = self.positions.get(name.text.as_str()).filter(|_| !hidden)?;
        Some(self.globals[*position].declaration.role)
    }

    pub(super) fn lookup(&mut self, name: &Name) -> Outcome<Value> {
        if let Some(position) = self.locals.iter().rposition(|local| local.name == name.text) {
            return self.local(position);
        }
        let Some(&position) = self.positions.get(name.text.as_str()) else {
            return self.built_in(name).map(Value::Scalar);
        };
        self.globals[position].used = true;
        if self.globals[position].in_progress {
            return self.fail(name.site, format!("`{}` depends on itself", name.text));
        }
        self.global(position)
    }

    pub(super) fn local(&mut self, position: usize) -> Outcome<Value> {
        self.locals[position].used = true;
        let expr = match &self.locals[position].value {
            Ok(value) => return value.clone(),
            Err(expr) => *expr,
        };
        let later = self.locals.split_off(position);
        let scoped = self.builder.scoped;
        let value = self.value(expr);
        self.locals.extend(later);
        if value.is_err() || self.builder.scoped == scoped {
            self.locals[position].value = Ok(value.clone());
        }
        value
    }

    fn global(&mut self, position: usize) -> Outcome<Value> {
        let Global { declaration, ref value, .. } = self.globals[position];
        if let Some(value) = value {
            return value.clone();
        }
        let (scope, scoped) = (self.builder.scope, self.builder.scoped);
        let locals = std::mem::take(&mut self.locals);
        let (inlined, may_draw) = (declaration.role == Role::Let, self.draws.are_allowed);
        if !inlined {
            self.draws.are_allowed = false;
            self.builder.scope = Scope::default();
        }
        self.globals[position].in_progress = true;
        let value = self.declare(declaration);
        self.globals[position].in_progress = false;
        self.builder.scope = scope;
        self.draws.are_allowed = may_draw;
        self.locals = locals;
        if !inlined || value.is_err() || self.builder.scoped == scoped {
            self.globals[position].value = Some(value.clone());
        }
        value
    }

    fn built_in(&mut self, name: &Name) -> Outcome<Id> {
        if let Some(reported) = self.diagnostics.reported(name.site) {
            return Err(reported);
        }
        let message = match (name.text.trim_matches('"'), self.init, self.deadlock) {
            ("init", ..) if self.builder.model.starts_at_random => {
                "`init` is no one state, since initial values are drawn".to_owned()
            }
            ("init", Some(id), _) | ("deadlock", _, Some(id)) => return Ok(id),
            ("init", ..) => "`init` reads the state, which a declaration cannot do".to_owned(),
            ("deadlock", ..) => {
                "`deadlock` depends on the commands, so only a property can use it".to_owned()
            }
            ("time", ..) if !self.diagnostics.is_in_file(name.site) => return self.time(name.site),
            _ => {
                let text = name.text.as_str();
                let locals =
                    self.locals.iter().map(|local| local.name).filter(|own| !own.is_empty());
                let globals =
                    self.globals.iter().map(|global| global.declaration.name.text.as_str());
                let known = locals.chain(globals);
                match nearest(text, known.chain(["init", "deadlock", "time", "true", "false"])) {
                    Some(near) => format!("unknown name `{text}`; did you mean `{near}`?"),
                    None if self.diagnostics.is_in_file(name.site) => {
                        format!("unknown name `{text}`")
                    }
                    None if matches!(text, "F" | "G") && self.deadlock.is_some() => format!(
                        "`{text}` takes its bound in square brackets and its formula in round ones, as in `{text}[<= 5](x > 0)`"
                    ),
                    None if matches!(text, "t" | "T")
                        && self.init.is_some()
                        && self.deadlock.is_none() =>
                    {
                        format!(
                            "unknown name `{text}`; declare it, unless it is the time, which is called `time`"
                        )
                    }
                    None if self.diagnostics.standalone => format!("unknown name `{text}`"),
                    None => format!(
                        "unknown name `{text}`; declare it, or give a Rust constant's path, as in `self::{text}`"
                    ),
                }
            }
        };
        self.fail(name.site, message)
    }
}
