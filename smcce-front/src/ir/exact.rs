//! Integers are held in `f64`s, which round past 2^53. That is a fault wherever it could be noticed.
//!
//! A product, or a sum of terms with one sign, is exact if it comes out below 2^53 and right to its
//! last digits if not. That is good enough for a rate, for a comparison with an exact number, and for
//! a variable, which has a limit of its own. Only what could bring the lost digits back is checked.

use super::{Builder, Id, Op, Type, Walker};
use crate::limits::LARGEST_COUNT;

impl Builder {
    /// Whether an integer can be too large to be exact, where it is being built.
    fn may_be_rounded(&mut self, id: Id) -> bool {
        let node = &self.model.graph[id];
        if node.ty == Type::Real || node.range.magnitude() <= LARGEST_COUNT {
            return false;
        }
        self.scoped += 1;
        self.facts().range(id).magnitude() > LARGEST_COUNT
    }

    fn require_small(&mut self, size: Id, shown: Id, what: &str) {
        let graph = self.graph();
        let limit = graph.integer(LARGEST_COUNT);
        let large = graph.less(limit, size);
        let holds = graph.not(large);
        self.require(holds, shown, format!("integers are exact only below 2^53, but {what} is"));
    }

    /// For operands whose last digits matter.
    pub fn require_exact(&mut self, operands: &[Id], what: &str) {
        for &operand in operands {
            let operand = self.model.graph.uncast(operand);
            if self.may_be_rounded(operand) {
                let size = self.graph().abs(operand);
                self.require_small(size, operand, what);
            }
        }
    }

    /// For a real that is about to be rounded to an integer, as in `floor(x * y / 3)`.
    pub fn require_exact_parts(&mut self, real: Id) {
        let graph = &self.model.graph;
        let mut parts = Vec::new();
        if graph[real].ty == Type::Real {
            parts = Walker::default().reach(graph, &[real], |node| {
                node.ty == Type::Real
                    && matches!(
                        node.op,
                        Op::Add | Op::Subtract | Op::Divide | Op::Multiply | Op::Negate
                    )
            });
            parts.retain(|&part| graph.is_integer(part));
        }
        self.require_exact(&parts, "a part of what is rounded");
    }

    /// Two rounded integers may seem equal, or in the wrong order.
    pub fn require_comparable(&mut self, a: Id, b: Id) {
        if [a, b].into_iter().all(|id| self.model.graph.is_integer(id) && self.may_be_rounded(id)) {
            let graph = self.graph();
            let (left, right) = (graph.abs(a), graph.abs(b));
            let size = graph.min(left, right);
            self.require_small(size, a, "each side of a comparison is past it, and one");
        }
    }

    /// Each term of a sum, with whether it is subtracted. Large ones may cancel.
    pub fn require_exact_sum(&mut self, terms: &[(Id, bool)]) {
        let graph = &self.model.graph;
        let integers = terms.iter().take_while(|(term, _)| graph.is_integer(*term)).count();
        let terms = &terms[..integers];
        let largest = terms.iter().map(|&(term, _)| graph[term].range.magnitude());
        if terms.len() < 2 || largest.sum::<f64>() <= LARGEST_COUNT {
            return;
        }
        let facts = self.facts();
        let mut sum = [0.0_f64; 2];
        let mut signs = [false; 2];
        let mut rounded = false;
        for &(term, subtracted) in terms {
            let range = facts.range(term);
            let [low, high] =
                if subtracted { [-range.high, -range.low] } else { [range.low, range.high] };
            // Rounding in the last addition leaves a large result, so it does no harm.
            rounded |= range.magnitude().max(sum[1]).max(-sum[0]) > LARGEST_COUNT;
            sum = [sum[0] + low, sum[1] + high];
            signs = [signs[0] || low < 0.0, signs[1] || high > 0.0];
        }
        self.scoped += 1;
        if rounded && signs == [true; 2] {
            let graph = self.graph();
            let size = terms.iter().fold(Id::ZERO, |sum, &(term, _)| {
                let size = graph.abs(term);
                graph.add(sum, size)
            });
            self.require_small(size, size, "the size of the terms of a difference");
        }
    }
}
