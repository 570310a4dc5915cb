//! A model's own states, held one by one, without the variables that cannot affect the question.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Destination, Exit, Expansion, Jump, Period, Space};
use crate::model::{Enabled, Fault, FaultKind, Problem, Successors, Unsound};

/// The states by their numbers.
#[derive(Debug)]
struct Store<'a> {
    problem: &'a Problem,
    /// For each state in turn, how far each relevant variable is from its initial value.
    offsets: Vec<i32>,
    valuations: Vec<u32>,
    numbers: HashTable<u32>,
    /// Each variable's place among the relevant ones.
    columns: Vec<Option<usize>>,
}

impl Store<'_> {
    fn read(&self, place: u32, state: &mut [f64]) {
        let variables = &self.problem.relevance.variables;
        let offsets = &self.offsets[place as usize * variables.len()..];
        for (&variable, &offset) in variables.iter().zip(offsets) {
            state[variable] = self.problem.initial[variable] + f64::from(offset);
        }
    }

    /// Where `next` is, which differs from the state `from` only in the `written` variables.
    /// `same_atoms` says that no atom reads those.
    #[inline]
    fn find(
        &mut self,
        from: u32,
        next: &[f64],
        written: impl Iterator<Item = usize>,
        same_atoms: bool,
    ) -> Destination {
        let (problem, width) = (self.problem, self.problem.relevance.variables.len());
        let end = self.offsets.len();
        self.offsets.extend_from_within(from as usize * width..(from as usize + 1) * width);
        for variable in written {
            let Some(column) = self.columns[variable] else { continue };
            let offset = (next[variable] - problem.initial[variable]) as i32;
            if problem.initial[variable] + f64::from(offset) != next[variable] {
                self.offsets.truncate(end);
                return Destination::Unknown;
            }
            self.offsets[end + column] = offset;
        }
        let (place, is_new) = self.number_last();
        if is_new {
            let known = same_atoms.then(|| self.valuations[from as usize]);
            self.valuations.push(known.unwrap_or_else(|| problem.valuation(next)));
        }
        Destination::Place(place)
    }

    /// The number of the state whose offsets were just appended, and whether they are kept.
    #[inline]
    fn number_last(&mut self) -> (u32, bool) {
        let width = self.problem.relevance.variables.len();
        let fresh = self.valuations.len() as u32;
        let row = |place: &u32| &self.offsets[*place as usize * width..][..width];
        let hash = |place: &u32| FxBuildHasher.hash_one(row(place));
        let entry = self.numbers.entry(hash(&fresh), |place| row(place) == row(&fresh), hash);
        let place = *entry.or_insert(fresh).get();
        if place != fresh {
            self.offsets.truncate(fresh as usize * width);
        }
        (place, place == fresh)
    }
}

#[derive(Debug)]
pub(crate) struct States<'a> {
    problem: &'a Problem,
    store: Store<'a>,
    successors: Successors<'a>,
    first_destinations: Vec<Option<Destination>>,
    fault: Option<Fault>,
    /// Room for a state.
    state: Vec<f64>,
}

impl<'a> States<'a> {
    pub(crate) fn new(problem: &'a Problem) -> States<'a> {
        let variables = &problem.relevance.variables;
        let mut columns = vec![None; problem.initial.len()];
        for (column, &variable) in variables.iter().enumerate() {
            columns[variable] = Some(column);
        }
        let mut store = Store {
            problem,
            offsets: vec![0; variables.len()],
            valuations: Vec::new(),
            numbers: HashTable::new(),
            columns,
        };
        store.number_last();
        store.valuations.push(problem.valuation(&problem.initial));
        States {
            problem,
            store,
            successors: Successors::new(problem),
            first_destinations: vec![None; problem.commands()],
            fault: None,
            state: problem.initial.clone(),
        }
    }

    /// How many have been met.
    pub(crate) fn len(&self) -> usize {
        self.store.valuations.len()
    }

    /// Writes the relevant variables of a state.
    pub(crate) fn read(&self, place: u32, state: &mut [f64]) {
        self.store.read(place, state);
    }

    /// Where a command leads from the state that was entered. `is_flat` is false while terms that
    /// read the time vary.
    #[inline]
    fn destination(&mut self, place: u32, command: usize, is_flat: bool) -> Destination {
        let problem = self.problem;
        // A hidden command stands for the part of a rate that depends on the very moment.
        if command >= problem.definition.shown_commands().len() {
            return Destination::Unknown;
        }
        let written = problem.definition.commands[command].writes.iter().map(|write| write.0);
        let found = match self.successors.after(command) {
            Some(next) if problem.definition.schedule().is_some() => {
                Some(self.store.find(place, next, 0..next.len(), false))
            }
            Some(next) => {
                Some(self.store.find(place, next, written, !problem.relevance.watched[command]))
            }
            None => None,
        };
        match found {
            // So may what an event does.
            _ if self.successors.set_off_events() && (!is_flat || problem.events_read_time()) => {
                Destination::Unknown
            }
            Some(destination) => destination,
            None if self.fault.is_some() && !self.may_tie() => Destination::Fault,
            None => self.failure(self.successors.fault()),
        }
    }

    fn may_tie(&self) -> bool {
        self.problem.definition.schedule().is_some_and(|schedule| schedule.may_tie)
    }

    fn failure(&mut self, fault: Option<Fault>) -> Destination {
        match fault {
            // Paths settle a tie of events by chance, which a chain does not follow.
            Some(fault) if !(fault.kind == FaultKind::Event && self.may_tie()) => {
                self.fault.get_or_insert(fault);
                Destination::Fault
            }
            _ => Destination::Unknown,
        }
    }
}

impl Space for States<'_> {
    const EXACT: bool = true;
    const CLOCKED: bool = true;

    #[inline]
    fn valuation(&self, place: u32) -> u32 {
        self.store.valuations[place as usize]
    }

    fn jumps(&mut self, place: u32, period: Option<&Period>, jumps: &mut Vec<Jump>) -> Expansion {
        let problem = self.problem;
        let mut expansion = Expansion { work: problem.scalar_cost(), unsound: None };
        let is_flat = period.is_none_or(|period| period.is_flat);
        self.store.read(place, &mut self.state);
        if let Some((period, schedule)) = period.zip(problem.definition.schedule()) {
            period.stamp(schedule, &mut self.state);
            // An event's condition may turn at some moment within the period.
            if !problem.is_settled(&self.state) {
                return Expansion { unsound: Some(Unsound::Unknown), ..expansion };
            }
        }
        if let Err(unsound) = self.successors.enter(&self.state) {
            // The ends of a term that varies are not values that it must take.
            let unsound = if is_flat { unsound } else { Unsound::Unknown };
            if unsound == Unsound::Fault && self.fault.is_none() {
                self.fault = self.successors.fault();
            }
            return Expansion { unsound: Some(unsound), ..expansion };
        }
        for index in 0..self.successors.enabled().len() {
            let Enabled { command, rate } = self.successors.enabled()[index];
            let to = self.destination(place, command, is_flat);
            self.first_destinations[command].get_or_insert(to);
            jumps.push(Jump { command, to, rate });
        }
        // Copying a state, hashing it and looking it up.
        let each = 8.0 + 0.3 * problem.relevance.variables.len() as f64;
        expansion.work += each * jumps.len() as f64;
        expansion
    }

    fn exits(&mut self, place: u32, time: f64, exits: &mut Vec<Exit>) {
        let problem = self.problem;
        let mut state = problem.initial.clone();
        self.store.read(place, &mut state);
        let outcome = (problem.definition.schedule()).map_or(Ok(false), |schedule| {
            problem.run_events_at(schedule, &mut state, time, &mut ())
        });
        let by_events = outcome == Ok(true);
        let to = match outcome {
            Ok(_) => self.store.find(place, &state, 0..state.len(), false),
            Err(fault) => self.failure(Some(fault)),
        };
        exits.push(Exit { to, weight: 1.0, by_events });
    }

    fn reward(&mut self, _: u32) -> Option<f64> {
        let reward = self.problem.reward(self.successors.state());
        reward.map_err(|fault| _ = self.fault.get_or_insert(fault)).ok()
    }

    fn example(&self, place: u32) -> Option<Vec<f64>> {
        let mut state = self.problem.initial.clone();
        self.store.read(place, &mut state);
        Some(state)
    }

    fn has_met(&self, state: &[f64]) -> bool {
        let (store, variables) = (&self.store, &self.problem.relevance.variables);
        let offset = |&variable: &usize| (state[variable] - self.problem.initial[variable]) as i32;
        let offsets: Vec<i32> = variables.iter().map(offset).collect();
        let is_it =
            |&place: &u32| store.offsets[place as usize * offsets.len()..].starts_with(&offsets);
        store.numbers.find(FxBuildHasher.hash_one(&offsets[..]), is_it).is_some()
    }

    fn first_destination(&self, command: usize) -> Option<Destination> {
        self.first_destinations[command]
    }

    fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }

    fn bytes(&self) -> usize {
        // A vector may have twice the room that it uses.
        8 * self.store.offsets.len() + 24 * self.store.valuations.len()
    }
}
