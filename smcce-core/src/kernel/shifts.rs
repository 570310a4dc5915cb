//! A model's updates as a table with no cases, where every command only adds to a few variables.

use super::row::{Row, lanes_of};
use super::write::Write;

/// Padding every command to more writes than this would cost more than the cases do.
const MOST_WRITES: usize = 4;

pub(super) struct Shifts<const K: usize> {
    /// For each command, its variables and what it adds to them, padded with zeros.
    variables: [[u32; MOST_WRITES]; K],
    increments: [[f64; MOST_WRITES]; K],
    /// The most writes of any command.
    width: usize,
}

impl<const K: usize> Shifts<K> {
    pub const fn of(writes: &[&[Write]]) -> Option<Self> {
        let variables = [[0; MOST_WRITES]; K];
        let increments = [[0.0; MOST_WRITES]; K];
        let mut shifts = Shifts { variables, increments, width: 0 };
        let mut command = 0;
        while command < writes.len() {
            let mut place = 0;
            while place < writes[command].len() {
                let Write { variable, value: Ok(by), .. } = writes[command][place] else {
                    return None;
                };
                if place == MOST_WRITES {
                    return None;
                }
                shifts.variables[command][place] = variable;
                shifts.increments[command][place] = by;
                place += 1;
            }
            shifts.width = if place > shifts.width { place } else { shifts.width };
            command += 1;
        }
        Some(shifts)
    }

    /// Fires the commands of some lanes, with no check of the ranges.
    #[inline(always)]
    pub fn apply(&self, lanes: u32, commands: &Row<u64>, state: &mut [Row]) {
        for lane in lanes_of(lanes) {
            let command = commands[lane] as usize;
            for place in 0..self.width {
                state[self.variables[command][place] as usize][lane] +=
                    self.increments[command][place];
            }
        }
    }
}
