//! "Holds for d" in a chain, which cannot remember when a stretch began.
//!
//! The chance `u(x)` of lasting for d from a state `x` is one transient solution inside the
//! condition. A jump that begins a stretch at `x` then matures at once with that chance, and
//! otherwise goes on as if nothing were known. That is right to first order in `u`, so it serves a
//! guide and a second opinion. A chain that is whole gets bounds from it too.

use super::Space;
use super::explorer::{Explorer, Label};
use super::modes::{Move, Next};
use crate::numeric::{Chain, FIRST_HIT, Hints, Keep, MISS, Node, Span, chances};
use crate::simulate::Verdict;
use crate::work::{Budget, Stopped, WorkMeter};

/// The edge by which a stretch begins. The next edge of the chain is that of its maturing.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub edge: usize,
    /// What the two edges share.
    pub weight: f64,
}

/// A guess at the logarithm of the least chance of lasting that matters, for cutting series short.
const LN_LEAST_CHANCE: f64 = -200.0;

impl<S: Space> Explorer<'_, S> {
    /// Splits the weight of each entry by the chance of lasting, as far as it has been explored.
    pub(super) fn weigh_entries(
        &mut self,
        meter: &mut impl WorkMeter,
        budget: Budget,
    ) -> Result<(), Stopped> {
        if self.entries.is_empty() {
            return Ok(());
        }
        for stretch in 0..self.problem.windows.stretches.len() {
            let ln_chances = self.chances_of_lasting(stretch, meter, budget, &mut |_, _| {})?;
            for &Entry { edge, weight } in &self.entries {
                let node = self.chain.edges[edge].0;
                if self.stretch(node) == Some(stretch) {
                    let chance = libm::exp(ln_chances[node as usize]).min(1.0);
                    self.chain.edges[edge].1 = (weight * (1.0 - chance)).max(f64::MIN_POSITIVE);
                    self.chain.edges[edge + 1].1 = (weight * chance).max(f64::MIN_POSITIVE);
                }
            }
        }
        Ok(())
    }

    /// Whether the formula is true as soon as any stretch has lasted.
    pub(super) fn stretches_mature_into_hits(&mut self) -> bool {
        (self.chain.ends..self.chain.nodes.len() as u32).all(|node| {
            let Label { place, mode } = self.labels[node as usize];
            self.stretch(node).is_none()
                || matches!(
                    self.modes.after(mode, Move::Mature, self.space.valuation(place)),
                    Next::End(Verdict::Hit)
                )
        })
    }

    /// For each node, the logarithm of the chance that a stretch which begins there lasts.
    /// `keep` gets the same for bins of the stretch's age.
    pub(super) fn chances_of_lasting(
        &self,
        stretch: usize,
        meter: &mut impl WorkMeter,
        budget: Budget,
        keep: Keep<'_>,
    ) -> Result<Vec<f64>, Stopped> {
        let is_inside = |node: u32| {
            self.chain.nodes[node as usize].expanded && self.stretch(node) == Some(stretch)
        };
        // The nodes keep their numbers. Those outside the stretch are never reached.
        let mut inside = Chain {
            spans: vec![
                Span::Time(self.problem.windows.stretches[stretch].duration),
                Span::Forever,
            ],
            nodes: vec![Node::default(); self.chain.nodes.len()],
            edges: Vec::new(),
            ..self.chain
        };
        for node in (0..self.chain.nodes.len() as u32).filter(|&node| is_inside(node)) {
            let first = inside.edges.len() as u32;
            let jumps = self.chain.edges(&self.chain.nodes[node as usize].jumps).iter();
            inside
                .edges
                .extend(jumps.map(|&(to, rate)| (if is_inside(to) { to } else { MISS }, rate)));
            let exit = inside.edges.len() as u32;
            inside.edges.push((FIRST_HIT, 1.0));
            inside.nodes[node as usize] = Node {
                expanded: true,
                jumps: first..exit,
                exits: exit..exit + 1,
                lasting: FIRST_HIT,
                ..Node::default()
            };
        }
        let settled = [f64::INFINITY; 2];
        let hints = Hints { ln_probability: LN_LEAST_CHANCE, settled: &settled, reflecting: false };
        chances(&inside, hints, meter, budget, keep)
    }
}
