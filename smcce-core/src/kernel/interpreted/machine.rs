//! A dense model's programs, and the rows that they work in.

use std::ops::Range;

use smcce_description::{Dense, Description, Readings, Routine, Source, Tape, Write};

use super::increments::Increments;
use crate::kernel::limits::MOST_DISTANCES;
use crate::kernel::listed::{self, Lists};
use crate::kernel::observe::Gauge;
use crate::kernel::row::Row;
use crate::kernel::rows::Lanes;
use crate::kernel::shifts::{Shift, Shifts};
use crate::kernel::step::{Setting, Step};
use crate::lanes::Vector;
use crate::tape::{CommandUpdates, External, Output, Placement, Program, Registers, Scalar};

/// The programs that read one property off a state.
#[derive(Debug)]
pub(super) struct Readers {
    pub valuation: Program,
    distance: Program,
    reward: Program,
}

/// The programs of a masked update.
#[derive(Debug, Default)]
pub(super) struct Updates {
    /// It leaves the state as it is.
    pub apart: Program,
    /// If no range needs a check and the order allows it: one that writes straight to the state,
    /// and one that also leaves out the variables that nothing reads.
    pub in_place: Option<[Program; 2]>,
    /// The same two, if every write is an increment besides.
    pub increments: Option<[Increments; 2]>,
}

#[derive(Debug)]
pub(in crate::kernel) struct Machine {
    pub(super) variables: usize,
    /// The rows that hold a rate for each command, and those that say which command fires.
    pub(super) rate_rows: Range<usize>,
    pub(super) chosen_rows: Range<usize>,
    pub(super) rates: Program,
    pub(super) signs_proved: bool,
    /// Whether some state may only loop on itself, or break a requirement.
    pub(super) has_outlook: bool,
    pub(super) updates: Updates,
    ranges_proved: bool,
    /// Empty unless the form is the listed one.
    pub(super) listed: Vec<Vec<Write>>,
    shifts: Option<Vec<Shift>>,
    most_writes: usize,
    readers: Vec<Readers>,
    rows: usize,
    scalar_rates: Scalar,
    scalar_updates: CommandUpdates,
}

/// Hands out the rows to one program after another.
struct Allotment<'a> {
    first_chosen: usize,
    first_free: u32,
    externals: &'a [External],
}

impl Allotment<'_> {
    fn program(&mut self, tape: &Tape, outputs: &[Output]) -> Program {
        let resident = &|source| match source {
            Source::Variable(variable) => Some(variable as u32),
            Source::Chosen(command) => Some((self.first_chosen + command) as u32),
            _ => None,
        };
        let placement =
            Placement { resident, first_free: self.first_free, externals: self.externals };
        let program = Program::new(tape, outputs, placement);
        self.first_free = program.end;
        program
    }

    fn updates(&mut self, form: &Dense, description: &Description) -> Updates {
        let apart = self.program(&form.update, &Output::all(&form.update));
        let in_place = |is_lean: bool| {
            let next = (0..).zip(&form.update.outputs).zip(&form.unread);
            let kept = next.filter(|&(_, &is_unread)| !(is_lean && is_unread));
            let outputs = kept.map(|((row, &value), _)| Output { value, register: Some(row) });
            self.program(&form.update, &outputs.collect::<Vec<_>>())
        };
        let in_place = (form.in_place && form.ranges_proved).then(|| [false, true].map(in_place));
        let increments = |is_lean: bool| {
            let is_kept = |variable: usize| !(is_lean && form.unread[variable]);
            Increments::new(description, is_kept).filter(|_| in_place.is_some())
        };
        let increments = increments(false).zip(increments(true)).map(<[_; 2]>::from);
        Updates { apart, in_place, increments }
    }
}

impl Machine {
    pub fn new(description: &Description, form: &Dense, externals: &'static [External]) -> Machine {
        let (variables, commands) = (description.variables.len(), description.commands.len());
        let is_masked = form.listed.is_empty();
        let rate_rows = variables + MOST_DISTANCES..variables + MOST_DISTANCES + commands;
        let chosen_rows = rate_rows.end..rate_rows.end + if is_masked { commands } else { 0 };
        let mut allotment = Allotment {
            first_chosen: chosen_rows.start,
            first_free: chosen_rows.end as u32,
            externals,
        };
        let mut outputs = Output::all(&form.rates);
        for (output, row) in outputs.iter_mut().zip(rate_rows.clone()) {
            output.register = Some(row as u32);
        }
        let rates = allotment.program(&form.rates, &outputs);
        let updates =
            if is_masked { allotment.updates(form, description) } else { Updates::default() };

        // Lanes watch one property, so those of all start at the same row.
        let (first_free, mut rows) = (allotment.first_free, allotment.first_free);
        let readers = |own: &Readings| {
            allotment.first_free = first_free;
            let [valuation, distance, reward] =
                [own.valuation, own.distance, own.reward].map(|Routine { place }| {
                    let tape = &description.routines[place];
                    allotment.program(tape, &Output::all(tape))
                });
            rows = rows.max(allotment.first_free);
            Readers { valuation, distance, reward }
        };
        let readers = description.readings.iter().map(readers).collect();
        Machine {
            variables,
            rate_rows,
            chosen_rows,
            rates,
            signs_proved: form.signs_proved,
            has_outlook: form.rates.outputs[commands..]
                .iter()
                .any(|&own| form.rates.literal(own) != Some(0.0)),
            updates,
            ranges_proved: form.ranges_proved,
            shifts: form.listed.iter().map(|writes| Shift::of(writes)).collect(),
            most_writes: form.listed.iter().map(Vec::len).max().unwrap_or(0),
            listed: form.listed.clone(),
            readers,
            rows: rows as usize,
            scalar_rates: Scalar::new(&form.rates, externals),
            scalar_updates: CommandUpdates::new(&form.update, &description.commands, externals),
        }
    }

    #[inline(always)]
    pub(super) fn readers(&self, property: usize) -> &Readers {
        &self.readers[property.min(self.readers.len() - 1)]
    }

    #[inline(always)]
    pub(super) fn lists(&self) -> Lists<'_, Vec<Write>> {
        let shifts = self.shifts.as_deref().map(|table| Shifts { table, width: self.most_writes });
        let (variables, ranges_proved) = (self.variables, self.ranges_proved);
        Lists { writes: &self.listed, shifts, variables, ranges_proved }
    }

    /// Gives new lanes their registers, with the constants in them.
    pub(super) fn prepare(&self, constants: &[f64], lanes: &mut Lanes) {
        if lanes.has_registers {
            return;
        }
        lanes.has_registers = true;
        lanes.state.resize(self.rows, Row::default());
        let Readers { valuation, distance, reward } = self.readers(lanes.mode.property);
        let programs = [&self.rates, &self.updates.apart, valuation, distance, reward];
        let programs = programs.into_iter().chain(self.updates.in_place.iter().flatten());
        for input in programs.flat_map(|program| &program.inputs) {
            lanes.state[input.register as usize] = Row::filled(match input.source {
                Source::Literal(bits) => f64::from_bits(bits),
                Source::Constant(slot) => constants[slot],
                Source::Variable(_) | Source::Chosen(_) | Source::Aim(_) => continue,
            });
        }
    }

    /// Gives the timers the rates of the new states.
    #[inline(always)]
    pub(super) fn show_timers_the_rates<V: Vector>(
        &self,
        token: V::Token,
        step: &mut Step<'_>,
        first: usize,
    ) {
        // Slicing has zeroed the rate of each delay, and no program writes a constant one anew.
        for input in &self.rates.inputs {
            let value = match input.source {
                _ if !self.rate_rows.contains(&(input.register as usize)) => continue,
                Source::Literal(bits) => f64::from_bits(bits),
                Source::Constant(slot) => step.constants[slot],
                Source::Variable(_) | Source::Chosen(_) | Source::Aim(_) => continue,
            };
            step.state[input.register as usize].set(first, V::splat(token, value));
        }
        run::<V>(token, &self.rates, step.state, first);
        for (own, row) in
            step.lanes.timers.rates.iter_mut().zip(&step.state[self.rate_rows.clone()])
        {
            own.set::<V>(first, row.get(token, first));
        }
    }

    /// Writes one state's rates, and tells whether the state only loops on itself.
    pub fn rates(&self, constants: &[f64], state: &[f64], rates: &mut [f64]) -> bool {
        self.scalar_rates.run(constants, state, 0, &mut rates[..self.rate_rows.len()]) != 0.0
    }

    pub fn fire(&self, constants: &[f64], state: &mut [f64], command: usize) {
        match self.listed.get(command) {
            Some(writes) => listed::fire(writes, constants, state),
            None => self.scalar_updates.fire(constants, state, command),
        }
    }
}

/// One vector of lanes out of each row.
struct Window<'a, T> {
    rows: &'a mut [Row],
    token: T,
    first: usize,
}

impl<V: Vector> Registers<V> for Window<'_, V::Token> {
    #[inline(always)]
    fn get(&self, register: u32) -> V {
        self.rows[register as usize].get(self.token, self.first)
    }

    #[inline(always)]
    fn set(&mut self, register: u32, value: V) {
        self.rows[register as usize].set(self.first, value);
    }

    #[inline(always)]
    fn lend(&mut self) -> impl Registers<V> {
        Window { rows: &mut *self.rows, token: self.token, first: self.first }
    }
}

/// Runs a program on the vector of lanes that starts at `first`.
#[inline(always)]
pub(super) fn run<V: Vector>(token: V::Token, program: &Program, rows: &mut [Row], first: usize) {
    program.run::<V>(token, &mut Window { rows, token, first }, V::splat_bits(token, 0));
}

/// One of its outputs after that.
#[inline(always)]
pub(super) fn output<V: Vector>(
    token: V::Token,
    program: &Program,
    place: usize,
    rows: &[Row],
    first: usize,
) -> V {
    rows[program.outputs[place] as usize].get(token, first)
}

impl Gauge for &Machine {
    #[inline(always)]
    fn distance<V: Vector>(
        self,
        token: V::Token,
        setting: Setting<'_>,
        rows: &mut [Row],
        first: usize,
        aims: V::Bits,
    ) -> V {
        let program = &self.readers(setting.mode.property).distance;
        program.run::<V>(token, &mut Window { rows, token, first }, aims);
        output(token, program, 0, rows, first)
    }

    #[inline(always)]
    fn reward<V: Vector>(
        self,
        token: V::Token,
        setting: Setting<'_>,
        rows: &mut [Row],
        first: usize,
    ) -> V {
        let program = &self.readers(setting.mode.property).reward;
        run::<V>(token, program, rows, first);
        output(token, program, 0, rows, first)
    }
}
