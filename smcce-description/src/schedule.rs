//! Events and the clock, as they were compiled.
//!
//! The kernel knows neither. Time is cut into *windows*, and hidden variables hold the ends, over the
//! current one, of each *term* that reads the time. A command that reads one runs at its least rate.
//! A hidden command has the rest of its greatest rate, and is *thinned* (Lewis and Shedler, 1979).
//! Nor does the kernel know delays or draws: it leaves out a command with a delay, and of one that
//! draws it only notes the firing. Whatever needs this module makes the valuation [`UNSETTLED`], so that the kernel stops.

use crate::{Delay, Draw, Requirements, Routine};

/// A valuation is this or more once a command has set the `candidate` or an event's condition may turn.
pub const UNSETTLED: f64 = 4_294_967_296.0;

record! {
    /// What a model has beyond commands whose rates read the state.
    pub struct Schedule {
        /// The first hidden variable.
        pub hidden: usize,
        /// Whether paths depend on the clock, and not on their state alone.
        pub clocked: bool,
        /// Whether chance may have to decide between events of one priority.
        pub may_tie: bool,
        /// Whether what an event does may depend on the moment at which a command sets it off.
        pub events_read_time: bool,
        /// Whether guards and rates only add and multiply the terms, so that a rate varies no more
        /// sharply within a window than they do.
        pub is_separable: bool,
        /// For each of the last commands, which are hidden, the one that it belongs to.
        pub thinned: Vec<usize>,
        /// For each command that the modeller wrote, the variables that it reads or writes itself,
        /// without those of the events that it may set off.
        pub footprints: Vec<Vec<usize>>,
        /// For each term, whether it is a condition.
        pub switches: Vec<bool>,
        /// Each term twice, where the state is a time.
        pub values: Routine,
        /// Each term's ends, where the state is the first and the last time.
        pub enclose: Routine,
        /// For each event, whether its condition holds throughout the window, and whether it may hold.
        pub conditions: Routine,
        /// Whether anything may yet change the state.
        pub restless: Routine,
        /// In the order in which they go.
        pub events: Vec<Rule>,
        /// Whether the first of those draws the initial values. Its latch tells whether it has.
        pub starts_at_random: bool,
        /// In the order of their commands.
        pub delays: Vec<Delay>,
        /// The commands that stand for draws, which come just before the hidden ones.
        pub draws: std::ops::Range<usize>,
    }
}

record! {
    /// One event.
    pub struct Rule {
        /// Its label, or else how it begins.
        pub name: String,
        /// When it happens.
        pub timing: Timing,
        /// Of the events that wait, the highest goes first.
        pub priority: Option<Routine>,
        /// The same for events whose order may matter, be it only to a third.
        pub group: usize,
        /// What it does.
        pub effect: Effect,
    }
}

record! {
    /// Updates that are made outside the kernel. Its routines read a state followed by its draws.
    pub struct Effect {
        /// Each may read the earlier ones. One whose arguments are wrong gives zero, and is left to the
        /// requirements, which know whether it is used.
        pub draws: Vec<Draw>,
        /// The variables that it sets.
        pub writes: Vec<usize>,
        /// What it sets them to.
        pub values: Routine,
        /// What multiplies each of those, if anything does: the size of a compartment as the event
        /// happens, though the values may be older. A count is then rounded.
        pub sizes: Option<Routine>,
        /// What must hold for those values to be worked out.
        pub requirements: Requirements,
    }
}

/// When an event happens. A time is the index of the constant that holds it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    /// Once.
    At(usize),
    /// At each positive multiple.
    Every(usize),
    /// As its condition turns true.
    When {
        /// Being true at the start counts as that.
        at_start: bool,
        /// It is called off if an earlier event makes the condition false again.
        fleeting: bool,
        /// Its values are those of the state that set it off.
        early_values: bool,
    },
}

variants!(Timing: At(time), Every(period), When { at_start, fleeting, early_values });

/// The hidden variables.
impl Schedule {
    /// The time at which the path was last looked at.
    #[inline]
    pub fn now(&self) -> usize {
        self.hidden
    }

    /// Not zero once a command has fired that is hidden, draws, or may start or stop a timer.
    #[inline]
    pub fn candidate(&self) -> usize {
        self.hidden + 1
    }

    /// The number of the window.
    #[inline]
    pub fn window(&self) -> usize {
        self.hidden + 2
    }

    /// The time at which the ends of the terms cease to hold.
    #[inline]
    pub fn end(&self) -> usize {
        self.hidden + 3
    }

    /// The time of the next `at` or `every`.
    #[inline]
    pub fn due(&self) -> usize {
        self.hidden + 4
    }

    /// For each event, whether its condition held at the last look.
    #[inline]
    pub fn latches(&self) -> usize {
        self.hidden + 5
    }

    /// The ends of each term, which are the last variables.
    #[inline]
    pub fn terms(&self) -> usize {
        self.latches() + self.events.len()
    }
}

impl Timing {
    /// Its first time after this one, if the clock decides it.
    #[inline]
    pub fn after(self, constants: &[f64], time: f64) -> f64 {
        match self {
            Timing::At(slot) if constants[slot] > time => constants[slot],
            Timing::Every(slot) => {
                let (period, before) = (constants[slot], (time / constants[slot]).floor().max(1.0));
                let near = [0.0, 1.0, 2.0].into_iter().map(|more| multiple(period, before + more));
                near.chain([time.next_up()]).find(|&next| next > time).unwrap_or(f64::INFINITY)
            }
            _ => f64::INFINITY,
        }
    }
}

/// A multiple as the modeller would write it: three times 0.1 is 0.3, and not 0.30000000000000004.
pub fn multiple(unit: f64, count: f64) -> f64 {
    let scales = [1.0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e9];
    let scale = scales.into_iter().find(|scale| (unit * scale).round() / scale == unit);
    scale.map_or(count * unit, |scale| count * (unit * scale).round() / scale)
}
