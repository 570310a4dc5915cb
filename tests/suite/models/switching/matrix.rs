//! Matrix exponentials of a small chain, by uniformisation and squaring, which never subtract.

use super::lattice::add_scaled;

/// The terms of the series for a time in which a state is left once at most, on average. The rest
/// are under 1e-18.
const TERMS: u32 = 20;

/// A square matrix, by rows.
#[derive(Clone)]
pub struct Matrix(pub Vec<Vec<f64>>);

impl Matrix {
    /// The transition probabilities over a time, from the rates between different states. No
    /// state's rate of leaving may exceed one over that time.
    pub fn exponential(rates: &Matrix, time: f64) -> Matrix {
        let mut jump = rates.clone();
        for (own, row) in jump.0.iter_mut().enumerate() {
            row.iter_mut().for_each(|rate| *rate *= time);
            row[own] = 1.0 - row.iter().sum::<f64>();
            assert!(row[own] >= 0.0, "the time is too long");
        }
        // Horner's rule for the sum of jump^k / (e k!).
        let mut sum = Matrix(vec![vec![0.0; jump.0.len()]; jump.0.len()]);
        for term in (1..=TERMS).rev() {
            sum = jump.times(&sum);
            for (own, row) in sum.0.iter_mut().enumerate() {
                row.iter_mut().for_each(|entry| *entry /= f64::from(term));
                row[own] += (-1.0_f64).exp();
            }
        }
        sum
    }

    pub fn times(&self, other: &Matrix) -> Matrix {
        Matrix(self.0.iter().map(|row| other.forward(row)).collect())
    }

    /// A distribution, one step later.
    pub fn forward(&self, distribution: &[f64]) -> Vec<f64> {
        let mut later = vec![0.0; distribution.len()];
        for (&mass, row) in distribution.iter().zip(&self.0).filter(|(mass, _)| **mass > 0.0) {
            add_scaled(&mut later, mass, row);
        }
        later
    }

    /// From each state, the mean of these values one step later.
    pub fn backward(&self, values: &[f64]) -> Vec<f64> {
        self.0.iter().map(|row| dot(row, values)).collect()
    }
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left * right).sum()
}
