//! An expression's value at sample points, for questions that ranges are too coarse to answer.

use std::collections::HashMap;

use super::{Graph, Id, Op, Walker};

impl Graph {
    /// The values of `root` and all its parts at `N` points. `input` gives those of a variable, a
    /// parameter or what Rust would compute.
    pub fn evaluate<const N: usize>(
        &self,
        root: Id,
        input: impl Fn(Op) -> [f64; N],
    ) -> HashMap<Id, [f64; N]> {
        let mut values = HashMap::<Id, [f64; N]>::new();
        for id in Walker::default().reach(self, &[root], |_| true) {
            let node = &self[id];
            let at = |point: usize| {
                let operand = |i: usize| node.operands.get(i).map_or(0.0, |id| values[id][point]);
                apply(node.op, operand(0), operand(1), operand(2))
            };
            let value = if at(0).is_some() {
                std::array::from_fn(|point| at(point).unwrap_or(f64::NAN))
            } else {
                input(node.op)
            };
            values.insert(id, value);
        }
        values
    }
}

fn apply(op: Op, a: f64, b: f64, c: f64) -> Option<f64> {
    Some(match op {
        Op::Literal(bits) => f64::from_bits(bits),
        Op::Add => a + b,
        Op::Subtract => a - b,
        Op::Multiply => a * b,
        Op::Divide => a / b,
        Op::Remainder => a % b,
        Op::Negate => -a,
        Op::Min if a < b => a,
        Op::Max if b < a => a,
        Op::Min | Op::Max => b,
        Op::Abs => a.abs(),
        Op::Floor => a.floor(),
        Op::Ceil => a.ceil(),
        Op::Sqrt => a.sqrt(),
        Op::Exp => libm::exp(a),
        Op::Ln => libm::log(a),
        Op::Pow => libm::pow(a, b),
        Op::Curve(curve) => curve.elementary().apply(a),
        Op::Less => f64::from(a < b),
        Op::AtMost => f64::from(a <= b),
        Op::Equal => f64::from(a == b),
        Op::Not => 1.0 - a,
        Op::And => a.min(b),
        Op::Or => a.max(b),
        Op::If => {
            if a == 1.0 {
                b
            } else {
                c
            }
        }
        Op::AddWhere => {
            if b == 1.0 {
                a + c
            } else {
                a
            }
        }
        _ => return None,
    })
}
