//! The syntax tree. An `Outcome` in it is a part that may have failed to parse.

use smcce_description::FaultTree;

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
    /// What it shows besides, each by its text.
    pub shown: Vec<(Name, Expr)>,
    /// The molecules in one unit of a file's amounts, or none if its units are to say.
    pub molecules: Option<(Option<f64>, Site)>,
    /// Whether its laws were written for concentrations, as those of an SBML file may be.
    pub is_sbml: bool,
    /// Whether a law's `A^2` stands for `A (A - 1)`, if that was said.
    pub falling_powers: Option<(bool, Site)>,
    pub given: Given,
    /// Those of the given values that were compiled in.
    pub compiled_in: Vec<String>,
    /// What PRISM's `init ... endinit` asks of the initial state.
    pub start: Option<Expr>,
    /// Named expressions in an order in which each reads only earlier ones, so that none nests deeply.
    pub lowered_first: Vec<Name>,
    pub tree: Option<FaultTree>,
}

/// The values of a file that the caller means to set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Given {
    /// Each name, with its value or one of its values if that is known.
    pub values: Vec<(String, Option<f64>)>,
    /// Whether every plain value is to be a parameter, as it must be to have an elasticity.
    pub all: bool,
}

impl Given {
    pub(crate) fn names(&self, name: &str) -> bool {
        self.values.iter().any(|own| own.0 == name)
    }

    pub(crate) fn value(&self, name: &str) -> Option<f64> {
        self.values.iter().rfind(|own| own.0 == name)?.1.filter(|value| value.is_finite())
    }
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

/// Tells the setting of a species' initial amount from the species.
pub const AS_SET: &str = " as set";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Param,
    /// A file's value that can be set like a parameter, but is no field. Its name may end in
    /// [`AS_SET`], which is not shown.
    Setting,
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
    /// Those of its updates that set a concentration, in another form.
    pub concentrations: Vec<Concentration>,
    pub site: Site,
}

/// A species gets the product of these two.
pub struct Concentration {
    pub species: Expr,
    pub value: Expr,
    pub size: Expr,
}

pub enum Action {
    /// No updates stands for `skip`.
    Guarded { text: String, guard: Expr, updates: Vec<Update>, pace: Pace },
    Reaction {
        left: Side,
        right: Side,
        forward: Law,
        back: Option<Law>,
        /// The law of the time until its products come.
        delay: Option<Expr>,
    },
    /// The end of one of the firings that a variable counts, each after a delay of its own.
    Completion { pending: Expr, updates: Vec<Update>, delay: Expr },
    /// A reaction that a file calls reversible, with one law for the net rate.
    Reversible { left: Side, right: Side, net: Expr },
}

/// What makes a guarded command fire.
pub enum Pace {
    Rate(Expr),
    /// The law of a delay, as a call.
    After(Expr),
}

/// `target = value`, or with an operator `target += value`.
pub struct Update {
    /// The loops around it, from the outermost. All updates are made at once, so each has its own copy.
    pub loops: Vec<Binder>,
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
    /// The mean of a number, and the chance that it is between two hidden arguments.
    Distribution {
        mean: Expr,
        ends: [Name; 2],
        chance: Expr,
    },
    /// PRISM's total reward over all time.
    EndlessTotal(Expr),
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
    /// The same for an amount that an event assigns, with a warning if it may be needed.
    Molecules,
    /// A number from 1 to the second, as that of a reward structure is.
    Ordinal,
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

    /// Whether it is a probability or a quantity, or arithmetic on such results.
    pub fn has_result(&self) -> bool {
        self.results() > 0
    }

    /// How many of them it has. Under arithmetic, a temporal formula stands for its probability.
    pub fn results(&self) -> usize {
        let of_operand = |own: &Expr| own.results().max(own.is_temporal().into());
        match &*self.kind {
            ExprKind::Probability(_) | ExprKind::Quantity(..) | ExprKind::EndlessTotal(_) => 1,
            ExprKind::Negate(inner) => of_operand(inner),
            ExprKind::Chain(first, rest) if self.is_arithmetic() => {
                of_operand(first) + rest.iter().map(|(_, expr)| of_operand(expr)).sum::<usize>()
            }
            _ => 0,
        }
    }

    /// Whether it is a sum, a product or the like.
    pub fn is_arithmetic(&self) -> bool {
        use Binary::{Add, Divide, Multiply, Subtract};
        matches!(&*self.kind, ExprKind::Chain(_, rest) if matches!(rest[0].0, Add | Subtract | Multiply | Divide))
    }

    /// Whether, as an operand of arithmetic, it holds a result.
    pub fn yields_a_result(&self) -> bool {
        self.has_result() || self.is_temporal()
    }

    /// Its value, if it is made of numbers alone and is finite.
    pub fn literal(&self) -> Option<f64> {
        let apply = |left: f64, (operator, right): &(Binary, Expr)| match operator {
            Binary::Add => Some(left + right.literal()?),
            Binary::Subtract => Some(left - right.literal()?),
            Binary::Multiply => Some(left * right.literal()?),
            Binary::Divide => Some(left / right.literal()?),
            _ => None,
        };
        let value = match &*self.kind {
            ExprKind::Number(value, _) => *value,
            ExprKind::Truth(value) => f64::from(*value),
            ExprKind::Negate(inner) => -inner.literal()?,
            ExprKind::Chain(first, rest) => rest.iter().try_fold(first.literal()?, apply)?,
            _ => return None,
        };
        value.is_finite().then_some(value)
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
            Role::Const | Role::Derived | Role::Setting => "constant",
            Role::Species | Role::Reservoir => "species",
            Role::Var | Role::Real => "variable",
            Role::Let => "named expression",
        }
    }
}
