//! The closed classes of a phase that lasts for ever, by the algorithm of Tarjan (1972).

use super::context::Context;
use super::phase::{Layout, Phase};
use crate::work::Stopped;

/// The work of laying a phase out and searching it, for each node and jump.
const SEARCH_WORK: f64 = 4.0;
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
        keeps: impl Fn(u32) -> bool,
    ) -> Result<Classes, Stopped> {
        let target = |from: u32, to: u32| (to != from && keeps(to)).then_some(to);
        let members = layout.members.last().cloned().unwrap_or_default();
        let whole = layout.phase(members, target);
        context.spend(SEARCH_WORK * whole.size())?;
        let nodes = |places: &[u32]| places.iter().map(|&own| whole.nodes[own as usize]).collect();
        let (mut closed, mut transient) = (Vec::new(), Vec::new());
        let mut ends = Vec::new();
        for_each_component(&whole, |places, is_closed| {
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
        });
        transient.reverse();
        let components = ends.iter().rev().map(|end| (transient.len() - end) as u32).collect();
        let is_whole = closed.is_empty() && ends.len() == 1;
        let transient = if is_whole { whole } else { layout.phase(nodes(&transient), target) };
        Ok(Classes { transient, components, closed })
    }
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
