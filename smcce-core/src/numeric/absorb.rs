//! Where the paths through a transient phase end up.

use super::context::{Context, Method};
use super::eliminate::Elimination;
use super::errors::Errors;
use super::factors::Record;
use super::large::{AGGREGATION_WORK, LARGE_CHAIN, by_dissection, suits};
use super::number::{LN_LEAST_FLOAT, Number, sum};
use super::phase::Phase;
use super::sweeps::{BATCH, Sweeper, Winner, forecast, order, race};
use super::wide::Wide;
use crate::work::Stopped;

/// The work of the one pass through a phase without cycles, for each node and jump.
const PASS_WORK: f64 = 2.0;

/// Moves the masses of the live places to the others. What sweeps leave under way is lost: at most
/// the tolerance of what has reached the nodes that `matter`. There is no result if the budget runs
/// out.
pub(super) fn absorb(
    phase: &Phase,
    context: &mut Context<'_>,
    masses: &mut [Wide],
    matters: &dyn Fn(u32) -> bool,
) -> Result<Option<Errors>, Stopped> {
    let errors = if phase.is_ordered() {
        pass_through(phase, context, masses)?;
        Some(Errors::relative(phase.rounding()))
    } else if let Some(errors) = by_visits(phase, context, masses)? {
        Some(errors)
    } else if context.ln_loss < LN_LEAST_FLOAT {
        with_cycles::<Wide>(phase, context, masses, matters)?
    } else {
        with_cycles::<f64>(phase, context, masses, matters)?
    };
    masses[..phase.live].fill(Wide::ZERO);
    Ok(errors)
}

/// Turns the masses of an ordered phase into the probabilities of ever being at each place.
pub(super) fn pass_through(
    phase: &Phase,
    context: &mut Context<'_>,
    masses: &mut [Wide],
) -> Result<(), Stopped> {
    for from in 0..phase.live {
        let mass = masses[from];
        phase.shares(from).for_each(|(to, share)| masses[to as usize] += mass * share);
    }
    context.spend(PASS_WORK * phase.size())
}

/// By nested dissection, if the phase is large and that is cheap and loses little enough.
fn by_visits(
    phase: &Phase,
    context: &mut Context<'_>,
    masses: &mut [Wide],
) -> Result<Option<Errors>, Stopped> {
    let total = sum(masses[..phase.live].iter().copied());
    if total.is_zero() || !suits(phase, context, Method::Dissection) {
        return Ok(None);
    }
    let shares: Vec<Wide> = masses.iter().map(|&mass| mass / total).collect();
    let most_work = AGGREGATION_WORK * phase.size().max(LARGE_CHAIN as f64);
    let found = by_dissection(phase, context, &shares, None, most_work)?;
    let Some(visits) = found.filter(|own| (own.missing * total).ln() <= context.ln_loss) else {
        return Ok(None);
    };
    for (mass, arrived) in masses.iter_mut().zip(visits.arrivals(phase)) {
        *mass += total * arrived;
    }
    let errors = Errors::relative(visits.ln_error + 2.0 * phase.rounding());
    Ok(Some(Errors { underflow: visits.missing * total, ..errors }))
}

fn with_cycles<T: Number>(
    phase: &Phase,
    context: &mut Context<'_>,
    masses: &mut [Wide],
    matters: &dyn Fn(u32) -> bool,
) -> Result<Option<Errors>, Stopped> {
    let mut swept: Vec<T> = masses.iter().map(|&mass| T::from_wide(mass)).collect();
    let mut errors = Errors { underflow: Wide::exp(T::LN_UNDERFLOW), ..Errors::default() };
    errors.lost = sum(masses[..phase.live].iter().copied());
    let mut sweeper = None;
    let batch = |context: &mut Context<'_>| {
        let sweeper = sweeper.get_or_insert_with(|| Sweeper::<T>::new(phase));
        for sweep in 0..BATCH {
            for from in order(phase, sweep) {
                sweeper.push(&mut swept, from);
            }
            context.spend(sweeper.sweep_work())?;
        }
        let ln_earlier = errors.lost.ln();
        errors.lost = sum(swept[..phase.live].iter().copied()).wide();
        errors.ln_factor += sweeper.ln_error;
        let arrived = (phase.live..swept.len()).filter(|&place| matters(phase.nodes[place]));
        let ln_found = sum(arrived.map(|place| swept[place])).ln();
        let ln_goal = (ln_found + libm::log(context.tolerance)).max(context.ln_loss);
        Ok(forecast(ln_earlier, errors.lost.ln(), ln_goal))
    };
    let elimination = Elimination::new(phase, masses.to_vec(), Record::Nothing);
    Ok(match race(phase, context, elimination, batch)? {
        Winner::Elimination(factors) => {
            masses.copy_from_slice(&factors.masses);
            Some(Errors::relative(factors.ln_error))
        }
        Winner::Sweeps => {
            masses.iter_mut().zip(swept).for_each(|(mass, swept)| *mass = swept.wide());
            errors.ln_factor += phase.rounding();
            Some(errors)
        }
        Winner::Neither => None,
    })
}
