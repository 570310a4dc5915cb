//! A model's updates as a table with no cases, where every command only adds to a few variables.

use smcce_description::{Update, Write};

use super::row::{Row, lanes_of};

/// Padding every command to more writes than this would cost more than the cases do.
const MOST_WRITES: usize = 4;

/// One command's variables and what it adds to them, padded with zeros.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shift {
    variables: [u32; MOST_WRITES],
    increments: [f64; MOST_WRITES],
}

impl Shift {
    const NONE: Shift = Shift { variables: [0; MOST_WRITES], increments: [0.0; MOST_WRITES] };

    pub const fn of(writes: &[Write]) -> Option<Shift> {
        if writes.len() > MOST_WRITES {
            return None;
        }
        let (mut shift, mut place) = (Shift::NONE, 0);
        while place < writes.len() {
            let Update::Add(increment) = writes[place].value else { return None };
            shift.variables[place] = writes[place].variable;
            shift.increments[place] = increment;
            place += 1;
        }
        Some(shift)
    }

    /// Those of all the commands of a compiled model.
    pub const fn table<const K: usize>(writes: &[&[Write]]) -> Option<[Shift; K]> {
        let (mut table, mut command) = ([Shift::NONE; K], 0);
        while command < writes.len() {
            let Some(shift) = Shift::of(writes[command]) else { return None };
            table[command] = shift;
            command += 1;
        }
        Some(table)
    }
}

/// The shifts of all the commands.
#[derive(Clone, Copy)]
pub(super) struct Shifts<'a> {
    pub table: &'a [Shift],
    /// The most writes of any command.
    pub width: usize,
}

impl Shifts<'_> {
    /// The `width` of a compiled model.
    pub const fn width_of(writes: &[&[Write]]) -> usize {
        let (mut width, mut command) = (0, 0);
        while command < writes.len() {
            width = if writes[command].len() > width { writes[command].len() } else { width };
            command += 1;
        }
        width
    }

    /// Fires the commands of some lanes, with no check of the ranges.
    #[inline(always)]
    pub fn apply(self, lanes: u32, commands: &Row<u64>, state: &mut [Row]) {
        for lane in lanes_of(lanes) {
            let shift = &self.table[commands[lane] as usize];
            for place in 0..self.width.min(MOST_WRITES) {
                state[shift.variables[place] as usize][lane] += shift.increments[place];
            }
        }
    }
}
