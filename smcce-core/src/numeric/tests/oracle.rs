//! The true value of a tiny chain, backward from its last phase.
//!
//! Linear systems are solved exactly. Phases with a deadline get a hundred bits more than their
//! squarings can cost.

use super::big::{Big, add_product};
use super::dense::{self, Matrix, PRECISION};
use crate::numeric::{Chain, MISS, Objective, Span, Wide};

/// The parts above and below zero; for a probability, those of a hit and of a miss.
type Pair = Vec<Big>;

#[derive(Clone, Copy, Debug)]
pub(super) struct Truth {
    pub value: Wide,
    /// The sum of the sizes of its positive and negative parts.
    pub size: Wide,
    /// For a probability, whether it is exactly zero or one.
    pub is_certain: bool,
}

/// Any rule will do that differs from the ends of single nodes.
pub(super) fn closed_class(chain: &Chain, class: &[u32]) -> u32 {
    chain.nodes[*class.iter().max().unwrap() as usize].lasting
}

/// Paths earn nothing once they have left the expanded nodes.
pub(super) fn truth(chain: &Chain, objective: Objective) -> Truth {
    let mut oracle = Oracle { chain, objective, values: Vec::new() };
    oracle.values = (0..chain.nodes.len() as u32).map(|node| oracle.at_end(node)).collect();
    for (phase, &span) in chain.spans.iter().enumerate().rev() {
        let nodes = 0..chain.nodes.len() as u32;
        let members: Vec<u32> = nodes
            .filter(|&id| chain.is_live(id) && chain.nodes[id as usize].phase as usize == phase)
            .collect();
        match span {
            Span::Forever if !oracle.forever(&members) => {
                return Truth { value: Wide::INFINITY, size: Wide::INFINITY, is_certain: true };
            }
            Span::Forever => {}
            _ => oracle.timed(&members, span, phase + 1 == chain.spans.len()),
        }
    }
    let pair = &oracle.values[chain.start as usize];
    let is_certain = pair.iter().any(Big::is_zero);
    match objective {
        Objective::Probability => Truth { value: pair[0].wide(), size: pair[0].wide(), is_certain },
        _ => Truth {
            value: (&pair[0] - &pair[1]).wide(),
            size: (&pair[0] + &pair[1]).wide(),
            is_certain,
        },
    }
}

struct Oracle<'c> {
    chain: &'c Chain,
    objective: Objective,
    values: Vec<Pair>,
}

fn total(edges: &[(u32, f64)]) -> Big {
    edges.iter().fold(Big::ZERO, |sum, edge| &sum + &Big::exact(edge.1))
}

impl<'c> Oracle<'c> {
    fn jumps(&self, node: u32) -> &'c [(u32, f64)] {
        self.chain.edges(&self.chain.nodes[node as usize].jumps)
    }

    fn at_end(&self, node: u32) -> Pair {
        let counts = self.objective == Objective::Probability;
        [self.chain.is_hit(node), node == MISS].map(|is| Big::exact(f64::from(is && counts))).into()
    }

    fn reward(&self, node: u32) -> Pair {
        let reward = self.chain.nodes[node as usize].reward;
        vec![Big::exact(reward.max(0.0)), Big::exact((-reward).max(0.0))]
    }

    /// The weights of some edges: to each of the members, and then times the values of all others.
    fn row(&self, edges: &[(u32, f64)], members: &[u32]) -> Vec<Big> {
        let mut row = vec![Big::ZERO; members.len() + 2];
        for &(to, weight) in edges {
            let weight = Big::exact(weight);
            match members.iter().position(|&member| member == to) {
                Some(place) => row[place] = &row[place] + &weight,
                None => {
                    let sums = row[members.len()..].iter_mut();
                    sums.zip(&self.values[to as usize])
                        .for_each(|(sum, x)| add_product(sum, &weight, x));
                }
            }
        }
        row
    }

    /// The values get two constants after them, so that what is earned on the way is linear too.
    fn timed(&mut self, members: &[u32], span: Span, is_last: bool) {
        let size = members.len();
        let at_deadline = |&node: &u32| {
            let exits = self.chain.edges(&self.chain.nodes[node as usize].exits);
            match self.objective {
                Objective::Mean if is_last => self.reward(node),
                _ if is_last => vec![Big::ZERO; 2],
                _ => self
                    .row(exits, &[])
                    .iter()
                    .map(|sum| sum.over(&total(exits), PRECISION))
                    .collect(),
            }
        };
        let values: Matrix = members.iter().map(at_deadline).chain(dense::identity(2)).collect();
        let precision = PRECISION + libm::log2(1.0 + span.length()) as u64;
        let mut matrix = dense::identity(size + 2);
        let mut fastest = Big::ZERO;
        for (place, &node) in members.iter().enumerate() {
            let outflow = total(self.jumps(node));
            let row = self.row(self.jumps(node), members);
            if let Span::Time(_) = span {
                matrix[place] = row;
            } else if !outflow.is_zero() {
                matrix[place] = row.iter().map(|weight| weight.over(&outflow, precision)).collect();
            }
            if self.objective == Objective::Total {
                let sums = matrix[place][size..].iter_mut();
                sums.zip(self.reward(node)).for_each(|(sum, part)| *sum = &*sum + &part);
            }
            if (&fastest - &outflow).is_negative() {
                fastest = outflow;
            }
        }
        let values = if let Span::Time(length) = span {
            for (place, row) in matrix.iter_mut().enumerate() {
                row[place] = match members.get(place) {
                    Some(&node) => &(&row[place] + &fastest) - &total(self.jumps(node)),
                    None => fastest.clone(),
                };
            }
            let length = Big::exact(length);
            let shifted = dense::mapped(&matrix, |rate| rate * &length);
            dense::exponential_times(&shifted, &(&fastest * &length), values)
        } else {
            let matrix = dense::mapped(&matrix, |entry| entry.cut_to(precision));
            dense::power_times(matrix, span.length(), values)
        };
        members.iter().zip(values).for_each(|(&node, pair)| self.values[node as usize] = pair);
    }

    /// All the nodes that one leads to, and itself, in order.
    fn reach(&self, from: u32) -> Vec<u32> {
        let mut found = vec![from];
        let mut next = 0;
        while let Some(&node) = found.get(next) {
            for &(to, _) in self.jumps(node) {
                if !found.contains(&to) {
                    found.push(to);
                }
            }
            next += 1;
        }
        found.sort_unstable();
        found
    }

    /// False if the value is infinite.
    fn forever(&mut self, members: &[u32]) -> bool {
        let mut transient = Vec::new();
        for &node in members {
            let class = self.reach(node);
            if !class.iter().all(|&other| self.reach(other).contains(&node)) {
                transient.push(node);
                continue;
            }
            self.values[node as usize] = match self.objective {
                Objective::Probability => self.at_end(closed_class(self.chain, &class)),
                Objective::Until if self.reach(self.chain.start).contains(&node) => return false,
                Objective::LongRun if node == class[0] => self.average(&class),
                _ => self.values[class[0] as usize].clone(),
            };
        }
        let earns = self.objective == Objective::Until;
        let rows = transient.iter().map(|&node| self.equation(node, &transient, earns)).collect();
        let solution = dense::solve_exactly(rows);
        transient.iter().zip(solution).for_each(|(&node, pair)| self.values[node as usize] = pair);
        true
    }

    /// What one unit of time weighs beside a node's jumps.
    fn unit(&self, node: u32) -> Big {
        if self.chain.discrete { total(self.jumps(node)) } else { Big::exact(1.0) }
    }

    /// That of the first step from a node, as a row of a system in these unknowns.
    fn equation(&self, node: u32, unknowns: &[u32], earns: bool) -> Vec<Big> {
        let mut row = self.row(self.jumps(node), unknowns);
        for (entry, &other) in row.iter_mut().zip(unknowns) {
            let outflow = if other == node { total(self.jumps(node)) } else { Big::ZERO };
            *entry = &outflow - entry;
        }
        for (sum, part) in row[unknowns.len()..].iter_mut().zip(self.reward(node)) {
            if earns {
                add_product(sum, &self.unit(node), &part);
            }
            *sum = sum.exactly();
        }
        row
    }

    /// The reward of a cycle from a closed class's first node, over the length of that cycle.
    fn average(&self, class: &[u32]) -> Pair {
        if class.len() == 1 {
            return self.reward(class[0]);
        }
        let equation = |&node: &u32| {
            let mut row = self.equation(node, class, true);
            // A jump to the first node ends the cycle.
            row[0] = if node == class[0] { total(self.jumps(node)) } else { Big::ZERO };
            row.push(self.unit(node));
            row
        };
        let cycle = dense::solve_exactly(class.iter().map(equation).collect()).remove(0);
        cycle[..2].iter().map(|part| part.over(&cycle[2], PRECISION)).collect()
    }
}
