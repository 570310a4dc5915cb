//! The lambdas that a guide has given, as a graph. Paths of a small model come by the same states
//! again and again, and then a jump need only follow its command's link.
//!
//! The lambdas are the same whether they are remembered or not, so no result depends on it.

use rustc_hash::FxHashMap;

use crate::kernel::{Entry, LINK_BITS, MemoNode, NO_NODE, Row, Side};
use crate::lanes::scramble;

/// The lambdas that one thread remembers.
const LAMBDAS: usize = 1 << LINK_BITS;
/// With more variables than this, a state seldom comes twice and its hash is dear.
const MOST_VARIABLES: usize = 16;
/// The memo is given up once its misses exceed the worth of its hits by this many.
const FIRST_CREDIT: i64 = 16_384;
/// A hit saves about as much time as this many misses lose.
const HIT_WORTH: i64 = 3;

#[derive(Debug)]
pub(crate) struct Memo {
    /// Odd numbers that the hash of a state multiplies its variables by.
    factors: Vec<u64>,
    nodes: FxHashMap<u64, MemoNode>,
    pub entries: Vec<Entry>,
    /// For each entry, the state of the automaton at its node and the side of its lambda.
    notes: Vec<(u16, Side)>,
    commands: usize,
    /// The misses that it may still make.
    credit: i64,
}

impl Memo {
    pub fn new(variables: usize, commands: usize) -> Option<Memo> {
        if commands == 0 || variables > MOST_VARIABLES {
            return None;
        }
        let mut memo = Memo {
            factors: (1..=variables as u64).map(|variable| scramble(variable) | 1).collect(),
            nodes: FxHashMap::default(),
            entries: Vec::new(),
            notes: Vec::new(),
            commands,
            credit: FIRST_CREDIT,
        };
        memo.add(0, 0, std::iter::repeat_n((1.0, None), commands));
        Some(memo)
    }

    #[inline(always)]
    pub fn pays(&self) -> bool {
        self.credit > 0
    }

    #[inline(always)]
    pub fn count_hits(&mut self, hits: u64) {
        self.credit += HIT_WORTH * hits.cast_signed();
    }

    /// A hash of a lane's state, and of all else that its lambdas depend on.
    #[inline(always)]
    pub fn key(&self, state: &[Row], lane: usize, context: u64) -> u64 {
        let term = |(row, factor): (&Row, &u64)| (row[lane] as i64 as u64).wrapping_mul(*factor);
        scramble(state.iter().zip(&self.factors).map(term).fold(context, u64::wrapping_add))
    }

    #[inline(always)]
    pub fn find(&mut self, key: u64) -> MemoNode {
        let node = self.nodes.get(&key).copied().unwrap_or(NO_NODE);
        self.credit += if node == NO_NODE { -1 } else { HIT_WORTH };
        node
    }

    /// Gives [`NO_NODE`] if there is no more room.
    pub fn add(
        &mut self,
        key: u64,
        stage: u32,
        lambdas: impl Iterator<Item = (f64, Side)>,
    ) -> MemoNode {
        let node = self.entries.len();
        let stage = stage as u16;
        if node + self.commands > LAMBDAS {
            return NO_NODE;
        }
        self.nodes.insert(key, node as MemoNode);
        for (lambda, side) in lambdas {
            self.entries.push(Entry::new(lambda, NO_NODE));
            self.notes.push((stage, side));
        }
        node as MemoNode
    }

    #[inline(always)]
    pub fn link(&mut self, from: MemoNode, command: usize, to: MemoNode) {
        let entry = &mut self.entries[from as usize + command];
        *entry = Entry::new(entry.lambda(), to);
    }

    #[inline(always)]
    pub fn stage(&self, node: MemoNode) -> u16 {
        self.notes[node as usize].0
    }

    #[inline(always)]
    pub fn lambdas(&self, node: MemoNode) -> impl Iterator<Item = (f64, Side)> {
        let own = node as usize..node as usize + self.commands;
        let entries = self.entries[own.clone()].iter().zip(&self.notes[own]);
        entries.map(|(entry, &(_, side))| (entry.lambda(), side))
    }
}
