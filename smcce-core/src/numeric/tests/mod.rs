//! The solvers against truth from outside them: exact arithmetic, and closed forms.

mod big;
mod chances;
mod closed_forms;
mod dense;
mod exact;
mod large;
mod layout;
mod numbers;
mod oracle;
mod random;

use super::{Chain, FIRST_HIT, MISS, Node, Objective, Request, Solution, Span, UNKNOWN, solve};
use crate::work::{Budget, Stopped, WorkMeter};

/// The first node of a chain with one route to a hit.
const FIRST: u32 = FIRST_HIT + 1;

/// A meter that never stops.
#[derive(Default)]
struct Counter {
    work: f64,
}

impl WorkMeter for Counter {
    fn spent(&self) -> f64 {
        self.work
    }

    fn spend(&mut self, work: f64) -> Result<(), Stopped> {
        self.work += work;
        Ok(())
    }
}

/// A chain with no nodes yet but its ends. It starts at the first that is added.
fn empty(spans: Vec<Span>) -> Chain {
    let nodes = vec![Node::default(); FIRST as usize];
    Chain { spans, discrete: false, ends: FIRST, start: FIRST, nodes, edges: Vec::new() }
}

/// Adds an expanded node, in which staying for ever is a miss.
fn add(chain: &mut Chain, phase: u32, reward: f64, jumps: &[(u32, f64)], exits: &[(u32, f64)]) {
    let mut list = |edges: &[(u32, f64)]| {
        chain.edges.extend(edges);
        (chain.edges.len() - edges.len()) as u32..chain.edges.len() as u32
    };
    let node = Node {
        phase,
        expanded: true,
        jumps: list(jumps),
        exits: list(exits),
        lasting: MISS,
        reward,
    };
    chain.nodes.push(node);
}

fn request(objective: Objective) -> Request<'static> {
    let reward_range = [f64::NEG_INFINITY, f64::INFINITY];
    Request {
        objective,
        reward_range,
        tolerance: 1e-7,
        ln_loss: -50.0,
        ln_guess: &[],
        ends_when_idle: false,
        closed_class: &|_| UNKNOWN,
    }
}

/// The solution, and the work that it took.
fn solved(chain: &Chain, request: &Request<'_>) -> (Solution, f64) {
    let mut meter = Counter::default();
    let budget = Budget::new(&meter, 4e9);
    (solve(chain, request, &mut meter, budget).unwrap().unwrap(), meter.work)
}
