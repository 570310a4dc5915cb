//! What a file's expressions come to in sample states, where no rule on their spelling could tell.

use super::Lowerer;
use super::reaction::Stoichiometry;
use crate::diagnostics::Site;
use crate::ir::{Id, Op};

/// Counts and times that have no common divisor.
const COUNTS: [f64; 4] = [1.0, 2.0, 7.0, 30.0];
const TIMES: [f64; 4] = [0.7, 1.3, 2.9, 11.1];
const MOST_ORDER: f64 = crate::limits::ORDER as f64;
/// A concentration times a volume may miss its whole number by this share.
pub(super) const NEARLY_WHOLE: f64 = 1e-9;
/// The events whose values of sizes and parameters are tried. More would take quadratic time.
const MOST_EVENTS: usize = 64;

type Samples = [f64; COUNTS.len()];

impl Lowerer<'_> {
    /// Its values with the parameters at their defaults. Some variables may be held at given values.
    fn sampled(&self, id: Id, held: &[(usize, Samples)]) -> Samples {
        let model = &self.builder.model;
        let of_variable = |variable: usize| match held.iter().find(|own| own.0 == variable) {
            Some(&(_, values)) => values,
            None if model.graph.is_integer(model.states[variable]) => {
                std::array::from_fn(|point| COUNTS[(point + variable) % COUNTS.len()])
            }
            None => [self.by_default(model.variables[variable].initial); COUNTS.len()],
        };
        model.graph.evaluate(id, |op| match op {
            Op::Variable(variable) => of_variable(variable),
            Op::Parameter(index) => [model.parameters[index].default; COUNTS.len()],
            _ => TIMES,
        })[&id]
    }

    /// Warns of the amounts that events assign, if they are not always whole. A size or a parameter
    /// has its first value, or one that an event gives it.
    pub(super) fn warn_of_rounding(&mut self) {
        let amounts = std::mem::take(&mut self.amounts);
        if amounts.is_empty() {
            return;
        }
        let model = &self.builder.model;
        let after_events = model.events.iter().map(|event| {
            let real =
                event.updates.iter().filter(|own| !model.graph.is_integer(model.states[own.0]));
            real.map(|&(variable, value)| (variable, self.sampled(value, &[]))).collect::<Vec<_>>()
        });
        let mut states: Vec<_> =
            after_events.filter(|own| !own.is_empty()).take(MOST_EVENTS).collect();
        states.push(Vec::new());
        let is_a_fraction = |value: f64| (value - value.round()).abs() > NEARLY_WHOLE * value.abs();
        for (amount, site) in amounts {
            if states.iter().flat_map(|held| self.sampled(amount, held)).any(is_a_fraction) {
                let message = "this assignment can give an amount that is not whole, which is rounded to the nearest \
                               count; `molecules` makes a unit more than one molecule";
                self.diagnostics.warn(site, message);
            }
        }
    }

    /// Whether a law is a multiple of `A^order`, as one for concentrations is where `A (A - 1)` pairs can
    /// meet. A law of another shape, such as one that saturates, has no such counterpart.
    fn is_a_power(&self, law: Id, variable: usize, order: f64) -> bool {
        let at = |counts: Samples| self.sampled(law, &[(variable, counts)]);
        let (units, rates) = (at([1.0; COUNTS.len()]), at(COUNTS.map(|count| count + 1.0)));
        let fits = |point: usize| {
            let power = units[point] * (COUNTS[point] + 1.0).powf(order);
            (rates[point] - power).abs() <= NEARLY_WHOLE * power.abs()
        };
        units.iter().any(|&rate| rate > 0.0) && (0..COUNTS.len()).all(fits)
    }

    /// The propensity of a law, by what was said of its powers.
    pub(super) fn with_powers(&mut self, mut law: Id, reactants: &Stoichiometry, site: Site) -> Id {
        let written = law;
        for (&variable, &order) in reactants.iter().filter(|own| (2.0..=MOST_ORDER).contains(own.1))
        {
            if !self.is_a_power(written, variable, order) {
                continue;
            }
            let (name, count) =
                (&self.builder.model.variables[variable].name, self.builder.model.states[variable]);
            match self.source.falling_powers {
                Some((false, _)) => {}
                Some((true, _)) => {
                    for taken in 1..order as u32 {
                        let graph = self.graph();
                        let taken = graph.integer(taken.into());
                        let left = graph.subtract(count, taken);
                        let share = graph.divide(left, count);
                        law = graph.multiply(law, share);
                    }
                }
                None => {
                    let [falling, written] = match self.diagnostics.standalone {
                        true => ["--powers falling", "--powers written"],
                        false => ["powers = falling;", "powers = written;"],
                    };
                    let message = format!(
                        "this law takes {order} of `{name}` and is used as written, with `{name}^{order}` where other \
                         tools count `{name} ({name} - 1){}`; write `{falling}` for that, or `{written}` if it is meant",
                        if order > 2.0 { " ..." } else { "" }
                    );
                    self.diagnostics.warn(site, message);
                }
            }
        }
        law
    }
}
