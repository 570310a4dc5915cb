//! Loops and guarded commands.

use std::collections::{BTreeMap, HashMap};

use super::names::Local;
use super::reaction::Rate;
use super::{Lowerer, Value, all};
use crate::diagnostics::{Outcome, Site};
use crate::ir::{self, Id, Op, Origin, Type};
use crate::limits;
use crate::syntax::{
    Action, Binary, Binder, Command, Expr, ExprKind, Law, Name, Pace, Role, Statement, Update,
};

/// For each variable assigned so far, where it is assigned and its new value.
pub(super) type Assigned = BTreeMap<usize, (Id, Id)>;

impl<'a> Lowerer<'a> {
    pub(super) fn commands(&mut self, statements: &'a [Statement]) {
        self.labels(statements, &mut HashMap::new());
        self.block(statements);
    }

    fn labels(&mut self, statements: &'a [Statement], seen: &mut HashMap<&'a str, &'a Name>) {
        for statement in statements {
            match statement {
                Statement::For(_, body) => self.labels(body, seen),
                Statement::Command(command) => {
                    let Some(label) = &command.label else { continue };
                    self.families.entry(label.text.clone()).or_default();
                    let first = *seen.entry(&label.text).or_insert(label);
                    if first.site != label.site {
                        self.twice(first, label, "the command");
                    }
                }
                Statement::Event(event) => {
                    let Some(label) = &event.label else { continue };
                    let first = *seen.entry(&label.text).or_insert(label);
                    if first.site != label.site {
                        self.twice(first, label, "the label");
                    }
                }
                Statement::Let(..) | Statement::Synchronised { .. } => {}
            }
        }
    }

    /// An error costs only its own statement.
    fn block(&mut self, statements: &'a [Statement]) {
        let outer = self.locals.len();
        for statement in statements {
            match statement {
                Statement::Let(name, value) => self.locals.push(Local::lazy(name, value)),
                Statement::Command(command) => drop(self.scoped(|this| this.command(command))),
                Statement::Event(event) => drop(self.scoped(|this| this.event(event))),
                Statement::Synchronised { parties, discrete } => {
                    _ = self.synchronise(parties, *discrete)
                }
                Statement::For(binder, body) => drop(self.unroll(binder, |this, index| {
                    this.turns.push((binder.name.as_ref().map_or("", |name| &name.text), index));
                    this.block(body);
                    this.turns.pop();
                    Ok(())
                })),
            }
        }
        for position in outer..self.locals.len() {
            if !self.locals[position].used {
                self.under(Id::FALSE, |this| this.drawing(|this| this.local(position))).ok();
            }
        }
        self.locals.truncate(outer);
    }

    fn command(&mut self, command: &'a Command) -> Outcome<()> {
        self.spend(4, command.site)?;
        match &command.action {
            Action::Guarded { text, guard, updates, pace } => {
                let name = self.command_name(command.label.as_ref(), text, "");
                self.add_outcomes(command, |this| this.guarded(name.clone(), guard, updates, pace))
            }
            Action::Reaction { left, right, forward, delay: Some(delay), .. } => {
                self.delayed_reaction(command, [left, right], forward, delay)
            }
            Action::Completion { pending, updates, delay } => {
                let name = self.command_name(command.label.as_ref(), "", "");
                self.add_command(command, |this| this.completed(name, pending, updates, delay))
            }
            Action::Reaction { left, right, forward, back, delay: None } => {
                let mut direction = |left, right, law: &'a Law, suffix| {
                    self.add_outcomes(command, |this| {
                        this.reaction(command, left, Some(right), Rate::Written(law), suffix)
                    })
                };
                let Some(back) = back else { return direction(left, right, forward, "") };
                direction(left, right, forward, ".forward")
                    .and(direction(right, left, back, ".back"))
            }
            Action::Reversible { left, right, net } => self.reversible(command, left, right, net),
        }
    }

    pub(super) fn add_command(
        &mut self,
        source: &Command,
        lower: impl FnOnce(&mut Self) -> Outcome<ir::Command>,
    ) -> Outcome<()> {
        let command = self.lowered_command(lower)?;
        self.keep_command(source, command)
    }

    /// Lowers what is to be the next command.
    pub(super) fn lowered_command(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Outcome<ir::Command>,
    ) -> Outcome<ir::Command> {
        self.draws.begin();
        let command = self.scoped(|this| {
            this.builder.begin_command();
            lower(this)
        })?;
        if command.updates.iter().any(|update| self.builder.model.graph[update.1].reads_time) {
            let message =
                "a command's update cannot read the time; set a flag, and let a `when` do it";
            return self.fail(command.origin.updates.unwrap_or(command.origin.guard), message);
        }
        Ok(command)
    }

    pub(super) fn keep_command(&mut self, source: &Command, command: ir::Command) -> Outcome<()> {
        let place = self.builder.model.commands.len();
        self.keep_unlabelled(command, source.site)?;
        if let Some(family) = source.label.as_ref().and_then(|l| self.families.get_mut(&l.text)) {
            family.extend(place..self.builder.model.commands.len());
        }
        Ok(())
    }

    pub(super) fn keep_unlabelled(&mut self, command: ir::Command, site: Site) -> Outcome<()> {
        if self.builder.is_dead() {
            return Ok(());
        } else if self.builder.model.commands.len() >= limits::COMMANDS {
            return self.refuse(site, limits::COMMANDS, "commands");
        }
        self.builder.command(command);
        Ok(())
    }

    /// `fail[0]` for a command with a label, and `x[i] > 0 -> x[i] -= 1 (i = 0)` for one without.
    pub(super) fn command_name(&self, label: Option<&Name>, text: &str, suffix: &str) -> String {
        let turns = self.turns.iter();
        match label {
            Some(label) => {
                turns.fold(label.text.clone(), |name, (_, index)| format!("{name}[{index}]"))
                    + suffix
            }
            None if self.turns.is_empty() => text.to_owned(),
            None => {
                let turns: Vec<_> =
                    turns.map(|(name, index)| format!("{name} = {index}")).collect();
                format!("{text} ({})", turns.join(", "))
            }
        }
    }

    fn guarded(
        &mut self,
        name: String,
        guard: &'a Expr,
        updates: &'a [Update],
        pace: &'a Pace,
    ) -> Outcome<ir::Command> {
        let (Pace::Rate(timing) | Pace::After(timing)) = pace;
        let written = updates.first().zip(updates.last());
        let written = written.map(|(first, last)| first.target.site.to(last.value.site));
        let origin = Origin { guard: guard.site, updates: written, rate: timing.site };

        // After a mistake in the guard the rest is lowered as dead code, which raises no false errors.
        let guard = self.condition(guard);
        self.builder.assume(guard.unwrap_or(Id::FALSE));
        let paced = match pace {
            Pace::Rate(rate) => self.number(rate).map(|rate| (rate, None)),
            Pace::After(delay) => self.delay(delay, Id::ONE),
        };
        if let Ok((rate, _)) = paced {
            let positive = self.graph().less(Id::ZERO, rate);
            self.builder.assume(positive);
        }
        let mut assigned = Assigned::new();
        self.updates(updates, &mut assigned)?;
        let (guard, (rate, delay)) = (guard?, paced?);
        if delay.is_some() && self.graph()[guard].reads_time {
            let message = "the guard of a delay cannot read the time; set a flag with `at` or `when`, and read that";
            return self.fail(origin.guard, message);
        }
        let updates =
            assigned.into_iter().map(|(variable, (_, value))| (variable, value)).collect();
        Ok(ir::Command { name, guard, rate, delay, updates, mass_action: false, origin })
    }

    pub(super) fn updates(
        &mut self,
        updates: &'a [Update],
        assigned: &mut Assigned,
    ) -> Outcome<()> {
        self.drawing(|this| all(updates.iter().map(|own| this.repeat(own, &own.loops, assigned))))
            .map(drop)
    }

    /// An update, for each turn of some loops.
    fn repeat(
        &mut self,
        update: &'a Update,
        loops: &'a [Binder],
        assigned: &mut Assigned,
    ) -> Outcome<()> {
        let Some((binder, inner)) = loops.split_first() else {
            return self.update(update, assigned);
        };
        // The body of an empty loop is only checked.
        let mut unused = Assigned::new();
        let assigned = if self.indices(binder)?.is_empty() { &mut unused } else { assigned };
        self.unroll(binder, |this, _| this.repeat(update, inner, assigned)).map(drop)
    }

    pub(super) fn update(&mut self, update: &'a Update, assigned: &mut Assigned) -> Outcome<()> {
        let targets = self.targets(&update.target);
        let operand = self.scalar(&update.value);
        let (target, site) = (update.target.site, update.value.site);
        let indexed = matches!(*update.target.kind, ExprKind::Index(..));
        for (condition, variable) in targets? {
            let old = self.builder.model.states[variable];
            let name = format!("`{}`", self.builder.model.variables[variable].name);
            let operand = match (self.is_boolean(old), update.operator) {
                (true, Some(_)) => {
                    self.fail(target, format!("{name} is a Boolean; assign it with `=`"))
                }
                (true, None) => self.typed(operand?, true, site),
                (false, _) if self.graph()[old].ty == Type::Real => {
                    self.typed(operand?, false, site)
                }
                (false, _) => self.whole(operand?, site, &name),
            }?;
            if let Some(operator @ (Binary::Add | Binary::Subtract)) = update.operator {
                self.builder
                    .require_exact_sum(&[(old, false), (operand, operator == Binary::Subtract)]);
            }
            let new =
                update.operator.map_or(Ok(operand), |op| self.binary(op, old, operand, site))?;

            let (earlier, otherwise) = assigned.get(&variable).copied().unwrap_or((Id::FALSE, old));
            let clash = self.graph().and(earlier, condition);
            if clash == Id::TRUE && !(indexed && self.builder.is_dead()) {
                let hint = "all updates read the old state, so combine them into one";
                return self
                    .fail(target, format!("{name} is assigned twice in this command; {hint}"));
            }
            if clash != Id::FALSE {
                let apart = self.graph().not(clash);
                let shown = self.graph().as_number(old);
                self.builder.require(apart, shown, format!("{name} is assigned twice where it is"));
            }
            let graph = self.graph();
            assigned.insert(
                variable,
                (graph.or(earlier, condition), graph.select(condition, new, otherwise)),
            );
        }
        operand.map(drop)
    }

    /// The variables that an expression may name, each with the condition that it does.
    pub(super) fn targets(&mut self, target: &'a Expr) -> Outcome<Vec<(Id, usize)>> {
        let (base, indices) = match &*target.kind {
            ExprKind::Index(base, indices) => (base, &indices[..]),
            _ => (target, &[][..]),
        };
        let ExprKind::Name(name) = &*base.kind else {
            return self.fail(target.site, "expected the name of a variable or a species");
        };
        let candidates = self.candidates(base, indices)?;
        match self.role(name) {
            Some(Role::Var | Role::Real | Role::Species) => {}
            role => return self.unassignable(name, role, target.site),
        }
        let variable = |(condition, value)| match value {
            Value::Scalar(id) => match self.builder.model.graph[id].op {
                Op::Variable(variable) => Some((condition, variable)),
                _ => None,
            },
            Value::Array(..) => None,
        };
        match candidates.into_iter().map(variable).collect() {
            Some(targets) => Ok(targets),
            None => self.fail(
                target.site,
                format!("`{}` is an array; pick an element with `[...]`", name.text),
            ),
        }
    }

    fn unassignable<T>(&mut self, name: &Name, role: Option<Role>, site: Site) -> Outcome<T> {
        let what = role.map_or("not a variable".to_owned(), |role| format!("a {}", role.noun()));
        let hint = "only a `var` or a `species` can change";
        self.fail(site, format!("`{}` is {what}; {hint}", name.text))
    }
}
