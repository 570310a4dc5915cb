//! Straight-line code, in which each value is computed once. Both back ends start from it.

use crate::Elementary;

record! {
    /// Some expressions over the constants and the state.
    #[derive(Default, Eq, Hash)]
    pub struct Tape {
        /// Each gives one value, which later ones refer to by its place here.
        pub instructions: Vec<Instruction>,
        /// The places of the results.
        pub outputs: Vec<u32>,
    }
}

record! {
    /// A tape that is run on one state at a time.
    #[derive(Copy, Default)]
    pub struct Routine {
        /// Its place among the `routines` of the description.
        pub place: usize,
    }
}

/// How one value is found.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Instruction {
    /// It is read.
    Read {
        /// From where.
        source: Source,
        /// Whether it is a condition, which is stored as 0 or 1.
        boolean: bool,
    },
    /// It is an operation on earlier values. Past the operation's arity, the operands are zero.
    Apply(Operation, [u32; 3]),
    /// It is a Rust constant or function.
    Call {
        /// Its place among those of the model.
        function: usize,
        /// None for a constant. Else a condition, and the arguments that the function is called
        /// with where that holds. Elsewhere the value is zero.
        operands: Vec<u32>,
    },
}

variants!(Instruction: Read { source, boolean }, Apply(operation, operands), Call { function, operands });

/// Where a value is read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Source {
    /// The bits of a number.
    Literal(u64),
    /// A constant. In a shape, the one that this slot names.
    Constant(usize),
    /// A variable. In a shape, the value that this slot names.
    Variable(usize),
    /// Whether this command fires. Only the `update` of a dense form reads it.
    Chosen(usize),
    /// Whether a distance is asked to make atom `i` true (bit `2 i`) or false (bit `2 i + 1`).
    Aim(u32),
}

variants!(Source: Literal(bits), Constant(slot), Variable(place), Chosen(command), Aim(bit));

/// What is done to numbers and conditions. Each gives the same bits at every vector width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// `a + b`
    Add,
    /// `a - b`
    Subtract,
    /// `a * b`
    Multiply,
    /// `a / b`
    Divide,
    /// `a % b`, with the sign of `a`.
    Remainder,
    /// `-a`
    Negate,
    /// The lesser, or `b` if either is NaN.
    Min,
    /// The greater, or `b` if either is NaN.
    Max,
    /// The absolute value.
    Abs,
    /// The largest whole number that is not above.
    Floor,
    /// The least whole number that is not below.
    Ceil,
    /// The square root.
    Sqrt,
    /// The exponential function.
    Exp,
    /// The natural logarithm.
    Ln,
    /// `a` to the power `b`.
    Pow,
    /// A function that has no vector form.
    Function(Elementary),
    /// `a < b`
    Less,
    /// `a <= b`
    AtMost,
    /// `a == b`
    Equal,
    /// `!a`
    Not,
    /// `a && b`
    And,
    /// `a || b`
    Or,
    /// `b` where the condition `a` holds, and `c` elsewhere. Both are numbers.
    If,
    /// `a + c` where the condition `b` holds, and `a` elsewhere.
    AddWhere,
}

variants!(Operation:
    Add, Subtract, Multiply, Divide, Remainder, Negate, Min, Max, Abs, Floor, Ceil, Sqrt, Exp, Ln, Pow,
    Function(function), Less, AtMost, Equal, Not, And, Or, If, AddWhere,
);

impl Operation {
    /// The number of its operands.
    pub fn arity(self) -> usize {
        use Operation::*;
        match self {
            Negate | Abs | Floor | Ceil | Sqrt | Exp | Ln | Function(_) | Not => 1,
            Add | Subtract | Multiply | Divide | Remainder | Min | Max | Pow => 2,
            Less | AtMost | Equal | And | Or => 2,
            If | AddWhere => 3,
        }
    }
}

impl Instruction {
    /// The earlier values that it reads.
    pub fn operands(&self) -> &[u32] {
        match self {
            Instruction::Read { .. } => &[],
            Instruction::Apply(operation, operands) => &operands[..operation.arity()],
            Instruction::Call { operands, .. } => operands,
        }
    }

    /// Whether its value is a condition.
    pub fn is_boolean(&self) -> bool {
        use Operation::*;
        matches!(
            self,
            Instruction::Read { boolean: true, .. }
                | Instruction::Apply(Less | AtMost | Equal | Not | And | Or, _)
        )
    }
}

impl Tape {
    /// The instruction that gives a value.
    pub fn at(&self, value: u32) -> &Instruction {
        &self.instructions[value as usize]
    }

    /// A value that is a literal.
    pub fn literal(&self, value: u32) -> Option<f64> {
        match *self.at(value) {
            Instruction::Read { source: Source::Literal(bits), .. } => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// For each value, how many operands and outputs it is.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.instructions.len()];
        let operands = self.instructions.iter().flat_map(Instruction::operands);
        operands.chain(&self.outputs).for_each(|&value| uses[value as usize] += 1);
        uses
    }
}
