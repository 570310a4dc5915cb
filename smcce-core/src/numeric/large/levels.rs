//! Multi-level aggregation and disaggregation (Horton and Leutenegger, 1994).
//!
//! Nodes that exchange the most probability are merged, again and again, so the fast changes of a
//! stiff chain stay within groups and the slow ones lie between them. Sweeps settle the shares within
//! each group, and the chain of the groups settles their weights.

use std::ops::Range;

use rustc_hash::FxHashMap;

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
/// With this many jumps, a sweep takes long beside handing half of it to another thread.
const HALVED_JUMPS: usize = 50_000;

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
    /// The copy of those in which the second half is swept.
    twin: Vec<f64>,
    coarser: Option<Box<Coarser>>,
}

#[derive(Clone, Copy)]
struct Sweeper<'a> {
    incoming: &'a Rows,
    totals: &'a [f64],
}

impl Sweeper<'_> {
    fn sweep(self, masses: &mut [f64], order: impl Iterator<Item = usize>) {
        for node in order {
            masses[node] = self.incoming.dot(node, masses) / self.totals[node];
        }
    }

    fn sweep_range(self, masses: &mut [f64], nodes: Range<usize>, is_forward: bool) {
        if is_forward { self.sweep(masses, nodes) } else { self.sweep(masses, nodes.rev()) }
    }
}

struct Coarser {
    level: Level,
    /// The group of each node.
    groups: Vec<u32>,
    /// For each piece of the groups and each jump into their members in turn, the jump between groups
    /// that it is a part of, counted from the piece's first.
    links: Vec<Vec<u32>>,
    /// The nodes of one group after another, and where those of each begin.
    members: Vec<u32>,
    firsts: Vec<u32>,
}

impl Level {
    pub fn new(incoming: Rows, masses: Vec<f64>) -> Level {
        let mut level = Level {
            totals: vec![0.0; masses.len()],
            incoming,
            masses,
            twin: Vec::new(),
            coarser: None,
        };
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
        self.sweep_both_ways(1 + sweeps, hands);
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
        self.sweep_both_ways(sweeps, hands);
        let (sweeper, nodes) =
            (Sweeper { incoming: &self.incoming, totals: &self.totals }, self.masses.len());
        sweeper.sweep(&mut self.masses, 0..nodes);
    }

    /// By the method of Gauss and Seidel. The halves of a large chain are swept side by side, toward
    /// each other and then apart, and each sees what the other did in the sweep before.
    pub fn sweep_both_ways(&mut self, times: usize, hands: Hands) {
        let Level { incoming, totals, masses, twin, .. } = self;
        let sweeper = Sweeper { incoming, totals };
        let (nodes, half) = (masses.len(), masses.len() / 2);
        if incoming.columns.len() < HALVED_JUMPS {
            for _ in 0..times {
                sweeper.sweep(masses, 0..nodes);
                sweeper.sweep(masses, (0..nodes).rev());
            }
            return;
        }
        twin.clone_from(masses);
        for inward in [true, false].into_iter().cycle().take(2 * times) {
            hands.both(
                || sweeper.sweep_range(masses, 0..half, inward),
                || sweeper.sweep_range(twin, half..nodes, !inward),
            );
            let ((low, stale_high), (stale_low, high)) =
                (masses.split_at_mut(half), twin.split_at_mut(half));
            hands.both(|| stale_high.copy_from_slice(high), || stale_low.copy_from_slice(low));
        }
    }

    /// Takes the groups of another chain with the same nodes.
    pub fn group_like(&mut self, other: &Level, hands: Hands) {
        if let Some(theirs) = &other.coarser {
            let mut coarser = self.merge(theirs.groups.clone(), hands);
            coarser.level.group_like(&theirs.level, hands);
            self.coarser = Some(Box::new(coarser));
        }
    }

    /// Pairs of pairs.
    fn coarsen(&self, hands: Hands) -> Coarser {
        let mut pairs = self.merge(self.pair(), hands);
        self.restrict(&mut pairs, hands);
        let pairs_of_pairs = pairs.level.pair();
        let mut coarser = self
            .merge(pairs.groups.iter().map(|&pair| pairs_of_pairs[pair as usize]).collect(), hands);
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
    fn merge(&self, groups: Vec<u32>, hands: Hands) -> Coarser {
        let count = groups.iter().max().map_or(0, |&last| last as usize + 1);
        let mut firsts = vec![0; count + 1];
        groups.iter().for_each(|&group| firsts[group as usize + 1] += 1);
        (0..count).for_each(|group| firsts[group + 1] += firsts[group]);
        let (mut members, mut next) = (vec![0; groups.len()], firsts.clone());
        for (&group, node) in groups.iter().zip(0..) {
            members[next[group as usize] as usize] = node;
            next[group as usize] += 1;
        }

        let mut pieces: Vec<(Rows, Vec<u32>)> =
            (0..count.div_ceil(PIECE)).map(|_| (Rows::with_room(0), Vec::new())).collect();
        hands.each(pieces.iter_mut().zip((0..).step_by(PIECE)), |((rows, links), first)| {
            let mut places = FxHashMap::<u32, u32>::default();
            for own in first..count.min(first + PIECE) {
                places.clear();
                for &node in &members[firsts[own] as usize..firsts[own + 1] as usize] {
                    for &source in &self.incoming.columns[self.incoming.span(node as usize)] {
                        let from = groups[source as usize];
                        let add = || {
                            rows.columns.push(from);
                            rows.columns.len() as u32 - 1
                        };
                        let is_inner = from as usize == own;
                        links.push(if is_inner {
                            NOWHERE
                        } else {
                            *places.entry(from).or_insert_with(add)
                        });
                    }
                }
                rows.end_row();
            }
        });
        let mut incoming = Rows::with_room(pieces.iter().map(|own| own.0.columns.len()).sum());
        for (rows, _) in &pieces {
            let before = incoming.columns.len() as u32;
            incoming.starts.extend(rows.starts[1..].iter().map(|end| before + end));
            incoming.columns.extend(&rows.columns);
        }
        incoming.values.resize(incoming.columns.len(), 0.0);
        let (totals, masses) = (vec![0.0; count], vec![1.0; count]);
        let level = Level { incoming, totals, masses, twin: Vec::new(), coarser: None };
        let links = pieces.into_iter().map(|own| own.1).collect();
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
            let mut links = &links[groups.start / PIECE][..];
            for &node in &members[firsts[groups.start] as usize..firsts[groups.end] as usize] {
                let own;
                (own, links) = links.split_at(self.incoming.span(node as usize).len());
                for ((from, rate), &link) in self.incoming.row(node as usize).zip(own) {
                    if let Some(flux) = fluxes.get_mut(link as usize) {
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
