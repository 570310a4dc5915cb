//! A function of the classes of some parts, as a multi-valued decision diagram in layers.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::chance::{Chance, ZERO};
use crate::numeric::context::Context;
use crate::numeric::interval::Interval;
use crate::numeric::number::ROUNDING;
use crate::work::{Budget, Stopped, WorkMeter};

/// The work of following one edge.
const EDGE_WORK: f64 = 30.0;
/// The roundings of one edge's product, and one to spare.
const PRODUCT_ROUNDINGS: usize = 3;

/// The nodes that ask for the class of one part.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub part: usize,
    pub classes: usize,
    /// For each node in turn, the node of the next layer that each class leads to.
    pub children: Vec<u32>,
}

/// Its root is the only node of its first layer. No part has two layers.
#[derive(Clone, Debug)]
pub(crate) struct Diagram {
    pub layers: Vec<Layer>,
    /// Those of the nodes below the last layer. They are finite.
    pub values: Vec<f64>,
}

impl Layer {
    fn nodes(&self) -> impl Iterator<Item = &[u32]> {
        self.children.chunks(self.classes)
    }

    fn node(&self, index: u32) -> &[u32] {
        &self.children[index as usize * self.classes..][..self.classes]
    }
}

impl Diagram {
    /// Merges the nodes of a layer that have the same children, from the last layer up.
    pub(crate) fn reduce(&mut self) {
        let mut renamed: Vec<u32> = (0..self.values.len() as u32).collect();
        for layer in self.layers.iter_mut().rev() {
            layer.children.iter_mut().for_each(|child| *child = renamed[*child as usize]);
            let mut names = FxHashMap::default();
            let mut kept = Vec::new();
            let name = |node| {
                *names.entry(node).or_insert_with(|| {
                    kept.extend_from_slice(node);
                    (kept.len() / layer.classes - 1) as u32
                })
            };
            renamed = layer.nodes().map(name).collect();
            layer.children = kept;
        }
    }

    /// Whether it is seen, within the budget, that no move of a part ever lowers the value.
    /// `moves` gives the pairs of classes that a part can go between.
    pub(crate) fn never_falls(
        &self,
        moves: impl Fn(usize) -> BTreeSet<[u32; 2]>,
        meter: &mut dyn WorkMeter,
        budget: Budget,
    ) -> Result<bool, Stopped> {
        // Pairs of nodes, of which the first must never give more than the second.
        let mut claims = BTreeSet::<[u32; 2]>::new();
        for layer in &self.layers {
            let moves = moves(layer.part);
            let edges = claims.len() * layer.classes + layer.nodes().count() * moves.len();
            if EDGE_WORK * edges as f64 > budget.left(meter) {
                return Ok(false);
            }
            meter.spend(EDGE_WORK * edges as f64)?;
            let inherited = claims.iter().flat_map(|&[lower, upper]| {
                layer.node(lower).iter().zip(layer.node(upper)).map(|(&a, &b)| [a, b])
            });
            let own = layer.nodes().flat_map(|node| {
                moves.iter().map(|classes| classes.map(|class| node[class as usize]))
            });
            claims = inherited.chain(own).filter(|[lower, upper]| lower != upper).collect();
        }
        let value = |node: u32| self.values[node as usize];
        Ok(claims.iter().all(|&[lower, upper]| value(lower) <= value(upper)))
    }

    /// The expectation of the positive part of `sign` times the value, on average over a slice.
    pub(super) fn expectation<'l>(
        &self,
        chances: &dyn Fn(usize) -> &'l [Chance],
        sign: f64,
        context: &mut Context<'_>,
    ) -> Result<Interval, Stopped> {
        if self.values.iter().all(|value| sign * value <= 0.0) {
            return Ok(ZERO);
        }
        let terminal = |value: &f64| Interval::point((sign * value).max(0.0).into());
        let mut below: Vec<Chance> =
            self.values.iter().map(terminal).map(Chance::constant).collect();
        for layer in self.layers.iter().rev() {
            let chances = chances(layer.part);
            let expect = |node: &[u32]| {
                let edges = node.iter().zip(chances);
                let terms = edges.map(|(&child, chance)| chance.times(below[child as usize]));
                let rounding = ROUNDING * (layer.classes + PRODUCT_ROUNDINGS) as f64;
                terms.fold(Chance::constant(ZERO), Chance::plus).widened(rounding)
            };
            below = layer.nodes().map(expect).collect();
            context.spend(EDGE_WORK * layer.children.len() as f64)?;
        }
        Ok(below[0].mean)
    }
}
