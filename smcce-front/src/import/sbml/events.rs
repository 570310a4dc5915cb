//! Events.

use roxmltree::Node;

use super::math::{Frame, Moment};
use super::{Reader, attribute, child, items, tag};
use crate::diagnostics::Outcome;
use crate::import::build;
use crate::ir::{Timing, Trigger};
use crate::syntax::{
    Binary, Builtin, Concentration, Event, Expr, ExprKind, Source, Statement, Update,
};

/// A child of an event, unless it has no `math`: SBML treats such a one as absent.
pub(super) fn part<'a>(event: Node<'a, 'a>, name: &str) -> Option<Node<'a, 'a>> {
    child(event, name).filter(|part| child(*part, "math").is_some())
}

pub(super) fn assignments<'a>(event: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    items(event, "listOfEventAssignments").filter(|own| child(*own, "math").is_some())
}

impl<'a> Reader<'a> {
    pub(super) fn events(&mut self, source: &mut Source) -> Outcome<()> {
        let events = (1..).zip(items(self.model, "listOfEvents"));
        let outcomes: Vec<_> =
            events.map(|(number, event)| self.event(source, number, event)).collect();
        outcomes.into_iter().collect()
    }

    fn event(&mut self, source: &mut Source, number: usize, event: Node<'a, 'a>) -> Outcome<()> {
        let (Some(trigger), frame) = (part(event, "trigger"), Frame::at(Moment::Always)) else {
            return Ok(());
        };
        let delay = part(event, "delay").map(|delay| self.math(delay, &frame)).transpose()?;
        let trigger = Trigger {
            condition: self.only(child(trigger, "math").unwrap_or(trigger), &frame)?.truth(),
            at_start: !self.flag(trigger, "initialValue", true)?,
            fleeting: !self.flag(trigger, "persistent", true)?,
            early_values: self.flag(event, "useValuesFromTriggerTime", true)?,
            priority: part(event, "priority").map(|own| self.math(own, &frame)).transpose()?,
        };
        let text = attribute(event, "id").map_or_else(|| format!("event {number}"), str::to_owned);
        if let Some(delay) = delay.filter(|delay| delay.literal() != Some(0.0)) {
            return self.delayed_event(source, event, text, trigger, delay);
        }
        let (mut updates, mut concentrations) = (Vec::new(), Vec::new());
        for own in assignments(event) {
            let value = self.math(own, &frame)?;
            updates.push(self.assignment(own, value, &mut concentrations)?);
        }
        let (timing, site) = (Timing::When(trigger), self.site(event));
        source.statements.push(Statement::Event(Box::new(Event {
            label: None,
            text,
            timing,
            updates,
            concentrations,
            site,
        })));
        Ok(())
    }

    /// The update that gives an assignment's target a value.
    pub(super) fn assignment(
        &mut self,
        assignment: Node<'a, 'a>,
        mut value: Expr,
        concentrations: &mut Vec<Concentration>,
    ) -> Outcome<Update> {
        let id = self.required(assignment, "variable")?;
        let site = self.site(assignment);
        let target = self.element(assignment, id)?;
        if self.symbols.rules.contains_key(id)
            || !matches!(tag(target), "species" | "parameter" | "compartment")
        {
            let message = format!(
                "an event cannot set `{id}`, only a species, a parameter or a compartment that no rule sets"
            );
            return Err(self.error(assignment, message));
        }
        if tag(target) == "species" {
            value = self.in_molecules(value);
            // The size is that just before the event's assignments, even if one of them changes it.
            if let Some(compartment) = self.diluted_in(target)? {
                let size = self.stored(compartment, Moment::Always, site);
                let species = build::reference(id, site);
                concentrations.push(Concentration {
                    species,
                    value: value.clone(),
                    size: size.clone(),
                });
                value = build::binary(value, Binary::Multiply, size, site);
            }
            if self.reacts(id, target)? {
                value = Expr::new(ExprKind::Builtin(Builtin::Molecules, vec![value]), site);
            }
        }
        Ok(Update { loops: Vec::new(), target: build::reference(id, site), operator: None, value })
    }
}
