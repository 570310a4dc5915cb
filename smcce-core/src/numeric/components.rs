//! Where the paths through a transient phase end up, one strongly connected component after another.
//!
//! Protocols and counters make many small components. Each is solved on its own, as the mass gets there.

use super::absorb::absorb;
use super::classes::Classes;
use super::context::Context;
use super::errors::Errors;
use super::number::{Number, ROUNDING, add_multiple};
use super::phase::{NOWHERE, Phase};
use super::wide::Wide;
use crate::work::Stopped;

/// Up to this many nodes, a component is eliminated as a dense matrix.
const SMALL: usize = 128;
/// The work of a node or a jump of a small component, and that of an entry of its matrix.
const PASS_WORK: f64 = 3.0;
const ENTRY_WORK: f64 = 0.3;

/// As [`absorb`], for the transient phase of some classes.
pub(super) fn absorb_by_components(
    classes: &Classes,
    context: &mut Context<'_>,
    masses: &mut [Wide],
    matters: &dyn Fn(u32) -> bool,
) -> Result<Option<Errors>, Stopped> {
    let Classes { transient: phase, components: ends, .. } = classes;
    let starts = [0].into_iter().chain(ends.iter().copied());
    let components = starts.zip(ends).map(|(start, &end)| start as usize..end as usize);
    // Sweeps stop sooner if they see what has reached the goal, which only those of the whole do.
    let is_mostly_one = components.clone().any(|own| own.len() > SMALL.max(phase.live / 2));
    if ends.len() == phase.live || is_mostly_one || !context.forced.is_empty() {
        return absorb(phase, context, masses, matters);
    }
    let mut errors = Errors::relative(2.0 * phase.rounding());
    let mut numbers = vec![NOWHERE; phase.nodes.len()];
    let mut dense = Dense::default();
    let large = components.clone().filter(|own| own.len() > SMALL).count().max(1) as f64;
    for places in components {
        if context.is_spent() {
            return Ok(None);
        } else if places.len() <= SMALL
            && dense.visit(phase, places.start, &mut masses[places.clone()])
        {
            let jumps = phase.row(places.end - 1).end - phase.row(places.start).start;
            let entries = places.len().pow(2) + dense.products;
            context
                .spend(PASS_WORK * (places.len() + jumps) as f64 + ENTRY_WORK * entries as f64)?;
            errors.ln_factor += dense.ln_error;
            for from in places.clone() {
                let visits = std::mem::take(&mut masses[from]);
                let onward = phase.shares(from).filter(|jump| jump.0 as usize >= places.end);
                onward.for_each(|(to, share)| masses[to as usize] += visits * share);
            }
            continue;
        }
        let part = phase.part(&places.map(|place| place as u32).collect::<Vec<_>>(), &mut numbers);
        let mut own = vec![Wide::ZERO; part.nodes.len()];
        for (mass, &place) in own.iter_mut().zip(&part.nodes[..part.live]) {
            *mass = std::mem::take(&mut masses[place as usize]);
        }
        let tolerance = context.tolerance;
        context.tolerance /= large;
        let found = absorb(&part, context, &mut own, &|_| false);
        context.tolerance = tolerance;
        let Some(found) = found? else { return Ok(None) };
        errors.add(found);
        part.nodes.iter().zip(own).for_each(|(&place, mass)| masses[place as usize] += mass);
    }
    Ok(Some(errors))
}

/// The elimination of Grassmann, Taksar and Heyman, in room that is used again.
#[derive(Default)]
struct Dense {
    /// Each row has the weights to the component's nodes, and then that of leaving it.
    weights: Vec<f64>,
    totals: Vec<f64>,
    /// Those of the last component.
    products: usize,
    ln_error: f64,
}

impl Dense {
    /// Turns the masses that come to the places from `first` on into their expected visits. It is
    /// false, and they stay as they are, if a weight would be near to underflow.
    fn visit(&mut self, phase: &Phase, first: usize, masses: &mut [Wide]) -> bool {
        let (nodes, width) = (masses.len(), masses.len() + 1);
        (self.products, self.ln_error) = (0, 0.0);
        if nodes == 1 {
            return true;
        }
        self.weights.clear();
        self.weights.resize(nodes * width, 0.0);
        for (from, row) in (first..).zip(self.weights.chunks_mut(width)) {
            for (to, share) in phase.float_shares(from) {
                if share.is_near_underflow() {
                    return false;
                }
                row[(to as usize - first).min(nodes)] += share;
            }
        }
        self.totals.clear();
        for pivot in 0..nodes {
            let (own, later) = self.weights[pivot * width..].split_at_mut(width);
            // What leads back to the pivot itself is left out, and never subtracted.
            let onward = &mut own[pivot + 1..];
            let total: f64 = onward.iter().sum();
            onward.iter_mut().for_each(|weight| *weight /= total);
            let least = onward.iter().copied().filter(|&own| own > 0.0).fold(1.0, f64::min);
            self.totals.push(total);
            for row in later.chunks_mut(width).filter(|row| row[pivot] > 0.0) {
                let weight = row[pivot];
                if (weight * least).is_near_underflow() {
                    return false;
                }
                add_multiple(&mut row[pivot + 1..], weight, onward);
                self.products += onward.len();
                // A relative error in one row changes the solution by twice that at most.
                self.ln_error += 2.0 * ROUNDING * (onward.len() + 4) as f64;
            }
        }
        let entry = |row: usize, column: usize| self.weights[row * width + column];
        for pivot in 0..nodes {
            let mass = masses[pivot];
            for to in (pivot + 1..nodes).filter(|&to| !mass.is_zero() && entry(pivot, to) > 0.0) {
                masses[to] += mass * entry(pivot, to).into();
            }
        }
        for pivot in (0..nodes).rev() {
            for from in (pivot + 1..nodes).filter(|&from| entry(from, pivot) > 0.0) {
                let inflow = masses[from] * entry(from, pivot).into();
                masses[pivot] += inflow;
            }
            masses[pivot] = masses[pivot] / self.totals[pivot].into();
        }
        self.ln_error += 4.0 * ROUNDING * (nodes * width) as f64;
        true
    }
}
