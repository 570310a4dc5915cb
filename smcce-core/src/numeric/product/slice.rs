//! The mean, the range and the slope of the probability of each class of one part, over a slice of time.
//!
//! The mean is an integral that the solvers give. The rest follows from the two ends. A class gains no
//! more than flows into it, and a state loses no faster than its rates, which is close while the slice
//! is short. And if `x Q <= a x` in every state, then `x exp(Q t) <= exp(a t) x`, which is close once
//! a stiff chain has settled.

use super::chance::{Chance, Law, ZERO, plus, signed_plus, times};
use super::course::{Course, Position};
use super::part::{FIRST_STATE, Generator, PartChain};
use crate::numeric::context::Context;
use crate::numeric::errors::Errors;
use crate::numeric::interval::Interval;
use crate::numeric::number::{ROUNDING, sum};
use crate::numeric::uniformise::Accumulator;
use crate::numeric::wide::Wide;
use crate::work::Stopped;

/// The work of bounding a class, a state, and the flow along a jump.
const CLASS_WORK: f64 = 100.0;
const STATE_WORK: f64 = 60.0;
const JUMP_WORK: f64 = 10.0;
/// The roundings of a bound besides those of its sums.
const OTHER_ROUNDINGS: usize = 16;

fn total(row: &[(u32, f64)]) -> Wide {
    sum(row.iter().map(|jump| Wide::from(jump.1)))
}

/// No less than the total rate of any state, and not zero.
fn fastest(generator: &Generator) -> Wide {
    generator.iter().map(|row| total(row)).fold(f64::MIN_POSITIVE.into(), Wide::max) * 2.0.into()
}

/// For each class the time in it, and then for each what flows into it, over the [`fastest`] rate.
pub(super) fn accumulators(part: &PartChain, generator: usize) -> Vec<Accumulator> {
    let generator = &part.generators[generator];
    let unit = fastest(generator);
    let mut all = vec![Accumulator { shares: vec![Wide::ZERO; generator.len()] }; 2 * part.classes];
    for (state, row) in generator.iter().enumerate() {
        let own = part.class_of_state[state] as usize;
        all[own].shares[state] = Wide::ONE;
        for &(to, rate) in row {
            if let Some(class) = part.class(to).filter(|&class| class != own) {
                all[part.classes + class].shares[state] += Wide::from(rate) / unit;
            }
        }
    }
    all
}

/// One part's way through one slice.
struct Crossing<'c> {
    part: &'c PartChain,
    generator: &'c Generator,
    length: Wide,
    /// The errors of the masses at its start.
    earlier: Errors,
    /// Those of carrying them through it, and of adding any of them up.
    errors: Errors,
    /// The relative error of any sum over its states or its jumps.
    rounding: f64,
}

/// The largest factors by which the mass of any state can change within the slice.
#[derive(Clone, Copy)]
struct Drift {
    rise: Wide,
    fall: Wide,
}

impl Drift {
    /// Holds a mass throughout, given its ends. Zero times an infinite drift is NaN, which the least
    /// and the greatest pass over.
    fn range(self, first: Interval, last: Interval) -> Interval {
        Interval {
            low: (first.low / self.fall).max(last.low / self.rise),
            high: (first.high * self.rise).min(last.high * self.fall).min(Wide::INFINITY),
        }
    }
}

impl Crossing<'_> {
    /// No less than `exp(rate * length)`.
    fn growth(&self, rate: Wide) -> Wide {
        Wide::exp((rate * self.length).float() * (1.0 + 2.0 * self.rounding))
    }

    fn drift(&self, masses: &[Wide]) -> Drift {
        let mut inflows = vec![Wide::ZERO; masses.len()];
        for (row, &mass) in self.generator.iter().zip(&masses[FIRST_STATE as usize..]) {
            row.iter().for_each(|&(to, rate)| inflows[to as usize] += mass * rate.into());
        }
        let (mut rise, mut fall) = (Wide::ZERO, Wide::ZERO);
        for (node, row) in (FIRST_STATE as usize..).zip(self.generator) {
            if inflows[node].is_zero() && masses[node].is_zero() {
                continue;
            }
            let gain = Interval::point(inflows[node] / masses[node]).widened(self.rounding);
            let loss = Interval::point(total(row)).widened(self.rounding);
            rise = rise.max(gain.high - loss.low);
            fall = fall.max(loss.high - gain.low);
        }
        Drift { rise: self.growth(rise), fall: self.growth(fall) }
    }

    /// From bounds on what becomes of the computed masses, to those on a true probability.
    fn truly(&self, own: Interval) -> Interval {
        let Interval { low, high } = own.widened(self.rounding);
        let high = self.earlier.enclose(high, Wide::ONE).high.min(Wide::ONE);
        Interval { low: self.earlier.enclose(low, Wide::ONE).low, high }
    }

    /// The range of each state's probability, from the masses of the nodes at the two ends.
    fn ranges(&self, drift: Drift, before: &[Wide], after: &[Wide]) -> Vec<Interval> {
        let range = |(node, row): (usize, &Vec<(u32, f64)>)| {
            let own = Drift { fall: drift.fall.min(self.growth(total(row))), ..drift };
            let last = self.errors.enclose(after[node], Wide::ONE);
            self.truly(own.range(Interval::point(before[node]), last))
        };
        (FIRST_STATE as usize..).zip(self.generator).map(range).collect()
    }

    /// For each class, what flows in less what flows out, given the range of each state.
    fn slopes(&self, ranges: &[Interval]) -> Vec<Interval> {
        let (mut gains, mut losses) =
            (vec![ZERO; self.part.classes], vec![ZERO; self.part.classes]);
        for ((row, &range), &own) in
            self.generator.iter().zip(ranges).zip(&self.part.class_of_state)
        {
            let own = own as usize;
            for &(to, rate) in row.iter().filter(|jump| self.part.class(jump.0) != Some(own)) {
                let flow = times(range, Interval::point(self.length * rate.into()));
                losses[own] = plus(losses[own], flow);
                self.part.class(to).inspect(|&other| gains[other] = plus(gains[other], flow));
            }
        }
        let net = |(gain, loss): (Interval, Interval)| {
            let Interval { low, high } = loss.widened(self.rounding);
            signed_plus(gain.widened(self.rounding), Interval { low: -high, high: -low })
        };
        gains.into_iter().zip(losses).map(net).collect()
    }

    /// `integrals` are those of the [`accumulators`].
    fn chances(&self, before: &Position, after: &Position, integrals: &[Wide]) -> Vec<Chance> {
        let Crossing { part, errors, length, rounding, .. } = *self;
        let drift = self.drift(&before.masses);
        let ranges = self.ranges(drift, &before.masses, &after.masses);
        let slopes = self.slopes(&ranges);
        let mut sums = vec![ZERO; part.classes];
        for (&class, range) in part.class_of_state.iter().zip(ranges) {
            sums[class as usize] = plus(sums[class as usize], range);
        }
        let (before, after, unit) =
            (before.by_class(part), after.by_class(part), fastest(self.generator));
        let chance = |class: usize| {
            let inflow = errors.enclose(integrals[part.classes + class], length).high * unit;
            let low = errors.enclose(after[class], Wide::ONE).low - inflow;
            let by_flow = self.truly(Interval { low, high: before[class] + inflow });
            let by_state = sums[class].widened(rounding);
            Chance {
                mean: self.truly(errors.enclose(integrals[class] / length, Wide::ONE)),
                range: Interval {
                    low: by_flow.low.max(by_state.low),
                    high: by_flow.high.min(by_state.high),
                },
                slope: slopes[class],
            }
        };
        (0..part.classes).map(chance).collect()
    }
}

/// Takes a part through a slice of one stage. There is no result if the budget runs out.
pub(super) fn cross(
    course: &mut Course<'_>,
    position: &mut Position,
    length: f64,
    context: &mut Context<'_>,
) -> Result<Option<Law>, Stopped> {
    let (part, before) = (course.part, position.clone());
    let generator = &part.generators[part.stages[position.stage].generator];
    let jumps: usize = generator.iter().map(Vec::len).sum();
    let states_work = STATE_WORK * generator.len() as f64 + JUMP_WORK * jumps as f64;
    context.spend(CLASS_WORK * part.classes as f64 + states_work)?;
    let Some(passage) = course.advance(position, length, context)? else { return Ok(None) };

    let rounding = position.rounding() + ROUNDING * (jumps + OTHER_ROUNDINGS) as f64;
    let errors = Errors { ln_factor: passage.errors.ln_factor + rounding, ..passage.errors };
    let crossing = Crossing {
        part,
        generator,
        length: length.into(),
        earlier: before.errors,
        errors,
        rounding,
    };
    let mut law = course.law(position, crossing.chances(&before, position, &passage.integrals));
    narrow_the_likeliest(&mut law, rounding);
    Ok(Some(law))
}

/// The likeliest class has what the others leave, so it varies no more than they do.
fn narrow_the_likeliest(law: &mut Law, rounding: f64) {
    let size = |class: usize| law.chances[class].mean.low;
    let classes = 0..law.chances.len();
    let likeliest =
        classes.clone().fold(0, |best, own| if size(own) > size(best) { own } else { best });
    let others =
        || classes.clone().filter(|&own| own != likeliest).map(|own| law.chances[own].range);
    let least = sum(others().map(|range| range.low));
    let most = sum(others().map(|range| range.high)) + law.outside;
    let range = &mut law.chances[likeliest].range;
    range.low = range.low.max(Wide::from(1.0 - rounding) - most);
    range.high = range.high.min(Wide::from(1.0 + rounding) - least);
}
