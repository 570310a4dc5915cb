//! Gauss-Seidel sweeps, and their race with elimination.
//!
//! Elimination is quick where few variables matter, however stiff the chain. Sweeps are quick where
//! the chain mixes fast, however many variables it has.

use super::context::{Context, Method};
use super::eliminate::{Elimination, Progress};
use super::factors::Factors;
use super::number::{Number, ROUNDING};
use super::phase::Phase;
use crate::work::Stopped;

/// The work of a sweep, for each node and jump.
const SWEEP_WORK: f64 = 0.5;
/// The sweeps between two looks at progress. They go up and down the places in turn.
pub(super) const BATCH: usize = 16;
/// What elimination may cost before the first sweep, for each node and jump. It is enough for a
/// chain that is a narrow band.
const HEAD_START: f64 = 60.0;
/// While sweeps make no headway, elimination gets this many times their work.
const ELIMINATION_ODDS: f64 = 8.0;

pub(super) enum Winner {
    Elimination(Factors),
    Sweeps,
    /// The budget ran out.
    Neither,
}

/// Lets elimination and sweeps take turns until one has finished. `batch` makes some sweeps, and
/// gives a forecast of how many more such batches it needs: zero once it has finished.
pub(super) fn race(
    phase: &Phase,
    context: &mut Context<'_>,
    elimination: Elimination,
    mut batch: impl FnMut(&mut Context<'_>) -> Result<f64, Stopped>,
) -> Result<Winner, Stopped> {
    let mut elimination = Some(elimination).filter(|_| !context.forces(Method::Sweeps));
    let head_start =
        if context.forces(Method::Elimination) { f64::INFINITY } else { HEAD_START * phase.size() };
    let mut allowed = head_start;
    let mut eliminating = 0.0;
    let mut sweeping = 0.0;
    while !context.is_spent() {
        if let Some(mut own) = elimination.take() {
            let before = context.meter.spent();
            let share = context.budget.part(context.meter, allowed - eliminating);
            match own.run(context, share)? {
                Progress::Finished => return Ok(Winner::Elimination(own.into_factors())),
                Progress::Unfinished if context.is_spent() => break,
                Progress::Unfinished => elimination = Some(own),
                Progress::OutOfRoom => {}
            }
            eliminating += context.meter.spent() - before;
        }
        let before = context.meter.spent();
        let batches_left = batch(context)?;
        if batches_left == 0.0 {
            return Ok(Winner::Sweeps);
        }
        let batch_work = context.meter.spent() - before;
        sweeping += batch_work;
        allowed = head_start + (batches_left * batch_work).min(ELIMINATION_ODDS * sweeping);
    }
    Ok(Winner::Neither)
}

/// The batches that an error still needs to fall to its goal, if it keeps the pace of the last one.
/// All three are logarithms.
pub(super) fn forecast(ln_earlier: f64, ln_now: f64, ln_goal: f64) -> f64 {
    if ln_now <= ln_goal {
        0.0
    } else if ln_now < ln_earlier {
        ((ln_now - ln_goal) / (ln_earlier - ln_now)).max(1.0)
    } else {
        f64::INFINITY
    }
}

/// The live places in the order of a sweep.
#[inline]
pub(super) fn order(phase: &Phase, sweep: usize) -> impl Iterator<Item = usize> + use<> {
    let live = phase.live;
    (0..live).map(move |step| if sweep.is_multiple_of(2) { step } else { live - 1 - step })
}

/// The probabilities of a phase's jumps.
pub(super) struct Sweeper<'p, T> {
    phase: &'p Phase,
    shares: Vec<(u32, T)>,
    /// The logarithm of the factor by which rounding may change what one batch gives.
    pub ln_error: f64,
}

impl<'p, T: Number> Sweeper<'p, T> {
    pub fn new(phase: &'p Phase) -> Self {
        // For each place, the most roundings that any part of its mass has been through.
        let mut depths = vec![0_u64; phase.nodes.len()];
        for from in order(phase, 0).chain(order(phase, 1)) {
            let jumps = phase.jumps(from);
            let pushed = depths[from] + jumps.len() as u64 + 2;
            for &(to, _) in jumps {
                depths[to as usize] = depths[to as usize].max(pushed) + 1;
            }
        }
        let depth = depths.into_iter().max().unwrap_or(0) + 2;
        let ln_error = ROUNDING * (depth * (BATCH / 2) as u64) as f64;
        Sweeper { phase, shares: phase.all_shares(), ln_error }
    }

    #[inline]
    pub fn shares(&self, from: usize) -> &[(u32, T)] {
        &self.shares[self.phase.row(from)]
    }

    pub fn sweep_work(&self) -> f64 {
        SWEEP_WORK * T::COST * self.phase.size()
    }

    /// Moves a place's mass along its jumps, and gives that mass.
    #[inline]
    pub fn push(&self, masses: &mut [T], from: usize) -> T {
        let mass = std::mem::replace(&mut masses[from], 0.0.into());
        for &(to, share) in self.shares(from) {
            masses[to as usize] = masses[to as usize] + mass * share;
        }
        mass
    }
}
