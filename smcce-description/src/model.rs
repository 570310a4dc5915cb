//! The whole description of a model.

use crate::bytes::Packed;
use crate::{
    Effect, FaultTree, Form, Formula, Readings, Routine, Schedule, Structure, Tape, Terms,
};

/// The largest whole number that is exact in the `f64` that holds it.
pub const LARGEST_COUNT: f64 = 9_007_199_254_740_991.0;

record! {
    /// Everything that the simulator knows about a model. Booleans are 0 and 1 throughout.
    pub struct Description {
        /// The model's name.
        pub name: String,
        /// Its doc comment.
        pub doc: String,
        /// Whether it is a DTMC, whose steps take one unit of time.
        pub discrete: bool,
        /// The parameters, in the order of their declarations.
        pub parameters: Vec<Input>,
        /// How many of them were declared as such, and so are a macro's fields. The others are values
        /// of a file that can be set all the same.
        pub declared_parameters: usize,
        /// The names that cannot be set, each with what to do instead.
        pub unsettable: Vec<(String, String)>,
        /// The default of each parameter.
        pub defaults: Vec<f64>,
        /// The variables, with arrays unrolled.
        pub variables: Vec<Variable>,
        /// How many of them the modeller wrote. The next count the firings that are pending.
        pub shown: usize,
        /// The commands, with loops and reversible pairs unrolled.
        pub commands: Vec<Command>,
        /// The properties.
        pub properties: Vec<Formula>,
        /// The operands of those that combine results, and the parts of quantities. Their indices follow
        /// those of the properties.
        pub parts: Vec<Formula>,
        /// The commands as they were understood, a line each, in the language of `guarded!`.
        pub listing: String,
        /// The model in the PRISM language.
        pub export: Export,
        /// What a simulation shows of a state; none if that is just the variables.
        pub outputs: Vec<String>,
        /// Their values.
        pub compute_outputs: Routine,
        /// Present if it was read from a fault tree.
        pub tree: Option<FaultTree>,
        /// All that does not depend on the state. It reads no constant, and its variables are the
        /// index of the property that is checked, the parameters, and that property's arguments.
        pub compute_constants: Routine,
        /// The most arguments of any property, with the hidden ones. Those not given are zero.
        pub most_arguments: usize,
        /// The constants that the proof of the rates' signs assumes not to be negative.
        pub signs: Vec<usize>,
        /// For each parameter, where it enters the commands.
        pub uses: Vec<Use>,
        /// The commands whose rate has a factor that only parameters vary, each with that
        /// constant's index.
        pub factors: Vec<(usize, usize)>,
        /// What must hold in every state.
        pub requirements: Requirements,
        /// Its events, and what it reads of the time. With one, the last variables and commands
        /// are hidden.
        pub schedule: Option<Schedule>,
        /// The terms of all the properties' aggregates.
        pub terms: Terms,
        /// The properties' atoms as trees of gates.
        pub structure: Structure,
        /// For each property and part, and last for a run without a property.
        pub readings: Vec<Readings>,
        /// How its steps are computed.
        pub form: Form,
        /// What each [`Routine`] stands for.
        pub routines: Vec<Tape>,
    }
}

record! {
    /// A model in the PRISM language, but for the values of its parameters.
    pub struct Export {
        /// Declarations such as `const int n`, each with the index of the constant that is its value.
        pub constants: Vec<(String, usize)>,
        /// What follows them, or why the language cannot say it.
        pub model: Result<String, String>,
        /// A property file.
        pub properties: String,
    }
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

variants!(Kind: Real, Integer, Boolean);

record! {
    /// A parameter, or an argument of a property.
    pub struct Input {
        /// Its name, without any `r#`.
        pub name: String,
        /// Its doc comment.
        pub doc: String,
        /// Its type.
        pub kind: Kind,
    }
}

/// Where a parameter enters the commands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Use {
    /// Only in the `factors` of rates.
    Scaling,
    /// In rates, to a degree that depends on the state.
    Shaping,
    /// Where a result has no derivative, for this reason.
    Structural(String),
}

variants!(Use: Scaling, Shaping, Structural(reason));

record! {
    /// One element of the state.
    pub struct Variable {
        /// Its name, such as `q` or `down[3]`.
        pub name: String,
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
}

record! {
    /// One guarded command.
    pub struct Command {
        /// Its label, such as `fail[0]`, or its text if it has none. No two are the same.
        pub name: String,
        /// The variables that its guard, its rate or its assigned values read. A variable does not
        /// count as read by its own increment, or by a `min` or a `max` that keeps a record in it.
        pub reads: Vec<usize>,
        /// Those of them that its assigned values read.
        pub sources: Vec<usize>,
        /// The variables that it writes, each with its increment if that is a literal.
        pub writes: Vec<(usize, Option<f64>)>,
        /// Its updates, if they draw.
        pub effect: Option<Effect>,
        /// The places of the delays whose timers it may start or stop.
        pub stirs: Vec<usize>,
    }
}

record! {
    /// Faults that can only show at run time, such as an index that is out of bounds.
    pub struct Requirements {
        /// Each of them.
        pub rules: Vec<Requirement>,
        /// One more than the place of the first that a state breaks, or else zero; and then the
        /// offending value.
        pub first_broken: Routine,
    }
}

record! {
    /// One such fault.
    pub struct Requirement {
        /// The command that it belongs to, if any.
        pub command: Option<usize>,
        /// The start of a sentence that the value completes: "the index into `RATE` (0..3) is".
        pub what: String,
    }
}

impl Kind {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Real => "real",
            Kind::Integer => "integer",
            Kind::Boolean => "bool",
        }
    }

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

impl Description {
    /// What a macro embeds in a program.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.pack(&mut bytes);
        bytes
    }

    /// The inverse of [`Description::to_bytes`].
    pub fn from_bytes(mut bytes: &[u8]) -> Option<Description> {
        Description::unpack(&mut bytes).filter(|_| bytes.is_empty())
    }

    /// The property or the part with this index, if there is one.
    #[inline]
    pub fn formula(&self, index: usize) -> Option<&Formula> {
        self.properties.get(index).or_else(|| self.parts.get(index - self.properties.len()))
    }

    /// The variables that the modeller wrote.
    #[inline]
    pub fn shown_variables(&self) -> &[Variable] {
        &self.variables[..self.shown]
    }

    /// Those, and the counts of pending firings: all but the schedule's own.
    #[inline]
    pub fn model_variables(&self) -> &[Variable] {
        &self.variables[..self.schedule.as_ref().map_or(self.variables.len(), |own| own.hidden)]
    }

    /// The names of the commands that the modeller wrote.
    pub fn shown_commands(&self) -> impl ExactSizeIterator<Item = &str> {
        let shown = self.commands.len() - self.thinned().len();
        self.commands[..shown].iter().map(|command| command.name.as_str())
    }

    /// The names of what a simulation shows of a state.
    pub fn output_names(&self) -> impl Iterator<Item = &str> {
        let variables = if self.outputs.is_empty() { self.shown_variables() } else { &[] };
        variables.iter().map(|variable| &variable.name).chain(&self.outputs).map(String::as_str)
    }

    /// For each hidden command, the one that it belongs to.
    #[inline]
    pub fn thinned(&self) -> &[usize] {
        self.schedule.as_ref().map_or(&[], |schedule| &schedule.thinned)
    }

    /// The names of the commands, and after them those of the events.
    pub fn causes(&self) -> impl Iterator<Item = &str> {
        let events = self.schedule.iter().flat_map(|schedule| &schedule.events);
        let names = self.commands.iter().map(|command| &command.name);
        names.chain(events.map(|event| &event.name)).map(String::as_str)
    }

    /// One of those names.
    pub fn cause(&self, index: usize) -> &str {
        match self.schedule.as_ref().zip(index.checked_sub(self.commands.len())) {
            Some((schedule, event)) => &schedule.events[event].name,
            None => &self.commands[index].name,
        }
    }
}
