//! A property's atoms as a number, and how far a state is from changing them.

use std::collections::HashMap;

use crate::ir::{Graph, Id, Level, Op, Type, Walker};

/// The least distance of a comparison of reals that fails.
const TINY: f64 = 1e-12;
/// The distance of a failing condition that no step can change, so that `||` looks past it.
const OUT_OF_REACH: f64 = 1_048_576.0;

/// The sum of `2^i` over the atoms `i` that hold.
pub fn valuation(graph: &mut Graph, atoms: &[Id]) -> Id {
    let mut sum = Id::ZERO;
    let mut weight = 1.0;
    for &atom in atoms {
        let term = graph.integer(weight);
        sum = graph.add_where(sum, atom, term);
        weight *= 2.0;
    }
    sum
}

/// The sum, over the atoms that `Op::Aim` asks to make true or false, of the distance to that.
pub fn distance(graph: &mut Graph, atoms: &[Id]) -> Id {
    let distances = distances(graph, atoms);
    let aimed = atoms.iter().flat_map(|atom| distances[atom]).zip(0..);
    aimed.fold(Id::ZERO, |sum, (distance, bit)| {
        let aim = graph.input(Op::Aim(bit), Type::Boolean);
        graph.add_where(sum, aim, distance)
    })
}

/// For some conditions and their parts, the distance to being true and to being false.
pub fn distances(graph: &mut Graph, roots: &[Id]) -> HashMap<Id, [Id; 2]> {
    let connects = |op| matches!(op, Op::Not | Op::And | Op::Or);
    let conditions = Walker::default()
        .reach(graph, roots, |node| connects(node.op) && node.level == Level::State);
    let mut distances: HashMap<Id, [Id; 2]> = HashMap::new();
    for id in conditions {
        let pair = match (graph[id].op, &graph[id].operands[..]) {
            _ if graph.is_fixed(id) => {
                let far = graph.real(OUT_OF_REACH);
                [graph.select(id, Id::ZERO, far), graph.select(id, far, Id::ZERO)]
            }
            (Op::Not, &[a]) => [distances[&a][1], distances[&a][0]],
            (Op::And, &[a, b]) => {
                let (a, b) = (distances[&a], distances[&b]);
                [graph.add(a[0], b[0]), graph.min(a[1], b[1])]
            }
            (Op::Or, &[a, b]) => {
                let (a, b) = (distances[&a], distances[&b]);
                [graph.min(a[0], b[0]), graph.add(a[1], b[1])]
            }
            (op @ (Op::Less | Op::AtMost), &[a, b]) => {
                let fails = graph.not(id);
                [gap(graph, id, a, b, op == Op::Less), gap(graph, fails, b, a, op == Op::AtMost)]
            }
            (Op::Equal, &[a, b]) => {
                let difference = graph.subtract(a, b);
                let size = graph.abs(difference);
                [gap(graph, id, size, Id::ZERO, false), graph.as_number(id)]
            }
            _ => [graph.select(id, Id::ZERO, Id::ONE), graph.as_number(id)],
        };
        distances.insert(id, pair);
    }
    distances
}

/// The distance to `holds`, which says that `a` is below `b`, or if not `strict` at most `b`.
fn gap(graph: &mut Graph, holds: Id, a: Id, b: Id, strict: bool) -> Id {
    let excess = graph.subtract(a, b);
    let whole = graph.is_integer(excess);
    let excess = if whole && strict { graph.add(excess, Id::ONE) } else { excess };
    if whole && graph[excess].range.is_finite() {
        return if graph[excess].range.low >= 0.0 { excess } else { graph.max(excess, Id::ZERO) };
    }
    let least = graph.real(TINY);
    let positive = graph.max(excess, least);
    graph.select(holds, Id::ZERO, positive)
}
