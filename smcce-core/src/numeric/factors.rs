//! What eliminating the nodes of a phase leaves, and the solutions that follow by substitution.

use super::number::sum;
use super::wide::Wide;

/// Which of its jumps are kept when a node goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Record {
    Nothing,
    /// Those out of it, with their probabilities.
    Rows,
    /// Those into it, with their weights.
    Columns,
}

struct Pivot {
    place: u32,
    /// Where its entries end among all.
    end: u32,
    /// The weight of its jumps to the nodes that were left.
    total: Wide,
}

pub(super) struct Factors {
    pub record: Record,
    /// For a live place, the probability that it held when it went. For another, all that it gets.
    pub masses: Vec<Wide>,
    /// The logarithm of the factor by which rounding may have changed a solution.
    pub ln_error: f64,
    pivots: Vec<Pivot>,
    places: Vec<u32>,
    values: Vec<Wide>,
}

impl Factors {
    pub fn new(masses: Vec<Wide>, record: Record, ln_error: f64) -> Factors {
        let (pivots, places, values) = Default::default();
        Factors { record, masses, ln_error, pivots, places, values }
    }

    /// Keeps an entry of the node that is going.
    #[inline]
    pub fn push_entry(&mut self, place: u32, value: Wide) {
        if !value.is_zero() {
            self.places.push(place);
            self.values.push(value);
        }
    }

    pub fn entries(&self) -> usize {
        self.places.len()
    }

    /// Notes that a node has gone, after its entries.
    pub fn push_pivot(&mut self, place: usize, total: Wide) {
        if self.record != Record::Nothing {
            self.pivots.push(Pivot { place: place as u32, end: self.places.len() as u32, total });
        }
    }

    /// The entries of a pivot, times a vector.
    fn product(&self, index: usize, vector: &[Wide]) -> Wide {
        let first = index.checked_sub(1).map_or(0, |earlier| self.pivots[earlier].end);
        let entries = first as usize..self.pivots[index].end as usize;
        sum(entries.map(|entry| self.values[entry] * vector[self.places[entry] as usize]))
    }

    /// From the rows: fills in the values of the live places, given those of the others.
    pub fn substitute(&self, values: &mut [Wide]) {
        for (index, pivot) in self.pivots.iter().enumerate().rev() {
            values[pivot.place as usize] = self.product(index, values);
        }
    }

    /// From the columns: the expected visits to each live place. In a closed class, they are those
    /// for each visit to the node that went last.
    pub fn visits(&self) -> Vec<Wide> {
        let mut visits = vec![Wide::ZERO; self.pivots.len()];
        for (index, pivot) in self.pivots.iter().enumerate().rev() {
            let place = pivot.place as usize;
            visits[place] = match pivot.total.is_zero() {
                true => Wide::ONE,
                false => (self.masses[place] + self.product(index, &visits)) / pivot.total,
            };
        }
        visits
    }
}
