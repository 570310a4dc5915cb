//! A property: a formula, or the expectation of a reward.

use std::ops::Range;

use crate::{Aggregate, Automaton, Input, Subformula, Timer};

record! {
    /// One property, or one part of a quantity.
    pub struct Formula {
        /// Its name, without any `r#`.
        pub name: String,
        /// Its doc comment.
        pub doc: String,
        /// The formula, in the language of the macros.
        pub text: String,
        /// Its arguments.
        pub arguments: Vec<Input>,
        /// For each atom (a condition on the state; 32 at most), the variables that it reads.
        pub atoms: Vec<Vec<usize>>,
        /// Their values fix those of the atoms.
        pub aggregates: Vec<Aggregate>,
        /// Whether the modeller gave a distance.
        pub has_distance: bool,
        /// What a file claims of its probability.
        pub claim: Option<Claim>,
        /// Why it cannot be checked, if it is a file's query that is not supported.
        pub refusal: Option<String>,
        /// Present if it is no formula, and then its own monitor means nothing.
        pub quantity: Option<Quantity>,
        /// The indices of the constants `[a, b, c, d]`, where a result `x` is shown as
        /// `(a x + b) / (c x + d)`.
        pub map: Option<[usize; 4]>,
        /// Present if it is arithmetic on several results, and then its own monitor means nothing.
        pub combination: Option<Combination>,
        /// For an operand of that, the property whose arguments and constants it has.
        pub owner: Option<usize>,
        /// For a distribution, whose `quantity` is its mean: the operand that gives the chance of a value
        /// between two more arguments, which follow its own.
        pub within: Option<usize>,
        /// The parameters that it reads itself.
        pub parameters: Vec<usize>,
        /// What enters nothing but its bounds, by its place among the parameters and then the
        /// arguments.
        pub timing: Vec<usize>,
        /// Its bounded operators.
        pub timers: Vec<Timer>,
        /// Its monitor.
        pub automaton: Automaton,
        /// Its subformulas over the monitor's atoms, each after its operands and the whole last.
        /// Empty if it has bounded operators, or is a quantity or a part of one.
        pub syntax: Vec<Subformula>,
    }
}

record! {
    /// That a property's probability is on one side of a threshold.
    pub struct Claim {
        /// Whether that side is above.
        pub above: bool,
        /// Whether the threshold itself is excluded.
        pub strict: bool,
        /// The index of the constant that holds it.
        pub threshold: usize,
    }
}

record! {
    /// The expectation of a reward: a rate of gain in each state, and in a DTMC a gain for each
    /// step. Each count of firings has been replaced by its mean rate.
    pub struct Quantity {
        /// What is taken of the reward.
        pub measure: Measure,
        /// Whether it is the long-run probability of a condition.
        pub is_share: bool,
        /// Whether it is a total that also ends where nothing more can be earned.
        pub ends_when_idle: bool,
        /// The reward is a sum of terms. For each, the indices of the constants that hold its ends.
        pub terms: Vec<[usize; 2]>,
        /// The same for the whole reward.
        pub range: [usize; 2],
        /// The variables that can affect it.
        pub variables: Vec<usize>,
        /// Whether it reads the time, so that the kernel cannot add it up.
        pub reads_time: bool,
        /// The indices of the formulas that its measure needs. They read hidden arguments, which
        /// come after the property's own.
        pub parts: Range<usize>,
    }
}

record! {
    /// Arithmetic on the results of several formulas.
    pub struct Combination {
        /// Their indices.
        pub operands: Range<usize>,
        /// In postfix order.
        pub steps: Vec<Step>,
    }
}

/// One step of that arithmetic, which works on a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Pushes the result with this place among the operands.
    Result(usize),
    /// Pushes the constant with this index.
    Constant(usize),
    /// Replaces the top two by their sum.
    Add,
    /// By their difference.
    Subtract,
    /// By their product.
    Multiply,
    /// By their ratio.
    Divide,
}

variants!(Step: Result(place), Constant(slot), Add, Subtract, Multiply, Divide);

/// What is taken of a reward. A time is the index of the constant that holds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Measure {
    /// Its value at a time.
    Mean(usize),
    /// Its integral up to a time.
    Total(usize),
    /// Its integral until a goal is met.
    Until,
    /// Its long-run average.
    LongRun,
}

variants!(Measure: Mean(time), Total(time), Until, LongRun);

impl Formula {
    /// Whether its value is a probability.
    pub fn is_probability(&self) -> bool {
        self.map.is_none()
            && self.combination.is_none()
            && self.quantity.as_ref().is_none_or(|quantity| quantity.is_share)
    }

    /// Whether it is true or false of each path.
    pub fn judges_paths(&self) -> bool {
        self.quantity.is_none() && self.combination.is_none()
    }

    /// Whether some text is a call of it.
    pub fn is_called(&self, call: &str) -> bool {
        call.strip_prefix(&self.name).is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
    }

    /// The property as it is declared, such as `overflow(n: integer)`.
    pub fn signature(&self) -> String {
        if self.arguments.is_empty() {
            return self.name.clone();
        }
        let shown = self.arguments.iter().map(|own| format!("{}: {}", own.name, own.kind.name()));
        format!("{}({})", self.name, shown.collect::<Vec<_>>().join(", "))
    }

    /// The property as it is called: `d_peak(470)`, or `outage` if it takes no arguments.
    pub fn call(&self, arguments: &[f64]) -> String {
        if arguments.is_empty() {
            return self.name.clone();
        }
        let shown = self.arguments.iter().zip(arguments).map(|(input, &x)| input.kind.show(x));
        format!("{}({})", self.name, shown.collect::<Vec<_>>().join(", "))
    }
}
