//! The machine's instructions. The common pairs of operations are one instruction each, since
//! finding and storing a value costs more than computing it.

use smcce_description::{Elementary, Instruction, Operation, Source, Tape};

/// The most operands of an instruction.
pub(super) const OPERANDS: usize = 5;

/// What an instruction does to its operands `a` to `e`. Those named after an [`Operation`] do that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Code {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Ln,
    Pow,
    Function(Elementary),
    Less,
    AtMost,
    Equal,
    Not,
    Or,
    If,
    AddWhere,
    /// `a`
    Copy,
    /// Whether this bit of the aims is set.
    Aim(u8),
    /// The program's call with the number `a`.
    Call,
    /// `a * b * c`, as in mass action.
    ProductTimes,
    /// `(a + b) * c`
    SumTimes,
    /// `(a - b) * c`
    DifferenceTimes,
    /// `a * b + c`, with two roundings.
    ProductPlus,
    /// `a + b + c`
    SumPlus,
    /// `b` where `a` holds and zero elsewhere, as in a guarded rate. It is also "and".
    Where,
    /// `c` where `a < b`, and zero elsewhere.
    WhereLess,
    WhereAtMost,
    WhereEqual,
    /// `a < b || c`
    OrLess,
    OrAtMost,
    OrEqual,
    /// `c + d` where `a < b` and `c` elsewhere, as in a valuation.
    AddWhereLess,
    AddWhereAtMost,
    AddWhereEqual,
    /// `a`, plus `c` where `b` holds, plus `e` where `d` holds, as in an update.
    AddWhereTwice,
}

/// An instruction whose operands are still values of the tape.
#[derive(Clone, Debug)]
pub(super) struct Fused {
    pub code: Code,
    pub operands: Vec<u32>,
}

/// A tape's values as instructions. One that was read has none, and one that went into another is
/// left to be found dead.
pub(super) struct Fusion {
    pub instructions: Vec<Option<Fused>>,
    /// For each value, itself or an earlier one that is the same.
    pub same: Vec<u32>,
    uses: Vec<u32>,
}

impl Fusion {
    pub fn new(tape: &Tape) -> Fusion {
        let mut fusion = Fusion { instructions: Vec::new(), same: Vec::new(), uses: tape.uses() };
        let is = |value: u32, number: f64| {
            tape.literal(value).map(f64::to_bits) == Some(number.to_bits())
        };
        for (value, instruction) in (0..).zip(&tape.instructions) {
            let own = instruction.operands().iter();
            let operands: Vec<u32> = own.map(|&operand| fusion.same[operand as usize]).collect();
            fusion.same.push(value);
            let fused = match (instruction, &operands[..]) {
                (&Instruction::Read { source: Source::Aim(bit), .. }, _) => {
                    Some(Fused { code: Code::Aim(bit as u8), operands })
                }
                (Instruction::Read { .. }, _) => None,
                (Instruction::Call { .. }, _) => Some(Fused { code: Code::Call, operands }),
                // A condition is a number already.
                (Instruction::Apply(Operation::If, _), &[condition, yes, no])
                    if is(yes, 1.0) && is(no, 0.0) =>
                {
                    fusion.same[value as usize] = condition;
                    fusion.uses[condition as usize] += fusion.uses[value as usize];
                    None
                }
                (Instruction::Apply(Operation::If, _), &[condition, yes, no]) if is(no, 0.0) => {
                    Some(fusion.joined(Code::Where, vec![condition, yes]))
                }
                // Only the first operand can go into it, and the second is the likelier comparison.
                (Instruction::Apply(Operation::And, _), &[first, second]) => {
                    let swapped = fusion.joined(Code::Where, vec![second, first]);
                    let is_joined = swapped.code != Code::Where;
                    Some(if is_joined { swapped } else { fusion.joined(Code::Where, operands) })
                }
                (&Instruction::Apply(operation, _), _) => {
                    Some(fusion.joined(code(operation), operands))
                }
            };
            fusion.instructions.push(fused);
        }
        fusion
    }

    /// An instruction, together with one that gives it an operand and nothing else if there is a
    /// code for the two.
    fn joined(&self, outer: Code, operands: Vec<u32>) -> Fused {
        let with = |place: usize| {
            let value = operands[place] as usize;
            let inner = self.instructions[value].as_ref().filter(|_| self.uses[value] == 1)?;
            let code = match (outer, place, inner.code) {
                (Code::Multiply, _, Code::Multiply) => Code::ProductTimes,
                (Code::Multiply, _, Code::Add) => Code::SumTimes,
                (Code::Multiply, _, Code::Subtract) => Code::DifferenceTimes,
                (Code::Add, _, Code::Multiply) => Code::ProductPlus,
                (Code::Add, _, Code::Add) => Code::SumPlus,
                (Code::Where, 0, Code::Less) => Code::WhereLess,
                (Code::Where, 0, Code::AtMost) => Code::WhereAtMost,
                (Code::Where, 0, Code::Equal) => Code::WhereEqual,
                (Code::Or, _, Code::Less) => Code::OrLess,
                (Code::Or, _, Code::AtMost) => Code::OrAtMost,
                (Code::Or, _, Code::Equal) => Code::OrEqual,
                (Code::AddWhere, 0, Code::AddWhere) => Code::AddWhereTwice,
                (Code::AddWhere, 1, Code::Less) => Code::AddWhereLess,
                (Code::AddWhere, 1, Code::AtMost) => Code::AddWhereAtMost,
                (Code::AddWhere, 1, Code::Equal) => Code::AddWhereEqual,
                _ => return None,
            };
            let (before, after) = (&operands[..place], &operands[place + 1..]);
            Some(Fused { code, operands: [&inner.operands[..], before, after].concat() })
        };
        (0..operands.len()).rev().find_map(with).unwrap_or(Fused { code: outer, operands })
    }
}

fn code(operation: Operation) -> Code {
    macro_rules! alike {
        ($($name:ident)*) => {
            match operation {
                $(Operation::$name => Code::$name,)*
                Operation::And => Code::Where,
                Operation::Function(function) => Code::Function(function),
            }
        };
    }
    alike!(
        Add Subtract Multiply Divide Remainder Negate Min Max Abs Floor Ceil Sqrt Exp Ln Pow
        Less AtMost Equal Not Or If AddWhere
    )
}
