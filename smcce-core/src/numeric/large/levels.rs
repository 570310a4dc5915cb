//! Multi-level aggregation and disaggregation (Horton and Leutenegger, 1994).
//!
//! Nodes that exchange the most probability are merged, again and again, so the fast changes of a
//! stiff chain stay within groups and the slow ones lie between them. Sweeps settle the shares within
//! each group, and the chain of the groups settles their weights.

use super::system::{NOWHERE, Rows};
use crate::numeric::number::add_multiple;

/// A chain of this many nodes or fewer is solved by elimination.
const COARSEST: usize = 48;
/// Two nodes are paired if the flux between them is this share of the largest into the one.
const STRONG: f64 = 0.25;

/// A chain in which every node leads to every other, and a guess at its stationary law.
pub(super) struct Level {
    /// The rates into each node, and their total out of it.
    incoming: Rows,
    totals: Vec<f64>,
    pub masses: Vec<f64>,
    coarser: Option<Box<Coarser>>,
}

struct Coarser {
    level: Level,
    /// The group of each node, and the jump between groups that each jump is a part of.
    groups: Vec<u32>,
    links: Vec<u32>,
}

impl Level {
    pub fn new(incoming: Rows, masses: Vec<f64>) -> Level {
        let mut level = Level { totals: vec![0.0; masses.len()], incoming, masses, coarser: None };
        level.add_up_totals();
        level
    }

    fn add_up_totals(&mut self) {
        self.totals.fill(0.0);
        let jumps = self.incoming.columns.iter().zip(&self.incoming.values);
        jumps.for_each(|(&from, rate)| self.totals[from as usize] += rate);
    }

    /// Improves the masses by one W-cycle, which may `regroup` the nodes first.
    pub fn cycle(&mut self, regroup: bool) {
        let nodes = self.masses.len();
        if nodes <= COARSEST {
            return self.eliminate();
        }
        self.sweep(0..nodes);
        self.sweep((0..nodes).rev());
        let mut coarser = match self.coarser.take().filter(|_| !regroup) {
            Some(mut coarser) => {
                self.restrict(&mut coarser);
                coarser
            }
            None => Box::new(self.coarsen()),
        };
        coarser.level.cycle(false);
        if coarser.level.masses.len() > COARSEST {
            coarser.level.cycle(false);
        }
        let Level { masses: factors, totals, .. } = &coarser.level;
        let flux: f64 = factors.iter().zip(totals).map(|(factor, total)| factor * total).sum();
        let unit = if flux > 0.0 { totals.iter().sum::<f64>() / flux } else { 1.0 };
        for (mass, &group) in self.masses.iter_mut().zip(&coarser.groups) {
            *mass *= factors[group as usize] * unit;
        }
        self.coarser = Some(coarser);
        self.sweep(0..nodes);
    }

    fn sweep(&mut self, order: impl Iterator<Item = usize>) {
        for node in order {
            self.masses[node] = self.incoming.dot(node, &self.masses) / self.totals[node];
        }
    }

    /// Pairs of pairs.
    fn coarsen(&self) -> Coarser {
        let pairs = self.merge(self.pair());
        let pairs_of_pairs = pairs.level.pair();
        self.merge(pairs.groups.iter().map(|&pair| pairs_of_pairs[pair as usize]).collect())
    }

    /// The group of each node. One that finds no free partner joins its strongest source.
    fn pair(&self) -> Vec<u32> {
        let mut groups = vec![NOWHERE; self.masses.len()];
        let (mut count, mut left_over) = (0, Vec::new());
        for node in 0..groups.len() {
            if groups[node] != NOWHERE {
                continue;
            }
            // Without any flux to go by, some neighbour in the numbering keeps the levels shrinking.
            let (mut strongest, mut most) = (node.saturating_sub(1), 0.0);
            let (mut free, mut most_free) = (node, 0.0);
            for (from, rate) in self.incoming.row(node) {
                let flux = self.masses[from] * rate;
                if flux > most {
                    (strongest, most) = (from, flux);
                }
                if flux > most_free && groups[from] == NOWHERE {
                    (free, most_free) = (from, flux);
                }
            }
            if free != node && most_free >= STRONG * most {
                (groups[node], groups[free]) = (count, count);
                count += 1;
            } else {
                left_over.push([node, strongest]);
            }
        }
        for [node, strongest] in left_over {
            if groups[node] == NOWHERE {
                if groups[strongest] == NOWHERE {
                    groups[strongest] = count;
                    count += 1;
                }
                groups[node] = groups[strongest];
            }
        }
        groups
    }

    /// The chain of some groups, which are numbered without gaps.
    fn merge(&self, groups: Vec<u32>) -> Coarser {
        let mut members: Vec<u32> = (0..groups.len() as u32).collect();
        members.sort_by_key(|&node| groups[node as usize]);
        let mut incoming = Rows::new();
        let mut links = vec![NOWHERE; self.incoming.columns.len()];
        // For each group, the latest jump from it.
        let mut latest = vec![NOWHERE; groups.len()];
        for group in members.chunk_by(|&a, &b| groups[a as usize] == groups[b as usize]) {
            let (own, first) = (incoming.len() as u32, incoming.columns.len() as u32);
            for jump in group.iter().flat_map(|&node| self.incoming.span(node as usize)) {
                let from = groups[self.incoming.columns[jump] as usize];
                if from == own {
                    continue;
                }
                let link = &mut latest[from as usize];
                if *link == NOWHERE || *link < first {
                    *link = incoming.columns.len() as u32;
                    incoming.push(from, 0.0);
                }
                links[jump] = *link;
            }
            incoming.end_row();
        }
        let masses = vec![1.0; incoming.len()];
        let mut coarser = Coarser { level: Level::new(incoming, masses), groups, links };
        self.restrict(&mut coarser);
        coarser
    }

    /// The rates between groups become the fluxes, so that their masses are factors of correction.
    fn restrict(&self, Coarser { level, links, .. }: &mut Coarser) {
        level.incoming.values.fill(0.0);
        let jumps = self.incoming.columns.iter().zip(&self.incoming.values);
        for ((&from, rate), &link) in jumps.zip(&*links) {
            if let Some(flux) = level.incoming.values.get_mut(link as usize) {
                *flux += self.masses[from as usize] * rate;
            }
        }
        level.add_up_totals();
        level.masses.fill(1.0);
    }

    /// The stationary law, by dense elimination.
    fn eliminate(&mut self) {
        let nodes = self.masses.len();
        let mut rates = vec![0.0; nodes * nodes];
        for to in 0..nodes {
            self.incoming.row(to).for_each(|(from, rate)| rates[from * nodes + to] += rate);
        }
        let mut totals = vec![0.0; nodes];
        for pivot in (1..nodes).rev() {
            let (others, own) = rates.split_at_mut(pivot * nodes);
            totals[pivot] = own[..pivot].iter().sum();
            own[..pivot].iter_mut().for_each(|rate| *rate /= totals[pivot]);
            for row in others.chunks_mut(nodes) {
                let weight = row[pivot];
                add_multiple(&mut row[..pivot], weight, &own[..pivot]);
            }
        }
        self.masses[0] = 1.0;
        for node in 1..nodes {
            let inflows = (0..node).map(|from| self.masses[from] * rates[from * nodes + node]);
            self.masses[node] = inflows.sum::<f64>() / totals[node];
        }
    }
}
