//! Lambdas as a graph over states, which the step loop follows without leaving its loop.

use super::row::{ALL_LANES, LANES, Row, lanes_of};
use crate::lanes::Vector;

/// A state's place among the entries, of which it has one for each command.
pub(crate) type MemoNode = u32;
/// The first entries belong to no state. They have lambdas of one, and no links.
pub(crate) const NO_NODE: MemoNode = 0;

/// Whether a guide raises a command or lowers it, if it does either by much.
pub(crate) type Side = Option<bool>;

/// The last bits of an entry, which hold a node.
pub(crate) const LINK_BITS: u32 = 19;
const LINK: u64 = (1 << LINK_BITS) - 1;

/// A command's lambda, and where it has been seen to lead if the path went on and no timer stirred.
/// They share one word, so that the cache holds more states.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry(u64);

impl Entry {
    /// Lambdas as an entry holds them, which is to ten digits.
    #[inline(always)]
    pub(crate) fn rounded<V: Vector>(token: V::Token, lambdas: V) -> V {
        V::of_bits(lambdas.into_bits() & V::splat_bits(token, !LINK))
    }

    /// The lambda must be rounded.
    #[inline(always)]
    pub(crate) fn new(lambda: f64, link: MemoNode) -> Entry {
        Entry(lambda.to_bits() | u64::from(link))
    }

    #[inline(always)]
    pub(crate) fn lambda(self) -> f64 {
        f64::from_bits(self.0 & !LINK)
    }

    #[inline(always)]
    fn link(self) -> MemoNode {
        (self.0 & LINK) as MemoNode
    }
}

/// How many links the paths of each of two overlapping blocks have followed.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Followed {
    pub latest: u64,
    pub earlier: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Links {
    /// Lent for the time of some steps. Without any, no link is followed.
    pub entries: Vec<Entry>,
    /// Where each lane is.
    pub nodes: [MemoNode; LANES],
    /// The lanes of the earlier of two blocks that overlap.
    pub elders: u32,
    pub followed: Followed,
    /// Whether following links has written any lambdas.
    pub written: bool,
}

/// The number of a model's commands. As a type, it reaches code that is not inlined as a constant.
pub(super) trait Count: Copy {
    fn get(self) -> usize;
}

/// That of a compiled model.
#[derive(Clone, Copy)]
pub(super) struct Fixed<const K: usize>;

impl<const K: usize> Count for Fixed<K> {
    #[inline(always)]
    fn get(self) -> usize {
        K
    }
}

impl Count for usize {
    #[inline(always)]
    fn get(self) -> usize {
        self
    }
}

impl Links {
    /// Moves those of some lanes whose commands have a link, and tells which. They get their next
    /// lambdas. A lane that is in no node gets ones, and any other must be given its lambdas anew.
    ///
    /// It is not inlined, because the step loop has no registers to spare for it.
    #[inline(never)]
    pub(super) fn follow<V: Vector>(
        &mut self,
        token: V::Token,
        count: impl Count,
        jumped: u32,
        commands: &Row<u64>,
        lambdas: &mut [Row],
    ) -> u32 {
        V::with_unit(
            token,
            #[inline(always)]
            || self.follow_all::<V>(token, jumped, commands, &mut lambdas[..count.get()]),
        )
    }

    #[inline(always)]
    fn follow_all<V: Vector>(
        &mut self,
        token: V::Token,
        jumped: u32,
        commands: &Row<u64>,
        lambdas: &mut [Row],
    ) -> u32 {
        let (entries, count) = (&self.entries[..], lambdas.len());
        let earlier = self.nodes;
        // A missing link is zero, so only it has its highest bit set after one is subtracted.
        // Gathering those bits spares a branch for each lane.
        let mut less_one = 0;
        for vector in 0..LANES / V::WIDTH {
            let first = vector * V::WIDTH;
            let mut own = [&entries[..count]; LANES];
            for lane in first..first + V::WIDTH {
                let link = entries[self.nodes[lane] as usize + commands[lane] as usize].link();
                self.nodes[lane] = link;
                less_one |= link.wrapping_sub(1);
                own[lane - first] = &entries[link as usize..link as usize + count];
            }
            for k in 0..count {
                let mut words = [0; LANES];
                for place in 0..V::WIDTH {
                    words[place] = own[place][k].0;
                }
                let words = V::of_bits(V::load_bits(token, &words[..V::WIDTH]));
                lambdas[k].set(first, Entry::rounded(token, words));
            }
        }
        let mut linked = jumped;
        if jumped != ALL_LANES || less_one.cast_signed() < 0 {
            let lost = |lane: usize| u32::from(self.nodes[lane] == NO_NODE) << lane;
            linked &= !(0..LANES).map(lost).sum::<u32>();
            lanes_of(ALL_LANES & !linked).for_each(|lane| self.nodes[lane] = earlier[lane]);
        }
        self.followed.latest += u64::from((linked & !self.elders).count_ones());
        self.followed.earlier += u64::from((linked & self.elders).count_ones());
        self.written = true;
        linked
    }
}
