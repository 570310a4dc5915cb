//! A reward as a sum of terms, each with the condition that it is not zero.
//!
//! A term that is rare and large may hide beside a common one, so each is estimated by itself.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::graph::Node;
use super::{Graph, Id, Level, Op, Walker};

/// Past this many terms, those that differ only in their leaves are merged.
const MOST_TERMS: usize = 8;
/// The most parts that one reward is taken apart into. Shared ones count at each use.
const FUEL: usize = 100_000;
/// How far below a term its zeros are looked for.
const SUPPORT_DEPTH: usize = 6;

#[derive(Clone, Copy)]
pub struct Term {
    pub value: Id,
    /// It holds wherever the value is not zero, as where it is NaN.
    pub support: Id,
}

impl Graph {
    /// The terms of `reward`, with each `Op::Fired` replaced by its entry of `rates`.
    /// There are none if it is not linear in those.
    pub fn terms(&mut self, reward: Id, rates: &[Id]) -> Option<Vec<Term>> {
        let mut firing = HashMap::<Id, bool>::new();
        let mut shapes = HashMap::<Id, u64>::new();
        let walker = &mut Walker::default();
        for id in walker.reach(self, &[reward], |_| true) {
            let node = &self[id];
            let mut hasher = DefaultHasher::new();
            let fires = node.operands.iter().any(|operand| firing[operand]);
            firing.insert(id, fires || matches!(node.op, Op::Fired(_)));
            if node.level == Level::State {
                std::mem::discriminant(&node.op).hash(&mut hasher);
                node.operands.iter().for_each(|operand| shapes[operand].hash(&mut hasher));
            }
            shapes.insert(id, hasher.finish());
        }
        let mut pending = vec![(reward, Id::ONE, Id::TRUE)];
        let mut found = Vec::new();
        for fuel in (0..).map(|spent| spent < FUEL) {
            let Some((id, factor, condition)) = pending.pop() else { break };
            let op = self[id].op;
            let operands = self[id].operands.clone();
            let scales = |graph: &Graph, x: Id| !firing[&x] && (graph.is_fixed(x) || firing[&id]);
            let mut part = |id, factor| pending.push((id, factor, condition));
            match (op, &operands[..]) {
                _ if self.value(id) == Some(0.0) => {}
                (Op::Add, &[a, b]) if fuel && !self.is_fixed(id) => {
                    [b, a].into_iter().for_each(|id| part(id, factor));
                }
                (Op::Subtract, &[a, b]) if fuel && !self.is_fixed(id) => {
                    part(b, self.negate(factor));
                    part(a, factor);
                }
                (Op::Negate, &[a]) => part(a, self.negate(factor)),
                (Op::Multiply, &[a, b]) if scales(self, b) => part(a, self.multiply(factor, b)),
                (Op::Multiply, &[a, b]) if scales(self, a) => part(b, self.multiply(factor, a)),
                (Op::Divide, &[a, b]) if scales(self, b) => part(a, self.divide(factor, b)),
                (Op::If, &[test, yes, no]) if fuel && !firing[&test] => {
                    let otherwise = self.not(test);
                    pending.push((no, factor, self.and(condition, otherwise)));
                    pending.push((yes, factor, self.and(condition, test)));
                }
                (Op::Fired(index), _) => {
                    found.push((
                        shapes[&id],
                        self.firing_term(rates[index], factor, condition, walker),
                    ));
                }
                _ if firing[&id] => return None,
                _ => {
                    // The condition is part of the shape, as constants have none of their own.
                    let shape = shapes[&id] ^ shapes.get(&condition).copied().unwrap_or(0) << 1;
                    found.push((shape, self.term(id, factor, condition, walker)));
                }
            }
        }
        Some(self.grouped(found))
    }

    /// A reward that counts no firings, as it is.
    pub fn only_term(&mut self, reward: Id) -> Term {
        self.term(reward, Id::ONE, Id::TRUE, &mut Walker::default())
    }

    fn term(&mut self, id: Id, factor: Id, condition: Id, walker: &mut Walker) -> Term {
        let product = self.multiply(id, factor);
        let nonzero = self.support(product, SUPPORT_DEPTH);
        let undefined = self.undefined(product, walker);
        let support = self.or(nonzero, undefined);
        Term {
            value: self.select(condition, product, Id::ZERO),
            support: self.and(condition, support),
        }
    }

    /// Where the commands are disabled it is zero, even if the factor is infinite or NaN there.
    fn firing_term(&mut self, rate: Id, factor: Id, condition: Id, walker: &mut Walker) -> Term {
        let mut value = self.multiply(rate, factor);
        if !self[factor].range.is_finite() {
            let enabled = self.less(Id::ZERO, rate);
            value = self.select(enabled, value, Id::ZERO);
        }
        let fires = self.support(rate, SUPPORT_DEPTH - 1);
        let nonzero = self.support(factor, SUPPORT_DEPTH - 1);
        let undefined = self.undefined(factor, walker);
        let earns = self.or(nonzero, undefined);
        let support = self.and(fires, earns);
        Term {
            value: self.select(condition, value, Id::ZERO),
            support: self.and(condition, support),
        }
    }

    fn grouped(&mut self, found: Vec<(u64, Term)>) -> Vec<Term> {
        let many = found.len() > MOST_TERMS;
        let mut groups = Vec::<(u64, Term)>::new();
        for (shape, term) in found {
            let alike = groups.iter().position(|group| many && group.0 == shape);
            match alike.or((groups.len() == MOST_TERMS).then_some(MOST_TERMS - 1)) {
                Some(place) => {
                    let Term { value, support } = groups[place].1;
                    let value = self.add(value, term.value);
                    let support = self.or(support, term.support);
                    groups[place].1 = Term { value, support };
                }
                None => groups.push((shape, term)),
            }
        }
        groups.into_iter().map(|group| group.1).collect()
    }

    /// A condition that holds wherever a number is not zero, unless some part of it is undefined.
    /// Its form has a useful distance.
    fn support(&mut self, id: Id, depth: usize) -> Id {
        let op = self[id].op;
        let operands = self[id].operands.clone();
        let inner = |graph: &mut Graph, id| graph.support(id, depth - 1);
        match (op, &operands[..]) {
            _ if depth == 0 || self.is_fixed(id) => self.is_not_zero(id),
            (Op::Negate | Op::Abs | Op::Sqrt | Op::Divide, &[a, ..]) => inner(self, a),
            (Op::Multiply, &[a, b]) => {
                let (a, b) = (inner(self, a), inner(self, b));
                self.and(a, b)
            }
            (Op::Add, &[a, b]) => {
                let (a, b) = (inner(self, a), inner(self, b));
                self.or(a, b)
            }
            (Op::If, &[condition, yes, no]) => {
                let (yes, no) = (inner(self, yes), inner(self, no));
                self.select(condition, yes, no)
            }
            (Op::Max, &[a, zero] | &[zero, a]) if self.value(zero) == Some(0.0) => {
                self.less(Id::ZERO, a)
            }
            _ => self.is_not_zero(id),
        }
    }

    /// A condition that holds wherever a number is infinite or NaN, other than by overflow or at
    /// some times only. It names the causes, so that its distance does not mask that of a support.
    fn undefined(&mut self, root: Id, walker: &mut Walker) -> Id {
        let mut undefined = HashMap::<Id, Id>::new();
        let inspected = |node: &Node| !node.tame && node.level == Level::State;
        for id in walker.reach(self, &[root], inspected) {
            let operands = self[id].operands.clone();
            let condition = match (self[id].op, &operands[..]) {
                _ if self[id].tame => Id::FALSE,
                _ if self.is_fixed(id) => self.is_not_finite(id),
                (Op::If, &[test, yes, no]) => self.select(test, undefined[&yes], undefined[&no]),
                _ => {
                    let own = self.outside_domain(id);
                    operands.iter().fold(own, |any, operand| self.or(any, undefined[operand]))
                }
            };
            undefined.insert(id, condition);
        }
        undefined[&root]
    }

    /// Where an operation on finite operands gives no finite number.
    fn outside_domain(&mut self, id: Id) -> Id {
        let condition = match (self[id].op, &self[id].operands[..]) {
            (Op::Divide | Op::Remainder, &[_, divisor]) => self.equal(divisor, Id::ZERO),
            (Op::Sqrt, &[a]) => self.less(a, Id::ZERO),
            (Op::Ln, &[a]) => self.at_most(a, Id::ZERO),
            (Op::Pow | Op::Call(_), _) => self.is_not_finite(id),
            _ => Id::FALSE,
        };
        // A support is widened over all times, so one that reads the time would hold everywhere.
        let never = self[condition].range.high == 0.0;
        if never || self[condition].reads_time { Id::FALSE } else { condition }
    }

    pub(super) fn is_not_finite(&mut self, id: Id) -> Id {
        let size = self.abs(id);
        let largest = self.real(f64::MAX);
        let finite = self.at_most(size, largest);
        self.not(finite)
    }

    fn is_not_zero(&mut self, id: Id) -> Id {
        match self[id].range {
            range if range.excludes(0.0) => Id::TRUE,
            range if range.low >= 0.0 && !range.nan => self.less(Id::ZERO, id),
            _ => {
                let zero = self.equal(id, Id::ZERO);
                self.not(zero)
            }
        }
    }
}
