//! Certain bounds on a reward over all states, as expressions of the parameters.
//!
//! A reward may be infinite or NaN in states that no path reaches, or in a branch that is not
//! taken. Plain interval arithmetic would let such a value spoil the bounds on the finite ones.

use std::collections::HashMap;

use super::enclosure::Ends;
use super::{Graph, Id, Op, Walker, ZeroTimesInfinity};

#[derive(Clone, Copy)]
struct Range {
    /// Every value but NaN lies between them.
    ends: Ends,
    /// The condition that some value may be infinite or NaN, other than by overflow.
    irregular: Id,
}

impl Graph {
    /// The ends of `roots`, where `leaves` has those of the variables and the time.
    ///
    /// No end is NaN, and the two are equal only if the root is that finite number everywhere.
    pub fn ranges(&mut self, roots: &[Id], leaves: &HashMap<Id, Ends>) -> Vec<Ends> {
        let mut ranges = HashMap::<Id, Range>::new();
        for id in Walker::default().reach(self, roots, |_| true) {
            let operands: Vec<Range> = self[id].operands.iter().map(|id| ranges[id]).collect();
            let range = match leaves.get(&id) {
                Some(&ends) => Range { ends, irregular: Id::FALSE },
                None => self.range_of(id, &operands),
            };
            ranges.insert(id, range);
        }
        roots.iter().map(|root| self.reported(ranges[root])).collect()
    }

    fn reported(&mut self, Range { ends, irregular }: Range) -> Ends {
        let [low, high] = self.without_nan(ends);
        let wide = self.less(low, high);
        let narrow = self.not(wide);
        let infinite = self.is_not_finite(low);
        let no_constant = self.or(irregular, infinite);
        let misleading = self.and(narrow, no_constant);
        let anything = self.anything();
        self.choose_ends(misleading, anything, [low, high])
    }

    fn range_of(&mut self, id: Id, operands: &[Range]) -> Range {
        let ends = if self.is_fixed(id) { [id; 2] } else { self.operation_ends(id, operands) };
        let irregular = self.irregularity(id, operands);
        let ends = if irregular == Id::FALSE { ends } else { self.without_nan(ends) };
        Range { ends, irregular }
    }

    fn operation_ends(&mut self, id: Id, operands: &[Range]) -> Ends {
        let op = self[id].op;
        if let (Op::Divide, [a, b]) = (op, operands) {
            return self.quotient_ends(a.ends, b.ends);
        }
        let operand_ends: Vec<Ends> = operands.iter().map(|range| range.ends).collect();
        let ends = self.ends_of(id, &operand_ends, ZeroTimesInfinity::IsZero);
        match (op, operands) {
            // A comparison with NaN is false.
            (Op::Less | Op::AtMost | Op::Equal, [a, b]) => {
                let irregular = self.or(a.irregular, b.irregular);
                let regular = self.not(irregular);
                [self.and(ends[0], regular), ends[1]]
            }
            // These give their second operand if the first is NaN.
            (Op::Min | Op::Max, [a, b]) => {
                let either = [self.min(ends[0], b.ends[0]), self.max(ends[1], b.ends[1])];
                self.choose_ends(a.irregular, either, ends)
            }
            _ => ends,
        }
    }

    fn irregularity(&mut self, id: Id, operands: &[Range]) -> Id {
        let own = match (self[id].op, operands) {
            _ if self[id].tame => return Id::FALSE,
            _ if self.is_fixed(id) => return self.is_not_finite(id),
            (Op::If, [condition, yes, no]) => {
                let [surely, possibly] = condition.ends;
                let unsure = self.not(surely);
                let by_yes = self.and(possibly, yes.irregular);
                let by_no = self.and(unsure, no.irregular);
                return self.or(by_yes, by_no);
            }
            (Op::Divide | Op::Remainder, [_, divisor]) => {
                let from_below = self.at_most(divisor.ends[0], Id::ZERO);
                let from_above = self.at_most(Id::ZERO, divisor.ends[1]);
                self.and(from_below, from_above)
            }
            (Op::Sqrt, [a]) => self.less(a.ends[0], Id::ZERO),
            (Op::Ln | Op::Pow, [a, ..]) => self.at_most(a.ends[0], Id::ZERO),
            (Op::Call(_), _) => Id::TRUE,
            _ => Id::FALSE,
        };
        operands.iter().fold(own, |any, operand| self.or(any, operand.irregular))
    }

    /// The corners are true quotients, as a product with the inverse would round differently.
    fn quotient_ends(&mut self, a: Ends, b: Ends) -> Ends {
        let negative = self.less(b[0], Id::ZERO);
        let reaches_zero = self.at_most(Id::ZERO, b[1]);
        let pole = self.and(negative, reaches_zero);
        // An end that is minus zero would turn the sign of an infinite corner.
        let divisor = b.map(|end| {
            let zero = self.equal(end, Id::ZERO);
            self.select(zero, Id::ZERO, end)
        });
        let quotient = self.corners(a, divisor, |graph, a, b| {
            // Next to 0 / 0 and inf / inf lies zero.
            let quotient = graph.divide(a, b);
            let defined = graph.equal(quotient, quotient);
            graph.select(defined, quotient, Id::ZERO)
        });
        let anything = self.anything();
        self.choose_ends(pole, anything, quotient)
    }

    /// An end that is NaN bounds nothing.
    fn without_nan(&mut self, [low, high]: Ends) -> Ends {
        let [least, most] = self.anything();
        [self.max(low, least), self.min(high, most)]
    }
}
