//! The memory that the step loop works on: one row a quantity, one column a path in flight.

use std::f64::consts::LN_2;

use smcce_description::Write;

use super::draws::Draws;
use super::ledger::{Ledger, RETILT_COST};
use super::limits::{LARGEST_COUNT, SAFE_TARGET};
use super::links::Links;
use super::mode::Mode;
use super::ratio::Ratio;
use super::row::Row;
use super::timers::TimerRows;
use crate::lanes::{Vector, Words, next_unit};

/// A distance as a number that bins can hold: neither NaN nor infinite.
#[inline(always)]
pub(crate) fn bounded<V: Vector>(token: V::Token, distance: V) -> V {
    distance.lesser(V::splat(token, LARGEST_COUNT)).greater(V::splat(token, -LARGEST_COUNT))
}

/// The values `low..high` of one row of the state over which a lane's lambdas stay as they are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Bounds {
    pub row: usize,
    /// The axis of the grid that it belongs to.
    pub axis: usize,
    pub low: Row,
    pub high: Row,
}

impl Bounds {
    #[inline(always)]
    pub(crate) fn hold(&self, value: f64, lane: usize) -> bool {
        (self.low[lane] <= value) & (value < self.high[lane])
    }
}

/// Sets of lanes, a bit each, that say why the step loop returned.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Signals {
    /// The lanes that need attention, which those of the other sets are among.
    pub attention: u32,
    /// No command can fire: the state lasts for ever, or has a fault.
    pub stuck: u32,
    /// The next jump would come after the lane's alarm, and was not made.
    pub late: u32,
    /// The update would leave a range, and went to `Lanes::refused` instead.
    pub refused: u32,
}

impl Signals {
    /// The lanes whose last step was no jump.
    #[inline(always)]
    pub(crate) fn irregular(&self) -> u32 {
        self.stuck | self.late | self.refused
    }
}

/// Which path each lane holds.
#[derive(Debug, Default)]
pub(crate) struct Roster {
    /// Its place among the paths of its block, and its number in the stream.
    pub slot: Row<u64>,
    pub number: Row<u64>,
    /// The kernel's count of iterations, less the path's own steps.
    pub born: Row<u64>,
}

/// The paths in flight.
#[derive(Debug, Default)]
pub(crate) struct Lanes {
    pub mode: Mode,
    /// The lanes that hold a path, a bit each.
    pub live: u32,
    pub signals: Signals,
    pub roster: Roster,
    /// The variables and some distances. An interpreter adds its registers after them.
    pub state: Vec<Row>,
    #[cfg(feature = "interpreter")]
    pub(super) has_registers: bool,
    /// Whether a step may leave out the variables that nothing in the model reads.
    pub lean: bool,
    /// Whether `command` is needed only for a lane whose last step was no jump.
    pub anonymous: bool,
    pub draws: Draws,
    /// The least target that needs no closer look, which is [`SAFE_TARGET`]; NaN if the lane is idle.
    pub(super) floor: Row,
    pub time: Row,
    pub alarm: Row,
    /// The valuation of the atoms that leaves the monitor as it is; negative if there is none.
    pub quiet: Row,
    /// The state of the automaton, where a table moves it.
    pub stage: Row<u64>,
    /// Of a lane that needs attention: its valuation, and the command that it just fired.
    pub valuation: Row,
    pub command: Row<u64>,
    pub refused: Vec<Row>,
    /// A row for each command; none in plain simulation.
    pub lambdas: Vec<Row>,
    pub links: Links,
    pub timers: TimerRows,
    /// For each command, one; or zero if it is left out.
    pub kept: Vec<f64>,
    pub ratio: Ratio,
    pub bounds: Vec<Bounds>,
    /// The rows of `state` past the variables that are kept up to date, each with its aims.
    pub distances: Vec<(usize, u64)>,
    /// For each command, its firings and its exposure: the integral of its true rate, or on the
    /// embedded chain the sum of its true rate over the tilted total.
    pub sums: Vec<[Row; 2]>,
    /// The integral of the reward, and the reward itself.
    pub gain: Row,
    pub(super) reward: Row,
    pub aims: Row<u64>,
    pub nearest: Row,
    /// A lane needs attention once its distance is this or less.
    pub cut: Row,
    /// For each variable, its least and greatest value over all the lane's paths.
    pub spans: Vec<[Row; 2]>,
    /// For the sparse form: the lanes whose state was reset, and those where it was changed from outside.
    pub(super) cleared: u32,
    pub(super) rewritten: u32,
    /// For the dense forms: running sums of the rates, and the rates.
    pub(super) room: Vec<Row>,
    pub(super) ledger: Option<Box<Ledger>>,
}

impl Lanes {
    /// Idle lanes in the initial state.
    pub(crate) fn new(initial: &[f64], commands: usize, mode: Mode) -> Lanes {
        Lanes {
            mode,
            state: initial.iter().map(|&value| Row::filled(value)).collect(),
            refused: vec![Row::default(); initial.len()],
            lambdas: vec![Row::filled(1.0); if mode.weighted { commands } else { 0 }],
            sums: vec![Default::default(); commands],
            spans: initial.iter().map(|&value| [Row::filled(value); 2]).collect(),
            room: vec![Row::default(); 2 * commands],
            floor: Row::filled(f64::NAN),
            ..Lanes::default()
        }
    }

    /// The rows of the variables and the distances.
    #[inline(always)]
    pub(crate) fn state_rows(&self) -> &[Row] {
        &self.state[..self.spans.len()]
    }

    /// The lanes up to the last live one.
    #[inline(always)]
    pub(super) fn width(&self) -> usize {
        (u32::BITS - self.live.leading_zeros()) as usize
    }

    /// Counts a lane among those that hold a path.
    #[inline(always)]
    pub(super) fn occupy(&mut self, lane: usize) {
        self.live |= 1 << lane;
        self.floor[lane] = SAFE_TARGET;
    }

    /// Takes the path out of a lane, which must be cleared before the next step.
    pub(crate) fn vacate(&mut self, lane: usize) {
        self.live &= !(1 << lane);
        self.floor[lane] = f64::NAN;
    }

    /// Whether this many lambdas are changed sooner one by one than all at once.
    #[inline(always)]
    pub(crate) fn are_few(&self, lambdas: usize) -> bool {
        lambdas * if self.ledger.is_some() { RETILT_COST } else { 1 } < self.lambdas.len()
    }

    /// Changes one of a lane's lambdas.
    #[inline(always)]
    pub(crate) fn set_lambda(&mut self, lane: usize, index: usize, lambda: f64) {
        self.lambdas[index][lane] = lambda;
        self.ledger.iter_mut().for_each(|ledger| ledger.retilt(lane, index, lambda));
    }

    /// Changes all of them.
    #[inline(always)]
    pub(crate) fn set_lambdas(&mut self, lane: usize, lambdas: &[f64]) {
        let rows = &mut self.lambdas[..lambdas.len()];
        match &mut self.ledger {
            Some(ledger) if self.cleared >> lane & 1 == 0 => ledger.retilt_all(lane, rows, lambdas),
            _ => rows.iter_mut().zip(lambdas).for_each(|(row, &lambda)| row[lane] = lambda),
        }
    }

    /// Starts a path in a lane, which must be cleared before its first step.
    #[inline(always)]
    pub(crate) fn launch(&mut self, lane: usize, words: Words) {
        self.occupy(lane);
        self.draws.seed(lane, words);
    }

    /// A number from zero to one, out of a path's own stream.
    pub(crate) fn draw(&mut self, lane: usize) -> f64 {
        let mut words = self.draws.words(lane);
        let unit = next_unit(&mut words);
        self.launch(lane, words);
        unit - 1.0
    }

    /// Multiplies a path's density under the tilt.
    pub(crate) fn reweigh(&mut self, lane: usize, factor: f64) {
        self.ratio.multiply::<f64>((), lane, factor);
    }

    /// The same by a factor's logarithm.
    pub(crate) fn reweigh_by_ln(&mut self, lane: usize, ln_factor: f64) {
        let doublings = (ln_factor / LN_2).floor();
        self.reweigh(lane, libm::exp(ln_factor - doublings * LN_2));
        self.ratio.exponent[lane] = self.ratio.exponent[lane].wrapping_add_signed(doublings as i64);
    }

    /// Keeps the state that some updates would have led to, out of a range.
    #[cold]
    pub(super) fn refuse<'w>(
        &mut self,
        lane: usize,
        state: &[Row],
        values: impl Iterator<Item = (&'w Write, f64)>,
    ) {
        self.signals.refused |= 1 << lane;
        self.refused.iter_mut().zip(state).for_each(|(own, row)| own[lane] = row[lane]);
        values.for_each(|(write, value)| self.refused[write.variable as usize][lane] = value);
    }

    /// Puts a path in another state, from outside the kernel.
    pub(crate) fn write_state(&mut self, lane: usize, state: &[f64]) {
        self.rewritten |= 1 << lane;
        self.state.iter_mut().zip(state).for_each(|(row, &value)| row[lane] = value);
    }

    pub(crate) fn read_state<'a>(&self, lane: usize, state: &'a mut [f64]) -> &'a [f64] {
        state.iter_mut().zip(&self.state).for_each(|(value, row)| *value = row[lane]);
        state
    }
}
