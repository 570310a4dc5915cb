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

impl Lowerer<'_> {
    /// Its values with the parameters at their defaults. One variable may be held at a count.
    fn sampled(&self, id: Id, held: Option<(usize, f64)>) -> [f64; COUNTS.len()] {
        let model = &self.builder.model;
        model.graph.evaluate(id, |op| match (op, held) {
            (Op::Variable(variable), Some((own, count))) if own == variable => {
                [count; COUNTS.len()]
            }
            // What only events set may have any value, such as its first.
            (Op::Variable(variable), _) if !model.graph.is_integer(model.states[variable]) => {
                let first = self.by_default(model.variables[variable].initial);
                [first, first + 0.3, first, first + 1.7]
            }
            (Op::Variable(variable), _) => {
                std::array::from_fn(|point| COUNTS[(point + variable) % COUNTS.len()])
            }
            (Op::Parameter(index), _) => [model.parameters[index].default; COUNTS.len()],
            _ => TIMES,
        })[&id]
    }

    /// Warns if an amount that an event assigns is not always whole.
    pub(super) fn warn_of_rounding(&mut self, amount: Id, site: Site) {
        let is_a_fraction =
            |value: &f64| (value - value.round()).abs() > NEARLY_WHOLE * value.abs();
        if let Some(example) = self.sampled(amount, None).into_iter().find(is_a_fraction) {
            let message = format!(
                "this assignment can give an amount that is not whole, such as {example:?}, which is rounded to the \
                 nearest count; `molecules` makes a unit more than one molecule"
            );
            self.diagnostics.warn(site, message);
        }
    }

    /// A law for concentrations has `A^2` where `A (A - 1)` pairs can meet. It shows by not vanishing
    /// with one molecule too few. Gives the propensity, by what was said of such laws.
    pub(super) fn with_powers(&mut self, mut law: Id, reactants: &Stoichiometry, site: Site) -> Id {
        for (&variable, &order) in reactants.iter().filter(|own| (2.0..=MOST_ORDER).contains(own.1))
        {
            if !self.sampled(law, Some((variable, order - 1.0))).iter().any(|&rate| rate > 0.0) {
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
