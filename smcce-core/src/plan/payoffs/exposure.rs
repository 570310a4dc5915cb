//! How often each command is expected to fire on a plain path, and where, from the rates in the
//! states that some paths visit. No command has to fire for that.

use std::ops::ControlFlow::Continue;

use rand::RngExt;

use crate::budgets::SPARE_WORK;
use crate::execute::{Halt, Sampler};
use crate::lanes::scramble;
use crate::model::{Enabled, Payoff, Successors};
use crate::simulate::{Job, Observer, PathView, Verdict};
use crate::tilt::Grid;

/// The most visits that are kept, as a uniform sample of all.
const MOST_VISITS: usize = 2048;

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Visit {
    /// Random. A visit is kept while this has as many trailing zeros as the sample's `level`.
    lot: u64,
    time: f64,
}

/// The states that jumps led to, each kept with the chance `2^-level`.
#[derive(Clone, Debug, Default)]
#[cfg_attr(feature = "mpi", derive(serde::Serialize, serde::Deserialize))]
struct Visits {
    salt: u64,
    discrete: bool,
    level: u32,
    kept: Vec<Visit>,
    /// Theirs, one after another, so that a visit allocates nothing.
    states: Vec<f64>,
    width: usize,
    paths: u64,
    steps: u64,
    /// By command, and last for the jumps of none.
    fired: Vec<u64>,
}

impl Visits {
    fn thin(&mut self, level: u32) {
        self.level = level;
        let mut count = 0;
        for index in 0..self.kept.len() {
            if self.kept[index].lot.trailing_zeros() >= level {
                self.kept[count] = self.kept[index];
                let row = index * self.width..(index + 1) * self.width;
                self.states.copy_within(row, count * self.width);
                count += 1;
            }
        }
        self.kept.truncate(count);
        self.states.truncate(count * self.width);
        if self.kept.len() > MOST_VISITS {
            self.thin(level + 1);
        }
    }
}

impl Observer for Visits {
    const TRACES: bool = true;
    const EARNS: bool = true;

    fn jump(&mut self, path: &PathView<'_>) {
        self.fired[path.last_command()] += 1;
        let lot = scramble(scramble(self.salt ^ path.number()).wrapping_add(path.steps()));
        if lot.trailing_zeros() >= self.level {
            let time = if self.discrete { path.steps() as f64 } else { path.time() };
            self.kept.push(Visit { lot, time });
            self.states.extend(path.state().take(self.width));
            if self.kept.len() > MOST_VISITS {
                self.thin(self.level + 1);
            }
        }
    }

    fn finish(&mut self, path: &PathView<'_>, _: Verdict) {
        self.paths += 1;
        self.steps += path.steps();
    }
}

/// Where and when a command may fire.
#[derive(Clone, Debug)]
pub(super) struct Site {
    pub before: Vec<f64>,
    pub after: Vec<f64>,
    /// The time of the firing; in a DTMC, the steps with that one.
    pub time: f64,
}

/// One command on the paths of a survey.
#[derive(Clone, Debug, Default)]
pub(super) struct Exposure {
    /// Its expected firings on one path, leaving out those that change nothing.
    pub firings: f64,
    /// Independent draws from where those happen.
    pub sites: Vec<Site>,
}

#[derive(Debug)]
pub(super) struct Survey {
    /// By command.
    pub exposures: Vec<Exposure>,
    pub mean_steps: f64,
}

/// Follows about this many plain paths of a part that counts time. `sites` says how many are wanted
/// of each command.
pub(super) fn survey(
    sampler: &mut Sampler<'_>,
    paths: u64,
    max_steps: u64,
    end: f64,
    sites: &dyn Fn(usize) -> usize,
) -> Result<Survey, Halt> {
    let (problem, grid) = (sampler.problem, Grid::default());
    let mut random = sampler.stream().generator();
    let none = Visits {
        salt: random.random(),
        discrete: problem.definition.discrete,
        width: problem.initial.len(),
        fired: vec![0; problem.commands() + 1],
        ..Visits::default()
    };
    let job = Job { max_steps, most_work: SPARE_WORK, ..sampler.job(&grid) };
    let mut visits = none.clone();
    sampler.run(
        job,
        0..paths,
        |_| none.clone(),
        |block| {
            visits.paths += block.paths;
            visits.steps += block.steps;
            visits.fired.iter_mut().zip(block.fired).for_each(|(own, more)| *own += more);
            visits.kept.extend(block.kept);
            visits.states.extend(block.states);
            visits.thin(visits.level.max(block.level));
            Continue(())
        },
    )?;
    let row = |index: usize| &visits.states[index * visits.width..][..visits.width];
    let mut kept: Vec<_> = (0..visits.kept.len()).map(|own| (visits.kept[own], row(own))).collect();
    kept.sort_by_key(|(visit, _)| visit.lot);
    kept.push((Visit { lot: 0, time: 0.0 }, &problem.initial));

    let mut exposures = vec![Exposure::default(); problem.commands()];
    let mut successors = Successors::new(problem);
    let (mut state, mut moves) = (problem.initial.clone(), Vec::new());
    let each = libm::exp2(visits.level.into()) / visits.paths.max(1) as f64;
    for (index, (visit, visited)) in kept.iter().enumerate() {
        let is_first = index + 1 == kept.len();
        state.copy_from_slice(visited);
        problem.forget_the_clock(&mut state);
        let valuation = problem.valuation(&state);
        let is_over =
            problem.meets_goal(valuation) || (problem.regenerates(valuation) && !is_first);
        if (is_over && problem.payoff == Payoff::Cycle) || successors.enter(&state).is_err() {
            continue;
        }
        let (total, left) = (successors.total(), end - visit.time);
        // The chance of one more jump in time, and when it comes.
        let (chance, wait) = match problem.definition.discrete {
            true => (f64::from(left >= 1.0), 1.0),
            false => {
                let chance = -libm::expm1(-total * left.max(0.0));
                (chance, -libm::log1p(-chance * random.random::<f64>()) / total)
            }
        };
        for index in 0..successors.enabled().len() {
            let own = successors.enabled()[index];
            moves.extend(
                successors.after(own.command).is_some_and(|next| next != state).then_some(own),
            );
        }
        // A cycle begins with every visit to its first state, up to the jump that leaves it.
        let leaving: f64 = moves.iter().map(|own| own.rate).sum();
        let stays = is_first && problem.regenerates(valuation) && problem.payoff == Payoff::Cycle;
        let unit = chance * if is_first { 1.0 } else { each } / if stays { leaving } else { total };
        for Enabled { command, rate } in moves.drain(..).filter(|own| own.rate * unit > 0.0) {
            let exposure = &mut exposures[command];
            exposure.firings += rate * unit;
            let share = rate * unit / exposure.firings;
            for slot in (0..sites(command)).filter(|_| random.random::<f64>() < share) {
                let Some(after) = successors.after(command) else { continue };
                let site =
                    Site { before: state.clone(), after: after.to_vec(), time: visit.time + wait };
                match exposure.sites.get_mut(slot) {
                    Some(own) => *own = site,
                    None => exposure.sites.push(site),
                }
            }
        }
        sampler.spend(3.0 * problem.scalar_cost() + 10.0 * successors.enabled().len() as f64)?;
    }
    if problem.has_delays() {
        // Those rates are a rough model's, in which a long fixed delay often ends first.
        let paths = visits.paths.max(1) as f64;
        for (exposure, &fired) in
            exposures.iter_mut().zip(&visits.fired).filter(|own| own.0.firings > 0.0)
        {
            exposure.firings = fired.max(1) as f64 / paths;
        }
    }
    Ok(Survey { exposures, mean_steps: visits.steps as f64 / visits.paths.max(1) as f64 })
}
