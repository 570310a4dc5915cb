//! A batch of paths cut into blocks, which a thread runs one by one or overlapping.
//!
//! The lanes of a block fall idle as its last paths end. Where the observer allows it they take
//! paths of the next block instead, and each block yields what it would have alone.

use std::ops::Range;

use super::Halt;
use super::threads::Desk;
use crate::simulate::{Block, Job, Observer, Until, Walker};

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

    fn walker(&self, block: u64) -> Walker<'a, O> {
        let (observer, places) = self.open(block);
        Walker::new(self.job, observer, places)
    }

    fn run(
        &self,
        walker: &mut Walker<'_, O>,
        until: Until,
        give_up: &dyn Fn() -> bool,
    ) -> Result<(), Halt> {
        walker.run(until, &self.number, give_up)?.then_some(()).ok_or(Halt::Stopped)
    }

    pub fn run_alone(&self, block: u64, give_up: &dyn Fn() -> bool) -> Result<Block<O>, Halt> {
        let mut walker = self.walker(block);
        match self.run(&mut walker, Until::End, give_up) {
            Err(Halt::Fault(_)) if !O::SEES_STATES => self.run_exactly(block, give_up),
            outcome => outcome.map(|()| walker.close()),
        }
    }

    /// Runs a block so that its fault, if it has one, is its own first and shows the whole state.
    fn run_exactly(&self, block: u64, give_up: &dyn Fn() -> bool) -> Result<Block<O>, Halt> {
        let mut walker = self.walker(block);
        walker.keep_whole_states();
        self.run(&mut walker, Until::End, give_up).map(|()| walker.close())
    }

    /// One thread's share of them all.
    pub fn run_share(&self, desk: &Desk<'_, Block<O>>) {
        while let Some(first) = desk.claim() {
            if !O::OVERLAPS {
                desk.see_to(first, |block, give_up| self.run_alone(block, give_up));
            } else if let mut open = vec![first]
                && self.run_overlapping(desk, &mut open).is_err()
            {
                for block in open {
                    desk.see_to(block, |block, give_up| self.run_exactly(block, give_up));
                }
            }
        }
    }

    /// Goes on from a block for as long as there are more. `open` are those not yet handed in.
    fn run_overlapping(&self, desk: &Desk<'_, Block<O>>, open: &mut Vec<u64>) -> Result<(), Halt> {
        let mut walker = self.walker(open[0]);
        loop {
            if (desk.give_up)() {
                return Err(Halt::Stopped);
            }
            self.run(&mut walker, Until::Vacancy, desk.give_up)?;
            let Some(next) = desk.claim_ahead() else { break };
            open.push(next);
            let (observer, places) = self.open(next);
            walker.overlap(observer, places);
            self.run(&mut walker, Until::EarlierEnd, desk.give_up)?;
            desk.hand_in(open.remove(0), walker.close_earlier().ok_or(Halt::Stopped));
        }
        self.run(&mut walker, Until::End, desk.give_up)?;
        desk.hand_in(open[0], Ok(walker.close()));
        Ok(())
    }
}
