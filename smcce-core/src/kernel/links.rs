//! Lambdas as a graph over states, which the step loop follows without leaving its loop.

use super::holding::seldom;
use super::row::{LANES, Row, lanes_of};

/// A state's place among the entries, of which it has one for each command.
pub(crate) type Node = u32;
/// The first entries belong to no state. They have lambdas of one, and no links.
pub(crate) const NO_NODE: Node = 0;

/// Whether a guide raises a command or lowers it, if it does either by much.
pub(crate) type Side = Option<bool>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub lambda: f64,
    /// Where the command has been seen to lead, if the path went on and no timer stirred.
    pub link: Node,
    /// The state of the automaton, which is the same for all entries of a node.
    pub stage: u16,
    pub side: Side,
}

#[derive(Debug, Default)]
pub(crate) struct Links {
    /// Lent for the time of some steps. Without any, no link is followed.
    pub entries: Vec<Entry>,
    /// Where each lane is.
    pub nodes: [Node; LANES],
    /// The links that were followed, and the lanes whose lambdas that wrote.
    pub followed: u64,
    pub written: u32,
}

impl Links {
    /// Gives their next lambdas to those of some lanes whose commands have a link, and tells which.
    #[inline(always)]
    pub(super) fn follow<const K: usize>(
        &mut self,
        jumped: u32,
        commands: &Row<u64>,
        lambdas: &mut [Row],
    ) -> u32 {
        let (entries, lambdas, mut linked) = (&self.entries[..], &mut lambdas[..K], jumped);
        for lane in lanes_of(jumped) {
            let link = entries[self.nodes[lane] as usize + commands[lane] as usize].link;
            if link == NO_NODE {
                seldom();
                linked ^= 1 << lane;
                continue;
            }
            self.nodes[lane] = link;
            let own = &entries[link as usize..link as usize + K];
            for k in 0..K {
                lambdas[k][lane] = own[k].lambda;
            }
        }
        self.followed += u64::from(linked.count_ones());
        self.written |= linked;
        linked
    }
}
