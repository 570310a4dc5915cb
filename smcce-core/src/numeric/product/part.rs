//! The chain of one part, with what the clock does to it.

use std::collections::BTreeSet;

use super::chance::{Chance, Law};
use crate::numeric::chain::{Chain, FAULT, FIRST_HIT, Node, Span, UNKNOWN};
use crate::numeric::context::Context;
use crate::numeric::request::{Objective, Request};
use crate::numeric::solve::solve;
use crate::numeric::wide::Wide;
use crate::work::Stopped;

/// The node of the first state. Those before it are ends, as in any [`Chain`], and of those a part
/// has [`UNKNOWN`] and [`FAULT`].
pub(crate) const FIRST_STATE: u32 = FIRST_HIT;

/// For each state, the other nodes that it jumps to, each with a rate.
pub(super) type Generator = Vec<Vec<(u32, f64)>>;

/// A stretch of time in which the rates are constant. It begins where the one before it ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stage {
    pub end: f64,
    pub generator: usize,
    /// What happens at its end, if anything.
    pub reset: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PartChain {
    /// The nodes that it starts at, each with its chance.
    pub start: Vec<(u32, f64)>,
    /// That of each state.
    pub class_of_state: Vec<u32>,
    pub classes: usize,
    pub generators: Vec<Generator>,
    /// Each has the node that it takes each state to.
    pub resets: Vec<Vec<u32>>,
    pub stages: Vec<Stage>,
}

impl PartChain {
    /// That of a part which makes no difference up to this time.
    pub(crate) fn idle(horizon: f64) -> PartChain {
        PartChain {
            start: vec![(FIRST_STATE, 1.0)],
            class_of_state: vec![0],
            classes: 1,
            generators: vec![vec![Vec::new()]],
            resets: Vec::new(),
            stages: vec![Stage { end: horizon, generator: 0, reset: None }],
        }
    }

    pub(super) fn horizon(&self) -> f64 {
        self.stages.last().map_or(0.0, |stage| stage.end)
    }

    /// An end has none.
    pub(super) fn class(&self, node: u32) -> Option<usize> {
        Some(self.class_of_state[node.checked_sub(FIRST_STATE)? as usize] as usize)
    }

    /// The two nodes of every jump and of every reset. A start counts as a step to itself.
    fn steps(&self) -> impl Iterator<Item = [u32; 2]> {
        let rows = self.generators.iter().flat_map(|rows| (FIRST_STATE..).zip(rows));
        let jumps = rows.flat_map(|(from, row)| row.iter().map(move |jump| [from, jump.0]));
        let resets = self.resets.iter().flat_map(|targets| (FIRST_STATE..).zip(targets));
        jumps
            .chain(resets.map(|(from, &to)| [from, to]))
            .chain(self.start.iter().map(|first| [first.0; 2]))
    }

    /// Whether some state leads to one that was not explored.
    pub(crate) fn is_cut_off(&self) -> bool {
        self.steps().any(|[_, to]| to == UNKNOWN)
    }

    /// Whether none leads there, or to a fault.
    pub(crate) fn is_closed(&self) -> bool {
        self.steps().all(|[_, to]| to != UNKNOWN && to != FAULT)
    }

    /// The pairs of classes that it can go between.
    pub(crate) fn moves(&self) -> BTreeSet<[u32; 2]> {
        let classes =
            |[from, to]: [u32; 2]| Some([self.class(from)? as u32, self.class(to)? as u32]);
        self.steps().filter_map(classes).filter(|[from, to]| from != to).collect()
    }

    /// The chain that keeps to one generator for ever, with a reward for each class.
    pub(super) fn chain(&self, generator: usize, reward: impl Fn(usize) -> f64) -> Chain {
        let mut nodes = vec![Node::default(); FIRST_STATE as usize];
        let mut edges = Vec::new();
        for (row, &class) in self.generators[generator].iter().zip(&self.class_of_state) {
            let first = edges.len() as u32;
            edges.extend(row);
            let (jumps, reward) = (first..edges.len() as u32, reward(class as usize));
            nodes.push(Node { expanded: true, jumps, reward, ..Node::default() });
        }
        let spans = vec![Span::Forever];
        Chain { spans, discrete: false, ends: FIRST_STATE, start: FIRST_STATE, nodes, edges }
    }

    /// A finite chain in continuous time converges in law, so the long-run shares of independent
    /// parts multiply. There is no result if it is not closed, or if the budget runs out.
    pub(super) fn limit_law(&self, context: &mut Context<'_>) -> Result<Option<Law>, Stopped> {
        if !self.is_closed() {
            return Ok(None);
        }
        let request = Request {
            objective: Objective::LongRun,
            reward_range: [0.0, 1.0],
            tolerance: context.tolerance,
            ln_loss: context.ln_loss,
            ln_guess: &[],
            ends_when_idle: false,
            closed_class: &|_| UNKNOWN,
        };
        let mut chances = Vec::new();
        for class in 0..self.classes {
            let mut chain = self.chain(0, |own| f64::from(own == class));
            if self.start.len() > 1 {
                // A first jump picks the start, and its time is nothing in the long run.
                let first = chain.edges.len() as u32;
                chain.edges.extend(&self.start);
                chain.start = chain.nodes.len() as u32;
                chain.nodes.push(Node {
                    expanded: true,
                    jumps: first..chain.edges.len() as u32,
                    ..Node::default()
                });
            }
            context.spend((chain.nodes.len() + chain.edges.len()) as f64)?;
            match solve(&chain, &request, context.meter, context.budget)? {
                Some(solution) if !context.is_spent() => {
                    chances.push(Chance::constant(solution.bounds.interval()));
                }
                _ => return Ok(None),
            }
        }
        Ok(Some(Law { chances, outside: Wide::ZERO, fault: Wide::ZERO }))
    }
}
