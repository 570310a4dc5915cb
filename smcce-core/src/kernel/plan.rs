//! What a macro generates for a large model: its expressions by shape, and who reads what.

use std::cell::RefCell;

use super::code::Readings;
use super::write::Write;
use crate::packed::Rows;

/// A model as *terms*: first the shared expressions, then the rates, then the conditions that break
/// requirements, then the assigned values. Terms read *values*: the state, followed by the shared expressions.
#[derive(Debug)]
pub struct Plan {
    /// For each shared expression, which reads only earlier ones, whether it is a sum of the values
    /// that it reads, all whole numbers, and of constants.
    pub sums: &'static [bool],
    /// How many of them the commands read. Only properties read the later ones.
    pub shared_by_commands: usize,
    /// Each term's shape, and where its slots start.
    pub terms: &'static [[u32; 2]],
    /// The indices of the values and constants that fill the shapes.
    pub slots: &'static [u32],
    /// Evaluates a shape.
    pub evaluate: fn(shape: u32, slots: &[u32], constants: &[f64], values: &[f64]) -> f64,
    /// For each command.
    pub writes: Rows<&'static [Write]>,
    /// For each value, the terms that read it, other than assigned values.
    pub readers: &'static [&'static [u32]],
    /// For each property and then for none, the values that its atoms or its reward read, and those
    /// that its distance reads.
    pub watched: &'static [[&'static [u32]; 2]],
    /// They read the values, and not the state alone.
    pub readings: Readings,
    /// What a step costs, in steps of a small dense model.
    pub cost: f64,
}

thread_local! {
    /// Room for the values of one state, so that explaining the end of a path allocates nothing.
    static VALUES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Plan {
    #[inline(always)]
    pub(super) fn term(&self, term: usize, constants: &[f64], values: &[f64]) -> f64 {
        let [shape, start] = self.terms[term];
        (self.evaluate)(shape, &self.slots[start as usize..], constants, values)
    }

    #[inline(always)]
    pub(super) fn written(&self, write: &Write, constants: &[f64], values: &[f64]) -> f64 {
        match write.value {
            Ok(increment) => values[write.variable as usize] + increment,
            Err(term) => self.term(term as usize, constants, values),
        }
    }

    #[inline(always)]
    pub(super) fn shared(&self) -> usize {
        self.sums.len()
    }

    /// Appends some of the shared expressions to a state.
    pub(super) fn complete(&self, constants: &[f64], values: &mut Vec<f64>, shared: usize) {
        (0..shared).for_each(|term| values.push(self.term(term, constants, values)));
    }

    /// Whether every enabled command leaves the state as it is.
    pub(super) fn loops(
        &self,
        constants: &[f64],
        values: &[f64],
        rate: impl Fn(usize) -> f64,
    ) -> bool {
        let idle = |write: &Write| {
            self.written(write, constants, values) == values[write.variable as usize]
        };
        self.writes
            .iter()
            .enumerate()
            .all(|(command, writes)| rate(command) == 0.0 || writes.iter().all(idle))
    }

    fn load(&self, constants: &[f64], state: &[f64], values: &mut Vec<f64>) {
        values.clear();
        values.extend(state);
        self.complete(constants, values, self.shared_by_commands);
    }

    pub(super) fn rates(&self, constants: &[f64], state: &[f64], rates: &mut [f64]) -> bool {
        VALUES.with_borrow_mut(|values| {
            self.load(constants, state, values);
            rates
                .iter_mut()
                .zip(self.shared()..)
                .for_each(|(rate, term)| *rate = self.term(term, constants, values));
            self.loops(constants, values, |command| rates[command])
        })
    }

    pub(super) fn fire(&self, constants: &[f64], state: &mut [f64], command: usize) -> bool {
        VALUES.with_borrow_mut(|values| {
            self.load(constants, state, values);
            self.writes[command].iter().fold(true, |inside, write| {
                state[write.variable as usize] = self.written(write, constants, values);
                inside & write.allows(constants, state[write.variable as usize])
            })
        })
    }
}
