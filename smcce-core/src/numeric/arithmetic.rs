//! Arithmetic on several results: on their values, and on intervals that hold them.

use smcce_description::Step;

use super::interval::{Bounds, Interval};
use super::number::ROUNDING;
use super::wide::Wide;

/// Some steps, with the constants that they read.
#[derive(Clone, Copy)]
pub(crate) struct Arithmetic<'a> {
    pub steps: &'a [Step],
    pub constants: &'a [f64],
}

impl Arithmetic<'_> {
    pub(crate) fn value(self, results: &[Wide]) -> Wide {
        self.run(results, Wide::from, apply).unwrap_or(Wide::NAN)
    }

    /// It holds the value at any results within theirs.
    pub(crate) fn interval(self, results: &[Interval]) -> Interval {
        let point = |constant: f64| Interval::point(constant.into());
        self.run(results, point, enclose).unwrap_or(Interval::EVERYTHING)
    }

    pub(crate) fn bounds(self, results: &[Bounds]) -> Bounds {
        let intervals: Vec<Interval> = results.iter().map(|own| own.interval()).collect();
        Bounds::new(self.interval(&intervals), Interval::EVERYTHING)
    }

    /// The derivative by one result.
    pub(crate) fn slope(self, results: &[Wide], by: usize) -> Wide {
        let slope = |place: usize| if place == by { Wide::ONE } else { Wide::ZERO };
        let duals: Vec<[Wide; 2]> =
            results.iter().enumerate().map(|(place, &own)| [own, slope(place)]).collect();
        let differentiate = |step: Step, [a, da]: [Wide; 2], [b, db]: [Wide; 2]| {
            let slope = match step {
                Step::Multiply => da.times(b) + db.times(a),
                Step::Divide => (da - db.times(a / b)) / b,
                _ => apply(step, da, db),
            };
            [apply(step, a, b), slope]
        };
        self.run(&duals, |constant| [constant.into(), Wide::ZERO], differentiate)
            .map_or(Wide::NAN, |dual| dual[1])
    }

    fn run<T: Copy>(
        self,
        results: &[T],
        constant: impl Fn(f64) -> T,
        combine: impl Fn(Step, T, T) -> T,
    ) -> Option<T> {
        let mut stack = Vec::new();
        for &step in self.steps {
            let value = match step {
                Step::Result(place) => results[place],
                Step::Constant(slot) => constant(self.constants[slot]),
                _ => {
                    let (right, left) = (stack.pop()?, stack.pop()?);
                    combine(step, left, right)
                }
            };
            stack.push(value);
        }
        stack.pop()
    }
}

fn apply(step: Step, left: Wide, right: Wide) -> Wide {
    match step {
        Step::Add => left + right,
        Step::Subtract => left - right,
        Step::Multiply => left * right,
        _ => left / right,
    }
}

/// Each operation is monotone in both operands, away from a division by zero.
fn enclose(step: Step, left: Interval, right: Interval) -> Interval {
    if step == Step::Divide && right.contains(Wide::ZERO) {
        return Interval::EVERYTHING;
    }
    let corners = [left.low, left.high]
        .into_iter()
        .flat_map(|a| [right.low, right.high].map(|b| apply(step, a, b)));
    Interval::hull(corners).widened(2.0 * ROUNDING)
}
