//! What the sparse form remembers of the lanes, and how a change spreads through it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Plan;
use super::tree::Tree;
use crate::kernel::row::{LANES, Row, lanes_of};
use crate::kernel::rows::Lanes;
use crate::kernel::step::Step;

#[derive(Debug)]
pub(in crate::kernel) struct Ledger {
    pub(super) plan: &'static Plan,
    pub(super) values: [Vec<f64>; LANES],
    pub(super) rates: Tree,
    /// For each tilt, the rates times its lambdas.
    pub(super) tilted: Vec<Tree>,
    /// The lanes in which a rate is negative or NaN, or a requirement is broken.
    pub(super) faulty: u32,
    /// In training: the exposure of a rate of one, and what that was when each rate last changed.
    pub(super) exposure: Row,
    settled: Vec<Row>,
    /// For each variable, whether the property reads it.
    pub(super) watched: Vec<bool>,
    /// Room for the values that each lane's command writes.
    pub(super) written: [Vec<f64>; LANES],
    /// The shared terms that read a changed value, each listed once.
    stale: BinaryHeap<Reverse<u32>>,
    listed: Vec<bool>,
    /// The shared values that the last step changed.
    moved: Vec<usize>,
    /// Room for the variables that were changed from outside.
    changed: Vec<usize>,
    initial: Initial,
}

/// What a cleared lane holds.
#[derive(Debug)]
struct Initial {
    values: Vec<f64>,
    rates: Vec<f64>,
    valuation: f64,
    reward: f64,
    faulty: bool,
}

impl Ledger {
    /// Every lane must still be in the initial state.
    pub(super) fn new(plan: &'static Plan, constants: &[f64], lanes: &Lanes) -> Ledger {
        let (commands, variables) = (plan.writes.len(), plan.readers.len() - plan.shared);
        let mut values: Vec<f64> = lanes.state[..variables].iter().map(|row| row[0]).collect();
        plan.complete(constants, &mut values);
        let rates: Vec<f64> = (0..commands)
            .map(|command| plan.term(plan.shared + command, constants, &values))
            .zip(lanes.kept.iter().chain(std::iter::repeat(&1.0)))
            .map(|(rate, kept)| rate * kept)
            .collect();
        let (valuation, mut watched) =
            ((plan.valuation)(lanes.mode.property, constants, &values), vec![false; variables]);
        let read = plan
            .watched
            .get(lanes.mode.property)
            .or(plan.watched.last())
            .copied()
            .unwrap_or_default();
        read.iter().for_each(|&variable| watched[variable as usize] = true);
        let longest = plan.writes.iter().map(|writes| writes.len()).max().unwrap_or(0);
        Ledger {
            plan,
            values: std::array::from_fn(|_| values.clone()),
            rates: Tree::new(commands),
            tilted: vec![Tree::new(commands); lanes.ratios.len()],
            faulty: 0,
            exposure: Row::default(),
            settled: vec![Row::default(); if lanes.mode.gather { commands } else { 0 }],
            watched,
            written: std::array::from_fn(|_| vec![0.0; longest]),
            stale: BinaryHeap::with_capacity(plan.shared),
            listed: vec![false; plan.shared],
            moved: Vec::with_capacity(plan.shared),
            changed: Vec::with_capacity(variables),
            initial: Initial {
                faulty: rates.iter().any(|rate| !(0.0..).contains(rate)),
                reward: (plan.reward)(lanes.mode.property, constants, &values),
                values,
                rates,
                valuation,
            },
        }
    }

    /// Catches up with the lanes that were cleared, or given another state or other lambdas.
    pub(super) fn refresh(&mut self, step: &mut Step<'_>) {
        let (plan, lanes) = (self.plan, &mut *step.lanes);
        let (cleared, initial) = (std::mem::take(&mut lanes.cleared) & lanes.live, &self.initial);
        self.faulty = if initial.faulty { self.faulty | cleared } else { self.faulty & !cleared };
        for lane in lanes_of(cleared) {
            self.values[lane].copy_from_slice(&initial.values);
            self.rates.fill(lane, initial.rates.iter().copied());
            (lanes.valuation[lane], lanes.reward[lane]) = (initial.valuation, initial.reward);
        }
        let rewritten = std::mem::take(&mut lanes.rewritten) & lanes.live & !cleared;
        lanes_of(rewritten).for_each(|lane| self.reread(step, lane));
        for lane in lanes_of(cleared | std::mem::take(&mut step.lanes.retilted)) {
            for (tree, lambdas) in
                self.tilted.iter_mut().zip(step.lambdas.chunks(plan.writes.len().max(1)))
            {
                tree.fill(
                    lane,
                    lambdas
                        .iter()
                        .enumerate()
                        .map(|(command, row)| row[lane] * self.rates.get(lane, command)),
                );
            }
        }
    }

    /// Follows the variables that were changed from outside.
    fn reread(&mut self, step: &mut Step<'_>, lane: usize) {
        let mut changed = std::mem::take(&mut self.changed);
        changed.clear();
        // A fault may have been mended, and which term had it is not kept.
        let all = self.faulty >> lane & 1 == 1;
        self.faulty &= !(1 << lane);
        for (variable, row) in step.state[..self.watched.len()].iter().enumerate() {
            if std::mem::replace(&mut self.values[lane][variable], row[lane]) != row[lane] || all {
                changed.push(variable);
            }
        }
        self.propagate(step, changed.iter().copied(), lane);
        self.look(step, lane, true);
        self.changed = changed;
    }

    /// Evaluates again what reads the changed variables. The shared terms go first and in their
    /// order, so that nothing is ever evaluated on a mixture of old and new values.
    #[inline(always)]
    pub(super) fn propagate(
        &mut self,
        step: &mut Step<'_>,
        changed: impl Iterator<Item = usize> + Clone,
        lane: usize,
    ) {
        if self.plan.shared > 0 {
            self.reshare(self.plan, step.constants, changed.clone(), lane);
            for index in 0..self.moved.len() {
                self.rerate(step, self.moved[index], lane);
            }
        }
        for variable in changed {
            self.rerate(step, variable, lane);
        }
    }

    fn reshare(
        &mut self,
        plan: &Plan,
        constants: &[f64],
        changed: impl Iterator<Item = usize>,
        lane: usize,
    ) {
        let (values, variables) = (&mut self.values[lane], self.watched.len());
        let mark = |value: usize, stale: &mut BinaryHeap<_>, listed: &mut [bool]| {
            let shared =
                plan.readers[value].iter().take_while(|&&term| (term as usize) < plan.shared);
            stale.extend(
                shared
                    .filter(|&&term| !std::mem::replace(&mut listed[term as usize], true))
                    .map(|&term| Reverse(term)),
            );
        };
        changed.for_each(|variable| mark(variable, &mut self.stale, &mut self.listed));
        self.moved.clear();
        while let Some(Reverse(term)) = self.stale.pop() {
            let (place, value) =
                (variables + term as usize, plan.term(term as usize, constants, values));
            self.listed[term as usize] = false;
            if std::mem::replace(&mut values[place], value).to_bits() != value.to_bits() {
                mark(place, &mut self.stale, &mut self.listed);
                self.moved.push(place);
            }
        }
    }

    /// Evaluates the rates and requirements that read one value.
    #[inline(always)]
    fn rerate(&mut self, step: &mut Step<'_>, value: usize, lane: usize) {
        let (mode, constants, plan) = (step.mode, step.constants, self.plan);
        let commands = plan.writes.len();
        for &term in plan.readers[value] {
            let Some(command) = (term as usize).checked_sub(plan.shared) else { continue };
            let found = plan.term(term as usize, constants, &self.values[lane]);
            if !(0.0..).contains(&found) || (command >= commands && found != 0.0) {
                self.faulty |= 1 << lane;
            } else if command < commands && !(mode.sliced && step.lanes.kept[command] == 0.0) {
                if mode.gather {
                    self.settle(step, command, lane);
                }
                self.rates.set(lane, command, found);
                for (tilt, tree) in self.tilted.iter_mut().enumerate().filter(|_| mode.weighted) {
                    tree.set(lane, command, step.lambdas[tilt * commands + command][lane] * found);
                }
            }
        }
    }

    /// Credits a command with the exposure since its rate last changed.
    #[inline(always)]
    fn settle(&mut self, step: &mut Step<'_>, command: usize, lane: usize) {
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
