//! Setting a check up, and running it.

use std::sync::Arc;

use super::Check;
use super::fingerprint::fingerprint;
use crate::estimate::{Estimate, Hypothesis};
use crate::execute::{Executor, Ranks, Sampler};
use crate::model::{Error, Fault, Formula, PrismExport, Problem};
use crate::numeric::Wide;
use crate::simulate::without_bystanders;
use crate::tilt::Proposal;
use crate::verdict::Method;

impl Check {
    /// Estimates the probability or the quantity.
    ///
    /// # Errors
    ///
    /// A setting that cannot be used, or a fault in the model. A doubtful result is no error:
    /// see [`Estimate::trusted`].
    pub fn run(&self) -> Result<Estimate, Error> {
        self.run_among(None)
    }

    pub(crate) fn run_among<'r>(&self, ranks: Option<&'r Ranks<'r>>) -> Result<Estimate, Error> {
        let (problem, executor) = self.prepare(ranks, None)?;
        Ok(self.estimate(&problem, &mut self.sampler(&problem, &executor), executor.seed)?.0)
    }

    pub(super) fn prepare<'r>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
        hypothesis: Option<Hypothesis>,
    ) -> Result<(Arc<Problem>, Executor<'r>), Error> {
        let problem = || {
            if let Some(cause) = &self.formula().refusal {
                return Err(Error::Setting(cause.to_owned()));
            }
            let is_probability = self.formula().is_probability();
            hypothesis.iter().try_for_each(|claim| claim.validate(is_probability))?;
            self.target.validate(is_probability)?;
            self.cross_entropy.validate(self.definition.shown_commands().len())?;
            self.start.iter().try_for_each(|tilt| tilt.0.check_model(&self.definition))?;
            Ok(Arc::new(self.problem_to_run()?))
        };
        let question = (
            &self.definition.name,
            &self.definition.listing,
            &self.parameters,
            self.call(),
            hypothesis,
            (self.max_states, self.sensitivity, self.importance, self.down_to),
        );
        let task =
            (question, self.method, &self.cross_entropy, self.target, &self.start, self.witnesses);
        Executor::start(&self.resources, ranks, &task, problem())
    }

    pub(super) fn problem(&self) -> Result<Problem, Fault> {
        Problem::new(&self.definition, &self.parameters, Some((self.property, &self.arguments)))
    }

    /// The same without the commands that only cost time.
    pub(super) fn problem_to_run(&self) -> Result<Problem, Fault> {
        let mut problem = self.problem()?;
        if matches!(self.method, Method::Auto | Method::Split) {
            problem.kept = without_bystanders(&problem);
        }
        Ok(problem)
    }

    pub(super) fn sampler<'a>(
        &self,
        problem: &'a Problem,
        executor: &'a Executor<'a>,
    ) -> Sampler<'a> {
        Sampler::new(problem, executor, &self.resources, self.listener.clone())
    }

    /// The model's export, the property's name, and the values of its open constants there.
    #[doc(hidden)]
    pub fn __export(&self) -> Result<(PrismExport, &str, Vec<String>), Error> {
        let property = self.formula();
        let constants = (property.arguments.iter().zip(&self.arguments)).map(|(input, &value)| {
            format!("{}_{}={}", property.name, input.name, input.kind.show(value))
        });
        Ok((self.definition.to_prism(&self.parameters)?, &property.name, constants.collect()))
    }

    /// The same check with the model's tapes interpreted, to compare the two back ends.
    #[doc(hidden)]
    #[cfg(feature = "interpreter")]
    pub fn __interpreted(&self) -> Check {
        Check { definition: self.definition.without_code(), ..self.clone() }
    }

    pub(super) fn formula(&self) -> &Formula {
        let properties = &self.definition.properties;
        properties
            .get(self.property)
            .unwrap_or_else(|| &self.definition.parts[self.property - properties.len()])
    }

    /// Whether the property is a formula, with no arithmetic on its probability.
    pub(super) fn is_plain(&self) -> bool {
        self.formula().judges_paths() && self.formula().map.is_none()
    }

    pub(super) fn named_parameters(&self) -> Vec<(String, f64)> {
        let names = self.definition.parameters.iter().map(|parameter| parameter.name.to_owned());
        names.zip(self.parameters.iter().copied()).collect()
    }

    pub(super) fn call(&self) -> String {
        self.formula().call(&self.arguments)
    }

    /// The given tilt, if it has proved itself on this very problem at about this precision.
    pub(super) fn proven_start(&self, problem: &Problem) -> Option<Proposal> {
        let record = &self.start.as_ref()?.0;
        let proposal = record.proposal();
        let proven = record.is_proven_for(self.target.paths(Wide::ONE, 1.0))
            && record.fingerprint == fingerprint(problem, self.method, &proposal);
        proven.then_some(proposal)
    }
}
