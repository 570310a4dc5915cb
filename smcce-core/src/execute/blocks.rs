//! A batch of paths cut into blocks, which a thread runs one by one or overlapping.
//!
//! The lanes of a block fall idle as its last paths end. Where the observer allows it they take
//! paths of the next block instead, and each block yields what it would have alone.

use std::ops::Range;

use super::Halt;
use super::threads::Dispatcher;
use crate::simulate::{Block, Job, Observer, Simulator, Until};

pub(super) struct Blocks<'a, N, M> {
    pub job: Job<'a>,
    pub places: Range<u64>,
    /// The paths of every block but the last.
    pub size: u64,
    /// Gives the number of the path at a place.
    pub number: N,
    /// Makes the observer of some places.
    pub observer: M,
}

impl<'a, O: Observer, N: Fn(u64) -> u64, M: Fn(Range<u64>) -> O> Blocks<'a, N, M> {
    pub fn count(&self) -> u64 {
        (self.places.end - self.places.start).div_ceil(self.size)
    }

    fn open(&self, block: u64) -> (O, Range<u64>) {
        let start = self.places.start + block * self.size;
        let places = start..start.saturating_add(self.size).min(self.places.end);
        ((self.observer)(places.clone()), places)
    }

    fn simulator(&self, block: u64) -> Simulator<'a, O> {
        let (observer, places) = self.open(block);
        Simulator::new(self.job, observer, places)
    }

    fn run(
        &self,
        simulator: &mut Simulator<'_, O>,
        until: Until,
        give_up: &dyn Fn() -> bool,
    ) -> Result<(), Halt> {
        simulator.run(until, &self.number, give_up)?.then_some(()).ok_or(Halt::Stopped)
    }

    pub fn run_alone(&self, block: u64, give_up: &dyn Fn() -> bool) -> Result<Block<O>, Halt> {
        let mut simulator = self.simulator(block);
        match self.run(&mut simulator, Until::End, give_up) {
            Err(Halt::Fault(_)) if !O::SEES_STATES => self.run_exactly(block, give_up),
            outcome => outcome.map(|()| simulator.close()),
        }
    }

    /// Runs a block so that its fault, if it has one, is its own first and shows the whole state.
    fn run_exactly(&self, block: u64, give_up: &dyn Fn() -> bool) -> Result<Block<O>, Halt> {
        let mut simulator = self.simulator(block);
        simulator.keep_whole_states();
        self.run(&mut simulator, Until::End, give_up).map(|()| simulator.close())
    }

    /// One thread's share of them all.
    pub fn run_share(&self, dispatcher: &Dispatcher<'_, Block<O>>) {
        while let Some(first) = dispatcher.claim() {
            if !O::OVERLAPS {
                dispatcher.see_to(first, |block, give_up| self.run_alone(block, give_up));
            } else if let mut open = vec![first]
                && self.run_overlapping(dispatcher, &mut open).is_err()
            {
                for block in open {
                    dispatcher.see_to(block, |block, give_up| self.run_exactly(block, give_up));
                }
            }
        }
    }

    /// Goes on from a block for as long as there are more. `open` are those not yet handed in.
    fn run_overlapping(
        &self,
        dispatcher: &Dispatcher<'_, Block<O>>,
        open: &mut Vec<u64>,
    ) -> Result<(), Halt> {
        let mut simulator = self.simulator(open[0]);
        loop {
            if (dispatcher.give_up)() {
                return Err(Halt::Stopped);
            }
            self.run(&mut simulator, Until::Vacancy, dispatcher.give_up)?;
            let Some(next) = dispatcher.claim_ahead() else { break };
            open.push(next);
            let (observer, places) = self.open(next);
            simulator.overlap(observer, places);
            self.run(&mut simulator, Until::EarlierEnd, dispatcher.give_up)?;
            dispatcher.hand_in(open.remove(0), simulator.close_earlier().ok_or(Halt::Stopped));
        }
        self.run(&mut simulator, Until::End, dispatcher.give_up)?;
        dispatcher.hand_in(open[0], Ok(simulator.close()));
        Ok(())
    }
}
