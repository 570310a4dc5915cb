//! What the explorer moves among.

use super::Period;
use crate::model::{Fault, Unsound};
use crate::team::Team;

/// One command's way out of a place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Jump {
    pub command: usize,
    pub to: Destination,
    pub rate: f64,
}

/// Where the clock takes a place at the end of a period.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub to: Destination,
    /// Its chance, up to a factor that all the exits of the place share.
    pub weight: f64,
    /// Whether any event happened.
    pub by_events: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Destination {
    Place(u32),
    /// The model has a fault on the way.
    Fault,
    /// A chain cannot follow the path there.
    Unknown,
    /// The outcomes of a draw that are too unlikely to be listed.
    Unlisted,
}

/// What listing the jumps of a place cost, and whether the place itself is sound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Expansion {
    pub work: f64,
    pub unsound: Option<Unsound>,
}

/// The places of a chain: states, or cells of states. The initial one is number 0.
pub(crate) trait Space {
    /// Whether its chain is the model's own, so that its bounds are certain.
    const EXACT: bool = false;
    /// Whether it follows the clock. Otherwise it takes rates that read the time at their means.
    const CLOCKED: bool = false;

    fn valuation(&self, place: u32) -> u32;

    /// Says that the jumps of just these places are asked for next, in this order and with no period.
    fn prepare(&mut self, _team: Team, _places: &[u32]) {}

    /// Lists the jumps out of a place, and none if it lasts for ever. There is a period if the
    /// chain follows the clock.
    fn jumps(&mut self, place: u32, period: Option<&Period>, jumps: &mut Vec<Jump>) -> Expansion;

    /// Lists where the events of a moment take a place. Gives the work that their draws took.
    fn exits(&mut self, place: u32, _time: f64, exits: &mut Vec<Exit>) -> f64 {
        exits.push(Exit { to: Destination::Place(place), weight: 1.0, by_events: false });
        0.0
    }

    /// The reward of a place whose jumps were just listed, unless it has a fault.
    fn reward(&mut self, _place: u32) -> Option<f64> {
        None
    }

    /// One of the states of a place.
    fn example(&self, _place: u32) -> Option<Vec<f64>> {
        None
    }

    /// The place of a state, if that has been met.
    fn place_of(&self, _state: &[f64]) -> Option<u32> {
        None
    }

    /// Where a command led when it first fired, if it has.
    fn first_destination(&self, _command: usize) -> Option<Destination> {
        None
    }

    /// The first fault that it met.
    fn fault(&self) -> Option<&Fault> {
        None
    }

    fn bytes(&self) -> usize;
}
