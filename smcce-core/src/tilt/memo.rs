//! The lambdas that a guide has given, as a graph. Paths of a small model come by the same states
//! again and again, and then a jump need only follow its command's link.
//!
//! The lambdas are the same whether they are remembered or not, so no result depends on it.

use crate::kernel::Row;
use crate::lanes::scramble;

/// Whether a guide raises a command or lowers it, if it does either by much.
pub(crate) type Side = Option<bool>;

/// The lambdas that one thread remembers. Memory is only touched as they come.
const LAMBDAS: usize = 1 << 19;
/// The chains into which the states are hashed. A short run touches most of their heads.
const CHAINS: usize = 1 << 14;
/// With more variables than this, a state seldom comes twice and its hash is dear.
const MOST_VARIABLES: usize = 16;
/// It is given up once this many misses have not been made up for.
const PATIENCE: i64 = 16_384;
/// A hit saves about as much time as this many misses lose.
const HIT_WORTH: i64 = 3;

/// A state's place among the entries, of which it has one for each command.
pub(crate) type Node = u32;
/// The first entries belong to no state.
pub(crate) const NO_NODE: Node = 0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub lambda: f64,
    /// Where the command has been seen to lead, if the path went on and no timer stirred.
    pub link: Node,
    /// The state of the automaton, which is the same for all entries of a node.
    pub stage: u16,
    pub side: Side,
}

#[derive(Debug)]
pub(crate) struct Memo {
    /// Odd numbers that the hash of a state multiplies its variables by.
    factors: Vec<u64>,
    /// The last state of each chain, and for each state its key and the one before it.
    heads: Vec<u32>,
    keys: Vec<(u64, u32)>,
    pub entries: Vec<Entry>,
    commands: usize,
    /// The misses that it may still make.
    credit: i64,
}

impl Memo {
    pub fn new(variables: usize, commands: usize) -> Option<Memo> {
        let states = LAMBDAS.checked_div(commands).filter(|_| variables <= MOST_VARIABLES)?;
        let mut memo = Memo {
            factors: (1..=variables as u64).map(|variable| scramble(variable) | 1).collect(),
            heads: vec![0; CHAINS],
            keys: Vec::with_capacity(states),
            entries: Vec::with_capacity(states * commands),
            commands,
            credit: PATIENCE,
        };
        memo.add(0, 0, std::iter::repeat_n((1.0, None), commands));
        Some(memo)
    }

    #[inline(always)]
    pub fn pays(&self) -> bool {
        self.credit > 0
    }

    #[inline(always)]
    pub fn count_hits(&mut self, hits: u32) {
        self.credit += HIT_WORTH * i64::from(hits);
    }

    /// A hash of a lane's state, and of all else that its lambdas depend on.
    #[inline(always)]
    pub fn key(&self, (state, lane): (&[Row], usize), context: u64) -> u64 {
        let term = |(row, factor): (&Row, &u64)| (row[lane] as i64 as u64).wrapping_mul(*factor);
        scramble(state.iter().zip(&self.factors).map(term).fold(context, u64::wrapping_add))
    }

    #[inline(always)]
    pub fn find(&mut self, key: u64) -> Node {
        let mut state = self.heads[key as usize % CHAINS] as usize;
        while state != 0 && self.keys[state].0 != key {
            state = self.keys[state].1 as usize;
        }
        self.credit += if state == 0 { -1 } else { HIT_WORTH };
        (state * self.commands) as Node
    }

    /// Gives [`NO_NODE`] if there is no more room.
    pub fn add(
        &mut self,
        key: u64,
        stage: u32,
        lambdas: impl Iterator<Item = (f64, Side)>,
    ) -> Node {
        let (node, stage) = (self.entries.len(), stage as u16);
        if node + self.commands > LAMBDAS {
            return NO_NODE;
        }
        let head = &mut self.heads[key as usize % CHAINS];
        self.keys.push((key, std::mem::replace(head, self.keys.len() as u32)));
        self.entries.extend(lambdas.map(|(lambda, side)| Entry {
            lambda,
            link: NO_NODE,
            stage,
            side,
        }));
        node as Node
    }

    #[inline(always)]
    pub fn of(&self, node: Node) -> &[Entry] {
        &self.entries[node as usize..][..self.commands]
    }
}
