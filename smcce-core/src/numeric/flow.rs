//! The probability on its way forward through the phases of a chain.

use super::chain::{Chain, Span};
use super::context::Context;
use super::errors::Errors;
use super::number::{ROUNDING, sum};
use super::phase::{Layout, Phase};
use super::propagate::Carrier;
use super::uniformise::{Accumulator, Uniformised};
use super::wide::Wide;
use crate::work::Stopped;

/// The work of setting a phase up, and that for each of its nodes and jumps.
const PHASE_WORK: f64 = 500.0;
const LAYOUT_WORK: f64 = 4.0;

#[derive(Clone)]
pub(super) struct Flow {
    /// For each node of the chain.
    pub masses: Vec<Wide>,
    pub errors: Errors,
    /// For each phase, the length after which nothing changed but the scale; else infinity.
    pub settled: Vec<f64>,
}

/// What a phase with a deadline came to.
pub(super) struct Crossing {
    /// For each accumulator, its integral over the span.
    pub integrals: Vec<Wide>,
    /// The probability that went to nodes that are not live in it.
    pub stopped: Wide,
}

/// Lays out a phase with a deadline. In time, a jump from a node to itself changes nothing.
pub(super) fn timed_phase(
    layout: &mut Layout<'_>,
    context: &mut Context<'_>,
    index: usize,
) -> Result<Phase, Stopped> {
    let in_steps = matches!(layout.chain.spans[index], Span::Steps(_));
    let members = layout.members[index].clone();
    let phase = layout
        .phase(context.meter.team(), members, |from, to| (in_steps || to != from).then_some(to));
    if phase.live > 0 {
        context.spend(PHASE_WORK + LAYOUT_WORK * phase.size())?;
    }
    Ok(phase)
}

impl Flow {
    pub fn new(chain: &Chain) -> Flow {
        let mut masses = vec![Wide::ZERO; chain.nodes.len()];
        masses[chain.start as usize] = Wide::ONE;
        Flow { masses, errors: Errors::default(), settled: vec![f64::INFINITY; chain.spans.len()] }
    }

    /// Takes the masses of a phase's live nodes out, as a vector over its places.
    pub fn take(&mut self, phase: &Phase) -> Vec<Wide> {
        let live = phase.nodes[..phase.live].iter();
        let mut vector: Vec<_> =
            live.map(|&node| std::mem::take(&mut self.masses[node as usize])).collect();
        vector.resize(phase.nodes.len(), Wide::ZERO);
        vector
    }

    /// Puts such a vector back at the end of its phase, where the live nodes take their exits. Gives
    /// the probability that has gone to nodes that are not live.
    pub fn leave(&mut self, chain: &Chain, phase: &Phase, vector: &[Wide]) -> Wide {
        let mut exits = 0;
        let mut stopped = sum(vector[phase.live..phase.nodes.len()].iter().copied());
        for (place, (&node, &mass)) in phase.nodes.iter().zip(vector).enumerate() {
            if place >= phase.live {
                self.masses[node as usize] += mass;
            } else if !mass.is_zero() {
                for (to, share) in chain.exit_shares(node) {
                    self.masses[to as usize] += mass * share;
                    if !chain.is_live(to) {
                        stopped += mass * share;
                    }
                    exits += 1;
                }
            }
        }
        self.errors.ln_factor += 2.0 * ROUNDING * f64::from(exits + 1);
        stopped
    }

    /// Goes through a phase with a deadline. There is no result if the budget runs out.
    pub fn cross(
        &mut self,
        layout: &mut Layout<'_>,
        context: &mut Context<'_>,
        index: usize,
        accumulators: &[Accumulator],
    ) -> Result<Option<Crossing>, Stopped> {
        let span = layout.chain.spans[index];
        let phase = timed_phase(layout, context, index)?;
        let mut vector = self.take(&phase);
        vector.resize(phase.nodes.len() + accumulators.len(), Wide::ZERO);
        let mut rate = Wide::ONE;
        if phase.live > 0 && span.length() > 0.0 {
            let matrix = Uniformised::new(&phase, span, accumulators);
            let carried =
                Carrier::new(&matrix, context).carry(context, &mut vector, span.length())?;
            let Some(passage) = carried else { return Ok(None) };
            rate = matrix.rate;
            self.errors.add(passage.errors);
            self.settled[index] = (Wide::from(passage.settled) / rate).float();
        }
        let stopped = self.leave(layout.chain, &phase, &vector);
        let integrals = vector[phase.nodes.len()..].iter().map(|&sum| sum / rate).collect();
        Ok(Some(Crossing { integrals, stopped }))
    }
}
