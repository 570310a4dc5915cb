//! Which dependencies need no event.
//!
//! Where only static gates see a dependent part, it has failed if it has done so itself or if a trigger
//! has. That couples nothing, so the parts can still be solved apart. Dependencies that form cycles are
//! unrolled in rounds, which gives their least solution.

use std::collections::HashSet;

use super::tree::Tree;

/// The most elements in a row that one may be defined through, each round of a cycle counted.
const MOST_DEPTH: usize = 350;

pub(super) struct Folding {
    /// For each element, whether the moment of its failure matters to a dynamic gate or a restriction.
    pub is_ordered: Vec<bool>,
    /// For each part, whether its links are folded into its definition.
    pub is_folded: Vec<bool>,
    /// The elements that can fail, each after those that define it: those before any cycle, those
    /// among the cycles, and the rest.
    pub before: Vec<usize>,
    pub cyclic: Vec<usize>,
    pub after: Vec<usize>,
    /// The times that the cycles are gone through.
    pub rounds: usize,
}

impl Folding {
    pub fn new(tree: &Tree) -> Folding {
        let judges = tree.elements.iter().filter(|own| own.is_dynamic() || own.is_restriction());
        let mut is_ordered = vec![false; tree.elements.len()];
        for element in
            tree.closure(judges.flat_map(|own| &own.children).copied(), |own| tree.inputs(own))
        {
            is_ordered[element] = true;
        }
        let can_fold = tree
            .elements
            .iter()
            .zip(&is_ordered)
            .map(|(own, is_ordered)| !own.causes.is_empty() && !is_ordered);
        let mut folding = Folding::of(tree, can_fold.collect(), is_ordered);
        if folding.depth(tree) > MOST_DEPTH {
            folding.cyclic.iter().for_each(|&own| folding.is_folded[own] = false);
            folding = Folding::of(tree, folding.is_folded, folding.is_ordered);
        }
        if folding.depth(tree) > MOST_DEPTH {
            folding = Folding::of(tree, vec![false; tree.elements.len()], folding.is_ordered);
        }
        folding
    }

    fn of(tree: &Tree, is_folded: Vec<bool>, is_ordered: Vec<bool>) -> Folding {
        let (mut inputs, mut readers) =
            (vec![Vec::new(); is_folded.len()], vec![Vec::new(); is_folded.len()]);
        for &element in &tree.bottom_up {
            for input in defining(tree, &is_folded, element) {
                inputs[element].push(input);
                readers[input].push(element);
            }
        }
        let mut cyclic = tree.bottom_up.clone();
        let before = peel(&mut cyclic, &inputs, &readers);
        let mut after = peel(&mut cyclic, &readers, &inputs);
        after.reverse();
        // Each round that changes anything sets off one more trigger.
        let is_trigger = |&&own: &&usize| !tree.elements[own].effects.is_empty();
        let rounds = 1 + cyclic.iter().filter(is_trigger).count();
        Folding { is_ordered, is_folded, before, cyclic, after, rounds }
    }

    fn depth(&self, tree: &Tree) -> usize {
        if self.cyclic.len() * self.rounds > crate::limits::TREE_ELEMENTS {
            return usize::MAX;
        }
        let mut depths = vec![0; tree.elements.len()];
        let cycles = std::iter::repeat_n(&self.cyclic, self.rounds).flatten();
        for &element in self.before.iter().chain(cycles).chain(&self.after) {
            depths[element] = 1 + defining(tree, &self.is_folded, element)
                .map(|own| depths[own])
                .max()
                .unwrap_or(0);
        }
        depths.into_iter().max().unwrap_or(0)
    }
}

/// The elements that one is defined through.
fn defining(tree: &Tree, is_folded: &[bool], element: usize) -> impl Iterator<Item = usize> {
    let has_inputs = is_folded[element] || tree.elements[element].part().is_none();
    tree.inputs(element).filter(move |_| has_inputs)
}

/// Takes out, one after another, the elements that `need` none of those that are left.
fn peel(left: &mut Vec<usize>, need: &[Vec<usize>], needed_by: &[Vec<usize>]) -> Vec<usize> {
    let among: HashSet<usize> = left.iter().copied().collect();
    let mut waiting: Vec<usize> =
        need.iter().map(|own| own.iter().filter(|own| among.contains(own)).count()).collect();
    let mut taken: Vec<usize> = left.iter().copied().filter(|&own| waiting[own] == 0).collect();
    let mut done = 0;
    while let Some(&element) = taken.get(done) {
        for &other in needed_by[element].iter().filter(|own| among.contains(own)) {
            waiting[other] -= 1;
            taken.extend((waiting[other] == 0).then_some(other));
        }
        done += 1;
    }
    left.retain(|&own| waiting[own] > 0);
    taken
}
