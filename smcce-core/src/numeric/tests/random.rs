//! Tiny chains of every awkward kind, drawn from a seed.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::numeric::{Chain, FAULT, FIRST_HIT, MISS, Node, Objective, Span, UNKNOWN};

/// There are two routes to a hit.
pub(super) const ENDS: u32 = FIRST_HIT + 2;

/// How many jumps the fastest node of a phase takes before its deadline.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Horizon {
    /// Up to about ten.
    Short,
    /// Up to 1e19.
    Long,
    /// Up to 1e19 for the slowest jump, so up to 1e619.
    Extreme,
}

pub(super) struct Draw {
    random: Xoshiro256PlusPlus,
    /// Rates are within this many powers of ten of one.
    rate_decades: f64,
    reward_decades: f64,
}

impl Draw {
    pub fn new(seed: u64) -> Draw {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut draw = Draw { random, rate_decades: 0.0, reward_decades: 0.0 };
        draw.rate_decades = draw.one_of(&[0.0, 1.0, 1.0, 10.0, 100.0, 300.0]);
        draw.reward_decades = draw.one_of(&[0.0, 1.0, 300.0]);
        draw
    }

    pub fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.random_range(0..choices.len())]
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.random.random_bool(probability)
    }

    /// Ten to a power between these, whose ends are likelier than the rest.
    pub fn power(&mut self, low: f64, high: f64) -> f64 {
        let share = self.random.random_range(-0.1..1.1_f64).clamp(0.0, 1.0);
        libm::pow(10.0, low + share * (high - low))
    }

    fn rate(&mut self) -> f64 {
        self.power(-self.rate_decades, self.rate_decades)
    }

    /// A chain with no frontier and no unknown end.
    pub fn chain(&mut self, objective: Objective, is_timed: bool, horizon: Horizon) -> Chain {
        let discrete = self.chance(0.3);
        let is_probability = objective == Objective::Probability;
        let phases = match objective {
            Objective::Probability if is_timed => self.one_of(&[2, 2, 3, 4]),
            Objective::Mean | Objective::Total if !discrete => self.one_of(&[1, 1, 2, 3]),
            _ => 1,
        };
        let most_states = if is_timed { 5 - phases / 2 } else { 6 };
        let states = self
            .random
            .random_range(1..=most_states)
            .max(self.random.random_range(1..=most_states));
        let ends: &[u32] = match objective {
            Objective::Probability => &[MISS, MISS, FIRST_HIT, FIRST_HIT + 1],
            Objective::Until => &[FIRST_HIT, FIRST_HIT + 1],
            _ => &[],
        };
        let nodes = vec![Node::default(); ENDS as usize];
        let mut chain = Chain {
            spans: Vec::new(),
            discrete,
            ends: ENDS,
            start: ENDS,
            nodes,
            edges: Vec::new(),
        };
        let signs =
            self.one_of::<&[f64]>(&[&[1.0], &[0.0, 0.0, 1.0], &[-1.0, 0.0, 1.0], &[-1.0, 0.0]]);
        // A sparse chain has traps and several closed classes, and a dense one has long cycles.
        let degrees =
            self.one_of::<&[u32]>(&[&[0, 1, 1, 2, 2, 3], &[1, 2, 2, 3, 4], &[2, 3, 4, 6]]);
        let goes_forward = self.chance(0.15);
        for phase in 0..phases {
            let first = ENDS + phase * states;
            let first_edge = chain.edges.len();
            for state in 0..states {
                let jumps_start = chain.edges.len() as u32;
                let least = if goes_forward { state } else { 0 };
                for _ in 0..self.one_of(degrees) {
                    let edge = self.edge(first + least..first + states, ends);
                    chain.edges.push(edge);
                }
                let exits_start = chain.edges.len() as u32;
                for _ in 0..if phase + 1 < phases { self.one_of(&[1, 1, 2, 3]) } else { 0 } {
                    let edge = self.edge(first + states..first + 2 * states, ends);
                    chain.edges.push(edge);
                }
                chain.nodes.push(Node {
                    phase,
                    expanded: true,
                    jumps: jumps_start..exits_start,
                    exits: exits_start..chain.edges.len() as u32,
                    lasting: if is_probability { self.one_of(ends) } else { MISS },
                    reward: self.one_of(signs)
                        * self.power(-self.reward_decades, self.reward_decades),
                });
            }
            let lasts = !is_timed || (is_probability && phase + 1 == phases);
            let span = self.span(&chain, first_edge, horizon);
            chain.spans.push(if lasts { Span::Forever } else { span });
        }
        chain
    }

    fn edge(&mut self, nodes: std::ops::Range<u32>, ends: &[u32]) -> (u32, f64) {
        let to_end = !ends.is_empty() && self.chance(0.25);
        let to = if to_end { self.one_of(ends) } else { self.random.random_range(nodes) };
        (to, self.rate())
    }

    /// One for the phase that has the last nodes, and the edges from this one on.
    fn span(&mut self, chain: &Chain, first_edge: usize, horizon: Horizon) -> Span {
        let jumps = match horizon {
            _ if self.chance(0.04) => 0.0,
            Horizon::Short => self.power(if chain.discrete { 0.0 } else { -3.0 }, 0.8),
            _ => {
                let decades = self.one_of(&[3.0, 6.0, 19.0]);
                self.power(1.0, decades)
            }
        };
        if chain.discrete {
            return Span::Steps(jumps.floor());
        }
        let own = chain.nodes.iter().filter(|node| node.jumps.start as usize >= first_edge);
        let rates = own.flat_map(|node| chain.edges(&node.jumps)).map(|jump| jump.1);
        let rate = rates.reduce(if horizon == Horizon::Extreme { f64::min } else { f64::max });
        Span::Time((jumps / rate.unwrap_or(1.0)).min(1e300))
    }

    /// Hides some of a chain behind the frontier, the unknown end and faults.
    pub fn part(&mut self, whole: &Chain) -> Chain {
        let mut part = whole.clone();
        let share = 1.0 / (whole.nodes.len() - ENDS as usize + 1) as f64;
        for node in &mut part.nodes[ENDS as usize..] {
            if self.chance(share) {
                *node = Node { phase: node.phase, ..Node::default() };
            } else if self.chance(share / 4.0) {
                let lasting = self.one_of(&[FAULT, UNKNOWN]);
                *node = Node { phase: node.phase, expanded: true, lasting, ..Node::default() };
            } else if self.chance(share / 4.0) && !node.jumps.is_empty() {
                node.lasting = UNKNOWN;
            }
        }
        for edge in &mut part.edges {
            if self.chance(share / 4.0) {
                edge.0 = self.one_of(&[UNKNOWN, FAULT]);
            }
        }
        part
    }
}
