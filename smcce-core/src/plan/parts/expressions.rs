//! A model's tapes as one graph of expressions, in which all that is constant has been worked out.

use smcce_description::{Instruction, LARGEST_COUNT, Operation, Routine, Source};

use crate::lanes::{Vector, apart};
use crate::model::Problem;

/// An integer with no declared range is followed up to this size, or twice its first one.
const LARGEST_FOLLOWED: f64 = 16_777_216.0;

/// The place of a node, which comes after its operands.
pub(super) type Id = usize;

/// A condition is 0 or 1.
#[derive(Clone, Debug)]
pub(super) enum Node {
    Constant(f64),
    Variable(usize),
    /// Past the operation's arity, the operands mean nothing.
    Apply(Operation, [Id; 3]),
    /// What cannot be evaluated here, such as a Rust function of these operands.
    Opaque(Vec<Id>),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Expressions {
    pub nodes: Vec<Node>,
    /// Whether each node is a whole number, unless it is infinite or NaN.
    is_whole: Vec<bool>,
    /// No less than the size of each, in the states that are followed.
    sizes: Vec<f64>,
}

/// The largest size of a variable in those states. It shows that sums over several parts stay exact,
/// so that the requirement which checks that need not couple them.
pub(super) fn largest_size(problem: &Problem, variable: usize) -> f64 {
    let [low, high] = problem.range(variable);
    match high.max(-low) {
        LARGEST_COUNT => LARGEST_FOLLOWED.max(2.0 * problem.initial[variable].abs()),
        declared => declared,
    }
}

/// It gives the bits that the back ends give.
pub(super) fn apply(operation: Operation, [a, b, c]: [f64; 3]) -> f64 {
    match operation {
        Operation::Add => a + b,
        Operation::Subtract => a - b,
        Operation::Multiply => a * b,
        Operation::Divide => a / b,
        Operation::Remainder => apart::remainder((), a, b),
        Operation::Negate => -a,
        Operation::Min | Operation::And => a.lesser(b),
        Operation::Max | Operation::Or => a.greater(b),
        Operation::Abs => a.magnitude(),
        Operation::Floor => a.round_down(),
        Operation::Ceil => a.round_up(),
        Operation::Sqrt => a.root(),
        Operation::Exp => apart::exp((), a),
        Operation::Ln => apart::ln((), a),
        Operation::Pow => apart::pow((), a, b),
        Operation::Function(function) => apart::elementary((), function, a),
        Operation::Less => f64::from(a < b),
        Operation::AtMost => f64::from(a <= b),
        Operation::Equal => f64::from(a == b),
        Operation::Not => 1.0 - a,
        Operation::If if a > 0.0 => b,
        Operation::If => c,
        Operation::AddWhere => a.add_where(b > 0.0, c),
    }
}

impl Node {
    pub fn operands(&self) -> &[Id] {
        match self {
            Node::Constant(_) | Node::Variable(_) => &[],
            Node::Apply(operation, operands) => &operands[..operation.arity()],
            Node::Opaque(operands) => operands,
        }
    }
}

impl Expressions {
    /// Adds a routine, and gives its outputs. A variable that never `changes` is a constant.
    pub fn add(&mut self, problem: &Problem, routine: Routine, changes: &[bool]) -> Vec<Id> {
        let tape = problem.definition.tape(routine);
        let mut ids: Vec<Id> = Vec::with_capacity(tape.instructions.len());
        for instruction in &tape.instructions {
            let operands = instruction.operands().iter().map(|&operand| ids[operand as usize]);
            let id = match *instruction {
                Instruction::Read { source, .. } => match source {
                    Source::Literal(bits) => self.constant(f64::from_bits(bits)),
                    Source::Constant(slot) => self.constant(problem.constants[slot]),
                    Source::Variable(own) if !changes[own] => self.constant(problem.initial[own]),
                    Source::Variable(own) => {
                        let is_whole = !problem.definition.variables[own].real;
                        self.push(Node::Variable(own), is_whole, largest_size(problem, own))
                    }
                    Source::Chosen(_) | Source::Aim(_) => {
                        self.push(Node::Opaque(Vec::new()), false, f64::INFINITY)
                    }
                },
                Instruction::Apply(operation, _) => {
                    self.apply(operation, &operands.collect::<Vec<_>>())
                }
                Instruction::Call { .. } => {
                    self.push(Node::Opaque(operands.collect()), false, f64::INFINITY)
                }
            };
            ids.push(id);
        }
        tape.outputs.iter().map(|&output| ids[output as usize]).collect()
    }

    pub fn constant(&mut self, value: f64) -> Id {
        self.push(Node::Constant(value), value.fract() == 0.0, value.abs())
    }

    /// The operation, or something simpler with the same value.
    pub fn apply(&mut self, operation: Operation, given: &[Id]) -> Id {
        use Operation::*;
        let operands @ [a, b, c] = [0, 1, 2].map(|place| given[place.min(given.len() - 1)]);
        match (operation, operands.map(|id| self.value(id))) {
            (_, [Some(a), Some(b), Some(c)]) => self.constant(apply(operation, [a, b, c])),
            (Less, [Some(LARGEST_COUNT), ..]) if self.sizes[b] <= LARGEST_COUNT => {
                self.constant(0.0)
            }
            (If, [Some(0.0), ..]) => c,
            (If, [Some(_), ..]) => b,
            (If, [_, Some(1.0), Some(0.0)]) => a,
            (If, [_, Some(0.0), Some(1.0)]) => self.apply(Not, &[a]),
            (And, [Some(0.0), ..] | [_, Some(1.0), _])
            | (Or, [Some(1.0), ..] | [_, Some(0.0), _]) => a,
            (And, [Some(1.0), ..] | [_, Some(0.0), _])
            | (Or, [Some(0.0), ..] | [_, Some(1.0), _]) => b,
            _ => {
                let is_whole = match operation {
                    Less | AtMost | Equal | Not | And | Or | Floor | Ceil => true,
                    Divide | Sqrt | Exp | Ln | Pow | Function(_) => false,
                    _ => operands.iter().all(|&id| self.is_whole[id]),
                };
                let [a, b, c] = operands.map(|id| self.sizes[id]);
                let size = match operation {
                    Less | AtMost | Equal | Not | And | Or => 1.0,
                    Negate | Abs => a,
                    Add | Subtract | Min | Max => a + b,
                    Multiply => a * b,
                    If => b + c,
                    _ => f64::INFINITY,
                };
                self.push(Node::Apply(operation, operands), is_whole, size)
            }
        }
    }

    fn push(&mut self, node: Node, is_whole: bool, size: f64) -> Id {
        self.sizes.push(size);
        self.nodes.push(node);
        self.is_whole.push(is_whole);
        self.nodes.len() - 1
    }

    pub fn value(&self, id: Id) -> Option<f64> {
        if let Node::Constant(value) = self.nodes[id] { Some(value) } else { None }
    }

    pub fn is_whole(&self, id: Id) -> bool {
        self.is_whole[id]
    }

    /// For each node, whether some root reads it.
    pub fn beneath(&self, roots: &[Id]) -> Vec<bool> {
        let mut is_read = vec![false; self.nodes.len()];
        roots.iter().for_each(|&root| is_read[root] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if is_read[id] {
                node.operands().iter().for_each(|&operand| is_read[operand] = true);
            }
        }
        is_read
    }

    /// Conditions of which some holds just where `root` has this truth value, as small as they come.
    pub fn alternatives(&mut self, root: Id, truth: bool) -> Vec<Id> {
        let mut seen = vec![[false; 2]; self.nodes.len()];
        let (mut pending, mut found) = (vec![(root, truth)], Vec::new());
        while let Some((id, truth)) = pending.pop() {
            if std::mem::replace(&mut seen[id][usize::from(truth)], true) {
                continue;
            }
            match (&self.nodes[id], truth) {
                (&Node::Apply(Operation::Not, [a, ..]), _) => pending.push((a, !truth)),
                (&Node::Apply(Operation::Or, [a, b, _]), true)
                | (&Node::Apply(Operation::And, [a, b, _]), false) => {
                    pending.extend([(b, truth), (a, truth)]);
                }
                (_, true) => found.push(id),
                (_, false) => found.push(self.apply(Operation::Not, &[id])),
            }
        }
        found
    }

    /// The condition that one of some conditions holds.
    pub fn any(&mut self, conditions: &[Id]) -> Id {
        let none = self.constant(0.0);
        conditions.iter().fold(none, |any, &own| self.apply(Operation::Or, &[any, own]))
    }
}
