//! Trees from where no path of the estimate has been.
//!
//! Splitting runs low when some state is far nearer the goal than its coordinate says, and paths
//! seldom come there. So trees are grown from far states, and from the firings of starved commands, to
//! see what one path there would add.

use std::ops::ControlFlow::Continue;

use rand::RngExt;

use super::Sought;
use super::coordinate::first_aims;
use super::forest::Forest;
use super::ladder::weight;
use super::suspects::suspects;
use super::training::Training;
use super::trees::{Harvest, Scheme, Task, grow};
use super::yields::{PERIODS, WINDOW};
use crate::budgets::SPARE_WORK;
use crate::execute::{Done, Halt, Sampler};
use crate::explore::FarStates;
use crate::model::{Enabled, Problem, Successors};
use crate::simulate::{Checkpoint, Ending};
use crate::tilt::Grid;
use crate::verdict::{Checks, Criterion, Warning};

/// One path that would add this share of the estimate is one that the check of the weights would fail.
const FELT: f64 = 0.05;
/// What the starved commands may add together, as a share of it. That is about its standard error.
const NEGLECTED: f64 = 0.025;
/// A command is starved in a state if at that chance it would fire fewer times than this on a level.
const FEW_FIRINGS: f64 = 10.0;
/// With more starved commands than this, forcing them would take longer than the estimate.
const MOST_STARVED: usize = 256;
/// The trees of one probe. All the probes together have about this share of the estimate's.
const TREES: [f64; 2] = [2.0, 16.0];
const TREES_SHARE: f64 = 0.2;

pub(super) struct Probes<'p> {
    pub sought: Sought<'p>,
    pub scheme: &'p Scheme,
    pub forest: &'p Forest,
}

/// What became of one path at a checkpoint.
#[derive(Clone, Copy, Debug)]
struct Worth {
    level: usize,
    /// The mean of the rare sum for a weight of one. It is infinite if its trees outgrew their work.
    value: f64,
}

/// The firings of one command in the states where it is starved.
#[derive(Clone, Debug, Default)]
struct Starved {
    /// In the whole estimate: their expected number, and their expected weight.
    totals: [f64; 2],
    /// A site that is drawn in proportion to each. The first is on any level, the second on a low one.
    sites: [usize; 2],
}

impl Probes<'_> {
    /// The sum over all the trees of the estimate.
    fn total(&self) -> f64 {
        let yields = &self.forest.yields;
        yields.mean(yields.rare, WINDOW).value.abs() * yields.trees()
    }

    /// Records whether one path in any far state would have been felt.
    pub fn try_far_states(
        &self,
        sampler: &mut Sampler<'_>,
        far: &FarStates,
        training: &Training,
        checks: &mut Checks,
    ) -> Result<(), Halt> {
        let problem = sampler.problem;
        let states = suspects(problem, far, training, first_aims(problem, self.sought));
        let mut starts: Vec<_> = states.iter().map(|own| Checkpoint::start(problem, own)).collect();
        starts.retain(|start| start.ending(problem).is_none());
        let top = self.scheme.ladder.top();
        // On the top level a path counts for the least that any does, and may be deep within the goal.
        let worths = self.worths(sampler, &starts, top.max(1))?;
        let below: Vec<&Worth> = worths.iter().filter(|own| own.level < top.max(1)).collect();
        let share = |own: &&Worth| weight(own.level) * own.value / self.total();
        match below.iter().map(share).max_by(f64::total_cmp) {
            None => checks.skip(Criterion::Coordinate, "no far state is short of the goal"),
            Some(most) if most <= FELT => {
                let found = format!("a path in any of {} far states would add little", below.len());
                checks.pass(Criterion::Coordinate, found);
            }
            Some(_) => checks.fail(Criterion::Coordinate, Warning::BlindCoordinate),
        }
        Ok(())
    }

    /// Records whether the commands that seldom or never fired would have added anything.
    pub fn force_starved_commands(
        &self,
        sampler: &mut Sampler<'_>,
        far: &FarStates,
        checks: &mut Checks,
    ) -> Result<(), Halt> {
        let problem = sampler.problem;
        let blame = |checks: &mut Checks, command: usize| {
            let command = problem.definition.cause(command).to_owned();
            checks.fail(Criterion::RareCommands, Warning::RareCommand { command });
        };
        let by_command = self.starved(sampler)?;
        if let Some(command) = self.shortcut(sampler, far, &by_command)? {
            blame(checks, command);
            return Ok(());
        }
        let starved = by_command.iter().enumerate().filter_map(|(k, own)| Some((k, own.as_ref()?)));
        let starved: Vec<(usize, &Starved)> = starved.filter(|own| own.1.totals[1] > 0.0).collect();
        if starved.len() > MOST_STARVED || self.forest.sites.is_empty() {
            checks.skip(Criterion::RareCommands, "too many seldom fired for each to be forced");
            return Ok(());
        }

        let mut successors = Successors::new(problem);
        let mut added = Vec::new();
        for &(command, Starved { totals, sites }) in &starved {
            let sites = sites.map(|site| &self.forest.sites[site]);
            let starts =
                sites.map(|site| self.fired(&mut successors, problem, &site.checkpoint, command));
            let mut most = 0.0_f64;
            let weights = [totals[0] * weight(sites[0].level), totals[1]];
            for (start, weight) in starts.into_iter().zip(weights) {
                let Some(start) = start else { continue };
                let value = match start.ending(problem) {
                    Some(ending) => f64::from(ending == Ending::Hit),
                    None => self.worths(sampler, &[start], usize::MAX)?[0].value,
                };
                most = most
                    .max(weight * if self.sought.is_long_run() { value } else { value.min(1.0) });
            }
            added.push((command, most));
        }
        let sum: f64 = added.iter().map(|&(_, amount)| amount).sum();
        match added.iter().max_by(|a, b| a.1.total_cmp(&b.1)) {
            None => {
                checks.pass(Criterion::RareCommands, "every command that was enabled fired often")
            }
            Some(_) if sum <= NEGLECTED * self.total() => {
                let found = format!("{} were forced, and added nothing", added.len());
                checks.pass(Criterion::RareCommands, found);
            }
            Some(&(command, _)) => blame(checks, command),
        }
        Ok(())
    }

    /// A path once a command has fired. That of a quantity starts its clock again.
    fn fired(
        &self,
        successors: &mut Successors<'_>,
        problem: &Problem,
        from: &Checkpoint,
        command: usize,
    ) -> Option<Checkpoint> {
        successors.enter(&from.state).ok()?;
        let after = successors.after(command)?;
        Some(match self.sought {
            Sought::Probability => from.after_jump(problem, after),
            Sought::Quantity { .. } => Checkpoint::start(problem, after),
        })
    }

    /// By command, from the rates at the sites. There is none for one that no site enables.
    fn starved(&self, sampler: &mut Sampler<'_>) -> Result<Vec<Option<Starved>>, Halt> {
        let (problem, Forest { sites, looks, .. }) = (sampler.problem, self.forest);
        let steps = *looks as f64 * self.scheme.look_steps as f64;
        let least_chance = FEW_FIRINGS * (self.scheme.ladder.top() + 1) as f64 / steps;
        let (mut successors, mut random) = (Successors::new(problem), sampler.stream().generator());
        let mut by_command = vec![None::<Starved>; problem.commands()];
        for (place, site) in sites.iter().enumerate() {
            sampler.spend(3.0 * problem.scalar_cost())?;
            if successors.enter(&site.checkpoint.state).is_err() {
                continue;
            }
            for &Enabled { command, rate } in successors.enabled() {
                let (own, chance) =
                    (by_command[command].get_or_insert_default(), rate / successors.total());
                let firings = chance * steps / sites.len() as f64;
                let amounts = [firings, firings * weight(site.level)].into_iter().enumerate();
                for (kind, amount) in amounts.filter(|_| chance < least_chance) {
                    own.totals[kind] += amount;
                    if random.random::<f64>() * own.totals[kind] <= amount {
                        own.sites[kind] = place;
                    }
                }
            }
        }
        Ok(by_command)
    }

    /// A command that no site enables, and that hits from a far state in which a path counts for much.
    fn shortcut(
        &self,
        sampler: &mut Sampler<'_>,
        far: &FarStates,
        by_command: &[Option<Starved>],
    ) -> Result<Option<usize>, Halt> {
        let problem = sampler.problem;
        let mut successors = Successors::new(problem);
        let (mut commands, mut starts) = (Vec::new(), Vec::new());
        for state in far.novel.iter().chain(&far.walked) {
            let start = Checkpoint::start(problem, state);
            if start.ending(problem).is_some() || successors.enter(state).is_err() {
                continue;
            }
            for index in 0..successors.enabled().len() {
                let command = successors.enabled()[index].command;
                if by_command[command].is_none()
                    && !commands.contains(&command)
                    && let Some(after) = successors.after(command)
                    && start.after_jump(problem, after).ending(problem) == Some(Ending::Hit)
                {
                    commands.push(command);
                    starts.push(start.clone());
                }
            }
        }
        let worths = self.worths(sampler, &starts, 0)?;
        let felt = worths.iter().position(|own| weight(own.level) > FELT * self.total());
        Ok(felt.map(|place| commands[place]))
    }

    /// No trees are grown from a start whose level is `ceiling` or more, and its value is left at zero.
    fn worths(
        &self,
        sampler: &mut Sampler<'_>,
        starts: &[Checkpoint],
        ceiling: usize,
    ) -> Result<Vec<Worth>, Halt> {
        let affordable = TREES_SHARE * self.forest.yields.trees() / starts.len() as f64;
        let trees = affordable.clamp(TREES[0], TREES[1]) as u64;
        // Work goes with the paths on each level, so a tree with this share of it would be felt.
        let most_work = SPARE_WORK + trees as f64 * FELT * self.forest.work;
        let grid = Grid::default();
        let job = sampler.job(&grid);
        let probe = |number: u64, give_up: &dyn Fn() -> bool| {
            let start = Some(&starts[number as usize]);
            let task =
                Task { number, trees: 0, start, surveys: false, site_period: None, most_work };
            let located = grow(job, self.scheme, task, give_up)?;
            match located.found.first_level < ceiling {
                true => match grow(job, self.scheme, Task { trees, ..task }, give_up) {
                    // A fault that no likely path meets is not the answer.
                    Err(Halt::Fault(_)) => Ok(located),
                    grown => grown,
                },
                false => Ok::<Done<Harvest>, Halt>(located),
            }
        };
        let mut worths = Vec::new();
        sampler.share_paths(starts.len() as u64, probe, |harvest, _| {
            let sizes =
                harvest.yields.iter().map(|own| own.over(self.scheme.rare, 0..PERIODS).abs());
            let mean = sizes.sum::<f64>() / trees as f64 / weight(harvest.first_level);
            let value = if harvest.has_overrun { f64::INFINITY } else { mean };
            worths.push(Worth { level: harvest.first_level, value });
            Continue(())
        })?;
        Ok(worths)
    }
}
