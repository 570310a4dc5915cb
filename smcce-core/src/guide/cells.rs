//! Cells of states as the places of a small chain: an aggregation of the model.
//!
//! The flow out of a cell is the mean, over a few of its states, of the rates of all commands, fired
//! or not. Those states are the ones that exploring leads to.

use rand::RngExt;
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::FxHashMap;

use super::lumping::{Partition, is_same_rate};
use super::sample::{FIRST_MEMBERS, Member, Sample, identity};
use crate::explore::{Destination, Exit, Expansion, Jump, Period, Space};
use crate::model::{Enabled, Problem, Successors, Unsound};

/// The first cells are the likeliest, so more states stand for each of them than for a later one.
const FIRST_CELLS: usize = 64;
const LATER_MEMBERS: usize = 2;

#[derive(Debug)]
struct Cell {
    key: u64,
    valuation: u32,
    /// The reward of its states, if the partition goes by that.
    reward: f64,
    /// The states by which it is entered, weighed by their chances, until it is expanded.
    entries: Sample,
    /// From then on, the states that stand for it. They are only kept if the model has a clock.
    members: Vec<Member>,
    /// Its jumps, once they are known and if they never change.
    flows: Option<Vec<Jump>>,
}

#[derive(Debug)]
pub(crate) struct Cells<'a> {
    problem: &'a Problem,
    pub partition: Partition<'a>,
    /// Whether all the states of a cell that were compared had the same flows (ordinary lumpability).
    pub lumpable: bool,
    cells: Vec<Cell>,
    places: FxHashMap<u64, u32>,
    first_destinations: Vec<Option<Destination>>,
    random: Xoshiro256PlusPlus,
    successors: Successors<'a>,
    /// Room for a state.
    state: Vec<f64>,
}

/// What one of a cell's states does.
struct Step {
    jumps: Vec<Jump>,
    /// The rate at which it is left; one in a DTMC.
    total: f64,
    is_sound: bool,
}

impl<'a> Cells<'a> {
    pub(crate) fn new(partition: Partition<'a>, random: Xoshiro256PlusPlus) -> Self {
        let problem = partition.problem;
        let mut cells = Cells {
            problem,
            lumpable: partition.lumps_far_states,
            partition,
            cells: Vec::new(),
            places: FxHashMap::default(),
            first_destinations: vec![None; problem.commands()],
            random,
            successors: Successors::new(problem),
            state: problem.initial.clone(),
        };
        cells.place(cells.partition.key(&problem.initial), &problem.initial);
        let hash = identity(&problem.initial, 0..problem.initial.len());
        cells.cells[0].entries.offer(FIRST_MEMBERS, hash, &problem.initial, 1.0, 0.5);
        cells
    }

    pub(super) fn key(&self, place: u32) -> u64 {
        self.cells[place as usize].key
    }

    fn place(&mut self, key: u64, state: &[f64]) -> u32 {
        *self.places.entry(key).or_insert_with(|| {
            self.cells.push(Cell {
                key,
                valuation: self.problem.valuation(state),
                reward: self.partition.reward(state),
                entries: Sample::default(),
                members: Vec::new(),
                flows: None,
            });
            self.cells.len() as u32 - 1
        })
    }

    fn room(place: u32) -> usize {
        if (place as usize) < FIRST_CELLS { FIRST_MEMBERS } else { LATER_MEMBERS }
    }

    /// One state's jumps by where they lead. Its successors are offered to their cells, and those
    /// in its own to `nearby`.
    fn step(
        &mut self,
        place: u32,
        member: &Member,
        period: Option<&Period>,
        nearby: &mut Sample,
    ) -> Step {
        let problem = self.problem;
        let mut next = std::mem::take(&mut self.state);
        next.copy_from_slice(&member.state);
        if let Some((period, schedule)) = period.zip(problem.definition.schedule()) {
            period.stamp(schedule, &mut next);
        }
        let is_sound = self.successors.enter(&next).is_ok();
        let total = self.successors.total();
        let mut jumps = Vec::with_capacity(self.successors.enabled().len());
        for index in 0..self.successors.enabled().len() {
            let Enabled { command, rate } = self.successors.enabled()[index];
            let mut to = Destination::Fault;
            if let Some(after) = self.successors.after(command) {
                next.copy_from_slice(after);
                let key = self.partition.key_after(self.key(place), command, &member.state, &next);
                let target = self.place(key, &next);
                let written = || problem.definition.commands[command].writes.iter().map(|w| w.0);
                let change =
                    identity(&next, written()).wrapping_sub(identity(&member.state, written()));
                let weight = (member.weight * (rate / total)).max(f64::MIN_POSITIVE);
                let sample = match target == place {
                    true => &mut *nearby,
                    false => &mut self.cells[target as usize].entries,
                };
                let hash = member.identity.wrapping_add(change);
                sample.offer(Self::room(target), hash, &next, weight, self.random.random());
                to = Destination::Place(target);
            }
            self.first_destinations[command].get_or_insert(to);
            // A guide has no use for a fault, but the value of a reward must know of it.
            if to != Destination::Fault || self.partition.by_reward {
                let rate = if problem.definition.discrete { rate / total } else { rate };
                jumps.push(Jump { command, to, rate });
            }
        }
        merge(&mut jumps);
        self.state = next;
        Step { jumps, total: if problem.definition.discrete { 1.0 } else { total }, is_sound }
    }

    /// The mean jumps of a cell's states.
    fn flows(&mut self, place: u32, period: Option<&Period>) -> (Vec<Jump>, Expansion) {
        let cell = &mut self.cells[place as usize];
        let mut members = std::mem::take(&mut cell.members);
        let by_entries = members.is_empty();
        if by_entries {
            members = std::mem::take(&mut cell.entries).into_members();
        }

        let mut expansion = Expansion { work: 0.0, unsound: None };
        let (mut stepped, mut nearby) = (Vec::new(), Sample::default());
        let most = members.len() + Self::room(place);
        while let Some(member) = members.get_mut(stepped.len()) {
            let Step { jumps, total, is_sound } = self.step(place, member, period, &mut nearby);
            let enabled = self.successors.enabled().len() as f64;
            expansion.work += 40.0 + self.problem.scalar_cost() + 10.0 * enabled;
            if !is_sound && self.partition.by_reward {
                expansion.unsound = Some(Unsound::Unknown);
            }
            // A state that is entered counts for as long as it lasts.
            if by_entries && total > 0.0 {
                member.weight = (member.weight / total).clamp(f64::MIN_POSITIVE, f64::MAX);
            }
            stepped.push(jumps);
            if by_entries && stepped.len() == members.len() {
                let mut fresh = std::mem::take(&mut nearby).into_members();
                fresh.retain(|new| members.iter().all(|old| old.identity != new.identity));
                fresh.truncate(most - members.len());
                members.extend(fresh);
            }
        }

        let away = |jump: &&Jump| jump.to != Destination::Place(place);
        self.lumpable = self.lumpable
            && stepped.iter().skip(1).all(|jumps| {
                let [own, first] = [jumps, &stepped[0]].map(|jumps| jumps.iter().filter(away));
                let same = |(a, b): (&Jump, &Jump)| a.to == b.to && is_same_rate(a.rate, b.rate);
                own.clone().count() == first.clone().count() && own.zip(first).all(same)
            });
        let whole: f64 = members.iter().map(|member| member.weight).sum();
        let mut flows = Vec::new();
        for (jumps, member) in stepped.into_iter().zip(&members) {
            let share = |jump: Jump| Jump { rate: jump.rate * (member.weight / whole), ..jump };
            flows.extend(jumps.into_iter().map(share).filter(|jump| jump.rate > 0.0));
        }
        merge(&mut flows);
        if period.is_some() {
            // Their weights shrink with each step from the start, and only their ratios matter.
            members.iter_mut().for_each(|member| member.weight /= whole);
            self.cells[place as usize].members = members;
        }
        (flows, expansion)
    }
}

/// Makes one jump of those that lead to the same place.
fn merge(jumps: &mut Vec<Jump>) {
    jumps.sort_by_key(|jump| jump.to);
    jumps.dedup_by(|later, earlier| {
        earlier.rate += if later.to == earlier.to { later.rate } else { 0.0 };
        later.to == earlier.to
    });
}

impl Space for Cells<'_> {
    const CLOCKED: bool = true;

    fn valuation(&self, place: u32) -> u32 {
        self.cells[place as usize].valuation
    }

    fn jumps(&mut self, place: u32, period: Option<&Period>, jumps: &mut Vec<Jump>) -> Expansion {
        if let Some(known) = &self.cells[place as usize].flows {
            jumps.extend(known);
            return Expansion { work: 0.0, unsound: None };
        }
        let (flows, expansion) = self.flows(place, period);
        jumps.extend(&flows);
        self.cells[place as usize].flows = period.is_none().then_some(flows);
        expansion
    }

    fn exits(&mut self, place: u32, time: f64, exits: &mut Vec<Exit>) -> f64 {
        let problem = self.problem;
        let members = std::mem::take(&mut self.cells[place as usize].members);
        let mut state = std::mem::take(&mut self.state);
        for (member, schedule) in members.iter().zip(problem.definition.schedule().iter().cycle()) {
            state.copy_from_slice(&member.state);
            let outcome = problem.run_events_at(schedule, &mut state, time, &mut ());
            let weight = member.weight.max(f64::MIN_POSITIVE);
            let by_events = outcome == Ok(true);
            let mut to =
                if outcome.is_ok() { Destination::Place(place) } else { Destination::Unknown };
            if by_events {
                let target = self.place(self.partition.key(&state), &state);
                let hash = identity(&state, problem.relevance.variables.iter().copied());
                let entries = &mut self.cells[target as usize].entries;
                entries.offer(Self::room(target), hash, &state, weight, self.random.random());
                to = Destination::Place(target);
            }
            match exits.iter_mut().find(|exit| exit.to == to && exit.by_events == by_events) {
                Some(same) => same.weight += weight,
                None => exits.push(Exit { to, weight, by_events }),
            }
        }
        self.lumpable &= exits.iter().all(|exit| exit.to == exits[0].to);
        self.cells[place as usize].members = members;
        self.state = state;
        0.0
    }

    fn reward(&mut self, place: u32) -> Option<f64> {
        Some(self.cells[place as usize].reward).filter(|reward| reward.is_finite())
    }

    fn example(&self, place: u32) -> Option<Vec<f64>> {
        let cell = &self.cells[place as usize];
        cell.members.iter().chain(&cell.entries.members).next().map(|own| own.state.clone())
    }

    fn place_of(&self, state: &[f64]) -> Option<u32> {
        self.places.get(&self.partition.key(state)).copied()
    }

    fn first_destination(&self, command: usize) -> Option<Destination> {
        self.first_destinations[command]
    }

    fn bytes(&self) -> usize {
        self.cells.len() * (300 + 8 * LATER_MEMBERS * self.problem.initial.len())
    }
}
