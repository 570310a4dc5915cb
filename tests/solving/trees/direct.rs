//! A simulator that walks the tree itself, and keeps the step at which each element failed.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::random::{Element, Gate, Tree};

/// The step of an element that has not failed.
const NEVER: u32 = u32::MAX;

struct Path<'a> {
    tree: &'a Tree,
    step: u32,
    failed_at: Vec<u32>,
    /// For each spare gate, the child that it uses.
    uses: Vec<Option<usize>>,
    dormant: Vec<bool>,
    /// For each part, the hazard that it has yet to take.
    life: Vec<f64>,
    /// For each coin, whether it is to fail.
    doomed: Vec<bool>,
    /// For each dependency, whether it acts.
    acts: Vec<bool>,
}

/// How many of some paths meet the top event by a time.
pub fn failures(tree: &Tree, until: f64, paths: u32, seed: u64) -> u32 {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    (0..paths).map(|_| u32::from(Path::new(tree, random).fails_by(until))).sum()
}

impl<'a> Path<'a> {
    fn new(tree: &'a Tree, random: &mut Xoshiro256PlusPlus) -> Path<'a> {
        let count = tree.elements.len();
        let mut path = Path {
            tree,
            step: 0,
            failed_at: vec![NEVER; count],
            uses: vec![None; count],
            dormant: vec![false; count],
            life: vec![f64::INFINITY; count],
            doomed: vec![false; count],
            acts: tree.dependencies.iter().map(|own| random.random_bool(own.chance)).collect(),
        };
        for (own, element) in tree.elements.iter().enumerate() {
            match element {
                Element::Part { phases, .. } => {
                    path.life[own] = (0..*phases).map(|_| -random.random::<f64>().ln()).sum();
                }
                Element::Coin(chance) => path.doomed[own] = random.random_bool(*chance),
                Element::Gate(Gate::Spare, children) => {
                    path.uses[own] = Some(children[0]);
                    children[1..].iter().for_each(|&child| path.put_to_sleep(child));
                }
                Element::Gate(..) => {}
            }
        }
        // A module is awake from the start if the top event needs some of it in its own right.
        let in_service = path.module(count - 1);
        for gate in (0..count).filter(|&own| path.uses[own].is_some()).collect::<Vec<_>>() {
            for &head in path.children(gate) {
                if path.module(head).iter().any(|own| in_service.contains(own)) {
                    path.wake(head);
                }
            }
        }
        path
    }

    /// An element and those beneath it, down to the spare gates.
    fn module(&self, head: usize) -> Vec<usize> {
        let children = self.children(head).iter().filter(|_| self.uses[head].is_none());
        children.flat_map(|&child| self.module(child)).chain([head]).collect()
    }

    fn children(&self, element: usize) -> &'a [usize] {
        if let Element::Gate(_, children) = &self.tree.elements[element] { children } else { &[] }
    }

    fn put_to_sleep(&mut self, element: usize) {
        self.dormant[element] = true;
        self.children(element).iter().for_each(|&child| self.put_to_sleep(child));
    }

    fn wake(&mut self, element: usize) {
        self.dormant[element] = false;
        let is_a_spare_gate = matches!(self.tree.elements[element], Element::Gate(Gate::Spare, _));
        for &child in self.children(element) {
            if !is_a_spare_gate || self.uses[element] == Some(child) {
                self.wake(child);
            }
        }
    }

    fn has_failed(&self, element: usize) -> bool {
        self.failed_at[element] != NEVER
    }

    fn may_fail(&self, part: usize) -> bool {
        let Tree { sequence, mutex, .. } = self.tree;
        let must_wait =
            sequence.windows(2).any(|pair| pair[1] == part && !self.has_failed(pair[0]));
        let is_excluded = mutex.contains(&part) && mutex.iter().any(|&own| self.has_failed(own));
        !(self.has_failed(part) || must_wait || is_excluded)
    }

    fn rate(&self, part: usize) -> f64 {
        match self.tree.elements[part] {
            Element::Part { rate, dormancy, .. } if self.may_fail(part) => {
                if self.dormant[part] {
                    rate * dormancy
                } else {
                    rate
                }
            }
            _ => 0.0,
        }
    }

    /// The next part to fail with no time passing.
    fn next_sudden(&self) -> Option<usize> {
        let doomed = (0..self.doomed.len()).filter(|&own| self.doomed[own]);
        let acting = self.tree.dependencies.iter().zip(&self.acts);
        let triggered = acting.filter(|&(own, &acts)| acts && self.has_failed(own.trigger));
        let dependents = triggered.flat_map(|(own, _)| own.dependents.iter().copied());
        doomed.chain(dependents).find(|&own| self.may_fail(own))
    }

    fn fails_by(mut self, until: f64) -> bool {
        let (count, mut left) = (self.life.len(), until);
        while !self.has_failed(count - 1) {
            let part = self.next_sudden().or_else(|| {
                let rates: Vec<f64> = (0..count).map(|own| self.rate(own)).collect();
                let waits = (0..count)
                    .filter(|&own| rates[own] > 0.0)
                    .map(|own| (self.life[own] / rates[own], own));
                let (wait, first) = waits.min_by(|a, b| a.0.total_cmp(&b.0))?;
                self.life.iter_mut().zip(rates).for_each(|(life, rate)| *life -= rate * wait);
                left -= wait;
                (left >= 0.0).then_some(first)
            });
            let Some(part) = part else { return false };
            self.step += 1;
            self.failed_at[part] = self.step;
            for gate in part + 1..count {
                if !self.has_failed(gate) && self.now_fails(gate) {
                    self.failed_at[gate] = self.step;
                }
            }
        }
        true
    }

    fn now_fails(&mut self, element: usize) -> bool {
        let Element::Gate(gate, ref children) = self.tree.elements[element] else { return false };
        let at = |child: usize| self.failed_at[child];
        let failed = children.iter().filter(|&&own| self.has_failed(own)).count();
        let precedes = |a, b, inclusive| at(a) < at(b) || (inclusive && at(a) == at(b));
        match gate {
            Gate::And => failed == children.len(),
            Gate::Or => failed > 0,
            Gate::AtLeast(least) => failed >= least,
            Gate::PriorityAnd { inclusive } => {
                failed == children.len()
                    && children.windows(2).all(|pair| precedes(pair[0], pair[1], inclusive))
            }
            Gate::PriorityOr { inclusive } => {
                self.has_failed(children[0])
                    && children[1..].iter().all(|&own| precedes(children[0], own, inclusive))
            }
            Gate::Spare => {
                if self.uses[element].is_some_and(|own| self.has_failed(own)) {
                    let is_free =
                        |&own: &usize| !self.has_failed(own) && !self.uses.contains(&Some(own));
                    self.uses[element] = children.iter().copied().find(is_free);
                    if !self.dormant[element] {
                        self.wake(element);
                    }
                }
                self.uses[element].is_none()
            }
        }
    }
}
