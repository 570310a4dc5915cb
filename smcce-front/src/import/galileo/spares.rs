//! Spare modules. Each child of a spare gate heads one, which reaches down to the next spare gates.
//!
//! A module is *dormant* until an active gate uses it. What is in no module is always active.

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
        for &head in tree.bottom_up.iter().rev().filter(|&&own| users(tree, own).next().is_some()) {
            let inner = |own: usize| {
                let element = &tree.elements[own];
                element.children.iter().copied().filter(|_| !matches!(element.kind, Kind::Spare))
            };
            for member in tree.closure([head], inner) {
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
        }
        Ok(modules)
    }

    /// The head of an element's module, unless that is active from the start.
    pub fn dormant_head(&self, element: usize) -> Option<usize> {
        self.heads[element].filter(|&head| !self.starts_active[head])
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
