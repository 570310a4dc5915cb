//! The row that a command takes a factor to, where the row that it is in decides that.
//!
//! A guide holds only the hashes of its cells, so an entry is learnt from the first path to need it.
//! Any path would have found the same, so no result depends on which did.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use super::keys::Link;
use super::{Factor, Feature, Form, Guide, Keys};
use crate::model::{Command, Problem};

/// The row of a cell that a factor does not have.
pub(crate) const UNKNOWN_ROW: u32 = u32::MAX;
/// An entry that has not been learnt, or cannot be.
const OPEN: u32 = UNKNOWN_ROW - 1;

/// A row's place in a table that has [`UNKNOWN_ROW`] first, which spares a test for it.
#[inline(always)]
pub(super) fn place_of(row: u32) -> usize {
    row.wrapping_add(1) as usize
}

#[derive(Debug)]
pub(crate) struct Neighbours {
    /// For each link, where its entries start. Those whose row decides nothing share the first.
    starts: Vec<usize>,
    entries: Vec<AtomicU32>,
}

impl Neighbours {
    pub(super) fn new(problem: &Problem, guide: &Guide, keys: &Keys) -> Neighbours {
        if guide.form == Form::Cells || guide.ready_ladder().is_some() {
            return Neighbours { starts: Vec::new(), entries: Vec::new() };
        }
        let places = |factor: &Factor| factor.keys.len() + 1;
        let mut size = guide.factors.iter().map(places).max().unwrap_or(0);
        let mut starts = vec![0; keys.links.len()];
        for (command, span) in problem.definition.commands.iter().zip(&keys.spans) {
            for index in span.clone() {
                let link = &keys.links[index];
                let factor = &guide.factors[link.factor];
                if row_decides(problem, command, link, factor) {
                    starts[index] = size;
                    size += places(factor);
                }
            }
        }
        Neighbours { starts, entries: (0..size).map(|_| AtomicU32::new(OPEN)).collect() }
    }

    /// Where a link leads from a row, if that is known.
    #[inline(always)]
    pub(crate) fn get(&self, link: usize, row: u32) -> Option<u32> {
        Some(self.entries[self.starts[link] + place_of(row)].load(Relaxed)).filter(|&to| to != OPEN)
    }

    /// Remembers where it led from one state, if it would from any with that row.
    pub(crate) fn learn(&self, link: usize, row: u32, to: u32) {
        if self.starts[link] != 0 && row != UNKNOWN_ROW {
            self.entries[self.starts[link] + place_of(row)].store(to, Relaxed);
        }
    }
}

/// Whether a command does the same to a factor in all the states of one of its cells.
fn row_decides(problem: &Problem, command: &Command, link: &Link, factor: &Factor) -> bool {
    let definition = &problem.definition;
    let whole_variable =
        |feature: &Feature| feature.sole_variable().filter(|&own| !definition.variables[own].real);
    let fixed: Option<Vec<usize>> = factor.features.iter().map(whole_variable).collect();
    // With a schedule, a command may set off events, which read what they like.
    link.is_steady()
        || (definition.schedule().is_none()
            && command.effect.is_none()
            && fixed.is_some_and(|fixed| command.sources.iter().all(|own| fixed.contains(own))))
}
