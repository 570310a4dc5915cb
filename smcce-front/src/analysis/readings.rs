//! What the kernel reads off a state for each property: its valuation, its distance and its reward.

use std::collections::HashMap;

use smcce_description::UNSETTLED;

use super::{balance, distance};
use crate::ir::{Graph, Id, Level, Model, Op, Walker};
use crate::monitor::Monitor;

/// Each list has an entry for each property, and a last one for a run without a property.
pub struct Readings {
    pub valuations: Vec<Id>,
    pub distances: Vec<Id>,
    pub rewards: Vec<Id>,
}

impl Readings {
    pub fn new(model: &mut Model, monitors: &[Monitor], unsettled: Id) -> Readings {
        let mut valuations = Vec::new();
        let mut distances = Vec::new();
        for (property, monitor) in model.properties.iter().zip(monitors) {
            let atoms: Vec<Id> = monitor.atoms.iter().map(|&atom| Id(atom)).collect();
            valuations.push(distance::valuation(&mut model.graph, &atoms));
            distances.push(
                property.distance.unwrap_or_else(|| distance::distance(&mut model.graph, &atoms)),
            );
        }
        valuations.push(Id::ZERO);
        distances.push(Id::ZERO);
        for valuation in valuations.iter_mut().filter(|_| unsettled != Id::FALSE) {
            let flag = model.graph.integer(UNSETTLED);
            *valuation = model.graph.add_where(*valuation, unsettled, flag);
        }
        let mut rewards = vec![Id::ZERO; valuations.len()];
        for quantity in model.properties.iter().flat_map(|property| &property.quantity) {
            rewards
                .iter_mut()
                .take(quantity.parts.end)
                .skip(quantity.parts.start)
                .for_each(|reward| *reward = quantity.weighted);
        }
        let [valuations, distances, rewards] = [valuations, distances, rewards]
            .map(|roots| balance::balanced(&mut model.graph, &roots));
        Readings { valuations, distances, rewards }
    }

    pub fn roots(&self) -> Vec<Id> {
        [&self.valuations[..], &self.distances, &self.rewards].concat()
    }

    /// The same, where the expressions in `places` are read from there, after the variables.
    pub fn with_stored(&self, graph: &mut Graph, places: &HashMap<Id, usize>) -> Readings {
        let mut new = HashMap::new();
        for id in Walker::default().reach(graph, &self.roots(), |node| node.level == Level::State) {
            let op = graph[id].op;
            let ty = graph[id].ty;
            let old = graph[id].operands.clone();
            if let Some(&place) = places.get(&id) {
                new.insert(id, graph.input(Op::Variable(place), ty));
            } else if old.iter().any(|operand| new.contains_key(operand)) {
                let operands: Vec<Id> = old.iter().map(|id| *new.get(id).unwrap_or(id)).collect();
                new.insert(id, graph.node(op, &operands, ty));
            }
        }
        let [valuations, distances, rewards] = [&self.valuations, &self.distances, &self.rewards]
            .map(|roots| roots.iter().map(|id| *new.get(id).unwrap_or(id)).collect());
        Readings { valuations, distances, rewards }
    }
}
