//! Running a check, and dressing what its method found.

use std::f64::consts::LN_10;
use std::sync::Arc;
use std::time::Instant;

use super::Check;
use super::fingerprint::fingerprint;
use super::outcome::Outcome;
use crate::estimate::{Estimate, Finding, Hypothesis, Method, Route, Situation, Warning};
use crate::execute::{Executor, Halt, Ranks, Sampler};
use crate::model::{Error, Fault, Formula, Measure, PrismExport, Problem};
use crate::paths::witnesses;
use crate::simulate::without_bystanders;
use crate::tilt::{LearntTilt, Proposal, TiltRecord};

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
        self.estimate(&problem, &mut self.sampler(&problem, &executor), executor.seed)
    }

    pub(super) fn prepare<'r>(
        &self,
        ranks: Option<&'r Ranks<'r>>,
        hypothesis: Option<Hypothesis>,
    ) -> Result<(Arc<Problem>, Executor<'r>), Error> {
        let problem = || {
            if let Some(cause) = self.formula().refusal {
                return Err(Error::Setting(cause.to_owned()));
            }
            let is_probability = self.formula().is_probability();
            hypothesis.iter().try_for_each(|claim| claim.validate(is_probability))?;
            self.target.validate(is_probability)?;
            self.cross_entropy.validate(self.definition.shown_commands().len())?;
            self.start.iter().try_for_each(|tilt| tilt.0.check_model(self.definition))?;
            let mut problem = self.problem()?;
            if self.method == Method::Auto {
                problem.kept = without_bystanders(&problem);
            }
            Ok(Arc::new(problem))
        };
        let question = (
            self.definition.name,
            self.definition.listing,
            &self.parameters,
            self.call(),
            hypothesis,
            (self.max_states, self.sensitivity),
        );
        let task =
            (question, self.method, &self.cross_entropy, self.target, &self.start, self.witnesses);
        Executor::start(&self.resources, ranks, &task, problem())
    }

    pub(super) fn problem(&self) -> Result<Problem, Fault> {
        Problem::new(self.definition, &self.parameters, Some((self.property, &self.arguments)))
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
    pub fn __export(&self) -> Result<(PrismExport, &'static str, Vec<String>), Error> {
        let property = self.formula();
        let constants = (property.arguments.iter().zip(&self.arguments)).map(|(input, &value)| {
            format!("{}_{}={}", property.name, input.name, input.kind.show(value))
        });
        Ok((self.definition.to_prism(&self.parameters)?, property.name, constants.collect()))
    }

    pub(super) fn formula(&self) -> &'static Formula {
        &self.definition.properties[self.property]
    }

    /// Whether the property is a formula, with no arithmetic on its probability.
    pub(super) fn is_plain(&self) -> bool {
        self.formula().quantity.is_none() && self.formula().map.is_none()
    }

    fn named_parameters(&self) -> Vec<(String, f64)> {
        let names = self.definition.parameters.iter().map(|parameter| parameter.name.to_owned());
        names.zip(self.parameters.iter().copied()).collect()
    }

    pub(super) fn call(&self) -> String {
        self.formula().call(&self.arguments)
    }

    pub(super) fn estimate(
        &self,
        problem: &Arc<Problem>,
        sampler: &mut Sampler<'_>,
        seed: u64,
    ) -> Result<Estimate, Error> {
        let started = Instant::now();
        let estimate = match self.is_plain() {
            true => self.probability(problem, sampler)?,
            false => self.quantity(problem, sampler)?,
        };
        let parameters = self.named_parameters();
        Ok(Estimate { parameters, seed, seconds: started.elapsed().as_secs_f64(), ..estimate })
    }

    /// The estimate of a formula's probability, before any arithmetic on it.
    pub(super) fn probability(
        &self,
        problem: &Arc<Problem>,
        sampler: &mut Sampler<'_>,
    ) -> Result<Estimate, Fault> {
        let (steps_before, work_before) = (sampler.steps, sampler.work);
        let Outcome { mut finding, training_paths, proposal, mut rounds, bounds, states } =
            self.answer(sampler)?;
        finding.fall_back_on(&bounds);
        self.advise(problem, &mut finding.warnings);
        let (steps, work) = (sampler.steps - steps_before, sampler.work - work_before);
        let mut drawn = Vec::new();
        if self.witnesses > 0 && finding.hits > 0 {
            let wanted = (50 + 10 * self.witnesses) as f64 * (1.0 + finding.relative_variance);
            let wanted = if wanted.is_nan() { 1000.0 } else { wanted };
            let paths =
                (wanted as u64).min(finding.paths.saturating_mul(4).max(self.witnesses as u64));
            match witnesses(sampler, problem, &proposal, self.witnesses, paths) {
                Ok(witnesses) => drawn = witnesses,
                Err(Halt::Fault(fault)) => return Err(*fault),
                Err(Halt::Stopped) => {}
            }
        }
        let (sensitivity, not_covered) = self.of_paths(sampler, (&finding, &proposal), work)?;
        let shown = self.definition.shown_commands().len();
        rounds.iter_mut().for_each(|round| round.lambdas.truncate(shown));
        Ok(Estimate {
            property: self.call(),
            parameters: Vec::new(),
            value: finding.probability,
            probability: finding.probability,
            log10_probability: finding.ln_probability / LN_10,
            interval: plain(finding.ln_interval),
            bounds: plain(bounds.ln_range),
            log10_bounds: bounds.ln_range.map(|end| end / LN_10),
            proved: finding.proved,
            states,
            log10_interval: finding.ln_interval.map(|end| end / LN_10),
            confidence: self.target.confidence,
            trusted: finding.trusted,
            method: finding.method,
            paths: finding.paths,
            hits: finding.hits,
            undecided: finding.undecided,
            checks: Vec::new(),
            stages: Vec::new(),
            training_paths,
            steps,
            relative_variance: finding.relative_variance,
            relative_standard_error: finding.relative_standard_error,
            seed: 0,
            seconds: 0.0,
            commands: self.definition.shown_commands().map(str::to_owned).collect(),
            lambdas: proposal.base().into_iter().take(shown).collect(),
            rounds,
            routes: self.routes(&finding.routes),
            witnesses: drawn,
            tilt: (!proposal.is_plain()).then(|| self.learnt(problem, &finding, &proposal)),
            warnings: finding.warnings,
            sensitivity,
            not_covered,
        })
    }

    /// Fits the advice in warnings to what was asked.
    pub(super) fn advise(&self, problem: &Problem, warnings: &mut [Warning]) {
        let measure = self.formula().quantity.as_ref().map(|quantity| quantity.measure);
        let bounded = !problem.windows.deadlines().is_empty()
            || matches!(measure, Some(Measure::Mean(_) | Measure::Total(_)));
        warnings
            .iter_mut()
            .for_each(|warning| warning.place_in(Situation { method: self.method, bounded }));
    }

    /// The shares of the hits by their last command, the largest first.
    pub(super) fn routes(&self, shares: &[f64]) -> Vec<Route> {
        let name = |index: usize| {
            self.definition.commands.get(index).map(|command| command.name.to_owned())
        };
        let taken = shares.iter().enumerate().filter(|(_, share)| **share > 0.0);
        let mut routes: Vec<Route> =
            taken.map(|(index, &share)| Route { last_command: name(index), share }).collect();
        routes.sort_by(|a, b| b.share.total_cmp(&a.share));
        routes
    }

    fn learnt(&self, problem: &Problem, finding: &Finding, proposal: &Proposal) -> LearntTilt {
        if let Some(LearntTilt(given)) = &self.start
            && given.proposal() == *proposal
            && self.proven_start(problem).is_some()
            && finding.trusted
        {
            return LearntTilt(given.clone());
        }
        LearntTilt(TiltRecord {
            parameters: self.named_parameters(),
            property: self.call(),
            timed: problem.timed(),
            proven_for: if finding.trusted { self.target.paths(0.0, 1.0) } else { 0.0 },
            fingerprint: fingerprint(problem, self.method, proposal),
            ..TiltRecord::new(self.definition, proposal)
        })
    }

    /// The given tilt, if it has proved itself on this very problem at about this precision.
    pub(super) fn proven_start(&self, problem: &Problem) -> Option<Proposal> {
        let record = &self.start.as_ref()?.0;
        let proposal = record.proposal();
        let proven = record.is_proven_for(self.target.paths(0.0, 1.0))
            && record.fingerprint == fingerprint(problem, self.method, &proposal);
        proven.then_some(proposal)
    }
}

/// The ends as plain numbers, rounded outward past the error of their logarithms.
fn plain([low, high]: [f64; 2]) -> [f64; 2] {
    let outward = |ln: f64, side: f64| libm::exp(ln + side * 4e-16 * (1.0 - ln));
    let upper = outward(high, 1.0).next_up().min(1.0);
    match low {
        _ if low == high => [libm::exp(low); 2],
        f64::NEG_INFINITY => [0.0, upper],
        _ => [outward(low, -1.0).next_down().max(0.0), upper],
    }
}
