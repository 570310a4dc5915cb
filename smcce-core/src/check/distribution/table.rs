//! The values that have been found so far.

use super::Mass;
use crate::check::publish::{log10, outward};
use crate::numeric::Bounds;
use crate::verdict::{Finding, Target, Trust};

/// An interval may reach this many times as far as was asked for, as one that is skewed does.
const SKEW: f64 = 1.05;

#[derive(Debug, Default)]
pub(super) struct Table {
    /// In the order of their values.
    rows: Vec<Mass>,
}

impl Table {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Takes a value's finding, unless it has a better one. Tells whether that value is now trusted.
    pub fn offer(&mut self, value: f64, finding: &Finding, bounds: Bounds, target: Target) -> bool {
        let trust = Trust::of(finding, bounds, |bounds| target.is_tight(bounds));
        let reach = (finding.interval.width() / finding.value).float() / 2.0;
        let mass = Mass {
            value: value + 0.0,
            probability: finding.value.float(),
            log10_probability: log10(finding.value),
            interval: outward(finding.interval),
            log10_interval: [finding.interval.low, finding.interval.high].map(log10),
            proved: trust.proved(),
            trusted: trust.trusted() && reach <= SKEW * target.error_or_usual(finding.value),
        };
        let rank =
            |own: &Mass| (own.proved, own.trusted, own.log10_interval[0] - own.log10_interval[1]);
        match self.place(value) {
            // What is known never to occur, or has no estimate, gets no row.
            _ if finding.value.is_zero() || finding.value.is_nan() => {}
            Ok(place) if rank(&self.rows[place]) >= rank(&mass) => {}
            Ok(place) => self.rows[place] = mass,
            Err(place) => self.rows.insert(place, mass),
        }
        self.get(value).is_some_and(|own| own.trusted)
    }

    pub fn get(&self, value: f64) -> Option<&Mass> {
        self.place(value).ok().map(|place| &self.rows[place])
    }

    fn place(&self, value: f64) -> Result<usize, usize> {
        self.rows.binary_search_by(|own| own.value.total_cmp(&(value + 0.0)))
    }

    /// The rows whose values are in a range, ends included.
    pub fn within(&self, [low, high]: [f64; 2]) -> &[Mass] {
        let rows = &self.rows[self.rows.partition_point(|own| own.value < low)..];
        &rows[..rows.partition_point(|own| own.value <= high)]
    }

    /// Forgets the values in a range that are not trusted, as they are too unlikely to matter.
    pub fn dismiss(&mut self, [low, high]: [f64; 2]) {
        self.rows.retain(|own| own.trusted || !(low..=high).contains(&own.value));
    }

    /// The rows, but for those below the `least` probability that is wanted and not trusted.
    pub fn masses(mut self, least: f64) -> Vec<Mass> {
        self.rows.retain(|own| own.trusted || own.probability >= least);
        self.rows
    }
}

/// The greatest step of which the gaps between some sorted values are all multiples, if they are whole.
pub(super) fn lattice_step(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let gaps = values.clone().zip(values.clone().skip(1)).map(|(low, high)| high - low);
    let divisor = |mut a: f64, mut b: f64| {
        while b > 0.0 {
            (a, b) = (b, a % b);
        }
        a
    };
    values.clone().all(|value| value.fract() == 0.0).then(|| gaps.fold(0.0, divisor).max(1.0))
}
