//! Which parts are down when a property comes true, or while a reward is earned.

mod parts;
mod sampled;

use super::Check;
use crate::budgets::{EXPLORE_FIRST, SENSITIVITY_SHARE, SHARES_WORK};
use crate::estimate::{Importance, Scenario};
use crate::execute::{Halt, Sampler};
use crate::explore::{Question, Shares};
use crate::guide::far_states;
use crate::model::{Fault, Measure, Problem};
use crate::numeric::{Objective, Wide};
use crate::plan::{COMMON, Exploration, Piece, Recipe, Request, with_reward};
use crate::stats::normal_quantile;
use crate::verdict::{Finding, Trust, WIDE_CHANCE};
use crate::work::Budget;
use parts::{Parts, Sets};
use sampled::{Sample, Sums};

/// The scenarios that are listed.
const MOST_SCENARIOS: usize = 20;
/// The relative error to which a chain is explored for them, and the doubt past which paths do better.
const EXPLORED_ERROR: f64 = 1e-4;
const MOST_DOUBT: f64 = 0.01;
/// The effective paths that are aimed at under the usual precision, and the fewest that say anything.
const WANTED_PATHS: f64 = 20_000.0;
const LEAST_PATHS: f64 = 100.0;

/// Or why there are none.
type Found = Result<(Vec<Scenario>, Vec<Importance>), &'static str>;

impl Check {
    /// Those of a finding, which took this much work. They are empty unless they were asked for.
    pub(super) fn shares(
        &self,
        problem: &Problem,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
        trust: Trust,
        work: f64,
    ) -> Result<Found, Fault> {
        let formula = self.formula();
        if !self.importance {
            return Ok(Ok(Default::default()));
        } else if !trust.trusted() {
            return Ok(Err("the value is not trusted"));
        } else if formula.combination.is_some() {
            return Ok(Err("the property combines several results"));
        } else if finding.value.is_zero() || !finding.value.is_finite() {
            return Ok(Err("the value is zero or infinite"));
        } else if formula.quantity.as_ref().is_some_and(|own| own.ends_when_idle) {
            return Ok(Err("the total has no goal"));
        }
        let found =
            self.solved_shares(problem, sampler, finding, work).and_then(|solved| match solved {
                Some(found) => Ok((found, "from the explored states")),
                None => Ok((self.sampled_shares(problem, sampler, finding, work)?, "from paths")),
            });
        let (found, source) = match found {
            Ok(found) => found,
            Err(Halt::Stopped) => (Err("the run was stopped"), ""),
            Err(Halt::Fault(fault)) => return Err(*fault),
        };
        sampler.end_stage("importance", found.as_ref().map_or_else(|&reason| reason, |_| source));
        Ok(found)
    }

    fn solved_shares(
        &self,
        owner: &Problem,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
        work: f64,
    ) -> Result<Option<Found>, Halt> {
        if finding.basis.is_sampled() {
            return Ok(None);
        }
        let quantity = self.formula().quantity.as_ref();
        let question =
            quantity.map_or(Ok(Question::PROBABILITY), |own| Question::of(owner, own))?;
        let rewarded = quantity.map(|own| with_reward(owner, own, &question)).transpose()?;
        let problem = rewarded.as_ref().unwrap_or(owner);
        let (mut parts, mut sets) = (Parts::new(problem), Sets::default());
        let shares = sampler.on(problem, |sampler| -> Result<Option<Shares>, Halt> {
            let is_goal = |valuation| problem.meets_goal(valuation);
            let far = (!question.is_bounded_by_a_part())
                .then(|| far_states(sampler, &is_goal))
                .transpose()?;
            let target = self.target.with_relative_error(EXPLORED_ERROR);
            let mut exploration = Exploration::new(problem, question, self.max_states, target);
            let effort = EXPLORE_FIRST.at_least(SHARES_WORK.max(2.0 * work));
            exploration.pursue(sampler, effort, far.as_ref(), Wide::ZERO)?;
            let has_converged = far.is_some_and(|far| exploration.has_converged(&far));
            let width = exploration.bounds().interval().relative_width();
            let width = if has_converged { width.min(EXPLORED_ERROR) } else { width };
            let (search, budget) =
                (exploration.into_search(), Budget::new(sampler, effort.promising));
            let group_of = |state: &[f64]| sets.number(parts.down(state)) as u32;
            Ok(match question.objective {
                _ if width > MOST_DOUBT && question.objective != Objective::Until => None,
                Objective::Probability | Objective::Until => {
                    search.shares_of_hits(sampler, budget, group_of)?
                }
                _ => search
                    .shares_of_reward(sampler, budget, group_of)?
                    .map(|own| Shares { doubt: own.doubt + width, ..own }),
            })
        })?;
        let Some(Shares { shares, doubt }) = shares.filter(|own| own.doubt <= MOST_DOUBT) else {
            return Ok(None);
        };
        let figures = |share: f64| {
            (share.min(1.0), [(share / (1.0 + doubt)).min(1.0), (share + doubt).min(1.0)])
        };
        let mut by_part = vec![0.0; parts.names.len()];
        for (set, share) in sets.sets.iter().zip(&shares) {
            parts::members(set).for_each(|part| by_part[part] += share);
        }
        let by_set = sets.sets.iter().zip(shares).map(|(set, share)| (&set[..], figures(share)));
        Ok(Some(Ok(listed(&parts, by_set, by_part.into_iter().map(figures)))))
    }

    fn sampled_shares(
        &self,
        owner: &Problem,
        sampler: &mut Sampler<'_>,
        finding: &Finding,
        work: f64,
    ) -> Result<Found, Halt> {
        const NO_PATHS: &str = "no tilt leads paths to where the value comes from";
        let wanted = WANTED_PATHS * self.target.dearness(finding.value);
        let sample = Sample { wanted, work: SHARES_WORK.max(SENSITIVITY_SHARE * work) };
        let unexplored = Check { max_states: 0, lent: None, start: None, ..self.clone() };
        let needs_paths = match &self.formula().quantity {
            Some(_) => finding.course.is_none() && !finding.basis.is_sampled(),
            None => {
                finding.proposal.is_plain()
                    && !finding.basis.is_sampled()
                    && finding.value < COMMON.into()
            }
        };
        let sampled = needs_paths
            .then(|| unexplored.conclude(owner, sampler, self.target.usual()))
            .transpose()?;
        let source = sampled.as_ref().map_or(finding, |own| &own.finding);
        let Some(quantity) = &self.formula().quantity else {
            let sums = sample.of_hits(sampler, source, finding.value)?;
            let (ratio, error) = sums.mean();
            // The tilt may not be the one that was checked, but the value is known.
            let agrees = libm::log(ratio).abs()
                <= WIDE_CHANCE * error.hypot(finding.relative_standard_error()) + MOST_DOUBT;
            return Ok(if agrees {
                self.published(&Parts::new(owner), &sums)
            } else {
                Err(NO_PATHS)
            });
        };
        let is_sound = sampled.as_ref().is_none_or(|own| own.trust(self.target.usual()).trusted());
        let Some(course) = source.course.as_ref().filter(|_| is_sound) else {
            return Ok(Err(NO_PATHS));
        };
        let request = Request {
            max_states: if needs_paths { 0 } else { self.max_states },
            ..self.request(self.target)
        };
        let recipe = Recipe { owner, quantity, course, request };
        let pieces = if quantity.measure == Measure::Until {
            vec![recipe.goal(sampler)?]
        } else {
            recipe.earned(sampler)?
        };
        let pieces: Option<Vec<Piece>> = pieces.into_iter().collect();
        let Some(pieces @ [first, ..]) = pieces.as_deref() else { return Ok(Err(NO_PATHS)) };
        let parts = Parts::new(&first.problem);
        let mut all = Sums::new(&parts);
        for piece in pieces {
            let sums = sample.of_piece(sampler, piece)?;
            all.merge(&sums, (piece.chance / first.chance).float() / sums.paths);
        }
        Ok(self.published(&parts, &all))
    }

    fn published(&self, parts: &Parts<'_>, sums: &Sums) -> Found {
        if sums.has_losses {
            return Err("the reward can be negative");
        } else if sums.undecided > 0 || !(LEAST_PATHS..).contains(&sums.effective()) {
            return Err("too few paths came to an end that counts");
        }
        let quantile = normal_quantile(self.target.confidence);
        let by_set = sums.by_set.iter().map(|(set, own)| (&set[..], sums.share(own, quantile)));
        Ok(listed(parts, by_set, sums.by_part.iter().map(|own| sums.share(own, quantile))))
    }
}

/// Each comes with its share and its interval.
fn listed<'s>(
    parts: &Parts<'_>,
    by_set: impl Iterator<Item = (&'s [u64], (f64, [f64; 2]))>,
    by_part: impl Iterator<Item = (f64, [f64; 2])>,
) -> (Vec<Scenario>, Vec<Importance>) {
    let mut by_set: Vec<_> = by_set.filter(|own| own.1.0 > 0.0).collect();
    by_set.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let scenarios =
        by_set.into_iter().take(MOST_SCENARIOS).map(|(set, (share, interval))| Scenario {
            parts: parts::members(set).map(|part| parts.names[part].to_owned()).collect(),
            share,
            interval,
        });
    let importance = parts.names.iter().zip(by_part);
    let mut importance: Vec<Importance> = importance
        .map(|(&name, (share, interval))| Importance { part: name.to_owned(), share, interval })
        .collect();
    importance.sort_by(|a, b| b.share.total_cmp(&a.share));
    (scenarios.collect(), importance)
}
