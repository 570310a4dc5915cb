//! Partitions of the states into cells, and whether far states show that one loses something.
//!
//! The states that exploring puts into a cell are the likely ones, and would confirm a partition
//! that hides a rare mode. So it is first tried on states that were found without regard to the rates.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::features::{MOST_ROLES, cover_what_is_read};
use super::ladder;
use crate::execute::{Halt, Sampler};
use crate::explore::FarStates;
use crate::lanes::scramble;
use crate::model::{Enabled, Problem, Successors};
use crate::simulate::{Monitor, Now};
use crate::tilt::{Feature, Keys};

/// Whether two sums of rates differ only by rounding.
pub(super) fn is_same_rate(a: f64, b: f64) -> bool {
    (a / b - 1.0).abs() < 1e-9
}

/// The far states of the sampler's problem, short of where `is_decided` holds.
pub(crate) fn far_states(
    sampler: &mut Sampler<'_>,
    is_decided: &dyn Fn(u32) -> bool,
) -> Result<FarStates, Halt> {
    let problem = sampler.problem;
    let mut groups = Vec::new();
    for feature in ladder(problem).into_iter().flatten() {
        if let Feature::Sum(group) | Feature::Histogram(group) = feature
            && group.len() > 1
            && groups.len() < 2 * MOST_ROLES
            && !groups.contains(&group)
        {
            groups.push(group);
        }
    }
    let is_decided = |state: &[f64]| is_decided(problem.valuation(state));
    let far = FarStates::find(problem, &groups, &is_decided, &mut sampler.stream().generator());
    sampler.spend(far.work)?;
    Ok(far)
}

/// The same for a formula: short of the states that would decide it at the first jump.
pub(crate) fn far_states_of_formula(sampler: &mut Sampler<'_>) -> Result<FarStates, Halt> {
    let problem = sampler.problem;
    let start = Now { valuation: problem.valuation(&problem.initial), ..Now::default() };
    let first = Monitor::new(problem, start);
    let monitor = RefCell::new(first.clone());
    far_states(sampler, &|valuation| {
        let mut monitor = monitor.borrow_mut();
        monitor.restart(&first);
        monitor.enter(Now { valuation, steps: 1, ..start });
        monitor.verdict().is_some()
    })
}

/// States share a cell if they agree in some features.
#[derive(Debug)]
pub(crate) struct Partition<'a> {
    pub(super) problem: &'a Problem,
    pub features: Vec<Feature>,
    keys: Keys,
    /// They must agree in the reward too, or in the atoms of a formula.
    pub(super) by_reward: bool,
    /// Far states of one cell were compared, and all had the same flows.
    pub lumps_far_states: bool,
    /// How many pairs of them were.
    pub pairs: usize,
}

impl<'a> Partition<'a> {
    /// One for a guide.
    pub(crate) fn new(problem: &'a Problem, features: Vec<Feature>) -> Self {
        let keys = Keys::new(problem, [&features[..]].into_iter());
        Partition { problem, features, keys, by_reward: false, lumps_far_states: false, pairs: 0 }
    }

    /// One for the value of a question.
    pub(crate) fn by_reward(self) -> Self {
        Partition { by_reward: true, ..self }
    }

    pub(super) fn reward(&self, state: &[f64]) -> f64 {
        match self.by_reward {
            true if self.problem.has_reward => self.problem.reward(state).unwrap_or(f64::NAN),
            true => self.problem.valuation(state).into(),
            false => 0.0,
        }
    }

    fn reward_key(&self, state: &[f64]) -> u64 {
        // A sum's last bits depend on the order of its terms.
        if self.by_reward {
            scramble((self.reward(state) + 0.0).to_bits().wrapping_add(1 << 11) >> 12)
        } else {
            0
        }
    }

    pub(super) fn key(&self, state: &[f64]) -> u64 {
        self.keys.key(self.problem, 0, state).wrapping_add(self.reward_key(state))
    }

    /// The key of the state `after` a command, from that of the state `before`.
    #[inline]
    pub(super) fn key_after(&self, key: u64, command: usize, before: &[f64], after: &[f64]) -> u64 {
        if self.problem.definition.schedule().is_some() {
            return self.key(after);
        }
        let reward_shift = self.reward_key(after).wrapping_sub(self.reward_key(before));
        let shift = self.keys.shift(self.problem, command, before, after);
        key.wrapping_add(shift).wrapping_add(reward_shift)
    }

    /// Compares the flows of the far states that share a cell.
    pub(crate) fn tried_on(self, far: &FarStates, sampler: &mut Sampler<'_>) -> Result<Self, Halt> {
        if !cover_what_is_read(self.problem, &self.features) {
            return Ok(self);
        }
        let pairs = self.like_pairs(far.novel.iter().chain(&far.walked).cloned(), sampler)?;
        Ok(Partition { lumps_far_states: pairs.is_some(), pairs: pairs.unwrap_or(0), ..self })
    }

    /// How many of some states have the flows of an earlier one in their cell; none if any has others.
    pub(crate) fn like_pairs(
        &self,
        states: impl Iterator<Item = Vec<f64>>,
        sampler: &mut Sampler<'_>,
    ) -> Result<Option<usize>, Halt> {
        let mut successors = Successors::new(self.problem);
        let (mut firsts, mut pairs) = (FxHashMap::<u64, Vec<f64>>::default(), 0);
        let mut first_flows = FxHashMap::<u64, Vec<Flow>>::default();
        for state in states {
            let key = self.key(&state);
            let first = firsts.entry(key).or_insert_with(|| state.clone());
            if *first == state {
                continue;
            }
            let other =
                first_flows.entry(key).or_insert_with(|| self.flows(key, first, &mut successors));
            let own = self.flows(key, &state, &mut successors);
            let enabled = successors.enabled().len() as f64;
            sampler.spend(2.0 * (self.problem.scalar_cost() + 5.0 * enabled))?;
            let same = |(a, b): (&Flow, &Flow)| a.key == b.key && is_same_rate(a.rate, b.rate);
            if own.len() != other.len() || !own.iter().zip(&*other).all(same) {
                return Ok(None);
            }
            pairs += 1;
        }
        Ok(Some(pairs))
    }

    /// The flows from a state to the other cells, in the order of their keys.
    fn flows(&self, key: u64, state: &[f64], successors: &mut Successors<'_>) -> Vec<Flow> {
        let mut flows = Vec::new();
        if successors.enter(state).is_err() {
            return flows;
        }
        let unit = if self.problem.definition.discrete { successors.total() } else { 1.0 };
        for index in 0..successors.enabled().len() {
            let Enabled { command, rate } = successors.enabled()[index];
            let to =
                successors.after(command).map(|next| self.key_after(key, command, state, next));
            flows.extend(to.filter(|&to| to != key).map(|key| Flow { key, rate: rate / unit }));
        }
        flows.sort_by_key(|flow| flow.key);
        flows.dedup_by(|later, earlier| {
            earlier.rate += if later.key == earlier.key { later.rate } else { 0.0 };
            later.key == earlier.key
        });
        flows
    }
}

struct Flow {
    key: u64,
    rate: f64,
}
