//! A property as it was compiled: an automaton, and the timers that send it events.

record! {
    /// A deterministic automaton whose state is what the rest of the path still owes.
    ///
    /// Each state has a row of decision diagrams over the atoms, one for each `Event`. A reference
    /// to a diagram is either `LEAF | state` or an index into `nodes`.
    pub struct Automaton {
        /// The state before the path's first state has been read.
        pub start: u32,
        /// `2 + 3 * timers` references for each state, `REJECT` and `ACCEPT` included.
        pub rows: Vec<u32>,
        /// `[atom, if it is false, if it is true]`.
        pub nodes: Vec<[u32; 3]>,
    }
}

/// Marks a reference as a state rather than a node.
pub const LEAF: u32 = 1 << 31;
/// The state of a path that has failed.
pub const REJECT: u32 = 0;
/// The state of a path that has succeeded.
pub const ACCEPT: u32 = 1;

/// What an automaton reads, always together with the atoms of the path's current state.
///
/// A window `p U[a, b] q` is waiting, open or closed, and starts out waiting. With `next(f)` the
/// obligation that `f` leaves after the current state:
///
/// | event | waiting | open |
/// |---|---|---|
/// | `Enter` | `next(p) && waiting` | `next(q) \|\| (next(p) && open)` |
/// | `Forever` | `q`, on the constant path | the same |
/// | `OpenBefore` | `open` | unchanged |
/// | `OpenDuring` | `next(q) \|\| open` | unchanged |
/// | `Close` | false | false |
///
/// A timer with a [`Hold`] is a single unknown instead. `Enter` leaves it as it is, `OpenDuring`
/// makes it true and `Close` makes it false; it is settled before any `Forever`.
#[derive(Clone, Copy, Debug)]
pub enum Event {
    /// The path enters a state, its first included. Column 0.
    Enter,
    /// The state just entered lasts for ever. Column 1, which leads to a verdict.
    Forever,
    /// Timer `i` opens just as a state is entered, and before its `Enter`. Column `2 + 3 i`.
    OpenBefore(usize),
    /// Timer `i` opens while the path rests in a state. Column `3 + 3 i`.
    OpenDuring(usize),
    /// Timer `i` closes. Column `4 + 3 i`.
    Close(usize),
}

/// What a bound counts. In a DTMC the two are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    /// The model's time.
    Time,
    /// The number of jumps.
    Steps,
}

variants!(Clock: Time, Steps);

record! {
    /// One end of a window.
    #[derive(Copy)]
    pub struct Edge {
        /// The index of the constant that holds it.
        pub constant: usize,
        /// Whether the end itself is outside the window.
        pub strict: bool,
    }
}

record! {
    /// The window of one bounded operator.
    pub struct Timer {
        /// What the window counts.
        pub clock: Clock,
        /// Its start; zero if there is none.
        pub from: Option<Edge>,
        /// Its end; never if there is none.
        pub to: Option<Edge>,
        /// Present for `F[window](trigger && G[<= duration](keep))`.
        pub hold: Option<Hold>,
    }
}

record! {
    /// "Holds for d". Its negation, with `trigger = p` and `keep = !q`, is "answered within d".
    pub struct Hold {
        /// The atom that must be true when the stretch begins, inside the window.
        pub trigger: usize,
        /// The atom that must be true throughout the stretch, both ends included.
        pub keep: usize,
        /// What the duration counts.
        pub clock: Clock,
        /// The length of the stretch.
        pub duration: Edge,
    }
}

/// A part of a formula without bounds. Operands are indices of earlier parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subformula {
    /// `true` or `false`.
    Constant(bool),
    /// A bit of the valuation.
    Atom(usize),
    /// `!p`
    Not(usize),
    /// `p && q`
    And(usize, usize),
    /// `p || q`
    Or(usize, usize),
    /// `X(p)`
    Next(usize),
    /// `p U q`
    Until(usize, usize),
}

variants!(Subformula: Constant(value), Atom(bit), Not(p), And(p, q), Or(p, q), Next(p), Until(p, q));

impl Automaton {
    /// The number of its states.
    #[inline]
    pub fn states(&self, timers: usize) -> usize {
        self.rows.len() / (2 + 3 * timers)
    }

    /// The diagram that a state follows on an event.
    #[inline]
    pub fn diagram(&self, timers: usize, state: u32, event: Event) -> u32 {
        let column = match event {
            Event::Enter => 0,
            Event::Forever => 1,
            Event::OpenBefore(timer) => 2 + 3 * timer,
            Event::OpenDuring(timer) => 3 + 3 * timer,
            Event::Close(timer) => 4 + 3 * timer,
        };
        self.rows[state as usize * (2 + 3 * timers) + column]
    }

    /// The state that a diagram leads to, where bit `i` of `valuation` is atom `i`.
    #[inline]
    pub fn follow(&self, mut reference: u32, valuation: u32) -> u32 {
        while reference & LEAF == 0 {
            let [atom, if_false, if_true] = self.nodes[reference as usize];
            reference = if valuation >> atom & 1 == 1 { if_true } else { if_false };
        }
        reference & !LEAF
    }
}
