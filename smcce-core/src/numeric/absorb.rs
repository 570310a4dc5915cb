//! Where the paths through a transient phase end up.

use super::context::{Context, Method};
use super::eliminate::Elimination;
use super::errors::Errors;
use super::factors::Record;
use super::large::{SYSTEM_WORK, System, by_aggregation, by_dissection, cheap_work, suits};
use super::number::{LN_LEAST_FLOAT, Number, sum};
use super::phase::Phase;
use super::sweeps::{BATCH, Sweeper, Winner, forecast, order, race};
use super::visits::Visits;
use super::wide::Wide;
use crate::work::Stopped;

/// The work of the one pass through a phase without cycles, for each node and jump.
const PASS_WORK: f64 = 2.0;
/// This many batches of sweeps cost about as much as the methods for large phases.
const QUICK_BATCHES: u32 = 12;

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

/// By nested dissection if that is cheap, or else by aggregation, if either loses little enough.
fn by_visits(
    phase: &Phase,
    context: &mut Context<'_>,
    masses: &mut [Wide],
) -> Result<Option<Errors>, Stopped> {
    let total = sum(masses[..phase.live].iter().copied());
    let shares: Vec<Wide> = masses[..phase.live].iter().map(|&mass| mass / total).collect();
    if total.is_zero() {
        return Ok(None);
    }
    let system = System::new(phase, &shares, None);
    context.spend(SYSTEM_WORK * system.size())?;
    // A share may underflow as the system takes it in.
    let underflow = Wide::exp(<f64 as Number>::LN_UNDERFLOW);
    let ln_loss = context.ln_loss;
    let is_fine =
        |own: &Visits| own.is_certain && ((own.missing + underflow) * total).ln() <= ln_loss;
    let mut found = None;
    if suits(phase, context, Method::Dissection) {
        found = by_dissection(phase, context, &system, cheap_work(phase))?.filter(is_fine);
    }
    if found.is_none() && suits(phase, context, Method::Aggregation) {
        found = by_aggregation(phase, context, &system, true)?.filter(is_fine);
    }
    let Some(visits) = found else { return Ok(None) };
    for (mass, arrived) in masses.iter_mut().zip(visits.arrivals(phase)) {
        *mass += total * arrived;
    }
    let errors = Errors::relative(visits.ln_error + 2.0 * phase.rounding());
    Ok(Some(Errors { underflow: (visits.missing + underflow) * total, ..errors }))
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
    let mut batch = |context: &mut Context<'_>| {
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
    let mut batches_left = f64::INFINITY;
    if [Method::Dissection, Method::Aggregation].iter().any(|&own| suits(phase, context, own)) {
        for done in 0..if context.forced.is_empty() { QUICK_BATCHES } else { 0 } {
            batches_left = batch(context)?;
            // A forecast takes two batches.
            if batches_left == 0.0 || (done > 0 && batches_left > f64::from(QUICK_BATCHES)) {
                break;
            }
        }
        if batches_left > 0.0
            && let Some(errors) = by_visits(phase, context, masses)?
        {
            return Ok(Some(errors));
        }
    }
    let winner = match batches_left {
        0.0 => Winner::Sweeps,
        _ => {
            race(phase, context, Elimination::new(phase, masses.to_vec(), Record::Nothing), batch)?
        }
    };
    Ok(match winner {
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
