//! From gates to a reduced, ordered decision diagram over the states of components (Bryant, 1986).
//!
//! A part that feeds several gates is decided once, so the diagram's chance is exact.

use rustc_hash::FxHashMap;

use super::components::Component;
use crate::model::{Gate, Problem};
use crate::tilt::{Branch, ENDS, MET, MISSED};

/// The children that may be worked out before the diagram is given up.
const FUEL: usize = 400_000;

/// The nodes of all the gates so far. Each has a child for every state of its component, and earlier
/// components are nearer the root. Every method gives `None` once the fuel has run out.
pub(super) struct Decisions<'a> {
    problem: &'a Problem,
    components: &'a [Component],
    /// The component of each variable that has one.
    owners: FxHashMap<usize, usize>,
    branches: Vec<Branch>,
    nodes: FxHashMap<Branch, u32>,
    choices: FxHashMap<[u32; 3], u32>,
    gates: FxHashMap<usize, u32>,
    pub spent: usize,
}

/// One value of an addend, with the node that holds where it has that value.
#[derive(Clone, Copy)]
struct Case {
    value: f64,
    node: u32,
}

impl<'a> Decisions<'a> {
    pub fn new(problem: &'a Problem, components: &'a [Component]) -> Self {
        let owned = components.iter().enumerate().flat_map(|(index, component)| {
            component.variables.iter().map(move |&variable| (variable, index))
        });
        Decisions {
            problem,
            components,
            owners: owned.collect(),
            branches: Vec::new(),
            nodes: FxHashMap::default(),
            choices: FxHashMap::default(),
            gates: FxHashMap::default(),
            spent: 0,
        }
    }

    /// The node of a gate.
    pub fn gate(&mut self, gate: usize) -> Option<u32> {
        if let Some(&known) = self.gates.get(&gate) {
            return Some(known);
        }
        let problem = self.problem;
        let node = match problem.definition.structure.gates[gate] {
            Gate::Leaf(term) => {
                let zero = self.cases(term)?.into_iter().find(|case| case.value == 0.0);
                self.not(zero.map_or(MISSED, |case| case.node))?
            }
            Gate::Not(input) => {
                let input = self.gate(input)?;
                self.not(input)?
            }
            // From the right, so that each input is put above what has been built.
            Gate::All(ref inputs) => inputs.iter().try_rfold(MET, |rest, &input| {
                let input = self.gate(input)?;
                self.choose(input, rest, MISSED)
            })?,
            Gate::Any(ref inputs) => inputs.iter().try_rfold(MISSED, |rest, &input| {
                let input = self.gate(input)?;
                self.choose(input, MET, rest)
            })?,
            Gate::Threshold { ref addends, below, at } => {
                let addends = addends.iter().map(|&(condition, term)| self.addend(condition, term));
                let mut addends = addends.collect::<Option<Vec<_>>>()?;
                addends.sort_by_key(|cases| self.level(cases[0].node));
                self.threshold(&addends, |sum| (below && sum < 0.0) || (at && sum == 0.0))?
            }
        };
        self.gates.insert(gate, node);
        Some(node)
    }

    pub fn not(&mut self, node: u32) -> Option<u32> {
        self.choose(node, MISSED, MET)
    }

    pub fn implies(&mut self, premise: u32, conclusion: u32) -> Option<bool> {
        Some(self.choose(premise, conclusion, MET)? == MET)
    }

    pub fn branch(&self, node: u32) -> &Branch {
        &self.branches[node as usize - ENDS]
    }

    /// The decisions that a root leads to, each after its children.
    pub fn beneath(&self, root: u32) -> Vec<u32> {
        let mut reached = vec![false; ENDS + self.branches.len()];
        reached[root as usize] = true;
        let decisions = ENDS as u32..=root;
        for node in decisions.clone().rev() {
            if reached[node as usize] {
                self.branch(node).children.iter().for_each(|&child| reached[child as usize] = true);
            }
        }
        decisions.filter(|&node| reached[node as usize]).collect()
    }

    fn spend(&mut self, children: usize) -> Option<()> {
        self.spent += children;
        (self.spent <= FUEL).then_some(())
    }

    /// The component that a node decides on; for an end, past them all.
    fn level(&self, node: u32) -> usize {
        if (node as usize) < ENDS { usize::MAX } else { self.branch(node).factor }
    }

    fn node(&mut self, branch: Branch) -> Option<u32> {
        self.spend(branch.children.len())?;
        if branch.children.iter().all(|&child| child == branch.children[0]) {
            return Some(branch.children[0]);
        }
        Some(*self.nodes.entry(branch).or_insert_with_key(|branch| {
            self.branches.push(branch.clone());
            (ENDS + self.branches.len() - 1) as u32
        }))
    }

    /// "If `condition` then `yes` else `no`". It recurses once for each component at most.
    fn choose(&mut self, condition: u32, yes: u32, no: u32) -> Option<u32> {
        if condition == MET || yes == no {
            return Some(yes);
        } else if condition == MISSED {
            return Some(no);
        } else if (yes, no) == (MET, MISSED) {
            return Some(condition);
        }
        let operands = [condition, yes, no];
        if let Some(&known) = self.choices.get(&operands) {
            return Some(known);
        }
        let factor = self.level(condition).min(self.level(yes)).min(self.level(no));
        let mut children = Vec::new();
        for state in 0..self.components[factor].states.len() {
            let [condition, yes, no] = operands.map(|node| {
                if self.level(node) == factor { self.branch(node).children[state] } else { node }
            });
            children.push(self.choose(condition, yes, no)?);
        }
        let node = self.node(Branch { factor, children })?;
        self.choices.insert(operands, node);
        Some(node)
    }

    /// The values of a term, which reads one component at most.
    fn cases(&mut self, term: usize) -> Option<Vec<Case>> {
        let problem = self.problem;
        let terms = &problem.definition.structure.terms;
        let value = |state: &[f64]| {
            problem.definition.leaf_code.value(term, &problem.constants, state) + 0.0
        };
        let Some(variable) = terms.reads(term).next() else {
            return Some(vec![Case { value: value(&problem.initial), node: MET }]);
        };
        let factor = self.owners[&variable];
        let values = self.components[factor].map_states(problem, value);
        let distinct = distinct(values.clone());
        let case = |value: f64| {
            let holds = values.iter().map(|own| own.to_bits() == value.to_bits());
            let children = holds.map(|holds| if holds { MET } else { MISSED }).collect();
            Some(Case { value, node: self.node(Branch { factor, children })? })
        };
        distinct.into_iter().map(case).collect()
    }

    fn addend(&mut self, condition: Option<usize>, term: usize) -> Option<Vec<Case>> {
        let cases = self.cases(term)?;
        let Some(condition) = condition else { return Some(cases) };
        let node = self.gate(condition)?;
        Some(vec![Case { node, ..cases[0] }, Case { value: 0.0, node: self.not(node)? }])
    }

    /// The node that holds where the sum of some addends does, for a test that compares with zero.
    fn threshold(&mut self, addends: &[Vec<Case>], holds: impl Fn(f64) -> bool) -> Option<u32> {
        // The least and the most that the addends from each one on can come to.
        let mut rest = vec![[0.0; 2]; addends.len() + 1];
        for (index, cases) in addends.iter().enumerate().rev() {
            let values = || cases.iter().map(|case| case.value);
            let [least, most] = rest[index + 1];
            rest[index] = [least + values().reduce(f64::min)?, most + values().reduce(f64::max)?];
        }
        let decided = |index: usize, sum: f64| {
            let [least, most] = rest[index].map(|rest| sum + rest);
            let same =
                holds(least) == holds(most) && holds(least) == holds(0_f64.max(least).min(most));
            same.then_some(if holds(least) { MET } else { MISSED })
        };
        // Before each addend, the partial sums that leave the test open.
        let mut open = Vec::new();
        let mut sums = vec![0.0];
        for (index, cases) in addends.iter().enumerate() {
            sums.retain(|&sum| decided(index, sum).is_none());
            self.spend(sums.len() * cases.len())?;
            let next = sums.iter().flat_map(|sum| cases.iter().map(move |case| sum + case.value));
            let next = distinct(next.collect());
            open.push(std::mem::replace(&mut sums, next));
        }
        let mut nodes = FxHashMap::<u64, u32>::default();
        for (index, cases) in addends.iter().enumerate().rev() {
            let later = std::mem::take(&mut nodes);
            for &sum in &open[index] {
                let mut node = MISSED;
                for case in cases {
                    let next = sum + case.value;
                    let then =
                        decided(index + 1, next).or_else(|| later.get(&next.to_bits()).copied())?;
                    node = self.choose(case.node, then, node)?;
                }
                nodes.insert(sum.to_bits(), node);
            }
        }
        decided(0, 0.0).or_else(|| nodes.get(&0_f64.to_bits()).copied())
    }
}

fn distinct(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup_by_key(|value| value.to_bits());
    values
}
