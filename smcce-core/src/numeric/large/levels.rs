//! Multi-level aggregation and disaggregation (Horton and Leutenegger, 1994).
//!
//! Nodes that exchange the most probability are merged, again and again, so the fast changes of a
//! stiff chain stay within groups and the slow ones lie between them. Sweeps settle the shares within
//! each group, and the chain of the groups settles their weights.

use std::ops::Range;

use super::system::Rows;
use crate::numeric::number::add_multiple;
use crate::numeric::phase::NOWHERE;
use crate::team::Hands;

/// A chain of this many nodes or fewer is solved by elimination.
const COARSEST: usize = 48;
/// Two nodes are paired if the flux between them is this share of the largest into the one.
const STRONG: f64 = 0.25;
/// A level with this many times fewer jumps gets two cycles, as in a W. Their cost still dies away.
const SHRINKING: usize = 3;
/// The groups whose fluxes a thread adds up at a time.
const PIECE: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Regroup {
    Yes,
    No,
}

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
    /// The nodes of one group after another, and where those of each begin.
    members: Vec<u32>,
    firsts: Vec<u32>,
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

    /// Makes the masses add up to one.
    pub fn normalise(&mut self) {
        let factor = 1.0 / self.masses.iter().sum::<f64>();
        self.masses.iter_mut().for_each(|mass| *mass *= factor);
    }

    /// Improves the masses by one cycle through all the levels, with further `sweeps` of this one.
    pub fn cycle(&mut self, regroup: Regroup, sweeps: usize, hands: Hands) {
        if self.masses.len() <= COARSEST {
            return self.eliminate();
        }
        self.sweep_both_ways(1 + sweeps);
        let mut coarser = match self.coarser.take().filter(|_| regroup == Regroup::No) {
            Some(mut coarser) => {
                self.restrict(&mut coarser, hands);
                coarser
            }
            None => Box::new(self.coarsen(hands)),
        };
        coarser.level.cycle(Regroup::No, 0, hands);
        let is_small =
            SHRINKING * coarser.level.incoming.columns.len() <= self.incoming.columns.len();
        if coarser.level.masses.len() > COARSEST && is_small {
            coarser.level.cycle(Regroup::No, 0, hands);
        }
        let Level { masses: factors, totals, .. } = &coarser.level;
        let flux: f64 = factors.iter().zip(totals).map(|(factor, total)| factor * total).sum();
        let unit = if flux > 0.0 { totals.iter().sum::<f64>() / flux } else { 1.0 };
        for (mass, &group) in self.masses.iter_mut().zip(&coarser.groups) {
            *mass *= factors[group as usize] * unit;
        }
        self.coarser = Some(coarser);
        self.sweep_both_ways(sweeps);
        self.sweep(0..self.masses.len());
    }

    pub fn sweep_both_ways(&mut self, times: usize) {
        for _ in 0..times {
            self.sweep(0..self.masses.len());
            self.sweep((0..self.masses.len()).rev());
        }
    }

    /// By the method of Gauss and Seidel. Threads that shared it would need about as many more
    /// sweeps as they saved time.
    fn sweep(&mut self, order: impl Iterator<Item = usize>) {
        for node in order {
            self.masses[node] = self.incoming.dot(node, &self.masses) / self.totals[node];
        }
    }

    /// Takes the groups of another chain with the same nodes.
    pub fn group_like(&mut self, other: &Level) {
        if let Some(theirs) = &other.coarser {
            let mut coarser = self.merge(theirs.groups.clone());
            coarser.level.group_like(&theirs.level);
            self.coarser = Some(Box::new(coarser));
        }
    }

    /// Pairs of pairs.
    fn coarsen(&self, hands: Hands) -> Coarser {
        let mut pairs = self.merge(self.pair());
        self.restrict(&mut pairs, hands);
        let pairs_of_pairs = pairs.level.pair();
        let mut coarser =
            self.merge(pairs.groups.iter().map(|&pair| pairs_of_pairs[pair as usize]).collect());
        self.restrict(&mut coarser, hands);
        coarser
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

    /// The chain of some groups, which are numbered without gaps. It has no rates yet.
    fn merge(&self, groups: Vec<u32>) -> Coarser {
        let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
        let mut firsts = vec![0; count + 1];
        groups.iter().for_each(|&group| firsts[group as usize + 1] += 1);
        (0..count).for_each(|group| firsts[group + 1] += firsts[group]);
        let (mut members, mut next) = (vec![0; groups.len()], firsts.clone());
        for (&group, node) in groups.iter().zip(0..) {
            members[next[group as usize] as usize] = node;
            next[group as usize] += 1;
        }

        let mut incoming = Rows::with_room(self.incoming.columns.len() / 2);
        let mut links = vec![NOWHERE; self.incoming.columns.len()];
        // For each group, the latest jump from it.
        let mut latest = vec![NOWHERE; count];
        for (own, ends) in (0..).zip(firsts.windows(2)) {
            let first = incoming.columns.len() as u32;
            for &node in &members[ends[0] as usize..ends[1] as usize] {
                for jump in self.incoming.span(node as usize) {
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
            }
            incoming.end_row();
        }
        let level =
            Level { incoming, totals: vec![0.0; count], masses: vec![1.0; count], coarser: None };
        Coarser { level, groups, links, members, firsts }
    }

    /// The rates between groups become the fluxes, so that their masses are factors of correction.
    fn restrict(&self, Coarser { level, links, members, firsts, .. }: &mut Coarser, hands: Hands) {
        let count = level.masses.len();
        let Rows { starts, values, .. } = &mut level.incoming;
        let mut rest = &mut values[..];
        let pieces = (0..count).step_by(PIECE).filter_map(|first| {
            let groups = first..count.min(first + PIECE);
            let fluxes = rest.split_off_mut(..(starts[groups.end] - starts[first]) as usize)?;
            Some((groups, fluxes))
        });
        hands.each(pieces, |(groups, fluxes): (Range<usize>, &mut [f64])| {
            fluxes.fill(0.0);
            for &node in &members[firsts[groups.start] as usize..firsts[groups.end] as usize] {
                let own = &links[self.incoming.span(node as usize)];
                for ((from, rate), link) in self.incoming.row(node as usize).zip(own) {
                    if let Some(flux) = fluxes.get_mut((link - starts[groups.start]) as usize) {
                        *flux += self.masses[from] * rate;
                    }
                }
            }
        });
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
