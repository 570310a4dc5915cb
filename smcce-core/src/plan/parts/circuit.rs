//! A function of several parts as a program that reads them one after another.
//!
//! Each value has a *slot*. A long sum, `any` or `all` is one *fold*, whose slot takes each operand
//! in as soon as that is known. So after each part only a few slots still matter.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use smcce_description::Operation;

use super::division::{Division, Owner};
use super::expressions::{Id, Node};

#[derive(Debug)]
pub(super) enum Kind {
    Constant(f64),
    /// A leaf of a part, by its place among those.
    Leaf(usize),
    Apply(Operation),
    /// An operation on whole numbers, whose order makes no difference.
    Fold(Operation),
}

#[derive(Debug)]
pub(super) struct Slot {
    pub kind: Kind,
    pub inputs: Vec<usize>,
    pub readers: Vec<usize>,
    /// The layer in which its value is complete.
    pub done: usize,
    /// The last that needs it.
    pub needed: usize,
}

/// What is done to one slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub slot: usize,
    /// For a fold, the place of the input that it takes in. It begins with that of place zero.
    pub input: usize,
}

#[derive(Debug, Default)]
pub(super) struct Circuit {
    /// Each comes after its inputs, and the root is the last.
    pub slots: Vec<Slot>,
    /// For each layer, the part that it reads and what is then done.
    pub parts: Vec<usize>,
    pub steps: Vec<Vec<Step>>,
}

impl Circuit {
    /// The parts come in the order that a walk from left to right meets them, which keeps those of
    /// one gate together.
    pub fn new(division: &Division, root: Id) -> Circuit {
        let uses = uses(division, root);
        let mut circuit = Circuit::default();
        let mut slots = FxHashMap::<Id, usize>::default();
        let mut layers = BTreeMap::new();
        let mut pending: Vec<(Id, Option<Vec<Id>>)> = vec![(root, None)];
        while let Some((id, inputs)) = pending.pop() {
            if slots.contains_key(&id) {
                continue;
            }
            let mut slot = Slot {
                kind: Kind::Constant(0.0),
                inputs: Vec::new(),
                readers: Vec::new(),
                done: 0,
                needed: 0,
            };
            match (division.owners[id], &division.expressions.nodes[id], inputs) {
                (Owner::Part(part), ..) => {
                    slot.kind =
                        Kind::Leaf(division.views[part].leaves.partition_point(|&leaf| leaf < id));
                    slot.done = *layers.entry(part).or_insert_with(|| {
                        circuit.parts.push(part);
                        circuit.parts.len() - 1
                    });
                }
                (Owner::Several, &Node::Apply(operation, _), Some(inputs)) => {
                    slot.kind = Kind::Apply(operation);
                    slot.inputs = inputs.iter().map(|input| slots[input]).collect();
                    slot.done =
                        slot.inputs.iter().map(|&own| circuit.slots[own].done).max().unwrap_or(0);
                    if fold(division, id).is_some() {
                        slot.kind = Kind::Fold(operation);
                        slot.inputs.sort_by_key(|&own| circuit.slots[own].done);
                    }
                }
                (Owner::Several, ..) => {
                    let inputs = inputs_of(division, id, &uses);
                    pending.push((id, Some(inputs.clone())));
                    pending.extend(inputs.into_iter().rev().map(|input| (input, None)));
                    continue;
                }
                (Owner::Nobody, ..) => {
                    slot.kind = Kind::Constant(division.expressions.value(id).unwrap_or(f64::NAN))
                }
            }
            slots.insert(id, circuit.slots.len());
            circuit.slots.push(slot);
        }
        circuit.schedule();
        circuit
    }

    fn schedule(&mut self) {
        self.steps = vec![Vec::new(); self.parts.len()];
        for slot in 0..self.slots.len() {
            let done = self.slots[slot].done;
            let is_fold = matches!(self.slots[slot].kind, Kind::Fold(_));
            if matches!(self.slots[slot].kind, Kind::Leaf(_) | Kind::Apply(_)) {
                self.steps[done].push(Step { slot, input: 0 });
            }
            for input in 0..self.slots[slot].inputs.len() {
                let index = self.slots[slot].inputs[input];
                let read = &mut self.slots[index];
                let layer = if is_fold { read.done } else { done };
                read.needed = read.needed.max(layer);
                read.readers.push(slot);
                self.steps[layer].extend(is_fold.then_some(Step { slot, input }));
            }
        }
        self.slots.last_mut().into_iter().for_each(|root| root.needed = usize::MAX);
    }
}

/// The operation of a node that may be regrouped.
fn fold(division: &Division, id: Id) -> Option<Operation> {
    use Operation::{Add, And, Max, Min, Or};
    match division.expressions.nodes[id] {
        Node::Apply(operation @ (Add | And | Or | Min | Max), _)
            if division.owners[id] == Owner::Several && division.expressions.is_whole(id) =>
        {
            Some(operation)
        }
        _ => None,
    }
}

/// How often each node is an operand of those beneath a root that read several parts.
fn uses(division: &Division, root: Id) -> FxHashMap<Id, usize> {
    let (mut uses, mut pending) = (FxHashMap::default(), vec![root]);
    while let Some(id) = pending.pop() {
        let count: &mut usize = uses.entry(id).or_default();
        *count += 1;
        if *count == 1 && division.owners[id] == Owner::Several {
            pending.extend(division.expressions.nodes[id].operands());
        }
    }
    uses
}

/// A node's operands. Those of a fold that nothing else uses are taken apart in their turn.
fn inputs_of(division: &Division, id: Id, uses: &FxHashMap<Id, usize>) -> Vec<Id> {
    let operands = |id: Id| division.expressions.nodes[id].operands().iter().rev().copied();
    let (mut pending, mut inputs): (Vec<Id>, _) = (operands(id).collect(), Vec::new());
    let operation = fold(division, id);
    while let Some(own) = pending.pop() {
        match operation.is_some() && fold(division, own) == operation && uses[&own] == 1 {
            true => pending.extend(operands(own)),
            false => inputs.push(own),
        }
    }
    inputs
}
