//! A model's description, together with the code that runs its tapes.

use std::ops::Deref;
use std::sync::{Arc, OnceLock};

use smcce_description::{Description, Readings, Requirements, Routine, Schedule, Tape};

use super::names::Names;
use crate::kernel::{Kernel, Native};
use crate::tape::{Evaluator, Routines};

/// Everything that the simulator knows about a model.
#[derive(Debug)]
pub struct Definition {
    description: Description,
    #[cfg(feature = "interpreter")]
    native: Native,
    pub(crate) kernel: Kernel,
    routines: Arc<Routines>,
    /// For the terms of the aggregates, and for those of the gates.
    pub(crate) term_code: Evaluator,
    pub(crate) leaf_code: Evaluator,
    names: OnceLock<Names>,
}

/// A broken requirement, such as an index that depends on the state and is out of bounds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Violation<'a> {
    /// The command that it belongs to, if any.
    pub command: Option<usize>,
    /// The start of a sentence that the value completes.
    pub what: &'a str,
    pub value: f64,
}

impl Deref for Definition {
    type Target = Description;

    #[inline]
    fn deref(&self) -> &Description {
        &self.description
    }
}

impl Definition {
    /// That of a macro's model, from the bytes of its description.
    ///
    /// # Panics
    ///
    /// If another version of the macros wrote them, which the versions in the manifests rule out.
    pub fn compiled(bytes: &[u8], native: Native) -> Arc<Definition> {
        let description = Description::from_bytes(bytes);
        Definition::new(description.expect("the macros are of this version"), native)
    }

    /// That of a model which calls no Rust function, and is interpreted.
    #[cfg(feature = "interpreter")]
    pub fn interpreted(description: Description) -> Arc<Definition> {
        Definition::new(description, Native::calling(&[]))
    }

    /// The same model without its machine code, to compare the two back ends.
    #[cfg(feature = "interpreter")]
    pub(crate) fn without_code(&self) -> Arc<Definition> {
        Definition::new(self.description.clone(), Native::calling(self.native.externals))
    }

    fn new(description: Description, native: Native) -> Arc<Definition> {
        let externals = native.externals;
        let routines = Arc::new(Routines::new(&description.routines, native.routines, externals));
        Arc::new(Definition {
            #[cfg(feature = "interpreter")]
            native,
            kernel: Kernel::new(&description, &native, &routines),
            routines,
            term_code: Evaluator::new(&description.terms.shapes, native.terms, externals),
            leaf_code: Evaluator::new(
                &description.structure.terms.shapes,
                native.leaves,
                externals,
            ),
            names: OnceLock::new(),
            description,
        })
    }

    /// All the parameters, from those that were declared as such.
    pub fn with_file_values(&self, declared: &[f64]) -> Vec<f64> {
        [declared, self.defaults.get(declared.len()..).unwrap_or_default()].concat()
    }

    /// Why a name that is no parameter cannot be given a value, if the model knows it.
    pub fn why_unsettable(&self, name: &str) -> Option<&str> {
        self.unsettable.iter().find(|own| own.0 == name).map(|own| &*own.1)
    }

    /// Computes all that does not depend on the state, from the parameters and from one property
    /// (by its index; any other index means none) with its arguments.
    pub fn constants(&self, parameters: &[f64], property: usize, arguments: &[f64]) -> Vec<f64> {
        let property = self.formula(property).and_then(|own| own.owner).unwrap_or(property);
        let mut inputs = [&[property as f64], parameters, arguments].concat();
        inputs.resize(1 + parameters.len() + self.most_arguments, 0.0);
        let routine = self.compute_constants;
        let mut constants = vec![0.0; self.description.routines[routine.place].outputs.len()];
        self.run(routine, &[], &inputs, &mut constants);
        constants
    }

    #[inline]
    pub(crate) fn schedule(&self) -> Option<&Schedule> {
        self.description.schedule.as_ref()
    }

    /// Those of a property or a part. Any other index has those of a run without a property.
    #[inline]
    pub(crate) fn readings(&self, property: usize) -> Readings {
        let all = &self.description.readings;
        all[property.min(all.len() - 1)]
    }

    pub(crate) fn tape(&self, routine: Routine) -> &Tape {
        &self.description.routines[routine.place]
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
        self.routines.run(routine, constants, state, outputs);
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
        self.routines.value(routine, constants, state, aims)
    }

    /// The first of the model's own requirements that a state breaks.
    #[inline]
    pub(crate) fn violation(&self, constants: &[f64], state: &[f64]) -> Option<Violation<'_>> {
        self.first_broken(&self.requirements, constants, state)
    }

    #[inline]
    pub(crate) fn first_broken<'r>(
        &self,
        requirements: &'r Requirements,
        constants: &[f64],
        state: &[f64],
    ) -> Option<Violation<'r>> {
        if requirements.rules.is_empty() {
            return None;
        }
        let mut found = [0.0; 2];
        self.run(requirements.first_broken, constants, state, &mut found);
        let rule = &requirements.rules[(found[0] as usize).checked_sub(1)?];
        Some(Violation { command: rule.command, what: &rule.what, value: found[1] })
    }

    /// The names that the events of a path show.
    pub(crate) fn lasting_names(&self) -> &Names {
        self.names.get_or_init(|| Names::of(&self.description))
    }
}
