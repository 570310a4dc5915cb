//! The operations and leaves that expressions are made of.

use smcce_description::Elementary;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// The bits of an `f64`; 0 or 1 for a Boolean.
    Literal(u64),
    /// A Rust constant.
    Constant(usize),
    Parameter(usize),
    /// An argument of a property: zero unless that property is being checked.
    Argument {
        property: usize,
        index: usize,
    },
    /// Whether this property is being checked.
    Checking(usize),
    Variable(usize),
    /// The clock, until `Schedule::of` puts variables in its place.
    Time,
    /// Whether this command fires. Only in the code of an update.
    Chosen(usize),
    /// Some commands' firings in a reward, until `Graph::terms` puts their rate in its place.
    Fired(usize),
    /// Whether a distance is asked to make atom `i` true (bit `2 i`) or false (bit `2 i + 1`).
    Aim(u32),
    /// An external function of the later operands where the first holds, and zero elsewhere.
    Call(usize),
    /// One of the model's draws, whose arguments are the operands. Only in an update.
    Draw(usize),
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    /// The second operand if either is NaN, as for `Max`.
    Min,
    Max,
    Abs,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Ln,
    Pow,
    Curve(Curve),
    Less,
    AtMost,
    Equal,
    Not,
    And,
    Or,
    /// A choice between numbers; one between conditions is spelt with `And` and `Or`.
    If,
    /// `[x, condition, term]`: `x + term` where the condition holds, `x` elsewhere.
    AddWhere,
}

/// A function that is computed one lane at a time, and whose shape is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Curve {
    Sin,
    Cos,
    Tanh,
    Arctan,
}

impl Curve {
    pub const ALL: [Curve; 4] = [Curve::Sin, Curve::Cos, Curve::Tanh, Curve::Arctan];

    pub fn elementary(self) -> Elementary {
        [Elementary::Sin, Elementary::Cos, Elementary::Tanh, Elementary::Arctan][self as usize]
    }
}
