//! The code of a large model: its expressions by shape, and who reads what.

use std::cell::RefCell;
use std::sync::Arc;

use smcce_description::{Readings, Sparse, Update, Write};

use crate::tape::{Evaluator, External, NativeShapes, Routines};

/// The sparse form, with the code of its terms and its readings.
#[derive(Debug)]
pub(super) struct Plan {
    pub form: Sparse,
    pub terms: Evaluator,
    pub routines: Arc<Routines>,
}

thread_local! {
    /// Room for the values of one state, so that explaining the end of a path allocates nothing.
    static VALUES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Plan {
    pub(super) fn new(
        form: &Sparse,
        native: Option<NativeShapes>,
        externals: &[External],
        routines: Arc<Routines>,
    ) -> Plan {
        Plan {
            form: form.clone(),
            terms: Evaluator::new(&form.shapes, native, externals),
            routines,
        }
    }

    /// The place of a property among the form's readings. Any other index has that of a run without one.
    pub(super) fn place_of(&self, property: usize) -> usize {
        property.min(self.form.readings.len() - 1)
    }

    pub(super) fn readings(&self, property: usize) -> Readings {
        self.form.readings[self.place_of(property)]
    }

    #[inline(always)]
    pub(super) fn term(&self, term: usize, constants: &[f64], values: &[f64]) -> f64 {
        self.terms.value(term, constants, values)
    }

    #[inline(always)]
    pub(super) fn written(&self, write: &Write, constants: &[f64], values: &[f64]) -> f64 {
        match write.value {
            Update::Add(increment) => values[write.variable as usize] + increment,
            Update::Set(term) => self.term(term as usize, constants, values),
        }
    }

    #[inline(always)]
    pub(super) fn shared(&self) -> usize {
        self.form.sums.len()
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
        self.form
            .writes
            .iter()
            .enumerate()
            .all(|(command, writes)| rate(command) == 0.0 || writes.iter().all(idle))
    }

    fn load(&self, constants: &[f64], state: &[f64], values: &mut Vec<f64>) {
        values.clear();
        values.extend(state);
        self.complete(constants, values, self.form.shared_by_commands);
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

    pub(super) fn fire(&self, constants: &[f64], state: &mut [f64], command: usize) {
        VALUES.with_borrow_mut(|values| {
            self.load(constants, state, values);
            for write in &self.form.writes[command] {
                state[write.variable as usize] = self.written(write, constants, values);
            }
        });
    }
}
