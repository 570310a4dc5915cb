//! The interpreter's loop.

use super::fuse::Code;
use super::program::{Call, Op, Program};
use crate::lanes::{Vector, WIDEST, apart};

/// A Rust constant or function of a model, which asks for each of its arguments by its place.
pub type External = fn(&dyn Fn(usize) -> f64) -> f64;

/// The machine's memory.
pub(crate) trait Registers<V> {
    fn get(&self, register: u32) -> V;
    fn set(&mut self, register: u32, value: V);
    /// A copy of the handle, so that this one need not be in memory for a call to reach it.
    fn lend(&mut self) -> impl Registers<V>;
}

impl Program {
    /// Its inputs must have been filled.
    #[inline(always)]
    pub(crate) fn run<V: Vector>(
        &self,
        token: V::Token,
        registers: &mut impl Registers<V>,
        aims: V::Bits,
    ) {
        let (zero, one) = (V::splat(token, 0.0), V::splat(token, 1.0));
        for op @ Op { code, to, from: [a, b, c, d, e] } in &self.ops {
            // Macros, since a closure that is not inlined is compiled without the vector unit.
            macro_rules! at {
                ($register:ident) => {
                    registers.get(*$register)
                };
            }
            macro_rules! holds {
                ($register:ident) => {
                    zero.less(at!($register))
                };
            }
            let value = match *code {
                Code::Add => at!(a) + at!(b),
                Code::Subtract => at!(a) - at!(b),
                Code::Multiply => at!(a) * at!(b),
                Code::Divide => at!(a) / at!(b),
                Code::Negate => -at!(a),
                Code::Min => at!(a).lesser(at!(b)),
                Code::Max | Code::Or => at!(a).greater(at!(b)),
                Code::Abs => at!(a).magnitude(),
                Code::Floor => at!(a).round_down(),
                Code::Ceil => at!(a).round_up(),
                Code::Sqrt => at!(a).root(),
                Code::Less => one.only_where(at!(a).less(at!(b))),
                Code::AtMost => one.only_where(at!(a).at_most(at!(b))),
                Code::Equal => one.only_where(at!(a).equals(at!(b))),
                Code::Not => one - at!(a),
                Code::If => V::select(holds!(a), at!(b), at!(c)),
                Code::AddWhere => at!(a).add_where(holds!(b), at!(c)),
                Code::Copy => at!(a),
                Code::Aim(bit) => one.only_where(V::has_bit(token, aims, bit.into())),
                Code::ProductTimes => at!(a) * at!(b) * at!(c),
                Code::SumTimes => (at!(a) + at!(b)) * at!(c),
                Code::DifferenceTimes => (at!(a) - at!(b)) * at!(c),
                Code::ProductPlus => at!(a) * at!(b) + at!(c),
                Code::SumPlus => at!(a) + at!(b) + at!(c),
                Code::Where => at!(b).only_where(holds!(a)),
                Code::WhereLess => at!(c).only_where(at!(a).less(at!(b))),
                Code::WhereAtMost => at!(c).only_where(at!(a).at_most(at!(b))),
                Code::WhereEqual => at!(c).only_where(at!(a).equals(at!(b))),
                Code::OrLess => V::select(at!(a).less(at!(b)), one, at!(c)),
                Code::OrAtMost => V::select(at!(a).at_most(at!(b)), one, at!(c)),
                Code::OrEqual => V::select(at!(a).equals(at!(b)), one, at!(c)),
                Code::AddWhereLess => at!(c).add_where(at!(a).less(at!(b)), at!(d)),
                Code::AddWhereAtMost => at!(c).add_where(at!(a).at_most(at!(b)), at!(d)),
                Code::AddWhereEqual => at!(c).add_where(at!(a).equals(at!(b)), at!(d)),
                Code::Remainder
                | Code::Exp
                | Code::Ln
                | Code::Pow
                | Code::Function(_)
                | Code::Call => {
                    self.run_slow::<V>(token, op, registers.lend());
                    continue;
                }
                Code::AddWhereTwice => {
                    at!(a).add_where(holds!(b), at!(c)).add_where(holds!(d), at!(e))
                }
            };
            registers.set(*to, value);
        }
    }

    /// The instructions that call a function. In the loop, their results would make the compiler
    /// pass every value through memory.
    #[inline(never)]
    fn run_slow<V: Vector>(&self, token: V::Token, op: &Op, mut registers: impl Registers<V>) {
        let [a, b, ..] = op.from;
        V::with_unit(
            token,
            #[inline(always)]
            || {
                let value = match op.code {
                    Code::Remainder => apart::remainder(token, registers.get(a), registers.get(b)),
                    Code::Exp => apart::exp(token, registers.get(a)),
                    Code::Ln => apart::ln(token, registers.get(a)),
                    Code::Pow => apart::pow(token, registers.get(a), registers.get(b)),
                    Code::Function(function) => {
                        apart::elementary(token, function, registers.get(a))
                    }
                    _ => self.calls[a as usize].make(token, &registers),
                };
                registers.set(op.to, value);
            },
        );
    }
}

impl Call {
    #[inline(never)]
    fn make<V: Vector>(&self, token: V::Token, registers: &impl Registers<V>) -> V {
        let mut results = [0.0; WIDEST];
        for (lane, result) in results[..V::WIDTH].iter_mut().enumerate() {
            let operand = |place: usize| {
                let mut lanes = [0.0; WIDEST];
                registers.get(self.operands[place]).store(&mut lanes[..V::WIDTH]);
                lanes[lane]
            };
            if self.operands.is_empty() || operand(0) > 0.0 {
                *result = (self.function)(&|argument| operand(1 + argument));
            }
        }
        V::load(token, &results[..V::WIDTH])
    }
}
