//! A small automaton as a table, which vector code moves for all the lanes that have jumped.

use super::row::{LANES, Row, among, lanes_of};
use super::rows::Lanes;
use crate::lanes::Vector;
use crate::lanes::math::TWO_TO_52;

/// The most pairs of a stage and a valuation. A larger table would crowd the cache.
pub(crate) const MOST_MOVES: usize = 1024;
/// Up to this many lanes are moved sooner one by one.
const FEW: u32 = 3;

/// An entry is a quiet valuation, whose last bits are free to hold a stage and a verdict.
const STAGE: u64 = 0xffff;
const HIT_BIT: u32 = 16;
const MISS_BIT: u32 = 17;
const QUIET: u64 = u64::MAX << 32;

/// What entering a state does to a path.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Move {
    /// Its stage from then on, and the valuation that leaves that as it is, or minus one. If it
    /// ends, they are those of the next path.
    pub stage: u32,
    pub quiet: f64,
    /// If it ends, whether as a hit.
    pub hit: Option<bool>,
}

#[derive(Debug)]
pub(crate) struct Moves {
    atoms: u32,
    table: Box<[u64; MOST_MOVES]>,
}

impl Moves {
    /// Asks what becomes of each stage under each valuation, unless they are too many.
    pub(crate) fn new(
        stages: usize,
        atoms: usize,
        enter: impl Fn(u32, u32) -> Move,
    ) -> Option<Moves> {
        let atoms = atoms.min(16) as u32;
        let size = stages.checked_shl(atoms).filter(|&size| size <= MOST_MOVES)?;
        let mut table = Box::new([0; MOST_MOVES]);
        for (index, entry) in (0..).zip(&mut table[..size]) {
            let Move { stage, quiet, hit } = enter(index >> atoms, index % (1 << atoms));
            let verdict = hit.map_or(0, |hit| 1 << if hit { HIT_BIT } else { MISS_BIT });
            *entry = quiet.to_bits() | verdict | u64::from(stage);
        }
        Some(Moves { atoms, table })
    }

    /// Moves the automata of some lanes. Gives those whose paths have ended as hits, and as misses.
    #[inline(always)]
    pub(crate) fn follow<W: Vector>(
        &self,
        token: W::Token,
        lanes: &mut Lanes,
        jumped: u32,
    ) -> [u32; 2] {
        let [mut hits, mut misses] = [0; 2];
        if jumped.count_ones() <= FEW {
            for lane in lanes_of(jumped) {
                let [hit, miss] = self.follow_vector::<f64>((), lanes, lane, true);
                hits |= hit;
                misses |= miss;
            }
            return [hits, misses];
        }
        for vector in 0..LANES / W::WIDTH {
            let first = vector * W::WIDTH;
            let [hit, miss] =
                self.follow_vector::<W>(token, lanes, first, among::<W>(token, jumped, first));
            hits |= hit;
            misses |= miss;
        }
        [hits & jumped, misses & jumped]
    }

    /// Moves the lanes of a mask, and gives the verdicts as if all had moved.
    #[inline(always)]
    fn follow_vector<V: Vector>(
        &self,
        token: V::Token,
        lanes: &mut Lanes,
        first: usize,
        jumped: V::Mask,
    ) -> [u32; 2] {
        let valuation = lanes.valuation.get::<V>(token, first) + V::splat(token, TWO_TO_52);
        let index = lanes.stage.get::<V>(token, first) << self.atoms | valuation.into_bits();
        let mut entries = Row::<u64>::default();
        entries.set::<V>(first, index & V::splat_bits(token, MOST_MOVES as u64 - 1));
        for lane in first..first + V::WIDTH {
            entries[lane] = self.table[entries[lane] as usize % MOST_MOVES];
        }
        let entries = entries.get::<V>(token, first);
        lanes.stage.replace::<V>(token, first, jumped, entries & V::splat_bits(token, STAGE));
        lanes.quiet.replace::<V>(
            token,
            first,
            jumped,
            V::of_bits(entries & V::splat_bits(token, QUIET)),
        );
        [
            V::bitmask(V::has_bit(token, entries, HIT_BIT)) << first,
            V::bitmask(V::has_bit(token, entries, MISS_BIT)) << first,
        ]
    }
}
