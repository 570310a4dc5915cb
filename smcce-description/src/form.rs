//! How a model's steps are computed.

use crate::{Routine, Shapes, Tape};

/// Only counts decide it, so that a model has one form, and a seed one result, on every machine.
#[derive(Clone, Debug, PartialEq)]
pub enum Form {
    /// Every rate is worked out at every step, as vector code.
    Dense(Dense),
    /// A step works out only the rates that it has changed.
    Sparse(Sparse),
}

variants!(Form: Dense(dense), Sparse(sparse));

record! {
    /// What is read off a state for one property.
    #[derive(Copy)]
    pub struct Readings {
        /// The sum of `2^i` over the atoms `i` that hold.
        pub valuation: Routine,
        /// How far the state is from where the aims point, or else the modeller's own distance.
        ///
        /// It sums, over the atoms `i`, the distance to the atom being true where bit `2 i` of the
        /// aims is set and to it being false where bit `2 i + 1` is. Each is zero if so already,
        /// and else positive.
        pub distance: Routine,
        /// The reward of a part of a quantity. Zero for any other property.
        pub reward: Routine,
    }
}

record! {
    /// One update of a command.
    #[derive(Copy)]
    pub struct Write {
        /// The variable.
        pub variable: u32,
        /// Its new value.
        pub value: Update,
        /// The indices of the constants that hold the ends of its range.
        pub range: [u32; 2],
    }
}

/// What becomes of a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Update {
    /// This is added to it.
    Add(f64),
    /// It is set to a constant in the dense form, and to a term in the sparse one.
    Set(u32),
}

variants!(Update: Add(increment), Set(value));

record! {
    /// The dense form.
    pub struct Dense {
        /// Every command's rate, which is exactly zero where its guard is false. Then two
        /// conditions: that every enabled command leaves the state as it is, which need not hold
        /// where none is enabled; and that a requirement is broken.
        pub rates: Tape,
        /// Whether no rate can be negative once the `signs` of the description hold.
        pub signs_proved: bool,
        /// Each variable's value after the chosen command, and then whether one has left its range
        /// or become NaN. That leaves out what the guards prove, and the bound of 2^53 on a
        /// variable that only moves by small fixed increments.
        pub update: Tape,
        /// Whether it is never so.
        pub ranges_proved: bool,
        /// Whether it reads no variable after giving it a value, so that it can work in place.
        pub in_place: bool,
        /// For each variable, whether nothing but its own update reads it.
        pub unread: Vec<bool>,
        /// Each command's writes, if the commands are many and set nothing but constants. Then each
        /// path reads its own from this list. Otherwise it is empty, and `update` is masked vector code.
        pub listed: Vec<Vec<Write>>,
    }
}

record! {
    /// The sparse form. Its terms read *values*: the state, followed by the shared expressions.
    pub struct Sparse {
        /// First the shared expressions, then the rates, then the conditions that break
        /// requirements, then the assigned values.
        pub shapes: Shapes,
        /// For each shared expression, which reads only earlier ones, whether it is a sum of the
        /// values that it reads, all whole numbers, and of constants.
        pub sums: Vec<bool>,
        /// How many of them the commands read. Only properties read the later ones.
        pub shared_by_commands: usize,
        /// For each command.
        pub writes: Vec<Vec<Write>>,
        /// For each value, the terms that read it, other than assigned values.
        pub readers: Vec<Vec<u32>>,
        /// As the `readings` of the description, but they read the values and not the state alone.
        pub readings: Vec<Readings>,
        /// For each of them, the values that its valuation or its reward read, and those that its
        /// distance reads.
        pub watched: Vec<(Vec<u32>, Vec<u32>)>,
        /// What a step costs, in steps of a small dense model.
        pub cost: f64,
    }
}
