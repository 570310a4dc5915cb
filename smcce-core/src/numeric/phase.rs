//! The nodes that paths can reach, and compact copies of the parts that are solved at once.

use super::chain::Chain;
use super::number::{Number, ROUNDING, sum};
use super::wide::Wide;
use crate::team::Team;

/// The place of a node that is not in the phase being laid out.
pub(super) const NOWHERE: u32 = u32::MAX;
/// The rows that a thread lays out at a time.
const PIECE: usize = 4096;

/// Where the paths from a chain's start can go.
pub(super) struct Layout<'c> {
    pub chain: &'c Chain,
    /// For each phase, its live nodes that can be reached.
    pub members: Vec<Vec<u32>>,
    /// The other nodes that can be reached: ends, faults and the frontier.
    pub stops: Vec<u32>,
    /// Room for numbering a phase, so that this costs nothing for the nodes outside it.
    places: Vec<u32>,
}

/// Some nodes numbered anew: the *live* ones that jump, and then those that only receive.
#[derive(Debug)]
pub(super) struct Phase {
    /// The node of the chain at each place.
    pub nodes: Vec<u32>,
    pub live: usize,
    /// The jumps from place `i` are `jumps[starts[i]..starts[i + 1]]`.
    starts: Vec<u32>,
    jumps: Vec<(u32, f64)>,
}

impl<'c> Layout<'c> {
    pub fn new(chain: &'c Chain) -> Layout<'c> {
        Layout::from_node(chain, chain.start)
    }

    /// The same for the paths from another node.
    pub fn from_node(chain: &'c Chain, start: u32) -> Layout<'c> {
        let mut is_reached = vec![false; chain.nodes.len()];
        is_reached[start as usize] = true;
        // Breadth first, so that the neighbours of neighbouring places are near in memory too.
        let (mut reached, mut done) = (vec![start], 0);
        while let Some(&id) = reached.get(done) {
            done += 1;
            if !chain.is_live(id) {
                continue;
            }
            let mut meet = |to: u32| {
                if !std::mem::replace(&mut is_reached[to as usize], true) {
                    reached.push(to);
                }
            };
            let node = &chain.nodes[id as usize];
            if chain.spans[node.phase as usize].length() > 0.0 {
                chain.edges(&node.jumps).iter().for_each(|jump| meet(jump.0));
            }
            chain.exits(id).for_each(|exit| meet(exit.0));
        }
        Layout::in_order(chain, reached.into_iter())
    }

    /// The same for the nodes that `counts` accepts, whether or not they can be reached.
    pub fn of(chain: &'c Chain, counts: impl Fn(u32) -> bool) -> Layout<'c> {
        Layout::in_order(chain, (0..chain.nodes.len() as u32).filter(|&id| counts(id)))
    }

    fn in_order(chain: &'c Chain, nodes: impl Iterator<Item = u32>) -> Layout<'c> {
        let mut layout = Layout {
            chain,
            members: vec![Vec::new(); chain.spans.len()],
            stops: Vec::new(),
            places: vec![NOWHERE; chain.nodes.len()],
        };
        for id in nodes {
            match chain.is_live(id) {
                true => layout.members[chain.nodes[id as usize].phase as usize].push(id),
                false => layout.stops.push(id),
            }
        }
        layout
    }

    /// Lays out these live nodes. Given a jump's two nodes, `target` says where it is to lead, if
    /// it is to be kept.
    pub fn phase(
        &mut self,
        team: Team,
        nodes: Vec<u32>,
        target: impl Fn(u32, u32) -> Option<u32> + Sync,
    ) -> Phase {
        let chain = self.chain;
        let row = |id: u32| chain.edges(&chain.nodes[id as usize].jumps);
        Phase::of_rows(team, nodes, &mut self.places, row, target)
    }
}

/// Some rows of a phase while they are laid out.
struct Piece<'a> {
    nodes: &'a [u32],
    /// Where each row ends among the piece's own jumps.
    ends: &'a mut [u32],
    /// Room for them, were none dropped.
    jumps: &'a mut [(u32, f64)],
    /// Those whose targets have no place yet, and are still nodes.
    unplaced: &'a mut Vec<u32>,
}

impl Phase {
    /// Where the jumps from a live place are among all.
    #[inline]
    pub fn row(&self, from: usize) -> std::ops::Range<usize> {
        self.starts[from] as usize..self.starts[from + 1] as usize
    }

    /// The jumps from a live place, each with its target's place and its weight.
    #[inline]
    pub fn jumps(&self, from: usize) -> &[(u32, f64)] {
        &self.jumps[self.row(from)]
    }

    /// The sum of their weights.
    #[inline]
    pub fn total(&self, from: usize) -> Wide {
        match self.jumps(from).iter().map(|jump| jump.1).sum() {
            f64::INFINITY => sum(self.jumps(from).iter().map(|jump| Wide::from(jump.1))),
            total => total.into(),
        }
    }

    /// The same jumps with their probabilities.
    #[inline]
    pub fn shares(&self, from: usize) -> impl Iterator<Item = (u32, Wide)> {
        let total = self.total(from);
        self.jumps(from).iter().map(move |&(to, weight)| (to, Wide::from(weight) / total))
    }

    /// The same in floats, in which they may underflow.
    #[inline]
    pub fn float_shares(&self, from: usize) -> impl Iterator<Item = (u32, f64)> {
        let wide_total = self.total(from);
        let total = wide_total.float();
        let share = move |weight: f64| match total.is_finite() {
            true => weight / total,
            false => (Wide::from(weight) / wide_total).float(),
        };
        self.jumps(from).iter().map(move |&(to, weight)| (to, share(weight)))
    }

    /// The phase whose live places are these, in this order, with those that they lead to. Its nodes
    /// are places of this one. `numbers` must hold [`NOWHERE`] for each, and does so again afterwards.
    pub fn part(&self, places: &[u32], numbers: &mut [u32]) -> Phase {
        let row = |from: u32| self.jumps(from as usize);
        Phase::of_rows(Team::ALONE, places.to_vec(), numbers, row, |_, to| Some(to))
    }

    /// `row` gives the jumps of each of the live `nodes`, and `target` is as for [`Layout::phase`].
    fn of_rows<'r>(
        team: Team,
        mut nodes: Vec<u32>,
        places: &mut [u32],
        row: impl Fn(u32) -> &'r [(u32, f64)] + Sync,
        target: impl Fn(u32, u32) -> Option<u32> + Sync,
    ) -> Phase {
        let live = nodes.len();
        nodes.iter().zip(0..).for_each(|(&id, place)| places[id as usize] = place);
        let room_for = |nodes: &[u32]| nodes.iter().map(|&id| row(id).len()).sum();
        let rooms: Vec<usize> = nodes.chunks(PIECE).map(room_for).collect();
        let mut starts = vec![0; live + 1];
        let mut jumps = vec![(0, 0.0); rooms.iter().sum()];
        let mut unplaced = vec![Vec::new(); rooms.len()];

        let work = if rooms.len() > 1 { jumps.len() as f64 } else { 0.0 };
        let mut rest = &mut jumps[..];
        let rows = nodes.chunks(PIECE).zip(starts[1..].chunks_mut(PIECE));
        let pieces = rows.zip(rooms.iter().zip(&mut unplaced)).filter_map(
            |((nodes, ends), (&room, unplaced))| {
                Some(Piece { nodes, ends, jumps: rest.split_off_mut(..room)?, unplaced })
            },
        );
        let lay_out = |piece: Piece<'_>| {
            let mut end = 0;
            for (&from, own_end) in piece.nodes.iter().zip(piece.ends) {
                for &(to, weight) in row(from) {
                    let Some(to) = target(from, to) else { continue };
                    let place = places[to as usize];
                    if place == NOWHERE {
                        piece.unplaced.push(end);
                    }
                    piece.jumps[end as usize] = (if place == NOWHERE { to } else { place }, weight);
                    end += 1;
                }
                *own_end = end;
            }
        };
        team.run(work, |hands| hands.each(pieces, lay_out));

        // The pieces close up, and the nodes that only receive are placed as they come.
        let (mut read, mut written) = (0, 0);
        for ((ends, room), unplaced) in starts[1..].chunks_mut(PIECE).zip(rooms).zip(unplaced) {
            let kept = ends.last().map_or(0, |&end| end as usize);
            if read != written {
                jumps.copy_within(read..read + kept, written);
            }
            for jump in unplaced {
                let to = &mut jumps[written + jump as usize].0;
                if places[*to as usize] == NOWHERE {
                    places[*to as usize] = nodes.len() as u32;
                    nodes.push(*to);
                }
                *to = places[*to as usize];
            }
            ends.iter_mut().for_each(|end| *end += written as u32);
            read += room;
            written += kept;
        }
        jumps.truncate(written);
        nodes.iter().for_each(|&id| places[id as usize] = NOWHERE);
        Phase { nodes, live, starts, jumps }
    }

    /// Those of all the places, one row after another.
    pub fn all_shares<T: Number>(&self) -> Vec<(u32, T)> {
        let shares = (0..self.live).flat_map(|from| self.shares(from));
        shares.map(|(to, share)| (to, T::from_wide(share))).collect()
    }

    /// Whether every jump leads to a later place, so that one pass solves it.
    pub fn is_ordered(&self) -> bool {
        (0..self.live).all(|from| self.jumps(from).iter().all(|jump| jump.0 as usize > from))
    }

    /// Its nodes and jumps, which is what one sweep costs.
    pub fn size(&self) -> f64 {
        (self.nodes.len() + self.jumps.len()) as f64
    }

    /// A bound on the relative error of one pass over all its jumps.
    pub fn rounding(&self) -> f64 {
        2.0 * ROUNDING * self.size()
    }
}
