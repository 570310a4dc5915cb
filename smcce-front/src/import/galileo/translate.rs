//! A tree as a model: its parameters, its variables, and the condition that each element has failed.

use std::collections::{HashMap, HashSet};

use super::folding::Folding;
use super::spares::{Modules, users};
use super::statements::Kind;
use super::tree::Tree;
use crate::diagnostics::{Diagnostics, Outcome, Site};
use crate::import::build::{self, all, any, not};
use crate::ir::{HIDDEN, Type};
use crate::limits;
use crate::syntax::{AS_SET, Binary, Declaration, Expr, Range, Role, Source};

/// What formulas call the top event.
pub(super) const TOP: &str = "failed";

pub(super) struct Translator<'a> {
    pub tree: &'a Tree,
    pub modules: &'a Modules,
    pub folding: Folding,
    /// For each element, the name of the condition that it has failed.
    pub labels: Vec<String>,
    /// The heads of the modules that have a variable for whether they are active, from the top down.
    pub tracked: Vec<usize>,
    pub source: &'a mut Source,
}

pub(super) fn translate(
    tree: &Tree,
    modules: &Modules,
    source: &mut Source,
    diagnostics: &mut Diagnostics,
) -> Outcome<()> {
    for (name, default) in &tree.parameters {
        match default {
            _ if build::bind_parameter(source, &name.text, Type::Real) => {}
            Some(value) => source.declarations.push(build::declaration(
                Role::Param,
                name.clone(),
                Some(Type::Real),
                value.clone(),
                None,
            )),
            None => build::declare_undefined(source, name.clone(), Type::Real, true),
        }
    }
    let taken: HashSet<&str> =
        source.declarations.iter().map(|own| &*own.name.text).chain([TOP]).collect();
    let label = |name: &str| match taken.contains(name) || name.starts_with(HIDDEN) {
        true => format!("\"{name}\""),
        false => name.to_owned(),
    };
    let labels = tree.elements.iter().map(|own| label(&own.name.text)).collect();
    let mut translator = Translator {
        tree,
        modules,
        folding: Folding::new(tree),
        labels,
        tracked: Vec::new(),
        source,
    };
    translator.track_modules();
    translator.declare_elements();
    let mut failures = HashMap::new();
    for (place, part) in tree.parts() {
        let failure = translator.failure(place);
        if translator.source.declarations.len() > limits::WORK {
            let message =
                format!("the tree unrolls to more than {} terms, which is the limit", limits::WORK);
            return Err(diagnostics.error(translator.site(place), message));
        }
        translator.add_part(place, part, &failure, diagnostics)?;
        failures.insert(place, failure);
    }
    translator.add_links(&failures);
    translator.add_questions();
    Ok(())
}

impl Translator<'_> {
    pub fn site(&self, element: usize) -> Site {
        self.tree.elements[element].name.site
    }

    /// The condition that an element has failed.
    pub fn failed(&self, element: usize) -> Expr {
        build::reference(&self.labels[element], self.site(element))
    }

    /// Something that belongs to an element, such as the child that a spare gate uses.
    pub fn detail(&self, element: usize, what: &str) -> Expr {
        build::reference(&self.detail_name(element, what), self.site(element))
    }

    pub fn detail_name(&self, element: usize, what: &str) -> String {
        format!("{} ({what})", self.labels[element])
    }

    /// The variable that is set as a part fails by itself.
    pub fn variable_name(&self, part: usize) -> String {
        if self.folding.is_folded[part] {
            self.detail_name(part, "itself")
        } else {
            self.labels[part].clone()
        }
    }

    pub fn declare(&mut self, role: Role, name: &str, value: Expr, last: Option<usize>) -> Expr {
        let site = value.site;
        let range = last.map(|last| Range {
            from: Some(build::integer(0, site)),
            to: Some(build::integer(last, site)),
            inclusive: true,
            site,
        });
        let ty = (role == Role::Var && last.is_none()).then_some(Type::Boolean);
        self.source.declarations.push(build::declaration(
            role,
            build::name(name, site),
            ty,
            value,
            range,
        ));
        build::reference(name, site)
    }

    /// Names an expression, so that it is worked out once.
    pub fn define(&mut self, element: usize, what: &str, value: Expr) -> Expr {
        self.declare(Role::Let, &self.detail_name(element, what), value, None)
    }

    fn is_given(&self, element: usize, attribute: &str) -> bool {
        self.source.given.names(&format!("{}.{attribute}", self.tree.name(element)))
    }

    /// An attribute's value, which can be set as in `Pump.lambda` unless it is a formula.
    pub fn setting(&mut self, element: usize, attribute: &str, value: &Expr) -> Expr {
        let name = format!("{}.{attribute}", self.tree.name(element));
        if value.literal().is_none() {
            return self.declare(Role::Let, &name, value.clone(), None);
        }
        let hidden = build::name(&format!("{name}{AS_SET}"), value.site);
        let reference = build::reference(&hidden.text, value.site);
        let declaration =
            build::declaration(Role::Setting, hidden, Some(Type::Real), value.clone(), None);
        self.source
            .declarations
            .push(Declaration { doc: format!("Its `{attribute}`."), ..declaration });
        reference
    }

    /// The value of a chance or a dormancy if it is 0 or 1, which shapes the model unless it is to be set.
    pub fn fixed(&self, element: usize, attribute: &str, value: Option<&Expr>) -> Option<bool> {
        let literal = value
            .map_or(Some(1.0), Expr::literal)
            .filter(|_| !self.is_given(element, attribute))?;
        (literal == 0.0 || literal == 1.0).then_some(literal == 1.0)
    }

    /// Whether something with this chance is so, which is drawn at the start.
    pub fn coin(&mut self, element: usize, attribute: &str, chance: &Expr) -> Expr {
        match self.fixed(element, attribute, Some(chance)) {
            Some(is_so) => build::truth(is_so, chance.site),
            None => build::call(
                "bernoulli",
                vec![self.setting(element, attribute, chance)],
                chance.site,
            ),
        }
    }

    /// The same as a condition that can be read at any time.
    pub fn kept_coin(&mut self, element: usize, attribute: &str, chance: &Expr) -> Expr {
        let coin = self.coin(element, attribute, chance);
        if coin.literal().is_some() {
            coin
        } else {
            self.declare(Role::Var, &self.detail_name(element, "drawn"), coin, None)
        }
    }

    /// A module of one part is active while that is in use. Others stay active once they have failed,
    /// which takes a variable if any rate in them depends on it.
    fn track_modules(&mut self) {
        let tree = self.tree;
        let slowed = tree.parts().filter(|&(place, part)| {
            self.fixed(place, "dorm", part.dormancy.as_ref()) != Some(true)
        });
        let heads = slowed.filter_map(|(place, _)| self.modules.dormant_head(place));
        let outer =
            |head: usize| users(tree, head).filter_map(|(gate, _)| self.modules.dormant_head(gate));
        let mut tracked = tree.closure(heads, outer);
        tracked.retain(|&head| tree.elements[head].part().is_none());
        tracked.sort_by_key(|&head| std::cmp::Reverse(tree.elements[head].rank));
        self.tracked = tracked;
    }

    /// The condition that an element's module is active.
    pub fn active(&self, element: usize) -> Expr {
        let site = self.site(element);
        match self.modules.dormant_head(element) {
            None => build::truth(true, site),
            Some(head) if self.tree.elements[head].part().is_none() => self.detail(head, "active"),
            Some(head) => {
                let claims = |(gate, place)| {
                    all([build::is(self.detail(gate, "uses"), place), self.active(gate)], site)
                };
                any(users(self.tree, head).map(claims), site)
            }
        }
    }

    /// The condition that a gate has failed, given those of its children and its own variable.
    pub fn gate(&self, gate: usize, child: impl Fn(usize) -> Expr, variable: Option<Expr>) -> Expr {
        let (element, site) = (&self.tree.elements[gate], self.site(gate));
        let children = element.children.iter().map(|&own| child(own));
        let variable = |what| variable.unwrap_or_else(|| self.detail(gate, what));
        match element.kind {
            Kind::Vote { least, .. } => {
                let [one, zero] = [1, 0].map(|value| build::integer(value, site));
                let counts =
                    children.map(|own| build::choice(vec![(own, one.clone())], zero.clone()));
                let sum = build::chain(Binary::Add, counts, zero.clone());
                build::binary(sum, Binary::AtLeast, build::integer(least, site), site)
            }
            Kind::PriorityAnd { .. } => all(children.chain([not(variable("is safe"))]), site),
            Kind::PriorityOr { .. } => {
                all(children.take(1).chain([not(variable("is safe"))]), site)
            }
            Kind::Spare => build::is(variable("uses"), element.children.len()),
            Kind::And => all(children, site),
            _ => any(children, site),
        }
    }

    /// Declares the gates' variables, and the condition that each element has failed.
    fn declare_elements(&mut self) {
        let tree = self.tree;
        for (place, element) in tree.elements.iter().enumerate() {
            let site = element.name.site;
            match &element.kind {
                Kind::Spare => {
                    let last = Some(element.children.len());
                    self.declare(
                        Role::Var,
                        &self.detail_name(place, "uses"),
                        build::integer(0, site),
                        last,
                    );
                }
                Kind::PriorityAnd { .. } | Kind::PriorityOr { .. } => {
                    self.declare(
                        Role::Var,
                        &self.detail_name(place, "is safe"),
                        build::truth(false, site),
                        None,
                    );
                }
                Kind::Dependency(chance) => {
                    let acts = chance
                        .as_ref()
                        .map_or(build::truth(true, site), |own| self.kept_coin(place, "pdep", own));
                    self.define(place, "acts", acts);
                }
                _ => {}
            }
            if element.can_fail() && !self.labels[place].starts_with('"') {
                self.declare(
                    Role::Let,
                    &format!("\"{}\"", element.name.text),
                    self.failed(place),
                    None,
                );
            }
        }
        for head in self.tracked.clone() {
            self.declare(
                Role::Var,
                &self.detail_name(head, "active"),
                build::truth(false, self.site(head)),
                None,
            );
        }

        let Folding { before, cyclic, after, rounds, .. } = &self.folding;
        let (last, is_cyclic) = (rounds - 1, cyclic.iter().copied().collect::<HashSet<usize>>());
        let cycles = (0..=last).flat_map(|round| cyclic.iter().map(move |&own| (own, round)));
        let once = |&own: &usize| (own, last);
        let order: Vec<_> =
            before.iter().map(once).chain(cycles).chain(after.iter().map(once)).collect();
        for (place, round) in order {
            let (element, site) = (&tree.elements[place], self.site(place));
            let name = |own: usize, round: usize| match is_cyclic.contains(&own) && round < last {
                true => self.detail_name(own, &format!("round {round}")),
                false => self.labels[own].clone(),
            };
            let value = if self.folding.is_folded[place] {
                let causes =
                    element.causes.iter().map(|&link| tree.links[link]).filter_map(|link| {
                        let is_late =
                            is_cyclic.contains(&place) && is_cyclic.contains(&link.trigger);
                        let trigger = build::reference(
                            &name(link.trigger, round.checked_sub(is_late.into())?),
                            site,
                        );
                        Some(all([trigger, self.detail(link.dependency, "acts")], site))
                    });
                any([self.detail(place, "itself")].into_iter().chain(causes), site)
            } else if element.part().is_none() {
                self.gate(place, |child| build::reference(&name(child, round), site), None)
            } else {
                continue;
            };
            let name = name(place, round);
            self.declare(Role::Let, &name, value, None);
            self.source.lowered_first.push(build::name(&name, site));
        }
    }
}
