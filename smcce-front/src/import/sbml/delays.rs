//! Events with a delay. One event notes the trigger, a delayed command waits, and another event assigns.

use roxmltree::Node;

use super::events::{assignments, part};
use super::math::{Frame, Moment};
use super::{Reader, attribute, items, tag};
use crate::diagnostics::{Outcome, Site};
use crate::import::build;
use crate::ir::{HIDDEN, Timing, Trigger, Type};
use crate::limits;
use crate::syntax::{
    Action, Binary, Command, Event, Expr, ExprKind, Pace, Range, Role, Source, Statement, Update,
};

/// Adds the hidden variables and the statements of one event.
struct Parts<'s> {
    source: &'s mut Source,
    name: String,
    site: Site,
}

impl Parts<'_> {
    fn number(&self, value: f64) -> Expr {
        build::literal(value, Type::Integer, self.site)
    }

    /// Declares a count up to `most`, or else a real.
    fn variable(&mut self, what: &str, most: Option<f64>) -> Expr {
        let (name, site) = (format!("{HIDDEN}{what} {})", self.name), self.site);
        let range = most.map(|most| Range {
            from: Some(self.number(0.0)),
            to: Some(self.number(most)),
            inclusive: true,
            site,
        });
        let role = if most.is_some() { Role::Var } else { Role::Real };
        self.source.declarations.push(build::declaration(
            role,
            build::name(&name, site),
            None,
            self.number(0.0),
            range,
        ));
        build::reference(&name, site)
    }

    fn set(&self, target: &Expr, operator: Option<Binary>, value: Expr) -> Update {
        Update { loops: Vec::new(), target: target.clone(), operator, value }
    }

    fn event(&mut self, suffix: &str, trigger: Trigger<Expr>, updates: Vec<Update>) {
        let (text, timing) = (format!("{}{suffix}", self.name), Timing::When(trigger));
        let event = Event {
            label: None,
            text,
            timing,
            updates,
            concentrations: Vec::new(),
            site: self.site,
        };
        self.source.statements.push(Statement::Event(Box::new(event)));
    }
}

impl<'a> Reader<'a> {
    pub(super) fn delayed_event(
        &mut self,
        source: &mut Source,
        event: Node<'a, 'a>,
        name: String,
        trigger: Trigger<Expr>,
        delay: Expr,
    ) -> Outcome<()> {
        let ranked =
            items(self.model, "listOfEvents").filter(|own| part(*own, "priority").is_some());
        if let Some(priority) = part(event, "priority").filter(|_| ranked.count() > 1) {
            return Err(
                self.error(priority, "a priority is not supported on an event with a delay")
            );
        }
        let (site, frame) = (self.site(event), Frame::at(Moment::Always));
        let mut parts = Parts { source, name, site };
        let (wait, ripe) = (parts.variable("delay of", None), parts.variable("due", Some(1.0)));
        let mut noted = vec![parts.set(&wait, None, delay)];
        let mut updates = vec![parts.set(&ripe, None, parts.number(0.0))];
        let mut concentrations = Vec::new();
        for (place, own) in assignments(event).enumerate() {
            let mut value = self.math(own, &frame)?;
            if trigger.early_values && self.may_vary(own) {
                let kept = parts.variable(&format!("value {} of", place + 1), None);
                noted.push(parts.set(&kept, None, value));
                value = kept;
            }
            updates.push(self.assignment(own, value, &mut concentrations)?);
        }
        // There is room for the values of one firing.
        let most = if noted.len() > 1 || trigger.fleeting { 1.0 } else { limits::PENDING };
        let pending = parts.variable("pending", Some(most));
        noted.push(parts.set(&pending, Some(Binary::Add), parts.number(1.0)));

        let delay = build::call("fixed", vec![wait], site);
        let mut ripens = vec![parts.set(&ripe, None, parts.number(1.0))];
        let action = if trigger.fleeting {
            let fails = Expr::new(ExprKind::Not(trigger.condition.clone()), site);
            let dropped = || parts.set(&pending, None, parts.number(0.0));
            let (called_off, done) = (dropped(), dropped());
            parts.event(" (called off)", Trigger::plain(fails), vec![called_off]);
            ripens.push(done);
            let guard = build::binary(pending, Binary::Greater, parts.number(0.0), site);
            Action::Guarded {
                text: String::new(),
                guard,
                updates: ripens,
                pace: Pace::After(delay),
            }
        } else {
            Action::Completion { pending, updates: ripens, delay }
        };
        // The delay is always that of the moment of the trigger.
        parts.event(
            " (triggered)",
            Trigger { priority: None, early_values: true, ..trigger },
            noted,
        );
        let label = Some(build::name(&format!("{} (delay over)", parts.name), site));
        parts.source.statements.push(Statement::Command(Box::new(Command { label, action, site })));
        let timing = Timing::When(Trigger::plain(build::binary(
            ripe,
            Binary::Greater,
            parts.number(0.0),
            site,
        )));
        let assigns =
            Event { label: None, text: parts.name, timing, updates, concentrations, site };
        source.statements.push(Statement::Event(Box::new(assigns)));
        Ok(())
    }

    /// Whether some math reads the time, or a symbol that is not declared constant.
    fn may_vary(&self, math: Node<'a, 'a>) -> bool {
        let is_constant = |id: &str| {
            let mut parameters = items(self.model, "listOfParameters");
            parameters.any(|own| attribute(own, "id") == Some(id))
                && !self.symbols.in_events.contains(id)
                && !self.symbols.rules.contains_key(id)
        };
        math.descendants().any(|node| match tag(node) {
            "ci" => !node.text().is_some_and(|id| is_constant(id.trim())),
            other => other == "csymbol",
        })
    }
}
