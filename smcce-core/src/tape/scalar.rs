//! Tapes that run on one state at a time, as machine code where a macro made some.

use std::cell::Cell;

use smcce_description::{Routine, Shapes, Source, Tape, Term};

use super::program::{Input, Output, Placement, Program};
use super::run::{External, Registers};

/// The machine code of a routine.
pub type NativeRoutine = fn(constants: &[f64], state: &[f64], aims: u64, outputs: &mut [f64]);
/// The machine code of some shapes. It gives none for those that it leaves to the interpreter.
pub type NativeShapes =
    fn(shape: u32, slots: &[u32], constants: &[f64], values: &[f64]) -> Option<f64>;

/// Up to this many registers are on the stack. Most rates and conditions need no more.
const FEW_REGISTERS: usize = 16;

thread_local! {
    /// Room for more, so that no run allocates.
    static REGISTERS: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
    /// And for the values that are to replace those of a state.
    #[cfg(feature = "interpreter")]
    static VALUES: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// The remainder spares the check of the index.
impl Registers<f64> for [f64; FEW_REGISTERS] {
    #[inline(always)]
    fn get(&self, register: u32) -> f64 {
        self[register as usize % FEW_REGISTERS]
    }

    #[inline(always)]
    fn set(&mut self, register: u32, value: f64) {
        self[register as usize % FEW_REGISTERS] = value;
    }

    #[inline(always)]
    fn lend(&mut self) -> impl Registers<f64> {
        &mut self[..]
    }
}

impl Registers<f64> for &mut [f64] {
    #[inline(always)]
    fn get(&self, register: u32) -> f64 {
        self[register as usize]
    }

    #[inline(always)]
    fn set(&mut self, register: u32, value: f64) {
        self[register as usize] = value;
    }

    #[inline(always)]
    fn lend(&mut self) -> impl Registers<f64> {
        &mut self[..]
    }
}

/// What a tape reads.
#[derive(Clone, Copy)]
struct Inputs<'a, P> {
    constants: &'a [f64],
    state: &'a [f64],
    /// Those of a distance.
    aims: u64,
    /// From the number that a tape has for a constant or a variable to its index.
    place: P,
}

/// A tape for one state at a time.
#[derive(Clone, Debug)]
pub(crate) struct Scalar(Program);

impl Scalar {
    pub(crate) fn new(tape: &Tape, externals: &[External]) -> Scalar {
        let placement = Placement { resident: &|_| None, first_free: 0, externals };
        Scalar(Program::new(tape, &Output::all(tape), placement))
    }

    /// Writes as many outputs as there is room for, and gives the next, if there is one.
    /// Only a distance reads the aims.
    pub(crate) fn run(
        &self,
        constants: &[f64],
        state: &[f64],
        aims: u64,
        outputs: &mut [f64],
    ) -> f64 {
        self.run_with(Inputs { constants, state, aims, place: |place| place }, outputs)
    }

    /// Gives these variables the values of the outputs.
    #[cfg(feature = "interpreter")]
    pub(crate) fn overwrite(&self, constants: &[f64], state: &mut [f64], variables: &[usize]) {
        let mut values = VALUES.take();
        values.resize(variables.len(), 0.0);
        self.run(constants, state, 0, &mut values);
        variables.iter().zip(&values).for_each(|(&variable, &value)| state[variable] = value);
        VALUES.set(values);
    }

    #[inline(always)]
    fn run_with(&self, inputs: Inputs<'_, impl Fn(usize) -> usize>, outputs: &mut [f64]) -> f64 {
        if self.0.end as usize <= FEW_REGISTERS {
            return self.run_in(&mut [0.0; FEW_REGISTERS], inputs, outputs);
        }
        let mut room = REGISTERS.take();
        room.resize(room.len().max(self.0.end as usize), 0.0);
        let next = self.run_in(&mut &mut room[..], inputs, outputs);
        REGISTERS.set(room);
        next
    }

    #[inline(always)]
    fn run_in(
        &self,
        registers: &mut impl Registers<f64>,
        Inputs { constants, state, aims, place }: Inputs<'_, impl Fn(usize) -> usize>,
        outputs: &mut [f64],
    ) -> f64 {
        let program = &self.0;
        for &Input { register, source } in &program.inputs {
            let value = match source {
                Source::Variable(variable) => state[place(variable)],
                Source::Constant(slot) => constants[place(slot)],
                Source::Literal(bits) => f64::from_bits(bits),
                Source::Chosen(_) | Source::Aim(_) => 0.0,
            };
            registers.set(register, value);
        }
        program.run::<f64>((), registers, aims);
        for (output, &register) in outputs.iter_mut().zip(&program.outputs) {
            *output = registers.get(register);
        }
        program.outputs.get(outputs.len()).map_or(0.0, |&register| registers.get(register))
    }
}

#[derive(Debug)]
enum Runner {
    Native(NativeRoutine),
    Interpreted(Scalar),
}

/// All the routines of a model.
#[derive(Debug)]
pub(crate) struct Routines(Vec<Runner>);

impl Routines {
    pub(crate) fn new(
        tapes: &[Tape],
        native: &[Option<NativeRoutine>],
        externals: &[External],
    ) -> Routines {
        let runner = |(place, tape): (usize, &Tape)| match native.get(place) {
            Some(&Some(code)) => Runner::Native(code),
            _ => Runner::Interpreted(Scalar::new(tape, externals)),
        };
        Routines(tapes.iter().enumerate().map(runner).collect())
    }

    /// `outputs` must have room for all of them.
    #[inline]
    pub(crate) fn run(
        &self,
        routine: Routine,
        constants: &[f64],
        state: &[f64],
        outputs: &mut [f64],
    ) {
        match &self.0[routine.place] {
            Runner::Native(code) => code(constants, state, 0, outputs),
            Runner::Interpreted(scalar) => _ = scalar.run(constants, state, 0, outputs),
        }
    }

    /// The output of a routine that has one. Only a distance reads the aims.
    #[inline]
    pub(crate) fn value(
        &self,
        routine: Routine,
        constants: &[f64],
        state: &[f64],
        aims: u64,
    ) -> f64 {
        match &self.0[routine.place] {
            Runner::Native(code) => {
                let mut value = [0.0];
                code(constants, state, aims, &mut value);
                value[0]
            }
            Runner::Interpreted(scalar) => scalar.run(constants, state, aims, &mut []),
        }
    }
}

/// Evaluates the terms of some [`Shapes`].
#[derive(Debug)]
pub(crate) struct Evaluator {
    pub terms: Vec<Term>,
    slots: Vec<u32>,
    native: Option<NativeShapes>,
    shapes: Vec<Scalar>,
}

impl Evaluator {
    pub(crate) fn new(
        shapes: &Shapes,
        native: Option<NativeShapes>,
        externals: &[External],
    ) -> Evaluator {
        Evaluator {
            terms: shapes.terms.clone(),
            slots: shapes.slots.clone(),
            native,
            shapes: shapes.tapes.iter().map(|tape| Scalar::new(tape, externals)).collect(),
        }
    }

    /// The value of the term in this place.
    #[inline(always)]
    pub(crate) fn value(&self, term: usize, constants: &[f64], values: &[f64]) -> f64 {
        self.evaluate(self.terms[term], constants, values)
    }

    #[inline(always)]
    pub(crate) fn evaluate(&self, term: Term, constants: &[f64], values: &[f64]) -> f64 {
        let slots = &self.slots[term.start as usize..];
        match self.native.and_then(|code| code(term.shape, slots, constants, values)) {
            Some(value) => value,
            None => interpret(&self.shapes[term.shape as usize], slots, constants, values),
        }
    }
}

#[inline(never)]
fn interpret(shape: &Scalar, slots: &[u32], constants: &[f64], state: &[f64]) -> f64 {
    let place = |slot: usize| slots[slot] as usize;
    shape.run_with(Inputs { constants, state, aims: 0, place }, &mut [])
}
