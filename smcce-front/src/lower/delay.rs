//! `after`: the laws of delays, and the two halves of a delayed reaction.

use smcce_description::DelayLaw;

use super::Lowerer;
use super::command::Assigned;
use super::draw::wrong_number;
use super::reaction::Rate;
use crate::diagnostics::{Outcome, nearest};
use crate::ir::{self, Delay, HIDDEN, Id, Origin, Variable};
use crate::limits;
use crate::syntax::{Command, Expr, ExprKind, Law, Side, Update};

impl<'a> Lowerer<'a> {
    /// The rate of a command that has this many timers, and their law unless that has no memory.
    pub(super) fn delay(&mut self, expr: &'a Expr, timers: Id) -> Outcome<(Id, Option<Delay>)> {
        let (law, written) = self.law_of(expr)?;
        if self.discrete {
            return self.fail(expr.site, "a DTMC has no clock; count its steps in a variable");
        } else if written.len() != law.arguments().len() {
            return self.fail(expr.site, wrong_number(law.name(), law.arguments()));
        }
        let lowered = self.numbers(written)?;
        let arguments = [lowered[0], lowered.get(1).copied().unwrap_or(Id::ZERO)];
        let graph = self.graph();
        if law == DelayLaw::Exponential && graph.is_fixed(arguments[0]) {
            return Ok((graph.multiply(arguments[0], timers), None));
        }
        let values = arguments.map(|id| graph.value(id));
        if law == DelayLaw::Exponential && timers == Id::ONE {
            self.diagnostics.suspect(
                expr.site,
                "this rate is read once, as the timer starts; for one that follows the state, write `@ rate`",
            );
        }
        match law.fault(values) {
            Some((place, complaint)) if !self.builder.is_dead() => self.fail(
                written[place].site,
                format!("{complaint} {}", values[place].unwrap_or(f64::NAN)),
            ),
            _ => Ok((timers, Some(Delay { law, arguments, is_queued: timers != Id::ONE }))),
        }
    }

    fn law_of(&mut self, expr: &'a Expr) -> Outcome<(DelayLaw, &'a [Expr])> {
        let names = DelayLaw::ALL.map(DelayLaw::name);
        let ExprKind::Call(name, arguments) = &*expr.kind else {
            let message = format!(
                "expected the law of a delay, as in `after fixed(2)`: `{}`",
                names.join("`, `")
            );
            return self.fail(expr.site, message);
        };
        if let Some(law) = DelayLaw::ALL.into_iter().find(|law| law.name() == name.text) {
            return Ok((law, arguments));
        }
        let hint = match nearest(&name.text, names.into_iter()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("a delay is `{}`", names.join("`, `")),
        };
        self.fail(name.site, format!("unknown law `{}`; {hint}", name.text))
    }

    /// One command takes the reactants and counts the firing as pending. Another gives the products.
    pub(super) fn delayed_reaction(
        &mut self,
        source: &Command,
        [left, right]: [&'a Side; 2],
        law: &'a Law,
        delay: &'a Expr,
    ) -> Outcome<()> {
        let text = format!("{} -> {}", left.text, right.text);
        let name = self.command_name(source.label.as_ref(), &text, "");
        if self.builder.model.variables.len() >= limits::VARIABLES {
            return self.refuse(source.site, limits::VARIABLES, "variables");
        }
        let counter = self.builder.model.variables.len();
        let range = [Some(Id::ZERO), Some(self.graph().integer(limits::PENDING))];
        let counted = format!("{HIDDEN}pending {name})");
        let pending = self.builder.variable(Variable {
            name: counted,
            initial: Id::ZERO,
            range,
            site: source.site,
        });
        let started = self.add_command(source, |this| {
            let mut command = this.reaction(source, left, None, Rate::Written(law), "")?;
            command.updates.push((counter, this.graph().add(pending, Id::ONE)));
            Ok(ir::Command { name: name.clone(), ..command })
        });
        let suffix = if source.label.is_some() { ".done" } else { " (done)" };
        let done = self.lowered_command(|this| {
            let mut command = this.completion(name + suffix, counter, delay)?;
            for (variable, amount) in this.products(right)? {
                let state = this.builder.model.states[variable];
                command.updates.push((variable, this.graph().add(state, amount)));
            }
            Ok(command)
        })?;
        // `fired` counts the starts, so this is no part of the label's family.
        started.and_then(|()| self.keep_unlabelled(done, source.site))
    }

    /// The end of one of a file's pending firings.
    pub(super) fn completed(
        &mut self,
        name: String,
        pending: &'a Expr,
        updates: &'a [Update],
        delay: &'a Expr,
    ) -> Outcome<ir::Command> {
        let counter = self.targets(pending)?[0].1;
        let (mut command, mut assigned) = (self.completion(name, counter, delay)?, Assigned::new());
        self.updates(updates, &mut assigned)?;
        command
            .updates
            .extend(assigned.into_iter().map(|(variable, (_, value))| (variable, value)));
        Ok(command)
    }

    /// A command that only counts a firing off.
    fn completion(
        &mut self,
        name: String,
        counter: usize,
        delay: &'a Expr,
    ) -> Outcome<ir::Command> {
        let pending = self.builder.model.states[counter];
        let guard = self.graph().less(Id::ZERO, pending);
        self.builder.assume(guard);
        let origin = Origin { guard: delay.site, updates: None, rate: delay.site };
        let (rate, delay) = self.delay(delay, pending)?;
        let updates = [(counter, self.graph().subtract(pending, Id::ONE))].into_iter().collect();
        Ok(ir::Command { name, guard, rate, delay, updates, mass_action: false, origin })
    }
}
