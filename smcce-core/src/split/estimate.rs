//! The estimate by splitting: training, the climb, fresh trees in stages, and the checks.

use super::climb::{Climbed, climb};
use super::coordinate::{Coordinate, first_aims};
use super::forest::{Batch, Forest};
use super::judge::{check_rewards, finding_of_forest, is_drifting};
use super::probes::Probes;
use super::returns::longest_return;
use super::training::Training;
use super::{Sought, Suspects};
use crate::budgets::{MOST_WORK, PATIENCE};
use crate::execute::{Budget, Halt, Sampler};
use crate::stats::normal_quantile;
use crate::verdict::{Criterion, Finding, Precision, Target, Warning};

/// A reward is common if plain paths earn it in this share of their states.
const COMMON_REWARD: f64 = 0.01;
/// A goal is common if this share of the paths of training meet it.
const COMMON_GOAL: f64 = 0.25;
/// The states in which that reward is looked for.
const REWARD_STATES: usize = 4096;
/// The window of a quantity lasts this many warm-ups, so that little is thrown away.
const WARM_UPS: f64 = 4.0;
/// If it still drifts, both are made this many times as long, and at most this often.
const LENGTHENING: f64 = 4.0;
const MOST_LENGTHENINGS: usize = 2;
/// The looks that are kept, in whose states the rates show what is starved.
const SITES: u64 = 4096;
/// Each stage has this many times the trees that its forecast calls for, and so many times those so far.
const MARGIN: f64 = 1.15;
const GROWTH: [f64; 2] = [1.25, 8.0];
/// The stages that are added for the sake of the weights alone, each of which doubles the trees.
const MOST_RETRIES: u32 = 2;
/// What has not been seen in a time t happens at a rate of less than this over t.
const UNSEEN: f64 = 3.0;
/// The work that the climb may take, and an estimate at the usual precision that may be in vain.
const CLIMB_WORK: f64 = 2.0 * PATIENCE;
const DOUBTFUL_WORK: f64 = 8.0 * PATIENCE;

/// How long splitting may go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Allowance {
    /// Another strategy is waiting, so it gives way if it will take very long.
    Turn,
    /// Nothing else is left to try.
    Ample,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// What is sought is not rare, and plain paths are the better way to it.
    Common,
    /// It would take more than its turn.
    Deferred,
    Found(Box<Finding>),
}

/// One estimate by splitting.
pub(crate) struct Splitter<'s> {
    pub sought: Sought<'s>,
    pub suspects: Suspects<'s>,
    pub target: Target,
    pub allowance: Allowance,
    /// The paths and trees that are not those of the estimate.
    pub training_paths: u64,
}

fn failed(criterion: Criterion, warning: Warning) -> Outcome {
    let mut finding = Finding::nothing();
    finding.checks.fail(criterion, warning);
    Outcome::Found(Box::new(finding))
}

impl Splitter<'_> {
    pub(crate) fn run(&mut self, sampler: &mut Sampler<'_>) -> Result<Outcome, Halt> {
        let sought = self.sought;
        if !sampler.problem.is_explorable() {
            return Ok(failed(Criterion::Coordinate, Warning::NotSplittable));
        }
        let aims = first_aims(sampler.problem, sought);
        let training = sought.endless(sampler, |sampler| Training::gather(sampler, aims))?;
        self.training_paths += training.paths();
        let mut longest = 0.0;
        if sought.is_quantity() {
            if self.is_common(sampler, &training) {
                return Ok(Outcome::Common);
            } else if !training.forgets || training.has_stuck() {
                let unsettled = Warning::Unsettled { drifting: true };
                let warning = if training.forgets { sought.if_stuck() } else { unsettled };
                return Ok(failed(Criterion::FarStates, warning));
            }
            let starts = self.suspects.starts;
            longest =
                sought.endless(sampler, |own| longest_return(own, &training, aims, starts))?;
            if longest == f64::INFINITY {
                return Ok(failed(Criterion::FarStates, sought.if_stuck()));
            }
        }
        let coordinate = Coordinate::learn(sampler, sought, &training, &self.suspects.far.novel)?;
        let said = match coordinate.is_learnt() {
            true => format!("learnt for {} routes", coordinate.routes),
            false => "the distance itself".to_owned(),
        };
        sampler.end_stage("coordinate", said);

        let budget = Budget::new(sampler, CLIMB_WORK);
        let spent = &mut self.training_paths;
        let mut climbed = match climb(sampler, sought, &training, coordinate, budget, spent)? {
            Ok(climbed) => climbed,
            Err(warning) => return Ok(failed(Criterion::Coordinate, warning)),
        };
        drop(training);
        let (levels, steps) = (climbed.scheme.ladder.top(), climbed.scheme.look_steps);
        sampler.end_stage("thresholds", format!("{levels} levels, looked at every {steps} steps"));

        let mut lengthenings = 0;
        loop {
            let Some((mut finding, forest)) = self.in_stages(sampler, &mut climbed, longest)?
            else {
                return Ok(Outcome::Deferred);
            };
            let drifts = sought.is_quantity() && is_drifting(&forest.yields);
            if drifts && lengthenings < MOST_LENGTHENINGS && !finding.was_interrupted() {
                sampler.end_stage("trees", "set aside: the warm-up was too short");
                self.training_paths += finding.counts.paths;
                climbed.warm_up *= LENGTHENING;
                lengthenings += 1;
                continue;
            }
            let counts = finding.counts;
            sampler.end_stage("trees", format!("{} of {} yielded", counts.hits, counts.paths));
            match self.check(sampler, &climbed, &forest, longest, &mut finding) {
                Err(Halt::Stopped) => finding.note(Warning::Interrupted),
                outcome => outcome?,
            }
            return Ok(Outcome::Found(Box::new(finding)));
        }
    }

    fn is_common(&self, sampler: &Sampler<'_>, training: &Training) -> bool {
        if !self.sought.is_long_run() {
            return training.hit_share() >= COMMON_GOAL;
        }
        let earns = |state: &[f64]| sampler.problem.reward(state).is_ok_and(|own| own != 0.0);
        let earning: Vec<bool> =
            training.some_samples(REWARD_STATES).map(|own| earns(own.state())).collect();
        earning.iter().filter(|&&own| own).count() as f64 > COMMON_REWARD * earning.len() as f64
    }

    /// With fewer trees, a stay as long as that after a far state could go unseen and yet matter.
    fn least_trees(&self, climbed: &Climbed, longest: f64) -> f64 {
        let error = self.target.error_or_usual(crate::numeric::Wide::ONE);
        if longest > 0.0 { UNSEEN * longest / (error * WARM_UPS * climbed.warm_up) } else { 0.0 }
    }

    /// Grows trees until the target is met, or more would not help. There is no result if that would
    /// take more than its turn.
    fn in_stages(
        &self,
        sampler: &mut Sampler<'_>,
        climbed: &mut Climbed,
        longest: f64,
    ) -> Result<Option<(Finding, Forest)>, Halt> {
        let (target, warm_up) = (self.target, climbed.warm_up);
        climbed.scheme.set_periods(warm_up, WARM_UPS * warm_up);
        let Climbed { scheme, pilot, .. } = &*climbed;
        // The pilot's paths lasted for two warm-ups.
        let longer = if self.sought.is_quantity() { (1.0 + WARM_UPS) / 2.0 } else { 1.0 };
        let mut trees = match target.precision {
            Precision::Paths(paths) => paths as f64,
            _ => 2.0 * pilot.yields.trees(),
        };
        let looks = pilot.looks as f64 * longer * trees / pilot.yields.trees();
        let mut batch = Batch {
            trees: 0,
            tree_work: longer * pilot.tree_work(),
            surveys: false,
            site_period: Some((looks as u64 / SITES).max(1)),
            most_work: 0.0,
        };
        let (mut forest, mut retries) = (Forest::new(scheme.rare), 0);
        loop {
            let done = forest.yields.trees();
            batch.trees = (trees - done) as u64;
            batch.most_work = PATIENCE + GROWTH[1] * batch.trees as f64 * batch.tree_work;
            sampler.meter.plan(done as u64, trees);
            let horizon = (1.0 + WARM_UPS) * warm_up;
            let outcome =
                self.sought.until(horizon, sampler, |own| forest.grow(own, scheme, batch));
            sampler.meter.drop_plan();
            let mut finding = finding_of_forest(&forest, self.sought, target, sampler.max_steps);
            match outcome {
                Err(Halt::Stopped) if forest.yields.trees() > 1.0 => {
                    finding.note(Warning::Interrupted);
                    return Ok(Some((finding, forest)));
                }
                outcome => outcome?,
            }
            let drifts = self.sought.is_quantity() && is_drifting(&forest.yields);
            let is_spoilt = drifts || forest.has_overrun || forest.is_stuck;
            let Some(error) = target.relative_error(finding.value).filter(|_| !is_spoilt) else {
                return Ok(Some((finding, forest)));
            };

            let done = forest.yields.trees();
            let excess =
                normal_quantile(target.confidence) * finding.relative_standard_error() / error;
            let is_sound = !finding.checks.any_failed();
            let needed = (done * excess * excess).max(self.least_trees(climbed, longest));
            let is_met = excess <= 1.0 && needed <= done;
            let finer = (target.usual().error_or_usual(finding.value) / error).powi(2).max(1.0);
            let work = needed * forest.tree_work();
            if !is_met && self.allowance == Allowance::Turn && work > finer * DOUBTFUL_WORK {
                return Ok(None);
            }
            retries += u32::from(is_met);
            let allowed = if is_sound { MOST_WORK } else { finer * DOUBTFUL_WORK };
            let is_hopeless = work > MOST_WORK || forest.work > allowed || !excess.is_finite();
            if (is_met && is_sound) || retries > MOST_RETRIES || is_hopeless {
                if !is_met {
                    finding.note(Warning::TargetMissed);
                }
                finding.claim_only(target);
                return Ok(Some((finding, forest)));
            }
            let least = if is_met { 2.0 } else { GROWTH[0] };
            trees = (MARGIN * needed).clamp(least * done, GROWTH[1] * done).ceil();
            batch = Batch { tree_work: forest.tree_work(), site_period: None, ..batch };
        }
    }

    /// The checks that do not share the blind spots of the trees.
    fn check(
        &self,
        sampler: &mut Sampler<'_>,
        climbed: &Climbed,
        forest: &Forest,
        longest: f64,
        finding: &mut Finding,
    ) -> Result<(), Halt> {
        let (sought, far, checks) = (self.sought, self.suspects.far, &mut finding.checks);
        if let Sought::Quantity { quantity, .. } = sought {
            match is_drifting(&forest.yields) {
                true => checks.fail(Criterion::WarmUp, Warning::Unsettled { drifting: true }),
                false => checks.pass(Criterion::WarmUp, "the rate was the same in every period"),
            }
            if forest.is_stuck || forest.yields.trees() < self.least_trees(climbed, longest) {
                checks.fail(Criterion::FarStates, sought.if_stuck());
            } else {
                let found = format!("paths from {} all came back", self.suspects.starts.len());
                checks.pass(Criterion::FarStates, found);
            }
            check_rewards(sampler.problem, quantity, forest, far, checks);
        }
        if checks.any_failed() {
            return Ok(());
        }
        let probes = Probes { sought, scheme: &climbed.scheme, forest };
        sought.until(climbed.warm_up, sampler, |sampler| {
            probes.force_starved_commands(sampler, far, checks)?;
            probes.try_far_states(sampler, far, checks)
        })
    }
}
