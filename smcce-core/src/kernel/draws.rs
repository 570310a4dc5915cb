//! The random numbers of one step, drawn for all lanes before any of them moves.
//!
//! They depend on nothing in the state. Drawn apart, the logarithm's long chain of operations runs
//! for many lanes at once, and is not waited for by the rest of the step.

use super::row::{LANES, Row};
use crate::lanes::math::minus_ln;
use crate::lanes::{Stream, Twin, Vector, VectorLevel, at_level, next_unit};

/// The lanes' generators, and what they last gave.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Draws {
    pub random: [Row<u64>; 4],
    /// In `[1, 2)`: it chooses the command. A dense step turns it into its target.
    pub(super) choice: Row,
    /// Exponential with mean one: over the total rate, it is the holding time.
    pub(super) wait: Row,
}

/// Draws the random numbers of some steps and nothing else, which is the limit of any kernel's speed.
pub fn draw_alone(level: VectorLevel, timed: bool, steps: u64) {
    let mut draws = Draws::default();
    for lane in 0..LANES {
        draws
            .random
            .iter_mut()
            .zip(Stream::new(0, 0).path(lane as u64))
            .for_each(|(row, word)| row[lane] = word);
    }
    at_level!(level, |token: V, W| for _ in 0..steps / LANES as u64 {
        std::hint::black_box(&mut draws).draw::<V, W>(token, LANES, timed);
    });
}

impl Draws {
    /// Draws for the first `width` lanes, with the logarithms in vectors of type `W`.
    #[inline(always)]
    pub(super) fn draw<V: Vector, W: Vector<Token = V::Token>>(
        &mut self,
        token: V::Token,
        width: usize,
        timed: bool,
    ) {
        let mut first = 0;
        while first < width {
            let [a, b, c, d] = &mut self.random;
            let mut words = [
                a.get::<V>(token, first),
                b.get::<V>(token, first),
                c.get::<V>(token, first),
                d.get::<V>(token, first),
            ];
            self.choice.set(first, next_unit::<V>(token, &mut words));
            if timed {
                self.wait.set(first, V::splat(token, 2.0) - next_unit::<V>(token, &mut words));
            }
            a.set::<V>(first, words[0]);
            b.set::<V>(first, words[1]);
            c.set::<V>(first, words[2]);
            d.set::<V>(first, words[3]);
            first += V::WIDTH;
        }
        let mut first = 0;
        while timed && first < width {
            self.wait.set(first, minus_ln::<W>(token, self.wait.get(token, first)));
            first += W::WIDTH;
        }
    }
}
