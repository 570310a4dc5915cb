//! The key of a state's cell: a sum of one hash a term, so that a jump updates it in a few steps.

use std::ops::Range;

use super::Feature;
use crate::kernel::LARGEST_COUNT;
use crate::lanes::scramble;
use crate::model::{Command, Problem};

/// A term of a sum is rounded to a whole number of these parts. Most decimals and thirds are exact.
const PARTS: f64 = 6_930_000.0;
/// The share of itself by which that may move a term, which is room for the rounding of floats.
const ROUNDING: f64 = 1e-12;
/// Up to this factor, a multiple of any count below a billion is exact.
const MOST_FACTOR: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
struct Term {
    /// A variable with its factor, or else one of the model's terms.
    value: Result<(usize, f64), usize>,
    salt: u64,
    histogram: bool,
}

/// The terms of one factor that one command may change.
#[derive(Debug)]
pub(crate) struct Link {
    pub command: usize,
    pub factor: usize,
    terms: Vec<Term>,
    /// What it adds to the key, if that is the same in every state.
    steady: Option<u64>,
}

/// The keys of some factors, each given by its features.
#[derive(Debug)]
pub(crate) struct Keys {
    factors: Vec<Vec<Term>>,
    pub links: Vec<Link>,
    /// For each command, its links.
    pub spans: Vec<Range<usize>>,
    /// For each variable, the factors that read it.
    pub readers: Vec<Vec<usize>>,
}

/// A value as a count of [`PARTS`] that wraps around, unless such a count does not represent it.
#[inline]
fn in_parts(value: f64) -> Option<u64> {
    // Whole numbers stay exact however large they are.
    let whole = value as i64;
    if whole as f64 == value && value.abs() <= LARGEST_COUNT {
        return Some(whole.wrapping_mul(PARTS as i64) as u64);
    }
    let fraction = (value - whole as f64) * PARTS;
    let parts = (fraction + 0.5_f64.copysign(value)) as i64;
    let represented = value.abs() <= LARGEST_COUNT
        && (fraction - parts as f64).abs() <= ROUNDING * PARTS * value.abs();
    represented.then(|| whole.wrapping_mul(PARTS as i64).wrapping_add(parts) as u64)
}

impl Term {
    #[inline]
    fn hash(&self, problem: &Problem, state: &[f64]) -> u64 {
        let value = match self.value {
            Ok((variable, factor)) => state[variable] * factor,
            Err(term) => problem.definition.term_code.value(term, &problem.constants, state),
        };
        match in_parts(value).filter(|_| !self.histogram) {
            Some(parts) => self.salt.wrapping_mul(parts),
            // Sums of these agree only if they have the same terms, so no two states are confused.
            None => scramble(self.salt ^ (value + 0.0).to_bits()),
        }
    }

    /// What a command adds to the hash, if it only adds a whole number to a count in a sum.
    fn steady_shift(&self, problem: &Problem, command: &Command) -> Option<u64> {
        let (variable, factor) = self.value.ok()?;
        let definition = &problem.definition;
        let by = command.writes.iter().find(|write| write.0 == variable)?.1?;
        let whole = !definition.variables[variable].real
            && factor.fract() == 0.0
            && factor.abs() <= MOST_FACTOR;
        let parts = (by as i64).wrapping_mul(factor as i64).wrapping_mul(PARTS as i64);
        // An event may write it too.
        (whole && !self.histogram && definition.schedule().is_none())
            .then(|| self.salt.wrapping_mul(parts as u64))
    }

    fn reads(&self, problem: &Problem) -> Vec<usize> {
        self.value
            .map_or_else(|term| problem.definition.terms.reads(term).collect(), |(v, _)| vec![v])
    }
}

impl Link {
    /// What a jump adds to the factor's key.
    #[inline]
    pub(crate) fn shift(&self, problem: &Problem, before: &[f64], after: &[f64]) -> u64 {
        self.steady.unwrap_or_else(|| {
            self.terms.iter().fold(0_u64, |sum, term| {
                sum.wrapping_add(term.hash(problem, after)).wrapping_sub(term.hash(problem, before))
            })
        })
    }

    /// Whether that is the same in every state.
    pub(super) fn is_steady(&self) -> bool {
        self.steady.is_some()
    }

    /// The variables on which it depends, besides those that the command reads.
    pub(crate) fn reads(&self, problem: &Problem) -> impl Iterator<Item = usize> {
        self.terms.iter().flat_map(|term| term.reads(problem))
    }
}

impl Keys {
    pub(crate) fn new<'f>(problem: &Problem, factors: impl Iterator<Item = &'f [Feature]>) -> Keys {
        let factors: Vec<Vec<Term>> = factors.map(|features| terms(problem, features)).collect();
        let mut readers = vec![Vec::new(); problem.initial.len()];
        for (factor, terms) in factors.iter().enumerate() {
            for (place, term) in terms.iter().enumerate() {
                term.reads(problem)
                    .into_iter()
                    .for_each(|read| readers[read].push((factor, place)));
            }
        }
        let mut links = Vec::new();
        let mut spans = Vec::new();
        for (index, command) in problem.definition.commands.iter().enumerate() {
            let written = command.writes.iter().flat_map(|&(variable, _)| &readers[variable]);
            let (mut touched, start): (Vec<(usize, usize)>, _) =
                (written.copied().collect(), links.len());
            touched.sort_unstable();
            touched.dedup();
            links.extend(touched.chunk_by(|a, b| a.0 == b.0).map(|chunk| {
                let terms: Vec<Term> =
                    chunk.iter().map(|&(factor, place)| factors[factor][place]).collect();
                let steady = terms.iter().try_fold(0_u64, |sum, term| {
                    Some(sum.wrapping_add(term.steady_shift(problem, command)?))
                });
                Link { command: index, factor: chunk[0].0, terms, steady }
            }));
            spans.push(start..links.len());
        }
        let factors_of = |terms: Vec<(usize, usize)>| {
            terms.chunk_by(|a, b| a.0 == b.0).map(|own| own[0].0).collect()
        };
        Keys { factors, links, spans, readers: readers.into_iter().map(factors_of).collect() }
    }

    /// What gives the key of a state for one factor, where no jumps are followed.
    pub(crate) fn of_features(problem: &Problem, features: &[Feature]) -> impl Fn(&[f64]) -> u64 {
        let terms = terms(problem, features);
        move |state| terms.iter().fold(0, |sum, term| sum.wrapping_add(term.hash(problem, state)))
    }

    pub(crate) fn key(&self, problem: &Problem, factor: usize, state: &[f64]) -> u64 {
        self.factors[factor].iter().fold(0, |sum, term| sum.wrapping_add(term.hash(problem, state)))
    }

    /// What a command adds to the key, where there is only one factor.
    #[inline]
    pub(crate) fn shift(
        &self,
        problem: &Problem,
        command: usize,
        before: &[f64],
        after: &[f64],
    ) -> u64 {
        let link = self.links[self.spans[command].clone()].first();
        link.map_or(0, |link| link.shift(problem, before, after))
    }

    /// The same, if it does not depend on the state.
    #[inline]
    pub(crate) fn steady_shift(&self, command: usize) -> Option<u64> {
        self.links[self.spans[command].clone()].first().map_or(Some(0), |link| link.steady)
    }

    /// The key of a cell together with the label of the monitor's progress.
    #[inline]
    pub(crate) fn monitored(key: u64, automaton: u32) -> u64 {
        key.wrapping_add(scramble(!u64::from(automaton)))
    }
}

fn terms(problem: &Problem, features: &[Feature]) -> Vec<Term> {
    let aggregates = problem.formula().map_or(&[][..], |formula| &formula.aggregates);
    let mut terms = Vec::new();
    for (feature, place) in features.iter().zip(0..) {
        let salt = scramble(place) | 1;
        let histogram = matches!(feature, Feature::Histogram(_));
        match feature {
            Feature::Sum(variables) | Feature::Histogram(variables) => {
                terms.extend(variables.iter().map(|&v| Term {
                    value: Ok((v, 1.0)),
                    salt,
                    histogram,
                }));
            }
            Feature::Aggregate(index) => {
                terms.extend(aggregates.get(*index).into_iter().flat_map(|found| {
                    found.terms.clone().map(|term| Term {
                        value: problem.definition.terms.multiple(term).ok_or(term),
                        salt,
                        histogram: found.histogram,
                    })
                }))
            }
        }
    }
    terms
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_terms_that_whole_parts_represent_are_added_up() {
        let sum = |terms: &[f64]| {
            terms.iter().try_fold(0, |sum: u64, &x| Some(sum.wrapping_add(in_parts(x)?)))
        };
        assert_eq!(sum(&[0.1, 0.2, 0.7, -3.0, 1.0 / 3.0, 5.0 / 3.0]), Some(0));
        assert_eq!(sum(&[0.1 * 3.0]), sum(&[0.3]));
        for lost in [1e-8, -1e-300, 1.0 + 1e-8, 2_f64.sqrt(), 1e19, f64::INFINITY, f64::NAN] {
            assert_eq!(in_parts(lost), None, "{lost}");
        }
    }
}
