//! The syntax tree. An `Outcome` in it is a part that may have failed to parse.

use crate::diagnostics::{Outcome, Site};
use crate::ir::{Callee, Curve, Measure, Timing, Type};

#[derive(Default)]
pub struct Source {
    pub header: Option<Header>,
    pub declarations: Vec<Declaration>,
    pub statements: Vec<Statement>,
    pub properties: Vec<Property>,
    pub model_file: Option<FilePath>,
    pub property_files: Vec<FilePath>,
    /// The declarations that the macro itself holds, which come first.
    pub own_declarations: usize,
    /// The macro's parameters that stand for a file's constants.
    pub bound: Vec<String>,
    /// The parameters that have no default, and whether the model itself declares each.
    pub undefined: Vec<(String, bool)>,
    /// What a simulation shows, if that is not just the variables.
    pub outputs: Vec<Name>,
    /// The molecules in one unit of a file's amounts, or none if its units are to say.
    pub molecules: Option<(Option<f64>, Site)>,
}

#[derive(Clone)]
pub struct FilePath {
    pub text: String,
    pub site: Site,
}

/// `pub model M: dtmc;`
pub struct Header {
    pub doc: String,
    /// The tokens of those other than doc comments.
    pub attributes: Vec<Site>,
    pub visibility: Vec<Site>,
    pub name: Name,
    pub discrete: bool,
}

#[derive(Clone)]
pub struct Name {
    /// Without any `r#`.
    pub text: String,
    /// Whether Rust would refuse it as an identifier.
    pub is_keyword: bool,
    pub site: Site,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Param,
    Const,
    Species,
    /// A file's species that no reaction changes. It is a variable only if its amount is a count.
    Reservoir,
    Var,
    /// A file's symbol that events set and no reaction changes, so that it need not be whole.
    Real,
    Let,
    /// A file's constant, which may read parameters.
    Derived,
}

pub struct Declaration {
    pub doc: String,
    pub role: Role,
    pub name: Name,
    pub body: Outcome<Body>,
    /// The type that its tokens suggest, for the field of a parameter with a mistake.
    pub guess: Type,
}

/// `[i in 0..N]: type = value in range`
pub struct Body {
    pub dimensions: Vec<Binder>,
    pub ty: Option<Type>,
    pub value: Expr,
    pub range: Option<Range>,
}

/// `i in 0..N`; the `N` of `x[N]` has no name.
#[derive(Clone)]
pub struct Binder {
    pub name: Option<Name>,
    pub range: Range,
}

#[derive(Clone)]
pub struct Range {
    pub from: Option<Expr>,
    pub to: Option<Expr>,
    pub inclusive: bool,
    pub site: Site,
}

pub enum Statement {
    Command(Box<Command>),
    Event(Box<Event>),
    For(Box<Binder>, Vec<Statement>),
    /// Only inside a loop; elsewhere it is a declaration.
    Let(Name, Outcome<Expr>),
    /// For each module that takes part in an action, its commands, one of which must fire.
    Synchronised {
        parties: Vec<Vec<Choice>>,
        discrete: bool,
    },
}

/// A PRISM command.
pub struct Choice {
    pub action: Option<String>,
    pub name: String,
    pub guard: Expr,
    pub branches: Vec<Branch>,
}

pub struct Branch {
    /// A rate, or in a DTMC a probability.
    pub weight: Expr,
    pub updates: Vec<Update>,
}

pub struct Command {
    pub label: Option<Name>,
    pub action: Action,
    pub site: Site,
}

pub struct Event {
    pub label: Option<Name>,
    /// Its name if it has no label.
    pub text: String,
    pub timing: Timing<Expr>,
    pub updates: Vec<Update>,
    pub site: Site,
}

pub enum Action {
    /// No updates stands for `skip`.
    Guarded {
        text: String,
        guard: Expr,
        updates: Vec<Update>,
        rate: Expr,
    },
    Reaction {
        left: Side,
        right: Side,
        forward: Law,
        back: Option<Law>,
    },
    /// A reaction that a file calls reversible, with one law for the net rate.
    Reversible {
        left: Side,
        right: Side,
        net: Expr,
    },
}

/// `target = value`, or with an operator `target += value`.
pub struct Update {
    pub target: Expr,
    pub operator: Option<Binary>,
    pub value: Expr,
}

pub struct Side {
    pub text: String,
    /// Each species with its coefficient, if one is written.
    pub terms: Vec<(Option<Expr>, Expr)>,
    pub site: Site,
}

pub struct Law {
    pub value: Expr,
    /// False for `propensity(value)`.
    pub mass_action: bool,
}

pub struct Property {
    pub doc: String,
    pub name: Name,
    pub arguments: Vec<Argument>,
    pub text: String,
    pub formula: Outcome<Expr>,
    pub distance: Option<Expr>,
    pub claim: Option<Claim>,
    /// Why it cannot be checked, if it is a file's query that is not supported.
    pub refusal: Option<String>,
}

/// The `>= 0.9` of `P>=0.9 [...]`.
pub struct Claim {
    pub above: bool,
    pub strict: bool,
    pub threshold: Expr,
}

pub struct Argument {
    pub name: Name,
    /// The name of a primitive type.
    pub rust_type: &'static str,
    pub ty: Type,
}

#[derive(Clone)]
pub struct Expr {
    pub kind: Box<ExprKind>,
    pub site: Site,
}

#[derive(Clone)]
pub enum ExprKind {
    Number(f64, Type),
    Truth(bool),
    Name(Name),
    /// A Rust constant, or with arguments a function that the compiler knows nothing about.
    External(Callee, Option<Vec<Expr>>),
    Array(Vec<Expr>),
    /// `[value; length]`
    Repeat(Expr, Expr),
    Index(Expr, Vec<Expr>),
    Negate(Expr),
    Not(Expr),
    /// Operators of one precedence, from left to right. Flat, so that long sums are not deep.
    Chain(Expr, Vec<(Binary, Expr)>),
    Implies(Expr, Expr),
    If(Vec<(Expr, Expr)>, Expr),
    Call(Name, Vec<Expr>),
    Builtin(Builtin, Vec<Expr>),
    /// A file's clock, which no name hides.
    Time,
    /// A species' initial amount, as a count.
    Amount(Expr, Fraction),
    /// A value that a file leaves out, with the error for whoever needs it.
    Missing(String),
    Aggregate(Aggregate, Binder, Expr),
    Next(Expr),
    Eventually(Option<Bound>, Expr),
    Always(Option<Bound>, Expr),
    Until(Until, Expr, Option<Bound>, Expr),
    /// PRISM's `P=? [...]`, which arithmetic may be done on.
    Probability(Expr),
    /// What is taken of a reward, and the reward.
    Quantity(Measure<Expr>, Expr),
    /// `fired(label[indices].direction)`. PRISM's commands without an action have the empty label.
    Fired(Name, Vec<Expr>, Option<Name>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
    And,
    Or,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    Sum,
    Count,
    Any,
    All,
}

/// A function that only model files have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    Iff,
    Round,
    /// Of two integers, an integer.
    Power,
    /// Never negative.
    Modulo,
    /// A number, and then the base.
    Logarithm,
    /// A number, and then the degree.
    Root,
    /// Rounded toward zero.
    Quotient,
    /// A number that must be whole but for rounding, as an integer.
    Count,
    Curve(Curve),
}

/// What becomes of an amount that is not whole.
#[derive(Clone)]
pub enum Fraction {
    /// There is a warning if that changes it by more than this share.
    Rounded(f64),
    /// It is an error, which ends with this advice.
    Refused(String),
}

/// `U`, `W` or `R`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Until {
    Strong,
    Weak,
    Release,
}

/// The window of a temporal operator. Each end comes with whether it is strict.
#[derive(Clone)]
pub struct Bound {
    pub steps: bool,
    pub from: Option<(Expr, bool)>,
    pub to: Option<(Expr, bool)>,
    pub site: Site,
}

impl Expr {
    pub fn new(kind: ExprKind, site: Site) -> Expr {
        Expr { kind: Box::new(kind), site }
    }

    /// Whether it is a probability or a quantity, or arithmetic with one in it.
    pub fn has_result(&self) -> bool {
        use Binary::{Add, Divide, Multiply, Subtract};
        match &*self.kind {
            ExprKind::Probability(_) | ExprKind::Quantity(..) => true,
            ExprKind::Negate(inner) => inner.has_result(),
            ExprKind::Chain(first, rest) => {
                matches!(rest[0].0, Add | Subtract | Multiply | Divide)
                    && (first.has_result() || rest.iter().any(|(_, expr)| expr.has_result()))
            }
            _ => false,
        }
    }

    /// Whether it is a temporal operator, or a Boolean combination with one in it.
    pub fn is_temporal(&self) -> bool {
        use ExprKind::*;
        match &*self.kind {
            Next(_) | Eventually(..) | Always(..) | Until(..) => true,
            Not(inner) | Aggregate(_, _, inner) => inner.is_temporal(),
            Implies(a, b) => a.is_temporal() || b.is_temporal(),
            Builtin(self::Builtin::Iff, sides) => sides.iter().any(Expr::is_temporal),
            Chain(first, rest) => first.is_temporal() || rest.iter().any(|(_, e)| e.is_temporal()),
            _ => false,
        }
    }
}

impl Role {
    /// What a message calls it.
    pub fn noun(self) -> &'static str {
        match self {
            Role::Param => "parameter",
            Role::Const | Role::Derived => "constant",
            Role::Species | Role::Reservoir => "species",
            Role::Var | Role::Real => "variable",
            Role::Let => "named expression",
        }
    }
}
