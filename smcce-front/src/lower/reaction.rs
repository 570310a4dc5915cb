//! A reaction as a guarded command.

use std::collections::BTreeMap;

use super::{Lowerer, all};
use crate::diagnostics::{Outcome, Site};
use crate::ir::{self, Id, Origin};
use crate::limits::{self, LARGEST_COUNT};
use crate::syntax::{Command, Expr, Law, Side};

/// How many of each variable one side of a reaction has.
pub(super) type Stoichiometry = BTreeMap<usize, f64>;

/// The rate of one direction of a reaction.
#[derive(Clone, Copy)]
pub(super) enum Rate<'a> {
    Written(&'a Law),
    /// A propensity, such as one half of a reversible law.
    Lowered(Id, Site),
}

impl<'a> Lowerer<'a> {
    /// Without a right side it only takes its reactants.
    pub(super) fn reaction(
        &mut self,
        command: &Command,
        left: &'a Side,
        right: Option<&'a Side>,
        rate: Rate<'a>,
        suffix: &str,
    ) -> Outcome<ir::Command> {
        let reactants = self.side(left);
        let mut guard = Id::TRUE;
        for (&variable, &count) in reactants.iter().flatten() {
            let state = self.builder.model.states[variable];
            let count = self.graph().integer(count);
            let enough = self.graph().at_most(count, state);
            guard = self.graph().and(guard, enough);
        }
        let (site, mass_action) = match rate {
            Rate::Written(law) => (law.value.site, law.mass_action),
            Rate::Lowered(_, site) => (site, false),
        };
        let rate = match rate {
            Rate::Written(law) => self.under(guard, |this| this.number(&law.value)),
            Rate::Lowered(id, _) => Ok(id),
        };
        let products = right.map(|right| self.under(guard, |this| this.products(right)));
        let mut rate = rate?;

        if let (true, Ok(reactants)) = (self.source.is_sbml, &reactants) {
            rate = self.with_powers(rate, reactants, site);
        }
        let mut changes = products.transpose()?.unwrap_or_default();
        for (variable, count) in reactants? {
            let (change, taken) =
                (changes.entry(variable).or_insert(Id::ZERO), self.graph().integer(count));
            *change = self.graph().subtract(*change, taken);
            if !mass_action {
                continue;
            }
            if count > limits::ORDER as f64 {
                let limit = limits::ORDER;
                let message = format!(
                    "mass action takes at most {limit} of one reactant; give the rate as `propensity(...)`"
                );
                return self.fail(left.site, message);
            }
            let state = self.builder.model.states[variable];
            let ways = self.graph().choose(state, count as usize);
            rate = self.graph().multiply(rate, ways);
        }
        let updates = changes.into_iter().map(|(variable, change)| {
            let state = self.builder.model.states[variable];
            (variable, self.graph().add(state, change))
        });
        Ok(ir::Command {
            updates: updates.collect(),
            name: self.command_name(
                command.label.as_ref(),
                &format!("{} -> {}", left.text, right.map_or("0", |right| &right.text)),
                suffix,
            ),
            guard,
            rate,
            delay: None,
            mass_action,
            origin: Origin { guard: left.site, updates: Some(command.site), rate: site },
        })
    }

    pub(super) fn side(&mut self, side: &'a Side) -> Outcome<Stoichiometry> {
        let mut counts = Stoichiometry::new();
        all(side.terms.iter().map(|(coefficient, species)| {
            let count = coefficient.as_ref().map_or(Ok(1.0), |expr| self.coefficient(expr));
            for variable in self.species(species)? {
                *counts.entry(variable).or_default() += count?;
            }
            Ok(())
        }))?;
        Ok(counts)
    }

    /// How many of each variable a right side gives, which may be drawn.
    pub(super) fn products(&mut self, side: &'a Side) -> Outcome<BTreeMap<usize, Id>> {
        let mut amounts = BTreeMap::new();
        all(side.terms.iter().map(|(coefficient, species)| {
            let amount = coefficient.as_ref().map_or(Ok(Id::ONE), |expr| self.yielded(expr));
            for variable in self.species(species)? {
                let sum = amounts.entry(variable).or_insert(Id::ZERO);
                *sum = self.graph().add(*sum, amount?);
            }
            Ok(())
        }))?;
        Ok(amounts)
    }

    /// The variable that a term names. There is none in dead code.
    fn species(&mut self, species: &'a Expr) -> Outcome<Vec<usize>> {
        let targets = self.targets(species)?;
        for &(condition, variable) in &targets {
            if self.graph().value(condition).is_none() {
                let message = "the index of a species in a reaction must be a constant";
                return self.fail(species.site, message);
            }
            if self.is_boolean(self.builder.model.states[variable]) {
                return self.fail(species.site, "a Boolean cannot take part in a reaction");
            }
        }
        Ok(targets.into_iter().map(|target| target.1).collect())
    }

    fn yielded(&mut self, expr: &'a Expr) -> Outcome<Id> {
        let uses = self.draws.uses;
        let id = self.drawing(|this| this.number(expr))?;
        if self.draws.uses > uses {
            return self.whole(id, expr.site, "a coefficient");
        }
        self.known_coefficient(id, expr).map(|count| self.graph().integer(count))
    }

    fn coefficient(&mut self, expr: &'a Expr) -> Outcome<f64> {
        let id = self.number(expr)?;
        self.known_coefficient(id, expr)
    }

    fn known_coefficient(&mut self, id: Id, expr: &Expr) -> Outcome<f64> {
        let whole = self.graph().is_integer(id);
        match self.graph().value(id) {
            Some(count) if whole && (1.0..=LARGEST_COUNT).contains(&count) => Ok(count),
            Some(_) if whole && self.builder.is_dead() => Ok(1.0),
            Some(_) => self.fail(expr.site, "a coefficient must be a positive integer"),
            None => self.fail(
                expr.site,
                "a coefficient must be a positive integer: a literal or a `const`",
            ),
        }
    }
}
