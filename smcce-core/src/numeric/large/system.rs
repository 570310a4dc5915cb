//! The equations of the expected visits, `x = b + x P`, in floats.

use std::collections::VecDeque;
use std::ops::Range;

use crate::numeric::phase::{NOWHERE, Phase};
use crate::numeric::wide::Wide;

/// A sparse matrix, by rows.
#[derive(Debug)]
pub(super) struct Rows {
    /// Row `i` has the entries from `starts[i]` to `starts[i + 1]`.
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    pub values: Vec<f64>,
}

impl Rows {
    /// One without rows, which has room for this many entries.
    pub fn with_room(entries: usize) -> Rows {
        Rows {
            starts: vec![0],
            columns: Vec::with_capacity(entries),
            values: Vec::with_capacity(entries),
        }
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn push(&mut self, column: u32, value: f64) {
        self.columns.push(column);
        self.values.push(value);
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.columns.len() as u32);
    }

    #[inline]
    pub fn span(&self, row: usize) -> Range<usize> {
        self.starts[row] as usize..self.starts[row + 1] as usize
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let entries = self.columns[self.span(row)].iter().zip(&self.values[self.span(row)]);
        entries.map(|(&column, &value)| (column as usize, value))
    }

    /// One row times a vector.
    #[inline]
    pub fn dot(&self, row: usize, vector: &[f64]) -> f64 {
        self.row(row).map(|(column, value)| value * vector[column]).sum()
    }

    /// It must be square.
    pub fn transposed(&self) -> Rows {
        let mut starts = vec![0; self.starts.len()];
        self.columns.iter().for_each(|&column| starts[column as usize + 1] += 1);
        (0..self.len()).for_each(|row| starts[row + 1] += starts[row]);
        let mut next = starts.clone();
        let entries = self.columns.len();
        let mut transposed = Rows { starts, columns: vec![0; entries], values: vec![0.0; entries] };
        for row in 0..self.len() {
            for (column, value) in self.row(row) {
                transposed.columns[next[column] as usize] = row as u32;
                transposed.values[next[column] as usize] = value;
                next[column] += 1;
            }
        }
        transposed
    }
}

/// The places of a phase that some paths can visit, numbered anew.
pub(in crate::numeric) struct System {
    /// The place in the phase of each.
    places: Vec<u32>,
    /// The probabilities of the jumps among them, by source and by target.
    pub(super) outgoing: Rows,
    pub(super) incoming: Rows,
    /// For each, the probability of a jump that ends the path.
    pub exits: Vec<f64>,
    /// The probability that a path starts at each.
    pub starts: Vec<f64>,
    /// The place at which a jump ends a path, though it is live.
    pub cut: Option<usize>,
    /// The logarithm of the factor by which rounding those probabilities may change the visits.
    pub ln_error: f64,
}

impl System {
    /// Paths start with these masses, which sum to one. They end on leaving the live places, or on
    /// a jump to the `cut`.
    pub fn new(phase: &Phase, masses: &[Wide], cut: Option<usize>) -> System {
        let goes_on = |to: u32| (to as usize) < phase.live && Some(to as usize) != cut;
        let mut is_reached: Vec<bool> =
            masses[..phase.live].iter().map(|mass| !mass.is_zero()).collect();
        let mut pending: VecDeque<usize> = (0..phase.live).filter(|&own| is_reached[own]).collect();
        while let Some(from) = pending.pop_front() {
            for &(to, _) in phase.jumps(from) {
                if goes_on(to) && !std::mem::replace(&mut is_reached[to as usize], true) {
                    pending.push_back(to as usize);
                }
            }
        }
        let places: Vec<u32> =
            (0..phase.live as u32).filter(|&place| is_reached[place as usize]).collect();
        let mut numbers = vec![NOWHERE; phase.live];
        places.iter().zip(0..).for_each(|(&place, number)| numbers[place as usize] = number);

        let (mut outgoing, mut exits) =
            (Rows::with_room(phase.size() as usize), vec![0.0; places.len()]);
        for (&place, exit) in places.iter().zip(&mut exits) {
            for (to, share) in phase.float_shares(place as usize) {
                match goes_on(to) {
                    true => outgoing.push(numbers[to as usize], share),
                    false => *exit += share,
                }
            }
            outgoing.end_row();
        }
        let starts = places.iter().map(|&place| masses[place as usize].float()).collect();
        let (incoming, ln_error) = (outgoing.transposed(), 4.0 * phase.rounding());
        System { places, outgoing, incoming, exits, starts, cut, ln_error }
    }

    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Its nodes and jumps.
    pub fn size(&self) -> f64 {
        (self.len() + self.outgoing.columns.len()) as f64
    }

    /// A vector over its nodes as one over the live places of the phase.
    pub fn spread(&self, phase: &Phase, vector: &[f64]) -> Vec<Wide> {
        let mut spread = vec![Wide::ZERO; phase.live];
        self.places.iter().zip(vector).for_each(|(&place, &x)| spread[place as usize] = x.into());
        spread
    }

    /// The other way.
    pub fn gather(&self, vector: &[Wide]) -> Vec<f64> {
        self.places.iter().map(|&place| vector[place as usize].float()).collect()
    }
}
