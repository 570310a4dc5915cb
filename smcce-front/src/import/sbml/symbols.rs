//! What each id stands for, and what a reference to it means.

use std::collections::{HashMap, HashSet};

use roxmltree::Node;

use super::math::{Frame, Moment};
use super::{Reader, attribute, child, items, tag};
use crate::diagnostics::{Outcome, Site};
use crate::import::build;
use crate::syntax::{Binary, Expr};

#[derive(Default)]
pub(super) struct Symbols<'a> {
    /// The element that declares each id.
    pub elements: HashMap<&'a str, Node<'a, 'a>>,
    /// By the id that they assign; one without mathematics assigns nothing.
    pub rules: HashMap<&'a str, Node<'a, 'a>>,
    pub initial_assignments: HashMap<&'a str, Node<'a, 'a>>,
    /// The species that reactions name, and the ids that events set.
    pub in_reactions: HashSet<&'a str>,
    pub in_events: HashSet<&'a str>,
    wanted_initials: HashSet<&'a str>,
}

/// The hidden name of a symbol's value at time zero.
pub(super) fn initial_name(id: &str) -> String {
    format!("{id} at 0")
}

impl<'a> Reader<'a> {
    pub(super) fn references(reaction: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
        items(reaction, "listOfReactants").chain(items(reaction, "listOfProducts"))
    }

    pub(super) fn index(&mut self) -> Outcome<()> {
        let model = self.model;
        let lists = [
            "listOfFunctionDefinitions",
            "listOfCompartments",
            "listOfSpecies",
            "listOfParameters",
            "listOfReactions",
        ];
        let references = items(model, "listOfReactions").flat_map(Self::references);
        let named_species = items(model, "listOfReactions").flat_map(Self::references);
        self.symbols.in_reactions =
            named_species.filter_map(|own| attribute(own, "species")).collect();
        let set = items(model, "listOfEvents").flat_map(super::events::assignments);
        self.symbols.in_events = set.filter_map(|own| attribute(own, "variable")).collect();
        let named = references.filter(|reference| attribute(*reference, "id").is_some());
        for element in lists.into_iter().flat_map(|list| items(model, list)).chain(named) {
            let id = self.required(element, "id")?;
            if !build::is_identifier(id) {
                return Err(self.error(
                    element,
                    format!("the id `{id}` must be ASCII letters, digits and `_`"),
                ));
            }
            if self.symbols.elements.insert(id, element).is_some() {
                return Err(self.error(element, format!("the id `{id}` is declared twice")));
            }
        }
        let assignments =
            items(model, "listOfRules").chain(items(model, "listOfInitialAssignments"));
        for assignment in assignments.filter(|assignment| child(*assignment, "math").is_some()) {
            let is_rule = tag(assignment) == "assignmentRule";
            let id = self.required(assignment, if is_rule { "variable" } else { "symbol" })?;
            if matches!(self.element(assignment, id).map(tag)?, "reaction" | "functionDefinition") {
                return Err(self.error(assignment, format!("`{id}` cannot be assigned")));
            }
            let Symbols { rules, initial_assignments, .. } = &mut self.symbols;
            if rules.contains_key(id)
                || if is_rule { rules } else { initial_assignments }
                    .insert(id, assignment)
                    .is_some()
            {
                return Err(self.error(assignment, format!("`{id}` is assigned twice")));
            }
        }
        Ok(())
    }

    /// The declaration of an id that `user` mentions.
    pub(super) fn element(&mut self, user: Node<'a, 'a>, id: &str) -> Outcome<Node<'a, 'a>> {
        let found = self.symbols.elements.get(id).copied();
        found.ok_or_else(|| self.error(user, format!("`{id}` is not declared")))
    }

    /// The compartment by whose size a species' amount is divided in mathematics, if it is.
    pub(super) fn diluted_in(&mut self, species: Node<'a, 'a>) -> Outcome<Option<&'a str>> {
        if self.flag(species, "hasOnlySubstanceUnits", false)? {
            return Ok(None);
        }
        let id = self.required(species, "compartment")?;
        let compartment = self.element(species, id)?;
        if tag(compartment) != "compartment" {
            return Err(self.error(species, format!("`{id}` is not a compartment")));
        }
        Ok((self.number(compartment, "spatialDimensions")? != Some(0.0)).then_some(id))
    }

    /// What an id means in mathematics.
    pub(super) fn symbol(
        &mut self,
        user: Node<'a, 'a>,
        id: &'a str,
        frame: &Frame<'a, '_>,
    ) -> Outcome<Expr> {
        let element = self.element(user, id)?;
        let site = self.site(user);
        if tag(element) == "functionDefinition" {
            return Err(self.error(user, format!("`{id}` is a function, and needs its arguments")));
        }
        let value = self.stored(id, frame.moment, site);
        let (value, compartment) = match tag(element) {
            "species" => (self.in_file_units(value), self.diluted_in(element)?),
            _ => (value, None),
        };
        Ok(match compartment {
            Some(compartment) => build::binary(
                value,
                Binary::Divide,
                self.stored(compartment, frame.moment, site),
                site,
            ),
            None => value,
        })
    }

    /// A reference to the value that is declared for an id, which for a species is its molecules.
    pub(super) fn stored(&mut self, id: &'a str, moment: Moment, site: Site) -> Expr {
        let is_state = self.symbols.elements.get(id).is_some_and(|node| {
            matches!(tag(*node), "species" | "reaction") || self.symbols.in_events.contains(id)
        });
        if moment == Moment::Always || !(is_state || self.symbols.rules.contains_key(id)) {
            return build::reference(id, site);
        }
        if self.symbols.wanted_initials.insert(id) {
            self.initials.push(id);
        }
        build::reference(&initial_name(id), site)
    }
}
