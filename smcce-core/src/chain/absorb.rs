//! The phase without a deadline: where paths end up, and the chance of a hit from each node.
//!
//! A chain without cycles takes one pass. For others elimination is tried first, and where it would
//! add too many jumps, Gauss-Seidel sweeps take over.

use super::eliminate::{Eliminated, eliminate};
use super::graph::{Chain, Phase, UNKNOWN};
use super::number::{Number, sum};
use crate::execute::{Budget, Halt, Sampler};

/// The work of a sweep, for each node and jump.
const SWEEP_WORK: f64 = 0.5;
/// The sweeps that a first try at elimination may cost, and those between two looks at progress.
const TRIAL_SWEEPS: f64 = 60.0;
/// Putting a chain without cycles in order, and passing through it.
const ACYCLIC_SWEEPS: f64 = 4.0;
/// The change in a sweep below which chances are good enough to steer by.
const SETTLED: f64 = 1e-5;

/// Moves the `masses` of the chain's nodes to its ends and its frontier. What is still under way
/// becomes unknown: at most the share `tolerance` of the hits and the frontier, if this gives true.
pub(super) fn absorb<T: Number>(
    (chain, phase): (&Chain, &Phase),
    sampler: &mut Sampler<'_>,
    budget: Budget,
    masses: &mut [T],
    tolerance: f64,
) -> Result<bool, Halt> {
    let zero = T::from(0.0);
    let take = |&node: &u32| std::mem::replace(&mut masses[node as usize], zero);
    let mut local: Vec<T> = phase.nodes.iter().map(take).collect();
    let sweep_work = SWEEP_WORK * T::COST * phase.size();
    let (mut trial, mut tries, mut ln_left) = (TRIAL_SWEEPS * sweep_work, 2, 0.0);
    let acyclic = phase.acyclic_order();
    sampler.spend(sweep_work * if acyclic.is_some() { ACYCLIC_SWEEPS } else { 1.0 })?;
    let done = loop {
        if let Some(order) = acyclic {
            for from in order {
                push(phase, &mut local, from);
                // It has no way out.
                let end = chain.nodes[phase.nodes[from] as usize].lasting as usize;
                masses[end] = masses[end] + std::mem::replace(&mut local[from], zero);
            }
            break true;
        }
        if tries > 0 {
            tries -= 1;
            let share = budget.part(sampler, trial.min(budget.left(sampler) / 2.0));
            if let Some(Eliminated { order, rows, ends }) =
                eliminate((Some(chain), phase), sampler, share)?
            {
                for from in order {
                    let mass = std::mem::replace(&mut local[from], zero);
                    if rows[from].is_empty() {
                        masses[ends[from] as usize] = masses[ends[from] as usize] + mass;
                    }
                    rows[from]
                        .iter()
                        .for_each(|&(to, p)| local[to as usize] = local[to as usize] + mass * p);
                }
                break true;
            }
        }
        for sweep in 0..TRIAL_SWEEPS as usize {
            match sweep % 2 {
                0 => (0..phase.live).for_each(|from| push(phase, &mut local, from)),
                _ => (0..phase.live).rev().for_each(|from| push(phase, &mut local, from)),
            }
            sampler.spend(sweep_work)?;
        }
        let matters = |&(&node, _): &(&u32, &T)| chain.is_hit(node) || chain.on_frontier(node);
        let found = sum(phase.nodes.iter().zip(&local).filter(matters).map(|(_, &mass)| mass));
        let earlier =
            std::mem::replace(&mut ln_left, sum(local[..phase.live].iter().copied()).ln());
        let excess = ln_left - found.ln() - libm::log(tolerance);
        if ln_left == f64::NEG_INFINITY || excess <= 0.0 || budget.is_spent(sampler) {
            break !budget.is_spent(sampler);
        }
        // The second try may cost what the sweeps would at this pace.
        trial = TRIAL_SWEEPS * sweep_work * (excess / (earlier - ln_left).max(0.0));
    };
    for (place, (&node, mass)) in phase.nodes.iter().zip(local).enumerate() {
        let to = if place < phase.live { UNKNOWN } else { node } as usize;
        masses[to] = masses[to] + mass;
    }
    Ok(done)
}

#[inline]
fn push<T: Number>(phase: &Phase, masses: &mut [T], from: usize) {
    let total: f64 = phase.moves(from).map(|jump| jump.1).sum();
    if total > 0.0 {
        let mass = std::mem::replace(&mut masses[from], 0.0.into()) / total.into();
        phase.moves(from).for_each(|(to, p)| masses[to] = masses[to] + mass * p.into());
    }
}

/// Fills in the chances of the live nodes from those of the others. Sweeps may leave them low.
pub(super) fn chances<T: Number>(
    (chain, phase): (&Chain, &Phase),
    sampler: &mut Sampler<'_>,
    budget: Budget,
    chances: &mut [T],
) -> Result<(), Halt> {
    let sweep_work = 2.0 * SWEEP_WORK * T::COST * phase.size();
    let mut trial = TRIAL_SWEEPS * sweep_work;
    while !budget.is_spent(sampler) {
        let share = budget.part(sampler, trial);
        if let Some(Eliminated { order, rows, ends }) =
            eliminate::<T>((Some(chain), phase), sampler, share)?
        {
            for from in order.into_iter().rev() {
                let lasting = f64::from(rows[from].is_empty() && chain.is_hit(ends[from]));
                let onward = sum(rows[from].iter().map(|&(to, p)| p * chances[to as usize]));
                chances[from] = onward + lasting.into();
            }
            break;
        }
        for sweep in 0..(trial / sweep_work) as usize {
            let mut moved = false;
            for place in 0..phase.live {
                let from = if sweep % 2 == 0 { phase.live - 1 - place } else { place };
                let total: f64 = phase.moves(from).map(|jump| jump.1).sum();
                let onward = sum(phase.moves(from).map(|(to, p)| chances[to] * p.into()));
                if !onward.is_zero() {
                    let before = std::mem::replace(&mut chances[from], onward / total.into());
                    moved |= (before / chances[from]).float() < 1.0 - SETTLED;
                }
            }
            sampler.spend(sweep_work)?;
            if !moved || budget.is_spent(sampler) {
                return Ok(());
            }
        }
        trial *= 4.0;
    }
    Ok(())
}
