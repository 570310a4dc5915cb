//! Typed expressions, each stored once. An operand always comes before its users.

use std::collections::HashMap;

use smallvec::SmallVec;
use smcce_description::Kind;

use super::{Interval, Op};
use crate::limits::LARGEST_COUNT;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub usize);

impl Id {
    pub const FALSE: Id = Id(0);
    pub const TRUE: Id = Id(1);
    pub const ZERO: Id = Id(2);
    pub const ONE: Id = Id(3);

    pub fn truth(value: bool) -> Id {
        if value { Id::TRUE } else { Id::FALSE }
    }
}

/// Arithmetic on two numbers gives the later of their types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Type {
    Boolean,
    Integer,
    /// Comes from a Rust constant, whose type a macro cannot see.
    Number,
    Real,
}

impl Type {
    /// What a parameter or an argument of this type is at run time.
    pub fn kind(self) -> Kind {
        match self {
            Type::Boolean => Kind::Boolean,
            Type::Integer => Kind::Integer,
            Type::Number | Type::Real => Kind::Real,
        }
    }
}

/// How late a value is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Literal,
    Rust,
    Parameter,
    State,
}

type Key = (Op, SmallVec<[Id; 3]>, Type);

pub struct Node {
    pub op: Op,
    pub operands: SmallVec<[Id; 3]>,
    pub ty: Type,
    pub level: Level,
    /// What it can be in any valid state, whatever the parameters.
    pub range: Interval,
    /// Whether it is finite in every valid state, barring overflow.
    pub tame: bool,
    pub reads_time: bool,
    /// A draw counts as part of the state.
    pub reads_state: bool,
    pub draws: bool,
}

pub struct Graph {
    nodes: Vec<Node>,
    ids: HashMap<Key, Id>,
}

impl Default for Graph {
    fn default() -> Self {
        let mut graph = Graph { nodes: Vec::new(), ids: HashMap::new() };
        for ty in [Type::Boolean, Type::Integer] {
            graph.literal(0.0, ty);
            graph.literal(1.0, ty);
        }
        graph
    }
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.0]
    }
}

impl Graph {
    pub fn literal(&mut self, value: f64, ty: Type) -> Id {
        // One zero and one NaN, whose bits would otherwise depend on the compiler's machine.
        let value = if value.is_nan() { f64::NAN } else { value + 0.0 };
        self.leaf(Op::Literal(value.to_bits()), ty, Interval::point(value))
    }

    pub fn integer(&mut self, value: f64) -> Id {
        self.literal(value, Type::Integer)
    }

    pub fn real(&mut self, value: f64) -> Id {
        self.literal(value, Type::Real)
    }

    /// A leaf that may have any value of its type.
    pub fn input(&mut self, op: Op, ty: Type) -> Id {
        let range = match ty {
            Type::Boolean => Interval::BOOLEAN,
            Type::Integer => Interval::new(-LARGEST_COUNT, LARGEST_COUNT),
            Type::Number | Type::Real => Interval::ANYTHING,
        };
        self.leaf(op, ty, range)
    }

    pub(super) fn leaf(&mut self, op: Op, ty: Type, range: Interval) -> Id {
        let level = match op {
            Op::Literal(_) => Level::Literal,
            Op::Constant(_) => Level::Rust,
            Op::Parameter(_) | Op::Argument { .. } | Op::Checking(_) => Level::Parameter,
            _ => Level::State,
        };
        let tame = level != Level::Literal || range.is_finite();
        let operands = SmallVec::new();
        let reads_time = op == Op::Time;
        let reads_state = level == Level::State && !reads_time;
        self.intern(Node {
            op,
            operands,
            ty,
            level,
            range,
            tame,
            reads_time,
            reads_state,
            draws: false,
        })
    }

    /// The operation as it stands, without folding.
    pub fn node(&mut self, op: Op, operands: &[Id], ty: Type) -> Id {
        let nodes = || operands.iter().map(|&id| &self[id]);
        let draws = matches!(op, Op::Draw(_)) || nodes().any(|node| node.draws);
        let least = if draws { Level::State } else { Level::Rust };
        let level = nodes().map(|node| node.level).fold(least, Level::max);
        let ranges: SmallVec<[Interval; 3]> = nodes().map(|node| node.range).collect();
        let tame = match op {
            _ if ty == Type::Boolean => true,
            Op::Draw(_) => true,
            Op::Divide => self[operands[0]].tame && ranges[1].excludes(0.0),
            Op::Remainder | Op::Sqrt | Op::Exp | Op::Ln | Op::Pow | Op::Call(_) => false,
            _ => nodes().all(|node| node.tame),
        };
        let range = Interval::apply(op, &ranges);
        let reads_time = nodes().any(|node| node.reads_time);
        let reads_state = draws || nodes().any(|node| node.reads_state);
        let operands = operands.into();
        self.intern(Node { op, operands, ty, level, range, tame, reads_time, reads_state, draws })
    }

    pub fn time(&mut self) -> Id {
        self.leaf(Op::Time, Type::Real, Interval::new(0.0, f64::MAX))
    }

    /// An expression with another in the place of the time.
    pub fn at_time(&mut self, root: Id, time: Id) -> Id {
        let mut new = HashMap::new();
        for id in Walker::default().reach(self, &[root], |node| node.reads_time) {
            let Node { op, ty, reads_time, ref operands, .. } = self[id];
            if reads_time {
                let operands: Vec<Id> =
                    operands.iter().map(|id| *new.get(id).unwrap_or(id)).collect();
                new.insert(id, if op == Op::Time { time } else { self.node(op, &operands, ty) });
            }
        }
        *new.get(&root).unwrap_or(&root)
    }

    /// Some expressions with each draw read from a place of its own, from the variable `first` on.
    /// Gives the draws too, each with its arguments and after those that these read.
    pub fn with_stored_draws(&mut self, roots: &mut [Id], first: usize) -> Vec<(usize, Vec<Id>)> {
        let (mut new, mut draws) = (HashMap::new(), Vec::new());
        for id in Walker::default().reach(self, roots, |node| node.draws) {
            let Node { op, ty, draws: true, ref operands, .. } = self[id] else { continue };
            let operands: Vec<Id> = operands.iter().map(|id| *new.get(id).unwrap_or(id)).collect();
            let stored = match op {
                Op::Draw(index) => {
                    draws.push((index, operands));
                    self.input(Op::Variable(first + draws.len() - 1), Type::Number)
                }
                _ => self.node(op, &operands, ty),
            };
            new.insert(id, stored);
        }
        roots.iter_mut().for_each(|root| *root = *new.get(root).unwrap_or(root));
        draws
    }

    fn intern(&mut self, node: Node) -> Id {
        *self.ids.entry((node.op, node.operands.clone(), node.ty)).or_insert_with(|| {
            self.nodes.push(node);
            Id(self.nodes.len() - 1)
        })
    }

    /// Its value, if it is a literal.
    pub fn value(&self, id: Id) -> Option<f64> {
        match self[id].op {
            Op::Literal(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Whether it stays the same along a path.
    pub fn is_fixed(&self, id: Id) -> bool {
        self[id].level < Level::State
    }

    /// `id` as an expression plus a literal.
    pub fn offset(&self, id: Id) -> (Id, f64) {
        match (self[id].op, &self[id].operands[..]) {
            (Op::Add, &[base, term]) => self.value(term).map_or((id, 0.0), |term| (base, term)),
            _ => (id, 0.0),
        }
    }

    /// What assigning `value` adds to a variable, if that is a literal.
    pub fn increment(&self, variable: usize, value: Id) -> Option<f64> {
        let (base, term) = self.offset(value);
        (self[base].op == Op::Variable(variable)).then_some(term)
    }

    /// What an update evaluates, without the variable itself where it only keeps a sum or a record.
    /// Such a variable matters only if something else reads it.
    pub fn inputs_of_update(&self, variable: usize, value: Id) -> SmallVec<[Id; 8]> {
        let is_own = |id: &Id| self[*id].op == Op::Variable(variable);
        let mut terms = match (self[value].op, &self[value].operands[..]) {
            (op @ (Op::Add | Op::Min | Op::Max), _) => self.flatten(op, value),
            (Op::Subtract, &[from, taken]) => {
                self.flatten(Op::Add, from).into_iter().chain([taken]).collect()
            }
            _ => SmallVec::from_slice(&[value]),
        };
        terms.retain(|term| !is_own(term));
        terms
    }

    /// The operands of a nest of `op`, from left to right. A very large nest is split only in part.
    pub fn flatten(&self, op: Op, id: Id) -> SmallVec<[Id; 8]> {
        const MOST: usize = 64;
        let mut parts = SmallVec::<[Id; 8]>::new();
        let mut pending = SmallVec::<[Id; 8]>::from_slice(&[id]);
        while let Some(id) = pending.pop() {
            if self[id].op == op && parts.len() + pending.len() < MOST {
                pending.extend(self[id].operands.iter().rev().copied());
            } else {
                parts.push(id);
            }
        }
        parts
    }
}

/// Walks parts of a graph, each in time that does not depend on the size of the rest.
#[derive(Default)]
pub struct Walker {
    stamps: Vec<usize>,
    walks: usize,
    /// The nodes met in all walks so far.
    pub visited: usize,
}

impl Walker {
    /// The nodes that `roots` lead to through nodes that `follow` accepts, operands first.
    pub fn reach(
        &mut self,
        graph: &Graph,
        roots: &[Id],
        follow: impl Fn(&Node) -> bool,
    ) -> Vec<Id> {
        self.stamps.resize(graph.nodes.len(), 0);
        self.walks += 1;
        let mut reached = Vec::new();
        let mut pending: Vec<_> = roots.iter().rev().map(|&id| (id, false)).collect();
        while let Some((id, finished)) = pending.pop() {
            if finished {
                reached.push(id);
            } else if std::mem::replace(&mut self.stamps[id.0], self.walks) != self.walks {
                pending.push((id, true));
                if follow(&graph[id]) {
                    pending.extend(graph[id].operands.iter().rev().map(|&id| (id, false)));
                }
            }
        }
        self.visited += reached.len();
        reached
    }

    /// The variables that `roots` read, in order.
    pub fn reads(&mut self, graph: &Graph, roots: &[Id]) -> Vec<usize> {
        let reached = self.reach(graph, roots, |node| node.level == Level::State);
        let variable =
            |id: Id| if let Op::Variable(index) = graph[id].op { Some(index) } else { None };
        let mut variables: Vec<usize> = reached.into_iter().filter_map(variable).collect();
        variables.sort_unstable();
        variables
    }
}
