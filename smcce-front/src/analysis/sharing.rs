//! The expressions that the sparse form keeps among its values, so that a step does not work out
//! again what it has not changed.

use std::collections::{HashMap, HashSet};

use crate::ir::{Graph, Id, Level, Op, Type, Walker};

/// An expression that several others use is kept once it has this many operations.
const SHARED_SIZE: usize = 12;
/// A sum of this many whole numbers is kept, and moved by the change in its parts.
const SUMMED_PARTS: usize = 8;
/// A long `any`, `all`, `min` or `max` is kept in pieces of this many parts.
const PIECE_PARTS: usize = 16;

#[derive(Default)]
pub struct Sharing {
    /// Each comes after those that it uses.
    pub kept: Vec<Id>,
    /// For each of them, whether it is a sum of distinct integer values, and so can be updated by differences.
    pub sums: Vec<bool>,
    /// How many of them the commands read. Only properties read the later ones.
    pub by_commands: usize,
}

#[derive(Clone, Copy)]
struct Size {
    operations: usize,
    /// The operands of the chain of one operator that ends here, as the three of `a || b || c`.
    parts: usize,
}

impl Sharing {
    pub fn new(graph: &Graph, commands: &[Id], properties: &[Id]) -> Sharing {
        let reach = |roots: &[Id]| {
            let mut reached =
                Walker::default().reach(graph, roots, |node| node.level == Level::State);
            reached.retain(|&id| !graph.is_fixed(id));
            reached
        };
        let roots = [commands, properties].concat();
        let reached = reach(&roots);
        let by_commands = reach(commands).len();
        let mut uses = HashMap::<Id, usize>::new();
        let operands = reached.iter().flat_map(|&id| &graph[id].operands);
        operands.chain(&roots).for_each(|&id| *uses.entry(id).or_default() += 1);
        let (sums, parts) = long_sums(graph, &reached, &uses);

        let mut sharing = Sharing::default();
        let mut aimed = HashSet::new();
        // The sizes of the expressions that are not kept.
        let mut sizes = HashMap::<Id, Size>::new();
        for (place, &id) in reached.iter().enumerate() {
            let node = &graph[id];
            if matches!(node.op, Op::Aim(_)) || node.operands.iter().any(|id| aimed.contains(id)) {
                aimed.insert(id);
                continue;
            }
            let associative =
                matches!(node.op, Op::And | Op::Or | Op::Min | Op::Max) && node.ty <= Type::Integer;
            let mut size = Size { operations: 1, parts: 0 };
            for &operand in &node.operands {
                let own = sizes.get(&operand).copied().unwrap_or(Size { operations: 1, parts: 1 });
                size.operations += if graph.is_fixed(operand) { 0 } else { own.operations };
                size.parts += if graph[operand].op == node.op { own.parts } else { 1 };
            }
            let kept = sums.contains(&id)
                || (parts.contains(&id) && !matches!(node.op, Op::Variable(_)))
                || (uses[&id] > 1 && size.operations >= SHARED_SIZE)
                || (associative && size.parts >= PIECE_PARTS);
            if kept {
                sharing.kept.push(id);
                sharing.sums.push(sums.contains(&id));
                sharing.by_commands += usize::from(place < by_commands);
            } else {
                sizes.insert(id, size);
            }
        }
        sharing
    }
}

/// The sums of many different whole numbers, and all their parts.
fn long_sums(
    graph: &Graph,
    reached: &[Id],
    uses: &HashMap<Id, usize>,
) -> (HashSet<Id>, HashSet<Id>) {
    let adds = |id: Id| graph[id].op == Op::Add && graph[id].ty == Type::Integer;
    let mut sums = HashSet::new();
    let mut all_parts = HashSet::new();
    let mut inner = HashSet::new();
    for &sum in reached.iter().rev().filter(|&&id| adds(id)) {
        if inner.contains(&sum) {
            continue;
        }
        let mut parts = HashSet::new();
        let mut distinct = true;
        let mut pending = graph[sum].operands.to_vec();
        while let Some(id) = pending.pop() {
            if graph.is_fixed(id) {
                continue;
            } else if adds(id) && uses[&id] == 1 {
                inner.insert(id);
                pending.extend(&graph[id].operands);
            } else {
                distinct &= parts.insert(id);
            }
        }
        if distinct && parts.len() >= SUMMED_PARTS {
            sums.insert(sum);
            all_parts.extend(parts);
        }
    }
    (sums, all_parts)
}
