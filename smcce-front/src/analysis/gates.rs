//! A property's atoms as a tree of gates (and, or, not, thresholds of sums) over small terms.
//!
//! A guide evaluates that tree on the chances of independent parts, as for a fault tree.

use std::collections::HashMap;

use smcce_description::Gate;

use crate::ir::{Graph, Id, Op, Walker};
use crate::monitor::Monitor;

/// The expressions that are taken apart for one model. Past it, atoms are left undescribed.
const FUEL: usize = 50_000;
/// Gates nest no deeper, which bounds the recursion here and at run time.
const MOST_DEPTH: usize = 64;

/// How much structure a gate has, from the least to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Constant,
    Leaf,
    /// One sum of leaves. A guide that is a product suits it, and costs far less at each step.
    Sum,
    Tree,
}

struct Describer<'a> {
    graph: &'a mut Graph,
    walker: Walker,
    /// The expressions that have been taken apart.
    spent: usize,
    gates: Vec<(Gate, Class)>,
    gate_of: HashMap<Id, usize>,
    terms: Vec<Id>,
    term_of: HashMap<Id, usize>,
}

impl Describer<'_> {
    fn spend(&mut self) -> Option<()> {
        self.spent += 1;
        (self.spent + self.walker.visited < FUEL).then_some(())
    }

    fn term(&mut self, id: Id) -> usize {
        *self.term_of.entry(id).or_insert_with(|| {
            self.terms.push(id);
            self.terms.len() - 1
        })
    }

    fn reads_several(&mut self, id: Id) -> bool {
        self.walker.reads(self.graph, &[id]).len() > 1
    }

    /// The gate of an atom that is a tree. Any other leaves nothing behind, to save build time.
    fn tree(&mut self, atom: Id) -> Option<usize> {
        let (gates, terms) = (self.gates.len(), self.terms.len());
        let root = self.gate(atom, 0).filter(|&root| self.gates[root].1 == Class::Tree);
        if root.is_none() {
            self.gates.truncate(gates);
            self.terms.truncate(terms);
            self.gate_of.retain(|_, gate| *gate < gates);
            self.term_of.retain(|_, term| *term < terms);
        }
        root
    }

    /// The place of a condition's gate.
    fn gate(&mut self, id: Id, depth: usize) -> Option<usize> {
        if let Some(&known) = self.gate_of.get(&id) {
            return Some(known);
        }
        self.spend()?;
        let depth = Some(depth + 1).filter(|&depth| depth <= MOST_DEPTH)?;
        let op = self.graph[id].op;
        let operands = self.graph[id].operands.clone();
        let gate = match (op, &operands[..]) {
            (Op::Not, &[operand]) => {
                let input = self.gate(operand, depth)?;
                (Gate::Not(input), self.gates[input].1)
            }
            (Op::And | Op::Or, _) if !self.graph.is_fixed(id) => {
                let inputs = self.flatten(id)?.into_iter().map(|input| self.gate(input, depth));
                let inputs = inputs.collect::<Option<Vec<usize>>>()?;
                let classes = inputs.iter().map(|&input| self.gates[input].1);
                let varying: Vec<Class> = classes.filter(|&own| own != Class::Constant).collect();
                let class = if let [only] = varying[..] { only } else { Class::Tree };
                (if op == Op::And { Gate::All(inputs) } else { Gate::Any(inputs) }, class)
            }
            (Op::Less | Op::AtMost | Op::Equal, &[left, right]) if self.reads_several(id) => {
                let addends = self.addends(left, right, depth)?;
                let mut inputs = addends.iter().filter_map(|addend| addend.0);
                let nested = inputs.any(|input| self.gates[input].1 > Class::Leaf);
                let gate = Gate::Threshold { addends, below: op != Op::Equal, at: op != Op::Less };
                (gate, if nested { Class::Tree } else { Class::Sum })
            }
            _ => {
                let term = self.term(id);
                let class = if self.graph.is_fixed(id) { Class::Constant } else { Class::Leaf };
                (Gate::Leaf(term), class)
            }
        };
        self.gates.push(gate);
        self.gate_of.insert(id, self.gates.len() - 1);
        Some(self.gates.len() - 1)
    }

    /// The operands of a nest of one operator, from left to right.
    fn flatten(&mut self, root: Id) -> Option<Vec<Id>> {
        let mut operands = Vec::new();
        let mut pending = vec![root];
        while let Some(id) = pending.pop() {
            self.spend()?;
            if self.graph[id].op == self.graph[root].op {
                pending.extend(self.graph[id].operands.iter().rev());
            } else {
                operands.push(id);
            }
        }
        Some(operands)
    }

    /// `left - right` as a sum of terms, each with the gate under which it counts, if any.
    fn addends(
        &mut self,
        left: Id,
        right: Id,
        depth: usize,
    ) -> Option<Vec<(Option<usize>, usize)>> {
        let mut addends = Vec::new();
        // Numbers, each after the fixed factor that multiplies it.
        let mut pending = vec![(self.graph.integer(-1.0), right), (Id::ONE, left)];
        while let Some((factor, id)) = pending.pop() {
            self.spend()?;
            let graph = &mut *self.graph;
            match (graph[id].op, &graph[id].operands[..]) {
                _ if id == Id::ZERO => {}
                (Op::Add, &[a, b]) => pending.extend([(factor, b), (factor, a)]),
                (Op::Subtract, &[a, b]) => pending.extend([(graph.negate(factor), b), (factor, a)]),
                (Op::Negate, &[a]) => pending.push((graph.negate(factor), a)),
                (Op::Multiply, &[fixed, other] | &[other, fixed])
                    if graph.is_fixed(fixed) && !graph.is_fixed(other) =>
                {
                    pending.push((graph.multiply(factor, fixed), other));
                }
                (Op::If, &[condition, yes, no]) if graph.is_fixed(yes) && graph.is_fixed(no) => {
                    let gain = graph.subtract(yes, no);
                    let gain = graph.multiply(factor, gain);
                    addends.push((Some(self.gate(condition, depth)?), self.term(gain)));
                    pending.push((factor, no));
                }
                _ => {
                    let value = graph.multiply(id, factor);
                    addends.push((None, self.term(value)));
                }
            }
        }
        Some(addends)
    }
}

/// The gates of all the properties, as in a `Structure`.
pub struct Trees {
    pub gates: Vec<Gate>,
    pub roots: Vec<Vec<Option<usize>>>,
    pub terms: Vec<Id>,
}

/// Describes the atoms that such a guide could use: those that are trees, in a property with one window.
pub fn trees(graph: &mut Graph, monitors: &[Monitor]) -> Trees {
    let mut describer = Describer {
        graph,
        walker: Walker::default(),
        spent: 0,
        gates: Vec::new(),
        gate_of: HashMap::new(),
        terms: Vec::new(),
        term_of: HashMap::new(),
    };
    let mut roots = Vec::new();
    for monitor in monitors {
        let atoms = if monitor.timers.len() == 1 { &monitor.atoms[..] } else { &[] };
        roots.push(atoms.iter().map(|&atom| describer.tree(Id(atom))).collect());
    }
    let gates = describer.gates.into_iter().map(|(gate, _)| gate).collect();
    Trees { gates, roots, terms: describer.terms }
}
