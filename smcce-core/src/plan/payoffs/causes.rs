//! What no path met still counts: a cause of chance 1e-7 that lasts 1e8 times as long decides a mean.
//!
//! Each command that seldom fires is forced, and plain paths from there show its effect. If one such
//! path would shift the estimate, the sample cannot speak for the command. It is then left out of
//! the paths, and added as a stratum of its own, by Duhamel's formula:
//!
//! ```text
//! mean = mean without it + its expected firings * (mean payoff just after it - mean payoff just before)
//! ```

use std::ops::ControlFlow::Continue;
use std::ops::Range;

use super::Estimator;
use super::amount::Amount;
use super::earned::{Sampled, signed_mean};
use super::exposure::{Exposure, Site, Survey, survey};
use super::stays::Stay;
use crate::budgets::PILOT_PATHS;
use crate::budgets::{PATIENCE, SPARE_WORK};
use crate::execute::Halt;
use crate::explore::Firing;
use crate::kernel::LANES;
use crate::model::{Counted, FaultKind, Part, Problem, Setting};
use crate::numeric::Wide;
use crate::plan::COMMON;
use crate::simulate::{Job, Payoffs, Tally, Verdict, initial_verdict};
use crate::stats::normal_quantile;
use crate::tilt::Grid;
use crate::verdict::{Criterion, Warning};
use crate::work::Budget;

/// The sites from which each command is first forced.
const FIRST_SITES: usize = 2;
/// The batches of a stratum from which its error is first judged. Each has as many sites as lanes.
const LEAST_BATCHES: usize = 8;
/// A shift matters if it is this share of the standard error.
const FELT: f64 = 0.3;
/// A few paths tell an effect to within about this factor.
const NEAR: f64 = 8.0;
/// The longest chain of rare commands that is followed.
const MOST_DEPTH: usize = 3;
/// A forced path may take this many steps, or this many times as many as an ordinary one.
pub(super) const LONG_PATH: f64 = 2e6;
pub(super) const LONGER: f64 = 50.0;

/// Estimates the mean payoff of a problem to a share of the error.
pub(super) type Sample<E> = fn(&mut E, &Problem, f64) -> Result<Sampled, Halt>;

/// The paths whose payoff is sought.
#[derive(Clone, Copy)]
struct Paths<'s> {
    part: Part,
    setting: &'s Setting,
    max_steps: u64,
}

impl Paths<'_> {
    fn end(&self) -> f64 {
        if self.part == Part::Window { self.setting.window[1] } else { f64::INFINITY }
    }

    /// What is left of them in a state at a time.
    fn from(&self, state: &[f64], time: f64) -> Setting {
        let window = self.setting.window.map(|end| (end - time).max(0.0));
        Setting { window, start: Some(state.to_vec()), ..self.setting.clone() }
    }
}

/// A command that seldom fires.
#[derive(Clone, Debug)]
struct Cause {
    /// The rare commands that lead to it, and last itself.
    chain: Vec<usize>,
    /// On one path; none if no survey found it enabled.
    firings: Option<f64>,
    sites: Vec<Site>,
    effect: Effect,
}

/// The size of what paths earn once a command has fired. It is infinite if they did not end.
#[derive(Clone, Copy, Debug, Default)]
struct Effect {
    mean: Wide,
    /// The same for those that earn anything.
    if_any: Wide,
}

impl Cause {
    fn command(&self) -> usize {
        self.chain[self.chain.len() - 1]
    }

    /// Whether one path on which it fired would shift an estimate.
    fn is_outsized(&self, sampled: &Sampled) -> bool {
        let size = sampled.chance.map_or(self.effect.mean, |chance| chance * self.effect.if_any);
        size - sampled.amount.value.abs()
            > sampled.amount.error * (FELT * sampled.paths as f64).into()
    }

    /// About what it adds to the mean.
    fn impact(&self) -> Wide {
        self.firings.map_or(Wide::INFINITY, |firings| self.effect.mean * firings.into())
    }
}

/// The causes that a sample cannot speak for, the least first. The least of all may stay out, for as
/// long as they are not felt together.
fn those_that_matter(mut causes: Vec<Cause>, sampled: &Sampled) -> Vec<Cause> {
    causes.retain(|cause| cause.is_outsized(sampled));
    causes.sort_by(|a, b| a.impact().ln().total_cmp(&b.impact().ln()));
    let mut neglected = Wide::ZERO;
    causes.retain(|cause| {
        neglected += cause.impact();
        neglected > sampled.amount.error * FELT.into()
    });
    causes
}

impl Estimator<'_, '_, '_> {
    /// A mean payoff, with the strata of the rare commands that matter to it.
    pub(super) fn with_rare_causes(
        &mut self,
        part: Part,
        setting: &Setting,
        share: f64,
        sample: Sample<Self>,
    ) -> Result<Amount, Halt> {
        // They are forced first, so that a time limit finds the check in place.
        let mut paths = Paths { part, setting, max_steps: self.run.sampler.max_steps };
        let Survey { exposures, mean_steps } =
            self.survey(paths, setting, PILOT_PATHS, &|_| FIRST_SITES)?;
        paths.max_steps = paths.max_steps.min(LONG_PATH.max(LONGER * mean_steps) as u64);
        let stays = self.stays(paths, &exposures)?;
        let mut causes = self.rare_commands(paths, exposures)?;
        let leap = self.largest_leap(paths, &causes)?;
        self.end_stage("rare causes", format!("{} commands were forced", causes.len()));
        let without = |causes: &[Cause]| Setting {
            disabled: causes.iter().map(Cause::command).collect(),
            ..setting.clone()
        };
        // Those that a pilot shows to matter are left out at once, or the sample would chase them.
        let mut apart = Vec::new();
        if self.owner.forgets_its_past()
            && causes.iter().any(|cause| cause.impact().is_finite())
            && let Some(pilot) = self.pilot(paths, share)?
        {
            let known = causes.iter().filter(|cause| cause.impact().is_finite());
            apart = those_that_matter(known.cloned().collect(), &pilot);
            causes.retain(|cause| apart.iter().all(|own| own.command() != cause.command()));
        }
        let before = (self.evidence.clone(), self.coarsest);
        let sampled = sample(self, &self.part(part, &without(&apart))?, share)?;
        if sampled.paths == 0 && apart.is_empty() {
            return Ok(sampled.amount);
        }
        if causes.iter().any(|cause| cause.firings.is_none() && cause.is_outsized(&sampled)) {
            self.follow_chains(paths, &apart, &mut causes)?;
        }
        let largest_effect = (causes.iter().chain(&apart).filter(|own| own.firings.is_some()))
            .fold(Wide::ZERO, |largest, own| largest.max(own.effect.mean));
        // A leap that only a rare command leads to is part of that command's effect.
        let usual = largest_effect.max(sampled.amount.value.abs());
        let is_unexplained = |leap: &&Cause| leap.effect.mean > usual * NEAR.into();
        if let Some(leap) = leap.as_ref().filter(is_unexplained)
            && sampled.chance.is_none()
            && leap.is_outsized(&sampled)
        {
            self.blame(leap.command());
            return Ok(sampled.amount);
        }
        if stays.iter().any(|stay| stay.is_missed_by(&sampled)) {
            self.evidence.checks.fail(Criterion::RareCauses, Warning::Unchecked);
            return Ok(sampled.amount);
        }
        let mut sum = sampled.amount;
        let more = those_that_matter(causes, &sampled);
        if let Some(largest) = more.last() {
            // A path cannot be started late on the clock or on a timer, so there a cause is only found.
            if !largest.impact().is_finite() || !self.owner.forgets_its_past() {
                self.blame(largest.command());
                return Ok(sum);
            }
            apart.extend(more);
            (self.evidence, self.coarsest) = before;
            self.run.training_paths += sampled.paths;
            sum = sample(self, &self.part(part, &without(&apart))?, share)?.amount;
        }
        if apart.is_empty() {
            self.found_no_large_effect();
            return Ok(sum);
        }
        self.has_strata = true;
        self.add_strata(Paths { setting: &without(&apart), ..paths }, &apart, sum, share)
    }

    /// What an estimate by plain paths will be like, unless they seldom earn anything.
    fn pilot(&mut self, paths: Paths<'_>, share: f64) -> Result<Option<Sampled>, Halt> {
        let problem = self.part(paths.part, paths.setting)?;
        let tally = self.payoffs_of(&problem, PILOT_PATHS, paths.max_steps)?;
        let value = Wide::exp(tally.ln_probability());
        let allowed = share * self.error() / normal_quantile(self.target().confidence);
        let paths = (tally.relative_variance() + 1.0) / (allowed * allowed);
        let amount = Amount { value, error: value * allowed.into() };
        let is_common = tally.hits.count as f64 >= COMMON * tally.paths as f64;
        Ok(is_common.then_some(Sampled { amount, paths: paths as u64, chance: None }))
    }

    /// Adds to the mean payoff of paths without some causes what each of those adds.
    fn add_strata(
        &mut self,
        paths: Paths<'_>,
        causes: &[Cause],
        mut sum: Amount,
        share: f64,
    ) -> Result<Amount, Halt> {
        let rough = causes.iter().fold(sum.value.abs(), |all, cause| all + cause.impact());
        let budget = Budget::new(self.run.sampler, PATIENCE);
        for cause in causes.iter().rev() {
            let part_of_error = share * (cause.impact() / rough).float().sqrt();
            match self.stratum(paths, cause, sum.value.abs(), part_of_error, budget)? {
                Some(amount) => sum = sum + amount,
                None => {
                    self.blame(cause.command());
                    return Ok(sum);
                }
            }
        }
        let name = |cause: &Cause| self.owner.definition.cause(cause.command());
        let names: Vec<&str> = causes.iter().rev().map(name).collect();
        let found = format!("the effect of `{}` was added", names.join("`, `"));
        self.end_stage("rare causes", found.clone());
        self.evidence.checks.pass(Criterion::RareCauses, found);
        Ok(sum)
    }

    /// What was found for another term or part is the more worth telling.
    pub(super) fn found_no_large_effect(&mut self) {
        if !self.evidence.checks.passed(Criterion::RareCauses) {
            self.evidence.checks.pass(Criterion::RareCauses, "none has a large effect");
        }
    }

    pub(super) fn blame(&mut self, command: usize) {
        let command = self.owner.definition.cause(command).to_owned();
        self.evidence.checks.fail(Criterion::RareCauses, Warning::RareCommand { command });
    }

    /// Those that plain paths seldom fire, and those that only far states enable, with their effects.
    fn rare_commands(
        &mut self,
        paths: Paths<'_>,
        exposures: Vec<Exposure>,
    ) -> Result<Vec<Cause>, Halt> {
        let mut causes = Vec::new();
        for (command, Exposure { firings, mut sites }) in exposures.into_iter().enumerate() {
            let far = self.far.firings.iter().find(|firing| firing.command == command);
            if let Some(far) = far.filter(|_| firings == 0.0) {
                sites =
                    vec![Site { before: far.after.clone(), after: far.after.clone(), time: 0.0 }];
            }
            if firings < COMMON && !sites.is_empty() {
                let effect = self.effect(paths, &sites)?;
                let firings = (firings > 0.0).then_some(firings);
                causes.push(Cause { chain: vec![command], firings, sites, effect });
            }
        }
        Ok(causes)
    }

    /// There are none but for a mean at one time, in a model whose hazards are known without the clock.
    fn stays(&self, paths: Paths<'_>, exposures: &[Exposure]) -> Result<Vec<Stay>, Halt> {
        let [from, to] = paths.setting.window;
        if paths.part != Part::Window
            || from < to
            || self.owner.is_clocked()
            || self.owner.definition.discrete
        {
            return Ok(Vec::new());
        }
        // What follows a rare command is weighed with that.
        let common = exposures.iter().filter(|own| own.firings >= COMMON);
        Ok(Stay::until(to, &self.part(paths.part, paths.setting)?, common))
    }

    /// The far state at which a common command makes the reward leap most, as a cause of unknown chance.
    fn largest_leap(&mut self, paths: Paths<'_>, rare: &[Cause]) -> Result<Option<Cause>, Halt> {
        let problem = self.part(paths.part, paths.setting)?;
        let size = |leap: &Firing| problem.reward(&leap.after).map_or(0.0, f64::abs);
        let is_common = |leap: &&Firing| rare.iter().all(|own| own.command() != leap.command);
        let leaps = self.far.leaps.iter().filter(is_common);
        let Some(Firing { command, after }) =
            leaps.max_by(|a, b| size(a).total_cmp(&size(b))).cloned()
        else {
            return Ok(None);
        };
        let sites = vec![Site { before: after.clone(), after, time: 0.0 }];
        let effect = self.effect(paths, &sites)?;
        Ok(Some(Cause { chain: vec![command], firings: None, sites, effect }))
    }

    /// Looks for the causes that no plain path enabled on the paths that follow another cause.
    fn follow_chains(
        &mut self,
        paths: Paths<'_>,
        apart: &[Cause],
        causes: &mut Vec<Cause>,
    ) -> Result<(), Halt> {
        let mut parents: Vec<Cause> =
            causes.iter().chain(apart).filter(|own| own.firings.is_some()).cloned().collect();
        let mut covered = Vec::new();
        for _ in 1..MOST_DEPTH {
            let is_open =
                |cause: &Cause| cause.firings.is_none() && !covered.contains(&cause.command());
            let open: Vec<usize> = (0..causes.len()).filter(|&own| is_open(&causes[own])).collect();
            if open.is_empty() {
                break;
            }
            for parent in &parents {
                let start = &parent.sites[0];
                let setting = paths.from(&start.after, start.time);
                let later = self.survey(paths, &setting, 4 * LANES as u64, &|_| FIRST_SITES)?;
                for &place in &open {
                    let command = causes[place].command();
                    let Exposure { firings, sites } = &later.exposures[command];
                    let chained = parent.firings.unwrap_or(0.0) * firings;
                    if *firings >= COMMON
                        && parent.effect.mean * NEAR.into()
                            >= causes[place].effect.mean * firings.min(1.0).into()
                    {
                        // The parent's own paths show it.
                        covered.push(command);
                    } else if chained > 0.0 {
                        let cause = &mut causes[place];
                        if cause.firings.is_none_or(|known| known < chained) {
                            cause.chain = [&parent.chain[..], &[command]].concat();
                            let later =
                                |own: &Site| Site { time: own.time + start.time, ..own.clone() };
                            cause.sites = sites.iter().map(later).collect();
                        }
                        cause.firings = Some(cause.firings.unwrap_or(0.0) + chained);
                    }
                }
            }
            parents = open
                .iter()
                .map(|&own| causes[own].clone())
                .filter(|own| own.firings.is_some())
                .collect();
        }
        causes.retain(|cause| !covered.contains(&cause.command()));
        Ok(())
    }

    fn survey(
        &mut self,
        paths: Paths<'_>,
        setting: &Setting,
        count: u64,
        sites: &dyn Fn(usize) -> usize,
    ) -> Result<Survey, Halt> {
        let problem =
            self.part(paths.part, &Setting { counted: Counted::Time, ..setting.clone() })?;
        let end = Paths { setting, ..paths }.end();
        self.run.sampler.on(&problem, |sampler| survey(sampler, count, paths.max_steps, end, sites))
    }

    /// The largest effect at any of some sites.
    fn effect(&mut self, paths: Paths<'_>, sites: &[Site]) -> Result<Effect, Halt> {
        let mut effect = Effect::default();
        let mut moments: Vec<(&Site, f64)> = sites.iter().map(|site| (site, site.time)).collect();
        // A mean at one time feels most what fires just before it.
        if paths.part == Part::Window && paths.setting.window[0] > 0.0 {
            moments.extend(sites.first().map(|site| (site, paths.setting.window[0])));
        }
        for (site, time) in moments {
            let Some(tally) = self.paths_from(paths, &site.after, time)? else {
                return Ok(Effect { mean: Wide::INFINITY, if_any: Wide::INFINITY });
            };
            if tally.hits.count > 0 {
                let sum = Wide::exp(tally.hits.ln_sum());
                effect.mean = effect.mean.max(sum / (tally.paths as f64).into());
                effect.if_any = effect.if_any.max(sum / (tally.hits.count as f64).into());
            }
        }
        Ok(effect)
    }

    /// The payoffs of a path in each lane, from a state at a time. There are none if one does not end.
    fn paths_from(
        &mut self,
        paths: Paths<'_>,
        state: &[f64],
        time: f64,
    ) -> Result<Option<Tally>, Halt> {
        let (commands, lanes) = (self.owner.commands(), LANES as u64);
        let none = Tally::new(commands, lanes);
        // A fault that no likely path meets is not the answer.
        let Ok(problem) = self.part(paths.part, &paths.from(state, time)) else {
            return Ok(Some(none));
        };
        let is_over = paths.part == Part::Cycle && problem.regenerates(problem.valuation(state));
        if is_over || initial_verdict(&problem) == Some(Verdict::Miss) {
            return Ok(Some(none));
        }
        match self.payoffs_of(&problem, lanes, paths.max_steps) {
            Err(Halt::Stopped) => Err(Halt::Stopped),
            Err(Halt::Fault(fault)) => Ok((fault.kind != FaultKind::Bound).then_some(none)),
            Ok(tally) => {
                let is_stuck = tally.stuck > 0 && paths.part == Part::Cycle;
                self.is_stuck |= is_stuck;
                Ok((tally.undecided.count == 0 && !is_stuck).then_some(tally))
            }
        }
    }

    /// The payoffs of some plain paths; fewer if they turn out very long.
    pub(super) fn payoffs_of(
        &mut self,
        problem: &Problem,
        paths: u64,
        max_steps: u64,
    ) -> Result<Tally, Halt> {
        let (grid, commands) = (Grid::default(), problem.commands());
        let mut tally = Tally::new(commands, paths);
        self.run.sampler.on(problem, |sampler| {
            // Setting them up costs about as much as a few steps of each.
            sampler.spend(1000.0 + 50.0 * problem.scalar_cost())?;
            let job = Job { max_steps, most_work: SPARE_WORK, ..sampler.job(&grid) };
            let block =
                |places: Range<u64>| Payoffs(Tally::new(commands, places.end - places.start));
            sampler.run(job, 0..paths, block, |block| {
                tally.merge(&block.0);
                Continue(())
            })
        })?;
        Ok(tally)
    }

    /// What a cause adds to the mean, to a share of the error of it and the `rest` together. There is
    /// none if that takes too much. The paths leave out every cause that has a stratum.
    fn stratum(
        &mut self,
        paths: Paths<'_>,
        cause: &Cause,
        rest: Wide,
        share: f64,
        budget: Budget,
    ) -> Result<Option<Amount>, Halt> {
        let allowed = share * self.error() / normal_quantile(self.target().confidence);
        let mut batches = Vec::new();
        while !budget.is_spent(self.run.sampler) {
            let Some(batch) = self.batch(paths, &cause.chain)? else { return Ok(None) };
            batches.push(batch);
            let amount = Amount::mean_of(&batches);
            let error = (rest + amount.value.abs()) * allowed.into();
            // Sites at which the effect is as large as it was seen to be must not all have been missed.
            let sites = Wide::from((batches.len() * LANES) as f64);
            let is_due = batches.len() >= LEAST_BATCHES && batches.len() % 4 == 0;
            if is_due && amount.error <= error && cause.impact() <= error * sites {
                self.evidence.counts.paths += (batches.len() * LANES * LANES) as u64;
                self.coarsest = self.coarsest.max(share * self.error());
                return Ok(Some(amount));
            }
        }
        Ok(None)
    }

    /// One unbiased estimate of what the last command of a chain adds.
    fn batch(&mut self, paths: Paths<'_>, chain: &[usize]) -> Result<Option<Wide>, Halt> {
        let (mut setting, mut time, mut firings) = (paths.setting.clone(), 0.0, Wide::ONE);
        let mut sites = Vec::new();
        for &command in chain {
            if let Some(Site { after, time: later, .. }) = sites.first() {
                time += later;
                setting = paths.from(after, time);
            }
            // The command must be there to be seen, and is too rare to change the paths.
            setting.disabled.retain(|&other| other != command);
            let wanted = |other: usize| if other == command { LANES } else { 0 };
            let mut survey = self.survey(paths, &setting, 2 * LANES as u64, &wanted)?;
            let exposure = survey.exposures.swap_remove(command);
            firings = firings * exposure.firings.into();
            sites = exposure.sites;
            if sites.is_empty() {
                return Ok(Some(Wide::ZERO));
            }
        }
        let mut sum = Wide::ZERO;
        for site in &sites {
            let after = self.paths_from(paths, &site.after, time + site.time)?;
            let before = self.paths_from(paths, &site.before, time + site.time)?;
            let Some((after, before)) = after.zip(before) else { return Ok(None) };
            sum = sum + signed_mean(&after) - signed_mean(&before);
        }
        Ok(Some(firings * sum / (sites.len() as f64).into()))
    }
}
