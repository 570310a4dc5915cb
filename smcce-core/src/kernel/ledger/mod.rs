//! What the sparse form remembers of the lanes.

mod change;
mod shared;
mod tree;

use std::sync::Arc;

use smcce_description::{Readings, Write};

pub(super) use change::{Change, Readers};
use shared::Shared;
use tree::Tree;

use super::mode::Mode;
use super::plan::Plan;
use super::row::{LANES, Row};

/// The cost of changing one leaf of a tree alone, over its cost when the whole tree is filled.
pub(super) const RETILT_COST: usize = 4;

#[derive(Debug)]
pub(super) struct Ledger {
    pub(super) plan: Arc<Plan>,
    /// Those of the property, which read the values.
    pub(super) readings: Readings,
    pub(super) values: [Vec<f64>; LANES],
    pub(super) rates: Tree,
    /// The rates times the lambdas. It has no leaves in plain simulation.
    pub(super) tilted: Tree,
    /// The lanes in which a rate is negative or NaN, or a requirement is broken.
    pub(super) faulty: u32,
    /// In training: the exposure of a rate of one, and what that was when each rate last changed.
    pub(super) exposure: Row,
    pub(super) settled: Vec<Row>,
    /// For each value, whether the property reads it.
    pub(super) watched: Vec<bool>,
    pub(super) shared: Shared,
    pub(super) readers: Readers,
    /// Room for the values that a step changes, with those of each lane together, and for the rates.
    pub(super) changes: Vec<Change>,
    pub(super) rerated: Vec<Change>,
    /// And for the updates that are about to be made, each after its lane.
    pub(super) pending: Vec<(usize, Write)>,
    /// And for the places of the lambdas that a new cell changes.
    differing: Vec<usize>,
    pub(super) initial: Initial,
}

/// What a cleared lane holds.
#[derive(Debug)]
pub(super) struct Initial {
    pub values: Vec<f64>,
    pub rates: Vec<f64>,
    pub valuation: f64,
    pub reward: f64,
    pub faulty: bool,
}

impl Ledger {
    /// Every lane of `state` must still be in the initial state. `kept` is that of the lanes.
    pub(super) fn new(
        plan: &Arc<Plan>,
        constants: &[f64],
        mode: Mode,
        state: &[Row],
        kept: &[f64],
        reads_distance: bool,
    ) -> Ledger {
        let commands = plan.form.writes.len();
        let variables = plan.form.readers.len() - plan.shared();
        let mut values: Vec<f64> = state[..variables].iter().map(|row| row[0]).collect();
        plan.complete(constants, &mut values, plan.shared());
        let rates: Vec<f64> = (0..commands)
            .map(|command| plan.term(plan.shared() + command, constants, &values))
            .zip(kept.iter().chain(std::iter::repeat(&1.0)))
            .map(|(rate, kept)| rate * kept)
            .collect();
        let mut watched = vec![false; values.len()];
        let (always, for_distances) = &plan.form.watched[plan.place_of(mode.property)];
        let read = always.iter().chain(for_distances.iter().filter(|_| reads_distance));
        read.for_each(|&value| watched[value as usize] = true);
        let readings = plan.readings(mode.property);
        Ledger {
            plan: plan.clone(),
            readings,
            values: std::array::from_fn(|_| values.clone()),
            rates: Tree::new(commands),
            tilted: Tree::new(if mode.weighted { commands } else { 0 }),
            faulty: 0,
            exposure: Row::default(),
            settled: vec![Row::default(); if mode.gather { commands } else { 0 }],
            shared: Shared::new(plan, &watched),
            watched,
            readers: Readers::new(plan),
            changes: Vec::new(),
            rerated: Vec::new(),
            pending: Vec::new(),
            differing: vec![0; commands],
            initial: Initial {
                faulty: rates.iter().any(|rate| !(0.0..).contains(rate)),
                reward: plan.routines.value(readings.reward, constants, &values, 0),
                valuation: plan.routines.value(readings.valuation, constants, &values, 0),
                values,
                rates,
            },
        }
    }

    /// Follows a change of one lambda. A lane that was just cleared gets a stale leaf, but its
    /// tree is filled anew before its first step.
    pub(super) fn retilt(&mut self, lane: usize, command: usize, lambda: f64) {
        let rate = Change::new(lane, command, self.rates.get(lane, command));
        self.tilted.set_all(&[rate], |_, _| lambda);
    }

    /// Writes a lane's lambdas to their rows. The tree follows those that differ, unless so many do
    /// that it is sooner filled.
    pub(super) fn retilt_all(&mut self, lane: usize, rows: &mut [Row], lambdas: &[f64]) {
        let mut count = 0;
        for (command, (row, &lambda)) in rows.iter_mut().zip(lambdas).enumerate() {
            self.differing[count] = command;
            count += usize::from(std::mem::replace(&mut row[lane], lambda) != lambda);
        }
        if count * RETILT_COST < lambdas.len() {
            for place in 0..count {
                let command = self.differing[place];
                self.retilt(lane, command, lambdas[command]);
            }
        } else {
            let rates = self.rates.leaves(lane).iter();
            self.tilted.fill(lane, lambdas.iter().zip(rates).map(|(lambda, rate)| lambda * rate));
        }
    }
}
