//! Interval arithmetic as expressions, for ends that are only known at run time.

use std::collections::HashMap;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::{Curve, Graph, Id, Op, Type, Walker};

/// The least and the greatest value. Of a condition: whether it holds for sure, and whether it may.
pub type Ends = [Id; 2];

/// What `0 * inf` gives. It is zero where an infinite end only means that there is no bound, and NaN
/// where it is a value that must show as a fault.
#[derive(Clone, Copy)]
pub enum ZeroTimesInfinity {
    IsZero,
    IsNan,
}

impl Graph {
    /// The ends of `roots` and of their parts, where `varying` gives those of some parts.
    pub fn enclose(
        &mut self,
        roots: &[Id],
        varying: &HashMap<Id, Ends>,
        zero: ZeroTimesInfinity,
    ) -> HashMap<Id, Ends> {
        let mut ends = varying.clone();
        for id in Walker::default().reach(self, roots, |_| true) {
            if ends.contains_key(&id) {
                continue;
            }
            let operands: Vec<Ends> = self[id].operands.iter().map(|id| ends[id]).collect();
            let lows: Vec<Id> = operands.iter().map(|ends| ends[0]).collect();
            let own = match operands.iter().all(|[low, high]| low == high) {
                true if lows[..] == self[id].operands[..] => [id; 2],
                true => [self.node(self[id].op, &lows, self[id].ty); 2],
                false => self.ends_of(id, &operands, zero),
            };
            ends.insert(id, own);
        }
        ends
    }

    pub(super) fn ends_of(&mut self, id: Id, operands: &[Ends], zero: ZeroTimesInfinity) -> Ends {
        let product = match zero {
            ZeroTimesInfinity::IsZero => Graph::product,
            ZeroTimesInfinity::IsNan => Graph::multiply,
        };
        let each = |graph: &mut Graph, a: Ends, f: fn(&mut Graph, Id) -> Id| a.map(|x| f(graph, x));
        let both = |graph: &mut Graph, a: Ends, b: Ends, f: fn(&mut Graph, Id, Id) -> Id| {
            [0, 1].map(|end| f(graph, a[end], b[end]))
        };
        let flipped = |[low, high]: Ends| [high, low];
        match (self[id].op, operands) {
            (Op::Add, &[a, b]) => both(self, a, b, Graph::add),
            (Op::Subtract, &[a, b]) => both(self, a, flipped(b), Graph::subtract),
            (Op::Min, &[a, b]) => both(self, a, b, Graph::min),
            (Op::Max, &[a, b]) => both(self, a, b, Graph::max),
            (Op::And, &[a, b]) => both(self, a, b, Graph::and),
            (Op::Or, &[a, b]) => both(self, a, b, Graph::or),
            (Op::Less, &[a, b]) => both(self, flipped(a), b, Graph::less),
            (Op::AtMost, &[a, b]) => both(self, flipped(a), b, Graph::at_most),
            (Op::Equal, &[a, b]) => {
                let below = both(self, flipped(a), b, Graph::at_most);
                let above = both(self, flipped(b), a, Graph::at_most);
                both(self, below, above, Graph::and)
            }
            (Op::Negate, &[a]) => each(self, flipped(a), Graph::negate),
            (Op::Not, &[a]) => each(self, flipped(a), Graph::not),
            (Op::Floor, &[a]) => each(self, a, Graph::floor),
            (Op::Ceil, &[a]) => each(self, a, Graph::ceil),
            (Op::Exp, &[a]) => each(self, a, Graph::exp),
            (op @ (Op::Sqrt | Op::Ln), &[a]) => {
                let inside = [self.max(a[0], Id::ZERO), a[1]];
                each(self, inside, if op == Op::Sqrt { Graph::sqrt } else { Graph::ln })
            }
            (Op::Curve(Curve::Sin), &[a]) => self.wave_ends(Curve::Sin, a, FRAC_PI_2),
            (Op::Curve(Curve::Cos), &[a]) => self.wave_ends(Curve::Cos, a, 0.0),
            (Op::Curve(rising), &[a]) => a.map(|x| self.curve(rising, x)),
            (Op::Abs, &[a]) => self.sizes(a),
            (Op::Multiply, &[a, _]) if self[id].operands[0] == self[id].operands[1] => {
                self.sizes(a).map(|x| self.multiply(x, x))
            }
            (Op::Multiply, &[a, b]) => self.corners(a, b, product),
            (Op::Divide, &[a, b]) if b[0] == b[1] => self.corners(a, b, Graph::divide),
            (Op::Divide, &[a, b]) => {
                let below = self.less(b[0], Id::ZERO);
                let above = self.at_most(Id::ZERO, b[1]);
                let pole = self.and(below, above);
                let inverse = flipped(b).map(|x| self.divide(Id::ONE, x));
                let anything = self.anything();
                let quotient = self.corners(a, inverse, product);
                self.choose_ends(pole, anything, quotient)
            }
            (Op::Pow, &[a, b]) => {
                let size = self.sizes(a);
                let signed = self.less(a[0], Id::ZERO);
                let [least, most] = self.corners(size, b, Graph::pow);
                let opposite = self.negate(most);
                [self.select(signed, opposite, least), most]
            }
            (Op::Remainder, &[a, b]) => self.remainder_ends(a, b),
            (Op::If, &[[surely, possibly], yes, no]) => {
                let either = [self.min(yes[0], no[0]), self.max(yes[1], no[1])];
                let unsure = self.choose_ends(possibly, either, no);
                self.choose_ends(surely, yes, unsure)
            }
            _ if self[id].ty == Type::Boolean => [Id::FALSE, Id::TRUE],
            _ => self.anything(),
        }
    }

    /// The ends of a sine or a cosine, whose maximum is at the phase `crest`.
    fn wave_ends(&mut self, wave: Curve, a: Ends, crest: f64) -> Ends {
        let [first, last] = a.map(|x| self.curve(wave, x));
        let between = [self.min(first, last), self.max(first, last)];
        [(0, crest + PI, -1.0), (1, crest, 1.0)].map(|(end, phase, extreme)| {
            let [phase, period, extreme] = [phase, TAU, extreme].map(|x| self.real(x));
            let [before, after] = a.map(|x| {
                let shifted = self.subtract(x, phase);
                let turns = self.divide(shifted, period);
                self.floor(turns)
            });
            let passed = self.less(before, after);
            self.select(passed, extreme, between[end])
        })
    }

    pub(super) fn anything(&mut self) -> Ends {
        [f64::NEG_INFINITY, f64::INFINITY].map(|end| self.real(end))
    }

    pub(super) fn choose_ends(&mut self, condition: Id, yes: Ends, no: Ends) -> Ends {
        [0, 1].map(|end| self.select(condition, yes[end], no[end]))
    }

    /// The ends of the absolute value.
    fn sizes(&mut self, [low, high]: Ends) -> Ends {
        let (below, above) = (self.negate(low), self.negate(high));
        let nearest = self.max(low, above);
        [self.max(nearest, Id::ZERO), self.max(high, below)]
    }

    /// For an operation that is monotone in each operand.
    pub(super) fn corners(
        &mut self,
        a: Ends,
        b: Ends,
        operation: fn(&mut Graph, Id, Id) -> Id,
    ) -> Ends {
        let mut values = Vec::new();
        for (x, y) in [(a[0], b[0]), (a[0], b[1]), (a[1], b[0]), (a[1], b[1])] {
            let value = operation(self, x, y);
            values.extend((!values.contains(&value)).then_some(value));
        }
        [Graph::min, Graph::max]
            .map(|pick| values[1..].iter().fold(values[0], |end, &value| pick(self, end, value)))
    }

    /// A product in which zero times an infinite end is zero.
    fn product(&mut self, a: Id, b: Id) -> Id {
        let product = self.multiply(a, b);
        let defined = self.equal(product, product);
        self.select(defined, product, Id::ZERO)
    }

    fn remainder_ends(&mut self, a: Ends, b: Ends) -> Ends {
        let modulus = self.sizes(b)[1];
        let signed = self.less(a[0], Id::ZERO);
        let opposite = self.negate(modulus);
        let whole = [self.select(signed, opposite, Id::ZERO), modulus];
        if b[0] != b[1] {
            return whole;
        }
        // Within one period it rises with its first operand.
        let rests = a.map(|x| self.remainder(x, b[0]));
        let width = self.subtract(a[1], a[0]);
        let short = self.less(width, modulus);
        let rising = self.at_most(rests[0], rests[1]);
        let within = self.and(short, rising);
        let unsigned = self.not(signed);
        let within = self.and(within, unsigned);
        self.choose_ends(within, rests, whole)
    }
}
