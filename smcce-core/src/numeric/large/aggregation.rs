//! Expected visits as the stationary law of the chain in which a path that ends starts again.

use super::anderson::{Anderson, Iterate};
use super::levels::Level;
use super::residuals::bounded_visits;
use super::system::{Rows, System};
use crate::numeric::context::Context;
use crate::numeric::phase::Phase;
use crate::numeric::visits::{Visits, all_cycles, most_visited, unit_mass};
use crate::numeric::wide::Wide;
use crate::work::Stopped;

/// The work of a cycle for each node and jump, and that of one which regroups the nodes.
const CYCLE_WORK: f64 = 7.0;
const REGROUPING_WORK: f64 = 20.0;
/// The groups follow the fluxes for as long as a cycle changes the logarithm of a mass by this much.
const UNSETTLED: f64 = 1.0;
/// It is given up after this many cycles that have not halved the least change so far.
const STALLED_CYCLES: u32 = 15;
/// A smaller mass or probability is too near to underflow.
const LEAST_MASS: f64 = 1e-280;
/// What is still to come is taken to be this many times the change of the last cycle.
const CHANGES_TO_COME: f64 = 5.0;

/// The visits from a start, or without one those of a closed class. With `needs_bounds` they are
/// certain if the residuals allow it. There are none if the iteration fails, or the budget runs out.
pub(in crate::numeric) fn by_aggregation(
    phase: &Phase,
    context: &mut Context<'_>,
    start: Option<usize>,
    needs_bounds: bool,
) -> Result<Option<Visits>, Stopped> {
    let first = start.unwrap_or_else(|| most_visited(phase, 0));
    let system = System::new(phase, &unit_mass(phase, first), start.is_none().then_some(first));
    let mut iteration = Iteration::new(&system, &system.starts, vec![1.0; system.len()]);
    while CHANGES_TO_COME * iteration.change > context.tolerance {
        if !iteration.improve(context)? {
            return Ok(None);
        }
    }
    let counts = system.spread(phase, &iteration.visits());
    let ln_error = CHANGES_TO_COME * iteration.change;
    let estimate = Visits { counts, ln_error, missing: Wide::ZERO, is_certain: false };
    drop((iteration, system));
    if !needs_bounds {
        return Ok(Some(estimate));
    }

    // The residuals add up along a path, so paths are cut into short cycles at the busiest node.
    let guess = &estimate.counts;
    let node =
        (0..phase.live).fold(first, |best, own| if guess[own] > guess[best] { own } else { best });
    let Some(cycle) = bounded_visits(phase, context, node, node, guess)? else {
        return Ok(Some(estimate));
    };
    let approach = match start.filter(|&start| start != node) {
        Some(start) => match bounded_visits(phase, context, start, node, guess)? {
            None => return Ok(Some(estimate)),
            found => found,
        },
        None => None,
    };
    Ok(Some(all_cycles(phase, node, approach, cycle)))
}

/// Ever better guesses at the solution of `x = b + x P`.
pub(super) struct Iteration {
    /// Its last node is where paths end and start again.
    level: Level,
    anderson: Anderson,
    /// The sum of `b`.
    started: f64,
    size: f64,
    /// The most by which the last cycle changed the logarithm of a mass.
    pub change: f64,
    regroups: bool,
    /// The change that counts as progress, and the cycles since there was any.
    goal: f64,
    stalled: u32,
}

impl Iteration {
    /// `starts` is `b`. The guess may have any unit.
    pub fn new(system: &System, starts: &[f64], mut guess: Vec<f64>) -> Iteration {
        let (mut incoming, started) = (Rows::new(), starts.iter().sum::<f64>());
        for (node, &start) in starts.iter().enumerate() {
            system.incoming.row(node).for_each(|(from, share)| incoming.push(from as u32, share));
            if start > 0.0 {
                incoming.push(system.len() as u32, start / started);
            }
            incoming.end_row();
        }
        let exits = system.exits.iter().zip(0..).filter(|exit| *exit.0 > 0.0);
        exits.for_each(|(&share, from)| incoming.push(from, share));
        incoming.end_row();
        guess.push(incoming.dot(system.len(), &guess));
        let underflows = incoming.values.iter().any(|&share| share < LEAST_MASS);
        Iteration {
            level: Level::new(incoming, guess),
            anderson: Anderson::default(),
            started,
            size: system.size(),
            change: f64::INFINITY,
            regroups: true,
            goal: f64::INFINITY,
            stalled: if underflows { STALLED_CYCLES } else { 0 },
        }
    }

    /// Makes one cycle. False if that has failed, or more are of no use.
    pub fn improve(&mut self, context: &mut Context<'_>) -> Result<bool, Stopped> {
        if self.stalled >= STALLED_CYCLES || context.is_spent() {
            return Ok(false);
        }
        let before = self.logarithms();
        self.level.cycle(self.regroups);
        context.spend(self.size * if self.regroups { REGROUPING_WORK } else { CYCLE_WORK })?;
        let image = self.logarithms();
        if !image.iter().all(|ln_mass| (libm::log(LEAST_MASS)..=0.0).contains(ln_mass)) {
            return Ok(false);
        }
        let step: Vec<f64> = image.iter().zip(before).map(|(now, before)| now - before).collect();
        let change = step.iter().fold(0.0_f64, |most, own| most.max(own.abs()));
        self.regroups = change > UNSETTLED || (self.regroups && self.change > UNSETTLED);
        self.change = change;
        self.stalled += 1;
        if change < self.goal {
            (self.goal, self.stalled) = (change / 2.0, 0);
        }
        if self.regroups {
            self.anderson = Anderson::default();
        } else {
            let mixed = self.anderson.mix(Iterate { image, step });
            self.level.masses = mixed.into_iter().map(libm::exp).collect();
        }
        Ok(true)
    }

    /// Those of the masses' shares.
    fn logarithms(&self) -> Vec<f64> {
        let total: f64 = self.level.masses.iter().sum();
        self.level.masses.iter().map(|mass| libm::log(mass / total)).collect()
    }

    pub fn visits(&self) -> Vec<f64> {
        let (masses, restarts) = self.level.masses.split_at(self.level.masses.len() - 1);
        masses.iter().map(|mass| mass / restarts[0] * self.started).collect()
    }
}
