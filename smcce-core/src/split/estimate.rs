//! The estimate by splitting: training, the climb, fresh trees, and the checks.

use super::climb::{Climbed, climb};
use super::coordinate::{Coordinate, first_aims};
use super::forest::Forest;
use super::judge::{check_rewards, is_drifting};
use super::probes::Probes;
use super::returns::{Return, longest_return};
use super::stages::{Bar, Staged, Stages};
use super::training::Training;
use super::{Sought, Suspects, can_be_split};
use crate::budgets::{CLIMB_WORK, DOUBTFUL_WORK, REFITTING_TRIAL_WORK, REFITTING_WORK};
use crate::execute::{Budget, Halt, Sampler};
use crate::verdict::{Checks, Criterion, Finding, Target, Warning};

/// A reward is common if plain paths earn it in this share of so many of their states.
const COMMON_REWARD: f64 = 0.01;
const REWARD_STATES: usize = 4096;
/// A goal is common if this share of the paths of training meet it.
const COMMON_GOAL: f64 = 0.25;
/// If a rate still drifts, the warm-up is made this many times as long, and at most this often.
const LENGTHENING: f64 = 4.0;
const MOST_LENGTHENINGS: usize = 2;
/// A warm-up lasts for at least this many of the longest stays.
const STAYS: f64 = 2.0;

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

/// Which coordinate an estimate has.
enum Attempt {
    /// That of the common states.
    First,
    /// That of the states on the way to the goal, with the first to fall back on.
    Refitted(Box<Climbed>),
    Last,
}

fn failed(criterion: Criterion, warning: Warning) -> Outcome {
    let mut finding = Finding::nothing();
    finding.checks.fail(criterion, warning);
    Outcome::Found(Box::new(finding))
}

impl Splitter<'_> {
    pub(crate) fn run(&mut self, sampler: &mut Sampler<'_>) -> Result<Outcome, Halt> {
        let sought = self.sought;
        if !can_be_split(sampler.problem) {
            return Ok(failed(Criterion::Coordinate, Warning::NotSplittable));
        }
        let aims = first_aims(sampler.problem, sought);
        let training = sought.endless(sampler, |sampler| Training::gather(sampler, aims))?;
        self.training_paths += training.paths();
        let mut stages = Stages { sought, target: self.target, longest_return: Return::default() };
        if sought.is_quantity() {
            if self.is_common(sampler, &training) {
                return Ok(Outcome::Common);
            } else if training.has_stuck() {
                return Ok(failed(Criterion::FarStates, sought.if_stuck()));
            } else if !training.forgets {
                return Ok(failed(Criterion::WarmUp, Warning::Unsettled { drifting: true }));
            }
            let suspects = self.suspects;
            stages.longest_return =
                sought.endless(sampler, |own| longest_return(own, &training, aims, suspects))?;
            if stages.longest_return.time == f64::INFINITY {
                return Ok(failed(Criterion::FarStates, sought.if_stuck()));
            }
        }
        let coordinate = Coordinate::learn(sampler, sought, &training, &self.suspects.far.novel)?;
        match self.climb(sampler, &training, coordinate, CLIMB_WORK)? {
            Ok(climbed) => self.estimate(sampler, &training, stages, climbed),
            Err(warning) => Ok(failed(Criterion::Coordinate, warning)),
        }
    }

    /// Whether the quantity is one for plain paths or tilts.
    fn is_common(&self, sampler: &Sampler<'_>, training: &Training) -> bool {
        let earns = |state: &[f64]| sampler.problem.reward(state).is_ok_and(|own| own != 0.0);
        let earning: Vec<bool> =
            training.some_samples(REWARD_STATES).map(|own| earns(own.state())).collect();
        let earns_often = earning.iter().filter(|&&own| own).count() as f64
            > COMMON_REWARD * earning.len() as f64;
        match self.sought.is_long_run() {
            true => earns_often,
            // Thresholds that lead to a goal do not lead to a reward that is rare as well.
            false => training.hit_share() >= COMMON_GOAL || !earns_often,
        }
    }

    fn climb(
        &mut self,
        sampler: &mut Sampler<'_>,
        training: &Training,
        coordinate: Coordinate,
        work: f64,
    ) -> Result<Result<Climbed, Warning>, Halt> {
        sampler.end_stage("coordinate", coordinate.to_string());
        let (budget, spent) = (Budget::new(sampler, work), &mut self.training_paths);
        let climbed = climb(sampler, self.sought, training, coordinate, budget, spent)?;
        let said = climbed.as_ref().map_or_else(Warning::cause, |Climbed { scheme, .. }| {
            format!("{} levels, looked at every {} steps", scheme.ladder.top(), scheme.look_steps)
        });
        sampler.end_stage("thresholds", said);
        Ok(climbed)
    }

    /// Trees that have decided between schemes are set aside, as their yields are then no fair sample.
    fn estimate(
        &mut self,
        sampler: &mut Sampler<'_>,
        training: &Training,
        stages: Stages<'_>,
        mut climbed: Climbed,
    ) -> Result<Outcome, Halt> {
        let last_bar = match self.allowance {
            Allowance::Turn => Bar { forecast: DOUBTFUL_WORK, ..Bar::NONE },
            Allowance::Ample => Bar::NONE,
        };
        let mut bar = Bar { trial: REFITTING_TRIAL_WORK, forecast: REFITTING_WORK };
        let (mut attempt, mut lengthenings) = (Attempt::First, 0);
        loop {
            // More trees cannot make up for a stay that each of them cuts off.
            let least = STAYS * stages.longest_return.stay;
            if least > LENGTHENING.powi(MOST_LENGTHENINGS as i32) * climbed.warm_up {
                return Ok(failed(Criterion::WarmUp, Warning::Unsettled { drifting: false }));
            }
            climbed.warm_up = climbed.warm_up.max(least);
            let mut forest = Forest::new(climbed.scheme.rare);
            let staged = stages.grow(sampler, &mut climbed, bar, &mut forest)?;
            let drifts = self.sought.is_quantity() && is_drifting(&forest.yields);
            let forecast = match staged {
                Staged::Dear(forecast) => forecast,
                Staged::Complete(finding)
                    if drifts && lengthenings < MOST_LENGTHENINGS && !finding.was_interrupted() =>
                {
                    self.training_paths += finding.counts.paths;
                    sampler.end_stage("trees", "set aside: the warm-up was too short");
                    climbed.warm_up *= LENGTHENING;
                    lengthenings += 1;
                    continue;
                }
                Staged::Complete(mut finding) => {
                    let counts = finding.counts;
                    sampler
                        .end_stage("trees", format!("{} of {} yielded", counts.hits, counts.paths));
                    let checks = &mut finding.checks;
                    match self.check(sampler, training, stages, &climbed, &forest, checks) {
                        Err(Halt::Stopped) => finding.note(Warning::Interrupted),
                        outcome => outcome?,
                    }
                    return Ok(Outcome::Found(finding));
                }
            };
            self.training_paths += forest.yields.tally.paths;
            sampler
                .end_stage("trees", format!("set aside: they would take {forecast:.1e} of work"));
            bar = last_bar;
            match std::mem::replace(&mut attempt, Attempt::Last) {
                Attempt::First => {
                    if let Some(second) =
                        self.refit(sampler, training, &climbed, &forest, forecast)?
                    {
                        attempt =
                            Attempt::Refitted(Box::new(std::mem::replace(&mut climbed, second)));
                        bar = Bar { trial: forest.work, forecast: forecast.min(last_bar.forecast) };
                    }
                }
                Attempt::Refitted(first) => climbed = *first,
                Attempt::Last => return Ok(Outcome::Deferred),
            }
        }
    }

    /// A scheme whose coordinate is learnt from the states that a forest has been in. A queue that is
    /// seldom empty, for one, answers to its sources quite unlike one that mostly is.
    fn refit(
        &mut self,
        sampler: &mut Sampler<'_>,
        training: &Training,
        first: &Climbed,
        forest: &Forest,
        forecast: f64,
    ) -> Result<Option<Climbed>, Halt> {
        let states: Vec<&[f64]> =
            forest.sites.iter().map(|site| &site.checkpoint.state[..]).collect();
        let ascent = first.pilot.survey.ascents.value().unwrap_or(0.0);
        let on_the_way =
            self.sought.endless(sampler, |own| training.again_from(own, &states, ascent))?;
        self.training_paths += on_the_way.paths();
        let Some(coordinate) = first.scheme.coordinate.refitted(sampler, &on_the_way)? else {
            return Ok(None);
        };
        // A climb that takes half of what it could save is not worth finishing.
        Ok(self.climb(sampler, training, coordinate, CLIMB_WORK.min(forecast / 2.0))?.ok())
    }

    /// The checks that do not share the blind spots of the trees.
    fn check(
        &self,
        sampler: &mut Sampler<'_>,
        training: &Training,
        stages: Stages<'_>,
        climbed: &Climbed,
        forest: &Forest,
        checks: &mut Checks,
    ) -> Result<(), Halt> {
        let (sought, far) = (self.sought, self.suspects.far);
        if let Sought::Quantity { quantity, .. } = sought {
            match is_drifting(&forest.yields) {
                true => checks.fail(Criterion::WarmUp, Warning::Unsettled { drifting: true }),
                false => checks.pass(Criterion::WarmUp, "the rate was the same in every period"),
            }
            if forest.is_stuck || forest.yields.trees() < stages.least_trees(climbed.warm_up) {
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
            probes.try_far_states(sampler, far, training, checks)
        })
    }
}
