//! The static description that a macro generates for one model.

use super::aggregate::{Aggregate, Terms};
use super::logic::{Automaton, Timer};
use super::quantity::Quantity;
use super::recurrence::Subformula;
use super::schedule::Schedule;
use super::structure::Structure;
use crate::kernel::Kernel;
use crate::packed::{Rows, Unpack};

/// Everything that the simulator knows about a model.
#[derive(Debug)]
pub struct Definition {
    /// The name of the struct.
    pub name: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// Whether it is a DTMC, whose steps take one unit of time.
    pub discrete: bool,
    /// The parameters, in the order of the struct's fields.
    pub parameters: &'static [Input],
    /// The variables, with arrays unrolled.
    pub variables: &'static [Variable],
    /// The commands, with loops and reversible pairs unrolled.
    pub commands: Rows<Command>,
    /// The properties.
    pub properties: &'static [Formula],
    /// The commands as they were understood, a line each, in the language of `guarded!`.
    pub listing: &'static str,
    /// The model in the PRISM language.
    pub export: Export,
    /// What a simulation shows of a state; none if that is just the variables.
    pub outputs: &'static [&'static str],
    /// Appends the values of `outputs`.
    pub compute_outputs: fn(constants: &[f64], state: &[f64], values: &mut Vec<f64>),
    /// Computes all that does not depend on the state, from the parameters and from one property
    /// (by its index; any other index means none) with its arguments. Booleans are 0 and 1.
    pub constants: fn(parameters: &[f64], property: usize, arguments: &[f64]) -> Vec<f64>,
    /// The constants that `Code::SIGNS_PROVED` assumes not to be negative.
    pub signs: &'static [usize],
    /// For each parameter, where it enters the commands.
    pub uses: &'static [Use],
    /// The commands whose rate has a factor that only parameters vary, each with that constant's index.
    pub factors: &'static [(usize, usize)],
    /// Finds the first requirement of the model that a state breaks.
    pub violation: fn(constants: &[f64], state: &[f64]) -> Option<Violation>,
    /// Its events, and what it reads of the time. With one, the last variables and commands are hidden.
    pub schedule: Option<&'static Schedule>,
    /// The terms of all the properties' aggregates.
    pub terms: Terms,
    /// The properties' atoms as trees of gates.
    pub structure: Structure,
    /// The step loop, compiled for this model: `Kernel::dense::<C, N, K>()`.
    pub kernel: Kernel,
}

/// A model in the PRISM language, but for the values of its parameters.
#[derive(Debug)]
pub struct Export {
    /// Declarations such as `const int n`, each with the index of the constant that is its value.
    pub constants: &'static [(&'static str, usize)],
    /// What follows them, or why the language cannot say it.
    pub model: Result<&'static str, &'static str>,
    /// A property file.
    pub properties: &'static str,
}

/// That a property's probability is on one side of a threshold.
#[derive(Debug)]
pub struct Claim {
    /// Whether that side is above.
    pub above: bool,
    /// Whether the threshold itself is excluded.
    pub strict: bool,
    /// The index of the constant that holds it.
    pub threshold: usize,
}

/// The type of a parameter or of a property's argument.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// `f64`
    Real,
    /// `i64`, or any other integer type for an argument.
    Integer,
    /// `bool`
    Boolean,
}

/// A parameter, or an argument of a property.
#[derive(Debug)]
pub struct Input {
    /// Its name, without any `r#`.
    pub name: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// Its type.
    pub kind: Kind,
}

/// Where a parameter enters the commands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    /// Only in the `factors` of rates.
    Scaling,
    /// In rates, to a degree that depends on the state.
    Shaping,
    /// Where a result has no derivative, for this reason.
    Structural(&'static str),
}

/// One element of the state.
#[derive(Debug)]
pub struct Variable {
    /// Its name, such as `q` or `down[3]`.
    pub name: &'static str,
    /// Whether it is a Boolean.
    pub boolean: bool,
    /// Whether it need not be whole. Only events set such a one.
    pub real: bool,
    /// The index of the constant that holds its initial value.
    pub initial: usize,
    /// The indices of the constants that hold its least and greatest values. A side without a
    /// declared bound holds 2^53 - 1, or its negative.
    pub range: [usize; 2],
    /// The same for variables that are in the same sums that commands read; zero if it is in none.
    pub pool: usize,
}

/// One guarded command.
#[derive(Debug)]
pub struct Command {
    /// Its label, such as `fail[0]`, or its text if it has none. No two are the same.
    pub name: &'static str,
    /// The variables that its guard, its rate or its assigned values read. A variable does not
    /// count as read by its own increment, or by a `min` or a `max` that keeps a record in it.
    pub reads: &'static [usize],
    /// The variables that it writes, each with its increment if that is a literal.
    pub writes: &'static [(usize, Option<f64>)],
}

impl Unpack for Command {
    fn take(bytes: &mut &'static [u8]) -> Command {
        Command {
            name: Unpack::take(bytes),
            reads: Unpack::take(bytes),
            writes: Unpack::take(bytes),
        }
    }
}

/// One property.
#[derive(Debug)]
pub struct Formula {
    /// Its name, without any `r#`.
    pub name: &'static str,
    /// Its doc comment.
    pub doc: &'static str,
    /// The formula, in the language of the macros.
    pub text: &'static str,
    /// Its arguments.
    pub arguments: &'static [Input],
    /// For each atom (a condition on the state; 32 at most), the variables that it reads.
    pub atoms: &'static [&'static [usize]],
    /// Their values fix those of the atoms.
    pub aggregates: &'static [Aggregate],
    /// Whether the modeller gave a distance.
    pub has_distance: bool,
    /// What a file claims of its probability.
    pub claim: Option<Claim>,
    /// Why it cannot be checked, if it is a file's query that is not supported.
    pub refusal: Option<&'static str>,
    /// Present if it is no formula, and then its own monitor means nothing.
    pub quantity: Option<Quantity>,
    /// The indices of the constants `[a, b, c, d]`, where a result `x` is shown as `(a x + b) / (c x + d)`.
    pub map: Option<[usize; 4]>,
    /// The parameters that it reads itself.
    pub parameters: &'static [usize],
    /// What enters nothing but its bounds, by its place among the parameters and then the arguments.
    pub timing: &'static [usize],
    /// Its bounded operators.
    pub timers: &'static [Timer],
    /// Its monitor.
    pub automaton: Automaton,
    /// Its subformulas over the monitor's atoms, each after its operands and the whole last.
    /// Empty if it has bounded operators, or is a quantity or a part of one.
    pub syntax: &'static [Subformula],
}

/// A broken requirement, such as an index that depends on the state and is out of bounds.
#[derive(Clone, Copy, Debug)]
pub struct Violation {
    /// The command that it belongs to, if any.
    pub command: Option<usize>,
    /// The start of a sentence that the value completes: "the index into `RATE` (0..3) is".
    pub what: &'static str,
    /// The offending value.
    pub value: f64,
}

impl Kind {
    /// A value of this type as the modeller would write it.
    pub fn show(self, value: f64) -> String {
        match self {
            Kind::Boolean => (value != 0.0).to_string(),
            Kind::Real if value != 0.0 && !(1e-5..1e16).contains(&value.abs()) => {
                format!("{value:e}")
            }
            Kind::Real | Kind::Integer => (value + 0.0).to_string(),
        }
    }
}

impl Formula {
    /// Whether its value is a probability.
    pub fn is_probability(&self) -> bool {
        self.map.is_none() && self.quantity.as_ref().is_none_or(|quantity| quantity.is_share)
    }

    /// Whether some text is a call of it.
    pub fn is_called(&self, call: &str) -> bool {
        call.strip_prefix(self.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
    }

    /// The property as it is called: `d_peak(470)`, or `outage` if it takes no arguments.
    pub fn call(&self, arguments: &[f64]) -> String {
        if arguments.is_empty() {
            return self.name.to_owned();
        }
        let shown = self.arguments.iter().zip(arguments).map(|(input, &x)| input.kind.show(x));
        format!("{}({})", self.name, shown.collect::<Vec<_>>().join(", "))
    }
}

impl Definition {
    /// The names of what a simulation shows of a state.
    pub fn output_names(&self) -> impl Iterator<Item = &'static str> + use<> {
        let variables = if self.outputs.is_empty() { self.shown_variables() } else { &[] };
        variables.iter().map(|variable| variable.name).chain(self.outputs.iter().copied())
    }
}
