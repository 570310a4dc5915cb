//! The integral over time of a function of independent parts, on slices that are halved where their
//! bounds are furthest apart.

use super::course::{Course, Laid, Position};
use super::{Earned, Outcome, Product, Query, slice};
use crate::budgets::SPARE_PARTS_WORK;
use crate::numeric::context::Context;
use crate::numeric::interval::Interval;
use crate::numeric::number::ROUNDING;
use crate::numeric::rewards::declared_range;
use crate::numeric::wide::Wide;
use crate::work::Stopped;

/// The most numbers that the slices may hold, and the same for the accumulators: 64 MB.
const MOST_NUMBERS: usize = 4 << 20;
/// What a position takes up besides its masses, in numbers.
const POSITION_NUMBERS: usize = 10;
/// Bounds that are tight enough are tightened further, to this width, while that is cheap.
const FINEST_ERROR: f64 = 1e-7;
/// Halving is given up after this many rounds in a row that leave more than that share of the width.
const MOST_IDLE_ROUNDS: usize = 4;
const IDLE_SHARE: f64 = 0.95;

/// A stretch of time within one stage of every part.
struct Slice {
    start: f64,
    end: f64,
    /// Where each kind of part is at its start.
    positions: Vec<Position>,
    outcome: Outcome,
}

struct Slicer<'a> {
    product: &'a Product,
    courses: Vec<Course<'a>>,
}

/// There is no result if the budget or the memory does not last for one pass.
pub(super) fn integral(
    product: &Product,
    query: Query,
    context: &mut Context<'_>,
) -> Result<Option<Outcome>, Stopped> {
    let kinds = &product.kinds;
    let mut cuts: Vec<f64> = kinds.iter().flat_map(|own| &own.stages).map(|own| own.end).collect();
    cuts.sort_by(f64::total_cmp);
    cuts.dedup();
    let held: usize = kinds.iter().map(|own| own.class_of_state.len() + POSITION_NUMBERS).sum();
    let shares =
        kinds.iter().map(|own| own.class_of_state.len() * own.classes * own.generators.len());
    let most_slices = MOST_NUMBERS / held;
    if cuts.len() > most_slices || 2 * shares.sum::<usize>() > MOST_NUMBERS {
        return Ok(None);
    }

    let lay_out = |kind| Laid::all(kind, |generator| slice::accumulators(kind, generator));
    let laid: Vec<Vec<Laid>> = kinds.iter().map(lay_out).collect();
    let matrices: Vec<Vec<_>> =
        laid.iter().map(|own| own.iter().map(Laid::matrix).collect()).collect();
    let courses = kinds.iter().zip(&matrices).map(|(kind, own)| Course::new(kind, own, context));
    let mut slicer = Slicer { product, courses: courses.collect::<Result<_, _>>()? };

    let started = context.meter.spent();
    let mut positions: Vec<Position> = kinds.iter().map(Position::start).collect();
    let Some(mut slices) = slicer.cross(&mut positions, 0.0, &cuts, context)? else {
        return Ok(None);
    };
    let Some(last) = slices.last() else { return Ok(None) };
    let mut outcome = Outcome { earned: earned(&slices), ..last.outcome };
    // No slicing narrows what the unexplored states leave open.
    let open = declared_range(query.range).width().times(outcome.outside * last.end.into());
    let mut idle_rounds = 0;
    while idle_rounds < MOST_IDLE_ROUNDS && 2 * slices.len() <= most_slices {
        let is_cheap = context.meter.spent() - started < SPARE_PARTS_WORK;
        let aim = if is_cheap { FINEST_ERROR.min(query.error / 2.0) } else { query.error / 2.0 };
        let width = outcome.earned.width();
        if outcome.earned.net().relative_width() <= aim || width <= open {
            break;
        }
        let Some(finer) = slicer.halve_the_widest(slices, width, context)? else { break };
        slices = finer;
        let earned = earned(&slices);
        idle_rounds = if earned.width() > width * IDLE_SHARE.into() { idle_rounds + 1 } else { 0 };
        outcome.earned = earned;
    }
    Ok(Some(outcome))
}

fn earned(slices: &[Slice]) -> Earned {
    slices.iter().map(|slice| slice.outcome.earned).fold(Earned::NOTHING, Earned::plus)
}

impl Slicer<'_> {
    /// The slices from a start to each of these times. There are none if the budget runs out.
    fn cross(
        &mut self,
        positions: &mut [Position],
        mut start: f64,
        ends: &[f64],
        context: &mut Context<'_>,
    ) -> Result<Option<Vec<Slice>>, Stopped> {
        let mut slices = Vec::new();
        for &end in ends {
            let at_the_start = positions.to_vec();
            let mut laws = Vec::new();
            for (course, position) in self.courses.iter_mut().zip(&mut *positions) {
                let Some(law) = slice::cross(course, position, end - start, context)? else {
                    return Ok(None);
                };
                laws.push(law);
                if course.part.stages[position.stage].end == end {
                    position.end_stage(course.part);
                }
            }
            let mut outcome = self.product.outcome(&laws, context)?;
            let length = Interval::point(Wide::from(end - start)).widened(ROUNDING);
            outcome.earned = outcome.earned.times(length);
            slices.push(Slice { start, end, positions: at_the_start, outcome });
            start = end;
        }
        Ok(Some(slices))
    }

    /// Halves those that have at least half the mean of this width. There is no result if the
    /// budget runs out.
    fn halve_the_widest(
        &mut self,
        slices: Vec<Slice>,
        width: Wide,
        context: &mut Context<'_>,
    ) -> Result<Option<Vec<Slice>>, Stopped> {
        let least = width / (2.0 * slices.len() as f64).into();
        let mut finer = Vec::new();
        for mut slice in slices {
            let (start, end) = (slice.start, slice.end);
            let middle = start.midpoint(end);
            if slice.outcome.earned.width() < least || middle <= start || middle >= end {
                finer.push(slice);
                continue;
            }
            match self.cross(&mut slice.positions, start, &[middle, end], context)? {
                Some(halves) => finer.extend(halves),
                None => return Ok(None),
            }
        }
        Ok(Some(finer))
    }
}
