//! Growing a chain outward from the start, where the model's own chances lead.

use rustc_hash::FxHashMap;

use super::frontier::Frontier;
use super::modes::{Modes, Move, Next};
use super::slopes::Slopes;
use super::stretch::Entry;
use super::{Destination, Exit, Jump, Question, Room, Space};
use crate::model::{Problem, Unsound};
use crate::numeric::{Bounds, Chain, FAULT, FIRST_HIT, MISS, Node, Span, UNKNOWN};
use crate::simulate::Verdict;
use crate::work::{Budget, Stopped, WorkMeter};

/// The work of adding one edge.
const EDGE_WORK: f64 = 6.0;
/// A batch is a small part of the chain, so that its nodes are about the likeliest in their turn.
const BATCHES_TO_DOUBLE: usize = 16;
/// The most work that the rates of one batch take. What is listed then stays in the cache.
const BATCH_WORK: f64 = 1e5;
/// A move that is likelier than this is never left out.
const MOST_UNLISTED: f64 = 1e-3;
/// What a node takes up here and in the solvers, and the same for an edge.
const NODE_BYTES: usize = 160;
const EDGE_BYTES: usize = 56;

/// What a node stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Label {
    pub place: u32,
    pub mode: u32,
}

/// The part of a chain that has been explored: the product of a space with the question's modes.
#[derive(Debug)]
pub(crate) struct Explorer<'a, S> {
    pub space: S,
    pub problem: &'a Problem,
    pub(super) question: Question,
    pub(super) chain: Chain,
    pub(super) modes: Modes<'a>,
    /// The nodes that have been expanded.
    pub expanded: usize,
    pub(super) labels: Vec<Label>,
    /// The edges by which a "holds for d" begins.
    pub(super) entries: Vec<Entry>,
    /// The largest size of an expanded node's reward.
    pub(super) largest_reward: f64,
    /// The largest chance that a move was left out for being too unlikely to list. That is only done
    /// where paths recur, since they would all end in such a move at last.
    pub(super) unlisted: f64,
    /// What the question alone shows. A chain that has left a move out shows no more.
    pub(super) prior_bounds: Bounds,
    /// The edges that lead to a hit, each with the place in which it comes.
    pub(super) hits: Vec<(u32, u32)>,
    /// Those of the last solution, if it has any.
    pub(super) ln_visits: Vec<f64>,
    /// The first node of each place, and the others by their labels.
    firsts: Vec<u32>,
    others: FxHashMap<Label, u32>,
    frontier: Frontier,
    jumps: Vec<Jump>,
    pub(super) slopes: Slopes,
    exits: Vec<Exit>,
}

impl<'a, S: Space> Explorer<'a, S> {
    pub(super) fn new(
        problem: &'a Problem,
        question: Question,
        modes: Modes<'a>,
        space: S,
    ) -> Self {
        // One hit for each last command, and one for those that no jump made.
        let ends = FIRST_HIT as usize + problem.commands() + 1;
        let chain = Chain {
            spans: modes.phases.spans(),
            discrete: problem.definition.discrete,
            ends: ends as u32,
            start: 0,
            nodes: vec![Node::default(); ends],
            edges: Vec::new(),
        };
        let mut explorer = Explorer {
            space,
            problem,
            question,
            chain,
            modes,
            expanded: 0,
            labels: vec![Label::default(); ends],
            entries: Vec::new(),
            largest_reward: 0.0,
            unlisted: 0.0,
            prior_bounds: Bounds::unknown(),
            hits: Vec::new(),
            ln_visits: Vec::new(),
            firsts: Vec::new(),
            others: FxHashMap::default(),
            frontier: Frontier::new(),
            jumps: Vec::new(),
            slopes: Slopes::new(problem.commands()),
            exits: Vec::new(),
        };
        let first = explorer.modes.first(explorer.space.valuation(0));
        explorer.chain.start = explorer.node(0, first, problem.commands());
        explorer.rank(&[(explorer.chain.start, 1.0)], &[]);
        explorer
    }

    /// The nodes that have been met but not expanded.
    pub(crate) fn frontier_size(&self) -> usize {
        self.chain.nodes.len() - self.chain.ends as usize - self.expanded
    }

    pub(super) fn bytes(&self) -> usize {
        let own = NODE_BYTES * self.chain.nodes.len() + EDGE_BYTES * self.chain.edges.len();
        own + self.space.bytes() + self.modes.bytes()
    }

    /// A node's place, and the label of the monitor's mode there.
    pub(crate) fn label(&self, node: u32) -> (u32, u32) {
        let Label { place, mode } = self.labels[node as usize];
        (place, self.modes.label(mode))
    }

    /// The states of the nodes that have been expanded. One may come more than once.
    pub(crate) fn expanded_states(&self) -> impl Iterator<Item = Vec<f64>> {
        let nodes = self.chain.nodes.iter().zip(&self.labels).filter(|node| node.0.expanded);
        nodes.filter_map(|(_, label)| self.space.example(label.place))
    }

    /// Whether a place was met, and is not on the frontier.
    pub(super) fn has_settled(&self, place: u32) -> bool {
        self.firsts.get(place as usize).is_none_or(|&node| !self.chain.on_frontier(node))
    }

    /// The same for a state.
    pub(super) fn has_explored(&self, state: &[f64]) -> bool {
        self.space.place_of(state).is_some_and(|place| self.has_settled(place))
    }

    /// Orders the frontier anew, by what flows into its nodes and by the visits to the others.
    pub(super) fn rank(&mut self, inflows: &[(u32, f64)], ln_visits: &[f64]) {
        self.frontier.clear();
        let foreseen = self.slopes.learn(ln_visits);
        for &(node, inflow) in inflows.iter().chain(&foreseen) {
            if self.chain.on_frontier(node) {
                self.frontier.raise(node, inflow);
            }
        }
        // A node with no inflow that a float can hold must still have its turn.
        for node in (0..self.chain.nodes.len() as u32).filter(|&node| self.chain.on_frontier(node))
        {
            self.frontier.raise(node, 0.0);
        }
    }

    /// Expands the likeliest nodes until the room is full, or nothing is left of the budget.
    pub(super) fn grow(
        &mut self,
        meter: &mut impl WorkMeter,
        budget: Budget,
        room: Room,
    ) -> Result<(), Stopped> {
        let (mut batch, mut places) = (Vec::new(), Vec::new());
        while self.expanded < room.nodes && self.bytes() < room.bytes && !budget.is_spent(meter) {
            let most = (room.nodes - self.expanded).min(1 + self.expanded / BATCHES_TO_DOUBLE);
            let most = most.min(1 + (BATCH_WORK / self.problem.scalar_cost()) as usize);
            self.frontier.take(most, |node| self.chain.on_frontier(node), &mut batch);
            if batch.is_empty() {
                break;
            } else if !self.modes.phases.follow_the_clock() {
                places.clear();
                places.extend(batch.iter().map(|&node| self.labels[node as usize].place));
                self.space.prepare(meter.team(), &places);
            }
            meter.spend(batch.iter().map(|&node| self.expand(node)).sum())?;
        }
        Ok(())
    }

    /// Gives the work that it took.
    pub(super) fn expand(&mut self, node: u32) -> f64 {
        let Label { place, mode } = self.labels[node as usize];
        let phase = self.chain.nodes[node as usize].phase as usize;
        let mut jumps = std::mem::take(&mut self.jumps);
        jumps.clear();

        let period = self.modes.phases.period(phase);
        let (mut work, mut unsound) = (0.0, Some(Unsound::Unknown));
        // The clock is not followed past the last deadline.
        if period.is_some() || !self.modes.phases.follow_the_clock() {
            let expansion = self.space.jumps(place, period, &mut jumps);
            (work, unsound) = (expansion.work, expansion.unsound);
        }
        let mut reward = 0.0;
        if unsound.is_none() && !self.question.is_probability() {
            match self.space.reward(place) {
                Some(own) => reward = own,
                None => unsound = Some(Unsound::Fault),
            }
        }

        let first = self.chain.edges.len() as u32;
        let mut expanded = Node { phase: phase as u32, expanded: true, reward, ..Node::default() };
        match unsound {
            None => {
                let stay = self.modes.after(mode, Move::Stay, self.space.valuation(place));
                expanded.lasting = self.node(place, stay, self.problem.commands());
                self.link(node, &jumps, Move::Jump);
                expanded.jumps = first..self.chain.edges.len() as u32;
                work += self.link_exits(node, &jumps, expanded.lasting);
                expanded.exits = expanded.jumps.end..self.chain.edges.len() as u32;
            }
            Some(Unsound::Fault) => expanded.lasting = FAULT,
            Some(Unsound::Unknown) => expanded.lasting = UNKNOWN,
        }
        self.chain.nodes[node as usize] = expanded;
        self.largest_reward = self.largest_reward.max(reward.abs());
        self.expanded += 1;
        self.jumps = jumps;
        work + EDGE_WORK * f64::from(2 + self.chain.edges.len() as u32 - first)
    }

    /// Adds an edge for each jump.
    #[inline]
    fn link(&mut self, from: u32, jumps: &[Jump], what: Move) {
        let total: f64 = jumps.iter().map(|jump| jump.rate).sum();
        let mut inflow = self.frontier.inflow(from);
        let span = self.chain.spans[self.chain.nodes[from as usize].phase as usize];
        if let (Span::Time(length), true) = (span, self.problem.has_draws()) {
            // A state with many outcomes is dear, so none is explored that there is no time to reach.
            inflow *= total * length / (1.0 + total * length);
        }
        for jump in jumps {
            if self.leaves_out(jump.to, jump.rate / total) {
                continue;
            }
            let fresh = self.labels.len() as u32;
            let to = self.follow(from, what, jump.to, jump.command);
            if to == fresh && self.question.recurs() {
                self.slopes.note(to, from, jump.command);
            }
            let share = jump.rate / total;
            match self.slopes.factor(jump.command) {
                Some(factor) if self.chain.on_frontier(to) => {
                    self.frontier.raise(to, inflow * factor.max(share));
                    self.add_edge(from, to, jump.rate, 0.0);
                }
                _ => self.add_edge(from, to, jump.rate, inflow * share),
            }
        }
    }

    /// Adds the edges that the end of its phase takes a node along. Gives the work of their draws.
    fn link_exits(&mut self, from: u32, jumps: &[Jump], lasting: u32) -> f64 {
        let mut work = 0.0;
        let phase = self.chain.nodes[from as usize].phase as usize;
        let clocked = self.modes.phases.follow_the_clock();
        match self.chain.spans[phase] {
            _ if phase + 1 == self.chain.spans.len() => {}
            _ if jumps.is_empty() && !clocked => self.chain.edges.push((lasting, 1.0)),
            Span::Steps(_) | Span::Forever => self.link(from, jumps, Move::Exit),
            Span::Time(length) => {
                let place = self.labels[from as usize].place;
                let mut exits = std::mem::take(&mut self.exits);
                exits.clear();
                if clocked {
                    work =
                        self.space.exits(place, self.modes.phases.beginning(phase + 1), &mut exits);
                } else {
                    exits.push(Exit {
                        to: Destination::Place(place),
                        weight: 1.0,
                        by_events: false,
                    });
                }
                // About the chance of being here when the phase ends.
                let total: f64 = jumps.iter().map(|jump| jump.rate).sum();
                let inflow = self.frontier.inflow(from) / (1.0 + total * length);
                let whole: f64 = exits.iter().map(|exit| exit.weight).sum();
                for exit in &exits {
                    if self.leaves_out(exit.to, exit.weight / whole) {
                        continue;
                    }
                    let what = if exit.by_events { Move::Events } else { Move::Exit };
                    let to = self.follow(from, what, exit.to, self.problem.commands());
                    let share = if S::EXACT { exit.weight } else { 1.0 };
                    self.add_edge(from, to, exit.weight, inflow * share);
                }
                self.exits = exits;
            }
        }
        work
    }

    #[inline]
    fn leaves_out(&mut self, to: Destination, chance: f64) -> bool {
        // A draw that could not be listed at all is unknown like anything else.
        let is_left_out =
            to == Destination::Unlisted && self.question.recurs() && chance < MOST_UNLISTED;
        if is_left_out {
            self.unlisted = self.unlisted.max(chance).max(f64::MIN_POSITIVE);
        }
        is_left_out
    }

    /// The node that a move leads to, whose edge is added next.
    #[inline]
    fn follow(&mut self, from: u32, what: Move, to: Destination, command: usize) -> u32 {
        match to {
            Destination::Place(place) => {
                let mode = self.labels[from as usize].mode;
                let next = self.modes.after(mode, what, self.space.valuation(place));
                let node = self.node(place, next, command);
                if self.chain.is_hit(node) {
                    self.hits.push((self.chain.edges.len() as u32, place));
                }
                node
            }
            Destination::Fault => FAULT,
            Destination::Unknown | Destination::Unlisted => UNKNOWN,
        }
    }

    #[inline]
    fn add_edge(&mut self, from: u32, to: u32, weight: f64, inflow: f64) {
        self.chain.edges.push((to, weight));
        if self.chain.on_frontier(to) {
            self.frontier.add(to, inflow);
        }
        if !self.modes.exact
            && self.stretch(to).is_some_and(|begun| self.stretch(from) != Some(begun))
        {
            let Label { place, mode } = self.labels[to as usize];
            let mature = self.modes.after(mode, Move::Mature, self.space.valuation(place));
            let matured = self.node(place, mature, self.problem.commands());
            self.entries.push(Entry { edge: self.chain.edges.len() - 1, weight });
            self.chain.edges.push((matured, f64::MIN_POSITIVE));
        }
    }

    /// The "holds for d" that is under way at a node.
    pub(super) fn stretch(&self, node: u32) -> Option<usize> {
        (node >= self.chain.ends).then(|| self.modes.stretch(self.labels[node as usize].mode))?
    }

    /// The node of a place in a mode. `command` tells hits apart.
    #[inline]
    fn node(&mut self, place: u32, next: Next, command: usize) -> u32 {
        let mode = match next {
            Next::Mode(mode) => mode,
            Next::End(Verdict::Hit) => return FIRST_HIT + command as u32,
            Next::End(Verdict::Miss) => return MISS,
            Next::End(Verdict::Undecided) => return UNKNOWN,
        };
        if self.firsts.len() <= place as usize {
            self.firsts.resize(place as usize + 1, MISS);
        }
        let label = Label { place, mode };
        let fresh = self.labels.len() as u32;
        let first = &mut self.firsts[place as usize];
        let node = match *first {
            MISS => {
                *first = fresh;
                fresh
            }
            first if self.labels[first as usize].mode == mode => first,
            _ => *self.others.entry(label).or_insert(fresh),
        };
        if node == fresh {
            self.labels.push(label);
            self.chain.nodes.push(Node { phase: self.modes.phase(mode), ..Node::default() });
        }
        node
    }
}
