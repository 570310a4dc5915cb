//! Where the order of failures at one moment may change the result.
//!
//! It goes by the shape of the tree, so it may warn where no order makes a difference.

use std::collections::{BTreeMap, HashSet};

use super::parts::Life;
use super::spares::users;
use super::statements::Kind;
use super::tree::Tree;
use crate::diagnostics::Diagnostics;

/// The elements that are looked at, past which any two failures are taken to coincide.
const MOST_WORK: usize = 2_000_000;

/// A failure that takes no time: by a link, or else from the start.
#[derive(Clone, Copy)]
struct Sudden {
    part: usize,
    link: Option<usize>,
}

/// Gives one warning at most.
pub(super) fn warn_of_races(tree: &Tree, diagnostics: &mut Diagnostics) {
    let linked = tree
        .links
        .iter()
        .enumerate()
        .map(|(link, own)| Sudden { part: own.dependent, link: Some(link) });
    let initial = tree
        .parts()
        .filter(|&(part, _)| may_start_failed(tree, part))
        .map(|(part, _)| Sudden { part, link: None });
    // For each element that minds the order, the failures beneath it, each with the rival that it reaches.
    let mut contests = BTreeMap::<usize, Vec<(Sudden, usize)>>::new();
    for sudden in initial.chain(linked).take(crate::limits::TREE_ELEMENTS) {
        for child in tree.above(sudden.part) {
            for (judge, rival) in rivalries(tree, child, sudden.part) {
                contests.entry(judge).or_default().push((sudden, rival));
            }
        }
    }
    let mut work = 0;
    for (&judge, entries) in &contests {
        for (place, &(second, rival)) in entries.iter().enumerate() {
            let mut rivals =
                entries[..place].iter().filter(|own| own.1 != rival && own.0.part != second.part);
            if let Some(&(first, _)) = rivals
                .find(|own| work > MOST_WORK || may_coincide(tree, [own.0, second], &mut work))
            {
                let [first, second, name] =
                    [first.part, second.part, judge].map(|own| tree.name(own));
                let message = format!(
                    "`{first}` and `{second}` can fail at the same moment, and their order may change the result at `{name}`; \
                     such failures go one at a time, in the order of the file"
                );
                return diagnostics.warn(tree.elements[judge].name.site, message);
            }
        }
    }
    for (place, element) in tree.elements.iter().enumerate() {
        if users(tree, place).filter(|user| user.1 == 0).count() < 2 {
            continue;
        }
        let above = tree.above(place);
        let is_contested = |&spare: &usize| {
            users(tree, spare).filter(|&(gate, order)| order > 0 && above.contains(&gate)).count()
                > 1
        };
        if above.iter().flat_map(|&gate| &tree.elements[gate].children).any(is_contested) {
            let message = format!(
                "several spare gates use `{}` first, so two may need one spare at the same moment, and their order may change the result; \
                 the lower gate claims first, and of two at one height the first in the file",
                element.name.text
            );
            return diagnostics.warn(element.name.site, message);
        }
    }
}

fn may_start_failed(tree: &Tree, element: usize) -> bool {
    tree.elements[element].part().is_some_and(
        |part| matches!(&part.life, Life::Constant(chance) if chance.literal() != Some(0.0)),
    )
}

/// The elements at which a failure of `child`, by that of `part`, competes with others. Two compete
/// there if their second numbers differ.
fn rivalries(tree: &Tree, child: usize, part: usize) -> Vec<(usize, usize)> {
    let element = &tree.elements[child];
    let mut found = Vec::new();
    for &other in element.parents.iter().chain(&element.restrictions) {
        let Kind::Spare = tree.elements[other].kind else {
            match tree.elements[other].kind {
                Kind::PriorityAnd { .. } | Kind::PriorityOr { .. } => found.push((other, child)),
                // A part in a sequence only waits for its turn.
                Kind::Sequence if child == part => {}
                Kind::Sequence | Kind::Mutex => found.push((other, part)),
                _ => {}
            }
            continue;
        };
        let spares = tree.elements[other].children[1..].iter().copied();
        // A module that fails before it is claimed never wakes.
        if spares.clone().any(|own| tree.elements[own].part().is_none()) {
            found.push((other, child));
        }
        found
            .extend(spares.filter(|&own| users(tree, own).count() > 1).map(|spare| (spare, other)));
    }
    found
}

/// Whether one failure can set off both, each without the other.
fn may_coincide(tree: &Tree, pair: [Sudden; 2], work: &mut usize) -> bool {
    // The start counts as one more element.
    let start = tree.elements.len();
    let mut origins = |own: Sudden, other: Sudden| {
        let Some(link) = own.link else { return vec![start] };
        let inputs = |element: usize| tree.inputs(element).filter(move |_| element != other.part);
        // What a restriction holds back is set free by another of its children.
        let restrictions =
            tree.above(own.part).into_iter().flat_map(|above| &tree.elements[above].restrictions);
        let mates =
            restrictions.flat_map(|&restriction| &tree.elements[restriction].children).copied();
        let mut found = tree.closure(mates.chain([tree.links[link].trigger]), inputs);
        found.retain(|&element| element != own.part && element != other.part);
        found.extend(found.iter().any(|&element| may_start_failed(tree, element)).then_some(start));
        *work += found.len() + 1;
        found
    };
    let first: HashSet<usize> = origins(pair[0], pair[1]).into_iter().collect();
    origins(pair[1], pair[0]).iter().any(|origin| first.contains(origin))
}
