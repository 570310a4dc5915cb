//! Events, and where the time may be read.

use super::command::Assigned;
use super::{Lowerer, all};
use crate::diagnostics::{Outcome, Site};
use crate::ir::{self, Id, Timing, Trigger};
use crate::limits;
use crate::syntax::{Concentration, Event, Expr};

impl<'a> Lowerer<'a> {
    pub(super) fn event(&mut self, event: &'a Event) -> Outcome<()> {
        self.spend(4, event.site)?;
        let timing = match &event.timing {
            Timing::At(time) => self.moment(time, false).map(Timing::At),
            Timing::Every(period) => self.moment(period, true).map(Timing::Every),
            Timing::When(trigger) => self.trigger(trigger).map(Timing::When),
        };
        let earlier = self.builder.model.requirements.len();
        let mut assigned = Assigned::new();
        self.draws.begin();
        let updated = self.updates(&event.updates, &mut assigned);
        let concentrations = all(event.concentrations.iter().map(|own| self.concentration(own)));
        let requirements = self.builder.model.requirements.split_off(earlier);
        let (timing, _, mut concentrations) = (timing?, updated?, concentrations?);
        let reads_early = matches!(timing, Timing::When(Trigger { early_values: true, .. }));
        concentrations.retain(|own| reads_early && self.builder.model.graph[own.size].reads_state);
        if self.builder.is_dead() {
            return Ok(());
        } else if self.builder.model.events.len() >= limits::EVENTS {
            return self.refuse(event.site, limits::EVENTS, "events");
        }
        let name = self.builder.unique(self.command_name(event.label.as_ref(), &event.text, ""));
        let updates =
            assigned.into_iter().map(|(variable, (_, value))| (variable, value)).collect();
        self.builder.model.events.push(ir::Event {
            name,
            timing,
            updates,
            concentrations,
            requirements,
            site: event.site,
        });
        Ok(())
    }

    fn concentration(&mut self, own: &'a Concentration) -> Outcome<ir::Concentration> {
        let variable = self.targets(&own.species)?[0].1;
        Ok(ir::Concentration {
            variable,
            value: self.number(&own.value)?,
            size: self.number(&own.size)?,
        })
    }

    fn moment(&mut self, expr: &'a Expr, repeats: bool) -> Outcome<Id> {
        self.time(expr.site)?;
        let (what, rule) =
            if repeats { ("a period", "above zero") } else { ("a time", "zero or more") };
        let id = self.number(expr).and_then(|id| self.fixed(id, expr.site, what))?;
        match self.graph().value(id) {
            Some(value) if !(value > 0.0 || (value == 0.0 && !repeats)) => {
                self.fail(expr.site, format!("{what} must be {rule}, but this is {value}"))
            }
            _ => Ok(id),
        }
    }

    fn trigger(&mut self, trigger: &'a Trigger<Expr>) -> Outcome<Trigger<Id>> {
        let Trigger { ref condition, at_start, fleeting, early_values, ref priority } = *trigger;
        let priority = priority.as_ref().map(|priority| self.number(priority)).transpose();
        let condition = self.condition(condition)?;
        Ok(Trigger { condition, at_start, fleeting, early_values, priority: priority? })
    }

    pub(super) fn time(&mut self, site: Site) -> Outcome<Id> {
        match self.discrete {
            true => self
                .fail(site, "a DTMC has no clock; count its steps in a variable, and use `when`"),
            false => Ok(self.graph().time()),
        }
    }

    /// A condition of a property, which is only looked at when the state changes.
    pub(super) fn timeless(&mut self, id: Id, site: Site) -> Outcome<Id> {
        match self.graph()[id].reads_time {
            true => self.fail(
                site,
                "this reads the time, which a formula bounds instead, as in `F[<= t](...)`",
            ),
            false => Ok(id),
        }
    }
}
