//! Compartments, species and parameters as declarations.

use std::collections::HashSet;

use roxmltree::Node;

use super::math::{Frame, Moment};
use super::symbols::initial_name;
use super::{Reader, attribute, child, items, tag};
use crate::diagnostics::Outcome;
use crate::import::build;
use crate::ir::Type;
use crate::syntax::{Binary, Declaration, Expr, ExprKind, Role, Source};

impl<'a> Reader<'a> {
    pub(super) fn quantities(&mut self, source: &mut Source) -> Outcome<()> {
        let model = self.model;
        let lists = ["listOfCompartments", "listOfParameters", "listOfSpecies"];
        let references = items(model, "listOfReactions").flat_map(Self::references);
        let mut outcome = Ok(());
        for element in lists.into_iter().flat_map(|list| items(model, list)).chain(references) {
            if let Some(id) = attribute(element, "id") {
                outcome = outcome.and(self.quantity(source, id, element));
            }
        }
        let site = self.site(model);
        let species = items(model, "listOfSpecies");
        source.outputs = species
            .filter_map(|species| Some(build::name(attribute(species, "id")?, site)))
            .collect();
        outcome
    }

    /// The ids that a stoichiometry depends on, which must be known when the model is compiled.
    pub(super) fn read_by_stoichiometry(&self) -> HashSet<&'a str> {
        let assigned =
            |id| self.symbols.rules.get(id).or(self.symbols.initial_assignments.get(id)).copied();
        let references = items(self.model, "listOfReactions").flat_map(Self::references);
        let defined = |reference| {
            child(reference, "stoichiometryMath").or_else(|| assigned(attribute(reference, "id")?))
        };
        let (mut pending, mut read): (Vec<_>, _) =
            (references.filter_map(defined).collect(), HashSet::new());
        while let Some(math) = pending.pop() {
            let ids = math
                .descendants()
                .filter(|node| tag(*node) == "ci")
                .filter_map(|node| node.text())
                .map(str::trim);
            pending.extend(ids.filter(|id| read.insert(*id)).filter_map(assigned));
        }
        read
    }

    fn quantity(&mut self, source: &mut Source, id: &'a str, element: Node<'a, 'a>) -> Outcome<()> {
        let site = self.site(element);
        let is_species = tag(element) == "species";
        let ruled = self.symbols.rules.contains_key(id);
        let set = self.symbols.in_events.contains(id);
        if !(ruled || is_species || set) && build::bind_parameter(source, id, Type::Real) {
            return Ok(());
        }
        let reacts = is_species && !ruled && self.reacts(id, element)?;
        let mut value =
            self.value(id, element, if ruled { Moment::Always } else { Moment::Initially })?;
        if reacts {
            value =
                Expr::new(ExprKind::Amount(Expr { site, ..value }, self.fraction.clone()), site);
        }
        let role = match *value.kind {
            _ if ruled => Role::Let,
            _ if reacts => Role::Species,
            _ if set => Role::Real,
            _ if is_species => Role::Reservoir,
            ExprKind::Number(x, _)
                if tag(element) == "parameter"
                    && x.is_finite()
                    && !self.settings.structural.contains(id) =>
            {
                Role::Param
            }
            _ => Role::Let,
        };
        let declaration = build::declaration(role, build::name(id, site), None, value, None);
        let doc = attribute(element, "name").unwrap_or("").to_owned();
        source.declarations.push(Declaration { doc, ..declaration });
        Ok(())
    }

    /// Whether reactions change a species.
    pub(super) fn reacts(&mut self, id: &str, species: Node<'a, 'a>) -> Outcome<bool> {
        Ok(self.symbols.in_reactions.contains(id) && !self.is_on_boundary(species)?)
    }

    /// Whether reactions leave a species as it is.
    pub(super) fn is_on_boundary(&mut self, species: Node<'a, 'a>) -> Outcome<bool> {
        Ok(self.flag(species, "boundaryCondition", false)?
            || self.flag(species, "constant", false)?)
    }

    /// Declares the values at time zero that were asked for, which may ask for more.
    pub(super) fn initial_values(&mut self, source: &mut Source) -> Outcome<()> {
        while let Some(id) = self.initials.pop() {
            let element = self.element(self.model, id)?;
            let value = self.value(id, element, Moment::Initially)?;
            let site = self.site(element);
            source.declarations.push(build::declaration(
                Role::Let,
                build::name(&initial_name(id), site),
                None,
                value,
                None,
            ));
        }
        Ok(())
    }

    /// A species' molecules, or any other symbol's value.
    fn value(&mut self, id: &'a str, element: Node<'a, 'a>, moment: Moment) -> Outcome<Expr> {
        let site = self.site(element);
        let assigned =
            self.symbols.rules.get(id).or(self.symbols.initial_assignments.get(id)).copied();
        let (value, compartment) = match (assigned, tag(element)) {
            (Some(assignment), kind) => {
                let compartment = if kind == "species" { self.diluted_in(element)? } else { None };
                let value =
                    match tag(assignment) == "initialAssignment" && self.settings.given.names(id) {
                        true => self.setting(id, 1.0, "initial value", site),
                        false => self.math(assignment, &Frame::at(moment))?,
                    };
                (value, compartment)
            }
            (None, "reaction") => (self.law(element, moment)?, None),
            (None, "speciesReference") => (self.written_stoichiometry(element)?, None),
            (None, "species")
                if attribute(element, "initialAmount").is_none()
                    && attribute(element, "initialConcentration").is_some() =>
            {
                (
                    self.settable(id, element, "initialConcentration")?,
                    Some(self.required(element, "compartment")?),
                )
            }
            (None, "species") => (self.settable(id, element, "initialAmount")?, None),
            (None, "compartment") => (self.settable(id, element, "size")?, None),
            (None, _) => (self.settable(id, element, "value")?, None),
        };
        let value = match compartment {
            Some(compartment) => {
                build::binary(value, Binary::Multiply, self.stored(compartment, moment, site), site)
            }
            None => value,
        };
        Ok(if tag(element) == "species" { self.in_molecules(value) } else { value })
    }

    /// An attribute's number. Its absence is an error only if the number is ever needed.
    pub(super) fn given(&mut self, element: Node<'a, 'a>, name: &str) -> Outcome<Expr> {
        let site = self.site(element);
        let owner = attribute(element, "id").map_or("this".to_owned(), |id| format!("`{id}`"));
        let missing = || {
            Expr::new(
                ExprKind::Missing(format!("{owner} has no `{name}`, and the model needs it")),
                site,
            )
        };
        Ok(self.number(element, name)?.map_or_else(missing, |value| build::real(value, site)))
    }
}
