//! Entry points to one model's code, which let the rest of the crate be compiled once.

use std::sync::Arc;

use smcce_description::{Description, Form};

use super::dense::NativeDense;
#[cfg(feature = "interpreter")]
use super::interpreted::{self, Machine};
use super::plan::Plan;
use super::rows::Lanes;
use super::sparse;
use crate::lanes::VectorLevel;
use crate::tape::{External, NativeRoutine, NativeShapes, Routines};

/// The machine code that a macro made of a model's tapes. Whatever is missing is interpreted.
#[derive(Clone, Copy, Debug)]
pub struct Native {
    /// The Rust constants and functions that the tapes call.
    pub externals: &'static [External],
    /// For the description's routines.
    pub routines: &'static [Option<NativeRoutine>],
    /// For the terms of its aggregates.
    pub terms: Option<NativeShapes>,
    /// For those of its gates.
    pub leaves: Option<NativeShapes>,
    /// For its form, if that is dense.
    pub dense: Option<NativeDense>,
    /// For the terms of its form, if that is sparse.
    pub sparse: Option<NativeShapes>,
}

#[cfg(feature = "interpreter")]
impl Native {
    /// No code but the modeller's own.
    pub const fn calling(externals: &'static [External]) -> Native {
        Native { externals, routines: &[], terms: None, leaves: None, dense: None, sparse: None }
    }
}

/// A model's step, with its type erased.
#[derive(Debug)]
pub(crate) struct Kernel {
    backend: Backend,
    /// The cost of a step in units of work, one being a step of a small model, and what a tilt
    /// adds. They are counts, so that no decision reads the clock or depends on the back end.
    pub step_cost: f64,
    pub tilt_cost: f64,
    /// Whether its form can run with `Mode::timers`.
    pub keeps_timers: bool,
}

#[derive(Debug)]
enum Backend {
    Compiled(NativeDense),
    #[cfg(feature = "interpreter")]
    Interpreted(Box<Machine>),
    Sparse(Arc<Plan>),
}

impl Kernel {
    pub(crate) fn new(
        description: &Description,
        native: &Native,
        routines: &Arc<Routines>,
    ) -> Kernel {
        let backend = match (&description.form, native.dense) {
            (Form::Sparse(form), _) => {
                let plan = Plan::new(form, native.sparse, native.externals, routines.clone());
                let backend = Backend::Sparse(Arc::new(plan));
                let (step_cost, tilt_cost) = (form.cost, form.cost / 3.0);
                return Kernel { backend, step_cost, tilt_cost, keeps_timers: false };
            }
            (Form::Dense(_), Some(code)) => Backend::Compiled(code),
            #[cfg(feature = "interpreter")]
            (Form::Dense(form), None) => {
                Backend::Interpreted(Box::new(Machine::new(description, form, native.externals)))
            }
            #[cfg(not(feature = "interpreter"))]
            (Form::Dense(_), None) => unreachable!("without the interpreter, all is compiled"),
        };
        let (variables, commands) = (description.variables.len(), description.commands.len());
        let step_cost = 1.0 + (variables + commands) as f64 / 16.0;
        Kernel { backend, step_cost, tilt_cost: commands as f64 / 10.0, keeps_timers: true }
    }

    /// Steps the lanes until one needs attention or the budget is spent, and gives the count.
    #[inline]
    pub(crate) fn advance(
        &self,
        level: VectorLevel,
        constants: &[f64],
        lanes: &mut Lanes,
        budget: u64,
    ) -> u64 {
        match &self.backend {
            Backend::Compiled(code) => (code.advance)(level, constants, lanes, budget),
            #[cfg(feature = "interpreter")]
            Backend::Interpreted(own) => interpreted::advance(own, level, constants, lanes, budget),
            Backend::Sparse(plan) => sparse::advance(plan, level, constants, lanes, budget),
        }
    }

    /// Writes one state's rates, and tells whether the state only loops on itself.
    pub(crate) fn rates(&self, constants: &[f64], state: &[f64], rates: &mut [f64]) -> bool {
        match &self.backend {
            Backend::Compiled(code) => (code.rates)(constants, state, rates),
            #[cfg(feature = "interpreter")]
            Backend::Interpreted(machine) => machine.rates(constants, state, rates),
            Backend::Sparse(plan) => plan.rates(constants, state, rates),
        }
    }

    /// Fires an enabled command, with no check of the ranges.
    pub(crate) fn fire(&self, constants: &[f64], state: &mut [f64], command: usize) {
        match &self.backend {
            Backend::Compiled(code) => (code.fire)(constants, state, command),
            #[cfg(feature = "interpreter")]
            Backend::Interpreted(machine) => machine.fire(constants, state, command),
            Backend::Sparse(plan) => plan.fire(constants, state, command),
        }
    }
}
