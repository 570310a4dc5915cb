//! What the gates do as one part fails, worked out from the bottom up as expressions in the old state.

use std::collections::HashMap;

use super::spares::users;
use super::statements::Kind;
use super::translate::Translator;
use crate::import::build::{self, all, any, not};
use crate::syntax::{Expr, Update};

pub(super) struct Failure {
    /// The part works, and its failure breaks no `seq` or `mutex`.
    pub is_possible: Expr,
    /// Variables with their new values.
    changes: Vec<(Expr, Expr)>,
}

impl Failure {
    pub fn updates(&self) -> Vec<Update> {
        self.changes.iter().cloned().map(|(target, value)| build::assign(target, value)).collect()
    }
}

/// What the failure may have changed so far, by element.
#[derive(Default)]
struct Changed {
    failed: HashMap<usize, Expr>,
    uses: HashMap<usize, Expr>,
    active: HashMap<usize, Expr>,
}

impl Translator<'_> {
    pub fn failure(&mut self, part: usize) -> Failure {
        let (tree, site) = (self.tree, self.site(part));
        let variable = build::reference(&self.variable_name(part), site);
        let mut changes = vec![(variable.clone(), build::truth(true, site))];
        if !self.folding.is_ordered[part] {
            return Failure { is_possible: not(variable), changes };
        }
        let once = |what: &str| format!("{what} once {} has", tree.name(part));
        let mut changed = Changed::default();
        changed.failed.insert(part, build::truth(true, site));
        let mut above = tree.above(part);
        above.retain(|&own| self.folding.is_ordered[own] || tree.elements[own].is_dynamic());
        for &gate in &above[1..] {
            let own = match tree.elements[gate].kind {
                Kind::Spare => Some(("uses", self.claim(gate, &changed))),
                Kind::PriorityAnd { .. } | Kind::PriorityOr { .. } => {
                    Some(("is safe", self.is_safe(gate, &changed)))
                }
                _ => None,
            };
            let own = own.map(|(what, value)| {
                let value = self.define(gate, &once(what), value);
                changes.push((self.detail(gate, what), value.clone()));
                value
            });
            changed.uses.extend(
                own.clone()
                    .filter(|_| matches!(tree.elements[gate].kind, Kind::Spare))
                    .map(|own| (gate, own)),
            );
            let failed = self.gate(gate, |child| self.has_failed(child, &changed), own);
            changed.failed.insert(gate, self.define(gate, &once("has failed"), failed));
        }
        for place in 0..if changed.uses.is_empty() { 0 } else { self.tracked.len() } {
            let head = self.tracked[place];
            if let Some(active) = self.activation(head, &changed) {
                let active = self.define(head, &once("is active"), active);
                changes.push((self.detail(head, "active"), active.clone()));
                changed.active.insert(head, active);
            }
        }
        let restrictions = above.iter().flat_map(|&child| {
            tree.elements[child].restrictions.iter().map(move |&own| (own, child))
        });
        let rules =
            restrictions.map(|(restriction, child)| not(self.breach(restriction, child, &changed)));
        Failure { is_possible: all([not(variable)].into_iter().chain(rules), site), changes }
    }

    fn has_failed(&self, element: usize, changed: &Changed) -> Expr {
        changed.failed.get(&element).cloned().unwrap_or_else(|| self.failed(element))
    }

    fn is_used_by(&self, (gate, place): (usize, usize), changed: &Changed) -> Expr {
        build::is(
            changed.uses.get(&gate).cloned().unwrap_or_else(|| self.detail(gate, "uses")),
            place,
        )
    }

    /// The child that a spare gate uses. Once that fails it takes the next that works and is free, and
    /// without one it has failed.
    fn claim(&self, gate: usize, changed: &Changed) -> Expr {
        let (children, site) = (&self.tree.elements[gate].children, self.site(gate));
        let is_free = |place: usize| {
            let others = users(self.tree, children[place]).filter(|user| user.0 != gate);
            let obstacles = others.map(|user| self.is_used_by(user, changed));
            (
                not(any(obstacles.chain([self.has_failed(children[place], changed)]), site)),
                build::integer(place, site),
            )
        };
        let lost = children.iter().enumerate().filter_map(|(place, child)| {
            let is_lost = all(
                [self.is_used_by((gate, place), changed), changed.failed.get(child)?.clone()],
                site,
            );
            Some((
                is_lost,
                build::choice(
                    (place + 1..children.len()).map(is_free).collect(),
                    build::integer(children.len(), site),
                ),
            ))
        });
        build::choice(lost.collect(), self.detail(gate, "uses"))
    }

    /// Whether some child of a priority gate has failed out of turn, so that the gate never will.
    fn is_safe(&self, gate: usize, changed: &Changed) -> Expr {
        let (element, site) = (&self.tree.elements[gate], self.site(gate));
        let early = element.children.iter().enumerate().skip(1).filter_map(|(place, child)| {
            let (awaited, inclusive) = match element.kind {
                Kind::PriorityAnd { inclusive } => (element.children[place - 1], inclusive),
                _ => (
                    element.children[0],
                    matches!(element.kind, Kind::PriorityOr { inclusive: true }),
                ),
            };
            let has_come =
                if inclusive { self.has_failed(awaited, changed) } else { self.failed(awaited) };
            Some(all([changed.failed.get(child)?.clone(), not(has_come)], site))
        });
        any([self.detail(gate, "is safe")].into_iter().chain(early), site)
    }

    /// Whether a module is active, if that may have changed.
    fn activation(&self, head: usize, changed: &Changed) -> Option<Expr> {
        let site = self.site(head);
        let woken = |gate: usize| changed.active.get(&self.modules.dormant_head(gate)?).cloned();
        let touched = users(self.tree, head)
            .filter(|&(gate, _)| changed.uses.contains_key(&gate) || woken(gate).is_some());
        let claim = |user: (usize, usize)| {
            all(
                [
                    self.is_used_by(user, changed),
                    woken(user.0).unwrap_or_else(|| self.active(user.0)),
                ],
                site,
            )
        };
        let claims: Vec<Expr> = touched.map(claim).collect();
        (!claims.is_empty())
            .then(|| any([self.detail(head, "active")].into_iter().chain(claims), site))
    }

    /// Whether one of its children has failed against a `seq` or a `mutex`.
    fn breach(&self, restriction: usize, child: usize, changed: &Changed) -> Expr {
        let (element, site) = (&self.tree.elements[restriction], self.site(restriction));
        let others = element.children.iter().copied();
        let is_barred = match element.kind {
            Kind::Sequence => any(
                others
                    .take_while(|&own| own != child)
                    .last()
                    .map(|own| not(self.has_failed(own, changed))),
                site,
            ),
            _ => any(
                others.filter(|&own| own != child).map(|own| self.has_failed(own, changed)),
                site,
            ),
        };
        all([self.has_failed(child, changed), is_barred], site)
    }
}
