//! The ratios under a guide of cells, worked out once for each class of commands.

use super::Verdict;
use super::classes::IMPOSSIBLE;
use super::monitor::{Monitor, Now};
use super::position::{Guidance, Position};
use crate::tilt::{Keys, UNKNOWN_LEVEL, UNKNOWN_ROW, ZERO_LEVEL};

/// The successors that a block remembers: few enough to stay in the processor's cache.
const CACHED_SUCCESSORS: usize = 4096;
/// What stands for the row of a successor that ends the path.
const HIT: u32 = UNKNOWN_ROW - 1;
const MISS: u32 = UNKNOWN_ROW - 2;

/// Where a path stands with the property.
#[derive(Clone, Copy)]
pub(super) struct Watch<'m, 'a> {
    pub monitor: &'m Monitor<'a>,
    pub now: Now,
}

pub(super) struct CellRatios<'a> {
    guidance: Guidance<'a>,
    /// The row that a key leads to from a state of the monitor, by a hash of the two.
    successors: Vec<(u64, u32)>,
    /// Room for a state and its monitor, and for each class's level and ratio.
    next: Vec<f64>,
    monitor: Monitor<'a>,
    levels: Vec<i32>,
    ratios: Vec<f64>,
}

impl<'a> CellRatios<'a> {
    pub fn new(guidance: Guidance<'a>) -> Self {
        let problem = guidance.problem;
        CellRatios {
            guidance,
            successors: vec![(0, UNKNOWN_ROW); CACHED_SUCCESSORS],
            next: problem.initial.clone(),
            monitor: Monitor::new(problem, Now::default()),
            levels: vec![UNKNOWN_LEVEL; problem.commands() + 1],
            ratios: vec![1.0; problem.commands() + 1],
        }
    }

    /// Writes each command's ratio.
    #[inline(always)]
    pub fn write(&mut self, position: &Position, bin: usize, watch: Watch, values: &mut [f64]) {
        let Guidance { problem, guide, lookup } = self.guidance;
        let factor = &guide.factors[0];
        let table = &factor.levels[bin * factor.keys.len()..];
        let salt = watch.monitor.context(watch.now);
        let classes = position.classes.all();
        let mut highest = ZERO_LEVEL;
        for (place, class) in classes.iter().enumerate().skip(IMPOSSIBLE + 1) {
            if class.members == 0 {
                continue;
            }
            let key = position.key.wrapping_add(class.shift);
            let slot = (key ^ salt).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            let slot = (slot >> (u64::BITS - CACHED_SUCCESSORS.ilog2())) as usize;
            if self.successors[slot].0 != key ^ salt {
                self.successors[slot] = (key ^ salt, self.successor(position, place, key, watch));
            }
            let level = match self.successors[slot].1 {
                HIT => 0,
                MISS => ZERO_LEVEL,
                UNKNOWN_ROW => UNKNOWN_LEVEL,
                row => table[row as usize].max(ZERO_LEVEL + 1),
            };
            highest = if level == UNKNOWN_LEVEL { highest } else { highest.max(level) };
            self.levels[place] = level;
        }
        let row = lookup.row(0, Keys::monitored(position.key, watch.monitor.progress.label()));
        let own = match if row == UNKNOWN_ROW { UNKNOWN_LEVEL } else { table[row as usize] } {
            // Without time only the proportions count, so any level will do to divide by.
            UNKNOWN_LEVEL | ZERO_LEVEL if !problem.timed() && highest > ZERO_LEVEL + 1 => highest,
            UNKNOWN_LEVEL | ZERO_LEVEL => return values.fill(1.0),
            own => own,
        };
        for (ratio, &level) in self.ratios.iter_mut().zip(&self.levels[..classes.len()]) {
            *ratio = match level {
                UNKNOWN_LEVEL => 1.0,
                ZERO_LEVEL => 0.0,
                _ => lookup.ratio(i64::from(level) - i64::from(own)),
            };
        }
        for (value, &place) in values.iter_mut().zip(&position.classes.places) {
            *value = self.ratios[place as usize];
        }
    }

    /// The row that the commands of a class lead to, whose cell has this key.
    #[inline(never)]
    fn successor(&mut self, position: &Position, class: usize, key: u64, watch: Watch) -> u32 {
        let Guidance { problem, lookup, .. } = self.guidance;
        let Some(command) = position.classes.member(class) else { return UNKNOWN_ROW };
        self.next.copy_from_slice(&position.state);
        problem.fire(&mut self.next, command);
        self.monitor.restart(watch.monitor);
        let valuation = problem.valuation(&self.next);
        self.monitor.enter(Now { valuation, steps: watch.now.steps + 1, ..watch.now });
        match self.monitor.verdict() {
            Some(Verdict::Hit) => HIT,
            Some(_) => MISS,
            None => lookup.row(0, Keys::monitored(key, self.monitor.progress.label())),
        }
    }
}
