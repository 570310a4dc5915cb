//! The one form that every front end lowers to: guarded commands over a graph of expressions.

mod arithmetic;
mod builder;
mod chance;
mod enclosure;
mod evaluate;
mod exact;
mod facts;
mod graph;
mod interval;
mod logic;
mod op;
mod range;
mod reward;
mod schedule;

pub use builder::{Builder, Scope};
pub use chance::{Delay, Draw};
pub use enclosure::ZeroTimesInfinity;
pub use facts::Facts;
pub use graph::{Graph, Id, Level, Type, Walker};
pub use interval::Interval;
pub use op::{Curve, Op};
pub use reward::Term;
pub use schedule::Schedule;

use smallvec::SmallVec;
use smcce_description::{Elementary, FaultTree, Step};

use crate::diagnostics::Site;
use crate::monitor::Temporal;

/// What the name of a variable starts with if the modeller did not write it. Those come last.
pub const HIDDEN: char = '(';

#[derive(Default)]
pub struct Model {
    pub graph: Graph,
    pub parameters: Vec<Parameter>,
    pub variables: Vec<Variable>,
    /// The expression for each variable's value.
    pub states: Vec<Id>,
    pub commands: Vec<Command>,
    pub events: Vec<Event>,
    /// Whether the first event draws initial values.
    pub starts_at_random: bool,
    /// What `Op::Draw` refers to.
    pub draws: Vec<Draw>,
    /// The modeller's, and after them the hidden ones: operands, and the parts of quantities.
    pub properties: Vec<Property>,
    pub requirements: Vec<Requirement>,
    /// What `Op::Constant` and `Op::Call` refer to.
    pub externals: Vec<External>,
    /// What the `site` of a monitor's window refers to.
    pub windows: Vec<Site>,
    /// The names that cannot be set, each with what to do instead.
    pub unsettable: Vec<(String, String)>,
    /// The `let`s outside loops.
    pub named: Vec<Named>,
    /// What a simulation shows, if that is not just the variables.
    pub outputs: Vec<Named>,
    pub tree: Option<FaultTree>,
}

pub struct Doc {
    pub text: String,
    /// False for a file's comment, which must stay text in rustdoc.
    pub markdown: bool,
}

pub struct Parameter {
    pub name: String,
    pub name_site: Site,
    pub doc: Doc,
    pub ty: Type,
    pub default: f64,
    /// False for a file's value that can be set all the same. Those come last.
    pub is_declared: bool,
    /// The lengths of the array that it is an element of, if it is one.
    pub shape: Vec<usize>,
}

pub struct Variable {
    pub name: String,
    pub initial: Id,
    /// The least and the greatest value, where declared.
    pub range: [Option<Id>; 2],
    /// The site of the initial value.
    pub site: Site,
}

pub struct Command {
    pub name: String,
    pub guard: Id,
    /// The rate where the guard holds; with a delay, the number of its timers.
    pub rate: Id,
    pub delay: Option<Delay>,
    /// Each variable at most once, with its new value.
    pub updates: SmallVec<[(usize, Id); 4]>,
    /// Whether the rate is a rate constant times the ways to choose the reactants.
    pub mass_action: bool,
    pub origin: Origin,
}

/// Updates that no rate decides.
pub struct Event {
    pub name: String,
    pub timing: Timing<Id>,
    pub updates: Vec<(usize, Id)>,
    /// Those of them whose two factors are read at different moments.
    pub concentrations: Vec<Concentration>,
    /// The requirements of its updates, which are checked only when it happens.
    pub requirements: Vec<Requirement>,
    pub site: Site,
}

/// A value from the state that set an event off, times a size from the state in which it happens.
pub struct Concentration {
    pub variable: usize,
    pub value: Id,
    pub size: Id,
}

/// When an event happens.
#[derive(Clone, Copy)]
pub enum Timing<E> {
    At(E),
    Every(E),
    When(Trigger<E>),
}

/// A condition that turns true, with what SBML may say about it.
#[derive(Clone, Copy)]
pub struct Trigger<E> {
    pub condition: E,
    /// Being true at the start counts as turning true.
    pub at_start: bool,
    /// The event is called off if an earlier one makes the condition false again.
    pub fleeting: bool,
    /// Its updates read the state that set it off, whatever has happened since.
    pub early_values: bool,
    pub priority: Option<E>,
}

impl<E> Trigger<E> {
    /// That of a `when`.
    pub fn plain(condition: E) -> Trigger<E> {
        Trigger { condition, at_start: false, fleeting: false, early_values: false, priority: None }
    }
}

impl Command {
    /// All that it evaluates, but for what [`Graph::inputs_of_update`] leaves out.
    pub fn inputs(&self, graph: &Graph) -> Vec<Id> {
        let updates = self.updates.iter().flat_map(|&(own, id)| graph.inputs_of_update(own, id));
        updates.chain([self.guard, self.rate]).chain(self.delay_arguments()).collect()
    }

    pub fn delay_arguments(&self) -> impl Iterator<Item = Id> + use<> {
        self.delay.into_iter().flat_map(|delay| delay.arguments)
    }
}

impl Event {
    pub fn trigger(&self) -> Option<Trigger<Id>> {
        if let Timing::When(trigger) = self.timing { Some(trigger) } else { None }
    }

    /// All that it evaluates, but for what [`Graph::inputs_of_update`] leaves out.
    pub fn inputs(&self, graph: &Graph) -> Vec<Id> {
        let mut roots = self.roots();
        roots.truncate(roots.len() - self.updates.len());
        roots.extend(self.updates.iter().flat_map(|&(own, id)| graph.inputs_of_update(own, id)));
        roots
    }

    /// All that it evaluates.
    pub fn roots(&self) -> Vec<Id> {
        let (first, second) = match self.timing {
            Timing::At(time) | Timing::Every(time) => (time, None),
            Timing::When(trigger) => (trigger.condition, trigger.priority),
        };
        [first]
            .into_iter()
            .chain(second)
            .chain(self.updates.iter().map(|update| update.1))
            .collect()
    }
}

/// Where a command was written. The commands that a loop unrolls share theirs.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Origin {
    pub guard: Site,
    /// None if the command is meant to change nothing.
    pub updates: Option<Site>,
    pub rate: Site,
}

pub struct Property {
    pub name: String,
    pub name_site: Site,
    pub doc: Doc,
    pub text: String,
    pub arguments: Vec<Argument>,
    /// Its atoms and bounds are the indices of expressions.
    pub formula: Temporal,
    pub distance: Option<Id>,
    pub claim: Option<Claim>,
    /// Why it cannot be checked.
    pub refusal: Option<String>,
    pub site: Site,
    pub quantity: Option<Quantity>,
    /// `[a, b, c, d]`, where a result `x` is shown as `(a x + b) / (c x + d)`.
    pub map: Option<[Id; 4]>,
    /// For a part of a quantity, two more atoms: where the quantity ends, and where a cycle does.
    pub stops: Option<[Id; 2]>,
    pub combination: Option<Combination>,
    /// For an operand of one, the property that it belongs to.
    pub owner: Option<usize>,
    /// For a distribution, the operand that asks for the chance of a range of values.
    pub within: Option<usize>,
}

/// Arithmetic on several results.
pub struct Combination {
    /// Their places among the properties.
    pub operands: std::ops::Range<usize>,
    /// A constant is known by its place among `constants`.
    pub steps: Vec<Step>,
    pub constants: Vec<Id>,
}

impl Property {
    /// A hidden one that serves this one.
    pub fn helper(&self, formula: Temporal) -> Property {
        Property {
            name: self.name.clone(),
            name_site: self.name_site,
            doc: Doc { text: String::new(), markdown: false },
            text: self.text.clone(),
            arguments: Vec::new(),
            formula,
            distance: self.distance,
            claim: None,
            refusal: None,
            site: self.site,
            quantity: None,
            map: None,
            stops: None,
            combination: None,
            owner: None,
            within: None,
        }
    }
}

/// What is taken of a reward.
#[derive(Clone, Copy, PartialEq)]
pub enum Measure<E> {
    /// Its value at a time.
    Mean(E),
    /// Its integral up to a time.
    Total(E),
    /// Its integral until a condition holds.
    Until(E),
    LongRun,
}

/// The expectation of a reward, as the `Quantity` of `smcce_core` explains it.
pub struct Quantity {
    pub measure: Measure<Id>,
    /// Whether it is a total that also ends where nothing more can be earned.
    pub ends_when_idle: bool,
    pub reward: Id,
    /// The condition that the reward counts, if that is all that it is.
    pub condition: Option<Id>,
    /// The sum of its terms, each times its hidden weight.
    pub weighted: Id,
    /// The ends of each term, and of the whole.
    pub terms: Vec<[Id; 2]>,
    pub range: [Id; 2],
    pub variables: Vec<usize>,
    pub reads_time: bool,
    /// Their places among the properties.
    pub parts: std::ops::Range<usize>,
}

impl Model {
    /// Whether its paths depend on the clock, and not on their state alone.
    pub fn is_clocked(&self) -> bool {
        self.reads_time() || self.events.iter().any(|event| event.trigger().is_none())
    }

    /// Whether any of its expressions does. An event that is due at set times need not.
    pub fn reads_time(&self) -> bool {
        let commands =
            self.commands.iter().flat_map(|own| own.delay_arguments().chain([own.guard, own.rate]));
        let mut roots = commands.chain(self.events.iter().flat_map(Event::roots));
        roots.any(|id| self.graph[id].reads_time)
    }

    /// The properties that the modeller wrote.
    pub fn asked(&self) -> &[Property] {
        &self.properties
            [..self.properties.partition_point(|own| own.stops.is_none() && own.owner.is_none())]
    }
}

/// That the probability is on one side of a threshold.
#[derive(Clone, Copy)]
pub struct Claim {
    pub above: bool,
    pub strict: bool,
    pub threshold: Id,
}

pub struct Argument {
    pub name: String,
    pub name_site: Site,
    /// The name of a primitive type; empty after an error.
    pub rust_type: &'static str,
    pub ty: Type,
}

/// A fault that can only show at run time.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Requirement {
    /// Where it shows, the enclosing conditions included.
    pub broken: Id,
    pub value: Id,
    /// The start of a sentence that `value` completes.
    pub what: String,
    pub command: Option<usize>,
}

/// A Rust constant, or with an arity a function that the compiler knows nothing about.
pub struct External {
    pub callee: Callee,
    pub arity: Option<usize>,
}

#[derive(Clone)]
pub enum Callee {
    Rust(RustPath),
    /// A function of a file that is no [`Curve`].
    Elementary(Elementary),
}

#[derive(Clone)]
pub struct RustPath {
    pub text: String,
    /// Those of its tokens.
    pub sites: Vec<Site>,
}

impl Callee {
    pub fn name(&self) -> &str {
        match self {
            Callee::Rust(path) => &path.text,
            Callee::Elementary(function) => function.name(),
        }
    }
}

pub struct Named {
    pub name: String,
    pub value: Id,
}
