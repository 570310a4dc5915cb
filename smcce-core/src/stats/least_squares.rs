//! The normal equations of a least-squares fit.

/// An unknown whose column the earlier ones explain to all but this share is left at zero.
const DEPENDENT: f64 = 1e-9;

/// Solves a symmetric system with no negative eigenvalue, given by rows, for each of the right-hand
/// sides that follow one another in `sides`.
pub(crate) fn solve_positive_definite(mut matrix: Vec<f64>, sides: &mut [f64]) {
    let size = matrix.len().isqrt();
    if size == 0 {
        return;
    }
    let diagonal: Vec<f64> = (0..size).map(|index| matrix[index * size + index]).collect();
    for pivot in 0..size {
        let row = matrix[pivot * size..][..size].to_vec();
        let is_independent = row[pivot] > DEPENDENT * diagonal[pivot] && row[pivot].is_finite();
        if !is_independent {
            matrix[pivot * size + pivot] = 0.0;
            continue;
        }
        for other in (0..size).filter(|&other| other != pivot) {
            let factor = matrix[other * size + pivot] / row[pivot];
            let own = &mut matrix[other * size..][..size];
            (pivot..size).for_each(|column| own[column] -= factor * row[column]);
            sides.chunks_mut(size).for_each(|side| side[other] -= factor * side[pivot]);
        }
    }
    for side in sides.chunks_mut(size) {
        for (index, value) in side.iter_mut().enumerate() {
            let own = matrix[index * size + index];
            *value = if own > 0.0 { *value / own } else { 0.0 };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_column_that_adds_nothing_is_left_out() {
        // The second unknown's column is twice the first one's.
        let matrix = vec![2.0, 4.0, 1.0, 4.0, 8.0, 2.0, 1.0, 2.0, 3.0];
        let mut sides = [4.0, 8.0, 7.0, 2.0, 4.0, 1.0];
        solve_positive_definite(matrix, &mut sides);
        assert_eq!(sides, [1.0, 0.0, 2.0, 1.0, 0.0, 0.0]);
    }
}
