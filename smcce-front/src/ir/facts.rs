//! What follows from a guard. Every answer errs on the side of "not proved".

use std::collections::BTreeMap;

use super::{Graph, Id, Interval, Op};

/// How far below an expression the facts are looked for, which bounds the cost of a question.
const DEPTH: usize = 5;
/// How many parts of one condition are taken in.
const PARTS: usize = 128;

#[derive(Clone)]
pub struct Facts<'a> {
    graph: &'a Graph,
    known: BTreeMap<Id, Interval>,
    /// For `(a, b)`, a least value of `b - a`.
    gaps: BTreeMap<(Id, Id), f64>,
    impossible: bool,
}

impl<'a> Facts<'a> {
    /// What is known in a valid state where `condition` holds.
    pub fn given(graph: &'a Graph, condition: Id) -> Self {
        Facts { graph, known: Default::default(), gaps: Default::default(), impossible: false }
            .and(condition, true)
    }

    /// These facts, and that `condition` has this truth value.
    pub fn and(mut self, condition: Id, truth: bool) -> Self {
        let mut pending = vec![(condition, truth)];
        let mut alternatives = Vec::new();
        for _ in 0..PARTS {
            let Some((id, truth)) = pending.pop() else { break };
            match (self.graph[id].op, &self.graph[id].operands[..], truth) {
                (Op::Not, &[a], _) => pending.push((a, !truth)),
                (Op::And, &[a, b], true) | (Op::Or, &[a, b], false) => {
                    pending.extend([(a, truth), (b, truth)]);
                }
                (Op::And | Op::Or, ..) => alternatives.push((id, truth)),
                (op, operands, _) => {
                    self.narrow(id, Interval::point(f64::from(truth)));
                    if let &[a, b] = operands {
                        self.compared(op, a, b, truth);
                    }
                }
            }
        }
        // A disjunction narrows no range, but it may contradict the other parts.
        for (id, truth) in alternatives {
            self.narrow(id, Interval::point(f64::from(truth)));
        }
        self
    }

    /// Whether no valid state agrees with the facts.
    pub fn impossible(&self) -> bool {
        self.impossible
    }

    pub fn range(&self, id: Id) -> Interval {
        self.range_within(id, DEPTH)
    }

    /// Whether `a <= b` for certain.
    pub fn at_most(&self, a: Id, b: Id) -> bool {
        let (left, right) = (self.range(a), self.range(b));
        if left.nan || right.nan {
            return false;
        }
        let ((x, dx), (y, dy)) = (self.graph.offset(a), self.graph.offset(b));
        let gap = |a, b, least| self.gaps.get(&(a, b)).is_some_and(|&gap| gap >= least);
        let shifted = gap(x, b, dx) || gap(a, y, -dy) || gap(x, y, dx - dy) || x == y && dx <= dy;
        left.high <= right.low || gap(a, b, 0.0) || shifted
    }

    fn range_within(&self, id: Id, depth: usize) -> Interval {
        let node = &self.graph[id];
        let mut range = self.known.get(&id).copied().unwrap_or(node.range);
        if depth > 0 && (1..=3).contains(&node.operands.len()) {
            let mut operands = [Interval::ANYTHING; 3];
            for (range, &id) in operands.iter_mut().zip(&node.operands) {
                *range = self.range_within(id, depth - 1);
            }
            range = range.meet(Interval::apply(node.op, &operands));
        }
        if let (Op::Subtract, &[a, b]) = (node.op, &node.operands[..])
            && let Some(&gap) = self.gaps.get(&(b, a))
        {
            range.low = range.low.max(gap);
        }
        range
    }

    fn narrow(&mut self, id: Id, to: Interval) {
        let range = self.range(id).meet(to);
        self.impossible |= range.is_empty();
        self.known.insert(id, range);
    }

    fn compared(&mut self, op: Op, a: Id, b: Id, truth: bool) {
        // A comparison that fails may have met a NaN, and then it says nothing.
        if !truth && (self.range(a).nan || self.range(b).nan) {
            return;
        }
        match (op, truth) {
            (Op::Less | Op::AtMost, true) => self.ordered(a, b, op == Op::Less),
            (Op::Less | Op::AtMost, false) => self.ordered(b, a, op == Op::AtMost),
            (Op::Equal, true) => {
                self.ordered(a, b, false);
                self.ordered(b, a, false);
            }
            (Op::Equal, false) if self.at_most(a, b) => self.ordered(a, b, true),
            (Op::Equal, false) if self.at_most(b, a) => self.ordered(b, a, true),
            _ => {}
        }
    }

    fn ordered(&mut self, a: Id, b: Id, strict: bool) {
        let gap = f64::from(strict && self.graph.is_integer(a) && self.graph.is_integer(b));
        let low = self.range(a).low;
        let high = self.range(b).high;
        let (low, high) = if strict { (low.next_up(), high.next_down()) } else { (low, high) };
        let high = if self.graph.is_integer(a) { high.floor() } else { high };
        let low = if self.graph.is_integer(b) { low.ceil() } else { low };
        self.narrow(a, Interval::new(f64::NEG_INFINITY, high));
        self.narrow(b, Interval::new(low, f64::INFINITY));
        self.impossible |= self.gaps.get(&(b, a)).is_some_and(|&back| strict || back > 0.0);
        let least = self.gaps.entry((a, b)).or_insert(gap);
        *least = least.max(gap);
    }
}
