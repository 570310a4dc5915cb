//! Spare modules. Each child of a spare gate heads one, which reaches down to the next spare gates.
//!
//! A module is *dormant* until an active gate uses it. What is in no module is always active, and so
//! is a module with an element that serves the top event by gates other than spare gates.

use std::collections::HashSet;

use super::parts::{Life, Part};
use super::statements::Kind;
use super::tree::Tree;
use crate::diagnostics::{Diagnostics, Outcome};

pub(super) struct Modules {
    /// For each element, the head of its module.
    heads: Vec<Option<usize>>,
    /// For each head, whether its module is active from the start.
    starts_active: Vec<bool>,
}

impl Modules {
    pub fn new(tree: &Tree, diagnostics: &mut Diagnostics) -> Outcome<Modules> {
        let count = tree.elements.len();
        let mut modules = Modules { heads: vec![None; count], starts_active: vec![false; count] };
        let in_service = in_service(tree);
        for &head in tree.bottom_up.iter().rev().filter(|&&own| users(tree, own).next().is_some()) {
            let inner = |own: usize| {
                let element = &tree.elements[own];
                element.children.iter().copied().filter(|_| !matches!(element.kind, Kind::Spare))
            };
            let members = tree.closure([head], inner);
            for &member in &members {
                if let Some(other) = modules.heads[member].replace(head) {
                    let [member, first, second] = [member, other, head].map(|own| tree.name(own));
                    let message = format!(
                        "the spare modules `{first}` and `{second}` overlap, as `{member}` is in both; each child of a spare gate must have its own parts"
                    );
                    return Err(diagnostics.error(tree.elements[head].name.site, message));
                }
            }
            let is_primary =
                |(gate, place): (usize, usize)| place == 0 && modules.dormant_head(gate).is_none();
            modules.starts_active[head] = users(tree, head).any(is_primary);
            if !modules.starts_active[head] {
                let serving = members.iter().copied().find(|own| in_service.contains(own));
                modules.starts_active[head] = serving.is_some();
                warn_of_dormancy(tree, head, &members, serving, diagnostics);
            }
        }
        Ok(modules)
    }

    /// The head of an element's module, unless that is active from the start.
    pub fn dormant_head(&self, element: usize) -> Option<usize> {
        self.heads[element].filter(|&head| !self.starts_active[head])
    }
}

/// The elements that are joined to the top event by gates other than spare gates.
fn in_service(tree: &Tree) -> HashSet<usize> {
    let joins = |own: usize| !matches!(tree.elements[own].kind, Kind::Spare);
    let neighbours = |own: usize| {
        let element = &tree.elements[own];
        let children = element.children.iter().copied().filter(move |_| joins(own));
        children.chain(element.parents.iter().copied().filter(move |&parent| joins(parent)))
    };
    tree.closure([tree.top], neighbours).into_iter().collect()
}

/// Where a spare is not as dormant as its text suggests. `serving` is a member that is in service.
fn warn_of_dormancy(
    tree: &Tree,
    head: usize,
    members: &[usize],
    serving: Option<usize>,
    diagnostics: &mut Diagnostics,
) {
    let parts = || members.iter().filter_map(|&own| Some((own, tree.elements[own].part()?)));
    let is_slowed =
        |part: &Part| part.dormancy.as_ref().is_some_and(|own| own.literal() != Some(1.0));
    let lacks_a_dormancy =
        |part: &Part| part.dormancy.is_none() && !matches!(part.life, Life::Constant(_));
    if let Some(member) = serving {
        if parts().any(|(_, part)| is_slowed(part)) {
            let [spare, member] = [head, member].map(|own| tree.name(own));
            let message = format!(
                "the spare `{spare}` is never dormant, as `{member}` is also in service elsewhere in the tree"
            );
            diagnostics.warn(tree.elements[head].name.site, message);
        }
    } else if users(tree, head).any(|(gate, _)| tree.elements[gate].word == "csp")
        && let Some((part, _)) = parts().find(|(_, part)| lacks_a_dormancy(part))
    {
        let message = format!(
            "`{}` has no `dorm`, so it fails at its full rate while it waits; write `dorm=0` for a cold spare",
            tree.name(part)
        );
        diagnostics.warn(tree.elements[part].name.site, message);
    }
}

/// The spare gates that an element is a child of, each with its place there.
pub(super) fn users(tree: &Tree, element: usize) -> impl Iterator<Item = (usize, usize)> {
    let gates = tree.elements[element]
        .parents
        .iter()
        .filter(|&&own| matches!(tree.elements[own].kind, Kind::Spare));
    gates.filter_map(move |&gate| {
        Some((gate, tree.elements[gate].children.iter().position(|&own| own == element)?))
    })
}
