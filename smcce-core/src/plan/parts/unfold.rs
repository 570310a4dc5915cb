//! The decision diagram of a circuit. A node is the values of the slots that still matter.

use smcce_description::Operation;

use super::circuit::{Circuit, Kind, Step};
use super::expressions::apply;
use super::states::{Classes, Numbering};
use super::{Refusal, TOO_MUCH_WORK};
use crate::numeric::product::{Diagram, Layer};
use crate::work::{Budget, WorkMeter};

/// The work of numbering a node, and that for each of its slots and steps.
const EDGE_WORK: f64 = 30.0;
const SLOT_WORK: f64 = 4.0;
/// No order of adding up whole numbers of this size rounds, for as many as a model can have.
const LARGEST_ADDEND: f64 = 2_147_483_648.0;
const ANYTHING: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
/// How far above a slot a gate is looked for that is decided without it.
const MASKING_DEPTH: usize = 8;

struct Unfolding<'c> {
    circuit: &'c Circuit,
    /// For each input of each slot, the ends that a sum is kept within once it has taken that in.
    clamps: Vec<Vec<[f64; 2]>>,
    values: Vec<f64>,
    /// For each slot, whether it matters after the layer at hand.
    is_live: Vec<bool>,
}

/// That of `factor` times a circuit. `classes` has those of every part.
pub(super) fn diagram(
    circuit: &Circuit,
    factor: f64,
    classes: &[Classes],
    meter: &mut dyn WorkMeter,
    budget: Budget,
) -> Result<Diagram, Refusal> {
    let slots = &circuit.slots;
    let constant = |kind: &Kind| if let Kind::Constant(value) = *kind { value } else { 0.0 };
    let mut unfolding = Unfolding {
        circuit,
        clamps: clamps(circuit, classes),
        values: slots.iter().map(|slot| constant(&slot.kind)).collect(),
        is_live: vec![false; slots.len()],
    };
    let (mut layers, mut live, mut nodes) = (Vec::new(), Vec::new(), vec![Vec::new()]);
    for (layer, (&part, steps)) in circuit.parts.iter().zip(&circuit.steps).enumerate() {
        let mut next_live: Vec<usize> =
            steps.iter().map(|step| step.slot).chain(live.iter().copied()).collect();
        next_live.iter().for_each(|&slot| unfolding.is_live[slot] = slots[slot].needed > layer);
        next_live.retain(|&slot| unfolding.is_live[slot]);
        next_live.sort_unstable();
        next_live.dedup();
        let edge_work = EDGE_WORK + SLOT_WORK * (steps.len() + live.len() + next_live.len()) as f64;
        let work = edge_work * (nodes.len() * classes[part].len()) as f64;
        if work > budget.left(meter) {
            return Err(TOO_MUCH_WORK);
        }
        meter.spend(work)?;

        let (mut next, mut children) = (Numbering::default(), Vec::new());
        for node in &nodes {
            for leaves in &classes[part] {
                live.iter().zip(node).for_each(|(&slot, &value)| unfolding.values[slot] = value);
                steps.iter().try_for_each(|&step| unfolding.take(step, leaves))?;
                children
                    .push(next.number(next_live.iter().map(|&slot| unfolding.remembered(slot))));
            }
        }
        layers.push(Layer { part, classes: classes[part].len(), children });
        (live, nodes) = (next_live, next.lists);
    }
    // Only the root is left, or else it is a constant.
    let roots = if layers.is_empty() { unfolding.values } else { nodes.concat() };
    let values: Vec<f64> = roots.iter().map(|root| factor * root).collect();
    let is_exact = |(value, root): (&f64, &f64)| {
        value.is_normal()
            || (*root == 0.0 && factor.is_finite())
            || (factor == 0.0 && root.is_finite())
    };
    if !values.iter().zip(&roots).all(is_exact) {
        return Err(Refusal::Because("the reward may be out of range"));
    }
    let mut diagram = Diagram { layers, values };
    diagram.reduce();
    Ok(diagram)
}

impl Unfolding<'_> {
    fn take(&mut self, Step { slot, input }: Step, leaves: &[f64]) -> Result<(), Refusal> {
        let inputs = &self.circuit.slots[slot].inputs;
        self.values[slot] = match self.circuit.slots[slot].kind {
            Kind::Constant(value) => value,
            Kind::Leaf(place) => leaves[place],
            Kind::Apply(operation) => {
                let operand = |place: usize| inputs.get(place).map_or(0.0, |&own| self.values[own]);
                apply(operation, [0, 1, 2].map(operand))
            }
            Kind::Fold(operation) => {
                let own = self.values[inputs[input]];
                if own.abs() > LARGEST_ADDEND || own.fract() != 0.0 {
                    return Err(Refusal::Because("the order of a sum may change how it rounds"));
                }
                let value =
                    if input == 0 { own } else { apply(operation, [self.values[slot], own, 0.0]) };
                let [low, high] = self.clamps[slot].get(input).copied().unwrap_or(ANYTHING);
                value.max(low).min(high)
            }
        };
        Ok(())
    }

    /// A slot's value, or zero if it only goes into an `any` or an `all` that is already decided.
    fn remembered(&self, slot: usize) -> f64 {
        let mut above = slot;
        for _ in 0..MASKING_DEPTH {
            let [reader] = self.circuit.slots[above].readers[..] else { break };
            let decisive = match self.circuit.slots[reader].kind {
                Kind::Fold(Operation::Or) => Some(1.0),
                Kind::Fold(Operation::And) => Some(0.0),
                _ => None,
            };
            if self.is_live[reader] && decisive == Some(self.values[reader]) {
                return 0.0;
            }
            above = reader;
        }
        self.values[slot]
    }
}

/// A sum that is only compared with constants need not be told from another that is sure to end up on
/// the same side of them all. So "k of n" has about k nodes a layer.
fn clamps(circuit: &Circuit, classes: &[Classes]) -> Vec<Vec<[f64; 2]>> {
    let slots = &circuit.slots;
    let hull = |[a, b]: [f64; 2], [c, d]: [f64; 2]| [a.min(c), b.max(d)];
    let nothing = [f64::INFINITY, f64::NEG_INFINITY];
    let mut ranges: Vec<[f64; 2]> = Vec::new();
    for slot in slots {
        use Operation::{And, AtMost, Equal, If, Less, Not, Or};
        ranges.push(match slot.kind {
            Kind::Constant(value) => [value; 2],
            Kind::Leaf(place) => classes[circuit.parts[slot.done]]
                .iter()
                .map(|own| [own[place]; 2])
                .fold(nothing, hull),
            Kind::Apply(Less | AtMost | Equal | Not) | Kind::Fold(And | Or) => [0.0, 1.0],
            Kind::Apply(If) => hull(ranges[slot.inputs[1]], ranges[slot.inputs[2]]),
            _ => ANYTHING,
        });
    }
    let threshold = |reader: usize| {
        let Kind::Apply(Operation::Less | Operation::AtMost | Operation::Equal) =
            slots[reader].kind
        else {
            return None;
        };
        slots[reader].inputs.iter().find_map(|&input| match slots[input].kind {
            Kind::Constant(value) if value.abs() <= LARGEST_ADDEND => Some([value; 2]),
            _ => None,
        })
    };
    let of_slot = |index: usize| {
        let slot = &slots[index];
        if !matches!(slot.kind, Kind::Fold(Operation::Add)) || slot.readers.is_empty() {
            return None;
        }
        let [least, most] =
            slot.readers.iter().try_fold(nothing, |all, &own| Some(hull(all, threshold(own)?)))?;
        let mut ends = [least.floor() - 1.0, most.ceil() + 1.0];
        let mut clamps = vec![ANYTHING; slot.inputs.len()];
        for (clamp, &input) in clamps.iter_mut().zip(&slot.inputs).rev() {
            *clamp = ends;
            ends = [ends[0] - ranges[input][1], ends[1] - ranges[input][0]];
        }
        Some(clamps)
    };
    (0..slots.len()).map(|index| of_slot(index).unwrap_or_default()).collect()
}
