//! Long sums as trees, whose additions need not wait for each other.

use std::collections::HashMap;

use crate::ir::{Graph, Id, Level, Op, Type, Walker};

/// The same values with the same bits: only whole numbers and conditions are regrouped.
pub fn balanced(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let reached = Walker::default().reach(graph, roots, |node| node.level == Level::State);
    let mut uses = HashMap::<Id, usize>::new();
    let operands = reached.iter().flat_map(|&id| &graph[id].operands);
    operands.chain(roots).for_each(|&id| *uses.entry(id).or_default() += 1);
    // A chain of one operator stays a flat list of operands while its only user may extend it.
    let mut chains = HashMap::<Id, Vec<Id>>::new();
    for id in reached {
        let op = graph[id].op;
        let ty = graph[id].ty;
        let operands = graph[id].operands.clone();
        let regroups =
            matches!(op, Op::Add | Op::Min | Op::Max | Op::And | Op::Or) && is_exact(graph, id);
        let mut parts = Vec::new();
        for operand in
            operands.into_iter().filter(|_| graph[id].level == Level::State).collect::<Vec<_>>()
        {
            if regroups
                && graph[operand].op == op
                && uses[&operand] == 1
                && is_exact(graph, operand)
            {
                let inner = chains.remove(&operand).unwrap_or(vec![operand]);
                if parts.is_empty() { parts = inner } else { parts.extend(inner) }
            } else {
                parts.push(joined(graph, &mut chains, operand));
            }
        }
        if !parts.is_empty() {
            chains.insert(id, if regroups { parts } else { vec![graph.node(op, &parts, ty)] });
        }
    }
    roots.iter().map(|&root| joined(graph, &mut chains, root)).collect()
}

/// Whether no grouping of its parts can round.
fn is_exact(graph: &Graph, id: Id) -> bool {
    let node = &graph[id];
    node.ty <= Type::Integer
        && node.range.is_finite()
        && (node.op != Op::Add || node.range.magnitude() < crate::limits::LARGEST_COUNT / 4.0)
}

fn joined(graph: &mut Graph, chains: &mut HashMap<Id, Vec<Id>>, id: Id) -> Id {
    let (Some(parts), op, ty) = (chains.get_mut(&id), graph[id].op, graph[id].ty) else {
        return id;
    };
    while parts.len() > 1 {
        *parts = parts
            .chunks(2)
            .map(|pair| if pair.len() == 2 { graph.node(op, pair, ty) } else { pair[0] })
            .collect();
    }
    parts[0]
}
