//! From the expected visits to each node to the time spent there, and to what that earns.

use super::chain::Chain;
use super::context::Context;
use super::errors::Errors;
use super::interval::Interval;
use super::number::{ROUNDING, sum};
use super::phase::{Layout, Phase};
use super::request::CONVERGED_TOLERANCES;
use super::rewards::Parts;
use super::visits::Visits;
use super::wide::Wide;
use crate::work::Stopped;

/// The expected time at some nodes, or in the long run their shares of the time.
pub(super) struct Stays {
    nodes: Vec<u32>,
    times: Vec<Wide>,
    /// As for [`Visits`].
    missing: Wide,
    is_certain: bool,
}

impl Stays {
    pub fn new(chain: &Chain, phase: &Phase, visits: &Visits) -> Stays {
        let stay =
            |place: usize| weight_of_unit_time(chain, phase.nodes[place]) / phase.total(place);
        let longest = (0..phase.live).map(stay).fold(Wide::ZERO, Wide::max);
        Stays {
            nodes: phase.nodes[..phase.live].to_vec(),
            times: (0..phase.live).map(|place| visits.counts[place] * stay(place)).collect(),
            missing: visits.missing.times(longest),
            is_certain: visits.is_certain,
        }
    }

    /// Those of a closed class, and the logarithm of the factor by which each may be off.
    pub fn stationary(
        layout: &mut Layout<'_>,
        context: &mut Context<'_>,
        class: Vec<u32>,
    ) -> Result<Option<(Stays, f64)>, Stopped> {
        let chain = layout.chain;
        if class.len() == 1 {
            let times = vec![Wide::ONE];
            return Ok(Some((
                Stays { nodes: class, times, missing: Wide::ZERO, is_certain: true },
                0.0,
            )));
        }
        let phase = layout.phase(context.meter.team(), class, |from, to| {
            (to != from && chain.is_live(to)).then_some(to)
        });
        let Some(visits) = Visits::new(&phase, context, None)? else { return Ok(None) };
        let mut law = Stays::new(chain, &phase, &visits);
        let total = sum(law.times.iter().copied());
        law.times.iter_mut().for_each(|share| *share = *share / total);
        // It is missing from the whole as well as from the parts.
        law.missing = (law.missing / total) * 4.0.into();
        Ok(Some((law, 2.0 * visits.ln_error)))
    }

    pub fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    pub fn times(&self) -> &[Wide] {
        &self.times
    }

    /// How often each of them jumps.
    pub fn jumps(&self, chain: &Chain) -> impl Iterator<Item = Wide> {
        self.nodes.iter().zip(&self.times).map(|(&node, &time)| {
            let jumps = chain.edges(&chain.nodes[node as usize].jumps);
            time * sum(jumps.iter().map(|jump| Wide::from(jump.1)))
                / weight_of_unit_time(chain, node)
        })
    }

    /// How often each jump of the nodes is taken, with its target.
    pub fn fluxes(&self, chain: &Chain) -> impl Iterator<Item = (u32, Wide)> {
        self.nodes.iter().zip(&self.times).flat_map(|(&node, &time)| {
            let per_weight = time / weight_of_unit_time(chain, node);
            let jumps = chain.edges(&chain.nodes[node as usize].jumps).iter();
            jumps.map(move |&(to, weight)| (to, per_weight * weight.into()))
        })
    }
}

/// The reward of some stays.
pub(super) struct Earned {
    pub parts: Parts,
    pub errors: Errors,
    pub is_certain: bool,
    /// The largest of each part in a unit of time.
    most: Parts,
}

impl Earned {
    pub fn new(chain: &Chain) -> Earned {
        // Turning visits into times, and summing over them.
        let ln_error = 4.0 * ROUNDING * (chain.nodes.len() + chain.edges.len()) as f64;
        let (parts, most) = Default::default();
        Earned { parts, errors: Errors::relative(ln_error), is_certain: true, most }
    }

    pub fn add(&mut self, chain: &Chain, stays: &Stays, chance: Wide) {
        for (&node, &time) in stays.nodes.iter().zip(&stays.times) {
            let own = Parts::of_node(chain, node);
            self.parts.add(chance * time, own);
            self.most =
                Parts { gain: self.most.gain.max(own.gain), loss: self.most.loss.max(own.loss) };
        }
        self.errors.underflow += stays.missing;
        self.is_certain &= stays.is_certain;
    }

    /// Whether weights that a solver dropped may matter. If so, it is told to drop none from now on.
    pub fn is_blurred(&self, context: &mut Context<'_>) -> bool {
        let blur = self.errors.underflow.times(self.most.size());
        blur > self.parts.size() * ROUNDING.into() && std::mem::take(&mut context.may_drop_weights)
    }

    pub fn interval(&self) -> Interval {
        self.parts.enclose(&self.errors, self.most)
    }

    pub fn has_converged(&self, context: &Context<'_>) -> bool {
        self.errors.ln_factor <= CONVERGED_TOLERANCES * context.tolerance
    }
}

/// The weight of a jump from this node that is taken once in a unit of time.
fn weight_of_unit_time(chain: &Chain, node: u32) -> Wide {
    let jumps = chain.edges(&chain.nodes[node as usize].jumps);
    if chain.discrete { sum(jumps.iter().map(|jump| Wide::from(jump.1))) } else { Wide::ONE }
}
