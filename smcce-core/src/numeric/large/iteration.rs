//! Expected visits as the stationary law of the chain in which a path that ends starts again.

use super::anderson::Anderson;
use super::levels::{Level, Regroup};
use super::system::{Rows, System};
use crate::numeric::context::Context;
use crate::team::Hands;
use crate::work::Stopped;

/// The work of a cycle for each node and jump, and that of one which regroups the nodes.
const CYCLE_WORK: f64 = 14.0;
const REGROUPING_WORK: f64 = 35.0;
/// The pairs of sweeps that make a first guess, and those that a cycle adds on either side of the
/// groups. They cost little beside the groups, whose chain is nearly as large in many dimensions.
const FIRST_SWEEPS: usize = 4;
const SWEEPS: usize = 2;
/// The groups follow the fluxes until no cycle changes a mass by this factor.
const UNSETTLED: f64 = 10.0;
/// It is given up after this many cycles that have not halved the least change so far. Half way
/// there, it regroups the nodes.
const STALLED_CYCLES: u32 = 20;
/// A smaller mass or probability is too near to underflow.
const LEAST_MASS: f64 = 1e-280;
/// So many paths start at every node besides, so that the visits to none underflow.
const FLOOR: f64 = 1e-200;
/// Taken for the most jumps of one of those, where no bounds are needed.
const LONGEST_PATH: f64 = 1e40;

/// Ever better guesses at the solution of `x = b + x P`.
pub(super) struct Iteration {
    /// Its last node is where paths end and start again.
    level: Level,
    anderson: Anderson,
    /// The sum of `b`, and what was added to each of its entries.
    started: f64,
    pub floor: f64,
    size: f64,
    /// The most by which the last cycle changed a mass, over the lesser of its two values.
    pub change: f64,
    regroup: Regroup,
    /// The change that counts as progress, and the cycles since there was any.
    goal: f64,
    stalled: u32,
}

impl Iteration {
    /// For the system's own starts. A guess may have any unit.
    pub fn new(system: &System, context: &Context<'_>, guess: Option<Vec<f64>>) -> Iteration {
        let floor = if context.may_drop_weights { FLOOR } else { 0.0 };
        let guess = guess.unwrap_or_else(|| first_guess(system));
        let begin = |hands| Iteration::with_starts(system, &system.starts, floor, guess, hands);
        context.meter.team().run(system.size(), begin)
    }

    /// For other starts, whose solution has about the shape of this one's and so keeps its groups.
    pub fn like(
        &self,
        system: &System,
        starts: &[f64],
        floor: f64,
        guess: Vec<f64>,
        hands: Hands,
    ) -> Iteration {
        let mut other = Iteration::with_starts(system, starts, floor, guess, hands);
        other.level.group_like(&self.level, hands);
        Iteration { regroup: Regroup::No, ..other }
    }

    fn with_starts(
        system: &System,
        starts: &[f64],
        floor: f64,
        mut guess: Vec<f64>,
        hands: Hands,
    ) -> Iteration {
        let mut incoming = Rows::with_room(system.size() as usize + system.len());
        let started = starts.iter().sum::<f64>();
        for (node, &start) in starts.iter().enumerate() {
            system.incoming.row(node).for_each(|(from, share)| incoming.push(from as u32, share));
            if start + floor > 0.0 {
                incoming.push(system.len() as u32, (start + floor) / started);
            }
            incoming.end_row();
        }
        let exits = system.exits.iter().zip(0..).filter(|exit| *exit.0 > 0.0);
        exits.for_each(|(&share, from)| incoming.push(from, share));
        incoming.end_row();
        guess.push(incoming.dot(system.len(), &guess));
        let underflows = incoming.values.iter().any(|&share| share < LEAST_MASS);
        let mut level = Level::new(incoming, guess);
        level.sweep_both_ways(FIRST_SWEEPS, hands);
        level.normalise();
        Iteration {
            level,
            anderson: Anderson::default(),
            started,
            floor,
            size: system.size(),
            change: f64::INFINITY,
            regroup: Regroup::Yes,
            goal: f64::INFINITY,
            stalled: if underflows { STALLED_CYCLES } else { 0 },
        }
    }

    /// Goes on until a cycle changes no more than this. False if it fails first.
    pub fn settle(&mut self, context: &mut Context<'_>, change: f64) -> Result<bool, Stopped> {
        while self.change > change {
            if !self.improve(context)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Makes one cycle. False if that has failed, or more are of no use.
    pub fn improve(&mut self, context: &mut Context<'_>) -> Result<bool, Stopped> {
        self.improve_beside(context, None)
    }

    /// The same, while other threads make one cycle of another iteration.
    pub fn improve_beside(
        &mut self,
        context: &mut Context<'_>,
        other: Option<&mut Iteration>,
    ) -> Result<bool, Stopped> {
        if self.has_stalled() || context.is_spent() {
            return Ok(false);
        }
        let other = other.filter(|other| !other.has_stalled());
        let work = self.cycle_work() + other.as_ref().map_or(0.0, |other| other.cycle_work());
        context.meter.team().run(work, |hands| {
            hands.both(|| self.cycle(hands), || other.map(|other| other.cycle(hands)))
        });
        context.spend(work)?;
        Ok(self.change.is_finite())
    }

    fn has_stalled(&self) -> bool {
        self.stalled >= STALLED_CYCLES
    }

    fn cycle_work(&self) -> f64 {
        self.size * if self.regroup == Regroup::Yes { REGROUPING_WORK } else { CYCLE_WORK }
    }

    fn cycle(&mut self, hands: Hands) {
        let before = self.level.masses.clone();
        self.level.cycle(self.regroup, SWEEPS, hands);
        self.level.normalise();
        self.change = largest_change(&before, &self.level.masses);
        // Far from the solution it is progress enough to halve the logarithm.
        let ln_change = libm::log1p(self.change);
        self.stalled = if ln_change.is_finite() { self.stalled + 1 } else { STALLED_CYCLES };
        if ln_change < self.goal {
            (self.goal, self.stalled) = (ln_change / 2.0, 0);
        }
        let is_unsettled = self.regroup == Regroup::Yes && self.change > UNSETTLED;
        if is_unsettled || self.stalled == STALLED_CYCLES / 2 {
            self.regroup = Regroup::Yes;
            self.anderson = Anderson::default();
        } else {
            self.regroup = Regroup::No;
            self.anderson.mix(&before, &mut self.level.masses, hands);
        }
    }

    pub fn visits(&self) -> Vec<f64> {
        let (masses, restarts) = self.level.masses.split_at(self.level.masses.len() - 1);
        masses.iter().map(|mass| mass / restarts[0] * self.started).collect()
    }

    /// About the most visits that the floor has added.
    pub fn floor_visits(&self) -> f64 {
        self.floor * self.size * LONGEST_PATH
    }
}

/// The visits of the shorter paths, which in a stiff chain have the orders of magnitude right.
fn first_guess(system: &System) -> Vec<f64> {
    let mut visits = vec![FLOOR; system.len()];
    for node in (0..system.len()).chain((0..system.len()).rev()).chain(0..system.len()) {
        visits[node] = system.starts[node] + FLOOR + system.incoming.dot(node, &visits);
    }
    visits
}

/// Gives the nodes that have no visits those that flow in from the others.
pub(super) fn extended(system: &System, mut visits: Vec<f64>) -> Vec<f64> {
    let unknown: Vec<usize> = (0..system.len()).filter(|&node| visits[node] < FLOOR).collect();
    for _ in 0..FIRST_SWEEPS {
        for &node in unknown.iter().chain(unknown.iter().rev()) {
            visits[node] = FLOOR + system.incoming.dot(node, &visits);
        }
    }
    visits
}

/// It is infinite if a mass is no number, or is near to underflow.
fn largest_change(before: &[f64], after: &[f64]) -> f64 {
    let change = |(&before, &after): (&f64, &f64)| match after >= LEAST_MASS {
        true => (after - before).abs() / after.min(before),
        false => f64::INFINITY,
    };
    before.iter().zip(after).map(change).fold(0.0, f64::max)
}
