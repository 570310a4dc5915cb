//! A conclusion as the [`Estimate`] that users get.

use std::f64::consts::LN_10;

use super::Check;
use super::fingerprint::fingerprint;
use crate::estimate::{Estimate, Route};
use crate::model::{Measure, Problem};
use crate::numeric::{Interval, Wide};
use crate::plan::Conclusion;
use crate::tilt::{LearntTilt, Proposal, TiltRecord};
use crate::verdict::{Basis, Bound, CheckRecord, Finding, Method, Situation, Trust};

impl Check {
    /// It has no steps, stages, witnesses, elasticities or shares yet.
    pub(super) fn publish(
        &self,
        problem: &Problem,
        conclusion: &Conclusion,
        trust: Trust,
    ) -> Estimate {
        let (finding, bounds) = (&conclusion.finding, conclusion.bounds.interval());
        let is_formula = self.formula().judges_paths();
        let is_probability = self.formula().is_probability();
        let mut value = finding.value.float();
        if finding.value.is_finite() && value.is_infinite() {
            // It must not pass for a total whose goal may never come.
            value = f64::NAN;
        }
        // A probability that has no estimate counts as the least that it can be.
        let probability =
            if finding.value.is_nan() { bounds.low.max(Wide::ZERO) } else { finding.value };
        let probability = if is_probability { probability } else { Wide::NAN };
        let shown = self.definition.shown_commands().len();
        let mut rounds = conclusion.rounds.clone();
        rounds.iter_mut().for_each(|round| round.lambdas.truncate(shown));
        let mut warnings = finding.warnings();
        let situation = Situation {
            could_explore_more: conclusion.could_explore_more,
            ..self.situation(problem, finding)
        };
        warnings.retain(|warning| !(situation.was_cut_short && warning.comes_of_haste()));
        warnings.iter_mut().for_each(|warning| warning.place_in(situation));
        let advice = warnings.iter().find_map(|warning| warning.advice(situation));
        let is_tilted = is_formula && !finding.proposal.is_plain();

        Estimate {
            property: self.call(),
            parameters: self.named_parameters(),
            value: if self.is_plain() { probability.float() } else { value },
            probability: probability.float(),
            log10_probability: log10(probability),
            interval: outward(finding.interval),
            log10_interval: [finding.interval.low, finding.interval.high].map(log10),
            bounds: outward(bounds),
            log10_bounds: [bounds.low, bounds.high].map(log10),
            proved: trust.proved(),
            states: conclusion.states,
            confidence: self.target.confidence,
            trusted: trust.trusted(),
            warnings,
            advice: advice.filter(|_| !trust.trusted() && !situation.was_cut_short),
            checks: records(finding, situation),
            stages: Vec::new(),
            method: self.method_of(finding),
            paths: finding.counts.paths,
            hits: finding.counts.hits,
            undecided: finding.counts.undecided,
            training_paths: conclusion.training_paths,
            steps: 0,
            relative_variance: finding.counts.relative_variance,
            relative_standard_error: finding.relative_standard_error(),
            seed: 0,
            seconds: 0.0,
            commands: self.definition.shown_commands().map(str::to_owned).collect(),
            lambdas: finding
                .proposal
                .base()
                .into_iter()
                .take(shown)
                .filter(|_| is_tilted)
                .collect(),
            rounds,
            routes: self.routes(&finding.routes),
            witnesses: Vec::new(),
            tilt: is_tilted.then(|| self.learnt(problem, &finding.proposal, trust)),
            sensitivity: Vec::new(),
            not_covered: Vec::new(),
            scenarios: Vec::new(),
            importance: Vec::new(),
        }
    }

    /// Where plain paths answer, the method is theirs.
    fn method_of(&self, finding: &Finding) -> Method {
        let is_plain = match finding.basis {
            Basis::PlainPaths => true,
            Basis::Payoffs | Basis::LongPayoffs => {
                matches!(self.method, Method::Auto | Method::Split) && finding.proposal.is_plain()
            }
            _ => false,
        };
        if is_plain { Method::MonteCarlo } else { self.method }
    }

    /// As far as the question and a finding tell it.
    pub(super) fn situation(&self, problem: &Problem, finding: &Finding) -> Situation {
        let formula = self.formula();
        let bound = match formula.quantity.as_ref().map(|quantity| quantity.measure) {
            Some(Measure::Mean(_) | Measure::Total(_)) => Bound::Given,
            _ if !formula.judges_paths() => Bound::Impossible,
            _ if problem.windows.deadlines().is_empty() => Bound::Lacking,
            _ => Bound::Given,
        };
        Situation {
            method: self.method,
            bound,
            has_distance: formula.has_distance,
            counts_paths: self.target.counts_paths(),
            could_explore_more: false,
            was_cut_short: finding.was_interrupted(),
        }
    }

    /// The shares of the hits by their last command, the largest first.
    fn routes(&self, shares: &[f64]) -> Vec<Route> {
        let name =
            |index: usize| self.definition.commands.get(index).map(|own| own.name.to_owned());
        let taken = shares.iter().enumerate().filter(|(_, share)| **share > 0.0);
        let mut routes: Vec<Route> =
            taken.map(|(index, &share)| Route { last_command: name(index), share }).collect();
        routes.sort_by(|a, b| b.share.total_cmp(&a.share));
        routes
    }

    fn learnt(&self, problem: &Problem, proposal: &Proposal, trust: Trust) -> LearntTilt {
        if let Some(LearntTilt(given)) = &self.start
            && given.proposal() == *proposal
            && self.proven_start(problem).is_some()
            && trust.trusted()
        {
            return LearntTilt(given.clone());
        }
        LearntTilt(TiltRecord {
            parameters: self.named_parameters(),
            property: self.call(),
            timed: problem.timed(),
            proven_for: if trust.trusted() { self.target.paths(Wide::ONE, 1.0) } else { 0.0 },
            fingerprint: fingerprint(problem, self.method, proposal),
            ..TiltRecord::new(&self.definition, proposal)
        })
    }
}

pub(super) fn records(finding: &Finding, situation: Situation) -> Vec<CheckRecord> {
    finding.checks.records(|warning| {
        let mut own = warning.clone();
        own.place_in(situation);
        own.to_string()
    })
}

pub(super) fn log10(value: Wide) -> f64 {
    if value < Wide::ZERO { f64::NAN } else { value.ln() / LN_10 }
}

/// The ends as floats, rounded outward where a float cannot hold them.
pub(super) fn outward(Interval { low, high }: Interval) -> [f64; 2] {
    let [least, most] = [low.float(), high.float()];
    [
        if Wide::from(least) > low { least.next_down() } else { least },
        if Wide::from(most) < high { most.next_up() } else { most },
    ]
}
