//! The jumps out of some states, listed without a change to the store, so that threads can share them.

use super::store::Store;
use super::{Destination, Period};
use crate::kernel::LEAST_TOTAL;
use crate::model::{Branch, Enabled, Fault, FaultKind, Problem, Successors, Unsound};

/// Where a jump leads.
#[derive(Clone, Copy, Debug)]
pub(super) enum Target {
    Known(Destination),
    /// A state that has no number yet. Its key begins at this word of the listing's keys.
    New {
        word: u32,
        valuation: u32,
    },
}

const UNKNOWN: Target = Target::Known(Destination::Unknown);

/// What was found in one state.
#[derive(Clone, Debug)]
pub(super) struct Listed {
    pub place: u32,
    pub unsound: Option<Unsound>,
    /// Its own among the listing's jumps.
    pub jumps: std::ops::Range<usize>,
    /// Zero if the problem has none.
    pub reward: Result<f64, Box<Fault>>,
    /// The outcomes of draws that were tried for it.
    pub tries: usize,
}

#[derive(Debug)]
pub(super) struct Listing<'a> {
    problem: &'a Problem,
    successors: Successors<'a>,
    /// Room for a state.
    state: Vec<f64>,
    pub states: Vec<Listed>,
    pub jumps: Vec<(Enabled, Target)>,
    pub keys: Vec<u64>,
    /// The first that it has ever met.
    pub fault: Option<Fault>,
    tries: usize,
}

impl<'a> Listing<'a> {
    pub fn new(problem: &'a Problem) -> Listing<'a> {
        Listing {
            problem,
            successors: Successors::new(problem),
            state: problem.initial.clone(),
            states: Vec::new(),
            jumps: Vec::new(),
            keys: Vec::new(),
            fault: None,
            tries: 0,
        }
    }

    /// Lists these states in place of the last ones. There is a period if the chain follows the clock.
    pub fn list(&mut self, store: &Store, places: &[u32], period: Option<&Period>) {
        self.states.clear();
        self.jumps.clear();
        self.keys.clear();
        for &place in places {
            let first = self.jumps.len();
            let unsound = self.list_jumps(store, place, period).err();
            let has_reward = self.problem.has_reward
                && unsound.is_none()
                && !self.problem.is_undrawn(&self.state);
            let reward = if has_reward {
                self.problem.reward(&self.state).map_err(Box::new)
            } else {
                Ok(0.0)
            };
            let tries = std::mem::take(&mut self.tries);
            self.states.push(Listed {
                place,
                unsound,
                jumps: first..self.jumps.len(),
                reward,
                tries,
            });
        }
    }

    fn list_jumps(
        &mut self,
        store: &Store,
        place: u32,
        period: Option<&Period>,
    ) -> Result<(), Unsound> {
        let problem = self.problem;
        let is_flat = period.is_none_or(|period| period.is_flat);
        store.read(place, &mut self.state);
        if problem.is_undrawn(&self.state) {
            return Ok(());
        }
        if let Some((period, schedule)) = period.zip(problem.definition.schedule()) {
            period.stamp(schedule, &mut self.state);
            // An event's condition may turn at some moment within the period.
            if !problem.is_settled(&self.state) {
                return Err(Unsound::Unknown);
            }
        }
        if let Err(unsound) = self.successors.enter(&self.state) {
            // The ends of a term that varies are not values that it must take.
            let unsound = if is_flat { unsound } else { Unsound::Unknown };
            if unsound == Unsound::Fault && self.fault.is_none() {
                self.fault = self.successors.fault();
            }
            return Err(unsound);
        }
        for index in 0..self.successors.enabled().len() {
            let enabled = self.successors.enabled()[index];
            // A hidden command stands for the part of a rate that depends on the very moment.
            if enabled.command >= problem.definition.shown_commands().len() {
                self.jumps.push((enabled, UNKNOWN));
            } else if problem.has_draws() {
                self.list_branches(store, place, enabled, is_flat);
            } else {
                let target = self.target(store, place, enabled.command, is_flat);
                self.jumps.push((enabled, target));
            }
        }
        Ok(())
    }

    /// Where a command leads from the state that was entered. `is_flat` is false while terms that
    /// read the time vary.
    #[inline]
    fn target(&mut self, store: &Store, place: u32, command: usize, is_flat: bool) -> Target {
        let problem = self.problem;
        let found = self
            .successors
            .after(command)
            .map(|next| find(problem, store, place, command, next, &mut self.keys));
        match found {
            // What an event does may depend on the very moment too.
            _ if self.successors.set_off_events() && (!is_flat || problem.events_read_time()) => {
                UNKNOWN
            }
            Some(target) => target,
            None if self.fault.is_some() && !may_tie(problem) => Target::Known(Destination::Fault),
            None => Target::Known(failure(problem, self.successors.fault(), &mut self.fault)),
        }
    }

    /// The same for a command that may draw, as one jump for each outcome.
    fn list_branches(
        &mut self,
        store: &Store,
        place: u32,
        Enabled { command, rate }: Enabled,
        is_flat: bool,
    ) {
        let problem = self.problem;
        let is_timeless = is_flat && !problem.events_read_time();
        let (mut branches, tries) = self.successors.branches(command);
        // A draw that is capped or compared leads to one state in hundreds of ways.
        branches.dedup_by(|later, earlier| {
            let is_same =
                matches!((&later.outcome, &earlier.outcome), (Some(Ok(a)), Some(Ok(b))) if a == b);
            earlier.chance += if is_same { later.chance } else { 0.0 };
            is_same
        });
        self.tries += tries;
        let mut unlisted = 0.0;
        for Branch { chance, outcome } in branches {
            let rate = rate * chance;
            let target = match outcome.filter(|_| rate >= LEAST_TOTAL) {
                None => {
                    unlisted += rate.max(LEAST_TOTAL);
                    continue;
                }
                Some(Ok(own)) if is_timeless || !own.set_off_events => {
                    find(problem, store, place, command, &own.state, &mut self.keys)
                }
                Some(Err(fault)) if is_timeless => {
                    Target::Known(failure(problem, Some(fault), &mut self.fault))
                }
                Some(_) => UNKNOWN,
            };
            self.jumps.push((Enabled { command, rate }, target));
        }
        if unlisted > 0.0 {
            self.jumps
                .push((Enabled { command, rate: unlisted }, Target::Known(Destination::Unlisted)));
        }
    }
}

/// The state that a command has led to from a place. The key of a new one is added to `keys`.
#[inline]
fn find(
    problem: &Problem,
    store: &Store,
    place: u32,
    command: usize,
    next: &[f64],
    keys: &mut Vec<u64>,
) -> Target {
    let word = keys.len();
    keys.extend(store.key(place).iter().copied());
    let key = &mut keys[word..];
    let has_events = problem.definition.schedule().is_some();
    let written = problem.definition.commands[command].writes.iter().map(|write| write.0);
    let fits = match has_events {
        true => store.write(key, next, 0..next.len()),
        false => store.write(key, next, written),
    };
    let known =
        if fits { store.find(key).map(Destination::Place) } else { Some(Destination::Unknown) };
    if let Some(destination) = known {
        keys.truncate(word);
        return Target::Known(destination);
    }
    let valuation = match has_events || problem.relevance.watched[command] {
        true => problem.valuation(next),
        false => store.valuation(place),
    };
    Target::New { word: word as u32, valuation }
}

fn may_tie(problem: &Problem) -> bool {
    problem.definition.schedule().is_some_and(|schedule| schedule.may_tie)
}

/// Where a move that has failed leads. Its fault is kept if it is the `first`.
pub(super) fn failure(
    problem: &Problem,
    fault: Option<Fault>,
    first: &mut Option<Fault>,
) -> Destination {
    match fault {
        // Paths settle a tie of events by chance, which a chain does not follow.
        Some(fault) if !(fault.kind == FaultKind::Event && may_tie(problem)) => {
            first.get_or_insert(fault);
            Destination::Fault
        }
        _ => Destination::Unknown,
    }
}
