//! The method `auto`: explore, and simulate what exploring leaves open.

use super::outcome::{Outcome, PILOT_PATHS};
use super::proof::Proof;
use crate::audit::Audit;
use crate::chain::Effort;
use crate::estimate::{Count, Finding, Method, Target, Warning, monte_carlo, weighted};
use crate::execute::{Halt, Sampler};
use crate::model::Fault;
use crate::simulate::{Tally, decisive_commands};
use crate::tilt::{Guide, Proposal};
use crate::train::{
    AUDIT_SHARE, Choice, EXPLORE_FIRST, EXPLORE_LAST, EXPLORE_SHARE, LEAST_AUDIT_WORK, Trained,
    Trainer,
};

/// The pilot's hits that make an event common.
const COMMON: u64 = 20;
/// The work after which the pilot has shown enough.
const PILOT_WORK: f64 = 1e8;
/// Plain Monte Carlo has an exact interval, which is worth this much work.
const PLAIN_WORK: f64 = 1e9;
/// What simulating a rare event costs at the least, in plain paths.
const LEAST_GUIDED_PATHS: f64 = 20_000.0;
/// The time of a unit of plain steps, which are vector code, over that of a unit of exploring.
const PLAIN_PRICE: f64 = 0.25;
const MOST_ESTIMATES: usize = 3;
/// A lower bound that has reached this share of an estimate may soon show it to be low.
const NEAR: f64 = 0.5;
/// A command that ends less than this share of the hits ends them by accident.
const UNTAKEN: f64 = 1e-4;

/// What `auto` is asked, and what it is given.
#[derive(Clone, Copy, Debug)]
pub(super) struct Auto<'m> {
    pub target: Target,
    pub max_states: u64,
    /// A tilt to begin the tables with, and one that has proved itself on this very problem.
    pub warm: Option<&'m Proposal>,
    pub proven: Option<&'m Proposal>,
    /// A guide to try before any is worked out.
    pub guide: Option<&'m Guide>,
    /// A proved result needs a tilt only to draw witnesses with.
    pub witnesses: bool,
}

impl Auto<'_> {
    pub fn run(self, sampler: &mut Sampler<'_>) -> Result<Outcome, Fault> {
        let mut proof = Proof::new(sampler.problem, self.max_states, self.target);
        let mut outcome = match self.answer(sampler, &mut proof) {
            Ok(outcome) => outcome,
            Err(Halt::Fault(fault)) => return Err(*fault),
            Err(Halt::Stopped) => Outcome::stopped(sampler, self.target, Method::Auto),
        };
        (outcome.bounds, outcome.states) = (proof.bounds(), proof.states());
        Ok(outcome)
    }

    fn answer<'a>(self, sampler: &mut Sampler<'a>, proof: &mut Proof<'a>) -> Result<Outcome, Halt> {
        proof.pursue(sampler, EXPLORE_FIRST, f64::NEG_INFINITY)?;
        let (started, mut simulated) = (sampler.work, None);
        if !proof.is_complete() {
            let mut outcome = self.simulate(sampler, proof)?;
            let (finding, share) = (&outcome.finding, EXPLORE_SHARE * (sampler.work - started));
            let effort = if finding.trusted {
                let near = proof.bounds().ln_range[0] > finding.ln_probability + libm::log(NEAR);
                let any = if near { share } else { 0.0 };
                Effort { any, narrow: any, promising: share }
            } else {
                EXPLORE_LAST
            };
            if !finding.warnings.contains(&Warning::Interrupted)
                && let Err(fault @ Halt::Fault(_)) =
                    proof.pursue(sampler, effort, finding.ln_probability)
            {
                return Err(fault);
            }
            if !proof.is_complete() {
                if outcome.finding.trusted {
                    outcome.finding.confront(&proof.bounds());
                }
                return Ok(outcome);
            }
            simulated = Some(outcome);
        }
        let mut proved = proof.answer(sampler)?;
        if simulated.is_none()
            && self.witnesses
            && proved.finding.hits == 0
            && proved.finding.ln_interval[0].is_finite()
        {
            simulated = Some(self.train(sampler, proof, 0.0, 0)?);
        }
        if let Some(Outcome { finding, training_paths, proposal, rounds, .. }) = simulated {
            (proved.training_paths, proved.rounds) = (training_paths + finding.paths, rounds);
            if proved.finding.hits == 0 {
                proved.training_paths = training_paths + proved.finding.paths;
                (proved.finding.paths, proved.finding.hits) = (finding.paths, finding.hits);
                (proved.finding.relative_variance, proved.proposal) =
                    (finding.relative_variance, proposal);
            }
        }
        Ok(proved)
    }

    fn simulate<'a>(
        self,
        sampler: &mut Sampler<'a>,
        proof: &mut Proof<'a>,
    ) -> Result<Outcome, Halt> {
        let (target, mut spent) = (self.target, 0);
        let explored =
            if proof.is_tight() && self.proven.is_none() { proof.guide(sampler)? } else { None };
        if let Some(proposal) = explored.as_ref().or(self.proven) {
            let mut finding = weighted(sampler, &Trained::given(proposal.clone()), target)?;
            finding.confront(&proof.bounds());
            if finding.trusted || finding.warnings.contains(&Warning::Interrupted) {
                let finding = Finding { method: Method::Auto, ..finding };
                return Ok(Outcome { proposal: proposal.clone(), ..Outcome::plain((finding, 0)) });
            }
            spent = finding.paths;
        }

        let (work_before, step_cost) = (sampler.work, sampler.step_cost());
        let first = Count::until(sampler, 32, |_| false)?;
        let path_work = ((sampler.work - work_before) / first.paths.max(1) as f64).max(step_cost);
        let affordable = ((PILOT_WORK / path_work) as u64).min(PILOT_PATHS);
        let pilot = match first.interrupted || affordable <= first.paths || self.guide.is_some() {
            true => first,
            false => {
                spent += first.paths;
                Count::until(sampler, affordable, |count| count.hits + count.undecided >= COMMON)?
            }
        };
        let share = pilot.hits as f64 / pilot.paths as f64;
        let plain_work = path_work * target.paths(libm::log(share), (1.0 - share) / share);
        let common = pilot.hits >= COMMON && (share > 0.2 || plain_work < PLAIN_WORK);
        if pilot.interrupted || (pilot.hits == 0 && pilot.undecided >= pilot.paths.min(COMMON) / 2)
        {
            let mut finding = pilot.finding(target.confidence, sampler.max_steps);
            finding.trusted &= pilot.hits > 0;
            return Ok(Outcome::plain((finding, spent)));
        }
        // Now that the price of simulating is known, exploring may have its share of it.
        let any = EXPLORE_SHARE
            * PLAIN_PRICE
            * if common { plain_work } else { LEAST_GUIDED_PATHS * path_work }
                .min(100.0 * PLAIN_WORK);
        let promising = if common { any } else { any.max(EXPLORE_FIRST.promising) };
        proof.pursue(
            sampler,
            Effort { any: any / 2.0, narrow: any, promising },
            libm::log(share),
        )?;
        if proof.is_complete() {
            return Ok(Outcome::plain((
                pilot.finding(target.confidence, sampler.max_steps),
                spent,
            )));
        } else if pilot.undecided > 0 || common {
            let (mut finding, paths) = monte_carlo(sampler, target)?;
            finding.confront(&proof.bounds());
            return Ok(Outcome::plain((finding, spent + pilot.paths + paths)));
        }
        self.train(sampler, proof, path_work, spent + pilot.paths)
    }

    /// Estimates under the best tilt, and under the next best while the result is in doubt.
    fn train<'a>(
        self,
        sampler: &mut Sampler<'a>,
        proof: &Proof<'a>,
        path_work: f64,
        spent: u64,
    ) -> Result<Outcome, Halt> {
        let (target, started) = (self.target, sampler.work);
        let mut trainer = Trainer::new(sampler);
        trainer.begin(spent, path_work, target.paths(f64::NEG_INFINITY, 1.0));
        let warm = self.warm.and_then(|proposal| proposal.tilt.clone());
        let (mut choice, mut best) =
            (Choice::new(&trainer, warm, self.guide.cloned()), None::<(Finding, Proposal)>);
        let mut audits = Vec::new();
        for _ in 0..MOST_ESTIMATES {
            let attempt = choice.next(&mut trainer).and_then(|trained| {
                trained
                    .map(|trained| {
                        self.estimate(trainer.sampler, trained, (path_work, started), &mut audits)
                    })
                    .transpose()
            });
            let (mut finding, proposal) = match (attempt, &mut best) {
                (Ok(Some(estimate)), _) => estimate,
                (Ok(None), Some(_)) => break,
                (Err(Halt::Stopped), Some((finding, _))) => {
                    finding.warnings.push(Warning::Interrupted);
                    break;
                }
                (failure, _) => {
                    return Ok(Outcome::untrained(trainer, failure.err(), target, Method::Auto)?);
                }
            };
            finding.confront(&proof.bounds());
            if let Some((earlier, _)) = &best {
                trainer.paths += earlier.paths;
                finding.compare(earlier);
            }
            let hopeless = |warning: &Warning| {
                matches!(
                    warning,
                    Warning::Interrupted | Warning::Undecided { .. } | Warning::TooManyRoutes
                )
            };
            let done = finding.trusted || finding.warnings.iter().any(hopeless);
            best = Some((finding, proposal));
            if done {
                break;
            }
        }
        match best {
            Some((finding, proposal)) => Ok(Outcome::of(trainer, finding, proposal)),
            None => Ok(Outcome::untrained(trainer, None, target, Method::Auto)?),
        }
    }

    /// The second opinion comes first, so that a time limit finds every check in place.
    fn estimate(
        self,
        sampler: &mut Sampler<'_>,
        trained: Trained,
        (plain_path_work, started): (f64, f64),
        audits: &mut Vec<Audit>,
    ) -> Result<(Finding, Proposal), Halt> {
        let pilot = trained.pilot.clone().unwrap_or_else(|| Tally::new(0, 0));
        let (ln_probability, variance) = (pilot.ln_probability(), pilot.relative_variance());
        let p = libm::exp(ln_probability).min(1.0);
        let plain_variance = (1.0 - p) / p;
        let plain_work = plain_path_work * self.target.paths(ln_probability, plain_variance);
        let tilted_work = trained.path_work * self.target.paths(ln_probability, variance);
        // A given number of paths always costs less without a tilt, but may say far less too.
        let as_precise = self.target.relative_error(ln_probability).is_some()
            || plain_work * plain_variance < tilted_work * variance;
        if plain_path_work > 0.0 && as_precise && plain_work < tilted_work.min(100.0 * PLAIN_WORK) {
            return Ok((monte_carlo(sampler, self.target)?.0, Proposal::default()));
        }
        let own = sampler.work - started + tilted_work.min(PLAIN_WORK);
        let work = (AUDIT_SHARE * own).max(LEAST_AUDIT_WORK[usize::from(trained.from_firings)]);
        let most_work = if trained.ln_exact.is_some() { work } else { work.max(own) };
        audits.push(Audit::run(sampler, [work, most_work], &pilot)?);
        let mut finding =
            Finding { method: Method::Auto, ..weighted(sampler, &trained, self.target)? };
        let ln_most = finding.ln_probability + libm::log1p(4.0 * finding.relative_standard_error);
        if finding.hits > 0
            && let Some(ln_other) =
                audits.iter().find_map(|audit| audit.refutes(ln_most, &finding.routes))
        {
            finding.doubt(Warning::Disagreement {
                ratio: libm::exp(ln_other - finding.ln_probability),
                situation: Default::default(),
            });
        }
        // The first route that tables meet may be one of several, and only the audit could tell.
        let untaken = |command: usize| finding.routes[command] < UNTAKEN;
        let seen = audits.iter().any(|audit| audit.sees(finding.ln_probability));
        let blind = trained.from_firings && finding.trusted && !seen;
        if blind && decisive_commands(sampler.problem).into_iter().any(untaken) {
            finding.doubt(Warning::TooManyRoutes);
        } else if blind {
            finding.claim_only(self.target);
        }
        Ok((finding, trained.proposal))
    }
}
