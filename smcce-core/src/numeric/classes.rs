//! The closed classes of a phase that lasts for ever, by the algorithm of Tarjan (1972).

use super::context::Context;
use super::phase::{Layout, Phase};
use crate::work::Stopped;

/// The work of laying a phase out and searching it, for each node and jump.
const SEARCH_WORK: f64 = 4.0;
/// The passes over a phase, in all, that may go into showing that it is one component.
const MOST_PASSES: usize = 4;
const UNSEEN: u32 = 0;
/// The index of a place whose component is complete. It is above all others.
const COMPLETE: u32 = u32::MAX;

pub(super) struct Classes {
    /// The nodes that every path leaves in the end, with no jumps to themselves. Each strongly
    /// connected component comes before all that it leads to.
    pub transient: Phase,
    /// The place at which each of those components ends.
    pub components: Vec<u32>,
    /// The sets of nodes that all lead to each other and to nothing else.
    pub closed: Vec<Vec<u32>>,
}

impl Classes {
    /// Those of the last phase, with only the jumps whose targets `keeps` accepts.
    pub fn new(
        layout: &mut Layout<'_>,
        context: &mut Context<'_>,
        keeps: impl Fn(u32) -> bool + Sync,
    ) -> Result<Classes, Stopped> {
        let target = |from: u32, to: u32| (to != from && keeps(to)).then_some(to);
        let members = layout.members.last().cloned().unwrap_or_default();
        let team = context.meter.team();
        let whole = layout.phase(team, members, target);
        context.spend(SEARCH_WORK * whole.size())?;
        let nodes = |places: &[u32]| places.iter().map(|&own| whole.nodes[own as usize]).collect();
        let (mut closed, mut transient) = (Vec::new(), Vec::new());
        let mut ends = Vec::new();
        let mut keep = |places: &[u32], is_closed: bool| {
            // Within a component, sweeps do best in the order of the layout.
            if is_closed {
                let mut class = places.to_vec();
                class.sort_unstable();
                closed.push(nodes(&class));
            } else {
                ends.push(transient.len());
                transient.extend(places);
                transient[ends[ends.len() - 1]..].sort_unstable_by(|a: &u32, b| b.cmp(a));
            }
        };
        let (spreads, returns) = team.run(whole.size(), |hands| {
            hands.both(|| first_leads_to_all(&whole), || all_lead_to_first(&whole))
        });
        if spreads && returns {
            keep(&(0..whole.live as u32).collect::<Vec<_>>(), whole.nodes.len() == whole.live);
        } else {
            for_each_component(&whole, keep);
        }
        transient.reverse();
        let components = ends.iter().rev().map(|end| (transient.len() - end) as u32).collect();
        let is_whole = closed.is_empty() && ends.len() == 1;
        let transient =
            if is_whole { whole } else { layout.phase(team, nodes(&transient), target) };
        Ok(Classes { transient, components, closed })
    }
}

/// Whether one pass shows that the first live place leads to all the others, as it does if they were
/// found from there.
///
/// Most large phases are one component. This and [`all_lead_to_first`] show it by reading the jumps
/// in order, where a depth-first search would miss the cache at every place.
fn first_leads_to_all(phase: &Phase) -> bool {
    let mut is_reached = vec![false; phase.nodes.len()];
    phase.live > 0
        && (0..phase.live).all(|from| {
            let was_reached = from == 0 || is_reached[from];
            phase.jumps(from).iter().for_each(|jump| is_reached[jump.0 as usize] = true);
            was_reached
        })
}

/// Whether a few passes, up and down in turn, show that every live place leads to the first.
fn all_lead_to_first(phase: &Phase) -> bool {
    let mut leads: Vec<bool> = (0..phase.nodes.len()).map(|place| place == 0).collect();
    let mut open: Vec<u32> = (1..phase.live as u32).collect();
    let mut allowed = MOST_PASSES * phase.live;
    while !open.is_empty() {
        let before = open.len();
        open.retain(|&from| {
            let from = from as usize;
            leads[from] = phase.jumps(from).iter().any(|jump| leads[jump.0 as usize]);
            !leads[from]
        });
        if open.len() == before || allowed < before {
            return false;
        }
        allowed -= before;
        open.reverse();
    }
    true
}

/// A place on the path of the depth-first search.
struct Visit {
    place: usize,
    /// How many of its jumps have been followed.
    followed: usize,
    /// The least index that it is known to lead back to.
    low_link: u32,
    /// Whether it is known to lead out of its component.
    leaves: bool,
}

/// Gives each strongly connected component of the live places after all that it leads to, and says
/// whether it is closed.
fn for_each_component(phase: &Phase, mut found: impl FnMut(&[u32], bool)) {
    let mut indices = vec![UNSEEN; phase.live];
    indices.resize(phase.nodes.len(), COMPLETE);
    // The places whose components are not complete. The index of each is its position, from one.
    let mut stack: Vec<u32> = Vec::new();
    let mut path: Vec<Visit> = Vec::new();
    for root in 0..phase.live {
        let mut next = (indices[root] == UNSEEN).then_some(root);
        loop {
            if let Some(place) = next.take() {
                stack.push(place as u32);
                indices[place] = stack.len() as u32;
                path.push(Visit { place, followed: 0, low_link: indices[place], leaves: false });
            }
            let Some(visit) = path.last_mut() else { break };
            if let Some(&(to, _)) = phase.jumps(visit.place).get(visit.followed) {
                visit.followed += 1;
                match indices[to as usize] {
                    UNSEEN => next = Some(to as usize),
                    COMPLETE => visit.leaves = true,
                    index => visit.low_link = visit.low_link.min(index),
                }
                continue;
            }
            let Visit { place, low_link, leaves, .. } = *visit;
            path.pop();
            let is_root = low_link == indices[place];
            if is_root {
                let first = low_link as usize - 1;
                found(&stack[first..], !leaves);
                stack.drain(first..).for_each(|member| indices[member as usize] = COMPLETE);
            }
            if let Some(parent) = path.last_mut() {
                parent.low_link = parent.low_link.min(low_link);
                parent.leaves |= leaves || is_root;
            }
        }
    }
}
