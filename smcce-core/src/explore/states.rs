//! A model's own states as the places of a chain.
//!
//! Threads list the jumps out of a batch of states. New states are then numbered in the batch's
//! order, which does not depend on who listed what.

use super::listing::{Listed, Listing, Target, failure};
use super::store::Store;
use super::{Destination, Exit, Expansion, Jump, Period, Space};
use crate::model::{Branch, Enabled, Fault, Problem};
use crate::team::Team;

/// The states that a thread lists at a time.
const PIECE: usize = 128;
/// The work of a jump: firing it, and looking up where it leads.
const JUMP_WORK: f64 = 8.0;
/// That of following one outcome of its draws.
const TRY_WORK: f64 = 15.0;

#[derive(Debug)]
pub(crate) struct States<'a> {
    problem: &'a Problem,
    store: Store,
    /// One for each piece of the batch, and how many of its states have had their turn.
    listings: Vec<Listing<'a>>,
    batch: std::ops::Range<usize>,
    /// That of the state whose jumps were given last.
    reward: Result<f64, Box<Fault>>,
    first_destinations: Vec<Option<Destination>>,
    fault: Option<Fault>,
}

impl<'a> States<'a> {
    pub(crate) fn new(problem: &'a Problem) -> States<'a> {
        States {
            problem,
            store: Store::new(problem),
            listings: vec![Listing::new(problem)],
            batch: 0..0,
            reward: Ok(0.0),
            first_destinations: vec![None; problem.commands()],
            fault: None,
        }
    }

    /// How many have been met.
    pub(crate) fn len(&self) -> usize {
        self.store.len()
    }

    /// Writes the relevant variables of a state.
    pub(crate) fn read(&self, place: u32, state: &mut [f64]) {
        self.store.read(place, state);
    }

    fn state(&self, place: u32) -> Vec<f64> {
        let mut state = self.problem.initial.clone();
        self.store.read(place, &mut state);
        state
    }

    fn key(&self, state: &[f64]) -> Option<Vec<u64>> {
        let mut key = vec![0; self.store.width()];
        self.store.write(&mut key, state, 0..state.len()).then_some(key)
    }
}

impl Space for States<'_> {
    const EXACT: bool = true;
    const CLOCKED: bool = true;

    #[inline]
    fn valuation(&self, place: u32) -> u32 {
        self.store.valuation(place)
    }

    fn prepare(&mut self, team: Team, places: &[u32]) {
        let (problem, store) = (self.problem, &self.store);
        let pieces = places.chunks(PIECE);
        self.listings.resize_with(pieces.len().max(self.listings.len()), || Listing::new(problem));
        let work = places.len() as f64 * (problem.scalar_cost() + 4.0 * JUMP_WORK);
        let pieces = self.listings.iter_mut().zip(pieces);
        team.run(work, |hands| hands.each(pieces, |(own, places)| own.list(store, places, None)));
        self.batch = 0..places.len();
    }

    fn jumps(&mut self, place: u32, period: Option<&Period>, jumps: &mut Vec<Jump>) -> Expansion {
        let index = self.batch.next().unwrap_or_else(|| {
            self.listings[0].list(&self.store, &[place], period);
            0
        });
        let listing = &self.listings[index / PIECE];
        let Listed { unsound, ref reward, jumps: ref own, tries, .. } =
            listing.states[index % PIECE];
        debug_assert_eq!(listing.states[index % PIECE].place, place);
        if self.fault.is_none() {
            self.fault.clone_from(&listing.fault);
        }
        self.reward.clone_from(reward);
        for &(Enabled { command, rate }, target) in &listing.jumps[own.clone()] {
            let to = match target {
                Target::Known(destination) => destination,
                Target::New { word, valuation } => {
                    let key = &listing.keys[word as usize..][..self.store.width()];
                    Destination::Place(self.store.number(key, valuation))
                }
            };
            self.first_destinations[command].get_or_insert(to);
            jumps.push(Jump { command, to, rate });
        }
        let each = JUMP_WORK + self.store.width() as f64;
        let work = self.problem.scalar_cost() + each * jumps.len() as f64 + TRY_WORK * tries as f64;
        Expansion { work, unsound }
    }

    fn exits(&mut self, place: u32, time: f64, exits: &mut Vec<Exit>) -> f64 {
        let (problem, before) = (self.problem, self.state(place));
        let Some(schedule) = problem.definition.schedule() else { return 0.0 };
        let (branches, tries) = problem.branches(true, |follower| {
            let mut state = before.clone();
            problem
                .run_events_at(schedule, &mut state, time, follower)
                .map(|by_events| (state, by_events))
        });
        for Branch { chance, outcome } in branches {
            let by_events = matches!(outcome, Some(Ok((_, true))));
            let to = match outcome {
                Some(Ok((state, _))) => match self.key(&state) {
                    Some(key) => {
                        Destination::Place(self.store.number(&key, problem.valuation(&state)))
                    }
                    None => Destination::Unknown,
                },
                Some(Err(fault)) => failure(problem, Some(fault), &mut self.fault),
                None => Destination::Unlisted,
            };
            exits.push(Exit { to, weight: chance, by_events });
        }
        (TRY_WORK + JUMP_WORK) * (tries - 1) as f64
    }

    fn reward(&mut self, _: u32) -> Option<f64> {
        self.reward.clone().map_err(|fault| _ = self.fault.get_or_insert(*fault)).ok()
    }

    fn example(&self, place: u32) -> Option<Vec<f64>> {
        Some(self.state(place))
    }

    fn place_of(&self, state: &[f64]) -> Option<u32> {
        self.store.find(&self.key(state)?)
    }

    fn first_destination(&self, command: usize) -> Option<Destination> {
        self.first_destinations[command]
    }

    fn fault(&self) -> Option<&Fault> {
        self.fault.as_ref()
    }

    fn bytes(&self) -> usize {
        self.store.bytes()
    }
}
