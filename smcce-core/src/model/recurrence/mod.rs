//! Whether a formula holds almost surely on the paths that stay in a closed class for ever.
//!
//! This is the qualitative algorithm of Courcoubetis and Yannakakis. For each temporal operator,
//! innermost first, every node is split by the truth values that the operator has with positive
//! probability from there, and the edges that contradict those values are dropped. The result is
//! the graph of a Markov chain with the same paths, in which the operator is an atom. Only the
//! graph matters, and not the probabilities.

use super::{Formula, Subformula};

/// The limit on the edges of a refined graph plus its nodes times the subformulas. An edge takes
/// eight bytes and a truth value one, and each temporal operator costs a few passes over them.
const LARGEST_GRAPH: usize = 1 << 26;

/// The truth value that the formula has with probability one on the paths that pass through
/// states with the valuations `prefix`, and then enter a closed class at its node `entry`.
///
/// Each node of the class has a valuation and a list of successors. A self-loop is a step, and
/// a node with no successors lasts for ever. The answer is the same for all prefixes that lead
/// to one state of the monitor.
///
/// There is none if the formula has no syntax, if both values have a positive probability, or
/// if the graph would outgrow [`LARGEST_GRAPH`].
pub(crate) fn holds_in_closed_class(
    formula: &Formula,
    prefix: &[u32],
    valuations: &[u32],
    successors: &[Vec<u32>],
    entry: usize,
) -> Option<bool> {
    let class = Graph::new(valuations, successors, entry);
    almost_sure_verdict(&formula.syntax, prefix, class, LARGEST_GRAPH)
}

fn almost_sure_verdict(
    syntax: &[Subformula],
    prefix: &[u32],
    mut graph: Graph,
    size_limit: usize,
) -> Option<bool> {
    if syntax.is_empty() {
        return None;
    }
    for &subformula in syntax {
        if graph.edges.targets.len() + graph.nodes() * syntax.len() > size_limit {
            return None;
        }
        graph.label(subformula);
    }
    // Copies of the entry differ in the truth of some subformula, so none is worked out twice.
    let mut verdicts = graph.entries.iter().map(|&entry| {
        let at_entry = graph.truth.iter().map(|column| column[entry]).collect();
        verdict_before(syntax, prefix, at_entry)
    });
    let first = verdicts.next()?;
    verdicts.all(|verdict| verdict == first).then_some(first)
}

/// The truth of the formula at the start of `prefix`, given that of each subformula just after it.
fn verdict_before(syntax: &[Subformula], prefix: &[u32], mut later: Vec<bool>) -> bool {
    let mut now = later.clone();
    for &valuation in prefix.iter().rev() {
        for (index, &subformula) in syntax.iter().enumerate() {
            now[index] = match subformula {
                Subformula::Constant(value) => value,
                Subformula::Atom(bit) => valuation >> bit & 1 == 1,
                Subformula::Not(p) => !now[p],
                Subformula::And(p, q) => now[p] && now[q],
                Subformula::Or(p, q) => now[p] || now[q],
                Subformula::Next(p) => later[p],
                Subformula::Until(p, q) => now[q] || (now[p] && later[index]),
            };
        }
        std::mem::swap(&mut now, &mut later);
    }
    later[syntax.len() - 1]
}

/// The edges of node `i` lead to `targets[starts[i]..starts[i + 1]]`.
struct Edges {
    starts: Vec<usize>,
    targets: Vec<u32>,
}

impl Edges {
    fn of(&self, node: usize) -> impl Iterator<Item = usize> {
        self.targets[self.starts[node]..self.starts[node + 1]].iter().map(|&to| to as usize)
    }

    fn reversed(&self) -> Edges {
        let nodes = self.starts.len() - 1;
        let mut starts = vec![0; nodes + 1];
        for &to in &self.targets {
            starts[to as usize + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut free = starts.clone();
        let mut targets = vec![0; self.targets.len()];
        for from in 0..nodes {
            for to in self.of(from) {
                targets[free[to]] = from as u32;
                free[to] += 1;
            }
        }
        Edges { starts, targets }
    }

    /// Adds to a set all that its members lead to by way of nodes that are `passable`.
    fn closure(&self, mut set: Vec<bool>, passable: &[bool]) -> Vec<bool> {
        let mut pending: Vec<usize> = (0..set.len()).filter(|&node| set[node]).collect();
        while let Some(node) = pending.pop() {
            for to in self.of(node) {
                if passable[to] && !set[to] {
                    set[to] = true;
                    pending.push(to);
                }
            }
        }
        set
    }
}

/// A class, refined so that each node fixes the truth of the subformulas labelled so far.
struct Graph {
    edges: Edges,
    valuations: Vec<u32>,
    /// For each of those subformulas, its truth at each node.
    truth: Vec<Vec<bool>>,
    /// The copies of the entry. A path starts from each with positive probability.
    entries: Vec<usize>,
}

impl Graph {
    fn new(valuations: &[u32], successors: &[Vec<u32>], entry: usize) -> Graph {
        let mut edges = Edges { starts: vec![0], targets: Vec::new() };
        for (node, targets) in successors.iter().enumerate() {
            edges.targets.extend(targets);
            if targets.is_empty() {
                edges.targets.push(node as u32);
            }
            edges.starts.push(edges.targets.len());
        }
        Graph { edges, valuations: valuations.to_vec(), truth: Vec::new(), entries: vec![entry] }
    }

    fn nodes(&self) -> usize {
        self.valuations.len()
    }

    fn each_node(&self, test: impl Fn(usize) -> bool) -> Vec<bool> {
        (0..self.nodes()).map(test).collect()
    }

    /// Adds the truth of the next subformula.
    fn label(&mut self, subformula: Subformula) {
        let truth = &self.truth;
        let column = match subformula {
            Subformula::Constant(value) => vec![value; self.nodes()],
            Subformula::Atom(bit) => self.each_node(|node| self.valuations[node] >> bit & 1 == 1),
            Subformula::Not(p) => self.each_node(|node| !truth[p][node]),
            Subformula::And(p, q) => self.each_node(|node| truth[p][node] && truth[q][node]),
            Subformula::Or(p, q) => self.each_node(|node| truth[p][node] || truth[q][node]),
            Subformula::Next(p) => return self.label_next(p),
            Subformula::Until(p, q) => return self.label_until(p, q),
        };
        self.truth.push(column);
    }

    fn label_next(&mut self, operand: usize) {
        let operand = &self.truth[operand];
        let may_hold = self.each_node(|node| self.edges.of(node).any(|to| operand[to]));
        let may_fail = self.each_node(|node| self.edges.of(node).any(|to| !operand[to]));
        *self = self.split(&may_hold, &may_fail, |from, to| from.holds == operand[to.original]);
    }

    fn label_until(&mut self, left: usize, right: usize) {
        let (left, right) = (&self.truth[left], &self.truth[right]);
        let deferred = self.each_node(|node| left[node] && !right[node]);
        let backward = self.edges.reversed();
        let may_hold = backward.closure(right.clone(), &deferred);
        // Almost no path is deferred for ever among nodes from which it may still hold.
        let may_fail = backward.closure(self.each_node(|node| !may_hold[node]), &deferred);
        drop(backward);
        *self = self.split(&may_hold, &may_fail, |from, to| {
            !deferred[from.original] || from.holds == to.holds
        });
    }

    /// The graph with a copy of each node for each truth value that an operator may have there,
    /// and the edges between copies that are `consistent` with the operator's meaning.
    fn split(
        &self,
        may_hold: &[bool],
        may_fail: &[bool],
        consistent: impl Fn(Split, Split) -> bool,
    ) -> Graph {
        let mut copies = Vec::new();
        let mut first_copy = vec![0];
        for original in 0..self.nodes() {
            copies.extend(may_hold[original].then_some(Split { original, holds: true }));
            copies.extend(may_fail[original].then_some(Split { original, holds: false }));
            first_copy.push(copies.len());
        }
        let copies_of = |node: usize| first_copy[node]..first_copy[node + 1];

        let mut edges = Edges { starts: vec![0], targets: Vec::new() };
        for &from in &copies {
            let candidates = self.edges.of(from.original).flat_map(copies_of);
            let kept = candidates.filter(|&to| consistent(from, copies[to]));
            edges.targets.extend(kept.map(|to| to as u32));
            edges.starts.push(edges.targets.len());
        }
        let inherit = |column: &Vec<bool>| copies.iter().map(|c| column[c.original]).collect();
        let mut truth: Vec<Vec<bool>> = self.truth.iter().map(inherit).collect();
        truth.push(copies.iter().map(|copy| copy.holds).collect());
        Graph {
            edges,
            valuations: copies.iter().map(|copy| self.valuations[copy.original]).collect(),
            truth,
            entries: self.entries.iter().flat_map(|&entry| copies_of(entry)).collect(),
        }
    }
}

/// A copy of a node, for the paths from it on which an operator has one truth value.
#[derive(Clone, Copy)]
struct Split {
    original: usize,
    holds: bool,
}

#[cfg(test)]
mod tests;
