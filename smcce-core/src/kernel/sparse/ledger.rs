//! What the sparse form remembers of the lanes.

use super::change::{Change, Readers};
use super::shared::Shared;
use super::tree::Tree;
use super::{Plan, Write};
use crate::kernel::row::{LANES, Row, lanes_of};
use crate::kernel::rows::Lanes;
use crate::kernel::step::Step;

/// One leaf of a tree costs as much to change as this many do when it is filled anew.
pub(in crate::kernel) const RETILT_COST: usize = 4;

#[derive(Debug)]
pub(in crate::kernel) struct Ledger {
    pub(super) plan: &'static Plan,
    pub(super) values: [Vec<f64>; LANES],
    pub(super) rates: Tree,
    /// The rates times the lambdas. It has no leaves in plain simulation.
    pub(super) tilted: Tree,
    /// The lanes in which a rate is negative or NaN, or a requirement is broken.
    pub(super) faulty: u32,
    /// In training: the exposure of a rate of one, and what that was when each rate last changed.
    pub(super) exposure: Row,
    settled: Vec<Row>,
    /// For each value, whether the property reads it.
    pub(super) watched: Vec<bool>,
    pub(super) shared: Shared,
    pub(super) readers: Readers,
    /// Room for the values that a step changes, with those of each lane together, and for the rates.
    pub(super) changes: Vec<Change>,
    pub(super) rerated: Vec<Change>,
    /// And for the updates that are about to be made, each after its lane.
    pub(super) pending: Vec<(usize, &'static Write)>,
    /// And for the places of the lambdas that a new cell changes.
    differing: Vec<usize>,
    pub(super) initial: Initial,
}

/// What a cleared lane holds.
#[derive(Debug)]
pub(super) struct Initial {
    values: Vec<f64>,
    pub rates: Vec<f64>,
    valuation: f64,
    reward: f64,
    faulty: bool,
}

impl Ledger {
    /// Every lane must still be in the initial state.
    pub(super) fn new(plan: &'static Plan, constants: &[f64], lanes: &Lanes) -> Ledger {
        let (commands, variables) = (plan.writes.len(), plan.readers.len() - plan.shared());
        let mut values: Vec<f64> = lanes.state[..variables].iter().map(|row| row[0]).collect();
        plan.complete(constants, &mut values, plan.shared());
        let rates: Vec<f64> = (0..commands)
            .map(|command| plan.term(plan.shared() + command, constants, &values))
            .zip(lanes.kept.iter().chain(std::iter::repeat(&1.0)))
            .map(|(rate, kept)| rate * kept)
            .collect();
        let (mode, mut watched) = (lanes.mode, vec![false; values.len()]);
        let read = plan.watched.get(mode.property).or(plan.watched.last()).into_iter().flatten();
        let read = read.take(if mode.score || !lanes.distances.is_empty() { 2 } else { 1 });
        read.copied().flatten().for_each(|&value| watched[value as usize] = true);
        Ledger {
            plan,
            values: std::array::from_fn(|_| values.clone()),
            rates: Tree::new(commands),
            tilted: Tree::new(lanes.lambdas.len()),
            faulty: 0,
            exposure: Row::default(),
            settled: vec![Row::default(); if lanes.mode.gather { commands } else { 0 }],
            shared: Shared::new(plan, &watched),
            watched,
            readers: Readers::new(plan),
            changes: Vec::new(),
            rerated: Vec::new(),
            pending: Vec::new(),
            differing: vec![0; commands],
            initial: Initial {
                faulty: rates.iter().any(|rate| !(0.0..).contains(rate)),
                reward: (plan.readings.reward)(mode.property, constants, &values),
                valuation: (plan.readings.valuation)(mode.property, constants, &values),
                values,
                rates,
            },
        }
    }

    /// Catches up with the lanes that were cleared, or given another state.
    pub(super) fn refresh(&mut self, step: &mut Step<'_>) {
        let lanes = &mut *step.lanes;
        let (cleared, initial) = (std::mem::take(&mut lanes.cleared) & lanes.live, &self.initial);
        self.faulty = if initial.faulty { self.faulty | cleared } else { self.faulty & !cleared };
        for lane in lanes_of(cleared) {
            self.values[lane].copy_from_slice(&initial.values);
            self.rates.fill(lane, initial.rates.iter().copied());
            (lanes.valuation[lane], lanes.reward[lane]) = (initial.valuation, initial.reward);
        }
        let rewritten = std::mem::take(&mut lanes.rewritten) & lanes.live & !cleared;
        lanes_of(rewritten).for_each(|lane| self.reread(step, lane));
        if step.mode.weighted {
            for lane in lanes_of(cleared) {
                let pairs = step.lambdas.iter().zip(self.rates.leaves(lane));
                self.tilted.fill(lane, pairs.map(|(lambdas, rate)| lambdas[lane] * rate));
            }
        }
    }

    /// Follows a change of one lambda. The trees of a lane that [`Ledger::refresh`] has yet to
    /// catch up with come out right all the same.
    pub(in crate::kernel) fn retilt(&mut self, lane: usize, command: usize, lambda: f64) {
        let rate = Change::new(lane, command, self.rates.get(lane, command));
        self.tilted.set_all(&[rate], |_, _| lambda);
    }

    /// Writes a lane's lambdas to their rows. The tree follows those that differ, unless so many do
    /// that it is sooner filled.
    pub(in crate::kernel) fn retilt_all(&mut self, lane: usize, rows: &mut [Row], lambdas: &[f64]) {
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

    /// Follows the variables that were changed from outside.
    fn reread(&mut self, step: &mut Step<'_>, lane: usize) {
        // A fault may have been mended, and which term had it is not kept.
        let all = self.faulty >> lane & 1 == 1;
        self.faulty &= !(1 << lane);
        let rows = &step.state[..self.watched.len() - self.plan.shared()];
        let changed = rows.iter().zip(&self.values[lane]).enumerate();
        let changed = changed.filter(|(_, (row, old))| all || row[lane] != **old);
        self.changes.clear();
        self.changes.extend(changed.map(|(index, (row, _))| Change::new(lane, index, row[lane])));
        self.apply(step);
        self.look(step, lane, true);
    }

    /// Credits a command with the exposure since its rate last changed.
    #[inline(always)]
    pub(super) fn settle(&mut self, step: &mut Step<'_>, command: usize, lane: usize) {
        let since = std::mem::replace(&mut self.settled[command][lane], self.exposure[lane]);
        step.lanes.sums[command][1][lane] +=
            self.rates.get(lane, command) * (self.exposure[lane] - since);
    }

    /// Brings a lane's sums up to date, before anyone reads them.
    pub(super) fn settle_all(&mut self, step: &mut Step<'_>, lane: usize) {
        for command in 0..self.settled.len() {
            self.settle(step, command, lane);
            self.settled[command][lane] = 0.0;
        }
        self.exposure[lane] = 0.0;
    }
}
