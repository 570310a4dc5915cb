//! The random numbers of one step, drawn for all lanes before any of them moves.
//!
//! They depend on nothing in the state. The logarithm is only begun here: the processor has other
//! work while it waits for that division.

use std::f64::consts::LN_2;

use super::row::{LANES, Row};
use crate::lanes::math::{minus_log2, reduce_fraction};
use crate::lanes::{Stream, Twin, Vector, VectorLevel, Words, at_level, mirrored, next_bits, unit};

/// The lanes' generators, and what they last gave.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Draws {
    pub(super) random: Words<Row<u64>>,
    /// In `[1, 2)`: it chooses the command. A step turns it into its target, or into NaN for no jump.
    pub(super) choice: Row,
    /// For [`holding_time`].
    wait: [Row; 2],
}

/// Begins the holding time that goes with an output of the generator.
#[inline(always)]
pub(super) fn wait<V: Vector>(token: V::Token, bits: V::Bits) -> (V, V) {
    reduce_fraction(token, mirrored(token, bits))
}

/// Two factors whose product is exponential with this rate. Neither waits for the other.
#[inline(always)]
pub(super) fn holding_time<V: Vector>(token: V::Token, wait: (V, V), rate: V) -> (V, V) {
    (minus_log2(token, wait), V::splat(token, LN_2) / rate)
}

/// Draws the random numbers of some steps and nothing else, which is the limit of any kernel's speed.
pub fn draw_alone(level: VectorLevel, timed: bool, steps: u64) {
    let mut draws = Draws::default();
    (0..LANES).for_each(|lane| draws.seed(lane, Stream::new(0, 0).path(lane as u64)));
    at_level!(level, |token: V, W| for _ in 0..steps / LANES as u64 {
        let draws = std::hint::black_box(&mut draws);
        draws.draw::<V>(token, LANES, timed);
        for vector in 0..if timed { LANES / W::WIDTH } else { 0 } {
            let wait = minus_log2::<W>(token, draws.wait(token, vector * W::WIDTH));
            draws.wait[0].set(vector * W::WIDTH, wait);
        }
    });
}

impl Draws {
    #[inline(always)]
    pub(crate) fn words(&self, lane: usize) -> Words {
        [self.random[0][lane], self.random[1][lane]]
    }

    #[inline(always)]
    pub(super) fn seed(&mut self, lane: usize, words: Words) {
        [self.random[0][lane], self.random[1][lane]] = words;
    }

    #[inline(always)]
    pub(super) fn wait<V: Vector>(&self, token: V::Token, first: usize) -> (V, V) {
        (self.wait[0].get(token, first), self.wait[1].get(token, first))
    }

    /// Draws for the first `width` lanes.
    #[inline(always)]
    pub(super) fn draw<V: Vector>(&mut self, token: V::Token, width: usize, timed: bool) {
        let mut first = 0;
        while first < width {
            let [a, b] = &mut self.random;
            let mut words = [a.get::<V>(token, first), b.get::<V>(token, first)];
            let bits = next_bits::<V>(&mut words);
            a.set::<V>(first, words[0]);
            b.set::<V>(first, words[1]);
            self.choice.set(first, unit::<V>(token, bits));
            if timed {
                let (k, s) = wait::<V>(token, bits);
                self.wait[0].set(first, k);
                self.wait[1].set(first, s);
            }
            first += V::WIDTH;
        }
    }
}
